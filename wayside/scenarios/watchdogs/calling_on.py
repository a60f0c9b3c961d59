"""The watchdog of a calling-on aspect, which needs no detection and no free track.

Nothing may move in its way while it is shown, or ahead of the train that it has let in.
"""

from collections.abc import Collection, Iterator

from wayside.scenarios.watchdogs.authority import Authority, Hold
from wayside.scenarios.watchdogs.field import Field
from wayside.scenarios.watchdogs.findings import Findings
from wayside.scenarios.watchdogs.routes import RouteWatch


class CallingOn(Authority):
    """It holds only the way ahead of its train: no flank, no overlap, and nothing for a time."""

    def __init__(self, signal: str, field: Field) -> None:
        super().__init__(signal, field)
        self.row = None
        self._furthest = -1  # the index of the last section that the train has entered

    def close(self) -> None:
        super().close()
        # The aspect outlasts its last flash by the longest gap.
        self.closed = max(self.opened, self._field.relit_at(self.signal))

    def follow(self) -> None:
        """Sections may show occupied from the start. The train is seen to enter one when that
        one drops, or when the one behind it picks up."""
        field, sections = self._field, self.path.sections
        for index in range(self._furthest + 1, len(sections)):
            has_changed = field.since(sections[index], "free") >= self.opened
            if not (has_changed or field.shows_occupied(sections[index])):
                break
            has_left = 0 <= self._furthest == index - 1 and not field.has_train(sections[index - 1])
            if field.has_train(sections[index]) and (has_changed or has_left):
                self._furthest = index

    def holds(self) -> Iterator[Hold]:
        self.follow()
        field, sections = self._field, self.path.sections
        if self._furthest < 0 or (self.ends_at is not None and field.time >= self.ends_at):
            return
        head = sections[self._furthest]
        if head in self._before_berth and field.must_count_occupied(head):
            ahead = sections[self._furthest :]
            points = {x.device: x.leg for x in self.path.passages if x.leg and x.section in ahead}
            reason = f"a train that passed signal {self.signal} is in {head}"
            yield Hold("calling-on", ahead, points, {}, reason)


class CallingOnWatch:
    def __init__(self, field: Field, findings: Findings, routes: RouteWatch) -> None:
        self._field, self._findings, self._routes = field, findings, routes

    def judge(self, signals: Collection[str]) -> None:
        """These signals have changed. Those that show calling-on are judged at every change."""
        for signal in dict.fromkeys((*signals, *self._routes.calling_on)):
            if signal in self._field.layout.signals:
                self._judge(signal)

    def _judge(self, signal: str) -> None:
        field, aspect, shown = self._field, self._field.aspect(signal), self._routes.calling_on
        if not aspect or aspect.meaning != "calling-on":
            if signal in shown:
                self._routes.withdraw(shown.pop(signal))
            return
        if signal not in shown:
            shown[signal] = CallingOn(signal, field)
        authority, roles = shown[signal], field.signals[signal]
        authority.follow()
        if not all(field.is_on(signal, roles.lamp(name).lit) for name in aspect.flashing):
            return  # this gap may be the end of it
        shows = f"signal {signal} shows calling-on while"
        for other, text in sorted(self._in_the_way(authority).items()):
            if ("calling-on", other) not in authority.reported:
                authority.reported.add(("calling-on", other))
                self._findings.find("calling-on", signal, other, f"{shows} {text}")

    def _in_the_way(self, authority: Authority) -> dict[str, str]:
        field, routes = self._field, self._routes
        found = {x: f"point {x} is moving" for x in authority.points if field.is_on(x, "motor")}
        for theirs in (*routes.open.values(), *routes.calling_on.values()):
            if authority.path.opposes(theirs.path) and theirs is not authority:
                found[theirs.signal] = f"signal {theirs.signal} is open against it"
        for theirs in routes.closed:
            for hold in theirs.holds():
                if authority.path.opposes(theirs.path) and authority.meeting(theirs, hold.sections):
                    found[theirs.signal] = hold.reason
        return found
