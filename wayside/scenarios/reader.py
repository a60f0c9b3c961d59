"""Reads a scenario file, and checks every name in it against the station before anything runs."""

from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from synth.errors import InputError, unknown
from synth.support.document import Node, read_document
from synth.support.units import parse_quantity
from wayside.bench.names import Names
from wayside.scenarios import steps
from wayside.scenarios.link_step import read_link_fault
from wayside.scenarios.orders import checked_order
from wayside.scenarios.rail_conditions import read_rail_change
from wayside.scenarios.steps import CampaignPlan, Scenario, Step
from wayside.scenarios.times import scenario_time
from wayside.scenarios.trains import Train, check_train
from wayside.scenarios.watchdogs import RULES, active_rules, check_rule, read_limits
from wayside.stations.layout_file import parse_length
from wayside.stations.names import normalised, unknown_name
from wayside.stations.station import Station

MAX_STEPS = 100_000
PULSE_MS = 500
_SPEEDS = {
    **dict.fromkeys(("km/h", "км/год", "км/ч"), steps.KILOMETRES_AN_HOUR),
    **dict.fromkeys(("m/s", "м/с"), steps.KILOMETRES_AN_HOUR * 18 / 5),
}
_TRAIN_ORDERS = {x.key: x for x in (steps.StopTrain, steps.ResumeTrain, steps.RemoveTrain)}
# Each action, with the keys that may go with it.
_ACTIONS = {
    "set": (),
    "force": (),
    "release": (),
    "wait": ("since",),
    "pulse": ("for",),
    "operator": (),
    "fault": ("after", "for"),
    "link": ("for",),
    "rail": (),
    "train": (),
    **dict.fromkeys(_TRAIN_ORDERS, ()),
    "expect": ("within", "not_before", "for", "since"),
    "never": ("for", "until"),
    "await_train": ("within", "at"),
    "watchdog": ("within",),
}
_KEYS = tuple(dict.fromkeys(("name", "repeat", *_ACTIONS, *sum(_ACTIONS.values(), ()))))


def read_scenario(path: Path, station: Station, *, must_check: bool = True) -> Scenario:
    document = read_document(path)
    if "devices" in document:
        raise document.error("this is a station, not a scenario", "Name the station first.")
    document.only("format", "name", "step", "watchdogs", "campaign")
    reader = _StepReader(station)
    reader.read_all(document.get("step", []))
    read, tables = tuple(reader.steps), tuple(reader.tables)
    limits = read_limits(document.get("watchdogs", {}), station)
    if must_check and not any(isinstance(step, steps.CHECKS) for step in read):
        takes_time = any(_lets_time_pass(x) or isinstance(x, steps.SendTrain) for x in read)
        if not (takes_time and active_rules(station, limits)):
            cure = "Add a [[step]] with `expect`, `never`, `await_train` or `watchdog`."
            if active_rules(station, limits):
                cure += (
                    " To rest on the watchdogs alone, give them time with a `wait` or a `train`."
                )
            raise document.error("the scenario checks nothing, so it could not fail", cure)
    _check_nevers(read, tables)
    return Scenario(
        normalised(document.get("name", "").of_type(str)) or path.stem,
        read,
        limits,
        reader.campaign(document.get("campaign", {})),
        document,
        tables,
    )


def _check_nevers(read: tuple[Step, ...], tables: tuple[Node, ...]) -> None:
    """Each `never` that is watched beside the later steps must be given some time."""
    following: dict[str, int] = {}  # the next step of each name
    passes_at = len(read)  # the next step that lets time pass
    for index, step in reversed(list(enumerate(read))):
        if isinstance(step, steps.Never) and step.duration is None:
            if step.until is not None:
                _among("later step", tables[index].get("until"), following)
            if passes_at >= following.get(step.until or "", len(read)):
                cure = 'Add `for = "10s"`, or a `wait` after the steps that it should watch.'
                cause = "no time passes after this `never`, so it watches nothing"
                raise tables[index].error(cause, cure)
        if step.name:
            following[step.name] = index
        if _lets_time_pass(step):
            passes_at = index


def _lets_time_pass(step: Step) -> bool:
    return steps.longest_time([step]) > 0


