"""Results as text for the terminal."""

from collections.abc import Iterable, Sequence

from synth.support.units import format_time
from wayside.bench.events import Event
from wayside.bench.watch import describe
from wayside.scenarios.results import CampaignResult, Result, StepResult, Trial
from wayside.scenarios.writer import step_text

MAX_FINDINGS_SHOWN = 20
TRIAL_HEADINGS = ("fault", "verdict", "delay", "shown as", "reaction", "remark")


def result_lines(result: Result) -> list[str]:
    """The verdict, the measured delays, and whatever went wrong."""
    took = format_time(result.end - result.start)
    lines = [f"{result.verdict.upper():6}  {result.scenario.name}  ({took})"]
    lines += [f"  {line}" for line in (*delay_lines(result), *problem_lines(result))]
    return lines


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
    lines += [finding.line(result.start) for finding in result.findings[:MAX_FINDINGS_SHOWN]]
    if (more := len(result.findings) - MAX_FINDINGS_SHOWN) > 0:
        lines.append(f"and {more} more findings")
    return lines


def tally(verdicts: Sequence[str]) -> str:
    counts = ((verdicts.count(each), each) for each in ("passed", "failed", "void"))
    return ", ".join(f"{count} {verdict}" for count, verdict in counts if count)


def trial_cells(trial: Trial) -> tuple[str, ...]:
    """Under TRIAL_HEADINGS."""
    closed = [f"{event.name.removesuffix('.proceed')} closes" for event in trial.closed]
    reaction = ": ".join(filter(None, (", ".join(dict.fromkeys(closed)), _changes(trial.reaction))))
    return (
        trial.fault,
        trial.verdict,
        "" if trial.delay is None else format_time(trial.delay),
        _changes(trial.shown) or "nothing",
        reaction or "none",
        " ".join(trial.remark.split()),
    )


def campaign_lines(campaign: CampaignResult) -> list[str]:
    lines = result_lines(campaign.baseline)
    if not campaign.trials:
        return [*lines, "No fault was tried: the scenario must pass without one first."]
    rows = [TRIAL_HEADINGS, *map(trial_cells, campaign.trials)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    when = f"after step {campaign.after}" if campaign.after else "before the first step"
    return [
        *lines,
        f"\nEach fault comes {when}.",
        *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
        tally([trial.verdict for trial in campaign.trials]),
    ]


def _title(record: StepResult) -> str:
    return f"step {record.number}, {record.step.name or step_text(record.step)}"


def _changes(events: Iterable[Event]) -> str:
    first: dict[str, bool | str] = {}
    for event in events:
        first.setdefault(event.name, event.value)
    return describe(first)
