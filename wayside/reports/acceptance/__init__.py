"""The acceptance record: the marked route table that an engineer signs, as HTML or as xlsx."""

from collections.abc import Sequence
from pathlib import Path

from synth.errors import InputError
from synth.support.files import write_atomically
from wayside.acceptance.results import Acceptance
from wayside.languages import Language, Translator
from wayside.reports.acceptance.content import Content
from wayside.reports.page import render_pieces
from wayside.reports.signing import Signing

__all__ = ["Signing", "require_known_suffixes", "write_records"]


def require_known_suffixes(paths: Sequence[Path]) -> None:
    """Refuse a file's name that does not say which form the record is to have."""
    for path in paths:
        if path.suffix.lower() not in (".html", ".htm", ".xlsx"):
            cure = "End the name with .html or .xlsx. For a PDF, print the HTML from a browser."
            raise InputError("a record cannot be written in this form", place=str(path), cure=cure)


def write_records(
    paths: Sequence[Path],
    run: Acceptance,
    language: Language = Language.EN,
    signing: Signing = Signing(),  # noqa: B008
) -> None:
    """Write the record of a run, finished or not, to each file in the form that its suffix names.

    Call it before the run too, so that a run that is killed leaves no older verdict behind.
    """
    require_known_suffixes(paths)
    if not paths:
        return
    content = Content(run, Translator(language), signing)
    for path in paths:
        if path.suffix.lower() == ".xlsx":
            from wayside.reports.acceptance.workbook import workbook_bytes

            write_atomically(path, workbook_bytes(content))
        else:
            name = run.station.name
            page = render_pieces("acceptance.html", content._, name=name, record=content)
            write_atomically(path, page)
