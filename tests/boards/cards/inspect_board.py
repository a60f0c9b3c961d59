"""Run by KiCad's Python: prints, as JSON, what KiCad finds on a card and on broken copies of it."""

import json
import sys
from pathlib import Path

import pcbnew

from boards.cards.generate import net_differences, plot_gerbers, rule_violations
from boards.cards.kicad import position_of
from boards.cards.netlists import card_components

direction, path = sys.argv[1], Path(sys.argv[2])


def findings(board):
    violations = rule_violations(board, path.with_suffix(".txt"))
    return {"rules": violations, "nets": net_differences(board, card_components(direction))}


def pad(part, number):
    return board.FindFootprintByReference(part).FindPadByNumber(number)


def add_track(start, end, net):
    track = pcbnew.PCB_TRACK(board)
    track.SetStart(start)
    track.SetEnd(end)
    track.SetWidth(pcbnew.FromMM(0.3))
    track.SetNet(net)
    board.Add(track)


board = pcbnew.LoadBoard(str(path))
found = {"sound": findings(board)}
plot_gerbers(board, path.parent / "plotted")
found["pads"] = {
    f"{each.GetParent().GetReference()}:{each.GetNumber()}": [each.GetNetname(), *position_of(each)]
    for each in board.GetPads()
}

for track in [x for x in board.GetTracks() if x.GetNetname() == "line3_b"]:
    board.Delete(track)
add_track(pad("X2", "1").GetPosition(), pad("X2", "2").GetPosition(), pad("X2", "1").GetNet())
isolator = "U101" if direction == "in" else "K101"
add_track(
    pad(isolator, "1").GetPosition(), pad(isolator, "4").GetPosition(), pad(isolator, "1").GetNet()
)
one, other = pad("X4", "1"), pad("X4", "3")
nets = one.GetNet(), other.GetNet()
one.SetNet(nets[1])
other.SetNet(nets[0])
board.FindFootprintByReference("R105").SetValue("1 Ω")
board.BuildConnectivity()
found["broken"] = findings(board)
print(json.dumps(found))
