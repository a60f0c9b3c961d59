"""The operator's orders: what they may say, and how they read to a person."""

from collections.abc import Sequence
from typing import NamedTuple

from synth.errors import InputError, unknown
from wayside.languages import Translator
from wayside.stations.names import normalised, unknown_name
from wayside.stations.station import Station

# ("request", ROUTE), ("cancel", ROUTE), ("release", ROUTE) or ("throw", POINT, "plus" | "minus")
Order = tuple[str, ...]

VERBS = ("request", "cancel", "release", "throw")
_POSITIONS = ("plus", "minus")


class GivenOrder(NamedTuple):
    time: int  # on the bench's clock: the earliest that the interlocking can have had it
    order: Order


def checked_order(words: Sequence[str], station: Station) -> Order:
    """`words` as an order, if the station has the route or the point that they name."""
    order = tuple(map(normalised, words))
    if order and order[0] not in VERBS:
        raise unknown("order", order[0], VERBS)
    if not order or len(order) != (3 if order[0] == "throw" else 2):
        cure = 'Write it like ["request", "Н-3П"] or ["throw", "1/3", "minus"].'
        raise InputError("an order has too few words or too many", cure=cure)
    if order[0] == "throw":
        points = [name for name, device in station.devices.items() if device.kind == "point"]
        if order[1] not in points:
            raise unknown_name("point", order[1], points)
        if order[2] not in _POSITIONS:
            raise unknown("position", order[2], _POSITIONS)
    elif order[1] not in (routes := [route.name for route in station.routes]):
        raise unknown_name("route", order[1], routes)
    return order


def typed_order(line: str, station: Station) -> Order:
    """An order as it is typed, such as `throw 1/3 minus`. A name may hold spaces."""
    verb, *rest = line.split()
    position = [rest.pop()] if verb == "throw" and rest[1:] else []
    return checked_order([verb, *([" ".join(rest)] if rest else []), *position], station)


def order_words(order: Order, _: Translator) -> str:
    """An order as an instruction to a person."""
    match order:
        case ("request", route):
            return _("Set the route {route}", route=route)
        case ("cancel", route):
            return _("Cancel the route {route}", route=route)
        case ("release", route):
            return _("Start the emergency release of the route {route}", route=route)
        case (_verb, point, "plus"):
            return _("Throw the point {point} to plus", point=point)
    return _("Throw the point {point} to minus", point=order[1])
