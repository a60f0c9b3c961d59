import re
import tracemalloc
from dataclasses import replace
from datetime import datetime
from functools import cache

import pytest
from openpyxl import load_workbook

from synth.check import Finding
from synth.errors import InputError
from tests.support import EXAMPLES, wayside
from tests.wayside.reports.reading import Page
from wayside.acceptance import AcceptanceRun
from wayside.acceptance.plan import Plan
from wayside.acceptance.results import RULES, Acceptance, Check, Outcome
from wayside.acceptance.site import Site
from wayside.languages import Language, Translator
from wayside.reference.interlocking import ReferenceInterlocking
from wayside.reference.rules import Rules
from wayside.reports.acceptance import Signing, write_records
from wayside.scenarios.lock_step import LockStep, reference_lock_step
from wayside.scenarios.rig import Rig
from wayside.stations.reader import read_station
from wayside.track.routing.comparison import compare

ENGLISH_WORDS = re.compile(r"\b[a-z]{2,} [a-z]{2,}\b")


@cache
def station(name="loop"):
    return read_station(EXAMPLES / f"{name}.toml")


@cache
def trials(name="loop", rules=()):
    with Rig(station(name), lock_step=reference_lock_step()) as rig:
        plan = Plan(Site(station(name), rig.ways, 100, can_reset=True), rules=rules)
        return [trial for batch in range(plan.batches) for trial in plan.trials(batch)]


def checks():
    return [part.check for trial in trials() for part in trial.parts]


def run_of(outcomes=None, **changes):
    """A run on the loop with these outcomes, or with every check passed."""
    outcomes = [Outcome(x, "passed") for x in checks()] if outcomes is None else outcomes
    date = datetime(2026, 3, 1)
    run = Acceptance(station(), "twin", "mpc.exe", date, len(outcomes), lambda: iter(outcomes))
    for each in outcomes:
        run.tally.add(each)
    return replace(run, **changes)


class Record:
    """Both forms of one record, read back."""

    def __init__(self, folder, run, *more):
        write_records([folder / "r.html", folder / "r.XLSX"], run, *more)
        self.html = (folder / "r.html").read_text("utf-8")
        self.page, self.book = Page(self.html), load_workbook(folder / "r.XLSX")
        stamp = re.search(r'class="stamp verdict (\w+)">(.*?)</div></div>', self.html, re.S)
        self.colour, self.stamps = stamp[1], re.findall(r"<div>([^<]+)", stamp[2])
        for sheet in self.book:
            assert sheet["A1"].value.endswith(". " + ", ".join(self.stamps))

    def row(self, route):
        """By heading. It must be the same in the page and in the workbook."""
        headings, *rows = list(self.book.worksheets[1].values)[2:]
        [cells] = [row for row in rows if row[0] and row[0][2:] == route]
        cells = [" ".join((cell or "").replace(",", "").split()) for cell in cells]
        assert cells in self.page.rows
        return dict(zip(headings, cells, strict=True))

    def by_rule(self, route):
        return next("".join(row[1:]) for row in self.page.rows if row[0] == route and row[12:])


def test_a_whole_run_that_passed(tmp_path):
    signing = Signing("Південна залізниця", "17/3", "МПЦ 2.1", "engineer", "chief")
    record = Record(tmp_path, run_of(), Language.EN, signing)
    assert (record.colour, record.stamps) == ("passed", ["PASSED"])
    row = record.row("Н-3П")
    assert (row["Points"], row["Sections"]) == ("✓ −1/3", "✓ 1СП ✓ 3СП ✓ 3П")
    assert "✓ Ч-3П" in row["Hostile"] and record.by_rule("Н-3П") == "✓" * 12
    front = [[x for x in row if x] for row in record.book.worksheets[0].values]
    for fact in (
        ["Customer", "Південна залізниця"],
        ["Document number", "17/3"],
        ["Station's hash", f"SHA-256 {station().digest}"],
        ["Route table's hash", f"SHA-256 {station().route_table.digest}"],
        ["Emergency release", "180s"],
    ):
        assert fact in record.page.rows and fact in front
    assert ["Approved by", "chief", "", ""] in record.page.rows


