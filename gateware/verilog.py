"""A model as one self-contained Verilog-2005 file: the bare automaton, with no adapters."""

from collections.abc import Mapping
from dataclasses import dataclass

from gateware.support.names import Namer, is_identifier
from gateware.support.verilog_automaton import (
    AutomatonModule,
    automaton_module,
    comment,
    flip_flop_module,
    module_head,
    renamed_ports,
    statement,
)
from synth.automaton import Automaton
from synth.errors import InputError
from synth.logic import Logic
from synth.model import Model, Part
from synth.support.units import format_time

_PREAMBLE = """\
// Written by Wayside. rst is synchronous and active high.
// Ports keep their names even where C++ has a use for the word:
/* verilator lint_off SYMRSVDWORD */"""

_TIMER = """\
// Counts 1 ms ticks from 0 to LONGEST. With neither up nor down it clears; with both it holds.
module {name} #(parameter WIDTH = 1, parameter [WIDTH-1:0] LONGEST = 1) (
  input  wire clk,
  input  wire rst,
  input  wire tick,
  input  wire up,
  input  wire down,
  output reg  [WIDTH-1:0] count
);
  initial count = 0;
  always @(posedge clk)
    if (rst || (!up && !down))                        count <= 0;
    else if (tick && up && !down && count != LONGEST) count <= count + 1'b1;
    else if (tick && down && !up && count != 0)       count <= count - 1'b1;
endmodule"""


@dataclass(frozen=True)
class VerilogFile:
    text: str
    modules: tuple[tuple[Logic, AutomatonModule], ...]


def automaton_file(logic: Logic) -> VerilogFile:
    """One automaton alone. If it is timed, its timer's nets are ports."""
    module = automaton_module(logic, "automaton_logic", "flip_flop")
    flip_flop = flip_flop_module("flip_flop", logic.options.flip_flop)
    return VerilogFile(f"{_PREAMBLE}\n\n{module.text}\n\n{flip_flop}\n", ((logic, module),))


def model_verilog(
    model: Model, logics: Mapping[Automaton, Logic], *, top: str | None = None
) -> str:
    return verilog_file(model, logics, top=top).text


def verilog_file(
    model: Model, logics: Mapping[Automaton, Logic], *, top: str | None = None
) -> VerilogFile:
    if top is not None and not is_identifier(top):
        cure = "Use Latin letters, digits and _, begin with a letter, and avoid keywords."
        raise InputError(f"'{top}' cannot name a Verilog module", cure=cure)
    # Verilator refuses a port that has its top module's name.
    module_names = Namer() if top else Namer(["clk", "rst", "tick", *model.nets])
    top = module_names(top or model.name)
    is_lone = _is_lone_table(model)
    kinds = sorted({logics[each].options.flip_flop for each in model.automata})
    flip_flops = {kind: module_names(f"{top[:40]}_{kind}_flip_flop") for kind in kinds}
    modules = {
        each: automaton_module(
            logics[each],
            top if is_lone else module_names(f"{top[:40]}_{each.name}_logic"),
            flip_flops[logics[each].options.flip_flop],
        )
        for each in model.automata
    }

    blocks = [module.text for module in modules.values()]
    timer = module_names(f"{top[:40]}_timer")
    if not is_lone:
        blocks.insert(0, _network(model, top, modules, timer))
    if any(logics[each].flip_flops for each in model.automata):
        blocks += [flip_flop_module(name, kind) for kind, name in flip_flops.items()]
    if model.is_timed:
        blocks.append(_TIMER.format(name=timer))
    text = "\n\n".join([_PREAMBLE, *blocks]) + "\n"
    return VerilogFile(text, tuple((logics[each], module) for each, module in modules.items()))


def _is_lone_table(model: Model) -> bool:
    if len(model.parts) != 1 or model.is_timed:
        return False
    part = model.parts[0]
    automaton = part.automaton
    return (automaton.inputs, automaton.outputs) == (model.sources, model.results) and (
        part.inputs + part.outputs == tuple(model.nets[x] for x in model.sources + model.results)
    )


def _network(
    model: Model, top: str, modules: Mapping[Automaton, AutomatonModule], timer: str
) -> str:
    clocking = ["clk", "rst", "tick"] if model.is_timed else ["clk", "rst"]
    namer = Namer([*clocking, top])
    names = model.sources + model.results
    ports = dict(zip(names, namer.all(names), strict=True))

    nets: dict[int, str] = {}
    body = []
    for port, identifier in ports.items():
        if nets.setdefault(model.nets[port], identifier) != identifier:
            body.append(f"  assign {identifier} = {nets[model.nets[port]]};")
    for part in model.parts:
        for net, output in zip(part.outputs, part.automaton.port_outputs, strict=True):
            if net not in nets:
                nets[net] = namer(f"{part.name}.{output}")
                body.append(f"  wire {nets[net]};")
    for part in model.parts:
        body += ["", *_instance(part, modules[part.automaton], nets, namer, timer)]

    header = [comment(f"Model '{model.name}'."), *renamed_ports(names, ports.values())]
    if model.is_timed:
        header.append(comment("Raise tick for one clock in every millisecond."))
    header += [comment(f"Time '{name}' is {format_time(x)}.") for name, x in model.times.items()]
    inputs = [*clocking, *(ports[port] for port in model.sources)]
    head = module_head(top, inputs, (ports[port] for port in model.results))
    return "\n".join([*header, head, *body, "endmodule"])


def _instance(
    part: Part, module: AutomatonModule, nets: Mapping[int, str], namer: Namer, timer: str
) -> list[str]:
    name = part.name or "own"
    inputs, outputs = [nets[net] for net in part.inputs], [nets[net] for net in part.outputs]
    lines = []
    if part.marks:
        up, down, count = (namer(f"{name}.{net}") for net in ("timer_up", "timer_down", "count"))
        width = max(1, max(part.marks).bit_length())
        lines = [
            f"  wire {up}, {down};",
            f"  wire [{width - 1}:0] {count};",
            statement(
                f"{timer} #(.WIDTH({width}), .LONGEST({width}'d{max(part.marks)})) "
                f"{namer(f'{name}.timer')} (.clk(clk), .rst(rst), .tick(tick), "
                f".up({up}), .down({down}), .count({count}));"
            ),
        ]
        inputs += [f"{count}>={width}'d{mark}" if mark else "1'b1" for mark in part.marks]
        outputs += [up, down]
    pairs = zip(module.inputs + module.outputs, inputs + outputs, strict=True)
    connections = ", ".join([".clk(clk)", ".rst(rst)", *(f".{a}({b})" for a, b in pairs)])
    return [*lines, statement(f"{module.name} {namer(f'{name}.logic')} ({connections});")]
