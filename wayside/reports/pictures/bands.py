"""A schematic's contents, from top to bottom: a band of gates for each equation."""

from dataclasses import dataclass
from itertools import accumulate

from synth.logic import Equation, Logic
from synth.twolevel.cubes import Cube
from wayside.reports.pictures.symbols import Gate

_GAP = 9  # between gates
_FLIP_FLOP_HEIGHT = 84


@dataclass
class Band:
    variable: int | None  # None for a wire that only fetches a net from its rail
    equation: Equation
    own: list[bool]  # whether each term's AND gate stands here
    is_nand: bool = False  # its one product's gate also inverts it

    def heights(self) -> list[float]:
        terms = zip(self.equation.terms, self.own, strict=True)
        return [and_gate(term).height + _GAP if own else 16 for term, own in terms]

    @property
    def gate(self) -> Gate | None:
        """What follows the products. A lone literal needs no AND gate, and is negated here."""
        terms, inverted = self.equation.terms, self.equation.inverted and not self.is_nand
        negated = tuple(term.care.bit_count() == 1 and not term.value for term in terms)
        if len(terms) > 1:
            return Gate("nor" if inverted else "or", negated)
        return Gate("not", (False,)) if any(negated) != inverted else None

    @property
    def height(self) -> float:
        return max(sum(self.heights()), self.gate.height + _GAP if self.gate else 30)

    def levels(self, top: float) -> tuple[list[float], float]:
        """The height of each term, and of the output: as many as can be run straight."""
        gate, middle, heights = self.gate, round(top + self.height / 2), self.heights()
        if not gate or len(heights) < 2:
            return [middle] * len(heights), middle
        if not any(self.own):
            return [middle + offset for offset in gate.pins], middle
        starts = accumulate(heights, initial=middle - sum(heights) / 2)
        levels: list[float] = [round(y + h / 2) for y, h in zip(starts, heights, strict=False)]
        slack = (self.height - gate.height) / 2
        straight = [y - offset for y, offset in zip(levels, gate.pins, strict=True)]
        nearest = min(straight, key=lambda y: abs(y - middle))
        return levels, nearest if abs(nearest - middle) <= min(slack, 9) else middle


@dataclass
class Block:
    """What stays on one sheet: a flip-flop with the bands of its pins, or a single band."""

    bands: list[Band]
    flip_flop: int | None = None
    output: str | None = None

    @property
    def height(self) -> float:
        least = 0 if self.flip_flop is None else _FLIP_FLOP_HEIGHT
        return max(least, sum(band.height for band in self.bands))


def and_gate(term: Cube, inverted: bool = False) -> Gate:
    return Gate("nand" if inverted else "and", tuple(not high for _, high in term.literals()))


def blocks_of(logic: Logic) -> list[Block]:
    left = dict(enumerate(logic.equations, logic.first_equation))
    drawn: set[Cube] = set()

    def band(variable: int) -> Band:
        if variable not in left:
            return Band(None, Equation("", (Cube(1 << variable, 1 << variable),)), [False])
        equation, own = left.pop(variable), []
        for term in equation.terms:
            own.append(term.care.bit_count() > 1 and term not in drawn)
            drawn.add(term)
        return Band(variable, equation, own, bool(logic.before_basis) and any(own))

    final = {*logic.outputs, *(variable for pins in logic.excitation for variable in pins)}
    outputs = zip(logic.outputs, logic.automaton.outputs, strict=True)
    return [
        *(Block([band(variable)]) for variable in list(left) if variable not in final),
        *(Block([*map(band, pins)], flip_flop=bit) for bit, pins in enumerate(logic.excitation)),
        *(Block([band(variable)], output=name) for variable, name in outputs),
    ]
