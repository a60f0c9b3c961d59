"""A network as the tracks of a `[layout]`: chains of lines through the straight ways."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from wayside.track.importing.network import End, Item, Line, Mark, Network, Node

_THROUGH = {"toe": "straight", "left": "right", "left1": "right1", "left2": "right2"}
_THROUGH |= {other: one for one, other in _THROUGH.items()}
_BRANCHES = ("first", "second")
_LEAST_METRES = 0.1


@dataclass(eq=False)
class _Chain:
    entries: list[End]  # the end by which a move to the right enters each line
    is_ring: bool

    def turn(self) -> None:
        self.entries = [end.other for end in reversed(self.entries)]


@dataclass
class Tracks:
    """The keys of `[layout]` that depend on which way each track is written."""

    tracks: list[list[str]] = field(default_factory=list)
    reversing: list[str] = field(default_factory=list)
    slips: dict[str, dict[str, object]] = field(default_factory=dict)
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)


def lay_tracks(network: Network) -> Tracks:
    return _Laying(network).result


class _Laying:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._ports = {end: (x, port) for x in network.nodes for port, end in x.ports.items()}
        self._chain_of: dict[Line, _Chain] = {}
        self._lefts: set[End] = set()  # the left end of each line whose direction is settled
        chains = [self._chain(line) for line in network.lines if line not in self._chain_of]
        for chain in sorted(chains, key=lambda each: -sum(x.line.length for x in each.entries)):
            self._orient_from(chain)
        self.result = Tracks([self._written(chain) for chain in chains])
        for node in network.nodes:
            self._describe(node)
        drawn = (item for item in network.items() if item in network.positions)
        self.result.positions = {item.name: network.positions[item] for item in drawn}

    def _onward(self, end: End) -> End | None:
        """The end that lies straight across the node at this end."""
        node, port = self._ports.get(end, (None, ""))
        return node.ports[_THROUGH[port]] if node and port in _THROUGH else None

    def _chain(self, line: Line) -> _Chain:
        first = End(line, 0)
        entries = deque([first])
        while (end := self._onward(entries[-1].other)) and end != first:
            entries.append(end)
        is_ring = end is not None
        while not is_ring and (end := self._onward(entries[0])):
            entries.appendleft(end.other)
        chain = _Chain(list(entries), is_ring)
        self._chain_of |= {each.line: chain for each in entries}
        return chain

    def _orient_from(self, first: _Chain) -> None:
        """Turn the chains that meet this one so that, where they can, all run the same way."""
        if not self._is_settled(first.entries[0].line):
            across = self._across(first)
            if across and across[0] > across[-1]:
                first.turn()
            self._lefts.update(first.entries)
            waiting = deque([first])
            while waiting:
                for end in [x for entry in waiting.popleft().entries for x in (entry, entry.other)]:
                    waiting += self._orient_round(end)

    def _orient_round(self, end: End) -> Iterator[_Chain]:
        node, port = self._ports.get(end, (None, ""))
        for other_port, other in node.ports.items() if node else ():
            if not self._is_settled(other.line):
                is_left = (end in self._lefts) == (_side(port) == _side(other_port))
                chain = self._chain_of[other.line]
                if (other in chain.entries) != is_left:
                    chain.turn()
                self._lefts.update(chain.entries)
                yield chain

    def _is_settled(self, line: Line) -> bool:
        return End(line, 0) in self._lefts or End(line, 1) in self._lefts

    def _describe(self, node: Node) -> None:
        is_left = {port: end in self._lefts for port, end in node.ports.items()}
        for port, motor in zip(_BRANCHES, node.motors, strict=False):
            if port in is_left and is_left[port] != is_left["straight"]:
                self.result.reversing.append(motor.name)
        if node.kind == "slip":
            # Left and right are those of track 1 as it is written.
            is_turned = is_left["left1"]
            slip: dict[str, object] = {
                "points": [x.name for x in node.motors][:: -1 if is_turned else 1]
            }
            if node.is_single:
                slip["single"] = "2-1" if is_turned else "1-2"
            self.result.slips[node.item.name] = slip
            if is_left["left1"] != is_left["left2"]:
                self.result.reversing.append(node.item.name)

    def _written(self, chain: _Chain) -> list[str]:
        first, last = chain.entries[0], chain.entries[-1].other
        written = [] if chain.is_ring else self._outer(first)
        section = self._section(first)
        if first not in self._ports or chain.is_ring:
            written.append(section.name)
        for end in chain.entries:
            written += self._along(end)
            node, port = self._ports.get(end.other, (None, ""))
            if node and port in _THROUGH and node.kind != "link":
                written.append(node.item.name + (f":{port[-1]}" if node.kind == "slip" else ""))
        if not chain.is_ring:
            return written + self._outer(last)
        # A ring is closed at a joint, which must lie a little past its last junction.
        return [*written, *[_distance(0)] * (self._ports[last][0].kind != "link"), "..."]

    def _outer(self, end: End) -> list[str]:
        if stop := self._network.ends.get(end):
            return [stop.item.name] if stop.kind == "end" else []
        node, port = self._ports[end]
        return [node.motors[_BRANCHES.index(port)].name]

    def _section(self, end: End) -> Item:
        return end.line.sections[-end.side]

    def _along(self, end: End) -> Iterator[str]:
        """What lies on a line, with the distance before each thing and after the last."""
        line, step = end.line, -1 if end.side else 1
        sections = iter(line.sections[::step])
        section, done = next(sections), 0.0
        for at, marks in groupby(line.marks[::step], key=lambda mark: round(mark.at, 1)):
            at = line.length - at if end.side else at
            for spot in _spots(list(marks), is_turned=bool(end.side)):
                entries = []
                for mark in spot:
                    if mark.kind == "signal":
                        is_rightwards = mark.forward != bool(end.side)
                        entries.append(
                            f"{mark.item.name}>" if is_rightwards else f"<{mark.item.name}"
                        )
                    elif mark.kind != "border":
                        entries.append(mark.item.name)
                    elif (onward := next(sections)) is not section:
                        entries += dict.fromkeys(f"!{junction.name}" for junction in mark.fouls)
                        entries.append((section := onward).name)
                if entries:
                    yield from (_distance(at - done), *entries)
                    done = at
        yield _distance(line.length - done)

    def _across(self, chain: _Chain) -> list[float]:
        """How far to the right the source draws each junction and end of a chain."""
        ends = [chain.entries[0], *(end.other for end in chain.entries)]
        items = [
            self._ports[x][0].item if x in self._ports else self._network.ends[x].item for x in ends
        ]
        return [self._network.positions[x][0] for x in items if x in self._network.positions]


def _side(port: str) -> bool:
    return port == "toe" or port.startswith("left")


def _spots(marks: list[Mark], *, is_turned: bool) -> list[list[Mark]]:
    """Things at one place, from left to right, in groups that can share a joint.

    That is a border and one signal each way. A second signal stands just before the first.
    """
    joint: list[Mark] = []
    spots = deque([joint])
    for is_rightwards in (True, False):
        signals = [
            x for x in marks if x.kind == "signal" and (x.forward != is_turned) == is_rightwards
        ]
        signals.sort(key=lambda mark: mark.item.model == "distant-signal")
        joint += signals[:1]
        (spots.extendleft if is_rightwards else spots.extend)([mark] for mark in signals[1:])
    joint += [mark for mark in marks if mark.kind == "border"]
    return [*spots, *([mark] for mark in marks if mark.kind in ("derailer", "crossing"))]


def _distance(metres: float) -> str:
    return f"{max(round(metres, 1), _LEAST_METRES):.10g}m"
