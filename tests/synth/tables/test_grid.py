import pytest

from synth.check import check_automaton
from synth.errors import InputError
from synth.tables import parse_grid, read_cells, read_table

CLEAN = (
    "state,00,01,11,10,y\nS0,S0,S2,S3,S0,1\nS1,S1,S1,S3,S2,1\nS2,S3,S1,S3,S0,0\nS3,S3,S3,S3,S3,0\n"
)
HEADING, BODY = CLEAN.split("\n", 1)
NO_OUTPUT = "".join(line[:-2] + "\n" for line in CLEAN.splitlines())


def read(folder, content, name="t.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(folder / name)


def cells(automaton):
    """Whatever the order of the columns."""
    return automaton.inputs, automaton.outputs, automaton.states, set(automaton.transitions)


def test_a_clean_grid(tmp_path):
    point = read(tmp_path, CLEAN)
    assert cells(point)[:3] == (("x1", "x2"), ("y",), ("S0", "S1", "S2", "S3"))
    only_x1, only_x2 = 1, 2
    assert [point.step(state, only_x1)[0] for state in range(4)] == [0, 2, 0, 3]
    assert [point.step(state, only_x2)[0] for state in range(4)] == [2, 1, 1, 3]
    assert [point.step(state, 0)[1].text(1) for state in range(4)] == list("1100")


SAME = {
    "excel": ("Стрілка;;;;;\r\nСтани;0;1;11;10;у\r\n" + BODY.replace(",", ";") + ";;;;;").encode(
        "cp1251"
    ),
    "dos": ("Состояния,00,01,11,10,у\n" + BODY + "\x1a").encode("cp866"),
    "western": ("Zustände,00,01,11,10,y\n" + BODY).encode("cp1252"),
    "utf-32": CLEAN.encode("utf-32"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "word": "Переходи\n\nСтани\tВхідні сигнали\t\t\t\n\t00\t01\t11\t10\nS₀\tS₀\tS ₂\tS_3\tS₀\n"
    "S₁\tS₁\tS₁\tS₃\ts2\nS₂\tS₃\tS₁\tS₃\tS₀\nS₃\tS₃\tS₃\tS₃\tS₃\n\nВиходи\n\n"
    "Стани\tS₀\tS₁\tS₂\tS₃\nВихідні сигнали\ty\ty\tȳ\tȳ\n",
    "lower case": CLEAN.lower(),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "letters for digits": CLEAN.replace("S0,S2,S3", "SО,S2,SЗ"),
    "remarks": f"{HEADING},Remarks\n" + BODY.replace("\n", ",at plus\n", 1),
    "states last": "".join(f"{x.partition(',')[2]},{x.partition(',')[0]}\n" for x in CLEAN.split()),
    "double spaced": CLEAN.replace("\n", "\n\n"),
    "empty row inside": CLEAN.replace("\nS2", "\n,,,,,\nS2"),
    "empty row under the heading": CLEAN.replace("\nS0", "\n\nS0"),
    "empty column": CLEAN.replace(",", ",,"),
    "title with commas": "Point, variant 7, 2024\n" + CLEAN.replace(",", ";"),
    "title of several cells": "Point,variant,7\n" + CLEAN,
    "title with a date": "Drawn,01.02.2024\n\n" + CLEAN + "\nChecked by,the office\n",
    "comment": "# S0 is plus, S1 is minus\n" + CLEAN,
    "guarded headings": 'state,="00",\'01,11,10,y\n' + BODY,
    "spaced headings": "state,0 0,0 1,1 1,1 0,y\n" + BODY,
    "assignments": "state,x1=0 x2=0,x1=0 x2=1,x1=1 x2=1,x1=1 x2=0,y\n" + BODY,
    "other order of bits": "state \\ x2 x1,00,10,11,01,y\n" + BODY,
    "other order above": ",x2x1,,,,\nstate,00,10,11,01,y\n" + BODY,
    "other order in a title": "Inputs x2, x1\nstate;00;10;11;01;y\n" + BODY.replace(",", ";"),
    "other order in a caption": "Inputs x2 x1\nstate,00,10,11,01,y\n" + BODY,
    "spanning bit rows": "x1,0,,1,,\nx2,0,1,1,0,y\n" + BODY,
    "output named above": "state,inputs,,,,y\n,00,01,11,10,\n" + BODY,
    "output named below": "state,00,01,11,10,output\n,,,,,y\n" + BODY,
    "output with a word": "state,00,01,11,10,Вихід у\n" + BODY,
    "true and false": CLEAN.replace(",1\n", ",TRUE\n").replace(",0\n", ",FALSE\n"),
    "numbered rows": f"№,{HEADING}\n"
    + "".join(f"{n},{x}\n" for n, x in enumerate(BODY.split(), 1)),
    "rows numbered from zero": f",{HEADING}\n"
    + "".join(f"{n},{x}\n" for n, x in enumerate(BODY.split())),
    "stable states in brackets": CLEAN.replace("S0,S0,", "S0,(S0),").replace(",S1,S1", ",(S1),S1"),
    "other order in a comment": "# x2 x1\nstate,00,10,11,01,y\n" + BODY,
    "other order as a range": "x2…x1,00,10,11,01,y\n" + BODY,
    "other order as a bus": "x[2:1],00,10,11,01,y\n" + BODY,
    "a remark on the initial state": CLEAN.replace(",y", ",y,Note").replace(",1\n", ",1,initial\n"),
    "outputs with no gap": NO_OUTPUT + "state,y\nS3,0\nS2,0\nS1,1\nS0,1\n",
    "outputs first": "state,S0,S1,S2,S3\ny,1,1,0,0\n\n" + NO_OUTPUT,
    "outputs over the states": "y,1,1,0,0\nx,S0,S1,S2,S3\n00,S0,S1,S3,S3\n01,S2,S1,S1,S3\n"
    "11,S3,S3,S3,S3\n10,S0,S2,S0,S3\n",
    "markdown": f"|{HEADING}|\n|---|---|---|---|---|---|\n".replace(",", " | ")
    + "".join(f"| {row.replace(',', ' | ')} |\n" for row in BODY.split()),
    "single spaces": "The point\n" + CLEAN.replace(",", " "),
    "single spaces, no corner": CLEAN.replace("state,", "").replace(",", " "),
    "aligned, two heading rows": "state    inputs          y\n     00   01   11   10\n"
    + BODY.replace(",", "   "),
    "aligned by tabs": "Present state\t00\t01\t11\t10\ty\n"
    + "".join(row.replace(",", "\t\t", 1).replace(",", "\t") + "\n" for row in BODY.split()),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_machine(form, tmp_path):
    assert cells(read(tmp_path, SAME[form])) == cells(read(tmp_path, CLEAN))


REFUSED = {
    "no table": "",
    "no table of states": HEADING,
    "old Office": b"\xd0\xcf\x11\xe0" + bytes(100),
    "not a text file": b"\x01\x02\x03",
    "not text in": ("Состояния,00,01,11,10,у\n" + BODY).encode("koi8-r"),
    "not closed": CLEAN.replace("S2,S3,S1", 'S2,"S3,S1'),
    "lost a character": CLEAN.replace("S0", "S?"),
    "is a date": "state,0,1\n1,01.янв,2/0\n2,2/0,2/0\n",
    "error value": CLEAN.replace("S2,S3,S1", "S2,#NAME?,S1"),
    "would both be the combination 01": CLEAN.replace(",11,", ",1,"),
    "shorter than": "state,000,01,1--\nS0,S0,S0,S0\n",
    "neither a combination nor a name": "state,0,1,2,3\nS0,S0,S0,S0,S0\n",
    "'1O' is not a combination": CLEAN.replace(",10,", ",1O,"),
    "heading lists x1 x2": "x1 x2,000,1--,01-,001\nS0,S0,S0,S0,S0\n",
    "one state or two": "state,0,1\na,a,A\nA,a,A\n",
    "belong to no state": CLEAN.replace("\nS2,", "\n,"),
    "nothing is written for the output y": CLEAN.replace("S2,S3,S1,S3,S0,0", "S2,S3,S3,S0,0"),
    "under no heading": CLEAN.replace("S3,S0,0", "S3,S0,0,S1"),
    "'on' is not the value": CLEAN.replace(",1\n", ",on\n"),
    "never has an overbar": NO_OUTPUT + "\nstate,S0,S1,S2,S3\nout,y,y,y,y\n",
    "negated in its heading": CLEAN.replace(",y", ",ȳ"),
    "not 2 bits": "state,0,1\nS0,S0/10,S0/1\n",
    "has no outputs": "state,0,1\nS0,S0/10,S0\n",
    "two ports": "state,0,1,y,y\nS0,S0,S0,0,1\n",
    "second table of transitions": CLEAN + "\n" + CLEAN,
    "exactly the first one's states": NO_OUTPUT + "\nstate,S0,S1,S2\ny,1,1,0\n",
    "other combinations": "state,0,1\nS0,S0,S0\n\nstate,00,11\nS0,1,0\n",
    "which run down": ",0,1\n0,0/1,1/1\n1,0/0,0/1\n",
    "which table has the transitions": "state,0,1\n0,0,1\n1,1,1\n\nstate,0,1\n0,0,0\n1,1,0\n",
    "initial state other than": "The initial state is not S0\n" + CLEAN,
    ":1: this note seems to name an initial": "# S1 is initial in winter\n" + CLEAN,
    "is that the order of the bits": CLEAN + "\nThe trap is entered on x2 x1\n",
    "outputs are listed in two ways": "Outputs y1 y2\ns/y2y1,0,1\nA,A/01,A/10\n",
    "this note has x2 x1": "Inputs x2 and x1\n" + CLEAN,
    "in the order x2 x1": "Inputs x2, x1\n" + CLEAN,
    "in a single cell": NO_OUTPUT + "\nstate S0 S1 S2 S3\nout 1 1 0 0\n",
    "output in the note": NO_OUTPUT + "\ny = S0 or maybe S1\n",
    "unclear which run down": ",Title\n,,00,01,10,11\n"
    + "".join(f",{x},00,01,10,00\n" for x in ("10", "11", "01", "00")),
    ":2, column 1: these cells belong to no state": "state,0,1\n,on/1,on/0\noff,off/0,off/1\n",
    "is given twice": "state,0,1,1\n0,0,1,1\n1,1,0,0\n",
    "a bit seems to be missing": "x1,1,1,0,\nx2,1,0,0,1\nA,A,A,A,A\n",
    "'' stands among combinations": "state,0,,1\n0,0,1,1\n1,1,0,0\n",
    "limit of 128 inputs": f"state,{'0' * 129},{'1' * 129}\nS0,S0,S0\n",
    "limit of 4,096 states": "state,0,1\n" + "".join(f"S{n},S0,S0\n" for n in range(4097)),
    "limit of 250,000 cells": ("," * 1000 + "\n") * 300,
    "limit of 8 MB": b"0" * (9 << 20),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_file_and_cause(cause, tmp_path):
    with pytest.raises(InputError, match=cause) as caught:
        read(tmp_path, REFUSED[cause])
    assert "t.csv" in caught.value.place


def test_a_refusal_names_line_and_column(tmp_path):
    with pytest.raises(InputError, match=r"t\.csv:6, column 6"):
        read(tmp_path, "sep=,\nTitle\n" + CLEAN.replace("S3,S0,0", "S3,S0,2"))


def test_mealy_cells_and_cubes():
    table = parse_grid("state 0- 10 11\nS0 S1/10 —/01 –\nS1 S0/1- S1/- S1/00\n", "t", "t")
    assert table.outputs == ("y1", "y2")
    assert [(x.when.text(2), x.target, x.outputs.text(2)) for x in table.transitions] == [
        *(("0-", 1, "10"), ("10", None, "01"), ("11", None, "--")),
        *(("0-", 0, "1-"), ("10", 1, "--"), ("11", 1, "00")),
    ]


def test_one_column_for_any_inputs():
    table = parse_grid("state,-,y\nA,B,0\nB,A,1\n", "t", "t")
    assert [(row.when.care, row.target) for row in table.transitions] == [(0, 1), (0, 0)]


def test_outputs_keep_their_names_and_get_back_their_zeros():
    table = parse_grid("state,0,1,y1y2,КП,Ж1,on\nA,A,B,1,0,0,1\nB,A,B,10,1,0,0\n", "t", "t")
    assert table.outputs == ("y1", "y2", "КП", "Ж1", "on")
    assert [table.step(state, 0)[1].text(5) for state in (0, 1)] == ["01001", "10100"]


@pytest.mark.parametrize(
    "grid",
    [
        "s/y2y1,0,1\nA,A/01,A/01",
        "s,0,1,Output (y2 y1)\nA,A,A,01",
        "s,0,1\nA,A,A\n\nOutputs y2 y1\ns,0,1\nA,01,01",
    ],
)
def test_a_stated_order_of_output_bits_is_kept(grid):
    table = parse_grid(grid, "t", "t")
    assert dict(zip(table.outputs, table.step(0, 0)[1].text(2), strict=True)) == {
        "y1": "1",
        "y2": "0",
    }


@pytest.mark.parametrize("rows", ["A/0,A,B\nB/1,A,B", "A/0,A/0,B/1\nB/1,A/0,B/1"])
def test_moore_outputs_beside_the_states(rows):
    plain = parse_grid("s,0,1,y1\nA,A,B,0\nB,A,B,1", "t", "t")
    assert cells(parse_grid(f"s,0,1\n{rows}", "t", "t")) == cells(plain)


@pytest.mark.parametrize(
    "grid",
    [
        ",Next state,,Output,\ns,x=0,x=1,x=0,x=1\nA,A,B,0,1\nB,B,A,1,-",
        "s,0,1,,s,0,1\nA,A,B,,A,0,1\nB,B,A,,B,1,-",
    ],
)
def test_mealy_outputs_beside_the_next_states(grid):
    plain = parse_grid("s,0,1\nA,A/0,B/1\nB,B/1,A/-", "t", "t")
    assert cells(parse_grid(grid, "t", "t")) == cells(plain)


def test_outputs_beside_the_table_with_its_states_in_another_order_are_refused():
    with pytest.raises(InputError):
        parse_grid("s,0,1,,s,0,1\nA,A,B,,B,0,1\nB,B,A,,A,1,1", "t", "t")


def test_an_empty_first_row_does_not_pass_for_a_title():
    table = parse_grid("state,0,1\npower on\nA,A,B\nB,A,B\n", "t", "t")
    assert table.states[table.initial] == "power on"
    assert check_automaton(table)[0].kind == "missing"


def test_cells_of_any_spreadsheet(tmp_path):
    path = tmp_path / "devices.csv"
    path.write_bytes("name;model\n\n1/3;point\n6СП;track-circuit;x\n".encode("cp1251"))
    assert read_cells(path)[1:] == [
        ["", "", ""],
        ["1/3", "point", ""],
        ["6СП", "track-circuit", "x"],
    ]
    path.write_text("name;model\n01.Mar;point\n")
    with pytest.raises(InputError, match="is a date"):
        read_cells(path)
