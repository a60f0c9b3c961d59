"""A station as the four Modbus tables, for the TCP and the RTU server alike.

pymodbus decodes, runs and encodes the requests. The registers hold the same signals as the coils
and the discrete inputs, 16 to a register.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU

from wayside.bench.interface import LinkLost
from wayside.protocols.addresses import AddressMap, Table
from wayside.protocols.exchange import STALE_SECONDS, Exchange
from wayside.protocols.link_faults import Copy
from wayside.stations.station import split_signal

# For each address up to the highest in use, its signals by their bit.
_Cells = list[dict[int, str]]

_COIL_FUNCTIONS, _DISCRETE_FUNCTIONS = (1, 5, 15), (2,)
_HOLDING_FUNCTIONS, _INPUT_FUNCTIONS = (3, 6, 16), (4,)
_SINGLE_WRITES, _MULTIPLE_WRITES = (5, 6), (15, 16)
WRITE_FUNCTIONS = _SINGLE_WRITES + _MULTIPLE_WRITES
_RTU_HEAD, _TCP_HEAD = 3, 9  # the bytes before the data of a read
_FIXED_REQUEST_BYTES = 5  # a function, an address, and a count or a value


class ModbusTables:
    """Answers requests from any number of clients, in any event loop."""

    def __init__(self, exchange: Exchange, addresses: AddressMap) -> None:
        self.requests = 0  # that were answered without an exception
        self._exchange = exchange
        self._decoder = DecodePDU(is_server=True)
        self._cells: dict[int, _Cells] = {}
        for functions, cells in (
            (_COIL_FUNCTIONS, _cells(addresses, "coil", in_registers=False)),
            (_DISCRETE_FUNCTIONS, _cells(addresses, "discrete", in_registers=False)),
            (_HOLDING_FUNCTIONS, _cells(addresses, "coil", in_registers=True)),
            (_INPUT_FUNCTIONS, _cells(addresses, "discrete", in_registers=True)),
        ):
            self._cells.update(dict.fromkeys(functions, cells))

    async def replies(
        self, request: bytes, unit: int, framed: Callable[[ModbusPDU], bytes], *, has_crc: bool
    ) -> AsyncIterator[bytes]:
        """The frames that answer a request, each when it is due: one, unless the link has a fault.

        A fault meets a read on its way back, and a write on its way here.
        """
        link, is_write = self._exchange.link, request[0] in WRITE_FUNCTIONS
        devices = self._devices(request) if link.fault else ()
        copies = link.fate("commands" if is_write else "reports", request[:3], devices)
        began, read = time.monotonic(), None if is_write else await self.answer(request, unit)
        for copy in copies:
            if copy.delay or copy.late:
                await asyncio.sleep(began + (copy.delay + copy.late) / 1000 - time.monotonic())
            if read is not None:
                frame = framed(read)
                yield _damaged(frame, len(frame) - (_RTU_HEAD if has_crc else _TCP_HEAD), copy)
            elif copy.damage is None or not has_crc:
                data_bytes = 2 if request[0] in _SINGLE_WRITES else len(request) - 6
                yield framed(await self.answer(_damaged(request, data_bytes, copy), unit))

    def _devices(self, request: bytes) -> set[str]:
        address = int.from_bytes(request[1:3])
        count = 1 if request[0] in _SINGLE_WRITES else int.from_bytes(request[3:5])
        cells = self._cells.get(request[0], [])[address : address + count]
        return {split_signal(signal)[0] for cell in cells for signal in cell.values()}

    async def answer(self, request: bytes, unit: int) -> ModbusPDU:
        """The response to a request, which starts at its function code."""
        function = request[0]
        response: ModbusPDU = ExceptionResponse(function, ExcCodes.ILLEGAL_FUNCTION)
        if function in self._cells:
            response = ExceptionResponse(function, ExcCodes.ILLEGAL_VALUE)
            if function in _MULTIPLE_WRITES or len(request) == _FIXED_REQUEST_BYTES:
                store: Any = _Store(self._exchange, self._cells[function])
                with suppress(ModbusException):
                    response = await self._decoder.decode(request).datastore_update(store, unit)
        self.requests += not response.isError()
        response.dev_id = unit
        return response


class _Store:
    """The table of one request, as pymodbus asks for it."""

    def __init__(self, exchange: Exchange, cells: _Cells) -> None:
        self._exchange, self._cells = exchange, cells
        self._written: list[int] = []

    async def async_getValues(
        self, _unit: int, function: int, address: int, count: int
    ) -> list[int] | ExcCodes:
        if function in _SINGLE_WRITES:
            return self._written  # the answer is an echo, even if the signal is forced
        if address + count > len(self._cells):
            return ExcCodes.ILLEGAL_ADDRESS
        if (levels := self._exchange.levels()) is None:
            return ExcCodes.GATEWAY_NO_RESPONSE
        values = [0] * count
        for index, cell in enumerate(self._cells[address : address + count]):
            for bit, signal in cell.items():
                values[index] |= levels[signal] << bit
        return values

    async def async_setValues(
        self, _unit: int, _function: int, address: int, values: list[int]
    ) -> ExcCodes | None:
        cells = self._cells[address : address + len(values)]
        if len(cells) < len(values) or not any(cells):
            return ExcCodes.ILLEGAL_ADDRESS
        if self._exchange.levels() is None:
            return ExcCodes.GATEWAY_NO_RESPONSE
        self._written = values
        levels = {
            signal: bool(value >> bit & 1)
            for cell, value in zip(cells, values, strict=True)
            for bit, signal in cell.items()
        }
        try:
            await asyncio.wait_for(asyncio.wrap_future(self._exchange.write(levels)), STALE_SECONDS)
        except (LinkLost, TimeoutError):
            return ExcCodes.GATEWAY_NO_RESPONSE
        return None


def _damaged(frame: bytes, last_bytes: int, copy: Copy) -> bytes:
    if copy.damage is None:
        return frame
    return copy.damaged(int.from_bytes(frame), 8 * max(last_bytes, 0)).to_bytes(len(frame))


def _cells(addresses: AddressMap, table: Table, *, in_registers: bool) -> _Cells:
    used: dict[int, dict[int, str]] = {}
    for entry in addresses.entries:
        if entry.area.table == table:
            place = (entry.register, entry.register_bit) if in_registers else (entry.address, 0)
            used.setdefault(place[0], {})[place[1]] = entry.signal
    return [used.get(address, {}) for address in range(max(used, default=-1) + 1)]
