"""Seeded machines in every combination of form, note and encoding: read right, or refused.

The machines are plain dictionaries, and their rendering shares no code with the reader.
"""

import random
from collections import Counter
from itertools import product

import pytest

from synth.check import find_errors
from synth.errors import InputError
from synth.tables import read_table
from tests.synth.tables.containers import OFFICE, TEXT

NAMES = [
    ["A", "B", "C", "D"],
    ["S0", "S1", "S2", "S3"],
    ["q0", "q1", "q2", "q3"],
    ["1", "2", "3", "4"],
    ["Idle", "Run", "Stop", "Fault"],
    ["Lamp on", "Lamp off", "Flash up", "Flash down"],
    ["Плюс", "Мінус", "Рух", "Збій"],
]
WORDS = [
    ("state", "next state", "input"),
    ("Present state", "Next state", "Input"),
    ("Стан", "Наступний стан", "Вхід"),
    ("Состояние", "Следующее состояние", "Вход"),
]
INDICES = ["{}{}", "{}_{}", "{}_{{{}}}", "${}_{}$", "subscript", "spaced subscript"]
SAYINGS = {
    "plain note": [
        "Initial state: {}",
        "After a reset the state is {}",
        "Початковий стан – {}",
        "Автомат начинает работу из состояния {}",
    ],
    "comment": ["# starts in {}", "# {} is the initial state"],
    "odd note": [
        "All of it unfolds from {}",
        "Відлік ведемо від стану {}",
        "{} is where we set out",
    ],
}
NOTES = ["none", "title", "arrow", "two cells", "column", "order note", *SAYINGS]
FORMS = ["down", "across", "named", "beside", "apart", "symbols", "list", "wide list", "coded"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1251"]


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


class Rendering:
    def __init__(self, seed, form, note, encoding):
        self.rng = rng = random.Random(f"{seed} {form} {note} {encoding}")
        self.form, self.note, self.is_rich = form, note, encoding != "cp1251"
        count, self.width = rng.randint(2, 4), rng.randint(1, 2)
        names = ["00", "01", "11", "10"] if form == "coded" else rng.choice(NAMES)
        self.names, self.states = names[:count], range(count)
        self.points = ["".join(bits) for bits in product("01", repeat=self.width)]
        self.is_moore = form != "beside" and rng.random() < 0.6
        levels = [rng.choice("01") for _ in self.states]
        self.cells = {
            (state, point): (
                rng.randrange(count),
                levels[state] if self.is_moore else rng.choice("01"),
            )
            for state in self.states
            for point in self.points
        }
        self.initial = 0 if note in ("none", "title", "order note") else rng.randrange(count)
        self.index = rng.choice(INDICES if self.is_rich else INDICES[:4])
        self.words = rng.choice(WORDS)
        is_turned = form in ("down", "across", "apart", "list") and self.width == 2
        self.is_turned = is_turned and (note == "order note" or rng.random() < 0.4)

    def spelt(self, name):
        if not (len(name) == 2 and name[0].isalpha() and name[1].isdigit()):
            return name
        if "subscript" in self.index:
            return name[0] + " " * ("spaced" in self.index) + "₀₁₂₃"[int(name[1])]
        return self.index.format(*name)

    def name(self, state):
        return self.spelt(self.names[state])

    def label(self, state):
        arrow = "→" if self.is_rich else "->"
        return arrow * (self.note == "arrow" and state == self.initial) + self.name(state)

    def heading(self, point):
        if self.form == "symbols":
            return self.spelt(f"u{int(point, 2) % 4}")
        if self.form in ("named", "beside"):
            return " ".join(f"{self.spelt(f'w{n}')}={bit}" for n, bit in enumerate(point, 1))
        return point[::-1] if self.is_turned else point

    def corner(self, word):
        is_said = self.is_turned and self.note != "order note"
        return self.spelt("x2") + self.spelt("x1") if is_said else word

    def grid(self, *cells, columns=()):
        corner = self.corner(self.words[2 if self.form == "across" else 0])
        rows = [[corner, *(self.heading(point) for _ in cells for point in self.points)]]
        for state in self.states:
            body = (cell(*self.cells[state, point]) for cell in cells for point in self.points)
            rows.append([self.label(state), *body])
        for name, value in columns:
            rows = [
                [*row, text]
                for row, text in zip(rows, [name, *map(value, self.states)], strict=True)
            ]
        return turned(rows) if self.form == "across" else rows

    def table(self):
        def target(state, _):
            return self.name(state)

        def level(state):
            return self.cells[state, self.points[0]][1]

        marks = [("initial", lambda state: str(int(state == self.initial)))] * (
            self.note == "column"
        )
        if self.form in ("list", "wide list", "coded"):
            return self.list(marks)
        if self.form == "beside":
            rows = self.grid(target, lambda _, value: value, columns=marks)
            gap = [""] * (len(self.points) - 1)
            return [["", self.words[1], *gap, "Output", *gap, *[""] * len(marks)], *rows]
        if self.form == "apart":
            outputs = (
                self.grid(columns=[("z", level)]) if self.is_moore else self.grid(lambda _, v: v)
            )
            return [*self.grid(target, columns=marks), [], ["Outputs"], [], *outputs]
        if self.is_moore:
            return self.grid(target, columns=[("z", level), *marks])
        joint = self.rng.choice(["/", " / ", ","])
        return self.grid(lambda state, value: self.name(state) + joint + value, columns=marks)

    def list(self, marks):
        present, later, inputs = ([word] for word in self.words)
        inputs = [self.corner(inputs[0])]
        if self.form != "list":
            inputs = [self.spelt(f"x{n + 1}") for n in range(self.width)]
        if self.form == "coded":
            present = [self.spelt("Q1"), self.spelt("Q0")]
            sign = self.rng.choice(["+", "(t+1)", "'"])
            later = [name + sign for name in present]
        rows = [[*present, *inputs, *later, "z", *(name for name, _ in marks)]]
        for (state, point), (target, value) in self.cells.items():
            now, then = [self.label(state)], [self.name(target)]
            if self.form == "coded":
                now, then = [now[0][:-1], now[0][-1]], list(then[0])
            bits = [self.heading(point)] if self.form == "list" else list(point)
            rows.append([*now, *bits, *then, value, *(mark(state) for _, mark in marks)])
        return rows

    def rows(self):
        rng, name = self.rng, self.name(self.initial)
        if self.note in SAYINGS:
            note = [rng.choice(SAYINGS[self.note]).format(name)]
        elif self.note == "two cells":
            note = [rng.choice(["Initial state", "Початковий стан:", "Reset state"]), name]
        elif self.note == "order note" and self.is_turned:
            said = rng.choice(["Inputs {} {}", "Порядок бітів: {} {}", "{} is the left bit"])
            note = [said.format(self.spelt("x2"), self.spelt("x1"))]
        elif self.note == "title":
            note = [rng.choice(["A table of a point", "Таблиця 2", "В таблице дан автомат"])]
        else:
            return self.table()
        gap = rng.choice([[[]], [[]], []])
        return rng.choice([[note, *gap, *self.table()], [*self.table(), *gap, note]])

    def save(self, folder, encoding):
        rows = self.rows()
        if encoding in OFFICE:
            OFFICE[encoding](rows, path := folder / f"t{encoding}")
            return path, rows
        text = TEXT[self.rng.choice(list(TEXT))](rows)
        (path := folder / "t.txt").write_text(
            text, encoding, newline=self.rng.choice(["\n", "\r\n"])
        )
        return path, text

    def is_read_as(self, automaton):
        sizes = len(automaton.inputs), len(automaton.outputs)
        if (list(automaton.states), automaton.initial, sizes) != (
            self.names,
            self.initial,
            (self.width, 1),
        ):
            return False
        steps = {at: automaton.step(at[0], int(at[1][::-1], 2)) for at in self.cells}
        found = {at: (target, outputs.text(1)) for at, (target, outputs) in steps.items()}
        return found == self.cells and automaton.codes == (
            tuple(self.names) * (self.form == "coded")
        )


def outcomes(seed, encoding, folder):
    for form, note in product(FORMS, NOTES):
        rendering = Rendering(seed, form, note, encoding)
        path, shown = rendering.save(folder, encoding)
        try:
            automaton = read_table(path)
        except InputError as error:
            assert error.place
            yield note, "refused", f"{shown}\n{error}"
            continue
        if errors := find_errors(automaton):
            yield note, "refused", f"{shown}\n{errors[0]}"
        else:
            yield note, "right" if rendering.is_read_as(automaton) else "wrong", shown


@pytest.mark.parametrize(
    ("encoding", "seeds"),
    [
        *((encoding, 3) for encoding in ENCODINGS),
        *(pytest.param(encoding, 1, marks=pytest.mark.slow) for encoding in OFFICE),
    ],
)
def test_read_right_or_refused(encoding, seeds, tmp_path):
    counts = Counter()
    for seed in range(seeds):
        for note, outcome, shown in outcomes(seed, encoding, tmp_path):
            assert outcome != "wrong", shown
            counts[outcome] += note not in ("odd note", "order note")
    assert counts["refused"] < 0.05 * counts.total()  # refusing everything would not do
