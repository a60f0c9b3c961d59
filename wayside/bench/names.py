"""The names that a station answers to, checked with suggestions."""

from collections.abc import Mapping

from synth.errors import InputError, unknown
from synth.model import Model
from wayside.stations.names import unknown_name

Values = Mapping[str, bool | str]  # a signal with its level, or a part with its state's name


class Names:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.parts = {part.name: index for index, part in enumerate(model.parts)}
        self.sources = frozenset(model.sources)

    @staticmethod
    def of(model: Model) -> "Names":
        """The same as last time, if the model is: a suite of tests opens a great many benches."""
        names = next((each for each in _last if each.model is model), None) or Names(model)
        _last[:] = [names]
        return names

    def states_of(self, part: str) -> tuple[str, ...]:
        return self.model.parts[self.parts[part]].automaton.states

    def check_signal(self, name: str) -> None:
        if name not in self.model.nets:
            raise unknown_name("signal", str(name), self.model.nets)

    def check_part(self, name: str) -> None:
        if name not in self.parts:
            raise unknown_name("device or part", str(name), self.parts)

    def check_value(self, name: str, value: object) -> None:
        """`name` is a signal and `value` a level, or a part and one of its states."""
        if isinstance(value, str) and (name in self.parts or name not in self.model.nets):
            self.check_part(name)
            if value not in self.states_of(name):
                raise unknown(f"state of {name}:", value, self.states_of(name))
            return
        self.check_signal(name)
        if not isinstance(value, int) or value not in (0, 1):
            raise InputError(f"'{name}' can be true or false, not {str(value)[:60]!r}")

    def check_source(self, name: str, value: object) -> None:
        self.check_signal(name)
        if name not in self.sources:
            raise InputError(
                f"'{name}' is driven inside the station, so it cannot be set",
                cure="Set an input or a control. To override this signal, force it.",
            )
        if isinstance(value, str):
            raise InputError(f"'{name}' can be true or false, not {value[:60]!r}")
        self.check_value(name, value)


_last: list[Names] = []
