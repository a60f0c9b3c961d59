"""What one note says: nothing of the machine, something that can be obeyed, or something else."""

import re
from itertools import pairwise

from synth.automaton import Automaton
from synth.errors import InputError
from synth.tables.cells import Cell
from synth.tables.notes import wording
from synth.tables.notes.mentions import Mention, Names, without, words_of
from synth.tables.orders import falling_lists
from synth.tables.reading import Account
from synth.tables.spelling import latin, with_bars
from synth.tables.words import CODE

COMMENT = "a comment"
_SENTENCE_END = re.compile(r"[;!]|\.(?: |$)| \((?=\w+ \w)")
_DEFINES = re.compile(r" ?[-:=] ?(?=\W?[^\W\d]{2})| \((?=[^\W\d]{2})")
_DESCRIBES = re.compile(r" (is|means|це|это|означає|означает) (?=\w)", re.IGNORECASE)
_OUTPUT_RULE = re.compile(r"[yуz]_?\d*( ?[=:]|([ ,;]+[-01]){2})", re.IGNORECASE)
_STARTS = re.compile(r"\W*([qsaа]0|[qsaа] ?\(0\)) ?[=:]\W*", re.IGNORECASE)
_AS_COMMENT = "If it is only a remark, begin it with `# `, or remove it."
_MAX_NOTE = 5000


def is_plain(text: str) -> bool:
    """Whether it has only such words as `After a reset the state is`."""
    return all(
        wording.PLAIN_WORD.fullmatch(word) or wording.BEGINNING.match(word)
        for word in words_of(text)
    )


def _is_heading(text: str) -> bool:
    return all(wording.HEADING_WORD.fullmatch(word) for word in words_of(text))


def _sure(mentions: list[Mention]) -> list[Mention]:
    return [mention for mention in mentions if mention.is_sure]


