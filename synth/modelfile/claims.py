"""`[[invariants]]` as written. `synth.analysis.invariants` proves them."""

from collections.abc import Mapping
from typing import NamedTuple

from synth.analysis.bdd import Diagrams, TooIntricate
from synth.errors import unknown
from synth.model import Invariant
from synth.modelfile.expressions import Expression
from synth.modelfile.states import Guard, read_guard
from synth.support.document import Node


class Claim(NamedTuple):
    text: str
    never: Guard

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(leaf.text for leaf in self.never.expression.leaves()))

    def invariant(self, nets: Mapping[str, int]) -> Invariant:
        diagrams, names, (expression, node) = Diagrams(), self.names, self.never
        if any(x.kind in ("comparison", "rise", "fall") for x in expression.walk()):
            cause = "an invariant of a grid or a variant can name only ports"
            raise node.error(cause, "State it in a model that has this one as a member.")
        for name in names:
            if name not in nets:
                raise unknown("name", name, nets, place=node.place)
        try:
            never = expression.function(diagrams, lambda x: diagrams.variable(names.index(x.text)))
            cubes = tuple(diagrams.cover(never))
        except TooIntricate:
            raise node.error("the invariant is too intricate", "Split it into several.") from None
        return Invariant(self.text, cubes, tuple(nets[name] for name in names))


def read_claims(document: Node) -> list[Claim]:
    return [_claim(node) for node in document.get("invariants", []).elements()]


def _claim(node: Node) -> Claim:
    node.only("text", "never", "always")
    if ("never" in node) == ("always" in node):
        cure = 'Give it either `never = "…"` or `always = "…"`.'
        raise node.error("an invariant needs exactly one condition", cure)
    key = "never" if "never" in node else "always"
    expression, written = read_guard(node.get(key))
    if any(leaf.kind == "mark" for leaf in expression.leaves()):
        cure = "Give the comparison a name in [logic], and use that name."
        raise written.error("an invariant cannot read the timer", cure)
    if key == "always":
        expression = Expression("not", operands=(expression,))
    text = node.get("text", f"{key} {' '.join(str(written.value).split())}").of_type(str)
    return Claim(text, Guard(expression, written))
