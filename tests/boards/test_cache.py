"""What the cache remembers besides finished builds, and what its keys tell apart."""

import os
from dataclasses import fields, replace
from enum import Enum
from fractions import Fraction

import pytest

from boards.catalogue import BOARDS
from boards.flow import cache
from boards.flow.cache import fingerprint, remembered
from boards.flow.device_build import build_device
from boards.flow.synthesis import synthesise_model
from synth.options import Options
from wayside.building.station_build import build_station
from wayside.library import load_model
from wayside.stations.reader import read_station


def test_equations_are_remembered_whole():
    logics = list(synthesise_model(load_model("button")).items())
    assert all(logic.variables and logic.automaton.rows for _, logic in logics)  # cached too
    remembered("test", "logic", lambda: logics)
    assert repr(remembered("test", "logic", pytest.fail)) == repr(logics)


def test_an_entry_that_would_call_a_function_is_worked_out_again():
    remembered("test", "function", lambda: os.getcwd)
    assert remembered("test", "function", lambda: "afresh") == "afresh"


def other_options():
    """One for each field of Options, so that a new option is covered by itself."""
    for field in fields(Options):
        if isinstance(default := field.default, Enum):
            other = next(each for each in type(default) if each != default)
        else:
            other = {bool: not default, str: "0, 1"}[type(default)]
        yield replace(Options(), **{field.name: other})


TABLE = "s,0,1,y\nA,A,B,0\nB,A,B,1\n\nstate,Q1,Q2\nA,0,1\nB,1,0\n"
STATION = 'format = 1\n[devices.T]\nmodel = "rail.csv"\n'


@pytest.fixture
def key_of(tmp_path, monkeypatch):
    """The key under which a build would be looked up. Nothing is built."""
    keys = []
    monkeypatch.setattr(cache, "fetch", lambda key, shelf: keys.append(key) or {"found": b""})

    def key_of(kind, *, table=TABLE, more="", board="icebreaker", options=None, filter_ms=10):
        (tmp_path / "rail.csv").write_text(table)
        (tmp_path / "halt.toml").write_text(STATION + more)
        (tmp_path / "halt.pins.toml").unlink(missing_ok=True)
        station = read_station(tmp_path / "halt.toml")
        given = BOARDS[board], options or Options()
        if kind == "station":
            build_station(station, *given, filter_ms=Fraction(filter_ms), progress=len)
        else:
            device = station.devices["T"]
            build_device(device, *given, filter_ms=Fraction(filter_ms), pins={}, progress=len)
        return keys[-1]

    return key_of


@pytest.mark.parametrize("kind", ["device", "station"])
def test_whatever_changes_a_build_changes_its_key(key_of, kind):
    lines = ('terminal = "XT1:5"', 'active = "high"', 'pins = "PMOD1B:4"', 'circuit = "contact"')
    changes = [
        {},
        {"table": TABLE.replace("B,1,0", "B,1,1")},  # the table's own state codes
        {"table": TABLE.replace("B,A,B", "B,B,A")},
        {"board": "hx8k"},
        {"filter_ms": 5},
        *({"more": f"lines.y.{line}"} for line in lines),
        *({"options": options} for options in other_options()),
    ]
    assert len({key_of(kind, **change) for change in changes}) == len(changes)
    assert key_of(kind, table=f"\n\n{TABLE}", more="# a comment") == key_of(kind)


def test_a_fingerprint_tells_apart_what_only_looks_alike():
    values = [("a", "b"), ("a,b",), (("a",), "b"), {"a": "b"}, {"a", "b"}, 1, "1", True, None]
    assert len(set(map(fingerprint, values))) == len(values)
    assert fingerprint({0, 8}) == fingerprint({8, 0})  # whose reprs differ
