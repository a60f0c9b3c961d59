"""Everything that an acceptance record says, in the reader's language, whatever its form."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from synth.support.units import format_time
from wayside.acceptance.plan import chosen_rules
from wayside.acceptance.results import MARKS, RULES, Acceptance, Outcome
from wayside.languages import Translator
from wayside.reports import route_table
from wayside.reports.acceptance.marks import Marks, Sign
from wayside.reports.acceptance.tables import Cell, Entry, MarkedTables, Table, rule_label
from wayside.reports.names import meaning
from wayside.reports.page import without_folders
from wayside.reports.provenance import Limit, bench_facts, stand_ins, station_facts
from wayside.reports.run_diagrams import Diagram, failure_diagram
from wayside.reports.signing import Signing
from wayside.scenarios.orders import order_words
from wayside.scenarios.watchdogs import RULES as WATCHDOG_RULES

MAX_FAILURES = 1000
_MAX_NAMED = 30


class Failure(NamedTuple):
    number: int
    route: str
    rule: str
    element: str
    check: str
    unmet: str
    at: str
    expected: str
    seen: str
    file: str
    diagram: Diagram | None
    orders: Sequence[str]  # which the diagram numbers
    meanings: Sequence[tuple[str, str]]  # of the names in `expected`, and of the faults


class Content:
    def __init__(self, run: Acceptance, _: Translator, signing: Signing) -> None:
        self.run, self._, station = run, _, run.station
        usual = chosen_rules(station, ())
        self._chosen_rules = run.rules or usual
        self._rules = [name for name in RULES if name in (*usual, *run.rules)]
        self._has_ended = run.tally.done == run.planned and not run.stopped_because
        self._marks = Marks(run)
        has_all_rules = len(self._chosen_rules) == len(self._rules)
        tables = MarkedTables(
            station, self._marks, _, has_ended=self._has_ended, has_all_rules=has_all_rules
        )
        self.routes, self.points = tables.routes(), tables.points()
        self.routes_by_rule = tables.rules(self._rules)
        self.fields, self.signers = signing.fields(_), signing.signers(_)
        self.times = route_table.times(station.interlocking, _)
        self.limits = list(self._limits())
        self.is_failed = run.verdict == "failed"
        self.is_passed = run.verdict == "passed" and not self.limits
        stamps = [_("verdict|failed")] * self.is_failed + [each.stamp for each in self.limits]
        self.stamps = [word.upper() for word in dict.fromkeys(stamps or [_("verdict|passed")])]
        self.unlisted_failures = max(0, run.tally.marks["failed"] - MAX_FAILURES)

    def _limits(self) -> Iterator[Limit]:
        run, _, routes = self.run, self._, self.run.station.routes
        yield from stand_ins(run.bench, run.under_test, _)
        if not self._has_ended:
            left = run.planned - run.tally.done
            text = _("The run did not end. Checks that were not run: {count}.", count=left)
            causes = [_.message(line.strip()) for line in run.stopped_because.splitlines()]
            cause = _("Cause: {cause}", cause=" ".join(causes)) if causes else ""
            yield Limit(_("verdict|incomplete"), f"{text} {cause}".strip())
        elif run.verdict == "incomplete" and run.is_too_thin:
            text = _("Too few checks were exercised to accept the interlocking.")
            yield Limit(_("verdict|incomplete"), text)
        if run.routes and len(run.routes) < len(routes):
            text = _(
                "Only {count} of the {total} routes were chosen: {names}.",
                count=len(run.routes),
                total=len(routes),
                names=self._some(run.routes),
            )
            yield Limit(_("stamp|partial test"), text)
        if len(self._chosen_rules) < len(self._rules):
            labels = ", ".join(map(rule_label, self._chosen_rules))
            text = _("Only these rules were chosen: {rules}.", rules=labels)
            yield Limit(_("stamp|partial test"), text)
        if errors := sum(finding.is_error for finding in run.table_findings):
            text = _(
                "Errors in the route table: {count}. The checks follow the table, so they cannot"
                " find what it leaves out.",
                count=errors,
            )
            yield Limit(_("stamp|errors in the table"), text)

    def _some(self, names: Sequence[str]) -> str:
        shown, more = ", ".join(names[:_MAX_NAMED]), len(names) - _MAX_NAMED
        return self._("{names} and {number} more", names=shown, number=more) if more > 0 else shown

    @property
    def facts(self) -> list[tuple[str, str]]:
        run, _ = self.run, self._
        marks = run.tally.marks
        counts = _(
            "{planned} planned: {passed} passed, {failed} failed, {missed} not exercised",
            planned=run.planned,
            passed=marks["passed"],
            failed=marks["failed"],
            missed=marks["not exercised"],
        )
        return [
            *station_facts(run.station, _, with_table=True),
            *bench_facts(run.bench, run.under_test, _),
            (_("Begun"), run.date.isoformat(" ", "seconds")),
            (_("Checks"), counts),
        ]

    @property
    def legend(self) -> list[Entry]:
        _ = self._
        return [
            Entry(_("every check passed"), Sign.PASSED),
            Entry(_("a check failed"), Sign.FAILED),
            Entry(_("some passed, and others were not exercised or not run"), Sign.PARTLY),
            Entry(_("sign|not exercised"), Sign.MISSED),
            Entry(_("no check was run"), Sign.UNCHECKED),
        ]

    @property
    def rules(self) -> Table:
        _, rows = self._, list[list[Cell]]()
        for name in self._rules:
            marks = self.run.tally.by_rule.get(name, Counter())
            counts: list[Cell] = [marks[mark] for mark in MARKS]
            title = _.message(RULES[name].title)
            if not marks:
                is_chosen = name in self._chosen_rules
                title += f" ({_('no check was run') if is_chosen else _('rule|not chosen')})"
            rows.append([rule_label(name), title, *counts])
        for name in self.run.rules_left_off:
            why = _("not tested, as the station does not ask for it")
            rows.append([rule_label(name), f"{_.message(RULES[name].title)} ({why})", 0, 0, 0])
        words = [_("count|Passed"), _("count|Failed"), _("count|Not exercised")]
        return Table(["№", _("Rule"), *words], rows)

    @property
    def missed(self) -> Table:
        _, order, rows = self._, list(RULES), list[list[Cell]]()
        for key in sorted(self._marks.missed, key=lambda key: order.index(key[0])):
            (rule, reason, is_impossible), missed = key, self._marks.missed[key]
            places = self._some(list(missed.places))
            is_possible = _("answer|no") if is_impossible else _("answer|yes")
            rows.append([rule_label(rule), _.message(reason), places, missed.count, is_possible])
        words = [_("Rule"), _("Reason"), _("Routes or points"), _("Checks")]
        return Table([*words, _("Possible on this station")], rows)

    @property
    def differences(self) -> Table:
        _, path = self._, self.run.station.route_table.path
        rows: list[list[Cell]] = [
            [
                _("error") if finding.is_error else _("warning"),
                _.message(finding.text),
                _.message(without_folders(finding.place, [path] if path else [])),
            ]
            for finding in self.run.table_findings
        ]
        return Table([_("Severity"), _("Finding"), _("Place")], rows)

    @property
    def no_differences(self) -> str:
        """What to say in place of an empty list of differences."""
        if self.run.station.route_table.path:
            return self._("No difference was found.")
        return self._("The routes were derived from the layout, so there was nothing to compare.")

    def failures(self) -> Iterator[Failure]:
        """They are read from the journal one at a time."""
        failed = (each for each in self.run.outcomes() if each.mark == "failed")
        listed = islice(failed, min(MAX_FAILURES, self.run.tally.marks["failed"]))
        return (self._failure(number, each) for number, each in enumerate(listed, 1))

    def _failure(self, number: int, outcome: Outcome) -> Failure:
        _, check, result, station = self._, outcome.check, outcome.result, self.run.station
        diagram = failure_diagram(result, _) if result else None
        drawn = [trace.name for trace in diagram.traces] if diagram else []
        faults = set(station.model.faults)
        names = [
            name
            for name in dict.fromkeys(drawn)
            if name in faults or re.search(rf"(^| ){re.escape(name)} ", outcome.seen + " ")
        ]
        unmet = _.message(outcome.reason)
        if outcome.reason in WATCHDOG_RULES.values():  # it names the offence, not the demand
            unmet = _("this must never happen: {offence}", offence=unmet)
        return Failure(
            number,
            check.route,
            f"{rule_label(check.rule)}. {_.message(RULES[check.rule].title)}",
            check.element,
            _.message(check.text),
            unmet,
            _.message(format_time(outcome.at or 0)),
            _.message(outcome.expected, "expected"),
            _.message(_.message(outcome.seen, "seen")),
            outcome.file.name if outcome.file else "",
            diagram,
            [order_words(each.order, _) for each in result.orders] if result else [],
            [(name, text) for name in names if (text := meaning(station, name, _))],
        )
