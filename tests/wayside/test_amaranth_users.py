import json
import re
import subprocess
import sys

import pytest
from amaranth import ClockDomain, Module
from amaranth.back import rtlil
from amaranth.hdl import Fragment
from amaranth.lib import wiring
from amaranth.sim import Simulator

import wayside
from tests import support

NAMES = ["ПУ", "clk", "tick", "signature", "wire", "_own", "PU", "elaborate"]


def simulate(component, bench):
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.component = component
    simulator = Simulator(m)
    simulator.add_clock(1e-6)

    async def testbench(ctx):
        await bench(ctx, domain)

    simulator.add_testbench(testbench)
    simulator.run()


def test_the_examples_of_the_manual(tmp_path):
    page = (support.ROOT / "docs/python.md").read_text(encoding="utf-8")
    examples = re.findall(r"(?s)```python file=(.+?)\n(.*?)```", page)
    for name, text in examples:
        (tmp_path / name).write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-q", "-W", "error", "-p", "no:wayside", "."]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "3 passed" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--encoding one-hot --no-recovery", {"encoding": "one-hot", "no_recovery": True}),
        ("--method sequent --flip-flop jk", {"method": "sequent", "flip_flop": "jk"}),
    ],
)
def test_synthesise_gives_what_the_command_prints(flags, options):
    printed = support.wayside("synth", "classic-point", "--json", *flags.split()).stdout
    assert wayside.synthesise("classic-point", **options) == json.loads(printed)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("pont", {}, "Did you mean 'point'"),
        ("point", {"encodng": "gray"}, "Did you mean 'encoding'"),
        ("point", {"encoding": "onehot"}, "Did you mean 'one-hot'"),
        ("point", {"keep_states": "no"}, "True or False"),
        ("point", {"settings": {"thro": "1s"}}, "Did you mean 'throw'"),
        (support.EXAMPLES / "loop.toml", {}, "this is a station"),
    ],
)
def test_bad_arguments_are_explained(model, options, message):
    for function in (wayside.netlist, wayside.synthesise):
        with pytest.raises(wayside.WaysideError, match=message):
            function(model, **options)


def test_any_name_is_a_port_of_its_own(tmp_path):
    lines = ["format = 1", "[inputs]", *(f'"{name}" = ""' for name in NAMES), "[outputs]"]
    lines += [f'"{name}_є" = ""' for name in NAMES]
    lines += ["[states.a]", 'rules = [{ after = "5ms", to = "b" }]', "[states.b]", "[logic]"]
    lines += [f'"{name}_є" = "{name}"' for name in NAMES]
    (tmp_path / "names.toml").write_text("\n".join(lines), encoding="utf-8")
    dut = wayside.netlist(tmp_path / "names.toml", encoding="binary")
    assert isinstance(dut, wiring.Component) and dut.signature.is_compliant(dut)
    assert dut.ПУ is dut["ПУ"] and dut.wire is dut["wire"] and dut.tick is not dut["tick"]
    assert (
        len(re.findall(r"(?m)wire .*put \d+ +\\\w+$", rtlil.convert(dut).split("\nend\n")[0])) == 19
    )

    async def bench(ctx, _):
        for name in NAMES:
            ctx.set(dut[name], 1)
            assert [x for x in NAMES if ctx.get(dut[f"{x}_є"])] == [name]
            ctx.set(dut[name], 0)

    simulate(dut, bench)


def test_time_passes_only_on_a_tick_and_a_reset_starts_afresh():
    dut = wayside.netlist("track-circuit", settings={"drop": "3ms"}, encoding="binary")

    async def bench(ctx, domain):
        ctx.set(dut.occupied, 1)
        ctx.set(dut.tick, 0)
        await ctx.tick().repeat(20)
        assert ctx.get(dut.free)
        ctx.set(dut.tick, 1)
        await ctx.tick().repeat(5)
        assert not ctx.get(dut.free)
        ctx.set(domain.rst, 1)
        await ctx.tick()
        assert ctx.get(dut.free)

    simulate(dut, bench)


def test_on_a_users_platform_it_holds_no_black_box():
    class Platform:
        pass

    text = rtlil.convert(Fragment.get(wayside.netlist("classic-point"), Platform()), ports=[])
    assert "kept_" not in text and "$dff" in text
