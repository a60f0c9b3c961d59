"""Structural netlists: flip-flops fed by the AND, OR and NOT gates of the equations."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Cat, Module, ResetSignal, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from gateware.flip_flop import ClockedFlipFlop
from gateware.support.provable import MODULE_PREFIX, Provable
from gateware.timer import Timer
from synth.automaton import Automaton
from synth.logic import Equation, Logic, next_q
from synth.model import Model
from synth.twolevel.cubes import Cube


class _Gates(Provable):
    """`inputs` and `outputs` are the automaton's, the timer's included. `excitation` shows the
    pins of each flip-flop in turn."""

    def __init__(self, logic: Logic, kind: str, members: dict[str, wiring.Member]) -> None:
        self.logic = logic
        digest = hashlib.sha256(repr(logic).encode()).hexdigest()[:12]
        self.module_name = f"{MODULE_PREFIX}{kind}_{digest}"
        super().__init__(
            {
                "inputs": In(len(logic.automaton.inputs)),
                "outputs": Out(len(logic.outputs)),
                "excitation": Out(sum(map(len, logic.excitation))),
                **members,
            }
        )

    def _add_gates(self, m: Module, equations: Sequence[Equation]) -> list[Value]:
        """Drive the outputs and `excitation`, and return the net of each variable."""
        nets: list[Value] = [*self.inputs, *self.code]
        and_gates: dict[Cube, Value] = {}

        def and_gate(term: Cube) -> Value:
            if term not in and_gates:
                and_gates[term] = Signal(name=f"product{len(and_gates) + 1}")
                literals = (nets[at] if positive else ~nets[at] for at, positive in term.literals())
                m.d.comb += and_gates[term].eq(Cat(literals).all())
            return and_gates[term]

        for number, equation in enumerate(equations, 1):
            or_gate = Cat(map(and_gate, equation.terms)).any()
            nets.append(Signal(name=f"sum{number}"))
            m.d.comb += nets[-1].eq(~or_gate if equation.inverted else or_gate)
        pins = [[nets[at] for at in each] for each in self.logic.excitation]
        m.d.comb += [
            self.outputs.eq(Cat(nets[at] for at in self.logic.outputs)),
            self.excitation.eq(Cat(pins)),
        ]
        return nets


class AutomatonNetlist(_Gates):
    """One transition on each clock with `step` high. Mealy outputs are combinational.

    The logic's `clear`, if it has one, acts through the flip-flops' reset. While it is high,
    `excitation` has no effect.
    """

    def __init__(self, logic: Logic) -> None:
        members = {"step": In(1, init=1), "restart": In(1), "code": Out(logic.flip_flops)}
        super().__init__(logic, "automaton", members)

    def body(self) -> Module:
        m = Module()
        nets = self._add_gates(m, self.logic.equations_beside_reset)
        restart = self.restart
        if self.logic.clear is not None:
            restart = restart | self.step & nets[self.logic.clear]
        for bit, pins in enumerate(self.logic.excitation):
            init = bool(self.logic.initial_code >> bit & 1)
            flip_flop = ClockedFlipFlop(self.logic.options.flip_flop, init=init)
            m.submodules[f"q{bit + 1}"] = flip_flop
            m.d.comb += [
                Cat(flip_flop.pins).eq(Cat(nets[at] for at in pins)),
                flip_flop.step.eq(self.step),
                flip_flop.restart.eq(restart),
                self.code[bit].eq(flip_flop.q),
            ]
        return m


class ScannedAutomaton(_Gates):
    """The same gates with no register, for codes kept in block RAM: `next_code` is what the
    flip-flops would hold after `code`."""

    def __init__(self, logic: Logic) -> None:
        members = {"code": In(logic.flip_flops), "next_code": Out(logic.flip_flops)}
        super().__init__(logic, "scanned", members)

    def body(self) -> Module:
        m = Module()
        kind = self.logic.options.flip_flop
        nets = self._add_gates(m, self.logic.equations)
        following = [
            next_q(kind, self.code[bit], [nets[at] for at in pins])
            for bit, pins in enumerate(self.logic.excitation)
        ]
        m.d.comb += self.next_code.eq(Cat(following))
        return m


class ModelNetlist(wiring.Component):
    """A whole model, a netlist and a timer for each part.

    `sources` and `results` have a bit for each of the model's ports, in its order. `tick` counts
    only together with `step`. `codes[i]` is the state code of part i.
    """

    def __init__(self, model: Model, logics: Mapping[Automaton, Logic]) -> None:
        self.model = model
        self._automata = [AutomatonNetlist(logics[part.automaton]) for part in model.parts]
        self.codes = [automaton.code for automaton in self._automata]
        super().__init__(
            {
                "sources": In(len(model.sources)),
                "results": Out(len(model.results)),
                "tick": In(1),
                "step": In(1, init=1),
                "restart": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        model = self.model
        nets = {model.nets[port]: self.sources[bit] for bit, port in enumerate(model.sources)}
        for net, (index, output) in model.drivers.items():
            nets[net] = self._automata[index].outputs[output]
        m.d.comb += self.results.eq(Cat(nets[model.nets[port]] for port in model.results))

        restart = self.restart | ResetSignal(allow_reset_less=True)
        for index, (part, automaton) in enumerate(zip(model.parts, self._automata, strict=True)):
            m.submodules[f"part{index}"] = automaton
            m.d.comb += [automaton.step.eq(self.step), automaton.restart.eq(restart)]
            inputs = [nets[net] for net in part.inputs]
            if part.marks:
                timer = m.submodules[f"timer{index}"] = Timer(part.marks)
                m.d.comb += [
                    timer.mode.eq(automaton.outputs[-2:]),
                    timer.tick.eq(self.tick),
                    timer.step.eq(self.step),
                    timer.restart.eq(restart),
                ]
                inputs.append(timer.reached)
            m.d.comb += automaton.inputs.eq(Cat(inputs))
        return m
