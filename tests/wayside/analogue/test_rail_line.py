import cmath
import math
from dataclasses import replace

import pytest

from synth.errors import InputError
from tests.wayside.analogue.spice import magnitudes
from tests.wayside.bench.yard import TEXT, command, written, yard
from wayside.analogue.rail_line import TrackCircuit
from wayside.stations.rail_lines import RailLine

UNEVEN = {"generator": 1, "feed_resistance": 0.3, "receiver_resistance": 0.9}
CODED = RailLine(1200, 50, **UNEVEN)
TONE = RailLine(300, 780, jointless=True, **UNEVEN)
RAILS = {50: cmath.rect(0.8, math.radians(65)), 780: cmath.rect(7.9, math.radians(81))}
STEP, BEYOND = 10, 3000  # metres


def ladder(folder, line, ballast, shunt_at=None, ohms=0.06, break_at=None):
    """Two rails and the earth as three conductors. Nothing here knows a hyperbolic function."""
    rails, omega = RAILS[line.frequency] * STEP / 1000, 2 * math.pi * line.frequency
    earth = rails * (1.72**2 - 1) / 4
    beyond = BEYOND * line.jointless
    marks = range(-beyond, line.length + beyond + 1, STEP)

    def node(conductor, at):
        return f"{conductor}{at + beyond}"

    parts = [f"Rground {node('e', 0)} 0 1"]
    for at in marks:
        leak = ballast / 2 * 1000 / STEP * (2 if at in (marks[0], marks[-1]) else 1)
        parts += [f"Rl{node(x, at)} {node(x, at)} {node('e', at)} {leak}" for x in "ab"]
        for x, impedance in (("a", rails / 2), ("b", rails / 2), ("e", earth)) * (at < marks[-1]):
            here = node(x, at)
            is_broken = x == "a" and break_at == at + STEP / 2
            parts.append(f"R{here} {here} {here}m {1e9 if is_broken else impedance.real}")
            parts.append(f"L{here} {here}m {node(x, at + STEP)} {impedance.imag / omega}")
    end = node("a", line.length), node("b", line.length)
    parts += [f"V1 g {node('b', 0)} AC 1", f"Rg g {node('a', 0)} {line.feed_resistance}"]
    parts.append(f"Rr {' '.join(end)} {line.receiver_resistance}")
    if shunt_at is not None:
        parts.append(f"Rs {node('a', shunt_at)} {node('b', shunt_at)} {ohms}")
    return magnitudes(folder, parts, f"v({end[0]}) - v({end[1]})", [line.frequency])[0]


def near(value):
    return pytest.approx(value, rel=0.01)


@pytest.mark.parametrize(("line", "ballast"), [(CODED, 1), (CODED, 20), (TONE, 0.5), (TONE, 2)])
def test_every_mode_agrees_with_a_ladder_in_ngspice(tmp_path, line, ballast):
    circuit = TrackCircuit(line)
    assert circuit.normal(ballast) == near(ladder(tmp_path, line, ballast))
    for at in (0, 100, line.length, *((-30, line.length + 50) if line.jointless else ())):
        assert circuit.shunted(ballast, at, 0.06) == near(ladder(tmp_path, line, ballast, at))
    for at in (55, 205):
        assert circuit.broken(ballast, at) == near(ladder(tmp_path, line, ballast, break_at=at))


def test_at_the_shunt_sensitivity_the_ladder_just_drops(tmp_path):
    line = replace(CODED, pick_up=0.25, drop=0.2)
    ohms = TrackCircuit(line).shunt_sensitivity
    volts = [ladder(tmp_path, line, line.dry_ballast, at, ohms) for at in range(0, 1201, 200)]
    assert max(volts) == near(line.drop)


def test_at_the_edge_of_the_shunting_zone_the_ladder_just_drops(tmp_path):
    drop = ladder(tmp_path, TONE, 1, -40)
    assert TrackCircuit(replace(TONE, drop=drop)).shunting_zone(1)[0] == near(40)
    drop = ladder(tmp_path, TONE, 1, TONE.length + 60)
    assert TrackCircuit(replace(TONE, drop=drop)).shunting_zone(1)[1] == near(60)


def test_a_circuit_that_is_too_long_fails_its_shunted_mode(tmp_path, capsys):
    files = "--plot", tmp_path / "modes.svg", "--csv", tmp_path / "modes.csv", "--lang", "uk"
    printed = command(capsys, "rail-line", "--length", "5km", *files, status=1)
    assert "in 50 Ω·km: DOES NOT DROP" in printed
    assert "Шунтовий режим" in (tmp_path / "modes.svg").read_text("utf-8")
    assert (tmp_path / "modes.csv").read_text().splitlines()[-1].startswith("5000,0.55,")


def test_a_station_gives_the_length_of_its_track(tmp_path, capsys):
    file = written(tmp_path, "yard.toml", TEXT + '[rail_lines]\nT1 = { ballast = "0,5Ом·км" }')
    printed = command(capsys, "rail-line", file)
    assert "T1: 100 m at 50 Hz" in printed and "in 0.5 Ω·km: picks up" in printed


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("E = {}", "unknown track circuit 'E'"),
        ("A = { ballast = 1 }", "has no unit"),
        ('A = { length = "20km" }', "from 10m to 10000m"),
        ('A = { pick_up = "1V" }', "go together"),
        ('A = { pick_up = "1V", drop = "2V" }', "cannot drop above"),
        ('A = { balast = "1ohm*km" }', "unknown key"),
    ],
)
def test_wrong_parameters_are_refused(table, said):
    with pytest.raises(InputError, match=said):
        yard(f"{TEXT}[rail_lines]\n{table}")
