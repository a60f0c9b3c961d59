"""What a build proved and used, if it is a build of the very thing under review."""

import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boards.catalogue import get_board
from boards.flow.products import RECORD, RECORD_FORMAT, digest, file_digest, file_stem
from synth.automaton import Automaton
from synth.errors import InputError
from synth.logic import Logic
from synth.model import Model
from synth.options import Options
from synth.support.files import read_bytes

Record = Mapping[str, Any]


@dataclass(frozen=True)
class Build:
    board: str
    bitstream: str
    sha256: str
    logic_cells: tuple[int, int]  # used and available
    block_rams: tuple[int, int]
    clock_mhz: float
    fmax_mhz: float | None
    filter: str
    proved: dict[tuple[str, ...], list[str]]  # claims, with the subjects that they are proved of
    invariants: dict[str, list[str]]
    not_proved: list[str]
    tools: dict[str, str]


@dataclass(frozen=True)
class Expected:
    """What one board's build must be made of."""

    folder: Path
    model: Model
    is_same: Callable[[Record], bool]


def matching_build(
    expected: Expected,
    logics: Mapping[Automaton, Logic],
    options: Options,
    sources: Collection[Path],
) -> Build | None:
    """None if the folder has a build of something else, or its bitstream has been changed."""
    from gateware.verilog import verilog_file

    path, model = expected.folder / RECORD, expected.model
    if not path.is_file():
        return None
    try:
        record = json.loads(read_bytes(path))
        if record["format"] != RECORD_FORMAT:
            return None
        build = _build(record)
        bitstream = expected.folder / Path(build.bitstream).name
        # The Verilog holds the tables, the times and the equations that this report shows.
        verilog = digest(verilog_file(model, logics).text.encode())
        is_same = (
            Options(**record["options"]) == options  # an older record lacks the newer options
            and record["hashes"].get(f"{file_stem(model.name)}.v") == verilog
            and set(record["sources"].values()) == {file_digest(x) for x in sources}
            and expected.is_same(record)
            and bitstream.is_file()
            and file_digest(bitstream) == build.sha256
        )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        cure = "Build again, or name another folder with --build."
        raise InputError("this is not the record of a build", place=str(path), cure=cure) from None
    return build if is_same else None


def _build(record: Record) -> Build:
    def usage(kind: str) -> tuple[int, int]:
        return int(record["cells"][kind]["used"]), int(record["cells"][kind]["available"])

    def texts(listed: Any) -> list[str]:
        if not isinstance(listed, list):
            raise TypeError
        return list(map(str, listed))

    proved: dict[tuple[str, ...], list[str]] = {}
    for proof in record["proved"]:
        proved.setdefault(tuple(texts(proof["claims"])), []).append(str(proof["subject"]))
    return Build(
        board=get_board(record["board"], place=RECORD).title,
        bitstream=str(record["bitstream"]),
        sha256=record["hashes"][record["bitstream"]],
        logic_cells=usage("logic_cells"),
        block_rams=usage("block_rams"),
        clock_mhz=float(record["clock_mhz"]),
        fmax_mhz=None if record["fmax_mhz"] is None else float(record["fmax_mhz"]),
        filter=str(record["filter"]),
        proved=proved,
        invariants={name: texts(each) for name, each in record["invariants"].items() if each},
        not_proved=texts(record["not_proved"]),
        tools={name: str(version) for name, version in record["tools"].items()},
    )
