"""The link on the reference station: lost events, corrupted frames, and delay at the terminals.

The station is built, and its bitstream runs at its real clock and baud rate, with its expander
chains, in Verilator. The host is the real one.
"""

import random
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from amaranth import Signal, Value
from amaranth.back import rtlil

from boards.catalogue import get_board
from boards.flow.toolchain import run_tool
from gateware.link.protocol import Action, Command
from gateware.station.core import StationCore
from wayside.bench.events import Event
from wayside.bench.twin import Twin
from wayside.link.bitstream.board import BitstreamBoard
from wayside.link.board import BoardBench
from wayside.link.frames import Access, Deframer, framed, pack_accesses, read_report
from wayside.link.simulated import station_gateware
from wayside.stations.reader import read_station
from wayside.stations.station import Station

HERE = Path(__file__).resolve().parent
BOARD = get_board("icebreaker")
CLOCKS_A_MS = BOARD.clock_hz // 1000
FILTER_MS = 10
DELAY_ROUNDS = 20
CORRUPTED_FRAMES = 10_000


class KeptBoard(BitstreamBoard):
    """It outlasts each bench that is opened on it."""

    def close(self) -> None:
        pass

    def answered_at(self, name: str, asserted: bool) -> float:
        """The millisecond at which an output terminal took this level."""
        if self.sense(name) != asserted:
            sys.exit(f"{name} did not answer")
        return self.edges[name].seconds * 1000


def histories(events: Iterable[Event]) -> dict[tuple[str, str], list[bool | str]]:
    found = defaultdict(list)
    for _, kind, name, value in events:
        found[kind, name].append(value)
    return found


def throw_all(bench: BoardBench, board: KeptBoard) -> tuple[int, int, bool, float]:
    """Events seen, events due, whether they are the same, and the worst delay of detection."""
    throws = {n: x.times["throw"] for n, x in bench.station.devices.items() if x.kind == "point"}
    twin, start = Twin(bench.station), board.clock() * 1000
    twin.set({f"{point}.to_minus": True for point in throws})
    for point in throws:
        board.drive({f"{point}.to_minus": True})
    for each in (bench, twin):
        each.wait(max(throws.values()) + FILTER_MS + 40)
    seen, due = bench.events(), twin.events()
    worst = max(
        board.answered_at(f"{point}.minus", True) - start - throw - FILTER_MS
        for point, throw in throws.items()
    )
    for point in throws:
        board.drive({f"{point}.to_minus": False})
    bench.wait(2 * FILTER_MS)
    return len(seen), len(due), histories(seen) == histories(due), worst


