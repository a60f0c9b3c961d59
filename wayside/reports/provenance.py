"""What a document says of the station that it is about, and of the bench that tested it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from wayside.languages import Translator
from wayside.stations.station import Station

# As `--reference` names it, or as a command that starts it.
_REFERENCE = re.compile(r"""^the reference interlocking|\bwayside(\.exe)?["']?\s+reference\b""")


class Limit(NamedTuple):
    """A reason why a record is not an acceptance of the user's interlocking."""

    stamp: str
    text: str


def stand_ins(bench: str, under_test: str, _: Translator) -> Iterator[Limit]:
    """What took the place of real equipment in a run."""
    if _REFERENCE.search(under_test):
        text = _("Wayside tested its own reference interlocking. This accepts no equipment.")
        yield Limit(_("stamp|demonstration"), text)
    if _is_simulated(bench):
        text = _("The board was simulated. No hardware and no wiring was tested.")
        yield Limit(_("stamp|simulated board"), text)


def _is_simulated(bench: str) -> bool:
    return "sim://" in bench or "bitstream://" in bench


def station_facts(
    station: Station, _: Translator, *, with_table: bool = False
) -> list[tuple[str, str]]:
    facts = [
        (_("Station"), f"{station.name} ({station.path.name})" if station.path else station.name),
        (_("Station's hash"), f"SHA-256 {station.digest}"),
    ]
    if station.edition:
        number = station.edition.split()[-1]
        facts.append((_("Library"), _("older models, from release {number}", number=number)))
    if with_table:
        table = station.route_table
        source = table.path.name if table.path else _("derived from the layout")
        counted = _("routes: {count}", count=len(table.routes))
        facts.append((_("Route table"), f"{source}; {counted}"))
        facts.append((_("Route table's hash"), f"SHA-256 {table.digest}"))
    return facts


def bench_facts(bench: str, under_test: str, _: Translator) -> list[tuple[str, str]]:
    imitator = _("software twin") if bench == "twin" else _("board at {ports}", ports=bench)
    if _is_simulated(bench):
        imitator += f" ({_('simulated: no hardware took part')})"
    if under_test:
        tested = _.known(under_test)
    elif bench == "twin":
        tested = _("none: the scenarios drove the twin alone")
    else:
        tested = _("whatever was wired to the terminals")
    return [(_("Imitator"), imitator), (_("System under test"), tested)]
