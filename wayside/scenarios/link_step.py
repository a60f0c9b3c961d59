"""The step `link`: how a scenario writes a fault of the link, and how a run applies it."""

from dataclasses import fields
from fractions import Fraction
from typing import Any

from synth.errors import unknown
from synth.support.document import Node
from synth.support.units import format_time, parse_milliseconds, parse_quantity
from wayside.bench.interface import Bench
from wayside.protocols.link_faults import CHANCES, DIRECTIONS, Link, LinkFault
from wayside.scenarios.choices import chosen_names
from wayside.scenarios.under_test import Connection, Void
from wayside.stations.station import Station

MAX_DELAY_MS = 60_000
_TIMES = ("delay", "late")
_WORDS = {"cut": LinkFault(cut=True), "restored": LinkFault()}


def read_link_fault(written: Node, station: Station) -> LinkFault:
    """`"cut"`, `"restored"`, or a table with the fields of `LinkFault`."""
    if isinstance(written.value, str):
        if written.value not in _WORDS:
            raise unknown("state of the link", written.value, _WORDS, place=written.place)
        return _WORDS[written.value]
    written.only(*(each.name for each in fields(LinkFault)))
    given: dict[str, Any] = {key: _time(written.get(key)) for key in _TIMES if key in written}
    given |= {key: _chance(written.get(key)) for key in CHANCES if key in written}
    direction = written.get("direction", "both")
    if direction.of_type(str) not in DIRECTIONS:
        raise unknown("direction", direction.value, DIRECTIONS, place=direction.place)
    devices = chosen_names(written, "devices", "device", station.devices)
    fault = LinkFault(
        **given,
        cut=written.get("cut", False).of_type(bool),
        devices=devices,
        direction=direction.value,
        seed=written.get("seed", 1).of_type(int),
    )
    if not is_harmful(fault):
        cure = f'Give `cut`, `delay` or one of {", ".join(CHANCES)}; or write link = "restored".'
        raise written.error("this does nothing to the link", cure)
    return fault


def written_link_fault(fault: LinkFault) -> str | dict[str, object]:
    """What `read_link_fault` reads back as the same fault."""
    for word, meant in _WORDS.items():
        if fault == meant:
            return word
    changed = {x.name: getattr(fault, x.name) for x in fields(fault)}
    table = {key: value for key, value in changed.items() if value != getattr(LinkFault, key)}
    table |= {key: format_time(table[key]) for key in _TIMES if key in table}
    return table | {key: f"{float(table[key] * 100):.9g}%" for key in CHANCES if key in table}


def is_harmful(fault: LinkFault) -> bool:
    return bool(fault.cut or fault.delay or any(getattr(fault, each) for each in CHANCES))


def obstacle(fault: LinkFault, link: Link | None) -> str:
    """Why this link cannot have this fault, if it cannot."""
    if link is None:
        return "a fault of the link needs an interlocking in lock step, on Modbus or on CAN"
    if fault.reorder and not link.can_reorder:
        return "Modbus has one request at a time, so its frames cannot be reordered"
    return ""


class LinkSteps:
    """Applies the `link` steps of one run. Each replaces the fault of the one before."""

    def __init__(self, bench: Bench, connection: Connection | None) -> None:
        self._bench, self._connection = bench, connection
        self._link = connection.link if connection else None
        self._number, self._harmed = 0, 0  # of the step in force, and the count when it began
        self._idle: list[int] = []  # steps whose fault met no frame

    def take(self, number: int, fault: LinkFault, duration: int | None) -> int:
        if reason := obstacle(fault, self._link):
            raise Void(reason)
        self.restore()
        if is_harmful(fault):
            self._set(number, fault)
            if duration:
                self._bench.call_at(self._bench.now + duration, self.restore, self)
        return self._bench.now

    def restore(self) -> None:
        self._bench.cancel_calls(self)
        if self._link and self._number:
            if self._link.harmed == self._harmed:
                self._idle.append(self._number)
            self._set(0, None)

    def require_exercised(self) -> None:
        if self._idle:
            cause = f"the link fault of step {self._idle[0]} met no frame, so it tested nothing"
            raise Void(cause, cure="Give it more time or a higher chance, and check its `devices`.")

    def _set(self, number: int, fault: LinkFault | None) -> None:
        assert self._link and self._connection
        self._number, self._harmed = number, self._link.harmed
        self._link.set(fault)
        self._connection.wake()


def _time(written: Node) -> int:
    time: int = written.parse(parse_milliseconds)
    if time > MAX_DELAY_MS:
        raise written.error("this is over the limit of 60s", "For longer, cut the link.")
    return time


def _chance(written: Node) -> Fraction:
    per_cent = {"%": Fraction(1, 100)}
    chance: Fraction = written.parse(
        lambda text: parse_quantity(text, per_cent, what="chance", example="10%")
    )
    if chance > 1:
        raise written.error("a chance is at most 100%")
    return chance
