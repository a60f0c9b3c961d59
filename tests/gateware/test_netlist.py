"""Every cell of a table, in Amaranth's simulator and in Icarus."""

import pytest
from amaranth.sim import Simulator

from boards.flow.synthesis import synthesise_model
from gateware.netlist import ModelNetlist
from gateware.verilog import model_verilog
from synth.options import Encoding, FlipFlop, Method, Options
from tests.grids import CLASSICS, agrees, classic, random_grid
from tests.support import run_tool
from wayside.library import load_model

CASES = [
    *((name, Options(method=method)) for name in CLASSICS for method in Method),
    *((seed, Options(method=method)) for seed in range(6) for method in Method),
    *((10 + seed, Options(flip_flop=kind)) for seed, kind in enumerate(FlipFlop)),
    *((20 + seed, Options(encoding=code, recovery=False)) for seed, code in enumerate(Encoding)),
]


@pytest.fixture(params=CASES, ids=lambda case: f"{case[0]}-{case[1].method}")
def case(request, tmp_path):
    source, options = request.param
    if source in CLASSICS:
        grid, model = classic(source), load_model(f"classic-{source}")
    else:
        grid = random_grid(source)
        (tmp_path / "random.csv").write_text(grid.text())
        model = load_model(tmp_path / "random.csv")
    return grid, model, synthesise_model(model, options)


def test_the_netlist_follows_every_cell(case):
    grid, model, logics = case
    netlist, (logic,) = ModelNetlist(model, logics), logics.values()

    async def bench(ctx):
        for walk in grid.walks():
            ctx.set(netlist.restart, 1)
            await ctx.tick()
            ctx.set(netlist.restart, 0)
            for inputs, outputs, target in grid.follow(walk):
                ctx.set(netlist.sources, int(inputs[::-1], 2))
                assert agrees(outputs, f"{ctx.get(netlist.results):0{len(outputs)}b}"[::-1])
                await ctx.tick()
                if target != "-":
                    assert target in logic.state_name(ctx.get(netlist.codes[0])).split("/")

    simulator = Simulator(netlist)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def test_the_verilog_follows_every_cell(case, tmp_path):
    grid, model, logics = case
    (logic,) = logics.values()
    (tmp_path / "dut.v").write_text(model_verilog(model, logics, top="dut"))
    inputs, outputs = ", ".join(model.inputs), ", ".join(model.outputs)
    code = ", ".join(["1'b1", *(f"dut.Q{bit + 1}" for bit in range(logic.flip_flops))])
    ports = ", ".join(f".{port}({port})" for port in ("clk", "rst", *model.nets))
    steps, expected = [], []
    for walk in grid.walks():
        for levels, wanted, target in grid.follow(walk):
            steps.append(f'{{{inputs}}} = \'b{levels}; #1 $write("%b ", {{{outputs}}}); pulse;')
            steps.append(f'$display("%b", {{{code}}});')
            expected.append((wanted, target))
        steps.append("rst = 1; pulse; rst = 0;")
    (tmp_path / "bench.v").write_text(
        f"module bench; reg clk = 0, rst = 0, {inputs}; wire {outputs}; dut dut({ports});\n"
        "task pulse; begin #1 clk = 1; #1 clk = 0; end endtask\n"
        "initial begin\n" + "\n".join(steps) + "\nend endmodule"
    )
    run_tool("iverilog", "-g2005", "bench.v", "dut.v", cwd=tmp_path)
    lines = run_tool("vvp", "a.out", cwd=tmp_path).splitlines()
    for (wanted, target), (seen, bits) in zip(expected, map(str.split, lines), strict=True):
        assert agrees(wanted, seen)
        if target != "-":
            assert target in logic.state_name(int(bits[::-1], 2) >> 1).split("/")
