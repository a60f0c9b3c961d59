"""Logic cells and scan time of the terminal block, with every line on a chain."""

import re
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

from amaranth.back import rtlil

from boards.flow.toolchain import run_tool
from gateware.io.chains import CHIP_BITS, Chains
from gateware.io.terminal_block import TerminalBlock
from gateware.io.terminals import Direction, Terminal
from synth.model import Line

CLOCK_HZ = 12_000_000
SIZES = {"small": (16, 24), "reference station": (164, 240), "longest chains": (512, 512)}


def measure(inputs: int, outputs: int) -> tuple[int, float]:
    counts: dict[Direction, int] = {"in": inputs, "out": outputs}
    terminals, positions = [], {}
    for direction, count in counts.items():
        for position in range(count):
            name = f"{direction}{position}"
            terminals.append(Terminal(name, direction, Line(name, (name,)), None, False))
            positions[name] = position
    chains = Chains(ceil(inputs / CHIP_BITS), ceil(outputs / CHIP_BITS), positions)
    ports = [each.name for each in terminals if each.direction == "out"]
    block = TerminalBlock(terminals, ports, clock_hz=CLOCK_HZ, chains=chains)
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "block.il").write_text(rtlil.convert(block))
        run_tool("yosys", ["-p", "read_rtlil block.il; synth_ice40 -json block.json"], folder)
        log = run_tool("nextpnr-ice40", ["--up5k", "--json", "block.json", "--pack-only"], folder)
    cells = int(re.findall(r"ICESTORM_LC:\s*(\d+)", log)[0])
    return cells, 1e6 * chains.scan_cycles(CLOCK_HZ) / CLOCK_HZ


if __name__ == "__main__":
    print(f"{'':18}{'inputs':>7}{'outputs':>8}{'cells':>7}{'a line':>8}{'scan, µs':>10}")
    for title, (inputs, outputs) in SIZES.items():
        cells, scan = measure(inputs, outputs)
        each = cells / (inputs + outputs)
        print(f"{title:18}{inputs:7}{outputs:8}{cells:7}{each:8.2f}{scan:10.0f}")
