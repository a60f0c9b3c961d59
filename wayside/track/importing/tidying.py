"""From the source's lines to unbroken ones between junctions, each with its marks in order."""

from wayside.track.importing.network import End, Item, Line, Mark, Network, Node

NEAR = 5.0  # metres within which a signal stands at a detector, and two detectors are one
MAIN_MODELS = ("entry-signal", "exit-signal")


def tidy(network: Network) -> None:
    _merge_links(network)
    joined = {end for node in network.nodes for end in node.ports.values()}
    for line in network.lines:
        line.marks.sort(key=lambda mark: mark.at)
        _close_ends(network, line, [x for x in (End(line, 0), End(line, 1)) if x not in joined])
        _tell_signals(network, line)
        _share_masts(network, line)


def _merge_links(network: Network) -> None:
    links: dict[End, End] = {}
    for node in (each for each in network.nodes if each.kind == "link"):
        one, other = node.ports.values()
        links |= {one: other, other: one}
    nodes = [node for node in network.nodes if node.kind != "link"]
    starts = [End(line, side) for line in network.lines for side in (0, 1)]
    moved: dict[End, End] = {}
    taken: set[Line] = set()
    network.lines = []
    for start in sorted(starts, key=lambda end: (end in links, end.side)):
        if start.line in taken:
            continue
        whole, longest = Line(start.line.item, 0), 0.0
        end: End | None = start
        while end and end.line not in taken:
            taken.add(line := end.line)
            for mark in line.marks:
                mark.at = whole.length + (line.length - mark.at if end.side else mark.at)
                mark.forward ^= bool(end.side)
            whole.marks += line.marks
            whole.length += line.length
            if line.length > longest:
                whole.item, longest = line.item, line.length
            last, end = end.other, links.get(end.other)
        moved |= {start: End(whole, 0), last: End(whole, 1)}
        network.lines.append(whole)
        if end:  # a ring with no junction
            nodes.append(Node("link", Item(""), {"left": last, "right": start}))
    for node in nodes:
        node.ports = {port: moved[end] for port, end in node.ports.items()}
    network.nodes = nodes


def _close_ends(network: Network, line: Line, free: list[End]) -> None:
    """Give each free end the buffer stop or the open end that is nearest to it."""
    for end in free:
        outermost = line.marks[::-1] if end.side else line.marks
        stops = [mark for mark in outermost if mark.kind in ("buffer", "end")]
        is_other_ends = len(free) > 1 and len(stops) == 1 and not end.side
        if stops and not (is_other_ends and stops[0].at > line.length / 2):
            line.marks.remove(stop := stops[0])
            if abs(stop.at - end.side * line.length) > NEAR:
                network.notes.assume("A buffer stop inside a track stands at its end", stop.item)
        else:
            stop = Mark(
                "end", Item(f"{line.item.id or line.item.label}_{('begin', 'end')[end.side]}"), 0
            )
            network.notes.assume(
                "A track that stops with no buffer stop has an open end", stop.item
            )
        network.ends[end] = stop
    for stray in line.of_kind("buffer", "end"):
        network.notes.warn("Buffer stops and ends where the track runs on are left out", stray.item)
        line.marks.remove(stray)


def _tell_signals(network: Network, line: Line) -> None:
    """A signal that the interlocking does not know repeats the next one, or is for shunting."""
    signals = line.of_kind("signal")
    mains = [(n, x.forward) for n, x in enumerate(signals) if x.item.model in MAIN_MODELS]
    last_forward = max((n for n, forward in mains if forward), default=-1)
    first_backward = min((n for n, forward in mains if not forward), default=len(signals))
    for index, mark in enumerate(signals):
        if mark.item.model == "?":
            repeats = index < last_forward if mark.forward else index > first_backward
            mark.item.model = "distant-signal" if repeats else "shunt-signal"
            kind = "distant" if repeats else "shunting"
            text = f"Signals of no stated kind are taken, from where they stand, for {kind} signals"
            network.notes.assume(text, mark.item)


def _share_masts(network: Network, line: Line) -> None:
    """A shunting signal on a main signal's mast is that signal's shunting aspect."""
    signals = line.of_kind("signal")
    mains = {(x.forward, round(x.at)): x for x in signals if x.item.model in MAIN_MODELS}
    for mark in signals:
        main = mains.get((mark.forward, round(mark.at)))
        if main and mark.item.model == "shunt-signal":
            main.item.model = "exit-signal"
            network.merged[mark.item] = main.item
            line.marks.remove(mark)
            text = "A shunting signal on a main signal's mast is part of that signal"
            network.notes.assume(text, mark.item)
