"""The analysis of a net in words."""

from collections.abc import Iterator, Sequence

from synth.check import Finding
from synth.errors import CheckFailed, InputError, WaysideError
from synth.petri.net import Net
from synth.petri.reachability import MAX_LISTED, Analysis, Conflict, Firings, Outcome
from synth.support.units import counted

_Told = tuple[str, Firings, tuple[str, ...]]  # a finding, the way to it, and further lines
_ENDS_SHOWN = 30  # firings at each end of a long sequence
_CURES = {
    "unsafe": "A flip-flop holds one token. Give the place a capacity of 1, or change the net.",
    "conflict": "Give one a higher `priority`, or conditions that exclude the others.",
}


def summary(found: Analysis) -> str:
    """The counts, as in `243 markings, 945 firings, 2 dead markings, …`."""
    if found.stopped:
        return f"not counted, because {found.stopped}"
    bound = max(found.bounds.values(), default=0)
    counts = [
        counted(found.markings, "marking"),
        counted(found.firings, "firing"),
        counted(found.dead_count, "dead marking"),
        counted(len(found.dead_transitions), "dead transition"),
        f"bound {bound} ({'safe' if bound <= 1 else 'not safe'})",
        counted(len(found.unresolved), "unresolved conflict"),
    ]
    return ", ".join(counts)


def net_findings(net: Net, found: Analysis, *, is_device: bool) -> list[Finding]:
    """What keeps a device from being built is an error. In any other net it is a warning."""
    unsafe: list[_Told] = [
        (f"{place} can hold {found.bounds[place]} tokens", firings, ())
        for place, firings in found.unsafe.items()
    ]
    conflicts: list[_Told] = [(_conflict_text(x), x.firings, _under(x)) for x in found.unresolved]
    dead: list[_Told] = [
        (f"nothing can fire in {_marking_text(x)}", way, ()) for x, way in found.dead_markings
    ]
    findings = []
    for kind, told, count in [
        ("unsafe", unsafe, len(unsafe)),
        ("conflict", conflicts, len(conflicts)),
        ("dead marking", dead, found.dead_count),
    ]:
        is_error = is_device and kind in _CURES
        cure = (_CURES[kind],) if is_error else ()
        for text, firings, more in told[:MAX_LISTED]:
            details = (_sequence_text(firings), *more, *cure)
            findings.append(Finding(kind, text, net.file, is_error, details))
        if count > MAX_LISTED:
            text = f"more follow; only the first {MAX_LISTED} are listed"
            findings.append(Finding(kind, text, net.file, is_error))
    if found.dead_transitions:
        text = f"no firing sequence lets these fire: {', '.join(found.dead_transitions)}"
        findings.append(Finding("dead transition", text, net.file))
    return findings


def resolved_conflicts(net: Net, found: Analysis) -> Iterator[Finding]:
    """The conflicts that the firing rule settles."""
    for outcome in (Outcome.BY_PRIORITY, Outcome.BY_ORDER):
        conflicts = [each for each in found.conflicts if each.outcome == outcome]
        for each in conflicts[:MAX_LISTED]:
            details = (_sequence_text(each.firings), *_under(each))
            yield Finding("resolved conflict", _conflict_text(each), net.file, details=details)
        if conflicts[MAX_LISTED:]:
            text = f"more follow; only the first {MAX_LISTED} are listed"
            yield Finding("resolved conflict", text, net.file)


def refusal(net: Net, found: Analysis) -> WaysideError:
    """Why the net cannot be built."""
    for finding in net_findings(net, found, is_device=True):
        if finding.is_error:
            cause = f"the net cannot be built: {finding.kind}: {finding.text}"
            return CheckFailed(cause, place=net.file, cure="\n  ".join(finding.details))
    return past_limit(net, found)


def past_limit(net: Net, found: Analysis) -> InputError:
    cure = "Check a smaller net, or its parts one by one."
    if found.pumping:
        way, again = found.pumping
        cure = f"{_sequence_text(way)}\n  then again and again: {_listed(again)}"
    return InputError(f"the net cannot be analysed: {found.stopped}", place=net.file, cure=cure)


def _conflict_text(conflict: Conflict) -> str:
    first, second, *others = conflict.transitions
    if conflict.outcome == Outcome.BY_PRIORITY:
        return f"{first} has priority over {second}"
    if conflict.outcome == Outcome.BY_ORDER:
        return f"{second} disables {first}; if they are ready on the same step, both fire"
    if others:
        return f"each of these disables the next, in a ring: {', '.join(conflict.transitions)}"
    return f"{first} and {second} are both enabled, and each disables the other"


def _under(conflict: Conflict) -> tuple[str, ...]:
    return (f"then with {conflict.conditions}",) if conflict.conditions else ()


def _marking_text(tokens: dict[str, int]) -> str:
    return "{" + ", ".join(x if n == 1 else f"{n}×{x}" for x, n in tokens.items()) + "}"


def _sequence_text(firings: Firings) -> str:
    return f"firing sequence: {_listed(firings) if firings else 'none, for this is the start'}"


def _listed(firings: Sequence[str]) -> str:
    if (hidden := len(firings) - 2 * _ENDS_SHOWN) > _ENDS_SHOWN:
        firings = [*firings[:_ENDS_SHOWN], f"… ({hidden}) …", *firings[-_ENDS_SHOWN:]]
    return ", ".join(firings)
