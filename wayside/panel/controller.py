"""The panel's side of a bench: it carries out commands, and says how things stand.

All of it runs on the bench's thread, so an answer is also proof that the bench is running.
"""

import secrets
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from itertools import count, islice
from typing import TYPE_CHECKING, Any

from synth.errors import InputError
from wayside.bench.interface import Bench, Event, LinkLost
from wayside.languages import Language, Translator
from wayside.panel.dispatcher import Dispatcher
from wayside.panel.orders import OrderQueue
from wayside.panel.recorder import Recorder
from wayside.panel.route_lights import RouteLights
from wayside.panel.trains import marker, train_words
from wayside.scenarios import steps
from wayside.scenarios.orders import Order, checked_order, order_words
from wayside.scenarios.trains import Journey, Traffic, Train, check_train
from wayside.scenarios.watchdogs import Finding, Limits, Watchdogs
from wayside.scenarios.writer import scenario_toml
from wayside.stations.names import unknown_name

if TYPE_CHECKING:
    from wayside.panel.wiring_check import WiringCheck

MAX_EVENTS = 5000
MAX_FINDINGS = 100
MAX_GONE_TRAINS = 3
MAX_METRES = 10_000
MAX_KILOMETRES_AN_HOUR = 500
_TICK_MS = 500
_AUTOMATIC_METRES, _AUTOMATIC_SPEED = 300, 120

Logged = tuple[int, str, str, bool | str | Order]


