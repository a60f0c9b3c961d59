"""A safe interlocking for the lock-step protocol, written from the acceptance rules alone.

It shares nothing with Wayside, so it shows that `wayside accept` demands no more than the rules
say. Its styles take opposite choices wherever the rules leave one. If a check fails it, change this
file only when a rule demands that.

    wayside routes loop.toml > routes.csv
    wayside accept loop.toml --lock-step "python interlocking.py loop.toml routes.csv --style slow"

It knows points, track circuits, buttons, and entry, exit and shunting signals. Times are in ms,
and the late styles are late by as much as a cycle of 100 ms allows.
"""

import argparse
import csv
import json
import re
import sys
import tomllib
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

NEVER = 10**12
TIMES = {
    "close_within": "2s",
    "motor_limit": "15s",
    "cancel_delay": "6s",
    "approach_delay": "3min",
    "shunt_approach_delay": "1min",
    "release_delay": "3min",
    "tolerance": "2s",
    "settle": "10s",
}
# The steady lamps and the flashing lamps of each aspect.
LAMPS = {
    "red": (["red"], []),
    "blue": (["blue"], []),
    "white": (["white"], []),
    "yellow": (["yellow"], []),
    "green": (["green"], []),
    "flashing_yellow": ([], ["yellow"]),
    "flashing_green": ([], ["green"]),
    "two_yellows": (["yellow", "yellow2"], []),
    "two_yellows_flashing": (["yellow2"], ["yellow"]),
}
FLASH, FLASH_CYCLE = 1000, 1500
PROVING_TIME = 200


@dataclass(frozen=True)
class Style:
    """The choices that the rules leave open."""

    keeps_orders: bool = False  # An order that cannot be carried out waits, and is not refused.
    one_order: bool = False  # No route starts while another is being set.
    needs_detection: bool = False  # A route does not throw a point that is not detected.
    restores_points: bool = False  # Points return to plus when their route is released.
    starts_in_doubt: bool = False  # After a reset, everything has yet to earn trust.
    by_sections: bool = False  # Release follows the train, and does not wait for the whole route.
    needs_approach: bool = False  # A train counts only if it came from the approach.
    one_motor: bool = False  # Routes throw their points one after another.
    late_delays: bool = False  # Delays end at the late edge of the tolerance, not the early one.
    late_closing: bool = False  # A signal closes just inside close_within, not at once.
    late_trust: bool = False  # A section or point is trusted just inside settle, not after 3 s.
    late_cut: bool = False  # A motor is cut just inside motor_limit, not after 8 s.
    throws_back: bool = False  # A point that does not arrive returns to where it was.
    idles: bool = True  # Answers carry idle_until.
    falls_to_yellow: bool = False  # A failed green gives yellow, not red.
    reopens: bool = False  # A new request opens a signal that a fault closed, with no cancellation.
    holds_unopened: bool = False  # Cancelling takes its delay even if the signal never opened.
    guards_destination: bool = False  # An occupied destination stops shunting and cancelling.
    modest_aspects: bool = False  # Where the table gives no aspect, it is never green or flashing.
    opening_time: int = 0  # From a complete route to its open signal.


STYLES = {
    "brisk": Style(by_sections=True, falls_to_yellow=True, reopens=True),
    "slow": Style(
        keeps_orders=True,
        needs_approach=True,
        one_motor=True,
        late_delays=True,
        late_closing=True,
        late_trust=True,
        late_cut=True,
        holds_unopened=True,
        modest_aspects=True,
        opening_time=1500,
    ),
    "wary": Style(
        by_sections=True,
        one_motor=True,
        late_closing=True,
        late_trust=True,
        one_order=True,
        needs_detection=True,
        starts_in_doubt=True,
        throws_back=True,
        falls_to_yellow=True,
        guards_destination=True,
    ),
    "eager": Style(
        keeps_orders=True,
        late_delays=True,
        late_cut=True,
        reopens=True,
        restores_points=True,
        idles=False,
    ),
}


