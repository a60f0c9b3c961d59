"""Makes the stored files of both cards afresh, after a change to their circuits or layout.

Run it with the Python that has KiCad 6's `pcbnew`:  /usr/bin/python3 -m boards.cards.generate
"""

import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pcbnew

from boards.cards.archive import CARD_NAMES, store
from boards.cards.kicad import build_board, position_of
from boards.cards.layout import HEIGHT
from boards.wiring.components import Component

_GERBER_LAYERS = ("F_Cu", "B_Cu", "F_Mask", "B_Mask", "F_Paste", "F_SilkS", "Edge_Cuts")
_DRAWING_SCALE = 1.6  # fills a sheet of A4


def rule_violations(board: Any, report: Path) -> list[str]:
    """Everything that KiCad's design-rule check reports: errors, warnings and unconnected pads."""
    if not pcbnew.WriteDRCReport(board, str(report), pcbnew.EDA_UNITS_MILLIMETRES, True):
        raise OSError(f"KiCad did not write {report}")
    return re.findall(r"(?m)^\[\w+\].*(?:\n    .*)*", report.read_text(encoding="utf-8"))


def net_differences(board: Any, components: tuple[Component, ...]) -> list[str]:
    """Each part and each pad in which the board differs from the circuit."""
    wanted = {each.name: each.part.value for each in components}
    wanted |= {f"{x.name} pad {pin}": net for x in components for pin, net in x.pins.items()}
    found = {}
    for footprint in board.GetFootprints():
        if not (name := footprint.GetReference()).startswith("H"):
            found[name] = footprint.GetValue()
            pads = (pad for pad in footprint.Pads() if pad.GetNetname())
            found |= {f"{name} pad {pad.GetNumber()}": pad.GetNetname() for pad in pads}
    return [
        f"{key}: the board has {found.get(key)}, and the circuit {wanted.get(key)}"
        for key in sorted(wanted.keys() | found.keys())
        if found.get(key) != wanted.get(key)
    ]


def plot_gerbers(board: Any, folder: Path) -> None:
    """The Gerber and drill files that a board maker needs."""
    plotter = _plotter(board, folder)
    plotter.GetPlotOptions().SetUseAuxOrigin(True)
    plotter.GetPlotOptions().SetUseGerberProtelExtensions(True)
    for name in _GERBER_LAYERS:
        plotter.SetLayer(getattr(pcbnew, name))
        plotter.OpenPlotfile(name, pcbnew.PLOT_FORMAT_GERBER, name)
        plotter.PlotLayer()
    plotter.ClosePlot()
    drill = pcbnew.EXCELLON_WRITER(board)
    drill.SetOptions(False, False, board.GetDesignSettings().GetAuxOrigin(), False)
    drill.SetFormat(True)
    drill.CreateDrillandMapFilesSet(str(folder), True, False)


def _plot_assembly_drawing(board: Any, folder: Path) -> None:
    plotter = _plotter(board, folder)
    plotter.GetPlotOptions().SetScale(_DRAWING_SCALE)
    plotter.GetPlotOptions().SetSketchPadsOnFabLayers(True)
    plotter.SetLayer(pcbnew.F_Fab)
    plotter.OpenPlotfile("assembly", pcbnew.PLOT_FORMAT_PDF, "Assembly drawing")
    for layer in (pcbnew.F_Fab, pcbnew.Edge_Cuts):
        plotter.SetLayer(layer)
        plotter.PlotLayer()
    plotter.ClosePlot()


def _plotter(board: Any, folder: Path) -> Any:
    plotter = pcbnew.PLOT_CONTROLLER(board)
    options = plotter.GetPlotOptions()
    options.SetOutputDirectory(str(folder))
    options.SetPlotFrameRef(False)
    options.SetDrillMarksType(pcbnew.PCB_PLOT_PARAMS.NO_DRILL_SHAPE)
    return plotter


def _positions(board: Any) -> str:
    """For a machine that places the surface-mounted parts, from the bottom left corner."""
    rows = []
    for footprint in board.GetFootprints():
        if footprint.GetAttributes() & pcbnew.FP_SMD:
            (x, y), turn = position_of(footprint), footprint.GetOrientationDegrees() % 360
            rows.append(f"{footprint.GetReference()},{x:.3f},{HEIGHT - y:.3f},{turn:g},top\n")
    return "".join(["Designator,Mid X,Mid Y,Rotation,Layer\n", *sorted(rows)])


def generate(direction: str, folder: Path) -> None:
    """Build one card in an empty folder, and store it if it keeps to the design rules."""
    path = folder / f"{CARD_NAMES[direction]}.kicad_pcb"
    build_board(direction, path)
    board = pcbnew.LoadBoard(str(path))
    if violations := rule_violations(board, folder / "rules.txt"):
        sys.exit("\n".join(violations))
    plot_gerbers(board, folder / "gerbers")
    _plot_assembly_drawing(board, folder)
    (drawing,) = folder.glob("*.pdf")
    files = {f"kicad/{x.name}": x.read_bytes() for x in (path, path.with_suffix(".kicad_pro"))}
    files |= {f"gerbers/{x.name}": x.read_bytes() for x in (folder / "gerbers").iterdir()}
    files |= {"assembly.pdf": drawing.read_bytes(), "positions.csv": _positions(board).encode()}
    store(direction, files)


if __name__ == "__main__":
    for each in CARD_NAMES:
        with TemporaryDirectory() as scratch:
            generate(each, Path(scratch))
