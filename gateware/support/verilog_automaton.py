"""One automaton as a Verilog module for a human reviewer."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from gateware.support.names import Namer
from synth.automaton import Automaton
from synth.logic import Equation, Logic, flip_flop_names
from synth.options import FlipFlop
from synth.twolevel.cubes import Cube

_WIDTH = 100
_PINS = {FlipFlop.RS: ("s", "r"), FlipFlop.D: ("d",), FlipFlop.JK: ("j", "k"), FlipFlop.T: ("t",)}
_NEXT_Q = {
    FlipFlop.RS: "s | (q & ~r)",
    FlipFlop.D: "d",
    FlipFlop.JK: "(j & ~q) | (q & ~k)",
    FlipFlop.T: "q ^ t",
}


@dataclass(frozen=True)
class AutomatonModule:
    """The module's text, and the identifiers that its ports and nets were given."""

    name: str
    text: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    code: tuple[str, ...]
    excitation: tuple[str, ...]


def comment(text: str) -> str:
    """One line that stays a comment. It must start with our words: tools obey some openings."""
    printable = "".join(char if char.isprintable() else " " for char in text)
    return f"// {printable.replace('*/', '* /')}".rstrip(" \\")


def statement(text: str) -> str:
    """Indented, and wrapped at spaces."""
    return textwrap.fill(
        text, _WIDTH, initial_indent="  ", subsequent_indent="      ", break_long_words=False
    )


def module_head(name: str, inputs: Iterable[str], outputs: Iterable[str]) -> str:
    ports = [f"  input  wire {x}" for x in inputs] + [f"  output wire {x}" for x in outputs]
    return f"module {name} (\n" + ",\n".join(ports) + "\n);"


def renamed_ports(names: Iterable[str], identifiers: Iterable[str]) -> list[str]:
    pairs = zip(names, identifiers, strict=True)
    return [comment(f"Port {new} is '{name}'.") for name, new in pairs if name != new]


def flip_flop_module(name: str, kind: FlipFlop) -> str:
    pins = "".join(f"  input  wire {pin},\n" for pin in _PINS[kind])
    return f"""\
// A clocked {kind.name} flip-flop. It holds INIT at power-up and after rst.
module {name} #(parameter [0:0] INIT = 1'b0) (
  input  wire clk,
  input  wire rst,
{pins}  output reg  q
);
  initial q = INIT;
  always @(posedge clk)
    if (rst) q <= INIT;
    else     q <= {_NEXT_Q[kind]};
endmodule"""


