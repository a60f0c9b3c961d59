"""Findings that are made at once, and those that fall due unless the interlocking relents."""

from collections.abc import Callable

from wayside.scenarios.watchdogs.catalogue import Finding
from wayside.scenarios.watchdogs.field import Field

Key = tuple[str, str]  # rule and device


class Findings:
    def __init__(
        self, field: Field, report: Callable[[Finding], None], wake_at: Callable[[int], None]
    ) -> None:
        self._field, self._report, self._wake_at = field, report, wake_at
        self.deadlines: dict[Key, Finding] = {}
        self._overdue: set[Key] = set()

    def find(self, rule: str, device: str, other: str, text: str) -> None:
        self._tell(Finding(self._field.time, rule, device, other, text))

    def find_after(self, delay: int, rule: str, device: str, other: str, text: str) -> None:
        """Unless `relent` comes first. A time that is already running is not started again."""
        key = rule, device
        if key not in self.deadlines and key not in self._overdue:
            if not self._field.limits.waives(rule, device, other):
                self.deadlines[key] = Finding(self._field.time + delay, rule, device, other, text)
                self._wake_at(self._field.time + delay + 1)

    def relent(self, rule: str, device: str) -> None:
        self.deadlines.pop((rule, device), None)
        self._overdue.discard((rule, device))

    def fall_due(self, now: int, *, is_last: bool = False) -> None:
        """A dark signal may have closed, so its finding waits for its next flash, or the end."""
        for finding in sorted(each for each in self.deadlines.values() if each.time < now):
            key = finding.rule, finding.device
            is_in_doubt = finding.rule != "lamp-failure" and self._field.is_dark(finding.device)
            if is_last or not is_in_doubt:
                del self.deadlines[key]
                self._overdue.add(key)
                time = finding.time if is_last else max(finding.time, self._field.time)
                self._tell(finding._replace(time=time))

    def _tell(self, finding: Finding) -> None:
        if not self._field.limits.waives(finding.rule, finding.device, finding.other):
            self._report(finding)
