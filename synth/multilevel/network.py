"""A network of LUTs and flip-flops, simulated on all cases at once in three-valued logic.

A signal has two masks: the cases in which it may be 0, and those in which it may be 1. It is in
both where it follows an input that the case leaves open. The network is right when every function
has just its required level in every case, and so no cube is ever expanded to prove it.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from synth.encoding.codes import Codes
from synth.multilevel.cases import Cases
from synth.multilevel.factoring import Lut
from synth.multilevel.truth import FULL, VARIABLES, composed, products
from synth.twolevel.cubes import transposed

Rails = tuple[int, int, int]  # may be 0, may be 1, all cases


class Demand(NamedTuple):
    """An output, or a flip-flop's next value."""

    signal: int
    cases: int  # where it is specified
    inputs: int  # those that it may follow


class Shape(NamedTuple):
    """A network without its simulation."""

    luts: dict[int, Lut]  # in order of evaluation
    outputs: tuple[int, ...]
    flip_flops: dict[int, tuple[int, int]]  # signal: its next value, and the states where it is 1

    def codes(self, states: int, start: int) -> Codes:
        """Those of the states, if the initial one has the code `start`."""
        columns = [column for _, column in self.flip_flops.values()]
        return Codes(len(columns), tuple(transposed(columns, states))).flipped(start)


