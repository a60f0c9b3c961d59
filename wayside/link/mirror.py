"""The host's copy of one board's rows: writes become accesses, and records become events."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gateware.link.protocol import Action, word_bytes
from gateware.station.rows import lay_out
from wayside.bench.events import Event
from wayside.link.descriptor import Descriptor
from wayside.link.frames import Access

Role = Literal["signal", "state"]


class Drive(NamedTuple):
    levels: Mapping[str, bool]


class Hold(NamedTuple):
    role: Role
    name: str
    value: bool | str | None  # None releases


class HandBack:
    """Give the inputs that the host drives back to their terminals."""


class Reset:
    pass


Write = Drive | Hold | HandBack | Reset


@dataclass(eq=False)
class _Field:
    """A net, or the state of a part."""

    role: Role
    names: list[str]  # a wired net has one at each end
    is_input: bool = False
    is_control: bool = False
    row: int = 0
    shift: int = 0
    width: int = 1
    initial: int = 0  # a row has the state's code XOR this
    codes: dict[bool | str, int] = field(default_factory=lambda: {False: 0, True: 1})
    meanings: dict[int, bool | str] = field(default_factory=lambda: {0: False, 1: True})

    driven: bool | None = None  # what a source goes back to when it is released
    forced_as: str | None = None  # the name by which the tester forced it
    told_value: bool | str | None = None
    told_force: str | None = None

    @property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.shift

    def value_in(self, word: int) -> bool | str:
        code = (word & self.mask) >> self.shift ^ self.initial
        if code in self.meanings:
            return self.meanings[code]
        return "?" + f"{code:0{self.width}b}"[::-1]  # as the twin names an unused code

    def access(self, action: Action, value: bool | str) -> Access:
        return Access(action, self.row, self.mask, (self.codes[value] ^ self.initial) << self.shift)


class Mirror:
    """The scan would overwrite an input from its terminal, so an input that the host drives is
    held on the board just as a forced one is. Only the mirror can tell them apart."""

    def __init__(self, descriptor: Descriptor) -> None:
        self._model = model = descriptor.share.model
        self._parts = [_Field("state", [part.name]) for part in model.parts]
        self._nets: dict[int, _Field] = {}
        for name, net in model.nets.items():
            self._nets.setdefault(net, _Field("signal", [])).names.append(name)
        self._fields = [*self._parts, *self._nets.values()]
        self._named = {(each.role, name): each for each in self._fields for name in each.names}
        for name in model.inputs:
            self._named["signal", name].is_input = True
        for name in model.controls:
            self._named["signal", name].is_control = True
        self.lay_out(descriptor)

    def lay_out(self, descriptor: Descriptor) -> None:
        """Take the state codes of a build, which may differ once the board is flashed again."""
        codings = descriptor.codings
        rowmap = lay_out(self._model, {each: codings[each].flip_flops for each in codings})
        self.rows, self.word_bytes = rowmap.rows, word_bytes(rowmap.word_bits)
        for net, each in self._nets.items():
            each.row, each.shift = rowmap.places[net]
        for each, part, place in zip(self._parts, self._model.parts, rowmap.states, strict=True):
            codes = zip(part.automaton.states, codings[part.automaton].codes, strict=True)
            each.row, each.shift, each.width = place
            each.codes = {state: code for state, code in codes if code is not None}
            each.meanings = {code: state for state, code in each.codes.items()}
            each.initial = each.codes[part.automaton.states[part.automaton.initial]]
        self._in_row: list[list[_Field]] = [[] for _ in range(self.rows)]
        self.control_masks = [0] * self.rows
        for each in self._fields:
            self._in_row[each.row].append(each)
            self.control_masks[each.row] |= each.mask if each.is_control else 0
        self.zero()

    def zero(self) -> None:
        self.words, self.held = [0] * self.rows, [0] * self.rows

    def accesses(self, write: Write) -> list[Access]:
        """What `write` takes. Call this as it is sent, with all earlier writes reported."""
        match write:
            case Drive(levels):
                return self._drive(levels)
            case Hold(role, name, None):
                return self._release(self._named[role, name])
            case Hold(role, name, value) if value is not None:
                each = self._named[role, name]
                if each.is_control and not each.forced_as:
                    each.driven = bool(each.value_in(self.words[each.row]))
                each.forced_as = each.forced_as or name
                return [each.access(Action.FORCE, value)]
            case HandBack():
                lent = [x for x in self._fields if x.is_input and x.driven is not None]
                for each in lent:
                    each.driven = None
                return _joined(
                    [Access(Action.RELEASE, x.row, x.mask) for x in lent if not x.forced_as]
                )
        self.forget_writes()
        return []

    def forget_writes(self) -> None:
        for each in self._fields:
            each.driven = each.forced_as = None

    def _drive(self, levels: Mapping[str, bool]) -> list[Access]:
        accesses = []
        for name, level in levels.items():
            each = self._named["signal", name]
            each.driven = level
            if not each.forced_as:
                accesses.append(each.access(Action.FORCE if each.is_input else Action.WRITE, level))
        return _joined(accesses)

    def _release(self, each: _Field) -> list[Access]:
        if not each.forced_as:
            return []
        each.forced_as = None
        if each.is_input and each.driven is not None:
            return [each.access(Action.FORCE, each.driven)]
        release = Access(Action.RELEASE, each.row, each.mask)
        if each.is_control:
            return [release, each.access(Action.WRITE, bool(each.driven))]
        return [release]

    def forced(self, queued: list[Write]) -> set[str]:
        """What is forced once these writes too are sent."""
        names = {each: each.forced_as for each in self._fields if each.forced_as}
        for write in queued:
            match write:
                case Hold(role, name, None):
                    names.pop(self._named[role, name], None)
                case Hold(role, name):
                    names.setdefault(self._named[role, name], name)
                case Reset():
                    names.clear()
        return set(names.values())

    def adopt_holds(self) -> None:
        """Believe the board on what is held: it may have been reset, or have had another host."""
        for each in self._fields:
            if not each.width:
                continue
            if not self.held[each.row] & each.mask:
                each.driven = each.forced_as = None
            elif not (each.is_input and each.driven is not None):
                each.forced_as = each.forced_as or each.names[0]

    def changes(self, row: int, time: int) -> Iterator[Event]:
        word = self.words[row]
        for each in self._in_row[row]:
            if (value := each.value_in(word)) != each.told_value:
                each.told_value = value
                yield from (Event(time, each.role, name, value) for name in each.names)

    def force_changes(self, row: int, time: int) -> Iterator[Event]:
        for each in self._in_row[row]:
            if each.forced_as != each.told_force:
                if each.told_force:
                    yield Event(time, "force", each.told_force, False)
                if each.forced_as:
                    yield Event(time, "force", each.forced_as, True)
                each.told_force = each.forced_as

    def differences(self, time: int) -> Iterator[Event]:
        """All that has not been told."""
        for row in range(self.rows):
            yield from self.force_changes(row, time)
            yield from self.changes(row, time)


def _joined(accesses: list[Access]) -> list[Access]:
    """One access for each row, so that as many as possible land on one step."""
    rows: dict[tuple[Action, int], Access] = {}
    for action, row, mask, value in accesses:
        known = rows.get((action, row), Access(action, row))
        rows[action, row] = Access(action, row, known.mask | mask, known.value | value)
    return list(rows.values())
