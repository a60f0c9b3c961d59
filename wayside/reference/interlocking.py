"""The interlocking's cycle: orders, then locked routes, then motors, lamps and barriers."""

from collections.abc import Mapping, Sequence
from typing import Any

from wayside.reference.hearing import Hearing
from wayside.reference.lights import Lights
from wayside.reference.locking import LockedRoute
from wayside.reference.plan import Plan
from wayside.reference.rules import Rules
from wayside.reference.view import NEVER, FieldView
from wayside.roles import Aspect
from wayside.stations.station import Station
from wayside.track.route import Position, Route

STEADY_MS = 4000  # twice a typical loss of shunt
BARRIERS_MS = 120_000  # for which a route waits for a level crossing to close
_LONGEST_IDLE_MS = 86_400_000


class ReferenceInterlocking:
    """Give `answer` each message of the lock-step protocol; it returns the reply."""

    rules_class, view_class = Rules, FieldView

    def __init__(self, station: Station | Plan) -> None:
        self.plan = station if isinstance(station, Plan) else Plan.of(station)
        self._by_contact: dict[str, list[Route]] = {}
        for route in self.plan.routes.values():
            for button in dict.fromkeys(route.request + route.cancel):
                contact = f"{button}.{self.plan.contacts[button]}"
                self._by_contact.setdefault(contact, []).append(route)
        self._reset()

    def answer(self, message: Mapping[str, Any]) -> dict[str, Any]:
        if message.get("reset"):
            self._reset()
        reported, unheard = message.get("field", {}), message.get("unheard", ())
        field = self._hearing.believed(message["time"], reported, unheard)
        self.view.update(message["time"], field)
        for order in (*self._orders_by_button(field), *message.get("operator", ())):
            self.obey(order)
        for locked in list(self.locked.values()):
            self._supervise(locked)
        wanted = self._motor_commands() | self._lamp_commands() | self._barrier_commands()
        changes = {name: x for name, x in wanted.items() if x != self._commands.get(name, False)}
        self._commands |= changes
        # What was changed may start a time that only the next cycle looks at.
        wake_at = self.view.now if changes else self.view.wake_at
        return {"commands": changes, "idle_until": min(wake_at, self.view.now + _LONGEST_IDLE_MS)}

    def obey(self, order: Sequence[str]) -> None:
        """An order that is unknown, or that cannot be carried out now, is dropped."""
        match order:
            case ["request", name] if name in self.plan.routes:
                self.request(self.plan.routes[name])
            case ["cancel", name] if name in self.locked:
                self.cancel(self.locked[name])
            case ["release", name] if name in self.locked:
                self.release(self.locked[name])
            case ["throw", point, "plus" | "minus" as to] if point in self.plan.points:
                position: Position = "plus" if to == "plus" else "minus"
                if not self._holders(point) and self.rules.may_start(point):
                    self._throw(point, position)

    def request(self, route: Route) -> None:
        rules, again = self.rules, self.locked.get(route.name)
        if again and (again.stage != "closed" or again.released or again.is_emergency):
            return
        others = [each for each in self.locked.values() if each is not again]
        if any(rules.shares_section(route, x) or rules.is_hostile(route, x) for x in others):
            return
        points = route.all_points
        for point, position in points.items():
            if any(held != position for held in self._holders(point)):
                return
        moving = [point for point, to in points.items() if not self._is_at_rest(point, to)]
        if not rules.is_clear_to_set(route) or not all(map(rules.may_start, moving)):
            return
        has_opened = bool(again and again.has_opened)
        self.locked[route.name] = LockedRoute(route, self.view.now, has_opened=has_opened)
        for point in moving:
            self._throw(point, points[point])

    def cancel(self, locked: LockedRoute) -> None:
        locked.stage = "closed"
        if locked.free_at is None and not self.rules.holds_a_train(locked):
            locked.free_at = self.view.now + self.rules.cancel_delay(locked.route)

    def release(self, locked: LockedRoute) -> None:
        if not locked.is_emergency:
            locked.stage, locked.is_emergency = "closed", True
            locked.free_at = self.view.now + self.rules.release_delay(locked.route)

    def aspect_for(self, route: Route) -> Aspect | None:
        """What the route's signal is to show while open. None if it has nothing fit to show."""
        lights, signal, path = self.lights, route.signal, self.plan.paths.get(route.name)
        is_next_open = self._is_open_for_trains(route.to)
        if route.aspect:
            return lights.named(signal, route.aspect[-1 if is_next_open else 0])
        if route.kind == "shunt":
            return lights.choose(signal, "shunt")
        diverging = bool(path and path.diverging)
        caution = lights.choose(signal, "caution", diverging=diverging)
        clear = lights.choose(signal, "clear", diverging=diverging)
        if route.to not in self.plan.signals:  # a buffer, or a line of which nothing is known
            return caution or (clear if path and path.end else None)
        return (clear if is_next_open else None) or caution

    def is_lamp_out(self, route: Route) -> bool:
        return self.lights.has_failed(route.signal)

    def is_next_signal_dark(self, route: Route) -> bool:
        """Heeded only where the station asks for a burnt red to be passed back."""
        is_asked = "burnt-red" in self.plan.settings.extra_rules and route.kind == "train"
        aspect = self.lights.aspect_of(route.to) if is_asked else None
        return bool(aspect and aspect.meaning == "stop" and self.lights.has_failed(route.to))

    def _reset(self) -> None:
        self.view = self.view_class(min(STEADY_MS, self.plan.settings.settle // 2))
        self._hearing = Hearing(self.plan.settings.close_within // 2)
        self.rules = self.rules_class(self.plan, self.view)
        self.lights = Lights(self.plan.signals, self.view)
        self.locked: dict[str, LockedRoute] = {}
        self._throws: dict[str, tuple[Position, int]] = {}  # where to, and until when
        self._commands: dict[str, bool] = {}
        self._driven: dict[str, None] = {}  # points whose motor may still be fed
        self._lit = dict.fromkeys(self.plan.signals)  # signals that may not be at rest
        self._pressed: set[tuple[str, str]] = set()
        self._distants_out: set[str] = set()

    def _orders_by_button(self, changed: Mapping[str, bool]) -> list[tuple[str, str]]:
        """A route with no cancel button is cancelled by letting go of its request button."""
        orders = []
        for route in (x for contact in changed for x in self._by_contact.get(contact, ())):
            for verb, buttons in (("request", route.request), ("cancel", route.cancel)):
                order = verb, route.name
                if buttons and all(self.view.is_on(x, self.plan.contacts[x]) for x in buttons):
                    orders += [] if order in self._pressed else [order]
                    self._pressed.add(order)
                elif order in self._pressed:
                    self._pressed.remove(order)
                    orders += [] if route.cancel else [("cancel", route.name)]
        cancelled = {name for verb, name in orders if verb == "cancel"}
        return [x for x in orders if x[0] == "cancel" or x[1] not in cancelled]

    def _supervise(self, locked: LockedRoute) -> None:
        route, rules, view = locked.route, self.rules, self.view
        if locked.stage == "setting":
            is_moving = any(point in self._throws for point in route.all_points)
            patience = BARRIERS_MS if self._crossings(route) else self.plan.settings.motor_limit
            if not is_moving and rules.may_open(locked) and self._may_show(route):
                locked.stage, locked.has_opened = "open", True
            elif view.has_come(locked.since + patience) or not rules.is_clear_to_set(route):
                locked.stage = "closed"
        elif locked.stage == "open":
            is_safe = rules.may_stay_open(locked) and self._may_show(route)
            if not is_safe or self.is_lamp_out(route):
                locked.stage = "closed"
        if locked.stage == "closed" and self._is_over(locked):
            del self.locked[route.name]

    def _may_show(self, route: Route) -> bool:
        is_barred = all(self.view.is_on(each, "closed") for each in self._crossings(route))
        return is_barred and bool(self.aspect_for(route)) and not self.is_next_signal_dark(route)

    def _is_over(self, locked: LockedRoute) -> bool:
        """Release sections behind a train, and say whether the whole route is now free."""
        rules, sections = self.rules, locked.route.sections
        if not locked.has_opened:
            return True
        if not locked.is_emergency and locked.free_at is not None and rules.holds_a_train(locked):
            locked.free_at = None
        if locked.free_at is not None and self.view.has_come(locked.free_at):
            return True
        for index in range(locked.released, len(sections)):
            is_reached = index == locked.released or sections[index - 1] in locked.passed
            if is_reached and (index or self._has_entered(locked)):
                if rules.has_run_on(locked, index):
                    locked.passed.add(sections[index])
        while locked.sections and rules.is_left_behind(locked, locked.sections[0]):
            locked.released += 1
        return bool(sections) and not locked.sections

    def _has_entered(self, locked: LockedRoute) -> bool:
        """Where no second section can confirm a train, one must come from the approach."""
        route, view = locked.route, self.view
        dropped = [view.has_changed_since(each, locked.since) for each in route.sections[:2]]
        is_approached = not route.approach or not all(map(view.is_free, route.approach))
        return dropped[0] and (dropped[1:] == [True] or is_approached)

    def _holders(self, point: str) -> list[Position]:
        held = (self.rules.held_points(locked) for locked in self.locked.values())
        return [points[point] for points in held if point in points]

    def _is_at_rest(self, point: str, position: Position) -> bool:
        return self.view.is_detected(point, position) and point not in self._throws

    def _throw(self, point: str, position: Position) -> None:
        if point not in self._throws or self._throws[point][0] != position:
            self._throws[point] = position, self.view.now + self.rules.motor_time(point)

    def _motor_commands(self) -> dict[str, bool]:
        commands = {}
        for point in self._driven | self._throws:
            position, until = self._throws.get(point, ("plus", -NEVER))
            if self.view.has_come(until) or self._has_arrived(point, position, until):
                self._throws.pop(point, None)
            for leg in ("plus", "minus"):
                commands[f"{point}.to_{leg}"] = point in self._throws and leg == position
        self._driven = dict.fromkeys(self._throws)
        return commands

    def _has_arrived(self, point: str, position: Position, until: int) -> bool:
        """A point that was sent the other way a moment ago may not have lost detection yet."""
        if not self.view.is_detected(point, position) or self.view.is_on(point, "motor"):
            return False
        began = until - self.rules.motor_time(point)
        return self.view.has_come(began + 500)

    def _lamp_commands(self) -> dict[str, bool]:
        commands: dict[str, bool] = {}
        routes = [x.route for x in self.locked.values() if x.stage == "open"]
        wanted = {route.signal: self.aspect_for(route) for route in routes}
        wanted |= {name: self._distant_aspect(name) for name in self.plan.distants}
        for signal in self._lit | wanted:
            commands |= self.lights.show(signal, wanted.get(signal) or self.lights.at_rest(signal))
        aspects = {signal: self.lights.aspect_of(signal) for signal in self._lit}
        self._lit = dict.fromkeys([*wanted, *(x for x, y in aspects.items() if y and y.flashing)])
        return commands

    def _distant_aspect(self, signal: str) -> Aspect | None:
        is_clear = any(
            self._is_open_for_trains(path.signal or "")
            and all(self.view.is_detected(*each) for each in path.settings.items())
            for path in self.plan.distants[signal]
        )
        if not is_clear:
            self._distants_out.discard(signal)
        elif self.lights.aspect_of(signal) != self.lights.at_rest(signal):
            if self.lights.has_failed(signal):
                self._distants_out.add(signal)
        is_clear = is_clear and signal not in self._distants_out
        return self.lights.choose(signal, "clear") if is_clear else None

    def _is_open_for_trains(self, signal: str) -> bool:
        if not any(x.stage == "open" and x.route.signal == signal for x in self.locked.values()):
            return False
        aspect = self.lights.aspect_of(signal)
        return bool(aspect and aspect.is_for_trains) and self.lights.is_alight(signal)

    def _crossings(self, route: Route) -> tuple[str, ...]:
        path = self.plan.paths.get(route.name) if self.plan.crossings else None
        return path.crossings if path else ()

    def _barrier_commands(self) -> dict[str, bool]:
        needed = {name for locked in self.locked.values() for name in self._crossings(locked.route)}
        return {
            f"{name}.close": name in needed or not all(map(self.view.is_steadily_free, sections))
            for name, sections in self.plan.crossings.items()
        }
