"""railML 3: the equipment on the track, and the interlocking's sections and routes."""

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from wayside.track.elements import Leg
from wayside.track.importing.network import (
    DeclaredSection,
    Item,
    Mark,
    MarkKind,
    Network,
    PublishedRoute,
)
from wayside.track.importing.railml3_topology import Topology, straight_side
from wayside.track.importing.xml_source import NAME_TAGS, count_unread, item_of, number, refs

_MARKS: Mapping[str, tuple[MarkKind, str]] = {
    "signalIS": ("signal", "exit-signal"),
    "trainDetectionElement": ("border", ""),
    "derailerIS": ("derailer", "derailer"),
    "levelCrossingIS": ("crossing", "level-crossing"),
    "bufferStop": ("buffer", ""),
    "border": ("end", ""),
}
_SIGNAL_MODELS = {
    **dict.fromkeys(("entry", "home"), "entry-signal"),
    **dict.fromkeys(("distant", "repeater"), "distant-signal"),
    "shunting": "shunt-signal",
}
_DERAILER: Mapping[str, Leg] = {"derailingPosition": "plus", "passablePosition": "minus"}
_TWINS = ("signalIL", "switchIL", "derailerIL", "levelCrossingIL", "destinationPoint")
_ASSETS = ("tvdSection", "route", "overlap", "conflictingRoute", "routeRelation", *_TWINS)
_ROUTE_PARTS = (
    *("designator", *NAME_TAGS, "handlesRouteType", "routeActivationSection", "hasTvdSection"),
    *("facingSwitchInPosition", "trailingSwitchInPosition", "routeEntry", "routeExit"),
    "additionalRelation",
)
_DEVICE_PARTS = (
    *("designator", *NAME_TAGS, "refersTo", "branchLeft", "branchRight", "branchTip", "hasOverlap"),
    *("hasDemarcatingTraindetector", "hasDemarcatingBufferstop", "hasDemarcatingOpenEnd"),
    "relatedMovableElement",
)
_FOULING = "hasFoulingTrainDetectors"
_LINKED = (
    "Linked points and derailers are imported as separate devices. "
    "If one command throws two points, make them one device, named like 1/3. See"
)
_MAIN_FUNCTIONS = ("", "main", "exit", "block", "intermediate", "group", "junction")
_SECONDS = re.compile(r"PT(\d\d?(?:\.\d{1,3})?)S")


def read_railml3(root: Element) -> Network:
    return _Reader(root).network


