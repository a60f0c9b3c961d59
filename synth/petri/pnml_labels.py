"""What the editors write on a place, a transition or an arc, and what each thing means."""

import re
from xml.etree.ElementTree import Element

from synth.errors import InputError
from synth.petri.net import MAX_TOKENS

_PLAIN = "Wayside reads place/transition nets with read and inhibitor arcs. Save it as one."
_WAITS = "Remove the time here, and give the transition an `after` in a model file."
# Tags and attributes that tell of the drawing, of questions to a tool, or of nothing at all.
_HARMLESS = {
    *("id", "name", "graphics", "description", "documentation", "label", "labels", "note"),
    *("arcpath", "orientation", "angle", "tagged", "displayname", "size", "active", "ref"),
    *("positionx", "positiony", "nameoffsetx", "nameoffsety", "markingoffsetx", "markingoffsety"),
    *("finalmarkings", "finalmarking", "query", "k-bound", "feature", "stategroup", "token"),
    *("infiniteserver", "rate", "invisible", "schemalocation", "nonamespaceschemalocation"),
}
_HARMLESS_TOOLS = ("nupn", "prom", "woped", "org.pnml.tool")
_NEUTRAL = {  # labels that change nothing while they have one of these values
    "urgent": ("false",),
    "player": ("0",),
    "invariant": ("<inf",),
}
_ARC_KINDS = {
    **dict.fromkeys(("normal", "regular", "ordinary", "timed"), "takes"),
    **dict.fromkeys(("read", "test"), "reads"),
    **dict.fromkeys(("inhibitor", "tapninhibitor"), "inhibitors"),
}
_ANY_AGE = "[0,inf)"  # TAPAAL's inscription on an arc with no time limits


def refused(element: Element, cause: str, cure: str = _PLAIN) -> InputError:
    place = f"{element.tag} '{element.get('id', '')[:80]}'" if element.get("id") else element.tag
    return InputError(cause, place=place, cure=cure)


def label(element: Element, key: str) -> str | None:
    """The one value of a label, in any of the ways to write it. None if there is no such label."""
    found = [value for name, value in element.attrib.items() if name.lower() == key]
    for child in (each for each in element if each.tag.lower() == key):
        texts = [
            child.get("value"),
            child.text,
            *(x.text for x in child if x.tag in ("text", "value")),
        ]
        found += filter(None, texts)
        if key != "name":
            _require_plain_label(element, child)
    values = {value.strip() for value in found} - {""}
    if len(values) > 1 and key != "name":
        raise refused(element, f"it has two different values of '{key}'", "Keep one.")
    return min(values, default=None)


def require_known(element: Element, *understood: str) -> None:
    """Refuse anything on it that might change what the net does, and is not `understood`."""
    known = _HARMLESS | {key.lower() for key in understood}
    if element.tag == "net":
        known |= {"type"}
    for tool in element.findall("toolspecific"):
        _require_harmless_tool(element, tool)
    keys = [*(key.rpartition("}")[2] for key in element.attrib), *(each.tag for each in element)]
    for key in dict.fromkeys(keys):
        if key.lower() in known or key == "toolspecific":
            continue
        if key not in _NEUTRAL or (label(element, key) or "").replace(" ", "") not in _NEUTRAL[key]:
            cure = _WAITS if key in ("delay", "invariant") else _PLAIN
            raise refused(element, f"Wayside cannot obey its '{key[:40]}'", cure)


def _require_plain_label(owner: Element, element: Element) -> None:
    for tool in element.findall("toolspecific"):
        _require_harmless_tool(owner, tool)
    for key in [*element.attrib, *(each.tag for each in element)]:
        if key not in ("text", "value", "graphics", "toolspecific"):
            raise refused(owner, f"Wayside cannot obey its '{key[:40]}' in <{element.tag}>")


def _require_harmless_tool(owner: Element, element: Element) -> None:
    tool = element.get("tool", "")
    if (element.findtext("time") or "0").strip() != "0":  # WoPeD's
        raise refused(owner, "Wayside cannot obey its 'time'", _WAITS)
    if tool.lower() not in _HARMLESS_TOOLS and (
        len(element) or set(element.keys()) - {"tool", "version"} or (element.text or "").strip()
    ):
        cure = "If it does not change what the net does, remove that <toolspecific> element."
        raise refused(owner, f"Wayside does not know what the tool '{tool[:40]}' means here", cure)


def read_place(place: Element) -> tuple[int, int | None]:
    """Its tokens and its capacity. PIPE writes a capacity of 0 for none."""
    require_known(place, "initialMarking", "capacity")
    tokens = _number(place, "initialmarking") or 0
    capacity = _number(place, "capacity") or None
    if capacity is not None and tokens > capacity:
        cause = f"it starts with {tokens} tokens, but its capacity is {capacity}"
        raise refused(place, cause, "Correct one of them.")
    return tokens, capacity


def read_transition(transition: Element) -> tuple[int, bool]:
    """Its priority, and whether it has a random delay. In PIPE all others go before such a one."""
    require_known(transition, "priority", "timed")
    if (timed := (label(transition, "timed") or "false").lower()) not in ("true", "false"):
        raise refused(transition, f"'timed' is '{timed[:40]}', not true or false", _WAITS)
    return (-1, True) if timed == "true" else (_number(transition, "priority") or 0, False)


def arc_kind(arc: Element) -> str:
    """The field of `Transition` for an arc of this kind that starts at a place."""
    require_known(arc, "source", "target", "type", "arctype", "inscription", "weight")
    kinds = set()
    for written in filter(None, (label(arc, "type"), label(arc, "arctype"))):
        if written.lower() not in _ARC_KINDS:
            cure = "Wayside knows ordinary, read (test) and inhibitor arcs."
            raise refused(arc, f"unknown kind of arc '{written[:40]}'", cure)
        kinds.add(_ARC_KINDS[written.lower()])
    if len(kinds) > 1:
        raise refused(arc, "it is of two different kinds", "Keep one.")
    return kinds.pop() if kinds else "takes"


def arc_weight(arc: Element) -> int:
    """TAPAAL has the weight in `weight`, and the ages of the tokens in `inscription`."""
    inscription = (label(arc, "inscription") or "").replace(" ", "")
    if inscription.startswith(("[", "(")) and inscription != _ANY_AGE:
        raise refused(arc, f"Wayside cannot obey the ages {inscription[:40]}", _WAITS)
    weight = _number(arc, "weight")
    written = None if inscription == _ANY_AGE else _number(arc, "inscription")
    if weight is not None and written not in (None, 1, weight):
        raise refused(arc, "it has two different weights", "Keep one.")
    if (weight := written if weight is None else weight) == 0:
        raise refused(arc, "its weight is 0", "Remove the arc, or give it a weight of 1 or more.")
    return weight or 1


def _number(element: Element, key: str) -> int | None:
    """PIPE writes `Default,1`: a colour, and a number of tokens."""
    if (text := label(element, key)) is None:
        return None
    if not (found := re.fullmatch(r"(?:Default\s*,\s*)?\+?([0-9]+)", text)):
        is_coloured = re.match(r"[^\W\d][^,]*,\s*\d", text)
        cause = "Wayside does not read coloured tokens" if is_coloured else "not a whole number"
        raise refused(element, f"{cause}: {key} is '{text[:40]}'")
    if len(found[1]) > 9 or int(found[1]) > MAX_TOKENS:
        raise refused(element, f"{key} is over the limit of {MAX_TOKENS:,}", "")
    return int(found[1])
