"""Telling the user that a file is of another kind than the one that is wanted."""

from pathlib import Path

from synth.errors import InputError

_SIGNATURES = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"AT&TFORM": "a DjVu document",
    b"{\\rtf": "an RTF document",
    b"PK\x03\x04": "an Office file or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an old Office file",
}
_DOCUMENTS = (".pdf", ".djvu", ".doc", ".docx", ".odt", ".rtf")
# Kinds that are never plain text.
_BINARY_KINDS = {
    ".pdf": "a PDF document",
    ".djvu": "a DjVu document",
    ".zip": "a ZIP archive",
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".gif", ".bmp"), "a picture"),
    **dict.fromkeys((".doc", ".docx", ".odt", ".rtf"), "a word processor's document"),
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "a workbook"),
}
KINDS = {
    **_BINARY_KINDS,
    **dict.fromkeys((".html", ".htm"), "a web page"),
    **dict.fromkeys((".v", ".sv"), "Verilog"),
    **dict.fromkeys((".vhd", ".vhdl"), "VHDL"),
    **dict.fromkeys((".c", ".h"), "C"),
    **dict.fromkeys((".kiss", ".kiss2"), "KISS2"),
    ".m": "MATLAB",
    ".svg": "an SVG picture",
    ".csv": "a CSV table",
    ".json": "JSON",
    ".toml": "TOML",
    ".vcd": "a waveform",
    ".bin": "a bitstream",
}


def binary_kind(data: bytes) -> str:
    """What a file is, if its first bytes show that it is not plain text."""
    return next((kind for start, kind in _SIGNATURES.items() if data.startswith(start)), "")


def require_writable_kind(path: Path) -> None:
    """Refuse the name of a PDF or Word document, which no command writes."""
    if (suffix := path.suffix.lower()) in _DOCUMENTS:
        raise InputError(
            f"this name is that of {KINDS[suffix]}, which Wayside does not write",
            place=str(path),
            cure="The command's --help says what it writes. A browser can print an .html "
            "document as PDF.",
        )


def require_suffix(path: Path | None, suffix: str) -> None:
    """Refuse any other ending, for a file that other programs know only by its ending."""
    if path and path.suffix.lower() != suffix:
        raise InputError(f"this is not the name of a {suffix} file", place=str(path))


def require_output_kind(path: Path | None, suffix: str, *, cure: str = "") -> None:
    """Refuse a name that promises another kind of file than the one with `suffix`.

    An ending that promises nothing, such as `.txt`, is accepted.
    """
    if path and (kind := KINDS.get(path.suffix.lower(), KINDS[suffix])) != KINDS[suffix]:
        raise InputError(
            f"this name is that of {kind}, but the command writes {KINDS[suffix]}",
            place=str(path),
            cure=f"Name it {path.with_suffix(suffix).name}. {cure}".strip(),
        )
