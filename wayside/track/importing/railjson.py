"""RailJSON, the infrastructure format of OSRD."""

import json
from collections.abc import Container, Iterator, Mapping
from typing import Any, NamedTuple

from synth.errors import InputError, unknown
from wayside.track.elements import Leg
from wayside.track.importing.network import (
    End,
    Item,
    Mark,
    MarkKind,
    Network,
    PublishedRoute,
    Track,
    metres,
)

Groups = Mapping[str, list[tuple[str, str]]]  # each position of a switch: the ports that it joins

_STRAIGHT = [("A1", "B1"), ("A2", "B2")]
_SWITCH_TYPES: Mapping[str, Groups] = {
    "link": {"STATIC": [("A", "B")]},
    "point_switch": {"A_B1": [("A", "B1")], "A_B2": [("A", "B2")]},
    "crossing": {"STATIC": _STRAIGHT},
    "single_slip_switch": {"STATIC": _STRAIGHT, "A1_B2": [("A1", "B2")]},
    "double_slip_switch": {
        f"{a}_{b}": [(a, b)] for a, b in [*_STRAIGHT, ("A1", "B2"), ("A2", "B1")]
    },
}
_MARKS: Mapping[str, MarkKind] = {"detectors": "border", "buffer_stops": "end", "signals": "signal"}
_TYPE_LISTS = ("switch_types", "extended_switch_types")
_READ = (
    "track_sections",
    "track_section_links",
    "switches",
    "routes",
    "level_crossings",
    *_MARKS,
    *_TYPE_LISTS,
)
_SHAPES: Mapping[type, str] = {dict: "an object", list: "a list", str: "text"}


class _Object(NamedTuple):
    """A JSON object that knows where it stands."""

    value: dict[str, Any]
    place: str

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        found = default if self.value.get(key) is None else self.value[key]
        if type(found) is not kind:
            cause = f"'{key}' is missing" if found is None else f"'{key}' must be {_SHAPES[kind]}"
            raise InputError(cause, place=self.place, cure="Export the file again.")
        return found

    def inner(self, key: str) -> "_Object":
        return _Object(self.get(key, dict, {}), self.place)

    def objects(self, key: str) -> Iterator["_Object"]:
        for index, each in enumerate(self.get(key, list, [])):
            place = self.place or f"{key}[{index}]"
            if type(each) is not dict:
                raise InputError(f"each of '{key}' must be an object", place=place)
            yield _Object(each, f"{place} '{each['id']}'"[:200] if "id" in each else place)

    def choice(self, key: str, known: Mapping[str, Any]) -> Any:
        """What the id or word under `key` stands for. Early versions wrap an id in an object."""
        is_wrapped = type(self.value.get(key)) is dict
        name = self.inner(key).get("id", str) if is_wrapped else self.get(key, str)
        if name not in known:
            raise unknown(key, name[:80], known, place=self.place)
        return known[name]

    def new_id(self, what: str, taken: Container[str]) -> str:
        """Others refer to it by this id, so a second use would make them mean the wrong thing."""
        if (id := str(self.get("id", str))) in taken:
            raise InputError(f"another {what} has this id", place=self.place, cure="Rename one.")
        return id

    def item(self) -> Item:
        label = self.inner("extensions").inner("sncf").value.get("label", self.value.get("label"))
        return Item(self.get("id", str), label if type(label) is str else "")

    def metres(self, key: str) -> float:
        return metres(self.value.get(key), key, self.place)


def read_railjson(data: bytes) -> Network:
    try:
        root = _Object(json.loads(data), "")
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}", cure="Export the file again.") from None
    if "track_sections" not in root.value:
        raise InputError("this JSON file is not RailJSON", cure="It must have 'track_sections'.")
    return _Reader(root).network


