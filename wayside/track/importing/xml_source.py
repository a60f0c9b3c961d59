"""railML as a tree of elements."""

from collections.abc import Collection
from xml.etree.ElementTree import Element

from synth.errors import InputError
from synth.support.xml_tree import parse_xml
from wayside.track.importing.network import Item, metres
from wayside.track.importing.notes import Notes

MAX_TAGS = 1_000_000
NAME_TAGS = ("name", "assetName", "objectName")  # the interlocking part has used each in turn


def parse_railml(data: bytes) -> Element:
    """The root, which is <railml> also where the file holds only one part."""
    if data.count(b"<") > MAX_TAGS:
        raise InputError(f"more than the limit of {MAX_TAGS:,} tags", cure="Export one station.")
    parsed = parse_xml(data, "railML")
    if parsed.tag == "infrastructure":  # railML 2 allows a part to stand alone
        root = Element("railml", parsed.attrib)
        root.append(parsed)
        return root
    if parsed.tag.lower() != "railml":
        raise InputError(f"this XML file is not railML: it begins with <{parsed.tag[:40]}>")
    return parsed


def item_of(element: Element) -> Item:
    """railML 2 has the name as an attribute, and railML 3 as an element."""
    names = (each.get("name") for each in element if each.tag in NAME_TAGS)
    return Item(element.get("id", ""), next(filter(None, names), element.get("name", "")))


def place_of(element: Element) -> str:
    return f"{element.tag} '{str(item_of(element))[:80]}'"


def number(element: Element, attribute: str) -> float:
    return metres(element.get(attribute), attribute, place_of(element))


def refs(element: Element, path: str, attribute: str = "ref") -> list[str]:
    """What the elements at `path` refer to."""
    return [each.get(attribute, "") for each in element.iterfind(path)]


def count_unread(notes: Notes, parent: Element, path: str, read: Collection[str]) -> None:
    for element in parent.iterfind(path):
        if element.tag not in read and (len(element) or element.attrib):
            notes.not_read(element.tag[:40])
