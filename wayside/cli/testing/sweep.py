from typing import Annotated

import typer

from synth.errors import CheckFailed, InputError
from synth.support.units import format_time, parse_milliseconds
from wayside.cli.rig_options import RigOptions, StationArgument, require_ways, with_rig_options
from wayside.cli.stopping import stopping
from wayside.progress import Meter


@with_rig_options()
def sweep(
    station: StationArgument,
    route: Annotated[
        str | None, typer.Option(metavar="NAME", help="The train route; by default the first.")
    ] = None,
    budget: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="By default the station's close_within, which is 2s."),
    ] = None,
    step: Annotated[str, typer.Option(metavar="TIME", help="The resolution.")] = "100ms",
    *,
    options: RigOptions,
) -> None:
    """Find the longest delay of the link with which a signal still closes in time.

    Example: wayside sweep loop.toml --lock-step "python my_interlocking.py"
    """
    from wayside.protocols.link_faults import LinkFault
    from wayside.scenarios import delay_sweep
    from wayside.scenarios.link_step import MAX_DELAY_MS
    from wayside.scenarios.verdicts import problem_lines

    rig = options.rig(station)
    chosen = delay_sweep.route_to_try(rig.station, route)
    limit = rig.station.interlocking.close_within
    limit = limit if budget is None else parse_milliseconds(budget, place="--budget")
    resolution = parse_milliseconds(step, place="--step")
    if not 0 < resolution <= limit <= MAX_DELAY_MS:
        cure = "The step is at least 1ms, and the budget is from one step to 60s."
        raise InputError("these times leave nothing to sweep", place="--step", cure=cure)
    rig.require_link([LinkFault(delay=resolution)])
    require_ways(rig, [("request", chosen.name)])
    print(
        f"Route {chosen.name}: {chosen.sections[-1]} shows occupied, "
        f"and {chosen.signal} must close within {format_time(limit)}."
    )
    attempts = []
    total = delay_sweep.most_attempts(limit, resolution)
    with rig, stopping(rig.interrupt), Meter("Delays", total) as meter:
        for attempt in delay_sweep.sweep(rig, chosen, limit, resolution):
            attempts.append(attempt)
            meter.update(len(attempts))
    for attempt in sorted(attempts, key=lambda each: each.delay):
        problem = "; ".join(" ".join(x.split()) for x in problem_lines(attempt.results[-1])[:3])
        outcome = problem or f"closes after at most {format_time(attempt.slowest)}"
        print(f"{format_time(attempt.delay):>7}  {attempt.verdict:6}  {outcome}")
    if attempts[-1].verdict == "void":
        raise CheckFailed("the sweep is void, so it gives no figure")
    if not (passed := [each.delay for each in attempts if each.verdict == "passed"]):
        raise CheckFailed("the budget is not met even with no delay")
    print(f"The longest delay that meets the budget is {format_time(max(passed))} each way.")
