"""KISS2, the exchange format of logic synthesis tools: one line for each transition."""

import re
from collections.abc import Sequence
from dataclasses import replace

from synth.automaton import Automaton, Transition
from synth.errors import InputError, unknown
from synth.tables import limits
from synth.tables.cells import Cell, Row
from synth.tables.headings import port_order
from synth.tables.notes.wording import BEGINS_HERE
from synth.tables.reading import Account
from synth.tables.spelling import plain, port_names
from synth.twolevel.cubes import Cube

_ANY_STATE = ("*", "ANY", "-")
_COUNTS = {
    ".i": (limits.MAX_INPUTS, "inputs"),
    ".o": (limits.MAX_OUTPUTS, "outputs"),
    ".s": (limits.MAX_STATES, "states"),
    ".p": (limits.MAX_TRANSITIONS, "transitions"),
}
_NAMES = {".ilb": ".ilb", ".inputs": ".ilb", ".ob": ".ob", ".outputs": ".ob"}
_ENDS = (".e", ".end", ".end_kiss")
_IGNORED = (".start_kiss", ".model", ".code", ".latch_order")
_MEANINGS = {
    **{key: f"the number of {what}" for key, (_, what) in _COUNTS.items()},
    ".r": "the initial state",
    ".ilb": "the inputs' names",
    ".ob": "the outputs' names",
    ".code": "a state's code",
}

_Line = tuple[list[str], str]  # its fields and its place


def looks_like_kiss2(text: str) -> bool:
    return re.search(r"^[ \t]*\.i[ \t]+\d", text, re.MULTILINE) is not None


def parse_kiss2(text: str, name: str, file: str, account: Account | None = None) -> Automaton:
    account = account or Account()
    account.form = "KISS2"
    directives, lines = _split(text, file)
    counts = {key: _count(key, *directives[key]) for key in _COUNTS if key in directives}
    for key in (".i", ".o"):
        if key not in counts:
            cure = f"A KISS2 file gives the number of {_COUNTS[key][1]}, as in `{key} 2`."
            raise InputError(f"no `{key}` line", place=file, cure=cure)
    rows = [_row(fields, place, counts[".i"], counts[".o"]) for fields, place in lines]
    named = [row[1] for row in rows] + [row[2] for row in rows]
    states = [state for state in dict.fromkeys(named) if state not in _ANY_STATE]
    numbers = {state: number for number, state in enumerate(states)}
    _check_counts(counts, directives, len(rows), len(states), file)
    expanded = sum(len(states) if row[1] in _ANY_STATE else 1 for row in rows)
    limits.require_within(expanded, limits.MAX_TRANSITIONS, "transitions", file)

    initial = 0
    if ".r" in directives:
        fields, place = directives[".r"]
        if (start := " ".join(fields)) not in numbers:
            raise unknown("initial state", start, states, place=place)
        initial = numbers[start]
        account.initial_marks.append((start, Cell(start, place)))
    transitions = tuple(
        Transition(state, when, numbers.get(target), outputs, place)
        for when, present, target, outputs, place in rows
        for state in (range(len(states)) if present in _ANY_STATE else [numbers[present]])
    )
    inputs = _names(directives.get(".ilb"), counts[".i"], "x")
    outputs = _names(directives.get(".ob"), counts[".o"], "y")
    account.hints.require_inputs(len(inputs), file)
    account.bit_order = inputs = account.hints.inputs or inputs
    if account.hints.inputs and (ports := port_order(inputs)) != inputs:
        moved = {x.when: x.when.text(len(inputs)) for x in transitions}
        cubes = {
            x: Cube.parse("".join(t[inputs.index(p)] for p in ports)) for x, t in moved.items()
        }
        transitions, inputs = tuple(replace(x, when=cubes[x.when]) for x in transitions), ports
    port_names(inputs, outputs, file)
    for _, present, target, _, place in rows:
        account.take([Cell(present, place)], f"a transition from {present} to {target}")
    codes = _codes(text, states, file)
    return Automaton(name, inputs, outputs, tuple(states), transitions, initial, codes=codes)


