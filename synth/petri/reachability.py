"""Every marking that a net can reach, with its dead ends, bounds and conflicts.

Transitions fire one at a time. Conditions may change between any two firings, and a wait may have
any length, so what is found safe here is safe at every setting of the times.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

from synth.analysis.cycles import SearchTooLong
from synth.check import uncovered
from synth.petri.modes import Mode, Packing, hindrances, modes_of
from synth.petri.net import MAX_TOKENS, Net
from synth.twolevel.cubes import EVERYTHING, Cube, set_bits

MAX_MARKINGS = 200_000
MAX_LISTED = 10  # findings of one kind that get a firing sequence
_MAX_WORK = 40_000_000  # about as many tests of one transition of a small net: a few seconds

Firings = tuple[str, ...]  # each is a transition's name, and the conditions that it needs
_Ready = dict[int, list[Cube]]  # each mode that may fire, with the conditions under which it may


class Outcome(Enum):
    UNRESOLVED = auto()  # no order lets them all fire
    BY_ORDER = auto()  # the first does not disable the second, so both fire
    BY_PRIORITY = auto()  # the first has the higher priority


class Conflict(NamedTuple):
    transitions: tuple[str, ...]
    outcome: Outcome
    firings: Firings  # that lead to it
    conditions: str


@dataclass
class Analysis:
    """Firing sequences are shortest ones. If `stopped` is set, the search was not finished."""

    markings: int = 0
    firings: int = 0  # pairs of a marking and a transition that can fire in it
    dead_count: int = 0
    dead_markings: list[tuple[dict[str, int], Firings]] = field(default_factory=list)
    dead_transitions: list[str] = field(default_factory=list)
    bounds: dict[str, int] = field(default_factory=dict)  # the most tokens in each place
    unsafe: dict[str, Firings] = field(default_factory=dict)  # how a place gets to its bound
    conflicts: list[Conflict] = field(default_factory=list)
    stopped: str = ""
    pumping: tuple[Firings, Firings] | None = None  # a way in, and a round that adds tokens

    @property
    def unresolved(self) -> list[Conflict]:
        return [each for each in self.conflicts if each.outcome == Outcome.UNRESOLVED]

    @property
    def is_buildable(self) -> bool:
        return not (self.stopped or self.unsafe or self.unresolved)


def analyse(net: Net, *, in_steps: bool = False, until_fault: bool = False) -> Analysis:
    """`in_steps` also covers a device, which fires all its ready transitions at once. That reaches
    further markings only in a net with priorities. `until_fault` stops at the first thing that
    would keep the net from being built."""
    return _Search(net, in_steps, until_fault).run()


class _Stop(Exception):
    """Its text says why the search cannot be finished."""


class _Search:
    def __init__(self, net: Net, in_steps: bool, until_fault: bool) -> None:
        self._net, self._until_fault = net, until_fault
        self._modes = modes = sorted(modes_of(net), key=lambda mode: -mode.transition.priority)
        self._packing = packing = Packing(net)
        self._tests = [(packing.packed(x.least), packing.ceiling(x.most)) for x in modes]
        self._changes = [packing.packed(x.transition.changes) for x in modes]
        self._is_ranked = len({mode.transition.priority for mode in modes}) > 1
        self._in_steps = in_steps and self._is_ranked
        self._unlisted = hindrances(modes)  # pairs leave it as their conflicts are listed
        self._cost = 1 + len(net.places) // 40  # of one operation on a marking
        self._work = 0
        self._has_rings = False
        start = packing.packed({place.name: place.tokens for place in net.places})
        self._parents: dict[int, tuple[int, int, Cube] | None] = {start: None}
        self._queue = deque([start])
        # Modes that were ready before a firing, and so may belong to the same step as it.
        self._carried: dict[int, int] = {}
        self._bounds = 0
        self._fullest: dict[str, int] = {}
        self._fired: dict[int, int] = {}  # how many transitions can fire in each marking
        self._alive: set[str] = set()
        self._conflicts: dict[frozenset[str], tuple[Conflict, int]] = {}
        self._found = Analysis(bounds={place.name: 0 for place in net.places})

    def run(self) -> Analysis:
        found = self._found
        try:
            self._note_bounds(self._queue[0])
            while self._queue:
                self._expand(self._queue.popleft())
            names = (transition.name for transition in self._net.transitions)
            found.dead_transitions = [name for name in names if name not in self._alive]
        except _Stop as stop:
            found.stopped = str(stop)
        except SearchTooLong:
            found.stopped = "its priorities depend on too many conditions"
        found.markings, found.firings = len(self._parents), sum(self._fired.values())
        dead = [marking for marking, count in self._fired.items() if not count]
        found.dead_count = len(dead)
        found.dead_markings = [(self._packing.tokens(x), self._way(x)) for x in dead[:MAX_LISTED]]
        for at, (place, marking) in enumerate(self._fullest.items()):
            found.unsafe[place] = self._way(marking) if at < MAX_LISTED else ()
        listed = dict.fromkeys(Outcome, 0)
        for conflict, marking in self._conflicts.values():
            listed[conflict.outcome] += 1
            firings = self._way(marking) if listed[conflict.outcome] <= MAX_LISTED else ()
            found.conflicts.append(conflict._replace(firings=firings))
        return found

    def _spend(self, work: int) -> None:
        self._work += work * self._cost
        if self._work > _MAX_WORK:
            raise _Stop(f"a net of this size reaches the limit at {len(self._parents):,} markings")

    def _expand(self, marking: int) -> None:
        spare, modes = self._packing.spare, self._modes
        raised = marking | spare
        enabled = [
            at
            for at, (least, ceiling) in enumerate(self._tests)
            if (raised - least) & spare == spare and (ceiling - marking) & spare == spare
        ]
        self._spend(len(modes) + 8 * len(enabled))
        ready = self._not_outranked(enabled)
        self._find_conflicts(marking, enabled, ready)
        if carried := self._carried.get(marking):
            ready |= {at: [modes[at].conditions] for at in enabled if carried >> at & 1}
        names = {modes[at].transition.name for at in ready}
        self._alive |= names
        self._fired[marking] = len(names)
        for at, cubes in ready.items():
            following = marking + self._changes[at]
            if is_new := following not in self._parents:
                if len(self._parents) == MAX_MARKINGS:
                    raise _Stop(f"it has more than the limit of {MAX_MARKINGS:,} markings")
                self._parents[following] = marking, at, cubes[0]
                self._queue.append(following)
                self._note_bounds(following)
            if self._in_steps and self._carry(at, ready, following) and not is_new:
                self._queue.append(following)

    def _not_outranked(self, enabled: list[int]) -> _Ready:
        """A transition that waits holds back no other, for its wait may not be over."""
        modes = self._modes
        if not self._is_ranked:
            return {at: [modes[at].conditions] for at in enabled}
        ready: _Ready = {}
        higher: list[Cube] = []
        for _, level in groupby(enabled, key=lambda at: modes[at].transition.priority):
            free = list(uncovered(higher))
            for at in level:
                self._spend(10 * len(free))
                own = modes[at].conditions
                if cubes := [own.intersection(cube) for cube in free if own.meets(cube)]:
                    ready[at] = cubes
                if modes[at].transition.wait is None:
                    higher.append(own)
        return ready

    def _carry(self, fired: int, ready: _Ready, following: int) -> bool:
        """Whether this lets more modes fire in `following` than was known."""
        self._spend(4 * len(ready))
        one = self._modes[fired]
        peers = sum(
            1 << at
            for at in ready
            if _are_peers(self._modes[at], one) and one.conditions.meets(self._modes[at].conditions)
        )
        known = self._carried.get(following, 0)
        self._carried[following] = known | peers
        return bool(peers & ~known)

    def _note_bounds(self, marking: int) -> None:
        if self._packing.covers(self._bounds, marking):
            return
        bounds = self._found.bounds
        self._spend(len(bounds))
        risen = {x: n for x, n in self._packing.tokens(marking).items() if n > bounds[x]}
        bounds |= risen
        self._bounds = self._packing.packed(bounds)
        self._fullest |= {place: marking for place, tokens in risen.items() if tokens > 1}
        place = max(risen, key=lambda each: risen[each])
        if risen[place] > 1 and self._until_fault:
            raise _Stop("it is not safe")
        if risen[place] > MAX_TOKENS:
            raise _Stop(f"'{place}' gets more than the limit of {MAX_TOKENS:,} tokens")
        if risen[place].bit_count() == 1 and risen[place] > 1 and not self._is_ranked:
            self._stop_if_unbounded(marking)

    def _stop_if_unbounded(self, marking: int) -> None:
        """A round that only adds tokens can be repeated, unless the added tokens stop it."""
        limited: set[str] = set()
        for length, (earlier, at, _) in enumerate(self._steps_back(marking), 1):
            self._spend(10)
            limited |= set(self._modes[at].most)
            if self._packing.covers(marking, earlier):
                self._spend(len(self._net.places))
                grown = self._packing.tokens(marking - earlier)
                if limited.isdisjoint(grown):
                    way = self._way(marking)
                    self._found.pumping = way[:-length], way[-length:]
                    raise _Stop(f"'{next(iter(grown))}' is unbounded, so it passes every limit")

    def _find_conflicts(self, marking: int, enabled: list[int], ready: _Ready) -> None:
        present = sum(1 << at for at in enabled)
        for one in ready:
            for other in set_bits(self._unlisted[one] & present):
                self._spend(10)
                if self._disables(marking, one, other):
                    self._note_pair(marking, one, other, ready)
        # Only one-way conflicts can close a ring of three or more that has no unresolved pair.
        if self._has_rings:
            peers = sum(1 << at for at in ready)
            for first in ready:
                self._find_ring(marking, first, ready, peers >> first << first)

    def _disables(self, marking: int, one: int, other: int) -> bool:
        following, (least, ceiling) = marking + self._changes[one], self._tests[other]
        spare = self._packing.spare
        return not self._packing.covers(following, least) or (ceiling - following) & spare != spare

    def _note_pair(self, marking: int, one: int, other: int, ready: _Ready) -> None:
        first, second = self._modes[one], self._modes[other]
        if not _are_peers(first, second):
            outcome, theirs = Outcome.BY_PRIORITY, [second.conditions]
            order = sorted([one, other])
        else:
            is_mutual = self._disables(marking, other, one)
            outcome = Outcome.UNRESOLVED if is_mutual else Outcome.BY_ORDER
            theirs = ready.get(other, [])
            order = sorted([one, other]) if is_mutual else [other, one]
        if together := _jointly(ready[one], theirs):
            self._note(marking, order, outcome, together[0])
            if outcome == Outcome.BY_ORDER:  # it may be mutual in another marking
                self._has_rings = True
            else:
                self._unlisted[one] &= ~(1 << other)

    def _find_ring(self, marking: int, first: int, ready: _Ready, among: int) -> None:
        pending = [([first], ready[first])]
        while pending:
            path, cubes = pending.pop()
            last = path[-1]
            for at in set_bits(self._unlisted[last] & among):
                self._spend(10 + len(path))
                if not self._disables(marking, last, at):
                    continue
                if at == first and len(path) > 2:
                    return self._note(marking, path, Outcome.UNRESOLVED, cubes[0])
                is_peer = all(_are_peers(self._modes[at], self._modes[each]) for each in path)
                if is_peer and (together := _jointly(cubes, ready[at])):
                    pending.append(([*path, at], together))

    def _note(self, marking: int, modes: Sequence[int], outcome: Outcome, where: Cube) -> None:
        names = tuple(self._modes[at].transition.name for at in modes)
        known = self._conflicts.get(frozenset(names))
        if not known or outcome == Outcome.UNRESOLVED != known[0].outcome:
            self._spend(100)
            conflict = Conflict(names, outcome, (), self._conditions_text(where))
            self._conflicts[frozenset(names)] = conflict, marking
        if outcome == Outcome.UNRESOLVED and self._until_fault:
            raise _Stop("it has an unresolved conflict")

    def _steps_back(self, marking: int) -> Iterator[tuple[int, int, Cube]]:
        while step := self._parents[marking]:
            yield step
            marking = step[0]

    def _way(self, marking: int) -> Firings:
        return tuple(
            self._modes[at].transition.name
            + (f" [{self._conditions_text(cube)}]" if cube != EVERYTHING else "")
            for _, at, cube in self._steps_back(marking)
        )[::-1]

    def _conditions_text(self, cube: Cube) -> str:
        return " ".join(f"{self._net.conditions[at]}={int(on)}" for at, on in cube.literals())


def _are_peers(one: Mode, other: Mode) -> bool:
    """Whether they are of two transitions that could fire on the same step."""
    first, second = one.transition, other.transition
    return first is not second and first.priority == second.priority


def _jointly(some: list[Cube], others: list[Cube]) -> list[Cube]:
    return [one.intersection(other) for one in some for other in others if one.meets(other)]