def automaton_module(logic: Logic, name: str, flip_flop: str) -> AutomatonModule:
    """`flip_flop` is the name of the module that `flip_flop_module` wrote."""
    automaton = logic.automaton
    namer = Namer(["clk", "rst", name])
    ports = namer.all(automaton.inputs + automaton.outputs)
    inputs, outputs = ports[: len(automaton.inputs)], ports[len(automaton.inputs) :]
    code = [namer(each) for each in flip_flop_names(automaton, logic.options, logic.flip_flops)]

    # An output's own equation drives the port itself.
    port_of = {variable: port for port, variable in zip(outputs, logic.outputs, strict=True)}
    nets = [*inputs, *code]
    equations, body = [], []
    for variable, equation in enumerate(logic.equations_beside_reset, logic.first_equation):
        is_port = variable in port_of and equation.name in automaton.outputs
        nets.append(port_of[variable] if is_port else namer(equation.name))
        right = _sum(equation, nets)
        equations.append(f"{nets[-1]} = {_as_printed(right)}")
        body.append(statement(f"{'assign' if is_port else 'wire'} {nets[-1]} = {right};"))
    for port, variable in zip(outputs, logic.outputs, strict=True):
        if nets[variable] != port:
            equations.append(f"{port} = {nets[variable]}")
            body.append(f"  assign {port} = {nets[variable]};")

    if code:
        body = [statement(f"wire {', '.join(code)};"), "", *body, ""]
    reset = "rst" if logic.clear is None else f"rst | {nets[logic.clear]}"
    for bit, variables in enumerate(logic.excitation):
        pins = zip(_PINS[logic.options.flip_flop], variables, strict=True)
        connections = "".join(f".{pin}({nets[variable]}), " for pin, variable in pins)
        body.append(
            f"  {flip_flop} #(.INIT(1'b{logic.initial_code >> bit & 1})) {namer(f'ff{bit + 1}')} "
            f"(.clk(clk), .rst({reset}), {connections}.q({code[bit]}));"
        )

    header = [
        comment(f"Automaton '{automaton.name}'. Each clock takes one transition."),
        *renamed_ports(automaton.inputs + automaton.outputs, ports),
        "//",
        comment("Table (- is don't-care):"),
        *_aligned(_table(automaton, inputs, outputs)),
        "//",
        *_codes(logic, code),
        *([] if logic.clear is None else _clear_note(nets[logic.clear])),
        comment("Equations (! is not):"),
        *(
            f"//   {line}"
            for each in equations
            for line in textwrap.wrap(f"| {each}", _WIDTH - 5, subsequent_indent="|     ")
        ),
    ]
    head = module_head(name, ["clk", "rst", *inputs], outputs)
    return AutomatonModule(
        name,
        "\n".join([*header, head, *body, "endmodule"]),
        tuple(inputs),
        tuple(outputs),
        tuple(code),
        tuple(nets[variable] for each in logic.excitation for variable in each),
    )


def _sum(equation: Equation, nets: Sequence[str]) -> str:
    def product(term: Cube) -> str:
        literals = [("" if positive else "~") + nets[at] for at, positive in term.literals()]
        text = " & ".join(literals) or "1'b1"
        return f"({text})" if len(literals) > 1 and len(equation.terms) > 1 else text

    text = " | ".join(map(product, equation.terms)) or "1'b0"
    return f"~({text})" if equation.inverted else text


def _as_printed(expression: str) -> str:
    """Verilog's sum of products as textbooks write it."""
    inverted = expression.startswith("~(")
    text = expression[2:-1] if inverted else expression
    for verilog, printed in (("(", ""), (")", ""), (" &", ""), ("|", "+"), ("~", "!"), ("1'b", "")):
        text = text.replace(verilog, printed)
    return f"!({text})" if inverted else text


def _table(automaton: Automaton, inputs: list[str], outputs: list[str]) -> Iterator[list[str]]:
    yield ["state", " ".join(inputs), "next", " ".join(outputs)]

    def spread(cube: Cube, names: list[str]) -> str:
        levels = zip(cube.text(len(names)), names, strict=True)
        return " ".join(level.ljust(len(name)) for level, name in levels)

    for row in automaton.transitions:
        target = "-" if row.target is None else automaton.states[row.target]
        state = automaton.states[row.state]
        yield [state, spread(row.when, inputs), target, spread(row.outputs, outputs)]


def _codes(logic: Logic, code: list[str]) -> list[str]:
    if not code:
        return []
    rows = (
        [
            logic.code_text(each),
            logic.state_name(each) + " (initial)" * (each == logic.initial_code),
        ]
        for each in logic.classes
    )
    lines = [comment(f"State codes ({' '.join(code)}):"), *_aligned(rows)]
    if len(logic.classes) < 1 << len(code):
        leads = "to the initial state in one step" if logic.options.recovery else "anywhere"
        lines.append(comment(f"Any other code leads {leads}."))
    return [*lines, "//"]


def _clear_note(clear: str) -> list[str]:
    return [
        comment(
            f"While {clear} is 1, the flip-flops' reset gives the initial code, whatever their"
        ),
        comment(f"other pins do. So the equations of those pins leave {clear} out here."),
        "//",
    ]


def _aligned(rows: Iterable[list[str]]) -> list[str]:
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [comment("  | " + " | ".join(map(str.ljust, row, widths))) for row in table]
