"""Results as text for the terminal."""

from collections.abc import Iterable, Sequence
from textwrap import wrap

from synth.support.units import format_time
from wayside.bench.events import Event
from wayside.bench.watch import describe
from wayside.scenarios.results import OUTCOMES, CampaignResult, Result, StepResult, Trial
from wayside.scenarios.watchdogs import Finding
from wayside.scenarios.writer import step_text

MAX_FINDINGS_SHOWN = 20
TRIAL_HEADINGS = ("fault", "verdict", "delay", "shown as", "reaction", "remark")
_SHORT_CELLS = 3


def result_lines(result: Result) -> list[str]:
    """The verdict, the measured delays, and whatever went wrong."""
    took = format_time(result.end - result.start)
    lines = [f"{result.verdict.upper():6}  {result.scenario.name}  ({took})"]
    details = (*delay_lines(result), *problem_lines(result), *warning_lines(result))
    return lines + [f"  {line}" for line in details]


def delay_lines(result: Result) -> list[str]:
    return [
        f"{_title(record)}: took {format_time(record.delay)}"
        for record in result.steps
        if record.delay is not None and record.verdict == "passed"
    ]


def problem_lines(result: Result) -> list[str]:
    lines = result.void_because.splitlines()
    for record in result.failed_steps:
        lines += [
            f"{record.place}{': ' if record.place else ''}{_title(record)}: failed",
            f"  expected  {record.expected}",
            f"  saw       {record.seen}",
        ]
    return lines + _finding_lines(result.findings, result.start)


def warning_lines(result: Result) -> list[str]:
    return [f"warning: {line}" for line in _finding_lines(result.warnings, result.start)]


def tally(verdicts: Sequence[str]) -> str:
    counts = ((verdicts.count(each), each) for each in ("passed", *OUTCOMES))
    return ", ".join(f"{count} {verdict}" for count, verdict in counts if count)


def trial_cells(trial: Trial) -> tuple[str, ...]:
    """Under TRIAL_HEADINGS."""
    closed = [f"{event.name.removesuffix('.proceed')} closes" for event in trial.closed]
    reaction = ": ".join(filter(None, (", ".join(dict.fromkeys(closed)), _changes(trial.reaction))))
    is_run = trial.injected is not None
    return (
        trial.fault,
        trial.outcome,
        "" if trial.delay is None else format_time(trial.delay),
        _changes(trial.shown) or ("nothing" if is_run else ""),
        reaction or ("none" if is_run else ""),
        " ".join("; ".join(filter(None, (trial.when, trial.remark))).split()),
    )


def campaign_lines(campaign: CampaignResult, width: int | None = None) -> list[str]:
    """`width` is that of the terminal, if the lines are for one."""
    lines = result_lines(campaign.baseline)
    if not campaign.trials:
        return [*lines, "No fault was tried: the scenario must pass without one first."]
    rows = [TRIAL_HEADINGS, *map(trial_cells, campaign.trials)]
    when = f"after step {campaign.after}" if campaign.after else "before the first step"
    return [
        *lines,
        f"\nEach fault comes {when}, unless its remark gives another time.",
        *_trial_table(rows, width),
        tally([trial.outcome for trial in campaign.trials]),
    ]


def _trial_table(rows: Sequence[Sequence[str]], width: int | None) -> list[str]:
    """Where the table would not fit, the long cells go under their row."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if width is None or max(map(len, lines)) <= width:
        return lines
    lines = []
    for row in rows:
        lines.append("  ".join(map(str.ljust, row[:_SHORT_CELLS], widths)).rstrip())
        for heading, cell in list(zip(TRIAL_HEADINGS, row, strict=True))[_SHORT_CELLS:]:
            if cell != heading:
                start = f"  {heading:10}"
                lines += wrap(cell, width, initial_indent=start, subsequent_indent=" " * len(start))
    return lines


def _finding_lines(findings: Sequence[Finding], start: int) -> list[str]:
    lines = [finding.line(start) for finding in findings[:MAX_FINDINGS_SHOWN]]
    if (more := len(findings) - MAX_FINDINGS_SHOWN) > 0:
        lines.append(f"and {more} more findings")
    return lines


def _title(record: StepResult) -> str:
    return f"step {record.number}, {record.step.name or step_text(record.step)}"


def _changes(events: Iterable[Event]) -> str:
    first: dict[str, bool | str] = {}
    for event in events:
        first.setdefault(event.name, event.value)
    return describe(first)
