"""Transient measures of any chain, by squaring, by uniformization, or from its stationary distribution.

Each method solves Kolmogorov's forward equation for constant rates, p'(t) = p(t) · Q, and names its source.
"""

import math

import numpy as np

from relcalc.core.arrays import Floats, Mask
from relcalc.core.errors import LimitError
from relcalc.plan.graph import SMALL, Graph
from relcalc.solvers.threads import one_thread
from relcalc.solvers.transient.projection import Ranking
from relcalc.solvers.transient.squaring import by_squaring
from relcalc.solvers.transient.uniformization import by_uniformization, jump_cost

SMALLEST = 1e-280
"""Figures at a time are doubles throughout, and one below this is given as zero."""

# The relative error allowed to truncation. Less keeps more states.
_TOLERANCE = 1e-10
# Uniformization's budget, in visits to a transition. More reaches later times, but refuses later.
_MOST_WORK = 6e10
# The most states for squaring. More admit larger stiff chains, at a cubic cost in time.
_MOST_SQUARED = 4200
# Squaring costs about this many matrix products, beside one for each doubling of the fastest step.
_EXTRA_PRODUCTS = 5
# Dense multiply-adds that cost as much as one visit to a transition. It sets when uniformization yields to squaring.
_DENSE_SPEEDUP = 20
# The fewest states in a truncation, and its largest share of the chain. Fewer or more would save too little.
_FEWEST_KEPT, _MOST_KEPT_SHARE = 128, 0.75
# A size up to this many times too large for squaring is only an estimate, so the largest that fits is tried first.
_NEARLY_SQUARABLE = 1.3
# Uniformization that would not reach the last time before squaring gets this share of its work, in case it settles.
_SHARE_TO_SETTLE = 0.25


@one_thread()
def evolve(graph: Graph, initial: Floats, times: Floats, rewards: Floats) -> tuple[Floats, Floats]:
    """The mean of each non-negative reward (states, r) at each time, and its mean up to then: arrays (times, r).

    With p(t) = initial · exp(Q·t), these are

        p(t) · rewards    and    (1/t) ∫ p(u) · rewards du, from 0 to t

    A large chain takes the stationary figures for the times by which it has mixed, and is truncated for the others.
    Raises LimitError if what is left is too large for squaring and too stiff for uniformization.
    """
    if graph.size <= SMALL or not (len(graph.rate) and times.any()):
        return _evolve_all(graph, initial, times, rewards)
    from relcalc.solvers.transient.mixing import once_mixed

    means, averages = np.empty((2, len(times), rewards.shape[1]))
    is_early = np.ones(len(times), dtype=bool)
    if mixed := once_mixed(graph, initial, times, rewards):
        is_early = times < mixed.since
        means[~is_early], averages[~is_early] = mixed.limit, mixed.limit + mixed.surplus / times[~is_early, None]
    means[is_early], averages[is_early] = _evolve_likeliest(graph, initial, times[is_early], rewards)
    return np.where(means < SMALLEST, 0, means), np.where(averages < SMALLEST, 0, averages)


def survival(graph: Graph, initial: Floats, times: Floats, failed: Mask) -> tuple[Floats, Floats]:
    """Reliability and unreliability: the probabilities of no visit to a failed state by each time, and of one.

    The failed states are made absorbing. Each result is a sum over its own states, not the other's complement.
    """
    stopped, start = graph.with_sink(~failed, initial)
    return split(evolve(stopped, start, times, indicators(np.arange(stopped.size) < stopped.size - 1))[0])


def indicators(states: Mask) -> Floats:
    """Two rewards: being in these states, and being outside them."""
    return np.column_stack([states, ~states]).astype(np.float64)


def split(means: Floats) -> tuple[Floats, Floats]:
    """The means of `indicators` as two probabilities that rounding has not pushed above 1."""
    total = means[:, 0] + means[:, 1]
    return means[:, 0] / total, means[:, 1] / total


def _evolve_likeliest(graph: Graph, initial: Floats, times: Floats, rewards: Floats) -> tuple[Floats, Floats]:
    """On the likeliest states, with one absorbing state for the rest (finite state projection).

    The probability absorbed there, times the largest reward, bounds the error.
    """
    if not times.any():
        return _evolve_all(graph, initial, times, rewards)
    ranking = Ranking(graph, initial)
    largest, kept = rewards[ranking.order].max(axis=0), np.zeros(graph.size, dtype=bool)
    size = max(ranking.first_size(rewards, float(times.max()), _TOLERANCE), _FEWEST_KEPT)
    while size < _MOST_KEPT_SHARE * len(ranking.order):
        if kept.sum() < _MOST_SQUARED - 1 < size < _NEARLY_SQUARABLE * _MOST_SQUARED:
            size = _MOST_SQUARED - 1
        kept[ranking.order[:size]] = True
        with_loss = np.zeros((size + 1, rewards.shape[1] + 1))
        with_loss[:size, :-1], with_loss[size, -1] = rewards[kept], 1
        figures = np.array(_evolve_all(*graph.with_sink(kept, initial), times, with_loss))
        error_bound, found = figures[..., -1:] * largest, figures[..., :-1]
        is_short = error_bound > _TOLERANCE * found
        if not is_short.any():
            return found[0], found[1]
        with np.errstate(all="ignore"):
            size = ranking.next_size(size, float((error_bound / found)[is_short].max() / _TOLERANCE))
    kept[ranking.order] = True
    return _evolve_all(graph.within(kept), initial[kept], times, rewards[kept])


def _evolve_all(graph: Graph, initial: Floats, times: Floats, rewards: Floats) -> tuple[Floats, Floats]:
    at_start = np.tile(initial @ rewards, (len(times), 1))
    if not len(graph.rate) or not times.any():
        return at_start, at_start
    found = None
    if graph.size > SMALL:
        found = by_uniformization(graph, initial, times, rewards, _uniformization_budget(graph, float(times.max())))
    if found is None and graph.size > _MOST_SQUARED:
        raise LimitError(
            f"the figures at {times.max():g} h cannot be had to 8 digits: this chain has not settled by then, and its "
            f"fastest step ({graph.exit_rates.max():.3g} per hour) makes the way too long for {graph.size:,} states. "
            "Ask for an earlier time, or make very fast steps immediate."
        )
    return with_averages(*(found or by_squaring(graph, initial, times, rewards)), times, at_start)


def with_averages(means: Floats, integrals: Floats, times: Floats, at_start: Floats) -> tuple[Floats, Floats]:
    """The means, and the integrals over their times, as `evolve` gives them."""
    averages = np.divide(integrals, times[:, None], out=at_start, where=times[:, None] > 0)
    return np.where(means < SMALLEST, 0, means), np.where(averages < SMALLEST, 0, averages)


def _uniformization_budget(graph: Graph, hours: float) -> float:
    if graph.size > _MOST_SQUARED:
        return _MOST_WORK
    jumps = float(graph.exit_rates.max()) * hours
    doublings = max(math.log2(graph.exit_rates.max()) + math.log2(hours), math.log2(graph.size))
    squaring = (_EXTRA_PRODUCTS + doublings) * graph.size**3 / _DENSE_SPEEDUP
    return math.inf if jumps * jump_cost(graph) < squaring else _SHARE_TO_SETTLE * squaring
