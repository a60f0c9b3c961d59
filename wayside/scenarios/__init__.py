"""Tests written as data: steps, trains, watchdogs, fault campaigns and their results."""

from synth.support.former_names import forward

forward(__name__, {"field": "wayside.scenarios.watchdogs.field"})
