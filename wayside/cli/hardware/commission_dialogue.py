"""The terminal's side of `wayside commission`: it prints the questions and reads the answers."""

import sys
import threading
from collections import deque
from contextlib import suppress

from synth.errors import InputError
from wayside.cli.stopping import stopping
from wayside.commissioning.engine import Commissioning
from wayside.commissioning.prompts import Answer, Prompt, Question
from wayside.commissioning.simulated_loops import carry_loops
from wayside.languages import Translator
from wayside.link.board import BoardBench
from wayside.link.ports import SimulatedPort
from wayside.progress import Meter

# Latin only: the key of y gives н on a Cyrillic layout, and the key of n gives т.
_KEYS = {"y": Answer.YES, "n": Answer.NO, "r": Answer.REPEAT, "s": Answer.SKIP}
_STOP, _NO_LINES = "q", "-"
_MAX_LINE_BYTES = 1 << 16


class _Keyboard:
    """Reads lines in a thread, since the board must be followed meanwhile."""

    def __init__(self) -> None:
        self.lines: deque[str] = deque()  # the end of the input is _STOP
        self._thread = threading.Thread(target=self._read, daemon=True)

    def listen(self) -> None:
        """What a person typed before seeing the question is no answer to it."""
        if self._thread.ident is None:
            self._thread.start()
        elif sys.stdin and sys.stdin.isatty() and _STOP not in tuple(self.lines):
            self.lines.clear()

    def _read(self) -> None:
        # Unbuffered: Python cannot end while a thread holds the lock of the buffer.
        with suppress(AttributeError, OSError, ValueError):
            stream = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
            while line := stream.readline(_MAX_LINE_BYTES):
                self.lines.append(line.decode("utf-8-sig", errors="replace").strip())
        self.lines.append(_STOP)


def converse(check: Commissioning, bench: BoardBench, _: Translator) -> None:
    """Until the check is finished, or the person stops it."""
    keyboard, stopped, journal = _Keyboard(), threading.Event(), check.journal
    simulated = [x.port for x in bench.sessions if isinstance(x.port, SimulatedPort)]
    shown: Prompt | None = None
    told = plugged = 0
    if check.total and not journal.rounds:
        print(
            _(
                "The outputs will show a false state of the field. "
                "The interlocking must be out of service."
            )
        )
    elif check.total:
        print(
            _(
                "Every output will be switched on in turn, even one that is in no loop. "
                "The interlocking must be disconnected."
            )
        )
        print(_("Round {number}", number=check.round))
    with stopping(stopped.set), Meter(_("Lines worked"), check.total) as meter:
        while not check.is_finished and not stopped.is_set():
            if journal.rounds and len(simulated) == len(bench.sessions):
                if check.prompt and check.prompt.question == Question.PLUG:
                    check.answer(Answer.YES)
                if plugged != (plugged := check.round):
                    carry_loops(simulated, journal.lines, journal.rounds[plugged - 1])
            bench.wait_until(bench.now + 1)
            check.poll()
            for disturbance in check.disturbances[told:]:
                meter.clear()
                print(_.message(disturbance), _("The last step is repeated."))
            told = len(check.disturbances)
            prompt = check.prompt
            if prompt is None or (prompt.question == Question.PLUG and plugged):
                shown = None
                if journal.rounds:
                    meter.update(check.done)
                continue
            if prompt != shown:
                meter.clear()
                shown = prompt
                _show(check, prompt, _)
                keyboard.listen()
            if keyboard.lines:
                if (typed := keyboard.lines.popleft()).lower() == _STOP:
                    return
                _answer(check, prompt, typed, _)
                shown = None


def _show(check: Commissioning, prompt: Prompt, _: Translator) -> None:
    keys = [f"{key}: {prompt.label(x, _)}" for key, x in _KEYS.items() if x in prompt.answers]
    if Answer.LINES in prompt.answers:
        keys.insert(0, _("names with commas between them; ?: a line with no name; -: none"))
    count = f"[{check.done}/{check.total}] " if prompt.line else ""
    keys.append(f"{_STOP}: {_('stop')}")
    print(f"{count}{prompt.text(_)}\n  ({'; '.join(keys)})", flush=True)


def _answer(check: Commissioning, prompt: Prompt, typed: str, _: Translator) -> None:
    try:
        if (answer := _KEYS.get(typed.lower())) and answer in prompt.answers:
            check.answer(answer)
        elif typed and Answer.LINES in prompt.answers:
            outputs = check.journal.lines.values()
            is_one = any(typed in (each.name, each.far_end) for each in outputs)
            names = [typed] if is_one else filter(str.strip, typed.split(","))
            check.answer(Answer.LINES, () if typed == _NO_LINES else names)
        else:
            print(_("That is not one of the answers. Type a Latin letter, and press Enter."))
    except InputError as error:
        print(error)
