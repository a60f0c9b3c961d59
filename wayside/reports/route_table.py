"""A route table as documents show it: its headings, and the entries of each cell."""

from collections.abc import Sequence

from synth.support.units import format_time
from wayside.languages import Translator
from wayside.track.interlocking import InterlockingSettings
from wayside.track.route import Route, signed

_ALWAYS_SHOWN = ("route", "signal", "to", "kind", "points", "sections")


def headings(routes: Sequence[Route], _: Translator, *, keep: Sequence[str] = ()) -> dict[str, str]:
    """By column. A column that is empty in every row is left out, unless it is one to `keep`."""
    words = {
        "route": _("column|Route"),
        "signal": _("column|Signal"),
        "to": _("column|To"),
        "kind": _("column|Kind"),
        "points": _("column|Points"),
        "sections": _("column|Sections"),
        "overlap": _("column|Overlap"),
        "fouling": _("column|Fouling"),
        "approach": _("column|Approach"),
        "hostile": _("column|Hostile"),
        "aspect": _("column|Aspect"),
    }
    used = {column for route in routes for column, text in route.cells.items() if text}
    return {x: word for x, word in words.items() if x in (*used, *_ALWAYS_SHOWN, *keep)}


def entries(route: Route, column: str, _: Translator) -> dict[str, str]:
    """Each name in a cell, with the way that it is written there."""
    match column:
        case "kind":
            return {route.kind: _("route|train") if route.kind == "train" else _("route|shunt")}
        case "aspect":
            text = " / ".join(map(_.known, route.aspect))
            return {text: text} if text else {}
        case "points":
            written = [*signed(route.points), *(f"({each})" for each in signed(route.flank))]
            return dict(zip((*route.points, *route.flank), written, strict=True))
        case "overlap":
            written = [*route.overlap, *signed(route.overlap_points)]
            return dict(zip((*route.overlap, *route.overlap_points), written, strict=True))
        case "sections" | "fouling" | "approach" | "hostile":
            return {name: name for name in getattr(route, column)}
    return {route.cells[column]: route.cells[column]}


def times(settings: InterlockingSettings, _: Translator) -> list[tuple[str, str]]:
    """The times and switches of a station's `[interlocking]`, each with what it means."""
    delays = {
        _("A signal closes within"): settings.close_within,
        _("A point's motor is cut within"): settings.motor_limit,
        _("Cancelling, with the approach clear"): settings.cancel_delay,
        _("Cancelling a train route, with the approach occupied"): settings.approach_delay,
        _("Cancelling a shunting route, with the approach occupied"): settings.shunt_approach_delay,
        _("Emergency release"): settings.release_delay,
        _("Tolerance on these four delays, either way"): settings.tolerance,
        _("A cleared section or a mended device is usable after"): settings.settle,
    }
    switches = {
        _("Release section by section is demanded"): settings.sectional_release,
        _("A signal may stay open until the last wheel has passed it"): settings.last_wheel,
    }
    return [
        *((text, _.message(format_time(time))) for text, time in delays.items()),
        *((text, _("answer|yes") if is_on else _("answer|no")) for text, is_on in switches.items()),
    ]
