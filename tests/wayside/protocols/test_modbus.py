"""Against mbpoll and frames made by hand, neither of which shares code with the server."""

import csv
import io
import random
import re
import signal
import socket
import struct
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import pytest

from synth.errors import InputError
from tests.support import EXAMPLES, run_tool, wayside
from tests.wayside.protocols.rig import PATIENCE, address, eventually, loop, served
from wayside.bench.log import read_log
from wayside.bench.twin import Twin
from wayside.protocols import exchange, modbus, modbus_tables
from wayside.protocols.endpoint import LOOPBACK, parse_endpoint
from wayside.protocols.serving import serving


@pytest.fixture
def rig():
    with served(modbus="127.0.0.1:0") as rig, ExitStack() as stack:
        rig.connect = lambda: stack.enter_context(Client(rig.service.modbus_address))
        yield rig


def frame(body, transaction=7, unit=1):
    return struct.pack(">HHHB", transaction, 0, len(body) + 1, unit) + body


def request(function, start, value):
    return struct.pack(">BHH", function, start, value)


class Client(socket.socket):
    def __init__(self, where):
        super().__init__()
        self.settimeout(PATIENCE)
        self.connect(where)

    def take(self, count):
        data = b""
        while len(data) < count:
            more = self.recv(count - len(data))
            assert more
            data += more
        return data

    def answer(self):
        transaction, _, length, unit = struct.unpack(">HHHB", self.take(7))
        return transaction, unit, self.take(length - 1)

    def ask(self, body):
        self.sendall(frame(body))
        return self.answer()[2]

    def read(self, function, signal):
        return {bytes([function, 1, bit]): bit for bit in (0, 1)}[
            self.ask(request(function, address(signal), 1))
        ]

    def write(self, signal, level):
        body = request(5, address(signal), 0xFF00 * level)
        assert self.ask(body) == body

    def is_dropped(self):
        with suppress(ConnectionError):
            return self.recv(1) == b""
        return True


def mbpoll(port, table, signal, *values, count=1):
    options = ["-p", port, "-t", table, "-0", "-r", address(signal), "-1", "-o", 10]
    text = run_tool("mbpoll", *options, *([] if values else ["-c", count]), "127.0.0.1", *values)
    return [int(bit) for bit in re.findall(r"\]:\s+(\d)", text)]


def test_mbpoll_throws_a_point_and_breaks_it_on_the_command_lines_server(tmp_path):
    command = [sys.executable, "-m", "wayside", "serve", EXAMPLES / "loop.toml", "--modbus", "0"]
    log = tmp_path / "events.log"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([*command, "--log", log], **pipes) as server:
        try:
            assert "loop is running on the twin" in server.stdout.readline()
            port = server.stdout.readline().removeprefix("Modbus TCP on 127.0.0.1:").strip()
            assert mbpoll(port, 1, "2.plus", count=3) == [1, 0, 0]
            start = time.monotonic()
            mbpoll(port, 0, "2.to_plus", 0, 1)
            assert mbpoll(port, 0, "2.to_plus", count=2) == [0, 1]
            while mbpoll(port, 1, "2.plus", count=3) != [0, 1, 0]:
                assert time.monotonic() < start + PATIENCE
                time.sleep(0.2)
            assert time.monotonic() - start > 2.4
            mbpoll(port, 0, "2.detection_lost", 1)
            assert mbpoll(port, 1, "2.minus") == [0]
            assert mbpoll(port, 1, "2.lies_minus") == [1]
            mbpoll(port, 0, "2.to_plus", 1)
        finally:
            server.send_signal(signal.SIGTERM)
        assert "point-both-ways" in server.stderr.read()
    assert server.returncode == 0 or sys.platform == "win32"
    assert ("signal", "2.detection_lost", True) in [event[1:] for event in read_log(log).events()]


