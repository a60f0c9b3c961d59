"""Notices a user's own file that stands in the way of one of our packages."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("synth", "gateware", "boards")


def shadowing_complaint() -> str | None:
    """What to tell the user if Python would import their file in place of our package."""
    home = Path(__file__).resolve().parents[1]
    for package in _PACKAGES:
        spec = find_spec(package)
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / package:
            found = Path(spec.origin)
            found = found.parent if found.name == "__init__.py" else found
            return (
                f"{found}: this hides Wayside's own package '{package}'\n"
                f"  Rename it, for example to my_{found.name}, or start Python in another folder."
            )
    return None
