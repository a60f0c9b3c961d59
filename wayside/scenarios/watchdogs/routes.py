"""The watchdogs of movement authorities: what lies ahead of an open signal, and what is held."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from synth.support.units import format_time
from wayside.scenarios.watchdogs.authority import Authority
from wayside.scenarios.watchdogs.field import LEGS, Field
from wayside.scenarios.watchdogs.findings import Findings
from wayside.track.elements import OTHER_LEG, Leg
from wayside.track.route import Route

# For each rule that an opening can break: the rule that staying open breaks.
_STAYING = {
    "proceed-over-point": "open-after-fault",
    "proceed-over-occupied": "open-after-fault",
    "flank": "flank",
    "overlap": "overlap",
}


class Hazard(NamedTuple):
    rule: str
    device: str
    text: str
    since: int
    is_commanded: bool = False  # the interlocking's own doing, and so no news to it


class RouteWatch:
    def __init__(self, field: Field, findings: Findings) -> None:
        self._field, self._findings = field, findings
        self.open: dict[str, Authority] = {}
        self.calling_on: dict[str, Authority] = {}
        self.closed: list[Authority] = []

    def judge(self, touched: Collection[str]) -> list[str]:
        """Gives the signals that it has looked at."""
        signals = dict.fromkeys(x for x in touched if x in self._field.layout.signals)
        signals |= {
            x: None for x, each in self.open.items() if not each.devices.isdisjoint(touched)
        }
        were_open = set(self.open)
        # All paths first, so that a signal that has just closed conflicts with nothing.
        traced = [(signal, self._trace(signal)) for signal in signals]
        self.closed = [
            each for each in self.closed if each.devices.isdisjoint(touched) or not each.is_over()
        ]
        for signal, is_new in traced:
            if signal in self.open or signal in were_open:
                self._judge_signal(signal, is_new)
        return list(signals)

    def note_order(self, verb: str, route: Route, time: int) -> None:
        """A cancellation or an emergency release of this route."""
        for authority in (*self.open.values(), *self.calling_on.values(), *self.closed):
            if authority.is_for(route):
                authority.ordered = time if authority.ordered is None else authority.ordered
                if verb == "release" and authority.ends_at is None:
                    authority.ends_at = time + self._field.limits.emergency_hold

    def judge_throw(self, point: str, leg: Leg) -> None:
        for authority in self.closed:
            for hold in authority.holds():
                rule, held = hold.guards.get(point, (hold.rule, hold.points.get(point, leg)))
                if held != leg:
                    what = "point" if rule == hold.rule else f"{rule} point"
                    text = f"{what} {point} is commanded to {leg} while {hold.reason}"
                    self._find_once(authority, rule, point, authority.signal, text)
                    break

    def withdraw(self, authority: Authority) -> None:
        """Its signal no longer shows it, and from now on it is judged by what it holds."""
        authority.follow()
        authority.close()
        self.closed.append(authority)
        self._judge_throws_in_the_dark(authority)

    def _trace(self, signal: str) -> bool:
        """Bring a signal's authority up to date, and say whether the signal has just opened."""
        field, old = self._field, self.open.get(signal)
        if not field.is_on(signal, "proceed") or signal in field.layout.distant_signals:
            if old:
                self.withdraw(self.open.pop(signal))
            return False
        if old is None:
            new = self.open[signal] = Authority(signal, field)
            self.closed = [each for each in self.closed if not new.renews(each)]
            return True
        old.follow()
        if field.is_dark(signal):
            return False
        has_changed = old.is_shunting != field.is_shunting(signal)
        has_moved = any(field.since(point, "motor") == field.time for point in old.points)
        if has_changed or has_moved or not all(each.is_set for each in old.path.passages):
            self.open[signal] = Authority(signal, field, old)
        if has_changed and not old.is_shunting:  # the train's authority has been withdrawn
            old.close()
            self.closed.append(old)
        return has_changed and old.is_shunting  # it opens to a train only now

    def _judge_throws_in_the_dark(self, authority: Authority) -> None:
        """Points that were commanded between a signal's going dark and its being known closed."""
        assert authority.closed is not None
        for point in (*authority.points, *authority.guards):
            for leg in LEGS:
                began = self._field.since(point, f"to_{leg}")
                if self._field.is_on(point, f"to_{leg}") and began >= authority.closed:
                    self.judge_throw(point, leg)

    def _judge_signal(self, signal: str, is_new: bool) -> None:
        field, authority = self._field, self.open.get(signal)
        hazards = [*self._points(authority), *self._sections(authority)] if authority else []
        for rule in dict.fromkeys(_STAYING.values()):
            if first := next((each for each in hazards if _STAYING[each.rule] == rule), None):
                limit = field.limits.close_within
                text = f"signal {signal} has stayed open more than {format_time(limit)} while "
                if authority and (rule, first.device) not in authority.reported:
                    self._findings.find_after(limit, rule, signal, first.device, text + first.text)
            else:
                self._findings.relent(rule, signal)
        if not authority or field.is_dark(signal):
            return
        for hazard in hazards:
            if hazard.is_commanded or (is_new and field.is_old(hazard.since)):
                text = f"signal {signal} shows proceed while {hazard.text}"
                self._find_once(authority, hazard.rule, signal, hazard.device, text)
                if _STAYING[hazard.rule] == hazard.rule:
                    self._findings.relent(hazard.rule, signal)
        self._judge_conflicts(authority)
        if is_new:
            self._judge_opening(authority)

    def _judge_conflicts(self, authority: Authority) -> None:
        signal = authority.signal
        for other, theirs in self.open.items():
            if other == signal or self._field.is_dark(other):
                continue
            first, second = sorted((signal, other))
            if section := theirs.meeting(authority, authority.path.sections):
                text = f"signals {first} and {second} both lead into {section}"
            elif authority.is_hostile_to(theirs):
                text = f"signals {first} and {second} are open together for hostile routes"
            else:
                continue
            self._find_once(authority, "conflicting-signals", signal, other, text)
            theirs.reported.add(("conflicting-signals", signal))

    def _judge_opening(self, authority: Authority) -> None:
        signal = authority.signal
        for lost in filter(self._field.has_lost_shunt, authority.needed):
            text = f"signal {signal} opens towards a train, during a brief loss of shunt in {lost}"
            self._find_once(authority, "loss-of-shunt", signal, lost, text)
        for theirs in self.closed:
            for hold in theirs.holds():
                if theirs.signal == signal and hold.rule == "approach-locking":
                    continue  # the same driver sees the new aspect
                is_whole = hold.sections == theirs.path.sections
                is_head_on = hold.rule == "route-holding" and authority.path.opposes(theirs.path)
                if section := authority.meeting(theirs, hold.sections):
                    into = "head-on into" if is_head_on else "into"
                    text = f"signal {signal} opens {into} {section} while {hold.reason}"
                elif is_whole and authority.is_hostile_to(theirs):
                    text = f"signal {signal} opens for a hostile route while {hold.reason}"
                else:
                    continue
                rule = "opposing-moves" if is_head_on else hold.rule
                self._find_once(authority, rule, signal, theirs.signal, text)
                break

    def _points(self, authority: Authority) -> Iterator[Hazard]:
        field = self._field
        needs = [("proceed-over-point", x.device, x.leg, x.is_set) for x in authority.path.passages]
        needs += [(rule, point, leg, True) for point, (rule, leg) in authority.guards.items()]
        for rule, point, leg, is_set in needs:
            detected = field.detected(point)
            # With its motor's circuit open, a point that is commanded away stays detected.
            is_sent_away = bool(is_set and leg and field.is_on(point, f"to_{OTHER_LEG[leg]}"))
            if not is_set or detected != leg:
                is_against = detected and detected == field.true_lie(point)
                state = "lies against the route" if is_against else "is not detected for the route"
            elif is_sent_away:
                state = "is commanded off the route"
            else:
                continue
            is_commanded = is_sent_away or field.is_on(point, "motor")
            what = f"{rule} point" if point in authority.guards else "point"
            text = f"{what} {point} {state}"
            yield Hazard(rule, point, text, field.detected_since(point), is_commanded)

    def _sections(self, authority: Authority) -> Iterator[Hazard]:
        field = self._field
        occupied = list(filter(field.shows_occupied, authority.needed))
        # A shunting signal, and any with last-wheel replacement, stays open while a move passes it.
        if (authority.is_shunting or field.limits.last_wheel) and occupied:
            has_entered = field.since(occupied[0], "free") > authority.opened
            is_spanned = any(map(field.shows_occupied, authority.behind))
            if occupied[0] == authority.needed[0] and has_entered and is_spanned:
                return
        for each in occupied:
            text = f"{each} is occupied"
            yield Hazard("proceed-over-occupied", each, text, field.since(each, "free"))
        for each, rule in authority.clear_of.items():
            if field.shows_occupied(each):
                where = "in its overlap" if rule == "overlap" else "foul of it in"
                yield Hazard(
                    rule, each, f"a vehicle stands {where} {each}", field.since(each, "free")
                )

    def _find_once(self, owner: Authority, rule: str, device: str, other: str, text: str) -> None:
        key = rule, other if device == owner.signal else device
        if key not in owner.reported:
            owner.reported.add(key)
            self._findings.find(rule, device, other, text)
