import json
import socket
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from tests.support import EXAMPLES
from tests.wayside.panel.rig import PATIENCE_SECONDS, example, served
from wayside.bench.twin import Twin
from wayside.cli import main
from wayside.panel.guard import refusal

FAULT = json.dumps({"set": "2.trailed", "to": True})


@pytest.fixture
def panel():
    with served(Twin(example("loop"), paced=True)) as panel:
        panel.host = urlsplit(panel.url).netloc
        yield panel


def ask(panel, path, body=None, **headers):
    with closing(HTTPConnection(panel.host, timeout=PATIENCE_SECONDS)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
    return response


def order(panel, body):
    return ask(panel, "/command", body, Origin=f"http://{panel.host}")


def actions(panel):
    return json.loads(ask(panel, "/view/0").text)["actions"]


def test_a_port_alone_is_on_loopback(panel):
    assert panel.host.startswith("127.0.0.1:")
    assert panel.service.descriptions == [f"Panel on {panel.url}"]


def test_commands_are_taken_from_the_panels_own_origin_alone(panel):
    port = urlsplit(panel.url).port
    foreign = [
        {},
        {"Origin": "null"},
        {"Origin": "http://other.example"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": f"https://{panel.host}"},
        {"Origin": f"http://{panel.host}.other.example"},
        {"Origin": f"http://other.example:{port}", "Host": f"other.example:{port}"},
    ]
    assert [ask(panel, "/command", FAULT, **headers).status for headers in foreign] == [403] * 7
    assert ask(panel, "/command").status == 405
    assert actions(panel) == 0
    assert order(panel, FAULT).status == 204
    assert actions(panel) == 1


def test_nothing_is_shown_under_another_name_or_in_a_frame(panel):
    for path in ("/", "/view/0", "/scenario", "/main.js"):
        assert ask(panel, path, Host="other.example").status == 403
        assert ask(panel, path, Origin="http://other.example").status == 403
    assert "frame-ancestors 'none'" in ask(panel, "/").headers["Content-Security-Policy"]
    assert ask(panel, "/../server.py").status == ask(panel, "/page.html").status == 404


@pytest.mark.parametrize(
    ("host", "is_served"),
    [
        *((x, True) for x in ("localhost:80", "LOCALHOST", "[::1]:80", "192.0.2.7:80", "lab:80")),
        *((x, False) for x in ("", "localhost.example", "127.0.0.1.example", "a@127.0.0.1")),
    ],
)
def test_a_host_is_an_address_or_a_name_that_we_were_given(host, is_served):
    assert (refusal("POST", {"Host": host, "Origin": f"http://{host}"}, "Lab") is None) == is_served


def test_rubbish_is_refused_quietly_and_disturbs_nothing(panel, caplog):
    for body in (b"", b"\xff\xfe\xfd", "[" * 4000, '{"set": "\\ud800", "to": true}'):
        assert order(panel, body).status == 400
    assert order(panel, " " * 5000 + FAULT).status == 413
    assert "Did you mean '2.trailed'?" in order(panel, FAULT.replace("ai", "a")).text
    with socket.create_connection(("127.0.0.1", urlsplit(panel.url).port)) as stranger:
        stranger.sendall(b"\x00\x01 not HTTP\r\n\r\n")
        assert b" 400 " in stranger.recv(100)
    assert actions(panel) == 0
    assert not [record for record in caplog.records if record.exc_info]


def test_a_command_that_a_hung_bench_did_not_take_is_not_carried_out_later(panel, monkeypatch):
    panel.service.submit(panel.running.clear).result()
    with monkeypatch.context() as patch:
        patch.setattr("wayside.panel.server.PATIENCE_SECONDS", 0.2)
        while ask(panel, "/view/0").status == 200:
            pass
        assert order(panel, FAULT).status == 503
    panel.running.set()
    assert actions(panel) == 0


@pytest.mark.parametrize(
    "words", ["STATION --panel", "--panel STATION", "STATION --panel --lang uk"]
)
def test_a_bare_option_asks_for_the_usual_address(words, monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        usual = f"127.0.0.1:{taken.getsockname()[1]}"
        monkeypatch.setattr("wayside.cli.testing.serve.DEFAULT_PANEL", usual)
        station = str(EXAMPLES / "loop.toml")
        with pytest.raises(SystemExit, match="2"):
            main(["serve", *(station if word == "STATION" else word for word in words.split())])
    assert f"cannot listen on {usual}" in capsys.readouterr().err
