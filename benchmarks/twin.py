"""The twin's speed and memory under traffic: python benchmarks/twin.py

A train comes every two minutes. Its points are thrown, its signals open and close behind it, and
the watchdogs are on. Times are CPU seconds, and leave out reading the station.
"""

import random
import time
import tracemalloc
from collections.abc import Iterator
from fractions import Fraction

from stations import enlarged

from boards.flow.synthesis import synthesise_model
from wayside.bench.interface import Bench
from wayside.bench.twin import Twin
from wayside.scenarios.trains import Traffic, Train
from wayside.scenarios.watchdogs import Finding, Limits, Watchdogs
from wayside.simulation import NetlistBench
from wayside.stations.layout import Path
from wayside.stations.station import Station

HOUR_MS = 3_600_000
HEADWAY_MS = 120_000
NETLIST_MS = 200  # all that Amaranth's simulator has time for
REPEATS = 5

Way = tuple[str, dict[str, Path]]  # an end, and each signal from there with its route


def ways_through(station: Station) -> list[Way]:
    layout, ways = station.layout, []
    for end, place in layout.ends.items():
        step = layout.step(place, lambda _: None)
        while step.onward and not step.signal:
            step = layout.step(step.onward, lambda _: None)
        for first in layout.routes(step.signal) if step.signal else ():
            for second in layout.routes(first.signal) if first.signal else ():
                if second.end and step.signal and first.signal:
                    ways.append((end, {step.signal: first, first.signal: second}))
    return ways


def commands(routes: dict[str, Path]) -> dict[str, str | None]:
    return {each.device: each.leg for path in routes.values() for each in path.passages}


def lamps(bench: Bench, signal: str, path: Path) -> list[str]:
    """Two yellows over a diverging leg, where the signal has them."""
    is_double = path.diverging and "yellow2" in bench.station.devices[signal].inputs
    return [f"{signal}.yellow", *[f"{signal}.yellow2"] * bool(is_double)]


def traffic(bench: Bench, ways: list[Way]) -> Iterator[int]:
    """Stands in for an interlocking, for ever. Gives the count of events after each train."""
    chance, trains = random.Random(1), Traffic(bench)
    findings: list[Finding] = []
    Watchdogs(bench, Limits(), findings.append)
    while True:
        due = bench.now + HEADWAY_MS
        end, routes = chance.choice(ways)
        legs = commands(routes)
        bench.set({f"{point}.to_{leg}": True for point, leg in legs.items()})
        bench.wait_for({f"{point}.{leg}": True for point, leg in legs.items()}, "10s")
        bench.set({f"{point}.to_{leg}": False for point, leg in legs.items()})
        for signal, path in routes.items():
            bench.set({f"{signal}.red": False} | dict.fromkeys(lamps(bench, signal, path), True))
        journey = trains.send(Train("1", end, Fraction(300), Fraction(45)))
        for signal, path in routes.items():
            bench.wait_for({f"{path.sections[0]}.free": False}, HEADWAY_MS)
            bench.set({f"{signal}.red": True} | dict.fromkeys(lamps(bench, signal, path), False))
        bench.wait_until(due)
        assert bench.now == due and journey.status == "gone" and not findings, (journey, findings)
        yield len(bench.events())


def an_hour(station: Station, ways: list[Way]) -> tuple[float, int]:
    trains = traffic(Twin(station), ways)
    start = time.process_time()
    events = sum(next(trains) for _ in range(HOUR_MS // HEADWAY_MS))
    return time.process_time() - start, events


def netlist_hour(station: Station, ways: list[Way]) -> float:
    """Extrapolated from the start of a throw: the simulator runs every clock, busy or not."""
    bench = NetlistBench(station, synthesise_model(station.model))
    bench.set({f"{point}.to_{leg}": True for point, leg in commands(ways[-1][1]).items()})
    bench.wait(10)
    start = time.process_time()
    bench.wait(NETLIST_MS)
    return (time.process_time() - start) * HOUR_MS / NETLIST_MS


def memory_by_hour(station: Station, ways: list[Way]) -> list[int]:
    tracemalloc.start()
    trains, held = traffic(Twin(station), ways), []
    for _ in range(24):
        for _ in range(HOUR_MS // HEADWAY_MS):
            next(trains)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    return held


def main() -> None:
    reference, large = enlarged(1), enlarged(10)
    ways = ways_through(reference)
    print(f"{'an hour of traffic':34} {'events':>7} {'seconds':>9} {'× real time':>12}")
    hours = []
    for station in (reference, large):
        seconds, events = min(an_hour(station, ways) for _ in range(REPEATS))
        hours.append(seconds)
        title = f"twin, {len(station.devices)} devices"
        print(f"{title:34} {events:7} {seconds:9.3f} {3600 / seconds:12,.0f}")
    slow = netlist_hour(reference, ways)
    print(f"{'Amaranth, 110 devices, extrapolated':42} {slow:9.0f} {3600 / slow:12.3f}")
    print(f"twin against Amaranth's simulator: {slow / hours[0]:,.0f}× faster")
    print(f"ten times the devices, the same traffic: {hours[1] / hours[0]:.2f}× the time")
    held = memory_by_hour(reference, ways)
    shown = ", ".join(f"{held[hour - 1] / 1024:.0f} kB at {hour} h" for hour in (1, 6, 12, 24))
    print(f"memory held: {shown}")


if __name__ == "__main__":
    main()