class Network:
    """Signals are numbered, and the numbers of those that die are used again. A LUT dies when
    nothing reads it; so does a flip-flop, if `codes_may_change`."""

    def __init__(self, cases: Cases, supports: Sequence[int], inputs: int, shape: Shape) -> None:
        self.cases, self.all = cases, cases.variables.everything
        self.codes_may_change = False
        self.outputs = len(supports)
        variables = len(cases.variables.having)
        self.capacity = size = variables + len(shape.luts) * 9 // 8 + 12
        self.stride = len(cases.rows) + 7 >> 3
        # The cases in which each signal is surely 0, and surely 1, as bytes that can be sliced
        # the other way: see `column`.
        self.matrix = bytearray(2 * size * self.stride)
        self.rails: list[Rails] = [(self.all,) * 3] * size
        self.luts: dict[int, Lut] = {}
        self.readers: list[tuple[int, ...]] = [()] * size
        self.serves: list[tuple[int, ...]] = [()] * size  # keys of `demands`
        self.level = [0] * size
        self.follows = [1 << at if at < inputs else 0 for at in range(size)]
        self.free = list(range(size - 1, variables + len(shape.luts) - 1, -1))
        self.states = {signal: states for signal, (_, states) in shape.flip_flops.items()}
        self.demands: dict[int, Demand] = {}  # ~n for output n, else the flip-flop's signal
        for signal, (low, high) in enumerate(cases.variables.having):
            self.store(signal, (self.all ^ high, self.all ^ low, self.all))
        for signal, lut in shape.luts.items():
            self.connect(signal, lut)
            self.refresh(signal)
        keys = [*(~at for at in range(self.outputs)), *shape.flip_flops]
        signals = [*shape.outputs, *(signal for signal, _ in shape.flip_flops.values())]
        for at, (low, high) in enumerate(cases.functions.having):
            allowed = supports[at] if at < self.outputs else -1
            self.demand(keys[at], Demand(signals[at], low | high, allowed))
        for signal in shape.luts:
            self.release(signal)

    def free_codes(self) -> None:
        self.codes_may_change = True
        for signal in list(self.states):
            self.release(signal)

    def shape(self) -> Shape:
        return Shape(
            {signal: self.luts[signal] for signal in self.ordered(self.luts)},
            tuple(self.demands[~at].signal for at in range(self.outputs)),
            {q: (self.demands[q].signal, states) for q, states in self.states.items()},
        )

    def ordered(self, signals: Iterable[int]) -> list[int]:
        return sorted(signals, key=self.level.__getitem__)

    def store(self, signal: int, rails: Rails) -> None:
        self.rails[signal] = rails
        low, high, every = rails
        stride = self.stride
        sure = every ^ high | (every ^ low) << 8 * stride
        self.matrix[2 * signal * stride : 2 * (signal + 1) * stride] = sure.to_bytes(
            2 * stride, "little"
        )

    def column(self, case: int) -> int:
        """Bit 16 n is set if signal n is surely 0 in this case, and bit 16 n + 8 if it is surely
        1. The other bits mean nothing."""
        return int.from_bytes(self.matrix[case >> 3 :: self.stride], "little") >> (case & 7)

    def simulate(self, lut: Lut, rails: list[Rails]) -> Rails:
        table, reads = lut
        lows, highs = products(table)
        low = high = 0
        if len(reads) == 4:
            a, b, c, d = rails[reads[0]], rails[reads[1]], rails[reads[2]], rails[reads[3]]
            for i, j, k, m in lows:
                low |= a[i] & b[j] & c[k] & d[m]
            for i, j, k, m in highs:
                high |= a[i] & b[j] & c[k] & d[m]
        else:
            reads += (0, 0, 0)
            a, b, c = rails[reads[0]], rails[reads[1]], rails[reads[2]]
            for i, j, k, _ in lows:
                low |= a[i] & b[j] & c[k]
            for i, j, k, _ in highs:
                high |= a[i] & b[j] & c[k]
        return low, high, self.all

    def refresh(self, signal: int) -> bool:
        """Recompute one LUT, and tell whether its readers need the same."""
        lut = self.luts[signal]
        level = follows = 0
        for each in lut.reads:
            follows |= self.follows[each]
            if self.level[each] > level:
                level = self.level[each]
        rails = self.simulate(lut, self.rails)
        changed = (level + 1, follows) != (self.level[signal], self.follows[signal])
        self.level[signal], self.follows[signal] = level + 1, follows
        if rails == self.rails[signal]:
            return changed
        self.store(signal, rails)
        return True

    def cone(self, signal: int) -> list[int]:
        """The LUTs that follow a signal, in order of evaluation."""
        readers = self.readers
        found = list(readers[signal])
        seen = set(found)
        for each in found:
            for reader in readers[each]:
                if reader not in seen:
                    seen.add(reader)
                    found.append(reader)
        return self.ordered(found)

    def propagate(self, stale: Iterable[int], cone: Sequence[int]) -> None:
        stale = set(stale)
        for each in cone:
            if each in stale and each in self.luts and self.refresh(each):
                stale.update(self.readers[each])

    def observed(self, signal: int, cone: Sequence[int]) -> tuple[int, int]:
        """The cases in which a signal matters, and the inputs that it may follow."""
        rails, every = self.rails.copy() if cone else [], self.all
        cases, inputs = 0, -1
        for key in self.serves[signal]:
            cases |= self.demands[key].cases
            inputs &= self.demands[key].inputs
        if cone:
            rails[signal] = (every, every, every)
        for each in cone:
            if cases != every:
                rails[each] = self.simulate(self.luts[each], rails)
            for key in self.serves[each]:
                _, specified, allowed = self.demands[key]
                cases |= specified & rails[each][0] & rails[each][1]
                inputs &= allowed
        return cases, inputs

    def uses(self, signal: int) -> int:
        return len(self.readers[signal]) + len(self.serves[signal])

    def is_spare_flip_flop(self, signal: int) -> bool:
        """Whether it is one that would die if nothing read it."""
        return self.codes_may_change and signal in self.states

    def connect(self, signal: int, lut: Lut) -> None:
        """Set a LUT's function, leaving the simulation stale."""
        old = self.luts[signal].reads if signal in self.luts else ()
        self.luts[signal] = lut
        for each in lut.reads:
            if each not in old:
                self.readers[each] += (signal,)
        self._unread(signal, [each for each in old if each not in lut.reads])

    def _unread(self, reader: int, signals: Sequence[int]) -> None:
        for each in signals:
            self.readers[each] = tuple([x for x in self.readers[each] if x != reader])
        for each in signals:
            self.release(each)

    def add(self, lut: Lut) -> int:
        signal = self.free.pop()
        self.connect(signal, lut)
        self.refresh(signal)
        return signal

    def demand(self, key: int, demand: Demand | None) -> None:
        old = self.demands.pop(key, None)
        if old:
            self.serves[old.signal] = tuple(x for x in self.serves[old.signal] if x != key)
        if demand:
            self.demands[key] = demand
            self.serves[demand.signal] += (key,)
        if old:
            self.release(old.signal)

    def release(self, signal: int) -> None:
        """Let a signal die if nothing uses it."""
        if self.readers[signal] or self.serves[signal]:
            return
        if signal in self.luts:
            self._forget(signal)
            self._unread(signal, self.luts.pop(signal).reads)
        elif self.is_spare_flip_flop(signal):
            self._forget(signal)
            del self.states[signal]
            self.demand(signal, None)

    def _forget(self, signal: int) -> None:
        self.store(signal, (self.all,) * 3)
        self.level[signal] = self.follows[signal] = 0
        self.free.append(signal)

    def rewrite(self, signal: int, lut: Lut, cone: Sequence[int]) -> None:
        """Give a LUT a function that agrees with its old one wherever it is observed."""
        self.connect(signal, lut)
        self.propagate([signal], [signal, *cone])
        if len(lut.reads) < 2 and signal in self.luts:
            self.bypass(signal)

    def bypass(self, signal: int) -> None:
        """Take a constant, a wire or an inverter into its readers, and drop it if that can be."""
        table, reads = self.luts[signal]
        readers, cone = self.readers[signal], self.cone(signal)
        for reader in readers:
            if reader in self.luts:
                self._absorb(reader, signal, Lut(table, reads))
        self.propagate(readers, cone)
        if not reads or signal not in self.luts:
            return
        source = reads[0]
        if table != VARIABLES[0]:
            if source not in self.luts or self.serves[source]:
                return
            for reader in self.readers[source]:
                self._absorb(reader, source, Lut(FULL ^ VARIABLES[0], reads))
            self.connect(source, Lut(FULL ^ self.luts[source].table, self.luts[source].reads))
            self.refresh(source)
        for key in self.serves[signal]:
            if key in self.demands:
                self.demand(key, self.demands[key]._replace(signal=source))

    def _absorb(self, reader: int, signal: int, inner: Lut) -> None:
        table, old = self.luts[reader]
        new = list(
            dict.fromkeys(x for each in old for x in (inner.reads if each == signal else [each]))
        )
        inside = composed(inner.table, [VARIABLES[new.index(each)] for each in inner.reads])
        arguments = [inside if each == signal else VARIABLES[new.index(each)] for each in old]
        self.connect(reader, Lut(composed(table, arguments), tuple(new)))
