"""The `.fsm` files of the simulator Digital, read as Digital itself makes a table of them.

A transition with no condition is taken when no other applies. With none at all the machine stays
where it is. An output that is not given is 0. A state's number is its code.
"""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

from synth.automaton import Automaton, Transition
from synth.errors import InputError
from synth.tables import limits
from synth.tables.cells import Cell, Row
from synth.tables.forms.conditions import condition_cubes, names_in, remainder
from synth.tables.reading import Account
from synth.tables.spelling import plain, port_names
from synth.twolevel.cubes import EVERYTHING, Cube

_CURE = "Open the file in Digital, and save it again."
_REFERENCE = re.compile(r"(?:\.\./)+states/state(?:\[([0-9]{1,9})\])?")


@dataclass
class _State:
    cell: Cell
    number: int
    values: dict[str, str]
    is_initial: bool
    leaves_open: bool  # Digital's option to take what is not given as don't-care


@dataclass
class _Arc:
    condition: Cell
    source: int
    target: int
    values: dict[str, str]


def looks_like_digital(text: str) -> bool:
    return re.match(r"\s*(<\?xml[^>]*>\s*)?<fsm[ >]", text) is not None


def parse_digital(text: str, name: str, file: str, account: Account) -> tuple[Automaton, Row]:
    """The automaton, and a cell for each state and transition."""
    account.form = "a state machine of the simulator Digital"
    root = _root(text, file)
    elements = root.findall("states/state")
    limits.require_within(len(elements), limits.MAX_STATES, "states", file)
    states = [_state(each, f"{file}, state {at}") for at, each in enumerate(elements, 1)]
    names, codes = _names(states), _codes(states, file)
    arcs = [
        _arc(each, len(states), f"{file}, transition {at}")
        for at, each in enumerate(root.findall("transitions/transition"), 1)
    ]
    inputs = tuple(sorted(names_in(arc.condition.text for arc in arcs)))
    outputs = tuple(
        sorted(
            {
                x
                for values in [*(s.values for s in states), *(a.values for a in arcs)]
                for x in values
            }
        )
    )
    limits.require_within(len(inputs), limits.MAX_INPUTS, "inputs", file)
    limits.require_within(len(outputs), limits.MAX_OUTPUTS, "outputs", file)
    port_names(inputs, outputs, file)
    if account.hints.inputs:
        raise InputError(
            "this file names its inputs itself", place=file, cure="Leave out --inputs."
        )

    leaving: list[list[_Arc]] = [[] for _ in states]
    cells = [Cell(text, state.cell.place) for text, state in zip(names, states, strict=True)]
    for cell, code in zip(cells, codes, strict=True):
        account.take([cell], f"a state, with the code {code}")
    for arc in arcs:
        leaving[arc.source].append(arc)
        cells.append(Cell(arc.condition.text or "(otherwise)", arc.condition.place))
        account.take(cells[-1:], f"leads from {names[arc.source]} to {names[arc.target]}")
    rows: list[Transition] = []
    for at, state in enumerate(states):
        rows += _rows(at, state, leaving[at], inputs, outputs)
        limits.require_within(len(rows), limits.MAX_TRANSITIONS, "transitions", file)
    # Files from before Digital marked the initial state start in the state numbered 0.
    marked = [at for at, state in enumerate(states) if state.is_initial]
    if root.find("states/state/isInitial") is None:
        marked = [at for at, state in enumerate(states) if state.number == 0]
    if not marked and not account.hints.initial:
        cure = "Mark one in Digital, or choose with --initial STATE."
        raise InputError("no state is marked as the initial one", place=file, cure=cure)
    account.initial_marks += [(names[at], cells[at]) for at in marked]
    return Automaton(name, inputs, outputs, names, tuple(rows), codes=codes), cells