def milliseconds(text):
    number, unit = re.fullmatch(r"([\d.]+) *(ms|s|min)", text).groups()
    return round(float(number) * {"ms": 1, "s": 1000, "min": 60_000}[unit])


class Station:
    """What the station file says of times, signals and the places of points."""

    def __init__(self, path):
        data = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        given = data.get("interlocking", {})
        self.times = {name: milliseconds(given.get(name, usual)) for name, usual in TIMES.items()}
        models = {name: device["model"] for name, device in data["devices"].items()}
        self.signals = {name: model for name, model in models.items() if model.endswith("-signal")}
        self.sections = [name for name, model in models.items() if model == "track-circuit"]
        self.points = {name: set() for name, model in models.items() if model.startswith("point")}
        motors = {blades: name for name in self.points for blades in name.split("/")}
        layout = data["layout"]
        self.straight_is_minus = {motors.get(p, p) for p in layout.get("straight_is_minus", [])}
        self.branches = []  # Pairs of points whose branches meet, so that each guards the other.
        for track in layout["tracks"]:
            section = None
            for entry in track[:-1]:
                if entry in self.sections:
                    section = entry
                elif entry in motors and section:
                    self.points[motors[entry]].add(section)
            if len(track) == 2 and all(entry in motors for entry in track):
                self.branches.append({motors[entry] for entry in track})


def entries(cell):
    return cell.split(", ") if cell else []


def positions(items):
    """Turn entries such as `+1` and `(−2)` into the position of each point."""
    bare = [item.strip("()") for item in items]
    return {item[1:]: "plus" if item[0] == "+" else "minus" for item in bare}


class Route:
    """One row of the completed route table."""

    def __init__(self, row, station):
        self.name, self.signal, self.to = row["route"], row["signal"], row["to"]
        self.shunt = row["kind"] == "shunt"
        self.sections = entries(row["sections"])
        self.approach = entries(row["approach"])
        self.hostile = entries(row["hostile"])
        self.aspects = row["aspect"].split(" / ") if row["aspect"] else []
        self.buttons = {order: row[order] for order in ("request", "cancel") if row[order]}
        overlap = entries(row["overlap"])
        self.beside = [s for s in overlap + entries(row["fouling"]) if s in station.sections]
        listed = entries(row["points"])
        running = positions(item for item in listed if item[0] != "(")
        self.points = positions(listed + [item for item in overlap if item not in self.beside])
        self.diverges = any(
            (position == "minus") != (point in station.straight_is_minus)
            for point, position in running.items()
        )
        # The sections that hold each point. One that guards none in particular is held to the end.
        self.held_by = {point: set(self.sections) for point in self.points}
        for point in running:
            self.held_by[point] = station.points[point] & set(self.sections)
        for flank in positions(item for item in listed if item[0] == "("):
            for point in running:
                if {flank, point} in station.branches:
                    self.held_by[flank] = self.held_by[point]


@dataclass
class Lock:
    """A route that holds its sections and points."""

    route: Route
    held: list
    thrown: set = field(default_factory=set)
    complete_since: int | None = None
    opened: bool = False
    closes_at: int = NEVER
    failed_lamps: dict = field(default_factory=dict)  # When the signal must do without each.
    cancelled_at: int | None = None
    approached: bool = False
    frees_at: int = NEVER
    entered: bool = False
    straddled: set = field(default_factory=set)  # Sections that the train joined to the next.
    cleared: int = 0

    def points(self):
        route = self.route
        return {p: way for p, way in route.points.items() if route.held_by[p] & set(self.held)}


@dataclass
class Throw:
    """A running motor."""

    position: str
    cut_at: int
    back_to: str | None


