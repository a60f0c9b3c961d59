"""Why a mutant that no rule catches is no different in the field, for mutants.py."""

from benchmarks.mutations import Mutant
from wayside.acceptance.probing import points_taken
from wayside.acceptance.site import Site
from wayside.track.route import Route

_UNDER_THE_TRAIN = (
    "It frees only what the train stands on, where occupancy refuses every order anyway."
)


def explanation(mutant: Mutant, site: Site, differs: bool) -> str:
    """Empty if there is none. A mutant that has been seen to differ in the field has none."""
    routes = [site.routes[mutant.route]] if mutant.route else list(site.routes.values())
    if differs:
        return ""
    match mutant.group, mutant.kind:
        case "logic", "frees under the train":
            return _UNDER_THE_TRAIN
        case "logic", "frees ahead of the train" if all(len(x.sections) < 3 for x in routes):
            return _UNDER_THE_TRAIN
        case "logic", "needs no train to enter" if all(map(_has_a_second_section, routes)):
            return "The route's second section must drop as well, which only a train explains."
        case "logic", "shares sections" | "excludes only routes that have opened" if all(
            _is_kept_apart_by_points(site, route) for route in routes
        ):
            return "Every route that shares a section with it also needs a point the other way."
        case "logic", "trusts a loss of shunt" if _is_only_shunted_into(site, mutant.element):
            return "No route needs the section to be free, and it is no route's approach."
    return ""


def _has_a_second_section(route: Route) -> bool:
    """One that must be free when the signal opens."""
    return len(route.sections) > (2 if route.kind == "shunt" else 1)


def _is_kept_apart_by_points(site: Site, route: Route) -> bool:
    return all(
        points_taken(route.all_points, other)
        for other in site.hostile_to(route)
        if not set(other.sections).isdisjoint(route.sections)
    )


def _is_only_shunted_into(site: Site, section: str) -> bool:
    return all(
        section not in (*route.all_sections, *route.approach)
        or (route.kind == "shunt" and route.sections[-1] == section)
        for route in site.routes.values()
    )
