"""The step function in C99. It includes no header and keeps no state of its own."""

import re
import textwrap
from collections.abc import Mapping, Sequence

from gateware.support.names import Namer
from synth.automaton import Automaton
from synth.logic import Logic
from synth.model import Model
from synth.support.quoting import printable
from wayside.export.program import Program, Syntax

_SYNTAX = Syntax("!", "&&", "||")
# Our own words, those of C++, and macros that a bench's headers are likely to have defined.
_RESERVED = """
state in out tick catch delete friend mutable namespace operator private public template throw try
typename using nullptr constexpr typeof errno stdin stdout stderr linux unix i386 complex EOF NULL
TRUE FALSE IN OUT ERROR
"""


def c_text(model: Model, logics: Mapping[Automaton, Logic]) -> str:
    program = Program(model, logics, _RESERVED.split())
    name = Namer()(model.name)
    tick = ", int tick" if program.counters else ""
    reset = f"void {name}_reset({name}_state *state)"
    step = (
        f"void {name}_step({name}_state *state, const {name}_inputs *in{tick}, {name}_outputs *out)"
    )
    guard = f"{name.upper()}_DECLARATIONS_ONLY"
    notes = [
        f"{model.name}: its equations as a step function. Written by Wayside.",
        "",
        f"Call {name}_reset once, then {name}_step for each step. 1 is asserted.",
        f"To use this file as a header too, define {guard} before including it.",
        *program.notes(),
    ]
    memory = [f"unsigned char {q};" for q in program.flip_flops]
    if program.counters:
        memory.append(f"unsigned long {program.counts}[{len(program.counters)}];")
    start = [f"state->{q} = {x};" for q, x in zip(program.flip_flops, program.initial, strict=True)]
    start += [f"state->{program.counts}[{at}] = 0;" for at in range(len(program.counters))]
    lines = [
        "/*",
        *(f" * {_commented(note)}".rstrip() for note in notes),
        " */",
        *_structure(f"{name}_inputs", _fields(program, model.sources)),
        *_structure(f"{name}_outputs", _fields(program, model.results)),
        *_structure(f"{name}_state", memory),
        *("", f"{reset};", f"{step};", "", f"#ifndef {guard}"),
        *("", reset, "{", *_indented(start or ["(void)state;"]), "}"),
        *("", step, "{", *_indented(_step(program)), "}"),
        *("", "#endif", ""),
    ]
    return "\n".join(lines)


def _commented(text: str) -> str:
    """Nothing in it ends the comment, opens one, joins lines or is a trigraph."""
    return re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", printable(text)).replace("\\", "|")


def _fields(program: Program, ports: Sequence[str]) -> list[str]:
    return [
        f"unsigned char {program.ports[port]};"
        + ("" if program.ports[port] == port else f" /* {_commented(port)} */")
        for port in ports
    ]


def _structure(name: str, fields: list[str]) -> list[str]:
    fields = fields or ["unsigned char unused;"]
    return ["", "typedef struct {", *(f"    {field}" for field in fields), f"}} {name};"]


def _indented(statements: list[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        100, "    ", " " * 8, break_long_words=False, break_on_hyphens=False
    )
    return [wrapper.fill(statement) for statement in statements]


def _step(program: Program) -> list[str]:
    model = program.model
    counts = [f"state->{program.counts}[{at}]" for at in range(len(program.counters))]
    reads = [(program.ports[port], f"in->{program.ports[port]} != 0") for port in model.sources]
    reads += [(q, f"state->{q}") for q in program.flip_flops]
    for count, counter in zip(counts, program.counters, strict=True):
        reads += [(name, f"{count} >= {ms}UL" if ms else "1") for name, ms in counter.marks]
    lines = [f"const int {name} = {value};" for name, value in reads if name in program.used]
    lines += ["", *(f"const int {x.name} = {x.text(_SYNTAX)};" for x in program.equations), ""]
    for port, value in zip(model.results, program.results, strict=True):
        lines.append(f"out->{program.ports[port]} = {value};")
    lines += [f"state->{each.name} = {each.text(_SYNTAX)};" for each in program.following]
    for count, counter in zip(counts, program.counters, strict=True):
        up, down = counter.up, counter.down
        lines += [
            f"if (!{up} && !{down}) {count} = 0;",
            f"else if (tick && !{down} && {count} != {counter.limit}UL) {count}++;",
            f"else if (tick && !{up} && {count} != 0) {count}--;",
        ]
    unused = [word for word in ("state", "in", "out") if not any(f"{word}->" in x for x in lines)]
    return lines + [f"(void){word};" for word in unused]
