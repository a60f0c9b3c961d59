"""Faults of the link between the field and the interlocking, whatever carries it.

`Link` decides what becomes of each frame. The transports (Modbus, CAN and lock step) then do it.
"""

import heapq
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from random import Random
from typing import Generic, Literal, NamedTuple, TypeVar

Direction = Literal["reports", "commands"]  # from the field, or to it
DIRECTIONS = ("both", "reports", "commands")
CHANCES = ("lose", "repeat", "reorder", "corrupt")

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class LinkFault:
    """Times are milliseconds. The four chances are for each frame, from 0 to 1."""

    cut: bool = False
    delay: int = 0
    lose: Fraction = Fraction(0)
    repeat: Fraction = Fraction(0)  # a second copy comes `late`
    reorder: Fraction = Fraction(0)  # the frame itself comes `late`, so later ones overtake it
    corrupt: Fraction = Fraction(0)  # one of its bits is inverted
    late: int = 250  # longer than two usual cycles, so that a newer frame arrives first
    devices: tuple[str, ...] = ()  # only frames that carry one of these; empty for all
    direction: str = "both"
    seed: int = 1


class Copy(NamedTuple):
    """A frame as it arrives."""

    delay: int = 0
    late: int = 0  # further milliseconds, in which later frames pass it
    damage: float | None = None  # where the inverted bit lies, as a share of the frame's length

    def damaged(self, bits: int, width: int) -> int:
        return bits if self.damage is None or not width else bits ^ 1 << int(self.damage * width)


_SOUND = (Copy(),)


class Link:
    """The fault that is in force. The bench's thread sets it, and any thread may ask for a fate."""

    def __init__(self, *, can_reorder: bool = True) -> None:
        self.can_reorder = can_reorder
        self.fault: LinkFault | None = None
        self.harmed = 0  # how many frames a fault has ever changed
        self._dice: dict[object, Random] = {}

    def set(self, fault: LinkFault | None) -> None:
        """Replace the fault. None restores the link."""
        self._dice, self.fault = {}, fault

    def fate(
        self, direction: Direction, stream: object, devices: Collection[str]
    ) -> tuple[Copy, ...]:
        """The copies of a frame that arrive. It carries signals of `devices`.

        Each `stream` of like frames has its own dice, so that the same seed gives its frames the
        same fates however other traffic falls in between.
        """
        fault = self.fault
        if fault is None or fault.direction not in ("both", direction):
            return _SOUND
        if fault.devices and not any(each in devices for each in fault.devices):
            return _SOUND
        if (dice := self._dice.get((direction, stream))) is None:
            dice = self._dice[direction, stream] = Random(f"{fault.seed} {direction} {stream}")
        lost, repeated, reordered, corrupt = (dice.random() < getattr(fault, x) for x in CHANCES)
        first = Copy(fault.delay, fault.late * reordered, dice.random() if corrupt else None)
        copies = (first, first._replace(late=first.late + fault.late))[: 1 + repeated]
        copies = () if fault.cut or lost else copies
        self.harmed += copies != _SOUND
        return copies


class Transit(Generic[Key]):
    """Frames on their way in one direction. A frame is some bits, under a key such as a CAN id."""

    def __init__(self, link: Link, direction: Direction) -> None:
        self._link = link
        self._direction: Direction = direction
        self._under_way: list[tuple[float, int, bool, Key, int]] = []
        self._numbers = count()
        self._last_due: dict[Key, float] = {}

    def __bool__(self) -> bool:
        return bool(self._under_way)

    def send(self, now: float, key: Key, bits: int, width: int, devices: Collection[str]) -> None:
        for copy in self._link.fate(self._direction, key, devices):
            # A delay that ends must not let new frames overtake the old.
            due = self._last_due[key] = max(now + copy.delay, self._last_due.get(key, now))
            damaged = copy.damaged(bits, width)
            frame = due + copy.late, next(self._numbers), bool(copy.late), key, damaged
            heapq.heappush(self._under_way, frame)

    def arrived(self, now: float) -> list[tuple[Key, int]]:
        """Late frames come last, or a fresh one of the same cycle would always hide them."""
        frames = []
        while self._under_way and self._under_way[0][0] <= now:
            frames.append(heapq.heappop(self._under_way))
        return [frame[3:] for frame in sorted(frames, key=lambda frame: frame[2])]
