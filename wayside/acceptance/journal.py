"""The journal: each outcome is written as it comes, so that an interrupted run loses none.

It is JSON lines: a heading, then a line for each trial. A failure's scenario lies beside it, and
for the first failures a file with the run. docs/acceptance.md describes the format.
"""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from synth.errors import InputError
from synth.support.files import write_atomically
from wayside.acceptance.judging import Judged
from wayside.acceptance.results import MARKS, RULES, Check, Outcome
from wayside.acceptance.stored_run import read_run, run_text
from wayside.scenarios.writer import scenario_toml
from wayside.stations.station import Station

FORMAT = 1
KEPT_RUNS = 100  # failures whose events are kept
NAME = "journal.jsonl"
_MAX_LINE_BYTES = 1 << 20
_OWN_FILE = re.compile(r"failure-\d+\.(toml|json)|journal\.jsonl")
_TYPES = {
    "reason": str,
    "is_impossible": bool,
    "duration": int,
    "expected": str,
    "seen": str,
    "at": int,
}
_DIFFERENCES = {
    "station": "another station",
    "table": "another route table",
    "settings": "other times or settings of the interlocking",
    "under_test": "another interlocking",
    "is_real_time": "another way of running",
    "plan": "other routes, rules or ways of giving orders",
}


class Entry(NamedTuple):
    """An outcome as text, which is cheap to send from one process to another."""

    fields: dict[str, Any]
    scenario: str = ""
    run: str = ""

    @classmethod
    def of(cls, judged: Judged) -> "Entry":
        outcome, scenario = judged
        fields = {"check": list(outcome.check), "mark": outcome.mark}
        fields |= {
            key: x for key in _TYPES if (x := getattr(outcome, key)) not in ("", False, None)
        }
        if not scenario:
            return cls(fields)
        text = scenario_toml(outcome.check.title, scenario.steps, waive=scenario.limits.waive)
        return cls(fields, text, run_text(outcome.result) if outcome.result else "")


