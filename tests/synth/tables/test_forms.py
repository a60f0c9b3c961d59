"""The ordinary forms of table, each against a plain grid or a KISS2 file of the same machine."""

from itertools import product
from pathlib import Path

import pytest

from synth.check import find_errors
from synth.errors import InputError
from synth.tables import Hints, parse_grid, read_table, table_reading
from wayside.library import load_model

CASES = Path(__file__).with_name("cases")


def behaviour(automaton):
    """Whatever the order of the rows and columns, and the names of the ports."""
    assert not find_errors(automaton)
    names = [name.replace(" ", "_") for name in automaton.states]
    cells = {}
    for (state, name), point in product(enumerate(names), range(1 << len(automaton.inputs))):
        target, outputs = automaton.step(state, point)
        cells[name, point] = target is not None and names[target], outputs
    return names[automaton.initial], len(automaton.outputs), cells


def reading(folder, text, **hints):
    (path := folder / "t.txt").write_text(text, encoding="utf-8")
    return table_reading(path, Hints.of(**hints))


@pytest.mark.parametrize("expected", sorted(CASES.glob("*.expected.kiss2")), ids=lambda x: x.name)
def test_the_collected_cases(expected):
    [path] = CASES.glob(expected.name.replace("expected.kiss2", "[ct]*"))
    found, wanted = load_model(path).automata[0], read_table(expected)
    assert behaviour(found) == behaviour(wanted)
    assert ".ilb" not in expected.read_text("utf-8") or found.inputs == wanted.inputs
    assert ".ob" not in expected.read_text("utf-8") or found.outputs == wanted.outputs


MOORE = "state,0,1,z\nA,A,B,0\nB,C,B,1\nC,A,C,1"
MEALY = "state,0,1\nA,A/0,B/1\nB,B/1,A/0"
WIDE = "state,00,01,10,11,z\nA,A,A,B,B,0\nB,A,B,A,A,1"
CODED = "state,0,1,z\n00,00,01,0\n01,10,01,1\n10,00,10,1"
ROWS = "A,A,B,0\nB,C,B,1\nC,A,C,1"
LIST = "A,0,A,0\nA,1,B,0\nB,0,C,1\nB,1,B,1\nC,0,A,1\nC,1,C,1"
BITS = "0,0,0,0,0,0\n0,0,1,0,1,0\n0,1,0,1,0,1\n0,1,1,0,1,1\n1,0,0,0,0,1\n1,0,1,1,0,1"
PAIRS = "00,0,00,0\n00,1,01,0\n01,0,10,1\n01,1,01,1\n10,0,00,1\n10,1,10,1"


def markdown(text, rule=":-:"):
    heading, *rows = (f"| {' | '.join(line.split(','))} |" for line in text.split("\n"))
    return "\n".join([heading, f"|{rule}" * (heading.count("|") - 1) + "|", *rows])


