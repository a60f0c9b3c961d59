"""The schematic is traced from its geometry alone, and compared with the Amaranth netlist."""

import re
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise
from random import Random

import pytest
from amaranth.back import rtlil
from amaranth.hdl import Fragment
from amaranth.sim import Simulator

from gateware.netlist import AutomatonNetlist, ScannedAutomaton
from synth.logic import Equation
from synth.options import Basis, Encoding, Options
from synth.synthesis import synthesise
from synth.twolevel.basis import gate_count
from synth.twolevel.cubes import Cube
from tests.synth.oracle import faults, random_machine
from tests.wayside.reports.designs import DESIGNS, design
from tests.wayside.reports.reading import numbers, points, shapes
from wayside.languages import Translator
from wayside.reports.pictures import schematic
from wayside.reports.pictures.canvas import TooLarge
from wayside.reports.pictures.symbols import Symbols


def lies_on(point, wire):
    return any(
        min(a[0], b[0]) <= point[0] <= max(a[0], b[0])
        and min(a[1], b[1]) <= point[1] <= max(a[1], b[1])
        for a, b in pairwise(wire)
    )


class Traced:
    """A wire joins whatever ends on it, and a name joins all that bear it."""

    def __init__(self, sheets):
        self._leaders, self.gates, self.flip_flops = {}, [], []
        for sheet, svg in enumerate(sheets):
            wires = [points(each.get("points")) for each in shapes(svg, "polyline", "wire")]
            dots = {tuple(numbers(each, "cx", "cy")) for each in shapes(svg, "circle", "dot")}
            labels = [each for each in shapes(svg, "text") if each.get("data-net")]
            spots = {end for wire in wires for end in (wire[0], wire[-1])} | dots
            for wire in wires:
                assert all(a[0] == b[0] or a[1] == b[1] for a, b in pairwise(wire))
                for spot in spots:
                    if lies_on(spot, wire):
                        assert spot in dots or spot in wire, "a junction has no dot"
                        self._join((sheet, spot), (sheet, wire[0]))
            for label in labels:
                self._join(label.text, (sheet, points(label.get("data-net"))[0]))
            for gate in shapes(svg, "g", "gate"):
                *pins, output = points(gate.get("data-pins"))
                rings = [numbers(each, "cx", "cy") for each in shapes(gate, "circle")]
                middle = (pins[0][0] + output[0]) / 2
                inputs = [
                    ((sheet, pin), any(x < middle and abs(y - pin[1]) < 1 for x, y in rings))
                    for pin in pins
                ]
                inverted = any(x > middle for x, _ in rings)
                self.gates.append((gate.get("class").split()[1], inputs, inverted, (sheet, output)))
            for box in shapes(svg, "rect", "flip-flop"):
                self.flip_flops.append([(sheet, pin) for pin in points(box.get("data-pins"))])
            self._require_apart(sheet, wires)
        self._drivers = {self.net(gate[3]): gate for gate in self.gates}
        assert len(self._drivers) == len(self.gates), "two gates drive one net"

    def _require_apart(self, sheet, wires):
        runs = [(self.net((sheet, w[0])), *sorted(run)) for w in wires for run in pairwise(w)]
        for (one, a, b), (other, c, d) in combinations(runs, 2):
            if one != other and (a[0] == b[0] == c[0] == d[0] or a[1] == b[1] == c[1] == d[1]):
                assert max(a, c) > min(b, d), f"two nets run over each other at {a}"

    def net(self, item):
        while item in self._leaders:
            item = self._leaders[item]
        return item

    def _join(self, one, other):
        if self.net(one) != self.net(other):
            self._leaders[self.net(one)] = self.net(other)

    def level(self, item, known):
        if (net := self.net(item)) not in known:
            kind, inputs, inverted, _ = self._drivers[net]
            levels = [self.level(pin, known) != ring for pin, ring in inputs]
            known[net] = (all if kind in ("and", "nand") else any)(levels) != inverted
        return known[net]


def disagreements(logic, sheets):
    """Random inputs and codes, unused ones too, at which the drawing and the netlist differ."""
    traced, netlist, random, found = Traced(sheets), ScannedAutomaton(logic), Random(1), []
    automaton = logic.automaton

    async def bench(context):
        for _ in range(150):
            inputs, code = (random.getrandbits(len(x)) for x in (netlist.inputs, netlist.code))
            context.set(netlist.inputs, inputs)
            context.set(netlist.code, code)
            known = {traced.net("0"): False, traced.net("1"): True}
            known |= {traced.net(x): bool(inputs >> n & 1) for n, x in enumerate(automaton.inputs)}
            for bit, pins in enumerate(traced.flip_flops):
                known[traced.net(pins[-1])] = bool(code >> bit & 1)
            for signal, nets in (
                (netlist.outputs, automaton.outputs),
                (netlist.excitation, [pin for pins in traced.flip_flops for pin in pins[:-1]]),
            ):
                drawn = sum(traced.level(net, known) << bit for bit, net in enumerate(nets))
                if drawn != context.get(signal):
                    found.append((inputs, code))

    simulator = Simulator(netlist)
    simulator.add_testbench(bench)
    simulator.run()
    return found


