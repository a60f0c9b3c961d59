"""Events as a Value Change Dump, for GTKWave and its like."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

from gateware.support.names import Namer
from wayside.bench.events import Event


def vcd_text(
    levels: Mapping[str, bool],
    states: Mapping[str, str],
    events: Iterable[Event],
    end: int,
    *,
    start: int = 0,
    unit: str = "1 ms",
) -> str:
    """A scope for each device, with a wire for each signal and a string for each part's state.

    The format allows only ASCII names, so names are spelt as in the Verilog.
    """
    from vcd import VCDWriter

    text = io.StringIO()
    writer = VCDWriter(text, timescale=unit, date="", version="Wayside", init_timestamp=start)
    scope_namer = Namer()
    scopes: dict[str, tuple[tuple[str, ...], Namer]] = {}

    def register(device: str, name: str, kind: str, size: int | None, value: bool | str) -> Any:
        if device not in scopes:
            scopes[device] = (("bench", scope_namer(device)) if device else ("bench",)), Namer()
        scope, namer = scopes[device]
        return writer.register_var(scope, namer(name), kind, size, init=value)

    variables = {}
    for signal, level in levels.items():
        device, _, port = signal.rpartition(".")
        variables["signal", signal] = register(device, port, "wire", 1, level)
    spelt: dict[str, str] = {}
    state_namer = Namer()

    def spell(state: str) -> str:
        if state not in spelt:
            spelt[state] = state_namer(state)
        return spelt[state]

    for part, state in states.items():
        device = part
        while device and device not in scopes:
            device = device.rpartition(".")[0]
        name = f"{part.removeprefix(device)}.state".lstrip(".")
        variables["state", part] = register(device, name, "string", None, spell(state))
    writer.flush()  # or a change at the very start would hide the initial value
    for time, kind, name, value in events:
        if (variable := variables.get((kind, name))) is not None:
            start = max(start, time)
            writer.change(variable, start, spell(value) if isinstance(value, str) else value)
    writer.close(max(start, end))
    return text.getvalue()
