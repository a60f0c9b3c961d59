"""The track as a graph, and the ways to walk along it. docs/track.md describes how it is written.

The edges are pieces and the nodes are joints and junctions; both are known by their numbers.
Every walk ends, on a ring too.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from wayside.track.elements import (
    OPPOSITE,
    Direction,
    FoulingJoint,
    Joint,
    Junction,
    Leg,
    Lies,
    Piece,
    Place,
    Way,
)
from wayside.track.path import Advance, Ending, Flank, Passage, Path

Stops = Callable[[Advance, Fraction], bool]  # given what a walk meets, and the metres so far


@dataclass(frozen=True)
class Layout:
    """A station's track. It is empty, and false, for a station that has none."""

    pieces: tuple[Piece, ...] = ()
    nodes: tuple[Joint | Junction, ...] = ()
    shunting_signals: frozenset[str] = frozenset()  # a train's path runs on past these
    distant_signals: frozenset[str] = frozenset()  # every path runs on past these
    fouling_joints: tuple[FoulingJoint, ...] = ()
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # for the plan

    def __bool__(self) -> bool:
        return bool(self.pieces)

    @cached_property
    def sections(self) -> Mapping[str, tuple[int, ...]]:
        """The pieces of each section."""
        pieces: dict[str, list[int]] = {}
        for index, piece in enumerate(self.pieces):
            pieces.setdefault(piece.section, []).append(index)
        return {section: tuple(indices) for section, indices in pieces.items()}

    @cached_property
    def junctions(self) -> Mapping[int, Junction]:
        """The nodes that are not joints, by their numbers."""
        return {index: node for index, node in enumerate(self.nodes) if isinstance(node, Junction)}

    @cached_property
    def point_sections(self) -> Mapping[str, tuple[str, ...]]:
        """The sections that each point or derailer lies in: paired points usually have two."""
        sections: dict[str, dict[str, None]] = {}
        for node in self.junctions.values():
            for device in node.devices:
                own = (self.pieces[place.piece].section for place in node.ports.values())
                sections.setdefault(device, {}).update(dict.fromkeys(own))
        return {device: tuple(names) for device, names in sections.items()}

    @cached_property
    def ends(self) -> Mapping[str, Place]:
        """Where a train that comes in by each end starts."""
        return {
            node.end: place
            for node in self.nodes
            if isinstance(node, Joint) and node.end is not None
            for place in node.ports.values()
        }

    @cached_property
    def signals(self) -> Mapping[str, tuple[int, Direction]]:
        """Each signal's joint, and the direction of the moves that it governs there."""
        return {
            signal: (index, direction)
            for index, node in enumerate(self.nodes)
            if isinstance(node, Joint)
            for direction, signal in node.signals.items()
        }

    @cached_property
    def crossings(self) -> Mapping[str, tuple[int, ...]]:
        """The joints of each level crossing: one for each track that the road crosses."""
        found: dict[str, tuple[int, ...]] = {}
        for index, node in enumerate(self.nodes):
            if isinstance(node, Joint) and node.crossing:
                found[node.crossing] = (*found.get(node.crossing, ()), index)
        return found

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The nodes from left to right as written. With a ring they are simply in number order."""
        before: dict[int, list[int]] = {index: [] for index in range(len(self.nodes))}
        for piece in self.pieces:
            before[piece.right].append(piece.left)
        try:
            return tuple(TopologicalSorter(before).static_order())
        except CycleError:
            return tuple(before)

    def ahead(self, signal: str) -> Place | None:
        """The piece just past a signal. None if the track stops there."""
        node, direction = self.signals[signal]
        return self.nodes[node].ports.get(direction)

    def behind(self, signal: str) -> Place | None:
        """The piece on which a train waits at a signal, heading back, away from the signal.

        Walk from here to find approach sections. None if the signal stands at an end.
        """
        node, direction = self.signals[signal]
        return self.nodes[node].ports.get(OPPOSITE[direction])

    def arrival(self, place: Place) -> tuple[int, str]:
        """The node at the far end of a piece, and the port by which a move comes into it."""
        return self._arrivals[place]

    def step(self, place: Place, lies: Lies) -> Advance:
        """Run off the far end of a piece as the points lie. A trailing move always goes on."""
        exits = self.exits(place)
        if not exits[0].passages:
            return exits[0]
        for advance in exits:
            passages = [x._replace(is_set=lies(x.device) == x.leg) for x in advance.passages]
            if all(each.is_set for each in passages if each.is_facing):
                return _over(advance, passages)
        if len(exits) > 1:
            passages = [
                each._replace(leg=lies(each.device), is_set=False) if each.is_facing else each
                for each in passages
            ]
        return _over(advance._replace(onward=None, way=None), passages)

    def exits(self, place: Place) -> tuple[Advance, ...]:
        """Every way off the far end of a piece, each as if the points were set for it.

        Ways at plus come first. At an end or a buffer there is one entry, with no `onward`.
        """
        if place not in self._exits:
            self._exits[place] = tuple(self._find_exits(place))
        return self._exits[place]

    def follow(self, start: Place, lies: Lies, stops: Stops | None = None) -> Path:
        """Walk from the near end of a piece as the points lie, until `stops` or the track does."""
        walk = _Walk(self, stops)
        place: Place | None = start
        while place:
            place = walk.take(place, self.step(place, lies))
        return walk.path()

    def paths(
        self, start: Place, stops: Stops | None = None, held: Mapping[str, Leg] = {}
    ) -> Iterator[Path]:
        """Every walk from the near end of a piece that the points can be set for, plus first.

        `held` gives points that cannot be moved. A walk that would need one device in both
        positions is left out. The number of walks can double with each point, so they are lazy.
        """
        walk = _Walk(self, stops)
        trials = [(0, start, each, held) for each in reversed(self.exits(start))]
        while trials:
            depth, place, step, legs = trials.pop()
            if step.way and step.way.settings:
                if any(legs.get(device, leg) != leg for device, leg in step.way.settings.items()):
                    continue
                legs = {**legs, **step.way.settings}
            walk.go_back_to(depth)
            if onward := walk.take(place, step):
                trials += [(depth + 1, onward, each, legs) for each in reversed(self.exits(onward))]
            else:
                yield walk.path()

    def path_ahead(self, signal: str, lies: Lies, *, shunting: bool = False) -> Path:
        """From a signal to the next that faces the same way, as the points lie.

        Every path passes distant signals, and a train's path passes shunting signals. Those stop
        a path that starts at one of them, and any path with `shunting`, which is for a shunting
        aspect on an exit signal.
        """
        if (start := self.ahead(signal)) is None:
            return self._no_path(signal)
        return self.follow(start, lies, self.stops_for(signal, shunting=shunting))

    def routes(self, signal: str, *, shunting: bool = False) -> Iterator[Path]:
        """Every path ahead of a signal that the points can be set for, plus legs first."""
        if (start := self.ahead(signal)) is None:
            return iter([self._no_path(signal)])
        return self.paths(start, self.stops_for(signal, shunting=shunting))

    def stops_for(self, signal: str, *, shunting: bool = False) -> Stops:
        """The test by which `path_ahead` and `routes` end a path from this signal."""
        shunting = shunting or signal in self.shunting_signals
        return lambda step, _: self.binds(step.signal, shunting=shunting)

    def binds(self, signal: str | None, *, shunting: bool = False) -> bool:
        """Whether a train, or else a shunting move, must stop at this signal when it is closed."""
        if signal is None or signal in self.distant_signals:
            return False
        return shunting or signal not in self.shunting_signals

    def fouled_by(self, flank: Flank) -> tuple[str, ...]:
        """The sections in which a vehicle on this leg can obstruct the junction."""
        beyond = self._fouling.get((flank.junction, flank.port), ())
        return (self.pieces[flank.away.piece].section, *beyond)

    def _no_path(self, signal: str) -> Path:
        node, direction = self.signals[signal]
        joint = self.nodes[node]
        assert isinstance(joint, Joint)
        return Path(direction, (), (), None, joint.end, "end" if joint.end else "buffer")

    @cached_property
    def _arrivals(self) -> Mapping[Place, tuple[int, str]]:
        return {
            place.reversed: (index, port)
            for index, node in enumerate(self.nodes)
            for port, place in node.ports.items()
        }

    @cached_property
    def _fouling(self) -> Mapping[tuple[int, str], list[str]]:
        sections: dict[tuple[int, str], list[str]] = {}
        for each in self.fouling_joints:
            sections.setdefault((each.junction, each.port), []).append(each.section)
        return sections

    @cached_property
    def _exits(self) -> dict[Place, tuple[Advance, ...]]:
        return {}

    def _find_exits(self, place: Place) -> Iterator[Advance]:
        index, port = self.arrival(place)
        node = self.nodes[index]
        if isinstance(node, Joint):
            onward = node.ports.get(place.direction)
            yield Advance(
                onward,
                signal=node.signals.get(place.direction),
                end=node.end,
                node=index,
                port=port,
                way=node.ways[0] if onward else None,
                signal_against=node.signals.get(OPPOSITE[place.direction]),
                crossing=node.crossing,
            )
            return
        section = self.pieces[place.piece].section
        ways = sorted((way for way in node.ways if port in way.ports), key=_minus_count)
        for way in ways:
            passages = []
            for device, leg in way.settings.items():
                chooses = any(other.settings[device] != leg for other in ways)
                passages.append(
                    Passage(device, section, chooses or node.kind == "derailer", leg, True)
                )
            onward = node.ports[way.ports[way.ports[0] == port]]
            yield _over(Advance(onward, node=index, port=port, way=way), passages)


def _minus_count(way: Way) -> int:
    return sum(leg == "minus" for leg in way.settings.values())


def _over(advance: Advance, passages: Sequence[Passage]) -> Advance:
    first = min(passages, key=lambda each: each.is_set, default=None)
    return advance._replace(passage=first, passages=tuple(passages))


class _Walk:
    """A path while it is being walked."""

    def __init__(self, layout: Layout, stops: Stops | None) -> None:
        self._layout, self._stops = layout, stops
        self._taken: dict[Place, tuple[Advance, Fraction]] = {}
        self._ending: Ending = "buffer"

    def go_back_to(self, depth: int) -> None:
        while len(self._taken) > depth:
            self._taken.popitem()

    def take(self, place: Place, step: Advance) -> Place | None:
        """Run over one more piece. Gives the next, or None if the walk ends here."""
        before = next(reversed(self._taken.values()))[1] if self._taken else 0
        metres = self._layout.pieces[place.piece].length + before
        self._taken[place] = step, metres
        if self._stops and self._stops(step, metres):
            self._ending = "signal" if step.signal else "stop"
        elif step.onward is None:
            self._ending = "end" if step.end else "blades" if step.passages else "buffer"
        elif step.onward in self._taken:
            self._ending = "ring"
        else:
            return step.onward
        return None

    def path(self) -> Path:
        layout, places = self._layout, tuple(self._taken)
        steps, distances = zip(*self._taken.values(), strict=True)
        over = [step for step in steps if step.node in layout.junctions]
        flanks = tuple(
            Flank(step.node, port, away)
            for step in over
            for port, away in layout.nodes[step.node].ports.items()
            if step.way and port not in step.way.ports
        )
        sections = self._sections(places, steps)
        fouled = (section for flank in flanks for section in layout.fouled_by(flank))
        return Path(
            places[0].direction,
            tuple(sections),
            tuple(passage for step in over for passage in step.passages),
            steps[-1].signal if self._ending == "signal" else None,
            steps[-1].end if self._ending == "end" else None,
            self._ending,
            places,
            steps,
            distances,
            tuple(step.node for step in over),
            flanks,
            tuple(dict.fromkeys(section for section in fouled if section not in sections)),
        )

    def _sections(self, places: Sequence[Place], steps: Sequence[Advance]) -> dict[str, None]:
        layout = self._layout
        names = [layout.pieces[place.piece].section for place in places]
        back = layout.exits(places[0].reversed)[0]
        if back.signal_against and back.onward:
            berth = layout.pieces[back.onward.piece].section
            inside = next((count for count, name in enumerate(names) if name != berth), 0)
            if all(step.node not in layout.junctions for step in steps[:inside]):
                del names[:inside]
        return dict.fromkeys(names)
