"""Promising short codes, found without minimising anything twice.

Minimised with a line for each state, the table shows groups of states that one product could
serve. It can if the smallest cube around their codes, their face, holds no state that forbids it.
"""

from collections import Counter
from math import log
from random import Random
from typing import NamedTuple

from synth.encoding.codes import Codes, fixed_codes
from synth.encoding.table import Table
from synth.options import Encoding, FlipFlop
from synth.twolevel.cubes import Cube, CubeIndex, set_bits
from synth.twolevel.direct import specification
from synth.twolevel.espresso import minimise, minimise_greedily

# With a variable for each state, espresso's time can grow exponentially when the states test
# different inputs. So it is used only within one of these sizes, where trials found it quick.
_FEW_STATES = 20
_FEW_VARIABLES = 32  # states and inputs


class Group(NamedTuple):
    members: tuple[int, ...]
    forbidding: int  # a mask of states
    weight: int


def find_groups(table: Table) -> list[Group]:
    lines = fixed_codes(table.states, Encoding.ONE_HOT)
    rows = specification(table, lines, FlipFlop.D, recovery=False)
    count, inputs = table.outputs + table.states, (1 << table.inputs) - 1
    served: dict[Cube, list[int]] = {}
    width = table.inputs + table.states
    if table.states > _FEW_STATES and width > _FEW_VARIABLES:
        covers = minimise_greedily(rows, width, count)
    else:
        covers = minimise(rows, width, count, trusted=not table.is_intricate)
    for function, cover in enumerate(covers):
        for term in cover:
            served.setdefault(term, []).append(function)
    where = CubeIndex([cube for cube, _ in rows], width)
    levels = CubeIndex([cube for _, cube in rows], count).having
    owners = [state for state, own in enumerate(table.rows) for _ in own]
    groups: Counter[tuple[tuple[int, ...], int]] = Counter()
    for term, functions in served.items():
        off = on = 0
        for function in functions:
            off, on = off | levels[function][0], on | levels[function][1]
        members = {owners[row] for row in set_bits(on & where.meeting(term))}
        forbidding = {owners[row] for row in set_bits(off & where.meeting(term.within(inputs)))}
        if len(members) > 1 and forbidding:
            groups[tuple(sorted(members)), sum(1 << state for state in forbidding)] += 1
    return [Group(*group, weight) for group, weight in groups.items()]


def embed(groups: list[Group], states: int, bits: int, moves: int, rng: Random) -> Codes:
    """Anneal the codes so that few faces hold a state that forbids them."""
    codes = rng.sample(range(1 << bits), 1 << bits)  # those past `states` are spare
    columns = [sum((codes[s] >> bit & 1) << s for s in range(states)) for bit in range(bits)]
    masks = [
        (sum(1 << state for state in each.members), *each[1:], len(each.members) - 1)
        for each in groups
    ]

    def cost() -> float:
        total = 0.0
        for members, intruders, weight, most in masks:
            for column in columns:
                if not (high := members & column):
                    intruders &= ~column
                elif high == members:
                    intruders &= column
            if intruders:
                count = intruders.bit_count()
                total += weight * (min(most, count**0.5) + 0.05 * count)
        return total

    def swap(a: int, b: int) -> None:
        for bit in set_bits(codes[a] ^ codes[b]):
            columns[bit] ^= 1 << a | (b < states) << b
        codes[a], codes[b] = codes[b], codes[a]

    now = cost()
    for move in range(moves):
        if not now:
            break
        a, b = rng.randrange(states), rng.randrange(len(codes))
        swap(a, b)
        if (new := cost()) <= now - 0.6 * (1.1 - move / moves) * log(1 - rng.random()):
            now = new
        else:
            swap(a, b)
    return Codes(bits, tuple(codes[:states]))
