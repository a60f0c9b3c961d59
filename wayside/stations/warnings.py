"""What is allowed in a station file, but is probably a slip."""

from synth.check import Finding
from wayside.stations.names import look_alikes
from wayside.stations.station import Station


def station_warnings(station: Station) -> list[Finding]:
    place = str(station.path or station.name)
    found = [Finding("name", text, place, False) for _, text in look_alikes(station.devices)]
    if layout := station.layout:
        placed = {*layout.sections, *layout.point_sections, *layout.signals}
        found += [
            Finding("layout", f"'{name}' is not on the layout, so no train meets it", place, False)
            for name, device in station.devices.items()
            if device.kind and name not in placed
        ]
    return found
