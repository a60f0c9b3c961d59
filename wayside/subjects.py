"""What a command that takes MODEL|STATION is given."""

from collections.abc import Mapping
from pathlib import Path

from boards.wiring.allocation_file import allocation_path
from synth.model import Model
from synth.modelfile import Blueprint
from synth.modelfile.reader import FORMAT as MODEL_FORMAT
from synth.support.document import Node, read_document
from synth.support.notices import listening
from synth.tables import NO_HINTS, SUFFIXES, Hints
from wayside.library import library_names, load_blueprint, load_model, model_files, require_no_hints
from wayside.protocols.addresses import addresses_path
from wayside.stations.devices import device_files
from wayside.stations.reader import is_station, station_of
from wayside.stations.station import Station


def load_subject(
    name_or_path: str | Path, settings: Mapping[str, str] = {}, hints: Hints = NO_HINTS
) -> Model | Station:
    if (document := _station_document(name_or_path)) is not None:
        require_no_hints(hints, Path(name_or_path))
        return station_of(document, Path(name_or_path), settings)
    return load_model(name_or_path, settings, hints=hints)


def net_blueprint(name_or_path: str | Path) -> Blueprint | None:
    """The blueprint of a Petri net, whether or not it can be built. None for anything else."""
    if Path(name_or_path).suffix.lower() in SUFFIXES or _station_document(name_or_path) is not None:
        return None
    with listening(lambda _: None):  # a model's tables are told of when it is loaded in earnest
        blueprint = load_blueprint(name_or_path)
    return blueprint if blueprint.net else None


def subject_files(name_or_path: str | Path) -> tuple[Path, ...]:
    """The user's own files that a sound model or station is read from."""
    if (document := _station_document(name_or_path)) is not None:
        path = Path(name_or_path)
        table = document.get("interlocking", {}).get("route_table", "").value
        route_tables = [path.parent / table] if table else []
        return (path, *device_files(document, path.parent), *route_tables)
    return model_files(name_or_path)


def station_files(path: Path) -> tuple[Path, ...]:
    """All that a sound station keeps, which no command's output may replace."""
    return (*subject_files(path), allocation_path(path), addresses_path(path))


def _station_document(name_or_path: str | Path) -> Node | None:
    path = Path(name_or_path)
    if name_or_path in library_names() or path.suffix.lower() != ".toml":
        return None
    document = read_document(path, version=MODEL_FORMAT)
    if not is_station(document):
        return None
    return document if document.get("format").value == 1 else read_document(path)
