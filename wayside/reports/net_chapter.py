"""A Petri net in a report: its picture, its transitions and its analysis."""

from collections.abc import Mapping

from synth.model import Model
from synth.petri.findings import net_findings, resolved_conflicts
from synth.petri.lowering import transition_part
from synth.petri.net import Arcs, Net, PlacedNet
from synth.petri.reachability import analyse
from synth.support.units import format_time
from wayside.languages import Translator
from wayside.reports.automaton_chapter import Figures
from wayside.reports.page import Gallery
from wayside.reports.pictures.canvas import TooLarge
from wayside.reports.pictures.petri_net import guard_text, net_svg


class NetChapter:
    """`waits` has the time of each transition that waits, in milliseconds."""

    def __init__(
        self,
        net: Net,
        waits: Mapping[str, int],
        gallery: Gallery,
        _: Translator,
        *,
        is_device: bool = True,
        member: str = "",
    ) -> None:
        self.net, self.member = net, member
        self.analysis = analyse(net, in_steps=is_device)
        self.bound = max(self.analysis.bounds.values(), default=0)
        found = net_findings(net, self.analysis, is_device=is_device)
        self.findings = [*found, *resolved_conflicts(net, self.analysis)]
        self.is_ranked = len({each.priority for each in net.transitions}) > 1
        self.rows = [
            [
                each.name,
                *map(_arcs_text, (each.takes, each.gives, each.reads, each.inhibitors)),
                guard_text(each),
                _.message(format_time(waits[each.name])) if each.name in waits else "",
                *[str(each.priority)] * self.is_ranked,
            ]
            for each in net.transitions
        ]
        try:
            self.figures = Figures([gallery.add(net.name, "net", net_svg(net, waits, _))])
        except TooLarge as excuse:
            self.figures = Figures(excuse=str(excuse))


def net_chapters(model: Model, gallery: Gallery, _: Translator) -> list[NetChapter]:
    """One for the model's own net, and one for each member that is a net."""
    return [
        NetChapter(placed.net, _waits(model, placed), gallery, _, member=placed.member)
        for placed in model.petri_nets
    ]


def _waits(model: Model, placed: PlacedNet) -> dict[str, int]:
    marks = {part.name: part.marks for part in model.parts}
    prefix = f"{placed.member}." if placed.member else ""
    timed = (each.name for each in placed.net.transitions if each.wait is not None)
    return {name: marks[prefix + transition_part(name)][0] for name in timed}


def _arcs_text(arcs: Arcs) -> str:
    return ", ".join(
        place if weight == 1 else f"{weight}×{place}" for place, weight in arcs.items()
    )
