"""icepack: from a routed design and the words of its ROMs to a bitstream."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from boards.flow.mapping import TOP
from boards.flow.toolchain import run_tool
from synth.errors import CheckFailed

# In IceStorm's text format a block RAM's content is 16 lines of 16 words, the first word last.
RAM_DATA = re.compile(r"(?m)^\.ram_data (\d+) (\d+)\n((?:[0-9a-f]{64}\n){16})")
_WORDS_A_LINE = 16


def pack(layout: str, blocks: Mapping[int, Sequence[int]]) -> bytes:
    """The bitstream of `layout`, with the words of each of `blocks` in place of its label."""
    with TemporaryDirectory(prefix="wayside-") as scratch:
        folder = Path(scratch)
        (folder / f"{TOP}.asc").write_bytes(filled(layout, blocks).encode())
        run_tool("icepack", [f"{TOP}.asc", f"{TOP}.bin"], folder)
        return (folder / f"{TOP}.bin").read_bytes()


def filled(layout: str, blocks: Mapping[int, Sequence[int]]) -> str:
    """`layout` with each labelled block RAM filled. Every label must be there exactly once."""
    found = []

    def fill(ram: re.Match[str]) -> str:
        label = int(ram[3].split()[0], 16)
        if label not in blocks:
            return ram[0]
        found.append(label)
        words = [f"{word:04x}" for word in blocks[label]]
        starts = range(0, len(words), _WORDS_A_LINE)
        lines = ("".join(reversed(words[at : at + _WORDS_A_LINE])) + "\n" for at in starts)
        return f".ram_data {ram[1]} {ram[2]}\n{''.join(lines)}"

    text = RAM_DATA.sub(fill, layout)
    if sorted(found) != sorted(blocks):
        raise CheckFailed(
            f"the design has {len(blocks)} block RAMs to fill, and {len(found)} were found",
            cure="This is a fault in Wayside or its tools, not in your station. Please report it.",
        )
    return text
