"""The scanner against the twin's engine, which runs the tables and shares no code with it."""

import random
from dataclasses import replace

import pytest
from amaranth.sim import Simulator

from boards.flow.stages import synthesise_with_adapters
from gateware.station.program import Op
from gateware.station.scan_port import Action, ScanPort
from gateware.station.scanner import Scanner
from synth.model import Line
from synth.options import FlipFlop, Options
from wayside.bench.engine import Engine
from wayside.library import library_names, load_model
from wayside.stations.station import Station


def device(name):
    """With times of a few milliseconds, so that a short run sees them end, and plain lines."""
    times = sorted(load_model(name).times.items(), key=lambda each: each[1])
    short = {setting: f"{2 + rank}ms" for rank, (setting, _) in enumerate(times)}
    return replace(load_model(name, short), lines=())


class Rig:
    """A scanner, and the rows as a host would know them from its reports."""

    def __init__(self, station, options=Options(), filter_ms=0):  # noqa: B008
        self.model = station.model
        self.logics = synthesise_with_adapters(self.model, options, lambda _: None)
        self.scanner = Scanner(self.model, self.logics, filter_ms=filter_ms)
        self.rowmap = self.scanner.rowmap
        self.words, self.held = [0] * self.rowmap.rows, [0] * self.rowmap.rows
        self.steps = 0

    def run(self, bench):
        simulator = Simulator(self.scanner)
        simulator.add_clock(1e-6)
        simulator.add_testbench(bench)
        simulator.run()

    async def step(self, ctx, accesses=()):
        port, waiting = self.scanner.port, list(accesses)
        assert ctx.get(port.gap)
        sampled = (port.access.ready, port.change.valid, port.change.payload, port.time)
        for _ in range(self.scanner.step_cycles):
            if accesses:
                ctx.set(port.access.valid, bool(waiting))
            if waiting:
                fields = ("action", "row", "mask", "value")
                ctx.set(port.access.payload, dict(zip(fields, waiting[0], strict=True)))
            *_, ready, valid, change, time = await ctx.tick().sample(*sampled)
            del waiting[:ready]
            if valid:
                (self.held if change.held else self.words)[change.row] = change.word
                assert time == self.steps // 4
        assert not waiting
        self.steps += 1

    async def clear(self, ctx):
        ctx.set(self.scanner.port.clear, 1)
        await ctx.tick()
        ctx.set(self.scanner.port.clear, 0)
        assert not ctx.get(self.scanner.port.ready)
        await ctx.tick().repeat(self.scanner.step_cycles - 1)
        self.words, self.held = [0] * self.rowmap.rows, [0] * self.rowmap.rows
        self.steps += 1

    def level(self, net):
        row, bit = self.rowmap.places[net]
        return bool(self.words[row] >> bit & 1)

    def state(self, index):
        row, shift, width = self.rowmap.states[index]
        logic = self.logics[self.model.parts[index].automaton]
        return logic.state_name((self.words[row] >> shift) % (1 << width) ^ logic.initial_code)

    def net_access(self, action, net, level=False):
        row, bit = self.rowmap.places[net]
        return action, row, 1 << bit, level << bit

    def state_access(self, action, index, state=0):
        row, shift, width = self.rowmap.states[index]
        logic = self.logics[self.model.parts[index].automaton]
        code = next(code for code, states in logic.classes.items() if state in states)
        return action, row, (1 << width) - 1 << shift, (code ^ logic.initial_code) << shift


def compare(rig, seed, steps):
    """Random inputs, controls and forces on both; gives the number of changes that were seen."""
    model, chance = rig.model, random.Random(seed)
    engine, changes = Engine(model), 0
    forcible = [model.nets[x] for x in model.inputs] + list(model.drivers)
    stateful = [at for at, field in enumerate(rig.rowmap.states) if field.width]

    def disturb(ctx, forced):
        if model.inputs and chance.random() < 0.25:
            bit, level = chance.randrange(len(model.inputs)), chance.random() < 0.5
            ctx.set(rig.scanner.inputs[bit], level)
            engine.drive(model.nets[model.inputs[bit]], level)
        if model.controls and chance.random() < 0.2:
            net, level = model.nets[chance.choice(model.controls)], chance.random() < 0.3
            engine.drive(net, level)
            yield rig.net_access(Action.WRITE, net, level)
        if forced and chance.random() < 0.1:
            is_net, number = forced.pop()
            (engine.force if is_net else engine.hold)(number, None)
            yield (rig.net_access if is_net else rig.state_access)(Action.RELEASE, number)
        elif not forced and chance.random() < 0.03:
            net, level = chance.choice(forcible), chance.random() < 0.5
            engine.force(net, level)
            forced.append((True, net))
            yield rig.net_access(Action.FORCE, net, level)
        elif not forced and stateful and chance.random() < 0.03:
            index = chance.choice(stateful)
            state = chance.randrange(len(model.parts[index].automaton.states))
            engine.hold(index, state)
            forced.append((False, index))
            yield rig.state_access(Action.FORCE, index, state)

    def engine_step():
        engine.run_step() if engine.next_step == engine.step else engine.skip_to(engine.step + 1)

    async def bench(ctx):
        nonlocal changes
        forced = []
        for step in range(steps):
            if step == steps * 3 // 4:
                await rig.clear(ctx)
                engine_step()
                engine.reset()
                ctx.set(rig.scanner.inputs, 0)
                forced.clear()
            before = list(rig.words)
            await rig.step(ctx, list(disturb(ctx, forced)))
            engine_step()
            assert [rig.level(net) for net in range(model.net_count)] == engine.levels, step
            for index in range(len(model.parts)):
                assert rig.state(index) == engine.state_name(index), step
            outputs = [engine.levels[model.nets[port]] for port in model.outputs]
            assert ctx.get(rig.scanner.outputs) == sum(x << bit for bit, x in enumerate(outputs))
            changes += before != rig.words

    rig.run(bench)
    return changes


