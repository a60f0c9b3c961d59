"""Which way over the track a row of a railway's table means, even if the row has a mistake."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from wayside.track.layout import Layout
from wayside.track.names import shape
from wayside.track.path import Advance, Path
from wayside.track.route import Position, RouteKind
from wayside.track.routing.derivation import (
    MAX_ROUTES_OF_A_SIGNAL,
    all_paths,
    curves,
    shortened,
    usual_paths,
)

_ROMAN = {"1": "I", "2": "II", "3": "III", "4": "IV", "5": "V", "6": "VI"}
_ARABIC = {roman: number for number, roman in _ROMAN.items()}
_ONTO = re.compile(
    r"(?i)\b(?:на|onto|into|to)(?: (?:путь|колію|track|№))* (\S+?)(?:-\w{1,2})?(?: |$)"
)
_UP_TO = re.compile(r"(?i)\b(до|за|to|behind)(?: (?:св[іе]т\w*\.?|signal))? (\S+)")
# One wrong entry must not outweigh what the row says of its destination.
_TO_WEIGHT, _NAME_WEIGHT, _ENTRY_WEIGHT = 5, 3, 2


@dataclass(frozen=True)
class Clues:
    """What a row says of its way."""

    signal: str
    kind: RouteKind
    name: str
    to: str | None
    points: Mapping[str, Position] | None
    flank: Mapping[str, Position]
    sections: Sequence[str] | None
    has_all_points: bool


class Matcher:
    """Finds the ways that fit a row best."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._ordinary: dict[tuple[str, RouteKind], list[Path]] = {}
        self._sections = {shape(name): name for name in layout.sections}

    def best(self, clues: Clues) -> tuple[list[Path], bool]:
        """The ways that fit best, straightest first, and whether they fit in every respect."""
        hinted = None if clues.to else self._named(clues)
        scored = [(self._misfit(x, clues, hinted), x) for x in self._candidates(clues, hinted)]
        least = min((score for score, _ in scored), default=0)
        return sorted((path for score, path in scored if score == least), key=curves), not least

    def named_elsewhere(self, clues: Clues, path: Path) -> str | None:
        """The destination in the row's name, if another way leads there and this one does not."""
        named = self._named(clues)
        if not named or named in (*path.sections, *path.signals_passed) or stops_at(path, named):
            return None
        return named if any(stops_at(way, named) for way in self._ways(clues)) else None

    def _ways(self, clues: Clues) -> list[Path]:
        layout, key = self._layout, (clues.signal, clues.kind)
        if key not in self._ordinary:
            both = [*usual_paths(layout, *key), *all_paths(layout, *key)]
            self._ordinary[key] = list({path.places: path for path in both}.values())
        return self._ordinary[key]

    def _candidates(self, clues: Clues, hinted: str | None) -> list[Path]:
        paths = self._ways(clues)
        target = clues.to or hinted
        if target and not any(stops_at(path, target) for path in paths):
            return [*paths, *self._shorter(paths, target, clues.kind), *self._longer(clues, target)]
        if not target and clues.sections:
            reached = {section for path in paths for section in path.sections}
            if clues.sections[-1] not in reached:
                return [*paths, *self._longer(clues, clues.sections[-1])]
        return paths

    def _shorter(self, paths: list[Path], section: str, kind: RouteKind) -> Iterator[Path]:
        """Shunting may stop in any section. A train's route may leave out the far open line."""
        layout = self._layout
        for path in paths:
            inside = [
                n for n, x in enumerate(path.places) if layout.pieces[x.piece].section == section
            ]
            if section in path.sections:
                rest = path.steps[inside[-1] :]
                is_line = path.ending == "end" and all(x.node not in layout.junctions for x in rest)
                if kind == "shunt" or is_line:
                    yield shortened(layout, path, inside[-1] + 1)

    def _longer(self, clues: Clues, target: str) -> Iterator[Path]:
        """Ways that run on past other signals, as a shunting route made of several does."""
        layout = self._layout
        if (start := layout.ahead(clues.signal)) is None:
            return

        def stops(step: Advance, _: object) -> bool:
            came = layout.pieces[layout.nodes[step.node].ports[step.port].piece].section
            is_bound = layout.binds(step.signal, shunting=clues.kind == "shunt")
            return step.signal == target or (came == target and is_bound)

        for held in (clues.points or {}, {}):
            walks = islice(layout.paths(start, stops, held), MAX_ROUTES_OF_A_SIGNAL)
            if found := [path for path in walks if stops_at(path, target)]:
                yield from found
                return

    def _misfit(self, path: Path, clues: Clues, hinted: str | None) -> int:
        wrong = 0
        if clues.points is not None:
            needed, given = path.settings, {**clues.flank, **clues.points}
            wrong += sum(needed.get(point) != leg for point, leg in clues.points.items())
            wrong += sum(needed.get(point, leg) != leg for point, leg in clues.flank.items())
            wrong += sum(point not in given for point in needed) if clues.has_all_points else 0
        if clues.sections is not None:
            wrong += len(set(clues.sections) ^ set(path.sections))
        return (
            _ENTRY_WEIGHT * wrong
            + _TO_WEIGHT * bool(clues.to and not stops_at(path, clues.to))
            + _NAME_WEIGHT * bool(hinted and not stops_at(path, hinted))
        )

    def _named(self, clues: Clues) -> str | None:
        """The destination in a name such as `Н-3П`, "на 3 путь", "до М5" or "за Ч1"."""
        layout, name = self._layout, clues.name
        if name.startswith(f"{clues.signal}-"):
            rest = name.removeprefix(f"{clues.signal}-").partition(" (")[0]
            return rest if rest in layout.sections or rest in layout.signals else None
        if (found := _UP_TO.search(name)) and found[2] in layout.signals:
            if found[1].casefold() in ("до", "to"):
                return found[2]
            behind = layout.behind(found[2])
            return layout.pieces[behind.piece].section if behind else None
        if found := _ONTO.search(name):
            track = shape(found[1])
            numbers = (track, _ROMAN.get(track), _ARABIC.get(track))
            spellings = (track, *(f"{number}П" for number in numbers if number))
            return next((self._sections[x] for x in spellings if x in self._sections), None)
        return None


def stops_at(path: Path, destination: str) -> bool:
    """Whether this is the path's signal, end or last section."""
    return destination in (path.signal, path.end, *path.sections[-1:])
