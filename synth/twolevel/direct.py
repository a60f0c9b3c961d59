"""The direct method: a sum of products of inputs and flip-flops for each pin and output."""

from synth.encoding.codes import Codes
from synth.encoding.table import Table
from synth.logic import Logic
from synth.options import FlipFlop, Options
from synth.twolevel.cubes import Cube, CubeIndex, set_bits
from synth.twolevel.equation_writer import EquationWriter, literal
from synth.twolevel.espresso import Cover, Function, Specification, in_order, minimise, minimise_one


def excitation_levels(kind: FlipFlop, bits: int, now: int, following: int) -> Cube:
    """What takes the flip-flops from one code to another: each one's first pin, then each one's
    second pin. Outside the cube's care mask a pin is don't-care."""
    every = (1 << bits) - 1
    rising, falling = following & ~now, now & ~following
    match kind:
        case FlipFlop.RS:
            care = every & ~(now & following) | (now | following) << bits
            return Cube(care, rising | falling << bits)
        case FlipFlop.JK:
            return Cube(every & ~now | now << bits, rising | falling << bits)
        case FlipFlop.T:
            return Cube(every, now ^ following)
        case FlipFlop.D:
            return Cube(every, following)


def specification(
    table: Table, codes: Codes, kind: FlipFlop, recovery: bool, inverted: int = 0
) -> list[tuple[Cube, Cube]]:
    """Over the inputs and the flip-flops: the outputs, then the pins as `excitation_levels` has
    them. The functions in the mask `inverted` are specified by their complements."""
    rows = []
    bits, values, shift = codes.bits, codes.values, table.outputs
    code_care = (1 << bits) - 1 << table.inputs
    for code, own in zip(values, table.rows, strict=True):
        for when, target, (care, value) in own:
            if target is not None:
                pins = excitation_levels(kind, bits, code, values[target])
                care, value = care | pins.care << shift, value | pins.value << shift
            where = Cube(when.care | code_care, when.value | code << table.inputs)
            rows.append((where, Cube(care, value ^ inverted & care)))
    for unused in codes.unused() if recovery else ():
        # A pin's level depends on its own flip-flop, so a bit that the cube leaves open is halved.
        open_bits = set_bits((1 << bits) - 1 & ~unused.care)
        for part in (unused, *(literal(bit, high) for bit in open_bits for high in (False, True))):
            pins = excitation_levels(kind, bits, part.value, values[0])
            care, value = pins.within(part.care | part.care << bits).shifted(shift)
            where = unused.intersection(part).shifted(table.inputs)
            rows.append((where, Cube(care, value ^ inverted & care)))
    return rows


def two_level(table: Table, codes: Codes, options: Options, inverted: int = 0) -> list[Cover]:
    """The covers of `specification`'s functions, for a sound table and distinct codes. Set and
    reset must not be among `inverted`."""
    kind, width = options.flip_flop, table.inputs + codes.bits
    rows = specification(table, codes, kind, options.recovery, inverted)
    count = table.outputs + codes.bits * len(kind.pins)
    covers = minimise(rows, width, count, trusted=not table.is_intricate)
    for output, support in enumerate(table.supports):
        # A product shared with a pin may test an input that this output must not follow.
        allowed = support | -1 << table.inputs
        if any(term.care & ~allowed for term in covers[output]):
            covers[output] = _absorbed([term.within(allowed) for term in covers[output]])
    if kind == FlipFlop.RS:
        for bit in range(codes.bits):
            _keep_apart(covers, rows, table, codes.bits, bit)
    return covers


def _absorbed(terms: list[Cube]) -> Cover:
    index = CubeIndex(terms, max((term.care.bit_length() for term in terms), default=0))
    return in_order(
        a
        for a in terms
        if not any(terms[at] != a and terms[at].contains(a) for at in set_bits(index.meeting(a)))
    )


def _keep_apart(
    covers: list[Cover], rows: Specification, table: Table, bits: int, bit: int
) -> None:
    """Where the table is silent, set and reset may both have been made 1: narrow the reset."""
    at = table.outputs + bit
    sets, resets = covers[at], covers[at + bits]
    width = table.inputs + bits
    if not (overlapping := list(filter(CubeIndex(sets, width).meeting, resets))):
        return
    levels: tuple[list[Cube], list[Cube]] = ([*sets], [])
    for where, (care, value) in rows:
        if care >> at + bits & 1:
            levels[value >> at + bits & 1].append(where)
    meeting = CubeIndex(overlapping, width).meeting
    on = [a.intersection(overlapping[b]) for a in levels[1] for b in set_bits(meeting(a))]
    apart = [term for term in resets if term not in overlapping]
    function, trusted = Function(on, levels[0]), not table.is_intricate
    covers[at + bits] = _absorbed([*apart, *minimise_one(function, width, trusted=trusted)])


def direct_logic(writer: EquationWriter, inverted: int = 0) -> Logic:
    table, bits, pins = writer.table, writer.codes.bits, writer.options.flip_flop.pins
    covers = two_level(table, writer.codes, writer.options, inverted)

    def write(name: str, function: int) -> int:
        return writer.add(name, covers[function], bool(inverted >> function & 1))

    excitation = [
        [
            write(writer.pin_name(pin, bit), table.outputs + at * bits + bit)
            for at, pin in enumerate(pins)
        ]
        for bit in range(bits)
    ]
    outputs = [write(name, at) for at, name in enumerate(writer.automaton.outputs)]
    return writer.logic(excitation, outputs)
