"""The part of a station that a step is narrowed to."""

from collections.abc import Collection

from synth.support.document import Node
from wayside.stations.names import normalised, unknown_name


def chosen_names(table: Node, key: str, what: str, known: Collection[str]) -> tuple[str, ...]:
    """The names listed under `key`. There are none if it is left out, which means all."""
    written = table.get(key, []).elements()
    if key in table and not written:
        raise table.error(f"`{key}` is empty", "Name some, or leave the key out for all.")
    names = []
    for each in written:
        if (name := normalised(each.of_type(str))) not in known:
            raise unknown_name(what, name, known, place=each.place)
        names.append(name)
    return tuple(names)
