"""Rule 10: what only resembles the passage of a train frees nothing."""

from collections.abc import Iterator

from wayside.acceptance.movement import Movement, started
from wayside.acceptance.probing import (
    TOO_SLOW,
    Witnesses,
    demand_delay,
    demand_held,
    demand_unmoved,
    give_up_unseen,
    opened,
    witnesses,
    witnesses_when_set,
)
from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.track.route import Route


def false_sequences(site: Site, route: Route) -> Iterator[Trial]:
    if not route.sections:
        return
    script, train = started(site, route)
    for _ in train.run():
        if not train.is_held:
            break
        if train.tail >= 0:
            _lose_shunt(script, route, train)
    yield script.trial()

    for stop in range(1, min(train.last_points, len(route.sections) - 2) + 1):
        yield _vanishing(site, route, stop)
    for section in (each for each in route.approach if each not in route.all_sections):
        yield from _losing_the_approach(site, route, section)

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
    if not (loss := site.shunt_loss(section)):
        return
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
    afterwards = train.witnesses()
    afterwards = [x for x in afterwards if all(map(site.can_give, x.orders))] or afterwards
    under = ", ".join(script.occupied)
    text = f"a loss of shunt in {section} frees nothing, with the train on {under}"
    with script.check("sequences", route.name, section, "sections", text):
        if keys and not is_keyed and not afterwards:
            script.give_up(TOO_SLOW, is_impossible=False)
        elif not keys and not afterwards:
            give_up_unseen(script, route)
        with script.losing_shunt(section) as mark:
            for start in starts if is_keyed else ():
                if start:
                    script.wait(start, mark)
                for order in keys:
                    script.order(*order)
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


def _vanishing(site: Site, route: Route, stop: int) -> Trial:
    """The train comes as far as this section, which then picks up with no next one."""
    script, train = started(site, route)
    train.run_to(stop)
    script.clear(section := route.sections[stop])
    script.wait(max(site.times.settle, site.times.cancel_delay + site.times.tolerance))
    for tried in train.witnesses() or [Witnesses()]:
        text = f"when a train vanishes from {section}, it holds {tried.what}"
        with script.check("sequences", route.name, section, "sections", text):
            demand_held(script, route, tried)
    return script.trial()


def _losing_the_approach(site: Site, route: Route, section: str) -> Iterator[Trial]:
    times, delay = site.times, site.approach_delay(route)
    later = times.cancel_delay + times.tolerance
    if not site.shunt_loss(section) or delay < 3 * later:
        return
    tried = witnesses_when_set(site, route, section)[0]
    script = opened(site, route, tried)
    script.occupy(section)
    script.let_it_be_seen()

    def lose_shunt() -> None:
        script.wait(later)
        with script.losing_shunt(section):
            pass

    text = f"a loss of shunt in {section} does not cut the approach delay short"
    with script.check("sequences", route.name, section, "approach", text):
        demand_delay(script, route, "cancel", delay, tried, lose_shunt)
    yield script.trial()
