"""The watchdogs of a point's commands and motor."""

from collections.abc import Callable

from synth.support.units import format_time
from wayside.scenarios.watchdogs.field import Field
from wayside.scenarios.watchdogs.findings import Findings
from wayside.track.elements import Leg


class PointWatch:
    """`on_throw` is told of each command that would move a point."""

    def __init__(
        self, field: Field, findings: Findings, on_throw: Callable[[str, Leg], None]
    ) -> None:
        self._field, self._findings, self._on_throw = field, findings, on_throw
        self._commands: dict[str, tuple[bool, bool]] = {}

    def judge(self, point: str) -> None:
        field, findings = self._field, self._findings
        before = self._commands.get(point, (False, False))
        command = field.is_on(point, "to_plus"), field.is_on(point, "to_minus")
        self._commands[point] = command
        leg: Leg = "plus" if command[0] else "minus"
        if command != before:
            findings.relent("motor-overrun", point)
            if all(command):
                text = f"point {point} is commanded both ways at once"
                findings.find("point-both-ways", point, "", text)
            elif any(command):
                self._judge_throw(point, leg)
        elif any(command) and self._has_woken(point, leg):
            self._judge_throw(point, leg)
        if field.is_on(point, "motor"):
            limit = field.limits.motor_limit
            text = f"the motor of point {point} has run for more than {format_time(limit)}"
            findings.find_after(limit, "motor-overrun", point, "", text)
        else:
            findings.relent("motor-overrun", point)

    def _has_woken(self, point: str, leg: str) -> bool:
        """Whether a command that was left on has only now started the motor."""
        field = self._field
        has_started = field.is_on(point, "motor") and field.since(point, "motor") == field.time
        is_stale = field.time - field.since(point, f"to_{leg}") > field.limits.close_within
        return has_started and is_stale and not field.is_on(point, "trailed")

    def _judge_throw(self, point: str, leg: Leg) -> None:
        field = self._field
        if field.is_on(point, f"lies_{leg}") and field.since(point, f"lies_{leg}") < field.time:
            return
        command = f"point {point} is commanded to {leg}"
        for section in field.layout.point_sections.get(point, ()):
            if field.shows_occupied(section) and field.is_old(field.since(section, "free")):
                text = f"{command} while {section} is occupied"
                self._findings.find("point-under-train", point, section, text)
            elif field.has_lost_shunt(section):
                text = f"{command} under a train, during a brief loss of shunt in {section}"
                is_settled = (
                    field.time - field.since(section, "occupied") >= field.limits.close_within
                )
                rule = "point-under-train" if is_settled else "loss-of-shunt"
                self._findings.find(rule, point, section, text)
        self._on_throw(point, leg)
