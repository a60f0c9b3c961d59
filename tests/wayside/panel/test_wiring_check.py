"""The wiring check through the panel's commands, on a simulated board."""

import pytest

from synth.errors import InputError
from tests.wayside.panel.rig import halt
from wayside.cli import main
from wayside.languages import Translator
from wayside.link.board import BoardBench
from wayside.panel.controller import Controller
from wayside.panel.wiring_check import WiringCheck

EN = Translator()
START = {"wiring": "start", "loop": False, "restart": False, "wait": 15}


@pytest.fixture
def bench(tmp_path):
    with BoardBench(halt(tmp_path), ["sim://"]) as bench:
        yield bench


@pytest.fixture
def panel(bench):
    return Controller(bench, EN, wiring=WiringCheck(bench, ["sim://"], EN))


def prompt_of(panel, bench):
    """The next question, or None at the end of the check."""
    for _ in range(5000):
        if (view := panel.wiring.view(EN))["prompt"] or not view["isRunning"]:
            return view["prompt"]
        bench.pump(bench.now + 2)
    raise AssertionError("it hangs")


def answer(panel, bench, word, *names):
    prompt = prompt_of(panel, bench)
    panel.obey({"wiring": word, "question": prompt["number"], "names": list(names)})
    return prompt


def verdicts(panel):
    return {name: verdict for name, _, verdict, _ in panel.wiring.view(EN)["lines"]}


def test_it_finds_a_fault_keeps_others_out_and_resumes(panel, bench, tmp_path):
    panel.obey(START)
    first = answer(panel, bench, "yes")
    with pytest.raises(InputError, match="answered already"):
        panel.obey({"wiring": "yes", "question": first["number"], "names": []})
    with pytest.raises(InputError, match="Stop the wiring check"):
        panel.obey({"reset": True})
    assert prompt_of(panel, bench)["line"] == "1.plus" and bench.peek("1.plus")
    answer(panel, bench, "yes")
    answer(panel, bench, "no")
    answer(panel, bench, "lines")
    answer(panel, bench, "yes")
    prompt_of(panel, bench)
    panel.obey({"wiring": "stop"})
    assert [verdicts(panel)[f"1.{x}"] for x in ("plus", "minus")] == ["passed", "failed"]
    assert panel.wiring.view(EN)["verdict"] == "failed"
    assert "nothing arrives" in (tmp_path / "halt.wiring-check-simulated.html").read_text("utf-8")
    bench.settle()
    assert not bench.forced() and not panel.view(0)["findings"]

    panel.obey(START)
    answer(panel, bench, "yes")
    assert prompt_of(panel, bench)["line"] == "1.minus"


@pytest.mark.slow
def test_loops_are_asked_for_and_then_need_nobody(panel, bench):
    panel.obey(START | {"loop": True})
    while prompt := prompt_of(panel, bench):
        assert prompt["loops"]
        answer(panel, bench, "yes")
    assert set(verdicts(panel).values()) == {"passed"}
    assert "simulated" in panel.wiring.view(EN)["notes"][-1]


def test_the_command_does_not_succeed_on_a_panel_where_nothing_was_checked(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr("wayside.cli.hardware.commission.run_live", lambda *_, **__: None)
    command = ["commission", str(halt(tmp_path).path), "--port", "sim://", "--panel"]
    with pytest.raises(SystemExit, match="1"):
        main(command)
    assert "has not been started" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        main([*command, "--restart"])
