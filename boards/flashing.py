"""Write a built bitstream to a board, with that board's own programmer."""

import json
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boards.catalogue import Board, get_board
from boards.flow.products import RECORD, RECORD_FORMAT, file_digest
from synth.errors import CheckFailed, InputError
from synth.support.files import read_bytes

_REBUILD = "Run `wayside build` again."
_HOW_TO_GET = {
    "iceprog": "It is a part of Project IceStorm. On Debian or Ubuntu: sudo apt install "
    "fpga-icestorm. On Windows and macOS: unpack the OSS CAD Suite "
    "(https://github.com/YosysHQ/oss-cad-suite-build) and put its bin folder on PATH.",
    "icesprog": "Get it from the tools folder of https://github.com/wuxx/icesugar. "
    "Or do without: copy the .bin file to the board's iCELink disk.",
    "tinyprog": f"Install it: {sys.executable} -m pip install tinyprog",
}
_IF_IT_FAILS = {
    "iceprog": "Check the USB cable, and connect one board only. On Linux your user needs access "
    "to USB vendor 0403; on Windows, give interface 0 the libusbK driver with Zadig.",
    "icesprog": "Check that the cable is in the board's iCELink socket, and connect one board "
    "only. Or copy the .bin file to the iCELink disk.",
    "tinyprog": "Press the board's reset button, so that its bootloader runs, and try again.",
}


@dataclass(frozen=True)
class Bitstream:
    board: Board
    path: Path


def checked_bitstream(folder: Path) -> Bitstream:
    """The bitstream of a build, if it is the one that was proved and its sources are unchanged."""
    record = _read_record(folder)
    board = get_board(record["board"], place=str(folder / RECORD))
    path = folder / record["bitstream"]
    if not path.is_file():
        raise InputError("the bitstream is missing", place=str(path), cure=_REBUILD)
    if file_digest(path) != record["hashes"][record["bitstream"]]:
        cause = "this is not the bitstream that was built and proved"
        raise CheckFailed(cause, place=str(path), cure=_REBUILD)
    for name, digest in record.get("sources", {}).items():
        source = folder / name  # may be absent: a build can be carried to another computer
        if source.is_file() and file_digest(source) != digest:
            cause = f"the bitstream is stale: {source.resolve()} has changed since the build"
            raise CheckFailed(cause, place=str(path), cure=_REBUILD)
    return Bitstream(board, path)


def program(bitstream: Bitstream) -> None:
    """Run the programmer, which prints its own progress."""
    name, *options = bitstream.board.programmer
    # pip puts tinyprog beside Wayside, and that folder need not be on PATH.
    found = shutil.which(name) or shutil.which(name, path=sysconfig.get_path("scripts"))
    if not found:
        cause = f"{name}, the programmer of the {bitstream.board.title}, is not installed"
        raise CheckFailed(cause, cure=_HOW_TO_GET[name])
    try:
        status = subprocess.run([found, *options, bitstream.path.resolve()]).returncode
    except OSError as error:
        raise CheckFailed(f"cannot run {found}: {error.strerror}", cure=_HOW_TO_GET[name]) from None
    if status:
        raise CheckFailed(f"{name} failed with status {status}", cure=_IF_IT_FAILS[name])


def _read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    if not path.is_file():
        raise _no_build(folder)
    try:
        record = json.loads(read_bytes(path))
    except (ValueError, RecursionError):
        record = None
    match record:
        case {"format": int(version)} if version > RECORD_FORMAT:
            cure = "Flash it with the later Wayside that built it, or build it again."
            raise InputError(f"unknown format {version}", place=str(path), cure=cure)
        case {"board": str(), "bitstream": str(name), "hashes": dict(hashes)} if (
            name in hashes and isinstance(record.get("sources", {}), dict)
        ):
            return record
    raise InputError("this record of the build is damaged", place=str(path), cure=_REBUILD)


def _no_build(folder: Path) -> InputError:
    if inner := sorted(str(path.parent) for path in folder.glob(f"*/{RECORD}")):
        cure = f"Connect one board at a time, and name its folder: {', '.join(inner)}."
        return InputError("the builds are in its subfolders", place=str(folder), cure=cure)
    if folder.is_file():
        cure = "Name the folder that `wayside build` wrote, such as build/classic-point."
        return InputError("a file, not the folder of a build", place=str(folder), cure=cure)
    cause = f"no {RECORD} here" if folder.is_dir() else "no such folder"
    return InputError(cause, place=str(folder), cure="Run `wayside build`, and name its folder.")
