"""Small stations with one kind of track each, and a short way to write them."""

import json
import re
from functools import cache
from pathlib import Path

from synth.support.document import parse_document
from wayside.stations.reader import station_of

MODELS = {
    "T": "track-circuit",
    "A": "axle-counter",
    "S": "exit-signal",
    "M": "shunt-signal",
    "V": "distant-signal",
    "D": "derailer",
    "L": "level-crossing",
}


def text_of(*tracks, extra=""):
    """A name's first letter gives its model. Points are numbers, and ends are in lower case."""
    entries = [track.split() for track in tracks]
    names = [each.strip("<>") for track in entries for each in track]
    names += re.findall(r'"(\d+)"', extra)
    ends = [name for name in names if name[0].islower()]
    lines = ["format = 1", 'name = "sample"', "[devices]"]
    for name in dict.fromkeys(names):
        if model := "point" if name.isdigit() else MODELS.get(name[0]):
            lines.append(f'{json.dumps(name)} = {{ model = "{model}" }}')
    lines += ["[layout]", f"ends = {json.dumps(ends)}", f"tracks = {json.dumps(entries)}", extra]
    return "\n".join(lines)


def station(*tracks, extra=""):
    return station_of(parse_document(text_of(*tracks, extra=extra), "st.toml"), Path("st.toml"))


_CROSS = "a Ta Sa> Tx {} <Sb Tb b", "c Tc Sc> Tx {} <Sd Td d"
_SLIP = _CROSS[0].format("X:1"), _CROSS[1].format("X:2")
SAMPLES = {
    "diamond": ([track.format("X") for track in _CROSS], 'diamonds = ["X"]'),
    "split diamond": (["a Ta Sa> Tx X Tb b", "c Tc Sc> Ty X Td d"], 'diamonds = ["X"]'),
    "double slip": (_SLIP, 'slips.X = { points = ["5", "7"] }'),
    "double slip, one motor": (_SLIP, 'slips.X = { points = ["5"] }'),
    "single slip": (_SLIP, 'slips.X = { points = ["5", "7"], single = "2-1" }'),
    "single slip, one motor": (_SLIP, 'slips.X = { points = ["5"], single = "1-2" }'),
    "slip written backwards": (
        [_SLIP[0], "d Td Sd> Tx X:2 <Sc Tc c"],
        'slips.X = { points = ["5", "7"] }\nreversing = ["X"]',
    ),
    "three-way": (["a Ta Sa> Tx Y Tb b", "9 <Sc Tc c", "11 Td d"], 'three_way.Y = ["9", "11"]'),
    "derailer": (["a Ta Sa> Tx 1 Tb b", "1 D1 <Mc Tc"], ""),
    "level crossing": (["a Ta Sa> Tb L1 b", "c Tc L1 <Sc Td d"], ""),
    "ring": (["Ta Sa> Tb Tc ..."], ""),
    "ring with a loop": (["Ta 1 Tb Tc 2 ...", "1 Td 2"], ""),
    "reversing loop": (["a Ta Sa> Tx 1 Tb Sb> Tc 1"], 'reversing = ["1"]'),
    "triangle": (["a Ta Sa> Tx 1 Ty 2 Tb b", "1 Tz 3 <Sc Tc c", "3 Tw 2"], 'reversing = ["3"]'),
    "fouling": (["a Ta Sa> Tx 1 Tb b", "1 10m !1 <Sc Tc c"], ""),
    "inner signals": (["a Ta 50m Va> 700m Sa> 20m Tb 30m Ma> 40m Sb> 25m Tc b"], ""),
    "scissors": (
        ["a Ta Sa> Tx 1 3 Tb b", "c Tc Sc> Ty 5 7 Td d", "1 X 7", "5 X 3"],
        'diamonds = ["X"]',
    ),
    "axle counters": (["a Aa Sa> Ax 1 Ab b", "1 Ac c"], ""),
}


@cache
def sample(name):
    tracks, extra = SAMPLES[name]
    return station(*tracks, extra=extra)
