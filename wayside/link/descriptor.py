"""What a board says of its build, so that a host needs nothing but the station file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from gateware.link.protocol import VERSION
from synth.automaton import Automaton
from synth.errors import InputError
from synth.logic import Logic
from wayside.stations.compiled.editions import version_with_digest
from wayside.stations.station import Station

_DIGEST_BYTES = 32
_MAX_NAME_BYTES = 40
_DEVICES_A_NUMBER = 7  # so that each number of the set takes one byte
_REBUILD = "Build this station with `wayside build` and flash it, or name the board's own station."


class Coding(NamedTuple):
    flip_flops: int
    codes: tuple[int | None, ...]  # of each state


@dataclass(frozen=True)
class Descriptor:
    index: int
    count: int
    share: Station
    codings: Mapping[Automaton, Coding]
    station: Station | None = None  # the whole of it, with the models that the board runs


def describe(
    station: Station, share: Station, index: int, count: int, logics: Mapping[Automaton, Logic]
) -> bytes:
    """For board `index` (from 0) of `count`, which has the devices of `share`."""
    name = station.name.encode()[:_MAX_NAME_BYTES]
    numbers = [index, count]
    present = [device in share.devices for device in station.devices]
    for start in range(0, len(present), _DEVICES_A_NUMBER):
        group = present[start : start + _DEVICES_A_NUMBER]
        numbers.append(sum(here << bit for bit, here in enumerate(group)))
    for automaton in share.model.automata:
        logic = logics[automaton]
        codes = {state: code for code, states in logic.classes.items() for state in states}
        numbers.append(logic.flip_flops)
        numbers += [codes.get(state, -1) + 1 for state in range(len(automaton.states))]
    head = bytes([VERSION]) + bytes.fromhex(station.digest) + bytes([len(name)]) + name
    return head + b"".join(map(_leb128, numbers))


def read_descriptor(text: bytes, station: Station, place: str) -> Descriptor:
    """Refuses a board that was not built from `station`, with this library or an earlier one."""
    stream = iter(text)
    try:
        if (version := next(stream)) != VERSION:
            cause = f"the board speaks version {version} of the link protocol, not {VERSION}"
            raise InputError(cause, place=place, cure="Update Wayside.")
        digest = bytes(islice(stream, _DIGEST_BYTES)).hex()
        name = bytes(islice(stream, next(stream)))
        if (built := version_with_digest(station, digest)) is None:
            raise InputError(_mismatch(name, digest, station), place=place, cure=_REBUILD)
        return _read_build(stream, built)
    except StopIteration:
        raise InputError(
            "the board's descriptor is cut short", place=place, cure=_REBUILD
        ) from None


def _mismatch(name: bytes, digest: str, station: Station) -> str:
    digests = f"(digest {digest[:12]} on the board, {station.digest[:12]} here)"
    if name == station.name.encode()[:_MAX_NAME_BYTES]:
        return f"the board was built from another version of '{station.name}' {digests}"
    built = name.decode(errors="ignore")
    return f"the board was built for the station {built!r}, not '{station.name}' {digests}"


def _read_build(stream: Iterator[int], station: Station) -> Descriptor:
    index, count = _number(stream), _number(stream)
    devices, group = [], 0
    for position, device in enumerate(station.devices):
        group = group >> 1 if position % _DEVICES_A_NUMBER else _number(stream)
        if group & 1:
            devices.append(device)
    share, codings = station.only(devices), {}
    for automaton in share.model.automata:
        flip_flops = _number(stream)
        numbers = [_number(stream) for _ in automaton.states]
        codings[automaton] = Coding(flip_flops, tuple(n - 1 if n else None for n in numbers))
    return Descriptor(index, count, share, codings, station)


def _leb128(number: int) -> bytes:
    rest, low = divmod(number, 128)
    return bytes([low | 128]) + _leb128(rest) if rest else bytes([low])


def _number(stream: Iterator[int]) -> int:
    number = shift = 0
    while (byte := next(stream)) & 128:
        number, shift = number | (byte & 127) << shift, shift + 7
    return number | byte << shift
