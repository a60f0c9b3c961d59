"""What a fault showed, how the interlocking reacted, and the verdict on that."""

from collections.abc import Collection
from typing import Literal

from wayside.bench.events import Event
from wayside.roles import roles_of
from wayside.scenarios import steps
from wayside.scenarios.campaign.aiming import start_of, timeline
from wayside.scenarios.campaign.placing import Setting
from wayside.scenarios.results import Result, Trial
from wayside.scenarios.watchdogs import Finding
from wayside.stations.station import split_signal

# The watchdog that demands a reaction to a fault on each kind of device.
_DEMANDS = {"signal": "lamp-failure", "point": "open-after-fault", "track": "open-after-fault"}


def flaw_of(setting: Setting, usual: Result) -> str:
    """Why the run with no fault gives the setting's faults nothing to be measured against."""
    if usual.void_because or usual.findings:
        problem = usual.void_because or usual.findings[0].text
        return f"even with no fault: {problem}"
    if (due := start_of(usual, setting.index)) is None:
        return "the steps that lead up to it fail even with no fault"
    closed: list[str] = []
    for time, levels in timeline(usual):
        if time <= due:
            closed = [x for x in setting.open_signals if not levels[f"{x}.proceed"]]
    return f"signal {closed[0]} closes before it has settled" if closed else ""


def judged(fault: str, setting: Setting, usual: Result, result: Result, observe: int) -> Trial:
    """`result` is of the setting's steps with the fault among them, and `usual` without it."""
    verdict, remark = _verdict(setting, usual, result)
    injected = result.steps[setting.index].moment
    if injected is None or verdict == "void":
        return Trial(fault, verdict or "void", result, remark=remark, when=setting.when)
    device, station = split_signal(fault)[0], result.station
    shift = injected - setting.delay - (start_of(usual, setting.index) or 0)
    end = min(result.end, usual.end + shift)
    compare = _Comparison(result, usual, shift, injected)
    outputs = {f"{device}.{port}" for port in station.devices[device].outputs}
    shown = sorted(compare.extra(outputs, end) + compare.missing(outputs, end))
    if not shown:
        unseen = "it changed nothing that the interlocking can see"
        remark = remark if verdict else unseen
        return Trial(
            fault, verdict or "not exercised", result, injected, remark=remark, when=setting.when
        )
    end = end if setting.is_slow_to_show else min(end, shown[0].time + observe)
    commands = compare.extra(set(station.model.inputs), end)
    reaction = tuple(event for event in commands if event.time >= shown[0].time)
    commanded = {f"{split_signal(event.name)[0]}.proceed" for event in reaction}
    closed = tuple(event for event in compare.extra(commanded, end) if not event.value)
    doubt = ""
    if not (verdict or reaction):
        due = shown[0].time + result.scenario.limits.close_within
        signals = (*setting.open_signals, device)
        if not _is_judged(device, result):
            doubt = "no command changed, and no watchdog judges this fault"
        elif signal := _withdrawn(usual, signals, injected - shift, due - shift):
            doubt = f"signal {signal} changes even with no fault, before a reaction is due"
    before = tuple(x for x in shown if not reaction or x.time < reaction[0].time) or shown[:1]
    return Trial(
        fault,
        verdict or ("not exercised" if doubt else "passed"),
        result,
        injected,
        tuple(before),
        reaction,
        closed,
        doubt or remark,
        setting.when,
    )


class _Comparison:
    """Events of two runs are the same if they come within `grace` of each other."""

    def __init__(self, result: Result, usual: Result, shift: int, start: int) -> None:
        self._start, self._grace = start, result.scenario.limits.grace
        self._events = [x for x in result.events if x.kind == "signal"]
        self._usual = [x._replace(time=x.time + shift) for x in usual.events if x.kind == "signal"]

    def extra(self, names: Collection[str], end: int) -> list[Event]:
        return self._unmatched(self._events, self._usual, names, end)

    def missing(self, names: Collection[str], end: int) -> list[Event]:
        """Each change that did not come, as the level that stayed."""
        absent = self._unmatched(self._usual, self._events, names, end - self._grace)
        return [event._replace(value=not event.value) for event in absent]

    def _unmatched(
        self, events: list[Event], others: list[Event], names: Collection[str], end: int
    ) -> list[Event]:
        others = [event for event in others if event.name in names]
        return [
            event
            for event in events
            if event.name in names and self._start <= event.time <= end
            if not any(
                x[2:] == event[2:] and abs(x.time - event.time) <= self._grace for x in others
            )
        ]


def _withdrawn(usual: Result, devices: Collection[str], start: int, end: int) -> str:
    """A signal among these whose proceed aspect ends in that time, in the run with no fault."""
    models = usual.station.devices
    aspects = {
        f"{name}.{aspect.shown}": name
        for name in devices
        for aspect in roles_of(models[name]).aspects
        if aspect.meaning != "stop"
    }
    ended = (x for x in usual.events if x.kind == "signal" and not x.value and x.name in aspects)
    return next((aspects[event.name] for event in ended if start <= event.time <= end), "")


def _is_judged(device: str, result: Result) -> bool:
    """Whether a watchdog would have spoken if a reaction had been needed."""
    station, limits = result.station, result.scenario.limits
    rule, layout = _DEMANDS.get(station.devices[device].kind), station.layout
    is_placed = any(
        device in each for each in (layout.signals, layout.sections, layout.point_sections)
    )
    is_waived = rule is None or any(waiver.rule == rule for waiver in limits.waivers)
    return is_placed and rule in result.watchdogs and not is_waived


def _verdict(
    setting: Setting, usual: Result, result: Result
) -> tuple[Literal["failed", "void", ""], str]:
    """A fault may well spoil what the later steps expect. It excuses no `never` and no finding."""
    if result.void_because:
        return "void", result.void_because
    findings: list[Finding] = result.findings + [
        each for each in result.warnings if each.rule != "caused-by-tester"
    ]
    if findings:
        return "failed", findings[0].text
    numbers = (*setting.numbers[: setting.index], 0, *setting.numbers[setting.index :])
    spoilt = {setting.numbers[record.number - 1] for record in usual.failed_steps}
    remark = ""
    for record in result.failed_steps:
        number = numbers[record.number - 1]
        if isinstance(record.step, steps.Never) and number not in spoilt:
            return "failed", f"step {number}: expected {record.expected}; saw {record.seen}"
        if result.steps[setting.index].moment is None:
            return "void", f"step {number} failed before the fault: saw {record.seen}"
        remark = f"stops at step {number}" if number and number not in spoilt else remark
    return "", remark
