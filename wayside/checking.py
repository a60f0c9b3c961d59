"""Everything that can be found wrong with a model or a station before it is built."""

from collections.abc import Iterable
from dataclasses import replace

from boards.wiring.circuits import check_circuits
from gateware.io.terminals import terminals
from synth.analysis.invariants import check_invariants
from synth.analysis.slips import model_warnings
from synth.check import Finding, check_automaton
from synth.errors import InputError
from synth.model import Model
from synth.petri.proof import lowering_findings
from synth.support.notices import Notice
from wayside.stations.station import Station
from wayside.stations.warnings import station_warnings


def findings(subject: Model | Station, notices: Iterable[Notice] = ()) -> list[Finding]:
    """Errors first, then warnings. What several devices have in common is told once.

    `notices` are what the readers told of the subject's files. Their warnings are findings too.
    """
    devices = {"": subject} if isinstance(subject, Model) else subject.devices
    automata = dict.fromkeys(each for model in devices.values() for each in model.automata)
    by_automaton = {automaton: check_automaton(automaton) for automaton in automata}
    found = [finding for each in by_automaton.values() for finding in each]

    alike: dict[object, list[str]] = {}
    for name, model in devices.items():
        if not any(x.is_error for each in model.automata for x in by_automaton[each]):
            alike.setdefault((model.name, model.parts, model.invariants), []).append(name)
    for names in alike.values():
        found += _broken_invariants(devices[names[0]], names)
        found += model_warnings(devices[names[0]])
        found += lowering_findings(devices[names[0]])
    if isinstance(subject, Station):
        found += station_warnings(subject) + route_findings(subject)
    found += _bad_lines(subject if isinstance(subject, Model) else subject.model)
    found += [Finding("reading", each.text, each.place) for each in notices if each.is_warning]
    return sorted(dict.fromkeys(found), key=lambda finding: not finding.is_error)


def route_findings(station: Station) -> list[Finding]:
    """Where the station's own route table differs from its layout. Nothing if it has no table."""
    if not station.interlocking.route_table:
        return []
    from wayside.track.routing.comparison import compare

    return compare(station.route_table, station.layout, station.devices)


def _broken_invariants(model: Model, devices: list[str]) -> list[Finding]:
    place = model.name
    if devices[0]:
        place += f" ({', '.join(devices[:3])}{', …' if devices[3:] else ''})"
    return [
        Finding("invariant", f"does not hold: {verdict.text}", place, True, verdict.trace)
        for verdict in check_invariants(model)
        if not verdict.holds
    ]


def _bad_lines(model: Model) -> list[Finding]:
    try:
        check_circuits(terminals(model, controls=True))
    except InputError as error:
        finding = Finding("line", error.cause, error.place or model.name, is_error=True)
        return [replace(finding, details=(error.cure,)) if error.cure else finding]
    return []
