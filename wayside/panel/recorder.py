"""What the tester does, kept as a scenario, with checks of what the station then showed."""

from wayside.bench.interface import Bench, Event
from wayside.bench.names import Values
from wayside.roles import roles_of
from wayside.scenarios import steps
from wayside.scenarios.steps import Step
from wayside.stations.station import Station, split_signal

# An interlocking never answers twice at the same moment, so a check stands this far from the next
# action, and takes only what was steady for this long on either side of it.
MARGIN_MS = 500
LEAD_MS = 2000  # the most that is kept of the wait before the first action


class Recorder:
    """A listener. It starts from where the bench is when it is made."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._watched = _watched(bench.station)
        self._steps: list[Step] = []
        self._time = bench.now  # that the steps reach
        self._checked: dict[str, bool] = {}
        self._changed: dict[str, int] = {}
        self.actions = 0

    def __call__(self, event: Event) -> None:
        if event.kind == "signal":
            self._changed[event.name] = event.time

    def note(self, step: Step) -> None:
        """Call it just before the step is carried out."""
        if self.actions:
            self._steps += self._interval(self._checked)
        else:
            self._begin()
        self._steps.append(step)
        self._time = self._bench.now + 1  # on replay, an action takes that long to land
        self.actions += 1

    def catch_up(self) -> None:
        """The last step has taken until now, as an order does, and will take as long on replay."""
        self._time = max(self._time, self._bench.now)

    def recorded(self) -> list[Step]:
        """Up to now; empty while there is nothing that a scenario could check."""
        if not self.actions:
            return []
        taken = self._steps + self._interval(dict(self._checked))
        if any(isinstance(step, steps.Expect) for step in taken):
            return taken
        # Nothing has come of it yet, and a scenario that checks nothing is refused.
        for index, step in enumerate(taken):
            if isinstance(step, steps.Set | steps.Force) and (values := self._landed(step, index)):
                return [*taken[: index + 1], steps.Expect(values), *taken[index + 1 :]]
        return []

    def _landed(self, step: steps.Set | steps.Force, index: int) -> Values:
        forces = (each for each in self._steps[:index] if isinstance(each, steps.Force))
        masked = {name for force in forces for name in force.values}
        return {name: value for name, value in step.values.items() if name not in masked}

    def _begin(self) -> None:
        """A board may have been left with faults on, or lines forced."""
        bench = self._bench
        levels, states = bench.snapshot()
        self._checked = {signal: levels[signal] for signal in self._watched}
        forced = {name: (states | levels)[name] for name in sorted(bench.forced())}
        controls = bench.station.model.controls
        if left_on := {name: True for name in controls if levels[name] and name not in forced}:
            self._steps.append(steps.Set(left_on))
        if forced:
            self._steps.append(steps.Force(forced))
        self._steps += _wait(min(bench.now - self._time, LEAD_MS))

    def _interval(self, checked: dict[str, bool]) -> list[Step]:
        """From the last action to now. What it checks goes into `checked`."""
        now, news = self._bench.now, {}
        if now - self._time >= 2 * MARGIN_MS:
            for signal in self._watched:
                level = bool(self._bench.peek(signal))
                if self._changed.get(signal, 0) <= now - 2 * MARGIN_MS and level != checked[signal]:
                    checked[signal] = level
                    # The new aspect says enough.
                    if level or not _is_aspect(self._bench.station, signal):
                        news[signal] = level
        if not news:
            return _wait(now - self._time)
        return [*_wait(now - MARGIN_MS - self._time), steps.Expect(news), *_wait(MARGIN_MS)]


def _wait(duration: int) -> list[Step]:
    return [steps.Wait(duration)] if duration > 0 else []


def _is_aspect(station: Station, signal: str) -> bool:
    device, port = split_signal(signal)
    return any(port == aspect.shown for aspect in roles_of(station.devices[device]).aspects)


def _watched(station: Station) -> list[str]:
    """Every output; but of a signal, whose lamps flash, its aspects."""
    signals = []
    for name, device in station.devices.items():
        ports = [f"{name}.{port}" for port in device.outputs]
        if device.kind == "signal":
            named = {port: f"{name}.{port}" for port in device.results}
            ports = [x for port, x in named.items() if port == "proceed" or _is_aspect(station, x)]
        signals += ports
    return signals
