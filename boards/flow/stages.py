"""From a top level to a proved bitstream and the record of its build."""

import json
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from amaranth import Elaboratable

from boards.catalogue import Board
from boards.flow.cache import cached
from boards.flow.mapping import TOP, map_design
from boards.flow.packing import pack
from boards.flow.placement import place
from boards.flow.products import Files, file_stem, with_record
from boards.flow.synthesis import synthesise_model
from boards.flow.toolchain import Progress, prepare_tools, tool_versions
from boards.proof import prove
from boards.wiring.allocation import Allocation
from boards.wiring.lists import wiring_files
from boards.wiring.parts import warnings
from gateware.io.adapters import front_ends
from gateware.io.terminals import Terminal
from gateware.support.provable import provables_on
from gateware.support.rom import roms_on
from gateware.verilog import VerilogFile, verilog_file
from synth.analysis.invariants import check_invariants
from synth.automaton import Automaton
from synth.errors import CheckFailed
from synth.logic import Logic
from synth.model import Model
from synth.options import Options

NOT_PROVED = (
    "the wiring between automata and timers, and the adapters' pacing",
    "synchronisers, filters, output waveforms, and a station's scanner, chains and link",
    "placement, routing and packing",
    "anything about a real board",
)
_LAYOUT, _FINDINGS = "layout.asc", "findings.json"


def synthesise_with_adapters(
    model: Model, options: Options, progress: Progress
) -> dict[Automaton, Logic]:
    """The logic of the model, and of the input adapters on its lines."""
    logics = synthesise_model(model, options, progress)
    for adapter in front_ends(model):
        if any(automaton not in logics for automaton in adapter.automata):
            logics = synthesise_model(adapter, replace(options, codes=""), progress) | logics
    return logics


def prove_invariants(model: Model) -> list[str]:
    """The text of each invariant, or an error with a run that breaks one."""
    verdicts = check_invariants(model)
    for verdict in verdicts:
        if not verdict.holds:
            cause = "\n  ".join([f"the invariant '{verdict.text}' is not proved", *verdict.trace])
            raise CheckFailed(cause, place=model.name)
    return [verdict.text for verdict in verdicts]


def implement(
    model: Model,
    logics: Mapping[Automaton, Logic],
    terminals: Sequence[Terminal],
    allocation: Allocation,
    top: tuple[Any, Elaboratable],
    *,
    options: Options,
    facts: Mapping[str, object],
    progress: Progress,
) -> Files:
    """Every file of one board's build. `facts` go into its record."""
    board, (platform, design) = allocation.board, top
    lists = wiring_files(terminals, allocation)
    exported = verilog_file(model, logics)
    plan = platform.prepare(design, TOP, debug_verilog=False, emit_src=False)
    rtlil, constraints = plan.files[f"{TOP}.il"], plan.files[f"{TOP}.pcf"]
    route = partial(_route_and_prove, board, platform, rtlil, constraints, exported, progress)
    blocks = {label: words for rom in roms_on(platform) for label, words in rom.blocks().items()}
    if blocks:
        # The key is all that the tools and the proofs read. The ROMs' words are not in it, so
        # what was proved and timed holds whatever they are.
        proved_texts = [x.rtlil() for x in provables_on(platform)]
        proved_texts += [module.text for _, module in exported.modules]
        given = (board, rtlil, constraints, proved_texts, logics)
        news = "The gates are those of an earlier proved build: repacking the block RAM alone"
        routed = cached(given, route, progress, shelf="routed", if_found=news)
    else:
        routed = route()
    bitstream = pack(routed[_LAYOUT].decode(), blocks)

    stem = file_stem(model.name)
    texts = {f"{stem}.v": exported.text, **lists}
    files = {f"{stem}.bin": bitstream} | {name: x.encode() for name, x in texts.items()}
    record = {
        "name": model.name,
        "board": board.name,
        "bitstream": f"{stem}.bin",
        "options": asdict(options),
        **facts,
        **json.loads(routed[_FINDINGS]),
        "not_proved": NOT_PROVED,
        "warnings": [*warnings(terminals, allocation), *filter(None, [board.setup])],
        "tools": tool_versions(),
    }
    return with_record(files, record)


def _route_and_prove(
    board: Board,
    platform: Any,
    rtlil: str,
    constraints: str,
    exported: VerilogFile,
    progress: Progress,
) -> Files:
    """The routed design, and what the build's record says of it."""
    components = provables_on(platform)
    prepare_tools(progress=progress)
    with TemporaryDirectory(prefix="wayside-") as scratch, ThreadPoolExecutor() as pool:
        folder = Path(scratch)
        progress("Mapping to iCE40 cells (Yosys): a device takes seconds, a station about a minute")
        map_design(rtlil, components, folder)
        progress("Proving (Yosys SAT), placing and routing (nextpnr): about as long again")
        placing = pool.submit(place, board, platform, constraints, folder)
        proved = prove(components, exported, folder)
        placed = placing.result()
    findings = {
        "cells": {
            "logic_cells": {"used": placed.logic_cells, "available": board.logic_cells},
            "block_rams": {"used": placed.block_rams, "available": board.block_rams},
        },
        "clock_mhz": board.clock_hz / 1e6,
        "fmax_mhz": placed.fmax_mhz,
        "proved": [{"subject": subject, "claims": claims} for subject, claims in proved.items()],
    }
    return {_LAYOUT: placed.layout.encode(), _FINDINGS: json.dumps(findings).encode()}
