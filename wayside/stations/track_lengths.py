"""The length of each piece: its written distance, or its share of its section's length."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from synth.support.document import Node
from wayside.stations.names import normalised, unknown_name
from wayside.stations.track_entries import parse_length
from wayside.stations.track_laying import Plan

Links = Mapping[int, Sequence[int]]  # for each piece of a section, its neighbours on one side


def piece_lengths(table: Node, plan: Plan) -> list[Fraction]:
    sections: dict[str, list[int]] = {}
    for index, piece in enumerate(plan.pieces):
        sections.setdefault(piece.section, []).append(index)
    usual = _length(table.get("length", "100m"))
    stated = {}
    for key, written in table.get("lengths", {}).items():
        if (name := normalised(key)) not in sections:
            raise unknown_name("section", name, sections, place=written.place)
        stated[name] = written
    lengths: dict[int, Fraction] = {}
    for name, pieces in sections.items():
        whole = _length(stated[name]) if name in stated else usual
        lengths |= _Section(plan, pieces).lengths(whole, stated.get(name))
    return [lengths[index] for index in range(len(plan.pieces))]


def _length(written: Node) -> Fraction:
    if not (metres := written.parse(parse_length)):
        raise written.error("a section's length must be more than zero")
    return Fraction(metres)


class _Section:
    def __init__(self, plan: Plan, pieces: list[int]) -> None:
        self._plan, self._pieces = plan, {index: plan.pieces[index] for index in pieces}
        self._before, self._after = self._neighbours("left"), self._neighbours("right")
        try:
            self._order = list(TopologicalSorter(self._before).static_order())
        except CycleError:  # a ring within one section: take its pieces as one line
            self._order = pieces
            self._before = {each: pieces[:at][-1:] for at, each in enumerate(pieces)}
            self._after = {each: pieces[at + 1 : at + 2] for at, each in enumerate(pieces)}

    def lengths(self, whole: Fraction, stated: Node | None) -> dict[int, Fraction]:
        known = {index: piece.metres for index, piece in self._pieces.items() if piece.metres}
        if not known:
            return self._spaced_evenly(whole)
        measured = self._longest_through(lambda index: known.get(index, Fraction(0)))
        others = self._longest_through(lambda index: Fraction(index not in known))
        for index, piece in self._pieces.items():
            sums = f"the distances in '{piece.section}' add up to {float(measured[index]):g} m"
            if index not in known and measured[index] >= whole:
                cause = f"{sums}, which leaves nothing of its {float(whole):g} m for the rest"
                cure = "Give every stretch of it a distance, or give it a length in `lengths`."
                raise (stated or self._plan.spots[piece.left].written).error(cause, cure)
        if stated and len(known) == len(self._pieces):
            if all(abs(metres - whole) > 1 for metres in measured.values()):
                raise stated.error(f"{sums}, not {float(whole):g} m", "Leave this length out.")
        return {
            index: known.get(index) or (whole - measured[index]) / others[index]
            for index in self._pieces
        }

    def _neighbours(self, side: str) -> Links:
        def beside(index: int) -> list[int]:
            ports = self._plan.spots[getattr(self._pieces[index], side)].ports.values()
            return [x.piece for x in ports if x.direction == side and x.piece in self._pieces]

        return {index: beside(index) for index in self._pieces}

    def _spaced_evenly(self, whole: Fraction) -> dict[int, Fraction]:
        """Every way across the section is then equally long."""
        ranks = self._sums(self._order, self._before, lambda _: Fraction(1))
        span = max(ranks.values())
        return {
            index: whole
            * (min((ranks[x] - 1 for x in self._after[index]), default=span) - ranks[index] + 1)
            / span
            for index in self._pieces
        }

    def _longest_through(self, weight: Callable[[int], Fraction]) -> dict[int, Fraction]:
        """For each piece, the greatest sum of weights along a way across that includes it."""
        forwards = self._sums(self._order, self._before, weight)
        backwards = self._sums(self._order[::-1], self._after, weight)
        return {index: forwards[index] + backwards[index] - weight(index) for index in forwards}

    @staticmethod
    def _sums(
        order: Sequence[int], links: Links, weight: Callable[[int], Fraction]
    ) -> dict[int, Fraction]:
        sums: dict[int, Fraction] = {}
        for index in order:
            sums[index] = weight(index) + max((sums[each] for each in links[index]), default=0)
        return sums