class _Reader:
    def __init__(self, root: _Object) -> None:
        self.network = network = Network(
            f"RailJSON {str(root.value.get('version', ''))[:20]}".strip()
        )
        self._tracks: dict[str, Track] = {}
        self._sketches: dict[End, tuple[float, float]] = {}
        self._joined: set[End] = set()
        self._waypoints: dict[str, Item] = {}
        self._positions: dict[str, dict[str, dict[Item, Leg]]] = {}  # by switch and group
        for track in root.objects("track_sections"):
            self._add_track(track)
        for link in root.objects("track_section_links"):
            network.join(Item(""), [(self._end(link.inner("src")), self._end(link.inner("dst")))])
        types = dict(_SWITCH_TYPES)
        types |= {x.get("id", str): _groups(x) for key in _TYPE_LISTS for x in root.objects(key)}
        for switch in root.objects("switches"):
            self._add_switch(switch, types)
        for key, kind in _MARKS.items():
            for each in root.objects(key):
                self._add_mark(each, kind)
        for crossing in root.objects("level_crossings"):
            self._add_level_crossing(crossing)
        for route in root.objects("routes"):
            self._add_route(route)
        for key, value in root.value.items():
            if key not in _READ and type(value) is list:
                network.notes.not_read(key[:40], len(value))

    def _add_track(self, track: _Object) -> None:
        name = track.new_id("track", self._tracks)
        if (length := track.metres("length")) < 0:
            raise InputError("the length is below zero", place=track.place)
        added = self._tracks[name] = self.network.add_track(Item(name), length)
        for key in ("slopes", "curves", "loading_gauge_limits"):
            self.network.notes.not_read(key, len(track.get(key, list, [])))
        self.network.notes.not_read("geo", "geo" in track.value)
        sketch = track.inner("sch").get("coordinates", list, [])
        for side, pair in enumerate(sketch[:1] + sketch[-1:]):
            if type(pair) is list and len(pair) > 1:
                x, y = (metres(each, "sch", track.place) for each in pair[:2])
                self._sketches[added.end(side)] = x, -y

    def _end(self, port: _Object) -> End:
        end: End = port.choice("track", self._tracks).end(
            port.choice("endpoint", {"BEGIN": 0, "END": 1})
        )
        if end in self._joined:
            cause = f"one end of the track '{end.line.item}' is joined twice"
            raise InputError(cause, place=port.place, cure="Correct the switches in the source.")
        self._joined.add(end)
        return end

    def _add_switch(self, switch: _Object, types: Mapping[str, Groups]) -> None:
        groups: Groups = switch.choice("switch_type", types)
        ports = switch.inner("ports")
        names = dict.fromkeys(port for pairs in groups.values() for pair in pairs for port in pair)
        ends = {x: self._end(_Object(ports.get(x, dict), switch.place)) for x in names}
        ways = {name: [(ends[a], ends[b]) for a, b in pairs] for name, pairs in groups.items()}
        every = [way for each in sorted(ways.values(), key=len, reverse=True) for way in each]
        node = self.network.join(switch.item(), every, one_motor=len(groups) == 2)
        self.network.notes.not_read(
            "group_change_delay", bool(switch.value.get("group_change_delay"))
        )
        self._positions[switch.new_id("switch", self._positions)] = {
            name: node.positions(each[0]) for name, each in ways.items() if each
        }
        if sketch := self._sketches.get(every[0][0]):
            self.network.positions[node.item] = sketch
        if node.kind == "point":
            self.network.notes.assume(
                "The first way of a point (A_B1) is its straight leg, and plus"
            )

    def _add_mark(self, thing: _Object, kind: MarkKind) -> None:
        item, notes = thing.item(), self.network.notes
        mark = Mark(kind, item, thing.metres("position"))
        track: Track = thing.choice("track", self._tracks)
        if kind == "signal":
            item.model = "exit-signal"
            mark.forward = thing.choice(
                "direction", {"START_TO_STOP": True, "STOP_TO_START": False}
            )
            settings = [each.inner("settings").value for each in thing.objects("logical_signals")]
            if any(each.get("distant") == "true" for each in settings):
                item.model = "distant-signal"
            elif settings and all(each.get("Nf") == "false" for each in settings):
                self.network.block_signals.add(item)
        else:
            self._waypoints[thing.new_id("detector or buffer stop", self._waypoints)] = item
        if kind == "end":
            notes.assume("RailJSON has a buffer stop at every end, so trains come and go by them")
            if sketch := self._sketches.get(track.end(mark.at > track.length / 2)):
                self.network.positions[item] = sketch
        track.put(mark)

    def _add_level_crossing(self, crossing: _Object) -> None:
        item = Item(crossing.get("id", str), crossing.get("name", str, ""), "level-crossing")
        parts = list(crossing.objects("parts"))
        for part in parts:
            part.choice("track", self._tracks).put(Mark("crossing", item, part.metres("position")))
        if not parts:
            self.network.notes.warn("Things that have no place on a track are left out", item)

    def _add_route(self, route: _Object) -> None:
        if "switches_directions" not in route.value:
            self.network.notes.leave_out("Routes in the form of an early RailJSON", route.item())
            return
        entry, exit = (route.choice(key, self._waypoints) for key in ("entry_point", "exit_point"))
        forward = route.choice(
            "entry_point_direction", {"START_TO_STOP": True, "STOP_TO_START": False}
        )
        published = PublishedRoute(route.item(), entry, exit, forward, "train")
        switches = route.inner("switches_directions")
        for switch in switches.value:
            if switch not in self._positions:
                raise unknown("switch", switch[:80], self._positions, place=route.place)
            published.points |= switches.choice(switch, self._positions[switch])
        self.network.routes.append(published)
        self.network.notes.not_read(
            "release_detectors", len(route.get("release_detectors", list, []))
        )


def _groups(switch_type: _Object) -> Groups:
    groups = switch_type.inner("groups")
    return {
        name: [(each.get("src", str), each.get("dst", str)) for each in groups.objects(name)]
        for name in groups.value
    }
