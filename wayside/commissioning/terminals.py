"""Works and watches a bench's lines. Whatever takes time is a generator, and never blocks."""

from collections.abc import Callable, Generator, Mapping

from wayside.bench.events import Event
from wayside.bench.interface import LANDING_MS, Bench
from wayside.commissioning.lines import BenchLine

Waiting = Generator[None, None, None]

_CONTACT_MS = 10  # for a solid-state relay, an optocoupler and a scan of the chains


class Disturbed(Exception):
    """The bench was reset, lost or worked by someone else, so what was seen counts for nothing."""


class Terminals:
    """`changed` gathers the inputs that have left their levels at `rest`, however briefly."""

    def __init__(self, bench: Bench, lines: Mapping[str, BenchLine]) -> None:
        self.bench, self._lines = bench, lines
        self.outputs = [name for name, line in lines.items() if line.direction == "out"]
        self.inputs = [name for name, line in lines.items() if line.direction == "in"]
        # Two inputs that are fed together are both seen within this time.
        self.spread_ms = _CONTACT_MS + max((x.settling_ms for x in lines.values()), default=0)
        self.rest: dict[str, bool] = {}
        self.changed: dict[str, None] = {}
        self._levels: dict[str, bool] = {}  # at which the outputs are held
        self._is_held, self._resets, self._trouble = False, 0, ""
        bench.listeners.append(self._hear)

    def reset(self) -> Waiting:
        """Takes back whatever another program held: a held input would hide its wire."""
        self._is_held, resets = False, self._resets
        yield from self.wait(lambda: self.bench.is_live)
        self.bench.reset()
        yield from self.wait(lambda: self._resets > resets, LANDING_MS)

    def hold_outputs_off(self) -> Waiting:
        self._trouble, self._levels = "", dict.fromkeys(self.outputs, False)
        for name in self.outputs:
            self.bench.force(name, False)
        yield from self._land()
        self._is_held = True

    def switch(self, output: str, level: bool) -> Waiting:
        self._is_held = False
        self._levels |= dict.fromkeys(self._lines[output].works_with, level)
        self.bench.force(output, level)
        yield from self._land()
        self._is_held = True

    def watch_afresh(self) -> None:
        self.rest, self.changed = {x: bool(self.bench.peek(x)) for x in self.inputs}, {}

    def inputs_on(self) -> tuple[str, ...]:
        return tuple(name for name in self.inputs if self.bench.peek(name))

    def is_at_rest(self) -> bool:
        return all(self.bench.peek(name) == self.rest[name] for name in self.changed)

    def wait(self, done: Callable[[], object], at_most_ms: int | None = None) -> Waiting:
        start = self.bench.now
        while not done() and (at_most_ms is None or self.bench.now - start < at_most_ms):
            yield

    def pause(self, milliseconds: int) -> Waiting:
        yield from self.wait(lambda: False, milliseconds)

    def check(self) -> None:
        """Raises Disturbed if the outputs are no longer as they were put."""
        if self._is_held and self._trouble:
            raise Disturbed(self._trouble)

    def close(self) -> None:
        self.bench.listeners.remove(self._hear)
        if self._levels:
            self.bench.reset()

    def _land(self) -> Waiting:
        def wrong() -> list[str]:
            return [name for name, level in self._levels.items() if self.bench.peek(name) != level]

        yield from self.wait(lambda: self._trouble or not wrong(), LANDING_MS)
        if self._trouble or wrong():
            raise Disturbed(self._trouble or f"The output {wrong()[0]} does not obey.")

    def _hear(self, event: Event) -> None:
        _, kind, name, value = event
        if kind == "notice":
            self._resets += name == "reset"
            self._trouble = self._trouble or str(value)
        elif kind == "signal" and self.rest.get(name, value) != value:
            self.changed[name] = None
        elif (kind == "signal" and self._levels.get(name, value) != value and self._is_held) or (
            kind == "force" and value and name in self.inputs
        ):
            self._trouble = self._trouble or f"Something else has worked {name}."
