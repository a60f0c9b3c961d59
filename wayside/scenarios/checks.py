"""Judges the steps that check something. Each waits as long as it must, and gives its moment."""

from collections.abc import Callable
from contextlib import ExitStack

from synth.support.units import format_time
from wayside.bench.interface import Bench, Event
from wayside.bench.names import Values
from wayside.bench.watch import Onsets, Watch, describe
from wayside.scenarios import steps
from wayside.scenarios.results import Result, StepResult
from wayside.scenarios.trains import Journey
from wayside.scenarios.under_test import Void
from wayside.scenarios.watchdogs import RULES


class Unmet(Exception):
    """Ends the steps."""


def fail(record: StepResult, expected: str, seen: str) -> Unmet:
    record.verdict, record.expected, record.seen = "failed", expected, seen
    return Unmet()


class Checks:
    """Follows the events of a run into `result`, until `stack` is closed."""

    def __init__(self, bench: Bench, result: Result, stack: ExitStack, max_events: int) -> None:
        self._bench, self._result, self._stack = bench, result, stack
        self._max_events = max_events
        self.ever_on = {signal for signal, level in result.levels.items() if level}
        self.spoilt = ""  # why the bench cannot be trusted
        self.named: dict[str, StepResult] = {}
        self.last_moment = bench.now
        self._changed: dict[tuple[str, str], int] = {}
        self._landing: dict[str, list[StepResult]] = {}  # by the fault that they turn on
        self._nevers: list[tuple[StepResult, Watch, ExitStack]] = []
        # What comes too early may be over again by the time that its step is reached.
        self._onsets: dict[int, Onsets] = {}
        for record in result.steps:
            if isinstance(step := record.step, steps.Expect) and step.since and step.not_before:
                seen = {name: bench.peek(name, value) for name, value in step.values.items()}
                self._onsets[record.number] = Onsets(step.values, seen)
                stack.enter_context(bench.listening(self._onsets[record.number]))
        stack.enter_context(bench.listening(self._hear))

    def _hear(self, event: Event) -> None:
        if len(self._result.events) < self._max_events:
            self._result.events.append(event)
        else:
            self._result.events_dropped += 1
        self._changed[event.kind, event.name] = event.time
        if event.kind == "notice":
            self.spoilt = self.spoilt or f"at {self.clock(event.time)}: {event.value}"
        elif event.value is True and event.kind == "signal":
            self.ever_on.add(event.name)
            for record in self._landing.pop(event.name, ()):
                record.moment = event.time

    def require_sound_bench(self) -> None:
        if self.spoilt:
            raise Void(self.spoilt)

    def end_nevers(self) -> None:
        for record, watch, _ in self._nevers:
            record.end = self._bench.now
            if watch.met_at is not None:
                self._broken(record, watch)

    def begin(self, step: steps.Step) -> None:
        """End each `never` that was to be watched until this step."""
        for entry in tuple(self._nevers) if step.name else ():
            record, _, listening = entry
            if getattr(record.step, "until", None) == step.name:
                record.end = self._bench.now
                listening.close()
                self._nevers.remove(entry)

    def pause(self, record: StepResult, step: steps.Wait) -> int:
        origin = self._bench.now if step.since is None else self._moment_of(step.since)
        if step.since is not None and self.last_moment > origin + step.duration:
            wanted = f"the steps before to be over within {format_time(step.duration)}"
            raise fail(record, wanted, f"it only after {format_time(self.last_moment - origin)}")
        self.wait(origin + step.duration)
        return origin + step.duration

    def expect(self, record: StepResult, step: steps.Expect) -> int:
        bench, wanted = self._bench, describe(step.values)
        origin = self.last_moment if step.since is None else self._moment_of(step.since)
        with bench.watching(step.values) as watch:
            met_at = max(origin, self.since(step.values)) if watch.holds else None
            if met_at is None and step.within is not None:
                self.wait(origin + step.within + 1, lambda: watch.met_at is not None)
                met_at = watch.met_at
            if step.within is not None:
                wanted += f" within {format_time(step.within)}"
            if met_at is None:
                raise fail(record, wanted, f"{describe(watch.seen)} at {self.clock(bench.now)}")
            if step.within is not None:
                record.delay = delay = met_at - origin
                if delay > step.within:
                    raise fail(record, wanted, f"it only after {format_time(delay)}")
            if step.not_before is not None:
                record.delay = delay = met_at - origin
                if onsets := self._onsets.get(record.number):
                    delay = min([delay, *(x - origin for x in onsets.times if x >= origin)])
                if delay < step.not_before:
                    record.delay = delay
                    wanted += f", but not before {format_time(step.not_before)}"
                    raise fail(record, wanted, f"it after {format_time(delay)}")
            if step.duration is None:
                return met_at
            assert record.start is not None
            begun = max(met_at, record.start)
            self.wait(begun + step.duration, lambda: watch.broken_at is not None)
            if watch.broken_at is not None and watch.broken_at < begun + step.duration:
                held = format_time(watch.broken_at - begun)
                wanted = f"{describe(step.values)} for {format_time(step.duration)}"
                raise fail(record, wanted, f"{describe(watch.seen_when_broken)} after {held}")
            return begun + step.duration

    def _moment_of(self, name: str) -> int:
        """It waits for a fault that is still to come."""
        record = self.named[name]
        assert record.moment is not None
        self.wait(record.moment)
        if isinstance(record.step, steps.Fault) and record.step.control in self._landing:
            self._bench.settle()
        return record.moment

    def time_landing(self, record: StepResult, control: str) -> None:
        """A board takes a delayed fault a little after it is due. Delays count from then."""
        if not self._bench.peek(control):
            self._landing.setdefault(control, []).append(record)

    def never(self, record: StepResult, step: steps.Never) -> int:
        start = self._bench.now
        if step.duration is None:
            listening = self._stack.enter_context(ExitStack())
            watch = listening.enter_context(self._bench.watching(step.values))
            self._nevers.append((record, watch, listening))
            return self.last_moment
        with self._bench.watching(step.values) as watch:
            self.wait(start + step.duration, lambda: watch.met_at is not None)
        if watch.met_at is not None and watch.met_at < start + step.duration:
            raise self._broken(record, watch)
        return start + step.duration

    def await_train(self, record: StepResult, step: steps.AwaitTrain, journey: Journey) -> int:
        origin = self.last_moment

        def is_there() -> bool:
            return journey.status != "running" and step.at in (None, journey.at)

        def is_over() -> bool:
            return is_there() or journey.is_over

        self.wait(origin + step.within, is_over)
        record.delay = max(0, journey.since - origin) if is_there() else None
        if record.delay is None or record.delay > step.within or journey.status == "derailed":
            goal = f"at {step.at}" if step.at else "to stop or leave"
            wanted = f"train {step.train} {goal} within {format_time(step.within)}"
            raise fail(record, wanted, f"{journey} at {self.clock(self._bench.now)}")
        return origin + record.delay

    def expect_finding(self, record: StepResult, step: steps.ExpectFinding) -> int:
        findings, origin = self._result.findings, self.last_moment
        deadline = self._bench.now if step.within is None else origin + step.within
        self.wait(deadline + 1, lambda: any(each.rule == step.rule for each in findings))
        found = [each for each in findings if each.rule == step.rule and each.time <= deadline]
        if not found:
            raise fail(record, f"the watchdog to find that {RULES[step.rule]}", "no such finding")
        # One act may be found twice, as when paired points lie in two occupied sections.
        found = [each for each in found if each[:3] == found[0][:3]]
        for finding in found:
            findings.remove(finding)
        self._result.expected_findings += found
        record.delay = None if step.within is None else max(0, found[0].time - origin)
        return max(origin, found[0].time)

    def wait(self, until: int, done: Callable[[], bool] = lambda: False) -> None:
        def is_over() -> bool:
            self.require_sound_bench()
            self.check_nevers()
            return done()

        self._bench.wait_until(until, is_over)
        is_over()

    def check_nevers(self) -> None:
        for record, watch, _ in self._nevers:
            if watch.met_at is not None:
                raise self._broken(record, watch)

    def _broken(self, record: StepResult, watch: Watch) -> Unmet:
        assert watch.met_at is not None
        record.broken_at = watch.met_at
        return fail(record, f"never {describe(watch.wanted)}", f"it at {self.clock(watch.met_at)}")

    def since(self, values: Values) -> int:
        """When the last of these signals and states changed."""
        keys = (("state" if isinstance(x, str) else "signal", name) for name, x in values.items())
        return max((self._changed.get(key, -1) for key in keys), default=-1)

    def released_at(self, names: tuple[str, ...]) -> int:
        return max(self._changed.get(("force", name), -1) for name in names)

    def clock(self, time: int) -> str:
        return format_time(max(0, time - self._result.start))
