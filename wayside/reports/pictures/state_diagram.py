"""The state diagram. Graphviz, which pygraphviz carries in its wheel, places boxes and curves.

It is given sizes and no text, so the layout depends on no font and it parses no user's name.
"""

from collections.abc import Sequence

from synth.automaton import Automaton
from wayside.languages import Translator
from wayside.reports.behaviour import Edge, mealy_cases, moore_level
from wayside.reports.formulas import Formula, Run, factored, length, wrapped
from wayside.reports.pictures.canvas import (
    FAINT,
    INK,
    TINT,
    Canvas,
    Point,
    TooLarge,
    shortened,
    text_width,
)
from wayside.reports.pictures.curves import (
    box_points,
    draw_arrow,
    free_loop,
    graphviz_point,
    graphviz_spline,
)

MAX_STATES, MAX_EDGES = 32, 64
_SIZE, _LINE = 11, 18  # of conditions
_LABEL_SHAPES = ((34, 5), (18, 10), (18, 4), (18, 2), (0, 0))  # characters and lines
_SPACINGS = (0.2, 0.35, 0.5)  # inches; a wider one is tried while a loop finds no free place
_LONGEST_LOOP = 24  # characters
_LEGIBLE = 0.58
_LOOP_SIDES = {"LR": -90, "TB": 0}  # degrees, for each direction in which Graphviz may lay it out
_SHORT_LIST = 3  # outputs that a state shows with their levels; of more, only those that are 1


def state_diagram(automaton: Automaton, edges: Sequence[Edge], _: Translator) -> str:
    states = len(automaton.states)
    if states > MAX_STATES or len(edges) > MAX_EDGES:
        raise TooLarge(
            _(
                "The state diagram is not drawn: with {states} states and {edges} transitions it "
                "could not be read. The limits are {most_states} and {most_edges}. "
                "The tables below say the same.",
                states=states,
                edges=len(edges),
                most_states=MAX_STATES,
                most_edges=MAX_EDGES,
            )
        )
    boxes = [_state_lines(automaton, state) for state in range(states)]
    # Conditions give way to their numbers in the transition table until the picture is legible.
    for shape in _LABEL_SHAPES[0 if len(edges) <= MAX_EDGES * 0.7 else -2 :]:
        labels = [_label(automaton, edge, *shape, _) for edge in edges]
        drawn: list[tuple[Canvas, int]] = []
        for spacing in _SPACINGS:
            drawn += [_draw(automaton, boxes, edges, labels, way, spacing) for way in _LOOP_SIDES]
            best, clashes = max(drawn, key=_merit)
            if not clashes or best.page_scale < _LEGIBLE:
                break
        if best.page_scale >= _LEGIBLE:
            break
    return best.svg()


def _merit(drawn: tuple[Canvas, int]) -> tuple[bool, int, float]:
    canvas, clashes = drawn
    return canvas.page_scale >= _LEGIBLE, -clashes, canvas.page_scale


def _state_lines(automaton: Automaton, state: int) -> list[str]:
    levels = {
        shortened(name, 28): moore_level(automaton, state, output)
        for output, name in enumerate(automaton.port_outputs)
        if not automaton.supports[output]
    }
    if len(levels) <= _SHORT_LIST:
        shown = [f"{name}={level}" for name, level in levels.items()]
    else:
        shown = [f"{name}=1" for name, level in levels.items() if level == "1"]
    return [shortened(automaton.states[state], 28), *(shown if len(shown) <= 4 else ())]


def _label(
    automaton: Automaton, edge: Edge, width: int, most_lines: int, _: Translator
) -> list[Formula]:
    names = automaton.inputs
    formulas = [
        [*factored(when, names), Run(f" / {outputs}")]
        for when, outputs in mealy_cases(automaton, edge)
    ]
    if not formulas:
        formulas = [factored(edge.when, names)]
        if edge.state == edge.target and length(formulas[0]) > _LONGEST_LOOP and most_lines:
            return [[Run(_("otherwise"))]]
    lines = [line for formula in formulas for line in wrapped(formula, width)]
    return lines if len(lines) <= most_lines else _number(edge)


def _number(edge: Edge) -> list[Formula]:
    return [[Run(f"[{edge.number}]")]]


