"""A note that names a state or a port is obeyed or stops the read. Other notes do neither."""

import pytest

from synth.check import find_errors
from synth.errors import InputError
from synth.tables import Hints, parse_grid, read_table, table_reading

GRID = "state,00,01,10,11,z\n{0},{0},{1},{0},{1},0\n{1},{0},{1},{0},{1},1\n"
NAMES = [
    ("A", "B"),
    ("B", "A"),
    ("S0", "S1"),
    ("1", "2"),
    ("Lamp on", "Lamp off"),
    ("Плюс", "Мінус"),
    ("А", "В"),
    ("on", "off"),
]
OBEYED = [
    "Initial state: {}",
    "Initial state,{}",
    "Start state = {}",
    "{} is the initial state.",
    "After a reset the state is {}",
    "The machine powers up in {}",
    "Begin in {}",
    "Reset → {}",
    "q0 = {}",
    "Lab report. Initial state: {}",
    "Початковий стан – {}",
    "Після скидання автомат переходить у стан {}",
    "Автомат починає роботу зі стану {}",
    "Начальное состояние: {}",
    "После включения питания автомат находится в состоянии {}",
]
UNKNOWN = [
    "The machine comes to life in {}",
    "{} is where it all kicks off",
    "{} - where the machine finds itself out of the box",
    "Everything goes from {}",
    "At t=0 we have state {}",
    "Спершу маємо стан {}",
    "Отсчёт ведётся от состояния {}",
    "Ground state,{}",
    "If the battery is flat, start in {}",
]


def read(folder, text, **hints):
    (path := folder / "t.csv").write_text(text, encoding="utf-8")
    return read_table(path, Hints.of(**hints))


def placings(note, grid):
    return [f"{note}\n{grid}", f"{note}\n\n{grid}", f"{grid}{note}", f"{grid}\n{note}"]


@pytest.mark.parametrize("note", OBEYED)
def test_a_plain_note_of_the_initial_state_is_obeyed(note):
    for names in NAMES:
        grid, said = GRID.format(*names), note.format(names[1])
        for text in [*placings(said, grid), f"# {said}\n{grid}"]:
            automaton = parse_grid(text, "t", "t")
            assert (automaton.states, automaton.initial) == (names, 1), text


@pytest.mark.parametrize("note", UNKNOWN)
def test_any_other_wording_is_never_lost(note):
    for names in NAMES:
        for text in placings(note.format(names[1]), GRID.format(*names)):
            try:
                automaton = parse_grid(text, "t", "t")
            except InputError:
                continue
            assert automaton.initial == 1 or find_errors(automaton), text


@pytest.mark.parametrize(
    "note",
    [
        "A is not the initial state",
        "The machine never starts in A",
        "Initial state: K",
        "The initial state is underlined",
        "Початковий стан – останній",
        "B goes back to A after a second",
        "# it comes to life in B",
    ],
)
def test_initial_settles_a_doubt(note, tmp_path):
    text = f"{GRID.format('A', 'B')}\n{note}"
    with pytest.raises(InputError, match="--initial"):
        read(tmp_path, text)
    assert [read(tmp_path, text, initial=name).initial for name in ("A", "b")] == [0, 1]


@pytest.mark.parametrize(
    "note",
    [
        "x2 is the left bit",
        "x2 is the most significant bit",
        "x1 - LSB",
        "x2 comes before x1",
        "Columns are in2 in1",
        "LSB first",
        "Swap x1 and x2",
        "The bits are in reverse order",
        "Старший розряд – x₂",
        "Первым записан x_{2}",
        "# x2 is the MSB",
    ],
)
def test_inputs_settle_the_order_of_the_bits(note, tmp_path):
    text = f"{GRID.format('A', 'B')}\n{note}"
    with pytest.raises(InputError, match="--inputs"):
        read(tmp_path, text)
    automaton = read(tmp_path, text, inputs="x2,x1")
    assert automaton.inputs == ("x1", "x2")
    assert [automaton.step(0, point)[0] for point in range(4)] == [0, 1, 0, 1]


