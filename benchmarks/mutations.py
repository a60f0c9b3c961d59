"""Mutants of the reference interlocking, for mutants.py: each has one thing wrong."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from wayside.reference.interlocking import ReferenceInterlocking
from wayside.reference.locking import LockedRoute
from wayside.reference.plan import Plan
from wayside.reference.rules import Rules
from wayside.reference.view import FieldView
from wayside.stations.station import Station
from wayside.track.elements import OTHER_LEG
from wayside.track.route import Route

BEYOND_MS = 1000  # how far outside its tolerance a changed delay is
_LISTS = ("sections", "overlap", "fouling", "approach", "hostile")
_POINTS = ("points", "flank", "overlap_points")


@dataclass(frozen=True)
class Mutant:
    group: str  # drop, add, flip, delay or logic
    kind: str  # such as the column, or the rule that is removed
    route: str  # empty if it concerns them all
    element: str
    make: Callable[[], ReferenceInterlocking]

    def __str__(self) -> str:
        where = f"in {self.route}" if self.route else "everywhere"
        return " ".join(filter(None, (f"{self.group}:", self.kind, self.element, where)))


def mutants(station: Station) -> list[Mutant]:
    plan = Plan.of(station)
    sections = [name for name, device in station.devices.items() if device.kind == "track"]
    found = [each for route in station.routes for each in _of_data(plan, route, sections)]
    return found + list(_of_delays(plan)) + list(_of_logic(plan))


def _of_data(plan: Plan, route: Route, sections: list[str]) -> Iterator[Mutant]:
    def mutant(group: str, column: str, element: str, value: Any) -> Mutant:
        def make() -> ReferenceInterlocking:
            routes = {**plan.routes, route.name: replace(route, **{column: value})}
            if group == "drop" and column == "hostile":  # the other row may say it too
                theirs = tuple(x for x in routes[element].hostile if x != route.name)
                routes[element] = replace(routes[element], hostile=theirs)
            return ReferenceInterlocking(replace(plan, routes=routes))

        return Mutant(group, column, route.name, element, make)

    for column in _LISTS:
        for entry in (entries := getattr(route, column)):
            yield mutant("drop", column, entry, tuple(x for x in entries if x != entry))
    for column in _POINTS:
        for point, to in (points := getattr(route, column)).items():
            yield mutant("drop", column, point, {x: y for x, y in points.items() if x != point})
            yield mutant("flip", column, point, {**points, point: OTHER_LEG[to]})
    for section in (x for x in sections if x not in route.all_sections):
        ahead, destination = route.sections[:-1], route.sections[-1:]
        yield mutant("add", "sections", section, (*ahead, section, *destination))
        for column in ("overlap", "fouling", "approach"):
            if section not in (entries := getattr(route, column)):
                yield mutant("add", column, section, (*entries, section))
    for point in (x for x in plan.points if x not in route.all_points):
        for to in OTHER_LEG:
            yield mutant("add", "flank", f"{point} {to}", {**route.flank, point: to})
    for other in plan.routes.values():
        if other is not route and not route.excludes(other):
            yield mutant("add", "hostile", other.name, (*route.hostile, other.name))
    kind = "shunt" if route.kind == "train" else "train"
    yield mutant("flip", "kind", kind, kind)
    proceeds = plan.signals[route.signal].aspects_meaning("shunt", "caution", "clear")
    for index, entry in enumerate(route.aspect):
        for name in (each.name for each in proceeds if each.name != entry):
            aspects = (*route.aspect[:index], name, *route.aspect[index + 1 :])
            yield mutant("flip", "aspect", " / ".join(aspects), aspects)


Change = Callable[..., Any]  # given the sound method, and its arguments


def _changed(plan: Plan, owner: type, method: str, change: Change, only: str) -> Any:
    """An interlocking in which one method differs: for all, or for one route, point or signal."""
    sound = getattr(owner, method)

    def changed(self: Any, subject: Any, *arguments: Any) -> Any:
        name = getattr(getattr(subject, "route", subject), "name", subject)
        if only and name != only:
            return sound(self, subject, *arguments)
        return change(partial(sound, self), self, subject, *arguments)

    subclass = type("Mutated", (owner,), {method: changed})
    if owner is ReferenceInterlocking:
        return subclass(plan)
    attribute = "rules_class" if owner is Rules else "view_class"
    return type("Mutated", (ReferenceInterlocking,), {attribute: subclass})(plan)


def _everywhere_and_singly(
    plan: Plan, group: str, kind: str, owner: type, method: str, change: Change
) -> Iterator[Mutant]:
    make = partial(_changed, plan, owner, method, change)
    yield Mutant(group, kind, "", "", partial(make, ""))
    if method in ("may_start", "motor_time", "is_detected"):
        yield from (Mutant(group, kind, "", x, partial(make, x)) for x in plan.points)
    elif method == "is_steadily_free":
        sections = dict.fromkeys(
            x for y in plan.routes.values() for x in (*y.all_sections, *y.approach)
        )
        yield from (Mutant(group, kind, "", x, partial(make, x)) for x in sections)
    elif method != "_is_open_for_trains":
        yield from (Mutant(group, kind, x, "", partial(make, x)) for x in plan.routes)


def _of_delays(plan: Plan) -> Iterator[Mutant]:
    settings = plan.settings
    by = settings.tolerance + BEYOND_MS

    def shifted(is_approached: bool | None, shift: int) -> Change:
        def change(sound: Change, rules: Rules, route: Route) -> int:
            is_clear = all(map(rules.view.is_steadily_free, route.approach))
            return max(0, sound(route) + (0 if is_approached == is_clear else shift))

        return change

    delays = {
        "cancelling delay": ("cancel_delay", False),
        "approach delay": ("cancel_delay", True),
        "release delay": ("release_delay", None),
    }
    for name, (method, is_approached) in delays.items():
        for how, shift in (("short", -by), ("long", by)):
            change = shifted(is_approached, shift)
            yield from _everywhere_and_singly(plan, "delay", f"{how} {name}", Rules, method, change)
    longer: Change = lambda *_: settings.motor_limit + BEYOND_MS  # noqa: E731
    yield from _everywhere_and_singly(plan, "delay", "long motor time", Rules, "motor_time", longer)


def _always(value: object) -> Change:
    return lambda *_: value


def _without(column: str) -> Change:
    def change(sound: Change, _: Rules, locked: LockedRoute) -> dict[str, str]:
        return {x: to for x, to in sound(locked).items() if x not in getattr(locked.route, column)}

    return change


def _reopening(sound: Change, interlocking: ReferenceInterlocking, locked: LockedRoute) -> None:
    is_wanted = locked.stage == "closed" and locked.free_at is None and not locked.passed
    if is_wanted and locked.has_opened and interlocking.rules.may_stay_open(locked):
        locked.stage = "open"
    sound(locked)


def _leaving_open(sound: Change, _: ReferenceInterlocking, locked: LockedRoute) -> None:
    stage = locked.stage
    sound(locked)
    locked.stage = stage


def _freeing_at_once(when: Callable[[ReferenceInterlocking, LockedRoute], bool]) -> Change:
    def change(sound: Change, interlocking: ReferenceInterlocking, locked: LockedRoute) -> None:
        is_hasty = when(interlocking, locked)
        sound(locked)
        if is_hasty:
            del interlocking.locked[locked.route.name]

    return change


_LOGIC: dict[str, tuple[type, str, Change]] = {
    "shares sections": (Rules, "shares_section", _always(False)),
    "ignores hostile routes": (Rules, "is_hostile", _always(False)),
    "locks no point": (Rules, "held_points", _always({})),
    "locks no flank point": (Rules, "held_points", _without("flank")),
    "locks no overlap point": (Rules, "held_points", _without("overlap_points")),
    "unlocks points as the signal closes": (
        Rules,
        "held_points",
        lambda sound, _, locked: sound(locked) if locked.stage != "closed" else {},
    ),
    "takes an order over occupied sections": (Rules, "is_clear_to_set", _always(True)),
    "throws under a vehicle": (Rules, "may_start", _always(True)),
    "ignores detection": (Rules, "are_points_detected", _always(True)),
    "ignores occupancy": (Rules, "are_sections_free", _always(True)),
    "opens without looking": (Rules, "may_open", _always(True)),
    "never closes": (Rules, "may_stay_open", _always(True)),
    "cancels under a train": (Rules, "holds_a_train", _always(False)),
    "ignores the approach": (Rules, "cancel_delay", lambda _, x, __: x.plan.settings.cancel_delay),
    "frees with no next section": (Rules, "has_run_on", _always(True)),
    "frees ahead of the train": (Rules, "is_left_behind", lambda _, __, x, ___: bool(x.passed)),
    "frees under the train": (Rules, "is_left_behind", lambda _, __, x, y: y in x.passed),
    "never frees behind a train": (Rules, "is_left_behind", _always(False)),
    "trusts a loss of shunt": (FieldView, "is_steadily_free", lambda _, view, x: view.is_free(x)),
    "accepts both detections": (FieldView, "is_detected", lambda _, x, y, to: x.is_on(y, to)),
    "needs no train to enter": (ReferenceInterlocking, "_has_entered", _always(True)),
    "ignores lamps": (ReferenceInterlocking, "is_lamp_out", _always(False)),
    "ignores the next signal": (ReferenceInterlocking, "_is_open_for_trains", _always(True)),
    "opens again by itself": (ReferenceInterlocking, "_supervise", _reopening),
    "ignores cancelling": (ReferenceInterlocking, "cancel", _always(None)),
    "stays open when cancelled": (ReferenceInterlocking, "cancel", _leaving_open),
    "is freed by a second cancelling": (
        ReferenceInterlocking,
        "cancel",
        _freeing_at_once(lambda _, x: x.free_at is not None and not x.is_emergency),
    ),
    "is freed at once after a fault": (
        ReferenceInterlocking,
        "cancel",
        _freeing_at_once(
            lambda i, x: x.stage == "closed" and x.free_at is None and not i.rules.holds_a_train(x)
        ),
    ),
    "is released at once when occupied": (
        ReferenceInterlocking,
        "release",
        _freeing_at_once(lambda i, x: not all(map(i.view.is_free, x.sections))),
    ),
    "excludes only routes that have opened": (
        Rules,
        "shares_section",
        lambda sound, _, route, other: other.has_opened and sound(route, other),
    ),
    "ignores emergency release": (ReferenceInterlocking, "release", _always(None)),
    "stays open when released": (ReferenceInterlocking, "release", _leaving_open),
}


def _of_logic(plan: Plan) -> Iterator[Mutant]:
    for kind, (owner, method, change) in _LOGIC.items():
        for mutant in _everywhere_and_singly(plan, "logic", kind, owner, method, change):
            routes = [plan.routes[mutant.route]] if mutant.route else plan.routes.values()
            if any(_has_the_rule(plan, route, kind) for route in routes):
                yield mutant


def _has_the_rule(plan: Plan, route: Route, kind: str) -> bool:
    """A rule cannot be taken from a route whose cell for it is empty."""
    is_named = any(route.name in other.hostile for other in plan.routes.values())
    return bool(
        {
            "ignores hostile routes": route.hostile or is_named,
            "locks no flank point": route.flank,
            "locks no overlap point": route.overlap_points,
        }.get(kind, True)
    )
