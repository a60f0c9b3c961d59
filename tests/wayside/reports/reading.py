"""Reads pictures and pages back as a person would: by what is drawn where."""

import re
from html.parser import HTMLParser
from xml.etree import ElementTree

from synth.automaton import Automaton, Transition
from synth.twolevel.cubes import Cube


def shapes(svg, tag, kind=None):
    root = ElementTree.fromstring(svg) if isinstance(svg, str) else svg
    found = root.iter(f"{{http://www.w3.org/2000/svg}}{tag}")
    return [each for each in found if kind is None or kind in each.get("class", "").split()]


def points(text):
    return [tuple(map(float, pair.split(","))) for pair in text.split()]


def numbers(element, *names):
    return [float(element.get(name)) for name in names]


def texts(svg):
    return [each.text for each in shapes(svg, "text")]


def holds(formula, levels):
    """The value of a list of (text, barred) runs."""
    words = {"·": " and ", " + ": " or ", "(": "(", ")": ")", "0": "0", "1": "1"}
    code = "".join(words.get(text) or str(int(levels[text] != bar)) for text, bar in formula)
    assert re.fullmatch(r"([01() ]|and|or)+", code)
    return bool(eval(code))


class Page(HTMLParser):
    """Its text, its tags with their attributes, and the cells of its tables' rows."""

    def __init__(self, html):
        super().__init__()
        self.text, self.tags, self.rows = "", [], []
        self._in_cell = self._in_style = False
        self.feed(html)
        self.text = " ".join(self.text.split())
        self.rows = [[" ".join(cell.split()) for cell in row] for row in self.rows]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._in_style = tag == "style"
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")
        self._in_style = False

    def handle_data(self, data):
        self.text += "" if self._in_style else data
        if self._in_cell:
            self.rows[-1][-1] += data


def random_automaton(random, inputs=3, states=5, outputs=2):
    """A Mealy table with some don't-care cells."""
    rows = [
        Transition(
            state,
            Cube((1 << inputs) - 1, cell),
            random.randrange(states),
            Cube((1 << outputs) - 1, random.getrandbits(outputs)),
        )
        for state in range(states)
        for cell in range(1 << inputs)
        if cell == 0 or random.random() < 0.85
    ]

    def names(letter, count):
        return tuple(f"{letter}{number + 1}" for number in range(count))

    return Automaton(
        "random", names("x", inputs), names("y", outputs), names("S", states), tuple(rows)
    )