class Journal:
    def __init__(self, folder: Path, station: Station) -> None:
        self.folder, self.path, self._station = folder, folder / NAME, station
        self.next = 0, 0  # the batch, and the number in it, of the first trial not yet written
        self._failures = 0
        self._is_real_time = False

    def begin(self, heading: Mapping[str, Any]) -> Path | None:
        """Start afresh. An unfinished run in real time is moved to the folder that this returns."""
        self._is_real_time, aside = heading["is_real_time"], None
        with self._writing():
            files = [x for x in self.folder.glob("*") if _OWN_FILE.fullmatch(x.name)]
            if self._is_precious():
                aside = self.folder / f"unfinished-{datetime.now():%Y%m%d-%H%M%S-%f}"
                aside.mkdir()
            for file in files:
                if aside:
                    file.rename(aside / file.name)
                else:
                    file.unlink(missing_ok=True)
        write_atomically(self.path, _line({"format": FORMAT, **heading}))
        return aside

    def resume(self, heading: Mapping[str, Any]) -> datetime:
        """Go on with the journal that is there, if it is of the same run. Gives its date."""
        if not self.path.is_file():
            cure = "Leave --resume out, or name the run's folder with --out."
            raise InputError("there is no run to resume", place=str(self.path), cure=cure)
        stored, self._is_real_time = self._heading(), heading["is_real_time"]
        for key, difference in _DIFFERENCES.items():
            if stored.get(key) != heading[key]:
                cure = "Give the same options as before, or leave --resume out to start afresh."
                raise InputError(f"that run had {difference}", place=str(self.path), cure=cure)
        whole = 0
        for end, place, outcomes in self._trials(with_runs=False):
            if place < self.next:
                raise self._damaged("its trials are out of order")
            if place[1] != (self.next[1] if place[0] == self.next[0] else 0):
                raise self._damaged("a trial is missing")
            whole, self.next = end, (place[0], place[1] + 1)
            self._failures += sum(each.mark == "failed" for each in outcomes)
        with self._writing(), self.path.open("r+b") as file:
            file.truncate(whole or len(file.readline()))  # a line that was cut short
        return datetime.fromisoformat(stored["date"])

    def add(self, batch: int, number: int, entries: Sequence[Entry]) -> list[Outcome]:
        written = [self._saved(entry) for entry in entries]
        with self._writing(), self.path.open("ab") as file:
            file.write(_line({"trial": [batch, number], "outcomes": written}))
            if self._is_real_time:
                file.flush()
                os.fsync(file.fileno())
        self.next = batch, number + 1
        return [self._outcome(fields, with_run=True) for fields in written]

    def outcomes(self, *, with_runs: bool = True) -> Iterator[Outcome]:
        return (each for _, _, outcomes in self._trials(with_runs=with_runs) for each in outcomes)

    def _saved(self, entry: Entry) -> dict[str, Any]:
        if not entry.scenario:
            return entry.fields
        self._failures += 1
        file = self._file(self._failures)
        write_atomically(file, entry.scenario)
        if entry.run and self._failures <= KEPT_RUNS:
            write_atomically(file.with_suffix(".json"), entry.run)
        return entry.fields | {"failure": self._failures}

    def _file(self, failure: int) -> Path:
        return self.folder / f"failure-{failure:03d}.toml"

    def _outcome(self, fields: Mapping[str, Any], *, with_run: bool) -> Outcome:
        given = {key: fields[key] for key in _TYPES if key in fields}
        check = Check(*fields["check"])
        is_typed = all(type(value) is _TYPES[key] for key, value in given.items())
        is_typed &= all(isinstance(each, str) for each in check)
        if not is_typed or fields["mark"] not in MARKS or check.rule not in RULES:
            raise ValueError(fields)
        outcome = Outcome(check, fields["mark"], **given)
        if outcome.mark != "failed":
            return outcome
        file = self._file(fields["failure"])
        result = read_run(file.with_suffix(".json"), file, self._station) if with_run else None
        return replace(outcome, file=file, result=result)

    def _trials(self, *, with_runs: bool) -> Iterator[tuple[int, tuple[int, int], list[Outcome]]]:
        """For each whole line: where it ends in the file, its trial, and its outcomes."""
        end = 0
        for number, line in enumerate(self._lines(), 1):
            end += len(line)
            if number > 1 and line.strip():
                try:
                    trial = json.loads(line)
                    batch, index = map(int.__index__, trial["trial"])
                    outcomes = [self._outcome(x, with_run=with_runs) for x in trial["outcomes"]]
                except (ValueError, TypeError, KeyError, RecursionError):
                    raise self._damaged(f"line {number} is not a trial") from None
                yield end, (batch, index), outcomes

    def _lines(self) -> Iterator[bytes]:
        try:
            with self.path.open("rb") as file:
                while (line := file.readline(_MAX_LINE_BYTES)).endswith(b"\n"):
                    yield line
                if len(line) == _MAX_LINE_BYTES:
                    raise self._damaged("a line is too long")
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}", place=str(self.path)) from None

    def _heading(self) -> dict[str, Any]:
        try:
            heading: dict[str, Any] = json.loads(next(self._lines(), b""))
            if heading["format"] > FORMAT:
                cause = f"it has format {heading['format']}, and this Wayside reads up to {FORMAT}"
                raise InputError(cause, place=str(self.path), cure="Install a newer Wayside.")
            datetime.fromisoformat(heading["date"])
        except (ValueError, TypeError, KeyError, RecursionError):
            raise self._damaged("its first line is not a journal's heading") from None
        return heading

    def _is_precious(self) -> bool:
        """Whether it holds a part of a run that took real time."""
        try:
            heading = self._heading()
            done = (
                sum(1 for _ in self.outcomes(with_runs=False)) if heading.get("is_real_time") else 0
            )
        except InputError:
            return self.path.is_file()
        return done > 0 and done != heading.get("planned")

    def _damaged(self, how: str) -> InputError:
        cure = "Leave --resume out to start afresh."
        return InputError(f"the journal is damaged: {how}", place=str(self.path), cure=cure)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}", place=str(self.path)) from None


def _line(value: object) -> bytes:
    return f"{json.dumps(value, ensure_ascii=False)}\n".encode()
