"""What a new user meets first: the help, and the examples."""

import re

import pytest

from tests.support import EXAMPLES
from tests.wayside.bench.yard import command
from wayside.cli import COMMANDS


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help_with_an_example_of_its_own_options(capsys, monkeypatch, name):
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 300)
    printed = command(capsys, name, "-h")
    examples = re.findall(rf"Examples?:\s+wayside {name}\b(.*)", printed)
    assert examples and "<bool>" not in printed
    for option in re.findall(r"(?<= )--[a-z-]+", re.sub('".*"', "", examples[0])):
        assert printed.count(option) > 1, option


def test_the_examples_are_copied_and_a_changed_one_is_kept(tmp_path, capsys):
    folder = tmp_path / "приклади"
    command(capsys, "examples", folder)
    assert (folder / "loop.toml").read_bytes() == (EXAMPLES / "loop.toml").read_bytes()
    (folder / "loop.toml").write_text("mine")
    (folder / "scenarios/crossing.toml").unlink()
    assert f"Kept your {folder / 'loop.toml'}" in command(capsys, "examples", folder)
    assert (folder / "loop.toml").read_text() == "mine"
    assert (folder / "scenarios/crossing.toml").exists()
    assert "not a folder" in command(capsys, "examples", folder / "loop.toml", status=2)
