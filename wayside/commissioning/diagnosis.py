"""From what changed when each line was worked to what is wrong with it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

from wayside.commissioning.lines import BenchLine
from wayside.languages import Translator

UNNAMED = "?"  # a line of the interlocking that the station does not know


class Verdict(StrEnum):
    PASSED = "passed"
    UNCHECKED = "not checked"
    OPEN = "open"
    STUCK = "stuck"
    INVERTED = "inverted"
    SWAPPED = "swapped"
    SHORTED = "shorted"


@dataclass(frozen=True)
class Observation:
    """One line was switched on and off, while all the lines at the other end were watched."""

    worked: str
    expected: tuple[str, ...]  # none for an output that is in no loop of this round
    changed: tuple[str, ...]
    was_on: bool  # an expected line was on before
    stayed_on: bool  # or did not come back afterwards
    time: str
    round: int = 0  # of loops, from 1

    @property
    def strays(self) -> tuple[str, ...]:
        """The lines that changed and should not have."""
        return tuple(name for name in self.changed if name not in self.expected)

    @property
    def verdict(self) -> Verdict:
        if not set(self.expected) <= set(self.changed):
            if self.strays:
                return Verdict.SWAPPED
            return Verdict.STUCK if self.was_on else Verdict.OPEN
        if self.strays:
            return Verdict.SHORTED
        if self.stayed_on:
            return Verdict.STUCK
        return Verdict.INVERTED if self.was_on else Verdict.PASSED


@dataclass(frozen=True)
class Outcome:
    """What is known of one line. `others` are the lines that it is swapped or shorted with."""

    line: BenchLine
    verdict: Verdict = Verdict.UNCHECKED
    others: tuple[str, ...] = ()
    loop: str = ""  # the line at the other end of its loop
    time: str = ""

    @property
    def is_fault(self) -> bool:
        return self.verdict not in (Verdict.PASSED, Verdict.UNCHECKED)

    def text(self, _: Translator) -> str:
        others = ", ".join(self.others)
        match self.verdict:
            case Verdict.PASSED:
                return _("verdict|passed")
            case Verdict.UNCHECKED:
                return _("not checked")
            case Verdict.OPEN:
                return _("open, or stuck off: nothing arrives")
            case Verdict.STUCK:
                return _("stuck on")
            case Verdict.INVERTED:
                return _("inverted: on when it should be off, and off when on")
            case Verdict.SWAPPED:
                return _("swapped with {lines}", lines=others)
        return _("shorted to {lines}", lines=others)


def outcomes(
    lines: Mapping[str, BenchLine], observations: Iterable[Observation]
) -> dict[str, Outcome]:
    """A line passes only if it arrived where it should, and no other line ever disturbed it.

    A loop cannot tell which of its two ends is at fault, so both get its verdict.
    """
    found = {name: Outcome(line) for name, line in lines.items()}
    seen = list(observations)
    for each in seen:
        if not each.expected and each.verdict == Verdict.PASSED:
            continue
        ends = {each.worked: ""}
        if each.round:
            ends = {each.worked: ", ".join(each.expected)} | dict.fromkeys(
                each.expected, each.worked
            )
        for name, loop in ends.items():
            if not found[name].is_fault:
                found[name] = Outcome(lines[name], each.verdict, each.strays, loop, each.time)
    for each in seen:
        for name in each.strays:
            if name in found and not found[name].is_fault:
                is_doubled = found[name].verdict == Verdict.PASSED
                verdict = Verdict.SHORTED if is_doubled else each.verdict
                loop = found[name].loop
                found[name] = Outcome(lines[name], verdict, (each.worked,), loop, each.time)
    return found


def dead_chips(found: Iterable[Outcome]) -> list[str]:
    """The chips on which no line works. That is more likely one fault than several."""
    verdicts: dict[str, list[Verdict]] = defaultdict(list)
    for each in found:
        if each.line.chip:
            verdicts[each.line.chip].append(each.verdict)
    dead = {Verdict.OPEN, Verdict.STUCK}
    return [chip for chip, own in verdicts.items() if len(own) > 1 and set(own) <= dead]
