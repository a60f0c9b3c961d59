"""What is wrong or suspicious in an automaton. Everything works on cubes, never on minterms.

Errors are tables that do not say what to build: two answers for one cell, or a cell left blank.
Warnings are machines that can be built as written, but are seldom meant.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from synth.analysis.cycles import SearchTooLong, components, steady_cycles
from synth.automaton import Automaton, Transition
from synth.counting import is_pulse
from synth.errors import CheckFailed
from synth.timer import CLEAR
from synth.twolevel.cubes import EVERYTHING, Cube, set_bits

MAX_OF_A_KIND = 50
MAX_CYCLES = 10
_MAX_GAP_WORK = 1_000_000


@dataclass(frozen=True)
class Blank(Transition):
    """A cell that a grid should have and does not. Unlike `-`, it is an error, not don't-care."""


@dataclass(frozen=True)
class Finding:
    kind: str
    text: str
    place: str = ""
    is_error: bool = False
    details: tuple[str, ...] = ()  # further lines: the cure, or a trace

    def __str__(self) -> str:
        place = f"{self.place}: " if self.place else ""
        return "\n  ".join([f"{place}{self.kind}: {self.text}", *self.details])


def check_automaton(automaton: Automaton) -> list[Finding]:
    """Errors first, then warnings."""
    findings = find_errors(automaton) + left_open(automaton)
    for search in (_unreachable, _traps):
        findings += _first(search(automaton))
    return findings + list(_oscillations(automaton))


def left_open(automaton: Automaton) -> list[Finding]:
    """Warnings of don't-cares that were perhaps not meant. Synthesis fills them as it likes."""
    return [x for search in (_rowless, _gaps, _constants) for x in _first(search(automaton))]


def require_sound(automaton: Automaton) -> None:
    """Refuse a table with errors. It skips the search for warnings, so it is cheap."""
    if errors := find_errors(automaton):
        first = errors[0]
        more = ["`wayside check` lists the other errors."] if errors[1:] else []
        cure = " ".join([*first.details, *more])
        raise CheckFailed(f"{first.kind}: {first.text}", place=first.place, cure=cure)


def inputs_text(automaton: Automaton, cube: Cube) -> str:
    """`01-` where the inputs are x1…xn, as in a grid's heading; otherwise by name."""
    names = automaton.inputs
    if not cube.care:
        return "any inputs"
    if all(name == f"x{number}" for number, name in enumerate(names, 1)):
        return cube.text(len(names))
    return " ".join(f"{names[index]}={int(high)}" for index, high in cube.literals())


def find_errors(automaton: Automaton) -> list[Finding]:
    return _first(_conflicts(automaton)) + _first(_blanks(automaton))


def _first(findings: Iterator[Finding]) -> list[Finding]:
    kept = list(islice(findings, MAX_OF_A_KIND))
    if following := next(findings, None):
        text = f"more follow; only the first {MAX_OF_A_KIND} are listed"
        kept.append(Finding(following.kind, text, following.place, following.is_error))
    return kept


def _place(automaton: Automaton, state: int) -> str:
    return next((row.place for row in automaton.rows[state] if row.place), automaton.name)


def _names(automaton: Automaton, states: Sequence[int], joint: str = ", ") -> str:
    names = [automaton.states[state] for state in states]
    return joint.join(names if len(names) <= 12 else [*names[:10], "…", names[-1]])


def disagreements(rows: Sequence[Transition]) -> Iterator[tuple[Transition, Transition]]:
    """Each row, with the first earlier one that it contradicts. Sets of rows are bit masks."""
    needing: Counter[tuple[int, bool]] = Counter()
    giving: Counter[tuple[int, bool]] = Counter()
    going: Counter[int] = Counter()
    going_anywhere = 0
    for index, row in enumerate(rows):
        bit, apart, opposed = 1 << index, 0, 0
        for variable, high in row.when.literals():
            apart |= needing[variable, not high]
            needing[variable, high] |= bit
        for variable, high in row.outputs.literals():
            opposed |= giving[variable, not high]
            giving[variable, high] |= bit
        if row.target is not None:
            opposed |= going_anywhere & ~going[row.target]
            going[row.target] |= bit
            going_anywhere |= bit
        if opposed & ~apart:
            yield rows[next(set_bits(opposed & ~apart))], row


def _conflicts(automaton: Automaton) -> Iterator[Finding]:
    for state, rows in zip(automaton.states, automaton.rows, strict=True):
        for earlier, row in disagreements(rows):
            if earlier.target is None or row.target is None or earlier.target == row.target:
                one, other = earlier.outputs, row.outputs
                output = next(set_bits((one.value ^ other.value) & one.care & other.care))
                what = f"gives {automaton.outputs[output]} both 0 and 1"
            else:
                what = f"goes both to {_names(automaton, [earlier.target, row.target], ' and to ')}"
            cell = inputs_text(automaton, row.when.intersection(earlier.when))
            other_place = f"It contradicts {earlier.place}. " if earlier.place else ""
            cure = f"{other_place}Make the two agree, or keep them from overlapping."
            place = row.place or automaton.name
            yield Finding("conflict", f"{state} at {cell} {what}", place, True, (cure,))


