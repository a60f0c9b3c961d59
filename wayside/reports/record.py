"""The test record: what was run, on what, and what came of it, to print and sign."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from synth.support.files import write_atomically
from wayside.bench.events import Event
from wayside.bench.watch import describe
from wayside.languages import Language, Translator
from wayside.reports.names import meaning
from wayside.reports.page import Gallery, Picture, render
from wayside.reports.provenance import bench_facts, stand_ins, station_facts
from wayside.reports.run_diagrams import Diagram, scenario_diagrams, trial_diagram
from wayside.reports.signing import Signing
from wayside.reports.step_words import step_words
from wayside.scenarios.results import OUTCOMES, CampaignResult, Result, Trial
from wayside.scenarios.steps import Fault, Scenario, Step
from wayside.scenarios.watchdogs import RULES
from wayside.stations.station import Station

MAX_FINDINGS = 200


class RecordFile:
    """It is written at once, and again after each result, so that a run that is killed leaves a
    record that says it is incomplete, and never the last run's verdict."""

    def __init__(
        self, path: Path, language: Language, station: Station, scenarios: Sequence[Scenario]
    ) -> None:
        self._path, self._station, self._scenarios = path, station, scenarios
        self._, self._gallery = Translator(language), Gallery()
        self._runs: list[tuple[Result, list[tuple[Diagram, Picture]]]] = []
        self._trials: list[tuple[Trial, Picture | None]] = []
        self._campaign: CampaignResult | None = None
        self._begun = datetime.now().astimezone()
        self._write()

    def add(self, result: Result) -> None:
        self._draw(result)
        self._write()

    def add_campaign(self, campaign: CampaignResult) -> None:
        self._campaign = campaign
        self._draw(campaign.baseline)
        for trial in campaign.trials:
            is_telling = trial.reaction or trial.verdict in ("failed", "void")
            diagram = trial_diagram(trial, self._) if is_telling else None
            picture = self._gallery.add(trial.fault, "timing", diagram.svg) if diagram else None
            self._trials.append((trial, picture))
        self._write()

    def _draw(self, result: Result) -> None:
        diagrams = scenario_diagrams(result, self._)
        name = result.scenario.name
        self._runs.append(
            (result, [(x, self._gallery.add(name, "timing", x.svg)) for x in diagrams])
        )

    def _write(self) -> None:
        _, unfinished = self._, self._scenarios[len(self._runs) :]
        verdicts = {
            *(result.verdict for result, _diagrams in self._runs),
            *([self._campaign.verdict] if self._campaign else []),
            *(["incomplete"] if unfinished else []),
        }
        words = {
            "failed": _("verdict|failed"),
            "incomplete": _("verdict|incomplete"),
            "void": _("verdict|void"),
            "passed": _("verdict|passed"),
            "not run": _("verdict|not run"),
            "reacted": _("fault|reacted"),
            "no reaction needed": _("fault|no reaction needed"),
            "not exercised": _("fault|not exercised"),
        }
        first = self._runs[0][0] if self._runs else None
        station, begun = (first.station, first.date) if first else (self._station, self._begun)
        page = render(
            "record.html",
            _,
            name=station.name,
            station=station,
            facts=[
                *station_facts(station, _),
                (_("Begun"), begun.isoformat(" ", "seconds")),
                *(bench_facts(first.bench, first.under_test, _) if first else ()),
            ],
            stand_ins=list(stand_ins(first.bench, first.under_test, _)) if first else [],
            signing=Signing(),
            meaning=lambda name: meaning(station, name, _),
            faults_of=lambda step: _faults_of(step, station, _),
            verdict=next(verdict for verdict in words if verdict in verdicts),
            words=words,
            runs=self._runs,
            unfinished=unfinished,
            campaign=self._campaign,
            trials=self._trials,
            outcomes=OUTCOMES,
            rules=RULES,
            most_findings=MAX_FINDINGS,
            step_words=step_words,
            changes=_changes,
        )
        write_atomically(self._path, page)


def _faults_of(step: Step, station: Station, _: Translator) -> list[tuple[str, str]]:
    """The faults that a step names, each with its meaning."""
    names = [step.control] if isinstance(step, Fault) else getattr(step, "values", ())
    faults = (name for name in names if name in station.model.faults)
    return [(name, text) for name in faults if (text := meaning(station, name, _))]


def _changes(events: Sequence[Event]) -> list[str]:
    first = {event.name: event.value for event in reversed(events)}
    return [describe({name: first[name]}) for name in dict.fromkeys(x.name for x in events)]
