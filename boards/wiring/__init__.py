"""From the pins to the interlocking: places, circuits, parts and the lists to wire from."""

from synth.support.former_names import forwarded_member


def __getattr__(name: str) -> object:
    return forwarded_member(__name__, "boards.wiring.lists", name)
