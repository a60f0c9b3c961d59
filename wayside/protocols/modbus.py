"""The Modbus TCP server.

The connections are ours, since pymodbus's server neither limits their number nor stops reading
from a client that does not read its answers.
"""

import asyncio
import socket
import time
from collections.abc import AsyncIterator
from threading import Event, Thread

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU

from wayside.protocols.addresses import AddressMap
from wayside.protocols.exchange import Exchange
from wayside.protocols.modbus_tables import ModbusTables

MAX_CLIENTS = 100
_LENGTHS = range(2, 255)  # of what follows the header's length field


class ModbusServer:
    """Serves on a listening socket, in a thread of its own, until it is closed."""

    def __init__(self, listener: socket.socket, exchange: Exchange, addresses: AddressMap) -> None:
        self.address: tuple[str, int] = listener.getsockname()[:2]
        self._tables = ModbusTables(exchange, addresses)
        self._framer = FramerSocket(DecodePDU(is_server=True))
        # Whether each has been answered yet, and when it was last heard.
        self._clients: dict[asyncio.StreamWriter, tuple[bool, float]] = {}
        self._started = Event()
        self._thread = Thread(target=lambda: asyncio.run(self._serve(listener)), daemon=True)
        self._thread.start()
        self._started.wait()

    @property
    def requests(self) -> int:
        return self._tables.requests

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    async def _serve(self, listener: socket.socket) -> None:
        self._loop, self._closing = asyncio.get_running_loop(), asyncio.Event()
        self._started.set()
        server = await asyncio.start_server(self._attend, sock=listener)
        await self._closing.wait()
        server.close()
        for client in self._clients:
            client.transport.abort()

    async def _attend(self, reader: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        if len(self._clients) >= MAX_CLIENTS:
            idlest = min(self._clients, key=self._clients.__getitem__)
            del self._clients[idlest]
            idlest.transport.abort()
        self._clients[client] = False, time.monotonic()
        try:
            # asyncio sets this only on sockets that were made with the protocol named.
            client.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while (frame := await _next_frame(reader)) and client in self._clients:
                self._clients[client] = True, time.monotonic()
                async for reply in self._replies(frame):
                    client.write(reply)
                    await client.drain()
                await asyncio.sleep(0)  # with more of its requests at hand, it would never yield
        except (OSError, asyncio.IncompleteReadError, asyncio.CancelledError):
            pass  # that client's affair, or the end of the server
        finally:
            self._clients.pop(client, None)
            client.transport.abort()

    def _replies(self, frame: bytes) -> AsyncIterator[bytes]:
        _, unit, transaction, body = self._framer.decode(frame)

        def framed(response: ModbusPDU) -> bytes:
            response.transaction_id = transaction
            return self._framer.buildFrame(response)

        return self._tables.replies(body, unit, framed, has_crc=False)


async def _next_frame(reader: asyncio.StreamReader) -> bytes | None:
    """None for rubbish, after which there is no telling where a frame begins."""
    header = await reader.readexactly(6)
    protocol, length = int.from_bytes(header[2:4]), int.from_bytes(header[4:])
    if protocol or length not in _LENGTHS:
        return None
    return header + await reader.readexactly(length)
