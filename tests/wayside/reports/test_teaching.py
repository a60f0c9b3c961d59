"""The forms of a report that courses ask for."""

from synth.model import lone_model
from synth.options import Basis, Encoding, Options
from tests.grids import classic
from tests.synth.oracle import random_machine
from tests.wayside.reports.reading import Page, texts
from wayside.languages import Language
from wayside.library import load_model
from wayside.reports.pictures.symbols import Symbols
from wayside.reports.review import review


def test_a_report_with_own_codes_nand_gates_and_iec_symbols():
    options = Options(codes="S0=00,S1=01,S2=11,S3=10", basis=Basis.NAND)
    document = review(load_model("classic-point"), options, symbols=Symbols.IEC)
    page = Page(document.html)
    assert "--basis nand" in page.text and "Gates of one kind: NAND" in page.text
    first = 1 + next(
        at for at, row in enumerate(page.rows) if row[1:5] == ["State", "Code", "x1", "x2"]
    )
    cells = {(row[1], row[3] + row[4]): row[5] for row in page.rows[first : first + 16]}
    assert cells == {cell: target for cell, (target, _) in classic("point").cells.items()}
    pictures = {each.file: each.svg for each in document.pictures}
    signs = texts(pictures["classic-point-schematic.svg"])
    assert "&" in signs and "≥1" not in signs
    assert "classic-point-map-set1.svg" in pictures


def test_a_wide_table_has_conditions_and_the_report_explains_clear():
    model = lone_model(random_machine(2, states=9, inputs=5, depth=2))
    options = Options(encoding=Encoding.ONE_HOT, keep_states=True)
    page = Page(review(model, options, Language.UK).html)
    assert any(row[1:4] == ["Стан", "Код", "Умова"] for row in page.rows)
    assert "Поки clear дорівнює 1" in page.text
