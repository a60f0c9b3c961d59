import pytest

from tests.wayside.reports.reading import Page, points, shapes, texts
from wayside.cli import main
from wayside.languages import Language, Translator
from wayside.reports.run_diagrams import scenario_diagrams
from wayside.scenarios.reader import read_scenario
from wayside.scenarios.rig import Rig
from wayside.stations.reader import read_station

STATION = """
format = 1
name = "halt"
[devices."1/3"]
model = "point"
"""
THROW = """
format = 1
name = "<b>Throw</b>"
[campaign]
devices = ["1/3"]
[[step]]
set = { "1/3.to_minus" = true }
[[step]]
name = "It arrives"
expect = { "1/3.minus" = true }
within = "4s"
"""
BOTH_WAYS = """
format = 1
name = "Both ways"
[[step]]
wait = "1min"
[[step]]
set = { "1/3.to_minus" = true, "1/3.to_plus" = true }
[[step]]
expect = { "1/3.minus" = true }
within = "1s"
[[step]]
wait = "1s"
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"halt": STATION, "throw": THROW, "both": BOTH_WAYS}.items():
        (tmp_path / f"{name}.toml").write_text(text, "utf-8")
    return tmp_path


def record_of(folder, *arguments, status):
    with pytest.raises(SystemExit) as exit:
        main([*arguments, "--record", "record.html"])
    assert exit.value.code == status
    return Page((folder / "record.html").read_text("utf-8"))


def test_a_passed_run_is_ready_to_sign(folder):
    record = record_of(folder, "run", "halt.toml", "throw.toml", status=0)
    assert "PASSED" in record.text and read_station(folder / "halt.toml").digest in record.text
    assert ["1", "<b>Throw</b>", "throw.toml"] in [row[:3] for row in record.rows]
    assert ["3s", "passed"] in [row[-2:] for row in record.rows]
    assert ["Tested by", "", "", ""] in record.rows and "1/3.motor" in record.text
    assert all(each.get("href", "#").startswith(("#", "data:")) for _, each in record.tags)


def test_a_failed_run_says_what_was_expected_and_seen(folder):
    record = record_of(folder, "run", "halt.toml", "throw.toml", "both.toml", status=1)
    assert "FAILED" in record.text and "PASSED" not in record.text
    assert "Expected: 1/3.minus = true within 1sSeen: 1/3.minus = false at 61" in record.text
    assert ["4", "", "Wait for 1s", "", "not run"] in record.rows
    assert "point 1/3 is commanded both ways at once" in record.text
    assert "Around the first failure" in record.text


def test_in_ukrainian(folder):
    record = record_of(folder, "run", "halt.toml", "both.toml", "--lang", "uk", status=1)
    for text in "НЕ ПРОЙДЕНО", "на стрілку 1/3 подано обидві", "1/3.minus = false у момент 61":
        assert text in record.text


def test_a_killed_run_leaves_no_verdict_to_sign(folder, monkeypatch):
    record_of(folder, "run", "halt.toml", "throw.toml", status=0)
    run = Rig.run

    def dies_on_the_second(rig, scenario, **options):
        if scenario.name == "Both ways":
            raise SystemExit(9)
        return run(rig, scenario, **options)

    monkeypatch.setattr(Rig, "run", dies_on_the_second)
    for scenarios in ["both.toml"], ["throw.toml", "both.toml"]:
        record = record_of(folder, "run", "halt.toml", *scenarios, status=9)
        assert "INCOMPLETE" in record.text and "Signature" not in record.text


def test_the_record_does_not_overwrite_a_scenario(folder):
    with pytest.raises(SystemExit) as exit:
        main(["run", "halt.toml", "throw.toml", "--record", "throw.toml"])
    assert exit.value.code == 2 and (folder / "throw.toml").read_text("utf-8") == THROW


def test_a_campaign_has_a_row_for_each_fault(folder):
    (folder / "throw.toml").write_text(
        THROW + '[[step]]\nnever = { "1/3.plus" = true }\nfor = "1s"'
    )
    record = record_of(folder, "campaign", "halt.toml", "throw.toml", status=1)
    verdicts = {row[0].split()[0]: row[-1] for row in record.rows if row[0].startswith("1/3.")}
    assert list(verdicts) == list(read_station(folder / "halt.toml").model.faults)
    assert [fault for fault, verdict in verdicts.items() if verdict == "failed"] == [
        "1/3.obstructed",  # nothing cuts the motor
        "1/3.false_plus",
    ]
    # With no layout, no watchdog could have demanded a reaction to the others.
    assert "FAILED" in record.text and ["8", "0", "0", "2", "0", "6"] in record.rows


def test_the_diagram_shows_each_change_at_its_time(folder):
    station = read_station(folder / "halt.toml")
    (folder / "throw.toml").write_text(THROW + '[[step]]\nwait = "1s"')
    result = Rig(station).run(read_scenario(folder / "throw.toml", station))
    [diagram] = scenario_diagrams(result, Translator(Language.EN))
    names = [text for text in texts(diagram.svg) if text.startswith("1/3.")]
    waves = dict(zip(names, shapes(diagram.svg, "polyline", "wave"), strict=True))
    labels = [each for each in shapes(diagram.svg, "text") if float(each.get("y")) > 0]
    ticks = {each.text: float(each.get("x")) for each in labels}
    motor = points(waves["1/3.motor"].get("points"))
    high = [x for x, y in motor if y < motor[0][1]]
    assert high == pytest.approx([ticks["0"], ticks["3"]], abs=0.5)


def test_a_fault_is_named_in_the_records_language(folder):
    record = record_of(folder, "campaign", "halt.toml", "throw.toml", "--lang", "uk", status=1)
    assert any(row[0].startswith("1/3.trailed Розріз стрілки") for row in record.rows)
    (folder / "throw.toml").write_text(THROW + '[[step]]\nset = { "1/3.trailed" = true }')
    record = record_of(folder, "run", "halt.toml", "throw.toml", "--lang", "uk", status=0)
    assert "1/3.trailed — Розріз стрілки" in record.text
