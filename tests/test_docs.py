"""The tutorial runs as it is written, and the manual points at things that exist."""

import os
import re
import shlex

import pytest

from tests.support import ROOT, wayside

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("examples/*/*.md")]


@pytest.mark.skipif(os.name == "nt", reason="the stand-in programmer is a shell script")
def test_the_tutorial(tmp_path, monkeypatch):
    programmer = tmp_path / "iceprog"
    programmer.write_text('#!/bin/sh\nbasename "$1" >> flashed\necho VERIFY OK\n')
    programmer.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    for kind, body in re.findall(r"(?ms)^```(.+?)\n(.*?)^```", page):
        if "file=" in kind:
            (tmp_path / kind.partition("file=")[2]).write_text(body, encoding="utf-8")
            continue
        assert kind == "console"
        for command, *shown in map(str.splitlines, body.split("$ wayside ")[1:]):
            printed = wayside(*shlex.split(command), cwd=tmp_path).stdout.splitlines()
            assert set(shown) <= set(printed), command
    assert (tmp_path / "flashed").read_text().split() == ["rail.bin", "halt.bin"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]


def test_the_architecture_page_names_real_files():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`([\w.]+/[\w./]*)`", page)
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []
