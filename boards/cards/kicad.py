"""Builds a card's KiCad board. This needs KiCad 6's `pcbnew`, which is in the system's Python."""

from pathlib import Path
from typing import Any

import pcbnew

from boards.cards import layout, router
from boards.cards.netlists import PMOD_PLUG, PMOD_SOCKET, card_components, is_field_net
from boards.wiring.components import Component

_LIBRARIES = Path("/usr/share/kicad/footprints")
_ORIGIN = (10.0, 20.0)  # of the card on KiCad's sheet
_EDGE_MARGIN = 0.8  # between copper and the edge of the card
_SCREW_HEAD = 6.4
_LAYERS = {router.TOP: pcbnew.F_Cu, router.BOTTOM: pcbnew.B_Cu}


def build_board(direction: str, path: Path) -> None:
    """Place, route and pour a card, and save it with its project file, which holds the rules."""
    board = pcbnew.NewBoard(str(path))
    _set_rules(board)
    components, spots = card_components(direction), layout.spots(direction)
    for net in sorted({net for each in components for net in each.pins.values()}):
        board.Add(pcbnew.NETINFO_ITEM(board, net))
    for each in components:
        _place_component(board, each, spots[each.name])
    for number, hole in enumerate(layout.HOLES, 1):
        _place(board, f"H{number}", "MountingHole:MountingHole_3.2mm_M3", layout.Spot(*hole))
    _draw_outline_and_labels(board, direction)
    _add_copper(board, router.route(_pads(board), _may_use))
    _add_zones(board)
    pcbnew.SaveBoard(str(path), board)
    board = pcbnew.LoadBoard(str(path))  # only a loaded board has the rules that a pour obeys
    pcbnew.ZONE_FILLER(board).Fill(board.Zones())
    pcbnew.SaveBoard(str(path), board)


def position_of(item: Any) -> router.Point:
    """In millimetres from the top left corner of the card."""
    x, y = pcbnew.ToMM(item.GetPosition())
    return round(x - _ORIGIN[0], 4), round(y - _ORIGIN[1], 4)


def _at(x: float, y: float) -> Any:
    return pcbnew.wxPoint(round((x + _ORIGIN[0]) * 1e6), round((y + _ORIGIN[1]) * 1e6))


def _set_rules(board: Any) -> None:
    settings = board.GetDesignSettings()
    rules = settings.GetNetClasses().GetDefault()
    rules.SetClearance(pcbnew.FromMM(router.CLEARANCE))
    rules.SetTrackWidth(pcbnew.FromMM(router.TRACK_WIDTH))
    rules.SetViaDiameter(pcbnew.FromMM(router.VIA_WIDTH))
    rules.SetViaDrill(pcbnew.FromMM(router.VIA_DRILL))
    settings.m_MinClearance = pcbnew.FromMM(router.CLEARANCE)
    settings.m_CopperEdgeClearance = pcbnew.FromMM(0.5)
    settings.m_MaxError = pcbnew.FromMM(0.03)  # coarser arcs keep the pours small
    settings.SetAuxOrigin(_at(0, layout.HEIGHT))


def _place(board: Any, name: str, footprint_name: str, spot: layout.Spot) -> Any:
    library, _, member = footprint_name.partition(":")
    footprint = pcbnew.FootprintLoad(str(_LIBRARIES / f"{library}.pretty"), member)
    footprint.SetFPID(pcbnew.LIB_ID(library, member))
    board.Add(footprint)
    footprint.SetReference(name)
    footprint.Reference().SetVisible(False)  # the assembly drawing names the parts
    footprint.Value().SetVisible(False)
    footprint.SetPosition(_at(spot.x, spot.y))
    footprint.SetOrientationDegrees(spot.degrees)
    return footprint


def _place_component(board: Any, each: Component, spot: layout.Spot) -> None:
    footprint = _place(board, each.name, layout.footprint_of(each), spot)
    footprint.SetValue(each.part.value)
    if "diode" in each.part.kind:
        for text in footprint.GraphicalItems():
            if isinstance(text, pcbnew.FP_TEXT):  # its name stands beside it, among other parts
                text.SetTextSize(pcbnew.wxSizeMM(0.6, 0.6))
                text.SetTextThickness(pcbnew.FromMM(0.08))
                text.SetPos0(pcbnew.wxPointMM(0, -1.4 if each.name != "D1" else -2.4))
                text.SetDrawCoord()
    is_pmod = each.part in (PMOD_PLUG, PMOD_SOCKET)
    if is_pmod or each.name.startswith("X"):
        # Their outlines would be printed over the edge of the card.
        for shape in footprint.GraphicalItems():
            if shape.GetLayer() == pcbnew.F_SilkS:
                shape.SetLayer(pcbnew.Dwgs_User)
    for pad in footprint.Pads():
        if is_pmod:
            # KiCad counts in a zigzag from the bottom here. A Pmod has 1 to 6 from the top, in the
            # row that is farther from the edge.
            from_bottom, is_outer = divmod(int(pad.GetNumber()) - 1, 2)
            pad.SetNumber(str(6 - from_bottom + 6 * is_outer))
            is_first = pad.GetNumber() == "1"
            pad.SetShape(pcbnew.PAD_SHAPE_RECT if is_first else pcbnew.PAD_SHAPE_CIRCLE)
        if net := each.pins.get(pad.GetNumber()):
            pad.SetNet(board.FindNet(net))


