"""What the check asks of a person, and the answers that it takes."""

from dataclasses import dataclass
from enum import StrEnum

from wayside.commissioning.chains import ChainFault
from wayside.commissioning.lines import BenchLine
from wayside.languages import Translator


class Answer(StrEnum):
    YES = "yes"
    NO = "no"
    LINES = "lines"  # with their names, perhaps none
    REPEAT = "repeat"
    SKIP = "skip"


class Question(StrEnum):
    CHAIN = "chain"
    OUTPUTS_OFF = "outputs-off"
    WHICH_ARE_ON = "which-are-on"
    OUTPUT = "output"
    WHICH_CHANGED = "which-changed"
    INPUTS_OFF = "inputs-off"
    SWITCH_ON = "switch-on"
    SWITCH_OFF = "switch-off"
    PLUG = "plug"


_ANSWERS = {
    Question.CHAIN: (),
    Question.OUTPUTS_OFF: (Answer.YES, Answer.NO, Answer.SKIP),
    Question.WHICH_ARE_ON: (Answer.LINES,),
    Question.OUTPUT: (Answer.YES, Answer.NO, Answer.REPEAT, Answer.SKIP),
    Question.WHICH_CHANGED: (Answer.LINES, Answer.REPEAT, Answer.SKIP),
    Question.INPUTS_OFF: (Answer.YES, Answer.SKIP),
    Question.SWITCH_ON: (Answer.NO, Answer.SKIP),
    Question.SWITCH_OFF: (Answer.NO,),
    Question.PLUG: (Answer.YES, Answer.SKIP),
}


@dataclass(frozen=True)
class Prompt:
    """CHAIN, SWITCH_ON and SWITCH_OFF go away by themselves once the board sees it done."""

    question: Question
    line: BenchLine | None = None
    round: int = 0
    inputs_on: tuple[str, ...] = ()
    chain_faults: tuple[ChainFault, ...] = ()

    @property
    def answers(self) -> tuple[Answer, ...]:
        return _ANSWERS[self.question]

    def text(self, _: Translator) -> str:
        line = self.line.title if self.line else ""
        match self.question:
            case Question.CHAIN:
                return "\n".join(fault.text(_) for fault in self.chain_faults)
            case Question.OUTPUTS_OFF:
                return _("Every output is off now. Does the interlocking see them all off?")
            case Question.WHICH_ARE_ON:
                return _("Which lines does the interlocking see on?")
            case Question.OUTPUT:
                return _(
                    "{line} is on now. Has it come on at the interlocking, and no other?", line=line
                )
            case Question.WHICH_CHANGED:
                return _(
                    "{line} is on now. Which lines at the interlocking differ from when every "
                    "output was off?",
                    line=line,
                )
            case Question.INPUTS_OFF:
                text = _("Switch off every output of the interlocking. Is that done?")
                seen = _("The board sees these on: {lines}.", lines=", ".join(self.inputs_on))
                return f"{text} {seen}" if self.inputs_on else text
            case Question.SWITCH_ON:
                return _("Switch on {line} at the interlocking.", line=line)
            case Question.SWITCH_OFF:
                return _("Now switch {line} off.", line=line)
        return _(
            "Plug the loops of round {number}, and no others. Is that done?", number=self.round
        )

    def label(self, answer: Answer, _: Translator) -> str:
        """What an answer means here, for a button or a list of keys."""
        match answer, self.question:
            case Answer.NO, Question.SWITCH_ON | Question.SWITCH_OFF:
                return _("I have, and nothing happens")
            case Answer.SKIP, Question.OUTPUTS_OFF:
                return _("skip the outputs")
            case Answer.SKIP, Question.INPUTS_OFF:
                return _("skip the inputs")
        return {
            Answer.YES: _("answer|yes"),
            Answer.NO: _("answer|no"),
            Answer.LINES: _("these lines"),
            Answer.REPEAT: _("off and on again"),
            Answer.SKIP: _("skip"),
        }[answer]
