"""A finished run as data from which the page can show any moment of it."""

from collections import defaultdict
from typing import Any

from wayside.bench.events import Event
from wayside.languages import Translator
from wayside.panel.route_lights import RouteLights
from wayside.scenarios.orders import Order, order_words
from wayside.scenarios.results import Result

_MOST_TICKS = 2000  # moments, besides those of events, at which routes are looked at


def replay_of(result: Result, _: Translator) -> dict[str, Any]:
    """Times count from the run's start. Events and routes have the forms of a live view."""
    start, model = result.start, result.station.model
    end = result.events[-1].time if result.events_dropped else result.end
    events: defaultdict[int, list[Event]] = defaultdict(list)
    orders: defaultdict[int, list[Order]] = defaultdict(list)
    for event in result.events:
        events[max(event.time, start)].append(event)
    for given in result.orders:
        orders[given.time].append(given.order)
    levels = dict(result.levels)
    lights = RouteLights(result.station, levels.get)
    log: list[tuple[int, str, str, bool | str]] = []
    routes: list[tuple[int, list[dict[str, Any]]]] = []
    ticks = range(start, end + 1, max(1000, (end - start) // _MOST_TICKS))
    for time in sorted({*events, *orders, *ticks}):
        for order in orders.get(time, ()):
            lights.hear(order, time)
            log.append((time - start, "order", "", order_words(order, _)))
        for _time, kind, name, value in events.get(time, ()):
            if kind == "signal":
                levels[name] = bool(value)
            log.append(
                (time - start, kind, name, _.message(str(value)) if kind == "notice" else value)
            )
        lights.refresh(time)
        if (shown := lights.view(time, _)) != (routes[-1][1] if routes else None):
            routes.append((time - start, shown))
    return {
        "end": end - start,
        "isCut": bool(result.events_dropped),
        "levels": "".join("01"[result.levels[name]] for name in model.nets),
        "states": [result.states.get(part.name, "?") for part in model.parts],
        "events": log,
        "routes": routes,
    }