def _blanks(automaton: Automaton) -> Iterator[Finding]:
    for name, rows in zip(automaton.states, automaton.rows, strict=True):
        for row in rows:
            if not isinstance(row, Blank):
                continue
            if len(rows) == 1 and row.when == EVERYTHING:
                cure = "Correct the name, or add its row."
                text = f"state {name} is named as a next state but has no row"
                yield Finding("undefined", text, row.place, True, (cure,))
            else:
                cure = "Fill the cell, with `-` if it does not matter."
                text = f"nothing is written for {name} at {inputs_text(automaton, row.when)}"
                yield Finding("missing", text, row.place, True, (cure,))


def _rowless(automaton: Automaton) -> Iterator[Finding]:
    mentions = {row.target: row.place for row in reversed(automaton.transitions)}
    for state, name in enumerate(automaton.states):
        if not automaton.rows[state]:
            text = f"state {name} has no rows, so anything may follow it"
            yield Finding("undefined", text, mentions.get(state) or automaton.name)


def uncovered(cubes: list[Cube]) -> Iterator[Cube]:
    """Disjoint cubes for all that `cubes` leave out. It may raise SearchTooLong."""
    pending, work = [(EVERYTHING, cubes)], 0
    while pending:
        region, cubes = pending.pop()
        work += len(cubes)
        if work > _MAX_GAP_WORK:
            raise SearchTooLong
        if not (cubes := [cube for cube in cubes if cube.meets(region)]):
            yield region
        elif free := min((cube.care & ~region.care for cube in cubes), key=int.bit_count):
            bit = free & -free
            pending += [(region.intersection(Cube(bit, value)), cubes) for value in (bit, 0)]


def _gaps(automaton: Automaton) -> Iterator[Finding]:
    # Not every combination of marks can occur, so only the ports need to be covered.
    ports = (1 << len(automaton.port_inputs)) - 1
    for state, rows in enumerate(automaton.rows):
        cubes = [Cube(row.when.care & ports, row.when.value & ports) for row in rows]
        try:
            gap = next(uncovered(cubes), None) if rows else None
        except SearchTooLong:
            text = f"the rows of {automaton.states[state]} are too intricate to search for gaps"
            yield Finding("missing", text, _place(automaton, state))
            continue
        if gap is not None:
            text = (
                f"no row covers some inputs of {automaton.states[state]}, such as "
                f"{inputs_text(automaton, gap)}; they are taken as don't-care"
            )
            yield Finding("missing", text, _place(automaton, state))


def _unreachable(automaton: Automaton) -> Iterator[Finding]:
    start = automaton.states[automaton.initial]
    for state, name in enumerate(automaton.states):
        if state not in automaton.paths:
            text = f"no inputs lead from {start} to {name}"
            yield Finding("unreachable", text, _place(automaton, state))


def _traps(automaton: Automaton) -> Iterator[Finding]:
    following = {
        state: {row.target for row in automaton.rows[state] if row.target is not None}
        for state in automaton.paths
    }
    groups = components(following)
    # A start-up state that is passed once does not make a trap of the rest of the machine.
    lasting = [group for group in groups if not following[group[0]].isdisjoint(group)]
    for group in sorted(lasting):
        members = set(group)
        if any(not following[state] <= members for state in group):
            continue
        if len(lasting) > 1 or (len(group) == 1 and len(automaton.states) > 1):
            text = f"only a reset leads out of {_names(automaton, group)}"
            yield Finding("trap", text, _place(automaton, group[0]))


def _constants(automaton: Automaton) -> Iterator[Finding]:
    """People write a dash for "off", or a cross for "on". Both are read as don't-care."""
    high = low = open_ = 0
    for row in automaton.transitions:
        high |= row.outputs.care & row.outputs.value
        low |= row.outputs.care & ~row.outputs.value
        open_ |= 0 if row.target is None else ~row.outputs.care
    for bit, name in enumerate(automaton.port_outputs):
        if (open_ & ~(high & low)) >> bit & 1:
            level = 0 if high >> bit & 1 else 1
            text = f"{name} is never {level}, so it may be built as a constant"
            cure = "A dash or an x means don't-care. Write 0 for off and 1 for on."
            yield Finding("constant", text, automaton.name, details=(cure,))


def _steady_rows(automaton: Automaton) -> Iterator[list[Transition]]:
    """Sets of rows that can follow each other with no wait between: a flasher is no oscillator."""
    pulses = sum(1 << bit for bit, name in enumerate(automaton.inputs) if is_pulse(name))
    rows = [row for row in automaton.transitions if not row.when.value & pulses]
    if not automaton.marks:
        yield rows
        return
    marks = ((1 << automaton.marks) - 1) << len(automaton.port_inputs)
    yield [row for row in rows if not row.when.value & marks]
    yield [
        row
        for row in rows
        if not row.when.care & ~row.when.value & marks
        and row.outputs.value >> len(automaton.port_outputs) != CLEAR
    ]


def _oscillations(automaton: Automaton) -> Iterator[Finding]:
    seen: set[str] = set()
    try:
        for rows in _steady_rows(automaton):
            for states, cube in steady_cycles([r for r in rows if r.state in automaton.paths]):
                loop = _names(automaton, [*states, states[0]], " → ")
                text = f"at {inputs_text(automaton, cube)} the machine never settles: {loop}"
                if text in seen:
                    continue
                if len(seen) == MAX_CYCLES:
                    text = f"more follow; only the first {MAX_CYCLES} are listed"
                    yield Finding("oscillation", text, automaton.name)
                    return
                seen.add(text)
                yield Finding("oscillation", text, _place(automaton, states[0]))
    except SearchTooLong:
        text = "the table is too intricate to search to the end, so some may have been missed"
        yield Finding("oscillation", text, automaton.name)
