"""Stations from the files that railways have: railML 2, railML 3 and RailJSON.

A reader turns its format into a `Network`. `tidying`, `sections` and `naming` make that fit for a
station, and `station_text` writes it down. docs/import.md lists what is read.
"""

import codecs
from pathlib import Path

from synth.errors import InputError
from synth.support.files import read_bytes
from wayside.track.importing.network import Network

MAX_SOURCE_BYTES = 32 << 20


def read_network(path: Path) -> Network:
    """The track in a file, whose format is told from its content, with sections and names."""
    from wayside.track.importing.naming import give_names
    from wayside.track.importing.sections import divide
    from wayside.track.importing.tidying import tidy

    try:
        network = _read(read_bytes(path, limit=MAX_SOURCE_BYTES))
        if not network.lines:
            cure = "Export the infrastructure at the level of single tracks and switches."
            raise InputError("the file has no track", cure=cure)
    except InputError as error:
        if not error.place.startswith(str(path)):
            error.place = ", ".join(filter(None, (str(path), error.place)))
        raise
    tidy(network)
    divide(network)
    give_names(network)
    return network


def _read(data: bytes) -> Network:
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    start = data[:4096].decode("utf-16" if is_wide else "utf-8-sig", "ignore").lstrip()
    if start.startswith("{"):
        from wayside.track.importing.railjson import read_railjson

        return read_railjson(data)
    if not start.startswith("<"):
        cure = (
            "Unpack it first." if start.startswith("PK") else "Name a .railml, .xml or .json file."
        )
        raise InputError("this is neither railML nor RailJSON", cure=cure)
    from wayside.track.importing.xml_source import parse_railml

    root = parse_railml(data)
    if root.find("infrastructure/topology") is not None:
        from wayside.track.importing.railml3 import read_railml3

        return read_railml3(root)
    from wayside.track.importing.railml2 import read_railml2

    return read_railml2(root)