def test_a_write_shows_by_the_time_it_is_answered(rig):
    writer, reader = rig.connect(), rig.connect()
    for level in (1, 0) * 10:
        writer.write("Н.red", level)
        assert (reader.read(1, "Н.red"), reader.read(2, "Н.red_proved")) == (level, level)
    assert rig.service.polled == 60


def test_all_commands_are_written_at_one_instant_and_leave_the_controls(rig):
    client, count = rig.connect(), len(loop().model.inputs)
    client.write("IП.occupied", 1)
    data = (0b110000).to_bytes((count + 7) // 8, "little")
    assert client.ask(request(15, 0, count) + bytes([len(data)]) + data) == request(15, 0, count)
    times = {event.name: event.time for event in rig.on_bench(rig.twin.events)}
    assert times["Н.red"] == times["Н.yellow"]
    assert client.read(1, "IП.occupied")


def test_registers_hold_the_signals_where_the_map_prints_them(rig):
    printed = wayside("map", EXAMPLES / "loop.toml", "--registers").stdout
    rows = {row["signal"]: row for row in csv.DictReader(io.StringIO(printed))}
    assert set(rows) == set(loop().model.nets)

    def registers(signal, *values):
        table = {"holding": 4, "input": 3}[rows[signal]["table"]]
        options = ["-t", f"{table}:hex", "-0", "-r", rows[signal]["address"], "-1", "-o", 10]
        text = run_tool("mbpoll", "-p", rig.service.modbus_address[1], *options, LOOPBACK, *values)
        return values or int(re.search(r"\]:\s+0x(\w+)", text)[1], 16)

    def mask(signal):
        return 1 << int(rows[signal]["bit"])

    registers("IП.occupied", mask("IП.occupied"))
    registers("Ч3.green", mask("Ч3.green"), 0)
    eventually(lambda: not registers("IП.free") & mask("IП.free"))
    assert registers("Ч3.green") == mask("Ч3.green")
    assert registers("Ч3.green_proved") & mask("Ч3.green_proved")
    levels, model = rig.on_bench(rig.twin.snapshot)[0], loop().model
    assert {x for x in (*model.inputs, *model.controls) if levels[x]} == {"IП.occupied", "Ч3.green"}


def test_the_tester_overrules_a_client_without_stalling_it(rig):
    client = rig.connect()
    client.write("Н.red", 1)
    rig.on_bench(rig.twin.force, "Н.red", False)
    eventually(lambda: not client.read(1, "Н.red"))
    client.write("Н.red", 1)
    assert not client.read(1, "Н.red")
    rig.on_bench(rig.twin.reset)
    client.write("Н.red", 1)
    assert client.read(1, "Н.red")


def test_a_bad_request_gets_the_standards_exception_and_changes_nothing(rig):
    client = rig.connect()
    for body, code in [
        (request(7, 0, 1), 1),
        (request(3, 7000, 1), 2),
        (request(6, 4000, 1), 2),
        (request(4, 0, 126), 3),
        (request(16, 0, 2) + b"\x04\xff\xff", 3),
        (request(8, 4, 0), 1),  # "force listen only" would silence every client
        (b"\x81", 1),
        (request(1, 60000, 1), 2),
        (request(2, 65535, 2000), 2),
        (request(5, 4000, 0xFF00), 2),
        (request(1, 0, 0), 3),
        (request(2, 0, 2001), 3),
        (request(5, 0, 1), 3),
        (request(5, 0, 0xFF00) + b"\0", 3),
        (request(15, 0, 16) + b"\x02\xff", 3),
        (b"\x0f\x00", 3),
    ]:
        assert client.ask(body) == bytes([body[0] | 0x80, code])
    assert rig.on_bench(rig.twin.events) == []
    assert rig.service.polled == 0


def test_requests_may_be_split_and_run_together(rig):
    client = rig.connect()
    stream = b"".join(frame(request(2, 0, 3), number, unit=number) for number in (0, 1, 255))
    for part in (stream[:3], stream[3:9], stream[9:]):
        client.sendall(part)
        time.sleep(0.01)
    assert [client.answer() for _ in range(3)] == [(n, n, b"\x02\x01\x01") for n in (0, 1, 255)]


def test_stalling_dropping_and_rubbish_clients_disturb_no_other(rig, caplog):
    good, chance = rig.connect(), random.Random(1)
    rig.connect()
    rig.connect().sendall(frame(request(5, 0, 0xFF00))[:-1])
    deaf = rig.connect()
    deaf.setblocking(False)
    deaf.send(frame(request(1, 0, 2000)) * 2000)
    for turn in range(20):
        dropping = rig.connect()
        dropping.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        dropping.sendall(frame(request(2, 0, 8))[: chance.randrange(13)])
        dropping.close()
        rubbish = rig.connect()
        rubbish.sendall(chance.randbytes(300) if turn else b"GET / HTTP/1.1\r\n\r\n")
        assert rubbish.is_dropped()
        good.write("Н.green", turn % 2)
        assert good.read(2, "Н.green_proved") == turn % 2
    assert {event.name.partition(".")[0] for event in rig.on_bench(rig.twin.events)} == {"Н"}
    assert caplog.records == []


def test_idle_connections_cannot_shut_out_a_working_client(rig, monkeypatch):
    monkeypatch.setattr(modbus, "MAX_CLIENTS", 4)
    good = rig.connect()
    assert good.read(2, "2.plus")
    idle = [rig.connect() for _ in range(10)]
    assert rig.connect().read(2, "2.plus")
    assert good.read(2, "2.plus")
    assert idle[0].is_dropped()


def test_a_lost_board_is_never_served_as_live(rig):
    client, read = rig.connect(), request(2, 0, 3)
    rig.on_bench(setattr, rig.twin, "is_live", False)
    assert client.ask(read) == b"\x82\x0b"
    assert client.ask(request(5, address("2.to_minus"), 0xFF00)) == b"\x85\x0b"
    rig.on_bench(rig.twin.force, "1/3.plus", False)
    eventually(lambda: not rig.on_bench(rig.twin.peek, "1/3.plus"))
    rig.on_bench(setattr, rig.twin, "is_live", True)
    assert client.ask(read) == b"\x02\x01\x00"
    assert not client.read(1, "2.to_minus")


def test_a_bench_that_nobody_runs_is_not_live_and_takes_no_write(monkeypatch):
    monkeypatch.setattr(modbus_tables, "STALE_SECONDS", 0.05)
    twin = Twin(loop())
    with serving(twin, modbus="0") as service, Client(service.modbus_address) as client:
        assert client.ask(request(5, address("Н.green"), 0xFF00)) == b"\x85\x0b"
        monkeypatch.setattr(exchange, "STALE_SECONDS", 0.05)
        assert client.ask(request(2, 0, 1)) == b"\x82\x0b"
        twin.wait(20)
    assert not twin.read("Н.green")
    assert twin.pollers == []


def test_closing_drops_the_clients_and_frees_the_port():
    with served(modbus="0") as rig:
        host, port = rig.service.modbus_address
        client = Client((host, port))
        assert client.read(2, "2.plus")
        with pytest.raises(InputError, match=f"cannot listen on {port}"):
            with serving(Twin(loop()), modbus=str(port)):
                pass
    with client:
        assert client.is_dropped()
    assert host == "127.0.0.1"


def test_endpoints():
    assert [parse_endpoint(x) for x in ("502", ":502", "localhost:1", "[::1]:0")] == [
        ("127.0.0.1", 502),
        ("127.0.0.1", 502),
        ("localhost", 1),
        ("::1", 0),
    ]
    for bad in ("", "localhost", "localhost:70000", "tcp://localhost:1", "localhost:-1"):
        with pytest.raises(InputError, match="not HOST:PORT"):
            parse_endpoint(bad)
