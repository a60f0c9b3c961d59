"""The page, which holds all that never changes while a station runs."""

from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from synth.model import Model
from wayside.drawing.track_plan import lamp_letters, lamps, track_plan_svg
from wayside.languages import Language, Translator, catalogue
from wayside.panel.acceptance import AcceptanceProgress
from wayside.panel.controller import MAX_KILOMETRES_AN_HOUR, MAX_METRES, Controller
from wayside.panel.orders import OrderQueue
from wayside.panel.route_lights import RouteLights
from wayside.roles import roles_of
from wayside.stations.station import Station, part_name

_LANGUAGE_NAMES = {Language.EN: "English", Language.UK: "Українська"}


def page_html(
    station: Station,
    _: Translator,
    *,
    run: str,
    ports: Sequence[str],
    controller: Controller | None = None,
    acceptance: AcceptanceProgress | None = None,
) -> str:
    """`controller` and `acceptance` say what can be done here. A page may have either alone."""
    letters, orders = lamp_letters(_.language), controller and controller.orders
    lights = controller.lights if controller else RouteLights(station, bool)

    def can_give(*order: str) -> bool:
        return bool(orders and orders.can_give(order))

    routes = [
        {
            "name": route.name,
            "signal": route.signal,
            "exits": list(dict.fromkeys([route.to, *route.sections[-1:]])),
            "kind": route.kind,
            "pieces": lights.pieces(route),
            "orders": [x for x in ("request", "cancel", "release") if can_give(x, route.name)],
        }
        for route in lights.routes.values()
    ]
    facts = {
        "run": run,
        "language": _.language,
        "hasBench": controller is not None or acceptance is None,
        "routes": routes,
        "idleButtons": _idle_buttons(lights, orders) if orders else [],
        "canThrow": can_give("throw", "", "plus"),
        "catalogue": catalogue(_.language),
        "letters": letters,
        "signals": list(station.model.nets),
        "parts": [part.name for part in station.model.parts],
        "devices": [_device(station, name, model, _) for name, model in station.devices.items()],
    }
    pages = Environment(
        loader=PackageLoader("wayside.panel", "."), autoescape=True, undefined=StrictUndefined
    )
    return pages.get_template("page.html").render(
        _=_,
        station=station,
        ports=ports,
        plan=track_plan_svg(station, _.language),
        facts=facts,
        letters=letters,
        limits={"metres": MAX_METRES, "speed": MAX_KILOMETRES_AN_HOUR},
        languages=_LANGUAGE_NAMES,
        interlocking=_.known(orders.rig.under_test_name) if orders and orders.rig.lock_step else "",
        can_set_routes=any(route["orders"] for route in routes),
        has_dispatcher=bool(controller and controller.has_dispatcher),
        has_acceptance=acceptance is not None,
        can_start_acceptance=bool(acceptance and acceptance.can_start),
        can_check_wires=bool(controller and controller.wiring),
    )


def _idle_buttons(lights: RouteLights, orders: OrderQueue) -> list[str]:
    """Route buttons that orders pass by. Their tiles would say "off" beside a route that is set."""
    rig = orders.rig
    return [
        button
        for route in lights.routes.values()
        if rig.ways.way_of(("request", route.name), rig.station) not in ("buttons", None)
        for button in route.request + route.cancel
    ]


def _device(station: Station, name: str, model: Model, _: Translator) -> dict[str, Any]:
    adapters = {port: line.adapter for line in model.lines for port in line.ports}
    roles = {
        **dict.fromkeys(model.inputs, "input"),
        **dict.fromkeys(model.controls, "control"),
        **dict.fromkeys(model.faults, "fault"),
        **dict.fromkeys(model.outputs, "output"),
        **dict.fromkeys(model.indications, "indication"),
    }
    return {
        "name": name,
        "model": model.name,
        "kind": model.kind,
        "countsAxles": bool(roles_of(model).heads),
        "lamps": lamps(model) if model.kind == "signal" else {},
        "ports": [
            {
                "name": port,
                "signal": f"{name}.{port}",
                "role": role,
                "isAspect": any(port == aspect.shown for aspect in roles_of(model).aspects),
                "note": _.known(model.notes.get(port, "")),
                "adapter": adapters.get(port, "level"),
                "wire": station.wires.get(f"{name}.{port}"),
            }
            for port, role in roles.items()
        ],
        "parts": [
            {"name": part_name(name, part), "member": part.name, "states": part.automaton.states}
            for part in model.parts
            if len(part.automaton.states) > 1
        ],
    }
