"""The reference interlocking as a program of its own: in lock step, or as a Modbus TCP client."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, NoReturn

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException, ModbusIOException

from synth.errors import CheckFailed, InputError
from wayside.protocols.addresses import address_map
from wayside.protocols.endpoint import parse_endpoint
from wayside.reference.interlocking import ReferenceInterlocking
from wayside.reference.workstation import OrderFile
from wayside.stations.station import Station

CYCLE_SECONDS = 0.1
_BITS_IN_A_REQUEST = 1968  # the most that Modbus writes at once


def answer_lines(station: Station, lines: BinaryIO, answers: BinaryIO) -> None:
    """Until the input ends."""
    interlocking = ReferenceInterlocking(station)
    for number, line in enumerate(lines, 1):
        try:
            answer = interlocking.answer(json.loads(line))
        except (ValueError, TypeError, KeyError, AttributeError):
            cure = "Start this command with --lock-step, or give it --modbus HOST:PORT."
            raise InputError("not a lock-step message", place=f"line {number}", cure=cure) from None
        answers.write(json.dumps(answer).encode() + b"\n")
        answers.flush()


def poll_modbus(station: Station, endpoint: str, orders: OrderFile | None) -> NoReturn:
    """Read all outputs and write all commands in each cycle, while the station is there."""
    host, port = parse_endpoint(endpoint)
    entries = address_map(station).entries
    outputs, commands = (
        {each.address: each.signal for each in entries if each.area.role == role}
        for role in ("output", "command")
    )
    interlocking, began = ReferenceInterlocking(station), time.monotonic()
    levels: dict[str | None, bool] = {}
    timeout = station.interlocking.close_within / 2000  # seconds: half is left for the reaction
    try:
        with ModbusTcpClient(host, port=port, timeout=timeout, retries=0) as client:
            while True:
                start = time.monotonic()
                message = {
                    "time": round((start - began) * 1000),
                    "field": _read(client, outputs),
                    "operator": orders.new_orders() if orders else [],
                }
                levels |= interlocking.answer(message)["commands"]
                with _patience(client):
                    for block in _blocks(commands):
                        coils = [levels.get(commands.get(x), False) for x in block]
                        client.write_coils(block.start, coils)
                time.sleep(max(0.0, start + CYCLE_SECONDS - time.monotonic()))
    except (ModbusException, OSError) as error:
        cure = "Start `wayside serve` first, and give the address that it prints."
        raise CheckFailed(f"no station answers at {endpoint}", cure=cure) from error


def _read(client: ModbusTcpClient, outputs: dict[int, str]) -> dict[str, bool]:
    """What the station will not tell is off, which is the safe side."""
    field = dict.fromkeys(outputs.values(), False)
    with _patience(client):
        for block in _blocks(outputs):
            answer = client.read_discrete_inputs(block.start, count=len(block))
            if not answer.isError():
                field |= {outputs[x]: answer.bits[x - block.start] for x in block if x in outputs}
    return field


@contextmanager
def _patience(client: ModbusTcpClient) -> Iterator[None]:
    """After a missing answer the next request connects anew, so a late one misleads nobody."""
    try:
        yield
    except ModbusIOException:
        client.close()


def _blocks(addresses: dict[int, str]) -> list[range]:
    end = max(addresses, default=-1) + 1
    return [range(x, min(end, x + _BITS_IN_A_REQUEST)) for x in range(0, end, _BITS_IN_A_REQUEST)]