def test_each_entry_has_the_mark_of_its_own_checks(tmp_path):
    outcomes = []
    for check in checks():
        where = (check.element, check.rule) if check.route == "Н-3П" else ("", "")
        if where == ("3СП", "after"):
            outcomes.append(Outcome(check, "failed", "signal Н closes"))
        elif where[0] == "1СП" or where == ("1/3", "before"):
            outcomes.append(Outcome(check, "not exercised", "no key"))
        elif where[0] != "НАП" and where[1] != "aspects":
            outcomes.append(Outcome(check, "passed"))
    record = Record(tmp_path, run_of(outcomes))
    row = record.row("Н-3П")
    assert (row["Route"], row["Sections"]) == ("✗ Н-3П", "○ 1СП ✗ 3СП ✓ 3П")
    assert (row["Points"], row["Approach"], row["Aspect"]) == ("◐ −1/3", "□ НАП", "□")
    assert record.by_rule("Н-3П")[:3] == "✓◐✗" and record.by_rule("Н-3П")[10] == "□"
    assert record.row("Н-IП")["Sections"] == "✓ 1СП ✓ IП"
    assert ["2", "no key", "Н-3П", "4", "yes"] in record.page.rows
    assert (record.colour, record.stamps) == ("failed", ["FAILED"])


@pytest.mark.parametrize(
    ("changes", "stamp", "has_ticks"),
    [
        ({"under_test": reference_lock_step().name}, "DEMONSTRATION", True),
        ({"under_test": r'"C:\a b\wayside.exe" reference l.toml {modbus}'}, "DEMONSTRATION", True),
        ({"bench": "sim://loop.toml"}, "SIMULATED BOARD", True),
        ({"routes": ("Н-3П",)}, "PARTIAL TEST", True),
        ({"rules": ("setting", "link-cut")}, "PARTIAL TEST", False),
        ({"planned": 10_000}, "INCOMPLETE", False),
        ({"stopped_because": "the run was interrupted"}, "INCOMPLETE", False),
        ({"table_findings": (Finding("route", "x", "", True),)}, "ERRORS IN THE TABLE", True),
    ],
)
def test_what_is_no_acceptance_never_looks_like_one(tmp_path, changes, stamp, has_ticks):
    record = Record(tmp_path, run_of(**changes))
    assert (record.colour, record.stamps) == ("void", [stamp])
    assert "PASSED" not in record.html
    assert ("✓" in "".join(record.row("Н-3П").values())) == has_ticks


def test_choosing_everything_is_no_partial_test(tmp_path):
    rules = tuple(name for name, rule in RULES.items() if rule.number)
    run = run_of(routes=tuple(route.name for route in station().routes), rules=rules)
    assert Record(tmp_path, run).stamps == ["PASSED"]


def test_a_run_that_has_not_begun_or_exercised_nothing(tmp_path):
    record = Record(tmp_path, run_of([], planned=760))
    assert record.stamps == ["INCOMPLETE"] and record.by_rule("Н-3П") == "□" * 12
    record = Record(tmp_path, run_of([Outcome(x, "not exercised", "why") for x in checks()]))
    assert record.stamps == ["INCOMPLETE"] and record.by_rule("Н-3П") == "○" * 12


