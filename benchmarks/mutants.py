"""How strong the acceptance tests are: the share of the reference interlocking's mutants that they
catch, beside random testing of the same length.

    python benchmarks/mutants.py examples/loop.toml
    python benchmarks/mutants.py examples/reference.toml --routes 3 --sample 200

Random testing gives random orders, vehicles, trains and faults, and has every watchdog as its
judge. A survivor that has no explanation fails the benchmark.

To save time, the sound interlocking's conversations are recorded. A mutant that answers one in
the same way has passed that test, so only the other tests are really run on it.
"""

import argparse
import random
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks.mutations import Mutant, mutants
from benchmarks.survivors import explanation
from wayside.acceptance.judging import Judge
from wayside.acceptance.plan import Plan
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.progress import Meter, rough_duration
from wayside.reference.interlocking import ReferenceInterlocking
from wayside.scenarios import steps
from wayside.scenarios.lock_step import DEFAULT_CYCLE_MS, LockStep, Message
from wayside.scenarios.rig import Rig
from wayside.scenarios.watchdogs import Limits
from wayside.scenarios.ways import Ways
from wayside.stations.reader import read_station
from wayside.stations.station import Station

EXTRA_RULES = {
    "no-extra-conditions": "It is more restrictive than the table, as the twelve rules allow.",
    "hidden-trains": "It trusts a section that hides a train, where the twelve rules are silent.",
}
Conversation = list[tuple[Message, dict[str, bool]]]


class Recorder:
    """The sound interlocking, with its last conversation."""

    def __init__(self, station: Station) -> None:
        self._sound, self.conversation = ReferenceInterlocking(station), Conversation()

    def answer(self, message: Message) -> Message:
        if message.get("reset"):
            self.conversation = []
        answer = self._sound.answer(message)
        self.conversation.append((message, answer["commands"]))
        return answer


def differs(interlocking: ReferenceInterlocking, conversation: Conversation) -> bool:
    wake_at = 0
    for message, commands in conversation:
        while (due := wake_at + -wake_at % DEFAULT_CYCLE_MS) < message["time"]:
            answer = interlocking.answer({"time": due})
            if answer["commands"]:
                return True
            wake_at = max(answer["idle_until"], due + 1)
        answer = interlocking.answer(message)
        if answer["commands"] != commands:
            return True
        wake_at = max(answer["idle_until"], message["time"] + 1)
    return False


class Test(NamedTuple):
    subject: Any  # a trial, or a random scenario
    routes: Sequence[str]  # that it requests
    conversation: Conversation


@dataclass
class Finding:
    caught_by: str = ""  # the rule, if any
    differs: bool = False  # in the field, in some test


