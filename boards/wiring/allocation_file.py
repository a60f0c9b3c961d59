"""The file beside a station that remembers where its lines are wired."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from boards.catalogue import Board, Pin, get_board
from boards.wiring.allocation import Allocation, other_board, service_signals
from boards.wiring.card_places import CARD_CHIPS
from boards.wiring.places import CHAINS, ChainPlace, Place, parse_pin, parse_place, place_text
from gateware.io.chains import MAX_CHAIN_CHIPS
from synth.support.document import Node, read_document
from synth.support.files import write_atomically
from synth.support.quoting import toml_value

_HEADING = """\
# Where each line of the station is wired. `wayside build` adds new lines and moves none.
# Keep this file with the station. Edit a place to move a line; delete the file to start afresh.
format = 1"""


@dataclass(frozen=True)
class Share:
    """What one board of a station serves."""

    devices: tuple[str, ...]
    allocation: Allocation


def allocation_path(station_path: Path) -> Path:
    return station_path.with_suffix(".pins.toml")


def write_shares(path: Path, shares: Sequence[Share]) -> None:
    """Write the file, unless it says this already: users' comments then stay."""
    board = shares[0].allocation.board
    if read_shares(path, board) != tuple(shares):
        write_atomically(path, shares_text(shares))


def shares_text(shares: Sequence[Share]) -> str:
    lines = [_HEADING, f"board = {toml_value(shares[0].allocation.board.name)}"]
    for share in shares:
        allocation = share.allocation
        lines += ["", "[[boards]]", "devices = ["]
        lines += [f"  {toml_value(device)}," for device in share.devices]
        lines += ["]", *(f"{way}put_chips = {chips}" for way, chips in allocation.chips.items())]
        lines += ["cards = true"] if allocation.has_cards else []
        lines += ["", "[boards.service]"]
        lines += [f'{signal} = "{pin}"' for signal, pin in allocation.service.items()]
        for direction in CHAINS:
            lines += ["", f"[boards.{direction}puts]"]
            lines += [
                f'{toml_value(name)} = "{place_text(place, direction)}"'
                for name, place in allocation.places.items()
                if allocation.directions[name] == direction
            ]
    return "\n".join(lines) + "\n"


def read_shares(path: Path, board: Board) -> tuple[Share, ...]:
    """A share for each board, in order; none if there is no file yet."""
    if not path.exists():
        return ()
    document = read_document(path).only("format", "board", "boards")
    named = document.get("board")
    named.of_type(str)
    if (wired := named.parse(get_board)) != board:
        raise other_board(wired, board, place=named.place)
    seen: set[str] = set()
    shares = []
    for node in document.get("boards").elements():
        node.only("devices", "input_chips", "output_chips", "cards", "service", "inputs", "outputs")
        for device in node.get("devices").elements():
            if device.of_type(str) in seen:
                raise device.error(f"'{device.value}' is listed twice", "A device is on one board.")
            seen.add(device.value)
        shares.append(Share(tuple(node.get("devices").texts()), _allocation(node, board)))
    return tuple(shares)


def _allocation(node: Node, board: Board) -> Allocation:
    holders: dict[str, str] = {}

    def claim(name: str, entry: Node, text: str) -> None:
        if text in holders:
            cause = f"'{name}' and '{holders[text]}' are both on {text}"
            raise entry.error(cause, "Give one of them another place, or delete its line.")
        holders[text] = name

    service: dict[str, Pin] = {}
    signals = service_signals(board)
    for signal in signals:
        entry = node.get("service").only(*signals).get(signal)
        entry.of_type(str)
        service[signal] = entry.parse(partial(parse_pin, board))
        claim(signal, entry, str(service[signal]))

    places: dict[str, Place] = {}
    directions: dict[str, str] = {}
    chips: dict[str, int] = {}
    has_cards = node.get("cards", False).of_type(bool)
    for direction in CHAINS:
        length = node.get(f"{direction}put_chips")
        chips[direction] = length.of_type(int)
        if not 0 <= length.value <= MAX_CHAIN_CHIPS:
            raise length.error(f"a chain has from 0 to {MAX_CHAIN_CHIPS} chips, not {length.value}")
        if has_cards and length.value % CARD_CHIPS:
            cause = f"{length.value} chips are not a whole number of cards"
            raise length.error(cause, f"A card has {CARD_CHIPS} chips.")
        for name, entry in node.get(f"{direction}puts").items():
            entry.of_type(str)
            place = entry.parse(partial(parse_place, board, direction=direction))
            if name in places:
                raise entry.error(f"'{name}' is both an input and an output", "Delete one of them.")
            if isinstance(place, ChainPlace) and place.chip >= chips[direction]:
                raise entry.error(
                    f"{entry.value} is past the end of its chain",
                    f"Chips count from 0. Set {direction}put_chips = {place.chip + 1}, "
                    "or choose another place.",
                )
            claim(name, entry, place_text(place, direction))
            places[name], directions[name] = place, direction
    return Allocation(board, places, directions, service, chips["in"], chips["out"], has_cards)
