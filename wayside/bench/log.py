"""The event log: a line of JSON for the start, for each event, and for the end.

The first line carries the compiled station, so the log can be replayed with no other file.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from synth.errors import InputError
from wayside.bench.events import Event
from wayside.bench.interface import Bench
from wayside.bench.twin import Twin
from wayside.stations.compiled.form import compiled_form, station_from
from wayside.stations.station import Station

FORMAT = 2  # format 1 names its station only by release 1's digest
AS_PART = "state"  # the value of a force on a part that shares its name with a signal
MAX_LINE_BYTES = 64 << 20
_VALUES = {"signal": (bool,), "state": (str,), "force": (bool, str), "notice": (str,)}


@contextmanager
def recording(bench: Bench, path: Path) -> Iterator[None]:
    """Each line goes to the system as it is made, so a run that is killed keeps its log."""

    def write(entry: object) -> None:
        line = json.dumps(entry, ensure_ascii=False).encode() + b"\n"
        try:
            while line:
                line = line[file.write(line) :]
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}", place=str(path)) from None

    def is_held_part(name: str) -> bool:
        """Whether a name that a signal has too was forced as a part's."""
        return isinstance(bench.last_forced.get(name), str) and name in bench.station.model.nets

    def hear(event: Event) -> None:
        is_unclear = event.kind == "force" and event.value and is_held_part(event.name)
        write(event._replace(value=AS_PART) if is_unclear else event)

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("wb", buffering=0)
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", place=str(path)) from None
    levels, states = bench.snapshot()
    with file, bench.listening(hear):
        write(
            {
                "format": FORMAT,
                "station": bench.station.name,
                "digest": bench.station.digest,
                "bench": "twin" if isinstance(bench, Twin) else "board",
                "date": datetime.now().astimezone().isoformat(timespec="seconds"),
                "start": bench.now,
                "levels": levels,
                "states": states,
                "forced": sorted(bench.forced()),
                "compiled": compiled_form(bench.station),
            }
        )
        try:
            yield
        finally:
            write({"end": bench.now})


@dataclass
class Log:
    """`end` and `is_whole` are known once `events` has been gone through."""

    path: Path
    station: str
    digest: str
    bench: str
    start: int
    levels: dict[str, bool]
    states: dict[str, str]
    forced: list[str]
    end: int = 0
    is_whole: bool = False  # it has its last line, so the run was not killed
    compiled: Station | None = None  # a log of format 1 has none

    def events(self) -> Iterator[Event]:
        self.end, self.is_whole, latest = self.start, False, 0
        with _opened(self.path) as file:
            file.readline(MAX_LINE_BYTES)
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_BYTES), b""), 2):
                entry = _parsed(line)
                if not line.strip() or (entry is None and not file.peek(1) and line[-1:] != b"\n"):
                    continue  # a kill may leave half a line at the end
                match entry:
                    case {"end": int(end)} if end >= latest and not self.is_whole:
                        self.end, self.is_whole = end, True
                    case [int(time), str(kind), str(), _] if self._fits(entry) and time >= latest:
                        latest, self.end = time, time + 1
                        yield Event(time, kind, *entry[2:])  # type: ignore[arg-type]
                    case _:
                        raise InputError(
                            "this line is not an event of the log, or is out of order",
                            place=f"{self.path}:{number}",
                            cure="The log is damaged. Cut it off above this line to use the rest.",
                        )

    def _fits(self, entry: list[Any]) -> bool:
        _, kind, name, value = entry
        is_signal, is_part = name in self.levels, name in self.states
        can_force = is_part if value == AS_PART else type(value) is bool and (is_signal or is_part)
        known = {"signal": is_signal, "state": is_part, "force": can_force}
        return type(value) in _VALUES.get(kind, ()) and known.get(kind, True) and not self.is_whole


def read_log(path: Path) -> Log:
    with _opened(path) as file:
        head = _parsed(file.readline(MAX_LINE_BYTES))
    match head:
        case {"format": int(found), "digest": _} if not 1 <= found <= FORMAT:
            cure = (
                f"This Wayside reads up to format {FORMAT}; a later format needs a later Wayside."
            )
            raise InputError(f"unknown format {found}", place=str(path), cure=cure)
        case {
            "format": int(found),
            "station": str(station),
            "digest": str(digest),
            "bench": str(bench),
            "start": int(start),
            "levels": dict(levels),
            "states": dict(states),
            "forced": list(forced),
        } if (
            all(type(level) is bool for level in levels.values())
            and all(type(text) is str for text in [*states.values(), *forced])
            and {*forced} <= {*levels, *states}
        ):
            log = Log(path, station, digest, bench, start, levels, states, forced)
            if found > 1:
                log.compiled = station_from(head.get("compiled"), f"{path}:1")
            return log
    cure = "Give a file that `--log` wrote, as it was written: JSON lines in UTF-8."
    raise InputError("not a Wayside event log", place=f"{path}:1", cure=cure)


def _opened(path: Path) -> Any:
    try:
        file: BinaryIO = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", place=str(path)) from None
    return file


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        return None
