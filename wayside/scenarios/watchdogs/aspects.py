"""The watchdogs of what a signal's lights say."""

from collections.abc import Collection

from synth.support.units import format_time
from wayside.roles import Aspect
from wayside.scenarios.watchdogs.calling_on import CallingOnWatch
from wayside.scenarios.watchdogs.field import LONG_AGO, Field
from wayside.scenarios.watchdogs.findings import Findings
from wayside.scenarios.watchdogs.routes import RouteWatch
from wayside.track.path import Path


class AspectWatch:
    def __init__(self, field: Field, findings: Findings, routes: RouteWatch) -> None:
        self._field, self._findings, self._routes = field, findings, routes
        self._calling_on = CallingOnWatch(field, findings, routes)
        self._distants: dict[str, set[str]] = {}  # the devices on which each one's aspect rests
        self._failed: dict[str, set[str]] = {}  # lamps to which a signal owes a reaction

    def judge(self, touched: Collection[str], looked_at: Collection[str]) -> None:
        """`looked_at` are the signals whose authorities have just been brought up to date."""
        signals = [device for device in touched if device in self._field.signals]
        for signal in signals:
            self._judge_legality(signal)
            self._judge_lamps(signal)
        distants = [x for x, relied in self._distants.items() if not relied.isdisjoint(touched)]
        for signal in dict.fromkeys((*looked_at, *distants)):
            self._judge_sequence(signal)
        self._calling_on.judge(signals)

    def _allowance(self, signal: str, cause_since: int) -> int:
        """What the interlocking lights wrongly by itself gets less time than what befalls it."""
        field = self._field
        is_own = field.is_old(cause_since) and not field.failed_lamps(signal)
        return field.limits.grace if is_own else field.limits.close_within

    def _judge_legality(self, signal: str) -> None:
        field = self._field
        if not field.is_on(signal, "illegal") or field.hides_a_failure(signal):
            self._findings.relent("illegal-aspect", signal)
            return
        lit = [x.name for x in field.signals[signal].lamps if field.is_on(signal, x.lit)]
        text = f"signal {signal} shows an illegal aspect: {', '.join(lit) or '—'}"
        delay = self._allowance(signal, LONG_AGO)
        self._findings.find_after(delay, "illegal-aspect", signal, "", text)

    def _judge_lamps(self, signal: str) -> None:
        field, roles = self._field, self._field.signals[signal]
        failed = self._failed.setdefault(signal, set())
        for lamp in field.failed_lamps(signal):
            if lamp.proved and not field.is_on(signal, lamp.proved):
                aspects = roles.aspects_meaning("shunt", "caution", "clear")
                is_proceed = any(lamp.name in aspect.lamps for aspect in aspects)
                if is_proceed and lamp.name not in roles.aspects[0].lamps:
                    failed.add(lamp.name)
        if not failed:
            return
        fed = {lamp.name for lamp in roles.lamps if field.is_on(signal, lamp.feed)}
        failed -= {name for name in failed if field.is_on(signal, roles.lamp(name).lit)}
        if not failed or any(_is_fed(each, fed, failed) for each in roles.aspects):
            failed.clear()
            self._findings.relent("lamp-failure", signal)
            return
        limit, lamp_name = field.limits.close_within, min(failed)
        text = f"the {lamp_name} lamp of signal {signal} has failed, and no more restrictive aspect"
        text += f" is fed within {format_time(limit)}"
        self._findings.find_after(limit, "lamp-failure", signal, "", text)

    def _judge_sequence(self, signal: str) -> None:
        field, authority = self._field, self._routes.open.get(signal)
        path = authority.path if authority else None
        if signal in field.layout.distant_signals:
            path = field.layout.path_ahead(signal, field.known_lie)
            self._distants[signal] = {path.signal or signal, *(x.device for x in path.passages)}
        aspect = field.aspect(signal)
        excess = self._excess(signal, aspect, path) if aspect and path else None
        if not excess or field.hides_a_failure(signal):
            self._findings.relent("aspect-sequence", signal)
            return
        other, text, since = excess
        self._findings.find_after(
            self._allowance(signal, since), "aspect-sequence", signal, other, text
        )

    def _excess(self, signal: str, aspect: Aspect, path: Path) -> tuple[str, str, int] | None:
        """What the aspect promises falsely: of which device, in words, and since when."""
        field, shows = self._field, f"signal {signal} shows {aspect.name}"
        if aspect.meaning == "clear" and (ahead := path.signal):
            is_closed = not field.is_on(ahead, "proceed") or field.is_shunting(ahead)
            if is_closed and not field.hides_a_failure(ahead):
                since = max(field.since(ahead, "proceed"), field.relit_at(ahead))
                return ahead, f"{shows} while the next signal, {ahead}, is closed", since
        if aspect.meaning == "clear" and path.ending == "buffer":
            return "", f"{shows} towards a buffer stop", LONG_AGO
        has_slower = any(each.diverging for each in field.signals[signal].aspects)
        if aspect.is_for_trains and has_slower and not aspect.diverging:
            for step in path.steps:
                if step.way and step.way.diverging and step.passage and step.passage.is_set:
                    point = step.passage.device
                    text = f"{shows}, a straight-track aspect, over the diverging leg of {point}"
                    return point, text, LONG_AGO
        return None


def _is_fed(aspect: Aspect, fed: set[str], failed: set[str]) -> bool:
    """Whether the feeds make this aspect, and it needs no failed lamp."""
    if aspect.meaning == "stop" and aspect.lamps:
        return fed >= set(aspect.lamps)
    return failed.isdisjoint(aspect.lamps) and fed == set(aspect.lamps)
