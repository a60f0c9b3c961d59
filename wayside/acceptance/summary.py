"""An acceptance run as text for the terminal, and as JUnit XML."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from synth.support.files import write_atomically
from synth.support.units import format_time
from wayside.acceptance.results import MARKS, RULES, Acceptance, Outcome
from wayside.scenarios.junit import Case, suite_pieces

MAX_REASONS_SHOWN = 8
_MAX_REASONS_COUNTED = 1000


def failure_lines(outcome: Outcome) -> list[str]:
    check = outcome.check
    details = (f"check     {check.text}", *_details(outcome))
    return [f"FAILED  {check.place}", *(f"  {line}" for line in details)]


def _details(outcome: Outcome) -> list[str]:
    return [
        f"fails at  {format_time(outcome.at or 0)}: {outcome.reason}",
        f"expected  {outcome.expected}",
        f"saw       {outcome.seen}",
        f"scenario  {outcome.file}",
    ]


def summary_lines(run: Acceptance) -> list[str]:
    """The counts of each rule, what was not exercised and why, and the verdict."""
    tally = run.tally
    lines = [f"{'rule':24}{'passed':>8}{'failed':>8}{'not exercised':>15}"]
    for name, rule in RULES.items():
        if marks := tally.by_rule.get(name):
            passed, failed, missed = (marks[mark] for mark in MARKS)
            lines.append(f"{rule.number or '':>2} {name:21}{passed:8}{failed:8}{missed:15}")
    if tally.marks["not exercised"]:
        lines += ["Not exercised:", *_reason_lines(run)]
    if tally.impossible:
        lines.append(
            f"On this station no test can exercise {tally.impossible} of those from the field."
            " The record lists them, to be checked in the interlocking's own data."
        )
    if run.stopped_because:
        lines.append(
            f"Stopped with {run.planned - tally.done} checks not run: {run.stopped_because}"
        )
    elif run.is_too_thin:
        lines.append("Too few checks were exercised to accept the interlocking.")
    if errors := run.table_errors:
        lines.append(
            f"Errors in the route table: {errors}. The checks follow the table, so they cannot"
            " find what it leaves out. See `wayside check`."
        )
    if run.routes or run.rules:
        chosen = [f"routes {', '.join(run.routes)}"] * bool(run.routes)
        chosen += [f"rules {', '.join(run.rules)}"] * bool(run.rules)
        lines.append(f"Only a part was chosen: {'; '.join(chosen)}.")
    if left_off := run.rules_left_off:
        lines.append(f"Not tested, as the station does not ask for them: {', '.join(left_off)}.")
    counts = ", ".join(f"{tally.marks[mark]} {mark}" for mark in MARKS if tally.marks[mark])
    return [*lines, f"{run.verdict.upper()}: {counts or 'no check was run'}"]


def _reason_lines(run: Acceptance) -> list[str]:
    reasons: Counter[str] = Counter()
    for outcome in run.outcomes():
        if outcome.mark == "not exercised":
            if outcome.reason in reasons or len(reasons) < _MAX_REASONS_COUNTED:
                reasons[outcome.reason] += 1
    shown = reasons.most_common(MAX_REASONS_SHOWN)
    if others := run.tally.marks["not exercised"] - sum(count for _, count in shown):
        shown.append(("for other reasons, which the journal gives", others))
    return [f"{count:8}  {reason}" for reason, count in shown]


def write_junit(path: Path, run: Acceptance) -> None:
    """A run that is incomplete has an error, so that no CI server takes it for a success."""
    station, tally = run.station, run.tally
    is_unsound = run.verdict == "incomplete" or tally.done < run.planned

    def cases() -> Iterator[Case]:
        for outcome in run.outcomes():
            check, is_failed = outcome.check, outcome.mark == "failed"
            saw = f": expected {outcome.expected}; saw {outcome.seen}" if is_failed else ""
            yield Case(
                check.title,
                f"{station.name}.{check.rule}",
                outcome.mark,
                outcome.duration,
                outcome.reason + saw,
                _details(outcome) if is_failed else (),
                file=str(outcome.file or ""),
            )
        if is_unsound:
            reason = run.stopped_because or "too few checks were run and exercised"
            if run.table_errors and tally.done == run.planned:
                reason = "the route table has errors"
            yield Case("the acceptance run is complete", station.name, "void", message=reason)

    facts = {"digest": station.digest, "route table": station.route_table.digest}
    facts |= {"bench": run.bench, "under test": run.under_test}
    verdicts = Counter[str](void=int(is_unsound))
    verdicts.update(tally.marks)
    write_atomically(path, suite_pieces(station.name, cases(), facts, verdicts, tally.duration))
