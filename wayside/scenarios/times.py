"""The times that a scenario's file may give."""

from synth.errors import InputError
from synth.support.units import parse_milliseconds

MAX_TIME_MS = 1000 * 3_600_000


def scenario_time(written: object) -> int:
    """In milliseconds."""
    if (time := parse_milliseconds(written)) > MAX_TIME_MS:
        raise InputError(f"the time '{written}' is longer than the limit of 1000h")
    return time
