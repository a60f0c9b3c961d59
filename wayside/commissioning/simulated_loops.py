"""Loops for a simulated board, which has no terminals to plug real ones into."""

from collections.abc import Mapping, Sequence

from wayside.commissioning.lines import BenchLine
from wayside.commissioning.loops import Round
from wayside.link.ports import SimulatedPort


def carry_loops(
    boards: Sequence[SimulatedPort], lines: Mapping[str, BenchLine], loops: Round
) -> None:
    """From now on each output's level goes to its input, as through a bare wire."""
    homes = {name: board for board in boards for name in board.terminals}
    for line in lines.values():
        for terminal in line.terminals if line.direction == "in" else ():
            homes[terminal].drive({terminal: False})

    def carry() -> None:
        for output, input in loops.items():
            (source,), (sink,) = lines[output].terminals, lines[input].terminals
            inverts = lines[output].is_active_high != lines[input].is_active_high
            homes[sink].drive({sink: homes[source].sense(source) != inverts})

    for board in boards:
        board.wiring = carry
