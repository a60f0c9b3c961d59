import json
import re
from dataclasses import replace

import pytest

from synth.errors import InputError
from tests.support import ROOT
from tests.wayside.bench.yard import command
from wayside.library import LIBRARY, library_names, load_model
from wayside.roles import Need, Roles, roles_of
from wayside.stations.reader import read_station
from wayside.stations.warnings import station_warnings

BRITISH = re.search(r"(?s)```toml\n(.*?)```", (ROOT / "docs/roles.md").read_text("utf-8"))[1]


def loaded(folder, text):
    (folder / "own.toml").write_text(text, encoding="utf-8")
    return load_model(folder / "own.toml")


def as_format_1(name):
    text = (LIBRARY / f"{name}.toml").read_text("utf-8").replace("format = 2", "format = 1")
    return re.sub(r"(?m)^\[roles.*\n(.+\n)*", "", text)


def test_the_manuals_signal_declares_its_meaning(tmp_path):
    roles = roles_of(loaded(tmp_path, BRITISH))
    assert (roles.kind, roles.lamp("G").colour, roles.lamp("G").feed) == ("main", "green", "G")
    assert [x.meaning for x in roles.aspects] == ["stop", "caution", "clear"]
    assert roles.faults == {"G_failed": Need("lit", "G")}


@pytest.mark.parametrize(
    "name", ["entry-signal", "exit-signal", "shunt-signal", "point", "track-circuit"]
)
def test_a_copy_made_with_release_1_gets_the_roles_that_the_library_declares(tmp_path, name):
    declared, guessed = roles_of(load_model(name)), roles_of(loaded(tmp_path, as_format_1(name)))
    assert not declared.is_guessed and guessed == replace(declared, is_guessed=True)


def test_a_renamed_lamp_changes_no_meaning(tmp_path):
    text = (LIBRARY / "shunt-signal.toml").read_text("utf-8").replace("blue", "violet")
    assert roles_of(loaded(tmp_path, text)).kind == "shunting"


def test_a_renamed_lamp_of_format_1_reads_as_it_did(tmp_path):
    roles = roles_of(loaded(tmp_path, as_format_1("shunt-signal").replace("blue", "violet")))
    assert roles.kind == "main" and roles.aspects[-1].meaning == "unknown"
    (tmp_path / "s.toml").write_text('format = 1\n[devices]\nM = { model = "own.toml" }')
    assert "'own' has no [roles]" in station_warnings(read_station(tmp_path / "s.toml"))[0].text


def test_a_run_warns_of_a_signal_whose_meaning_is_a_guess(tmp_path, capsys):
    loaded(tmp_path, as_format_1("shunt-signal").replace("blue", "violet"))
    (tmp_path / "s.toml").write_text('format = 1\n[devices]\nM = { model = "own.toml" }')
    (tmp_path / "t.toml").write_text(
        'format = 1\nstep = [{ set = { "M.violet" = true } }, { wait = "1s" }]'
    )
    assert "'own' has no [roles]" in command(
        capsys, "run", tmp_path / "s.toml", tmp_path / "t.toml"
    )


def test_a_variant_keeps_the_roles_of_its_base():
    assert roles_of(load_model("point-two-wire", {"throw": "5s"})).faults["slow"] == Need("throw")


@pytest.mark.parametrize("name", library_names())
def test_roles_survive_json(name):
    roles = roles_of(load_model(name))
    assert Roles.from_data(json.loads(json.dumps(roles.as_data()))) == roles


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('kind = "main"', 'kind = "mian"', "Did you mean 'main'"),
        ('kind = "main"', 'kind = "distant"', "meaning for a distant signal: 'stop'"),
        ('colour = "red"', 'colour = "pink"', "unknown colour 'pink'"),
        ('lit = "R_on"', 'lit = "R"', "unknown output or indication 'R'"),
        ('steady = ["G"]', 'steady = ["Y"]', "cannot be told apart"),
        ('steady = ["G"]', 'steady = ["G"], flashing = ["G"]', "names a lamp twice"),
        ('means = "stop"', 'means = "clear"', "the first means stop"),
        ("[roles.lamps]", '[roles.faults]\nG_failed = "throw"\n[roles.lamps]', "condition 'throw'"),
        (BRITISH[BRITISH.index("[roles]") :], "", "must say what its lights mean"),
    ],
)
def test_wrong_roles_are_refused_with_their_line(tmp_path, old, new, said):
    with pytest.raises(InputError, match=r"own.toml:\d+") as refusal:
        loaded(tmp_path, BRITISH.replace(old, new))
    assert said in str(refusal.value)
