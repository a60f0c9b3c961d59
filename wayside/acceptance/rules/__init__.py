"""The trials of each rule. A new rule needs an entry in `results.RULES`, and a function here."""

from collections.abc import Callable, Iterator, Mapping

from wayside.acceptance.rules import (
    aspects,
    conditions,
    crossings,
    exclusion,
    extra,
    passage,
    points,
    release,
    sequences,
)
from wayside.acceptance.site import Site
from wayside.acceptance.trial import Trial
from wayside.track.route import Route

# Rule 6, and the checks of rule 4 that belong to no route, are planned for the whole station.
OF_A_ROUTE: Mapping[str, Callable[[Site, Route], Iterator[Trial]]] = {
    "setting": conditions.setting,
    "before": conditions.before,
    "after": conditions.after,
    "points": points.of_route,
    "hostile": exclusion.hostile,
    "cancelling": release.cancelling,
    "emergency": release.emergency,
    "train": passage.behind_a_train,
    "sequences": sequences.false_sequences,
    "aspects": aspects.aspects,
    "lamps": aspects.lamps,
    "burnt-red": extra.burnt_red,
    "link-cut": extra.link_cut,
    "hidden-trains": extra.hidden_trains,
    "no-extra-conditions": extra.no_extra_conditions,
    "crossings": crossings.closed_for_a_train,
    "barriers": crossings.barriers,
}
