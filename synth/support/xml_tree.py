"""XML from anywhere, read by a parser that expands no entities and opens no files."""

import codecs
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from synth.errors import InputError

_ENCODING = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)")


def parse_xml(data: bytes, kind: str) -> Element:
    """The root, with namespaces dropped, since each version of a format has its own.

    `kind` is the name of the format, for messages.
    """
    try:
        root: Element = fromstring(_decoded(data).lstrip())
    except DefusedXmlException:
        cure = f"{kind} needs none. Remove the DOCTYPE."
        raise InputError("the file declares XML entities", cure=cure) from None
    except UnicodeError:
        cure = "Save it as UTF-8."
        raise InputError("the text is not in the encoding that it declares", cure=cure) from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML: {error}", cure="Export the file again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _decoded(data: bytes) -> str:
    """Notepad changes the encoding and leaves the declaration, so a byte order mark comes first."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    declared = _ENCODING.match(data.lstrip())
    return data.decode(declared[1].decode() if declared else "utf-8-sig")
