"""Short ways to add the plan's SVG elements."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement

from wayside.drawing.track_labels import Box, Spot

INK = "#1b1f24"


def add(parent: Element | None, tag: str, **attributes: str | float) -> Element:
    """An attribute's `_` becomes `-`, and a last one is dropped, as in `class_`."""
    written = {
        key.rstrip("_").replace("_", "-"): value if isinstance(value, str) else _number(value)
        for key, value in attributes.items()
    }
    return Element(tag, written) if parent is None else SubElement(parent, tag, written)


def device_group(parent: Element, kind: str, name: str) -> Element:
    return add(parent, "g", class_=kind, data_device=name)


def stroke(parent: Element, kind: str, lines: Iterable[Sequence[Spot]], width: float) -> Element:
    path = "".join("M" + "L".join(f"{_number(x)} {_number(y)}" for x, y in each) for each in lines)
    return add(parent, "path", class_=kind, d=path, fill="none", stroke=INK, stroke_width=width)


def label(group: Element, text: str, box: Box, track: Spot, x: float | None = None) -> Element:
    """A name on its plate. `track` is the spot that it belongs to."""
    size = {"width": box.right - box.left, "height": box.bottom - box.top}
    centre = box.centre
    plate = add(group, "rect", class_="plate", x=box.left, y=box.top, rx=2, fill="none", **size)
    plate.set("data-side", "below" if centre.y > track.y else "above")
    name = add(group, "text", class_="name", x=centre.x if x is None else x, y=centre.y + 4.5)
    name.text = text
    return name


def _number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")
