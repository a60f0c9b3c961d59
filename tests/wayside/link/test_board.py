"""The host against the real gateware, with a sound cable."""

from dataclasses import replace

import pytest

from gateware.io.chains import Chains
from synth.errors import InputError
from synth.options import Encoding, Options
from tests.gateware.chips import Chips
from tests.wayside.link.rig import Cable, connect, notices, point, pump_until, station, track
from wayside.bench.twin import Twin
from wayside.link.board import BoardBench
from wayside.link.simulated import SimulatedBoard
from wayside.stations.station import Station


def test_every_kind_of_write_leaves_board_and_twin_alike():
    wired = station(wires={"6СП.rail_broken": "1/3.motor"})
    board, twin = connect(wired)[0], Twin(wired)
    script = [
        ("set", {"6СП.occupied": True, "1/3.to_minus": True}),
        ("force", "6СП.occupied", False),
        ("force", "1/3.to_minus", False),
        ("release", "6СП.occupied"),  # back to what was set
        ("force", "6СП.false_clear", False),
        ("set", {"6СП.false_clear": True}),  # shows only on release
        ("release", "6СП.false_clear"),
        ("release", "1/3.to_minus"),
        ("force", "6СП.rail_broken", True),
        ("release", "1/3.motor"),  # the other name of that wire
        ("force", "1/3", "from_minus"),
        ("reset",),
    ]
    for method, *arguments in script:
        told = []
        for bench in board, twin:
            getattr(bench, method)(*arguments)
            bench.wait(5)
            events = sorted((x.kind, x.name, x.value) for x in bench.events() if x.kind != "notice")
            told.append((events, bench.snapshot(), bench.forced()))
        assert told[0] == told[1], (method, arguments)


def test_a_terminal_throws_the_point_and_the_board_stamps_each_change():
    bench, cable = connect(station(), filter_ms=1)
    assert cable.board.sense("1/3.plus") and bench.read("1/3.plus")
    cable.board.drive({"1/3.to_minus": True})
    bench.wait_for({"1/3.minus": True}, "20ms")
    stamps = {(event.name, event.value): event.time for event in bench.events()}
    assert stamps["1/3.minus", True] - stamps["1/3.plus", False] in (3, 4)  # timers count ticks
    assert stamps["1/3", "at_minus"] == stamps["1/3.minus", True]
    assert cable.board.sense("1/3.minus") and not cable.board.sense("1/3.plus")

    cable.board.drive({"1/3.to_minus": False})
    bench.set({"1/3.to_plus": True})
    assert bench.wait_for({"1/3.plus": True}, "5ms") in (4, 5)  # the link's delay is not counted

    cable.board.is_pressed = True
    pump_until(bench, lambda: not bench.peek("1/3.to_plus"))
    assert notices(bench.events()) == ["reset"]


def test_the_board_runs_without_a_host_and_the_next_one_finds_it_as_it_is():
    bench, cable = connect(station())
    bench.set({"6СП.occupied": True, "1/3.to_minus": False})
    bench.force("1/3.plus", True)
    bench.close()
    assert cable.is_closed

    board = cable.board
    board.drive({"1/3.to_minus": True})  # closing gave this input back
    board.run(board.core.clock_hz * 6 // 1000)
    assert board.sense("1/3.minus") and not board.sense("6СП.free")

    bench = BoardBench(station(), [board])
    assert bench.events() == [] and bench.forced() == {"1/3.plus"}
    assert bench.state("1/3") == "at_minus" and bench.read("6СП.occupied")
    bench.release("1/3.plus")
    assert not bench.read("1/3.plus")


def test_a_caller_who_was_away_reads_the_present_and_a_listener_may_write(monkeypatch):
    monkeypatch.setattr("wayside.link.board.MAX_LAG_MS", 3)
    bench, cable = connect(station())
    bench.listeners.append(lambda x: x.name == "1/3.minus" and bench.force("6СП.free", False))
    cable.board.drive({"1/3.to_minus": True})
    cable.board.run(cable.board.core.clock_hz * 8 // 1000)
    assert bench.read("1/3.minus")
    assert bench.forced() == {"6СП.free"} and not bench.read("6СП.free")


def test_a_row_wider_than_sixteen_bits_and_the_codes_of_another_encoding():
    wide = Station("wide", {"1": point()})
    bench, cable = connect(wide, options=Options(encoding=Encoding.ONE_HOT))
    assert cable.board.core.scanner.rowmap.word_bits > 16
    bench.force("1", "at_minus")
    assert bench.state("1") == "at_minus"
    bench.force("1", "from_minus")
    assert bench.state("1") == "from_minus" and not bench.read("1.minus")


def test_two_boards_make_one_bench():
    whole = station()
    boards = [
        Cable(SimulatedBoard(whole, [device], index=index, count=2))
        for index, device in enumerate(whole.devices)
    ]
    with pytest.raises(InputError, match="none of these boards has the device '6СП'"):
        BoardBench(whole, boards[:1])
    assert boards[0].is_closed

    bench = BoardBench(whole, boards[::-1])
    bench.set({"1/3.to_minus": True, "6СП.occupied": True})
    bench.wait_for({"1/3.minus": True, "6СП.free": False}, "20ms")
    bench.reset()
    assert bench.read("1/3.plus") and bench.read("6СП.free")
    events = bench.events()
    assert notices(events) == ["reset"]
    assert [event.time for event in events] == sorted(event.time for event in events)


def test_a_board_built_with_another_time_is_refused_and_sent_nothing_but_a_greeting():
    built = Station("yard", {"T": track()})
    slower = replace(track().parts[0], marks=tuple(m + 1 for m in track().parts[0].marks))
    wanted = Station("yard", {"T": replace(track(), parts=(slower, *track().parts[1:]))})
    cable = Cable(SimulatedBoard(built))
    with pytest.raises(InputError, match="another version of 'yard'"):
        BoardBench(wanted, [cable])
    assert {frame[2] for frame in cable.sent} == {0} and cable.is_closed


def test_a_broken_chain_is_told_and_told_again_after_a_reset():
    yard = Station("yard", {"T": track()})
    board, chips = SimulatedBoard(yard, chains=Chains(0, 1, {"T.free": 3})), Chips(0, 1)
    chips.attach(board.simulator, board.block.chain)
    bench = BoardBench(yard, [board])
    assert chips.output(3) == 0 and bench.events() == []
    chips.stuck["out_return"] = 1
    bench.wait(3)
    bench.reset()
    bench.settle()
    assert notices(bench.events()) == ["chain", "reset", "chain"] and chips.output(3) is None
    chips.stuck.clear()
    bench.wait(8)
    assert notices(bench.events()) == ["restored"]
