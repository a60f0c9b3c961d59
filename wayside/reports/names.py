"""What the names of a station's faults and signals mean, in the reader's language."""

from wayside.languages import Translator
from wayside.roles import roles_of
from wayside.stations.station import Station, split_signal


def meaning(station: Station, name: str, _: Translator) -> str:
    """The note that the device's model has for a name such as `1/3.obstructed`, if it has one."""
    device, port = split_signal(name)
    model = station.devices.get(device)
    if not model or not (note := model.notes.get(port)):
        return ""
    member, colon, rest = _.known(note).partition(": ")
    if colon and any(lamp.name == member for lamp in roles_of(model).lamps):
        return f"{_('{colour} lamp', colour=_.known(member))}: {rest[:1].lower()}{rest[1:]}"
    return member + colon + rest
