"""The wiring check of `wayside commission`, worked from the panel."""

from collections.abc import Sequence
from typing import Any

from synth.errors import InputError, WaysideError
from synth.support.files import write_atomically
from wayside.commissioning.diagnosis import Verdict
from wayside.commissioning.engine import Commissioning, is_simulated
from wayside.commissioning.journal import Journal
from wayside.commissioning.lines import bench_lines
from wayside.commissioning.loops import Round, loops_path, propose_loops, read_loops
from wayside.commissioning.prompts import Answer, Prompt, Question
from wayside.commissioning.simulated_loops import carry_loops
from wayside.languages import Translator
from wayside.link.board import BoardBench
from wayside.link.ports import SimulatedPort
from wayside.reports.wiring_sheet import overall_verdict, remarks, tally, wiring_sheet

_POLL_MS = 2
_MAX_WAIT_MS = 60_000


class WiringCheck:
    """Call it on the bench's thread. It keeps the same journal and sheet as the command does."""

    def __init__(self, bench: BoardBench, ports: Sequence[str], _: Translator) -> None:
        self._bench, self._ports, self._ = bench, ports, _
        self._check: Commissioning | None = None
        self.is_running = False
        self._trouble = ""
        self._shown: Prompt | None = None
        self._question = 0  # counts the prompts, so that an answer cannot land on a later one
        self._plugged = self._passed_earlier = 0
        self._simulated = [x.port for x in bench.sessions if isinstance(x.port, SimulatedPort)]

    def close(self) -> None:
        """Stop, and give the outputs back to the devices. What was checked is kept."""
        if self._check and self.is_running:
            self.is_running = False
            self._bench.cancel_calls(self)
            self._check.close()
            if self._plugged:
                carry_loops(self._simulated, self._check.journal.lines, {})
            self._write_sheet()

    def obey(self, command: object, _: Translator) -> None:
        match command:
            case {"wiring": "start", "loop": bool(loop), "restart": bool(restart), "wait": wait}:
                if type(wait) is not int or not 0 < wait <= _MAX_WAIT_MS:
                    raise InputError(_("The wait is 1 to {most} ms.", most=_MAX_WAIT_MS))
                if not self.is_running:
                    self._ = _
                    self._start(self._rounds() if loop else [], wait, restart=restart)
            case {"wiring": "stop"}:
                self.close()
            case {"wiring": str(answer), "question": int(number), "names": list(names)} if (
                answer in list(Answer) and all(isinstance(name, str) for name in names)
            ):
                if not (self._check and self.is_running and number == self._question):
                    raise InputError(_("That question has been answered already."))
                self._check.answer(Answer(answer), names)
                self._shown, self._question = self._check.prompt, self._question + 1
            case _:
                raise InputError(_("This is not a command of the panel."))

    def sheet(self, _: Translator) -> str:
        if not self._check:
            raise InputError(_("The wiring check has not been started."))
        return wiring_sheet(self._check.journal, self._ports, self._check.chain_faults, _)

    def view(self, _: Translator) -> dict[str, Any] | None:
        """None before the first start."""
        if not (check := self._check):
            return None
        journal, prompt = check.journal, check.prompt if self.is_running else None
        notes = [*map(_.message, filter(None, [*check.disturbances[-3:], self._trouble]))]
        notes += remarks(journal, () if prompt else check.chain_faults, _)
        if self._passed_earlier:
            notes.append(_("Lines that passed earlier: {count}.", count=self._passed_earlier))
        if journal.is_simulated:
            notes.append(_("The board was simulated, so this says nothing of real wires."))
        return {
            "isRunning": self.is_running,
            "done": check.done,
            "total": check.total,
            "verdict": overall_verdict(journal, check.chain_faults),
            "tally": tally(journal, _),
            "notes": notes,
            "prompt": prompt and self._prompt(prompt, journal, _),
            "lines": [
                [name, x.line.title, "failed" if x.is_fault else x.verdict, x.text(_)]
                for name, x in journal.outcomes.items()
            ],
        }

    def _prompt(self, prompt: Prompt, journal: Journal, _: Translator) -> dict[str, Any]:
        lines = journal.lines
        loops = journal.rounds[prompt.round - 1] if prompt.question == Question.PLUG else {}
        return {
            "number": self._question,
            "text": prompt.text(_),
            "line": prompt.line and prompt.line.name,
            "answers": [[answer, prompt.label(answer, _)] for answer in prompt.answers],
            "loops": [f"{lines[a].title} → {lines[b].title}" for a, b in loops.items()],
            "outputs": [name for name, line in lines.items() if line.direction == "out"],
        }

    def _rounds(self) -> list[Round]:
        station = self._bench.station
        lines = bench_lines(station)
        if station.path and (path := loops_path(station.path)).exists():
            return read_loops(path, lines)
        return propose_loops(lines)

    def _start(self, rounds: list[Round], wait_ms: int, *, restart: bool) -> None:
        journal = Journal(self._bench.station, rounds, is_simulated=is_simulated(self._bench))
        if not restart:
            journal.resume()
        numbers = range(1, len(rounds) + 1)
        if all(map(journal.is_round_passed, numbers)):  # loops cost no work to check again
            journal.forget_rounds(numbers)
        self._passed_earlier = sum(x.verdict == Verdict.PASSED for x in journal.outcomes.values())
        journal.record([])
        self._check = check = Commissioning(self._bench, journal, wait_ms=wait_ms)
        check.round = 0  # so that it asks for the first round to be plugged, too
        self.is_running, self._trouble, self._plugged = True, "", 0
        self._write_sheet()  # a check that is killed must not leave an older verdict
        self._poll()

    def _poll(self) -> None:
        check = self._check
        assert check
        try:
            check.poll()
        except WaysideError as error:
            self._trouble = error.cause
        self._count_question()
        is_all_simulated = len(self._simulated) == len(self._bench.sessions)
        if is_all_simulated and check.prompt and check.prompt.question == Question.PLUG:
            self._plugged = check.prompt.round
            loops = check.journal.rounds[self._plugged - 1]
            carry_loops(self._simulated, check.journal.lines, loops)
        if check.is_finished or self._trouble:
            self.close()
        else:
            self._bench.call_at(self._bench.now + _POLL_MS, self._poll, self)

    def _count_question(self) -> None:
        if self._check and self._check.prompt != self._shown:
            self._shown, self._question = self._check.prompt, self._question + 1

    def _write_sheet(self) -> None:
        if self._check and (path := self._check.journal.path):
            try:
                write_atomically(path.with_suffix(".html"), self.sheet(self._))
            except WaysideError as error:
                self._trouble = str(error)
