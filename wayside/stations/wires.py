"""The `[wires]` table of a station file: `"DEVICE.input" = "DEVICE.output"`, or a guard."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from synth.errors import InputError, unknown
from synth.model import Model
from synth.support.document import Node
from wayside.stations.names import normalised, unknown_name
from wayside.stations.station import Station, split_signal
from wayside.stations.wire_guards import is_signal, wire_gates, wire_sources

_FORM = 'A wire is written "DEVICE.input" = "DEVICE.output": what is driven stands on the left.'


def read_wires(table: Node, devices: Mapping[str, Model]) -> tuple[dict[str, str], dict[str, Node]]:
    """For each wired input or control: the signal or guard on it, and where that is written."""
    wires: dict[str, str] = {}
    written: dict[str, Node] = {}
    for key, node in _flattened(table, ""):
        if type(node.value) is bool:
            node = replace(node, value=str(node.value).lower())
        if type(node.value) is not str:
            raise node.error(f"'{key}' must be wired to one signal or a guard, in quotes", _FORM)
        sink, source = normalised(key), normalised(node.value)
        device, port = _port(sink, node, devices)
        if port not in device.sources:
            raise node.error(f"'{sink}' is an output, which a wire cannot drive", _FORM)
        _check_source(source, node, devices)
        if sink in wires:
            raise node.error(f"'{sink}' has two wires on it", "Keep one of them.")
        wires[sink], written[sink] = source, node
    for sink, node in written.items():
        _require_whole_line(sink, node, devices, wires)
    return wires, written


def refuse_loops(station: Station, written: Mapping[str, Node]) -> None:
    """A ring of wires is allowed only if it passes through a state."""
    if not station.wires:
        return
    model = station.model
    try:
        TopologicalSorter({net: model.feeds(net) for net in model.drivers}).prepare()
    except CycleError as error:
        order = {net: index for index, net in enumerate(error.args[1][1:])}
        ring = [sink for sink in station.wires if model.nets[sink] in order]
        ring.sort(key=lambda sink: order[model.nets[sink]])
        path = ", ".join(f"{station.wires[sink]} → {sink}" for sink in ring[:10])
        raise written[ring[0]].error(
            f"these wires make a loop with no state in it: {path}{', …' if ring[10:] else ''}",
            "Remove one of them, or put a relay into the loop.",
        ) from None


def _check_source(source: str, node: Node, devices: Mapping[str, Model]) -> None:
    for signal in node.parse(lambda _: wire_sources(source, devices)):
        device, port = _port(signal, node, devices)
        if port not in device.results:
            raise node.error(f"'{signal}' is not an output, so it cannot drive a wire", _FORM)
    if not is_signal(source, devices):
        try:
            wire_gates(source, devices)
        except InputError as error:
            cure = "Let a relay gather some of its contacts, and name that relay here."
            raise node.error(f"the guard is too large: {error.cause}", cure) from None


def _flattened(table: Node, prefix: str) -> Iterator[tuple[str, Node]]:
    """TOML reads `"Р1".coil = …` as a table in a table."""
    for key, node in table.items():
        if type(node.value) is dict and not prefix:
            yield from _flattened(node, f"{key}.")
        else:
            yield prefix + key, node


def _port(signal: str, node: Node, devices: Mapping[str, Model]) -> tuple[Model, str]:
    name, port = split_signal(signal)
    if not name or (signal in devices and name not in devices):
        raise node.error(f"'{signal}' is not DEVICE.port", _FORM)
    if name not in devices:
        raise unknown_name("device", name, devices, place=node.place)
    if port not in devices[name].sources + devices[name].results:
        known = devices[name].sources + devices[name].results
        raise unknown(f"port of {name}:", port, known, place=node.place)
    return devices[name], port


def _require_whole_line(
    sink: str, node: Node, devices: Mapping[str, Model], wires: Mapping[str, str]
) -> None:
    name, port = split_signal(sink)
    for line in devices[name].lines:
        loose = [each for each in line.ports if f"{name}.{each}" not in wires]
        if port in line.ports and loose:
            raise node.error(
                f"'{sink}' shares the line '{line.name}' with '{loose[0]}', which has no wire",
                "Wire both, or give each port a line of its own.",
            )
