"""The curves of a state diagram: arrows, and loops that keep clear of what is drawn already."""

from math import atan2, cos, dist, hypot, radians, sin

from wayside.reports.pictures.canvas import FAINT, Canvas, Point, coordinates

_TURNS = sorted(range(-170, 181, 10), key=lambda turn: (turn % 90 > 0, abs(turn)))


def free_loop(
    centre: Point, size: Point, room: Point, taken: list[Point], degrees: float
) -> tuple[int, list[Point], Point]:
    """How many of the `taken` points it meets, its curve, and the middle of a label of size `room`.

    It stands on the ellipse of `size`, in the direction `degrees` if that side is free.
    """
    near = [point for point in taken if dist(point, centre) < size[0] / 2 + room[0] + 60]
    loops = [_loop(centre, size, room, radians(degrees + turn)) for turn in _TURNS]
    return min(((_crowd(near, *loop, room), *loop) for loop in loops), key=lambda each: each[0])


def _loop(centre: Point, size: Point, room: Point, angle: float) -> tuple[list[Point], Point]:
    """A curve with its arrow's tip last, and the middle of its label."""

    def out(turn: float, distance: float) -> Point:
        spread = 9 / hypot(size[0] / 2 * sin(angle), size[1] / 2 * cos(angle))
        across, down = cos(angle + turn * spread), sin(angle + turn * spread)
        x, y = centre[0] + size[0] / 2 * across, centre[1] + size[1] / 2 * down
        normal = atan2(size[0] * sin(angle), size[1] * cos(angle)) + turn * 0.3
        return x + distance * cos(normal), y + distance * sin(normal)

    (x, y), (far_x, far_y) = out(0, 0), out(0, 28)
    across, down = (far_x - x) / 28, (far_y - y) / 28
    reach = min(room[0] / 2 / max(abs(across), 1e-6), room[1] / 2 / max(abs(down), 1e-6))
    curve = [out(-1, 0), out(-1, 34), out(1, 34), out(1, 8), out(1, 0)]
    return curve, (far_x + across * reach, far_y + down * reach)


def _crowd(taken: list[Point], curve: list[Point], middle: Point, room: Point) -> int:
    own = _along(curve[:-1])[1:]
    return sum(
        (abs(x - middle[0]) < room[0] / 2 + 1 and abs(y - middle[1]) < room[1] / 2 + 2)
        or (dist((x, y), own[len(own) // 2]) < 40 and any(dist((x, y), at) < 7 for at in own))
        for x, y in taken
    )


def box_points(middle: Point, size: Point) -> list[Point]:
    """Points that fill a box."""
    columns, rows = (int(each // 8) + 1 for each in size)
    return [
        (middle[0] + size[0] * (column / columns - 0.5), middle[1] + size[1] * (row / rows - 0.5))
        for column in range(columns + 1)
        for row in range(rows + 1)
    ]


def _along(controls: list[Point]) -> list[Point]:
    """Points close together on a run of cubic curves."""
    points = []
    for at in range(0, len(controls) - 1, 3):
        a, b, c, d = (complex(*point) for point in controls[at : at + 4])
        steps = int((abs(b - a) + abs(c - b) + abs(d - c)) / 7) + 1
        for t in (step / steps for step in range(steps + 1)):
            point = (1 - t) ** 3 * a + 3 * (1 - t) * t * ((1 - t) * b + t * c) + t**3 * d
            points.append((point.real, point.imag))
    return points


def draw_arrow(canvas: Canvas, curve: list[Point]) -> list[Point]:
    """`curve` is control points, then the tip. Gives points all along it."""
    *controls, tip = curve
    path = f"M{coordinates(controls[:1])} C{coordinates(controls[1:])}"
    canvas.add("path", d=path, stroke=FAINT, stroke_width=1.2)
    x, y = controls[-1]
    span = dist(tip, (x, y)) or 1
    across, down = (tip[1] - y) / span * 3.5, (x - tip[0]) / span * 3.5
    head = coordinates([tip, (x + across, y + down), (x - across, y - down)])
    canvas.add("polygon", points=head, fill=FAINT, stroke="none")
    canvas.include(*(points := [*_along(controls), tip]))
    return points


def graphviz_point(text: str) -> Point:
    x, y = text.split(",")[-2:]
    return float(x), -float(y)


def graphviz_spline(text: str) -> list[Point]:
    """Graphviz gives the arrow's tip first."""
    tip, *points = map(graphviz_point, text.split())
    return [*points, tip]
