"""Imitators of railway field equipment, for testing interlockings."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from synth.errors import WaysideError
    from wayside.bench.events import Event
    from wayside.bench.interface import Bench
    from wayside.opening import open_bench
    from wayside.synthesis import netlist, synthesise

__all__ = ["Bench", "Event", "WaysideError", "netlist", "open_bench", "synthesise"]

# Imported on first use: every command, and every pytest run on the machine, imports this package.
_HOMES = {
    "Bench": "wayside.bench.interface",
    "Event": "wayside.bench.events",
    "WaysideError": "synth.errors",
    "netlist": "wayside.synthesis",
    "open_bench": "wayside.opening",
    "synthesise": "wayside.synthesis",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'wayside' has no attribute '{name}'")
    from wayside.shadowing import shadowing_complaint

    if complaint := shadowing_complaint():
        raise ImportError(complaint)
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
