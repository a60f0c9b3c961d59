"""Puts the long waits of routes that have nothing to do with each other into one trial."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from wayside.acceptance.site import Site
from wayside.acceptance.trial import Line, Part, Trial
from wayside.scenarios import steps
from wayside.stations.station import split_signal

_SLACK = 1.25  # on the typical times; if that is too little, each trial is run again alone
_SLACK_MS = 3000


@dataclass
class _Group:
    members: list[Trial] = field(default_factory=list)
    offsets: list[int] = field(default_factory=list)  # of each one's order, from the first
    devices: set[str] = field(default_factory=set)
    barred: set[str] = field(default_factory=set)  # routes that are hostile to one of theirs

    def offset_for(self, trial: Trial) -> int | None:
        """When it could give its order: so that its wait begins before any ends, and ends last."""
        if not self.members:
            return 0
        last, offset = self.members[-1], self.offsets[-1]
        (_, start, wait, ending), (_, own_start, own_wait, _) = _times(last), _times(trial)
        offset += max(start, wait + ending - own_wait)
        return offset if offset + own_start <= _times(self.members[0])[2] else None


def overlapped(site: Site, trials: Iterable[Trial]) -> Iterator[Trial]:
    """Each of `trials` has a pause."""
    groups: list[_Group] = []
    for trial in sorted(trials, key=lambda each: _times(each)[2]):
        devices, routes = _devices(site, trial), trial.requested
        for group in (*groups, _Group()):
            if devices.isdisjoint(group.devices) and group.barred.isdisjoint(routes):
                if (offset := group.offset_for(trial)) is not None:
                    break
        groups += [] if group.members else [group]
        group.members.append(trial)
        group.offsets.append(offset or 0)
        group.devices |= devices
        group.barred |= {x.name for name in routes for x in site.hostile_to(site.routes[name])}
    return (_merged(group) if group.members[1:] else group.members[0] for group in groups)


def _phases(trial: Trial) -> tuple[tuple[Line, ...], ...]:
    """Its preparation, its order with the early probes, and its wait with the ending."""
    assert trial.pause
    lines, (start, end, _) = trial.lines, trial.pause
    return lines[:start], lines[start:end], lines[end:]


def _times(trial: Trial) -> tuple[int, int, int, int]:
    """The room to leave for its preparation, its start, its wait and its ending."""
    assert trial.pause
    before, start, (_, *ending) = _phases(trial)
    room = [
        int(_SLACK * sum(x.typical for x in each)) + _SLACK_MS for each in (before, start, ending)
    ]
    return room[0], room[1], trial.pause.length, room[2]


def _devices(site: Site, trial: Trial) -> set[str]:
    """All that it works or relies on."""
    devices = {order[1] for order in trial.orders if order[0] == "throw"}
    for route in map(site.routes.__getitem__, trial.requested):
        devices |= {route.signal, *route.all_points, *route.all_sections, *route.approach}
    for line in trial.lines:
        devices |= {split_signal(name)[0] for name in getattr(line.step, "values", ())}
    return devices | {section for each in devices for section in site.sections_of(each)}


def _merged(group: _Group) -> Trial:
    phases = [_phases(each) for each in group.members]
    lines = [line for before, _, _ in phases for line in before]
    first, clock, parts = phases[0][1][0].step.name, 0, list[Part]()

    def wait(line: Line, until: int) -> None:
        nonlocal clock
        lines.append(line._replace(typical=max(0, until - clock)))
        clock = max(clock, until)

    def take(taken: Iterable[Line]) -> None:
        nonlocal clock
        for line in taken:
            lines.append(line)
            clock += line.typical

    for offset, (_, start, _) in zip(group.offsets, phases, strict=True):
        if offset:
            wait(Line(steps.Wait(offset, first)), offset)
        take(start)
    for member, offset, (_, _, ending) in zip(group.members, group.offsets, phases, strict=True):
        begun = len(lines)
        wait(ending[0], offset + _times(member)[2])
        take(ending[1:])
        parts.append(member.parts[0]._replace(start=begun, end=len(lines)))
    return Trial(tuple(lines), tuple(parts), members=tuple(group.members))