def _draw(
    automaton: Automaton,
    boxes: list[list[str]],
    edges: Sequence[Edge],
    labels: list[list[Formula]],
    direction: str,
    spacing: float,
) -> tuple[Canvas, int]:
    """The picture, and how badly its loops lacked room."""
    from pygraphviz import AGraph

    graph = AGraph(directed=True, strict=False, rankdir=direction, nodesep=spacing, ranksep=spacing)
    graph.node_attr.update(label="", fixedsize="true")
    graph.edge_attr.update(arrowsize=0.9)
    graph.add_node("start", shape="point", width=0.12)
    for state in dict.fromkeys([*automaton.paths, *range(len(boxes))]):
        width, height = _ellipse(boxes[state])
        graph.add_node(state, shape="ellipse", width=width / 72, height=height / 72)
    graph.add_edge("start", automaton.initial, key="start")
    for edge, label in zip(edges, labels, strict=True):
        width, height = _room(label)
        room = f'<table fixedsize="true" width="{width:.0f}" height="{height}">'
        graph.add_edge(
            edge.state, edge.target, key="0", label=f"<{room}<tr><td></td></tr></table>>"
        )
    graph.layout("dot")

    canvas, taken = Canvas(), []  # `taken` has points all over what is drawn
    centres = [graphviz_point(graph.get_node(state).attr["pos"]) for state in range(len(boxes))]
    dot = graphviz_point(graph.get_node("start").attr["pos"])
    canvas.circle(*dot, 4, fill=INK)
    taken += box_points(dot, (12, 12))
    taken += draw_arrow(
        canvas, graphviz_spline(graph.get_edge("start", automaton.initial).attr["pos"])
    )
    for edge, label in zip(edges, labels, strict=True):
        if edge.state != edge.target:
            placed = graph.get_edge(edge.state, edge.target).attr
            taken += draw_arrow(canvas, graphviz_spline(placed["pos"]))
            taken += _write(canvas, graphviz_point(placed["lp"]), label)
    graph.close()
    covered = []
    for (x, y), lines in zip(centres, boxes, strict=True):
        width, height = _ellipse(lines)
        covered.append(box_points((x, y), (width * 0.9, height * 0.9)))
        canvas.include((x - width / 2, y - height / 2), (x + width / 2, y + height / 2))
        canvas.add("ellipse", cx=x, cy=y, rx=width / 2, ry=height / 2, fill=TINT, stroke_width=1.5)
        top = y - (len(lines) - 1) * 7
        canvas.text(x, top, lines[0], size=13, anchor="middle", font_weight="bold")
        for row, text in enumerate(lines[1:], 1):
            canvas.text(x, top + row * 14, text, size=_SIZE, anchor="middle", fill=FAINT)
    # Graphviz leaves room for loops, but runs other curves through it: each takes a free side.
    clashes = 0
    for edge, label in zip(edges, labels, strict=True):
        if edge.state == edge.target:
            others = [
                at for state, each in enumerate(covered) if state != edge.state for at in each
            ]
            ellipse = centres[edge.state], _ellipse(boxes[edge.state])
            for shown in label, _number(edge):
                crowd, curve, middle = free_loop(
                    *ellipse, _room(shown), taken + others, _LOOP_SIDES[direction]
                )
                if not crowd:
                    break
            taken += draw_arrow(canvas, curve) + _write(canvas, middle, shown)
            clashes += 2 if crowd else shown != label
    return canvas, clashes


def _room(label: list[Formula]) -> Point:
    return text_width(max(map(length, label)), _SIZE) + 12, _LINE * len(label) + 2


def _write(canvas: Canvas, middle: Point, label: list[Formula]) -> list[Point]:
    for row, line in enumerate(label):
        y = middle[1] + (row - (len(label) - 1) / 2) * _LINE
        canvas.formula(middle[0], y, line, size=_SIZE, centred=True)
    width, height = _room(label)
    return box_points(middle, (width - 10, height - 4))


def _ellipse(lines: list[str]) -> Point:
    width = max(text_width(len(text), _SIZE if row else 13) for row, text in enumerate(lines))
    height = 22 + 17 * len(lines)
    return max(height, width * (1.1 if len(lines) == 1 else 1.25) + 18), height
