"""Joins the written tracks of a layout into one graph, and refuses what cannot be laid."""

from dataclasses import dataclass, field
from fractions import Fraction

from synth.support.document import Node
from wayside.stations.track_entries import Declared, Entry, Vocabulary
from wayside.track.elements import Direction, Place

DIAMOND_ADVICE = (
    "If two tracks cross there on the level, name a diamond in `diamonds` and write it on both."
)


@dataclass
class Spot:
    """A node while the tracks are being laid."""

    written: Node
    name: str = ""  # of a junction; a joint has none
    declared: Declared | None = None
    sections: dict[str, str] = field(default_factory=dict)  # of each track that runs through it
    # "left" and "right", with the number of the track at a diamond or a slip, and ">MOTOR" for
    # each branch
    ports: dict[str, Place] = field(default_factory=dict)
    end: str | None = None
    crossing: str | None = None
    signals: dict[Direction, str] = field(default_factory=dict)
    fouls: list[Entry] = field(default_factory=list)


@dataclass(frozen=True)
class Stretch:
    """A piece while its length may still be unknown."""

    section: str
    metres: Fraction | None
    left: int
    right: int
    track: int


class Plan:
    """The nodes and pieces of all the tracks."""

    def __init__(self, names: Vocabulary, tracks: list[list[Entry]]) -> None:
        self.names = names
        self.spots: list[Spot] = []
        self.pieces: list[Stretch] = []
        self.junctions: dict[str, int] = {}  # the spot of each
        self._lines: dict[int, str] = {}  # by the id of an entry: which track of its junction
        self._place_junctions(tracks)
        for number, track in enumerate(tracks):
            _Laying(self, number).lay(track)
        self._check_complete()
        self._check_sections_whole()

    def add(self, spot: Spot) -> int:
        self.spots.append(spot)
        return len(self.spots) - 1

    def line_of(self, entry: Entry) -> str:
        return self._lines[id(entry)]

    def branching(self, entry: Entry) -> int:
        """The junction that a track starts or stops at."""
        name = self.names.worked.get(entry.name, entry.name)
        if name not in self.junctions:
            cure = f'Write "{name}" in mid-track, on the track that its straight leg is part of.'
            raise entry.written.error(f"no track runs through the point '{name}'", cure)
        if f">{entry.name}" in self.spots[self.junctions[name]].ports:
            cure = "A point has one branch. For a third way, see three-way points in docs/track.md."
            raise entry.written.error(f"two tracks branch off at the point '{entry.name}'", cure)
        return self.junctions[name]

    def _place_junctions(self, tracks: list[list[Entry]]) -> None:
        """A branch starts in its point's section, so it may have to wait for the point's track."""
        for track in tracks:
            for entry in track:
                if entry.kind == "junction":
                    self._run_through(entry)
        ready: list[tuple[list[Entry], str | None]] = [(track, None) for track in tracks]
        waiting: dict[int, list[list[Entry]]] = {}
        for track in tracks:
            if track[0].kind == "branch":
                waiting.setdefault(self.branching(track[0]), []).append(track)
        while ready:
            track, section = ready.pop()
            for entry in track:
                if entry.kind == "section":
                    section = entry.name
                elif entry.kind == "junction" and section is not None:
                    index = self.junctions[entry.name]
                    self.spots[index].sections[self.line_of(entry)] = section
                    ready += [(branch, section) for branch in waiting.pop(index, ())]
        for entry in (each for track in tracks for each in track if each.kind == "junction"):
            if not self.spots[self.junctions[entry.name]].sections[self.line_of(entry)]:
                cure = "Name its section before it, on this track."
                raise entry.written.error(f"the point '{entry.name}' is in no section", cure)

    def _run_through(self, entry: Entry) -> None:
        name = entry.name
        if name not in self.junctions:
            declared = self.names.declared.get(name) or Declared(
                "derailer" if self.names.is_derailer(name) else "point", entry.written, (name,)
            )
            self.junctions[name] = self.add(Spot(entry.written, name, declared))
        spot, line = self.spots[self.junctions[name]], entry.line
        if spot.declared and spot.declared.kind == "diamond":
            line = "2" if spot.sections else "1"
        if line in spot.sections and line:
            cure = 'Two tracks cross at a diamond. A slip has ":1" on one, and ":2" on the other.'
            raise entry.written.error(f"'{entry.written.value}' is written once too often", cure)
        if line in spot.sections:
            cure = (
                "One track runs through a point, and one starts or stops at it. "
                'Paired points such as 1/3 are written apart, as "1" and "3". '
                "For tracks that cross, see diamonds and slips in docs/track.md."
            )
            raise entry.written.error(f"two tracks run through '{name}'", cure)
        spot.sections[line] = ""
        self._lines[id(entry)] = line

    def _check_complete(self) -> None:
        for name, end in self.names.ends.items():
            if name not in self.names.used:
                raise end.error(f"no track has the end '{name}'", "Start or stop a track with it.")
        for name, declared in self.names.declared.items():
            lines = self.spots[self.junctions[name]].sections if name in self.junctions else {}
            if len(lines) < (1 if declared.kind == "three-way" else 2):
                cause = f"{'only one' if lines else 'no'} track runs through '{name}'"
                raise declared.written.error(cause, "Write it on each of its straight tracks.")
        motors = {}
        for spot in self.spots:
            for motor in spot.declared.motors if spot.declared else ():
                motors[motor] = spot
                has_branch = spot.declared and spot.declared.kind in ("point", "three-way")
                if has_branch and f">{motor}" not in spot.ports:
                    cure = f'Add a track that starts or stops with "{motor}".'
                    raise spot.written.error(f"the point '{motor}' has no branch", cure)
        for motor, spot in motors.items():
            device = self.names.device_of(motor)
            missing = [half for half in device.split("/") if half not in motors]
            if motor != device and (missing or device in motors):
                cause = f"the paired points '{device}' are not on the plan once each"
                raise spot.written.error(cause, f"Write each of {device.split('/')} on its track.")

    def _check_sections_whole(self) -> None:
        seen: set[int] = set()
        found: set[str] = set()
        for start, first in enumerate(self.pieces):
            if start in seen:
                continue
            if first.section in found:
                cause = f"the section '{first.section}' lies in two places that do not touch"
                cure = f"{DIAMOND_ADVICE} Rename one only if the two tracks never meet."
                raise self.spots[first.left].written.error(cause, cure)
            found.add(first.section)
            waiting = [start]
            while waiting:
                index = waiting.pop()
                if index not in seen and (piece := self.pieces[index]).section == first.section:
                    seen.add(index)
                    for node in (piece.left, piece.right):
                        waiting += [place.piece for place in self.spots[node].ports.values()]


