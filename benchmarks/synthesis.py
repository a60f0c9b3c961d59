"""Synthesis beside Yosys and NOVA: python benchmarks/synthesis.py KISS2_FOLDER [PART…]

The folder holds the machines, and perhaps peers.tsv with NOVA's terms and earlier Yosys figures.
Yosys's figures are made afresh. Each synthesis runs in a process of its own, whose start is timed
too. Like an installed package, Wayside is compiled to bytecode first. Not for Windows, which lacks
`resource`.
"""

import argparse
import compileall
import csv
import json
import os
import pickle
import random
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from types import SimpleNamespace

from boards.flow.toolchain import prepare_tools, run_tool
from synth.automaton import Automaton, Transition
from synth.encoding.table import tabulate
from synth.options import Effort, Encoding, FlipFlop, Goal, Options
from synth.support.workers import cores
from synth.tables import read_table
from synth.tables.kiss2 import kiss2_text
from synth.twolevel.cubes import Cube

STYLES = ("auto", "binary", "one_hot")
CONSTANT = "constant outputs"
RUNS = {
    "default": Options(),
    "high": Options(effort=Effort.HIGH),
    "bare": Options(recovery=False),
    "high-bare": Options(effort=Effort.HIGH, recovery=False),
}
TERMS = Options(
    flip_flop=FlipFlop.D,
    encoding=Encoding.MINIMAL,
    goal=Goal.TERMS,
    effort=Effort.HIGH,
    keep_states=True,
    recovery=False,
)
# States and inputs. The third has ten times the states of the second, the usual size.
GROWTH = ((10, 8), (30, 8), (300, 8), (30, 27), (300, 27))

SYNTHESISE = """
import pickle, sys
from boards.flow.synthesis import synthesise_model
from wayside.library import load_model
logics = synthesise_model(load_model(sys.argv[1]), pickle.load(sys.stdin.buffer))
pickle.dump(logics.popitem()[1], sys.stdout.buffer)
"""


@contextmanager
def timed():
    """Wall and processor seconds of the child processes."""
    spent = SimpleNamespace(wall=-time.perf_counter(), cpu=-sum(os.times()[2:4]))
    yield spent
    spent.wall += time.perf_counter()
    spent.cpu += sum(os.times()[2:4])


def behavioural(automaton, style):
    """The table as a `case` machine with a synchronous reset, and x for each don't-care."""
    inputs, outputs, states = map(len, (automaton.inputs, automaton.outputs, automaton.states))
    hot = style == "one_hot"
    width = states if hot else max(1, (states - 1).bit_length())
    codes = [f"{width}'h{1 << state if hot else state:x}" for state in range(states)]
    lines = [
        f"module peer (input clk, rst, input [{inputs - 1}:0] x, output reg [{outputs - 1}:0] y);",
        f'(* fsm_encoding = "{"auto" if style == "auto" else "none"}" *) reg [{width - 1}:0] s;',
        f"reg [{width - 1}:0] n;",
        f"always @(posedge clk) if (rst) s <= {codes[automaton.initial]}; else s <= n;",
        f"always @* begin n = {width}'bx; y = {outputs}'bx;",
        "(* parallel_case *) case (1'b1)" if hot else "case (s)",
    ]
    for state, rows in enumerate(automaton.rows):
        lines.append(f"s[{state}]: casez (x)" if hot else f"{codes[state]}: casez (x)")
        for row in rows:
            when = row.when.text(inputs).replace("-", "?")
            target = f"{width}'bx" if row.target is None else codes[row.target]
            levels = row.outputs.text(outputs).replace("-", "x")
            lines.append(f"{inputs}'b{when}: begin n = {target}; y = {outputs}'b{levels}; end")
        lines.append("default: ; endcase")
    return "\n".join([*lines, "endcase end endmodule"])


