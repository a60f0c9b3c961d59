"""Making a device of a Petri net, if it is safe and has no unresolved conflict."""

from dataclasses import replace
from pathlib import Path

from synth.errors import InputError, WaysideError
from synth.modelfile.blueprint import Blueprint, Unbuildable
from synth.modelfile.expressions import signal
from synth.modelfile.members import Member
from synth.modelfile.petri.drafts import WrittenNet
from synth.modelfile.states import Guard
from synth.petri.findings import refusal
from synth.petri.groups import first_fault
from synth.petri.lowering import Lowered, lower
from synth.petri.net import Net
from synth.petri.pnml import read_pnml
from synth.support.document import Node


def net_member(net: Net, document: Node) -> Member:
    """The net as a member with no name, so that its places keep their own."""
    model, waits = _checked_and_lowered(net)
    feeds = {name: Guard(signal(name), document) for name in net.conditions}
    return Member("", model, feeds, waits, document)


def read_pnml_model(path: Path) -> Blueprint:
    """PNML has no ports. The places that transitions only test become the device's inputs, and
    all the others its outputs. The blueprint's `net` is the net as it is written."""
    written = WrittenNet(read_pnml(path))
    try:
        model = _checked_and_lowered(written.net.opened()).model
    except WaysideError as error:
        return Unbuildable(written, error)
    return Blueprint(replace(model, file=path.absolute()), net=written)


def _checked_and_lowered(net: Net) -> Lowered:
    if not any(each.changes for each in net.transitions):
        raise InputError("no transition of the net moves a token", place=net.file)
    if fault := first_fault(net):
        raise refusal(net, fault)
    return lower(net)
