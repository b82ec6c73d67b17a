"""State-space truncation, for a chain whose likely states are few but mix slowly.

The chain is cut down to its likeliest states and solved by elimination. The core is the part of those whose weights
the cut does not change, because the flows that connect them far exceed the flow across the cut. Gauss-Seidel then
extends the core's weights to all other states, unless those are proven too rare to matter.

Source, for truncation in general: "On convergence of general truncation-augmentation schemes for approximating
stationary distributions of Markov chains", arXiv:2203.15167 (abstract). The test for the core is derived here.
"""

from collections.abc import Iterator

import numpy as np

from relcalc.core import progress
from relcalc.core.arrays import Floats, Indices, Rewards, Wide
from relcalc.plan.graph import Graph
from relcalc.solvers.paths import path_costs, path_hours
from relcalc.solvers.steady.aggregation import iterate
from relcalc.solvers.steady.gth import eliminate

# The states kept at first, at most, and the factor between tries. More find a core more often, but eliminate longer.
_FEWEST_KEPT, _MOST_KEPT, _GROWTH = 2000, 40_000, 4
# Truncation must shrink the chain by this factor, or it saves too little over eliminating all of it.
_LEAST_SHRINKAGE = 3
# Flows within the core exceed all that is cut off by this factor. More is safer, and leaves a smaller core.
_MARGIN = 1e20
# Smaller flows are too near underflow to count as connecting two states.
_LEAST_FLOW = 1e-250
# The probability that kept states outside the core may have. More accepts a smaller core, with more left to iterate.
_MOST_OUTSIDE_CORE = 1e-6
# The share of a reward's mean that may be left out, which a double does not show.
_NEGLECTED = 1e-17
# The most jumps over which a Lyapunov function is averaged. More find one more often, but give up later.
_SMOOTHING_JUMPS = 200
# The share of a sum over a state's transitions that rounding may have changed, generously.
_ROUNDING = 1e-12


def by_truncation(graph: Graph, budget: float) -> tuple[Wide, float] | None:
    """Stationary weights and a bound on each one's relative error, as `iterate` gives them.

    More states are kept until they hold a core. None if none is found, or if the iteration exceeds `budget`.
    """
    core = next(_cores(graph), None)
    return iterate(graph, budget, known=core) if core else None


def without_tail(graph: Graph, rewards: Rewards) -> Wide | None:
    """Stationary weights that are zero outside a core, if that changes no reward's mean by as much as rounding does."""
    for states, weights in _cores(graph):
        probability = np.zeros(graph.size)
        probability[states] = weights.normalized().floats()
        shares = [probability[where] @ reward / reward.max() for where, reward in rewards() if reward.any()]
        allowed = _NEGLECTED * min(shares, default=1)
        if allowed < _LEAST_FLOW:
            continue
        tail = _tail_probability(graph, states, probability)
        if tail is None:
            return None
        if tail < allowed:
            all_weights = Wide.zeros(graph.size)
            all_weights[states] = weights
            return all_weights
    return None


@np.errstate(over="ignore", invalid="ignore")
def _tail_probability(graph: Graph, core: Indices, probability: Floats) -> float | None:
    """A bound on the probability outside the core, by Foster's criterion; None if no Lyapunov function is found.

    If V is zero in the core, and outside it is positive and falls at a mean rate of at least ε, then

        the probability outside ≤ Σ π(i) · q(i, j) · V(j) / ε, over i in the core

    V starts as the time of the quickest path to the core, and is averaged over jumps until it falls everywhere.
    """
    height, outside = path_hours(graph, core), np.ones(graph.size, dtype=bool)
    outside[core] = False
    for jumps in range(_SMOOTHING_JUMPS):
        progress.report("Bounding the rare states, jumps", jumps)
        rising = graph.inflows.T @ height
        falling = graph.exit_rates * height * (1 - _ROUNDING) - rising
        if (slowest := falling.min(where=outside, initial=np.inf)) > 0:
            return float(probability @ rising / slowest)
        height = np.where(outside, (height + rising / graph.exit_rates) / 2, 0)
    return None


def _cores(graph: Graph) -> Iterator[tuple[Indices, Wide]]:
    """Ever larger cores, each with its weights."""
    likeliest_first = np.argsort(path_costs(graph, np.array([0])), kind="stable")
    size = _FEWEST_KEPT
    while size <= min(_MOST_KEPT, graph.size // _LEAST_SHRINKAGE):
        if core := _core_within(graph, likeliest_first[:size]):
            yield core
        size *= _GROWTH


def _core_within(graph: Graph, candidates: Indices) -> tuple[Indices, Wide] | None:
    """The states, in order, whose weights are not changed by cutting off all but the candidates; and the weights."""
    kept = np.zeros(graph.size, dtype=bool)
    kept[candidates] = True
    component = graph.within(kept).components
    kept[kept] = component == component[0]
    part = graph.within(kept)
    weights = eliminate(part) if part.size > 1 else None
    if weights is None:
        return None
    probability = weights.normalized().floats()
    cut = kept[graph.source] & ~kept[graph.target]
    escaping = probability[(np.cumsum(kept) - 1)[graph.source[cut]]] @ graph.rate[cut]
    flows = probability[part.source] * part.rate
    large_flows = np.where(flows > max(_MARGIN * escaping, _LEAST_FLOW), flows, 0)
    connected = Graph.of(part.size, part.source, part.target, large_flows).components
    in_core = connected == connected[probability.argmax()]
    return (
        (np.flatnonzero(kept)[in_core], weights[in_core]) if probability[~in_core].sum() < _MOST_OUTSIDE_CORE else None
    )
