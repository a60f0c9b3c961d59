"""Gives everything a name of its own: the source's name if it can be used, and else its id."""

import re
from collections import Counter
from collections.abc import Iterable

from wayside.track.importing.network import Item, Network
from wayside.track.importing.notes import Notes
from wayside.track.names import MAX_NAME_LENGTH, normalised

# On a track these are marks, distances and the tracks of a slip.
_NOTATION = re.compile(r"(?i)[<!].*|.*(>|:[12])|\.\.\.|…|[-\d., ]+(k?m|к?м)")
_SUFFIX_ROOM = 8


def give_names(network: Network) -> None:
    items = network.items()
    namer = _Namer(network.notes)
    namer.name_all([item for item in items if item not in network.named_after])
    tracks = Counter(after[0] for after in network.named_after.values())
    labels = Counter(each.label for each in tracks)
    numbers: Counter[Item] = Counter()
    for section, after in network.named_after.items():
        first = after[0]
        if first.name:
            base = "-".join(dict.fromkeys((first.name, after[-1].name)))
        else:
            is_usable = labels[first.label] == 1 and first.label[:1].isalnum()
            base = (first.label if is_usable else first.id) or "track"
        numbers[first] += 1
        number = numbers[first] if tracks[first] > 1 else ""
        section.name = namer.unique(
            f"{_usable(base)[: MAX_NAME_LENGTH - 2 * _SUFFIX_ROOM]}_T{number}"
        )
    _Namer(network.notes).name_all([route.item for route in network.routes], longest=150)


class _Namer:
    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._taken: Counter[str] = Counter()

    def name_all(self, items: Iterable[Item], longest: int = MAX_NAME_LENGTH) -> None:
        items = list(items)
        labels = Counter(normalised(item.label) for item in items)
        # Names are served before ids, so that an id never takes another thing's name.
        for item in sorted(items, key=lambda each: labels[normalised(each.label)] > 1):
            label = normalised(item.label)
            wanted = label if label and (labels[label] == 1 or not item.id) else item.id
            if label and wanted != label:
                self._notes.assume("Things that share a name are known by their ids", item)
            usable = _usable(wanted) or item.model or "unnamed"
            item.name = self.unique(
                usable if len(usable) <= longest else usable[-longest + _SUFFIX_ROOM :].strip()
            )
            if item.name != wanted:
                text = "Names that are taken, missing or unfit for a station file are changed"
                self._notes.assume(text, f"{wanted[:80] or '(none)'} to {item.name}")

    def unique(self, wanted: str) -> str:
        name = wanted
        while name in self._taken:
            self._taken[wanted] += 1
            name = f"{wanted[: MAX_NAME_LENGTH - _SUFFIX_ROOM]}_{self._taken[wanted]}"
        self._taken[name] = 1
        return name


def _usable(text: str) -> str:
    name = normalised("".join(each if each.isprintable() else " " for each in text))
    return f"_{name}_" if _NOTATION.fullmatch(name) else name
