"""A scenario's steps as the sentences of a test record."""

from synth.support.units import format_time
from wayside.bench.watch import describe
from wayside.languages import Translator
from wayside.protocols.link_faults import LinkFault
from wayside.scenarios import steps
from wayside.scenarios.link_step import is_harmful
from wayside.scenarios.orders import order_words
from wayside.scenarios.rail_conditions import RailChange
from wayside.scenarios.watchdogs import RULES


def step_words(step: steps.Step, _: Translator) -> str:
    """The action, then its times."""

    def time(milliseconds: int | None) -> str | None:
        return None if milliseconds is None else _.message(format_time(milliseconds))

    words = [_action(step, _)]
    if after := time(getattr(step, "after", None)):
        words.append(_("after {time}", time=after))
    if within := time(getattr(step, "within", None)):
        words.append(_("within {time}", time=within))
    if not_before := time(getattr(step, "not_before", None)):
        words.append(_("not before {time}", time=not_before))
    if isinstance(step, steps.Wait):
        words = [f"{words[0]} {_('for {time}', time=time(step.duration))}"]
    if since := getattr(step, "since", None):
        words.append(_("counting from the step “{name}”", name=since))
    if isinstance(step, steps.Wait):
        return ", ".join(words)
    if duration := time(getattr(step, "duration", None)):
        words.append(_("for {time}", time=duration))
    elif isinstance(step, steps.Never) and step.until:
        words.append(_("until the step “{name}”", name=step.until))
    elif isinstance(step, steps.Never):
        words.append(_("to the end"))
    return ", ".join(words)


def _action(step: steps.Step, _: Translator) -> str:
    match step:
        case steps.Set():
            return _("Set {values}", values=describe(step.values))
        case steps.Force():
            return _("Force {values}", values=describe(step.values))
        case steps.Release():
            return _("Release {names}", names=", ".join(step.names))
        case steps.Wait():
            return _("step|Wait")
        case steps.Pulse():
            return _("Turn on {names}", names=", ".join(step.names))
        case steps.Operate():
            return order_words(step.order, _)
        case steps.Fault():
            return _("Inject the fault {name}", name=step.control)
        case steps.RailStep():
            return _rail_words(step.change, _)
        case steps.LinkStep():
            return _link_words(step.fault, _)
        case steps.SendTrain():
            train = step.train
            sent = _(
                "Send train {name} from {origin}, {length} m long, at {speed} km/h",
                name=train.name,
                origin=train.origin,
                length=f"{float(train.length):g}",
                speed=f"{float(train.speed / steps.KILOMETRES_AN_HOUR):g}",
            )
            passes = _("running past {signals} even at stop", signals=", ".join(train.passes))
            details = {
                passes: train.passes,
                _("as a shunting move"): train.shunting,
                _("towards {place}", place=train.towards): train.towards,
                _("to stop in {section}", section=train.stop_in): train.stop_in,
                _(
                    "needing {length} m to stop", length=f"{float(train.braking or 0):g}"
                ): train.braking,
                _("with {count} axles", count=train.axles): train.axles,
            }
            return ", ".join([sent, *(words for words, is_given in details.items() if is_given)])
        case steps.StopTrain():
            return _("Stop train {name}", name=step.train)
        case steps.ResumeTrain():
            return _("Let train {name} go on", name=step.train)
        case steps.RemoveTrain():
            return _("Remove train {name}", name=step.train)
        case steps.Expect():
            return _("Expect {values}", values=describe(step.values))
        case steps.Never():
            return _("Expect never {values}", values=describe(step.values))
        case steps.AwaitTrain() if step.at:
            return _("Expect train {name} at {place}", name=step.train, place=step.at)
        case steps.AwaitTrain():
            return _("Expect train {name} to stop or leave", name=step.train)
        case steps.ExpectFinding():
            return _("Expect a watchdog to find that {rule}", rule=_.message(RULES[step.rule]))
    raise TypeError(step)


def _rail_words(change: RailChange, _: Translator) -> str:
    words = []
    if change.ballast:
        words.append(_("Set the ballast to {ballast} Ω·km", ballast=f"{change.ballast:g}"))
    if change.shunt:
        words.append(_("Set the shunt to {ohms} Ω", ohms=f"{change.shunt:g}"))
    where = _("for {devices}", devices=", ".join(change.sections)) if change.sections else ""
    return f"{'. '.join(words)} {where}".strip()


def _link_words(fault: LinkFault, _: Translator) -> str:
    if not is_harmful(fault):
        return _("Restore the link")
    chances = {
        "lose": _("link|lost"),
        "repeat": _("link|repeated"),
        "reorder": _("link|reordered"),
        "corrupt": _("link|corrupted"),
    }
    words = [_("Cut the link") if fault.cut else _("Disturb the link")]
    if fault.delay:
        words.append(_("with a delay of {time}", time=_.message(format_time(fault.delay))))
    for key, word in chances.items():
        if chance := getattr(fault, key):
            words.append(
                _("{share} % of frames {what}", share=f"{float(chance * 100):g}", what=word)
            )
    if fault.direction != "both":
        words.append(_("reports only") if fault.direction == "reports" else _("commands only"))
    if fault.devices:
        words.append(_("for {devices}", devices=", ".join(fault.devices)))
    return ", ".join(words)
