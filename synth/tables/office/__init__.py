"""Excel, OpenDocument and Word files. The content tells which it is, whatever the file's name."""

import io
import zipfile
from collections.abc import Callable

from synth.errors import InputError
from synth.tables.office.sheet import Document

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".docx")
_PACKED, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_office_file(data: bytes) -> bool:
    return data.startswith((_PACKED, _COMPOUND))


def read_document(data: bytes, file: str) -> Document:
    from synth.tables.office.docx import read_docx
    from synth.tables.office.ods import read_ods
    from synth.tables.office.xls import read_xls
    from synth.tables.workbook import read_workbook, survey

    reader: Callable[[bytes, str], Document]
    if data.startswith(_COMPOUND):
        reader = read_xls
        cause = "an old Office file other than a workbook, or one with a password or with damage"
    elif "word/document.xml" in (names := _packed_names(data)):
        reader, cause = read_docx, "a damaged Word document"
    elif "content.xml" in names:
        reader, cause = read_ods, "a damaged OpenDocument file"
    else:
        return read_workbook(data, file)
    try:
        if reader is not read_xls:
            survey(data, file)
        return reader(data, file)
    except InputError:
        raise
    except Exception:  # none of the libraries has one exception for a damaged file
        cure = "Open it, and save it again as .xlsx, .docx or CSV."
        raise InputError(cause, place=file, cure=cure) from None


def _packed_names(data: bytes) -> list[str]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return []
