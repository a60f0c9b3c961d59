"""Share a station out among boards, never through a device or a wire."""

from collections import Counter
from collections.abc import Sequence

from boards.catalogue import Board
from boards.flow.capacity import Load, excess, likely_fits, load_of
from boards.wiring.allocation import allocate_station
from boards.wiring.allocation_file import Share
from boards.wiring.card_places import card_lines, fit_on_cards
from gateware.io.terminals import terminals
from synth.errors import CheckFailed
from wayside.stations.station import Station, split_signal
from wayside.stations.wire_guards import wire_sources

_REWIRE = "To rewire, take a device off its board's list in the station's .pins.toml file."


def split(
    station: Station,
    board: Board,
    previous: Sequence[Share] = (),
    *,
    fill: float = 1,
    cards: bool = False,
) -> list[Share]:
    """A share for each board. Devices and lines stay where `previous` has them, and a board that
    is left with no device keeps its number. With `cards`, lines go on line cards; a board that
    is added to a station with cards gets them too."""
    gets_cards = cards or any(share.allocation.has_cards for share in previous)
    homes = {device: index for index, share in enumerate(previous) for device in share.devices}
    loads, members = [Load() for _ in previous], [set[str]() for _ in previous]
    on_cards = [Counter[str]() for _ in previous]
    new = []
    for group in _wired_groups(station):
        load, old = load_of(group.model), {homes[x]: x for x in group.devices if x in homes}
        if lacking := excess(load, board):
            cause = f"{_named(group)} and cannot be divided, but would need {lacking}"
            raise CheckFailed(cause, cure="Join fewer devices with wires, or use simpler models.")
        if len(old) > 1:
            apart = " and ".join(f"'{device}' on board {at + 1}" for at, device in old.items())
            raise CheckFailed(f"wires join {apart}", cure=_REWIRE)
        lines = card_lines(terminals(group.model, controls=False) if gets_cards else ())
        for index in old:
            loads[index] += load
            on_cards[index] += lines
            members[index].update(group.devices)
        if not old:
            new.append((group, load, lines))
    for index, load in enumerate(loads):
        if lacking := excess(load, board):
            raise CheckFailed(f"board {index + 1} would now need {lacking}", cure=_REWIRE)

    # Boards fill in turn, so that neighbours in the file are neighbours in the cabinet.
    index = 0
    for group, load, lines in new:
        while index < len(loads) and members[index]:
            has_room = fit_on_cards(on_cards[index] + lines)
            if has_room and likely_fits(loads[index] + load, board, fill=fill):
                break
            index += 1
        if index == len(loads):
            loads.append(Load())
            members.append(set())
            on_cards.append(Counter())
        loads[index] += load
        on_cards[index] += lines
        members[index].update(group.devices)

    shares = []
    for index, devices in enumerate(members):
        own = station.only(devices)
        before = previous[index].allocation if index < len(previous) else None
        wired = terminals(own.model, controls=False)
        allocation = allocate_station(board, wired, before, cards=cards if before else gets_cards)
        shares.append(Share(tuple(own.devices), allocation))
    return shares


def _wired_groups(station: Station) -> list[Station]:
    """The pieces that no wire leaves, in the order of their first devices."""
    leaders = {device: device for device in station.devices}

    def leader(device: str) -> str:
        while leaders[device] != device:
            leaders[device] = leaders[leaders[device]]
            device = leaders[device]
        return device

    for sink, source in station.wires.items():
        for signal in wire_sources(source, station.devices):
            leaders[leader(split_signal(sink)[0])] = leader(split_signal(signal)[0])
    groups: dict[str, tuple[dict, dict]] = {}
    for name, model in station.devices.items():
        groups.setdefault(leader(name), ({}, {}))[0][name] = model
    for sink, source in station.wires.items():
        groups[leader(split_signal(sink)[0])][1][sink] = source
    return [Station(station.name, devices, wires) for devices, wires in groups.values()]


def _named(group: Station) -> str:
    first, *others = group.devices
    return f"'{first}' is wired to {len(others)} more" if others else f"'{first}' is one device"