def kiss2_cells(text: str, file: str, account: Account) -> list[Row]:
    """A row for each line. Without `.r`, a comment is a note that may name the initial state."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        written, sign, comment = plain(line).partition("#")
        cells = [Cell(written.strip(), f"{file}:{number}")]
        if written.startswith("."):
            account.take(cells, _MEANINGS.get(written.split()[0], "a directive"))
        if sign:
            cells.append(Cell(f"# {comment.strip()}", f"{file}:{number}, comment"))
            if account.initial_marks or (written and not BEGINS_HERE.search(comment)):
                account.take(cells[1:], "a comment")
        rows.append(cells)
    return rows


def _codes(text: str, states: list[str], file: str) -> tuple[str, ...]:
    given = dict(re.findall(r"^[ \t]*\.code[ \t]+(\S+)[ \t]+(\S+)", text, re.MULTILINE))
    codes = tuple(given.get(state, "") for state in states) if given else ()
    if codes and (
        len(set(codes)) < len(codes)
        or not all(re.fullmatch(f"[01]{{{len(codes[0]) or 1}}}", code) for code in codes)
    ):
        cure = "Give every state a code of its own, all of one length, or remove these lines."
        raise InputError(
            "the `.code` lines are incomplete, or two are the same", place=file, cure=cure
        )
    return codes


def _split(text: str, file: str) -> tuple[dict[str, _Line], list[_Line]]:
    directives: dict[str, _Line] = {}
    rows: list[_Line] = []
    end = ""
    for number, line in enumerate(text.split("\n"), 1):
        if not (fields := plain(line.partition("#")[0]).split()):
            continue
        key, place = _NAMES.get(fields[0], fields[0]), f"{file}:{number}"
        if not key.startswith("."):
            if end:
                cure = f"Move it above `{end}`, or make it a comment with `#`."
                raise InputError("a row after the end of the table", place=place, cure=cure)
            rows.append((fields, place))
            limits.require_within(len(rows), limits.MAX_TRANSITIONS, "transitions", place)
        elif key in _ENDS:
            end = key
        elif key in (*_COUNTS, *_NAMES, ".r"):
            if directives.setdefault(key, (fields[1:], place))[0] != fields[1:]:
                cure = f"The first is at {directives[key][1]}. Keep one."
                raise InputError(f"a second, different `{key}` line", place=place, cure=cure)
        elif key not in _IGNORED:
            raise unknown("directive", key, [*_COUNTS, *_NAMES, ".r", *_ENDS], place=place)
    return directives, rows


def _count(key: str, fields: list[str], place: str) -> int:
    limit, what = _COUNTS[key]
    if not re.fullmatch(r"[0-9]{1,20}", " ".join(fields)):
        raise InputError(f"`{key}` must be followed by the number of {what}", place=place)
    limits.require_within(int(fields[0]), limit, what, place)
    return int(fields[0])


def _check_counts(
    counts: dict[str, int], directives: dict[str, _Line], rows: int, states: int, file: str
) -> None:
    """What is left out is don't-care, so only the counts betray a lost line or a misspelt name."""
    if not states:
        cure = "A row is: inputs, state, next state, outputs, as in `01 S0 S1 1`."
        raise InputError("no row names a state", place=file, cure=cure)
    limits.require_within(states, limits.MAX_STATES, "states", file)
    for key, found, cause in ((".p", rows, "a lost row"), (".s", states, "a misspelt state")):
        if counts.get(key, found) != found:
            raise InputError(
                f"`{key}` promises {counts[key]} {_COUNTS[key][1]}, but there are {found}",
                place=directives[key][1],
                cure=f"Look for {cause}; if the rows are right, write `{key} {found}`.",
            )


def _row(
    fields: list[str], place: str, inputs: int, outputs: int
) -> tuple[Cube, str, str, Cube, str]:
    full = [""] * (not inputs) + fields + [""] * (not outputs)
    if len(full) != 4:
        cure = f"A row is: {inputs} input bits, state, next state, {outputs} output bits."
        raise InputError(f"a row of {len(fields)} fields", place=place, cure=cure)
    for bits, width, what in ((full[0], inputs, "inputs"), (full[3], outputs, "outputs")):
        if len(bits) != width or bits.strip("01-"):
            cause = f"the {what} '{bits[:40]}' are not {width} of the characters 0, 1 and -"
            raise InputError(cause, place=place)
    return Cube.parse(full[0]), full[1], full[2], Cube.parse(full[3]), place


def _names(line: _Line | None, count: int, letter: str) -> tuple[str, ...]:
    if line is None:
        return tuple(f"{letter}{number + 1}" for number in range(count))
    if len(line[0]) != count:
        raise InputError(f"{len(line[0])} names for {count} ports", place=line[1])
    return tuple(line[0])


def kiss2_text(automaton: Automaton) -> str:
    """The table of an untimed automaton. Names change only where the format cannot hold them."""
    states = _words(automaton.states)
    ports = _words(automaton.inputs + automaton.outputs)
    inputs, outputs = len(automaton.inputs), len(automaton.outputs)
    rows = []
    for name, transitions in zip(states, automaton.rows, strict=True):
        for row in transitions or [Transition(0, Cube(), None, Cube())]:
            target = "*" if row.target is None else states[row.target]
            rows.append(f"{row.when.text(inputs)} {name} {target} {row.outputs.text(outputs)}")
    lines = [f".i {inputs}", f".o {outputs}"]
    # Some tools refuse these two lines, so they are left out where they would add nothing.
    for key, names, letter in ((".ilb", ports[:inputs], "x"), (".ob", ports[inputs:], "y")):
        if tuple(names) != _names(None, len(names), letter):
            lines.append(" ".join([key, *names]))
    lines += [f".p {len(rows)}", f".s {len(states)}", f".r {states[automaton.initial]}"]
    return "".join(f"{line.strip()}\n" for line in [*lines, *rows, ".e"])


def _words(names: Sequence[str]) -> list[str]:
    words: dict[str, None] = {}
    for name in names:
        word = re.sub(r"^\.|[\s#]|^$", "_", plain(name))
        while word in words or word in _ANY_STATE:
            word += "_"
        words[word] = None
    return list(words)
