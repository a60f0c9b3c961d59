"""The wiring check, apart from whatever shows it: the terminal or the panel.

journal = Journal(bench.station, is_simulated=is_simulated(bench))
journal.resume()
with Commissioning(bench, journal) as check:
    while not check.is_finished:
        bench.pump(bench.now + 1)
        check.poll()
        ...  # show `check.prompt`, and give the person's reply to `check.answer`
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Self

from synth.errors import CheckFailed, InputError
from wayside.bench.interface import Bench
from wayside.commissioning.chains import ChainFault, chain_faults
from wayside.commissioning.diagnosis import UNNAMED, Observation, Verdict
from wayside.commissioning.journal import Journal
from wayside.commissioning.prompts import Answer, Prompt, Question
from wayside.commissioning.terminals import Disturbed, Terminals, Waiting
from wayside.link.board import BoardBench
from wayside.link.ports import SimulatedPort
from wayside.stations.names import normalised, unknown_name

DEFAULT_WAIT_MS = 500
_BLINK_MS = 1000
_CHAIN_MS = 10  # for a board to settle on where its chains break
_MAX_DISTURBANCES = 5  # in a row, with no line checked between them

Asking = Generator[None, None, Answer | None]


def is_simulated(bench: Bench) -> bool:
    """Whether any part of the bench is not a real board."""
    if not isinstance(bench, BoardBench):
        return True
    return any(isinstance(each.port, SimulatedPort) for each in bench.sessions)


class Commissioning:
    """Checks every line that has not passed in `journal`, and records each result there at once.

    Nothing here waits. Call every method on the bench's own thread, and let nothing else write to
    the bench meanwhile. `close` resets the bench, which gives the outputs back to the devices.

    A journal with rounds is a check through loops. It takes the first of `rounds` as plugged, and
    waits up to `wait_ms` for each input. `rounds` is by default all that have not passed.
    """

    def __init__(
        self,
        bench: Bench,
        journal: Journal,
        *,
        rounds: Sequence[int] | None = None,
        wait_ms: int = DEFAULT_WAIT_MS,
    ) -> None:
        self.journal, self._wait_ms = journal, wait_ms
        self.prompt: Prompt | None = None
        self.is_finished = False
        self.chain_faults: tuple[ChainFault, ...] = ()
        self.disturbances: list[str] = []  # each made it go back, and do a line or a round again
        self._terminals = Terminals(bench, journal.lines)
        if rounds is None:
            numbers = range(1, len(journal.rounds) + 1)
            rounds = [number for number in numbers if not journal.is_round_passed(number)]
        self._rounds = list(rounds)
        self.round = self._rounds[0] if self._rounds else 0  # the one that is plugged
        found = () if journal.rounds else journal.outcomes.values()
        self._waiting = [each.line.name for each in found if each.verdict != Verdict.PASSED]
        self.total = len(self._waiting) + len(self._rounds) * len(self._terminals.outputs)
        self._worked_in_round = self._setbacks = 0
        self._reply: Answer | None = None
        self._named: tuple[str, ...] = ()
        self._script = self._run()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def done(self) -> int:
        """Out of `total` lines to be worked."""
        left = len(self._waiting) + len(self._rounds) * len(self._terminals.outputs)
        return self.total - left + self._worked_in_round

    def poll(self) -> None:
        """Go on as far as possible. Call it after each `pump` of the bench."""
        try:
            self._terminals.check()
            next(self._script)
        except StopIteration:
            self.prompt, self.is_finished = None, True
        except Disturbed as disturbance:
            self.disturbances.append(str(disturbance))
            self._setbacks += 1
            if self._setbacks >= _MAX_DISTURBANCES:
                cure = "Mend that first. What has been checked so far is kept."
                raise CheckFailed(f"the check cannot go on. {disturbance}", cure=cure) from None
            self.prompt, self._worked_in_round, self._script = None, 0, self._run()
            next(self._script, None)

    def answer(self, answer: Answer, names: Iterable[str] = ()) -> None:
        """Reply to `prompt`. With LINES, `names` are outputs, their terminals on the
        interlocking's side, or "?" for a line that the station does not have."""
        if self.prompt is None or answer not in self.prompt.answers:
            raise InputError(f"'{answer}' is no answer to what is being asked")
        self._named = tuple(dict.fromkeys(map(self._output_called, names)))
        self._reply = answer
        self.poll()

    def close(self) -> None:
        self._script.close()
        self._terminals.close()

    def _output_called(self, text: str) -> str:
        name, outputs = normalised(text.strip()), self._terminals.outputs
        if name in (UNNAMED, *outputs):
            return name
        far_ends = {x: normalised(self.journal.lines[x].far_end) for x in outputs}
        if len(found := [x for x, end in far_ends.items() if end and end == name]) == 1:
            return found[0]
        if found:
            raise InputError(f"'{name}' is the terminal of {' and '.join(found)}", cure="Name one.")
        raise unknown_name(
            "output", name, dict.fromkeys([*outputs, *filter(None, far_ends.values())])
        )

    def _run(self) -> Waiting:
        """Starts again after each disturbance, with whatever is still waiting."""
        if not self._waiting and not self._rounds:
            return
        terminals = self._terminals
        yield from terminals.reset()
        yield from terminals.pause(_CHAIN_MS)
        while faults := chain_faults(terminals.bench):
            self.chain_faults = faults
            if self.journal.rounds:
                return  # nobody is there to mend it
            self.prompt = Prompt(Question.CHAIN, chain_faults=faults)
            yield from terminals.pause(10 * _CHAIN_MS)
        self.chain_faults, self.prompt = (), None
        yield from terminals.hold_outputs_off()
        yield from self._loops()
        yield from self._outputs([x for x in terminals.outputs if x in self._waiting])
        yield from self._inputs([x for x in terminals.inputs if x in self._waiting])

    def _ask(self, prompt: Prompt, until: Callable[[], object] = lambda: False) -> Asking:
        """The answer, or None once `until` holds."""
        self.prompt, self._reply = prompt, None
        while self._reply is None and not until():
            yield
        self.prompt = None
        return self._reply

    def _observed(
        self, worked: str, expected: Iterable[str], changed: Iterable[str], *, was_on: bool
    ) -> Observation:
        now = datetime.now().astimezone().isoformat(" ", "seconds")
        return Observation(worked, tuple(expected), tuple(changed), was_on, False, now, self.round)

    def _record(self, *observations: Observation) -> None:
        self._terminals.check()
        self.journal.record(observations)
        self._pass_over(each.worked for each in observations)

    def _pass_over(self, names: Iterable[str]) -> None:
        gone = set(names)
        self._waiting, self._setbacks = [x for x in self._waiting if x not in gone], 0

    # Outputs: the board works each, and a person watches the interlocking.

    def _outputs(self, names: list[str]) -> Waiting:
        if not names:
            return
        if (on := (yield from self._outputs_on())) is None:
            self._pass_over(names)
            return
        self._record(*self._stayed_on(on, self.journal.observations.values()))
        last: list[Observation] = []
        for name in names:
            if seen := (yield from self._output(name, on)):
                # A later answer vouches that the line before went off again.
                self._record(*last)
                last = [seen]
            self._pass_over([] if seen else [name])
        if last and (at_end := (yield from self._outputs_on())) is not None:
            self._record(*last)
            self._record(*self._stayed_on(at_end, self.journal.observations.values()))
        self._pass_over(names)

    def _outputs_on(self) -> Generator[None, None, tuple[str, ...] | None]:
        """Those that the interlocking sees on while all are off; None to skip."""
        answer = yield from self._ask(Prompt(Question.OUTPUTS_OFF))
        if answer == Answer.NO:
            yield from self._ask(Prompt(Question.WHICH_ARE_ON))
            return self._named
        return () if answer == Answer.YES else None

    @staticmethod
    def _stayed_on(on: Sequence[str], seen: Iterable[Observation]) -> list[Observation]:
        return [replace(x, stayed_on=True) for x in seen if x.worked in on and not x.was_on]

    def _output(self, name: str, on: Sequence[str]) -> Generator[None, None, Observation | None]:
        terminals, line = self._terminals, self.journal.lines[name]
        question = Question.WHICH_CHANGED if name in on else Question.OUTPUT
        yield from terminals.switch(name, True)
        while (answer := (yield from self._ask(Prompt(question, line)))) in (
            Answer.NO,
            Answer.REPEAT,
        ):
            if answer == Answer.NO:
                question = Question.WHICH_CHANGED
            else:
                yield from terminals.switch(name, False)
                yield from terminals.pause(_BLINK_MS)
                yield from terminals.switch(name, True)
        changed = line.works_with if answer == Answer.YES else self._named
        yield from terminals.switch(name, False)
        if answer == Answer.SKIP:
            return None
        return self._observed(name, line.works_with, changed, was_on=name in on)

    # Inputs: a person works each at the interlocking, and the board watches.

    def _inputs(self, names: list[str]) -> Waiting:
        terminals, is_off = self._terminals, False
        for name in names:
            if not is_off and (yield from self._inputs_off()) == Answer.SKIP:
                self._pass_over(names)
                return
            line = self.journal.lines[name]
            terminals.watch_afresh()
            answer = yield from self._ask(
                Prompt(Question.SWITCH_ON, line), lambda: terminals.changed
            )
            if answer == Answer.SKIP:
                self._pass_over([name])
                is_off = not terminals.changed
                continue
            if terminals.changed:
                yield from self._ask(Prompt(Question.SWITCH_OFF, line), terminals.is_at_rest)
                yield from terminals.pause(terminals.spread_ms)
            seen = self._observed(name, [name], terminals.changed, was_on=terminals.rest[name])
            self._record(replace(seen, stayed_on=not terminals.is_at_rest()))
            is_off = bool(terminals.changed)

    def _inputs_off(self) -> Asking:
        terminals, answer = self._terminals, None

        def is_outdated() -> bool:
            return self.prompt is not None and self.prompt.inputs_on != terminals.inputs_on()

        while answer is None:
            prompt = Prompt(Question.INPUTS_OFF, inputs_on=terminals.inputs_on())
            answer = yield from self._ask(prompt, is_outdated)
        yield from terminals.pause(self._wait_ms)
        return answer

    # Loops: the board does both.

    def _loops(self) -> Waiting:
        while self._rounds:
            number = self._rounds[0]
            plug = Prompt(Question.PLUG, round=number)
            if number == self.round or (yield from self._ask(plug)) == Answer.YES:
                self.round = number
                yield from self._round()
            self._rounds, self._worked_in_round = self._rounds[1:], 0

    def _round(self) -> Waiting:
        """Outputs that are in no loop are worked too: one may be shorted to a line that is."""
        terminals, lines = self._terminals, self.journal.lines
        loops = self.journal.rounds[self.round - 1]
        yield from terminals.pause(self._wait_ms)
        seen, slowest = [], 0
        for name in sorted(terminals.outputs, key=lambda name: name not in loops):
            own = {loops[each]: each for each in lines[name].works_with if each in loops}
            terminals.watch_afresh()
            yield from terminals.switch(name, True)
            start = terminals.bench.now
            limit = self._wait_ms if own or not slowest else slowest
            yield from terminals.wait(lambda: terminals.changed, limit)
            if terminals.changed:
                slowest = max(slowest, terminals.bench.now - start, 1)
            yield from terminals.pause(terminals.spread_ms)
            yield from terminals.switch(name, False)
            yield from terminals.wait(terminals.is_at_rest, self._wait_ms)
            # Where the two ends differ in their active level, a sound loop rests on.
            was_on = any(
                terminals.rest[input] != (lines[input].is_active_high != lines[out].is_active_high)
                for input, out in own.items()
            )
            observed = self._observed(name, own, terminals.changed, was_on=was_on)
            seen.append(replace(observed, stayed_on=not terminals.is_at_rest()))
            self._worked_in_round += 1
        self._record(*seen)
