from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synth.errors import CheckFailed, InputError
from synth.model import Model
from synth.options import Options
from synth.support.file_kinds import require_output_kind
from synth.support.files import write_atomically
from synth.support.notices import Notice, listening, tell
from synth.tables import Hints
from wayside.cli.shared import (
    SetOption,
    SubjectArgument,
    assignments,
    progress,
    with_synthesis_options,
    with_table_options,
)
from wayside.cli.testing.run import require_apart
from wayside.languages import Language
from wayside.reports.pictures.symbols import Symbols

if TYPE_CHECKING:
    from wayside.reports.review import Review


@with_synthesis_options
@with_table_options
def report(
    name: SubjectArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE.html", help="The document to write.")
    ],
    language: Annotated[Language, typer.Option("--lang", help="Its language.")] = Language.EN,
    derivations: Annotated[
        bool,
        typer.Option(
            "--derivations", help="For a station, add each model's diagrams, equations and gates."
        ),
    ] = False,
    symbols: Annotated[
        Symbols, typer.Option(help="Gate symbols: shaped, or the rectangles of IEC 60617.")
    ] = Symbols.ANSI,
    svg: Annotated[
        Path | None, typer.Option("--svg", metavar="DIR", help="Also save each picture there.")
    ] = None,
    build: Annotated[
        Path | None,
        typer.Option("--build", metavar="DIR", help="The build to tell of; build/NAME if none."),
    ] = None,
    board_name: Annotated[
        str | None, typer.Option("--board", help="Wire a station for this board, not its own.")
    ] = None,
    settings: SetOption = None,
    *,
    options: Options,
    hints: Hints,
) -> None:
    """Write the review document of a station, or of a model with its equations and schematics.

    Example: wayside report examples/loop.toml -o loop.html --lang uk

    Example: wayside report classic-point -o point.html
    """
    from boards.catalogue import get_board
    from boards.flow.products import file_stem, holds_build
    from boards.wiring.allocation_file import allocation_path
    from synth.modelfile.blueprint import Unbuildable
    from wayside.reports.net_review import net_review
    from wayside.reports.review import review
    from wayside.subjects import load_subject, net_blueprint, subject_files

    require_apart(subject_files(name), [output])
    require_output_kind(output, ".html", cure="A browser can print the page as PDF.")
    if isinstance(blueprint := net_blueprint(name), Unbuildable) and blueprint.net:
        if settings or build or board_name:
            raise blueprint.refusal
        document = net_review(blueprint.net, language)
        _write(document, output, svg)
        if blueprint.net.is_device:
            raise blueprint.refusal
        return
    notices: list[Notice] = []
    with listening(notices.append):
        subject = load_subject(name, assignments(settings), hints)
    tell(*notices)
    sources = subject_files(name)
    if board_name is not None and isinstance(subject, Model):
        cure = "A model's report takes the board from its build."
        raise InputError("--board is for a station", cure=cure)
    if build and not holds_build(build):
        cure = "Name the folder that `wayside build` wrote, or leave out --build."
        raise InputError("there is no build here", place=str(build), cure=cure)
    require_apart([*sources, *map(allocation_path, sources)], [output])
    folder = build or Path("build", file_stem(subject.name))
    document = review(
        subject,
        options,
        language,
        board=None if board_name is None else get_board(board_name),
        build_folder=folder,
        sources=sources,
        progress=progress,
        symbols=symbols,
        derivations=derivations,
        notices=notices,
    )
    _write(document, output, svg)
    if document.has_other_build:
        progress(f"The build in {folder} is of another version or other options, and is left out.")
    if errors := [finding for finding in document.findings if finding.is_error]:
        cure = "The report lists every finding, and leaves out what the errors spoil."
        raise CheckFailed(f"{errors[0].kind}: {errors[0].text}", place=errors[0].place, cure=cure)


def _write(document: "Review", output: Path, svg: Path | None) -> None:
    files = {svg / picture.file: picture.svg for picture in document.pictures} if svg else {}
    require_apart([output], files)
    for path, text in {**files, output: document.html}.items():
        write_atomically(path, text)
    print(f"{output}, and {len(files)} pictures in {svg}" if svg else output)
