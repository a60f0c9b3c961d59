"""Read-only memory whose words are put into the bitstream after placement and routing."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Any
from weakref import WeakKeyDictionary

from amaranth import Array, C, Cat, ClockSignal, Instance, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

# An iCE40 block RAM is 256 words of 16 bits. In mode M it reads as 256 << M words of 16 >> M bits.
_BLOCK_DEPTH, _BLOCK_WIDTH = 256, 16
_MODES = range(4)
_FIRST_DATA_PIN = (0, 0, 1, 3)  # by mode; the other bits follow on every (1 << M)th pin

_ON_PLATFORM: "WeakKeyDictionary[Any, list[Rom]]" = WeakKeyDictionary()


def roms_on(platform: Any) -> list["Rom"]:
    """The ROMs of the design that was elaborated on `platform`."""
    return list(_ON_PLATFORM.get(platform, ()))


class Rom(wiring.Component):
    """`data` is the word at `address` one clock later. `name` is unique within a design.

    In simulation this is an ordinary memory. On a platform it is block RAMs that hold only a label
    each, so the tools never see the words, and can neither optimise for them nor depend on them.
    `blocks` says what to put in each label's place.
    """

    def __init__(self, name: str, width: int, words: Sequence[int]) -> None:
        if any(word >> width for word in words):
            raise ValueError(f"a word of the ROM '{name}' is wider than {width} bits")
        self._name, self._words = name, words
        super().__init__({"address": In(range(max(len(words), 2))), "data": Out(width)})
        self._mode = min(_MODES, key=self._cost)
        self._banks, self._lanes = self._grid(self._mode)

    def blocks(self) -> dict[int, list[int]]:
        """The 256 words of each block RAM, by the label in its first 256 bits."""
        return {
            self._label(bank, lane): self._block(bank, lane)
            for bank in range(self._banks)
            for lane in range(self._lanes)
        }

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if platform is None:
            memory = Memory(shape=len(self.data), depth=len(self._words), init=self._words)
            m.submodules.memory, read = memory, memory.read_port()
            m.d.comb += [read.addr.eq(self.address), self.data.eq(read.data)]
            return m
        _ON_PLATFORM.setdefault(platform, []).append(self)
        banks = [
            Cat(self._add_block(m, bank, lane) for lane in range(self._lanes))
            for bank in range(self._banks)
        ]
        chosen = Signal(range(self._banks))
        m.d.sync += chosen.eq(self.address[self._address_bits :])
        m.d.comb += self.data.eq(Array(banks)[chosen])
        return m

    @property
    def _address_bits(self) -> int:
        return (_BLOCK_DEPTH << self._mode).bit_length() - 1

    def _grid(self, mode: int) -> tuple[int, int]:
        """How many blocks deep (banks), and how many wide (lanes)."""
        depth, width = _BLOCK_DEPTH << mode, _BLOCK_WIDTH >> mode
        return -(-len(self._words) // depth), -(-len(self.data) // width)

    def _cost(self, mode: int) -> tuple[int, int]:
        banks, lanes = self._grid(mode)
        return banks * lanes, banks

    def _label(self, bank: int, lane: int) -> int:
        return int.from_bytes(sha256(f"{self._name} {bank} {lane}".encode()).digest())

    def _block(self, bank: int, lane: int) -> list[int]:
        mode, block = self._mode, [0] * _BLOCK_DEPTH
        depth, width = _BLOCK_DEPTH << mode, _BLOCK_WIDTH >> mode
        for address, word in enumerate(self._words[bank * depth : (bank + 1) * depth]):
            column, row = divmod(address, _BLOCK_DEPTH)
            for bit in range(width):
                block[row] |= (word >> lane * width + bit & 1) << (bit << mode) + column
        return block

    def _add_block(self, m: Module, bank: int, lane: int) -> Value:
        pins = Signal(_BLOCK_WIDTH, name=f"block{bank}_{lane}")
        m.submodules += Instance(
            "SB_RAM40_4K",
            p_READ_MODE=self._mode,
            p_WRITE_MODE=self._mode,
            p_INIT_0=C(self._label(bank, lane), 256),
            **{f"p_INIT_{row:X}": C(0, 256) for row in range(1, 16)},
            i_RCLK=ClockSignal(),
            i_RCLKE=1,
            i_RE=1,
            i_RADDR=Cat(self.address[: self._address_bits], C(0, 11))[:11],
            o_RDATA=pins,
            i_WCLK=0,
            i_WCLKE=0,
            i_WE=0,
        )
        return pins[_FIRST_DATA_PIN[self._mode] :: 1 << self._mode]