def answer_delays(station: Station, board: KeptBoard) -> list[float]:
    """Each lamp to its proving and each point to its motor, on and off, at random moments."""
    noise, delays = random.Random(1), []
    for turn in range(DELAY_ROUNDS // 2):
        pairs = {}
        for name, device in station.devices.items():
            if device.kind == "point":
                pairs[f"{name}.to_plus"] = f"{name}.motor"
            elif device.kind == "signal":
                lamp = device.inputs[turn % len(device.inputs)]
                pairs[f"{name}.{lamp}"] = f"{name}.{lamp}_proved"
        for level in (True, False):
            driven_at = {}
            for terminal in noise.sample(list(pairs), len(pairs)):
                board.run(noise.randrange(CLOCKS_A_MS // 10))
                board.drive({terminal: level})
                driven_at[terminal] = board.clock() * 1000
            board.run((FILTER_MS + 4) * CLOCKS_A_MS)
            delays += [
                board.answered_at(answer, level) - driven_at[terminal] - FILTER_MS
                for terminal, answer in pairs.items()
            ]
    return delays


def corrupted(frame: bytes, noise: random.Random) -> bytes:
    """With bits flipped, a burst of noise, bytes dropped, a byte added, or the end cut off."""
    inner = bytearray(frame[1:-1])
    at = noise.randrange(1, len(inner))
    match noise.randrange(5):
        case 0:
            for bit in noise.sample(range(8 * len(inner)), noise.randint(1, 4)):
                inner[bit // 8] ^= 1 << bit % 8
        case 1:
            for each in range(at, min(at + noise.randint(1, 8), len(inner))):
                inner[each] ^= noise.randrange(1, 256)
        case 2:
            del inner[at : at + noise.randint(1, 6)]
        case 3:
            inner.insert(at, noise.randrange(256))
        case 4:
            del inner[at:]
    return frame[:1] + inner + frame[-1:]


def controls_changed(
    station: Station, board: KeptBoard, core: StationCore, frames: int, *, spoil: bool
) -> int:
    """Each frame has the number that the board expects, and would turn a control on."""
    model, noise = station.model, random.Random(2)
    with BoardBench(station, [board]) as bench:
        bench.reset()
        bench.settle()
    deframer, done = Deframer(), 0
    board.run(2 * CLOCKS_A_MS)
    for _ in range(frames):
        for report in filter(None, map(read_report, deframer.feed(board.read(wait=False)))):
            done = report.done
        row, bit = core.scanner.rowmap.places[model.nets[noise.choice(model.controls)]]
        body = pack_accesses([Access(Action.WRITE, row, 1 << bit, 1 << bit)], word_bytes=2)
        frame = framed(bytes([(done + 1) % 256, Command.ACCESS]) + body)
        board.write(sent := corrupted(frame, noise) if spoil else frame)
        sending = round(len(sent) * board.byte_seconds * board.clock_hz)
        board.run(sending + (not spoil) * 2 * CLOCKS_A_MS)
    with BoardBench(station, [board]) as bench:
        return sum(bench.read(control) for control in model.controls)


def link_size(core: StationCore, folder: Path) -> tuple[str, str]:
    link = core.link
    values = (Value.cast(value) for _, _, value in link.signature.flatten(link))
    ports = [value for value in values if isinstance(value, Signal)]
    (folder / "link.il").write_text(rtlil.convert(link, ports=ports))
    run_tool("yosys", ["-p", "read_rtlil link.il; synth_ice40 -json link.json"], folder)
    log = run_tool("nextpnr-ice40", ["--up5k", "--json", "link.json", "--pack-only"], folder)
    cells, rams = (re.findall(rf"ICESTORM_{kind}:\s*(\d+)", log)[0] for kind in ("LC", "RAM"))
    return cells, rams


def main() -> None:
    with TemporaryDirectory() as name:
        source = Path(shutil.copy(HERE.parent / "examples" / "reference.toml", name))
        subprocess.run([sys.executable, "-m", "wayside", "build", source], cwd=name, check=True)
        station = read_station(source)
        board = KeptBoard(station, Path(name) / "build" / station.name)
        _, core, _ = station_gateware(station, clock_hz=BOARD.clock_hz)
        cells, rams = link_size(core, Path(name))
        with BoardBench(station, [board]) as bench:
            seen, due, are_alike, detection = throw_all(bench, board)
        delays = answer_delays(station, board)
        spoilt = controls_changed(station, board, core, CORRUPTED_FRAMES, spoil=True)
        intact = controls_changed(station, board, core, 20, spoil=False)
        BitstreamBoard.close(board)
    alike = "the same" if are_alike else "DIFFERENT"
    rows = {
        "the link alone": f"{cells} logic cells, {rams} block RAMs",
        "all points thrown at once": f"{seen} events; the twin has {due}, {alike}",
        f"{CORRUPTED_FRAMES:,} corrupted frames": f"{spoilt} controls changed",
        "20 such frames, intact": f"{intact} controls changed",
        f"{len(delays)} answers, beyond the filter": f"{min(delays):.2f} to {max(delays):.2f} ms",
        "detection, beyond filter and throw": f"at most {detection:.2f} ms",
    }
    for title, figure in rows.items():
        print(f"{title:36}{figure}")
    sys.exit(not are_alike or spoilt > 0 or intact == 0 or max(detection, *delays) > 2)


if __name__ == "__main__":
    main()
