"""Wires with faults in them, and a person who looks at their far ends and tells the truth."""

from dataclasses import dataclass, field

from wayside.commissioning.diagnosis import Verdict
from wayside.commissioning.prompts import Answer, Question


@dataclass
class Loom:
    """Carries levels from near ends to far ends of the same name, but for its faults."""

    cut: tuple = ()
    stuck: tuple = ()
    inverted: tuple = ()
    swapped: tuple = ()  # two names
    shorted: tuple = ()
    leads_to: dict = field(default_factory=dict)

    def carry(self, levels):
        ends = self.leads_to | dict(zip(self.swapped, self.swapped[::-1], strict=True))
        far = dict.fromkeys(levels, False)
        for name, level in levels.items():
            far[ends.get(name, name)] |= level and name not in self.cut
        far |= dict.fromkeys(self.shorted, any(far[name] for name in self.shorted))
        far |= dict.fromkeys(self.stuck, True)
        return far | {name: not far[name] for name in self.inverted}


def faults_of(first, second):
    """Each fault that the check must find, with the verdicts due on these two lines."""
    return {
        "open": ({"cut": (first,)}, {first: Verdict.OPEN}),
        "stuck": ({"stuck": (first,)}, {first: Verdict.STUCK}),
        "inverted": ({"inverted": (first,)}, {first: Verdict.INVERTED}),
        "swapped": ({"swapped": (first, second)}, dict.fromkeys((first, second), Verdict.SWAPPED)),
        "shorted": ({"shorted": (first, second)}, dict.fromkeys((first, second), Verdict.SHORTED)),
    }


def not_passed(journal):
    return {name: x.verdict for name, x in journal.outcomes.items() if x.verdict != Verdict.PASSED}


def run_out(check, bench, between=lambda: None):
    """Bounded by turns and not by the wall clock."""
    for _ in range(20_000):
        if check.is_finished or between():
            return
        bench.pump(bench.now + 1)
        check.poll()
    raise AssertionError(f"it hangs at {check.prompt}")


class Person:
    """At the interlocking. `sense` gives an output's level, and `drive` takes the inputs'."""

    PATIENCE = 25  # ms

    def __init__(self, check, bench, sense, drive, *, outputs=None, inputs=None):
        self.check, self.bench, self.sense, self.drive = check, bench, sense, drive
        self.outputs, self.inputs = outputs or Loom(), inputs or Loom()
        lines = check.journal.lines.values()
        self.names = {way: [x.name for x in lines if x.direction == way] for way in ("in", "out")}
        self.asked, self.rest, self.since = [], set(), 0
        self.feed(None)

    def feed(self, name):
        self.drive(self.inputs.carry({each: each == name for each in self.names["in"]}))

    def sees(self):
        far = self.outputs.carry({name: self.sense(name) for name in self.names["out"]})
        return {name for name, level in far.items() if level}

    def __call__(self):
        if (prompt := self.check.prompt) is None:
            return
        if not self.asked or self.asked[-1] is not prompt:
            self.asked.append(prompt)
            self.since = self.bench.now
            self.feed(prompt.line.name if prompt.question == Question.SWITCH_ON else None)
        is_input = prompt.question in (Question.SWITCH_ON, Question.SWITCH_OFF)
        if self.bench.now - self.since >= (self.PATIENCE if is_input else 1):
            self.check.answer(*self.reply(prompt))

    def reply(self, prompt):
        match prompt.question:
            case Question.OUTPUTS_OFF:
                self.rest = self.sees()
                return [Answer.NO if self.rest else Answer.YES]
            case Question.WHICH_ARE_ON:
                return Answer.LINES, self.rest
            case Question.OUTPUT:
                return [Answer.YES if self.sees() ^ self.rest == {prompt.line.name} else Answer.NO]
            case Question.WHICH_CHANGED:
                return Answer.LINES, self.sees() ^ self.rest
            case Question.INPUTS_OFF:
                return [Answer.YES]
        return [Answer.NO]
