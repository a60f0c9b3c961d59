"""What a station's `[interlocking]` table says of the interlocking under test."""

from dataclasses import dataclass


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
