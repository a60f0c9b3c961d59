"""Over pseudo-terminals, against mbpoll and frames made by hand."""

import os
import re
import select
import struct
import sys
import threading
import time
from contextlib import contextmanager

import pytest

from synth.errors import InputError
from tests.support import EXAMPLES, need, run_tool, wayside
from tests.wayside.protocols.rig import PATIENCE, address, eventually, served
from wayside.protocols.endpoint import is_serial_line
from wayside.protocols.link_faults import LinkFault
from wayside.protocols.modbus_rtu import SerialLine, parse_serial_line

tty = pytest.importorskip("tty", exc_type=ImportError)  # Windows has no pseudo-terminals


@contextmanager
def terminal():
    """The far end of a line, and the name of its near end."""
    far, near = os.openpty()
    tty.setraw(near)
    try:
        yield far, os.ttyname(near)
    finally:
        os.close(far)
        os.close(near)


@contextmanager
def cable():
    """The names of two ports that are joined to each other."""
    with terminal() as (one, one_name), terminal() as (other, other_name):
        stop = threading.Event()

        def carry():
            while not stop.is_set():
                for end in select.select([one, other], [], [], 0.05)[0]:
                    os.write(other if end == one else one, os.read(end, 512))

        (thread := threading.Thread(target=carry)).start()
        try:
            yield one_name, other_name
        finally:
            stop.set()
            thread.join()


def framed(data):
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return data + struct.pack("<H", crc)


def request(unit, function, start, value):
    return framed(struct.pack(">BBHH", unit, function, start, value))


def talk(far, *parts, expecting=b""):
    for part in parts:
        os.write(far, part)
        time.sleep(0.03)
    heard = b""
    while select.select([far], [], [], PATIENCE if len(heard) < len(expecting) else 0.1)[0]:
        heard += os.read(far, 512)
    assert heard == expecting


READ_POINT, POINT_IN_PLUS = request(17, 2, 0, 3), framed(b"\x11\x02\x01\x01")


@pytest.fixture
def rig():
    with terminal() as (far, name), served(modbus=f"rtu:{name}@115200,8N1,unit=17") as rig:
        rig.far = far
        yield rig


def test_a_corrupt_answer_fails_its_checksum_and_a_corrupt_write_is_ignored(rig):
    rig.service.link.set(LinkFault(corrupt=1))
    talk(rig.far, request(17, 5, address("Н.red"), 0xFF00))
    os.write(rig.far, READ_POINT)
    assert select.select([rig.far], [], [], PATIENCE)[0]
    difference = int.from_bytes(os.read(rig.far, 512)) ^ int.from_bytes(POINT_IN_PLUS)
    assert difference.bit_count() == 1 and not rig.on_bench(rig.twin.peek, "Н.red")


def test_mbpoll_throws_a_point_by_coils_and_back_by_registers():
    with cable() as (ours, theirs), served(modbus=f"rtu:{ours},8N2") as rig:

        def mbpoll(table, start, *values):
            options = ["-m", "rtu", "-P", "none", "-s", 2, "-t", table, "-0", "-r", start, "-1"]
            text = run_tool("mbpoll", *options, "-o", 10, theirs, *values)
            return values or int(re.search(r"\]:\s+(\d+)", text)[1])

        assert rig.service.descriptions == [f"Modbus RTU on {ours}, 19200 baud, 8N2, unit 1"]
        mbpoll(0, address("1/3.to_minus"), 1)
        eventually(lambda: mbpoll(1, address("1/3.minus")))
        assert mbpoll(4, 0) == 0b10
        mbpoll(4, 0, 0b01)
        eventually(lambda: mbpoll(3, 0) & 0b111 == 0b001)
        assert rig.on_bench(rig.twin.peek, "1/3.plus")


