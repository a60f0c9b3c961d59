"""An acceptance run from its plan to its journal, in this process or on every core."""

import hashlib
import pickle
import threading
from collections.abc import Callable, Collection, Generator, Iterator
from contextlib import closing
from dataclasses import asdict, replace
from datetime import datetime
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from synth.errors import InputError
from synth.support.workers import Workers, cores
from wayside.acceptance.journal import Entry, Journal
from wayside.acceptance.judging import Judge
from wayside.acceptance.plan import Plan, Survey
from wayside.acceptance.results import Acceptance, Outcome
from wayside.acceptance.site import Site
from wayside.checking import route_findings
from wayside.scenarios.lock_step import DEFAULT_CYCLE_MS, LockStep
from wayside.scenarios.rig import Rig
from wayside.scenarios.under_test import Void
from wayside.scenarios.ways import NO_WAY_CURE

INTERRUPTED = "the run was interrupted"
_ROUTES_FOR_A_WORKER = 3  # fewer are done before it would have started
_ROUTES_FOR_A_SHARED_SURVEY = 50


class _Done(NamedTuple):
    batch: int
    number: int
    entries: list[Entry]


class _Stopped(Exception):
    pass


class AcceptanceRun:
    """Making one plans the checks, and opens the journal in `folder`. Then call `run`.

    `routes` are names of routes or signals, and `rules` are names or numbers; empty means all.
    Lock step resets the interlocking before each trial, unless `reset` is false. In real time, each
    trial brings the station back to rest instead. `jobs` is the most processes to use.
    """

    def __init__(
        self,
        rig: Rig,
        folder: Path,
        *,
        routes: Collection[str] = (),
        rules: Collection[str | int] = (),
        resume: bool = False,
        reset: bool = True,
        jobs: int | None = None,
    ) -> None:
        station, ways = rig.station, rig.ways
        if not (rig.lock_step or rig.is_real_time):
            cure = "Give --reference, --lock-step, --under-test, --modbus, --can or --port."
            raise InputError("there is no interlocking to accept", cure=cure)
        cycle = rig.lock_step.cycle if rig.lock_step else DEFAULT_CYCLE_MS
        site = Site(station, ways, cycle, can_reset=reset and not rig.is_real_time)
        self._rig, self._plan = rig, Plan(site, routes, [str(each) for each in rules])
        is_parallel = site.can_reset and ways.program is None and ways.person is None
        worthwhile = len(self._plan.routes) // _ROUTES_FOR_A_WORKER
        self.jobs = max(1, min(jobs or cores(), worthwhile)) if is_parallel else 1
        self._stop = threading.Event()
        self._packed = self._pack()

        surveys = self._survey()
        planned = sum(each.checks for each in surveys)
        self.duration = sum(each.duration for each in surveys)  # of the station's time, in ms
        self.unordered = sum(each.unordered for each in surveys)  # checks with no way for an order
        if not self.duration and self.unordered:
            raise InputError("there is no way to give the interlocking orders", cure=NO_WAY_CURE)
        if not planned:
            raise InputError("these routes have no check of these rules", cure="Choose others.")
        self._heading = {
            "station": station.digest,
            "table": station.route_table.digest,
            "settings": _digest(asdict(replace(station.interlocking, route_table=None))),
            "under_test": rig.under_test_name,
            "is_real_time": rig.is_real_time,
            "plan": _digest([each.digest for each in surveys]),
            "planned": planned,
        }
        self.journal, self._is_resumed = Journal(folder, station), resume
        self._has_journal = resume  # until then, the one in the folder is another run's
        self.result = Acceptance(
            station,
            rig.bench_name,
            rig.under_test_name,
            self.journal.resume(self._heading) if resume else datetime.now().astimezone(),
            planned,
            self._outcomes,
            tuple(route.name for route in self._plan.routes if routes),
            tuple(self._plan.rules if rules else ()),
            tuple(route_findings(station)),
        )
        for outcome in self.journal.outcomes(with_runs=False) if resume else ():
            self.result.tally.add(outcome)

    def run(
        self, report: Callable[[Outcome], None] = lambda _: None, *, fail_fast: bool = False
    ) -> Acceptance:
        """`report` gets each outcome once it is in the journal. The result is also `self.result`,
        which is up to date if this raises, as it does on Ctrl-C."""
        result, journal = self.result, self.journal
        if not self._is_resumed:
            if aside := journal.begin(self._heading | {"date": result.date.isoformat()}):
                self._rig.announce(f"An unfinished run was in the way. It is now in {aside}.")
        self._has_journal, result.stopped_because = True, INTERRUPTED
        trials = self._in_workers(fail_fast) if self._packed else self._here()
        try:
            with closing(trials):
                for done in trials:
                    outcomes = journal.add(*done)
                    for outcome in outcomes:
                        result.tally.add(outcome)
                    for outcome in outcomes:
                        report(outcome)
                    self._heed_stop()
                    if fail_fast and any(each.mark == "failed" for each in outcomes):
                        result.stopped_because = "the run was to stop at its first failure"
                        return result
            result.stopped_because = ""
        except Void as error:
            result.stopped_because = str(error)
        except _Stopped:
            pass
        finally:
            self._is_resumed = True
        return result

    def stop(self) -> None:
        """Any thread may call this. `run` soon returns, and can be resumed by a new object."""
        self._stop.set()

    def _outcomes(self) -> Iterator[Outcome]:
        return self.journal.outcomes() if self._has_journal else iter(())

    def _heed_stop(self) -> None:
        if self._stop.is_set():
            raise _Stopped

    def _remaining(self) -> Iterator[tuple[int, int]]:
        """Each batch, and how many of its trials to leave out."""
        first, skipped = self.journal.next
        return ((x, skipped if x == first else 0) for x in range(first, self._plan.batches))

    def _here(self) -> Generator[_Done]:
        plan, judge = self._plan, Judge(self._plan.site)
        trials = (
            each
            for batch in self._remaining()
            for each in islice(plan.trials(batch[0]), batch[1], None)
        )
        if (first := next(trials, None)) is None:
            return
        with judge.working(self._rig, self._heed_stop, first.requested if self._is_resumed else ()):
            for batch, skipped in self._remaining():
                yield from _judged(plan, judge, batch, skipped)
            judge.require_sound()

    def _in_workers(self, fail_fast: bool) -> Generator[_Done]:
        tasks = (partial(_work, self._packed, *each, fail_fast) for each in self._remaining())
        with Workers(self.jobs) as workers:
            for done, trouble in workers.stream(tasks):
                yield from done
                if trouble:
                    raise Void(trouble)

    def _survey(self) -> list[Survey]:
        batches = range(self._plan.batches)
        if not self._packed or len(batches) < _ROUTES_FOR_A_SHARED_SURVEY:
            return [self._plan.survey(batch) for batch in batches]
        with Workers(self.jobs) as workers:
            return list(workers.stream(partial(_survey, self._packed, each) for each in batches))

    def _pack(self) -> bytes:
        """What a worker needs. Nothing, if the run is to stay in this process."""
        try:
            return pickle.dumps((self._plan, self._rig.lock_step)) if self.jobs > 1 else b""
        except (pickle.PicklingError, AttributeError, TypeError):  # the caller's own factory
            self.jobs = 1
            return b""


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


def _judged(plan: Plan, judge: Judge, batch: int, skipped: int) -> Iterator[_Done]:
    for number, trial in islice(enumerate(plan.trials(batch)), skipped, None):
        yield _Done(batch, number, [Entry.of(each) for each in judge.judge(trial)])


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> tuple[Plan, LockStep, Judge]:
    plan, lock_step = pickle.loads(packed)
    return plan, lock_step, Judge(plan.site)


def _survey(packed: bytes, batch: int) -> Survey:
    return _unpacked(packed)[0].survey(batch)


def _work(packed: bytes, batch: int, skipped: int, fail_fast: bool) -> tuple[list[_Done], str]:
    """A batch's outcomes, and why it was broken off, if it was. The interlocking's program is
    stopped after each batch, since a worker gets no word of its own end."""
    plan, lock_step, judge = _unpacked(packed)
    done = []
    with Rig(plan.site.station, lock_step=lock_step, orders=plan.site.ways) as rig:
        try:
            with judge.working(rig):
                for each in _judged(plan, judge, batch, skipped):
                    done.append(each)
                    if fail_fast and any(entry.scenario for entry in each.entries):
                        break
        except Void as error:
            return done, str(error)
    return done, ""
