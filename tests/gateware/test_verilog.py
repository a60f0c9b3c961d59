import random
import re

import pytest

from boards.flow.synthesis import synthesise_model
from gateware.support.names import Namer
from gateware.verilog import model_verilog
from synth.errors import InputError
from tests.support import ROOT, run_tool, wayside
from wayside.bench.engine import Engine
from wayside.library import library_names, load_model

AWKWARD = """\
format = 1
name = "1/3 */ `include \\"x\\""
grid = '''
state  00   01   10   11   y
А*/    А*/  Б    Б    А*/  0
Б      Б    А*/  Б    Б    1
'''
[inputs]
"ПУ" = ""
"clk" = ""
[outputs]
y = ""
"""


def export(model, folder, top=None):
    text = model_verilog(model, synthesise_model(model), top=top)
    (folder / "dut.v").write_text(text, encoding="utf-8")
    return text


@pytest.mark.parametrize("name", library_names())
def test_a_library_model_is_lint_clean_and_runs_as_its_tables_say(name, tmp_path):
    times = sorted(load_model(name).times.items(), key=lambda each: each[1])
    model = load_model(name, {time: f"{2 + rank}ms" for rank, (time, _) in enumerate(times)})
    text = export(model, tmp_path, top="dut")
    assert str(ROOT) not in text and ".py" not in text
    run_tool("verilator", "--lint-only", "dut.v", cwd=tmp_path)

    engine, chance, levels = Engine(model), random.Random(name), dict.fromkeys(model.sources, False)
    steps, expected = [], []
    for step in range(600):
        if chance.random() < 0.15:
            port = chance.choice(model.sources)
            levels[port] = chance.random() < (0.2 if port in model.faults else 0.5)
            engine.drive(model.nets[port], levels[port])
        engine.run_step() if engine.next_step == step else engine.skip_to(step + 1)
        bits = "".join(str(int(level)) for level in levels.values())
        steps.append(f"tick = {int(step % 4 == 0)}; in = 'b{bits}; pulse;")
        expected.append("".join(str(int(engine.levels[model.nets[x]])) for x in model.results))
    ports = ["clk", "1'b0", *["tick"] * model.is_timed]
    ports += [f"in[{n}]" for n in range(len(levels))]
    ports += [f"out[{n}]" for n in range(len(model.results))]
    (tmp_path / "bench.v").write_text(
        f"module bench; reg clk = 0, tick; reg [0:{len(levels) - 1}] in;\n"
        f"wire [0:{len(model.results) - 1}] out; dut dut({', '.join(ports)});\n"
        'task pulse; begin #1 $display("%b", out); clk = 1; #1 clk = 0; end endtask\n'
        "initial begin\n" + "\n".join(steps) + "\nend endmodule"
    )
    run_tool("iverilog", "-g2005", "bench.v", "dut.v", cwd=tmp_path)
    assert run_tool("vvp", "a.out", cwd=tmp_path).split() == expected
    assert len(set(expected)) > 1


def test_a_reviewer_finds_the_table_the_equations_and_the_flip_flops(tmp_path):
    wayside("verilog", "classic-point", "-o", "out.v", "--top", "mine", cwd=tmp_path)
    text = (tmp_path / "out.v").read_text()
    assert re.search(r"// +\| S0 +\| 0  1 +\| S2", text) and re.search(r"// +\| set1 = ", text)
    assert "module mine (" in text and "wire reset2 = " in text
    assert len(re.findall(r"ff\d \(\.clk\(clk\), \.rst\(rst\), \.s\(set\d\)", text)) == 2


def test_the_table_is_never_replaced_by_its_verilog(tmp_path):
    (tmp_path / "t.csv").write_text(table := "s,0,1,y\nA,A,B,1\nB,A,B,0")
    wayside("verilog", "t.csv", "-o", "t.csv", cwd=tmp_path, status=2)
    assert (tmp_path / "t.csv").read_text() == table


def test_users_text_stays_text(tmp_path):
    (tmp_path / "awkward.toml").write_text(AWKWARD, encoding="utf-8")
    text = export(load_model(tmp_path / "awkward.toml"), tmp_path)
    assert "Port PU is 'ПУ'" in text and "Port clk_1 is 'clk'" in text
    run_tool("iverilog", "-g2005", "dut.v", cwd=tmp_path)
    run_tool("verilator", "--lint-only", "dut.v", cwd=tmp_path)


def test_a_top_that_verilog_cannot_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot name a Verilog module"):
        export(load_model("classic-point"), tmp_path, top="wire")


def test_identifiers_are_legal_and_unique_and_legal_names_come_first():
    names = ["ЧМ2", "ChM2", "1/3", "1 3", "module", "clk", "", "ъ"]
    given = Namer(["clk"]).all(names)
    assert given[1] == "ChM2" and len({*given, "clk", "module"}) == len(names) + 2
    assert all(re.fullmatch(r"[A-Za-z_]\w*", each, re.ASCII) for each in given)
