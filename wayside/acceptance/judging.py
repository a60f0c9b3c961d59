"""Runs trials as ordinary scenarios, and turns their results into outcomes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple

from synth.support.units import format_time
from wayside.acceptance import rest
from wayside.acceptance.results import Outcome
from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Line, Part, Trial, named_apart
from wayside.bench.watch import describe
from wayside.roles import roles_of
from wayside.scenarios import steps
from wayside.scenarios.results import Result
from wayside.scenarios.rig import Rig, Setup
from wayside.scenarios.under_test import Void
from wayside.scenarios.watchdogs import RULES, WARN_IN_IMITATOR_TESTS, Limits
from wayside.stations.station import split_signal


class Judged(NamedTuple):
    outcome: Outcome
    scenario: steps.Scenario | None = None  # that repeats a failure


class Judge:
    """It raises `Void` when the bench or the interlocking lets it down, and can do no more."""

    def __init__(self, site: Site) -> None:
        self._site = site
        # The other watchdogs demand more than the rules do, or the same in another way.
        self._limits = replace(Limits.of(site.station), waive=tuple(WARN_IN_IMITATOR_TESTS))
        self._obeyed: dict[tuple[str, str], bool] = {}  # each order at rest, in the usual time
        self._setup: Setup | None = None  # kept from run to run where there is no reset
        self._trouble: Void | None = None
        self._spent = 0

    @contextmanager
    def working(
        self, rig: Rig, heartbeat: Callable[[], None] | None = None, left: Sequence[str] = ()
    ) -> Iterator[None]:
        """`heartbeat` is called often, and may raise. An earlier run may have `left` routes set."""
        self._rig, self._heartbeat = rig, heartbeat
        with ExitStack() as stack:
            if not self._site.can_reset:
                self._setup = stack.enter_context(rig.set_up())
                routes = [self._site.routes[name] for name in left]
                usable = (x for x in routes if self._site.can_give(("request", x.name)))
                self._come_to_rest(rest.Unrest(tuple(usable), True, True))
            self.require_sound()
            yield

    def require_sound(self) -> None:
        """Whether the station came back to rest after the last trial."""
        if self._trouble:
            raise self._trouble

    def judge(self, trial: Trial) -> list[Judged]:
        """An outcome for each of its checks. They share the station's time that it took."""
        self._spent = 0
        judged = self._judge(trial)
        share, over = divmod(self._spent, len(judged))
        return [
            Judged(replace(outcome, duration=share + (number < over)), scenario)
            for number, (outcome, scenario) in enumerate(judged)
        ]

    def _judge(self, trial: Trial) -> list[Judged]:
        parts, obstacle = trial.parts, self._obstacle(trial)
        if obstacle and not parts[1:]:
            judged = Judged(
                Outcome(parts[0].check, "not exercised", obstacle, parts[0].is_impossible)
            )
        elif obstacle:
            return [each for alone in trial.split() for each in self._judge(alone)]
        else:
            at, judged = self._try(trial)
            if judged.outcome.mark == "passed":
                return [Judged(Outcome(part.check, "passed")) for part in parts]
            if parts[1:]:
                # Alone, each has a verdict of its own, and a failure has a short scenario.
                singly = [each for alone in trial.split() for each in self._judge(alone)]
                if judged.scenario and not any(each.scenario for each in singly):
                    singly[at] = judged
                return singly
        if judged.outcome.mark == "not exercised" and trial.fallback:
            (other,) = self._judge(trial.fallback)
            return [judged if other.outcome.mark == "not exercised" else other]
        return [judged]

    def _obstacle(self, trial: Trial) -> str:
        for part in trial.parts:
            if part.obstacle:
                return part.obstacle
        for order in trial.orders:
            if not self._site.can_give(order):
                return f"there is no way to give the order {' '.join(order)}"
        for step, *_ in trial.lines:
            if isinstance(step, steps.LinkStep) and (reason := self._rig.link_obstacle(step.fault)):
                return reason
        # An order that is never obeyed would be "refused" by any interlocking. The rules that
        # demand it to be obeyed are left to fail.
        rule = trial.parts[0].check.rule
        for verb, name, *_ in trial.orders if rule != "setting" else ():
            if verb == "request" and not self._obeys(verb, name):
                return f"route {name} does not set from rest in the time that the checks allow"
            if verb == "throw" and rule != "points" and not self._obeys(verb, name):
                return f"point {name} does not obey its key at rest"
        return ""

    def _obeys(self, verb: str, name: str) -> bool:
        if (verb, name) not in self._obeyed:
            script = Script(self._site)
            if verb == "request":
                script.set_route(self._site.routes[name])
            else:
                script.place({name: "minus"})
                script.place({name: "plus"})
            result = self._run(name, self._from_rest(script.lines))
            self._obeyed[verb, name] = not result.failed_steps
            self._tidy(result)
        return self._obeyed[verb, name]

    def _try(self, trial: Trial) -> tuple[int, Judged]:
        """The outcome of the trial as a whole, and the index of the check that it falls to."""
        lines = self._from_rest(trial.lines)
        result = self._run(trial.parts[0].check.title, lines)
        is_failed = bool(result.findings) or any(
            lines[each.number - 1].is_demand for each in result.failed_steps
        )
        if (unsafe := self._tidy(result)) and not is_failed:
            scenario = replace(result.scenario, steps=named_apart((*lines, *unsafe[0])))
            outcome = _found(trial.parts[-1], unsafe[1], result.start)
            return len(trial.parts) - 1, Judged(outcome, scenario)
        at, outcome = _outcome(trial.parts, lines, result, len(lines) - len(trial.lines))
        if not is_failed:
            return at, Judged(outcome)
        result.scenario = replace(result.scenario, name=outcome.check.title)
        return at, Judged(replace(outcome, result=result), result.scenario)

    def _from_rest(self, lines: Sequence[Line]) -> Sequence[Line]:
        """An interlocking that has just started may take its sections for just cleared."""
        settling = Line(steps.Wait(self._site.times.settle))
        return (settling, *lines) if self._site.can_reset else lines

    def _run(self, name: str, lines: Sequence[Line]) -> Result:
        self.require_sound()
        scenario, heartbeat = (
            steps.Scenario(name, named_apart(lines), self._limits),
            self._heartbeat,
        )
        progress = (lambda _: heartbeat()) if heartbeat else None
        result = (self._setup or self._rig).run(scenario, progress=progress)
        if result.void_because:
            raise Void(result.void_because)
        self._spent += result.end - result.start
        return result

    def _tidy(self, result: Result) -> tuple[Sequence[Line], Result] | None:
        return self._come_to_rest(rest.Unrest.after(self._site, result)) if self._setup else None

    def _come_to_rest(self, unrest: rest.Unrest) -> tuple[Sequence[Line], Result] | None:
        """If a watchdog finds something on the way, it gives the steps so far and that run."""
        assert self._setup
        taken, unsafe = list[Line](), None
        try:
            for lines in rest.attempts(self._site, self._setup.bench, unrest):
                result = self._run("back to rest", lines)
                taken += [
                    x for x, y in zip(lines, result.steps, strict=True) if y.verdict == "passed"
                ]
                if result.findings and not unsafe:
                    unsafe = tuple(taken), result
                if not result.failed_steps:
                    return unsafe
            step = result.failed_steps[0]
            raise Void(
                f"the station is not at rest: expected {step.expected}; saw {step.seen}",
                cure="Free its routes at the workstation, and go on with --resume.",
            )
        except Void as error:
            self._trouble = error  # the trial's own outcome is kept first
        return unsafe


