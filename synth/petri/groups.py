"""Showing that a net can be built without visiting every marking of the whole.

Thirty relays have a thousand million markings, but no token passes from one relay to another.
Each group of places is searched by itself, with the places of other groups as conditions. That
allows more than can really happen, so groups that pass make a net that passes.
"""

from collections.abc import Iterator
from dataclasses import replace

from synth.analysis.cycles import components
from synth.petri.modes import hindrances, modes_of
from synth.petri.net import Net
from synth.petri.reachability import Analysis, analyse
from synth.twolevel.cubes import set_bits


def first_fault(net: Net) -> Analysis | None:
    """A search that ended at what keeps the net from being built. None if nothing does."""
    groups = list(_groups(net))
    if len(groups) > 1 and all(_search(group).is_buildable for group in groups):
        return None
    whole = _search(net)
    return None if whole.is_buildable else whole


def _search(net: Net) -> Analysis:
    return analyse(net, in_steps=True, until_fault=True)


def _groups(net: Net) -> Iterator[Net]:
    """Transitions stay together if they change one place, or might disable each other in a ring."""
    modes = list(modes_of(net))
    numbers = {each.name: at for at, each in enumerate(net.transitions)}
    places = {each.name: at for at, each in enumerate(net.places, len(numbers))}
    leads: dict[int, set[int]] = {at: set() for at in range(len(numbers) + len(places))}
    for mode, mask in zip(modes, hindrances(modes), strict=True):
        hindered = (modes[at] for at in set_bits(mask))
        leads[numbers[mode.transition.name]] |= {
            numbers[x.transition.name] for x in hindered if x.conditions.meets(mode.conditions)
        }
    joined: dict[int, set[int]] = {at: set() for at in leads}
    pairs = [(ring[0], at) for ring in components(leads) for at in ring]
    pairs += [(numbers[x.name], places[place]) for x in net.transitions for place in x.changes]
    for one, other in pairs:
        joined[one].add(other)
        joined[other].add(one)
    for group in map(set, components(joined)):
        transitions = tuple(x for x in net.transitions if numbers[x.name] in group)
        own = tuple(x for x in net.places if places[x.name] in group)
        tested = dict.fromkeys(place for each in transitions for place in each.places)
        others = tuple(place for place in tested if places.get(place) not in group)
        yield replace(net, places=own, transitions=transitions, conditions=others)
