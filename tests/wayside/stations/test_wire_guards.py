import itertools
import re

import pytest

from boards.catalogue import get_board
from synth.errors import InputError
from tests.gateware.test_scanner import Rig, compare
from tests.support import ROOT
from wayside.bench.twin import Twin
from wayside.building.splitting import split
from wayside.checking import findings
from wayside.stations.reader import read_station

NAMES = ["А", "1/3", "1/3.5", "1-5 СП", "(7)", "A and B", "not", "5&7!", "2"]


def station(tmp_path, wires, names=NAMES):
    text = 'format = 1\n[devices]\n"Л" = { model = "lamp" }\n"Р" = { model = "neutral-relay" }\n'
    text += "".join(f'"{name}" = {{ model = "button" }}\n' for name in names)
    (tmp_path / "s.toml").write_text(f"{text}[wires]\n{wires}", "utf-8")
    return read_station(tmp_path / "s.toml")


@pytest.mark.parametrize(("one", "other"), list(itertools.pairwise([*NAMES, NAMES[0]])))
@pytest.mark.parametrize("form", ["not {}.closed and {}.closed", "(!({}.closed)&{}.closed)|false"])
def test_a_guard_takes_any_device_name(tmp_path, one, other, form):
    twin = Twin(station(tmp_path, f'"Л.fed" = "{form.format(one, other)}"'))
    for first, second in itertools.product((False, True), repeat=2):
        twin.set({f"{one}.pressed": first, f"{other}.pressed": second})
        assert twin.read("Л.lit") == twin.read("Л.fed") == (not first and second)


def test_a_constant_ties_an_input_and_takes_its_line_away(tmp_path):
    tied = station(tmp_path, '"Л.fed" = true\n"Р.held" = "false"')
    assert Twin(tied).read("Л.lit") and tied.model.inputs == ("Р.energised",)
    assert compare(Rig(tied), 1, steps=8)


def test_a_guarded_input_is_forced_apart_from_its_source(tmp_path):
    twin = Twin(station(tmp_path, '"Л.fed" = "(А.closed)"'))
    twin.force("Л.fed", True)
    assert twin.read("Л.lit") and not twin.read("А.closed")


def test_guards_of_one_shape_share_their_gates_and_the_digest_tells_them_apart(tmp_path):
    wires = '"Л.fed" = "А.closed or 2.closed"\n"Р.held" = "Л.lit or Р.front"'
    model = station(tmp_path, wires).model
    assert model.parts[-1].automaton == model.parts[-2].automaton
    digests = [station(tmp_path, wires.replace(" or ", x)).digest for x in (" or ", "|", " and ")]
    assert digests[0] == digests[1] != digests[2]


def test_all_that_a_guard_reads_stays_on_its_board(tmp_path):
    whole = station(tmp_path, '"Л.fed" = "А.closed and not 2.closed"')
    shares = split(whole, get_board("icebreaker"), fill=0.01)
    assert len(shares) > 1 and set(shares[0].devices) == {"Л", "А", "2"}


@pytest.mark.parametrize(
    ("guard", "message"),
    [
        ("not A.closed", "Did you mean 'А'? One has the Latin letter A"),
        ("А.closed and 1/4.closed", "unknown device '1/4'"),
        ("А.closed and not (1-6 СП.closed)", "unknown device '1-6 СП'"),
        ("not 1/3.closedd", "unknown port of 1/3: 'closedd'"),
        ("not 1/3 and А.closed", "'1/3' is not DEVICE.port"),
        ("not А.pressed", "'А.pressed' is not an output"),
        ("А.closed 2.closed", "expected `and` or `or` but found '2.closed'"),
        ("А.closed and", "expected a name"),
        ("", "expected a name"),
        ("rise(А.closed)", "a wire has no memory"),
        ("А.closed == 1", "a wire has no memory"),
        ("not Л.lit", "a loop with no state in it: not Л.lit → Л.fed"),
        ("А.closed or " * 400 + "true", "longer than the limit"),
    ],
)
def test_refusals(tmp_path, guard, message):
    with pytest.raises(InputError) as caught:
        station(tmp_path, f'"Л.fed" = "{guard}"')
    assert message in str(caught.value) and "s.toml:" in caught.value.place


def relay_circuit(tmp_path, **settings):
    page = (ROOT / "docs" / "relay-circuits.md").read_text("utf-8")
    (tmp_path / "c.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", page)[1], "utf-8")
    return read_station(tmp_path / "c.toml", settings)


def test_the_manuals_circuit_of_the_four_relays(tmp_path):
    circuit = relay_circuit(tmp_path)
    assert findings(circuit) == []
    twin = Twin(circuit)

    def lights(**buttons):
        twin.set({f"{name}.pressed": True for name in buttons})
        twin.wait("1s")
        twin.set({f"{name}.pressed": False for name in buttons})
        twin.wait("5s")
        return twin.read("1/3.lies_minus"), twin.read("Л.lit")

    assert lights(СК=True) == (False, False)
    assert lights(МК=True) == (True, False)
    assert lights(СК=True) == (True, True)
    assert lights(ПК=True) == (True, True)  # the open signal locks the point
    twin.set({"1СП.occupied": True})
    assert lights(ПК=True) == (True, False)
    twin.set({"1СП.occupied": False})
    assert lights() == (True, False)  # it does not open again by itself
    assert lights(ПК=True) == (False, False)


@pytest.mark.slow
def test_that_circuit_scans_as_the_twin_runs_it(tmp_path):
    quick = dict.fromkeys(("pick_up", "release", "throw", "throw_over", "drop"), "1ms")
    assert compare(Rig(relay_circuit(tmp_path, **quick)), 2, steps=220) > 20
