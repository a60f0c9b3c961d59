"""Columns that only spaces keep apart.

An empty cell leaves no trace here, so a row of the wrong length is placed by where its words stand,
or else left as it is, to be refused later.
"""

import re
from collections import Counter
from itertools import groupby, pairwise

from synth.tables.blocks import STATE_WORD
from synth.tables.headings import is_combination
from synth.tables.notes.wording import INITIAL_STATE
from synth.tables.spelling import plain
from synth.tables.words import NEXT

# `S1 / 10` and `S ₂` are one word each.
_WORDS = re.compile(r"(?:[^\s/]| ?/ ?|(?<=[^\W\d]) (?=[₀-₉]))+")
_PHRASES = re.compile(r"\S+(?: \S+)*")

# Phrases that are one cell, however the columns are spaced.
_ONE_CELL = re.compile(
    r"\b(next|наступний|следующее) (state|стан|состояние)\b(?=.*\S  |.* (out|вих|вых|[yzу]\d*$))|"
    r"\b(present|current|поточний|текущее) (state|стан|состояние)(?= .*\b(next|наступ|следу))|"
    r"^(вихідн\w+|выходн\w+|output) (сигнал\w*|signals?)(?= \S)|"
    r"(?<=[^\W\d]) = (?=[01]+\b)|(?<=\d) = (?=[01]+\b)|(?<=^→) |(?<=^->) |(?<=\w,) (?=[01]+\b)",
    re.IGNORECASE,
)
_CAPTION = re.compile(r" *(table|таблиц[яа]|табл\.) №? ?\d+([.:]| *$| [-–—] \w\w)", re.IGNORECASE)
_GLUE = "\ue000"

_Words = list[re.Match[str]]


def aligned_rows(lines: list[str]) -> list[list[str]]:
    lines = [re.sub(r"\s", " ", line.expandtabs()) for line in lines]
    lines = [_ONE_CELL.sub(lambda found: found[0].replace(" ", _GLUE), line) for line in lines]
    lines = [re.sub(r"(?<==[01]) (?=\S+=)", _GLUE, x) if "  " in x.strip() else x for x in lines]
    uses = Counter(word for line in lines for word in re.findall(r"[^\s/]+", line))
    rows: list[list[str]] = []
    for has_text, group in groupby(lines, key=lambda line: bool(line.strip())):
        paragraph = list(group)
        rows += _paragraph(paragraph, uses) if has_text else [[] for _ in paragraph]
    return _with_corners([[text.replace(_GLUE, " ") for text in row] for row in rows])


def _with_corners(rows: list[list[str]]) -> list[list[str]]:
    """A PDF puts an empty line after each row, so a heading with no corner stands alone."""
    written = [at for at, row in enumerate(rows) if row]
    for at, below in pairwise(written):
        row, is_alone = rows[at], below > at + 1 and not (at and rows[at - 1])
        is_heading = len(row) > 1 and all(is_combination(plain(text)) for text in row[:2])
        if is_alone and is_heading and len(rows[below]) == len(row) + 1:
            row.insert(0, "")
    return rows


def _usual_length(rows: list[_Words]) -> tuple[int, int]:
    """The commonest number of cells, and how many rows have it. Headings lose a tie."""
    return Counter(len(row) for row in reversed(rows)).most_common(1)[0]


def _names_initial_state(line: str) -> bool:
    is_short = len(_PHRASES.findall(line)) < 3 and not NEXT.search(line.replace(_GLUE, " "))
    is_heading = sum(is_combination(x) for x in plain(line).split() if x != "-") > 1
    return is_short and not is_heading and bool(INITIAL_STATE.search(plain(line)))


def _is_prose(line: str, uses: Counter[str]) -> bool:
    words = line.split()
    if _names_initial_state(line) or (_CAPTION.match(line) and "  " not in line.strip()):
        return True
    if STATE_WORD.match(line.strip()) and len(words[-1]) < 3:
        return False  # as in `Present state y`
    if (
        _GLUE in line
        and len(words) > 2
        and re.match(r"(present|current|state|поточ|стан|текущ|состоян)", line.strip(), re.I)
    ):
        return False  # the heading of a list of transitions
    if len(words) == 2 and not plain(words[1]).strip("01-"):
        return False  # a state and its output
    once = [word for word in words if uses[word] == 1 and re.fullmatch(r"[^\W\d]{2,}\W?", word)]
    return "  " not in line.strip() and 2 * len(once) >= len(words)


def _is_corner_word(word: str, uses: Counter[str]) -> bool:
    is_plain = uses[word] == 1 and re.fullmatch(r"[^\W\d_]{2,}", word)
    return bool(is_plain or STATE_WORD.match(word) or re.fullmatch(r"\\|(x\d+)+", word))


def _has_names_of_two_words(phrases: list[_Words]) -> bool:
    return any(re.search(r"[^\W\d] [^\W\d]|^[^\W\d] \d", x[0]) for row in phrases for x in row)


def _paragraph(lines: list[str], uses: Counter[str]) -> list[list[str]]:
    rows, phrases = ([list(by.finditer(line)) for line in lines] for by in (_WORDS, _PHRASES))
    tabular = [at for at, line in enumerate(lines) if not _is_prose(line, uses)]
    if not tabular:
        return [[line] for line in lines]
    width, agreeing = _usual_length([rows[at] for at in tabular])
    phrase_width, phrases_agreeing = _usual_length([phrases[at] for at in tabular])
    if phrase_width > 2 and phrases_agreeing > agreeing and _has_names_of_two_words(phrases):
        rows, width = phrases, phrase_width
    full = [rows[at] for at in tabular if len(rows[at]) == width]
    columns = [
        (min(word.start() for word in column), max(word.end() for word in column))
        for column in zip(*full, strict=True)
    ]
    lined_up = all(columns[at - 1][1] < columns[at][0] for at in range(1, width))

    result, is_tabular = [], set(tabular)
    for at, (line, row) in enumerate(zip(lines, rows, strict=True)):
        texts = [word[0] for word in row]
        extra = len(row) - width
        has_bits = sum(not plain(text).strip("01-") for text in texts) > 1
        is_heading = has_bits or (at + 1 == tabular[0] and not extra and (lined_up or width == 2))
        if at not in is_tabular and (not is_heading or _names_initial_state(line)):
            texts = [line]
        elif extra > 0 and all(_is_corner_word(text, uses) for text in texts[1 : extra + 1]):
            if at <= tabular[0] or has_bits:
                texts[: extra + 1] = [" ".join(texts[: extra + 1])]  # a corner of several words
        elif extra < 0 and lined_up and "  " in line.rstrip():
            texts = _by_position(row, columns)
        elif extra == -1 and at == tabular[0]:
            texts.insert(0, "")  # a heading with no corner
        result.append(texts)
    return result


def _by_position(words: _Words, columns: list[tuple[int, int]]) -> list[str]:
    cells, at = [""] * len(columns), 0
    for word in words:
        while at + 1 < len(columns) and (
            columns[at + 1][0] - word.end() < word.start() - columns[at][1]
        ):
            at += 1
        cells[at] = f"{cells[at]} {word[0]}"
    return cells
