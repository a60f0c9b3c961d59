"""What has been checked so far, kept in a file so that the work can be resumed."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict

from synth.errors import InputError
from synth.support.files import read_bytes, write_atomically
from wayside.commissioning.diagnosis import Observation, Outcome, Verdict, outcomes
from wayside.commissioning.lines import bench_lines
from wayside.commissioning.loops import Round
from wayside.stations.station import Station

FORMAT = 1
_MAX_BYTES = 64 << 20


class Journal:
    """The observations of one kind of check: with a person, or through `rounds` of loops.

    Each kind has its own file beside the station, and a simulated board has its own again, since
    neither may count for another. A station with no file keeps its journal in memory.
    """

    def __init__(
        self, station: Station, rounds: Sequence[Round] = (), *, is_simulated: bool
    ) -> None:
        self.station, self.rounds, self.is_simulated = station, rounds, is_simulated
        self.lines = bench_lines(station)
        self._kind = ("loop" if rounds else "wiring") + "-check" + "-simulated" * is_simulated
        self.path = station.path and station.path.with_suffix(f".{self._kind}.json")
        self.observations: dict[tuple[int, str], Observation] = {}

    @property
    def outcomes(self) -> dict[str, Outcome]:
        return outcomes(self.lines, self.observations.values())

    def is_round_passed(self, number: int) -> bool:
        own = [each for each in self.observations.values() if each.round == number]
        is_whole = {each.worked for each in own} >= set(self.rounds[number - 1])
        return is_whole and all(each.verdict == Verdict.PASSED for each in own)

    def record(self, observations: Iterable[Observation]) -> None:
        """Each takes the place of any earlier one of the same line and round."""
        self.observations |= {(each.round, each.worked): each for each in observations}
        if self.path:
            content = {
                "format": FORMAT,
                "check": self._kind,
                "lines": {name: line.wiring for name, line in self.lines.items()},
                "rounds": self.rounds,
                "observations": [asdict(each) for each in self.observations.values()],
            }
            write_atomically(self.path, json.dumps(content, ensure_ascii=False) + "\n")

    def forget_rounds(self, numbers: Collection[int]) -> None:
        self.observations = {at: x for at, x in self.observations.items() if x.round not in numbers}

    def resume(self) -> None:
        """Take up the file, if there is one. Whatever has been rewired since is forgotten."""
        if not (self.path and self.path.exists()):
            return
        place, cure = str(self.path), "Give --restart to check every line afresh."
        try:
            content = json.loads(read_bytes(self.path, limit=_MAX_BYTES))
            if content["format"] != FORMAT:
                cause = f"unknown format {content['format']!r:.20}"
                raise InputError(cause, place=place, cure=f"It needs a later Wayside. {cure}")
            if content["check"] != self._kind:
                raise InputError("this is the journal of another check", place=place, cure=cure)
            stored = [_observation(**each) for each in content["observations"]]
            same = {x for x, line in self.lines.items() if content["lines"].get(x) == line.wiring}
            is_same_plan = content["rounds"] == list(self.rounds) and same == set(self.lines)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError("this journal is damaged", place=place, cure=cure) from None
        if is_same_plan or not self.rounds:
            kept = (each for each in stored if {each.worked, *each.expected} <= same)
            self.observations = {(each.round, each.worked): each for each in kept}


def _observation(
    *,
    worked: object,
    expected: object,
    changed: object,
    was_on: object,
    stayed_on: object,
    time: object,
    round: object,
) -> Observation:
    match worked, expected, changed, was_on, stayed_on, time, round:
        case str(name), list(due), list(seen), bool(was), bool(stayed), str(at), int(number):
            if all(isinstance(each, str) for each in due + seen):
                return Observation(name, tuple(due), tuple(seen), was, stayed, at, number)
    raise TypeError
