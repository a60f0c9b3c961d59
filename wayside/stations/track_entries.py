"""What each entry of a written track means. docs/track.md describes the notation."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from synth.model import Model
from synth.support.document import Node
from synth.support.units import parse_quantity
from wayside.roles import roles_of
from wayside.stations.names import checked_name, normalised, unknown_name
from wayside.track.elements import Direction, JunctionKind

RING = "..."
_METRES = {"m": Fraction(1), "м": Fraction(1), "km": Fraction(1000), "км": Fraction(1000)}
_CURVES = ("1-2", "2-1")

# A "junction" is one that the track runs through; a "branch" is a point that it starts or stops at.
EntryKind = Literal[
    "section", "junction", "branch", "signal", "crossing", "end", "distance", "fouling", "ring"
]


def parse_length(written: object) -> Fraction:
    """Metres."""
    return parse_quantity(written, _METRES, what="length", example="850m")


@dataclass(frozen=True)
class Entry:
    kind: EntryKind
    name: str
    written: Node
    direction: Direction = "right"  # of a signal
    line: str = ""  # "1" or "2": which of a slip's tracks this is
    metres: Fraction = Fraction(0)


@dataclass(frozen=True)
class Declared:
    """A junction as the file declares it, before any track is laid."""

    kind: JunctionKind
    written: Node
    motors: tuple[str, ...] = ()
    curves: tuple[str, ...] = ()  # of a slip


class Vocabulary:
    """The names that a layout's tracks may use."""

    def __init__(self, table: Node, devices: Mapping[str, Model]) -> None:
        self.devices = devices
        self.used: set[str] = set()  # ends and signals
        self.ends: dict[str, Node] = {}
        self.declared: dict[str, Declared] = {}  # diamonds, slips and three-way points
        self.worked: dict[str, str] = {}  # the motors of those: the junction that each works
        self._points: dict[str, list[str]] = {}  # the devices that a motor's name may mean
        for name, device in devices.items():
            if device.kind == "point":
                for half in {name, *name.split("/")}:
                    if half == name or half not in devices:
                        self._points.setdefault(half, []).append(name)
        for end in table.get("ends", []).elements():
            self.ends[self._new_name(end.of_type(str), end, "end")] = end
        for diamond in table.get("diamonds", []).elements():
            name = self._new_name(diamond.of_type(str), diamond, "diamond")
            self.declared[name] = Declared("diamond", diamond)
        for key, slip in table.get("slips", {}).items():
            self._declare_slip(key, slip.only("points", "single"))
        for key, points in table.get("three_way", {}).items():
            if len(points.elements()) != 2:
                cure = 'Name the point of each branch, like ["9", "11"].'
                raise points.error("a three-way point has two motors", cure)
            name = self._new_name(key, points, "three-way point")
            self.declared[name] = Declared("three-way", points, self._motors(name, points))

    def device_of(self, motor: str) -> str:
        """The point device that throws these blades: `1/3` for `1`."""
        return self._points[motor][0]

    def read_track(self, track: Node) -> list[Entry]:
        written = track.elements()
        if len(written) < 2:
            raise track.error("a track needs two entries at least", "List what lies along it.")
        entries = [
            self._entry(each, is_outer=index in (0, len(written) - 1))
            for index, each in enumerate(written)
        ]
        for entry in entries[1:-1]:
            if entry.kind == "end":
                cure = "Write an end first or last on its track."
                raise entry.written.error(f"the end '{entry.name}' is in mid-track", cure)
        for entry in entries[:-1]:
            if entry.kind == "ring":
                raise entry.written.error(f'"{RING}" is not last on its track', "Move it there.")
        if entries[-1].kind == "ring" and entries[0].kind in ("end", "branch"):
            cause = f"this ring begins with '{entries[0].name}'"
            raise entries[0].written.error(cause, "Begin a ring with a section.")
        return entries

    def _new_name(self, text: str, written: Node, what: str, *, may_be: str = "") -> str:
        name = normalised(text)
        is_device = name != may_be and (name in self.devices or name in self._points)
        if not name or is_device or name in self.ends or name in self.declared:
            raise written.error(f"the name '{name}' is empty or taken", f"Rename this {what}.")
        if what != "end":
            written.parse(lambda _: checked_name(name))
        return name

    def _declare_slip(self, key: str, slip: Node) -> None:
        points = slip.get("points")
        if len(points.elements()) not in (1, 2):
            raise points.error("a slip has one motor or two", 'Write them like ["5", "7"].')
        curves: tuple[str, ...] = _CURVES
        if "single" in slip:
            curves = (slip.get("single").of_type(str),)
            if curves[0] not in _CURVES:
                cure = 'Write "1-2" for a curve from the left of track 1, or else "2-1".'
                raise slip.get("single").error(f"'{curves[0]}' is not a curve of a slip", cure)
        motors = self._motors(normalised(key), points)
        own = next((each for each in motors if each == normalised(key)), self.device_of(motors[0]))
        name = self._new_name(key, slip, "slip", may_be=own)
        kind: JunctionKind = "single-slip" if len(curves) == 1 else "double-slip"
        self.declared[name] = Declared(kind, slip, motors, curves)

    def _motors(self, junction: str, points: Node) -> tuple[str, ...]:
        motors = tuple(normalised(each) for each in points.texts())
        for motor in motors:
            if motor not in self._points:
                raise unknown_name("point", motor, self._points, place=points.place)
            self._check_one_owner(motor, points)
            if motor in self.worked:
                cause = f"the point '{motor}' already works '{self.worked[motor]}'"
                raise points.error(cause, "Give each motor a point of its own.")
            if self.is_derailer(motor):
                raise points.error(f"'{motor}' is a derailer", "Name a point.")
            self.worked[motor] = junction
        if len({self.device_of(motor) for motor in motors}) < len(motors):
            cause = f"both motors of '{junction}' are the device '{self.device_of(motors[0])}'"
            raise points.error(cause, "They move apart, so make them two devices.")
        return motors

    def is_derailer(self, motor: str) -> bool:
        return roles_of(self.devices[self.device_of(motor)]).kind == "derailer"

    def _check_one_owner(self, motor: str, written: Node) -> None:
        if len(owners := self._points[motor]) > 1:
            cause = f"the point '{motor}' is part of both '{owners[0]}' and '{owners[1]}'"
            raise written.error(cause, "Rename one of them.")

    def _entry(self, written: Node, *, is_outer: bool) -> Entry:
        name = normalised(written.of_type(str))
        if name in self.ends:
            return Entry("end", self._once(name, written), written)
        slip, _, line = name.rpartition(":")
        is_slip = slip in self.declared and self.declared[slip].curves and line in ("1", "2")
        if is_slip and name not in self.devices:
            entry = Entry("junction", slip, written, line=line)
        elif name in self.declared or name in self._points:
            entry = self._junction(name, written, is_outer)
        elif name in self.devices:
            entry = self._device(name, written)
        else:
            entry = self._mark(name, written)
        if is_outer and entry.kind == "junction":
            cure = "Write what lies on each side of it, if only its own section."
            raise written.error(f"a track cannot start or stop at '{name}'", cure)
        return entry

    def _junction(self, name: str, written: Node, is_outer: bool) -> Entry:
        whole = self.worked.get(name, name)
        if whole in self.declared and self.declared[whole].curves:
            cure = f'Write "{whole}:1" on one of its tracks, and "{whole}:2" on the other.'
            raise written.error(f"which track of the slip '{whole}' is this?", cure)
        if name in self.declared:
            return Entry("junction", name, written)
        self._check_one_owner(name, written)
        if is_outer and not self.is_derailer(name):
            return Entry("branch", name, written)
        if name in self.worked:
            cure = f'Write "{whole}" on the straight track, and "{name}" first or last on a branch.'
            raise written.error(f"the point '{name}' is part of '{whole}'", cure)
        return Entry("junction", name, written)

    def _device(self, name: str, written: Node) -> Entry:
        kind = self.devices[name].kind
        if kind == "track":
            return Entry("section", name, written)
        if kind == "crossing":
            return Entry("crossing", name, written)
        if kind == "signal":
            cure = f'Write "{name}>" if it is for moves to the right, or else "<{name}".'
            raise written.error(f"which way does the signal '{name}' face?", cure)
        cure = 'Its model must have the kind "track", "point", "signal" or "crossing".'
        raise written.error(f"'{name}' cannot stand on a track", cure)

    def _mark(self, text: str, written: Node) -> Entry:
        """An entry that is not simply a name."""
        if text in (RING, "…"):
            return Entry("ring", RING, written)
        if text.startswith("<") != text.endswith(">"):
            signal = text.strip("<> ")
            if signal not in self.devices or self.devices[signal].kind != "signal":
                raise unknown_name("signal", signal, self._of_kind("signal"), place=written.place)
            direction: Direction = "left" if text.startswith("<") else "right"
            return Entry("signal", self._once(signal, written), written, direction)
        if text.startswith("!"):
            return Entry("fouling", text[1:].strip(), written)
        number = text.lower().rstrip("kmкм ")
        if text.lower().endswith(tuple(_METRES)) and not number.strip("0123456789.,-"):
            if not (metres := written.parse(parse_length)):
                raise written.error("a distance must be more than zero", "Leave it out.")
            return Entry("distance", text, written, metres=metres)
        known = [*self.ends, *self._points, *self.declared, *self._of_kind("track", "crossing")]
        raise unknown_name("section, point or end", text, known, place=written.place)

    def _of_kind(self, *kinds: str) -> list[str]:
        return [name for name, device in self.devices.items() if device.kind in kinds]

    def _once(self, name: str, written: Node) -> str:
        if name in self.used:
            raise written.error(f"'{name}' is on the plan twice", "Keep one of the two.")
        self.used.add(name)
        return name