FORMS = {
    "w = 0": (f"state,w = 0,w = 1,z\n{ROWS}", MOORE),
    "w = 0, aligned": ("state w = 0 w = 1 z\n" + ROWS.replace(",", " "), MOORE),
    "a word for an input": (f"state,go=0,go=1,z\n{ROWS}", MOORE),
    "a Cyrillic input": (f"Стан,ПУ=0,ПУ=1,z\n{ROWS}", MOORE),
    "an overbar": (f"state,w\u0304,w,z\n{ROWS}", MOORE),
    "a prime": (f"state,x',x,z\n{ROWS}", MOORE),
    "next state if": (f"PS,NS if w=0,NS if w=1,z\n{ROWS}", MOORE),
    "next state on": (f"state,next on 0,next on 1,z\n{ROWS}", MOORE),
    "input 0": (f"state,Input 0,Input 1,z\n{ROWS}", MOORE),
    "наступний стан": (f"Стан,Наступний стан при x=0,Наступний стан при x=1,Вихід\n{ROWS}", MOORE),
    "two heading rows": (f"Present state,Next state,,Output\n,w=0,w=1,z\n{ROWS}", MOORE),
    "a broken heading": (f"Present,Next state,,Output\nstate,w=0,w=1,z\n{ROWS}", MOORE),
    "textbook, pasted": (
        "Present Next state Output\nstate w = 0 w = 1 z\n" + ROWS.replace(",", " "),
        MOORE,
    ),
    "named, across": ("state,A,B,C\nw=0,A,C,A\nw=1,B,B,C\nz,0,1,1", MOORE),
    "markdown in prose": (
        f"# Lab 2\n\nThe table:\n\n{markdown(MOORE, '-')}\n\nThat is all.",
        MOORE,
    ),
    "markdown, no outer bars": (
        "state | 0 | 1 | z\n-- | -- | -- | --\n" + ROWS.replace(",", " | "),
        MOORE,
    ),
    "markdown, styled": (markdown(MOORE.replace("A", "**A**").replace("B", "`B`")), MOORE),
    "markdown, maths": (markdown(f"state,$w=0$,$w=1$,$z$\n{ROWS}"), MOORE),
    "markdown list": (markdown(f"From,Input,To,Output\n{LIST}"), MOORE),
    "markdown symbols": (markdown(f"state,a1,a2,z\n{ROWS}"), MOORE),
    "latex": (
        "\\begin{tabular}{c|cc|c}\n\\hline\nstate & $x=0$ & $x=1$ & $z$ \\\\ \\hline\n"
        + "".join(row.replace(",", " & ") + " \\\\\n" for row in ROWS.split())
        + "\\hline\n\\end{tabular}",
        MOORE,
    ),
    "a cell on each line": ("Table\nstate\n0\n1\nz\n" + ROWS.replace(",", "\n"), MOORE),
    "pdf with an output": (
        "Стани\n\n0 1 z\n\n" + ROWS.replace(",", " ").replace("\n", "\n\n"),
        MOORE,
    ),
    "list": (f"Current State,Input,Next State,Output\n{LIST}", MOORE),
    "list, snake case": (f"current_state,x,next_state,z\n{LIST}", MOORE),
    "list, short": (f"PS,x,NS,z\n{LIST}", MOORE),
    "list, by time": (f"S(t),x(t),S(t+1),y(t)\n{LIST}", MOORE),
    "list, Ukrainian": (f"Поточний стан,Вхід,Наступний стан,Вихід\n{LIST}", MOORE),
    "list, Russian": (f"Исходное состояние,Входной сигнал,Состояние перехода,Выход\n{LIST}", MOORE),
    "list, aligned": ("Present state  x  Next state  z\n" + LIST.replace(",", "   "), MOORE),
    "list, single spaces": ("state input next state z\n" + LIST.replace(",", " "), MOORE),
    "list, titled": (f"Lab 2\n\nstate,x,next,z\n{LIST}\n\nChecked by,the office", MOORE),
    "list, input first": ("x,state,next,z\n0,A,A,0\n1,A,B,1\n0,B,B,1\n1,B,A,0", MEALY),
    "list, input last": ("from,to,input,output\nA,A,0,0\nA,B,1,1\nB,B,0,1\nB,A,1,0", MEALY),
    "list, states once": ("state,x,next,z\nA,0,A,0\n,1,B,\nB,0,C,1\n,1,B,\nC,0,A,1\n,1,C,", MOORE),
    "list with slashes": ("state,x,next\nA,0,A/0\nA,1,B/1\nB,0,B/1\nB,1,A/0", MEALY),
    "list, numbered": ("№,state,x,next,z\n1,A,0,A,0\n2,A,1,B,1\n3,B,0,B,1\n4,B,1,A,0", MEALY),
    "list of symbols": ("state,in,next,out\nA,z1,A,w1\nA,z2,B,w2\nB,z1,B,w2\nB,z2,A,w1", MEALY),
    "list of letters": (
        "state,input,next,z\nq,a,q,0\nq,b,r,1\nr,a,r,1\nr,b,q,0",
        MEALY.replace("A", "q").replace("B", "r"),
    ),
    "list of conditions": (
        "state,condition,next,z\nA,x1,B,0\nA,x\u03041,A,0\nB,!x1x2,B,1\nB,else,A,1",
        WIDE,
    ),
    "list, two inputs": (
        "state,a,b,next,z\nA,0,x,A,0\nA,1,x,B,0\nB,0,1,B,1\nB,0,0,A,1\nB,1,-,A,1",
        WIDE,
    ),
    "list, bits reversed": (
        "state,x2x1,next,z\nA,-0,A,0\nA,-1,B,0\nB,10,B,1\nB,0,A,1\nB,-1,A,1",
        WIDE,
    ),
    "coded": (f"Q1,Q0,x,Q1+,Q0+,z\n{BITS}", CODED),
    "coded, spaces": ("Q1 Q0 x Q1+ Q0+ z\n" + BITS.replace(",", " "), CODED),
    "coded, bars": (
        "Q1 Q0 | x | Q1+ Q0+ | z\n"
        + "\n".join(f"{r[0]} {r[2]} | {r[4]} | {r[6]} {r[8]} | {r[10]}" for r in BITS.split()),
        CODED,
    ),
    "coded, by time": (f"Q1(t),Q0(t),x,Q1(t+1),Q0(t+1),z\n{BITS}", CODED),
    "coded, primes": (f"Q1,Q0,x,Q1',Q0',z\n{BITS}", CODED),
    "coded, latex": (f"$Q_1$,$Q_0$,$x$,$Q_1^+$,$Q_0^{{+}}$,$z$\n{BITS}", CODED),
    "coded, from Digital": (f"Z_1^n,Z_0^n,A,Z_1^{{n+1}},Z_0^{{n+1}},Y\n{BITS}", CODED),
    "coded, groups": (f"Present state,,Input,Next state,,Output\nA,B,x,A,B,y\n{BITS}", CODED),
    "coded, pairs": (f"Q1Q0,x,Q1+Q0+,z\n{PAIRS}", CODED),
    "coded, unnamed": (f"state,x,next,z\n{PAIRS}", CODED),
    "coded, unused code": (f"Q1,Q0,x,Q1+,Q0+,z\n{BITS}\n1,1,0,x,x,x\n1,1,1,-,-,-", CODED),
    "coded, other order": (
        "Q1,Q0,x,Q0+,Q1+,z\n" + "\n".join(f"{r[:6]}{r[8]},{r[6]},{r[10]}" for r in BITS.split()),
        CODED,
    ),
    "coded, with excitation": (
        "Q1,Q0,x,Q1+,Q0+,z,D1,D0\n" + "\n".join(f"{r},{r[6:9]}" for r in BITS.split()),
        CODED,
    ),
    "coded, capitals": (f"y2,y1,w,Y2,Y1,z\n{BITS}", CODED),
    "coded, D inputs": (f"Q1,Q0,x,D1,D0,z\n{BITS}", CODED),
    "coded, a grid": (CODED.replace("state", "Q1Q0"), CODED),
    "symbols on the states": (
        ",a1/w1,a2/w2\nz1,a2,a1\nz2,a1,a2",
        "s,0,1,y\na1,a2,a1,0\na2,a1,a2,1",
    ),
    "pdf with two tables": (
        "Таблиця 1\n\nСтани\nВхідні сигнали\n\n0 1\n\n0S 0S 1S\n\n1S 0S 1S\n\n"
        "Таблиця 2\n\nСтани 0S 1S\n\nВихідні сигнали 1 0\n",
        "s,0,1,y\n0S,0S,1S,1\n1S,0S,1S,0",
    ),
    "list, backwards": (
        "\n".join(",".join(x.split(",")[::-1]) for x in f"state,x,next,z\n{LIST}".split()),
        MOORE,
    ),
    "coded, with points": ("Q1,Q0,x,Q1+,Q0+,z\n" + BITS.replace(",", ".0,"), CODED),
    "commas": ('state,0,1\nA,"A, 0","B, 1"\nB,"B, 1","A, 0"', MEALY),
    "commas, aligned": ("PS  x=0  x=1\nA   A,0  B,1\nB   B,1  A,0", MEALY),
    "brackets": ("state;0;1\nA;(A,0);(B,1)\nB;B (1);A (0)", MEALY),
    "outputs beside": ("PS,NS (x=0),NS (x=1),z (x=0),z (x=1)\nA,A,B,0,1\nB,B,A,1,0", MEALY),
    "outputs between": ("PS,NS (x=0),z (x=0),NS (x=1),z (x=1)\nA,A,0,B,1\nB,B,1,A,0", MEALY),
    "outputs first": (
        "state,Output,,Next state,\n,x=0,x=1,x=0,x=1\n0,0,0,0,1\n1,1,1,1,0",
        "state,0,1\n0,0/0,1/0\n1,1/1,0/1",
    ),
    "symbols": ("state,z2,z1\nA,B/w2,A/w1\nB,A/w1,B/w2", MEALY),
    "symbols, two tables": (",A,B\nz1,A,B\nz2,B,A\n\nВиходи\n,A,B\nz1,w1,w2\nz2,w2,w1", MEALY),
    "symbols, marked Moore": (",w1,w2,w2\n,A,B,C\nz1,A,C,A\nz2,B,B,C", MOORE),
    "three symbols": ("δ,a,b,c\nP,P,R,P\nR,R,R,P", "state,00,01,10,11\nP,P,R,P,-\nR,R,R,P,-"),
    "levels as words": ("state,high,low,z\nA,B,A,0\nB,B,C,1\nC,C,A,1", MOORE),
    "stars": ("state,0,1\n-> A,A,B\n*B,C,B\n*C,A,C", MOORE),
    "stars, aligned": ("      0  1\n→ A   A  B\n*B    C  B\n*C    A  C", MOORE),
    "marks in a column": (",state,0,1\n*,B,C,B\n→,A,A,B\n*,C,A,C", MOORE),
    "accepting": ("state,0,1,accepting\nA,A,B,no\nB,C,B,yes\nC,A,C,yes", MOORE),
    "numbered states": (
        "state,0,1,z\n1,1,2,0\n2,3,2,1\n3,1,3,1",
        MOORE.translate(str.maketrans("ABC", "123")),
    ),
    "x for any": ("state,0X,1x,z\nA,A,B,0\nB,B,A,1", "s,0-,1-,z\nA,A,B,0\nB,B,A,1"),
    "x first": ("state,x0,01,11,z\nA,A,B,A,0\nB,B,A,A,1", "s,-0,01,11,z\nA,A,B,A,0\nB,B,A,A,1"),
    "two named inputs": (
        'state,ab=00,"a=0, b=1",a=1 b=0,a b = 11,z\nA,A,A,B,B,0\nB,A,B,A,A,1',
        WIDE,
    ),
    "another letter, falling": ("w2 w1,00,10,01,11,z\nA,A,A,B,B,0\nB,A,B,A,A,1", WIDE),
    "html indices": ("x<sub>2</sub>x<sub>1</sub>,00,10,01,11,z\nA,A,A,B,B,0\nB,A,B,A,A,1", WIDE),
    "indices from a pdf": ("2x 1x,00,10,01,11,z\nA,A,A,B,B,0\nB,A,B,A,A,1", WIDE),
    "latex bars": (
        "s,\\bar{x}_1\\bar x_2,\\overline{x_{1}}x_2,x_1\\bar{x_2},x_1x_2,z\n"
        "A,A,A,B,B,0\nB,A,B,A,A,1",
        WIDE,
    ),
    "an index": ("index,state,0,1\n0,A,A/0,B/1\n1,B,B/1,A/0", MEALY),
    "an unnamed index": (",state,0,1\n0,A,A/0,B/1\n1,B,B/1,A/0", MEALY),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_machine(form, tmp_path):
    text, plain = FORMS[form]
    read = reading(tmp_path, text)
    assert behaviour(read.automaton) == behaviour(parse_grid(plain, "t", "t"))
    assert len(read.explanation()) == len(read.cells)
    if form.startswith("coded"):
        assert read.automaton.codes == ("00", "01", "10")


CODES = {
    "a column": "state,code,0,1,z\nA,00,A,B,0\nB,11,C,B,1\nC,01,A,C,1",
    "dropped zeros": "Стан,0,1,z,Код\nA,A,B,0,0\nB,C,B,1,11\nC,A,C,1,1",
    "flip-flops": "state,Q1,Q0,0,1,z\nA,0,0,A,B,0\nB,1,1,C,B,1\nC,0,1,A,C,1",
    "a table": f"{MOORE}\n\nState assignment\nstate,y2,y1\nC,0,1\nA,0,0\nB,1,1",
    "a table across": f"{MOORE}\n\nСостояние,A,B,C\nКод,00,11,01",
    "a note": f"{MOORE}\n\nState codes: A = 00, B = 11, C = 01",
    "a list": "state,code,x,next,z\n"
    + LIST.replace("\nB,", "\nB,11,")
    .replace("\nC,", "\nC,01,")
    .replace("A,0,A", "A,00,0,A")
    .replace("A,1,B", "A,00,1,B"),
}


@pytest.mark.parametrize("form", CODES)
def test_codes_are_kept_and_are_no_outputs(form, tmp_path):
    automaton = reading(tmp_path, CODES[form]).automaton
    assert behaviour(automaton) == behaviour(parse_grid(MOORE, "t", "t"))
    assert automaton.codes == ("00", "11", "01")


def test_flip_flops_that_are_the_only_outputs_stay_outputs_with_a_warning(tmp_path):
    read = reading(tmp_path, "state,0,1,Q\nA,A,B,0\nB,B,A,1")
    assert read.automaton.outputs == ("Q",)
    assert "may give the states' codes" in read.account.warnings[0].text


def test_kiss2_codes_are_kept(tmp_path):
    text = ".i 1\n.o 0\n0 a b\n1 b a\n.code a 10\n.code b 01\n"
    assert reading(tmp_path, text).automaton.codes == ("10", "01")


REFUSED = {
    "seems to be a device list": "name,model\n1,point\n0,point",
    "seems to be a route table": "route,signal,to,points\n1,N,I,+1",
    "seems to be a truth table": "a,b,y\n0,0,0\n0,1,1\n1,0,1\n1,1,0",
    "seems to be a list of transitions whose headings": LIST,
    "seems to be a matrix of states against states": ",A,B\nA,!x,x\nB,x,!x",
    "seems to be a list of equations": "S0 = !x2 S0\nS1 = x1 S0 + S1",
    "seems to be a nondeterministic": 'q,0,1\nq0,"{q0,q1}",q0',
    "nothing is written for the output z": "state,x,next,z\nA,0,A,\nA,1,A,",
    "seems to be Verilog": "module a(input x);\nendmodule",
    "seems to be a Wayside file in TOML": 'format = 1\n[[step]]\nwait = "1s"',
    "seems to be a grid with the states across": "x,A,B\n0,A,B\n1,B,A\nz,0,7",
    "(?s)given only in part.*seems to be a coded table": "Q1,Q0,x,Q1+,Q0+\n0,0,0,0,-\n0,0,1,0,0",
    "T = 0 does not take Q from 0 to 1": "Q,x,Q+,T\n0,0,0,0\n0,1,1,0\n1,0,1,0\n1,1,0,1",
    "so it may be an output": "state,x,z,next\nA,0,0,A\nA,1,0,B\nB,0,1,A\nB,1,1,B",
    "may mark the initial state, or an accepting one": "state,0,1\nA,A,B\n*B,A,B",
    "may be an output, or may mark": "state,0,1,start\nA,A,B,0\nB,A,B,1",
    "does not mark exactly one": "state,0,1,initial\nA,A,B,1\nB,A,B,1",
    "two are the same": f"{MOORE}\n\nstate,code\nA,00\nB,01\nC,01",
    "but .* says A": "state,0,1\n→A,A,B\n→B,A,B",
    "cannot be read": "state,condition,next\nA,x &,A",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_says_what_the_table_seems_to_be(cause, tmp_path):
    with pytest.raises(InputError, match=cause) as caught:
        reading(tmp_path, REFUSED[cause])
    assert "t.txt" in caught.value.place


def test_a_row_left_out_of_a_list_is_an_error(tmp_path):
    automaton = reading(tmp_path, "state,x,next,z\n" + LIST.replace("B,1,B,1\n", "")).automaton
    assert [x.text for x in find_errors(automaton)] == ["nothing is written for B at x=1"]


def test_inputs_say_which_columns_of_a_list_are_inputs(tmp_path):
    text = "state,x,z,next\nA,0,0,A\nA,1,1,B\nB,0,1,B\nB,1,0,A"
    automaton = reading(tmp_path, text, inputs="x").automaton
    assert behaviour(automaton) == behaviour(parse_grid(MEALY, "t", "t"))
