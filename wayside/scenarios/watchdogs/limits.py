"""The times that the watchdogs allow, and what they are told to overlook. Times are in ms."""

from dataclasses import dataclass
from typing import NamedTuple

from wayside.stations.station import Station


class Waiver(NamedTuple):
    rule: str
    device: str  # empty for every device
    reason: str


@dataclass(frozen=True)
class Limits:
    """The defaults are what any railway would demand. `of` gives those of a station."""

    close_within: int = 2000
    motor_limit: int = 15_000
    grace: int = 500  # a command this soon after a change may have been on its way already
    waive: tuple[str, ...] = ()  # watchdogs that are off altogether
    waivers: tuple[Waiver, ...] = ()  # those that give a reason
    shunt_loss: int = 2000  # the longest loss of shunt that an interlocking must ride out
    last_wheel: bool = False
    strict: bool = False
    # The least that a route is held after its signal has been closed.
    cancel_hold: int = 0
    approach_hold: int = 30_000
    shunt_approach_hold: int = 0
    emergency_hold: int = 0
    order_lead: int = 0  # how long before a signal closed an unseen order may have been given

    @classmethod
    def of(cls, station: Station) -> "Limits":
        stated = station.interlocking
        if not stated.is_stated:
            return cls()
        return cls(
            stated.close_within,
            stated.motor_limit,
            last_wheel=stated.last_wheel,
            cancel_hold=stated.cancel_delay - stated.tolerance,
            approach_hold=stated.approach_delay - stated.tolerance,
            shunt_approach_hold=stated.shunt_approach_delay - stated.tolerance,
            emergency_hold=stated.release_delay - stated.tolerance,
            order_lead=stated.close_within,
        )

    def waives(self, rule: str, *devices: str) -> bool:
        named = (waiver.device for waiver in self.waivers if waiver.rule == rule)
        return rule in self.waive or any(not each or each in devices for each in named)