class NoteReader:
    def __init__(self, automaton: Automaton, states: Names, account: Account) -> None:
        self._automaton, self._states, self._account = automaton, states, account
        self._port_names = automaton.inputs + automaton.outputs
        self._ports = Names(self._port_names)
        self._codes: dict[int, tuple[str, Cell]] = {}
        self._described: dict[int, Cell] = {}

    def is_a_name(self, text: str) -> bool:
        return self._states.exactly(text) is not None or self._ports.exactly(text) is not None

    def names_a_state(self, cell: Cell) -> bool:
        return bool(_sure(self._states.find(cell.text)))

    def read(self, note: Cell, *, is_label: bool = False, is_remark: bool = False) -> str:
        """Obey the note or refuse it. The result says what it was taken for, if for anything."""
        if len(note.text) > _MAX_NOTE:
            raise note.error(f"a note longer than the limit of {_MAX_NOTE:,} characters")
        is_comment = is_remark or note.text.startswith("#")
        if note.place in self._account.corners and not wording.BEGINNING.search(note.text):
            if len(note.text.split()) < 3:
                return self._about_ports(note, note.text, is_lenient=True)
        if meaning := self._initial(note, note.text) or self._given_codes(note):
            return meaning
        if not is_comment and not is_label:
            self._require_no_row(note)
        meanings = []
        for sentence in filter(None, map(str.strip, _SENTENCE_END.split(note.text.lstrip("# ")))):
            meanings.append(
                self._initial(note, sentence)
                or self._about_states(note, sentence, is_comment, is_label, is_remark)
            )
            meanings.append(self._about_ports(note, sentence, is_lenient=is_comment or is_label))
        if is_comment and not is_remark and not any(meanings):
            return COMMENT
        return "; ".join(dict.fromkeys(filter(None, meanings)))

    def codes(self) -> tuple[str, ...]:
        """The states' codes, if the notes have given them. Call it after the last note."""
        if len(self._described) == 1 and self._automaton.initial not in self._described:
            if not self._account.initial_marks:  # one state is singled out, and we cannot tell why
                [(state, note)] = self._described.items()
                self._doubt_state(note, state)
        codes = tuple(self._codes[state][0] for state in sorted(self._codes))
        if codes and not (
            len(set(codes)) == len(self._automaton.states) and len(set(map(len, codes))) == 1
        ):
            note = next(iter(self._codes.values()))[1]
            cure = "Give every state a code of its own, all of one length."
            raise note.error("these state codes are incomplete, or two are the same", cure)
        return codes

    def doubt_initial(self, note: Cell) -> None:
        if not self._account.hints.initial:
            first = self._automaton.states[self._automaton.initial]
            raise note.error(
                f"this note seems to name an initial state other than the first, '{first}'",
                "Write it as `Initial state: NAME`, or choose with --initial STATE.",
            )

    def _doubt_state(self, note: Cell, state: int) -> None:
        if not self._account.hints.initial:
            cure = "Remove it, or say" if note.text.startswith("#") else f"{_AS_COMMENT} Or say"
            raise note.error(
                f"the note {note.quoted} names the state {self._automaton.states[state]}, "
                "and it is not clear what it says of it",
                f"{cure} with --initial STATE where the machine starts, and it is passed over.",
            )

    def _initial(self, note: Cell, text: str) -> str:
        """Obey the likes of `After a reset the state is B`."""
        found = self._states.find(text)
        for named in (_sure(found) or found, found[-1:]):
            if len({mention.number for mention in named}) != 1:
                continue
            rest = without(text, named)
            others = _sure(self._states.find(rest)) + _sure(self._ports.find(rest))
            is_said = wording.BEGINNING.search(rest) and is_plain(rest) and named[0].is_sure
            is_said = is_said or (wording.INITIAL_STATE.search(rest) and _is_at_an_end(text, named))
            if not others and ((is_said and is_plain(rest)) or _STARTS.fullmatch(rest)):
                state = self._automaton.states[named[0].number]
                self._account.initial_marks.append((state, note))
                return f"the initial state is {state}"
        return ""

    def _given_codes(self, note: Cell) -> str:
        """Obey `Codes: A=00, B=01`."""
        named = self._states.find(note.text)
        pairs = [(x, re.match(r" ?[-=:→] ?([01]+)\b", note.text[x.end :])) for x in named]
        given = [(x._replace(end=x.end + code.end()), code[1]) for x, code in pairs if code]
        rest = without(note.text, [mention for mention, _ in given])
        words = [word for word in words_of(rest) if not CODE.match(word)]
        if not given or not CODE.search(rest) or not _is_heading(" ".join(words)):
            return ""
        self._codes |= {mention.number: (code, note) for mention, code in given}
        return "the states' codes"

    def _require_no_row(self, note: Cell) -> None:
        words = re.findall(r"\w+", note.text)
        named = [word for word in words if self._states.exactly(word) is not None]
        data = len(named) + sum(not word.strip("01") and word not in named for word in words)
        is_list = re.search(r"\d[./]\d|[{:]", note.text)
        if (named or data > 2) and data >= max(2, len(words) - 1) and not is_list:
            cure = "Keep cells apart in one way throughout the file."
            raise note.error(f"{note.quoted} looks like a row of a table, in a single cell", cure)
        if not self._automaton.outputs and _OUTPUT_RULE.match(note.text):
            cure = "Write the outputs in a column, or in a table of their own."
            raise note.error(f"the output in the note {note.quoted} cannot be read", cure)

    def _about_states(
        self, note: Cell, text: str, is_comment: bool, is_label: bool, is_remark: bool
    ) -> str:
        found = self._states.find(text)
        named, first = _sure(found), self._automaton.initial
        if len(clauses := _legend(text, named, verbs=True)) > 1:
            meanings = (
                self._initial(note, x) or self._about_states(note, x, is_comment, False, is_remark)
                for x in clauses
            )
            return "; ".join(dict.fromkeys(meanings))
        rest = without(text, named)
        if is_remark and not wording.BEGINS_HERE.search(rest):
            return ""
        if wording.BEGINNING.search(rest) and (named or (found and not is_label)):
            if {x.number for x in named or found} != {first} or wording.NEGATION.search(rest):
                self.doubt_initial(note)
                return "passed over, since --initial is given"
            if named:
                self._account.initial_marks.append((self._automaton.states[first], note))
            return "agrees that the first state is the initial one"
        if not named:
            names_a_row = wording.BEGINNING.search(text) and wording.ROW.search(text)
            is_said = (names_a_row or wording.INITIAL_STATE.search(text)) and not is_label
            is_marked = self._account.initial_marks and re.search("arrow|стріл|стрел|→|>", text)
            if is_said and not is_marked and not wording.FIRST_ROW.search(text):
                self.doubt_initial(note)
            return ""
        states = {mention.number for mention in named}
        if _sure(self._ports.find(rest)) and wording.RULE.search(rest):
            return ""  # a rule about a port, which --initial must not excuse
        if clauses and len(states) == 1 and not wording.RULE.search(rest.lstrip(" =")):
            if not is_comment:
                self._described.setdefault(named[0].number, note)
            return "describes a state"
        if len({mention.number for mention in found}) == len(self._automaton.states) > 1:
            if _is_heading(re.sub(r"^\w ?= ?\{", "", without(text, found))) and not re.search(
                "[→>]", rest
            ):
                return "lists the states"
        if is_comment and (
            len(
                {
                    x.number
                    for x in found
                    if x.is_sure or text[x.start].isupper() or text[x.start].isdigit()
                }
            )
            > 1
            or states == {first}
        ):
            return ""
        self._doubt_state(note, named[0].number)
        return "passed over, since --initial is given"

    def _about_ports(self, note: Cell, text: str, *, is_lenient: bool) -> str:
        named = _sure(self._ports.find(text))
        named = [x for x in named if self._states.exactly(text[x.start : x.end]) is None]
        rest, inputs = without(text, named), len(self._automaton.inputs)
        is_about_ports = named or wording.PORTS.search(text)
        is_barred = re.search(r"[!¬~]x|x\d*\u0304", latin(with_bars(text)))
        if is_about_ports and not note.text.startswith("#"):
            if wording.INVERTED.search(rest) or (is_barred and note.place in self._account.corners):
                cure = f"Write the levels in the table as they are. {_AS_COMMENT}"
                raise note.error(f"the note {note.quoted} seems to invert a signal", cure)
        is_doubtful = is_about_ports and self._is_doubtful_order(text, rest, named)
        if is_doubtful or (not named and self._orders_unknown_names(text)):
            if self._account.hints.inputs and all(x.number < inputs for x in named):
                return "passed over, since --inputs is given"
            raise note.error(
                f"the note {note.quoted} seems to give the order of the bits",
                "List the ports in the table's corner as their bits stand, as in `x2 x1`, and "
                "remove the note. For inputs, --inputs x2,x1 settles it too.",
            )
        if not named:
            return ""
        if self._is_leftmost(rest, named):
            return "agrees with the order of the bits"
        is_rule = wording.RULE.search(re.sub(r"^\W*\w? ?=(?![ 01]*$)", "", rest))
        has_states = bool(_sure(self._states.find(rest)))
        clauses = _legend(text, named, verbs=False)
        is_introduced = all(_is_introduced(text, x, named) for x in named)
        is_words = all(re.fullmatch(r"[^\W\d]{3,}", self._port_names[x.number]) for x in named)
        if is_lenient or (_is_heading(rest) and not is_rule) or self._lists_bits(text, named):
            if is_lenient or not (is_rule and has_states):
                return "" if note.text.startswith("#") else "names the ports"
        if clauses and len(clauses) == len(named) and not has_states:
            return "describes a port"
        if (is_introduced or is_words) and not is_rule:
            return "names the ports"
        if self._account.hints.inputs and all(x.number < inputs for x in named) and not has_states:
            return "passed over, since --inputs is given"
        raise self._unclear_port(note, named[0].number)

    def _unclear_port(self, note: Cell, port: int) -> InputError:
        is_input = port < len(self._automaton.inputs)
        return note.error(
            f"the note {note.quoted} names the {'input' if is_input else 'output'} "
            f"{self._port_names[port]}, and it is not clear what it says of it",
            f"Put what it says into the table. {_AS_COMMENT}"
            + " If it is about the order of the bits, give that with --inputs." * is_input,
        )

    def _lists_bits(self, text: str, named: list[Mention]) -> bool:
        """Whether it lists the inputs or the outputs just as their bits were taken."""
        names = tuple(self._port_names[mention.number] for mention in named)
        if len(named) == 2 and re.fullmatch(
            r"[ ,]*(…|\.\.+|-)[ ,]*", text[named[0].end : named[1].start]
        ):
            orders = (self._account.bit_order, self._automaton.outputs)
            is_listed = any(names == order[:1] + order[-1:] for order in orders)
        else:
            is_run = all(not text[a.end : b.start].strip(" ,") for a, b in pairwise(named))
            is_listed = is_run and names in (self._account.bit_order, self._automaton.outputs)
        rest = without(text, named)
        is_about = wording.PORTS.search(rest) or wording.POSITION.search(rest) or _is_heading(rest)
        return len(names) > 1 and is_listed and bool(is_about) and not wording.RULE.search(rest)

    def _is_doubtful_order(self, text: str, rest: str, named: list[Mention]) -> bool:
        order = self._account.bit_order
        if len(order) < 2 and len(self._automaton.outputs) < 2:
            return False
        names = tuple(self._port_names[mention.number] for mention in named)
        is_run = all(not text[a.end : b.start].strip(" ,") for a, b in pairwise(named))
        for taken in (order, self._account.output_order) if is_run else ():
            if names != taken and sorted(names) == sorted(taken):
                return True
        if wording.REVERSED.search(rest) and wording.PORTS.search(rest) and not named:
            return len(order) > 1
        if not named or not wording.POSITION.search(rest):
            return False
        if wording.REVERSED.search(rest) or wording.NEGATION.search(rest):
            return True
        return not (self._lists_bits(text, named) or self._is_leftmost(rest, named))

    def _orders_unknown_names(self, text: str) -> bool:
        """As `in2 in1` and `LSB first` do, where the bits were taken for x1 and x2."""
        automaton, width = self._automaton, len(self._account.bit_order)
        if width < 2:
            return False
        is_coded = all(re.fullmatch(f"[01]{{{width}}}", state) for state in automaton.states)
        for names in falling_lists(text):
            is_state = names[0][0] in "Qq" or (is_coded and names[0][0] in "yYsSzZ")
            if len(names) == width and not is_state and not self.is_a_name(names[0]):
                return True
        return bool(wording.SIGNIFICANCE.search(text))

    def _is_leftmost(self, rest: str, named: list[Mention]) -> bool:
        names = tuple(self._port_names[mention.number] for mention in named)
        is_first = names in (self._account.bit_order[:1], self._automaton.outputs[:1])
        return is_first and bool(wording.LEFTMOST.search(rest) and wording.POSITION.search(rest))


def _is_at_an_end(text: str, named: list[Mention]) -> bool:
    return not text[named[-1].end :].strip(" .)") and len(named) == 1


def _is_introduced(text: str, mention: Mention, named: list[Mention]) -> bool:
    """Whether it follows a word such as `input`, perhaps in a list."""
    before = without(text[: mention.start], [x for x in named if x.end <= mention.start])
    words = [x for x in re.findall(r"\w+", before) if x not in ("and", "і", "й", "та", "и")]
    return any(wording.PORTS.fullmatch(word) for word in words[-2:])


def _legend(text: str, named: list[Mention], *, verbs: bool) -> list[str]:
    """The clauses of the likes of `S0 - plus, S1 - minus`. Empty for other text."""
    starts = [
        mention.start
        for mention in named
        if (_DEFINES.match(text, mention.end) or (verbs and _DESCRIBES.match(text, mention.end)))
        and re.search(
            r"(^|[,:]|\b(where|де|где|state|стан|состояние)) ?$", text[: mention.start], re.I
        )
    ]
    if not starts or starts[0] != named[0].start or wording.BEGINNING.search(text[: starts[0]]):
        return []
    return [text[a:b].strip(" ,") for a, b in pairwise([*starts, len(text)])]