def test_a_scenario_runs_against_a_client_on_a_serial_line(tmp_path):
    need("mbpoll")
    scenario = tmp_path / "red.toml"
    scenario.write_text(
        'format = 1\n[[step]]\nexpect = { "Н.red" = 1 }\nwithin = "20s"\n', encoding="utf-8"
    )
    client = tmp_path / "client.py"
    client.write_text("import subprocess, sys\nwhile True: subprocess.run(sys.argv[1:])\n")
    with cable() as (ours, theirs):
        write = f"mbpoll -m rtu -P none -t 0 -0 -r {address('Н.red')} {theirs} 1"
        options = ["--modbus", f"rtu:{ours},8N1", "--under-test", f"python {client} {write}"]
        assert "1 passed" in wayside("run", EXAMPLES / "loop.toml", scenario, *options).stdout


def test_frames_may_be_split_or_joined_to_those_of_other_units(rig):
    others = request(3, 3, 0, 2) + framed(b"\x03\x03\x04\x00\x01\x00\x02")
    talk(rig.far, READ_POINT[:1], READ_POINT[1:7], READ_POINT[7:], expecting=POINT_IN_PLUS)
    talk(rig.far, others + READ_POINT, expecting=POINT_IN_PLUS)
    talk(rig.far, bytes(range(256)) * 3, b"", b"", READ_POINT, expecting=POINT_IN_PLUS)
    assert rig.service.polled == 3


def test_nothing_answers_or_obeys_what_is_damaged_or_meant_for_another(rig):
    write = request(17, 5, address("Н.red"), 0xFF00)
    talk(rig.far, write[:-1] + bytes([write[-1] ^ 1]))
    talk(rig.far, request(18, 5, address("Н.red"), 0xFF00))
    talk(rig.far, framed(b"\x03\x03\x08" + write))  # inside another unit's answer
    talk(rig.far, framed(b"\x11\x82\x02"))
    assert rig.on_bench(rig.twin.events) == []
    assert rig.service.polled == 0
    talk(rig.far, write, expecting=write)


def test_a_broadcast_is_obeyed_in_silence_and_a_bad_request_gets_its_exception(rig):
    talk(rig.far, request(0, 5, address("Н.red"), 0xFF00))
    eventually(lambda: rig.on_bench(rig.twin.peek, "Н.red"))
    talk(rig.far, framed(b"\x11\x41\x00"), expecting=framed(b"\x11\xc1\x01"))
    talk(rig.far, request(17, 4, 9000, 1), expecting=framed(b"\x11\x84\x02"))
    rig.on_bench(setattr, rig.twin, "is_live", False)
    talk(rig.far, READ_POINT, expecting=framed(b"\x11\x82\x0b"))


def test_an_adapter_that_hears_itself_does_not_repeat_a_write_for_ever():
    write = request(1, 5, address("Н.red"), 0xFF00)
    with terminal() as (far, name), served(modbus=f"rtu:{name},8N1,echo"):
        for _ in range(2):
            talk(far, write, expecting=write)
            talk(far, write)


@pytest.mark.skipif(sys.platform != "linux", reason="others do not report the closed far end")
def test_an_unplugged_adapter_is_served_again_when_it_returns(tmp_path, caplog):
    port, first = tmp_path / "adapter", terminal()
    port.symlink_to(first.__enter__()[1])
    with served(modbus=f"rtu:{port},8N1,unit=17") as rig, terminal() as (far, name):
        port.unlink()
        first.__exit__(None, None, None)
        eventually(lambda: "will keep trying" in caplog.text)
        server = rig.service.servers[0]
        eventually(lambda: not server._port.is_open)
        port.symlink_to(name)
        eventually(lambda: server._port.is_open)
        talk(far, READ_POINT, expecting=POINT_IN_PLUS)


def test_settings(tmp_path):
    assert parse_serial_line("rtu:COM3") == SerialLine("COM3", 19200, "E", 1, 1)
    assert parse_serial_line("RTU:COM3@9600, 8n2, unit=5") == SerialLine("COM3", 9600, "N", 2, 5)
    assert not is_serial_line("rtu:502")
    for bad in ("rtu:", "rtu:COM3@fast", "rtu:COM3@0", "rtu:COM3,7E1", "rtu:COM3,unit=248"):
        with pytest.raises(InputError, match="--modbus"):
            parse_serial_line(bad)
    absent = f"rtu:{tmp_path / 'absent'}"
    done = wayside("serve", EXAMPLES / "loop.toml", "--modbus", absent, status=2)
    assert "Serial ports on this computer" in done.stderr
