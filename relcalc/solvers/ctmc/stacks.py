"""The long run, the first passage and the course over time of a `Stack` of chains, for all its points at once.

The methods are those of one chain, GTH elimination and squaring, with the points as a first axis. Neither subtracts.
"""

import math

import numpy as np

from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.core.batches import NotBatched, insist
from relcalc.plan.graph import Graph
from relcalc.plan.stack import Stack, check_range
from relcalc.solvers.steady.gth_dense import fundamental
from relcalc.solvers.transient.evolution import with_averages
from relcalc.solvers.transient.squaring import from_jumps


def _dense(graph: Graph) -> Floats:
    assert isinstance(graph, Stack)
    return graph.matrices()


def block(rates: Floats, rows: Indices, columns: Indices) -> Floats:
    """These rows and columns of each matrix."""
    return rates[:, rows[:, None], columns]


def times_within(rates: Floats, states: Indices) -> Floats:
    """N[i, j], the mean time in state j from state i, before the chain leaves these states."""
    others = np.setdiff1d(np.arange(rates.shape[-1]), states, assume_unique=True)
    try:
        with np.errstate(all="raise"):
            return fundamental(block(rates, states, states), block(rates, states, others).sum(axis=-1, keepdims=True))
    except FloatingPointError:
        raise NotBatched from None


def long_run(graph: Graph, initial: Floats) -> Floats:
    """The limit of the state probabilities, (points, states).

    For a state j of a closed class C it is P(absorption in C) · π(j), as in `stationary.long_run`.
    """
    rates, reached = _dense(graph), graph.reachable(initial > 0)
    is_recurrent = graph.in_closed_class() & reached
    labels = sorted(set(graph.components[is_recurrent].tolist()))
    entry = np.tile(initial, (len(rates), 1))
    if len(labels) > 1 and len(transient := np.flatnonzero(reached & ~is_recurrent)):
        hours = initial[transient] @ times_within(rates, transient)
        entry += (hours[:, None] @ rates[:, transient])[:, 0]
    probability = np.zeros_like(entry)
    for label in labels:
        members = np.flatnonzero(graph.components == label)
        weights = np.ones((len(rates), len(members)))
        if len(members) > 1:
            weights[:, 1:] = (block(rates, members[:1], members[1:]) @ times_within(rates, members[1:]))[:, 0]
        share = entry[:, members].sum(axis=1, keepdims=True) if len(labels) > 1 else 1
        probability[:, members] = share * (weights / weights.sum(axis=1, keepdims=True))
    check_range(probability[:, is_recurrent].T)
    return probability


def mean_time_to(graph: Graph, initial: Floats, goal: Mask) -> Floats | float:
    """The mean first-passage time, Σ initial · N over the states outside the goal; or one that all points share."""
    if not initial[~goal].any():
        return 0.0
    stopped, start = graph.with_sink(~goal, initial)
    on_the_way = np.flatnonzero(stopped.reachable(start > 0)[:-1])
    if stopped.in_closed_class()[on_the_way].any():
        return math.inf
    hours: Floats = (start[on_the_way] @ times_within(_dense(stopped), on_the_way)).sum(axis=1)
    check_range(hours[None])
    return hours


def evolve(graph: Graph, initial: Floats, times: Floats, rewards: Floats) -> tuple[Floats, Floats]:
    """The mean of each reward (states, r) at each time, and its mean up to then: arrays (points, times, r).

    All points take the step of the fastest one.
    """
    points, size = graph.rate.shape[1], graph.size
    at_start = np.tile(initial @ rewards, (points, len(times), 1))
    if not len(graph.rate) or not times.any():
        return at_start, at_start
    jumps = _dense(graph)
    exits = jumps.sum(axis=2)
    fastest = float(exits.max())
    # A point that is far slower than the fastest would lose its rarest paths to underflow within so short a step.
    insist(exits.max(axis=1) > fastest * 1e-12)
    jumps[:, range(size), range(size)] = fastest - exits
    jumps /= fastest
    return with_averages(*from_jumps(jumps, fastest, initial, times, rewards), times, at_start)