class Controller:
    """Each method that takes a translator speaks `translator`'s language without one.

    With `orders` the panel can set routes. With `automatic_trains` too, it runs trains by itself.
    """

    def __init__(
        self,
        bench: Bench,
        translator: Translator,
        *,
        orders: OrderQueue | None = None,
        wiring: "WiringCheck | None" = None,
        automatic_trains: bool = False,
    ) -> None:
        self._bench, self._, self.orders, self.wiring = bench, translator, orders, wiring
        self.has_dispatcher = automatic_trains and orders is not None
        self.run = secrets.token_hex(8)  # tells a page that its server has been started anew
        self.tell: Callable[[Finding], None] | None = None  # also hears each finding
        self._events: deque[Logged] = deque(maxlen=MAX_EVENTS)
        self._event_count = 0
        self._findings: deque[tuple[int, str, str]] = deque(maxlen=MAX_FINDINGS)
        self._picture: dict[str, Any] | None = None
        self._start(is_automatic=True)
        bench.listeners.append(self._hear)
        if orders:
            orders.listeners.append(self._hear_order)
            orders.when_given.append(lambda: self._recorder.catch_up())

    def close(self) -> None:
        if self.wiring:
            self.wiring.close()
        self._stop()
        self._bench.listeners.remove(self._hear)

    @property
    def is_checking_wires(self) -> bool:
        """Meanwhile the outputs say nothing of the devices, and nothing else may write."""
        return bool(self.wiring and self.wiring.is_running)

    def view(self, after: int, translator: Translator | None = None) -> dict[str, Any]:
        """The whole state, unless it is not known, and the events that follow the first `after`."""
        _, bench = translator or self._, self._bench
        fresh = min(max(self._event_count - after, 0), len(self._events))
        events = list(islice(reversed(self._events), fresh))[::-1]
        journeys = self._traffic.journeys.values()
        return {
            "run": self.run,
            "now": bench.now,
            "station": self._station(_) if bench.is_live else None,
            "routes": self.lights.view(bench.now, _),
            "markers": [marker(each) for each in journeys if each.spans],
            "automatic": bool(self._dispatcher and self._dispatcher.is_on),
            "isCheckingWires": self.is_checking_wires,
            "events": [_in_words(each, _) for each in events],
            "eventCount": self._event_count,
            "findings": [(*x[:2], _translated(x[2], _.language)) for x in self._findings],
            "findingCount": self._finding_count,
            "actions": self._recorder.actions,
        }

    def obey(self, command: object, translator: Translator | None = None) -> None:
        _, bench = translator or self._, self._bench
        if not bench.is_live:
            raise LinkLost(_("The link to the board is lost."))
        match command:
            case {"wiring": _step} if self.wiring:
                self.wiring.obey(command, _)
            case _ if self.is_checking_wires:
                raise InputError(_("Stop the wiring check first."))
            case {"order": list(words)} if self.orders and all(type(x) is str for x in words):
                self.orders.put(checked_order(words, bench.station))
            case {"automatic": bool(is_on)} if self._dispatcher:
                self._dispatcher.is_on = is_on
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
            case {
                "train": str(origin),
                "metres": metres,
                "speed": speed,
                "passes": bool(passes),
                **more,
            }:
                size, shunting = _checked_size(metres, speed, _), more.get("shunting") is True
                self._send(origin, *size, passes=passes, shunting=shunting)
            case {"reset": True}:
                self._start_afresh()  # at once, lest a train move on the station that is reset
                bench.reset()
            case _:
                raise InputError(_("This is not a command of the panel."))

    def scenario(self, translator: Translator | None = None) -> str:
        _ = translator or self._
        if not (taken := self._recorder.recorded()):
            raise InputError(_("Nothing has happened yet that a scenario could check."))
        return scenario_toml(_("Recorded on the panel"), taken)

    def _send(
        self, origin: str, metres: int, speed: int, *, passes: bool = False, shunting: bool = False
    ) -> Journey:
        layout = self._bench.station.layout
        train = Train(
            next(name for name in map(str, count(1)) if name not in self._traffic.journeys),
            origin,
            Fraction(metres),
            speed * steps.KILOMETRES_AN_HOUR,
            tuple(x for x in layout.signals if passes and layout.binds(x, shunting=shunting)),
            shunting,
        )
        check_train(train, self._bench.station)
        self._recorder.note(steps.SendTrain(train))
        return self._traffic.send(train)

    def _station(self, _: Translator) -> dict[str, Any]:
        """Levels and states are in the order of the station's model."""
        if self._picture is None:
            levels, states = self._bench.snapshot()
            self._picture = {
                "levels": "".join("01"[level] for level in levels.values()),
                "states": list(states.values()),
            }
        journeys, layout = self._traffic.journeys.values(), self._bench.station.layout
        gone = [each for each in journeys if each.status == "gone"][-MAX_GONE_TRAINS:]
        listed = [each for each in journeys if each.status != "gone" or each in gone]
        return self._picture | {
            "forced": sorted(self._bench.forced()),
            "trains": [train_words(each, layout, _) for each in listed],
            "underTrains": sorted({section for each in listed for section in each.sections}),
        }

    def _hear(self, event: Event) -> None:
        self._picture = None
        self._recorder(event)
        self._log(*event)
        if event.name in self.lights.watched:
            self._bench.call_at(event.time + 1, self._refresh_lights, self)
        elif event.kind == "notice" and event.name == "reset":  # a board's own button can, too
            self._start_afresh()
        elif event.kind == "notice" and event.name in ("lost", "overflow", "chain", "order"):
            self._list(event.time, "", str(event.value))

    def _hear_order(self, order: Order) -> None:
        self._recorder.note(steps.Operate(order))
        self._watchdogs.note_order(order)
        self.lights.hear(order, self._bench.now)
        self._log(self._bench.now, "order", "", order)

    def _refresh_lights(self) -> None:
        self.lights.refresh(self._bench.now)

    def _tick(self) -> None:
        bench = self._bench
        self._refresh_lights()
        if self._dispatcher:
            self._dispatcher.tick(bench.now, lambda x: bool(bench.peek(f"{x}.free")))
        bench.call_at(bench.now + _TICK_MS, self._tick, self)

    def _start(self, *, is_automatic: bool) -> None:
        bench = self._bench
        self._findings.clear()
        self._finding_count = 0
        self._recorder, self._traffic = Recorder(bench), Traffic(bench)
        self._watchdogs = Watchdogs(bench, Limits.of(bench.station), self._find, self._traffic)
        self.lights = RouteLights(bench.station, bench.peek)
        self._dispatcher = None
        if self.has_dispatcher and self.orders:
            send = partial(self._send, metres=_AUTOMATIC_METRES, speed=_AUTOMATIC_SPEED)
            self._dispatcher = Dispatcher(bench.station.layout, self.lights, self.orders.put, send)
            self._dispatcher.is_on = is_automatic
        bench.call_at(bench.now + _TICK_MS, self._tick, self)

    def _stop(self) -> None:
        self._watchdogs.close()
        self._traffic.close()
        self._bench.cancel_calls(self)

    def _start_afresh(self) -> None:
        self._stop()
        self._start(is_automatic=bool(self._dispatcher and self._dispatcher.is_on))

    def _find(self, finding: Finding) -> None:
        if not self.is_checking_wires:
            self._log(finding.time, "finding", finding.device, finding.text)
            self._list(finding.time, finding.device, finding.text)
            if self.tell:
                self.tell(finding)

    def _list(self, time: int, device: str, text: str) -> None:
        self._findings.append((time, device, text))
        self._finding_count += 1

    def _log(self, time: int, kind: str, name: str, value: bool | str | Order) -> None:
        self._events.append((time, kind, "" if kind == "notice" else name, value))
        self._event_count += 1


def _checked_size(metres: object, speed: object, _: Translator) -> tuple[int, int]:
    if type(metres) is int and type(speed) is int:
        if 0 < metres <= MAX_METRES and 0 < speed <= MAX_KILOMETRES_AN_HOUR:
            return metres, speed
    raise InputError(
        _(
            "A train is 1 to {metres} m long, and runs at 1 to {speed} km/h.",
            metres=MAX_METRES,
            speed=MAX_KILOMETRES_AN_HOUR,
        )
    )


def _in_words(event: Logged, _: Translator) -> Logged:
    time, kind, name, value = event
    if isinstance(value, tuple):
        return time, kind, name, order_words(value, _)
    if kind in ("notice", "finding"):
        return time, kind, name, _translated(str(value), _.language)
    return event


@lru_cache(maxsize=4 * MAX_FINDINGS)
def _translated(english: str, language: Language) -> str:
    """Every answer repeats the findings, and matching a sentence is slow."""
    return Translator(language).message(english)
