"""Steps written back as a scenario file, or as one line each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from fractions import Fraction

from synth.support.quoting import toml_value
from synth.support.units import format_time
from wayside.bench.watch import describe
from wayside.protocols.link_faults import LinkFault
from wayside.scenarios.link_step import written_link_fault
from wayside.scenarios.rail_conditions import RailChange, written_rail_change
from wayside.scenarios.steps import KILOMETRES_AN_HOUR, Step
from wayside.scenarios.trains import Train


def scenario_toml(name: str, steps: Iterable[Step], *, waive: Sequence[str] = ()) -> str:
    """The text of a scenario file with these steps, and with these watchdogs turned off."""
    lines = ["format = 1", f"name = {toml_value(name)}"]
    lines += ["", "[watchdogs]", f"waive = {toml_value(list(waive))}"] if waive else []
    for step in steps:
        table = ({"name": step.name} if step.name else {}) | _table(step)
        lines += ["", "[[step]]", *(f"{key} = {toml_value(value)}" for key, value in table.items())]
    return "\n".join(lines) + "\n"


def step_text(step: Step) -> str:
    """Such as `expect 1/3.minus = true within 4s`."""
    return " ".join(f"{key} {_plain(value)}" for key, value in _table(step).items())


def _table(step: Step) -> dict[str, object]:
    subject, *options = (each.name for each in fields(step) if each.name != "name")
    keys = {subject: step.key} | {each: "for" if each == "duration" else each for each in options}
    values = {key: getattr(step, field) for field, key in keys.items()}
    return {key: _written(value) for key, value in values.items() if value is not None}


def _written(value: object) -> object:
    if isinstance(value, RailChange):
        return written_rail_change(value)
    if isinstance(value, LinkFault):
        return written_link_fault(value)
    if isinstance(value, Train):
        written = {
            "name": value.name,
            "from": value.origin,
            "length": f"{_decimal(value.length)}m",
            "speed": f"{_decimal(value.speed / KILOMETRES_AN_HOUR)}km/h",
            "braking": value.braking and f"{_decimal(value.braking)}m",
        }
        plain = ("passes", "shunting", "towards", "stop_in", "axles")
        return {k: x for k, x in (written | {k: getattr(value, k) for k in plain}).items() if x}
    return format_time(value) if isinstance(value, int) else value


def _decimal(number: Fraction) -> str:
    return f"{float(number):.9f}".rstrip("0").rstrip(".")


def _plain(value: object) -> str:
    if isinstance(value, Mapping):
        return describe({key: x if isinstance(x, bool) else _plain(x) for key, x in value.items()})
    return ", ".join(value) if isinstance(value, tuple) else str(value)
