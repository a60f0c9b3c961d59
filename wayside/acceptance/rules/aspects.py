"""Rules 11 and 12: what an open signal shows, and what it shows when a lamp fails."""

from collections.abc import Iterator, Sequence

from wayside.acceptance.script import Script
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.roles import Aspect
from wayside.scenarios import steps
from wayside.track.route import Route

READING_MS = 3000  # two flashes: by then a driver has told a flashing aspect from a steady one


def aspects(site: Site, route: Route) -> Iterator[Trial]:
    signal, where = route.signal, ("aspects", route.name, route.signal, "aspect")
    at_first = allowed(site, route, is_next_open=False)
    script = Script(site)
    promises = {
        f"signal {signal} does not show {aspect.name}": {f"{signal}.{aspect.shown}": True}
        for aspect in site.roles[signal].aspects_meaning("clear")
        if not any(each.meaning == "clear" for each in at_first)
    }
    with script.check(*where, "the aspect is right with no route set beyond it"):
        with script.forbidding(promises):
            script.set_route(route)
            script.wait(READING_MS)
        _demand_shown(script, signal, at_first)
    yield script.trial()

    if onward := _onward(site, route, "train"):
        script = Script(site)
        script.set_route(route)
        script.set_route(onward)
        with script.check(*where, f"the aspect follows signal {route.to} as that opens and closes"):
            script.wait(site.times.settle)
            _demand_shown(script, signal, allowed(site, route, is_next_open=True))
            script.order("cancel", onward.name)
            script.given(
                f"signal {route.to} closes", {f"{route.to}.proceed": False}, site.times.settle
            )
            script.wait(site.times.close_within + READING_MS)
            _demand_shown(script, signal, at_first)
        yield script.trial()

    if onward := _onward(site, route, "shunt"):
        script = Script(site)
        script.set_route(route)
        script.set_route(onward)
        with script.check(*where, f"signal {route.to} counts as closed while it allows shunting"):
            script.wait(site.times.settle)
            _demand_shown(script, signal, at_first)
        yield script.trial()

    for distant in _distants(site, route):
        yield _distant(site, route, distant)


def allowed(site: Site, route: Route, *, is_next_open: bool) -> list[Aspect]:
    """The aspects that the open signal may show. The likeliest is first."""
    roles, path = site.roles[route.signal], site.station.route_table.paths.get(route.name)
    # Nothing is known of the line beyond the station's end.
    is_unknown = route.to not in site.roles and not (path and path.ending == "buffer")
    if route.aspect:
        names = route.aspect if is_unknown else [route.aspect[-1 if is_next_open else 0]]
        return [aspect for name in names for aspect in roles.aspects if aspect.name == name]
    if route.kind == "shunt":
        return list(roles.aspects_meaning("shunt", "unknown"))
    must_slow = bool(path and path.diverging) and any(x.diverging for x in roles.aspects)
    fitting = [
        aspect
        for aspect in roles.aspects_meaning("caution", "clear", "unknown")
        if (aspect.meaning != "clear" or is_next_open or is_unknown)
        and (aspect.diverging or not must_slow)
    ]
    return sorted(
        fitting,
        key=lambda x: (
            x.diverging != must_slow,
            (x.meaning == "clear") != is_next_open,
            x.flashing,
        ),
    )


def _demand_shown(script: Script, signal: str, choices: Sequence[Aspect], lasting: int = 0) -> None:
    """One of these aspects is shown, without a break."""
    lasting = lasting or 2 * READING_MS
    text = f"signal {signal} shows {' / '.join(aspect.name for aspect in choices)}"
    if not choices:
        script.give_up(f"signal {signal} has no aspect that fits")
    elif not choices[1:]:
        script.demand(text, {f"{signal}.{choices[0].shown}": True}, lasting=lasting)
    else:
        script.forbid(text, {f"{signal}.{aspect.shown}": False for aspect in choices}, lasting)


def _onward(site: Site, route: Route, kind: str) -> Route | None:
    """A route from the signal at which this train route ends, that can be set with it."""
    routes = [
        other
        for other in (site.routes.values() if route.kind == "train" else ())
        if other.signal == route.to != route.signal
        and other.kind == kind
        and not route.excludes(other)
    ]
    return min(routes, key=lambda x: not site.can_give(("request", x.name)), default=None)


def _distants(site: Site, route: Route) -> list[str]:
    """The distant signals that give warning of this route's signal, as the points lie at rest."""
    ahead = {x: site.layout.path_ahead(x, lambda _: "plus") for x in site.layout.distant_signals}
    return sorted(name for name, path in ahead.items() if path.signal == route.signal)


def _distant(site: Site, route: Route, distant: str) -> Trial:
    script, cautions = Script(site), site.roles[distant].aspects_meaning("caution")
    text = f"distant signal {distant} gives warning before the signal opens and after it closes"
    with script.check("aspects", route.name, distant, "aspect", text):
        _demand_shown(script, distant, cautions)
        script.set_route(route)
        script.wait(site.times.settle)
        script.order("cancel", route.name)
        closed = {f"{route.signal}.proceed": False}
        script.given(f"signal {route.signal} closes", closed, site.times.settle)
        script.wait(site.times.close_within + READING_MS)
        _demand_shown(script, distant, cautions)
    return script.trial()


def lamps(site: Site, route: Route) -> Iterator[Trial]:
    """Where the table leaves the aspect open, each that is allowed is tried until one is shown."""
    at_first = allowed(site, route, is_next_open=False)
    cases: list[tuple[Route | None, list[Aspect]]] = [(None, at_first)]
    if onward := _onward(site, route, "train"):
        if (later := allowed(site, route, is_next_open=True)) != at_first:
            cases.append((onward, later))
    for onward, choices in cases:
        for number in range(len(choices[0].lamps) if choices else 0):
            trial = None
            for aspect in reversed([each for each in choices if each.lamps]):
                lamp = aspect.lamps[min(number, len(aspect.lamps) - 1)]
                trial = _burning(site, route, onward, aspect, lamp).trial(fallback=trial)
            assert trial
            yield trial


def _burning(site: Site, route: Route, onward: Route | None, aspect: Aspect, name: str) -> Script:
    script, signal, roles = Script(site), route.signal, site.roles[route.signal]
    lamp = roles.lamp(name)
    script.set_route(route)
    if onward:
        script.set_route(onward)
    script.wait(site.times.settle if onward else READING_MS)
    script.given(f"signal {signal} shows {aspect.name}", {f"{signal}.{aspect.shown}": True}, 0, 0)
    for is_lit in (False, True) if name in aspect.flashing else ():  # the start of a flash
        script.given(f"lamp {name} flashes", {f"{signal}.{lamp.lit}": is_lit}, READING_MS)
    text = f"a more restrictive aspect follows {aspect.name} when its lamp {name} fails"
    with script.check("lamps", route.name, f"{signal}.{name}", "signal", text):
        script.add(steps.Fault(f"{signal}.{lamp.burnt}", name=f"lamp {name} fails"))
        script.wait(site.times.close_within + 1)
        safer = roles.aspects[: roles.aspects.index(aspect)]
        # Neither calling-on nor a shunting aspect may stand in for one that a train was given.
        safer = tuple(x for x in safer if x.meaning == "stop" or x.is_for_trains)
        whole = [each for each in safer if name not in each.lamps]
        _demand_shown(script, signal, whole, site.times.settle)
        if not lamp.burnt or not lamp.proved:
            script.give_up(f"the model of signal {signal} cannot show a failure of lamp {name}")
    return script
