"""Karnaugh maps. Cells say what is asked of an equation, and the groups are its terms."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import groupby
from operator import or_

from synth.analysis.excitation import pin_variables
from synth.logic import Equation, Logic
from synth.options import Method
from synth.twolevel.cubes import Cube, set_bits
from wayside.reports.behaviour import demands
from wayside.reports.formulas import product
from wayside.reports.pictures.canvas import FAINT, Canvas, shortened, text_width

MAX_VARIABLES = 6
_MAX_ENUMERATED = 12  # inputs and flip-flops, all of whose combinations are tried
_CELL = 32
_COLOURS = ("#0b62b5", "#c2410c", "#15803d", "#9333ea", "#be185d", "#0e7490", "#854d0e")
_DASHES = (None, "6 2.5", "1.5 2", "8 2 1.5 2")  # tell the groups apart in black and white too


@dataclass(frozen=True)
class Map:
    variable: int
    equation: Equation
    axes: tuple[int, ...]  # the variables of the columns, then those of the rows
    cells: dict[int, int]  # by the levels of `axes`, as a mask of variables; the rest are free


def support(equations: Iterable[Equation]) -> int:
    mask = 0
    for equation in equations:
        for term in equation.terms:
            mask |= term.care
    return mask


def karnaugh_maps(logic: Logic) -> tuple[list[Map], list[int]]:
    """The maps, and the variables of the equations that read too many others to have one.

    There is nothing to show of a constant, a plain wire, or an inner line that is one product.
    Nor is there of a plain AND or OR gate, unless free cells were what made it so simple.
    """
    numbered = dict(enumerate(logic.equations, logic.first_equation))
    pins, primary = pin_variables(logic), (1 << logic.first_equation) - 1
    of_pins = support(numbered[each] for each in pins if each in numbered)
    asked = cache(lambda: demands(logic))
    occurring = cache(lambda: list(_occurring(logic)))
    is_sequent = logic.options.method == Method.SEQUENT
    maps, too_wide = [], []
    for variable, equation in numbered.items():
        own, is_final = support([equation]), variable in pins or variable in logic.outputs
        if own.bit_count() > MAX_VARIABLES:
            too_wide.append(variable)
            continue
        # Maps that have the same axes are easier to compare.
        wider = [primary] * bool(logic.flip_flops) + [of_pins] * (is_sequent and variable in pins)
        mask = next((m for m in wider if m | own == m and m.bit_count() <= MAX_VARIABLES), own)
        if not own or mask.bit_count() < 2 or not (is_final or equation.terms[1:]):
            continue
        points = _points(list(set_bits(mask)))
        if is_final and not mask & ~primary and logic.flip_flops <= _MAX_ENUMERATED:
            needs = {(where.within(mask), level) for where, level in asked()[variable]}
            cells = {at: level for where, level in needs for at in points if where.matches(at)}
        elif not equation.terms[1:] or all(x.care.bit_count() == 1 for x in equation.terms):
            continue
        else:
            if logic.first_equation <= _MAX_ENUMERATED:
                points = sorted({values & mask for values in occurring()})
            cells = {
                at: int(any(term.matches(at) for term in equation.terms) != equation.inverted)
                for at in points
            }
        if len(cells) == 1 << mask.bit_count() and _is_plain_gate(cells):
            continue
        maps.append(Map(variable, equation, tuple(set_bits(mask)), cells))
    return maps, too_wide


def _is_plain_gate(cells: dict[int, int]) -> bool:
    """Whether its ones make a single group, as for AND, or its zeros do, as for OR."""
    for level in (0, 1):
        points = [point for point, value in cells.items() if value == level]
        varying = reduce(or_, (point ^ points[0] for point in points), 0)
        if len(points) == 1 << varying.bit_count():
            return True
    return False


def _occurring(logic: Logic) -> Iterator[int]:
    for code in range(1 << logic.flip_flops):
        for inputs in range(1 << len(logic.automaton.inputs)):
            yield logic.evaluate(code, inputs)


def _points(variables: Sequence[int]) -> list[int]:
    """Every combination, in Gray order with the first variable changing most slowly."""
    points = [0]
    for variable in reversed(variables):
        points += [point | 1 << variable for point in reversed(points)]
    return points


def karnaugh_svg(chart: Map, names: Sequence[str]) -> str:
    canvas, half = Canvas(), (len(chart.axes) + 1) // 2
    across, down = chart.axes[:half], chart.axes[half:]
    columns, rows = _points(across), _points(down)
    width, height = len(columns) * _CELL, len(rows) * _CELL

    def heading(point: int, variables: Sequence[int]) -> str:
        return "".join(str(point >> variable & 1) for variable in variables)

    def title(variables: Sequence[int]) -> str:
        return ", ".join(shortened(names[variable], 24) for variable in variables)

    left = -text_width(len(down), 11) - 7
    if text_width(len(title(across)), 11) <= width:
        canvas.text(width / 2, -26, title(across), size=11, anchor="middle")
    else:
        canvas.text(left, -26, title(across), size=11)
    if (span := text_width(len(title(down)), 11)) <= height:
        canvas.text(left - 12, (height + span) / 2, title(down), size=11, upright=True)
    else:
        for row, variable in enumerate(down):
            y = height / 2 + (row - (len(down) - 1) / 2) * 14
            name = title([variable]) + "," * (variable != down[-1])
            canvas.text(left - 6, y, name, size=11, anchor="end")
    for column, point in enumerate(columns):
        x = (column + 0.5) * _CELL
        canvas.text(x, -10, heading(point, across), size=11, anchor="middle", fill=FAINT)
        canvas.line((column * _CELL, 0), (column * _CELL, height), stroke="#aab3bf")
    for row, point in enumerate(rows):
        y = (row + 0.5) * _CELL
        canvas.text(left, y, heading(point, down), size=11, fill=FAINT)
        canvas.line((0, row * _CELL), (width, row * _CELL), stroke="#aab3bf")
        for column, other in enumerate(columns):
            level = chart.cells.get(point | other)
            stands_out = level == (not chart.equation.inverted)
            canvas.text(
                (column + 0.5) * _CELL,
                y,
                "–" if level is None else str(level),
                anchor="middle",
                class_="cell",
                font_weight="bold" if stands_out else None,
                fill=None if stands_out else FAINT,
            )
    canvas.box(0, 0, width, height)

    # A group that wraps round runs off the edge, and this viewport cuts it there.
    frame = {"x": -4, "y": -4, "width": width + 8, "height": height + 8}
    viewport = canvas.add("svg", None, viewBox=" ".join(map(str, frame.values())), **frame)
    canvas.include((width + 4, height + 4))
    for number, term in enumerate(chart.equation.terms):
        colour, inset = _COLOURS[number % len(_COLOURS)], 2.5 + number % 3 * 2.2
        style = {"stroke": colour, "stroke_width": 1.5, "fill": colour, "fill_opacity": 0.08}
        style["stroke_dasharray"] = _DASHES[number % len(_DASHES)]
        group = canvas.add("g", viewport, class_="group", **style)
        for x, right in _stretches(term, across, inset):
            for y, bottom in _stretches(term, down, inset):
                canvas.add("rect", group, x=x, y=y, width=right - x, height=bottom - y, rx=8)
        y = height + 20 + number * 19
        canvas.box(left, y - 6, 22, 12, rx=5, **style)
        canvas.formula(left + 30, y, product(term, names), size=11)
    return canvas.svg()


def _stretches(term: Cube, variables: Sequence[int], inset: float) -> Iterator[tuple[float, float]]:
    """Where each run of the term's cells starts and ends along one axis."""
    own = term.within(sum(1 << variable for variable in variables))
    inside = [own.matches(point) for point in _points(variables)]
    wraps, start = inside[0] and inside[-1] and not all(inside), 0
    for is_inside, run in groupby(inside):
        end = start + len(list(run))
        if is_inside:
            yield (
                start * _CELL + (-14 if wraps and start == 0 else inset),
                end * _CELL - (-14 if wraps and end == len(inside) else inset),
            )
        start = end
