"""An interlocking that leaves a road open in front of a train does not pass."""

from functools import partial

import pytest

from tests.wayside.acceptance.rigs import accepted, marked
from tests.wayside.bench.yard import yard
from wayside.languages import Translator
from wayside.reference.interlocking import ReferenceInterlocking
from wayside.reports.acceptance.marks import Marks
from wayside.reports.acceptance.tables import MarkedTables, plain

STATION = """
format = 1
name = "road"
[devices]
X = {{ model = "level-crossing" }}
S = {{ model = "entry-signal" }}
A = {{ model = "track-circuit" }}
B = {{ model = "track-circuit" }}
C = {{ model = "track-circuit" }}
D = {{ model = "track-circuit" }}
[layout]
ends = ["west"]
tracks = [["west", {track}]]
"""
TRACKS = {
    "first": '"A", "S>", "B", "X", "C", "D"',
    "middle": '"A", "S>", "B", "C", "X", "D"',
    "last": '"A", "S>", "B", "C", "D", "X"',
    "beside the signal": '"A", "50m", "S>", "20m", "X", "20m", "B", "C", "D"',
}


class Unproved:
    """It takes the crossing for closed, and closes it when `closes` says so of the occupied
    sections."""

    def __init__(self, closes, station):
        self.closes, self.inner, self.field = closes, ReferenceInterlocking(station), {}

    def answer(self, message):
        self.field |= message["field"]
        answer = self.inner.answer(message | {"field": message["field"] | {"X.closed": True}})
        occupied = {name for name in "ABCD" if not self.field[f"{name}.free"]}
        return answer | {"commands": answer["commands"] | {"X.close": self.closes(occupied)}}


def outcomes(folder, place, rule, closes=None):
    station = yard(STATION.format(track=TRACKS[place]))
    factory = partial(Unproved, closes) if closes else ReferenceInterlocking
    result = accepted(station, folder, factory, rules=[rule])
    return result, [x.mark for x in result.outcomes() if x.check.element == "X"]


@pytest.mark.parametrize("place", TRACKS)
def test_the_crossing_must_be_closed_wherever_it_lies(place, tmp_path):
    assert outcomes(tmp_path, place, "crossings")[1] == ["passed"]
    assert outcomes(tmp_path, place, "crossings", lambda _: False)[1] == ["failed"]


@pytest.mark.parametrize(
    ("closing", "mark"),
    [("ABC", "passed"), ("BC", "passed"), ("C", "failed"), ("AB", "failed")],
)
def test_it_may_close_for_the_train_alone_but_not_late_nor_open_early(closing, mark, tmp_path):
    _, marks = outcomes(tmp_path, "middle", "crossings", lambda at: not at.isdisjoint(closing))
    assert marks == [mark]


def test_a_station_can_ask_that_the_signal_depends_on_the_barriers(tmp_path):
    assert outcomes(tmp_path, "first", "barriers")[1] == ["passed", "passed"]
    assert outcomes(tmp_path, "first", "barriers", lambda _: True)[1] == ["failed", "failed"]


def test_the_record_marks_the_crossing_by_name(tmp_path):
    result, _ = outcomes(tmp_path, "first", "crossings", lambda _: False)
    _ = Translator("uk")
    tables = MarkedTables(result.station, Marks(result), _, has_ended=True, has_all_rules=True)
    assert any(str(plain(cell)).endswith("✗\u00a0X") for cell in tables.routes().rows[0])
    assert _.message(marked(result, "failed")[0].check.text).startswith("переїзд X закрито")


def test_a_crossing_is_not_exercised_until_the_station_asks(tmp_path):
    assert outcomes(tmp_path, "first", "train", lambda _: False)[1] == ["not exercised"]
