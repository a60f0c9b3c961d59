"""On python-can's virtual bus, with frames that cantools makes and reads from our DBC file."""

import itertools
import random
import time
import uuid

import can
import cantools
import pytest

from synth.errors import InputError
from tests.wayside.protocols.rig import PATIENCE, eventually, loop, served
from wayside.protocols.addresses import address_map
from wayside.protocols.canbus import open_bus
from wayside.protocols.listings import map_dbc


class Node:
    def __init__(self, bus):
        self.bus, self.levels = bus, {}
        self.dbc = cantools.database.load_string(map_dbc(address_map(loop())), "dbc")

    def command(self, *names):
        message = next(x for x in self.dbc.messages if names[0] in [s.comment for s in x.signals])
        data = message.encode({each.name: each.comment in names for each in message.signals})
        self.bus.send(can.Message(arbitration_id=message.frame_id, is_extended_id=False, data=data))

    def wait_for(self, wanted):
        deadline = time.monotonic() + PATIENCE
        while not wanted.items() <= self.levels.items():
            assert time.monotonic() < deadline
            frame = self.bus.recv(PATIENCE)
            message = self.dbc.get_message_by_frame_id(frame.arbitration_id)
            assert message.senders == ["Wayside"]
            values = message.decode(frame.data)
            self.levels.update({each.comment: values[each.name] for each in message.signals})


@pytest.fixture
def rig():
    channel = uuid.uuid4().hex
    with can.Bus(channel, "virtual") as bus, served(can=f"virtual:{channel}") as rig:
        rig.node = Node(bus)
        yield rig


def test_commands_and_controls_go_in_and_statuses_come_out(rig):
    rig.node.command("2.to_minus", "Ч3.green")
    rig.node.wait_for({"2.minus": 1, "2.plus": 0, "Ч3.green_proved": 1, "Ч3.shows_green": 1})
    rig.node.command("3П.occupied")
    rig.node.wait_for({"3П.free": 0, "IП.free": 1})
    levels = rig.on_bench(rig.twin.snapshot)[0]
    rig.node.wait_for({name: levels[name] for name in loop().model.results})
    assert rig.service.polled == 2


def test_statuses_repeat_though_nothing_changes(rig):
    for _ in range(3):
        rig.node.levels.clear()
        rig.node.wait_for({"2.plus": 1})
    assert rig.on_bench(rig.twin.events) == []


def test_frames_that_are_not_commands_change_nothing(rig):
    chance, ones = random.Random(1), b"\xff" * 8
    standard = {"is_extended_id": False}
    for frame in [
        can.Message(arbitration_id=0x100, data=ones, is_extended_id=True),
        can.Message(arbitration_id=0x100, data=ones[:7], **standard),
        can.Message(arbitration_id=0x100, data=ones * 2, is_fd=True, **standard),
        can.Message(arbitration_id=0x100, dlc=8, is_remote_frame=True, **standard),
        can.Message(arbitration_id=0x100, data=ones, is_error_frame=True, **standard),
        can.Message(arbitration_id=0x180, data=ones, **standard),
        *(can.Message(arbitration_id=chance.randrange(0x100), data=ones, **standard) for _ in ones),
    ]:
        rig.node.bus.send(frame)
    rig.node.command("Н-IП.pressed")
    rig.node.wait_for({"Н-IП.closed": 1})
    assert {x.name for x in rig.on_bench(rig.twin.events)} == {"Н-IП.pressed", "Н-IП.closed"}


def test_after_a_flood_the_last_command_stands(rig):
    for number in range(500):
        rig.node.command("Н.red" if number % 2 else "Н.green")
    rig.node.command("Н.white")
    rig.node.wait_for({"Н.white_proved": 1, "Н.red_proved": 0, "Н.green_proved": 0})


def test_statuses_stop_while_the_board_is_lost(rig):
    rig.on_bench(setattr, rig.twin, "is_live", False)
    eventually(lambda: rig.node.bus.recv(0) is None and rig.node.bus.recv(0.3) is None)
    rig.on_bench(setattr, rig.twin, "is_live", True)
    rig.node.wait_for({"2.plus": 1})


def test_a_bus_that_takes_no_frames_is_told_once_and_still_heard(rig, monkeypatch, caplog):
    def refuse(*_, **__):
        raise can.CanOperationError("transmit buffer full")

    with monkeypatch.context() as patch:
        patch.setattr(rig.service.servers[0]._bus, "send", refuse)
        rig.node.command("Н.red")
        eventually(lambda: rig.on_bench(rig.twin.peek, "Н.red") and caplog.records)
    rig.node.wait_for({"Н.red_proved": 1})
    assert caplog.text.count("cannot send") == 1


def test_a_short_queue_that_keeps_filling_loses_no_frame_and_is_no_trouble(
    rig, monkeypatch, caplog
):
    bus, attempts = rig.service.servers[0]._bus, itertools.count()
    send = bus.send

    def refuse_every_third(frame, timeout):
        if next(attempts) % 3 == 2:
            raise can.CanOperationError("No buffer space available", 105)
        send(frame, timeout)

    monkeypatch.setattr(bus, "send", refuse_every_third)
    eventually(lambda: rig.node.bus.recv(0) is None)
    for _ in range(3):
        rig.node.levels.clear()
        levels = rig.on_bench(rig.twin.snapshot)[0]
        rig.node.wait_for({name: levels[name] for name in loop().model.results})
    assert caplog.records == []


@pytest.mark.parametrize(
    ("written", "message"),
    [("can0", "not INTERFACE:CHANNEL"), ("virtal:x", "Did you mean 'virtual'")],
)
def test_a_bad_bus_is_refused(written, message):
    with pytest.raises(InputError, match=message):
        open_bus(written)
