"""The page, which holds all that never changes while a station runs."""

from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from synth.model import Model
from wayside.drawing.track_plan import lamp_letters, lamps, track_plan_svg
from wayside.languages import Translator, catalogue
from wayside.panel import controller
from wayside.roles import roles_of
from wayside.stations.station import Station, part_name


def page_html(station: Station, _: Translator, *, run: str, ports: Sequence[str]) -> str:
    letters = lamp_letters(_.language)
    facts = {
        "run": run,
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
        limits=controller,
    )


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
        "lamps": lamps(model) if model.kind == "signal" else {},
        "ports": [
            {
                "name": port,
                "signal": f"{name}.{port}",
                "role": role,
                "isAspect": any(port == aspect.shown for aspect in roles_of(model).aspects),
                "note": _.known(model.notes.get(port, "")).removeprefix(f"{port.split('_')[0]}: "),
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
