"""What an import left out or assumed, so that nothing happens in silence."""

from collections import Counter
from collections.abc import Iterator

from synth.support.quoting import printable

_MOST_NAMED = 12


class Notes:
    """Each note is a sentence, with the things that it is about, which may get names later."""

    def __init__(self) -> None:
        self._groups: dict[str, dict[str, list[object]]] = {
            title: {} for title in ("Needs your attention", "Assumed", "Left out")
        }
        self._unread: Counter[str] = Counter()

    def warn(self, text: str, *things: object) -> None:
        self._add("Needs your attention", text, things)

    def assume(self, text: str, *things: object) -> None:
        self._add("Assumed", text, things)

    def leave_out(self, text: str, *things: object) -> None:
        self._add("Left out", text, things)

    def not_read(self, kind: str, count: int = 1) -> None:
        """Count things of a kind that has no meaning to Wayside, such as platforms."""
        self._unread[kind] += count

    def lines(self, *, in_full: bool = False) -> Iterator[str]:
        """Titles, and under each its notes. Long lists of names are cut unless `in_full`."""
        for title, group in self._groups.items():
            notes = [_sentence(text, things, in_full) for text, things in group.items()]
            if title == "Left out" and (unread := +self._unread):
                kinds = ", ".join(f"{kind} ({count})" for kind, count in unread.items())
                notes.append(f"Not read: {printable(kinds)}.")
            if notes:
                yield f"{title}:"
                yield from (f"- {note}" for note in notes)

    def _add(self, title: str, text: str, things: tuple[object, ...]) -> None:
        self._groups[title].setdefault(text, []).extend(things)


def _sentence(text: str, things: list[object], in_full: bool) -> str:
    names = list(dict.fromkeys(map(str, things)))
    if not in_full and len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"and {len(names) - _MOST_NAMED + 1} more"]
    return printable(f"{text}: {', '.join(names)}." if names else f"{text}.")
