"""A failed run as JSON, so that a record can draw its diagram after the run has been resumed."""

import json
from dataclasses import fields
from datetime import datetime
from pathlib import Path

from synth.errors import InputError
from synth.support.files import read_bytes
from wayside.bench.events import Event
from wayside.scenarios.orders import GivenOrder
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.results import Result, StepResult
from wayside.scenarios.watchdogs import Finding
from wayside.stations.station import Station

FORMAT = 1
_PLAIN = ("bench", "under_test", "start", "end", "levels", "states", "events_dropped")
_OF_A_STEP = [each.name for each in fields(StepResult) if each.name != "step"]


def run_text(result: Result) -> str:
    run = {
        key: getattr(result, key) for key in (*_PLAIN, "watchdogs", "events", "findings", "orders")
    }
    run["steps"] = [{key: getattr(each, key) for key in _OF_A_STEP} for each in result.steps]
    run["date"] = result.date.isoformat()
    return json.dumps({"format": FORMAT, **run}, ensure_ascii=False)


def read_run(path: Path, scenario_path: Path, station: Station) -> Result | None:
    """None if either file has gone or been changed. The journal still has the failure's words."""
    try:
        run = json.loads(read_bytes(path))
        if run["format"] != FORMAT:
            return None
        scenario = read_scenario(scenario_path, station)
        records = zip(scenario.steps, run["steps"], strict=True)
        return Result(
            scenario,
            station,
            date=datetime.fromisoformat(run["date"]),
            steps=[StepResult(step=step, **record) for step, record in records],
            watchdogs=tuple(run["watchdogs"]),
            events=[Event(*each) for each in run["events"]],
            findings=[Finding(*each) for each in run["findings"]],
            orders=[GivenOrder(time, tuple(order)) for time, order in run["orders"]],
            **{key: run[key] for key in _PLAIN},
        )
    except (InputError, ValueError, TypeError, KeyError, RecursionError):
        return None
