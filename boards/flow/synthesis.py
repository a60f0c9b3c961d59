"""Synthesis of a whole model, with Yosys to judge the finalists."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from boards.flow.toolchain import prepare_tools, run_tool, write_for_tool
from synth.automaton import Automaton
from synth.encoding.given import options_for_each
from synth.encoding.search_context import Progress
from synth.logic import Logic
from synth.model import Model, lone_model
from synth.options import Encoding, Method, Options
from synth.support.workers import cores
from synth.synthesis import synthesise

_BATCH = 3  # designs for one run of Yosys, which takes as long to start as to map one


def synthesise_model(
    model: Model,
    options: Options = Options(),  # noqa: B008
    progress: Progress | None = None,
) -> dict[Automaton, Logic]:
    """The logic of each distinct automaton of the model."""
    judge = partial(mapped_luts, progress=progress)
    logics = {}
    for automaton, own in options_for_each(model.automata, options).items():
        if model.keeps_states:
            own = replace(own, keep_states=True)
            if own.searches_code_length and own.method == Method.DIRECT:
                own = replace(own, encoding=Encoding.MINIMAL)  # a station's rows are narrow
        logics[automaton] = synthesise(automaton, own, judge=judge, progress=progress)
    return logics


def mapped_luts(logics: Sequence[Logic], progress: Progress | None = None) -> list[int]:
    """The LUTs that `synth_ice40` makes of each one's exported Verilog."""
    prepare_tools(["yosys"], progress)
    batches = [logics[at : at + _BATCH] for at in range(0, len(logics), _BATCH)]
    with ThreadPoolExecutor(cores()) as threads:
        return [size for sizes in threads.map(_map_together, batches) for size in sizes]


def _map_together(logics: Sequence[Logic]) -> list[int]:
    from gateware.verilog import model_verilog

    designs = {f"design{number}": logic for number, logic in enumerate(logics)}
    sources = [
        model_verilog(lone_model(logic.automaton), {logic.automaton: logic}, top=name)
        for name, logic in designs.items()
    ]
    instances = "".join(f"(* keep, keep_hierarchy *) {name} {name}_kept ();\n" for name in designs)
    script = (
        "read_verilog all.v; synth_ice40 -nobram -top all -run :check; tee -o all.json stat -json"
    )
    with TemporaryDirectory(prefix="wayside-") as name:
        folder = Path(name)
        text = "".join(sources) + f"module all;\n{instances}endmodule\n"
        write_for_tool(folder / "all.v", text)
        run_tool("yosys", ["-q", "-p", script], folder)
        modules = json.loads((folder / "all.json").read_bytes())["modules"]
    return [
        # Yosys takes a module with no equations for a black box, and leaves it out.
        modules[f"\\{name}"]["num_cells_by_type"].get("SB_LUT4", 0) if logic.equations else 0
        for name, logic in designs.items()
    ]
