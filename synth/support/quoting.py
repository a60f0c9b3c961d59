"""Users' text, made safe for the files that Wayside writes."""

import json
import re
from collections.abc import Mapping


def toml_value(value: object) -> str:
    """A string, number, switch, list or mapping as TOML, on one line."""
    if isinstance(value, Mapping):
        pairs = (
            f"{key if re.fullmatch('[a-z_]+', key) else toml_value(key)} = {toml_value(each)}"
            for key, each in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    # JSON's strings, lists and booleans are TOML's too, but for this one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def printable(text: str) -> str:
    """Text that cannot end a comment's line, or steer a terminal."""
    return "".join(each if each.isprintable() else " " for each in text)
