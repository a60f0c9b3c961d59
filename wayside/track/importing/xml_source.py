"""railML as a tree of elements, read by a parser that expands no entities and opens no files."""

import codecs
from collections.abc import Collection
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from synth.errors import InputError
from wayside.track.importing.network import Item, metres
from wayside.track.importing.notes import Notes

MAX_TAGS = 1_000_000
NAME_TAGS = ("name", "assetName", "objectName")  # the interlocking part has used each in turn


def parse_railml(data: bytes) -> Element:
    """The root, with namespaces dropped, since each version of railML has its own."""
    if data.count(b"<") > MAX_TAGS:
        raise InputError(f"more than the limit of {MAX_TAGS:,} tags", cure="Export one station.")
    try:
        parsed: Element = fromstring(data.removeprefix(codecs.BOM_UTF8).lstrip())
    except DefusedXmlException:
        cure = "railML needs none. Remove the DOCTYPE."
        raise InputError("the file declares XML entities", cure=cure) from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML: {error}", cure="Export the file again.") from None
    for element in parsed.iter():
        element.tag = element.tag.rpartition("}")[2]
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