@pytest.mark.parametrize(
    "note",
    [
        "z is active low",
        "All outputs are inverted",
        "z = 1 also in A",
        "x1 is always 0",
        "Вихід z інверсний",
    ],
)
def test_no_option_excuses_a_rule_about_a_port(note, tmp_path):
    with pytest.raises(InputError, match="note"):
        read(tmp_path, f"{GRID.format('A', 'B')}\n{note}", initial="A")


@pytest.mark.parametrize(
    "note",
    [
        "A table of a point",
        "Table 2",
        "Варіант 2, 12.01.2024",
        "В таблиці наведено переходи, а також виходи",
        "Drawn by J. Smith on a Monday",
        "A detector with inputs x1 and x2 and output z",
        "x1 - command to plus; x2 - command to minus",
        "z – лампа горить",
        "x1 is the most significant bit",
        "Order of the bits: x1 x2",
        "The first row is the initial state",
        "{0} - the point is at plus, {1} - the point is at minus",
        "States: {0}, {1}",
        "Initial state: {0}",
        "# {0} and {1} are the end positions",
        "# {1} is the fault state",
        "# z goes to the relay",
    ],
)
def test_harmless_notes_change_nothing(note):
    for names in NAMES[:-1]:
        grid = GRID.format(*names).replace(",", ";")
        for text in placings(note.format(*names), grid)[1::2]:
            assert parse_grid(text, "t", "t") == parse_grid(grid, "t", "t"), text


@pytest.mark.parametrize(
    "grid",
    [
        "s,0,1,Примечание\nA,A,B,плюс\nB,A,B,начальное",
        "s,0,1,Notes\nA,A,B,the motor starts\nB,A,B,after reset",
        ",s,0,1\n,A,A,B\n→,B,A,B",
        "s,0,1\nA,A,B\nB (initial),A,B",
        "s,0,1\nA,A,B\nB ←,A,B",
        "s,0,1\nA,A,B\nB,A,B\n\nInitial state\nB",
        "s,0,1,Type\nA,A,B,\nB,A,B,initial",
        "s,0,1\nA,A,B\n=>B,A,B",
        "s,0,1,start\nA,A,B,\nB,A,B,yes",
        "Стан,0,1,Початковий стан\nA,A,B,ні\nB,A,B,так",
        "s,0,1,Initial state\nA,A,B,B\nB,A,B,",
        "x,A,B\n0,A,A\n1,B,B\ninitial,0,1",
        "x,A,→B\n0,A,A\n1,B,B",
        "state (start in B),0,1\nA,A,B\nB,A,B",
        "state,x,next\nA,-,B\n→B,-,A",
        "state,x,next,initial\nA,-,B,0\nB,-,A,1",
        "Initial state,B\nstate,x,next\nA,-,B\nB,-,A",
        "# initial state: B\n.i 1\n.o 0\n- A B\n- B A",
    ],
)
def test_marks_of_the_initial_state(grid, tmp_path):
    automaton = read(tmp_path, grid)
    assert (automaton.states, automaton.initial, automaton.outputs) == (("A", "B"), 1, ())


def test_bad_hints_are_refused(tmp_path):
    grid = GRID.format("S0", "S1")
    for hints, cause in [
        ({"initial": "S7"}, "unknown initial state 'S7'"),
        ({"inputs": "a"}, "2 bits, but --inputs lists a"),
        ({"inputs": "a,a"}, "given twice"),
        ({"inputs": "a,z"}, "two ports are named 'z'"),
        ({"inputs": 3}, "must be a list of names"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(tmp_path, grid, **hints)


@pytest.mark.parametrize(
    ("first", "remarks", "hint", "warnings"),
    [
        ("A", ("it all unfolds from B", "", "then B again"), None, 1),
        ("→A", ("it all unfolds from B", "", ""), None, 0),
        ("A", ("it all unfolds from B", "", ""), "B", 0),
        ("A", ("idle", "B is busy", "goes back to A"), None, 0),
    ],
)
def test_a_remark_that_names_another_state_is_not_passed_over_in_silence(
    first, remarks, hint, warnings, tmp_path
):
    text = "state,0,1,y,Remarks\n{},A,B,0,{}\nB,C,B,0,{}\nC,A,B,1,{}\n".format(first, *remarks)
    (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
    heard = table_reading(path, Hints(initial=hint)).account.warnings
    assert sum("names the state B" in each.text for each in heard) == warnings
