"""What a station's `[interlocking]` table says of the interlocking under test."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from synth.support.document import Node
from synth.support.units import parse_milliseconds


@dataclass(frozen=True)
class InterlockingSettings:
    """Times are milliseconds. The defaults are typical ones, and none is confirmed."""

    is_stated: bool = False  # whether the station has the table at all
    route_table: str | None = None  # a path from the station's folder
    close_within: int = 2_000
    motor_limit: int = 15_000
    cancel_delay: int = 6_000
    approach_delay: int = 180_000
    shunt_approach_delay: int = 60_000
    release_delay: int = 180_000
    tolerance: int = 2_000  # on each of the four delays, either way
    settle: int = 10_000
    sectional_release: bool = False  # whether release section by section is demanded
    last_wheel: bool = False  # a signal may stay open until the train's last wheel has passed it
    extra_rules: tuple[str, ...] = ()  # acceptance rules that are off until a station asks


_TIMES = (
    *("close_within", "motor_limit", "cancel_delay", "approach_delay", "shunt_approach_delay"),
    *("release_delay", "tolerance", "settle"),
)
_SWITCHES = ("sectional_release", "last_wheel")
_NEVER_ZERO = ("close_within", "motor_limit", "settle")
MAX_TIME = 3_600_000


def read_interlocking(table: Node, folder: Path) -> InterlockingSettings:
    """The `[interlocking]` table of a station file that lies in `folder`."""
    table.only("route_table", *_TIMES, *_SWITCHES, "extra_rules")
    stated: dict[str, Any] = {key: _time(table, key) for key in _TIMES if key in table}
    stated |= {key: table.get(key).of_type(bool) for key in _SWITCHES if key in table}
    if "route_table" in table:
        written = table.get("route_table")
        if "\0" in written.of_type(str) or not os.path.isfile(folder / written.value):
            cure = "A path starts from the station file's folder."
            raise written.error(f"there is no file {written.value!r}", cure)
        stated["route_table"] = written.value
    extra_rules = tuple(table.get("extra_rules", []).texts())
    return InterlockingSettings(is_stated=True, extra_rules=extra_rules, **stated)


def _time(table: Node, key: str) -> int:
    written = table.get(key)
    time: int = written.parse(parse_milliseconds)
    if time > MAX_TIME:
        raise written.error(f"'{key}' is longer than the limit of one hour", "Check its unit.")
    if not time and key in _NEVER_ZERO:
        raise written.error(f"'{key}' must be more than zero", "No interlocking acts in no time.")
    return time
