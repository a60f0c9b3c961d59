"""A Petri net: places as circles, transitions as bars, and arcs by their kind."""

from collections.abc import Iterator, Mapping
from math import dist
from textwrap import wrap
from typing import NamedTuple

from synth.petri.net import ALWAYS, Net, Transition
from synth.support.units import format_time
from wayside.languages import Translator
from wayside.reports.pictures.canvas import (
    FAINT,
    INK,
    TINT,
    Canvas,
    Point,
    TooLarge,
    coordinates,
    shortened,
    text_width,
)
from wayside.reports.pictures.curves import draw_arrow, graphviz_point, graphviz_spline

MAX_NODES, MAX_ARCS = 150, 400
_SIZE, _LINE = 12, 14


class _Arc(NamedTuple):
    tail: str
    head: str
    kind: str  # "moves", "reads", "inhibits" or "guards"
    weight: int = 1


def net_svg(net: Net, times: Mapping[str, int], _: Translator) -> str:
    """`times` has the wait of each transition that has one, in milliseconds."""
    arcs = [arc for transition in net.transitions for arc in _arcs(transition)]
    nodes = len(net.places) + len(net.conditions) + len(net.transitions)
    if nodes > MAX_NODES or len(arcs) > MAX_ARCS:
        raise TooLarge(
            _(
                "The net is not drawn: the limits are {nodes} places and transitions, and {arcs} "
                "arcs. The table below says the same.",
                nodes=MAX_NODES,
                arcs=MAX_ARCS,
            )
        )
    drawn = (_draw(net, arcs, times, direction) for direction in ("TB", "LR"))
    return max(drawn, key=lambda canvas: canvas.page_scale).svg()


def guard_text(transition: Transition) -> str:
    """As a model file would write it. Empty if the transition has no guard."""
    if transition.guard == ALWAYS:
        return ""
    terms = (" and ".join(x if on else f"not {x}" for x, on in term) for term in transition.guard)
    return " or ".join(terms) or "false"


def _arcs(transition: Transition) -> Iterator[_Arc]:
    bar = f"t {transition.name}"
    for kind, arcs in [
        ("moves", transition.takes),
        ("reads", transition.reads),
        ("inhibits", transition.inhibitors),
        ("guards", {place: 1 for term in transition.guard for place, _ in term}),
    ]:
        yield from (_Arc(f"p {place}", bar, kind, weight) for place, weight in arcs.items())
    yield from (_Arc(bar, f"p {place}", "moves", n) for place, n in transition.gives.items())


def _transition_lines(transition: Transition, times: Mapping[str, int]) -> list[str]:
    lines = [transition.name]
    if guard := guard_text(transition):
        wrapped = wrap(f"[{guard}]", 28, break_long_words=False)
        lines += wrapped if len(wrapped) <= 4 else [*wrapped[:3], "…]"]
    if transition.name in times:
        lines.append(format_time(times[transition.name]))
    return [shortened(line, 36) for line in lines]


def _draw(net: Net, arcs: list[_Arc], times: Mapping[str, int], direction: str) -> Canvas:
    from pygraphviz import AGraph

    sizes: dict[str, Point] = {}
    for name in [*net.conditions, *(place.name for place in net.places)]:
        sizes[f"p {name}"] = max(52, text_width(len(shortened(name, 28)), _SIZE) + 22), 52
    labels = {f"t {each.name}": _transition_lines(each, times) for each in net.transitions}
    for key, lines in labels.items():
        sizes[key] = text_width(max(map(len, lines)), _SIZE) + 14, _LINE * len(lines) + 8
    numbers = {key: at for at, key in enumerate(sizes)}  # users' names stay out of Graphviz
    graph = AGraph(directed=True, strict=False, rankdir=direction, nodesep=0.3, ranksep=0.5)
    graph.graph_attr.update(nslimit=2, mclimit=0.5)
    graph.node_attr.update(label="", fixedsize="true")
    for key, (width, height) in sizes.items():
        shape = "box" if key in labels else "ellipse"
        graph.add_node(numbers[key], shape=shape, width=width / 72, height=height / 72)
    for at, arc in enumerate(arcs):
        graph.add_edge(numbers[arc.tail], numbers[arc.head], key=str(at), arrowsize=0.9)
    graph.layout("dot")
    canvas = Canvas()
    for at, arc in enumerate(arcs):
        edge = graph.get_edge(numbers[arc.tail], numbers[arc.head], key=str(at))
        _draw_arc(canvas, arc, graphviz_spline(edge.attr["pos"]))
    centres = {key: graphviz_point(graph.get_node(at).attr["pos"]) for key, at in numbers.items()}
    graph.close()
    for name in net.conditions:
        _draw_place(canvas, centres[f"p {name}"], sizes[f"p {name}"], name, None)
    for place in net.places:
        key = f"p {place.name}"
        _draw_place(canvas, centres[key], sizes[key], place.name, place.tokens)
        if place.capacity is not None:
            x, y = centres[key]
            canvas.text(x, y + 17, f"≤{place.capacity}", size=10, anchor="middle", fill=FAINT)
    for key, lines in labels.items():
        (x, y), (width, height) = centres[key], sizes[key]
        canvas.box(x - width / 2, y - height / 2, width, height, fill=INK, class_="transition")
        for row, text in enumerate(lines):
            level = y + (row - (len(lines) - 1) / 2) * _LINE
            canvas.text(x, level, text, size=_SIZE, anchor="middle", fill="#fff")
    return canvas


def _draw_place(canvas: Canvas, centre: Point, size: Point, name: str, tokens: int | None) -> None:
    """A condition has no `tokens` of its own."""
    (x, y), (width, height) = centre, size
    canvas.include((x - width / 2, y - height / 2), (x + width / 2, y + height / 2))
    style = {"fill": "#fff", "stroke_dasharray": "5 3"} if tokens is None else {"fill": TINT}
    canvas.add("ellipse", None, cx=x, cy=y, rx=width / 2, ry=height / 2, stroke_width=1.5, **style)
    canvas.text(x, y + 3 * bool(tokens), shortened(name, 28), size=_SIZE, anchor="middle")
    if tokens and tokens > 3:
        canvas.text(x, y - 13, str(tokens), size=_SIZE, anchor="middle", font_weight="bold")
    elif tokens:
        for at in range(tokens):
            canvas.circle(x + (at - (tokens - 1) / 2) * 11, y - 13, 4, fill=INK, class_="token")


def _draw_arc(canvas: Canvas, arc: _Arc, curve: list[Point]) -> None:
    *controls, tip = curve
    if arc.kind == "moves":
        draw_arrow(canvas, curve)
    else:
        path = f"M{coordinates(controls[:1])} C{coordinates(controls[1:])} L{coordinates([tip])}"
        dashes = "2 3" if arc.kind == "guards" else None
        canvas.add("path", d=path, stroke=FAINT, stroke_width=1.2, stroke_dasharray=dashes)
        canvas.include(*curve)
    if arc.kind in ("reads", "inhibits"):
        share = 4.5 / (dist(tip, controls[-1]) or 1)
        x, y = (end + (before - end) * share for end, before in zip(tip, controls[-1], strict=True))
        fill = FAINT if arc.kind == "reads" else "#fff"
        canvas.circle(x, y, 4, fill=fill, stroke=FAINT, stroke_width=1.2, class_=arc.kind)
    if arc.weight > 1:
        middle = len(controls) // 2
        x, y = ((a + b) / 2 for a, b in zip(controls[middle - 1], controls[middle], strict=True))
        canvas.text(x + 5, y - 7, str(arc.weight), size=_SIZE)
