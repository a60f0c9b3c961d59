"""From a template to a page that needs no other file, no script and no network."""

import os
import re
from base64 import b64encode
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path, PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from boards.flow.products import file_stem
from synth.support.units import format_time
from wayside.languages import Translator
from wayside.library import LIBRARY
from wayside.reports.formulas import AND, Formula
from wayside.reports.pictures.symbols import Symbols

_SURROGATE = re.compile("[\ud800-\udfff]")  # from a file name in another encoding


@dataclass(frozen=True)
class Picture:
    file: str
    svg: str

    def __html__(self) -> str:
        return self.svg[self.svg.index("<svg") :]

    @property
    def size(self) -> tuple[float, float]:
        box = self.svg.split('viewBox="', 1)[1].split('"', 1)[0].split()
        return float(box[2]), float(box[3])

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{b64encode(self.svg.encode()).decode()}"


class Gallery:
    """Gives each picture of a page a file name of its own, on any file system.

    `symbols` are those in which the page's schematics are drawn.
    """

    def __init__(self, symbols: Symbols = Symbols.ANSI) -> None:
        self.symbols = symbols
        self._pictures: dict[str, Picture] = {}

    def add(self, owner: str, kind: str, svg: str) -> Picture:
        stem = file_stem(f"{owner[:40]}-{kind[:50]}")
        file, copies = f"{stem}.svg", 1
        while file.casefold() in self._pictures:
            copies += 1
            file = f"{stem}-{copies}.svg"
        self._pictures[file.casefold()] = Picture(file, svg)
        return self._pictures[file.casefold()]

    @property
    def pictures(self) -> list[Picture]:
        return list(self._pictures.values())


def formula_html(formula: Formula) -> Markup:
    """A barred name hides a `!`, so that a copied formula keeps its meaning."""
    barred = Markup('<span class="not"><span class="unseen">!</span>{}</span>')
    return Markup().join(
        barred.format(run.text) if run.barred else Markup("·<wbr>") if run is AND else run.text
        for run in formula
    )


def gathered(texts: Iterable[str]) -> list[str]:
    """`a: text` and `b: text`, as a network quotes its members, become `a, b: text`."""
    members: dict[str, list[str]] = {}
    for text in texts:
        member, colon, said = text.partition(": ")
        if colon and " " not in member:
            members.setdefault(colon + said, []).append(member)
        else:
            members[text] = []
    return [", ".join(names) + said for said, names in members.items()]


def without_folders(text: str, sources: Iterable[Path]) -> str:
    """A document goes to other people, and is the same wherever it was made."""
    for folder in (LIBRARY, *(path.parent for path in sources)):
        if folder.is_absolute() and folder.name:
            text = text.replace(f"{folder}{os.sep}", "")
    return text


def render(template: str, _: Translator, **values: object) -> str:
    return "".join(render_pieces(template, _, **values))


def render_pieces(template: str, _: Translator, **values: object) -> Iterator[str]:
    """The page a piece at a time, so that a long one need not be held in memory."""
    environment = Environment(
        loader=PackageLoader("wayside.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"_": _, "version": version("wayside")}
    environment.filters |= {
        "formula": formula_html,
        "gathered": gathered,
        "inline": lambda svg: Picture("", svg),
        "said": _.message,
        "known": _.known,
        "file_name": lambda path: PurePath(path).name,
        "time": lambda milliseconds: _.message(format_time(milliseconds)),
    }
    pieces = environment.get_template(template).generate(values)
    return (_SURROGATE.sub("\ufffd", piece) for piece in pieces)
