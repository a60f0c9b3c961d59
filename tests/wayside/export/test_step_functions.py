"""The exported equations against the tables, stepped by the few lines of `table_trace`."""

import random
from dataclasses import replace
from functools import cache

import pytest

from boards.flow.synthesis import synthesise_model
from synth.model import lone_model
from synth.options import FlipFlop, Options
from synth.twolevel.cubes import Cube
from tests.support import run_tool
from tests.synth.oracle import random_machine
from wayside.export.c import c_text
from wayside.export.matlab import matlab_text
from wayside.library import load_model

STEPS = 600
AWKWARD = {"inputs": ("int", "6СП */ ??/", "state"), "outputs": ("end", "_a\nb", "set1")}


def table_trace(model, stimulus):
    """Each step's outputs, with `-` where the table does not care. It ends at a free target."""
    states = [part.automaton.initial for part in model.parts]
    counts = [0] * len(states)
    nets = dict.fromkeys(range(model.net_count), "0")
    for *levels, tick in stimulus:
        nets |= {model.nets[port]: str(x) for port, x in zip(model.sources, levels, strict=True)}
        before = None
        while before != nets:
            before, moves = dict(nets), []
            for part, state, count in zip(model.parts, states, counts, strict=True):
                word = [nets[net] for net in part.inputs] + [
                    str(int(count >= x)) for x in part.marks
                ]
                target, outputs = part.automaton.step(state, Cube.parse("".join(word)).value)
                text = outputs.text(len(part.automaton.outputs))
                nets.update(zip(part.outputs, text, strict=False))
                moves.append((target, text[-2:]))
        yield "".join(nets[model.nets[port]] for port in model.results)
        for at, (part, (target, mode)) in enumerate(zip(model.parts, moves, strict=True)):
            if target is None:
                return
            states[at] = target
            if part.marks:
                change = {"00": -counts[at], "10": tick, "01": -tick, "11": 0}[mode]
                counts[at] = max(0, min(counts[at] + change, max(part.marks)))


@cache
def case(name):
    options = Options()
    if name in list(FlipFlop):
        model = lone_model(replace(random_machine(1, gaps=0), name="*/ 1", **AWKWARD))
        options = Options(flip_flop=name)
    else:
        times = load_model(name).times
        shortest = min(times.values(), default=1)
        model = load_model(name, {x: f"{min(ms * 3 // shortest, 12)}ms" for x, ms in times.items()})
    rng, levels, stimulus = random.Random(0), [], []
    for step in range(STEPS):
        if step % 20 == 0 or rng.random() < (0.03 if model.is_timed else 1):
            levels = [
                int(rng.random() < (0.1 if x in model.faults else 0.5)) for x in model.sources
            ]
        stimulus.append([*levels, int(rng.random() < 0.7)])
    expected = list(table_trace(model, stimulus))
    assert len(expected) == STEPS
    assert len(set(expected)) > 1
    return model, synthesise_model(model, options), stimulus, expected


CASES = [*FlipFlop, "classic-track-circuit", "point", "shunt-signal"]


@pytest.mark.parametrize("name", CASES)
def test_c(name, tmp_path):
    model, logics, stimulus, expected = case(name)
    text = c_text(model, logics)
    prefix = text.split("void ")[1].partition("_reset")[0]
    (tmp_path / "step.c").write_text(text, encoding="utf-8")
    rows = ",".join(f"{{{{{str(row[:-1])[1:-1]}}}, {row[-1]}}}" for row in stimulus)
    (tmp_path / "main.c").write_text(f"""
        #include <stdio.h>
        #define {prefix.upper()}_DECLARATIONS_ONLY
        #include "step.c"
        static const struct {{ {prefix}_inputs in; int tick; }} steps[] = {{{rows}}};
        int main(void) {{
            {prefix}_state state; {prefix}_outputs out;
            {prefix}_reset(&state);
            for (int n = 0; n < {STEPS}; n++) {{
                {prefix}_step(&state, &steps[n].in, {"steps[n].tick, " * model.is_timed}&out);
                for (size_t at = 0; at < sizeof out; at++) printf("%d", ((char *)&out)[at]);
                puts("");
            }}
        }}""")
    flags = ("-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror")
    run_tool("gcc", *flags, "step.c", "main.c", "-o", "main", cwd=tmp_path)
    assert run_tool(str(tmp_path / "main")).split() == expected


def test_matlab(tmp_path):
    """One run for all, since Octave is slow to start. Its own extensions are errors."""
    script, expected = [], []
    for number, name in enumerate(CASES):
        model, logics, stimulus, trace = case(name)
        text = matlab_text(model, logics, f"step{number}")
        (tmp_path / f"step{number}.m").write_text(text, encoding="utf-8")
        rows = ";".join(" ".join(map(str, row)) for row in stimulus)
        call = f"step{number}(state, row(1:end-1){', row(end)' * model.is_timed})"
        script.append(f"state = []; for row = [{rows}]'; [state, out] = {call};")
        script.append("fprintf('%d', out); fprintf('\\n'); end")
        expected += trace
    strict = "warning('error', 'Octave:language-extension');"
    (tmp_path / "bench.m").write_text("\n".join([strict, *script, "warning('off', 'all');"]))
    assert run_tool("octave-cli", "--norc", "-q", "bench.m", cwd=tmp_path).split() == expected
