"""A route table as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from wayside.track.route import COLUMNS, Route

# A spreadsheet runs a cell that starts like a formula. `+1/3, −2` can call nothing, and stays.
_FORMULA = re.compile(r"[=@]|[+-].*([|!=@&]|\w ?\()")
_NUMBER_OR_DATE = re.compile(r"[=@+-].*|0\d+|\d+([-/.,:]\d+)+|\d+[eE]\d+")


def routes_csv(
    routes: Iterable[Route], columns: Sequence[str] = COLUMNS, *, for_excel: bool = False
) -> str:
    """The routes under their headings. `for_excel` keeps Excel from changing any cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    guard = _as_text if for_excel else _never_run
    rows = (route.written(signs_last=for_excel) for route in routes)
    writer.writerows([guard(row[column]) for column in columns] for row in rows)
    return "\ufeff" * for_excel + text.getvalue()


def _never_run(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell


def _as_text(cell: str) -> str:
    return f"'{cell}" if _NUMBER_OR_DATE.fullmatch(cell) else cell
