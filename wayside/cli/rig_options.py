"""The options that say what a station runs on, and which interlocking works it."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from synth.errors import InputError
from synth.support.units import parse_milliseconds
from wayside.cli.keyboard import ask_person
from wayside.cli.shared import progress, with_flags
from wayside.languages import Language, Translator

if TYPE_CHECKING:
    from wayside.scenarios.lock_step import LockStep
    from wayside.scenarios.orders import Order
    from wayside.scenarios.rig import Rig
    from wayside.scenarios.steps import Scenario

MAX_CYCLE_MS = 10_000

Command = Callable[..., None]


def _option(name: str, metavar: str | None, help: str, panel: str = "The interlocking") -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel=panel)


StationArgument = Annotated[Path, typer.Argument(metavar="STATION", help="A station file.")]
PortOption = Annotated[
    list[str] | None,
    typer.Option("--port", metavar="URL", help="Use the board here, not the twin; one per board."),
]
ModbusOption = Annotated[
    str | None,
    _option(
        "--modbus",
        "HOST:PORT|rtu:PORT",
        "Serve Modbus TCP here; or RTU, as in rtu:COM3@19200,8E1,unit=1.",
    ),
]
CanOption = Annotated[
    str | None, _option("--can", "INTERFACE:CHANNEL", "Serve CAN, as on socketcan:can0.")
]
UnderTestOption = Annotated[
    str | None,
    _option("--under-test", "COMMAND", "Start it in real time; {modbus} stands for HOST:PORT."),
]
SilenceOption = Annotated[
    str, _option("--silence", "TIME", "A run is void if it is silent this long; 0: never.")
]


@dataclass(frozen=True)
class RigOptions:
    """Each field is an option of the commands that are decorated `with_rig_options`."""

    ports: PortOption = None
    modbus: ModbusOption = None
    can: CanOption = None
    under_test: UnderTestOption = None
    silence: SilenceOption = "5s"
    lock_step: Annotated[
        str | None,
        _option("--lock-step", "COMMAND", "Start it on Wayside's clock, exchanging lines of JSON."),
    ] = None
    reference: Annotated[
        bool, _option("--reference", None, "Use Wayside's own interlocking, in lock step.")
    ] = False
    cycle: Annotated[
        str | None,
        _option("--cycle", "TIME", "How often lock step sends a line; by default 100ms."),
    ] = None
    operator: Annotated[
        str | None,
        _option("--operator", "COMMAND", "Run this with the words of each order.", "Orders"),
    ] = None
    ask: Annotated[
        bool, _option("--ask", None, "Ask the person at the terminal to give them.", "Orders")
    ] = False
    buttons: Annotated[
        bool | None,
        _option(
            "--buttons/--no-buttons",
            None,
            "Press the route table's buttons. That is the default, except in lock step.",
            "Orders",
        ),
    ] = None

    def chosen_lock_step(self) -> "LockStep | None":
        """What --lock-step or --reference asks for, if either is given."""
        from wayside.scenarios.lock_step import DEFAULT_CYCLE_MS, reference_lock_step
        from wayside.scenarios.lock_step_child import child_lock_step

        _at_most_one(lock_step=self.lock_step, reference=self.reference, under_test=self.under_test)
        if self.lock_step is None and not self.reference:
            if self.cycle is not None:
                cure = "Give --lock-step or --reference too."
                raise InputError("only lock step has a cycle", place="--cycle", cure=cure)
            return None
        cycle = DEFAULT_CYCLE_MS
        if self.cycle is not None:
            cycle = parse_milliseconds(self.cycle, place="--cycle")
        if not 0 < cycle <= MAX_CYCLE_MS:
            raise InputError("a cycle lasts from 1ms to 10s", place="--cycle")
        if self.lock_step is None:
            return reference_lock_step(cycle)
        return child_lock_step(self.lock_step, cycle, self._silence_ms)

    def rig(self, station: Path, language: Language = Language.EN) -> "Rig":
        """Read the station, and set it up as the options say. A person is asked in `language`."""
        from wayside.protocols.addresses import keep_addresses
        from wayside.scenarios.child import split_command
        from wayside.scenarios.rig import Rig
        from wayside.scenarios.watchdogs import blind_spot
        from wayside.scenarios.ways import Ways
        from wayside.stations.reader import read_station
        from wayside.stations.warnings import unclear_signals

        for server in ({"modbus": self.modbus}, {"can": self.can}):
            _at_most_one(lock_step=self.lock_step, reference=self.reference, **server)
        _at_most_one(operator=self.operator, ask=self.ask, reference=self.reference)
        if self.operator is not None:
            split_command(self.operator, "--operator")
        person = functools.partial(ask_person, Translator(language)) if self.ask else None
        rig = Rig(
            read_station(station),
            tuple(self.ports or ()),
            self.modbus,
            self.can,
            self.under_test,
            self._silence_ms,
            progress,
            lock_step=self.chosen_lock_step(),
            orders=Ways(self.buttons, self.operator, person),
        )
        for doubt in filter(None, (blind_spot(rig.station), *unclear_signals(rig.station))):
            progress(f"warning: {doubt}")
        if rig.modbus_endpoint or self.can:
            keep_addresses(rig.station, progress)
        return rig

    @property
    def _silence_ms(self) -> int:
        return parse_milliseconds(self.silence, place="--silence")


def with_rig_options(*names: str) -> Callable[[Command], Command]:
    """Turn a command's keyword-only `options: RigOptions` into these of its flags, or into all."""
    return lambda command: with_flags(command, "options", RigOptions, *names)


def require_runnable(rig: "Rig", scenarios: Iterable["Scenario"]) -> None:
    """Refuse now what would otherwise break off in the middle of a run."""
    from wayside.scenarios.steps import LinkStep, Operate

    taken = [step for scenario in scenarios for step in scenario.steps]
    require_ways(rig, (step.order for step in taken if isinstance(step, Operate)))
    rig.require_link(step.fault for step in taken if isinstance(step, LinkStep))


def require_ways(rig: "Rig", orders: Iterable["Order"]) -> None:
    """Refuse to start a run in real time that would break off at an order it cannot give."""
    for order in set(orders) if rig.is_real_time else ():
        if not rig.ways.way_of(order, rig.station):
            cure = "Give --operator or --ask, or name buttons in the route table."
            raise InputError(f"there is no way to give the order {' '.join(order)}", cure=cure)


def _at_most_one(**values: str | bool | None) -> None:
    given = [
        f"--{x.replace('_', '-')}" for x, value in values.items() if value not in (None, False)
    ]
    if given[1:]:
        raise InputError(f"{given[0]} and {given[1]} do not go together", cure="Give one of them.")
