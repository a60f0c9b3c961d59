"""Flashing, with scripts in place of the programmers. No real one is ever on PATH."""

import hashlib
import json
import os
import shutil

import pytest

from wayside.cli import main

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the fake programmers are shell scripts")

CP = shutil.which("cp")
# icesprog verifies nothing, so it is asked to read the flash back: -r -l LENGTH FILE.
READ_BACK = r"""[ "$1 $2 $3" = "-r -l 4" ] && printf '\176\252\231%s' '{}' > "$4" """
WORKING = {
    "iceprog": "echo VERIFY OK >&2",
    "tinyprog": "echo '    Success!'",
    "icesprog": READ_BACK.format("~"),
}


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


class Desk:
    def __init__(self, root, capsys):
        self.tools, self.log, self.capsys = root / "tools", root / "log", capsys
        self.folder, self.source = root / "моя збірка", root / "point.toml"
        self.bitstream, self.record = self.folder / "-стрілка.bin", self.folder / "build.json"
        self.chip = root / "chip"
        self.tools.mkdir()
        self.folder.mkdir()
        self.source.write_text("format = 1")
        self.bitstream.write_bytes(b"\x7e\xaa\x99\x7e")
        self.describe()

    def describe(self, **changes):
        record = {
            "format": 1,
            "board": "icebreaker",
            "bitstream": self.bitstream.name,
            "hashes": {self.bitstream.name: digest(self.bitstream)},
            "sources": {"../point.toml": digest(self.source)},
        }
        self.record.write_text(json.dumps(record | changes))

    def install(self, name, status=0, then=None):
        """Without `then`, it behaves as the real one does when all goes well."""
        script = self.tools / name
        then = WORKING[name.partition(".")[0]] if then is None else then
        log = f"[ \"$1\" = -r ] || printf '%s\\n' {name} \"$@\" > '{self.log}'"
        # As in icesprog's script, the arguments are split at their spaces.
        keep = f"""[ "$1" = -r ] || {{ for last in $@; do :; done; {CP} "$last" '{self.chip}'; }}"""
        script.write_text(f"#!/bin/sh\n{log}\n{keep}\n{then}\nexit {status}\n")
        script.chmod(0o755)

    def flash(self, status, folder=None):
        with pytest.raises(SystemExit) as stop:
            main(["flash", str(folder or self.folder)])
        assert stop.value.code == status
        return self.capsys.readouterr().err


@pytest.fixture
def desk(tmp_path, monkeypatch, capsys):
    desk = Desk(tmp_path, capsys)
    monkeypatch.setenv("PATH", str(desk.tools))
    monkeypatch.setattr("sysconfig.get_path", lambda name: str(tmp_path / "scripts"))
    return desk


@pytest.mark.parametrize(
    ("board", "command", "source"),
    [
        ("icebreaker", ["iceprog"], "fpga-icestorm"),
        ("icestick", ["iceprog"], "fpga-icestorm"),
        ("hx8k", ["iceprog"], "fpga-icestorm"),  # not -S: that is lost at power-off
        ("icesugar", ["icesprog"], "iCELink disk"),
        ("tinyfpga-bx", ["tinyprog", "-p"], "pip install tinyprog"),
        ("upduino", ["iceprog"], "fpga-icestorm"),
    ],
)
def test_each_board_has_its_own_programmer(desk, board, command, source):
    desk.describe(board=board)
    assert source in desk.flash(1)
    desk.install(command[0])
    said = desk.flash(0)
    *given, file = desk.log.read_text("utf-8").splitlines()
    assert given == command and file.isascii()
    assert desk.chip.read_bytes() == desk.bitstream.read_bytes()
    assert ("jumper" in said) == (board in ("hx8k", "upduino"))
    assert ("tinyprog -b" in said) == (board == "tinyfpga-bx")


@pytest.mark.parametrize(
    ("board", "name", "then", "message"),
    [
        ("icebreaker", "iceprog", "echo Bye.", "did not say that it verified"),
        ("tinyfpga-bx", "tinyprog", "echo Verification Failed!", "did not say that it verified"),
        ("icesugar", "icesprog", "", "read nothing back"),  # the maker's script on Apple silicon
        ("icesugar", "icesprog", READ_BACK.format("x"), "differs from the bitstream"),
    ],
)
def test_an_exit_status_of_zero_is_not_believed(desk, board, name, then, message):
    desk.describe(board=board)
    desk.install(name, then=then)
    assert message in desk.flash(1)


def test_icesprog_is_found_under_its_windows_name(desk):
    desk.describe(board="icesugar")
    desk.install("icesprog.win.exe")
    desk.flash(0)


def test_a_failed_programmer_is_reported(desk):
    desk.install("iceprog", status=2)
    assert "iceprog failed with status 2" in desk.flash(1)


@pytest.mark.parametrize(
    ("spoil", "status", "message"),
    [
        (lambda desk: desk.bitstream.write_bytes(b"other"), 1, "not the bitstream that was built"),
        (lambda desk: desk.source.write_text("changed"), 1, "stale"),
        (lambda desk: desk.bitstream.unlink(), 2, "missing"),
        (lambda desk: desk.record.unlink(), 2, "no build.json"),
        (lambda desk: desk.record.write_bytes(b'{"board\xff'), 2, "damaged"),
        (lambda desk: desk.record.write_text("[]"), 2, "damaged"),
        (lambda desk: desk.describe(hashes={}), 2, "damaged"),
        (lambda desk: desk.describe(sources=[]), 2, "damaged"),
        (lambda desk: desk.describe(format=2), 2, "unknown format 2"),
        (lambda desk: desk.describe(board="arty"), 2, "unknown board"),
    ],
)
def test_a_doubtful_build_never_reaches_the_programmer(desk, spoil, status, message):
    desk.install("iceprog")
    spoil(desk)
    assert message in desk.flash(status)
    assert not desk.log.exists()


def test_a_build_can_be_flashed_without_its_sources(desk):
    desk.install("iceprog")
    desk.source.unlink()
    desk.flash(0)
    assert desk.log.exists()


def test_the_wrong_folder_gets_directions(desk):
    assert str(desk.folder) in desk.flash(2, desk.folder.parent)
    assert "not the folder" in desk.flash(2, desk.bitstream)
    assert "no such folder" in desk.flash(2, desk.folder / "absent")