class _StepReader:
    def __init__(self, station: Station) -> None:
        self.steps: list[Step] = []
        self.tables: list[Node] = []  # where each step is written
        self._station = station
        self._names = Names(station.model)
        self._steps: dict[str, None] = {}
        self._trains: dict[str, None] = {}
        self._forced: set[str] = set()

    def read_all(self, written: Node) -> None:
        if isinstance(written.value, dict):
            raise written.error("a step's heading has single brackets", "Write [[step]].")
        for table in written.elements():
            if "repeat" in table:
                self._repeat(table.only("repeat", "step"))
            else:
                self.steps.append(self.read(table))
                self.tables.append(table)

    def _repeat(self, table: Node) -> None:
        """A name in a repeated step means its latest round."""
        count, first = table.get("repeat").of_type(int), len(self.steps)
        if count < 1 or not table.get("step", []).value:
            cure = "Give `repeat` a count from 1, and write its steps under [[step.step]]."
            raise table.error("this `repeat` does nothing", cure)
        names, trains = dict(self._steps), dict(self._trains)
        self.read_all(table.get("step"))
        if first + (len(self.steps) - first) * count > MAX_STEPS:
            cause = f"this makes more steps than the limit of {MAX_STEPS:,}"
            raise table.get("repeat").error(cause, "Repeat it fewer times.")
        once, tables = self.steps[first:], self.tables[first:]
        if count > 1:  # a second round may find that the first has released what it releases
            self._steps, self._trains = names, trains
            self.read_all(table.get("step"))
        self.steps[first:], self.tables[first:] = once * count, tables * count

    def read(self, table: Node) -> Step:
        table.only(*_KEYS)
        actions = [key for key in table.value if key in _ACTIONS]
        if len(actions) != 1:
            cause = f"both `{actions[0]}` and `{actions[1]}`" if actions else "no action"
            cure = f"Give each [[step]] one of: {', '.join(_ACTIONS)}."
            raise table.error(f"this step has {cause}", cure)
        (action,) = actions
        for key, child in table.items():
            if key not in ("name", action, *_ACTIONS[action]):
                takers = " or ".join(f"`{each}`" for each in _ACTIONS if key in _ACTIONS[each])
                raise child.error(f"`{key}` does not go with `{action}`", f"It goes with {takers}.")
        name = _text(table.get("name", ""))
        if name in self._steps:
            raise table.get("name").error(f"two steps are named '{name}'", "Rename one.")
        step = self._action(action, table, name)
        if name:
            self._steps[name] = None
        return step

    def _action(self, action: str, table: Node, name: str) -> Step:
        node, check = table.get(action), self._names.check_value
        within, duration = _time(table, "within"), _time(table, "for", least=1)
        since = (
            _among("earlier step", table.get("since"), self._steps) if "since" in table else None
        )
        match action:
            case "set":
                return steps.Set(_values(node, self._names.check_source), name=name)
            case "force":
                self._forced.update(values := _values(node, check))
                return steps.Force(values, name=name)
            case "release":
                return steps.Release(self._released(node), name=name)
            case "wait":
                return steps.Wait(node.parse(scenario_time), since, name=name)
            case "pulse":
                return steps.Pulse(self._pulsed(node), duration or PULSE_MS, name=name)
            case "operator":
                words = [_text(each) for each in node.elements()]
                order = node.parse(lambda _: checked_order(words, self._station))
                return steps.Operate(order, name=name)
            case "fault":
                fault = _among("fault", node, self._station.model.faults)
                return steps.Fault(fault, _time(table, "after"), duration, name=name)
            case "rail":
                return steps.RailStep(read_rail_change(node, self._station), name=name)
            case "link":
                return steps.LinkStep(read_link_fault(node, self._station), duration, name=name)
            case "train":
                return steps.SendTrain(self._train(node), name=name)
            case _ if action in _TRAIN_ORDERS:
                return _TRAIN_ORDERS[action](_among("train", node, self._trains), name=name)
            case "never":
                until = _text(table.get("until")) if "until" in table else None
                if duration and until is not None:
                    raise table.error("this `never` has both `for` and `until`", "Keep one.")
                return steps.Never(_values(node, check), duration, until, name=name)
            case "await_train":
                layout = self._station.layout
                places = [*layout.ends, *layout.signals, *layout.sections]
                at = (
                    _among("signal or end, or section", table.get("at"), places)
                    if "at" in table
                    else None
                )
                train = _among("train", node, self._trains)
                limit = table.get("within").parse(scenario_time)
                return steps.AwaitTrain(train, limit, at, name=name)
            case "watchdog":
                rule = _among("watchdog", node, RULES)
                node.parse(lambda _: check_rule(rule, self._station))
                return steps.ExpectFinding(rule, within, name=name)
        not_before = _time(table, "not_before")
        looks_back = since is not None and not_before is not None and within is None
        if not_before is not None and not looks_back and (within is None or within < not_before):
            cure = "Give the latest time too, as a `within` that is no shorter."
            raise table.get("not_before").error("`not_before` leaves no time to pass in", cure)
        if since is not None and not looks_back:
            table.get("within")
        return steps.Expect(_values(node, check), within, not_before, duration, since, name=name)

    def _pulsed(self, node: Node) -> tuple[str, ...]:
        for each in (written := _one_or_more(node)):
            each.parse(lambda name: self._names.check_source(normalised(str(name)), True))
        if not written:
            raise node.error("there is nothing to pulse", "Name a control or an input.")
        return tuple(map(_text, written))

    def _released(self, node: Node) -> tuple[str, ...]:
        names = []
        for each in _one_or_more(node):
            if _text(each) not in self._forced:
                _among("signal or part", each, [*self._station.model.nets, *self._names.parts])
                raise each.error(
                    f"'{each.value}' is not forced here", "Force it in an earlier step."
                )
            self._forced.remove(_text(each))
            names.append(_text(each))
        if not names:
            raise node.error("there is nothing to release", "List what was forced.")
        return tuple(names)

    def _train(self, table: Node) -> Train:
        table.only(
            "from",
            "length",
            "speed",
            "name",
            "passes",
            "shunting",
            "towards",
            "stop_in",
            "braking",
            "axles",
        )
        name = table.get("name", str(len(self._trains) + 1))
        train = Train(
            _text(name),
            _text(table.get("from")),
            table.get("length").parse(parse_length),
            table.get("speed").parse(
                lambda text: parse_quantity(text, _SPEEDS, what="speed", example="60km/h")
            ),
            tuple(map(_text, _one_or_more(table.get("passes", [])))),
            table.get("shunting", False).of_type(bool),
            _text(table.get("towards")) if "towards" in table else None,
            _text(table.get("stop_in")) if "stop_in" in table else None,
            table.get("braking").parse(parse_length) if "braking" in table else None,
            table.get("axles").of_type(int) if "axles" in table else None,
        )
        if train.name in self._trains:
            raise name.error(f"two trains are named '{train.name}'", "Rename one.")
        table.parse(lambda _: check_train(train, self._station))
        self._trains[train.name] = None
        return train

    def campaign(self, table: Node) -> CampaignPlan:
        table.only("signal", "devices", "after", "observe", "skip")
        station = self._station
        for each in (skip := _one_or_more(table.get("skip", []))):
            if not any(fnmatchcase(fault, _text(each)) for fault in station.model.faults):
                cure = 'A pattern is a whole name with * for any text, like "*_main_burnt".'
                raise each.error(f"no fault matches '{each.value}'", cure)
        devices = _one_or_more(table.get("devices", []))
        signals = station.layout.signals
        return CampaignPlan(
            _among("signal", table.get("signal"), signals) if "signal" in table else None,
            tuple(_among("device", each, station.devices) for each in devices),
            _among("step", table.get("after"), self._steps) if "after" in table else None,
            _time(table, "observe", least=1) or CampaignPlan.observe,
            tuple(map(_text, skip)),
        )


