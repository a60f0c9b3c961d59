"""The step function in the language that MATLAB, Octave and FreeMat have in common."""

import re
import textwrap
from collections.abc import Mapping

from synth.automaton import Automaton
from synth.errors import InputError
from synth.logic import Logic
from synth.model import Model
from synth.support.quoting import printable
from wayside.export.program import Program, Syntax

_SYNTAX = Syntax("~", "&", "|")
_KEYWORDS = """
break case catch classdef continue do else elseif end end_try_catch end_unwind_protect endarguments
endclassdef endenumeration endevents endfor endfunction endif endmethods endparfor endproperties
endspmd endswitch endwhile for function global if otherwise parfor persistent return spmd switch try
until unwind_protect unwind_protect_cleanup while arguments keyboard quit retall
"""
_CALLED = "error isempty numel nargin zeros"
_OWN = "state in out tick"


def matlab_text(model: Model, logics: Mapping[Automaton, Logic], function: str) -> str:
    """`function` must be the name of the file too."""
    reserved = f"{_KEYWORDS} {_CALLED} {_OWN}".split()
    if not re.fullmatch(r"[A-Za-z]\w{0,62}", function, re.ASCII) or function in reserved:
        raise InputError(
            f"MATLAB calls a function by its file's name, and cannot call '{function}'",
            cure="Name the file in Latin letters, digits and _, as in point_step.m.",
        )
    program = Program(model, logics, [*reserved, function])
    tick = ", tick" if program.counters else ""
    call = f"[state, out] = {function}(state, in{tick})"
    notes = [
        f"Steps the equations of {model.name}. Written by Wayside.",
        "",
        "Begin with state = [], and pass the state that each call returns to the next.",
        "1 is asserted.",
        *(f"  in({at})  {port}" for at, port in enumerate(model.sources, 1)),
        *(f"  out({at})  {port}" for at, port in enumerate(model.results, 1)),
        *program.notes(),
    ]
    lines = [f"function {call}", *(f"% {printable(note)}".rstrip() for note in notes), ""]
    for statement in _step(program):
        pieces = textwrap.wrap(statement, 92, break_long_words=False, break_on_hyphens=False)
        lines.append(("  " + " ...\n      ".join(pieces)).rstrip())
    return "\n".join([*lines, "end", ""])


def _step(program: Program) -> list[str]:
    model = program.model
    counts = [f"state.{program.counts}({at + 1})" for at in range(len(program.counters))]
    start = [f"state.{q} = {x};" for q, x in zip(program.flip_flops, program.initial, strict=True)]
    start += [f"state.{program.counts} = zeros(1, {len(counts)});"] if counts else []
    lines = [
        f"if numel(in) ~= {len(model.sources)}",
        f"  error('in must have {len(model.sources)} elements');",
        "end",
        *(["if isempty(state)", *(f"  {each}" for each in start), "end"] if start else []),
        "",
    ]
    reads = [(program.ports[port], f"in({at}) ~= 0") for at, port in enumerate(model.sources, 1)]
    reads += [(q, f"state.{q}") for q in program.flip_flops]
    for count, counter in zip(counts, program.counters, strict=True):
        reads += [(name, f"{count} >= {ms}") for name, ms in counter.marks]
    lines += [f"{name} = {value};" for name, value in reads if name in program.used]
    lines += ["", *(f"{each.name} = {each.text(_SYNTAX)};" for each in program.equations), ""]
    lines.append(f"out = zeros(1, {len(program.results)});")
    lines += [f"out({at}) = {value};" for at, value in enumerate(program.results, 1)]
    lines += [f"state.{each.name} = {each.text(_SYNTAX)};" for each in program.following]
    for count, counter in zip(counts, program.counters, strict=True):
        lines += [
            f"if ~{counter.up} && ~{counter.down}",
            f"  {count} = 0;",
            f"elseif tick && ~{counter.down} && {count} < {counter.limit}",
            f"  {count} = {count} + 1;",
            f"elseif tick && ~{counter.up} && {count} > 0",
            f"  {count} = {count} - 1;",
            "end",
        ]
    return lines
