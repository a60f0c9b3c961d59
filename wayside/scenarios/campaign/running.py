"""Runs a campaign: the scenario, each setting of it with no fault, and then each fault."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial

from synth.errors import InputError
from wayside.scenarios import steps
from wayside.scenarios.campaign.aiming import aim, start_of, steps_end
from wayside.scenarios.campaign.judging import flaw_of, judged
from wayside.scenarios.campaign.placing import Placer, Setting
from wayside.scenarios.results import CampaignResult, Result, Trial
from wayside.scenarios.rig import Rig
from wayside.scenarios.steps import Scenario


def run_campaign(
    rig: Rig,
    scenario: Scenario,
    *,
    jobs: int = 1,
    progress: Callable[[str], None] = lambda _: None,
    advance: Callable[[int, int], None] = lambda _done, _total: None,
) -> CampaignResult:
    """`progress` gets a line as each fault ends, and `advance` the runs done and their total."""
    plan = scenario.campaign
    progress("Running the scenario with no fault.")
    baseline = rig.run(scenario, linger=lambda result: steps_end(result) + plan.observe)
    if baseline.verdict != "passed":
        return CampaignResult(baseline)
    target = aim(baseline)
    faults = [
        f"{device}.{port}"
        for device in target.devices
        for port in rig.station.devices[device].faults
        if f"{device}.{port}" not in rig.station.wires
        if not any(fnmatchcase(f"{device}.{port}", pattern) for pattern in plan.skip)
    ]
    if not faults:
        cure = "Choose devices that have faults, and skip fewer."
        raise InputError("the campaign has no fault to try", place=scenario.file, cure=cure)
    places = dict(zip(faults, map(Placer(baseline, target).place, faults), strict=True))
    settings = list(dict.fromkeys(x for x in places.values() if isinstance(x, Setting)))
    usual: dict[Setting, Result] = {}
    trials: list[Trial] = []

    def attempt(fault: str) -> Trial:
        if isinstance(setting := places[fault], str):
            return Trial(fault, "not exercised", None, remark=setting)
        if flaw := flaw_of(setting, usual[setting]):
            verdict = usual[setting].verdict
            if verdict == "void" or usual[setting].findings:
                return Trial(fault, verdict, usual[setting], remark=flaw, when=setting.when)
            return Trial(fault, "not exercised", None, remark=flaw)
        result = _run(rig, scenario, setting, fault)
        return judged(fault, setting, usual[setting], result, plan.observe)

    pool = ThreadPoolExecutor(jobs)
    try:
        for index, result in enumerate(pool.map(partial(_run, rig, scenario), settings)):
            usual[settings[index]] = result
            advance(len(usual), len(settings) + len(faults))
        for trial in pool.map(attempt, faults):
            trials.append(trial)
            progress(f"{len(trials)}/{len(faults)} {trial.fault}: {trial.outcome}")
            advance(len(usual) + len(trials), len(settings) + len(faults))
    finally:
        pool.shutdown(cancel_futures=True)
    return CampaignResult(baseline, tuple(trials), target.after)


def _run(rig: Rig, scenario: Scenario, setting: Setting, fault: str | None = None) -> Result:
    taken = list(setting.steps)
    if fault:
        taken.insert(setting.index, steps.Fault(fault, after=setting.delay or None))
    watched = setting.delay + scenario.campaign.observe
    watched += scenario.limits.motor_limit if setting.is_slow_to_show else 0

    def linger(result: Result) -> int:
        began = start_of(result, setting.index)
        is_from_end = setting.is_slow_to_show or began is None
        return (steps_end(result) if is_from_end else began or 0) + watched

    name = f"{scenario.name}: {fault or 'no fault'}"
    return rig.run(
        replace(scenario, name=name, steps=tuple(taken), document=None, tables=()), linger=linger
    )
