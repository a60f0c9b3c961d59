"""What the scanner makes of one row: the shared automata, the filter and the timer."""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from amaranth import C, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from gateware.netlist import ScannedAutomaton
from gateware.station.program import FilterKind, PartKind, Program
from gateware.timer import ScannedTimer
from synth.automaton import Automaton
from synth.logic import Logic
from synth.timer import CLEAR, UP

# Enough for 65 s. Any time up to that then leaves the gates as they are, and is only repacked.
_MIN_COUNT_BITS = 16


class _Result(NamedTuple):
    word: Value
    visible: Value  # the bits whose changes a host is told of
    next_code: Value
    mode: Value


def _pick(choices: Sequence[tuple[Value, Value]]) -> Value:
    """The value whose condition holds, or zero. At most one holds."""
    return reduce(or_, (Mux(chosen, value, 0) for chosen, value in choices), C(0))


class RowLogic(wiring.Component):
    """Combinational. From a row's `word`, its `held` bits, its `private` data and the bits that
    were `gathered` for it, the latest lowest: the row after this step.

    `word` shows the state that the step is spent in; `private` keeps the one that comes next.
    """

    def __init__(
        self, program: Program, logics: Mapping[Automaton, Logic], *, filter_steps: int
    ) -> None:
        self._kinds, self._logics, self._filter_steps = program.kinds, logics, filter_steps
        parts = [kind for kind in program.kinds if isinstance(kind, PartKind)]
        filters = [kind.width for kind in program.kinds if isinstance(kind, FilterKind)]
        code_bits = max((logics[kind.automaton].flip_flops for kind in parts), default=0)
        # An adapter's row is hidden, and may be wider than those that a host sees.
        widths = [kind.state_shift + logics[kind.automaton].flip_flops for kind in parts]
        word_bits = max([program.rowmap.word_bits, *widths])
        count_bits = max(max(program.longest_mark, filter_steps).bit_length(), _MIN_COUNT_BITS)
        private = data.StructLayout({"count": count_bits, "code": code_bits})
        super().__init__(
            {
                "kind": In(range(len(program.kinds) + 1)),
                "word": In(word_bits),
                "held": In(word_bits),
                "private": In(private),
                "gathered": In(max([1, *filters, *(kind.own.count(None) for kind in parts)])),
                "tick": In(1),
                "mark": In(count_bits),
                "full": In(1),
                "reached": Out(1),
                "next_word": Out(word_bits),
                "visible": Out(word_bits),
                "next_private": Out(private),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        chosen = {kind: Signal(name=f"is_kind{n}") for n, kind in enumerate(self._kinds, 1)}
        m.d.comb += [each.eq(self.kind == number) for number, each in enumerate(chosen.values(), 1)]
        users: dict[Automaton, dict[PartKind, Value]] = {}
        for kind in self._kinds:
            if isinstance(kind, PartKind):
                users.setdefault(kind.automaton, {})[kind] = chosen[kind]
        results: list[tuple[Value, _Result]] = []
        for number, (automaton, kinds) in enumerate(users.items()):
            gates = m.submodules[f"automaton{number}"] = ScannedAutomaton(self._logics[automaton])
            results += self._automaton(m, gates, kinds)
        filters = [kind for kind in self._kinds if isinstance(kind, FilterKind)]
        results += [(chosen[kind], self._filter(kind.width)) for kind in filters]
        is_filter = Cat(chosen[kind] for kind in filters).any()

        word, visible, next_code, mode = (
            _pick([(when, result[field]) for when, result in results]) for field in range(4)
        )
        m.submodules.timer = timer = ScannedTimer(len(self.mark))
        m.d.comb += [
            timer.count.eq(self.private.count),
            timer.mark.eq(self.mark),
            timer.mode.eq(mode),
            timer.tick.eq(self.tick | is_filter),  # a filter counts steps, not milliseconds
            timer.full.eq(Mux(is_filter, self._is_steady, self.full)),
            self.reached.eq(timer.reached),
            self.next_word.eq(word),
            self.visible.eq(visible),
            self.next_private.count.eq(timer.next_count),
            self.next_private.code.eq(next_code),
        ]
        return m

    def _automaton(
        self, m: Module, gates: ScannedAutomaton, kinds: Mapping[PartKind, Value]
    ) -> list[tuple[Value, _Result]]:
        logic = gates.logic
        outputs, bits = len(logic.automaton.port_outputs), logic.flip_flops
        initial = C(logic.initial_code, bits)
        inputs, codes, results = [], [], []
        for kind, chosen in kinds.items():
            gathered = iter(self.gathered[: kind.own.count(None)][::-1])
            inputs.append(Cat(next(gathered) if at is None else self.word[at] for at in kind.own))
            field = slice(kind.state_shift, kind.state_shift + bits)
            is_held = self.held[field].any()
            codes.append(Mux(is_held, self.word[field], self.private.code[:bits]))
            result = _Result(
                Cat(gates.outputs[:outputs], self.word[outputs : kind.state_shift], codes[-1]),
                C((1 << field.stop) - 1),
                Mux(is_held, codes[-1], gates.next_code ^ initial),
                gates.outputs[outputs:],
            )
            results.append((chosen, result))
        # With one kind of user the gates need no multiplexer: others ignore what they give.
        for port, values in ((gates.inputs, inputs), (gates.code, [x ^ initial for x in codes])):
            choices = list(zip(kinds.values(), values, strict=True))
            m.d.comb += port.eq(values[0] if len(values) == 1 else _pick(choices))
        return results

    @property
    def _is_steady(self) -> Value:
        return self.private.count >= max(self._filter_steps - 1, 0)

    def _filter(self, width: int) -> _Result:
        sample = self.gathered[:width][::-1]
        visible = C((1 << width) - 1)
        if not self._filter_steps:
            return _Result(sample, visible, C(0), C(CLEAR))
        stable, is_same = self.word[:width], sample == self.word[width : 2 * width]
        word = Cat(Mux(is_same & self._is_steady, sample, stable), sample)
        return _Result(word, visible, C(0), Mux(is_same, UP, CLEAR))
