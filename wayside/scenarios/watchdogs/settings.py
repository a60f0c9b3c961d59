"""The `[watchdogs]` table of a scenario."""

from dataclasses import replace
from typing import Any

from synth.errors import unknown
from synth.support.document import Node
from wayside.scenarios.times import scenario_time
from wayside.scenarios.watchdogs.catalogue import RULES
from wayside.scenarios.watchdogs.limits import Limits, Waiver
from wayside.stations.names import normalised, unknown_name
from wayside.stations.station import Station

TIMES = ("close_within", "motor_limit", "grace", "shunt_loss")
SWITCHES = ("strict", "last_wheel")


def read_limits(table: Node, station: Station) -> Limits:
    """The station's limits, with what the table changes."""
    table.only(*TIMES, *SWITCHES, "waive")
    given: dict[str, Any] = {
        key: table.get(key).parse(scenario_time) for key in TIMES if key in table
    }
    given |= {key: table.get(key).of_type(bool) for key in SWITCHES if key in table}
    written = table.get("waive", [])
    entries = written.elements() if type(written.value) is list else [written]
    return replace(
        Limits.of(station),
        **given,
        waive=tuple(_rule(each) for each in entries if type(each.value) is not dict),
        waivers=tuple(_waiver(each, station) for each in entries if type(each.value) is dict),
    )


def _rule(written: Node) -> str:
    if written.of_type(str) not in RULES:
        raise unknown("watchdog", written.value, RULES, place=written.place)
    return written.value


def _waiver(table: Node, station: Station) -> Waiver:
    table.only("watchdog", "device", "reason")
    device = normalised(table.get("device", "").of_type(str))
    if "device" in table and device not in station.devices:
        raise unknown_name("device", device, station.devices, place=table.get("device").place)
    if not (reason := table.get("reason", "").of_type(str).strip()):
        raise table.error("a waiver needs its reason", 'Add reason = "…". The record prints it.')
    return Waiver(_rule(table.get("watchdog")), device, reason)