def test_a_broken_interlocking_in_ukrainian(tmp_path, monkeypatch):
    monkeypatch.setattr(Rules, "may_stay_open", lambda *_: True)
    monkeypatch.setattr(Rules, "motor_time", lambda *_: 60_000)
    with Rig(station(), lock_step=LockStep(ReferenceInterlocking, "mpc", 100)) as rig:
        run = AcceptanceRun(rig, tmp_path / "run", routes=["Н-IП"], rules=[3, 4], jobs=1).run()
    record, failed = Record(tmp_path, run, Language.UK), run.tally.marks["failed"]
    assert record.stamps == ["НЕ ПРОЙДЕНО", "ЧАСТКОВЕ ВИПРОБУВАННЯ"]
    assert record.row("Н-IП")["Секції"] == "✗ 1СП ✗ IП"
    assert record.row("Н-3П")["Секції"] == "□ 1СП □ 3СП □ 3П"
    assert failed > 4 and record.html.count("<figure><svg") == failed
    assert ["Сценарій", "failure-001.toml"] in record.page.rows
    assert "світлофор перекривається, коли секція 1СП зайнята" in record.page.text
    assert re.search(r"1/3\.obstructed — [А-ЯІЇЄ]", record.page.text)
    cells = [x for sheet in record.book for row in sheet.values for x in row if isinstance(x, str)]
    assert ENGLISH_WORDS.findall(f"{record.page.text} {'|'.join(cells)}") == ["wayside run"]
    assert record.book["Непройдені перевірки"].max_row == failed + 2
    drawn = {}
    for row in record.book["Часові діаграми"].values:
        drawn.setdefault(row[0], [x for x in row[1:] if x is not None])
    assert (drawn["1СП.free"][0], drawn["1СП.free"][-1], drawn["Н.proceed"][-1]) == (1, 0, 1)


def test_every_sentence_of_the_checks_is_translated():
    sentences = {rule.title for rule in RULES.values()}
    for trial in (*trials(), *trials("double-track", tuple(RULES))):
        sentences |= {text for part in trial.parts for text in (part.check.text, part.obstacle)}
        sentences |= {x.step.name for x in trial.lines if x.is_demand or hasattr(x.step, "within")}
    whole = station("double-track")
    for route in whole.routes[:4]:
        bare = replace(route, points={}, flank={}, sections=route.sections[:0:-1], approach=())
        table = replace(whole.route_table, routes=(replace(bare, hostile=(), fouling=()),))
        sentences |= {each.text for each in compare(table, whole.layout, whole.devices)}
    said = map(Translator(Language.UK).message, sentences)
    assert sorted(x for x in said if re.search(r"[a-z]{2}", re.sub("east|west|shunt", "", x))) == []


def test_users_text_stays_text(tmp_path):
    signing = Signing("=1+1", "<script>\x07", "\udcff")
    record = Record(tmp_path, run_of(), Language.EN, signing)
    assert "<script>" not in record.html and ["Customer", "=1+1"] in record.page.rows
    cells = [cell for sheet in record.book for row in sheet for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]


def test_another_suffix_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match=r"\.html or \.xlsx"):
        write_records([tmp_path / "r.html", tmp_path / "r.pdf"], run_of([]))
    assert not list(tmp_path.iterdir())


def test_memory_does_not_grow_with_the_checks(tmp_path):
    def peak(count):
        def outcomes():
            for number in range(count):
                check = Check("before", "Н-3П", "1СП", "sections", f"check {number}")
                yield Outcome(check, "not exercised", f"reason {number}")

        run = replace(run_of([]), outcomes=outcomes)
        tracemalloc.start()
        write_records([tmp_path / "r.html"], run)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(10_000) < 1.3 * peak(500)


def test_the_command_writes_each_record_and_again_from_the_journal(tmp_path):
    command = ["accept", EXAMPLES / "loop.toml", "--reference", "--route", "Н-IП", "--rule", "1"]
    wayside(*command, "--record", "a.html", "--record", "a.xlsx", "--document", "7", cwd=tmp_path)
    assert ["Document number", "7"] in Page((tmp_path / "a.html").read_text("utf-8")).rows
    title = load_workbook(tmp_path / "a.xlsx").active["A1"].value
    assert title == "Acceptance record: loop. DEMONSTRATION, PARTIAL TEST"
    wayside(*command, "--resume", "--record", "b.html", "--lang", "uk", cwd=tmp_path)
    assert "заплановано 2: пройдено 2," in (tmp_path / "b.html").read_text("utf-8")
