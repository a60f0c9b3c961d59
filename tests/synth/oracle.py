"""Random machines, and a check of synthesised logic against its table, point by point."""

import random

from synth.automaton import Automaton, Transition
from synth.options import FlipFlop
from synth.twolevel.cubes import Cube


def random_machine(seed, states=5, inputs=3, outputs=3, gaps=0.15, depth=3):
    """Each state's rows are the leaves of a decision tree. Output y1 is a Moore output."""
    rng = random.Random(seed)

    def leaves(cube, left):
        free = [bit for bit in range(inputs) if not cube.care >> bit & 1]
        if not free or not left or (cube.care and rng.random() < 0.25):
            return [cube]
        bit = 1 << rng.choice(free)
        halves = (Cube(cube.care | bit, cube.value | level) for level in (0, bit))
        return [leaf for half in halves for leaf in leaves(half, left - 1)]

    def level():
        return "-" if rng.random() < gaps else rng.choice("001")

    rows = []
    for state in range(states):
        moore = level()
        for when in leaves(Cube(), depth):
            target = None if rng.random() < gaps else rng.randrange(states)
            levels = (moore + "".join(level() for _ in range(outputs)))[:outputs]
            if rng.random() >= gaps:
                rows.append(Transition(state, when, target, Cube.parse(levels)))
    return Automaton(
        f"random{seed}",
        tuple(f"x{n + 1}" for n in range(inputs)),
        tuple(f"y{n + 1}" for n in range(outputs)),
        tuple(f"S{n}" for n in range(states)),
        tuple(rows),
        rng.randrange(states),
    )


def faults(logic, samples=64):
    """Every broken promise found, on all points where they are few and on samples otherwise."""
    automaton, rng = logic.automaton, random.Random(0)
    width = len(automaton.inputs)

    def points(bits):
        few = 1 << bits <= samples
        return range(1 << bits) if few else [rng.getrandbits(bits) for _ in range(samples)]

    found = set()
    code_of = {state: code for code, states in logic.classes.items() for state in states}
    if code_of.get(automaton.initial) != logic.initial_code:
        found.add("initial code")
    if logic.options.keep_states and len(logic.classes) != len(automaton.states):
        found.add("states not kept")
    for row in automaton.transitions:
        if row.state not in code_of:
            continue
        for point in {point & ~row.when.care | row.when.value for point in points(width)}:
            following, outputs = logic.step(code_of[row.state], point)
            if row.target is not None and following != code_of.get(row.target):
                found.add("next state")
            if outputs & row.outputs.care != row.outputs.value:
                found.add("output")

    near = [code ^ 1 << rng.randrange(logic.flip_flops or 1) for code in logic.classes]
    for code in {0, *points(logic.flip_flops), *(near if logic.flip_flops else ())}:
        for point in points(width)[:16]:
            values = logic.evaluate(code, point)
            if logic.options.flip_flop == FlipFlop.RS:
                if any(values >> s & values >> r & 1 for s, r in logic.excitation):
                    found.add("set with reset")
            if logic.options.recovery and code not in logic.classes:
                if logic.step(code, point)[0] != logic.initial_code:
                    found.add("recovery")

    follows = [1 << bit for bit in range(width)] + [0] * logic.flip_flops
    for equation in logic.equations:
        mask = 0
        for term in equation.terms:
            for variable, _ in term.literals():
                mask |= follows[variable]
        follows.append(mask)
    if any(follows[y] & ~mask for y, mask in zip(logic.outputs, automaton.supports, strict=True)):
        found.add("support")
    return found
