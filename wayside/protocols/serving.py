"""Puts a bench on the network for as long as somebody pumps it."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from wayside.bench.interface import Bench
from wayside.protocols.addresses import address_map
from wayside.protocols.endpoint import format_endpoint, is_loopback, is_serial_line, listen
from wayside.protocols.exchange import Exchange
from wayside.protocols.link_faults import Link

if TYPE_CHECKING:
    from wayside.protocols.canbus import CanNode
    from wayside.protocols.modbus import ModbusServer
    from wayside.protocols.modbus_rtu import RtuServer

T = TypeVar("T")


@dataclass
class Service:
    exchange: Exchange
    modbus_address: tuple[str, int] | None = None  # of the TCP server, as bound
    descriptions: list[str] = field(default_factory=list)  # a line to print for each server
    servers: list["ModbusServer | RtuServer | CanNode"] = field(default_factory=list)

    @property
    def polled(self) -> int:
        """How many Modbus requests and CAN command frames have been served."""
        return sum(server.requests for server in self.servers)

    @property
    def link(self) -> Link:
        return self.exchange.link

    def submit(self, function: Callable[[], T]) -> Future[T]:
        """Run `function` on the bench's thread. It may write, but must not wait."""
        return self.exchange.submit(function)


@contextmanager
def serving(
    bench: Bench, *, modbus: str | None = None, can: str | None = None
) -> Iterator[Service]:
    """Serve a bench while the block lasts. A twin should be a paced one.

    `modbus` is HOST:PORT for TCP, or rtu:PORT with its settings. `can` is INTERFACE:CHANNEL.
    """
    with ExitStack() as stack:
        service = Service(stack.enter_context(closing(Exchange(bench))))
        if modbus is not None or can is not None:
            addresses = address_map(bench.station)
        service.link.can_reorder = modbus is None
        if modbus is not None and is_serial_line(modbus):
            from wayside.protocols.modbus_rtu import RtuServer, parse_serial_line

            unit = RtuServer(parse_serial_line(modbus), service.exchange, addresses)
            service.servers.append(stack.enter_context(closing(unit)))
            service.descriptions.append(f"Modbus RTU on {unit.line}")
        elif modbus is not None:
            from wayside.protocols.modbus import ModbusServer

            server = ModbusServer(stack.enter_context(listen(modbus)), service.exchange, addresses)
            service.servers.append(stack.enter_context(closing(server)))
            service.modbus_address = host, port = server.address
            caution = "" if is_loopback(host) else ", open to all who can reach this machine"
            service.descriptions.append(f"Modbus TCP on {format_endpoint(host, port)}{caution}")
        if can is not None:
            from wayside.protocols.canbus import CanNode, open_bus

            node = CanNode(stack.enter_context(open_bus(can)), service.exchange, addresses)
            service.servers.append(stack.enter_context(closing(node)))
            service.descriptions.append(f"CAN on {can}")
        yield service
