import runpy

import pytest

from gateware.io.terminals import terminals
from synth.analysis.invariants import check_invariants
from synth.check import check_automaton
from tests.support import ROOT, wayside
from wayside.bench.engine import NEVER, Engine
from wayside.library import library_names, load_model

# For each state: its output, then the next state under each input combination, counting up.
CLASSIC = {
    "classic-point": ["1 0203", "1 1123", "0 3103", "0 3333"],
    "classic-exit-signal": ["0 00001020", "1 10201020", "1 10201020"],
    "classic-shunt-exit-signal": [
        *("0 0000000013002300", "1 1100220011002200"),
        *("1 2200220011002200", "1 3300330033003300"),
    ],
    "classic-track-circuit": ["1 0211", "0 0211", "0 0212"],
}


@pytest.mark.parametrize("name", CLASSIC)
def test_the_classic_tables_are_kept_cell_for_cell(name):
    [table] = load_model(name).automata
    width = len(table.inputs)
    assert table.states == tuple(f"S{n}" for n in range(len(CLASSIC[name])))
    for state, row in enumerate(CLASSIC[name]):
        for column, target in enumerate(row[2:]):
            x1_lowest = int(f"{column:0{width}b}"[::-1], 2)
            assert table.step(state, x1_lowest) == (int(target), (1, int(row[0])))


@pytest.mark.parametrize("name", library_names())
def test_every_model_is_sound_and_proves_its_invariants(name):
    model = load_model(name)
    findings = [x.kind for automaton in model.automata for x in check_automaton(automaton)]
    assert findings == (["trap"] if name == "classic-point" else [])
    assert model.invariants or name in CLASSIC
    assert [verdict for verdict in check_invariants(model) if not verdict.holds] == []
    assert terminals(model, controls=True)
    assert set(model.notes) == {*model.nets, *model.times, *model.frequencies}


@pytest.mark.parametrize("name", library_names())
def test_times_stay_out_of_the_tables_and_an_idle_device_sleeps(name):
    model = load_model(name)
    other = load_model(name, dict.fromkeys(model.times, "7ms"))
    assert other.automata == model.automata
    assert other.parts != model.parts or not model.times
    engine = Engine(model)
    engine.run_step()
    assert engine.next_step == NEVER


def test_the_reference_page_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "library.py"))["page"]()
    assert (ROOT / "docs" / "library.md").read_text("utf-8") == page, "run: python docs/library.py"


def test_the_command_lists_shows_and_copies_but_never_overwrites(tmp_path):
    listed = wayside("models").stdout.splitlines()
    assert tuple(line.split()[0] for line in listed) == library_names()
    copy = tmp_path / "мій світлофор.toml"
    wayside("models", "exit-signal", "-o", copy)
    assert copy.read_text("utf-8") == wayside("models", "exit-signal").stdout
    assert load_model(copy).nets == load_model("exit-signal").nets
    assert "exists" in wayside("models", "point", "-o", copy, status=2).stderr
    assert load_model(copy).kind == "signal"
