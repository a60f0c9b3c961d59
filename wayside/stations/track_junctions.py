"""The ports and ways of each kind of junction, from how it was written."""

from collections.abc import Callable, Mapping, Set

from wayside.stations.track_laying import Spot
from wayside.track.elements import OTHER_LEG, Direction, Junction, Leg, Place, Turnout, Way

_SLIP_LEGS: Mapping[str, Leg] = {"1": "plus", "2": "minus"}


def junction_of(
    spot: Spot, device_of: Callable[[str], str], swapped: Set[str], reversing: Set[str]
) -> Junction:
    """`swapped` and `reversing` are the layout's `straight_is_minus` and `reversing`."""
    assert spot.declared is not None
    kind, motors, ports = spot.declared.kind, spot.declared.motors, dict(spot.ports)
    blades = {motor: device_of(motor) for motor in motors}

    def way(one: str, other: str, *legs: Leg, diverging: bool = False) -> Way:
        settings = {
            blades[motor]: OTHER_LEG[leg] if motor in swapped else leg
            for motor, leg in zip(motors, legs, strict=True)
        }
        return Way((one, other), settings, diverging)

    if kind == "derailer":
        return Junction(kind, spot.name, ports, (way("left", "right", "minus"),), blades)
    if kind == "point":
        toe, straight = _toe_and_straight(spot, reversing)
        ahead, aside = ("minus", "plus") if spot.name in swapped else ("plus", "minus")
        ports = {"toe": toe, ahead: straight, aside: ports[f">{spot.name}"]}
        both = way("toe", ahead, "plus"), way("toe", aside, "minus", diverging=True)
        return Turnout(kind, spot.name, ports, both, blades)
    if kind == "three-way":
        toe, straight = _toe_and_straight(spot, reversing)
        first, second = (ports[f">{motor}"] for motor in motors)
        ports = {"toe": toe, "straight": straight, "first": first, "second": second}
        three = (
            way("toe", "straight", "plus", "plus"),
            way("toe", "first", "minus", "plus", diverging=True),
            way("toe", "second", "plus", "minus", diverging=True),
        )
        return Junction(kind, spot.name, ports, three, blades)
    if spot.name in reversing:
        ports["left2"], ports["right2"] = ports["right2"], ports["left2"]
    ways = []
    for joined in ("1-1", "2-2", *spot.declared.curves):
        left, right = joined.split("-")
        legs: tuple[Leg, ...] = (_SLIP_LEGS[left], _SLIP_LEGS[right])
        if len(motors) < 2:
            legs = ("plus" if left == right else "minus",) if motors else ()
        ways.append(way(f"left{left}", f"right{right}", *legs, diverging=left != right))
    return Junction(kind, spot.name, ports, tuple(ways), blades)


def _toe_and_straight(spot: Spot, reversing: Set[str]) -> tuple[Place, Place]:
    assert spot.declared is not None
    sides: set[Direction] = set()
    for motor in spot.declared.motors:
        branch = spot.ports[f">{motor}"]
        sides.add((branch.reversed if motor in reversing else branch).direction)
    if len(sides) > 1:
        cure = "Start both branches at it, or stop both at it."
        raise spot.written.error(f"the branches of '{spot.name}' leave it in opposite ways", cure)
    left, right = spot.ports["left"], spot.ports["right"]
    return (left, right) if sides == {"right"} else (right, left)
