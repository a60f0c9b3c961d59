"""A changed time keeps the routed design, but nothing that was proved of the old time.

tests/wayside/link/bitstream runs a repacked bitstream.
"""

from fractions import Fraction

import pytest

from boards.flow.packing import RAM_DATA, filled
from synth.errors import CheckFailed
from synth.options import Encoding, Options
from wayside.building import station_build
from wayside.stations.reader import read_station

RACE = """format = 2
inputs = ["go"]
outputs = ["late"]
times = { work = "1s", limit = "2s" }
[states.working]
rules = [
  { when = "go", after = "limit", to = "overdue" },
  { when = "go", after = "work", to = "done" },
]
[states.done]
rules = [{ when = "not go", to = "working" }]
[states.overdue]
outputs = ["late"]
[[invariants]]
text = "The work ends in time"
never = "late"
"""


def test_a_time_that_breaks_an_invariant_is_refused_after_a_sound_build(tmp_path, monkeypatch):
    monkeypatch.setattr(station_build, "implement", lambda *_, **given: {"race.bin": b"built"})
    monkeypatch.setattr(station_build, "assemble_board", lambda *_, **given: (None, None))
    monkeypatch.setattr(station_build, "station_top", lambda *_: None)
    (tmp_path / "race.toml").write_text(RACE)

    def build(work):
        text = f'format = 1\n[devices.R]\nmodel = "race.toml"\nwork = "{work}"\n'
        (tmp_path / "halt.toml").write_text(text)
        station, options = read_station(tmp_path / "halt.toml"), Options(encoding=Encoding.BINARY)
        return station_build.build_station(
            station, None, options, filter_ms=Fraction(10), progress=len
        )

    assert build("1s") and build("1.5s")
    with pytest.raises(CheckFailed, match="'The work ends in time' is not proved"):
        build("3s")


def labelled(x, label):
    return f".ram_data {x} 1\n{label:064x}\n" + ("0" * 64 + "\n") * 15


def test_words_go_only_into_the_block_with_their_label():
    text = filled(labelled(3, 7) + labelled(4, 8), {8: range(256)})
    assert text.startswith(labelled(3, 7))
    lines = RAM_DATA.findall(text)[1][2].split()
    assert lines[0].endswith("000200010000") and lines[15].startswith("00ff00fe")


@pytest.mark.parametrize("labels", [[7], [8, 8]])
def test_a_block_that_the_tools_lost_or_doubled_stops_the_build(labels):
    with pytest.raises(CheckFailed, match="block RAMs to fill"):
        filled("".join(labelled(x, label) for x, label in enumerate(labels)), {8: range(256)})
