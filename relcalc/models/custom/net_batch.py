"""A net whose rates or weights are batches: its markings are found once, and its chain is a `Stack`."""

from dataclasses import replace
from decimal import Decimal
from functools import cache

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.core.batches import NotBatched, insist
from relcalc.core.frozen import frozen
from relcalc.models.custom.net import PetriNet
from relcalc.models.schema.binding import Binding
from relcalc.plan.budget import StateBudget
from relcalc.plan.chain import Chain
from relcalc.plan.graph import Graph
from relcalc.plan.leaves import ChainLeaf
from relcalc.plan.stack import Stack, check_size
from relcalc.solvers.ctmc.stacks import block, times_within
from relcalc.solvers.petri.reachability import StateSpace


def bound_net(net: PetriNet, bind: Binding) -> ChainLeaf:
    bind.fix(net.shaping_names().union(*(expression.names for expression in net.labels.values())))
    varying = {}
    for name, (speed, *_) in net.transitions.items():
        of_transition = bind.under("transitions", name)
        bind.fix(speed.step.mean.names if speed.step else ())
        if of_transition.varies(speed.expression, speed.key):
            varying[name] = of_transition
    if varying and net.shapes():
        raise NotBatched
    return _BatchNet(net, varying) if varying else net


@frozen
class _BatchNet(ChainLeaf):
    """`net` has the speeds of one point. A firing that it cannot make must be impossible at all points."""

    kind = "gspn"
    net: PetriNet
    varying: dict[str, Binding]

    @property
    def has_arrays(self) -> bool:
        return True

    def chain(self, budget: StateBudget) -> Chain:
        net = self.net
        space, first = net.state_space(budget)
        points = len(next(iter(next(iter(self.varying.values())).columns.values())).values)
        check_size(len(space.markings), points)
        speeds = np.repeat(first[:, None], points, axis=1)
        speed_with = cache(self._speed_with)
        for name, firings, stalled in zip(net.transitions, space.firings, space.stalled, strict=True):
            if name in self.varying:
                places = sorted(net.transitions[name].speed.expression.names & net.places.keys())
                markings = space.markings[np.append(space.source[firings], stalled).astype(np.int64)]
                tokens = {place: markings.tokens(net.places[place]).tolist() for place in places}
                found = np.empty((len(markings), points))
                for row in range(len(markings)):
                    found[row] = speed_with(name, *((place, tokens[place][row]) for place in places))
                speeds[firings], of_stalled = np.split(found, [len(markings) - len(stalled)])
                insist(speeds[firings].all(axis=0) & ~of_stalled.any(axis=0))
        chain = net.chain(budget)
        return replace(chain, graph=_tangible(space, speeds, chain.initial), firings={})

    def _speed_with(self, name: str, *tokens: tuple[str, int]) -> Floats:
        counts = {place: Decimal(count) for place, count in tokens}
        return np.asarray(self.net.transitions[name].speed.rate(self.net.scope, self.varying[name], counts), float)


def _tangible(space: StateSpace, speeds: Floats, initial: Floats) -> Graph:
    """Q' = Q[T, T] + Q[T, V] · N · W[V, T], where the weights W of the vanishing markings V count as rates."""
    whole = Stack.of(len(space.markings), space.source, space.target, speeds)
    if space.tangible.all():
        return whole
    tangible, vanishing = np.flatnonzero(space.tangible), np.flatnonzero(~space.tangible)
    rates = whole.matrices()
    landing = times_within(rates, vanishing) @ block(rates, vanishing, tangible)
    if not space.tangible[0]:
        insist(np.isclose(landing[:, 0], initial, rtol=1e-13, atol=0).all(axis=1))
    rates = block(rates, tangible, tangible) + block(rates, tangible, vanishing) @ landing
    source, target = np.nonzero(rates.any(axis=0))
    return Stack.of(len(tangible), source, target, rates[:, source, target].T)
