"""The example stations, scenarios and tables that come with Wayside."""

from pathlib import Path

from synth.errors import InputError
from synth.support.files import read_bytes, write_atomically


def folder() -> Path:
    """Where they are kept: inside an installed package, or beside the package in a checkout."""
    installed = Path(__file__).with_name("example_files")
    return installed if installed.is_dir() else Path(__file__).parent.with_name("examples")


def copy_examples(target: Path) -> tuple[list[Path], list[Path]]:
    """Gives the files that are now there as shipped, and those that differ and were left alone."""
    if target.exists() and not target.is_dir():
        raise InputError("this is a file, not a folder", place=str(target), cure="Name a folder.")
    copied: list[Path] = []
    kept: list[Path] = []
    for source in sorted(folder().rglob("*")):
        if source.is_file() and "__pycache__" not in source.parts:
            path, content = target / source.relative_to(folder()), read_bytes(source)
            if not path.exists():
                write_atomically(path, content)
            (copied if path.is_file() and read_bytes(path) == content else kept).append(path)
    return copied, kept