def _root(text: str, file: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    if not looks_like_digital(text):
        cure = "Wayside reads the .fsm files of the simulator Digital, which are XML with <fsm>."
        raise InputError("not a state machine of Digital", place=file, cure=cure)
    try:
        root: Element = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"damaged XML: {error}", place=file, cure=_CURE) from None
    return root


def _state(element: Element, place: str) -> _State:
    cell = Cell(plain(element.findtext("name") or ""), place)
    number = (element.findtext("number") or "").strip()
    if not re.fullmatch("[0-9]{1,9}", number):
        raise cell.error("this state has no number", _CURE)
    flags = ((element.findtext(tag) or "").strip() == "true" for tag in ("isInitial", "defaultDC"))
    return _State(cell, int(number), _values(element, place), *flags)


def _names(states: list[_State]) -> tuple[str, ...]:
    """Digital tells states apart by number, so a name may be missing or used twice."""
    written = [state.cell.text for state in states]
    names: dict[str, None] = {}
    for state, name in zip(states, written, strict=True):
        if not name or written.count(name) > 1:
            name = f"{name}_{state.number}" if name else f"S{state.number}"
        while name in names:
            name += "_"
        names[name] = None
    return tuple(names)


def _codes(states: list[_State], file: str) -> tuple[str, ...]:
    if not states:
        raise InputError("the machine has no states", place=file, cure=_CURE)
    seen: set[int] = set()
    for state in states:
        if state.number in seen:
            cure = "Give each state a number of its own."
            raise state.cell.error(f"two states have the number {state.number}", cure)
        seen.add(state.number)
    return tuple(f"{state.number:0{max(seen).bit_length()}b}" for state in states)


def _arc(element: Element, count: int, place: str) -> _Arc:
    ends = []
    for tag in ("fromState", "toState"):
        end = element.find(tag)
        match = _REFERENCE.fullmatch("" if end is None else end.get("reference", ""))
        if not match or not 1 <= int(match[1] or 1) <= count:
            raise InputError(f"its {tag} is no state of this machine", place=place, cure=_CURE)
        ends.append(int(match[1] or 1) - 1)
    condition = Cell(plain(element.findtext("condition") or ""), place)
    return _Arc(condition, ends[0], ends[1], _values(element, place))


def _values(element: Element, place: str) -> dict[str, str]:
    """From `R=1, Y=x`. `S=10` stands for `S1=1, S0=0`."""
    if element.find("values/*") is not None:
        raise InputError("the outputs are in an unknown form", place=place, cure=_CURE)
    values = {}
    for each in filter(str.strip, re.split("[,;]", element.findtext("values") or "")):
        name, _, levels = (part.strip() for part in plain(each).partition("="))
        if not name or not re.fullmatch("[01xX]{1,256}", levels):
            cure = "Write it like R=1, Y=0."
            raise InputError(f"'{each[:40]}' is not the value of an output", place=place, cure=cure)
        for at, level in enumerate(reversed(re.sub("[xX]", "-", levels))):
            values[f"{name}{at}" if levels[1:] else name] = level
    return values


def _rows(
    at: int, state: _State, arcs: list[_Arc], inputs: tuple[str, ...], outputs: tuple[str, ...]
) -> list[Transition]:
    def levels(values: dict[str, str]) -> Cube:
        given, default = state.values | values, "-" if state.leaves_open else "0"
        return Cube.parse("".join(given.get(name, default) for name in outputs))

    rows = [
        Transition(at, cube, arc.target, levels(arc.values), arc.condition.place)
        for arc in arcs
        if arc.condition.text
        for cube in condition_cubes(arc.condition, inputs)
    ]
    rest = remainder([EVERYTHING], [row.when for row in rows], state.cell)
    others: list[tuple[int | None, dict[str, str], str]]
    others = [(x.target, x.values, x.condition.place) for x in arcs if not x.condition.text]
    staying = (None if state.leaves_open else at, dict[str, str](), state.cell.place)
    for target, values, place in others or [staying]:
        rows += [Transition(at, cube, target, levels(values), place) for cube in rest]
    return rows
