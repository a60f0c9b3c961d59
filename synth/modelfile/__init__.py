"""Reading model files. docs/models.md describes the format."""

from synth.modelfile.blueprint import Blueprint
from synth.modelfile.lines import read_lines
from synth.modelfile.petri.devices import read_pnml_model
from synth.modelfile.reader import read_model

__all__ = ["Blueprint", "read_lines", "read_model", "read_pnml_model"]
