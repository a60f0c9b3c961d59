"""Measures a drawn plan from its SVG alone. It shares no code with what draws the plan."""

from itertools import combinations, pairwise
from math import dist

SVG = "{http://www.w3.org/2000/svg}"
CLEAR_OF_JUNCTION = 12


def named(parent, tag, kind):
    return [each for each in parent.iter(SVG + tag) if each.get("class") == kind]


def groups(plan, kind):
    return named(plan, "g", kind)


def stretches(path):
    return [
        stretch
        for line in path.get("d").split("M")[1:]
        for stretch in pairwise(tuple(map(float, spot.split())) for spot in line.split("L"))
    ]


def strokes(group, kind=""):
    """The straight stretches of its paths whose class starts with `kind`."""
    paths = (path for path in group.iter(f"{SVG}path") if path.get("class").startswith(kind))
    return [stretch for path in paths for stretch in stretches(path)]


def reach(spot, stretch):
    """How far a spot is from a stretch."""
    (x, y), ((ax, ay), (bx, by)) = spot, stretch
    along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / (dist(*stretch) ** 2 or 1)
    along = min(max(along, 0), 1)
    return dist(spot, (ax + along * (bx - ax), ay + along * (by - ay)))


def cross(one, other):
    def side(stretch, spot):
        (ax, ay), (bx, by) = stretch
        return (bx - ax) * (spot[1] - ay) - (by - ay) * (spot[0] - ax)

    return all(side(a, b[0]) * side(a, b[1]) < 0 for a, b in ((one, other), (other, one)))


def gap(one, other):
    ends = [reach(spot, b) for a, b in ((one, other), (other, one)) for spot in a]
    return 0 if cross(one, other) else min(ends)


def are_near(pair):
    """A quick test, by their spans from left to right."""
    (a, b), (c, d) = ((one[0], other[0]) for one, other in pair)
    return min(a, b) - 4 < max(c, d) and min(c, d) - 4 < max(a, b)


def enters(stretch, box):
    left, top, right, bottom = box
    if not are_near([stretch, (box[:2], box[2:])]):
        return False
    corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
    is_inside = any(left < x < right and top < y < bottom for x, y in stretch)
    return is_inside or any(gap(stretch, edge) < 1.5 for edge in pairwise(corners))


def labels(plan):
    for group in plan.iter(f"{SVG}g"):
        for plate in group.findall(f"{SVG}rect"):
            x, y, width, height = (float(plate.get(key)) for key in ("x", "y", "width", "height"))
            yield group.find(f"{SVG}text").text, (x, y, x + width, y + height)


def flaws(plan, layout):
    pieces = {int(x.get("data-piece")): stretches(x) for x in named(plan, "path", "piece")}
    found, tips = [], {}
    for number, piece in enumerate(layout.pieces):
        tips.setdefault(piece.left, set()).add(pieces[number][0][0])
        tips.setdefault(piece.right, set()).add(pieces[number][-1][1])
    found += [f"the pieces at node {node} do not meet" for node in tips if len(tips[node]) > 1]
    spots = {node: min(each) for node, each in tips.items()}
    rails, boxes = strokes(plan, "rail"), list(labels(plan))
    track = rails + strokes(plan, "blade") + strokes(plan, "slip")

    for name, box in boxes:
        if any(enters(each, box) for each in track):
            found.append(f"track passes through the label {name}")
    for (one, a), (other, b) in combinations(boxes, 2):
        if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]:
            found.append(f"the labels {one} and {other} overlap")

    for node, junction in layout.junctions.items():
        own = [each for place in junction.ports.values() for each in pieces[place.piece]]
        for rail in (each for each in rails if reach(spots[node], each) < CLEAR_OF_JUNCTION):
            is_own = any(all(reach(end, each) < 0.2 for end in rail) for each in own)
            is_in_line = any(rail[0][1] == rail[1][1] == a[1] == b[1] for a, b in own)
            if not is_own and not (is_in_line and reach(spots[node], rail) > 5):
                found.append(f"track passes through a junction, {junction.name}")

    corners = {spot for each in pieces.values() for stretch in each for spot in stretch}
    for one, other in filter(are_near, combinations(rails, 2)):
        shared = set(one) & set(other) & corners
        if gap(one, other) < 3 and not shared:
            found.append(f"two rails meet with no junction: {one}, {other}")
        elif shared and any(
            reach(x, b) < 0.2 for a, b in ((one, other), (other, one)) for x in set(a) - shared
        ):
            found.append(f"two rails lie on each other: {one}, {other}")

    left, top, width, height = map(float, plan.get("viewBox").split())
    everything = [*corners, *(box[:2] for _, box in boxes), *(box[2:] for _, box in boxes)]
    if not all(left < x < left + width and top < y < top + height for x, y in everything):
        found.append("something lies outside the picture")
    return found
