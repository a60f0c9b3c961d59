"""All the trains on a bench."""

from collections import Counter
from collections.abc import Callable

from wayside.bench.interface import Bench, Event
from wayside.scenarios.trains.axles import AxleCounters
from wayside.scenarios.trains.collisions import Collisions
from wayside.scenarios.trains.journey import Journey
from wayside.scenarios.trains.train import Train, TrainEvent, check_train
from wayside.stations.names import unknown_name


class Traffic:
    """The trains on a bench. They move while the bench's time passes.

    `journeys` has the latest train of each name, and each `Journey` knows where it is. Every
    function in `listeners` gets each `TrainEvent` as it happens, and must not wait. What a train
    does to a device, such as occupying it, lands on the bench just after the event.

    Unless `solid`, a collision is told but stops no train, and only shunting moves wait for others.
    """

    def __init__(self, bench: Bench, *, solid: bool = True) -> None:
        self.bench, self.solid = bench, solid
        self.journeys: dict[str, Journey] = {}
        self.listeners: list[Callable[[TrainEvent], None]] = []
        self.axle_counters = AxleCounters(bench, self)
        self.collisions = Collisions(bench, self)
        self._held: Counter[str] = Counter()
        self._waiting: dict[str, list[Journey]] = {}
        self._signals = {f"{name}.proceed": name for name in bench.station.layout.signals}
        self._used: set[str] = set()  # signals that a train has passed since they opened
        self._withdrawn: dict[str, int] = {}  # when each closed with no train having used it
        bench.listeners.append(self._hear)

    def send(self, train: Train) -> Journey:
        """Put a train on the track now. If another is in its place, it is held until that goes."""
        check_train(train, self.bench.station)
        journey = self.journeys[train.name] = Journey(train, self)
        journey.move()
        return journey

    def remove(self, name: str) -> None:
        """Lift a train off the track, wherever it is. Axle counters count it out."""
        if name not in self.journeys:
            raise unknown_name("train", name, self.journeys)
        self.journeys[name].remove()

    def close(self) -> None:
        """Leave the trains where they are."""
        self.bench.listeners.remove(self._hear)
        self.bench.cancel_calls(self)

    def is_occupied(self, section: str) -> bool:
        """Whether a train really is in a section, whatever its detection says."""
        return self._held[section] > 0

    # What journeys call.

    def hold(self, section: str, change: int) -> None:
        before = self._held[section]
        self._held[section] += change
        if not (before and self._held[section]) and not self.axle_counters.has_counter(section):
            self.bench.set({f"{section}.occupied": not before})

    def tell(self, event: TrainEvent) -> None:
        if event.kind == "passed":
            self._used.add(event.at)
        for listener in tuple(self.listeners):
            listener(event)

    def wake_on(self, signal: str, journey: Journey) -> None:
        self._waiting.setdefault(signal, []).append(journey)

    def withdrawn_at(self, signal: str) -> int | None:
        """When a signal closed, unless it closed behind a train or never was open."""
        return self._withdrawn.get(signal)

    def _hear(self, event: Event) -> None:
        if event.kind != "signal" or (signal := self._signals.get(event.name)) is None:
            return
        if event.value:
            self._used.discard(signal)
            self._withdrawn.pop(signal, None)
            for journey in self._waiting.pop(signal, ()):
                self.bench.call_at(self.bench.now, journey.move, self)
        elif signal not in self._used:
            self._withdrawn[signal] = event.time
