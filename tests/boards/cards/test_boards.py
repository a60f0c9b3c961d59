"""The stored cards, as KiCad judges them and as users get them."""

import csv
import io
import json
import os
import subprocess
import zipfile
from pathlib import Path

import pytest

from boards.cards.archive import CARD_NAMES, card_files, stored
from boards.cards.netlists import card_components
from synth.errors import InputError
from tests.support import ROOT
from wayside.cli.hardware.cards import cards

KICAD_PYTHON = "/usr/bin/python3"


def kicad_python(*arguments):
    def run(*words):
        environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [KICAD_PYTHON, *map(str, words)]
        return subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)

    if (
        not Path(KICAD_PYTHON).exists()
        or "No module named 'pcbnew'" in (done := run(*arguments)).stderr
    ):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("KiCad 6 is not installed")
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module", params=CARD_NAMES)
def card(request, tmp_path_factory):
    direction, folder = request.param, tmp_path_factory.mktemp("card")
    for name, content in stored(direction).items():
        (folder / Path(name).name).write_bytes(content)
    board = folder / f"{CARD_NAMES[direction]}.kicad_pcb"
    printed = kicad_python(Path(__file__).with_name("inspect_board.py"), direction, board)
    return json.loads(printed) | {"direction": direction, "folder": folder}


def test_kicad_finds_no_fault_and_the_nets_are_those_that_ngspice_checks(card):
    assert card["sound"] == {"rules": [], "nets": []}, "run: python3 -m boards.cards.generate"


def test_both_checks_reject_a_broken_board(card):
    def is_reported(kind, net):
        return any(text.startswith(f"[{kind}") and net in text for text in card["broken"]["rules"])

    assert is_reported("unconnected_items", "line3_b")
    assert is_reported("clearance", "line5_b") or is_reported("shorting", "line5_b")
    assert is_reported("items_not_allowed", "Track")  # across the isolation gap
    named = [text.partition(":")[0] for text in card["broken"]["nets"]]
    assert named == ["R105", "X4 pad 1", "X4 pad 3"]


def test_the_gerbers_that_users_get_are_those_of_the_checked_board(card):
    def undated(content):
        lines = content.decode().splitlines()
        return sorted(x for x in lines if "date" not in x.lower())

    with zipfile.ZipFile(io.BytesIO(card_files(card["direction"])["gerbers.zip"])) as archive:
        delivered = {name: undated(archive.read(name)) for name in archive.namelist()}
    plotted = {x.name: undated(x.read_bytes()) for x in (card["folder"] / "plotted").iterdir()}
    assert len(plotted) == 9 and delivered == plotted


def test_the_two_sides_lie_apart_and_the_connectors_are_those_of_a_pmod(card):
    pads = card["pads"]
    field = [y for net, _, y in pads.values() if net.startswith("line")]
    logic = [y for net, _, y in pads.values() if net and not net.startswith("line")]
    assert min(field) - max(logic) > 7.5
    for connector, inwards in ("J1", 1), ("J2", -1):
        _, x, y = pads[f"{connector}:1"]
        for pin in range(12):
            place = [x - inwards * 2.54 * (pin // 6), y + 2.54 * (pin % 6)]
            assert pads[f"{connector}:{pin + 1}"][1:] == pytest.approx(place)
    assert pads["J1:1"][2] == pads["J2:1"][2]


@pytest.mark.slow
@pytest.mark.parametrize("direction", CARD_NAMES)
def test_the_generator_still_routes_a_clean_board(direction, tmp_path):
    script = f"""
import sys, pathlib, pcbnew
from boards.cards import generate, netlists
path = pathlib.Path(sys.argv[1])
generate.build_board("{direction}", path)
board = pcbnew.LoadBoard(str(path))
print(generate.rule_violations(board, path.with_suffix(".txt")))
print(generate.net_differences(board, netlists.card_components("{direction}")))
"""
    assert kicad_python("-c", script, tmp_path / "card.kicad_pcb").split() == ["[]", "[]"]


def test_the_command_writes_everything_and_spares_an_edited_file(tmp_path, capsys):
    cards(tmp_path)
    assert "never built" in capsys.readouterr().out
    for direction, name in CARD_NAMES.items():
        folder = tmp_path / name
        assert (folder / "assembly.pdf").read_bytes().startswith(b"%PDF")
        assert zipfile.is_zipfile(folder / "gerbers.zip")
        rows = list(csv.DictReader(io.StringIO((folder / "parts.csv").read_text("utf-8-sig"))))
        fitted = [x for row in rows if row["package"] for x in row["designators"].split()]
        assert sorted(fitted) == sorted(part.name for part in card_components(direction))
        assert sum(int(row["quantity"]) for row in rows if row["part"] == "LED") == 16
    (edited := tmp_path / "input-card/kicad/input-card.kicad_pcb").write_text("mine")
    with pytest.raises(InputError, match=r"input-card\.kicad_pcb"):
        cards(tmp_path)
    assert edited.read_text() == "mine"
