"""Recovery through the flip-flops' synchronous reset.

Built into each flip-flop's gates, recovery takes away the don't-cares of the unused codes. Instead,
one signal, `clear`, can send all the flip-flops to the initial code. An iCE40 flip-flop has an
input for that, which costs no LUT. To the search, `clear` is one more output of the table.
"""

from dataclasses import replace

from synth.encoding.table import Row, Table
from synth.twolevel.cubes import Cube


def with_clear(table: Table) -> Table:
    """`table` with `clear` as its last output.

    It also makes every return to the initial state, so the flip-flops' own gates are don't-care
    there too. On the rows that lead to any other state it is 0.
    """
    bit = 1 << table.outputs

    def cleared(row: Row) -> Row:
        if row.target is None:
            return row
        if row.target == 0:
            return Row(row.when, None, row.outputs.intersection(Cube(bit, bit)))
        return row._replace(outputs=row.outputs.intersection(Cube(bit, 0)))

    return replace(
        table,
        supports=(*table.supports, (1 << table.inputs) - 1),
        rows=tuple(tuple(map(cleared, rows)) for rows in table.rows),
        has_clear=True,
    )
