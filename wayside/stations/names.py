"""Devices' names. They are defined beside the track, since route tables use them too."""

from wayside.track.names import (
    MAX_NAME_LENGTH,
    checked_name,
    difference,
    look_alikes,
    normalised,
    shape,
    unknown_name,
)

__all__ = [
    "MAX_NAME_LENGTH",
    "checked_name",
    "difference",
    "look_alikes",
    "normalised",
    "shape",
    "unknown_name",
]
