"""A network's sections: the file's own, those between its detectors, or proposed ones."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field

from wayside.track.importing.network import End, Item, Line, Mark, Network, Node
from wayside.track.importing.sets import DisjointSets
from wayside.track.importing.tidying import NEAR

_CLEARANCE = 40.0  # metres from a junction to a proposed border
_Stretch = tuple[Line, int]  # a line, and how many of its borders come before the stretch


@dataclass(eq=False)
class _Area:
    """Track that no border divides."""

    stretches: list[_Stretch] = field(default_factory=list)
    nodes: list[Node] = field(default_factory=list)
    limits: list[Mark] = field(default_factory=list)  # detectors, buffer stops and ends


def divide(network: Network) -> None:
    """Leave each line with one border mark for each joint, and with its `sections`."""
    _drop_idle_detectors(network)
    _propose(network)
    beside = {line: _merge_borders(network, line) for line in network.lines}
    areas = _areas(network, beside)
    declared = _declared(network, areas)
    for line in network.lines:
        line.sections = [line.item] * (len(line.of_kind("border")) + 1)
    for area in areas:
        section = declared.get(area) or _new_section(network, area)
        detectors = [mark for mark in area.limits if mark.kind == "border"]
        counts_axles = detectors and all(mark.counts_axles for mark in detectors)
        section.model = section.model or ("axle-counter" if counts_axles else "track-circuit")
        for line, index in area.stretches:
            line.sections[index] = section
    for node, detector in network.fouling:
        _mark_fouling(network, node, detector)


def _mark_fouling(network: Network, node: Node, detector: str) -> None:
    """A station file can mark only the first joint on a leg."""
    for line, side in (end for port, end in node.ports.items() if port != "toe"):
        borders = line.of_kind("border")
        if borders and borders[-side].item.id == detector:
            near, beyond, *_ = line.sections[:: -1 if side else 1]
            if near is not beyond:
                borders[-side].fouls.append(node.item)
                return
    text = "Fouling detectors that are not the first joint on a leg of their point are left out"
    network.notes.warn(f"{text}. Name the sections in the route table's fouling column", detector)


def _drop_idle_detectors(network: Network) -> None:
    """Where the file has sections, other detectors only work level crossings and the like."""
    if used := {id for section in network.declared for id in section.limits}:
        for line in network.lines:
            for mark in (each for each in line.of_kind("border") if each.item.id not in used):
                network.notes.leave_out("Detectors that bound none of the sections", mark.item)
                line.marks.remove(mark)


def _propose(network: Network) -> None:
    joined: DisjointSets[Line] = DisjointSets()
    for node in network.nodes:
        joined.join(*(end.line for end in node.ports.values()))
    detected = {joined.find(line) for line in network.lines if line.of_kind("border")}
    for line in network.lines:
        signals = [x for x in line.of_kind("signal") if x.item.model != "distant-signal"]
        places = []
        if joined.find(line) not in detected:
            places = [mark.at for mark in signals] + _clear_of_junctions(network, line, signals)
            text = "Sections are proposed, with joints at signals and round points"
            network.notes.warn(
                f"{text}, where the file has no detectors. Compare them with the plan"
            )
        elif not network.declared:
            borders = [mark.at for mark in line.of_kind("border")] or [float("nan")]
            for mark in signals:
                is_met = (
                    borders[-1] >= mark.at - NEAR if mark.forward else borders[0] <= mark.at + NEAR
                )
                if not is_met and End(line, mark.forward) not in network.ends:
                    places.append(mark.at)
                    text = (
                        "A joint is proposed at signals that have no detector before the next point"
                    )
                    network.notes.warn(text, mark.item)
        line.marks += [Mark("border", Item(""), at) for at in places]
        line.marks.sort(key=lambda mark: mark.at)


def _clear_of_junctions(network: Network, line: Line, signals: list[Mark]) -> list[float]:
    sides = [side for side in (0, 1) if End(line, side) not in network.ends]
    if line.length < 3 * _CLEARANCE:
        return [line.length / 2] if sides and not signals else []
    places = [line.length - _CLEARANCE if side else _CLEARANCE for side in sides]
    return [at for at in places if all(abs(x.at - at) > 2 * _CLEARANCE for x in signals)]


def _merge_borders(network: Network, line: Line) -> list[list[Mark]]:
    """The detectors that touch each stretch. Those at one place become one border."""
    borders: list[Mark] = []
    beside: list[list[Mark]] = [[]]
    detectors = line.of_kind("border")
    for mark in detectors:
        beside[-1].append(mark)
        is_at_end = any(
            End(line, side) in network.ends and abs(mark.at - side * line.length) < 1
            for side in (0, 1)
        )
        if borders and mark.at - borders[-1].at < 1:
            beside[-2].append(mark)
        elif not is_at_end:
            borders.append(mark)
            beside.append([mark])
    places = [border.at for border in borders]
    for signal in line.of_kind("signal"):
        index = bisect_left(places, signal.at)
        near = min(
            places[max(index - 1, 0) : index + 1], key=lambda x: abs(x - signal.at), default=None
        )
        if near is not None and abs(near - signal.at) <= NEAR:
            if abs(near - signal.at) >= 0.5:
                network.notes.assume("A signal within 5 m of a detector stands at it", signal.item)
            signal.at = near
    _note_guards(network, line, detectors)
    line.marks = sorted(
        [*borders, *(x for x in line.marks if x.kind != "border")], key=lambda mark: mark.at
    )
    return beside


def _note_guards(network: Network, line: Line, detectors: list[Mark]) -> None:
    """A route that starts at a detector starts at the last signal before it."""
    places = [mark.at for mark in detectors]
    signals = [x for x in line.of_kind("signal") if x.item.model != "distant-signal"]
    for signal in sorted(signals, key=lambda x: x.at if x.forward else -x.at):
        index = bisect_left(places, signal.at - 1e-6 if signal.forward else signal.at + 1e-6)
        index -= not signal.forward
        if 0 <= index < len(detectors):
            detector = detectors[index]
            network.guards[detector.item, signal.forward == detector.forward] = signal.item


def _areas(network: Network, beside: dict[Line, list[list[Mark]]]) -> list[_Area]:
    def stretch(end: End) -> _Stretch:
        return end.line, end.side * (len(beside[end.line]) - 1)

    joined: DisjointSets[_Stretch] = DisjointSets()
    for node in network.nodes:
        joined.join(*map(stretch, node.ports.values()))
    areas: dict[_Stretch, _Area] = defaultdict(_Area)
    for line in network.lines:
        for index, detectors in enumerate(beside[line]):
            area = areas[joined.find((line, index))]
            area.stretches.append((line, index))
            area.limits += detectors
    for node in (each for each in network.nodes if each.kind != "link"):
        areas[joined.find(stretch(next(iter(node.ports.values()))))].nodes.append(node)
    for end, stop in network.ends.items():
        areas[joined.find(stretch(end))].limits.append(stop)
    return list(areas.values())


def _declared(network: Network, areas: list[_Area]) -> dict[_Area, Item]:
    """Each of the file's sections is the area that has all its limits, and the fewest others."""
    touching: dict[str, list[_Area]] = defaultdict(list)
    for area in areas:
        for mark in area.limits:
            touching[mark.item.id].append(area)
    found: dict[_Area, Item] = {}
    for section in sorted(network.declared, key=lambda each: -len(each.limits)):
        limits = sorted(id for id in section.limits if id and id in touching)
        fitting = [
            area
            for area in (touching[limits[0]] if limits else ())
            if area not in found and {mark.item.id for mark in area.limits}.issuperset(limits)
        ]
        if fitting:
            found[min(fitting, key=lambda x: sum(m.kind == "border" for m in x.limits))] = (
                section.item
            )
        else:
            text = "Sections that do not lie between their detectors are left out"
            network.notes.warn(text, section.item)
    return found


def _new_section(network: Network, area: _Area) -> Item:
    """It is named later, after its junctions or its track."""
    section = Item("")
    network.named_after[section] = [node.item for node in area.nodes] or [area.stretches[0][0].item]
    if network.declared:
        network.notes.warn("Track that is in none of the file's sections has new ones", section)
    else:
        network.notes.assume(
            "The file names no sections, so they are named after points and tracks"
        )
    return section
