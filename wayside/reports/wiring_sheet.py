"""The sheet of a wiring check, to print and sign."""

from collections.abc import Sequence
from datetime import datetime

from wayside.commissioning.chains import ChainFault
from wayside.commissioning.diagnosis import Verdict, dead_chips
from wayside.commissioning.journal import Journal
from wayside.languages import Translator
from wayside.reports.page import render


def overall_verdict(journal: Journal, chain_faults: Sequence[ChainFault] = ()) -> str:
    """One of "passed", "failed" and "incomplete". Only every line passing is "passed"."""
    found = journal.outcomes.values()
    if chain_faults or any(each.is_fault for each in found):
        return "failed"
    is_whole = found and all(each.verdict == Verdict.PASSED for each in found)
    return "passed" if is_whole else "incomplete"


def tally(journal: Journal, _: Translator) -> str:
    found = journal.outcomes.values()
    return _(
        "Lines passed: {passed}. Faulty: {faulty}. Not checked: {unchecked}.",
        passed=sum(each.verdict == Verdict.PASSED for each in found),
        faulty=sum(each.is_fault for each in found),
        unchecked=sum(each.verdict == Verdict.UNCHECKED for each in found),
    )


def remarks(journal: Journal, chain_faults: Sequence[ChainFault], _: Translator) -> list[str]:
    """What is wrong with more than one line."""
    return [fault.text(_) for fault in chain_faults] + [
        _(
            "No line of {chip} works. Check that chip, its supply, and its latch and enable wires.",
            chip=chip,
        )
        for chip in dead_chips(journal.outcomes.values())
    ]


def wiring_sheet(
    journal: Journal, ports: Sequence[str], chain_faults: Sequence[ChainFault], _: Translator
) -> str:
    """One HTML page that needs no other file."""
    return render(
        "wiring_sheet.html",
        _,
        name=journal.station.name,
        journal=journal,
        ports=ports,
        written=datetime.now().astimezone().isoformat(" ", "seconds"),
        outcomes=list(journal.outcomes.values()),
        verdict=overall_verdict(journal, chain_faults),
        tally=tally(journal, _),
        remarks=remarks(journal, chain_faults, _),
    )
