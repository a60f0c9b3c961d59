import pytest

from synth.errors import InputError
from synth.support.document import parse_document, read_document

TEXT = """format = 1

[states.a]
rules = [
  { go = "b" },
  { og = "c" },
]
"""


def test_unknown_key_names_its_line_and_the_nearest_key():
    rules = parse_document(TEXT.replace("og", "goo"), "m.toml").get("states").get("a").get("rules")
    rules.elements()[0].only("go")
    with pytest.raises(InputError, match=r"m.toml:6: unknown key 'goo'\s+Did you mean 'go'"):
        rules.elements()[1].only("go")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_reads_what_notepad_saves(tmp_path, encoding):
    (tmp_path / "m.toml").write_bytes('format = 1\r\nname = "ЧМ2"\r\n'.encode(encoding))
    assert read_document(tmp_path / "m.toml").get("name").of_type(str) == "ЧМ2"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"name = 'a'", "no format version"),
        (b"format = 2", "unknown format 2"),
        (b"format = true", "must be a whole number"),
        (b"format = 1\nname = '\xd7\xcc2'", "m.toml:2: the text is not UTF-8"),
        (b"format = '1'", 'whole number, not the text "1"'),
        (b"format = ", "not valid TOML"),
    ],
)
def test_refusals(tmp_path, content, message):
    (tmp_path / "m.toml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_document(tmp_path / "m.toml")
