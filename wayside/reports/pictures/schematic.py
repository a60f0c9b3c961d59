"""The gates and flip-flops of the netlist, drawn as textbooks do.

Each net that gates read is a vertical rail on the left. Each equation is a band: an AND gate for
each product that no earlier band has, and an OR gate. Then come the flip-flops and the outputs.
Nets pass from sheet to sheet by name.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from synth.logic import Equation, Logic
from synth.twolevel.cubes import Cube, set_bits
from wayside.languages import Translator
from wayside.reports.pictures.bands import Band, Block, and_gate, blocks_of
from wayside.reports.pictures.canvas import (
    FAINT,
    INK,
    PAGE_HEIGHT,
    Canvas,
    Point,
    TooLarge,
    coordinates,
    text_width,
)
from wayside.reports.pictures.karnaugh import support
from wayside.reports.pictures.symbols import GATE_WIDTH, Symbols, draw_flip_flop

MAX_GATE_INPUTS = 1000
# In print a sheet shrinks, to share its page. It may shrink more if that keeps a circuit whole.
_SHEET_HEIGHT, _ONLY_SHEET_HEIGHT = PAGE_HEIGHT, PAGE_HEIGHT * 1.2
_TRACK = 8  # between parallel wires


def schematic_sheets(logic: Logic, _: Translator, symbols: Symbols = Symbols.ANSI) -> list[str]:
    size = logic.literals + sum(len(equation.terms) for equation in logic.equations)
    if size > MAX_GATE_INPUTS:
        raise TooLarge(
            _(
                "The schematic is not drawn: its gates have {inputs} inputs, and more than {most} "
                "could not be followed. The equations say the same.",
                inputs=size,
                most=MAX_GATE_INPUTS,
            )
        )
    blocks = blocks_of(logic)
    uses = Counter(term for block in blocks for band in block.bands for term in band.equation.terms)
    shared = [term for term, count in uses.items() if count > 1 and term.care.bit_count() > 1]
    prefix = "P"
    while any(
        name.startswith(prefix) and name[len(prefix) :].isdigit() for name in logic.variables
    ):
        prefix += "_"
    names = {term: f"{prefix}{number}" for number, term in enumerate(shared, 1)}
    is_whole = sum(block.height + 20 for block in blocks) <= _ONLY_SHEET_HEIGHT
    height = _ONLY_SHEET_HEIGHT if is_whole else _SHEET_HEIGHT
    sheets: list[list[Block]] = []
    for block in blocks:
        if not sheets or sum(each.height + 20 for each in (*sheets[-1], block)) > height:
            sheets.append([])
        sheets[-1].append(block)
    return [_Sheet(logic, sheet, names, symbols).draw() for sheet in sheets]


@dataclass
class _Rail:
    x: float
    taps: list[float] = field(default_factory=list)


class _Sheet:
    def __init__(
        self, logic: Logic, blocks: list[Block], shared: dict[Cube, str], symbols: Symbols
    ) -> None:
        self._symbols = symbols
        self._logic, self._blocks, self._shared, self._canvas = logic, blocks, shared, Canvas()
        bands = [band for block in blocks for band in block.bands]
        terms = [pair for band in bands for pair in zip(band.equation.terms, band.own, strict=True)]
        fetched = [term for term, own in terms if term.care.bit_count() == 1 or own]
        read = list(set_bits(support([Equation("", tuple(fetched))])))
        longest = max((len(logic.variables[variable]) for variable in read), default=0)
        self._upright = longest > 2
        pitch = 15 if self._upright else 22
        self._rails = {variable: _Rail(at * pitch) for at, variable in enumerate(read)}
        self._and_x = len(read) * pitch + 6
        # A product that is used again on this sheet runs down a track of its own.
        made = [term for term, own in terms if own]
        again = [term for term in made if (term, False) in terms]
        start = self._and_x + GATE_WIDTH + (30 if shared else 4)
        self._tracks = {term: _Rail(start + at * _TRACK) for at, term in enumerate(again)}
        self._fan_x = start + len(again) * _TRACK
        self._or_x = self._fan_x + max(len(band.own) for band in bands) // 2 * _TRACK + 4
        named = [logic.variables[band.variable] for band in bands if band.variable is not None]
        inner = [name for name in named if name not in logic.automaton.outputs]
        self._end_x = self._or_x + GATE_WIDTH + text_width(max(map(len, inner), default=0), 11) + 12

    def draw(self) -> str:
        y = 14.0
        for block in self._blocks:
            y = self._block(block, y) + 10
        for variable, rail in self._rails.items():
            name, is_input = self._logic.variables[variable], variable < self._first_q
            self._join(rail, top=0)
            if is_input:
                self._canvas.circle(rail.x, 0, 3, fill="#fff")
            anchor = "start" if self._upright else "middle"
            y = -7 if self._upright else -13
            self._label((rail.x, 0), name, rail.x, y, upright=self._upright, anchor=anchor)
        for track in self._tracks.values():
            self._join(track, top=track.taps[0])
        return self._canvas.svg()

    @property
    def _first_q(self) -> int:
        return len(self._logic.automaton.inputs)

    def _block(self, block: Block, top: float) -> float:
        """Draws it, and gives the height at which it ends."""
        y, ends = top + (block.height - sum(band.height for band in block.bands)) / 2, []
        returns: list[tuple[int | None, Point]] = []
        runs_on = block.output is not None or block.flip_flop is not None
        for band in block.bands:
            ends.append(self._band(band, y, named=block.output is None))
            turn = self._end_x + (_TRACK * (len(returns) + 0.5) if runs_on else 0)
            returns.append((band.variable, (turn, ends[-1])))
            y += band.height
        x, bottom = self._end_x + _TRACK * len(ends), top + block.height
        if block.flip_flop is not None:
            spread = (ends[-1] - ends[0]) / 2
            spread = spread if 14 <= spread <= 36 else 20
            middle = (ends[0] + ends[-1]) / 2 + (spread if len(ends) == 1 else 0)
            pins = self._logic.options.flip_flop.pins
            *inputs, (q_x, q_y) = draw_flip_flop(
                self._canvas, x + 42, middle, pins, spread, self._symbols
            )
            for end, pin in zip(ends, inputs, strict=True):
                self._wire((self._end_x, end), (x + 4, end), (x + 4, pin[1]), pin)
            q = self._first_q + block.flip_flop
            self._wire((q_x, q_y), (q_x + 30, q_y))
            self._label((q_x, q_y), self._logic.variables[q], q_x + 6, q_y - 9)
            returns.append((q, (q_x + 30, q_y)))
            bottom = max(bottom, middle + spread + 14)
        elif block.output is not None:
            self._wire((self._end_x, ends[0]), (x + 8, ends[0]))
            self._canvas.circle(x + 8, ends[0], 3, fill="#fff")
            self._label((x + 8, ends[0]), block.output, x + 16, ends[0], font_weight="bold")
        y = bottom
        for variable, (x, start) in returns:
            if variable in self._rails:
                y += _TRACK
                self._wire((x, start), (x, y), self._tap(self._rails[variable], y))
                if runs_on and variable >= self._logic.first_equation:
                    self._dot(x, start)
        return y

    def _band(self, band: Band, top: float, *, named: bool) -> float:
        """Draws it as far as `_end_x`, and gives the height of its output."""
        levels, y = band.levels(top)
        terms = zip(band.equation.terms, band.own, levels, strict=True)
        sources = [self._term(*each, band.is_nand) for each in terms] or [
            self._named_source("0", y)
        ]
        start = sources[0]
        if gate := band.gate:
            gate.draw(self._canvas, self._or_x, y, self._symbols)
            self._fan_in(sources, [y + offset for offset in gate.pins])
            start = (self._or_x + GATE_WIDTH, y)
        self._wire(start, (self._end_x, y))
        if named and band.variable is not None:
            name = self._logic.variables[band.variable]
            self._label((self._end_x, y), name, self._or_x + GATE_WIDTH + 4, y - 9, size=11)
        return y

    def _term(self, term: Cube, own: bool, y: float, inverted: bool) -> Point:
        """Where the term's value can be picked up."""
        if own:
            gate = and_gate(term, inverted)
            gate.draw(self._canvas, self._and_x, y, self._symbols)
            for variable, offset in zip(set_bits(term.care), gate.pins, strict=True):
                self._wire(self._tap(self._rails[variable], y + offset), (self._and_x, y + offset))
            output = (self._and_x + GATE_WIDTH, y)
            if term in self._shared:
                self._label(output, self._shared[term], output[0] - 4, y - 8, size=10, fill=FAINT)
            if term in self._tracks:
                self._tap(self._tracks[term], y)
            return output
        if term in self._tracks:
            return self._tap(self._tracks[term], y)
        if term.care.bit_count() == 1:
            return self._tap(self._rails[term.care.bit_length() - 1], y)
        return self._named_source(self._shared[term] if term.care else "1", y)

    def _named_source(self, name: str, y: float) -> Point:
        x = self._and_x + GATE_WIDTH + 12
        self._label((x, y), name, x - 4, y, size=10, anchor="end")
        return x, y

    def _fan_in(self, sources: list[Point], pins: list[float]) -> None:
        """The outermost wires turn last, so that none crosses another."""
        pairs = list(zip(sources, pins, strict=True))
        falling = [pair for pair in pairs if pair[0][1] < pair[1]]
        rising = [pair for pair in reversed(pairs) if pair[0][1] >= pair[1]]
        for side in (falling, rising):
            pitch = min(_TRACK, (self._or_x - self._fan_x) / max(len(side), 1))
            for number, (source, pin) in enumerate(side):
                x = self._or_x - 2 - number * pitch
                self._wire(source, (x, source[1]), (x, pin), (self._or_x, pin))

    def _tap(self, rail: _Rail, y: float) -> Point:
        rail.taps.append(y)
        return rail.x, y

    def _join(self, rail: _Rail, top: float) -> None:
        bottom = max(rail.taps)
        self._wire((rail.x, top), (rail.x, bottom))
        for y in rail.taps:
            if y != bottom:
                self._dot(rail.x, y)

    def _wire(self, *points: Point) -> None:
        self._canvas.line(*points, class_="wire")

    def _dot(self, x: float, y: float) -> None:
        self._canvas.circle(x, y, 2.6, fill=INK, stroke="none", class_="dot")

    def _label(self, net: Point, name: str, x: float, y: float, **style: Any) -> None:
        self._canvas.text(x, y, name, data_net=coordinates([net]), **style)
