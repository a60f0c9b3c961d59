"""A grid that was copied out of a PDF or a web page with each cell on a line of its own."""

from synth.tables.blocks import target_key
from synth.tables.cells import Cell, Row, filled
from synth.tables.headings import is_combination
from synth.tables.spelling import key

_MAX_OUTPUTS = 16


def refolded(sheet: list[Row]) -> list[Row]:
    """The lines in rows again, if only one length of row makes a table of them. Else nothing."""
    rows = [cells for row in sheet if (cells := filled(row))]
    cells = [Cell(" ".join(x.text for x in row), row[0].place) for row in rows]
    start = next((at for at, cell in enumerate(cells) if is_combination(cell.text)), len(cells))
    end = next((at for at in range(start, len(cells)) if not is_combination(cells[at].text)), start)
    count, found = end - start, []
    for outputs in range(_MAX_OUTPUTS + 1) if count > 1 else ():
        width, top = 1 + count + outputs, end + outputs
        body = [cells[at : at + width] for at in range(top, len(cells) - width + 1, width)]
        states = {key(row[0].text) for row in body} | {"-"}
        fitting = [all(target_key(x) in states for x in row[1 : count + 1]) for row in body]
        body = body[: fitting.index(False)] if False in fitting else body
        states = {key(row[0].text) for row in body}
        targets = {target_key(cell) for row in body for cell in row[1 : count + 1]} - {"-"}
        if len(states) == len(body) > 1 and targets <= states:
            heading = [Cell("", cells[start].place), *cells[start:top]]
            notes = ([cell] for cell in cells[top + width * len(body) :])
            found.append([*([cell] for cell in cells[:start]), [], heading, *body, [], *notes])
    return found[0] if len(found) == 1 else []