def _values(table: Node, check: Callable[[str, object], None]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, node in _flattened(table):
        if name in values:
            raise node.error(f"'{name}' stands twice in this step")
        value = normalised(node.value) if isinstance(node.value, str) else node.value
        try:
            check(name, value)
        except InputError as error:
            raise node.error(error.cause, error.cure) from None
        values[name] = value if isinstance(value, str) else bool(value)
    if not values:
        raise table.error("this step names no signal", 'Write it like { "1/3.minus" = true }.')
    return values


def _flattened(table: Node, prefix: str = "") -> Iterator[tuple[str, Node]]:
    """TOML reads an unquoted `P1.plus` as a table within a table."""
    for key, child in table.items():
        if isinstance(child.value, dict) and child.value:
            yield from _flattened(child, f"{prefix}{key}.")
        else:
            yield normalised(prefix + key), child


def _text(node: Node) -> str:
    """Trains and points are often named by a bare number."""
    return str(node.value) if type(node.value) is int else normalised(node.of_type(str))


def _one_or_more(node: Node) -> list[Node]:
    return [node] if isinstance(node.value, str) else node.elements()


def _among(what: str, node: Node, known: Any) -> str:
    if (name := _text(node)) not in known:
        raise (unknown_name if name else unknown)(what, name, known, place=node.place)
    return name


def _time(table: Node, key: str, *, least: int = 0) -> int | None:
    if key not in table:
        return None
    if (time := table.get(key).parse(scenario_time)) < least:
        raise table.get(key).error(f"`{key}` is zero", "Give it some time, or leave it out.")
    return time
