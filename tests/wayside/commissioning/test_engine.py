"""The check on the twin, which is quick. tests/wayside/link/bitstream has it on a bitstream."""

import json

import pytest

from gateware.io.chains import ChainFinding, Ending
from synth.errors import CheckFailed, InputError
from tests.wayside.commissioning.cabinet import Loom, Person, faults_of, not_passed, run_out
from wayside.bench.twin import Twin
from wayside.commissioning.chains import ChainFault
from wayside.commissioning.diagnosis import Verdict
from wayside.commissioning.engine import Commissioning
from wayside.commissioning.journal import Journal
from wayside.commissioning.lines import bench_lines
from wayside.commissioning.loops import loops_text, propose_loops, read_loops
from wayside.commissioning.prompts import Answer, Question
from wayside.languages import Language, Translator
from wayside.reports.wiring_sheet import overall_verdict, wiring_sheet
from wayside.stations.reader import read_station

STATION = """format = 1
[devices."1/3"]
model = "point"
lines.plus = { terminal = "XT1:<5>" }
[devices."5/7"]
model = "point"
[devices."6СП"]
model = "track-circuit"
"""
OUTPUT_FAULTS = faults_of("1/3.plus", "5/7.minus")
INPUT_FAULTS = faults_of("1/3.to_plus", "5/7.to_minus")


@pytest.fixture
def write(tmp_path):
    def write(text=STATION):
        (tmp_path / "halt.toml").write_text(text, encoding="utf-8")
        return read_station(tmp_path / "halt.toml")

    return write


def begin(station, rounds=(), **options):
    bench, journal = Twin(station), Journal(station, rounds, is_simulated=True)
    journal.resume()
    return bench, Commissioning(bench, journal, wait_ms=20, **options)


def by_hand(station, until=lambda check, bench: False, **looms):
    bench, check = begin(station)
    person = Person(check, bench, bench.peek, bench.set, **looms)
    with check:
        run_out(check, bench, lambda: until(check, bench) or person())
    bench.settle()
    assert not bench.forced()
    return check.journal, person


def looped(station, rounds=None, *, outputs=None, inputs=None, **options):
    bench, check = begin(station, rounds or propose_loops(bench_lines(station)), **options)
    model = station.model

    def cables():
        if check.prompt:
            check.answer(Answer.YES)
        far = (outputs or Loom()).carry({name: bench.peek(name) for name in model.outputs})
        fed = {to: far[name] for name, to in check.journal.rounds[check.round - 1].items()}
        bench.set((inputs or Loom()).carry(dict.fromkeys(model.inputs, False) | fed))

    run_out(check, bench, cables)
    return check.journal


def test_sound_wiring_passes_by_hand_and_through_loops(write):
    journal, person = by_hand(write())
    assert overall_verdict(journal) == "passed" and len(journal.outcomes) == 11
    assert "XT1:<5>" in person.asked[1].text(Translator())
    assert overall_verdict(looped(write())) == "passed"


@pytest.mark.parametrize("fault", OUTPUT_FAULTS)
@pytest.mark.parametrize("side", ["outputs", "inputs"])
def test_each_fault_is_found_by_hand(write, side, fault):
    loom, due = (OUTPUT_FAULTS if side == "outputs" else INPUT_FAULTS)[fault]
    journal, _ = by_hand(write(), **{side: Loom(**loom)})
    assert not_passed(journal) == due and overall_verdict(journal) == "failed"


@pytest.mark.parametrize("fault", INPUT_FAULTS)
def test_each_fault_is_found_through_loops_and_put_on_both_ends(write, fault):
    loom, due = INPUT_FAULTS[fault]
    journal = looped(write(), inputs=Loom(**loom))
    found = not_passed(journal)
    assert {name: found[name] for name in due} == due
    ends = {
        name
        for loops in journal.rounds
        for pair in loops.items()
        if pair[1] in due
        for name in pair
    }
    assert set(found) == ends


@pytest.mark.parametrize("fault", ["swapped", "shorted"])
def test_two_outputs_of_different_rounds_cannot_hide_a_fault(write, fault):
    first, second = propose_loops(bench_lines(write()))
    pair = next(iter(first)), next(iter(second))
    assert first[pair[0]] == second[pair[1]]
    assert set(pair) <= set(not_passed(looped(write(), outputs=Loom(**{fault: pair}))))


def test_a_line_that_works_fails_if_another_lands_on_it(write):
    journal, _ = by_hand(write(), outputs=Loom(leads_to={"1/3.plus": "6СП.free"}))
    assert not_passed(journal) == {"1/3.plus": Verdict.SWAPPED, "6СП.free": Verdict.SHORTED}


def test_a_contact_that_welds_shut_is_found_even_if_it_is_the_last(write):
    loom = Loom()

    def weld(check, bench):
        if check.prompt and check.prompt.line and check.prompt.line.name == "6СП.free":
            loom.stuck = ("6СП.free",)

    assert not_passed(by_hand(write(), weld, outputs=loom)[0]) == {"6СП.free": Verdict.STUCK}


def worked(person):
    return list(dict.fromkeys(prompt.line.name for prompt in person.asked if prompt.line))


def test_a_check_goes_on_with_what_failed_was_not_reached_or_was_rewired(write):
    cut = Loom(cut=("1/3.minus",))
    journal, _ = by_hand(write(), lambda check, _: check.done == 8, outputs=cut)
    assert overall_verdict(journal) == "failed" and len(not_passed(journal)) == 4
    station = write(STATION.replace("XT1:<5>", "XT1:6") + 'drop = "1s"\n')
    journal, person = by_hand(station)
    assert worked(person) == [
        "1/3.plus",
        "1/3.minus",
        "1/3.to_minus",
        "5/7.to_plus",
        "5/7.to_minus",
    ]
    assert overall_verdict(journal) == "passed"


