"""The panel's side of a bench: it carries out commands, and says how things stand.

All of it runs on the bench's thread, so an answer is also proof that the bench is running.
"""

import secrets
from collections import deque
from fractions import Fraction
from itertools import count, islice
from typing import Any

from synth.errors import InputError
from wayside.bench.interface import Bench, Event, LinkLost
from wayside.languages import Translator
from wayside.panel.recorder import Recorder
from wayside.scenarios import steps
from wayside.scenarios.trains import Journey, Traffic, Train, check_train
from wayside.scenarios.watchdogs import Finding, Limits, Watchdogs
from wayside.scenarios.writer import scenario_toml
from wayside.stations.names import unknown_name

MAX_EVENTS = 5000
MAX_FINDINGS = 100
MAX_GONE_TRAINS = 3
MAX_METRES = 10_000
MAX_KILOMETRES_AN_HOUR = 500


class Controller:
    def __init__(self, bench: Bench, translator: Translator) -> None:
        self._bench, self._ = bench, translator
        self.run = secrets.token_hex(8)  # tells a page that its server has been started anew
        self._events: deque[tuple[int, str, str, bool | str]] = deque(maxlen=MAX_EVENTS)
        self._event_count = 0
        self._findings: deque[tuple[int, str, str]] = deque(maxlen=MAX_FINDINGS)
        self._finding_count = 0
        self._picture: dict[str, Any] | None = None
        self._recorder, self._traffic = Recorder(bench), Traffic(bench)
        self._watchdogs = Watchdogs(bench, Limits.of(bench.station), self._find, self._traffic)
        bench.listeners.append(self._hear)

    def close(self) -> None:
        self._watchdogs.close()
        self._traffic.close()
        self._bench.listeners.remove(self._hear)

    def view(self, after: int) -> dict[str, Any]:
        """The whole state, unless it is not known, and the events that follow the first `after`."""
        fresh = min(max(self._event_count - after, 0), len(self._events))
        return {
            "run": self.run,
            "now": self._bench.now,
            "station": self._station() if self._bench.is_live else None,
            "events": list(islice(reversed(self._events), fresh))[::-1],
            "eventCount": self._event_count,
            "findings": list(self._findings),
            "findingCount": self._finding_count,
            "actions": self._recorder.actions,
        }

    def obey(self, command: object) -> None:
        bench = self._bench
        if not bench.is_live:
            raise LinkLost(self._("The link to the board is lost."))
        match command:
            case {"set": str(name), "to": bool(level)}:
                if name not in (controls := bench.station.model.controls):
                    raise unknown_name("control", name, controls)
                self._recorder.note(steps.Set({name: level}))
                bench.set({name: level})
            case {"force": str(name), "to": bool() | str() as value}:
                bench.names.check_value(name, value)
                self._recorder.note(steps.Force({name: value}))
                bench.force(name, value)
            case {"release": str(name)}:
                if name in bench.forced():  # another page may have been first
                    self._recorder.note(steps.Release((name,)))
                    bench.release(name)
            case {"train": str(origin), "metres": metres, "speed": speed, "passes": bool(passes)}:
                train = self._train(origin, metres, speed, passes)
                self._recorder.note(steps.SendTrain(train))
                self._traffic.send(train)
            case {"reset": True}:
                self._start_afresh()  # at once, lest a train move on the station that is reset
                bench.reset()
            case _:
                raise InputError(self._("This is not a command of the panel."))

    def scenario(self) -> str:
        if not (taken := self._recorder.recorded()):
            raise InputError(self._("Nothing has happened yet that a scenario could check."))
        return scenario_toml(self._("Recorded on the panel"), taken)

    def _train(self, origin: str, metres: object, speed: object, passes: bool) -> Train:
        def within(number: object, most: int) -> int:
            if type(number) is int and 0 < number <= most:
                return number
            raise InputError(
                self._(
                    "A train is 1 to {metres} m long, and runs at 1 to {speed} km/h.",
                    metres=MAX_METRES,
                    speed=MAX_KILOMETRES_AN_HOUR,
                )
            )

        layout = self._bench.station.layout
        train = Train(
            next(name for name in map(str, count(1)) if name not in self._traffic.journeys),
            origin,
            Fraction(within(metres, MAX_METRES)),
            within(speed, MAX_KILOMETRES_AN_HOUR) * steps.KILOMETRES_AN_HOUR,
            tuple(x for x in layout.signals if passes and x not in layout.shunting_signals),
        )
        check_train(train, self._bench.station)
        return train

    def _station(self) -> dict[str, Any]:
        """Levels and states are in the order of the station's model."""
        if self._picture is None:
            levels, states = self._bench.snapshot()
            self._picture = {
                "levels": "".join("01"[level] for level in levels.values()),
                "states": list(states.values()),
            }
        journeys = self._traffic.journeys.values()
        gone = [each for each in journeys if each.status == "gone"][-MAX_GONE_TRAINS:]
        return self._picture | {
            "forced": sorted(self._bench.forced()),
            "trains": [self._told(x) for x in journeys if x.status != "gone" or x in gone],
        }

    def _told(self, journey: Journey) -> str:
        _, values = self._, {"train": journey.train.name, "at": journey.at}
        match journey.status:
            case "running" if journey.at in self._bench.station.layout.ends:
                return _("Train {train} is leaving by {at}", **values)
            case "running":
                return _("Train {train} is running in {at}", **values)
            case "waiting":
                return _("Train {train} is waiting at signal {at}", **values)
            case "gone":
                return _("Train {train} has left by {at}", **values)
            case "at a buffer":
                return _("Train {train} is at the buffer of {at}", **values)
            case "held":
                return _("Train {train} is held by another train at {at}", **values)
            case "stopped":
                return _("Train {train} is standing in {at}", **values)
            case "collided":
                return _("Train {train} is in a collision at {at}", **values)
            case "removed":
                return _("Train {train} was removed from {at}", **values)
        return _("Train {train} is derailed on point {at}", **values)

    def _hear(self, event: Event) -> None:
        self._picture = None
        self._recorder(event)
        if event.kind != "notice":
            self._log(*event)
            return
        text = self._.message(str(event.value))
        self._log(event.time, "notice", "", text)
        if event.name == "reset":  # which a board's own button can do too
            self._start_afresh()
        elif event.name in ("lost", "overflow", "chain"):  # the watchdogs could not see all
            self._list(event.time, "", text)

    def _start_afresh(self) -> None:
        bench = self._bench
        self._watchdogs.close()
        self._traffic.close()
        self._recorder, self._traffic = Recorder(bench), Traffic(bench)
        self._watchdogs = Watchdogs(bench, Limits.of(bench.station), self._find, self._traffic)
        self._findings.clear()
        self._finding_count = 0

    def _find(self, finding: Finding) -> None:
        text = self._.message(finding.text)
        self._log(finding.time, "finding", finding.device, text)
        self._list(finding.time, finding.device, text)

    def _list(self, time: int, device: str, text: str) -> None:
        self._findings.append((time, device, text))
        self._finding_count += 1

    def _log(self, time: int, kind: str, name: str, value: bool | str) -> None:
        self._events.append((time, kind, name, value))
        self._event_count += 1
