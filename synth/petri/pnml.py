"""Reading PNML: the standard's place/transition nets, and the dialects of common editors.

Every tag and attribute is either understood, known to be only about the drawing, or refused.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from synth.errors import InputError
from synth.petri.net import Net, Place, Transition
from synth.petri.pnml_labels import (
    arc_kind,
    arc_weight,
    label,
    read_place,
    read_transition,
    refused,
    require_known,
)
from synth.support.files import read_bytes
from synth.support.xml_tree import parse_xml

SUFFIXES = (".pnml", ".xml", ".tapn")
# The last word of a net's type. Reset arcs and delays are refused where they stand.
_PLAIN_TYPES = (
    *("", "ptnet", "pnmlcoremodel", "p/t net", "ptnetb", "inhibitorptnet", "resetptnet"),
    *("resetinhibitorptnet", "basicpnml", "tpnpnml", "tpn"),
)
_REFERENCES = {"referencePlace": "place", "referenceTransition": "transition"}
_NODES = ("place", "transition", *_REFERENCES)


def read_pnml(path: Path) -> Net:
    """The net as it is written, with no conditions. It is called after its file."""
    try:
        return _net(_parsed(read_bytes(path)), path)
    except InputError as error:
        if error.place != str(path):
            error.place = f"{path}: {error.place}" if error.place else str(path)
        raise


def _parsed(data: bytes) -> Element:
    root = parse_xml(data, "PNML")
    if root.tag != "pnml":
        raise InputError(f"this XML file is not PNML: it begins with <{root.tag[:40]}>")
    return root


def _net(root: Element, path: Path) -> Net:
    require_known(root, "net")
    if len(nets := root.findall("net")) != 1:
        cure = "Save each net in a file of its own. A model file can join them."
        raise InputError(f"the file has {len(nets)} nets, where one is needed", cure=cure)
    kind = nets[0].get("type", "").strip().lower()
    short = kind.rpartition("/")[2].partition(".")[0] if "://" in kind else kind
    if short not in _PLAIN_TYPES:
        raise refused(nets[0], f"the net's type is '{kind[:100]}', not a place/transition net")
    elements = list(_contents(nets[0]))
    nodes = _resolved([each for each in elements if each.tag in _NODES])
    places = [each for each in elements if each.tag == "place"]
    transitions = [each for each in elements if each.tag == "transition"]
    if not places:
        raise InputError("the net has no places")
    names = _names(places) | _names(transitions)
    arcs: dict[Element, dict[str, dict[str, int]]] = {each: {} for each in transitions}
    for arc in (each for each in elements if each.tag == "arc"):
        transition, role, place = _ends(arc, nodes)
        weights, weight = arcs[transition].setdefault(role, {}), arc_weight(arc)
        if (known := weights.get(names[place])) is not None:  # a second arc beside the first
            joined = {"reads": max(known, weight), "inhibitors": min(known, weight)}
            weight = joined.get(role, known + weight)
        weights[names[place]] = weight
    return Net(
        path.stem,
        tuple(Place(names[each], *read_place(each)) for each in places),
        tuple(_transition(each, names[each], arcs[each]) for each in transitions),
        file=str(path),
    )


def _transition(element: Element, name: str, arcs: dict[str, dict[str, int]]) -> Transition:
    roles = (arcs.get(role, {}) for role in ("takes", "gives", "reads", "inhibitors"))
    takes, gives, reads, inhibitors = roles
    priority, is_random = read_transition(element)
    return Transition(
        name, takes, gives, reads, inhibitors, priority=priority, has_random_delay=is_random
    )


def _contents(net: Element) -> Iterator[Element]:
    """The nodes and arcs of all its pages."""
    pages = [net]
    for page in pages:
        require_known(page, "page", "arc", *_NODES)
        pages += page.findall("page")
        yield from (each for each in page if each.tag in ("arc", *_NODES))


def _resolved(elements: Sequence[Element]) -> dict[str, Element]:
    """The place or transition behind each id."""
    nodes: dict[str, Element] = {}
    for element in elements:
        if not element.get("id") or nodes.setdefault(element.get("id", ""), element) is not element:
            raise refused(
                element, "its id is missing or is used twice", "Give it an id of its own."
            )
    for key in nodes:
        element, chain = nodes[key], {key}
        while element.tag in _REFERENCES:
            require_known(element)
            target = nodes.get(ref := element.get("ref", ""))
            if (
                target is None
                or ref in chain
                or target.tag not in (element.tag, _REFERENCES[element.tag])
            ):
                cause = f"it refers to '{ref[:80]}', which is no {_REFERENCES[element.tag]}"
                raise refused(element, cause, "Export the net again.")
            chain.add(ref)
            element = target
        for each in chain:
            nodes[each] = element
    return nodes


def _names(elements: Sequence[Element]) -> dict[Element, str]:
    """Each one's name if no other has it, or else its id, as a word that a model file can use."""

    def word(text: str) -> str:
        return re.sub(r"\W+", "_", text.strip())[:60]

    wanted = {each: word(label(each, "name") or "") for each in elements}
    uses = Counter(wanted.values())
    names = {each: name for each, name in wanted.items() if name and uses[name] == 1}
    taken = set(names.values())
    for element in (each for each in elements if each not in names):
        name = stem = word(element.get("id", ""))
        while name in taken:
            uses[stem] += 1
            name = f"{stem}_{uses[stem]}"
        names[element] = name
        taken.add(name)
    return names


def _ends(arc: Element, nodes: dict[str, Element]) -> tuple[Element, str, Element]:
    """Its transition, the field of `Transition` that it belongs in, and its place."""
    for end in ("source", "target"):
        if arc.get(end) not in nodes:
            cause = f"its {end} '{arc.get(end, '')[:80]}' is no place or transition"
            raise refused(arc, cause, "Draw the arc again.")
    source, target, kind = nodes[arc.attrib["source"]], nodes[arc.attrib["target"]], arc_kind(arc)
    if source.tag == target.tag:
        raise refused(arc, f"it joins two {source.tag}s", "Join a place and a transition.")
    if source.tag == "place":
        return target, kind, source
    if kind != "takes":
        cure = "Draw it from the place to the transition."
        raise refused(arc, "a read or inhibitor arc starts at a transition", cure)
    return source, "gives", target
