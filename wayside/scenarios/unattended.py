"""Tells a run that had no interlocking to test from one that has tested it."""

from collections.abc import Sequence, Set

from wayside.scenarios import steps
from wayside.scenarios.results import Result
from wayside.scenarios.under_test import Void
from wayside.stations.station import Station, split_signal

_THROWN = ("minus", "lies_minus", "motor")  # a point starts at plus, and at rest


def require_interlocking(
    result: Result, ever_on: Set[str], *, has_client: bool, is_train_held: bool
) -> None:
    """Raise `Void` if the verdict rests on commands or aspects, and nothing ever gave a command.

    A client that is there may rightly never throw a point, but it must light its signals.
    """
    station = result.station
    if not ever_on.isdisjoint(station.model.inputs):
        return
    # A control of no field device is a button, or the like, which speaks to an interlocking.
    worked = {split_signal(name)[0] for name in ever_on & set(station.model.controls)}
    has_asked = any(not station.devices[name].kind for name in worked)
    if result.failed_steps:
        step = result.failed_steps[0].step
        is_void = _awaits_command(step, station, ever_on)
        if is_train_held and isinstance(step, steps.AwaitTrain):
            # Unless a button has asked for its route, an interlocking would have held it too.
            is_void = has_asked
    else:
        checks = [step for step in result.scenario.steps if isinstance(step, steps.CHECKS)]
        is_void = any(_is_vacuous(step, station, ever_on, has_client) for step in checks)
        if has_asked and not has_client:
            is_void |= _shows_only_a_refusal(checks, station, worked, is_train_held)
        is_void |= not checks  # the watchdogs alone, with no command to judge
    if is_void:
        raise Void(
            "nothing ever sent a command to the station, so there was no interlocking to test",
            cure="It lit no lamp: check its addresses against `wayside map`."
            if has_client
            else "Is it connected? Start one with --lock-step, --reference or --under-test.",
        )


def _needs_command(name: str, station: Station, ever_on: Set[str], *, points: bool) -> bool:
    """Whether this is a light, or with `points` any command, that has never been on."""
    device_name, port = split_signal(name)
    device = station.devices.get(device_name)
    if device is None or name in ever_on:
        return False
    is_input = name in station.model.inputs
    if device.kind == "signal":
        return is_input or port in device.indications
    return points and (is_input or (device.kind, port) == ("point", "motor"))


def _is_vacuous(step: steps.Step, station: Station, ever_on: Set[str], has_client: bool) -> bool:
    if not isinstance(step, steps.Expect | steps.Never):
        return False
    # One such name empties a `never`, but an `expect` still checks its other names.
    return (any if isinstance(step, steps.Never) else all)(
        _needs_command(name, station, ever_on, points=not has_client) for name in step.values
    )


def _shows_only_a_refusal(
    checks: Sequence[steps.Step], station: Station, tampered: Set[str], is_train_held: bool
) -> bool:
    """Whether a pass would say that an interlocking has refused what a button asked for."""
    idle = {split_signal(name)[0] for name in station.model.inputs} - tampered
    idle = {name for name in idle if station.devices[name].kind in ("point", "signal")}

    def is_of_idle(step: steps.Step) -> bool:
        if isinstance(step, steps.Expect | steps.Never):
            names = (split_signal(name)[0] in idle for name in step.values)
            return any(names) if isinstance(step, steps.Never) else all(names)
        return isinstance(step, steps.AwaitTrain) and is_train_held and step.at in idle

    # A glance at a point, among checks of other things, is a test of the imitator.
    lasting = [x for x in checks if not isinstance(x, steps.Expect) or x.duration]
    return any(map(is_of_idle, lasting)) or all(map(is_of_idle, checks))


def _awaits_command(step: steps.Step, station: Station, ever_on: Set[str]) -> bool:
    """Whether a step failed for want of something that only an interlocking brings about."""
    if not isinstance(step, steps.Expect):
        return False
    controls = ever_on & set(station.model.controls)
    tampered = {split_signal(name)[0] for name in controls}  # the tester's own doing
    for name in (name for name, wanted in step.values.items() if wanted is True):
        device, port = split_signal(name)
        is_point = device in station.devices and station.devices[device].kind == "point"
        if _needs_command(name, station, ever_on, points=True):
            return True
        if is_point and port in _THROWN and controls and device not in tampered:
            return True
    return False
