"""Rule 9: a route is held ahead of a train, and freed behind it."""

from collections.abc import Iterator

from wayside.acceptance.movement import started
from wayside.acceptance.probing import (
    MASKED,
    Witnesses,
    demand_free,
    demand_held,
    free_to_move,
    give_up_unseen,
    rivals,
)
from wayside.acceptance.rules.crossings import unasked
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.track.route import Route


def behind_a_train(site: Site, route: Route) -> Iterator[Trial]:
    if not route.sections:
        return
    for is_long in (False, True):
        yield _holding(site, route, is_long)
        yield from _freeing(site, route, is_long)
    yield from unasked(site, route)
    if site.times.sectional_release:
        yield from _by_sections(site, route)


def _holding(site: Site, route: Route, is_long: bool) -> Trial:
    """The train stops after each joint, for long enough that whatever will be freed is free."""
    script, train = started(site, route)
    length, is_tried = "long" if is_long else "short", False
    for _ in train.run(is_long=is_long):
        if not train.is_held:
            break
        probes, under = train.witnesses(), ", ".join(script.occupied)
        if probes:
            script.wait(site.times.settle)
        for tried in probes:
            text = f"with a {length} train on {under}, it holds {tried.what}"
            with script.check("train", route.name, train.held_sections[0], "sections", text):
                demand_held(script, route, tried)
            is_tried = True
    if not is_tried and train.last_points >= 0:
        text = f"it holds what a {length} train has yet to clear"
        with script.check("train", route.name, route.sections[0], "sections", text):
            give_up_unseen(script, route)
    return script.trial()


def _freeing(site: Site, route: Route, is_long: bool) -> Iterator[Trial]:
    length, destination = "long" if is_long else "short", route.sections[-1]
    for by_keys in (True, False) if route.all_points else (False,):
        script, train = started(site, route)
        train.finish(is_long=is_long)
        if by_keys:
            tried = Witnesses(free_to_move(script, route.all_points))
            text = f"its points are free after a {length} train"
            script.wait(max(0, site.times.settle - site.times.close_within))
        else:
            script.clear(destination)
            script.wait(site.times.settle)
            # The route itself needs all of its sections, but may only be opened again.
            tried = Witnesses(rival=next(iter(rivals(script, route)), route))
            text = f"its sections are free after a {length} train"
        with script.check("train", route.name, destination, "sections", text):
            if train.is_held:
                script.give_up(
                    "its last points lie in its destination, which the train never clears"
                )
            elif not tried.orders:
                script.give_up(MASKED)
            demand_free(script, tried)
            if tried.rival and tried.rival is not route:
                script.withdraw(tried.rival)
                script.set_route(route, is_demand=True)
        yield script.trial()


def _by_sections(site: Site, route: Route) -> Iterator[Trial]:
    tried: set[str] = set()
    for stop in range(1, len(route.sections) - 1):
        script, train = started(site, route)
        train.run_to(stop)
        cleared = free_to_move(script, train.cleared_points)
        if points := {point: to for point, to in cleared.items() if point not in tried}:
            tried |= set(points)
            script.wait(max(0, site.times.settle - site.times.close_within))
            section = route.sections[stop - 1]
            text = f"{section} is freed while the train is still in {route.sections[stop]}"
            with script.check("train", route.name, section, "sections", text):
                demand_free(script, Witnesses(points))
            yield script.trial()
