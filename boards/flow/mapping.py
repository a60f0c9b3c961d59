"""Yosys: from Amaranth's RTLIL to iCE40 cells."""

from collections.abc import Sequence
from pathlib import Path

from boards.flow.toolchain import run_tool, write_for_tool
from gateware.support.provable import Provable

TOP = "top"
MAPPED_FILE = "mapped.il"  # the provable components, cell for cell as they go into the bitstream


def map_design(rtlil: str, components: Sequence[Provable], folder: Path) -> None:
    """Leave `top.json` for nextpnr, and MAPPED_FILE for the proof."""
    write_for_tool(folder / f"{TOP}.il", rtlil)
    script = [
        *_reading(components, folder),
        f"read_rtlil {TOP}.il",
        f"synth_ice40 -top {TOP}",
        *_writing(components),
        "flatten -noscopeinfo",
        "opt_clean",
        f"write_json {TOP}.json",
    ]
    _run(script, folder)


def map_components(components: Sequence[Provable], folder: Path) -> None:
    """Leave MAPPED_FILE, for components that belong to no design."""
    instances = "".join(f"(* keep *) {x.module_name} u{n} ();" for n, x in enumerate(components))
    write_for_tool(folder / f"{TOP}.v", f"module {TOP}; {instances} endmodule")
    reading = [*_reading(components, folder), f"read_verilog {TOP}.v"]
    _run([*reading, f"synth_ice40 -top {TOP}", *_writing(components)], folder)


def _reading(components: Sequence[Provable], folder: Path) -> list[str]:
    write_for_tool(folder / "kept.il", "\n".join(x.rtlil() for x in components))
    # Without `keep`, a part that reaches no pin would be gone before it could be proved.
    marking = "setattr -mod -unset top -set keep_hierarchy 1 -set keep 1"
    marks = [f"{marking} {each.module_name}" for each in components]
    return ["read_rtlil kept.il", *marks]


def _writing(components: Sequence[Provable]) -> list[str]:
    unmarking = [f"setattr -mod -unset keep {each.module_name}" for each in components]
    added = [f"select -add {each.module_name}" for each in components]
    writing = ["select -none", *added, f"write_rtlil -selected {MAPPED_FILE}", "select -clear"]
    return ["setattr -mod -unset keep_hierarchy", *unmarking, *writing]


def _run(script: Sequence[str], folder: Path) -> None:
    write_for_tool(folder / f"{TOP}.ys", "\n".join(script))
    run_tool("yosys", ["-q", "-s", f"{TOP}.ys"], folder)
