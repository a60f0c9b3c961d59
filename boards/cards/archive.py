"""The files from which a card is made. They are stored with the package, so users need no KiCad."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

from boards.cards.layout import footprint_of
from boards.cards.netlists import LINE_TERMINALS, SUPPLY_TERMINALS, card_components
from boards.wiring.chain_guard import OCTAL_BUFFER, RETURN_BUFFER
from boards.wiring.circuits import CARD_CIRCUITS
from boards.wiring.components import Part
from boards.wiring.lists import Row, csv_text

CARD_NAMES = {direction: circuit.name for direction, circuit in CARD_CIRCUITS.items()}

_FOLDER = Path(__file__).with_name("stored")
_GERBERS = "gerbers/"
_PLUGS = {LINE_TERMINALS: "Phoenix MC 1,5/8-ST-3,81", SUPPLY_TERMINALS: "Phoenix MC 1,5/4-ST-3,81"}
_SUGGESTED = {
    Part("fuse", "375 mA fast, rated for 63 V AC and DC"): "Littelfuse 0466.375NR",
    Part("fuse", "1 A fast, rated for 63 V AC and DC"): "Littelfuse 0466001.NR",
    Part("Zener diode", "4.7 V, 0.5 W, 5 %"): "MMSZ5230B",
    RETURN_BUFFER: "Nexperia 74LVC1G17GV",
    OCTAL_BUFFER: "TI SN74LVC244ADW",
    Part("transistor", "MMBT3904 or 2N3904"): "MMBT3904",
}


def card_files(direction: str) -> dict[str, bytes]:
    """What a user gets for one card, by file name. Board makers take the Gerbers as one ZIP."""
    files = stored(direction)
    gerbers = {x.removeprefix(_GERBERS): files.pop(x) for x in [*files] if x.startswith(_GERBERS)}
    parts = csv_text(card_parts_rows(direction)).encode()
    return {"gerbers.zip": _zipped(gerbers), "parts.csv": parts, **files}


def card_parts_rows(direction: str) -> list[Row]:
    """The parts of one card, headings first, with the plugs and jumpers that go on it."""
    groups: dict[tuple[Part, str], list[str]] = {}
    for each in card_components(direction):
        groups.setdefault((each.part, footprint_of(each).partition(":")[2]), []).append(each.name)
        if each.part in _PLUGS:
            groups.setdefault((Part("terminal plug", _PLUGS[each.part]), ""), []).append(each.name)
        elif each.name.startswith("JP"):
            groups.setdefault((Part("jumper", "2.54 mm"), ""), []).append(each.name)
    rows: list[Row] = [("quantity", "part", "value", "package", "suggested", "designators")]
    for (part, package), names in sorted(groups.items(), key=lambda x: x[0][0].kind.lower()):
        rows.append((len(names), *part, package, _SUGGESTED.get(part, ""), " ".join(names)))
    return rows


def stored(direction: str) -> dict[str, bytes]:
    with zipfile.ZipFile(_FOLDER / f"{CARD_NAMES[direction]}.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def store(direction: str, files: Mapping[str, bytes]) -> None:
    _FOLDER.mkdir(exist_ok=True)
    (_FOLDER / f"{CARD_NAMES[direction]}.zip").write_bytes(_zipped(files))


def _zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(name)  # with no date, the same files give the same bytes
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
