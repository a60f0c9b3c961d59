"""Acceptance runs on the example stations, with a sound interlocking or a mutant."""

import shutil
from dataclasses import replace
from functools import cache

from benchmarks.mutations import mutants
from tests.support import EXAMPLES
from wayside.acceptance import AcceptanceRun
from wayside.reference.interlocking import ReferenceInterlocking
from wayside.scenarios.lock_step import LockStep
from wayside.scenarios.rig import Rig
from wayside.stations.reader import read_station


@cache
def example(name, **settings):
    station = read_station(EXAMPLES / f"{name}.toml")
    if settings:
        return replace(station, interlocking=replace(station.interlocking, **settings))
    return station


def copied(folder, tail=""):
    """The loop, in a file of its own with more at its end."""
    path = shutil.copy(EXAMPLES / "loop.toml", folder)
    with open(path, "a", encoding="utf-8") as file:
        file.write(tail)
    return path


def mutant(station, name):
    """A factory of the mutant that the mutation study calls so."""
    (found,) = (each for each in mutants(station) if str(each) == name)
    return lambda _: found.make()


def planned(station, folder, factory=ReferenceInterlocking, *, ways=None, **options):
    rig = Rig(station, lock_step=LockStep(factory), **({"orders": ways} if ways else {}))
    return AcceptanceRun(rig, folder, **{"jobs": 1} | options)


def accepted(station, folder, factory=ReferenceInterlocking, **options):
    return planned(station, folder, factory, **options).run()


def marked(result, mark):
    return [outcome for outcome in result.outcomes() if outcome.mark == mark]
