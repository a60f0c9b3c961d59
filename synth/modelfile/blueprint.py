"""A model that has been read once and can be given other settings cheaply."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from synth.errors import InputError, WaysideError, unknown
from synth.model import Model
from synth.support.document import Node
from synth.support.units import format_time, parse_frequency, parse_milliseconds
from synth.timer import MAX_WAIT_MS

if TYPE_CHECKING:
    from synth.modelfile.petri.drafts import WrittenNet

Wait = str | int  # the name of a time, or milliseconds


@dataclass(frozen=True)
class Blueprint:
    model: Model  # with the default settings
    waits: Mapping[int, tuple[Wait, ...]] = field(default_factory=dict)  # each timed part's marks
    tuned: Mapping[str, str] = field(default_factory=dict)  # a line: the frequency that it names
    document: Node | None = None  # the file, for the tables that others read
    net: "WrittenNet | None" = None  # if the file is a Petri net

    def with_settings(self, settings: Mapping[str, object]) -> Model:
        model = self.model
        times, frequencies = dict(model.times), dict(model.frequencies)
        for name, written in settings.items():
            if name not in times and name not in frequencies:
                error = unknown("setting", name, [*times, *frequencies])
                error.cause += f" of the model '{model.name}'"
                raise error
            try:
                if name in times:
                    times[name] = parse_wait(written)
                else:
                    frequencies[name] = parse_frequency(written)
            except InputError as error:
                error.cause = f"{name}: {error.cause}"
                raise
        parts = list(model.parts)
        for index, waits in self.waits.items():
            marks = tuple(times[wait] if isinstance(wait, str) else wait for wait in waits)
            if marks != parts[index].marks:
                parts[index] = replace(parts[index], marks=marks)
        lines = tuple(
            replace(line, frequency=frequencies[self.tuned[line.name]])
            if line.name in self.tuned
            else line
            for line in model.lines
        )
        return replace(model, times=times, frequencies=frequencies, parts=tuple(parts), lines=lines)


class Unbuildable(Blueprint):
    """A Petri net that makes no device. It can still be analysed, drawn, or joined to other nets,
    but asking for its `model` raises the reason."""

    refusal: WaysideError

    def __init__(self, net: "WrittenNet", refusal: WaysideError) -> None:
        vars(self).update(net=net, refusal=refusal, waits={}, tuned={})

    @property
    def model(self) -> Model:
        raise copy(self.refusal)


def parse_wait(written: object) -> int:
    if (time := parse_milliseconds(written)) > MAX_WAIT_MS:
        raise InputError(f"the time '{written}' is over the limit of {format_time(MAX_WAIT_MS)}")
    return time


def read_wait(written: object, times: Mapping[str, int]) -> Wait:
    """The name of one of `times`, or a time written out."""
    if isinstance(written, str) and written in times:
        return written
    if isinstance(written, str) and written[:1].isalpha():
        raise unknown("time", written, times)
    return parse_wait(written)