def sheets_of(logic):
    return schematic.schematic_sheets(logic, Translator())


@pytest.mark.parametrize("name", DESIGNS)
def test_the_drawing_computes_what_the_netlist_does(name):
    assert disagreements(design(name), sheets_of(design(name))) == []


@pytest.mark.parametrize("name", DESIGNS)
def test_it_has_the_netlists_own_gates_and_flip_flops(name):
    logic = design(name)
    traced, netlist = Traced(sheets_of(logic)), AutomatonNetlist(logic)
    body = Fragment.get(netlist.body(), None)
    # The schematic draws `clear` as gates, like the scanned form; the other uses the reset.
    text = rtlil.convert(netlist)
    if logic.clear is not None:
        text = rtlil.convert(ScannedAutomaton(logic))
    cells = re.findall(r"cell \$reduce_(and|or) .*\n(?:.*\n)*?.*A_WIDTH (\d+)", text)
    # The netlist also calls a lone literal a product, and a lone product a sum: those are wires.
    built = sorted((kind, int(width)) for kind, width in cells if int(width) > 1)
    drawn = [(kind.removeprefix("n"), len(inputs)) for kind, inputs, *_ in traced.gates]
    assert sorted(each for each in drawn if each[1] > 1) == built
    assert len(traced.flip_flops) == len(body.subfragments)


@pytest.mark.parametrize("symbols", Symbols)
@pytest.mark.parametrize("basis", Basis)
def test_either_symbols_draw_every_basis(basis, symbols):
    logic = synthesise(design("classic-point").automaton, Options(basis=basis))
    sheets = schematic.schematic_sheets(logic, Translator(), symbols)
    assert disagreements(logic, sheets) == []
    gates = Traced(sheets).gates
    if basis != Basis.AND_OR:
        assert {kind for kind, *_ in gates} == {basis, "not"}
        assert not any(ring for _, inputs, *_ in gates for _, ring in inputs)
        assert len(gates) == gate_count(logic)
    if symbols == Symbols.IEC:
        signs = Counter(text.text for sheet in sheets for text in shapes(sheet, "text"))
        kinds = Counter(kind for kind, *_ in gates)
        assert signs["&"] == kinds["and"] + kinds["nand"]
        assert signs["≥1"] == kinds["or"] + kinds["nor"]
        assert signs["1S"] == signs["C1"] == signs["1R"] == 2


def test_the_drawing_recovers_from_unused_codes_where_clear_does_it():
    logic = synthesise(random_machine(2, states=9), Options(encoding=Encoding.ONE_HOT))
    assert logic.clear is not None and not faults(logic)
    assert disagreements(logic, sheets_of(logic)) == []


def test_a_long_schematic_takes_several_sheets():
    assert len(sheets_of(design("two-level point"))) > 1


def test_constants_wires_and_a_net_on_two_pins():
    logic = design("classic-point")
    first, x1, not_q2 = logic.first_equation, Cube(1, 1), Cube(8, 0)
    equations = (
        Equation("never", ()),
        Equation("always", (), inverted=True),
        Equation("both", (Cube(3, 1), not_q2), inverted=True),
        Equation("y", (Cube(1 << first + 2, 0), Cube(3, 1), x1.intersection(not_q2))),
    )
    odd = replace(
        logic,
        flip_flops=3,
        equations=tuple(replace(x, terms=tuple(map(past_q3, x.terms))) for x in equations),
        excitation=((first + 1, first + 2), (first + 3, 0), (first + 3, first + 4)),
        outputs=(first + 4,),
    )
    assert disagreements(odd, sheets_of(odd)) == []


def past_q3(term):
    """Makes room for a third flip-flop's variable."""
    return Cube(*(mask & 15 | mask >> 4 << 5 for mask in term))


def test_the_tracing_notices_one_wrong_literal():
    logic = design("classic-point")
    first, *others = logic.equations
    term, *rest = first.terms
    flipped = Cube(term.care, term.value ^ term.care & -term.care)
    wrong = replace(logic, equations=(replace(first, terms=(flipped, *rest)), *others))
    assert disagreements(logic, sheets_of(wrong))


def test_too_many_gates_get_a_sentence(monkeypatch):
    monkeypatch.setattr(schematic, "MAX_GATE_INPUTS", 5)
    with pytest.raises(TooLarge, match="more than 5 could not be followed"):
        sheets_of(design("classic-point"))