def _outcome(
    parts: Sequence[Part], lines: Sequence[Line], result: Result, offset: int
) -> tuple[int, Outcome]:
    """`offset` is the number of lines before the trial's own."""

    def owner(number: int) -> int:
        return next((at for at, x in enumerate(parts) if number - offset <= x.end), len(parts) - 1)

    for record in result.failed_steps:
        if (line := lines[record.number - 1]).is_demand:
            time = record.end if record.broken_at is None else record.broken_at
            at, moment = owner(record.number), (time or result.start) - result.start
            outcome = Outcome(parts[at].check, "failed", line.step.name, at=moment)
            expected, seen = _of_aspects(line.step, result, time) or (record.expected, record.seen)
            return at, replace(outcome, expected=expected, seen=seen)
    if result.findings:
        begun = [
            x for x in result.steps if x.start is not None and x.start <= result.findings[0].time
        ]
        at = owner(len(begun))
        return at, _found(parts[at], result, result.start)
    for record in result.failed_steps:
        at, step = owner(record.number), lines[record.number - 1].step
        reason = f"it could not be prepared at the step “{step.name}”"
        if isinstance(step, steps.Wait):
            reason = "the orders took too long to give"
        elif not isinstance(step, steps.Expect):
            reason = f"it could not be prepared: saw {record.seen}"
        return at, Outcome(parts[at].check, "not exercised", reason)
    return 0, Outcome(parts[0].check, "passed")


def _of_aspects(step: steps.Step, result: Result, time: int | None) -> tuple[str, str] | None:
    """A choice of aspects is written as "never none of them". This says it the plain way."""
    if not isinstance(step, steps.Never) or any(step.values.values()) or time is None:
        return None
    signal = split_signal(next(iter(step.values)))[0]
    levels: dict[str, object] = dict(result.levels)
    levels |= {x.name: x.value for x in result.events if x.kind == "signal" and x.time <= time}
    roles = roles_of(result.station.devices[signal])
    ports = [*(x.shown for x in roles.aspects), *(x.lit for x in roles.lamps)]
    shown = {name: True for port in ports if levels.get(name := f"{signal}.{port}")}
    seen = describe(shown or dict.fromkeys(step.values, False))
    expected = " | ".join(describe({name: True}) for name in step.values)
    return expected, f"{seen} at {format_time(time - result.start)}"


def _found(part: Part, result: Result, start: int) -> Outcome:
    finding = result.findings[0]
    outcome = Outcome(part.check, "failed", RULES[finding.rule], at=finding.time - start)
    return replace(
        outcome, expected=f"no finding of the watchdog {finding.rule}", seen=finding.text
    )
