"""The limiting distribution and the mean first-passage time of any chain, by a method that suits its structure.

Each closed class C has one solution π(C) of π · Q = 0 that sums to 1, and

    limit = Σ P(the chain ends in C) · π(C), over the closed classes

Those probabilities, and first-passage times, are stationary figures too: of the chain that restarts when it ends.

Source of that step: the renewal-reward theorem, in "A First Course in Stochastic Models", Theorems 2.2.1 and 2.2.3.
"""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from relcalc.core.arrays import Floats, Indices, Mask, Rewards, Wide
from relcalc.core.errors import LimitError
from relcalc.core.units import INFINITY, PRECISE, ZERO
from relcalc.plan.chain import point_mass
from relcalc.plan.graph import Graph
from relcalc.solvers.steady.gth import eliminate
from relcalc.solvers.threads import one_thread

ELIMINATION, ITERATION = "GTH elimination", "Gauss-Seidel"

# Work is counted in visits to a transition, about a nanosecond each, so that no result depends on a clock.
# This is the most for one iteration. More solves slower chains, but refuses the hopeless ones later.
_MOST_WORK = 4e10
# Elimination needs no error bound, but its cost can be cubic. It goes first up to this many states,
_ALWAYS_ELIMINATED = 3000
# and up to this many states in a mean breadth-first level, where there is little fill-in and sweeps converge slowly.
_THIN = 24
# Past this many levels a sweep is mostly calls into scipy, and many are needed, so the tail is left out if it can be.
_DEEP = 400
# Sweeps in the first try. More finish more chains at once, but delay the methods for stiff ones.
_FIRST_SWEEPS = 600
# Estimates of work that set the budgets: elimination's for each state, and a sweep's beside its transitions.
_ELIMINATION_WORK_PER_STATE = 2e4
_SWEEP_OVERHEAD = 500_000
# Budgets given to truncation. Once it has a core it is likely to converge, so more time is seldom wasted.
_TRUNCATION_BUDGETS = 4
# Iteration starts again only with this many times the first try's work. Less would mostly repeat that try.
_RETRY_FACTOR = 2


class Distribution(NamedTuple):
    """Long-run state probabilities, and how exact they are."""

    probability: Wide
    error: float | None
    """A bound on the relative error, where a part of the chain was solved by iteration."""
    endings: int = 1
    """How many closed classes can be reached."""

    @property
    def method(self) -> str:
        """The name of the method, as results show it."""
        return ELIMINATION if self.error is None else ITERATION


def add_errors(*errors: float | None) -> float | None:
    """The bound on the relative error of a product, to first order: the sum. None stands for rounding alone."""
    known = [error for error in errors if error is not None]
    return sum(known) if known else None


@one_thread()
def long_run(graph: Graph, initial: Floats, rewards: Rewards | None = None) -> Distribution:
    """The limit of the state probabilities, initial · exp(Q·t) as t grows.

    A transient state has probability 0. For a state j in a closed class C,

        p(j) = P(absorption in C) · π(j), where π · Q[C, C] = 0 and Σ π = 1

    With `rewards`, states that are too rare to change any of their means may be given roughly, or as 0. Raises
    LimitError if no method gives 8 digits.
    """
    if graph.is_irreducible:
        return _irreducible(graph, rewards)
    reached = graph.reachable(initial > 0)
    recurrent = np.flatnonzero(graph.in_closed_class() & reached)
    _, member_of, sizes = np.unique(graph.components[recurrent], return_inverse=True, return_counts=True)
    probability = Wide.zeros(graph.size)
    absorption = _absorption_probabilities(graph, initial, reached, recurrent, member_of)
    probability[recurrent] = absorption.probability[member_of]

    worst = None
    for members, part in _classes(graph, recurrent, member_of, sizes):
        within = _irreducible(part)
        probability[members] = probability[members] * within.probability
        if within.error is not None:
            worst = max(worst or 0, within.error)
    return Distribution(probability, add_errors(absorption.error, worst), len(sizes))


def _classes(graph: Graph, recurrent: Indices, member_of: Indices, sizes: Indices) -> list[tuple[Indices, Graph]]:
    """The closed classes of more than one state, each with its own graph."""
    grouped = recurrent[np.argsort(member_of, kind="stable")]
    position = np.full(graph.size, -1)
    position[grouped] = np.arange(len(grouped))
    source, target = position[graph.source], position[graph.target]
    order = np.argsort(source, kind="stable")
    starts = np.cumsum(sizes) - sizes
    first_edges = np.searchsorted(source[order], np.append(starts, len(grouped)))
    classes = []
    for number in np.flatnonzero(sizes > 1):
        start, size, edges = starts[number], int(sizes[number]), order[first_edges[number] : first_edges[number + 1]]
        part = Graph(size, source[edges] - start, target[edges] - start, graph.rate[edges])
        classes.append((grouped[start : start + size], part))
    return classes


