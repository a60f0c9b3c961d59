"""What `wayside check` says of a Petri net, and its proof that two models are the same."""

from collections.abc import Mapping
from itertools import groupby
from pathlib import Path

import typer

from synth.analysis.equivalence import compare_models
from synth.check import require_sound
from synth.errors import InputError, unknown
from synth.modelfile.blueprint import Unbuildable
from synth.petri.findings import net_findings, past_limit, resolved_conflicts, summary
from synth.petri.reachability import Analysis, analyse
from synth.support.units import counted
from synth.tables import Hints
from wayside.library import load_model
from wayside.subjects import net_blueprint


def print_net(name: str, settings: Mapping[str, str]) -> None:
    """Print the analysis if `name` is a net. The command ends here unless the net is a device that
    can be built, which then gets the checks of any model."""
    if not (blueprint := net_blueprint(name)) or not (written := blueprint.net):
        return
    net, is_device = written.net, written.is_device
    refusal = blueprint.refusal if isinstance(blueprint, Unbuildable) else None
    if not is_device and (strays := [x for x in settings if x not in written.declared.times]):
        raise unknown("setting", strays[0], written.declared.times)
    found = analyse(net, in_steps=is_device)
    if found.stopped and not is_device:
        raise past_limit(net, found)
    findings = net_findings(net, found, is_device=is_device)
    for finding in findings:
        print(f"{'error' if finding.is_error else 'warning'}: {finding}")
    for finding in resolved_conflicts(net, found):
        print(f"note: {finding}")
    _print_bounds(found)
    if not is_device:
        if refusal:
            print(f"note: as a device: {refusal.cause}")
        else:
            model = blueprint.model
            inputs, outputs = (", ".join(x) or "none" for x in (model.inputs, model.outputs))
            print(f"note: it can be built as a device. Inputs: {inputs}. Outputs: {outputs}.")
        if written.claims:
            raise InputError(
                "its invariants are not proved, because the net has no outputs",
                place=net.file,
                cure="Name a place under [outputs].",
            )
    elif found.stopped and not refusal:
        print("note: taken group by group, the net is safe and has no unresolved conflict")
    size = f"{counted(len(net.places), 'place')}, {counted(len(net.transitions), 'transition')}"
    print(f"{net.name} ({size}): {summary(found)}")
    if any(finding.is_error for finding in findings):
        raise typer.Exit(1)
    if not is_device:
        raise typer.Exit(0)


def _print_bounds(found: Analysis) -> None:
    """One token is the usual bound, so only the others are listed."""
    if not found.stopped:
        places = sorted(found.bounds, key=lambda place: -found.bounds[place])
        for bound, alike in groupby(places, key=lambda place: found.bounds[place]):
            if bound != 1:
                print(f"note: bound {bound}: {', '.join(alike)}")


def prove_same(
    name: str, other: str, settings: Mapping[str, str], hints: Hints, equations: Path | None
) -> int:
    """Compare two models, both with `settings`. Gives the exit status."""
    if equations:
        raise InputError("--same-as and --equations are separate checks", cure="Give one of them.")
    one, two = load_model(name, settings, hints=hints), load_model(other, settings)
    for automaton in (*one.automata, *two.automata):
        require_sound(automaton)
    result = compare_models(one, two)
    if result.difference:
        print("\n  ".join([f"{one.name} differs from {two.name}", *result.difference]))
        return 1
    print(f"{one.name} is proved the same as {two.name}, in {counted(result.states, 'state')}")
    return 0