class _Reader:
    def __init__(self, root: Element) -> None:
        self.network = network = Network(f"railML {root.get('version', '3')[:20]}")
        self._notes, self._topology = network.notes, Topology(root, network)
        interlocking = root.findall("interlocking//*[@id]")
        self._assets = {each.get("id", ""): each for each in interlocking}
        # The interlocking describes each signal or switch again, in an element that refers to it.
        self._twins = {
            id: each
            for each in interlocking
            if each.tag in _TWINS[:-1]
            for id in refs(each, "refersTo")
        }
        self._has_signals = any(each.tag == "signalIL" for each in interlocking)
        self._items: dict[str, Item] = {}
        self._positions: dict[str, dict[str, dict[Item, Leg]]] = {}  # by switch and position
        equipment = "infrastructure/functionalInfrastructure/*/*"
        for thing in root.iterfind(equipment):
            if thing.tag in _MARKS:
                self._add_mark(thing)
            elif node := self._topology.nodes.get(thing.get("id", "")):
                self._items[thing.get("id", "")] = node.item
                self._add_switch(thing)
        for section in (each for each in interlocking if each.tag == "tvdSection"):
            self._add_section(section)
        for device in (each for each in interlocking if each.tag in ("tvdSection", *_TWINS)):
            self._add_relatives(device)
        self._add_routes(interlocking)
        self._add_positions(root)
        count_unread(self._notes, root, "*", ("infrastructure", "interlocking", "common"))
        count_unread(self._notes, root, equipment, (*_MARKS, "switchIS", "crossing", "track"))
        read = ("topology", "functionalInfrastructure", "infrastructureVisualizations")
        count_unread(self._notes, root, "infrastructure/*", read)
        for part in root.iterfind("interlocking/*"):
            lists = part.findall("*") if part.tag == "assetsForInterlockings" else [part]
            for each in lists:
                count_unread(self._notes, each, "*/*" if "assets" in each.tag else "*", _ASSETS)

    def _add_mark(self, thing: Element) -> None:
        kind, model = _MARKS[thing.tag]
        item, spots = item_of(thing), self._topology.spots(thing)
        item.model = self._signal_model(thing, item) if kind == "signal" else model
        if kind == "signal" and not item.model:
            self._notes.leave_out("Boards, such as speed signs", item)
        elif kind == "end" and thing.get("isOpenEnd") not in ("true", "1"):
            self._notes.not_read("border")
        elif kind == "border" and "learancePoint" in thing.get("type", ""):
            self._notes.leave_out("Clearance points, which detect nothing", item)
        elif not spots:
            self._notes.warn("Things that have no place on a track are left out", item)
        elif kind == "signal" and spots[0][2].get("applicationDirection") not in (
            "normal",
            "reverse",
        ):
            self._notes.warn("Signals that face neither way are left out", item)
        else:
            self._items[item.id] = item
            counts_axles = thing.get("type", "").startswith("axleCount")
            for id, at, spot in spots if kind == "crossing" else spots[:1]:
                forward = kind != "signal" or spot.get("applicationDirection") == "normal"
                self._topology.tracks[id].put(Mark(kind, item, at, forward, counts_axles))
            if kind == "derailer":
                self._positions[item.id] = {name: {item: leg} for name, leg in _DERAILER.items()}
                self._set_throw(item, self._twins.get(item.id))

    def _signal_model(self, signal: Element, item: Item) -> str:
        """Empty for a board, and "?" for a signal whose kind must be told from where it stands."""
        twin = self._twins.get(item.id)
        roles = [each.tag for each in signal if each.tag.startswith("is")]
        if twin is None and roles and "isTrainMovementSignal" not in roles:
            return ""
        said = refs(signal, "isTrainMovementSignal", "type")
        if twin is not None:
            said.insert(0, twin.get("function", ""))
            if twin.get("isVirtual") in ("true", "1"):
                self._notes.assume("Virtual signals are imitated as light signals", item)
        elif self._has_signals and not any(said):
            return "?"
        if model := next((_SIGNAL_MODELS[x] for x in said if x in _SIGNAL_MODELS), None):
            return model
        if not set(said) <= {*_MAIN_FUNCTIONS}:
            self._notes.assume("Signals with other functions are imitated as main signals", item)
        return "exit-signal"

    def _add_switch(self, switch: Element) -> None:
        id = switch.get("id", "")
        node, twin = self._topology.nodes[id], self._twins.get(id)
        ways = {
            side: self._topology.ways[relation]
            for side in ("left", "right")
            for relation in refs(switch, f"{side}Branch", "netRelationRef")
            if relation in self._topology.ways
        }
        if node.kind == "point" and twin is not None and (straight := straight_side(switch)):
            node.straight_is_minus = twin.get("preferredPosition", straight) in {*ways} - {straight}
        if len(ways) < 2:
            return
        left, right = node.positions(ways["left"]), node.positions(ways["right"])
        # One half of a slip chooses between two ways, and the other motor is the same in both.
        own = [motor for motor in node.motors if left[motor] != right[motor]]
        self._positions[id] = {
            "left": {x: left[x] for x in own},
            "right": {x: right[x] for x in own},
        }
        for motor in own:
            self._set_throw(motor, twin)
            if len(own) == 1 and id != node.item.id:
                motor.id, motor.label = id, item_of(switch).label

    def _add_relatives(self, device: Element) -> None:
        """What the interlocking says of a device's neighbours. The rest is counted as unread."""
        id, read = self._real(device.get("id", "")), list(_DEVICE_PARTS)
        if device.find("relatedMovableElement") is not None:
            self._notes.warn(_LINKED, self._items.get(id, id))
        if node := self._topology.nodes.get(id):
            read.append(_FOULING)
            self.network.fouling += [(node, detector) for detector in refs(device, _FOULING)]
        count_unread(self._notes, device, "*", read)

    def _set_throw(self, motor: Item, twin: Element | None) -> None:
        found = None if twin is None else _SECONDS.fullmatch(twin.get("typicalThrowTime", ""))
        if found and float(found[1]) >= 1:
            motor.settings["throw"] = f"{found[1]}s"

    def _add_section(self, section: Element) -> None:
        item = self._items[section.get("id", "")] = item_of(section)
        technology = section.get("technology", "")
        item.model = {"axleCounter": "axle-counter", "trackCircuit": "track-circuit"}.get(
            technology, ""
        )
        limits = {each.get("ref", "") for each in section if each.tag.startswith("hasDemarcating")}
        self.network.declared.append(DeclaredSection(item, limits))

    def _real(self, id: str) -> str:
        """The id in the infrastructure of what the interlocking calls `id`."""
        for _ in range(2):  # a destination point refers to a signal of the interlocking
            if id in self._assets and self._assets[id].tag in _TWINS:
                id = next(iter(refs(self._assets[id], "refersTo")), id)
        return id

    def _known(self, element: Element, path: str, owner: Item) -> list[Item]:
        ids = [self._real(id) for id in refs(element, path)]
        for id in (each for each in ids if each not in self._items):
            self._leads_nowhere(id, owner)
        return [self._items[id] for id in ids if id in self._items]

    def _leads_nowhere(self, id: str, owner: Item) -> None:
        text = "References of routes that lead to nothing are left out"
        self._notes.warn(text, f"{id} in {owner}")

    def _points(self, element: Element, owner: Item) -> dict[Item, Leg]:
        """Every position of a switch or a derailer that is asked for within an element."""
        found: dict[Item, Leg] = {}
        for demand in element.iterfind(".//*[@inPosition]"):
            for id in (x.get("ref", "") for x in demand if x.tag.startswith("refersTo")):
                position = self._positions.get(self._real(id), {}).get(demand.get("inPosition", ""))
                if position is None:
                    text = "Positions that the file does not explain are left out"
                    self._notes.warn(text, f"{id} in {owner}")
                found |= position or {}
        return found

    def _referred(self, element: Element, path: str) -> list[Element]:
        for id in (each for each in refs(element, path) if each not in self._assets):
            self._leads_nowhere(id, item_of(element))
        return [self._assets[id] for id in refs(element, path) if id in self._assets]

    def _referred_destinations(self, route: Element) -> list[Element]:
        exits = (self._assets.get(id) for id in refs(route, "routeExit/refersTo"))
        return [x for x in exits if x is not None and x.tag == "destinationPoint"]

    def _add_relation(self, relation: Element, route: PublishedRoute) -> None:
        """What a route needs besides its own track."""
        route.flank |= self._points(relation, route.item)
        for state in relation.iterfind("requiredSectionState//*[@inState]"):
            if state.get("inState") == "vacant":
                route.fouling += self._known(state, "refersToSection", route.item)
            else:
                self._notes.leave_out("The demand for an occupied section in", route.item)
        read = ("requiredSwitchPosition", "requiredDerailerPosition", "requiredSectionState")
        count_unread(self._notes, relation, "*", ("designator", *NAME_TAGS, *read))

    def _add_routes(self, interlocking: list[Element]) -> None:
        routes: dict[str, PublishedRoute] = {}
        for element in (each for each in interlocking if each.tag == "route"):
            item = item_of(element)
            if not (entries := self._known(element, "routeEntry/refersTo", item)):
                self._notes.leave_out("Routes that start at no signal", item)
                continue
            exits = self._known(element, "routeExit/refersTo", item)
            route = routes[item.id] = PublishedRoute(item, entries[0], next(iter(exits), None))
            for kind in self._referred(element, "handlesRouteType")[:1]:
                route.kind = "shunt" if kind.get("genericRouteType") == "shunting" else "train"
            route.points = self._points(element, item)
            route.sections = self._known(element, "hasTvdSection", item)
            route.approach = self._known(element, "routeActivationSection/activationSection", item)
            for relation in self._referred(element, "additionalRelation"):
                self._add_relation(relation, route)
            overlaps = self._referred(element, "routeExit/hasOverlap")
            for destination in self._referred_destinations(element):
                overlaps += [
                    x for x in self._referred(destination, "hasOverlap") if x not in overlaps
                ]
            for overlap in overlaps[:1]:
                route.overlap = self._known(overlap, "hasTvdSection", item)
                route.overlap_points = self._points(overlap, item)
                read = ("designator", "activeForApproachRoute", "hasTvdSection")
                count_unread(self._notes, overlap, "*", (*read, "requiresSwitchInPosition"))
            if overlaps[1:]:
                self._notes.leave_out("All but the first overlap of", item)
            count_unread(self._notes, element, "*", _ROUTE_PARTS)
        for conflict in (each for each in interlocking if each.tag == "conflictingRoute"):
            named = [*refs(conflict, "refersToRoute"), *refs(conflict, "conflictsWithRoute")]
            for id in (each for each in named if each not in routes):
                self._leads_nowhere(id, item_of(conflict))
            others = [routes[id] for id in refs(conflict, "conflictsWithRoute") if id in routes]
            for route in (routes[id] for id in refs(conflict, "refersToRoute") if id in routes):
                route.hostile += others
        self.network.routes += routes.values()

    def _add_positions(self, root: Element) -> None:
        """Of several drawings, the one that shows most of the equipment."""
        drawings = [
            {
                item: (number(at, "x"), number(at, "y"))
                for spot in drawing.iterfind("spotElementProjection")
                if (item := self._items.get(spot.get("refersToElement", "")))
                for at in spot.findall("coordinate")[:1]
            }
            for drawing in root.iterfind("infrastructure/infrastructureVisualizations/*")
        ]
        self.network.positions = max(drawings, key=len, default={})