class Interlocking:
    """The state of one test, from a reset to the next."""

    def __init__(self, station, routes, style):
        self.station, self.routes, self.style = station, routes, style
        self.times = times = station.times
        # The margins leave room for the track relay's own delays and for a cycle each way.
        self.closing_time = times["close_within"] - 400 if style.late_closing else 0
        self.trust_time = times["settle"] - 1000 if style.late_trust else 3000
        self.motor_time = times["motor_limit"] - 200 if style.late_cut else 8000
        self.skew = (times["tolerance"] - 200) * (1 if style.late_delays else -1)
        self.now = self.wake = 0
        self.field = {}
        self.trusted_from = {}
        self.waiting = []
        self.locks = {}
        self.throws = {}
        self.aspects = {}
        self.unproved_since = {}
        self.commands = set()

    def answer(self, line):
        """Take one line of the protocol, and return the answer to it."""
        self.now = line["time"]
        changes, orders = line.get("field", {}), line.get("operator", [])
        before = self.commands
        if changes or orders or self.now >= self.wake:
            self.wake = self.now + 3_600_000
            pressed = self.read_field(changes)
            for lock in list(self.locks.values()):
                self.supervise(lock)
            for order in [*orders, *pressed]:
                self.obey(*order)
            self.start_waiting_routes()
            self.commands = self.run_motors() | self.feed_lamps()
            if changes or orders or self.commands != before:
                self.look_again()
        answer = {"commands": {name: name in self.commands for name in before ^ self.commands}}
        if self.style.idles:
            answer["idle_until"] = self.wake
        return answer

    def reached(self, time):
        """Tell whether a time has come. If it has not, ask to be woken then."""
        if time > self.now:
            self.wake = min(self.wake, time)
        return time <= self.now

    def look_again(self):
        self.reached(self.now + 1)

    # The field

    def read_field(self, changes):
        """Note the changes, and return the orders that buttons give."""
        known, faulty = bool(self.field), []
        if known:
            faulty = [p for p in self.station.points if not (self.lies(p) or p in self.throws)]
        self.field.update(changes)
        mended = [point for point in faulty if self.lies(point)]
        cleared = [s for s in self.station.sections if known and changes.get(f"{s}.free")]
        for name in mended + cleared:
            self.trusted_from[name] = self.now + self.trust_time
        return [
            (order, route.name)
            for route in self.routes.values()
            for order, button in route.buttons.items()
            if changes.get(f"{button}.closed")
        ]

    def free(self, section):
        return self.field[f"{section}.free"]

    def trusted(self, name):
        at_first = self.trust_time if self.style.starts_in_doubt else 0
        return self.reached(self.trusted_from.get(name, at_first))

    def surely_free(self, sections):
        """Tell whether sections have been free for longer than a loss of shunt lasts."""
        return all(self.free(section) and self.trusted(section) for section in sections)

    def lies(self, point):
        plus, minus = self.field[f"{point}.plus"], self.field[f"{point}.minus"]
        return None if plus == minus else "plus" if plus else "minus"

    def in_place(self, point, position):
        return self.lies(point) == position and point not in self.throws

    def needed_free(self, route):
        may_be_occupied = route.shunt and not self.style.guards_destination
        return (route.sections[:-1] if may_be_occupied else route.sections) + route.beside

    def complete(self, route):
        return self.surely_free(self.needed_free(route)) and all(
            self.in_place(point, way) and self.trusted(point) for point, way in route.points.items()
        )

    # Orders

    def obey(self, order, name, position=None):
        if order == "throw":
            held = any(name in lock.points() for lock in self.locks.values())
            if not held and self.surely_free(self.station.points[name]):
                self.throw(name, position)
            return
        lock = self.locks.get(name)
        if order == "request":
            if lock:
                self.reopen(lock)
            elif name not in self.waiting:
                self.waiting.append(name)
        elif name in self.waiting:
            self.waiting.remove(name)
        elif lock:
            self.close(lock)
            if order == "release":
                lock.cancelled_at = None
                lock.frees_at = self.now + self.times["release_delay"] + self.skew
            elif lock.cancelled_at is None and lock.frees_at == NEVER:
                self.cancel(lock)

    def cancel(self, lock):
        if not lock.opened:
            delay = self.times["cancel_delay"] + self.skew if self.style.holds_unopened else 0
            lock.frees_at = self.now + delay
        elif not self.has_train(lock):
            lock.cancelled_at = self.now
            lock.approached = not self.surely_free(lock.route.approach)

    def reopen(self, lock):
        route = lock.route
        untouched = lock.cleared == 0 and lock.cancelled_at is None and lock.frees_at == NEVER
        if self.style.reopens and lock.opened and untouched and self.complete(route):
            self.locks[route.name] = Lock(route, list(route.sections), opened=True)

    def start_waiting_routes(self):
        for name in list(self.waiting):
            route = self.routes[name]
            if self.can_start(route):
                self.locks[name] = Lock(route, list(route.sections))
                self.waiting.remove(name)
                self.look_again()
        if not self.style.keeps_orders:
            self.waiting.clear()

    def can_start(self, route):
        for lock in self.locks.values():
            if (
                (self.style.one_order and not lock.opened)
                or route.name in lock.route.hostile
                or lock.route.name in route.hostile
                or set(route.sections) & set(lock.held)
                or any(route.points.get(p, way) != way for p, way in lock.points().items())
            ):
                return False
        if self.style.needs_detection and not all(map(self.lies, route.points)):
            return False
        return self.surely_free(self.needed_free(route)) and all(
            self.in_place(point, way) or self.surely_free(self.station.points[point])
            for point, way in route.points.items()
        )

    # Routes

    def supervise(self, lock):
        route = lock.route
        if lock.opened:
            self.follow_train(lock)
            if not self.complete(route):
                self.close(lock)
            self.time_cancellation(lock)
        elif lock.closes_at == NEVER:
            self.set_route(lock)
        if self.reached(lock.frees_at):
            del self.locks[route.name]
            if self.style.restores_points:
                for point in filter(self.lies, route.points):
                    self.obey("throw", point, "plus")
            self.look_again()

    def set_route(self, lock):
        route = lock.route
        if self.complete(route):
            if lock.complete_since is None:
                lock.complete_since = self.now
            lock.opened = self.reached(lock.complete_since + self.style.opening_time)
            return
        lock.complete_since = None
        stuck = not self.surely_free(self.needed_free(route))
        for point, position in route.points.items():
            if stuck or self.in_place(point, position):
                continue
            if point in lock.thrown:
                stuck = point not in self.throws
            elif not self.surely_free(self.station.points[point]):
                stuck = True
            elif not (self.style.one_motor and self.throws):
                lock.thrown.add(point)
                self.throw(point, position)
        if stuck and not self.style.keeps_orders:
            lock.frees_at = self.now

    def close(self, lock):
        lock.closes_at = min(lock.closes_at, self.now + self.closing_time)

    def has_train(self, lock):
        route = lock.route
        whole = self.style.guards_destination and not route.shunt
        return not all(map(self.free, route.sections[lock.cleared : None if whole else -1]))

    def time_cancellation(self, lock):
        if lock.cancelled_at is None:
            return
        if self.has_train(lock):
            lock.cancelled_at = None
            return
        lock.approached |= not all(map(self.free, lock.route.approach))
        long_delay = "shunt_approach_delay" if lock.route.shunt else "approach_delay"
        delay = self.times[long_delay if lock.approached else "cancel_delay"]
        if self.reached(lock.cancelled_at + delay + self.skew):
            lock.frees_at = self.now

    def follow_train(self, lock):
        """Release each section that the train has left for the next one."""
        route, sections = lock.route, lock.route.sections
        if not self.free(sections[0]):
            came = not route.approach or not all(map(self.free, route.approach))
            lock.entered |= came or not self.style.needs_approach
        for section, following in pairwise(sections):
            if not self.free(section):
                lock.straddled.discard(section)
                if not self.free(following):
                    lock.straddled.add(section)
        for section in sections[lock.cleared : -1]:
            if not (lock.entered and section in lock.straddled and self.surely_free([section])):
                return
            lock.cleared += 1
            if self.style.by_sections:
                lock.held.remove(section)
        if lock.entered:
            lock.frees_at = self.now

    # Points

    def throw(self, point, position):
        running = self.throws.get(point)
        if self.in_place(point, position) or (running and running.position == position):
            return
        back_to = self.lies(point) if self.style.throws_back else None
        self.throws[point] = Throw(position, self.now + self.motor_time, back_to)

    def run_motors(self):
        for point, throw in list(self.throws.items()):
            if self.lies(point) == throw.position:
                del self.throws[point]
            elif self.reached(throw.cut_at):
                del self.throws[point]
                if throw.back_to and self.surely_free(self.station.points[point]):
                    rest = self.times["motor_limit"] - self.motor_time - 1000
                    self.throws[point] = Throw(throw.back_to, self.now + rest, None)
        return {f"{point}.to_{throw.position}" for point, throw in self.throws.items()}

    # Signals

    def feed_lamps(self):
        aspects = {
            signal: "blue" if model == "shunt-signal" else "red"
            for signal, model in self.station.signals.items()
        }
        for lock in self.locks.values():
            if lock.opened and not self.reached(lock.closes_at):
                aspects[lock.route.signal] = self.aspect(lock) or aspects[lock.route.signal]
        if aspects != self.aspects:
            self.look_again()
        self.aspects = aspects
        fed = set()
        for signal, aspect in aspects.items():
            steady, flashing = LAMPS[aspect]
            fed.update(f"{signal}.{lamp}" for lamp in steady)
            if flashing:
                start = self.now - self.now % FLASH_CYCLE
                self.reached(start + FLASH_CYCLE)
                if not self.reached(start + FLASH):
                    fed.update(f"{signal}.{lamp}" for lamp in flashing)
        self.unproved_since = {
            lamp: since for lamp, since in self.unproved_since.items() if lamp in fed
        }
        return fed

    def aspect(self, lock):
        """Return the proceed aspect of an open signal, or None if its lamps allow none."""
        route = lock.route
        choices = route.aspects or self.usual_aspects(route)
        next_is_open = self.aspects.get(route.to, "red") not in ("red", "blue", "white")
        aspect = choices[-1 if next_is_open else 0]
        failed = self.failed_lamps(lock)
        if "green" in failed and "green" in aspect and self.style.falls_to_yellow:
            aspect = "yellow"
        if any(failed.intersection(lamps) for lamps in LAMPS[aspect]):
            lock.closes_at = self.now
            return None
        return aspect

    def usual_aspects(self, route):
        if route.shunt:
            return ["white"]
        if route.diverges and self.station.signals[route.signal] == "entry-signal":
            aspects = ["two_yellows", "two_yellows_flashing"]
        else:
            aspects = ["yellow", "green"] if route.to in self.station.signals else ["green"]
        if self.style.modest_aspects:
            return [aspects[0].replace("green", "yellow")]
        return aspects

    def failed_lamps(self, lock):
        for colour in ("yellow", "yellow2", "green", "white"):
            lamp = f"{lock.route.signal}.{colour}"
            if lamp not in self.commands or self.field[f"{lamp}_proved"]:
                self.unproved_since.pop(lamp, None)
            elif self.reached(self.unproved_since.setdefault(lamp, self.now) + PROVING_TIME):
                # A flashing lamp may have failed a whole gap before it was next fed.
                lag = max(0, self.closing_time - 2 * PROVING_TIME - (FLASH_CYCLE - FLASH))
                lock.failed_lamps.setdefault(colour, self.now + lag)
        return {colour for colour, time in lock.failed_lamps.items() if self.reached(time)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("station", type=Path)
    parser.add_argument("routes", type=Path, help="what `wayside routes` prints")
    parser.add_argument("--style", choices=STYLES, default="brisk")
    options = parser.parse_args()
    station = Station(options.station)
    with options.routes.open(encoding="utf-8-sig", newline="") as table:
        routes = {row["route"]: Route(row, station) for row in csv.DictReader(table)}
    for text in sys.stdin.buffer:
        line = json.loads(text)
        if line.get("reset"):
            interlocking = Interlocking(station, routes, STYLES[options.style])
        print(json.dumps(interlocking.answer(line)), flush=True)


if __name__ == "__main__":
    main()
