"""The list of watchdogs, and which of them have something to watch on a station."""

from typing import NamedTuple

from synth.errors import InputError
from synth.support.units import format_time
from wayside.roles import roles_of
from wayside.scenarios.watchdogs.limits import Limits
from wayside.stations.station import Station

_FAIL_ALWAYS = {
    "point-both-ways": "a point is commanded both ways at once",
    "motor-overrun": "a motor is left running past its limit",
    "point-under-train": "a point is commanded under a train",
    "proceed-over-point": "a signal opens over a point that is not detected for its route",
    "proceed-over-occupied": "a signal opens over an occupied section",
    "conflicting-signals": "two signals are open into conflict",
    "open-after-fault": "a signal stays open after a fault on its route",
}
WARN_IN_IMITATOR_TESTS = {
    "route-holding": "a route is broken up ahead of a train that is in it",
    "approach-locking": "a route is freed too soon after its signal has closed",
    "opposing-moves": "a signal opens against a train that is on its way",
    "loss-of-shunt": "a brief loss of shunt is taken for a free section",
    "flank": "a route lacks its flank protection",
    "overlap": "a route lacks its overlap",
    "calling-on": "a calling-on aspect leads over moving points, or against another move",
    "aspect-sequence": "an aspect promises more than the track ahead gives",
    "illegal-aspect": "a signal's lights make no aspect",
    "lamp-failure": "a proceed lamp fails, and no more restrictive aspect is fed",
    "collision": "two trains collide",
    "trailing": "a train runs through a point that lies against it",
    "caused-by-tester": "the tester, and not the interlocking, causes a collision or a trailing",
}
RULES = _FAIL_ALWAYS | WARN_IN_IMITATOR_TESTS


class Finding(NamedTuple):
    time: int
    rule: str  # a key of RULES
    device: str
    other: str  # the section, point or signal that it concerns too, if any
    text: str

    def line(self, start: int = 0) -> str:
        return f"watchdog {self.rule} at {format_time(self.time - start)}: {self.text}"


def active_rules(station: Station, limits: Limits) -> tuple[str, ...]:
    """The watchdogs that have something to watch on this station, and are not waived."""
    layout, devices = station.layout, station.devices
    has_points = any(device.kind == "point" for device in devices.values())
    signals = [roles_of(device) for device in devices.values() if device.kind == "signal"]
    placed = [roles_of(devices[name]) for name in layout.signals]
    own = station.routes if station.interlocking.is_stated else ()
    able = dict.fromkeys(RULES, bool(layout.signals)) | {
        "point-both-ways": has_points,
        "motor-overrun": has_points,
        "point-under-train": bool(layout.point_sections),
        "loss-of-shunt": bool(layout.point_sections or layout.signals),
        "flank": bool(layout.fouling_joints)
        or any(x.flank or x.fouling for x in own)
        or any(each.kind == "diamond" for each in layout.junctions.values()),
        "overlap": any(route.overlap or route.overlap_points for route in own),
        "calling-on": any(roles.aspects_meaning("calling-on") for roles in placed),
        "aspect-sequence": any(roles.aspects_meaning("caution", "clear") for roles in placed),
        "illegal-aspect": bool(signals),
        "lamp-failure": any(lamp.proved for roles in signals for lamp in roles.lamps),
        "collision": bool(layout),
        "trailing": bool(layout.point_sections),
        "caused-by-tester": bool(layout),
    }
    return tuple(rule for rule in RULES if able[rule] and not limits.waives(rule))


def blind_spot(station: Station) -> str:
    """A sentence on the signals whose routes no watchdog can judge, if there are any."""
    signals = (name for name, device in station.devices.items() if device.kind == "signal")
    if not (names := [name for name in signals if name not in station.layout.signals]):
        return ""
    listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")
    return f"no watchdog judges the signals that are not in the station's [layout]: {listed}"


def check_rule(rule: str, station: Station) -> None:
    if rule not in active_rules(station, Limits()):
        cure = "It needs points or signals, and most need them in the station's [layout]."
        raise InputError(f"the watchdog '{rule}' has nothing to watch here", cure=cure)