def mapped(verilog):
    """LUTs and flip-flops after plain `synth_ice40 -nobram`, and the time it took."""
    with tempfile.TemporaryDirectory() as name, timed() as result:
        Path(name, "a.v").write_text(verilog, encoding="utf-8")
        script = "read_verilog a.v; synth_ice40 -nobram; tee -o a.json stat -json"
        run_tool("yosys", ["-q", "-p", script], Path(name))
        cells = json.loads(Path(name, "a.json").read_bytes())["design"]["num_cells_by_type"]
    result.luts = cells.get("SB_LUT4", 0)
    result.flip_flops = sum(count for cell, count in cells.items() if cell.startswith("SB_DFF"))
    return result


def peer(path, styles=STYLES):
    """Yosys's best style, with the median time of one run."""
    results = [mapped(behavioural(read_table(path), style)) for style in styles]
    best = min(results, key=lambda result: result.luts)
    best.wall, best.cpu = (median(vars(each)[key] for each in results) for key in ("wall", "cpu"))
    return best


def ours(path, options, prove):
    from boards.proof import prove_logic
    from gateware.verilog import model_verilog
    from synth.model import lone_model

    with timed() as result:
        command = [sys.executable, "-c", SYNTHESISE, str(path)]
        logic = pickle.loads(subprocess.check_output(command, input=pickle.dumps(options)))
    if prove:
        prove_logic(logic)
    result.name, result.terms, result.flip_flops = path.stem, len(logic.products), logic.flip_flops
    if options.goal == Goal.LUTS:
        verilog = model_verilog(lone_model(logic.automaton), {logic.automaton: logic})
        result.luts = mapped(verilog).luts
    return result


def show(*cells):
    print(f"{cells[0]:<12}" + "".join(f"{cell:>10}" for cell in cells[1:]), flush=True)


def show_times(title, results, peers):
    for clock in ("wall", "cpu"):
        ratios = [vars(a)[clock] / vars(b)[clock] for a, b in zip(results, peers, strict=True)]
        most = f"{max(ratios):.1f} ({results[ratios.index(max(ratios))].name})"
        print(f"{title}, {clock} time / Yosys's: median {median(ratios):.1f}, most {most}")


def oddities(paths):
    """The machines that add nothing to a comparison, each with the reason."""
    odd, seen = {}, {}
    for path in paths:
        automaton = read_table(path)
        table = tabulate(automaton, reachable_only=True)
        levels = {each for rows in table.rows for row in rows for each in row.outputs.literals()}
        first = seen.setdefault(frozenset(automaton.transitions), path.stem)
        if len(levels) == len(dict(levels)):
            odd[path.stem] = CONSTANT
        elif first != path.stem:
            odd[path.stem] = f"identical to {first}"
    return odd


def luts(paths, recorded, given):
    print("LUTs/flip-flops. Yosys's machines and the bare runs have no recovery.")
    show("machine", "recorded", "Yosys", *given.runs)
    odd, rows, earlier = oddities(paths), [], []
    for path in paths:
        rows.append([peer(path), *(ours(path, RUNS[run], given.prove) for run in given.runs)])
        figures = recorded.get(path.stem)
        earlier.append(
            min(int(figures[f"yosys_{x}"]) for x in STYLES) if figures else rows[-1][0].luts
        )
        sizes = (f"{each.luts}/{each.flip_flops}" for each in rows[-1])
        show(path.stem, earlier[-1], *sizes, *([f"  {odd[path.stem]}"] if path.stem in odd else []))
    peers, *runs = columns = list(zip(*rows, strict=True))
    totals = (f"{sum(x.luts for x in each)}/{sum(x.flip_flops for x in each)}" for each in columns)
    show("total", sum(earlier), *totals)
    constant = sum(reason == CONSTANT for reason in odd.values())
    print(f"Of {len(paths)} machines, {constant} have constant outputs", end=", ")
    print(f"and {len(odd) - constant} are identical to another one.")
    for title, results in zip(given.runs, runs, strict=True):
        pairs = list(zip(results, peers, strict=True))
        distinct = [(a, b) for a, b in pairs if a.name not in odd]
        worse = [a.name for a, b in pairs if a.luts > b.luts + max(2, b.luts / 10)]
        print(f"{title} / Yosys: {ratio(pairs):.3f} over all {len(pairs)} machines", end=", ")
        print(f"{ratio(distinct):.3f} without the {len(odd)} that are constant or repeated")
        print(f"{title}, over 10 % and two LUTs worse: {', '.join(worse) or 'none'}")
        show_times(title, results, peers)
        if odd and distinct:
            show_times(f"{title} without those {len(odd)}", *zip(*distinct, strict=True))


