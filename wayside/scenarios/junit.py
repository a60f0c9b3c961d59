"""Results as JUnit XML, for a CI server.

A failed run is a failure, a void one is an error, and what was not exercised is skipped.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

from wayside.scenarios.results import OUTCOMES, CampaignResult, Result
from wayside.scenarios.steps import Scenario
from wayside.scenarios.verdicts import (
    TRIAL_HEADINGS,
    delay_lines,
    problem_lines,
    trial_cells,
    warning_lines,
)

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_TAGS = {"failed": "failure", "void": "error", "not exercised": "skipped"}


class Case(NamedTuple):
    name: str
    group: str
    verdict: str  # passed, failed, void or not exercised
    duration: int = 0  # milliseconds of the station's time
    message: str = ""  # why it did not pass, in one line
    details: Sequence[str] = ()
    output: Sequence[str] = ()
    file: str = ""


def junit_xml(results: Sequence[Result], *, unfinished: Sequence[Scenario] = ()) -> str:
    cases = [case_of(each) for each in results]
    cut_off = "the run ended before this scenario did"
    cases += [Case(each.name, "wayside", "void", message=cut_off) for each in unfinished]
    if not results:
        return suite_xml("wayside", cases, {})
    return suite_xml(results[0].station.name, cases, _facts(results[0]))


def campaign_junit_xml(campaign: CampaignResult) -> str:
    baseline = campaign.baseline
    cases = [case_of(baseline)]
    for trial in campaign.trials:
        name = f"{baseline.scenario.name}: {trial.fault}"
        case = case_of(trial.result) if trial.result else Case(name, baseline.station.name, "")
        cells = zip(TRIAL_HEADINGS, trial_cells(trial), strict=True)
        output = [f"{heading}: {cell}" for heading, cell in cells if cell]
        message = trial.remark or case.message
        cases.append(
            case._replace(name=name, verdict=trial.verdict, message=message, output=output)
        )
    outcomes = [trial.outcome for trial in campaign.trials]
    if set(outcomes) == {"not exercised"}:
        cases.append(Case("campaign", cases[0].group, "void", message="no fault was exercised"))
    counts = {each: str(outcomes.count(each)) for each in OUTCOMES}
    return suite_xml(baseline.station.name, cases, _facts(baseline) | counts)


def case_of(result: Result) -> Case:
    reasons = [
        result.void_because,
        *(f"step {x.number}: expected {x.expected}; saw {x.seen}" for x in result.failed_steps),
        *(finding.text for finding in result.findings),
    ]
    return Case(
        result.scenario.name,
        result.station.name,
        result.verdict,
        result.end - result.start,
        next(filter(None, reasons), ""),
        problem_lines(result),
        [*delay_lines(result), *warning_lines(result)],
        result.scenario.file,
    )


def suite_xml(name: str, cases: Sequence[Case], facts: Mapping[str, str]) -> str:
    verdicts = Counter(case.verdict for case in cases)
    return "".join(suite_pieces(name, cases, facts, verdicts, sum(x.duration for x in cases)))


def suite_pieces(
    name: str,
    cases: Iterable[Case],
    facts: Mapping[str, str],
    verdicts: Counter[str],
    duration: int,
) -> Iterator[str]:
    """The text piece by piece, for more cases than memory should hold. The counts come first."""
    counts = {
        "tests": verdicts.total(),
        "failures": verdicts["failed"],
        "errors": verdicts["void"],
        "skipped": verdicts["not exercised"],
        "time": _seconds(duration),
    }
    totals = " ".join(f'{key}="{count}"' for key, count in counts.items())
    yield f'<?xml version="1.0" encoding="utf-8"?>\n<testsuites {totals}>\n'
    yield _NOT_XML.sub("\ufffd", f"  <testsuite name={quoteattr(name)} {totals}>\n")
    properties = ElementTree.Element("properties")
    for fact, value in facts.items():
        ElementTree.SubElement(properties, "property", name=fact, value=value)
    for element in chain([properties] if facts else [], map(_element, cases)):
        ElementTree.indent(element, level=2)
        yield _NOT_XML.sub("\ufffd", f"    {ElementTree.tostring(element, 'unicode')}\n")
    yield "  </testsuite>\n</testsuites>\n"


def _facts(result: Result) -> dict[str, str]:
    return {"digest": result.station.digest, "bench": result.bench}


def _element(case: Case) -> ElementTree.Element:
    element = ElementTree.Element(
        "testcase", name=case.name, classname=case.group, time=_seconds(case.duration)
    )
    if case.file:
        element.set("file", case.file)
    if case.verdict != "passed":
        tag, message = _TAGS[case.verdict], case.message or case.verdict
        ElementTree.SubElement(element, tag, message=message).text = "\n".join(case.details)
    if case.output:
        ElementTree.SubElement(element, "system-out").text = "\n".join(case.output)
    return element


def _seconds(milliseconds: int) -> str:
    return f"{milliseconds / 1000:.3f}"
