"""A network as an ordinary station file."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence

from synth.support.quoting import toml_value
from wayside.track.importing.network import Network
from wayside.track.importing.tracks import lay_tracks

_WIDTH = 100


def station_text(network: Network) -> str:
    """The file without its opening comment. Laying the tracks may add to the network's notes."""
    lines = ["format = 1", "", "[devices]"]
    previous = None
    for item in (each for each in network.items() if each.model):
        family = "signal" if item.model.endswith("signal") else item.model
        family = "track-circuit" if family == "axle-counter" else family
        lines += [""] * (previous not in (None, family))
        lines.append(
            f"{toml_value(item.name)} = {toml_value({'model': item.model, **item.settings})}"
        )
        previous = family
    return "\n".join([*lines, "", *_layout(network), ""])


def opening_comment(network: Network, source: str) -> str:
    """Where the station came from, and every note in full."""
    title = "".join(x for x in f"Imported from {source} ({network.format})." if x.isprintable())
    lines = [
        line
        for text in (title, *network.notes.lines(in_full=True))
        for line in [
            *[""] * text.endswith(":"),
            *textwrap.wrap(text, _WIDTH - 2, subsequent_indent="  ", break_on_hyphens=False),
        ]
    ]
    return "".join(f"# {line}".rstrip() + "\n" for line in lines) + "\n"


def interlocking_text(route_table: str) -> str:
    return f"\n[interlocking]\nroute_table = {toml_value(route_table)}\n"


def _layout(network: Network) -> Iterator[str]:
    laid, nodes = lay_tracks(network), network.nodes
    lists = {
        "ends": [stop.item.name for stop in network.ends.values() if stop.kind == "end"],
        "diamonds": [node.item.name for node in nodes if node.kind == "diamond"],
        "straight_is_minus": [node.item.name for node in nodes if node.straight_is_minus],
        "reversing": laid.reversing,
    }
    yield "[layout]"
    for key, names in lists.items():
        yield from _list(f"{key} = ", names, "") if names else ()
    yield "tracks = ["
    for track in laid.tracks:
        yield from _list("  ", track, ",")
    yield "]"
    tables: dict[str, Mapping[str, object]] = {
        "slips": laid.slips,
        "three_way": {
            x.item.name: [m.name for m in x.motors] for x in nodes if x.kind == "three-way"
        },
        "positions": laid.positions,
    }
    for key, table in tables.items():
        if table:
            yield f"\n[layout.{key}]"
            yield from (
                f"{toml_value(name)} = {toml_value(value)}" for name, value in table.items()
            )


def _list(before: str, names: Sequence[str], after: str) -> Iterator[str]:
    if len(line := before + toml_value(names) + after) <= _WIDTH:
        yield line
        return
    margin = " " * (len(before) - len(before.lstrip()))
    yield f"{before}["
    line = ""
    for entry in map(toml_value, names):
        if line and len(line) + len(entry) + 2 > _WIDTH:
            yield line
            line = ""
        line = f"{line or margin + ' '} {entry},"
    yield from (line, f"{margin}]{after}")
