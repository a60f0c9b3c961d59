"""Write a built bitstream to a board, with that board's own programmer, and verify it."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from boards.catalogue import Board, get_board
from boards.flow.products import RECORD, RECORD_FORMAT, file_digest
from synth.errors import CheckFailed, InputError
from synth.support.files import read_bytes

_REBUILD = "Run `wayside build` again."
_UNSEEN = "so do not take the board for flashed"
# icesprog's script splits a path at its spaces, and on Windows the programmers cannot open one with
# letters outside the system's code page. For any other path they get a copy with a short name.
_PLAIN_PATH = re.compile(r"[\w./\\:-]+", re.ASCII)
_TO_WRITE, _READ_BACK = "bitstream.bin", "read-back.bin"
_HOW_TO_GET = {
    "iceprog": "It is a part of Project IceStorm. On Debian or Ubuntu: sudo apt install "
    "fpga-icestorm. On Windows and macOS: unpack the OSS CAD Suite "
    "(https://github.com/YosysHQ/oss-cad-suite-build) and put its bin folder on PATH.",
    "icesprog": "Get it from the tools folder of https://github.com/wuxx/icesugar. "
    "Or do without: copy the .bin file to the board's iCELink disk.",
    "tinyprog": f"Install it: {sys.executable} -m pip install tinyprog",
}
# What a programmer prints once it has read the flash back and found it right. icesprog never looks.
_VERIFIED = {"iceprog": b"VERIFY OK", "tinyprog": b"Success!"}
_OTHER_NAMES = {"icesprog": ("icesprog.win.exe",)}
_IF_IT_FAILS = {
    "iceprog": "Check the USB cable, and connect one board only. On Linux your user needs access "
    "to USB vendor 0403; on Windows, give interface 0 the libusbK driver with Zadig.",
    "icesprog": "Check that the cable is in the board's iCELink socket, and connect one board "
    "only. On Apple silicon the maker's script runs no programmer. You can also copy the .bin "
    "file to the iCELink disk.",
    "tinyprog": "Press the board's reset button, so that its bootloader runs, and try again.",
}


@dataclass(frozen=True)
class Bitstream:
    board: Board
    path: Path
    devices: tuple[str, ...] | None = None  # of a station's board


def checked_bitstream(folder: Path, *, check_sources: bool = True) -> Bitstream:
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
        if check_sources and source.is_file() and file_digest(source) != digest:
            cause = f"the bitstream is stale: {source.resolve()} has changed since the build"
            raise CheckFailed(cause, place=str(path), cure=_REBUILD)
    devices = record.get("devices")
    return Bitstream(board, path, tuple(map(str, devices)) if isinstance(devices, list) else None)


def program(bitstream: Bitstream) -> None:
    """Write the flash. This returns only if it was read back and found right: a programmer's exit
    status of 0 does not say so."""
    name, *options = bitstream.board.programmer
    found, written = _find_programmer(bitstream.board), read_bytes(bitstream.path)
    path = str(bitstream.path.resolve())
    with TemporaryDirectory(prefix="wayside-") as scratch:
        folder = Path(scratch)
        if _PLAIN_PATH.fullmatch(path):
            said = _run(name, [found, *options, path])
        else:
            (folder / _TO_WRITE).write_bytes(written)
            said = _run(name, [found, *options, _TO_WRITE], folder)
        if name in _VERIFIED:
            if _VERIFIED[name] not in said:
                cause = f"{name} did not say that it verified the flash, {_UNSEEN}"
                raise CheckFailed(cause, cure=_IF_IT_FAILS[name])
            return
        _run(name, [found, "-r", "-l", str(len(written)), _READ_BACK], folder)
        if not (folder / _READ_BACK).is_file():
            cause = f"{name} read nothing back from the flash, {_UNSEEN}"
            raise CheckFailed(cause, cure=_IF_IT_FAILS[name])
        if read_bytes(folder / _READ_BACK) != written:
            raise CheckFailed("the flash differs from the bitstream", cure=_IF_IT_FAILS[name])


def _find_programmer(board: Board) -> str:
    name = board.programmer[0]
    for each in (name, *_OTHER_NAMES.get(name, ())):
        # pip puts tinyprog beside Wayside, and that folder need not be on PATH.
        if found := shutil.which(each) or shutil.which(each, path=sysconfig.get_path("scripts")):
            return os.path.abspath(found)
    cause = f"{name}, the programmer of the {board.title}, is not installed"
    raise CheckFailed(cause, cure=_HOW_TO_GET[name])


def _run(name: str, command: list[str], folder: Path | None = None) -> bytes:
    """All that the programmer prints, which the user sees as it comes."""
    said = bytearray()
    try:
        with subprocess.Popen(
            command, cwd=folder, bufsize=0, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ) as process:
            assert process.stdout
            while piece := process.stdout.read(4096):
                said += piece
                print(piece.decode(errors="replace"), end="", file=sys.stderr, flush=True)
    except OSError as error:
        cause = f"cannot run {command[0]}: {error.strerror}"
        raise CheckFailed(cause, cure=_HOW_TO_GET[name]) from None
    if status := process.returncode:
        raise CheckFailed(f"{name} failed with status {status}", cure=_IF_IT_FAILS[name])
    return bytes(said)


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
