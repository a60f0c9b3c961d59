"""Where a new train stands."""

from collections import deque
from fractions import Fraction
from typing import NamedTuple

from synth.errors import InputError
from wayside.track.elements import Joint, Lies, Place
from wayside.track.layout import Layout
from wayside.track.path import Advance


class Start(NamedTuple):
    """The head is at the far end of `place`, or else outside the station, about to take `entry`."""

    place: Place | None
    entry: Advance | None = None


def start_of(layout: Layout, origin: str, towards: str | None, lies: Lies) -> Start:
    if origin in layout.sections:
        return Start(_head_in_section(layout, origin, towards, lies))
    if origin in layout.signals and (behind := layout.behind(origin)):
        return Start(behind.reversed)
    onward = layout.ends.get(origin) or layout.ahead(origin)
    assert onward is not None
    node, _ = layout.arrival(onward.reversed)
    joint = layout.nodes[node]
    assert isinstance(joint, Joint)
    return Start(None, Advance(onward, signal=joint.signals.get(onward.direction), node=node))


def places_under(layout: Layout, head: Place, length: Fraction, lies: Lies) -> list[Place]:
    """From the head backwards, as far as the train or the track goes."""
    places: list[Place] = []
    back: Place | None = head.reversed
    while back and length > 0 and back.reversed not in places:
        places.append(back.reversed)
        length -= layout.pieces[back.piece].length
        back = layout.step(back, lies).onward
    return places


def _head_in_section(layout: Layout, section: str, towards: str | None, lies: Lies) -> Place:
    """At a signal or a border of the section: the nearest to `towards`, on a way that is set."""

    def leaves(step: Advance) -> bool:
        return step.onward is None or layout.pieces[step.onward.piece].section != section

    def lies_wrong(head: Place) -> bool:
        path = layout.follow(head.reversed, lies, lambda step, _: leaves(step))
        return not all(each.is_set for each in path.passages)

    def is_past_signal(head: Place) -> bool:
        path = layout.follow(head.reversed, lies, lambda step, _: leaves(step))
        return any(layout.binds(x.signal_against, shunting=True) for x in path.steps[:-1])

    places = [Place(x, way) for way in ("right", "left") for x in layout.sections[section]]
    heads = [
        place
        for place in places
        if leaves(step := layout.exits(place)[0]) or layout.binds(step.signal, shunting=True)
    ] or places
    if towards is None:
        return min(heads, key=lies_wrong)
    steps = {head: count for head in heads if (count := _steps_to(layout, head, towards))}
    if not steps:
        cause = f"no track leads from '{section}' to '{towards}'"
        raise InputError(cause, cure="Name an end, a section or a signal that faces the train.")
    way = min(steps, key=steps.__getitem__).direction
    return min(
        steps,
        key=lambda x: (x.direction != way, lies_wrong(x), is_past_signal(x), steps[x]),
    )


def _steps_to(layout: Layout, start: Place, goal: str) -> int | None:
    waiting, seen = deque([(start, 1)]), {start}
    while waiting:
        place, count = waiting.popleft()
        for step in layout.exits(place):
            section = layout.pieces[step.onward.piece].section if step.onward else None
            if goal in (step.signal, step.end, section):
                return count
            if step.onward and step.onward not in seen:
                seen.add(step.onward)
                waiting.append((step.onward, count + 1))
    return None
