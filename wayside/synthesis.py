"""Synthesis from Python: a model's equations, and its netlist for Amaranth."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from enum import Enum
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

from boards.flow.synthesis import synthesise_model
from synth.errors import InputError, unknown
from synth.model import Model
from synth.options import Options
from synth.summary import model_summary
from synth.tables import Hints
from wayside.library import load_model

if TYPE_CHECKING:
    from gateware.component import ModelComponent

ModelName = str | PathLike[str]


def synthesise(
    model: ModelName,
    *,
    settings: Mapping[str, str] = {},
    initial: str | int | None = None,
    inputs: str | Sequence[str] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """What `wayside synth MODEL --json` prints: the size, the state codes and the equations.

    `model` is a library name, or the path of a model or table file. The options are the
    command's, with `_` for `-`, as in `encoding="one-hot"`, `flip_flop="jk"` or
    `no_recovery=True`. `settings` stands for `--set`, as in `{"throw": "4s"}`. For a table,
    `initial="S1"` names the initial state, and `inputs=["x2", "x1"]` names the inputs in the
    order of their bits.

    A bad file or option raises `WaysideError`.
    """
    chosen, loaded = _options(options), _model(model, settings, Hints.of(initial, inputs))
    return model_summary(loaded, synthesise_model(loaded, chosen), chosen)


def netlist(
    model: ModelName,
    *,
    settings: Mapping[str, str] = {},
    initial: str | int | None = None,
    inputs: str | Sequence[str] | None = None,
    **options: Any,
) -> "ModelComponent":
    """The model's gates and flip-flops, as an Amaranth `wiring.Component` in the `sync` domain.

    It has a one-bit port for each input, control, output and indication, and takes one
    transition on each clock. `component[NAME]` finds a port by any name. The arguments are those
    of `synthesise`, and the gates are the equations that it gives. No proof is run.
    """
    from gateware.component import ModelComponent

    chosen, loaded = _options(options), _model(model, settings, Hints.of(initial, inputs))
    return ModelComponent(loaded, synthesise_model(loaded, chosen))


def _model(name: ModelName, settings: Mapping[str, str], hints: Hints) -> Model:
    return load_model(
        fspath(name), {key: str(value) for key, value in settings.items()}, hints=hints
    )


def _options(given: Mapping[str, Any]) -> Options:
    options = Options()
    known = [field.name for field in fields(Options)]
    for name, value in given.items():
        field = "recovery" if name == "no_recovery" else name
        if field not in known:
            raise unknown("option", name, [*known, "no_recovery", "settings", "initial", "inputs"])
        kind = type(getattr(options, field))
        if issubclass(kind, Enum):
            if value not in (choices := [each.value for each in kind]):
                raise unknown(name, str(value), choices)
        elif type(value) is not kind:
            wanted = "True or False" if kind is bool else "text"
            raise InputError(f"the option {name} must be {wanted}, not {value!r}")
        change: dict[str, Any] = {field: kind(value) if field == name else not value}
        options = replace(options, **change)
    return options
