"""A model as a whole: its ports, settings, parts and timing diagram."""

from collections.abc import Mapping
from typing import NamedTuple

from synth.automaton import Automaton
from synth.logic import Logic
from synth.model import Model, Part
from wayside.languages import Translator
from wayside.reports.automaton_chapter import AutomatonChapter, Figures
from wayside.reports.exercise import clock_by_clock, pulse_by_pulse
from wayside.reports.net_chapter import net_chapters
from wayside.reports.page import Gallery
from wayside.reports.pictures.timing import timing_svg

MAX_TRACES = 60
MAX_PARTS = 200


class Port(NamedTuple):
    name: str
    role: str
    adapter: str
    note: str


class ModelChapter:
    """`chapters` has the automata that the page has shown already, and gains this model's.
    A model with errors in its tables has no logics, and gets only its ports and settings."""

    def __init__(
        self,
        model: Model,
        logics: Mapping[Automaton, Logic],
        chapters: dict[Automaton, AutomatonChapter],
        gallery: Gallery,
        _: Translator,
    ) -> None:
        self.model, self.chapters = model, chapters
        self.ports = _ports(model, _)
        self.nets = net_chapters(model, gallery, _)
        self.is_network = len(model.parts) > 1
        self.is_clocked = not self.is_network and not model.is_timed
        self.timing = self._timing(logics, gallery, _) if logics else Figures()
        self.automata = []
        for automaton in model.automata if logics else ():
            if automaton not in chapters:
                anchor = f"automaton-{len(chapters) + 1}"
                chapters[automaton] = AutomatonChapter(logics[automaton], anchor, gallery, _)
                self.automata.append(chapters[automaton])
        self._net_names = {
            net: f"{part.name}.{port}" if part.name else port
            for part in model.parts
            for port, net in zip(part.automaton.port_outputs, part.outputs, strict=True)
        } | {net: port for port, net in reversed(list(model.nets.items()))}

    def connections(self, part: Part) -> list[str]:
        """What each input of a part reads."""
        pairs = zip(part.automaton.port_inputs, part.inputs, strict=True)
        read = [(port, self._net_names[net]) for port, net in pairs]
        return [port if port == net else f"{port} ← {net}" for port, net in read]

    def marks(self, part: Part) -> list[tuple[str, int]]:
        names = part.automaton.inputs[len(part.inputs) :]
        return list(zip(names, part.marks, strict=True))

    def _timing(
        self, logics: Mapping[Automaton, Logic], gallery: Gallery, _: Translator
    ) -> Figures:
        model = self.model
        too_large = Figures(
            excuse=_(
                "The timing diagram is not drawn: the model has too many signals for a page. "
                "`wayside sim` writes the waveforms to a file."
            )
        )
        if len(model.parts) > MAX_PARTS:
            return too_large
        if self.is_clocked:
            waves = clock_by_clock(logics[model.parts[0].automaton])
            unit, per_unit, every = _("step"), 1, 1
        else:
            waves, every = pulse_by_pulse(model), None
            unit, per_unit = (_("time, s"), 1000) if waves.end >= 2000 else (_("time, ms"), 1)
        if sum(map(len, waves.groups)) > MAX_TRACES:
            waves.groups[:] = [[x for x in group if x.changes[1:]] for group in waves.groups]
        if sum(map(len, waves.groups)) > MAX_TRACES:
            return too_large
        svg = timing_svg(waves.groups, 0, waves.end, unit=unit, per_unit=per_unit, every=every)
        return Figures([gallery.add(model.name, "timing", svg)])


def _ports(model: Model, _: Translator) -> list[Port]:
    roles = {
        **dict.fromkeys(model.inputs, _("port|input")),
        **dict.fromkeys(model.controls, _("port|control")),
        **dict.fromkeys(model.faults, _("port|fault")),
        **dict.fromkeys(model.outputs, _("port|output")),
        **dict.fromkeys(model.indications, _("port|indication")),
    }
    adapters = {port: line.adapter for line in model.lines for port in line.ports}
    return [
        Port(name, role, adapters.get(name, ""), _.known(model.notes.get(name, "")))
        for name, role in roles.items()
    ]
