"""Rules 9 and 10: a train frees its route behind it, and nothing that only resembles one does."""

from collections.abc import Iterator

from wayside.acceptance.movement import Movement
from wayside.acceptance.probing import (
    MASKED,
    TOO_SLOW,
    Witnesses,
    demand_free,
    demand_held,
    demand_unmoved,
    free_to_move,
    give_up_unseen,
    rivals,
    witnesses,
)
from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.roles import roles_of
from wayside.scenarios import steps
from wayside.track.route import Route

SHUNT_LOSS_MS = 2000  # for a track circuit whose model does not say


def behind_a_train(site: Site, route: Route) -> Iterator[Trial]:
    if not route.sections:
        return
    for is_long in (False, True):
        yield _holding(site, route, is_long)
        yield from _freeing(site, route, is_long)
    if site.times.sectional_release:
        yield from _by_sections(site, route)


def _started(site: Site, route: Route) -> tuple[Script, Movement]:
    script = Script(site)
    script.set_route(route)
    return script, Movement(script, route)


def _held(script: Script, route: Route, train: Movement) -> list[Witnesses]:
    return witnesses(script, route, train.held_sections, train.held_points)


def _holding(site: Site, route: Route, is_long: bool) -> Trial:
    """The train stops after each joint, for long enough that whatever will be freed is free."""
    script, train = _started(site, route)
    length, is_tried = "long" if is_long else "short", False
    for _ in train.run(is_long=is_long):
        if not train.is_held:
            break
        probes, under = _held(script, route, train), ", ".join(script.occupied)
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
        script, train = _started(site, route)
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
        script, train = _started(site, route)
        next(None for _ in train.run() if train.tail == stop)
        cleared = free_to_move(script, train.cleared_points)
        if points := {point: to for point, to in cleared.items() if point not in tried}:
            tried |= set(points)
            script.wait(max(0, site.times.settle - site.times.close_within))
            section = route.sections[stop - 1]
            text = f"{section} is freed while the train is still in {route.sections[stop]}"
            with script.check("train", route.name, section, "sections", text):
                demand_free(script, Witnesses(points))
            yield script.trial()


def false_sequences(site: Site, route: Route) -> Iterator[Trial]:
    if not route.sections:
        return
    script, train = _started(site, route)
    for _ in train.run():
        if not train.is_held:
            break
        if train.tail >= 0:
            _lose_shunt(script, route, train)
    yield script.trial()

    entry, first = site.entry(route), route.sections[0]
    drops: list[tuple[str, str | None]] = [(section, None) for section in route.sections]
    if route.sections[1:] and entry:
        drops.append((first, entry))
    elif not route.sections[1:] and not route.approach:
        return  # nothing tells this drop from a train
    for section, waiting_in in drops:
        yield _dropping(site, route, section, waiting_in)


def _lose_shunt(script: Script, route: Route, train: Movement) -> None:
    """Under the train's tail. With its head in the next section, that looks just like progress."""
    site, section = script.site, route.sections[train.tail]
    model = site.station.devices[section]
    if roles_of(model).kind == "axle-counter":
        return
    loss = min(model.times.get("shunt_loss", SHUNT_LOSS_MS), site.times.settle // 3)
    elsewhere = [each for each in script.occupied if each != section]
    bared = {
        point: position
        for point, position in train.held_points.items()
        if section in site.sections_of(point) and not site.is_under(point, elsewhere)
    }
    keys = Witnesses(bared).orders
    each = max((site.order_time(order) or 0 for order in keys), default=0)
    length = (len(keys) + 1) * each
    starts = [x for x in (0, loss // 2 - length, loss - length) if not x or x >= length]
    is_keyed = bool(keys) and site.has_keys and length <= loss
    afterwards = _held(script, route, train)
    afterwards = [x for x in afterwards if all(map(site.can_give, x.orders))] or afterwards
    mark, under = f"{section} loses its shunt", ", ".join(script.occupied)
    text = f"a loss of shunt in {section} frees nothing, with the train on {under}"
    with script.check("sequences", route.name, section, "sections", text):
        if keys and not is_keyed and not afterwards:
            script.give_up(TOO_SLOW, is_impossible=False)
        elif not keys and not afterwards:
            give_up_unseen(script, route)
        script.add(steps.Force({f"{section}.free": True}, name=mark))
        for start in starts if is_keyed else ():
            if start:
                script.wait(start, mark)
            for order in keys:
                script.order(*order)
        script.wait(loss, mark)
        script.add(steps.Release((f"{section}.free",)))
        if is_keyed:
            demand_unmoved(script, bared)
        else:
            script.wait(site.times.settle)
        for tried in afterwards:
            demand_held(script, route, tried)


def _dropping(site: Site, route: Route, section: str, waiting_in: str | None) -> Trial:
    script = Script(site)
    script.set_route(route)
    script.let_it_be_seen()
    event = f"{section} drops and picks up"
    if waiting_in:
        script.occupy(waiting_in)
        script.let_it_be_seen()
        event = f"{section} drops and picks up before a train in {waiting_in}"
    script.occupy(section)
    script.let_it_be_seen()
    script.clear(section)
    script.wait(max(site.times.settle, site.times.cancel_delay + site.times.tolerance))
    for tried in witnesses(script, route) or [Witnesses()]:
        with script.check(
            "sequences", route.name, section, "sections", f"when {event}, it holds {tried.what}"
        ):
            demand_held(script, route, tried)
    return script.trial()
