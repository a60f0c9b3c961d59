"""The obligation that an automaton's netlist follows its table.

The reference is written from the table's rows alone. Of the synthesis it takes only which codes
stand for which states: a wrong answer to that makes the proof fail, never pass.
"""

from collections.abc import Iterable, Mapping
from functools import partial

from boards.proof.obligation import NAME, Obligation
from gateware.netlist import AutomatonNetlist, ScannedAutomaton
from gateware.support.verilog_automaton import AutomatonModule
from synth.automaton import Automaton
from synth.logic import Logic
from synth.options import FlipFlop

_CLAIMS = {
    "outputs": "outputs follow the table for all input sequences",
    "next": "states follow the table for all input sequences",
    "exclusive": "set and reset are never high together",
    "recovery": "an unused code leads to the initial state in one step",
    "restart": "power-up and reset give the initial state",
    "hold": "the state holds between steps",
}


def mapped_obligation(component: AutomatonNetlist | ScannedAutomaton) -> Obligation:
    logic = component.logic
    ports = ", ".join(f".{port}({port})" for port in ("clk", *component.ports))
    design = [f"{component.module_name} subject ({ports});"]
    skipped: tuple[str, ...] = ()
    if isinstance(component, ScannedAutomaton):
        # Block RAM holds this one's code, so the harness lends it a register.
        skipped = ("restart", "hold")
        if logic.flip_flops:
            design += [
                f"wire [{logic.flip_flops - 1}:0] next_code;",
                f"reg [{logic.flip_flops - 1}:0] stored = {_code(logic, logic.initial_code)};",
                "assign code = stored;",
                "always @(posedge clk) stored <= next_code;",
            ]
    return _obligation(logic, "as mapped to iCE40 cells", design, skipped)


def exported_obligation(logic: Logic, module: AutomatonModule) -> Obligation:
    hidden = set(module.code + module.excitation) - set(module.inputs + module.outputs)
    nets = dict.fromkeys(module.inputs + module.outputs + module.code + module.excitation)
    wires = {net: f"net{number}" for number, net in enumerate(nets)}
    design = [f"wire {wire};" for wire in wires.values()]
    design += [f"assign {wires[net]} = inputs[{bit}];" for bit, net in enumerate(module.inputs)]
    for vector in ("outputs", "code", "excitation"):
        listed = enumerate(getattr(module, vector))
        design += [f"assign {vector}[{bit}] = {wires[net]};" for bit, net in listed]
    ports = "".join(f", .{net}({wire})" for net, wire in wires.items())
    design.append(f"{module.name} subject (.clk(clk), .rst(restart){ports});")
    exposed = " ".join(f"{module.name}/w:{net}" for net in sorted(hidden))
    commands = (f"expose {exposed}",) if hidden else ()
    return _obligation(logic, "in the exported Verilog", design, ("hold",), commands)


def _obligation(
    logic: Logic,
    form: str,
    design: list[str],
    skipped: tuple[str, ...],
    commands: tuple[str, ...] = (),
) -> Obligation:
    checks = _checks(logic)
    for name in skipped:
        del checks[name]
    automaton = logic.automaton
    widths = {
        "inputs": len(automaton.inputs),
        "state": len(automaton.states).bit_length(),
        "code": logic.flip_flops,
        "outputs": len(automaton.outputs),
        "excitation": sum(map(len, logic.excitation)),
    }
    ranges = {name: f"[{max(width, 1) - 1}:0]" for name, width in widths.items()}
    lines = [
        f"module {NAME} (input clk, input any_step, input any_restart,",
        f"  input {ranges['inputs']} inputs, input {ranges['state']} state,",
        f"  output [{len(checks) - 1}:0] failed, output starts_wrong);",
        "wire step = " + ("1'b1;" if "hold" in skipped else "any_step;"),
        "wire restart = " + ("1'b0;" if "restart" in skipped else "any_restart;"),
        *(f"wire {ranges[name]} {name};" for name in ("code", "outputs", "excitation")),
        *(f"assign {x} = 0;" for x in ("code", "outputs", "excitation") if not widths[x]),
        *design,
        "reg was_step, was_restart;",
        "always @(posedge clk) begin was_step <= step; was_restart <= restart; end",
        *(f"reg {ranges[x]} was_{x}; always @(posedge clk) was_{x} <= {x};" for x in ranges),
        "wire stepped = was_step && !was_restart;",
        *_reference(logic),
        *(f"assign failed[{bit}] = {check};" for bit, check in enumerate(checks.values())),
        f"assign starts_wrong = !is_in{automaton.initial};",
        "endmodule",
    ]
    return Obligation(
        subject=f"automaton '{automaton.name}' {form}",
        claims=tuple(_CLAIMS[name] for name in checks),
        harness="\n".join(lines),
        shown=("was_inputs", "was_state", "was_code", "was_outputs", "code"),
        explain=partial(_explain, logic, tuple(checks)),
        commands=commands,
    )


