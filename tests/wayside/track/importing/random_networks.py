"""Random track with every kind of junction, written in each format, and walked by its own code."""

import json
import random
from collections import Counter
from typing import NamedTuple

_CROSS = [("A1", "B1"), ("A2", "B2")]
WAYS = {
    "link": [("A", "B")],
    "point_switch": [("A", "B1"), ("A", "B2")],
    "three_way": [("A", "B1"), ("A", "B2"), ("A", "B3")],
    "crossing": _CROSS,
    "single_slip_switch": [*_CROSS, ("A1", "B2")],
    "double_slip_switch": [*_CROSS, ("A1", "B2"), ("A2", "B1")],
}


class Track(NamedTuple):
    id: str
    length: int
    ends: tuple  # each a junction and its port, or None
    detector: int | None
    signals: dict  # by whether it is for moves towards the track's end: its position


class RandomNetwork:
    def __init__(self, seed):
        draw = random.Random(seed)
        self.kinds = {f"J{n}": draw.choice(list(WAYS)) for n in range(draw.randint(1, 5))}
        ports = [(name, port) for name in self.kinds for port in self._ports(name)]
        ports += [None] * (2 + len(ports) % 2 + 2 * draw.randint(0, 2))
        draw.shuffle(ports)
        has_detectors = draw.random() < 0.8
        self.tracks = []
        for number in range(len(ports) // 2):
            length = draw.randint(200, 900)
            detector = draw.choice([None, 50, 100, 150]) if has_detectors else None
            signals = {way: draw.choice([20, 50, 100, 180]) for way in (True, False)}
            ends = tuple(ports[2 * number : 2 * number + 2])
            self.tracks.append(Track(f"t{number}", length, ends, detector, signals))
        self.at = {end: (x, side) for x in self.tracks for side, end in enumerate(x.ends) if end}

    def _ports(self, name):
        return list(dict.fromkeys(port for way in WAYS[self.kinds[name]] for port in way))

    def next_signals(self):
        """For each signal: the next one or None, the metres to it, and the points at minus."""
        found = {}
        for track in self.tracks:
            for forward, at in track.signals.items():
                gone = track.length - at if forward else at
                found[signal_id(track, forward)] = onward = Counter()
                if not (end := track.ends[forward]):
                    onward[None, gone, ()] += 1
                    continue
                kind = self.kinds[end[0]]
                for way in (each for each in WAYS[kind] if end[1] in each):
                    other, side = self.at[end[0], way[way[0] == end[1]]]
                    at = other.signals[not side]
                    metres = gone + (other.length - at if side else at)
                    minus = (end[0],) if kind == "point_switch" and "B2" in way else ()
                    onward[signal_id(other, not side), metres, minus] += 1
        return found

    def railjson(self):
        def port(name, key):
            track, side = self.at[name, key]
            return {"track": track.id, "endpoint": ("BEGIN", "END")[side]}

        groups = {b: [{"src": a, "dst": b}] for a, b in WAYS["three_way"]}
        directions = {True: "START_TO_STOP", False: "STOP_TO_START"}
        document = {
            "track_sections": [{"id": x.id, "length": x.length} for x in self.tracks],
            "extended_switch_types": [{"id": "three_way", "groups": groups}],
            "switches": [
                {"id": x, "switch_type": kind, "ports": {p: port(x, p) for p in self._ports(x)}}
                for x, kind in self.kinds.items()
            ],
            "detectors": [
                {"id": f"d{x.id}", "track": x.id, "position": x.detector}
                for x in self.tracks
                if x.detector
            ],
            "signals": [
                {
                    "id": signal_id(x, way),
                    "track": x.id,
                    "position": at,
                    "direction": directions[way],
                }
                for x in self.tracks
                for way, at in x.signals.items()
            ],
        }
        return json.dumps(document)

    def railml3(self):
        elements = "".join(f'<netElement id="{x.id}" length="{x.length}"/>' for x in self.tracks)
        relations = switches = crossings = things = ""
        for name, kind in self.kinds.items():
            for number, way in enumerate(WAYS[kind]):
                (a, on_a), (b, on_b) = (self.at[name, port] for port in way)
                relations += (
                    f'<netRelation id="{name}r{number}" positionOnA="{on_a}" positionOnB="{on_b}" '
                    f'navigability="Both"><elementA ref="{a.id}"/><elementB ref="{b.id}"/>'
                    "</netRelation>"
                )
            tags = (
                ["straightBranch"] * 2 if "A1" in WAYS[kind][0] else ["rightBranch", "leftBranch"]
            )
            branches = "".join(f'<{x} netRelationRef="{name}r{n}"/>' for n, x in enumerate(tags))
            if kind == "crossing":
                crossings += f'<crossing id="{name}">{branches}</crossing>'
            elif kind != "link":
                switches += f'<switchIS id="{name}" continueCourse="right">{branches}</switchIS>'
        for x in self.tracks:
            for way, at in x.signals.items():
                things += (
                    f'<signalIS id="{signal_id(x, way)}"><spotLocation netElementRef="{x.id}" '
                    f'intrinsicCoord="{at / x.length}" '
                    f'applicationDirection="{"normal" if way else "reverse"}"/></signalIS>'
                )
            if x.detector:
                things += (
                    f'<trainDetectionElement id="d{x.id}"><spotLocation netElementRef="{x.id}" '
                    f'pos="{x.detector}"/></trainDetectionElement>'
                )
        return (
            f'<railML version="3.2"><infrastructure><topology><netElements>{elements}</netElements>'
            f"<netRelations>{relations}</netRelations></topology><functionalInfrastructure>"
            f"<all>{things}{switches}{crossings}</all></functionalInfrastructure></infrastructure>"
            "</railML>"
        )

    def railml2(self):
        """Each junction lies on a track of its own, of no length, that takes its straight way."""
        tracks = []
        for x in self.tracks:
            ends = [connection(*end, "far", "near") if end else "<openEnd/>" for end in x.ends]
            things = "".join(
                f'<signal id="{signal_id(x, way)}" pos="{at + 70}" dir="{("down", "up")[way]}"/>'
                for way, at in x.signals.items()
            )
            things += f'<trainDetector id="d{x.id}" pos="{x.detector + 70}"/>' if x.detector else ""
            tracks.append(track2(x.id, 70, x.length + 70, ends, "", things))
        types = {"single_slip_switch": "simpleSwitch", "double_slip_switch": "doubleSwitch"}
        for name, kind in self.kinds.items():
            first, second, *others = self._ports(name)
            branches = "".join(
                connection(name, x, "near", "far", "incoming" if x == "A2" else "outgoing")
                for x in others
            )
            tag = "crossing" if first == "A1" else "switch"
            junction = f'<{tag} id="{name}" pos="0" type="{types.get(kind, "simple")}Crossing">'
            ends = [connection(name, x, "near", "far") for x in (first, second)]
            junction = f"{junction}{branches}</{tag}>" if others else ""
            tracks.append(track2(f"{name}t", 0, 0, ends, junction, ""))
        return (
            f"<railml><infrastructure><tracks>{''.join(tracks)}</tracks></infrastructure></railml>"
        )


def signal_id(track, forward):
    return f"S{track.id}{'up' if forward else 'down'}"


def connection(name, port, own, other, orientation=""):
    return (
        f'<connection id="{name}{port}{own}" ref="{name}{port}{other}" '
        f'orientation="{orientation}"/>'
    )


def track2(id, start, stop, ends, junctions, things):
    return (
        f'<track id="{id}"><trackTopology><trackBegin pos="{start}">{ends[0]}</trackBegin>'
        f'<trackEnd pos="{stop}">{ends[1]}</trackEnd><connections>{junctions}</connections>'
        f"</trackTopology><ocsElements><all>{things}</all></ocsElements></track>"
    )