def test_no_kind_of_check_counts_for_another(write):
    looped(write())
    by_hand(write(), lambda check, _: check.done == 3)
    for rounds, is_simulated, passed in ((), False, 0), ((), True, 3):
        journal = Journal(write(), rounds, is_simulated=is_simulated)
        journal.resume()
        assert len(not_passed(journal)) == 11 - passed


def test_one_round_or_a_skipped_line_leaves_the_check_incomplete(write):
    station = write()
    bench, check = begin(station)
    run_out(check, bench, lambda: check.prompt and check.answer(Answer.SKIP))
    assert overall_verdict(check.journal) == "incomplete" and len(not_passed(check.journal)) == 11
    assert overall_verdict(looped(station, [{"1/3.plus": "1/3.to_plus"}])) == "incomplete"


def test_a_reset_meanwhile_repeats_the_line_and_endless_ones_stop_the_check(write):
    resets = []

    def reset_once(check, bench):
        if not resets and check.prompt and check.prompt.question == Question.OUTPUT:
            resets.append(bench.reset())
            bench.settle()
            check.poll()

    journal, person = by_hand(write(), reset_once)
    assert overall_verdict(journal) == "passed"
    assert [x.question for x in person.asked].count(Question.OUTPUTS_OFF) == 3  # and at the end
    journal.path.unlink()
    bench, check = begin(write())
    with pytest.raises(CheckFailed, match="Something else has worked 1/3"):
        run_out(check, bench, lambda: check.prompt and bench.force("1/3.to_plus", True))


def test_lines_are_named_by_either_end_and_a_wrong_answer_changes_nothing(write):
    bench, check = begin(write())
    run_out(check, bench, lambda: check.prompt)
    with pytest.raises(InputError, match="no answer"):
        check.answer(Answer.LINES)
    check.answer(Answer.NO)
    with pytest.raises(InputError, match="Did you mean '6СП"):
        check.answer(Answer.LINES, ["6CП.free"])
    check.answer(Answer.LINES, [" XT1:<5>"])
    run_out(check, bench, lambda: check.prompt)
    assert (check.prompt.question, check.prompt.line.name) == (Question.WHICH_CHANGED, "1/3.plus")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: x | {"format": 2}, "unknown format 2"),
        (lambda x: x | {"check": "wiring-check"}, "another check"),
        (lambda x: x | {"observations": [x["observations"][0] | {"was_on": None}]}, "damaged"),
        (lambda x: [x], "damaged"),
    ],
)
def test_a_doubtful_journal_is_refused(write, spoil, message):
    path = by_hand(write(), lambda check, _: check.done == 2)[0].path
    path.write_text(json.dumps(spoil(json.loads(path.read_bytes()))))
    with pytest.raises(InputError, match=message):
        begin(write())


def test_loops_are_read_back_and_leave_out_waveforms_and_lethal_lines(write, tmp_path):
    more = '[devices.A]\nmodel = "point-five-wire"\n[devices.B]\nmodel = "point-two-wire"\n'
    lines = bench_lines(
        write(STATION.replace('"5/7"]', '"5/7"]\nlines.to_plus.circuit = "220v-dc"') + more)
    )
    rounds = propose_loops(lines)
    looped = {name for loops in rounds for pair in loops.items() for name in pair}
    assert set(lines) - looped == {"5/7.to_plus", "A.to_plus", "A.to_minus"}
    assert lines["B.minus"].terminals == ("B.detection.reverse",)
    (path := tmp_path / "loops.toml").write_text(loops_text(rounds, lines), encoding="utf-8")
    assert read_loops(path, lines) == rounds
    for pairs, message in {
        '"1/3.plus" = "1/3.minus"': "unknown input",
        '"1/3.plus" = "A.to_plus"': "waveform",
        '"1/3.plus" = "B.to_plus"\n"1/3.minus" = "B.to_plus"': "two outputs",
        'B.plus = "B.to_plus"': "in quotes",
        "": "no loops",
    }.items():
        path.write_text(f"format = 1\n[[rounds]]\n{pairs}")
        with pytest.raises(InputError, match=message):
            read_loops(path, lines)


@pytest.mark.parametrize(
    ("language", "words"),
    [
        (Language.EN, ["FAILED (simulated)", "swapped with 5/7.minus", "Signature", "at IN1."]),
        (
            Language.UK,
            ["НЕ ПРОЙДЕНО (змодельовано)", "переплутано з 5/7.minus", "Підпис", "на IN1."],
        ),
    ],
)
def test_the_sheet_tells_of_each_line_and_keeps_names_as_text(write, language, words):
    journal, _ = by_hand(write(), outputs=Loom(swapped=("1/3.plus", "5/7.minus")))
    chain = ChainFault("COM4", ChainFinding(True, False, Ending.LOW, 1), 3, 2, is_exact=True)
    sheet = wiring_sheet(journal, ["COM4"], [chain], Translator(language))
    assert all(word in sheet for word in (*words, *journal.lines, "XT1:&lt;5&gt;"))


@pytest.mark.parametrize(("chip", "card"), [(0, 1), (1, 1), (2, 2), (3, 2)])
def test_a_break_in_a_chain_of_cards_names_the_card(chip, card):
    finding = ChainFinding(input_fails=True, output_fails=False, ending=Ending.LOW, chips=chip)
    fault = ChainFault("COM4", finding, 4, 2, is_exact=True, has_cards=True)
    assert fault.text(Translator()).endswith(f"IN{chip} is on input card {card}.")
