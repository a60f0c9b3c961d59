"""The speed of lock step on the reference station: python benchmarks/lock_step.py

The client is a Python program of its own that lights every stop lamp and obeys the points' keys.
It runs once with a line in every 100 ms cycle, and once with `idle_until`. Every minute two points
are thrown and a section is occupied and cleared, with the watchdogs on.
"""

import json
import os
import shlex
import sys
import time
from itertools import cycle
from pathlib import Path

REFERENCE = Path(__file__).parents[1] / "examples" / "reference.toml"
MINUTES = 120
REPEATS = 3


def client(is_idle: bool, stop_lamps: list[str]) -> None:
    for line in sys.stdin:
        message = json.loads(line)
        commands = dict.fromkeys(stop_lamps, True) if message.get("reset") else {}
        for name, level in message["field"].items():
            point, _, port = name.rpartition(".")
            if level and port in ("plus", "minus"):
                commands[f"{point}.to_{port}"] = False
        for _, point, position in message.get("operator", ()):
            commands[f"{point}.to_{position}"] = True
        idle = {"idle_until": message["time"] + 3_600_000} if is_idle else {}
        print(json.dumps({"commands": commands, **idle}), flush=True)


def main() -> None:
    from wayside.roles import roles_of
    from wayside.scenarios import steps
    from wayside.scenarios.lock_step_child import child_lock_step
    from wayside.scenarios.rig import Rig
    from wayside.stations.reader import read_station

    station = read_station(REFERENCE)
    stop_lamps = []
    for name, device in station.devices.items():
        if device.kind == "signal":
            roles = roles_of(device)
            stop = roles.aspects[0]
            stop_lamps += [f"{name}.{x.feed}" for x in roles.lamps if x.name in stop.steady]
    points, sections = (
        cycle([name for name, device in station.devices.items() if device.kind == kind])
        for kind in ("point", "track")
    )
    taken: list[steps.Step] = []
    for minute in range(MINUTES):
        point = next(points)
        taken.append(steps.Wait(0, name=f"minute {minute}"))
        for position in ("minus", "plus"):
            taken.append(steps.Operate(("throw", point, position)))
            taken.append(steps.Expect({f"{point}.{position}": True}, within=10_000))
        taken.append(steps.Pulse((f"{next(sections)}.occupied",), 20_000))
        taken.append(steps.Wait(60_000, since=f"minute {minute}"))
    scenario = steps.Scenario("traffic", tuple(taken))

    print(f"{MINUTES} minutes, best of {REPEATS}; times real time, with the client's start")
    for mode, target in (("busy", 300), ("idle", 3000)):
        command = shlex.join(["python", __file__, mode, *stop_lamps])
        walls, processors = [], []
        for _ in range(REPEATS):
            wall, processor = time.perf_counter(), sum(os.times()[:4])
            with Rig(station, lock_step=child_lock_step(command)) as rig:
                result = rig.run(scenario, max_events=0)
            walls.append(time.perf_counter() - wall)
            processors.append(sum(os.times()[:4]) - processor)
            assert result.verdict == "passed", result.void_because or result.failed_steps
        seconds = (result.end - result.start) / 1000
        print(
            f"{mode}: {seconds / min(walls):,.0f} by the wall clock, "
            f"{seconds / min(processors):,.0f} by the processor time of both (target {target:,})"
        )


if __name__ == "__main__":
    client(sys.argv[1] == "idle", sys.argv[2:]) if sys.argv[1:] else main()
