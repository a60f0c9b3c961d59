import pytest

from tests.wayside.reports.designs import DESIGNS, design
from tests.wayside.reports.reading import numbers, shapes
from wayside.reports.pictures.karnaugh import karnaugh_maps, karnaugh_svg


def read_map(svg, chart):
    """Each cell's text and each group's cells, with cells named by the headings beside them."""
    cells = [(*numbers(each, "x", "y"), each.text) for each in shapes(svg, "text", "cell")]
    headings = [
        (*numbers(each, "x", "y"), each.text)
        for each in shapes(svg, "text")
        if not each.get("class") and set(each.text) <= set("01")
    ]

    def point(x, y):
        [column] = [text for at, above, text in headings if at == x and above < 0]
        [row] = [text for left, at, text in headings if abs(at - y) < 1 and left < 0]
        return sum(int(bit) << axis for bit, axis in zip(column + row, chart.axes, strict=True))

    groups = [
        {
            point(x, y)
            for left, top, width, height in boxes
            for x, y, _ in cells
            if left < x < left + width and top < y < top + height
        }
        for group in shapes(svg, "g", "group")
        for boxes in [[numbers(each, "x", "y", "width", "height") for each in group]]
    ]
    return {point(x, y): text for x, y, text in cells}, groups


def maps_of(name):
    logic = design(name)
    return {
        logic.variables[chart.variable]: (
            chart,
            *read_map(karnaugh_svg(chart, logic.variables), chart),
        )
        for chart in karnaugh_maps(logic)[0]
    }


@pytest.mark.parametrize("name", DESIGNS)
def test_groups_are_the_equations_terms_and_cover_the_ones(name):
    maps = maps_of(name)
    assert maps
    for chart, cells, groups in maps.values():
        equation = design(name).equations[chart.variable - design(name).first_equation]
        assert len(cells) == 2 ** len(chart.axes) <= 64
        assert groups == [
            {at for at in cells if at & term.care == term.value} for term in equation.terms
        ]
        inside, outside = "01" if equation.inverted else "10"
        covered = set().union(*groups)
        assert all(cells[at] != outside for at in covered)
        assert all(cells[at] != inside for at in cells.keys() - covered)


def test_cells_are_the_tables_demands_with_the_rs_dont_cares():
    logic, (chart, cells, _) = design("six variables"), maps_of("six variables")["set1"]
    assert len(chart.axes) == 6
    codes = {states[0]: code for code, states in logic.classes.items()}
    for state, code in codes.items():
        for inputs in range(16):
            following = codes[logic.automaton.step(state, inputs)[0]]
            wanted = {(0, 0): "0", (0, 1): "1", (1, 0): "0", (1, 1): "–"}[code & 1, following & 1]
            assert cells[inputs | code << 4] == wanted


def test_in_the_sequent_method_several_state_lines_at_once_are_dont_care():
    maps = maps_of("sequent")
    chart, cells, _ = maps["to_S1"]
    states = sum(1 << axis for axis in chart.axes if design("sequent").variables[axis][0] == "S")
    assert {text for at, text in cells.items() if (at & states).bit_count() > 1} == {"–"}
    assert "set1" not in maps  # an OR of target lines


def test_equations_of_more_than_six_variables_are_named_instead():
    logic = design("two-level point")
    maps, too_wide = karnaugh_maps(logic)
    assert "set1" in [logic.variables[variable] for variable in too_wide]
    assert not {chart.variable for chart in maps} & set(too_wide)
