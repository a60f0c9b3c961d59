"""From text to cells: delimited, ruled or aligned."""

import csv
import io
import re
from collections.abc import Iterator

from synth.errors import InputError
from synth.tables import limits
from synth.tables.aligned import aligned_rows
from synth.tables.cells import Cell, Row
from synth.tables.spelling import plain

_DELIMITERS = "\t;|,"
_BARS = str.maketrans(dict.fromkeys("│┃║¦", "|"))
_RULE = re.compile(r"(?=.*[-=_─━═]{3})[-=_+|: \u2500-\u257f]+")
_MARKDOWN_RULE = re.compile(r" *\|?( ?:?-+:? ?\|)+( ?:?-+:?)? *")
_LATEX_RULES = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule|centering|c(?:line|midrule)\{[^}]*\})|"
    r"\\(?:begin|end|label)\{.*|\\\\"
)
_LATEX_SPAN = re.compile(r"\\multicolumn\{(\d\d?)\}\{[^{}]*\}\{([^&]*)\}")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)


def splittings(text: str, prefix: str, *, closed_up: bool = False) -> Iterator[list[Row]]:
    """The ways to cut the text into cells, likeliest first. A place is `prefix` and a line.

    A ruled line gives an empty row. With `closed_up`, one between two rows of a table gives none.
    """
    file = prefix.removesuffix(":").removesuffix(", grid line ")
    limits.require_within(text.count("\n"), limits.MAX_SHEET_ROWS, "lines", file)
    lines = text.rstrip("\n").translate(_BARS).split("\n")
    limits.require_within(max(map(len, lines)), limits.MAX_LINE, "characters in a line", file)
    if re.search(r"\\begin\{(tabular|array)|&.*\\\\$", text, re.MULTILINE):
        lines = [_latex_row(line) for line in lines]
    declared = _DECLARED.fullmatch(lines[0])
    skipped = {
        number
        for number, line in enumerate(lines, 1)
        if _is_rule(line) or _is_comment(line) or (declared and number == 1)
    }
    inner = {number for number in skipped if closed_up and _is_inner_rule(lines, number - 1)}
    lines = ["" if number in skipped else line for number, line in enumerate(lines, 1)]
    if "\t\t" in text and _is_aligned_by_tabs(lines):
        lines = [re.sub(r"(?<=\S)\t+", "\t", line) for line in lines]
    counts = {each: sum(each in line for line in lines) for each in _DELIMITERS}
    likely = sorted((each for each in counts if counts[each]), key=lambda each: -counts[each])
    for delimiter in [declared[1]] if declared else likely:
        limits.require_within(text.count(delimiter), limits.MAX_SHEET_CELLS, "cells", file)
        rows = [row for row in _delimited(lines, delimiter, prefix) if row[0] not in inner]
        yield _cells(rows, prefix, file)
    limits.require_within(len(text.split()), limits.MAX_SHEET_CELLS, "cells", file)
    numbers = [number for number in range(1, len(lines) + 1) if number not in skipped]
    aligned = aligned_rows([lines[number - 1] for number in numbers])
    yield _cells(list(zip(numbers, aligned, strict=True)), prefix, file)


def comments(text: str, prefix: str) -> Row:
    """The lines that `splittings` leaves out as comments."""
    lines = enumerate(text.split("\n"), 1)
    return [Cell(plain(line), f"{prefix}{number}") for number, line in lines if _is_comment(line)]


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("# ")


def _is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line) or _MARKDOWN_RULE.fullmatch(line)) or line.startswith("```")


def _is_inner_rule(lines: list[str], at: int) -> bool:
    if not 0 < at < len(lines) - 1 or not _is_rule(lines[at]):
        return False
    above, below = lines[at - 1], lines[at + 1]
    return not _is_rule(below) and any(above.count(x) == below.count(x) > 0 for x in "|\t")


def _latex_row(line: str) -> str:
    """With tabs between the cells. A line with only commands becomes a rule."""
    bare = _LATEX_RULES.sub("", line)
    bare = _LATEX_SPAN.sub(lambda span: span[2] + "&" * (int(span[1]) - 1), bare)
    bare = re.sub(r"\\(?:multirow\{\d+\}\{[^{}]*\}|caption)\{([^&]*)\}", r"\1", bare)
    return bare.replace("\t", " ").replace("&", "\t") if bare.strip() or not line.strip() else "---"


def _is_aligned_by_tabs(lines: list[str]) -> bool:
    """Whether runs of tabs only line up the columns on a screen, and leave no cell empty."""

    def starts(line: str, size: int) -> tuple[int, ...]:
        marked = re.sub(r"(?<=\t)[^\t]", "\0", line).expandtabs(size)
        return tuple(match.start() for match in re.finditer("\0", marked))

    rows = [line for line in lines if "\t" in line.strip()]
    return any(len({starts(line, size) for line in rows}) == 1 for size in (8, 4))


def _is_strict_csv(text: str, delimiter: str) -> bool:
    """As a spreadsheet writes it, where a long list may be broken over lines within its cell."""
    try:
        rows = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
        return len({len(fields) for fields in rows if fields}) == 1
    except csv.Error:
        return False


def _delimited(lines: list[str], delimiter: str, prefix: str) -> list[tuple[int, list[str]]]:
    source = io.StringIO("\n".join(lines) + "\n")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    rows, number, is_strict = [], 1, False
    try:
        for fields in reader:
            # An open quote swallows the rows below it without a word from the csv module.
            if any(field.count("\n") and field.count(delimiter) > 1 for field in fields):
                if not is_strict and not _is_strict_csv(source.getvalue(), delimiter):
                    raise csv.Error
                is_strict = True
            rows.append((number, fields))
            number = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark is not closed, or a cell is far too long"
        raise InputError(cause, place=f"{prefix}{number}") from None
    return rows


def _cells(rows: list[tuple[int, list[str]]], prefix: str, file: str) -> list[Row]:
    width = max((len(fields) for _, fields in rows), default=0)
    area = width * sum(any(fields) for _, fields in rows)
    limits.require_within(area, limits.MAX_SHEET_CELLS, "cells", file)
    return [
        [
            Cell(_unguarded(plain(text)), f"{prefix}{number}, column {column}")
            for column, text in enumerate(fields + [""] * (width - len(fields)), 1)
        ]
        if any(fields)
        else []
        for number, fields in rows
    ]


def _unguarded(text: str) -> str:
    """Without the ="01" or '01 by which people keep a spreadsheet from taking text for a number."""
    guarded = text[:1] in "='" and re.fullmatch("""="(.*)"|'([^']*)'?""", text)
    return guarded[1] or guarded[2] or "" if guarded else text
