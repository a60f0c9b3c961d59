from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated

import typer

from synth.automaton import Automaton
from synth.errors import InputError
from synth.logic import Logic
from synth.model import Model
from synth.options import Options
from synth.support.file_kinds import require_output_kind
from synth.support.files import write_atomically
from synth.tables import Hints
from wayside.cli.shared import (
    SetOption,
    SubjectArgument,
    assignments,
    progress,
    with_synthesis_options,
    with_table_options,
)
from wayside.cli.testing.run import VcdOption, require_apart
from wayside.stations.station import Station

MANY_PARTS = 50


@with_synthesis_options
@with_table_options
def sim(
    name: SubjectArgument,
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[STEP]...",
            help="An input combination (01) or NAME=1, each for one clock; a time to wait (4s); "
            "reset; or one scenario file. With none, a tour of the model.",
        ),
    ] = None,
    vcd: VcdOption = None,
    settings: SetOption = None,
    *,
    options: Options,
    hints: Hints,
) -> None:
    """Run the gate netlist in Amaranth's simulator, and print the trace.

    Example: wayside sim classic-point 01 01 10
    """
    from wayside.simulation.stimulus import parse_stimulus, tour
    from wayside.simulation.tracing import Tracer
    from wayside.subjects import load_subject, subject_files

    subject = load_subject(name, assignments(settings), hints)
    station = subject if isinstance(subject, Station) else _Lone(subject.name, {"": subject})
    model, words = station.model, words or []
    files = [Path(word) for word in words if word.lower().endswith(".toml")]
    require_apart([*subject_files(name), *files], [vcd])
    require_output_kind(vcd, ".vcd")
    if files:
        if len(words) > 1:
            raise InputError("a scenario file must be the only step")
        return _run_scenario(station, files[0], options, vcd)
    if not words:
        words = tour(model)
        progress(f"No steps given, so a tour: {' '.join(words[:40])}{' …' * (len(words) > 40)}")
    stimuli = [parse_stimulus(word, model) for word in words]
    tracer = Tracer(model, _logics(model, options))
    for line in tracer.lines(stimuli):
        print(line, flush=True)
    if vcd:
        write_atomically(vcd, tracer.vcd_text())


class _Lone(Station):
    """One model under its own names. Its own automaton, which has none, is called `state`."""

    @cached_property
    def model(self) -> Model:
        model = self.devices[""]
        parts = tuple(replace(part, name=part.name or "state") for part in model.parts)
        return replace(model, parts=parts)


def _logics(model: Model, options: Options) -> dict[Automaton, Logic]:
    from boards.flow.synthesis import synthesise_model

    logics = synthesise_model(model, options, progress)
    if len(model.parts) > MANY_PARTS:
        progress(
            f"Simulating {len(model.parts)} automata gate by gate; `wayside run` is far faster."
        )
    return logics


def _run_scenario(station: Station, file: Path, options: Options, vcd: Path | None) -> None:
    from wayside.bench.trace import trace_lines
    from wayside.bench.vcd import vcd_text
    from wayside.scenarios.reader import read_scenario
    from wayside.scenarios.runner import run_scenario
    from wayside.scenarios.steps import CHECKS
    from wayside.scenarios.verdicts import result_lines
    from wayside.simulation import NetlistBench

    if isinstance(station, _Lone):  # no watchdogs: they go by a station's names
        station = replace(station, devices={"": replace(station.devices[""], kind="")})
    scenario = read_scenario(file, station, must_check=False)
    logics = _logics(station.model, replace(options, keep_states=True))
    result = run_scenario(NetlistBench(station, logics), scenario)
    for line in trace_lines(result.events):
        print(line)
    if vcd:
        write_atomically(vcd, vcd_text(result.levels, result.states, result.events, result.end))
    if result.verdict != "passed" or any(isinstance(step, CHECKS) for step in scenario.steps):
        print(*result_lines(result), sep="\n")
    if result.verdict != "passed":
        raise typer.Exit(1)
