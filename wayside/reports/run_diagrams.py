"""The timing diagrams of a scenario's run. Times count from its start."""

from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

from wayside.languages import Translator
from wayside.reports.pictures.timing import Mark, Trace, timing_svg
from wayside.scenarios import steps
from wayside.scenarios.results import Result, Trial
from wayside.stations.station import split_signal

MAX_ROWS = 36
_MAX_FAILURE_ROWS = 20
_AROUND_TROUBLE_MS = 3000
_START_UP_MS = 50

Row = tuple[str, str]  # the kind and the name of its events


class Diagram(NamedTuple):
    svg: str
    left_out: int  # signals that changed, and found no room
    traces: Sequence[Trace]  # what it draws
    alarms: Sequence[float]  # the times at which something went wrong
    is_detail: bool = False


def scenario_diagrams(result: Result, _: Translator) -> list[Diagram]:
    """The whole run and, if it is long, the time around the first thing that went wrong."""
    marks = [
        Mark(each.start, str(each.number)) for each in result.steps if each.start is not None
    ] + _alarms(result)
    named = [row for each in (*result.failed_steps, *result.steps) for row in _rows(each.step)]
    start, end = result.start, _known_until(result)
    lead_in = (end - start) / 60  # so that a change at the very start shows
    diagrams = [_diagram(result, named, start - lead_in, end, marks, _)]
    trouble = min((mark.time for mark in marks if mark.is_alarm), default=end + 1)
    if trouble <= end and end - start > 6 * _AROUND_TROUBLE_MS:
        window = (
            max(start, trouble - _AROUND_TROUBLE_MS),
            min(end, trouble + _AROUND_TROUBLE_MS / 2),
        )
        named = [row for each in result.failed_steps for row in _rows(each.step)]
        if detail := _diagram(result, named, *window, marks, _):
            diagrams.append(detail._replace(is_detail=True))
    return [each for each in diagrams if each]


def failure_diagram(result: Result, _: Translator) -> Diagram | None:
    """Of a generated check, whose steps are not listed: what failed, and what moved before it."""
    faults = [each for each in result.steps if isinstance(each.step, steps.Fault)]
    named = [row for each in (*result.failed_steps, *faults) for row in _rows(each.step)]
    orders = [Mark(each.time, str(number)) for number, each in enumerate(result.orders, 1)]
    start, end = result.start, _known_until(result)
    margin = (end - start) / 60  # so that a change at either end shows
    marks = [*orders, *_alarms(result)]
    return _diagram(result, named, start - margin, end + margin, marks, _, _MAX_FAILURE_ROWS)


def trial_diagram(trial: Trial, _: Translator) -> Diagram | None:
    """From just before the fault, to the reaction or to what went wrong."""
    result, injected = trial.result, trial.injected
    if result is None or injected is None:
        return None
    events = (*trial.shown, *trial.reaction, *trial.closed)
    marks = [Mark(injected, _("port|fault")), *_alarms(result, of_steps=trial.verdict == "failed")]
    marks += [Mark(event.time, _("reaction")) for event in trial.reaction[:1]]
    last = max([mark.time for mark in marks] + [event.time for event in events])
    margin = max((last - injected) / 4, 25)
    named = [("signal", name) for name in (trial.fault, *(event.name for event in events))]
    window = max(result.start, injected - margin), min(_known_until(result), last + margin)
    return _diagram(result, named, *window, marks, _)


def _known_until(result: Result) -> int:
    if result.events_dropped:
        return result.events[-1].time if result.events else result.start
    return result.end


def _alarms(result: Result, *, of_steps: bool = True) -> list[Mark]:
    marks = [Mark(finding.time, "!", True) for finding in result.findings]
    for each in result.failed_steps if of_steps else ():
        time = each.end if each.broken_at is None else each.broken_at
        marks += [] if time is None else [Mark(time, "×", True)]
    return marks


def _rows(step: steps.Step) -> list[Row]:
    if isinstance(step, steps.Fault):
        return [("signal", step.control)]
    values = getattr(step, "values", {})
    return [("state" if isinstance(x, str) else "signal", name) for name, x in values.items()]


def _diagram(
    result: Result,
    named: Iterable[Row],
    start: float,
    end: float,
    marks: Sequence[Mark],
    _: Translator,
    most_rows: int = MAX_ROWS,
) -> Diagram | None:
    """Rows go first to what the steps name, then to what moves on the devices of the findings,
    then to the other lines and controls that move."""
    model = result.station.model
    lines = {*model.sources, *model.outputs}
    # What the system under test does as it starts, such as lighting every red, earns no row.
    named = list(named)
    concerned = {split_signal(name)[0] for _kind, name in named}
    begun = result.steps[0].start if result.under_test and result.steps else None
    started_up = -inf if begun is None else begun + _START_UP_MS
    moving = dict.fromkeys(
        ("signal", event.name)
        for event in result.events
        if event.kind == "signal" and start <= event.time <= end
        if event.time > started_up or split_signal(event.name)[0] in concerned
        if event.name in lines or event.name.endswith(".proceed")
    )
    accused = {name for finding in result.findings for name in (finding.device, finding.other)}
    suspect = (row for row in moving if split_signal(row[1])[0] in accused)
    wanted = list(dict.fromkeys([*named, *suspect, *moving]))
    if not wanted:
        return None
    traces = {
        (kind, name): Trace(
            name, [(-inf, (result.states if kind == "state" else result.levels)[name])]
        )
        for kind, name in wanted[:most_rows]
    }
    for event in result.events:
        if trace := traces.get((event.kind, event.name)):
            trace.changes.append((event.time - result.start, event.value))
    groups: dict[str, list[Trace]] = {device: [] for device in result.station.devices}
    order = {name: at for at, name in enumerate((*model.sources, *model.results))}
    for (kind, name), trace in sorted(traces.items(), key=lambda each: order.get(each[0][1], -1)):
        device = name if kind == "state" and name in groups else split_signal(name)[0]
        groups.setdefault(device, []).append(trace)
    svg = timing_svg(
        list(groups.values()),
        start - result.start,
        end - result.start,
        unit=_("time, s"),
        per_unit=1000,
        marks=[mark._replace(time=mark.time - result.start) for mark in marks],
    )
    drawn = [trace for group in groups.values() for trace in group]
    alarms = [mark.time - result.start for mark in marks if mark.is_alarm]
    return Diagram(svg, len(wanted) - len(traces), drawn, alarms)
