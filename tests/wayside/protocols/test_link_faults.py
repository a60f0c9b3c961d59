"""Faults of the link on Modbus and CAN, as seen in the bytes."""

import socket
import struct
import time
import uuid
from fractions import Fraction

import can
import pytest

from tests.wayside.protocols.rig import PATIENCE, address, eventually, served
from wayside.protocols.link_faults import LinkFault

ALWAYS = Fraction(1)
ANSWER_BYTES = 10  # to a read of up to eight inputs


@pytest.fixture
def modbus():
    with served(modbus="127.0.0.1:0") as rig:
        with socket.create_connection(rig.service.modbus_address, PATIENCE) as rig.client:
            rig.answers = rig.client.makefile("rb")
            yield rig


def ask(rig, number, function, signal, value=1):
    rig.client.sendall(struct.pack(">HHHBBHH", number, 0, 6, 1, function, address(signal), value))


def answer(rig, size=ANSWER_BYTES):
    """Its transaction's number, and its last byte."""
    data = rig.answers.read(size)
    return data[1], data[-1]


def test_modbus_loses_only_requests_for_the_cut_devices(modbus):
    modbus.service.link.set(LinkFault(cut=True, devices=("IП", "Н")))
    ask(modbus, 1, 2, "IП.free")
    ask(modbus, 2, 5, "Н.red", 0xFF00)
    ask(modbus, 3, 2, "3П.free")
    assert answer(modbus) == (3, 1)
    assert not modbus.on_bench(modbus.twin.peek, "Н.red")


def test_modbus_takes_commands_while_reports_are_cut(modbus):
    modbus.service.link.set(LinkFault(cut=True, direction="reports"))
    ask(modbus, 1, 2, "IП.free")
    ask(modbus, 2, 5, "Н.red", 0xFF00)
    assert answer(modbus, 12)[0] == 2 and modbus.on_bench(modbus.twin.peek, "Н.red")


def test_modbus_delays_repeats_and_corrupts_an_answer(modbus):
    modbus.service.link.set(LinkFault(delay=200, repeat=ALWAYS, corrupt=ALWAYS, late=10))
    began = time.monotonic()
    ask(modbus, 7, 2, "IП.free")
    first, second = answer(modbus), answer(modbus)
    assert time.monotonic() - began >= 0.2
    assert first == second and first[0] == 7 and (first[1] ^ 1).bit_count() == 1


def test_can_frames_are_cut_and_delayed():
    channel = uuid.uuid4().hex
    with served(can=f"virtual:{channel}") as rig, can.Bus(channel, "virtual") as bus:

        def command(*signals):
            data = sum(1 << address(each) for each in signals).to_bytes(8, "little")
            bus.send(can.Message(arbitration_id=0x100, is_extended_id=False, data=data))

        link = rig.service.link
        assert bus.recv(PATIENCE)
        link.set(LinkFault(cut=True))
        command("Ч.red")
        eventually(lambda: rig.service.polled == 1 and link.harmed > 20)
        while bus.recv(0):
            pass
        assert bus.recv(0.3) is None and not rig.on_bench(rig.twin.peek, "Ч.red")
        link.set(LinkFault(delay=300))
        began = time.monotonic()
        command("Н.red")
        eventually(lambda: rig.on_bench(rig.twin.peek, "Н.red"))
        assert time.monotonic() - began >= 0.3 and bus.recv(PATIENCE)
