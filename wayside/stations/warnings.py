"""What is allowed in a station file, but is probably a slip."""

from synth.check import Finding
from synth.model import Model
from wayside.roles import roles_of
from wayside.stations.names import look_alikes
from wayside.stations.station import Station
from wayside.track.scissors import scissors_without_diamond

_UNCLEAR = "has no [roles], and the names of its ports do not say what its lights mean"
_SCISSORS = (
    "the crossovers {}-{} and {}-{} cross each other. Unless one is on a bridge, name a diamond in "
    "`diamonds` and write it on both, or two trains may be let across at once"
)


def station_warnings(station: Station) -> list[Finding]:
    place = str(station.path or station.name)
    found = [Finding("name", text, place, False) for _, text in look_alikes(station.devices)]
    found += [Finding("roles", text, place, False) for text in unclear_signals(station)]
    if layout := station.layout:
        placed = {*layout.sections, *layout.point_sections, *layout.signals, *layout.crossings}
        found += [
            Finding("layout", f"'{name}' is not on the layout, so no train meets it", place, False)
            for name, device in station.devices.items()
            if device.kind and name not in placed
        ]
        found += [
            Finding("layout", _SCISSORS.format(*points), place, False)
            for points in scissors_without_diamond(layout)
        ]
    return found


def unclear_signals(station: Station) -> list[str]:
    """A sentence on each signal model that trains and watchdogs may misunderstand."""
    unclear = dict.fromkeys(x.name for x in station.devices.values() if _has_unclear_roles(x))
    return [f"the signal model '{name}' {_UNCLEAR}" for name in unclear]


def _has_unclear_roles(model: Model) -> bool:
    roles = roles_of(model)
    if model.kind != "signal" or not roles.is_guessed:
        return False
    return not roles.aspects_meaning("stop") or bool(roles.aspects_meaning("unknown"))
