"""The build of a single device."""

from collections.abc import Mapping
from fractions import Fraction

from boards.catalogue import Board
from boards.flow.cache import cached
from boards.flow.products import Files, digest
from boards.flow.toolchain import Progress
from synth.errors import InputError
from synth.model import Model
from synth.options import Options
from synth.support.units import format_time


def model_digest(model: Model) -> str:
    """Tells a report whether a build is of this very model, with these settings."""
    return digest(repr(model).encode(errors="backslashreplace"))


def build_device(
    model: Model,
    board: Board,
    options: Options,
    *,
    filter_ms: Fraction,
    step_ms: Fraction | None = None,
    pins: Mapping[str, str],
    progress: Progress,
) -> Files:
    if not model.results:
        cure = "Give the table a column of outputs, such as `y`."
        raise InputError("it has no outputs to put on a pin", place=model.name, cure=cure)

    def build() -> Files:
        # A build that is found in the cache does without Amaranth, which is slow to import.
        from boards.flow.stages import implement, prove_invariants, synthesise_with_adapters
        from boards.flow.top import device_top
        from boards.wiring.allocation import allocate_device
        from gateware.imitator import DeviceImitator
        from gateware.io.terminals import terminals

        lines = terminals(model, controls=True)
        allocation = allocate_device(board, lines, pins)
        progress(f"Synthesising {model.name}")
        logics = synthesise_with_adapters(model, options, progress)
        facts = {
            "model": model_digest(model),
            "filter": format_time(filter_ms),
            "step": None if step_ms is None else format_time(step_ms),
            "times": {name: format_time(time) for name, time in model.times.items()},
            "invariants": {model.name: prove_invariants(model)},
        }
        imitator = DeviceImitator(
            model, logics, clock_hz=board.clock_hz, filter_ms=filter_ms, step_ms=step_ms
        )
        top = device_top(board, allocation, lines, imitator)
        return implement(
            model, logics, lines, allocation, top, options=options, facts=facts, progress=progress
        )

    return cached((model, board, options, filter_ms, step_ms, pins), build, progress)
