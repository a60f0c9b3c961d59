"""The tutorial runs as it is written, and the manual points at things that exist."""

import os
import re
import shlex
import shutil

import openpyxl
import pytest

from tests.support import EXAMPLES, ROOT, wayside

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("examples/*/*.md")]


def follow(text, folder):
    """Save each file that the text gives, and run each command. Lines that it shows must appear."""
    for kind, body in re.findall(r"(?ms)^```(\w[^\n]*|)\n(.*?)^```", text):
        name = kind.partition("file=")[2]
        if name.endswith(".xlsx"):
            book = openpyxl.Workbook()
            for row in body.splitlines():
                book.active.append(row.split(";"))
            book.save(folder / name)
        elif name:
            (folder / name).write_text(body, encoding="utf-8")
        for command, *shown in map(str.splitlines, body.split("$ wayside ")[1:]):
            printed = wayside(*shlex.split(command), cwd=folder).stdout.splitlines()
            assert set(shown) <= set(printed), command


def tutorial(part):
    return (ROOT / "docs/tutorial.md").read_text(encoding="utf-8").split("## Part ")[part]


@pytest.mark.skipif(os.name == "nt", reason="the stand-in programmer is a shell script")
def test_the_tutorial_from_a_table_to_a_board(tmp_path, monkeypatch):
    programmer = tmp_path / "iceprog"
    programmer.write_text('#!/bin/sh\nbasename "$1" >> flashed\necho VERIFY OK\n')
    programmer.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    follow(tutorial(1), tmp_path)
    assert (tmp_path / "flashed").read_text().split() == ["rail.bin", "halt.bin"]


def test_the_tutorial_from_a_route_table_to_a_record(tmp_path):
    follow(tutorial(2), tmp_path)
    record = (tmp_path / "record.html").read_text(encoding="utf-8")
    assert "DEMONSTRATION" in record and " 0 failed" in record and "Ч3-НП" in record


def test_the_page_on_causes_of_faults(tmp_path):
    shutil.copy(EXAMPLES / "loop.toml", tmp_path)
    follow((ROOT / "docs/fault-causes.md").read_text(encoding="utf-8"), tmp_path)
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_the_index_lists_every_page():
    listed = re.findall(r"\]\(([\w-]+\.md)", (ROOT / "docs/README.md").read_text(encoding="utf-8"))
    assert {*listed, "README.md"} == {page.name for page in ROOT.glob("docs/*.md")}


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
