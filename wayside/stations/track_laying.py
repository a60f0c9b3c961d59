"""Joins the written tracks of a layout into one plan, and refuses what cannot be laid."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from synth.model import Model
from synth.support.document import Node
from wayside.stations.layout import Direction
from wayside.stations.names import normalised, unknown_name


@dataclass(frozen=True)
class _Item:
    """One entry of a written track."""

    kind: str  # "section", "turnout", "signal" or "end"
    name: str
    written: Node
    direction: Direction = "right"


@dataclass
class Spot:
    """A node while the tracks are being laid."""

    written: Node
    turnout: str | None = None
    end: str | None = None
    section: str | None = None  # a turnout's
    signals: dict[Direction, str] = field(default_factory=dict)
    left: list[int] = field(default_factory=list)  # pieces
    right: list[int] = field(default_factory=list)
    branch: int | None = None  # the piece of the track that starts or stops at this turnout


class Plan:
    def __init__(self, devices: Mapping[str, Model], ends: Node) -> None:
        self.devices = devices
        self.spots: list[Spot] = []
        self.pieces: list[tuple[str, int, int, int]] = []  # section, left, right, track
        self.turnouts: dict[str, int] = {}  # the spot of each
        self.used: set[str] = set()  # ends and signals
        self.points: dict[str, list[str]] = {}  # the devices that a turnout's name may mean
        for name, device in devices.items():
            if device.kind == "point":
                for half in {name, *name.split("/")}:
                    if half == name or half not in devices:
                        self.points.setdefault(half, []).append(name)
        self.ends: dict[str, Node] = {}
        for end in ends.elements():
            name = normalised(end.of_type(str))
            if not name or name in devices or name in self.points or name in self.ends:
                raise end.error(f"the name '{name}' is empty or taken", "Rename this end.")
            self.ends[name] = end

    def read_track(self, track: Node) -> list[_Item]:
        items = [self._item(each) for each in track.elements()]
        if len(items) < 2:
            raise track.error("a track needs two entries at least", "List what lies along it.")
        for item in items[1:-1]:
            if item.kind == "end":
                cure = "Write an end first or last on its track."
                raise item.written.error(f"the end '{item.name}' is in mid-track", cure)
        return items

    def _item(self, written: Node) -> _Item:
        name = normalised(written.of_type(str))
        if name in self.ends:
            return _Item("end", self._once(name, written), written)
        if name in self.points:
            if len(owners := self.points[name]) > 1:
                cause = f"the point '{name}' is part of both '{owners[0]}' and '{owners[1]}'"
                raise written.error(cause, "Rename one of them.")
            return _Item("turnout", name, written)
        if name in self.devices:
            if (kind := self.devices[name].kind) == "track":
                return _Item("section", name, written)
            if kind == "signal":
                cure = f'Write "{name}>" if it is for moves to the right, or else "<{name}".'
                raise written.error(f"which way does the signal '{name}' face?", cure)
            cure = 'Its model must have the kind "track", "point" or "signal".'
            raise written.error(f"'{name}' cannot stand on a track", cure)
        if name.startswith("<") == name.endswith(">"):
            known = [*self.ends, *self.points, *self._of_kind("track")]
            raise unknown_name("section, point or end", name, known, place=written.place)
        signal = name.strip("<> ")
        if signal not in self.devices or self.devices[signal].kind != "signal":
            raise unknown_name("signal", signal, self._of_kind("signal"), place=written.place)
        direction: Direction = "left" if name.startswith("<") else "right"
        return _Item("signal", self._once(signal, written), written, direction)

    def _of_kind(self, kind: str) -> list[str]:
        return [name for name, device in self.devices.items() if device.kind == kind]

    def _once(self, name: str, written: Node) -> str:
        if name in self.used:
            raise written.error(f"'{name}' is on the plan twice", "Keep one of the two.")
        self.used.add(name)
        return name

    def place_turnouts(self, track: list[_Item]) -> None:
        """Give a spot to each turnout that this track runs straight through."""
        section = None
        for index, item in enumerate(track[:-1]):
            if item.kind == "section":
                section = item.name
            elif item.kind == "turnout" and index:
                if item.name in self.turnouts:
                    cure = (
                        "One track runs through a point, and one starts or stops at it. "
                        'Paired points such as 1/3 are written apart, as "1" and "3".'
                    )
                    raise item.written.error(f"two tracks run through '{item.name}'", cure)
                if section is None:
                    cure = "Name its section before it, on this track."
                    raise item.written.error(f"the point '{item.name}' is in no section", cure)
                self.turnouts[item.name] = self._add(
                    Spot(item.written, turnout=item.name, section=section)
                )

    def lay(self, track: list[_Item], number: int) -> None:
        first, last = track[0], track[-1]
        if first.kind == "turnout":
            at = self._branching(first)
            self.spots[at].branch = len(self.pieces)
        else:
            at = self._add(Spot(first.written, end=first.name if first.kind == "end" else None))
        section = self.spots[at].section
        signals: list[_Item] = []  # waiting for the next joint

        def run_to(spot: int) -> None:
            nonlocal at
            assert section is not None
            self.spots[at].right.append(len(self.pieces))
            self.spots[spot].left.append(len(self.pieces))
            self.pieces.append((section, at, spot, number))
            at = spot

        def enter(name: str | None, item: _Item) -> None:
            """Put a joint here, unless the track is in that section already."""
            nonlocal section
            if name != section:
                if section is not None:
                    run_to(self._add(Spot(item.written)))
                self._stand(signals, self.spots[at])
                section = name

        for item in track[first.kind in ("turnout", "end") :]:
            if item.kind == "signal":
                signals.append(item)
            elif item.kind == "section":
                enter(item.name, item)
            elif item.kind == "turnout":
                spot = self._branching(item) if item is last else self.turnouts[item.name]
                if section is None:
                    break
                enter(self.spots[spot].section, item)
                if item is last:
                    self.spots[spot].branch = len(self.pieces)
                run_to(spot)
            if signals and item.kind in ("section", "turnout"):
                cure = "A signal stands at a joint: write it just before the next section's name."
                cause = f"the signal '{signals[0].name}' is inside the section '{section}'"
                raise signals[0].written.error(cause, cure)
        if section is None:
            raise first.written.error("this track has no section", "Name a track circuit on it.")
        if last.kind != "turnout":
            enter(None, last)
            self.spots[at].end = last.name if last.kind == "end" else None

    def _add(self, spot: Spot) -> int:
        self.spots.append(spot)
        return len(self.spots) - 1

    def _branching(self, item: _Item) -> int:
        if item.name not in self.turnouts:
            cure = "Write it in mid-track as well, on the track that its straight leg is part of."
            raise item.written.error(f"no track runs through the point '{item.name}'", cure)
        if self.spots[self.turnouts[item.name]].branch is not None:
            cure = "A point has one branch; a third way needs another point."
            raise item.written.error(f"two tracks branch off at the point '{item.name}'", cure)
        return self.turnouts[item.name]

    def _stand(self, signals: list[_Item], joint: Spot) -> None:
        for signal in signals:
            other = joint.signals.setdefault(signal.direction, signal.name)
            if other != signal.name:
                cause = f"'{other}' and '{signal.name}' stand at one joint and face the same way"
                raise signal.written.error(cause, "Turn one, or put a section between them.")
        signals.clear()

    def check_complete(self) -> None:
        for name, end in self.ends.items():
            if name not in self.used:
                raise end.error(f"no track has the end '{name}'", "Start or stop a track with it.")
        for name, index in self.turnouts.items():
            spot, device = self.spots[index], self.points[name][0]
            if spot.branch is None:
                cure = f'Add a track that starts or stops with "{name}".'
                raise spot.written.error(f"the point '{name}' has no branch", cure)
            missing = [half for half in device.split("/") if half not in self.turnouts]
            if name != device and (missing or device in self.turnouts):
                cause = f"the paired points '{device}' are not on the plan once each"
                raise spot.written.error(cause, f"Write each of {device.split('/')} on its track.")
        self._check_sections_whole()

    def _check_sections_whole(self) -> None:
        seen: set[int] = set()
        found: Counter[str] = Counter()
        for start, (section, left, _, _) in enumerate(self.pieces):
            if start in seen:
                continue
            found[section] += 1
            if found[section] > 1:
                cause = f"the section '{section}' lies in two places that do not touch"
                raise self.spots[left].written.error(cause, "One of them needs another name.")
            waiting = [start]
            while waiting:
                if (piece := waiting.pop()) not in seen:
                    seen.add(piece)
                    for spot in (self.spots[index] for index in self.pieces[piece][1:3]):
                        waiting += spot.left + spot.right if spot.turnout else []

    def left_to_right(self) -> tuple[int, ...]:
        before = {
            index: [self.pieces[piece][1] for piece in spot.left]
            for index, spot in enumerate(self.spots)
        }
        try:
            return tuple(TopologicalSorter(before).static_order())
        except CycleError as error:
            spot = next(self.spots[index] for index in error.args[1] if self.spots[index].turnout)
            cause = f"the tracks lead round in a ring through the point '{spot.turnout}'"
            raise spot.written.error(cause, "Write every track from left to right.") from None