def _any(terms: Iterable[str]) -> str:
    return "(|{" + ", ".join(["1'b0", *terms]) + "})"


def _code(logic: Logic, code: int) -> str:
    return f"{max(logic.flip_flops, 1)}'d{code}"


def _reference(logic: Logic) -> list[str]:
    """`rowN` is high if that row of the table applied a clock ago."""
    automaton, lines = logic.automaton, []
    codes: list[list[str]] = [[] for _ in automaton.states]
    for code, states in logic.classes.items():
        for state in states:
            codes[state].append(_code(logic, code))
    for state, own in enumerate(codes):
        was_there = _any(f"was_code == {code}" for code in own)
        lines.append(f"wire is_in{state} = {_any(f'code == {code}' for code in own)};")
        lines.append(f"wire was_in{state} = was_state == {state} && {was_there};")
    for number, row in enumerate(automaton.transitions):
        literals = [f"{'' if high else '!'}was_inputs[{at}]" for at, high in row.when.literals()]
        lines.append(f"wire row{number} = &{{{', '.join([f'was_in{row.state}', *literals])}}};")
    return lines


def _checks(logic: Logic) -> dict[str, str]:
    """For each claim, the Verilog condition under which it has failed."""
    automaton = logic.automaton
    targets: dict[int, list[str]] = {}
    levels: dict[tuple[int, bool], list[str]] = {}
    for number, row in enumerate(automaton.transitions):
        if row.target is not None:
            targets.setdefault(row.target, []).append(f"row{number}")
        for level in row.outputs.literals():
            levels.setdefault(level, []).append(f"row{number}")
    is_initial = f"is_in{automaton.initial}"
    checks = {
        "outputs": _any(
            f"{_any(rows)} && {'!' if high else ''}was_outputs[{output}]"
            for (output, high), rows in levels.items()
        ),
        "next": "stepped && " + _any(f"{_any(x)} && !is_in{at}" for at, x in targets.items()),
    }
    if logic.options.flip_flop == FlipFlop.RS:
        pairs = (f"&was_excitation[{2 * bit + 1}:{2 * bit}]" for bit in range(logic.flip_flops))
        checks["exclusive"] = _any(pairs)
    if logic.options.recovery:
        was_used = _any(f"was_code == {_code(logic, code)}" for code in logic.classes)
        checks["recovery"] = f"stepped && !{was_used} && !{is_initial}"
    checks["restart"] = f"was_restart && !{is_initial}"
    checks["hold"] = "!was_step && !was_restart && code != was_code"
    return checks


def _explain(logic: Logic, checks: tuple[str, ...], claim: int, seen: Mapping[str, int]) -> str:
    automaton, check = logic.automaton, checks[claim]
    inputs = _levels(automaton.inputs, seen["was_inputs"])

    def named(code: int) -> str:
        name = logic.state_name(code) if code in logic.classes else "no state"
        return f"code {logic.code_text(code)} ({name})"

    if check not in ("outputs", "next"):
        last = f"with {inputs}, {named(seen['was_code'])} leads to {named(seen['code'])}"
        states = logic.classes.get(seen["was_code"], ())
        return "\n".join([*(_approach(automaton, states[0]) if states else ()), last])
    state = seen["was_state"]
    target, outputs = automaton.step(state, seen["was_inputs"])
    if check == "next" and target is not None:
        wanted, got = f"goes to {automaton.states[target]}", f"goes to {named(seen['code'])}"
    else:
        wrong = (outputs.value ^ seen["was_outputs"]) & outputs.care
        wanted = f"gives {_levels(automaton.outputs, outputs.value, wrong)}"
        got = f"gives {_levels(automaton.outputs, seen['was_outputs'], wrong)}"
    cell = f"in {automaton.states[state]} with {inputs}: the table {wanted}, the netlist {got}"
    return "\n".join([*_approach(automaton, state), cell])


def _approach(automaton: Automaton, state: int) -> list[str]:
    return [
        f"in {automaton.states[row.state]} with {_levels(automaton.inputs, row.when.value)}: "
        f"to {automaton.states[row.target or 0]}"
        for row in (automaton.path_to(state) if state in automaton.paths else ())
    ]


def _levels(names: tuple[str, ...], value: int, mask: int = -1) -> str:
    shown = (f"{name}={value >> bit & 1}" for bit, name in enumerate(names) if mask >> bit & 1)
    return " ".join(shown) or "no inputs"
