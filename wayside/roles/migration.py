"""Roles for a model of format 1, which declares none: release 1 knew its ports by their names.

This is the only code that knows a lamp, an aspect or a fault by name.
"""

from synth.model import Model
from wayside.roles.meanings import COLOURS, Aspect, Lamp, Need, Roles

_ASPECTS = (
    Aspect("red", "shows_red", "stop", steady=("red",)),
    Aspect("blue", "shows_blue", "stop", steady=("blue",)),
    Aspect("calling_on", "shows_calling_on", "calling-on", steady=("red",), flashing=("white",)),
    Aspect("white", "shows_white", "shunt", steady=("white",)),
    Aspect("two_yellows", "shows_two_yellows", "caution", True, ("yellow", "yellow2")),
    Aspect(
        "two_yellows_flashing",
        "shows_two_yellows_flashing",
        "clear",
        True,
        ("yellow2",),
        ("yellow",),
    ),
    Aspect("yellow", "shows_yellow", "caution", steady=("yellow",)),
    Aspect("flashing_yellow", "shows_flashing_yellow", "clear", flashing=("yellow",)),
    Aspect("flashing_green", "shows_flashing_green", "clear", flashing=("green",)),
    Aspect("green", "shows_green", "clear", steady=("green",)),
)
_FAULTS = {
    "point": {
        **dict.fromkeys(("obstructed", "motor_open", "slow"), "throw"),
        **{"false_plus": "minus", "false_minus": "plus"},
    },
    "track": {
        **dict.fromkeys(("false_clear", "shunt_lost"), "train"),
        **dict.fromkeys(("rail_broken", "false_occupancy"), "free"),
    },
}
_LAMP_FAULTS = {"burnt": "lit", "main_burnt": "lit", "false_proving": "dark"}


def guessed_roles(model: Model) -> Roles:
    needs = {fault: Need(when) for fault, when in _FAULTS.get(model.kind, {}).items()}
    kind, lamps, aspects = "", _lamps(model), _aspects(model)
    if model.kind == "signal":
        kind = "shunting" if "blue" in model.inputs and "red" not in model.inputs else "main"
    for lamp in lamps:
        needs |= {f"{lamp.name}_{x}": Need(when, lamp.name) for x, when in _LAMP_FAULTS.items()}
    faults = {fault: needs.get(fault, Need("always")) for fault in model.faults}
    return Roles(kind, lamps, aspects, faults, is_guessed=True)


def _lamps(model: Model) -> tuple[Lamp, ...]:
    def port(name: str) -> str:
        return name if name in model.nets else ""

    lit = [x.removesuffix("_lit") for x in model.results if x.endswith("_lit")]
    names = [x for x in model.inputs if x in lit] + [x for x in lit if x not in model.inputs]
    return tuple(
        Lamp(
            name,
            colour if (colour := name.rstrip("0123456789_")) in COLOURS else "",
            port(name),
            f"{name}_lit",
            port(f"{name}_proved"),
            port(f"{name}_burnt"),
        )
        for name in (names if model.kind == "signal" else ())
    )


def _aspects(model: Model) -> tuple[Aspect, ...]:
    shown = [x for x in model.results if x.startswith("shows_") and model.kind == "signal"]
    lamps = {lamp.name for lamp in _lamps(model) if lamp.feed}
    known = [
        x if lamps >= set(x.lamps) else Aspect(x.name, x.shown, x.meaning, x.diverging)
        for x in _ASPECTS
        if x.shown in shown
    ]
    others = [port for port in shown if port not in {aspect.shown for aspect in known}]
    return (*known, *(Aspect(x.removeprefix("shows_"), x, "unknown") for x in others))
