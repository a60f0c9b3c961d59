"""One counting model through every back end, against a few lines of Python."""

import random
from functools import cache

import pytest
from amaranth.sim import Simulator

from boards.flow.synthesis import synthesise_model
from gateware.netlist import ModelNetlist
from gateware.verilog import model_verilog
from tests.gateware.test_scanner import Rig
from tests.support import run_tool
from wayside.bench.engine import Engine
from wayside.export.c import c_text
from wayside.export.matlab import matlab_text
from wayside.library import load_model
from wayside.stations.station import Station

TALLY = """
format = 2
inputs = ["more", "less", "clear"]
outputs = ["empty", "many", "exact", "full", "dropped", "latched"]

[counters."лік"]
max = 103
up = "more"
down = "less"
reset = "rise(clear)"

[states.off]
rules = [{ when = "fall(лік > 99)", to = "on" }]

[states.on]
outputs = ["latched"]
rules = [{ when = "rise(empty)", to = "off" }]

[logic]
empty = "лік == 0"
many = "лік >= 57"
exact = "лік == 10 or лік == 99"
full = "not лік < 103"
dropped = "fall(more or less)"
"""


def oracle(stimulus):
    count, latched = 0, False
    was_clear, was_over, was_empty, was_moving = False, False, True, False
    for more, less, clear in stimulus:
        moving, empty, over = bool(more or less), count == 0, count > 99
        dropped = was_moving and not moving
        levels = empty, count >= 57, count in (10, 99), count == 103, dropped, latched
        yield "".join(str(int(level)) for level in levels)
        latched = not (empty and not was_empty) if latched else was_over and not over
        count = 0 if clear and not was_clear else max(0, min(count + more - less, 103))
        was_clear, was_over, was_empty, was_moving = clear, over, empty, moving


@cache
def case():
    """Into the upper bound, back into the lower one, and then anything."""
    chance, stimulus = random.Random(1), []
    for steps, *odds in ((135, 0.95, 0.05, 0), (135, 0.05, 0.95, 0), (80, 0.8, 0.2, 0.05)):
        stimulus += [[int(chance.random() < x) for x in odds] for _ in range(steps)]
    expected = list(oracle(stimulus))
    assert all(set(column) == {"0", "1"} for column in zip(*expected, strict=True))
    assert expected[269][0] == "1"
    return stimulus, expected


def twin(model, stimulus, _):
    engine = Engine(model)
    for step, levels in enumerate(stimulus):
        for port, level in zip(model.inputs, levels, strict=True):
            engine.drive(model.nets[port], bool(level))
        engine.run_step() if engine.next_step == step else engine.skip_to(step + 1)
        yield "".join(str(int(engine.levels[model.nets[port]])) for port in model.outputs)


def packed(levels):
    return sum(level << bit for bit, level in enumerate(levels))


def netlist(model, stimulus, _):
    gates, seen = ModelNetlist(model, synthesise_model(model)), []

    async def bench(ctx):
        for levels in stimulus:
            ctx.set(gates.sources, packed(levels))
            seen.append(f"{ctx.get(gates.results):06b}"[::-1])
            await ctx.tick()

    simulator = Simulator(gates)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def scanner(model, stimulus, _):
    rig, seen = Rig(Station("one", {"1/3": model})), []

    async def bench(ctx):
        for levels in stimulus:
            ctx.set(rig.scanner.inputs, packed(levels))
            await rig.step(ctx)
            seen.append(f"{ctx.get(rig.scanner.outputs):06b}"[::-1])

    rig.run(bench)
    return seen


def verilog(model, stimulus, folder):
    (folder / "dut.v").write_text(model_verilog(model, synthesise_model(model)), "utf-8")
    ports = ", ".join([*(f"in[{n}]" for n in range(3)), *(f"out[{n}]" for n in range(6))])
    (folder / "bench.v").write_text(
        f"module bench; reg clk = 0; reg [2:0] in; wire [0:5] out; tally dut(clk, 1'b0, {ports});\n"
        'task pulse; begin #1 $display("%b", out); clk = 1; #1 clk = 0; end endtask\n'
        f"initial begin {''.join(f'in = {packed(x)}; pulse;' for x in stimulus)} end endmodule"
    )
    run_tool("iverilog", "-g2005", "bench.v", "dut.v", cwd=folder)
    return run_tool("vvp", "a.out", cwd=folder).split()


def c(model, stimulus, folder):
    rows = ",".join(f"{{{str(levels)[1:-1]}}}" for levels in stimulus)
    main = f"""
        #include <stdio.h>
        static const tally_inputs steps[] = {{{rows}}};
        int main(void) {{
            tally_state state; tally_outputs out;
            tally_reset(&state);
            for (int n = 0; n < {len(stimulus)}; n++) {{
                tally_step(&state, &steps[n], &out);
                for (size_t at = 0; at < sizeof out; at++) printf("%d", ((char *)&out)[at]);
                puts("");
            }}
        }}"""
    (folder / "main.c").write_text(c_text(model, synthesise_model(model)) + main, "utf-8")
    run_tool("gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "main.c", "-o", "main", cwd=folder)
    return run_tool(str(folder / "main")).split()


def matlab(model, stimulus, folder):
    (folder / "tally.m").write_text(matlab_text(model, synthesise_model(model), "tally"), "utf-8")
    rows = ";".join(" ".join(map(str, levels)) for levels in stimulus)
    (folder / "bench.m").write_text(
        f"state = []; for row = [{rows}]'; [state, out] = tally(state, row);\n"
        "fprintf('%d', out); fprintf('\\n'); end"
    )
    return run_tool("octave-cli", "--norc", "-q", "bench.m", cwd=folder).split()


SCANNER = pytest.param(scanner, marks=pytest.mark.slow)


@pytest.mark.parametrize("back_end", [twin, netlist, SCANNER, verilog, c, matlab])
def test_each_back_end_counts_as_the_oracle_does(back_end, tmp_path):
    (tmp_path / "tally.toml").write_text(TALLY, "utf-8")
    stimulus, expected = case()
    assert list(back_end(load_model(tmp_path / "tally.toml"), stimulus, tmp_path)) == expected


def test_a_bound_that_is_one_out_is_noticed(tmp_path):
    (tmp_path / "tally.toml").write_text(TALLY.replace("max = 103", "max = 104"), "utf-8")
    stimulus, expected = case()
    assert list(twin(load_model(tmp_path / "tally.toml"), stimulus, tmp_path)) != expected
