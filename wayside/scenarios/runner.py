"""Runs a scenario's steps on a bench, with the watchdogs on."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from datetime import datetime

from wayside.bench.interface import Bench, LinkLost
from wayside.bench.names import Values
from wayside.bench.watch import describe
from wayside.scenarios import steps
from wayside.scenarios.checks import Checks, Unmet, fail
from wayside.scenarios.link_step import LinkSteps
from wayside.scenarios.orders import GivenOrder
from wayside.scenarios.rail_conditions import RailConditions
from wayside.scenarios.results import Result, StepResult
from wayside.scenarios.steps import Scenario
from wayside.scenarios.trains import Journey, Traffic
from wayside.scenarios.unattended import require_interlocking
from wayside.scenarios.under_test import Connection, Void
from wayside.scenarios.watchdogs import WARN_IN_IMITATOR_TESTS, Watchdogs, active_rules
from wayside.scenarios.ways import Operator, Ways

MAX_RESULT_EVENTS = 200_000
_LAST_GAP_MS = 1000
_LONGEST_JOURNEY_MS = 3_600_000


def run_scenario(
    bench: Bench,
    scenario: Scenario,
    *,
    under_test: Connection | None = None,
    operator: Operator | None = None,
    linger: Callable[[Result], int] | None = None,
    max_events: int = MAX_RESULT_EVENTS,
) -> Result:
    """It stops at the first step that fails; a watchdog's finding fails it but lets it go on.

    `linger` gives a time up to which to go on watching, once the steps have ended either way.
    Without an `operator`, only the buttons that the route table names can give orders.
    """
    # Either leaves no doubt that an interlocking takes part.
    is_of_interlocking = under_test is not None or any(
        isinstance(step, steps.Operate) for step in scenario.steps
    )
    only_warn = _rules_that_only_warn(scenario, bench, is_of_interlocking)
    operator = operator or Operator(bench, Ways())
    with ExitStack() as stack:
        # In a test of the imitator a collision stops no train: the later steps may await it.
        traffic = Traffic(bench, solid=is_of_interlocking or scenario.limits.strict)
        stack.callback(traffic.close)
        link = LinkSteps(bench, under_test)
        stack.callback(link.restore)
        run = _Run(bench, scenario, operator, traffic, link, stack, max_events)
        result = run.result
        try:
            if under_test:
                under_test.await_start(bench)
                stack.enter_context(under_test.attended(bench))
            run.take_steps()
            if linger:
                run.watch_on(linger(result))
            run.finish()
            link.restore()
            if under_test:
                under_test.await_sign_of_life(bench)
            require_interlocking(
                result,
                run.checks.ever_on,
                has_client=under_test is not None,
                is_train_held=run.is_train_held,
            )
            run.checks.require_sound_bench()
            if result.verdict == "passed":
                link.require_exercised()
        except (Void, LinkLost) as error:
            result.void_because = str(error)
    result.end = bench.now
    result.warnings = [each for each in result.findings if each.rule in only_warn]
    result.findings = [each for each in result.findings if each.rule not in only_warn]
    for record in result.failed_steps:
        record.place = scenario.place_of(record.number - 1)
    return result


def _rules_that_only_warn(scenario: Scenario, bench: Bench, is_of_interlocking: bool) -> set[str]:
    """A scenario that gives the commands itself tests the imitator, and may play unsafe things."""
    if scenario.limits.strict:
        return set()
    driven = {
        name
        for step in scenario.steps
        if isinstance(step, steps.Set | steps.Force | steps.Pulse)
        for name in (step.names if isinstance(step, steps.Pulse) else step.values)
    }
    if is_of_interlocking or driven.isdisjoint(bench.station.model.inputs):
        return {"caused-by-tester"}
    return set(WARN_IN_IMITATOR_TESTS)


class _Run:
    def __init__(
        self,
        bench: Bench,
        scenario: Scenario,
        operator: Operator,
        traffic: Traffic,
        link: LinkSteps,
        stack: ExitStack,
        max_events: int,
    ) -> None:
        self._bench, self._operator, self._traffic = bench, operator, traffic
        self._link = link
        levels, states = bench.snapshot()
        self.result = Result(
            scenario,
            bench.station,
            "twin",
            datetime.now().astimezone(),
            bench.now,
            bench.now,
            levels,
            states,
            [StepResult(number, step) for number, step in enumerate(scenario.steps, 1)],
            active_rules(bench.station, scenario.limits),
        )
        self.checks = Checks(bench, self.result, stack, max_events)
        self._faults_to_come: list[StepResult] = []
        self._injections: Counter[str] = Counter()  # of each fault, those that are in force
        self._journeys: list[tuple[StepResult, Journey]] = []
        stack.callback(bench.cancel_calls, self)
        self._rails = RailConditions(bench, traffic)
        stack.callback(self._rails.close)
        self._watchdogs = Watchdogs(bench, scenario.limits, self.result.findings.append, traffic)
        stack.callback(self._watchdogs.close)

    @property
    def is_train_held(self) -> bool:
        return any(journey.status == "waiting" for _, journey in self._journeys)

    def take_steps(self) -> None:
        self.checks.last_moment = self._bench.now
        for record in self.result.steps:
            record.start = self._bench.now
            self.checks.begin(record.step)
            try:
                record.moment = self._take(record)
                self.checks.check_nevers()
            except Unmet:
                return
            finally:
                record.end = self._bench.now
            record.verdict = "passed"
            self.checks.named[record.step.name] = record
            self.checks.last_moment = min(record.moment, self._bench.now)

    def watch_on(self, until: int) -> None:
        self._bench.wait_until(until, lambda: bool(self.checks.spoilt))

    def finish(self) -> None:
        bench = self._bench
        has_failed = bool(self.result.failed_steps)
        for record in () if has_failed else self._faults_to_come:
            fail(record, "the fault to come during the scenario", "the scenario end before it")
        if not any(isinstance(x.step, steps.CHECKS) for x in self.result.steps):
            # The watchdogs are all that can fail this run, so they must see its trains through.
            bench.wait_until(
                bench.now + _LONGEST_JOURNEY_MS,
                lambda: all(journey.status != "running" for _, journey in self._journeys),
            )
        # A signal that is open over a fault is given its time to close, and a last flash its gap.
        limit = bench.now + self.result.scenario.limits.close_within + _LAST_GAP_MS
        bench.wait_until(limit, lambda: not self._watchdogs.is_timing_a_signal)
        self.checks.end_nevers()
        for record, journey in () if has_failed else self._journeys:
            if journey.status == "derailed":
                seen = f"{journey} at {self.checks.clock(journey.since)}"
                fail(record, f"train {journey.train.name} to stay on the rails", seen)

    def _take(self, record: StepResult) -> int:
        """Carry out a step, and give its moment."""
        bench, start = self._bench, self._bench.now
        match step := record.step:
            case steps.Set():
                return self._set(record, step.values)
            case steps.Pulse():
                self.checks.wait(self._set(record, dict.fromkeys(step.names, True)) + step.duration)
                return self._set(record, dict.fromkeys(step.names, False))
            case steps.Operate():
                self.result.orders.append(GivenOrder(start, step.order))
                self._watchdogs.note_order(step.order)
                return self._operator.give(step.order, self.checks.wait)
            case steps.Force():
                # A board takes one at a time: break before make, so no passing pair is on at once.
                for name, value in sorted(step.values.items(), key=lambda x: x[1] is not False):
                    bench.force(name, value)
                return self._land(record, step.values, start)
            case steps.Release():
                for name in step.names:
                    bench.release(name)
                return max(self._land(record, {}, start), self.checks.released_at(step.names))
            case steps.Wait():
                return self.checks.pause(record, step)
            case steps.Fault():
                return self._inject(record, step)
            case steps.RailStep():
                self._rails.change(step.change)
                return self._land(record, {}, start)
            case steps.LinkStep():
                return self._link.take(record.number, step.fault, step.duration)
            case steps.SendTrain():
                self._journeys.append((record, self._traffic.send(step.train)))
                return self._land(record, {}, start)
            case steps.StopTrain():
                self._traffic.journeys[step.train].stop()
                return self._land(record, {}, start)
            case steps.ResumeTrain():
                self._traffic.journeys[step.train].resume()
                return self._land(record, {}, start)
            case steps.RemoveTrain():
                self._traffic.remove(step.train)
                return self._land(record, {}, start)
            case steps.Expect():
                return self.checks.expect(record, step)
            case steps.Never():
                return self.checks.never(record, step)
            case steps.AwaitTrain():
                moment = self.checks.await_train(record, step, self._traffic.journeys[step.train])
                self._land(record, {}, moment)  # its last section is freed
                return moment
            case steps.ExpectFinding():
                return self.checks.expect_finding(record, step)
        raise TypeError(step)

    def _set(self, record: StepResult, values: Mapping[str, bool]) -> int:
        start = self._bench.now
        self._rails.set(values)
        for name in values:
            if not values[name]:
                del self._injections[name]
        return self._land(record, values, start)

    def _land(self, record: StepResult, values: Values, start: int) -> int:
        self._bench.settle()
        self.checks.require_sound_bench()
        masked = self._bench.forced() if isinstance(record.step, steps.Set | steps.Pulse) else ()
        for name, value in values.items():
            seen = self._bench.peek(name, value)
            if seen != value and name not in masked and self.checks.since({name: value}) < start:
                seen_text = f"{describe({name: seen})}: something else drives it"
                raise fail(record, describe({name: value}), seen_text)
        return max(start, self.checks.since(values))

    def _inject(self, record: StepResult, step: steps.Fault) -> int:
        bench, start = self._bench, self._bench.now

        def begin() -> None:
            self._faults_to_come.remove(record)
            self._injections[step.control] += 1
            self.checks.time_landing(record, step.control)
            self._rails.set({step.control: True})
            if step.duration:
                bench.call_at(bench.now + step.duration, end, self)

        def end() -> None:
            if self._injections[step.control] > 1:
                self._injections[step.control] -= 1
            else:
                del self._injections[step.control]
                self._rails.set({step.control: False})

        self._faults_to_come.append(record)
        if step.after:
            bench.call_at(start + step.after, begin, self)
            return start + step.after
        begin()
        return self._land(record, {step.control: True}, start)
