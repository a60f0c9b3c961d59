"""A station: named devices, the wires between them and the track that they stand on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from pathlib import Path

from synth.model import Model, Part, rewired
from wayside.stations.compiled.identity import identity
from wayside.stations.layout import Layout
from wayside.stations.rail_lines import RailLine
from wayside.stations.wire_guards import is_signal, wire_gates
from wayside.track.interlocking import InterlockingSettings
from wayside.track.route import Route, RouteTable


@dataclass(frozen=True)
class Station:
    name: str
    devices: Mapping[str, Model]  # each with its own times and lines in force
    wires: Mapping[str, str] = field(default_factory=dict)  # input or control: its output or guard
    layout: Layout = field(default_factory=Layout)
    board: str | None = None
    path: Path | None = None
    interlocking: InterlockingSettings = field(default_factory=InterlockingSettings)
    layout_table: Mapping[str, object] | None = None  # `[layout]` as written, for logs to carry
    edition: str = ""  # the earlier release whose library it has, as in "release 1"
    rail_lines: Mapping[str, RailLine] = field(default_factory=dict)  # by track circuit

    @cached_property
    def route_table(self) -> RouteTable:
        """The railway's own table, completed from the layout; without one, the layout's routes."""
        from wayside.track.routing import route_table

        own = self.interlocking.route_table
        folder = self.path.parent if self.path else Path()
        return route_table(self.layout, self.devices, folder / own if own else None)

    @property
    def routes(self) -> tuple[Route, ...]:
        """The rows of `route_table`."""
        return self.route_table.routes

    @cached_property
    def model(self) -> Model:
        """The whole station as one model, with ports and parts named `DEVICE.name`.

        A wired port is not among its inputs or controls, but keeps its name in `nets`.
        """
        numbers = count()
        nets: dict[str, int] = {}
        renumbering: dict[str, dict[int, int]] = {}
        for name, device in self.devices.items():
            own = renumbering[name] = {net: next(numbers) for net in device.drivers}
            for port, net in device.nets.items():
                if f"{name}.{port}" not in self.wires:
                    if net not in own:
                        own[net] = next(numbers)
                    nets[f"{name}.{port}"] = own[net]
        guards = []
        for sink, source in self.wires.items():
            name, port = split_signal(sink)
            if is_signal(source, self.devices):
                nets[sink] = nets[source]
            else:
                nets[sink], gates = next(numbers), wire_gates(source, self.devices)
                read = tuple(nets[each] for each in gates.sources)
                guards.append(
                    Part(f"{name}.(wire to {port})", gates.automaton, read, (nets[sink],))
                )
            renumbering[name][self.devices[name].nets[port]] = nets[sink]

        def signals(role: str) -> tuple[str, ...]:
            named = (
                f"{name}.{port}"
                for name, device in self.devices.items()
                for port in getattr(device, role)
            )
            return tuple(signal for signal in named if signal not in self.wires)

        return Model(
            self.name,
            inputs=signals("inputs"),
            controls=signals("controls"),
            outputs=signals("outputs"),
            indications=signals("indications"),
            faults=signals("faults"),
            nets=nets,
            parts=tuple(
                rewired(part, part_name(name, part), renumbering[name])
                for name, device in self.devices.items()
                for part in device.parts
            )
            + tuple(guards),
            lines=tuple(
                replace(
                    line,
                    name=f"{name}.{line.name}",
                    ports=tuple(f"{name}.{port}" for port in line.ports),
                )
                for name, device in self.devices.items()
                for line in device.lines
                if not any(f"{name}.{port}" in self.wires for port in line.ports)
            ),
        )

    @cached_property
    def digest(self) -> str:
        """The station's identity: SHA-256 of what it does and how it meets the interlocking.

        Boards and logs carry it. Comments, descriptions, roles and the layout are left out.
        """
        return identity(self.model)

    def only(self, names: Iterable[str]) -> "Station":
        """The share of one board: these devices, in the station's order, and their wires."""
        kept = set(names)
        return replace(
            self,
            devices={name: device for name, device in self.devices.items() if name in kept},
            wires={sink: at for sink, at in self.wires.items() if split_signal(sink)[0] in kept},
        )


def split_signal(signal: str) -> tuple[str, str]:
    """Device and port. A device's name may hold dots; a port's may not."""
    device, _, port = signal.rpartition(".")
    return device, port


def part_name(device: str, part: Part) -> str:
    return f"{device}.{part.name}" if part.name else device
