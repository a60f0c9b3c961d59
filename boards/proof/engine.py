"""Hand obligations to Yosys, and read its verdicts."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import indent

from boards.flow.mapping import MAPPED_FILE, map_components
from boards.flow.toolchain import run_tool, write_for_tool
from boards.proof.obligation import NAME, Obligation
from boards.proof.table import exported_obligation, mapped_obligation
from boards.proof.timers import scanned_timer_obligation, timer_obligation
from gateware.netlist import AutomatonNetlist, ScannedAutomaton
from gateware.support.provable import Provable
from gateware.timer import ScannedTimer, Timer
from gateware.verilog import VerilogFile, automaton_file
from synth.errors import CheckFailed
from synth.logic import Logic

_PROVED = "SAT proof finished - no model found: SUCCESS!"
_VALUE = re.compile(r"^ +2 \\(\w+) +\S+ +\S+ +([01]+)$", re.MULTILINE)
_CURE = "This is a fault in Wayside or its tools, not in your table. Please report it."


class ProofFailed(CheckFailed):
    pass


def prove_logic(logic: Logic) -> dict[str, tuple[str, ...]]:
    """Map one automaton to iCE40 cells, and prove both that and its exported Verilog."""
    with TemporaryDirectory(prefix="wayside-") as scratch:
        components = [AutomatonNetlist(logic)]
        map_components(components, Path(scratch))
        return prove(components, automaton_file(logic), Path(scratch))


def prove(
    components: Sequence[Provable], exported: VerilogFile, folder: Path
) -> dict[str, tuple[str, ...]]:
    """The claims proved of each subject. `folder` holds the components' mapped netlists."""
    # Apart, since a user's model may have the name of an iCE40 cell.
    groups = {
        f"read_rtlil {MAPPED_FILE}; read_verilog -defer -nowb +/ice40/cells_sim.v": [
            _obligation(component) for component in components
        ],
        "read_verilog -noblackbox exported.v; proc": [
            exported_obligation(logic, module) for logic, module in exported.modules
        ],
    }
    write_for_tool(folder / "exported.v", exported.text)
    script: list[str] = []
    numbered: dict[str, Obligation] = {}
    for reading, obligations in groups.items():
        named = {f"proof${len(numbered) + at}": each for at, each in enumerate(obligations)}
        script += ["design -reset", reading, *_commands(named, folder)] if named else []
        numbered |= named
    write_for_tool(folder / "proof.ys", "\n".join(script))
    run_tool("yosys", ["-q", "-s", "proof.ys"], folder)

    proved: dict[str, tuple[str, ...]] = {}
    for name, obligation in numbered.items():
        logs = (folder / f"{name}.{x}" for x in ("clocks", "base", "step"))
        _judge(obligation, *(log.read_text(encoding="utf-8", errors="replace") for log in logs))
        subject, number = obligation.subject, 1
        while subject in proved:
            subject = f"{obligation.subject} ({(number := number + 1)})"
        proved[subject] = obligation.claims
    return proved


def _obligation(component: Provable) -> Obligation:
    if isinstance(component, Timer):
        return timer_obligation(component)
    if isinstance(component, ScannedTimer):
        return scanned_timer_obligation(component)
    assert isinstance(component, AutomatonNetlist | ScannedAutomaton)
    return mapped_obligation(component)


def _commands(obligations: Mapping[str, Obligation], folder: Path) -> list[str]:
    commands = [command for each in obligations.values() for command in each.commands]
    for name, each in obligations.items():
        write_for_tool(folder / f"{name}.v", each.harness.replace(NAME, name, 1))
        commands.append(f"read_verilog -noautowire {name}.v")
    # Without a top, Yosys would elaborate every iCE40 cell, and block RAM takes it minutes.
    top = f"all${next(iter(obligations))}"
    instances = "".join(f"{name} {name} ();" for name in obligations)
    write_for_tool(folder / f"{top}.v", f"module {top}; {instances} endmodule")
    commands += [f"read_verilog {top}.v", f"hierarchy -check -top {top}", "proc"]
    commands += ["flatten -noscopeinfo proof$*"]
    # An undriven or doubly driven net could make a proof vacuous.
    commands += ["check -assert proof$*"]
    for name in obligations:
        # The SAT engine steps every flip-flop, whatever its clock.
        astray = f"{name}/t:$dff {name}/w:clk %a %co1:+[CLK] %d {name}/r:CLK_POLARITY<1"
        commands.append(f"select -write {name}.clocks {astray}")
        commands.append(f"tee -q -o {name}.base sat -seq 1 -prove starts_wrong 0 {name}")
    commands.append("setattr -unset init proof$*")
    for name, each in obligations.items():
        shown = ",".join(("failed", *each.shown)).replace(",", " -show ")
        commands.append(
            f"tee -q -o {name}.step sat -seq 2 -prove-skip 1 -prove failed 0 -show {shown} {name}"
        )
    return commands


def _judge(obligation: Obligation, clocks: str, base: str, step: str) -> None:
    if clocks.strip():
        cause = f"the proof failed: {obligation.subject} has a flip-flop on another clock or edge"
        raise ProofFailed(cause, cure=_CURE)
    if _PROVED not in base:
        cause = f"the proof failed: {obligation.subject} does not start in its initial state"
        raise ProofFailed(cause, cure=_CURE)
    if _PROVED not in step:
        seen = {name: int(bits, 2) for name, bits in _VALUE.findall(step)}
        failed = seen.pop("failed")
        claim = (failed & -failed).bit_length() - 1
        raise ProofFailed(
            f"the proof failed for {obligation.subject}: it is not so that "
            f"{obligation.claims[claim]}.\n  Counterexample:\n"
            + indent(obligation.explain(claim, seen), "    "),
            cure=_CURE,
        )