def _draw_outline_and_labels(board: Any, direction: str) -> None:
    outline = pcbnew.PCB_SHAPE(board)
    outline.SetShape(pcbnew.SHAPE_T_RECT)
    outline.SetStart(_at(0, 0))
    outline.SetEnd(_at(layout.WIDTH, layout.HEIGHT))
    outline.SetLayer(pcbnew.Edge_Cuts)
    outline.SetWidth(pcbnew.FromMM(0.1))
    board.Add(outline)
    for label in layout.labels(direction):
        _write(board, label, pcbnew.F_SilkS)
    for label in (*layout.labels(direction), *layout.drawing_notes()):
        _write(board, label, pcbnew.F_Fab)


def _write(board: Any, label: layout.Label, layer: int) -> None:
    text = pcbnew.PCB_TEXT(board)
    text.SetText(label.text)
    text.SetPosition(_at(label.x, label.y))
    text.SetTextSize(pcbnew.wxSizeMM(label.height, label.height))
    text.SetTextThickness(pcbnew.FromMM(0.15 * label.height))
    text.SetLayer(layer)
    board.Add(text)


def _pads(board: Any) -> list[router.Pad]:
    pads = [router.Pad("", *hole, _SCREW_HEAD, _SCREW_HEAD, True) for hole in layout.HOLES]
    for pad in board.GetPads():
        size = pcbnew.ToMM(pad.GetBoundingBox().GetSize())
        is_through = pad.GetAttribute() != pcbnew.PAD_ATTRIB_SMD
        pads.append(router.Pad(pad.GetNetname(), *position_of(pad), size[0], size[1], is_through))
    return sorted(pads)


def _may_use(net: str, x: float, y: float) -> bool:
    top, bottom = (layout.GAP_BOTTOM, layout.HEIGHT) if is_field_net(net) else (0, layout.GAP_TOP)
    margin = _EDGE_MARGIN + router.VIA_WIDTH / 2
    return margin < x < layout.WIDTH - margin and top + _EDGE_MARGIN < y < bottom - _EDGE_MARGIN


def _add_copper(board: Any, copper: router.Copper) -> None:
    for net, layer, start, end in copper.tracks:
        track = pcbnew.PCB_TRACK(board)
        track.SetStart(_at(*start))
        track.SetEnd(_at(*end))
        track.SetLayer(_LAYERS[layer])
        track.SetWidth(pcbnew.FromMM(router.TRACK_WIDTH))
        track.SetNet(board.FindNet(net))
        board.Add(track)
    for net, point in copper.vias:
        via = pcbnew.PCB_VIA(board)
        via.SetPosition(_at(*point))
        via.SetWidth(pcbnew.FromMM(router.VIA_WIDTH))
        via.SetDrill(pcbnew.FromMM(router.VIA_DRILL))
        via.SetNet(board.FindNet(net))
        board.Add(via)


def _add_zones(board: Any) -> None:
    """Ground under the logic, and a rule area that makes KiCad guard the isolation gap."""
    for layer in _LAYERS.values():
        pour = _zone(board, layer, 0, layout.GAP_TOP)
        pour.SetNet(board.FindNet(router.GROUND))
        pour.SetLocalClearance(pcbnew.FromMM(0.25))
        pour.SetMinThickness(pcbnew.FromMM(0.2))
        pour.SetThermalReliefGap(pcbnew.FromMM(0.3))
        pour.SetThermalReliefSpokeWidth(pcbnew.FromMM(0.5))
        gap = _zone(board, layer, layout.GAP_TOP, layout.GAP_BOTTOM)
        gap.SetIsRuleArea(True)
        gap.SetDoNotAllowFootprints(False)
        for item in ("Tracks", "Vias", "Pads", "CopperPour"):
            getattr(gap, f"SetDoNotAllow{item}")(True)


def _zone(board: Any, layer: int, top: float, bottom: float) -> Any:
    zone = pcbnew.ZONE(board)
    zone.SetLayer(layer)
    for x, y in ((0, top), (layout.WIDTH, top), (layout.WIDTH, bottom), (0, bottom)):
        zone.AppendCorner(_at(x, y), -1)
    board.Add(zone)
    return zone
