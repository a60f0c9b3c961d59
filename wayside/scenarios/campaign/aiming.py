"""Which devices a campaign tries, and after which step, from the run with no fault."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import NamedTuple

from synth.errors import CheckFailed
from wayside.roles import roles_of
from wayside.scenarios.results import Result
from wayside.scenarios.trains import lie_of


class Aim(NamedTuple):
    after: int  # how many steps come before the fault
    devices: list[str]
    signals: list[str]  # those of the routes that are tried, if they are open by then
    opened: int | None  # when the last of them opened
    closed: int | None  # and when the first of them closes


@dataclass
class _Opening:
    start: int
    devices: tuple[str, ...]  # the signal, and its route as it was set
    end: int | None = None


def steps_end(result: Result) -> int:
    return max((each.end for each in result.steps if each.end is not None), default=result.start)


def start_of(result: Result, index: int) -> int | None:
    """When the step at `index` began, or would have if there were one more. None if never."""
    if index < len(result.steps):
        return result.steps[index].start
    return None if result.failed_steps else steps_end(result)


def timeline(result: Result) -> Iterator[tuple[int, dict[str, object]]]:
    """The levels at the start, and after each millisecond of change. The mapping is reused."""
    levels: dict[str, object] = dict(result.levels)
    yield result.start, levels
    for time, group in groupby(result.events, lambda event: event.time):
        levels |= {event.name: event.value for event in group if event.kind == "signal"}
        yield time, levels


def aim(baseline: Result) -> Aim:
    scenario, plan = baseline.scenario, baseline.scenario.campaign
    openings = _openings(baseline)
    if plan.after is not None:
        after = [step.name for step in scenario.steps].index(plan.after) + 1
    else:
        after = sum((x.start or 0) <= openings[0].start for x in baseline.steps) if openings else 0
    due = start_of(baseline, after) or 0
    to_come = [each for each in openings if each.end is None or each.end > due]
    standing = [each for each in to_come if each.start <= due]
    signals = [each.devices[0] for each in standing]
    opened = max((each.start for each in standing), default=None)
    closed = min((each.end for each in standing if each.end is not None), default=None)
    if plan.devices and not plan.signal:
        return Aim(after, list(plan.devices), signals, opened, closed)
    # A fault on a route that is no longer set would pass without testing anything.
    if not to_come:
        subject = f"signal {plan.signal}" if plan.signal else "the scenario's signal"
        raise CheckFailed(
            f"{subject} {f'has closed by the end of step {after}' if openings else 'never opens'}, "
            "so there is no route to try",
            place=scenario.file,
            cure="Under [campaign], give as `after` a step that leaves a route set, or `devices`.",
        )
    devices = (device for each in to_come for device in each.devices)
    return Aim(after, list(dict.fromkeys((*devices, *plan.devices))), signals, opened, closed)


def _openings(baseline: Result) -> list[_Opening]:
    station, chosen = baseline.station, baseline.scenario.campaign.signal
    layout = station.layout
    signals = [chosen] if chosen else [x for x in layout.signals if x not in layout.distant_signals]
    openings: list[_Opening] = []
    standing: dict[str, _Opening] = {}
    for time, levels in timeline(baseline):
        for signal in signals:
            if not levels[f"{signal}.proceed"]:
                if signal in standing:
                    standing.pop(signal).end = time
            elif signal not in standing:
                shunt = roles_of(station.devices[signal]).aspects_meaning("shunt")
                is_shunting = any(levels[f"{signal}.{aspect.shown}"] for aspect in shunt)
                path = layout.path_ahead(signal, partial(lie_of, levels.get), shunting=is_shunting)
                points = (passage.device for passage in path.passages)
                devices = (signal, *points, *path.sections, *path.crossings)
                openings.append(standing.setdefault(signal, _Opening(time, devices)))
    return openings
