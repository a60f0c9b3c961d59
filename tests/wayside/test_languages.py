import ast
import re
import tomllib

import pytest

from boards.catalogue import BOARDS
from boards.flow.stages import NOT_PROVED
from boards.wiring.allocation import allocate_station
from boards.wiring.circuits import CIRCUITS, InputCircuit
from boards.wiring.lists import parts_rows, service_rows, wiring_rows
from boards.wiring.parts import warnings
from gateware.io.terminals import terminals
from tests.support import ROOT
from wayside.checking import findings
from wayside.languages import PLACEHOLDER, Language, Translator, catalogue
from wayside.library import library_names, load_model
from wayside.scenarios.watchdogs import RULES
from wayside.stations.reader import read_station

OTHERS = [language for language in Language if language != Language.EN]
FAULTY_TABLES = [
    "- a a 0\n1 a b 0\n- b a 1\n0 b a 0\n",  # conflicts
    "0 a b 0\n- b b 1\n- c a 0\n",  # a gap, a trap, and a state that cannot be reached
    "- a b 0\n0 b a 1\n1 b c 1\n",  # oscillation, and a state with no rows
]
CALL = re.compile(r"""(?<![\w.$])_\(\s*("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')""")


def python_strings(source):
    """The first argument of each call of `_` or `anything._`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and node.args:
            if "_" in (getattr(node.func, "id", ""), getattr(node.func, "attr", "")):
                assert not isinstance(node.args[0], ast.JoinedStr), ast.unparse(node)
                if isinstance(node.args[0], ast.Constant):
                    yield node.args[0].value


def marked_strings():
    for path in sorted((ROOT / "wayside").rglob("*")):
        if path.suffix == ".py":
            yield from python_strings(path.read_text("utf-8"))
        elif path.suffix in (".html", ".js"):
            yield from map(ast.literal_eval, CALL.findall(path.read_text("utf-8")))


@pytest.mark.parametrize("language", OTHERS)
def test_no_string_lacks_a_translation(language):
    assert sorted(set(marked_strings()) - set(catalogue(language))) == []


def test_the_search_finds_strings():
    assert list(python_strings('_("a" "b", n=1); self._("c"); f("d")')) == ["ab", "c"]
    assert CALL.findall("""{{ _("a") }} x = _( 'b', {n}); not_("c")""") == ['"a"', "'b'"]


@pytest.mark.parametrize("language", OTHERS)
def test_translations_keep_their_placeholders_and_agree_between_files(language):
    for path in (ROOT / "wayside" / "languages" / language).iterdir():
        for english, text in tomllib.loads(path.read_text("utf-8")).items():
            assert text and text == catalogue(language)[english], (path.name, english)
            assert set(PLACEHOLDER.findall(text)) == set(PLACEHOLDER.findall(english)), english


def test_values_are_filled_in_once_and_a_context_is_not_shown():
    english = Translator()
    assert english("{a} and {b}", a="{b}", b=2) == "{b} and 2"
    assert english("lamp|Red") == "Red"
    assert Translator(Language.UK)("Station") == "Станція"


def test_a_finished_message_is_matched_and_keeps_users_names(monkeypatch):
    entries = {"Red": "Червоний", "{name} shows {phrase} at {at}": "{at}: {name} — {phrase}"}
    monkeypatch.setattr("wayside.languages.catalogue", lambda *_: entries)
    ukrainian = Translator(Language.UK)
    assert ukrainian.message("Red shows Red at 2s") == "2s: Red — Червоний"
    assert ukrainian.message("Red shows nothing") == "Red shows nothing"


@pytest.mark.parametrize("language", OTHERS)
def test_the_librarys_notes_are_translated(language):
    models = [load_model(name) for name in library_names()]
    notes = {x for model in models for x in (model.description, *model.notes.values()) if x}
    notes |= {each.text for model in models for each in model.invariants}
    assert [note for note in notes if Translator(language).known(note) == note] == []


@pytest.mark.parametrize("language", OTHERS)
def test_other_modules_sentences_are_translated(language, tmp_path):
    sentences = [*RULES.values(), *NOT_PROVED]
    for number, table in enumerate(FAULTY_TABLES):
        (tmp_path / f"{number}.kiss2").write_text(f".i 1\n.o 1\n{table}")
        found = findings(load_model(tmp_path / f"{number}.kiss2"))
        assert found
        sentences += [line for each in found for line in (each.text, *each.details)]
    for board in BOARDS.values():
        sentences += filter(None, [board.setup, board.numbering, *board.header_pins.values()])
    station = station_of_all_circuits(tmp_path)
    lines = terminals(station.model, controls=False)
    allocation = allocate_station(BOARDS["upduino"], lines, None)
    sentences += warnings(lines, allocation)
    sentences += [row[1] for row in parts_rows(lines, allocation)[1:]]
    for rows in wiring_rows(lines, allocation), service_rows(allocation):
        sentences += [phrase for row in rows[1:] for phrase in row[-1].split("; ") if phrase]
    translate = Translator(language)
    assert sorted({each for each in sentences if translate.message(each) == each}) == []


def station_of_all_circuits(folder):
    """A station that needs expander chips, with every reference circuit on some line."""
    text = 'format = 1\nname = "all"\n'
    for number, name in enumerate([*CIRCUITS] * 4):
        port = "x1" if isinstance(CIRCUITS[name], InputCircuit) else "y"
        adapter = CIRCUITS[name].adapters[0] if port == "x1" else "level"
        text += f'[devices.d{number}]\nmodel = "classic-point"\n'
        text += f'lines.{port} = {{ circuit = "{name}", adapter = "{adapter}" }}\n'
    (folder / "all.toml").write_text(text)
    return read_station(folder / "all.toml")
