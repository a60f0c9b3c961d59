from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from synth.errors import InputError
from synth.support.file_kinds import require_suffix
from synth.support.files import write_atomically
from wayside.cli.shared import assignments
from wayside.languages import Language, Translator

if TYPE_CHECKING:
    from wayside.analogue.rail_line import TrackCircuit
    from wayside.stations.rail_lines import RailLine


def _parameter(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="A circuit with no station")


def rail_line(
    station: Annotated[
        Path | None, typer.Argument(metavar="[STATION]", help="A station that has rail lines.")
    ] = None,
    section: Annotated[
        str | None, typer.Argument(metavar="[SECTION]", help="One of them; by default all.")
    ] = None,
    length: Annotated[str | None, _parameter("LENGTH", "By default 1km.")] = None,
    frequency: Annotated[str | None, _parameter("FREQUENCY", "By default 50Hz.")] = None,
    ballast: Annotated[str | None, _parameter("BALLAST", "The worst; by default 1ohm*km.")] = None,
    pick_up: Annotated[str | None, _parameter("VOLTS", "By default 0.5V.")] = None,
    drop: Annotated[str | None, _parameter("VOLTS", "By default 0.4V.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Another parameter, as in generator=3V."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot the modes, as .png, .svg or .pdf.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the voltages along the section.")
    ] = None,
    language: Annotated[
        Language, typer.Option("--lang", help="The plot's language.")
    ] = Language.EN,
) -> None:
    """Work out a track circuit's normal, shunted and broken-rail modes.

    Example: wayside rail-line --length 300m --frequency 780Hz --plot modes.png
    """
    from wayside.analogue.rail_line import TrackCircuit

    named = {"length": length, "frequency": frequency, "ballast": ballast}
    named |= {"pick_up": pick_up, "drop": drop}
    given = assignments([*(settings or ()), *(f"{x}={y}" for x, y in named.items() if y)])
    lines = _lines(station, section, given)
    if (plot or csv) and len(lines) > 1:
        raise InputError("a plot or a table is of one section", cure="Name it after the station.")
    require_suffix(csv, ".csv")
    if plot:
        from wayside.analogue import plots

        plots.require_picture(plot)
    is_sound = True
    for name, line in lines.items():
        circuit = TrackCircuit(line)
        is_sound &= _report(name, circuit)
    if plot:
        plots.save(plots.rail_line_figure(circuit, Translator(language)), plot)
        print(f"Wrote {plot}.")
    if csv:
        write_atomically(csv, _table(circuit))
        print(f"Wrote {csv}.")
    if not is_sound:
        raise typer.Exit(1)


def _lines(
    station: Path | None, section: str | None, given: dict[str, str]
) -> dict[str, "RailLine"]:
    from synth.support.document import Node
    from wayside.stations.names import normalised, unknown_name
    from wayside.stations.rail_lines import read_rail_line
    from wayside.stations.reader import read_station

    if station is None:
        table = {key: {"true": True, "false": False}.get(x, x) for key, x in given.items()}
        return {"The circuit": read_rail_line(Node(table, "the options", ""))}
    if given:
        raise InputError("a station's parameters are in its file", cure="Leave out the options.")
    if not (lines := dict(read_station(station).rail_lines)):
        cure = 'Add a table such as [rail_lines."1СП"], with frequency = "50Hz".'
        raise InputError("the station has no rail lines", place=str(station), cure=cure)
    if section is None:
        return lines
    if (name := normalised(section)) not in lines:
        raise unknown_name("rail line", name, lines)
    return {name: lines[name]}


def _report(name: str, circuit: "TrackCircuit") -> bool:
    """Print each mode at its worst, and say whether all three work."""
    line, critical = circuit.line, circuit.critical_ballast
    normal, shunted = circuit.normal(line.ballast), circuit.worst_shunted(line.shunt)
    broken = float(circuit.broken(critical, circuit.positions).max())
    modes = (
        ("normal", normal, line.ballast, normal >= line.pick_up, "picks up", "DOES NOT PICK UP"),
        ("shunted", shunted, line.dry_ballast, shunted <= line.drop, "drops", "DOES NOT DROP"),
        ("broken rail", broken, critical, broken <= line.drop, "drops", "DOES NOT DROP"),
    )
    print(
        f"{name}: {line.length:g} m at {line.frequency:g} Hz, fed with {circuit.generator:.3g} V. "
        f"It picks up at {line.pick_up:g} V and drops at {line.drop:g} V."
    )
    for mode, volts, ballast, works, right, wrong in modes:
        print(f"  {mode:12} {volts:.3f} V in {ballast:.3g} Ω·km: {right if works else wrong}")
    print(
        f"  The shunt sensitivity is {circuit.shunt_sensitivity:.3g} Ω; {line.shunt:g} Ω is needed."
    )
    for ballast in (line.ballast, line.dry_ballast) if line.jointless else ():
        feed, receiver = circuit.shunting_zone(ballast)
        print(
            f"  In {ballast:g} Ω·km it is shunted from {feed:.0f} m beyond the generator, "
            f"and {receiver:.0f} m beyond the receiver."
        )
    return all(mode[3] for mode in modes)


def _table(circuit: "TrackCircuit") -> str:
    from wayside.analogue.waveform_files import csv_text

    line, at = circuit.line, circuit.positions
    columns = {
        "position_m": at,
        "normal_V": 0 * at + circuit.normal(line.ballast),
        "shunted_V": circuit.shunted(line.dry_ballast, at, line.shunt),
        "broken_rail_V": circuit.broken(circuit.critical_ballast, at),
    }
    return csv_text(columns)
