import json

from boards.flow.synthesis import mapped_luts, synthesise_model
from boards.flow.toolchain import run_tool
from gateware.verilog import model_verilog
from synth.model import lone_model
from synth.options import Options
from synth.synthesis import synthesise
from tests.synth.oracle import faults, random_machine
from wayside.library import load_model


def test_judge_counts_what_plain_synth_ice40_makes(tmp_path):
    large, small, empty = (
        synthesise(random_machine(1, *sizes), Options(keep_states=True))
        for sizes in ((6, 3, 3), (2, 2, 1), (1, 0, 0))
    )
    model = lone_model(large.automaton)
    (tmp_path / "a.v").write_text(model_verilog(model, {large.automaton: large}))
    script = "read_verilog a.v; synth_ice40 -nobram; tee -o a.json stat -json"
    run_tool("yosys", ["-q", "-p", script], tmp_path)
    alone = json.loads((tmp_path / "a.json").read_text())["design"]["num_cells_by_type"]["SB_LUT4"]
    sizes = mapped_luts([small, large, empty])
    assert alone == sizes[1] > sizes[0] >= sizes[2] == 0


def test_devices_keep_their_states_in_the_shortest_codes(monkeypatch):
    monkeypatch.setattr("subprocess.Popen", None)
    for name in ("classic-exit-signal", "point", "alsn-transmitter"):
        for automaton, logic in synthesise_model(load_model(name)).items():
            assert len(logic.classes) == len(automaton.states)
            assert logic.flip_flops == (len(automaton.states) - 1).bit_length()
            assert not faults(logic, samples=8)