@pytest.mark.parametrize("name", library_names())
def test_each_library_model_scans_as_its_tables_say(name):
    station = Station("pair", {"А": device(name), "Б": device(name)})
    assert compare(Rig(station), name, steps=60) > 3


@pytest.mark.parametrize("kind", [FlipFlop.RS, FlipFlop.T])
def test_a_mixed_station_with_a_ring_of_wires(kind):
    names = ["point", "point", "track-circuit", "neutral-relay", "shunt-signal", "track-circuit"]
    devices = {f"d{number}": device(name) for number, name in enumerate(names)}
    coil, front = devices["d3"].inputs[0], devices["d3"].outputs[0]
    wires = {
        f"d3.{coil}": "d2.free",
        "d2.occupied": f"d3.{front}",
        "d5.occupied": "d5.free",
        "d1.to_minus": "d0.plus",
        "d1.obstructed": "d2.free",
    }
    rig = Rig(Station("mixed", devices, wires), Options(flip_flop=kind))
    assert any(each.op == Op.ONLY for each in rig.scanner.program.instructions)
    assert compare(rig, 1, steps=200) > 50


def test_the_comparison_catches_a_program_with_one_wrong_time():
    rig = Rig(Station("one", {"t": device("track-circuit")}))
    program = rig.scanner.program
    late = [x._replace(value=x.value - 1) if x.op == Op.MARK else x for x in program.instructions]
    rig.scanner.program = replace(program, instructions=tuple(late))
    with pytest.raises(AssertionError):
        compare(rig, 1, steps=200)


def test_the_filter_hides_skew_and_glitches():
    rig = Rig(Station("one", {"p": load_model("classic-point")}), filter_ms=2)
    seen = []

    async def bench(ctx):
        for inputs, steps in ((0b10, 12), (0b11, 7), (0b01, 12), (0b00, 8), (0b01, 12)):
            ctx.set(rig.scanner.inputs, inputs)
            for _ in range(steps):
                await rig.step(ctx)
                seen.append(tuple(rig.level(rig.model.nets[x]) for x in ("p.x1", "p.x2")))

    rig.run(bench)
    assert seen == [(0, 0)] * 8 + [(0, 1)] * 19 + [(1, 0)] * 24


def test_an_input_adapter_runs_in_hidden_rows():
    lamp = load_model("lamp")
    fed = lamp.inputs[0]
    rig = Rig(Station("one", {"l": replace(lamp, lines=(Line(fed, (fed,), "ac"),))}))
    seen = []

    async def bench(ctx):
        for step in range(600):  # half-wave at 50 Hz, which stops after 80 ms
            ctx.set(rig.scanner.inputs, step < 320 and step % 80 < 32)
            await rig.step(ctx)
            seen.append(rig.level(rig.model.nets[f"l.{fed}"]))

    rig.run(bench)
    assert not any(seen[:100]) and all(seen[200:400]) and not any(seen[500:])


def test_a_gap_takes_its_accesses_and_a_forced_control_resists_writes():
    rig = Rig(Station("two", {"a": device("point"), "b": device("point")}))
    nets = [rig.model.nets[control] for control in rig.model.controls]
    assert len(nets) == ScanPort.ACCESSES_PER_GAP

    async def bench(ctx):
        await rig.step(ctx, [rig.net_access(Action.FORCE, nets[0], False)])
        await rig.step(ctx, [rig.net_access(Action.WRITE, net, True) for net in nets])
        assert [rig.level(net) for net in nets] == [False] + [True] * 15
        known = rig.words, rig.held
        rig.words, rig.held = [None] * rig.rowmap.rows, [None] * rig.rowmap.rows
        await rig.step(ctx, [(Action.READ, row, 0xFFFF, 0) for row in range(rig.rowmap.rows)])
        assert (rig.words, rig.held) == known and sum(map(bool, rig.held)) == 1

    rig.run(bench)
