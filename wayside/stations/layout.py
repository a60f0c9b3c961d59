"""The names that the track had in release 1. It now lives in `wayside.track`."""

from wayside.track.elements import DIRECTIONS, Direction, Joint, Leg, Lies, Piece, Place, Turnout
from wayside.track.layout import Layout
from wayside.track.path import Advance, Passage, Path

__all__ = ["DIRECTIONS", "Advance", "Direction", "Joint", "Layout", "Leg", "Lies", "Passage"]
__all__ += ["Path", "Piece", "Place", "Turnout"]
