"""One small junction in each format: S leads over point 1, straight to `main` or left to `side`."""

import json

from wayside.stations.importing import import_station
from wayside.stations.reader import read_station

RAILML2 = """<?xml version="1.0" encoding="utf-8"?>
<railml version="2.2" xmlns="http://www.railml.org/schemas/2013"><infrastructure><tracks>
<track id="main"><trackTopology>
  <trackBegin pos="0"><openEnd id="west"/></trackBegin>
  <trackEnd pos="1000"><openEnd id="east"/></trackEnd>
  <connections><switch id="sw" name="1" pos="500">
    <connection id="c1" ref="c2" orientation="outgoing" course="left"/></switch></connections>
</trackTopology><ocsElements>
  <signals><signal id="sig" name="Н" pos="400" dir="up" type="main"/></signals>
  <trainDetectionElements><trainDetector id="d1" pos="400"/><trainDetector id="d2" pos="600"/>
  </trainDetectionElements><!--more-->
</ocsElements></track>
<track id="side"><trackTopology>
  <trackBegin pos="0"><connection id="c2" ref="c1"/></trackBegin>
  <trackEnd pos="500"><bufferStop id="stop"/></trackEnd>
</trackTopology><ocsElements>
  <trainDetectionElements><trainDetector id="d3" pos="100"/></trainDetectionElements>
</ocsElements></track>
</tracks></infrastructure></railml>"""

RAILML3 = """<railML version="3.3" xmlns="https://www.railml.org/schemas/3.3"><infrastructure>
<topology><netElements><netElement id="in" length="500"/><netElement id="main" length="500"/>
  <netElement id="side" length="500"/></netElements><netRelations>
  <netRelation id="r1" positionOnA="1" positionOnB="0" navigability="Both">
    <elementA ref="in"/><elementB ref="main"/></netRelation>
  <netRelation id="r2" positionOnA="1" positionOnB="0" navigability="Both">
    <elementA ref="in"/><elementB ref="side"/></netRelation>
  <netRelation id="r3" positionOnA="0" positionOnB="0" navigability="None">
    <elementA ref="main"/><elementB ref="side"/></netRelation></netRelations></topology>
<functionalInfrastructure>
  <switchesIS><switchIS id="sw" continueCourse="right"><name name="1"/>
    <leftBranch netRelationRef="r2"/><rightBranch netRelationRef="r1"/></switchIS></switchesIS>
  <signalsIS><signalIS id="sig"><name name="Н"/>
    <spotLocation netElementRef="in" pos="400" applicationDirection="normal"/></signalIS>
  </signalsIS>
  <bufferStops><bufferStop id="stop"><spotLocation netElementRef="side" pos="500"/></bufferStop>
  </bufferStops>
  <trainDetectionElements>
    <trainDetectionElement id="d1"><spotLocation netElementRef="in" pos="400"/>
    </trainDetectionElement>
    <trainDetectionElement id="d2"><spotLocation netElementRef="main" pos="100"/>
    </trainDetectionElement>
    <trainDetectionElement id="d3"><spotLocation netElementRef="side" pos="100"/>
    </trainDetectionElement>
  </trainDetectionElements><!--more-->
</functionalInfrastructure></infrastructure>
<interlocking><assetsForInterlockings><assetsForInterlocking id="assets">
  <tvdSections>
    <tvdSection id="t0"><assetName name="НАП"/><hasDemarcatingTraindetector ref="d1"/></tvdSection>
    <tvdSection id="t1"><assetName name="1СП"/><hasDemarcatingTraindetector ref="d1"/>
      <hasDemarcatingTraindetector ref="d2"/><hasDemarcatingTraindetector ref="d3"/></tvdSection>
    <tvdSection id="t2"><assetName name="IП"/><hasDemarcatingTraindetector ref="d2"/></tvdSection>
    <tvdSection id="t3"><assetName name="3П"/><hasDemarcatingTraindetector ref="d3"/></tvdSection>
  </tvdSections>
  <switchesIL><switchIL id="swIL"><refersTo ref="sw"/></switchIL></switchesIL>
  <signalsIL><signalIL id="sigIL" function="main"><refersTo ref="sig"/></signalIL></signalsIL>
  <routes><route id="rt"><objectName name="Н-3П"/>
    <hasTvdSection ref="t1"/><hasTvdSection ref="t3"/>
    <facingSwitchInPosition inPosition="left"><refersToSwitch ref="swIL"/></facingSwitchInPosition>
    <routeEntry><refersTo ref="sigIL"/></routeEntry><routeExit><refersTo ref="stop"/></routeExit>
    <additionalRelation ref="also"/></route></routes>
  <routeRelations><routeRelation id="also"><requiredSectionState>
    <relatedSectionAndVacancy inState="vacant"><refersToSection ref="t2"/>
    </relatedSectionAndVacancy></requiredSectionState></routeRelation></routeRelations>
</assetsForInterlocking></assetsForInterlockings></interlocking></railML>"""

_DETECTORS = {"d1": ("in", 400), "d2": ("main", 100), "d3": ("side", 100)}
_PORTS = {"A": ("in", "END"), "B1": ("main", "BEGIN"), "B2": ("side", "BEGIN")}
RAILJSON = json.dumps(
    {
        "version": "3.5.0",
        "track_sections": [{"id": x, "length": 500} for x in ("in", "main", "side")],
        "switches": [
            {
                "id": "1",
                "switch_type": "point_switch",
                "ports": {port: {"track": x, "endpoint": at} for port, (x, at) in _PORTS.items()},
            }
        ],
        "detectors": [{"id": id, "track": x, "position": at} for id, (x, at) in _DETECTORS.items()],
        "buffer_stops": [{"id": "stop", "track": "side", "position": 500}],
        "signals": [{"id": "Н", "track": "in", "position": 400, "direction": "START_TO_STOP"}],
        "level_crossings": [],
        "routes": [
            {
                "id": "Н-3П",
                "entry_point": {"type": "Detector", "id": "d1"},
                "entry_point_direction": "START_TO_STOP",
                "exit_point": {"type": "BufferStop", "id": "stop"},
                "switches_directions": {"1": "A_B2"},
            }
        ],
    },
    ensure_ascii=False,
)


def imported(folder, text, old="", new="", *, encoding="utf-8"):
    """The station as read back from its file, and all the notes, after one change to a source."""
    assert old in text
    source = folder / "source"
    source.write_text(text.replace(old, new, 1), encoding=encoding)
    return from_file(source, folder)


def from_file(source, folder):
    notes = import_station(source, folder / "station.toml", force=True).notes
    return read_station(folder / "station.toml"), "\n".join(notes)
