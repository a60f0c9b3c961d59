"""A file of equations: one on each line, for next states, outputs or flip-flops."""

import re
from dataclasses import dataclass, field

from synth.automaton import Automaton
from synth.by_hand.notation import Node, Vocabulary, parse_expression
from synth.errors import InputError, unknown
from synth.options import FlipFlop
from synth.tables.spelling import key, plain, tidy

_ARROW = r"→|->|=>|⇒|⊢|\|-"
_SEMICOLON = r';(?=(?:[^"]*"[^"]*")*[^"]*$)'  # outside quotes
_NEXT = r"\s*(\+|⁺|['’′]|\(t ?\+ ?1\))$"  # as in S1(t+1)
_CODE = re.compile(r"code (.+?) ?= ?([01]{1,64})")


@dataclass
class Equations:
    automaton: Automaton
    file: str
    states: tuple[str, ...]  # as equations name them
    codes: list[str]  # of each state, Q1 first
    formulas: dict[str, Node] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    @property
    def flip_flops(self) -> list[str]:
        return [f"Q{bit + 1}" for bit in range(len(self.codes[0]))]

    def pins(self, bit: int, kind: FlipFlop) -> list[str]:
        return [f"{pin}{bit + 1}" for pin in kind.pins]

    @property
    def excitations(self) -> list[str]:
        bits = range(len(self.flip_flops))
        ports = {*self.automaton.inputs, *self.automaton.outputs, *self.states}
        pins = (pin for bit in bits for kind in FlipFlop for pin in self.pins(bit, kind))
        return [pin for pin in pins if pin not in ports]


def read_equations(text: str, file: str, automaton: Automaton) -> Equations:
    lines = {
        f"{file}:{number}{f', equation {at + 1}' * bool(at)}": content
        for number, line in enumerate(text.split("\n"), 1)
        for at, part in enumerate(re.split(_SEMICOLON, re.split("#|//", line)[0]))
        if (content := plain(part).rstrip(";,. "))
    }
    # A state named 1 could not be told from the constant.
    states = tuple(f"S{name}" if name.isdigit() else name for name in automaton.states)
    named = [*automaton.inputs, *automaton.outputs, *states]
    if len(set(named)) < len(named):
        clash = next(name for name in states if named.count(name) > 1)
        cause = f"'{clash}' is the name of a state and of something else too"
        raise InputError(cause, place=automaton.name, cure="Rename the state.")
    equations = Equations(automaton, file, states, _codes(lines, states))
    targets = Vocabulary([*states, *automaton.outputs, *equations.excitations])
    sources = Vocabulary([*automaton.inputs, *equations.flip_flops])
    written = []
    helpers: dict[str, str] = {}
    place = file
    try:
        for place, line in lines.items():
            if _CODE.fullmatch(line):
                continue
            left, right, is_sequent = _sides(line)
            if not (name := targets.find(left)):
                if sources.find(left):
                    cause = f"'{left}' cannot have an equation"
                    raise InputError(cause, cure="Give a flip-flop's as set1 and reset1, or d1.")
                name = helpers.setdefault(key(left), tidy(left))
            written.append((place, name, right, is_sequent))
        vocabulary = Vocabulary([*sources.names, *targets.names, *helpers.values()])
        terms: dict[str, list[Node]] = {}
        for place, name, right, is_sequent in written:
            if name in terms and not is_sequent:
                cure = f"The first is at {equations.places[name]}. Join the two with `+`."
                raise InputError(f"a second equation for {name}", cure=cure)
            terms.setdefault(name, []).append(parse_expression(right, vocabulary))
            equations.places.setdefault(name, place)
    except InputError as error:
        error.place = place
        raise
    if not terms:
        raise InputError(
            "no equations", place=file, cure="Write one a line: `S0 = !x2 S0 + x1 S2`."
        )
    equations.formulas = {name: Node("or", operands=tuple(each)) for name, each in terms.items()}
    used = {x for name, node in equations.formulas.items() for x in node.names() if x != name}
    for name in helpers.values():
        if name not in used:
            raise unknown("state or output", name, targets.names, place=equations.places[name])
    return equations


def _sides(line: str) -> tuple[str, str, bool]:
    """The name that a line defines, its expression, and whether it is a sequent."""
    if len(sides := re.split(_ARROW, line)) == 2:
        right, left = sides
    elif len(sides) == 1 and len(halves := re.split(":?=|:", line)) == 2:
        left, right = halves
    else:
        raise InputError("not one equation", cure="Write `S0 = x1 S2`, or `x1 S2 -> S0`.")
    left = re.sub(_NEXT, "", left.strip()).strip('"')
    return f"S{left}" if left.isdigit() else left, right.replace("(t)", " "), len(sides) == 2


def _codes(lines: dict[str, str], states: tuple[str, ...]) -> list[str]:
    """Those on the `code` lines, or else binary in the order of the table's rows."""
    vocabulary = Vocabulary(states)
    codes: dict[str, str] = {}
    for place, line in lines.items():
        if match := _CODE.fullmatch(line):
            written, code = match[1].strip('"'), match[2]
            if not (state := vocabulary.find(f"S{written}" if written.isdigit() else written)):
                raise unknown("state", written, states, place=place)
            if state in codes or code in codes.values():
                raise InputError("this state or this code is given twice", place=place)
            if len(code) != len(next(iter(codes.values()), code)):
                raise InputError("the codes differ in length", place=place)
            codes[state], last = code, place
    if not codes:
        width = (len(states) - 1).bit_length()
        return [f"{number:0{width}b}" if width else "" for number in range(len(states))]
    for state in states:
        if state not in codes:
            raise InputError(
                f"{state} has no code", place=last, cure="Give all states one, or none."
            )
    return [codes[state] for state in states]
