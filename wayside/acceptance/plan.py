"""Which trials a run has, and in which order. They are made when they are needed, and not kept."""

import hashlib
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from synth.errors import InputError, unknown
from wayside.acceptance import rest
from wayside.acceptance.overlapping import overlapped
from wayside.acceptance.probing import TOO_SLOW
from wayside.acceptance.results import EXTRA_RULES, RULES
from wayside.acceptance.rules import OF_A_ROUTE, exclusion, points
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.stations.names import normalised, unknown_name
from wayside.stations.station import Station
from wayside.track.route import Route


class Survey(NamedTuple):
    """What some trials amount to."""

    checks: int
    duration: int  # of the station's time, in ms, if all pass
    unordered: int  # checks for whose orders the rig has no way
    digest: str


class Plan:
    """Its trials come in batches: one for each route, then one for all other checks, and
    then, where there is no reset, one for the long waits."""

    def __init__(
        self, site: Site, routes: Collection[str] = (), rules: Collection[str] = ()
    ) -> None:
        self.site = site
        self.routes = chosen_routes(site.station, routes)
        self.rules = chosen_rules(site.station, rules)
        self.batches = len(self.routes) + 2

    def trials(self, batch: int) -> Iterator[Trial]:
        if batch < len(self.routes):
            trials = self._of_route(self.routes[batch])
            return (trial for trial in trials if not self._is_put_off(trial))
        if batch == len(self.routes):
            return chain(self._of_points(), self._other_orders())
        routes = () if self.site.can_reset else self.routes
        trials = (each for route in routes for each in self._of_route(route))
        return overlapped(self.site, filter(self._is_put_off, trials))

    def survey(self, batch: int) -> Survey:
        checks = duration = unordered = 0
        digest = hashlib.sha256()
        for trial in self.trials(batch):
            checks += len(trial.parts)
            digest.update(repr([part.check for part in trial.parts]).encode())
            is_whole = self._can_run(trial)
            for each in (trial,) if is_whole else trial.split():
                if is_whole or self._can_run(each):
                    duration += each.typical + rest.typical_time(self.site, each)
                else:
                    unordered += each.parts[0].obstacle in ("", TOO_SLOW)
        return Survey(checks, duration, unordered, digest.hexdigest())

    def _can_run(self, trial: Trial) -> bool:
        is_open = not any(part.obstacle for part in trial.parts)
        return is_open and all(map(self.site.can_give, trial.orders))

    def _is_put_off(self, trial: Trial) -> bool:
        return not self.site.can_reset and trial.pause is not None and self._can_run(trial)

    def _of_route(self, route: Route) -> Iterator[Trial]:
        for rule in self.rules:
            if rule == "compatible":
                for routes in self._compatible_sets.get(route.name, ()):
                    yield from exclusion.compatible(self.site, routes)
            else:
                yield from (each for each in OF_A_ROUTE[rule](self.site, route) if each.parts)

    def _of_points(self) -> Iterator[Trial]:
        site = self.site
        is_all = len(self.routes) == len(site.routes)
        for point in site.points if "points" in self.rules else ():
            if is_all or any(point in route.all_points for route in self.routes):
                yield from points.of_point(site, point)

    def _other_orders(self) -> Iterator[Trial]:
        """A chosen route must also be refused when a route that was not chosen is set first."""
        chosen = {route.name for route in self.routes}
        for route in self.site.routes.values() if "hostile" in self.rules else ():
            if route.name not in chosen:
                yield from exclusion.hostile(self.site, route, chosen)

    @cached_property
    def _compatible_sets(self) -> dict[str, list[list[Route]]]:
        return exclusion.compatible_sets(self.site, [route.name for route in self.routes])


def chosen_routes(station: Station, names: Collection[str]) -> list[Route]:
    """A signal's name chooses all of its routes, and no name chooses every route."""
    if not station.routes:
        cure = "Give it a [layout] with signals, or name a `route_table` under [interlocking]."
        raise InputError("the station has no routes", place=str(station.path or ""), cure=cure)
    known = dict.fromkeys(route.name for route in station.routes)
    chosen: set[str] = set()
    for name in map(normalised, names):
        from_it = [route.name for route in station.routes if route.signal == name]
        if name not in known and not from_it:
            raise unknown_name("route", name, known, place="--route")
        chosen.update([name] if name in known else from_it)
    return [route for route in station.routes if route.name in chosen or not names]


def chosen_rules(station: Station, words: Collection[str]) -> list[str]:
    """By name or by number. With none: the twelve, and those that the station asks for."""
    for name in station.interlocking.extra_rules:
        if name not in EXTRA_RULES:
            place = f"{station.path or station.name}: interlocking.extra_rules"
            raise unknown("extra rule", name, EXTRA_RULES, place=place)
    known = {str(rule.number): name for name, rule in RULES.items() if rule.number}
    known |= {name: name for name in RULES}
    for word in words:
        if word not in known:
            cure = f"Give a number from 1 to 12, or one of: {', '.join(RULES)}."
            raise InputError(f"there is no rule '{word}'", place="--rule", cure=cure)
    usual = {*RULES} - {*EXTRA_RULES} | {*station.interlocking.extra_rules}
    return [name for name in RULES if name in ({known[word] for word in words} or usual)]