class Study:
    """`routes` limits the suite, and the mutants, to some routes."""

    def __init__(self, station: Station, routes: Sequence[str] = (), seed: int = 1) -> None:
        self.station, self._random = station, random.Random(seed)
        self.site = Site(station, Ways(lines=True), DEFAULT_CYCLE_MS, can_reset=True)
        self._routes, self._recorder = routes, Recorder(station)
        self.mutants = [x for x in mutants(station) if not routes or x.route in ("", *routes)]
        self.suite, self.duration = self._record(())
        self._extra: list[Test] = []
        self._episodes: list[Test] = []

    def accept(self, mutant: Mutant) -> Finding:
        return self._judge(mutant, self.suite)

    def accept_with_extra_rule(self, mutant: Mutant) -> Finding:
        self._extra = self._extra or self._record(list(EXTRA_RULES))[0]
        return self._judge(mutant, self._extra)

    def test_at_random(self, mutant: Mutant) -> Finding:
        self._episodes = self._episodes or list(self._record_at_random())

        def judge(rig: Rig, scenario: steps.Scenario) -> str:
            return next((x.rule for x in rig.run(scenario, max_events=0).findings), "")

        return self._try(mutant, self._episodes, judge)

    def _judge(self, mutant: Mutant, tests: list[Test]) -> Finding:
        judge = Judge(self.site)

        def failed_rule(rig: Rig, trial: Trial) -> str:
            with judge.working(rig):
                outcomes = [each.outcome for each in judge.judge(trial)]
            return next((x.check.rule for x in outcomes if x.mark == "failed"), "")

        return self._try(mutant, tests, failed_rule)

    def _try(self, mutant: Mutant, tests: list[Test], judge: Callable[[Rig, Any], str]) -> Finding:
        interlocking, finding = mutant.make(), Finding()
        rig = Rig(self.station, lock_step=LockStep(lambda _: interlocking))
        for subject, routes, conversation in tests:
            if (not mutant.route or mutant.route in routes) and differs(interlocking, conversation):
                finding = Finding(judge(rig, subject), True)
                if finding.caught_by:
                    break
        return finding

    def _record(self, rules: Sequence[str]) -> tuple[list[Test], int]:
        plan, judge = Plan(self.site, self._routes, rules), Judge(self.site)
        tests, duration = [], 0
        with judge.working(Rig(self.station, lock_step=LockStep(lambda _: self._recorder))):
            for trial in (x for batch in range(plan.batches) for x in plan.trials(batch)):
                outcomes = [each.outcome for each in judge.judge(trial)]
                if failures := [each for each in outcomes if each.mark == "failed"]:
                    raise SystemExit(f"The sound interlocking fails: {failures[0].check.title}")
                if any(each.mark == "passed" for each in outcomes):
                    tests.append(Test(trial, trial.requested, self._recorder.conversation))
                duration += sum(each.duration for each in outcomes)
        return tests, duration

    def _record_at_random(self) -> Iterator[Test]:
        """An episode in which a watchdog blames the sound interlocking is not used or counted."""
        rig, duration = Rig(self.station, lock_step=LockStep(lambda _: self._recorder)), 0
        limits = replace(Limits.of(self.station), strict=True)
        while duration < self.duration:
            actions = [step for _ in range(30) for step in self._random_action()]
            scenario = steps.Scenario("at random", tuple(actions), limits)
            result = rig.run(scenario, max_events=0)
            if not result.findings:
                duration += result.end - result.start
                routes = [each.order[1] for each in result.orders if each.order[0] == "request"]
                yield Test(scenario, routes, self._recorder.conversation)

    def _random_action(self) -> Iterator[steps.Step]:
        site, choice = self.site, self._random.choice
        route = site.routes[choice(self._routes or list(site.routes))]
        match choice(("request", "request", "request", "end", "key", "vehicle", "train", "fault")):
            case "request":
                yield steps.Operate(("request", choice((route.name, choice(list(site.routes))))))
            case "end":
                yield steps.Operate((choice(("cancel", "cancel", "release")), route.name))
            case "key":
                yield steps.Operate(("throw", choice(site.points), choice(("plus", "minus"))))
            case "vehicle":
                yield steps.Set({f"{choice(site.sections)}.occupied": choice((True, False, False))})
            case "train":
                way = (*route.approach[:1], *route.sections)
                for behind, ahead in zip((None, *way), (*way, None), strict=True):
                    for section, is_on in ((ahead, True), (behind, False)):
                        if section:
                            yield from (steps.Set({f"{section}.occupied": is_on}), steps.Wait(2000))
            case "fault":
                device = choice((route.signal, *route.all_points, *route.all_sections))
                fault = choice(self.station.devices[device].faults)
                yield steps.Fault(f"{device}.{fault}", duration=self._random.randint(1000, 20_000))
        yield steps.Wait(choice((500, 2000, 5000, 15_000)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n\n")[0])
    parser.add_argument("station", type=Path)
    parser.add_argument("--routes", type=int, help="only so many routes, picked at random")
    parser.add_argument("--sample", type=int, help="only so many mutants, picked at random")
    parser.add_argument("--random", type=int, default=100, help="mutants for random testing")
    parser.add_argument("--group", action="append", help="only drop, add, flip, delay or logic")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--list", action="store_true", help="name every survivor")
    options = parser.parse_args()
    station, picker = read_station(options.station), random.Random(options.seed)
    routes = [x.name for x in picker.sample(station.routes, options.routes or 0)]
    study = Study(station, routes, options.seed)
    chosen = [x for x in study.mutants if x.route or not routes]
    chosen = [x for x in chosen if x.group in (options.group or [x.group])]
    chosen = picker.sample(chosen, min(len(chosen), options.sample or len(chosen)))
    print(f"{station.name}: the suite covers {rough_duration(study.duration / 1000)}", flush=True)

    counts: dict[str, Counter[str]] = {}
    survivors: dict[str, list[Mutant]] = {}
    with Meter("Mutants", len(chosen)) as meter:
        for number, mutant in enumerate(chosen):
            count, finding = counts.setdefault(mutant.group, Counter()), study.accept(mutant)
            count["mutants"] += 1
            count["caught"] += bool(finding.caught_by)
            if number < options.random:
                at_random = study.test_at_random(mutant)
                count["compared"] += 1
                count["by the suite"] += bool(finding.caught_by)
                count["at random"] += bool(at_random.caught_by)
                count["only at random"] += bool(at_random.caught_by and not finding.caught_by)
            if not finding.caught_by:
                if rule := (further := study.accept_with_extra_rule(mutant)).caught_by:
                    count["extra rule"] += 1
                    reason = f"{EXTRA_RULES[rule]} The extra rule {rule} catches it."
                else:
                    count["survive"] += 1
                    reason = explanation(mutant, study.site, finding.differs or further.differs)
                survivors.setdefault(reason, []).append(mutant)
            meter.advance()

    columns = ("mutants", "caught", "extra rule", "survive")
    columns += ("compared", "by the suite", "at random", "only at random")  # type: ignore[assignment]
    print(f"{'':6}", *(f"{each:>{len(each) + 1}}" for each in columns))
    for group, count in (*sorted(counts.items()), ("all", sum(counts.values(), Counter()))):
        print(f"{group:6}", *(f"{count[each]:{len(each) + 1}}" for each in columns))
    for reason, alike in sorted(survivors.items()):
        print(f"{len(alike):5}  {reason or 'NOT EXPLAINED'}")
        for name in sorted(map(str, alike))[: None if options.list or not reason else 1]:
            print(f"{'':9}{name}")
    sys.exit("" in survivors)


if __name__ == "__main__":
    main()