def _absorption_probabilities(
    graph: Graph, initial: Floats, reached: Mask, recurrent: Indices, member_of: Indices
) -> Distribution:
    """The probability of ending in each closed class: its share of the time if every class leads back to the start."""
    classes = int(member_of.max()) + 1
    if classes == 1:
        return Distribution(Wide.of(np.ones(1)), None)
    transient = reached.copy()
    transient[recurrent] = False
    transient_count = int(transient.sum())
    label = np.cumsum(transient) - 1
    label[recurrent] = transient_count + member_of
    merged = graph.relabelled(label, transient_count + classes, transient)
    start = np.bincount(label[reached], initial[reached], merged.size).astype(np.float64)
    restarting = _irreducible(_restarting(merged, start, np.arange(transient_count, merged.size)))
    return Distribution(restarting.probability[transient_count + 1 :].normalized(), restarting.error)


def _restarting(graph: Graph, initial: Floats, ends: Indices) -> Graph:
    """The chain behind a new state 0, to which `ends` lead at rate 1 and which leads to the initial states."""
    starts = np.flatnonzero(initial)
    return Graph(
        graph.size + 1,
        np.concatenate([graph.source + 1, ends + 1, np.zeros_like(starts)]),
        np.concatenate([graph.target + 1, np.zeros_like(ends), starts + 1]),
        np.concatenate([graph.rate, np.ones(len(ends)), initial[starts]]),
    )


@one_thread()
def mean_time_to(graph: Graph, initial: Floats, goal: Mask) -> tuple[Decimal, float | None]:
    """The mean first-passage time to `goal`, infinite if it may never be reached; and the bound on its error.

    The goal is merged into one state, which restarts the chain after a mean time of 1. By the renewal-reward theorem,
    that chain's stationary distribution gives

        mean time = π(states outside the goal) / π(goal)

    This needs no subtraction, whereas solving Q · t = -1 by LU loses a stiff chain's digits to cancellation.
    """
    if not initial[~goal].any():
        return ZERO, None
    stopped, start = graph.with_sink(~goal, initial)
    restarting = _restarting(stopped, start, np.array([stopped.size - 1]))
    reached = restarting.reachable(np.arange(restarting.size) == 0)
    restarting = restarting.within(reached)
    if not (reached[-1] and restarting.is_irreducible):
        return INFINITY, None
    probability, error, _ = _irreducible(restarting)
    return PRECISE.divide(probability[1:-1].total(), probability[-1:].total()), error


def _irreducible(graph: Graph, rewards: Rewards | None = None) -> Distribution:
    if graph.size == 1:
        return Distribution(Wide.of(np.ones(1)), None)
    is_wide = graph.size > _ALWAYS_ELIMINATED and graph.size > _THIN * (int(graph.levels.max()) + 1)
    if is_wide and (found := _without_full_elimination(graph, rewards)):
        return found
    if weights := eliminate(graph):
        return Distribution(weights.normalized(), None)
    raise LimitError(
        f"this chain of {graph.size:,} states cannot be solved to 8 digits: it mixes too slowly for iteration, and "
        "is too densely connected for elimination. Make very fast steps immediate, count identical parts in one "
        "place, or split independent parts into the blocks of a system."
    )


def _without_full_elimination(graph: Graph, rewards: Rewards | None) -> Distribution | None:
    """Elimination without a deep tail, then Gauss-Seidel, aggregation of clusters, truncation, and more Gauss-Seidel.

    The budget is about what elimination would cost, which grows with the cube of the widest level.
    """
    from relcalc.solvers.steady.aggregation import iterate
    from relcalc.solvers.steady.clusters import entries_into_clusters
    from relcalc.solvers.steady.truncation import by_truncation, without_tail

    if rewards and graph.levels.max() > _DEEP and (weights := without_tail(graph, rewards)):
        return Distribution(weights.normalized(), None)
    budget = min(_ELIMINATION_WORK_PER_STATE * graph.size + float(np.bincount(graph.levels).max()) ** 3, _MOST_WORK)
    first_try = min(budget, _FIRST_SWEEPS * float(len(graph.rate) + graph.size + _SWEEP_OVERHEAD))
    found = iterate(graph, first_try, rewards=rewards)
    if not found and (entries := entries_into_clusters(graph)):
        inner = long_run(entries.graph, point_mass(0, graph.size))
        return Distribution(entries.time_weights(inner.probability).normalized(), inner.error)
    found = found or by_truncation(graph, min(_TRUNCATION_BUDGETS * budget, _MOST_WORK))
    if not found and budget > _RETRY_FACTOR * first_try:
        found = iterate(graph, budget, rewards=rewards)
    if not found:
        return None
    weights, error = found
    return Distribution(weights.normalized(), error)
