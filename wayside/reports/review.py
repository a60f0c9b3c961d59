"""The review document of a model or a station."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from boards.catalogue import DEFAULT_BOARD, Board, get_board
from boards.flow.device_build import model_digest
from boards.flow.products import board_folders, digest, holds_build
from boards.flow.synthesis import synthesise_model
from boards.wiring.allocation_file import allocation_path, read_shares
from boards.wiring.circuit_drawings import circuit_svg
from synth.automaton import Automaton
from synth.check import Finding, require_sound
from synth.errors import CheckFailed
from synth.logic import Logic
from synth.model import Model
from synth.options import Options
from synth.support.notices import Notice
from synth.synthesis import Progress
from wayside.building.splitting import split
from wayside.checking import findings
from wayside.drawing.track_plan import track_plan_svg
from wayside.languages import Language, Translator
from wayside.reports import route_table
from wayside.reports.automaton_chapter import AutomatonChapter
from wayside.reports.builds import Build, Expected, Record, matching_build
from wayside.reports.model_chapter import ModelChapter
from wayside.reports.page import Gallery, Picture, render, without_folders
from wayside.reports.pictures.symbols import Symbols
from wayside.reports.provenance import station_facts
from wayside.reports.signing import Signing
from wayside.reports.wiring_chapter import WiringChapter
from wayside.stations.station import Station


@dataclass(frozen=True)
class Review:
    html: str
    pictures: list[Picture]
    findings: list[Finding]
    has_other_build: bool  # the folder holds a build, but not of this


def review(
    subject: Model | Station,
    options: Options = Options(),  # noqa: B008
    language: Language = Language.EN,
    *,
    board: Board | None = None,
    build_folder: Path | None = None,
    sources: Collection[Path] = (),
    progress: Progress | None = None,
    symbols: Symbols = Symbols.ANSI,
    derivations: bool = False,
    notices: Collection[Notice] = (),
) -> Review:
    """`sources` are the user's files that the subject was read from. Nothing is written.

    With `derivations`, a station's document goes on to the diagrams, equations and schematics of
    each model. A model's own document always has them. The warnings among `notices`, which the
    readers told of those files, are listed with the findings.
    """
    translate, gallery = Translator(language), Gallery(symbols)
    found = [_without_folders(finding, sources) for finding in findings(subject, notices)]
    model = subject if isinstance(subject, Model) else subject.model
    folder = build_folder if build_folder and holds_build(build_folder) else None
    is_sound = _is_sound(model)
    needs_equations = isinstance(subject, Model) or derivations or folder
    logics = synthesise_model(model, options, progress) if is_sound and needs_equations else {}
    chapters: dict[Automaton, AutomatonChapter] = {}
    chapter_of = partial(
        ModelChapter, logics=logics, chapters=chapters, gallery=gallery, _=translate
    )
    values: dict[str, object]
    if isinstance(subject, Model):
        template, values = "model.html", {"chapter": chapter_of(subject)}
        is_same = partial(_is_of_model, subject)
        expected = [Expected(folder, subject, is_same)] if folder else []
    else:
        can_be_wired = not any(finding.kind == "line" for finding in found)
        boards, is_fixed = _wiring(subject, board, translate) if can_be_wired else ([], False)
        plan = track_plan_svg(subject, language)
        circuits = dict.fromkeys(name for each in boards for name in each.circuits)
        models = _distinct_models(subject)
        template = "station.html"
        values = {
            "station": subject,
            "plan": gallery.add(subject.name, "plan", plan) if plan else None,
            "boards": boards,
            "is_fixed": is_fixed,
            "circuits": {
                name: gallery.add("circuit", name, circuit_svg(name)) for name in circuits
            },
            "facts": _station_facts(subject, boards, translate),
            "signing": Signing(),
            "route_table": route_table,
            "device_groups": _device_groups(subject, boards),
            "models": [subject.devices[names[0]] for names in models],
            "derivations": [
                (chapter_of(subject.devices[names[0]]), names) for names in models if derivations
            ],
        }
        folders = board_folders(folder, [each.number for each in boards]) if folder else []
        expected = [
            Expected(own, each.station.model, partial(_is_of_board, subject, each))
            for own, each in zip(folders, boards, strict=False)
        ]
    builds = _builds(expected, logics, options, sources)
    has_other_build = bool(folder) and not builds
    html = render(
        template,
        translate,
        name=subject.name,
        options=options,
        findings=found,
        is_sound=is_sound,
        builds=builds,
        has_other_build=has_other_build,
        **values,
    )
    return Review(html, gallery.pictures, found, has_other_build)


def _without_folders(finding: Finding, sources: Collection[Path]) -> Finding:
    short = partial(without_folders, sources=sources)
    return replace(finding, place=short(finding.place), details=tuple(map(short, finding.details)))


def _is_sound(model: Model) -> bool:
    """Whether every table is free of errors. The findings say which is not."""
    try:
        for automaton in model.automata:
            require_sound(automaton)
    except CheckFailed:
        return False
    return True


def _distinct_models(station: Station) -> list[list[str]]:
    """The devices of each model, whatever their times and lines."""
    devices: dict[object, list[str]] = {}
    for name, model in station.devices.items():
        wiring = tuple((part.automaton, part.inputs, part.outputs) for part in model.parts)
        devices.setdefault((model.name, wiring, model.invariants), []).append(name)
    return list(devices.values())


def _station_facts(
    station: Station, boards: Sequence[WiringChapter], _: Translator
) -> list[tuple[str, str]]:
    facts = station_facts(station, _, with_table=bool(station.routes))
    facts.append((_("Devices"), str(len(station.devices))))
    return facts + [(_("Boards"), f"{len(boards)} × {x.board.title}") for x in boards[:1]]


def _device_groups(
    station: Station, boards: Sequence[WiringChapter]
) -> list[tuple[Model, int | None, list[str]]]:
    """The devices that have the same model, settings and board, with that board's number."""
    numbers = {name: board.number for board in boards for name in board.station.devices}
    groups: dict[object, tuple[Model, int | None, list[str]]] = {}
    for names in _distinct_models(station):
        for name in names:
            model, number = station.devices[name], numbers.get(name)
            key = names[0], tuple(model.times.items()), tuple(model.frequencies.items()), number
            groups.setdefault(key, (model, number, []))[2].append(name)
    return list(groups.values())


def _wiring(
    station: Station, board: Board | None, _: Translator
) -> tuple[list[WiringChapter], bool]:
    """The boards, and whether the station's .pins.toml file has every line as it is shown."""
    board = board or get_board(station.board or DEFAULT_BOARD)
    previous = read_shares(allocation_path(station.path), board) if station.path else ()
    shares = split(station, board, previous)
    numbered = enumerate(shares, 1)
    boards = [WiringChapter(at, station, share, _) for at, share in numbered if share.devices]
    return boards, tuple(shares) == previous


def _is_of_model(model: Model, record: Record) -> bool:
    return bool(record.get("model") == model_digest(model))


def _is_of_board(station: Station, board: WiringChapter, record: Record) -> bool:
    return (
        record.get("station", {}).get("digest") == station.digest
        and record["board"] == board.board.name
        and all(record["hashes"].get(x) == digest(text.encode()) for x, text in board.files.items())
    )


def _builds(
    expected: Sequence[Expected],
    logics: Mapping[Automaton, Logic],
    options: Options,
    sources: Collection[Path],
) -> list[Build]:
    """A build for every board, or none."""
    builds = [matching_build(each, logics, options, sources) for each in expected if logics]
    return [each for each in builds if each] if all(builds) else []
