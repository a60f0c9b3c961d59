"""Plots of the ALSN receiver and of the rail line."""

import io
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from synth.errors import InputError
from synth.support.files import write_atomically
from wayside.analogue import alsn_receiver
from wayside.analogue.alsn_receiver import FIRST_GAP_MS, RATE, Reception
from wayside.analogue.alsn_sweep import Sweep, Transmission
from wayside.analogue.rail_line import TrackCircuit
from wayside.languages import Translator

FORMATS = (".png", ".svg", ".pdf")
_CYCLES_SHOWN = 2


def require_picture(path: Path | None) -> None:
    if path and path.suffix.lower() not in FORMATS:
        cure = f"Give it one of the endings {', '.join(FORMATS)}."
        raise InputError(
            "a plot cannot be written as this kind of file", place=str(path), cure=cure
        )


def save(figure: Figure, path: Path) -> None:
    data = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "wayside"}):
        figure.savefig(data, format=path.suffix.lower()[1:], dpi=110)
    write_atomically(path, data.getvalue())


def alsn_figure(sent: Transmission, heard: Reception, swept: Sweep | None, _: Translator) -> Figure:
    figure = Figure((10, 11), layout="constrained")
    rows: list[Any] = [[name] * 2 for name in ("current", "emf", "filtered", "envelope", "decoder")]
    axes = figure.subplot_mosaic([*rows, ["response", "sweep" if swept else "response"]])
    times = np.arange(len(heard.current)) / RATE
    shown = slice(_CYCLES_SHOWN * sent.keyed.cycle * RATE // 1000)
    for name, title, unit in (
        ("current", _("Current in the rails"), _("unit|A")),
        ("emf", _("EMF of the coils"), _("unit|V")),
        ("filtered", _("After the filter"), _("unit|V")),
        ("envelope", _("After the detector"), ""),
    ):
        axes[name].plot(times[shown], getattr(heard, name)[shown], linewidth=0.6)
        _label(axes[name], title, "", unit)
    axes["envelope"].axhline(0.5, color="grey", linestyle="--", linewidth=0.8)
    axes["decoder"].fill_between(times[::8], heard.pulses[::8], step="post", alpha=0.5, linewidth=0)
    for time, aspect in heard.aspects:
        words = {
            "green": _("cab|green"),
            "yellow": _("cab|yellow"),
            "red-yellow": _("cab|red-yellow"),
            "red": _("cab|red"),
            "white": _("cab|white"),
        }
        axes["decoder"].axvline(time / 1000, color="black", linewidth=0.8)
        axes["decoder"].text(time / 1000, 1.15, f" {words[aspect]}")
    axes["decoder"].set(ylim=(0, 1.5), yticks=[])
    _label(axes["decoder"], _("Pulses, and the cab signal"), _("time, s"), "")
    frequencies = np.linspace(1, 150, 600)
    axes["response"].plot(frequencies, alsn_receiver.response(sent.carrier, frequencies))
    axes["response"].axvspan(*alsn_receiver.pass_band(sent.carrier), alpha=0.15)
    _label(axes["response"], _("The filter's gain"), _("frequency, Hz"), "")
    if swept:
        _draw_sweep(axes["sweep"], swept, _)
    return figure


def _draw_sweep(axes: Axes, swept: Sweep, _: Translator) -> None:
    for point in swept.points:
        style = ".C0" if point.is_aspect_right else "xC3"
        axes.semilogx([point.ratio] * len(point.first_gaps or [0]), point.first_gaps or [0], style)
    axes.axhspan(*FIRST_GAP_MS, alpha=0.15)
    axes.set_ylim(-10, 300)
    _label(axes, _("First gap; × marks a wrong aspect"), _("signal to noise"), _("unit|ms"))


def rail_line_figure(circuit: TrackCircuit, _: Translator) -> Figure:
    line = circuit.line
    figure = Figure((9, 9), layout="constrained")
    normal, shunted, broken = figure.subplots(3)
    ballasts = np.geomspace(line.ballast / 10, line.dry_ballast, 100)
    normal.semilogx(ballasts, [circuit.normal(each) for each in ballasts])
    normal.axvline(line.ballast, color="grey", linewidth=0.8)
    _label(normal, _("Normal mode"), _("ballast, Ω·km"), _("unit|V"))
    margin = 150 if line.jointless else 0
    positions = np.linspace(-margin, line.length + margin, 600)
    for ballast in dict.fromkeys((line.ballast, circuit.critical_ballast, line.dry_ballast)):
        label = _("{ballast} Ω·km", ballast=f"{ballast:.3g}")
        shunted.plot(positions, circuit.shunted(ballast, positions, line.shunt), label=label)
        broken.plot(circuit.positions, circuit.broken(ballast, circuit.positions), label=label)
    shunted.axvspan(0, line.length, alpha=0.07)
    title = _("Shunted by {ohms} Ω", ohms=f"{line.shunt:g}")
    _label(shunted, title, _("metres from the generator"), _("unit|V"))
    _label(broken, _("Broken rail"), _("metres from the generator"), _("unit|V"))
    for axes in (normal, shunted, broken):
        axes.axhline(line.pick_up, color="black", linestyle="--", label=_("pick-up"))
        axes.axhline(line.drop, color="black", linestyle=":", label=_("drop"))
        axes.set_ylim(bottom=0)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _label(axes: Axes, title: str, across: str, up: str) -> None:
    axes.set_title(title, loc="left")
    axes.set(xlabel=across, ylabel=up)