def ratio(pairs):
    return sum(a.luts for a, _ in pairs) / max(1, sum(b.luts for _, b in pairs))


def terms(paths, recorded, given):
    nova = {name: int(row["nova_terms"]) for name, row in recorded.items() if row["nova_terms"]}
    if not (paths := [path for path in paths if path.stem in nova]):
        return
    show("machine", "NOVA", "terms")
    results = []
    for path in paths:
        results.append(ours(path, TERMS, given.prove))
        show(path.stem, nova[path.stem], results[-1].terms)
    theirs, total = sum(nova[path.stem] for path in paths), sum(each.terms for each in results)
    show("total", theirs, total, f"{total / theirs:.3f}")
    show_times("terms", results, [peer(path, ["binary"]) for path in paths])


def controller(states, inputs, outputs=8):
    """A random machine whose states each test three inputs in turn and lead to near states."""
    rng, rows = random.Random(states + inputs), []
    for state in range(states):
        bits, passed = [1 << at for at in rng.sample(range(inputs), 3)], 0
        for step, bit in enumerate([*bits, 0]):
            target = (state + (rng.randint(-8, 8) if step else 1)) % states
            levels = Cube((1 << outputs) - 1, rng.getrandbits(outputs) & rng.getrandbits(outputs))
            rows.append(Transition(state, Cube(passed | bit, bit), target, levels))
            passed |= bit
    sizes = {"x": inputs, "y": outputs, "S": states}
    names = (tuple(f"{letter}{n + 1}" for n in range(count)) for letter, count in sizes.items())
    return Automaton("controller", *names, tuple(rows))


def growth(*_):
    print("Random controllers at normal effort, no recovery, beside Yosys's one-hot style.")
    show("states", "inputs", "rows", "seconds", "Yosys's", "LUTs", "Yosys's")
    with tempfile.TemporaryDirectory() as name:
        path = Path(name, "controller.kiss2")
        for states, inputs in GROWTH:
            path.write_text(kiss2_text(controller(states, inputs)))
            a, b = ours(path, RUNS["bare"], prove=False), peer(path, ["one_hot"])
            show(states, inputs, 4 * states, f"{a.wall:.1f}", f"{b.wall:.1f}", a.luts, b.luts)


def compile_packages():
    """As pip does. Where Python may not write bytecode, each start would compile it all again."""
    for package in ("synth", "gateware", "boards", "wayside"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)


def main():
    parts = {part.__name__: part for part in (luts, terms, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; all if none")
    parser.add_argument("--only", nargs="+", metavar="MACHINE")
    parser.add_argument("--no-proof", dest="prove", action="store_false")
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=["default", "high-bare"])
    given = parser.parse_args()
    paths = [x for x in sorted(given.folder.glob("*.kiss2")) if x.stem in (given.only or [x.stem])]
    if not paths or not parts.keys() >= set(given.parts):
        parser.error("no such part" if paths else "no machines found")
    recorded = {}
    if (peers := given.folder / "peers.tsv").exists():
        rows = csv.DictReader(peers.read_text().splitlines(), delimiter="\t")
        recorded = {row["machine"]: row for row in rows}

    prepare_tools(["yosys"], print)
    compile_packages()
    for name in given.parts or parts:
        parts[name](paths, recorded, given)
        scale = 1 << (20 if sys.platform == "darwin" else 10)
        largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // scale
        proved = "" if not given.prove or name == "growth" else "All proofs passed. "
        print(f"{proved}Largest process so far, Yosys included: {largest} MB; {cores()} cores.\n")


if __name__ == "__main__":
    main()
