"""The port through which the link reaches the scanner's rows."""

from amaranth import Shape
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out


class Action(enum.Enum, shape=2):  # type: ignore[call-arg]
    READ = 0  # report the row's word, then its held mask
    WRITE = 1  # put `value` in the bits of `mask`
    FORCE = 2  # the same, and hold those bits against the scan
    RELEASE = 3  # stop holding the bits of `mask`


def access_layout(rows: int, word_bits: int) -> data.StructLayout:
    row = Shape.cast(range(max(rows, 2)))
    return data.StructLayout({"action": Action, "row": row, "mask": word_bits, "value": word_bits})


def change_layout(rows: int, word_bits: int) -> data.StructLayout:
    """`word` is the row's new content, or with `held` its new mask of forced bits."""
    row = Shape.cast(range(max(rows, 2)))
    return data.StructLayout({"row": row, "held": 1, "word": word_bits})


class ScanPort(wiring.Signature):
    """As the scanner sees it.

    `access` is taken only between passes, one in every four clocks. At least ACCESSES_PER_GAP
    fit between two passes; `gap` is high on the clock when that window opens, so that many
    accesses offered back to back from then on take effect on the same step.

    `change` cannot be stalled and may be valid on consecutive clocks. It reports each row whose
    visible bits the scan or an access changed, the held mask after a FORCE or RELEASE, and both
    after a READ. `time` is the millisecond of the step that the change belongs to.

    A pulse on `clear` zeroes every row, timer and held mask, without reporting it. `ready` is low
    from the next clock until the first pass after that is complete, and at power-up.
    """

    ACCESSES_PER_GAP = 16

    def __init__(self, rows: int, word_bits: int) -> None:
        self.rows, self.word_bits = rows, word_bits
        change = stream.Signature(change_layout(rows, word_bits), always_ready=True)
        super().__init__(
            {
                "access": In(stream.Signature(access_layout(rows, word_bits))),
                "gap": Out(1),
                "change": Out(change),
                "time": Out(32),
                "clear": In(1),
                "ready": Out(1),
            }
        )
