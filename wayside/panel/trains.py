"""How the panel shows a train: on the plan, and in words."""

from typing import Any

from wayside.languages import Translator
from wayside.scenarios.trains import Journey
from wayside.track.layout import Layout


def marker(journey: Journey) -> dict[str, Any]:
    """Each stretch is a piece, and the metres from its left end to the tail and to the head."""
    stretches = journey.stretches()
    return {
        "name": journey.train.name,
        "isWrecked": journey.status in ("derailed", "collided"),
        "heading": journey.spans[-1].place.direction,
        "stretches": [
            (x.piece, round(float(x.tail), 1), round(float(x.head), 1)) for x in stretches
        ],
    }


def train_words(journey: Journey, layout: Layout, _: Translator) -> str:
    values = {"train": journey.train.name, "at": journey.at}
    match journey.status:
        case "running" if journey.at in layout.ends:
            return _("Train {train} is leaving by {at}", **values)
        case "running":
            return _("Train {train} is running in {at}", **values)
        case "waiting":
            return _("Train {train} is waiting at signal {at}", **values)
        case "gone":
            return _("Train {train} has left by {at}", **values)
        case "at a buffer":
            return _("Train {train} is at the buffer of {at}", **values)
        case "held":
            return _("Train {train} is held by another train at {at}", **values)
        case "stopped":
            return _("Train {train} is standing in {at}", **values)
        case "collided":
            return _("Train {train} is in a collision at {at}", **values)
        case "removed":
            return _("Train {train} was removed from {at}", **values)
    return _("Train {train} is derailed on point {at}", **values)