class _Laying:
    """Lays one track from left to right."""

    def __init__(self, plan: Plan, number: int) -> None:
        self._plan, self._spots, self._number = plan, plan.spots, number
        self._at = 0, ""  # the node and the port that the next piece starts from
        self._section: str | None = None
        self._distances: list[Entry] = []  # since that node
        self._marks: list[Entry] = []  # signals and fouling marks that wait for the next joint

    def lay(self, track: list[Entry]) -> None:
        first, last = track[0], track[-1]
        if first.kind == "branch":
            start = self._plan.branching(first)
            self._at, self._section = (start, f">{first.name}"), self._spots[start].sections[""]
        else:
            start = self._plan.add(Spot(first.written))
            self._spots[start].end = first.name if first.kind == "end" else None
            self._at = start, "right"
        for entry in track[first.kind == "branch" : len(track) - (last.kind == "branch")]:
            self._take(entry)
        if self._section is None:
            raise first.written.error("this track has no section", "Name a track circuit on it.")
        if last.kind == "branch":
            self._run_into_branch(last)
            return
        stop = start if last.kind == "ring" else self._plan.add(Spot(last.written))
        self._run_to(stop)
        self._stand()
        self._spots[stop].end = last.name if last.kind == "end" else None

    def _take(self, entry: Entry) -> None:
        if entry.kind in ("signal", "fouling"):
            self._marks.append(entry)
        elif entry.kind == "section":
            self._enter(entry.name, entry)
        elif self._section is None and entry.kind in ("distance", "crossing"):
            cure = "Name the section before it, on this track."
            raise entry.written.error(f"'{entry.name}' is in no section", cure)
        elif entry.kind == "distance":
            if self._marks and all(mark.kind == "signal" for mark in self._marks):
                self._run_to(self._plan.add(Spot(self._marks[0].written)))
                self._stand()
            self._distances.append(entry)
        elif entry.kind == "crossing":
            self._run_to(self._plan.add(Spot(entry.written, crossing=entry.name)))
        elif entry.kind == "junction":
            line = self._plan.line_of(entry)
            self._run_to(self._plan.junctions[entry.name], f"left{line}", f"right{line}")
        if entry.kind not in ("signal", "fouling", "end", "ring"):
            self._refuse_marks()

    def _run_into_branch(self, entry: Entry) -> None:
        node = self._plan.branching(entry)
        section = self._spots[node].sections[""]
        if section != self._section and self._distances and not self._marks:
            cause = f"is '{self._distances[-1].name}' in '{self._section}' or in '{section}'?"
            cure = f'Write "{section}" on this track where that section begins.'
            raise self._distances[-1].written.error(cause, cure)
        self._enter(section, entry)
        self._refuse_marks()
        self._run_to(node, f">{entry.name}")

    def _enter(self, section: str, entry: Entry) -> None:
        """Put a joint here, unless the track is in that section already."""
        if section != self._section:
            if self._section is not None:
                self._run_to(self._plan.add(Spot(entry.written)))
            self._stand()
            self._section = section

    def _run_to(self, node: int, port: str = "left", onward: str = "right") -> None:
        assert self._section is not None
        (start, start_port), piece = self._at, len(self._plan.pieces)
        self._spots[start].ports[start_port] = Place(piece, "right")
        if port in self._spots[node].ports:
            cause = f"two tracks branch off at the point '{port[1:]}'"
            raise self._spots[node].written.error(cause, "A point has one branch.")
        self._spots[node].ports[port] = Place(piece, "left")
        metres = sum((each.metres for each in self._distances), Fraction(0)) or None
        self._plan.pieces.append(Stretch(self._section, metres, start, node, self._number))
        self._at, self._distances = (node, onward), []

    def _stand(self) -> None:
        joint = self._spots[self._at[0]]
        for mark in self._marks:
            if mark.kind == "fouling":
                joint.fouls.append(mark)
            elif (other := joint.signals.setdefault(mark.direction, mark.name)) != mark.name:
                cause = f"'{other}' and '{mark.name}' stand at one joint and face the same way"
                raise mark.written.error(cause, "Turn one, or put a distance between them.")
        self._marks = []

    def _refuse_marks(self) -> None:
        for mark in sorted(self._marks, key=lambda each: each.kind):
            cure = "Write it just before the next section's name."
            what = f"the fouling mark '!{mark.name}'"
            if mark.kind == "signal":
                what = f"the signal '{mark.name}'"
                cure += ' If it does stand inside the section, write a distance like "20m" next.'
            raise mark.written.error(f"{what} is inside the section '{self._section}'", cure)
