"""Nets for the tests, and the same nets in SNAKES, which shares no code with Wayside."""

import warnings
from itertools import product

from synth.petri.net import ALWAYS, Net, Place, Transition
from wayside.library import load_model

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from snakes import nets as snakes


def model_of(folder, text, name="net"):
    (folder / f"{name}.toml").write_text(f"format = 2\n{text}", encoding="utf-8")
    return load_model(folder / f"{name}.toml")


def random_net(random, *, conditions=(), safe=False):
    """Places have capacities, so it is bounded. A safe one has guards and waits."""
    names = [f"p{at}" for at in range(random.randint(3, 5))]
    places = [Place(x, random.randint(0, 1), 1 if safe else random.randint(1, 3)) for x in names]
    tested, is_ranked = [*names, *conditions], random.random() < 0.5

    def arcs(among, *counts):
        weights = [1] if safe else [1, 1, 1, 2]
        return {x: random.choice(weights) for x in random.sample(among, random.choice(counts))}

    def term():
        return tuple((x, random.random() < 0.5) for x in random.sample(tested, 2))

    transitions = [
        Transition(
            f"t{at}",
            takes=arcs(names, 0, 1, 1, 1, 2),
            gives=arcs(names, 0, 1, 1, 1, 2),
            reads=arcs(tested, 0, 0, 1),
            inhibitors=arcs(tested, 0, 0, 1),
            guard=(term(), term()) if safe and random.random() < 0.3 else ALWAYS,
            wait=random.choice([None, 1, 2]) if safe else None,
            priority=random.randint(0, 2) * is_ranked,
        )
        for at in range(random.randint(3, 6))
    ]
    return Net("random", tuple(places), tuple(transitions), tuple(conditions))


class Oracle:
    """Each place holds one number, its count of tokens, and SNAKES decides who may change it.
    That states inhibitor weights, capacities and guards, which its black tokens could not."""

    def __init__(self, net):
        self.net, self.snakes = net, snakes.PetriNet("oracle")
        self.places = [place.name for place in net.places]
        self.start = tuple(place.tokens for place in net.places)
        variables = {x: f"n{at}" for at, x in enumerate([*self.places, *net.conditions])}
        capacities = {x.name: x.capacity for x in net.places if x.capacity}
        for name in variables:
            self.snakes.add_place(snakes.Place(name))
        for each in net.transitions:
            after = {
                x: f"{n} - {each.takes.get(x, 0)} + {each.gives.get(x, 0)}"
                for x, n in variables.items()
            }
            terms = (
                ["True", *(f"bool({variables[x]}) == {on}" for x, on in t)] for t in each.guard
            )
            tests = [
                *(f"{variables[x]} >= {n}" for x, n in [*each.takes.items(), *each.reads.items()]),
                *(f"{variables[x]} < {n}" for x, n in each.inhibitors.items()),
                *(f"{after[x]} <= {n}" for x, n in capacities.items()),
                f"({' or '.join(map(' and '.join, terms)) or False})",
            ]
            name = f"t {each.name}"
            self.snakes.add_transition(
                snakes.Transition(name, snakes.Expression(" and ".join(tests)))
            )
            for place, variable in variables.items():
                self.snakes.add_input(place, name, snakes.Variable(variable))
                self.snakes.add_output(place, name, snakes.Expression(after[place]))
        self._known = {}

    def fired(self, transition, marking, levels=()):
        """The marking afterwards, or None if the transition is not enabled."""
        if (key := (transition.name, marking, levels)) not in self._known:
            counts = zip([*self.places, *self.net.conditions], [*marking, *levels], strict=True)
            self.snakes.set_marking(snakes.Marking({x: snakes.MultiSet([n]) for x, n in counts}))
            node, self._known[key] = self.snakes.transition(f"t {transition.name}"), None
            if modes := node.modes():
                node.fire(modes[0])
                self._known[key] = tuple(next(iter(self.snakes.place(x))) for x in self.places)
        return self._known[key]

    def ready(self, marking, levels=()):
        enabled = [x for x in self.net.transitions if self.fired(x, marking, levels) is not None]
        top = max((x.priority for x in enabled if x.wait is None), default=-1)
        return [x for x in enabled if x.priority >= top]

    def graph(self):
        """Each reachable marking, with where each transition that can fire there leads."""
        graph, pending = {}, [self.start]
        while pending:
            if (marking := pending.pop()) not in graph:
                graph[marking] = {
                    each.name: self.fired(each, marking, levels)
                    for levels in product((0, 1), repeat=len(self.net.conditions))
                    for each in self.ready(marking, levels)
                }
                pending += graph[marking].values()
        return graph


def black_token_graph(net):
    """SNAKES's own state graph of a net with ordinary, read and inhibitor arcs."""
    theirs = snakes.PetriNet("plain")

    def dots(weight):
        return snakes.MultiArc([snakes.Value(snakes.dot)] * weight)

    for place in net.places:
        theirs.add_place(snakes.Place(place.name, [snakes.dot] * place.tokens))
    for each in net.transitions:
        theirs.add_transition(snakes.Transition(each.name))
        for place, weight in each.takes.items():
            theirs.add_input(place, each.name, dots(weight))
        for place, weight in each.reads.items():
            theirs.add_input(place, each.name, snakes.Test(dots(weight)))
        for place in each.inhibitors:
            theirs.add_input(place, each.name, snakes.Inhibitor(snakes.Value(snakes.dot)))
        for place, weight in each.gives.items():
            theirs.add_output(place, each.name, dots(weight))
    graph = snakes.StateGraph(theirs)
    graph.build()
    return graph
