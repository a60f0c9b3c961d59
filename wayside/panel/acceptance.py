"""An acceptance run as the panel shows it: how far it has come, and its failures."""

import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from synth.errors import InputError, WaysideError
from wayside.languages import Translator
from wayside.panel.replay import replay_of
from wayside.scenarios.rig import Rig
from wayside.stations.names import unknown_name

if TYPE_CHECKING:
    from wayside.acceptance import AcceptanceRun, Outcome

MAX_FAILURES = 100  # as many as the journal keeps the events of
_CLOSING_SECONDS = 5  # a run cannot be stopped while it is being planned


class AcceptanceProgress:
    """Any thread may call it.

    To show a run of your own, call `follow`, give `report` to the run, and call `finish` after it.
    With a `rig` in lock step and a `folder` for the journal, a page can start runs itself.
    """

    def __init__(self, rig: Rig | None = None, folder: Path | None = None) -> None:
        self._rig, self._folder = rig, folder
        self.can_start = rig is not None
        self._lock = threading.Lock()
        self._run: AcceptanceRun | None = None
        self._thread: threading.Thread | None = None
        self._is_running = self._is_stopping = False
        self._number = 0  # counts the runs, so that a page does not mix up their failures
        self._failures: list[Outcome] = []
        self._trouble = ""
        self._began, self._done_before = 0.0, 0

    def close(self) -> None:
        self._stop()
        if self._thread:
            self._thread.join(_CLOSING_SECONDS)

    def follow(self, run: "AcceptanceRun") -> None:
        """A resumed run brings its earlier failures with it."""
        with self._lock:
            self._run, self._is_running = run, True
            self._began, self._done_before = time.monotonic(), run.result.tally.done
            if self._is_stopping:
                run.stop()
        for outcome in run.result.outcomes():
            self.report(outcome)

    def report(self, outcome: "Outcome") -> None:
        if outcome.mark == "failed" and len(self._failures) < MAX_FAILURES:
            self._failures.append(outcome)

    def finish(self) -> None:
        self._is_running = False

    def obey(self, command: object, _: Translator) -> None:
        match command:
            case {"acceptance": "start", "route": str(route)} if self._rig:
                routes = [each.name for each in self._rig.station.routes]
                if route and route not in routes:
                    raise unknown_name("route", route, routes)
                self._start([route] if route else [])
            case {"acceptance": "stop"}:
                self._stop()
            case _:
                raise InputError(_("This is not a command of the panel."))

    def view(self, _: Translator) -> dict[str, Any]:
        with self._lock:
            run, is_running, failures = self._run, self._is_running, list(self._failures)
            view = {"number": self._number, "isRunning": is_running, "done": 0, "planned": 0}
        notes = [_.message(self._trouble)] if self._trouble else []
        if not run:
            return view | {"notes": notes, "rules": [], "failures": [], "verdict": ""}
        from wayside.acceptance.results import MARKS, RULES

        result = run.result
        marks = {name: result.tally.by_rule.get(name) for name in RULES}
        done, fresh = result.tally.done, result.tally.done - self._done_before
        spent = time.monotonic() - self._began
        return view | {
            "done": done,
            "planned": result.planned,
            "secondsLeft": spent * (result.planned - done) / fresh if fresh else None,
            "verdict": "" if is_running else "incomplete" if self._trouble else result.verdict,
            "notes": notes + _notes(run, is_running, _),
            "rules": [
                [rule.number, _.message(rule.title), *(own[mark] for mark in MARKS)]
                for name, rule in RULES.items()
                if (own := marks[name])
            ],
            "failures": [_title(each, _) for each in failures],
        }

    def replay(self, index: int, _: Translator) -> dict[str, Any]:
        """One failure in words, and its run if the journal still has it."""
        failures = self._failures
        if index >= len(failures):
            raise InputError(_("There is no such failure."))
        outcome = failures[index]
        return {
            "title": _title(outcome, _),
            "element": outcome.check.element,
            "reason": _.message(outcome.reason),
            "expected": _.message(outcome.expected, "expected"),
            "seen": _.message(_.message(outcome.seen, "seen")),
            "at": outcome.at or 0,
            "file": str(outcome.file or ""),
            "run": outcome.result and replay_of(outcome.result, _),
        }

    def _start(self, routes: list[str]) -> None:
        with self._lock:
            if self._is_running:
                return
            self._run, self._failures, self._trouble = None, [], ""
            self._is_running, self._is_stopping = True, False
            self._number += 1
            self._thread = threading.Thread(target=self._work, args=[routes], daemon=True)
            self._thread.start()

    def _stop(self) -> None:
        with self._lock:
            self._is_stopping = True
            if self._run:
                self._run.stop()

    def _work(self, routes: list[str]) -> None:
        """On a twin and an interlocking of its own, so the live station is left alone."""
        from wayside.acceptance import AcceptanceRun

        assert self._rig and self._folder
        try:
            with replace(
                self._rig, ports=(), orders=replace(self._rig.orders, program=None)
            ) as rig:
                run = AcceptanceRun(rig, self._folder, routes=routes)
                self.follow(run)
                run.run(self.report)
        except WaysideError as error:
            self._trouble = str(error)
        finally:
            self.finish()


def _title(outcome: "Outcome", _: Translator) -> str:
    check = outcome.check
    return f"{', '.join(filter(None, (check.route, check.element)))}: {_.message(check.text)}"


def _notes(run: "AcceptanceRun", is_running: bool, _: Translator) -> list[str]:
    """What qualifies the verdict."""
    result, notes = run.result, []
    if result.routes or result.rules:
        notes.append(_("Only a part of the checks was chosen, so this accepts no interlocking."))
    if errors := sum(each.is_error for each in result.table_findings):
        notes.append(_("Errors in the route table: {count}. See wayside check.", count=errors))
    if not is_running and result.stopped_because:
        notes.append(_("Stopped: {reason}", reason=_.message(result.stopped_because)))
    elif not is_running and result.is_too_thin:
        notes.append(_("Too few checks were exercised to accept the interlocking."))
    if result.tally.marks["failed"] > MAX_FAILURES:
        notes.append(_("Only the first {count} failures are listed.", count=MAX_FAILURES))
    return [*notes, _("The journal is in {folder}", folder=run.journal.folder)]
