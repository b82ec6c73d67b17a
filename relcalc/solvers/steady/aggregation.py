"""The stationary distribution of a large irreducible chain, by Gauss-Seidel with aggregation.

A state's stationary probability is proportional to the mean time spent in it during excursions between regeneration
states (see `gauss_seidel`). Excursions are short if every nearly decomposable class, a set of states that the chain
seldom leaves, holds a regeneration state. A class without one is found where the series stalls: its terms there
barely fall.

The aggregated chain, the one censored to the regeneration states, is small and is solved by GTH elimination. A nearly
decomposable chain therefore costs more sweeps, but no digits.

Sources: K. Sigman's notes "Regenerative processes", 2009, for the excursions; Y. Q. Zhao, "GTH algorithm, censored
Markov chains, and RG-factorization", arXiv:2101.11657 (abstract), for censoring.
"""

import numpy as np

from relcalc.core import progress
from relcalc.core.arrays import Floats, Indices, Rewards, Wide, shifted
from relcalc.plan.chain import point_mass
from relcalc.plan.graph import Graph
from relcalc.solvers.steady.gauss_seidel import SWEEPS_PER_BATCH, Excursions, PartialSum
from relcalc.solvers.steady.gth import eliminate

# The relative error at which a series stops. Less takes more sweeps, and soon meets rounding.
_TOLERANCE = 4e-10
# The largest bound that is returned. It keeps 8 digits right; less would give up on more chains.
_ACCEPTABLE = 4e-9
# After this many sweeps the rewards' means are tested too. Sooner, that costs more than the sweeps that it saves.
_SWEEPS_BEFORE_MEANS = 48
# Each regeneration state costs a series of its own. More admit chains with more classes, but give up later.
_MOST_REGENERATION_STATES = 512
# New regeneration states at one check, for each old one. More take fewer restarts, but may add needless ones.
_ADDED_PER_STATE = 4
# Batches before the first check for stalls; the wait then doubles. Earlier wastes less, on less settled ratios.
_FIRST_CHECK = 3
# A state has stalled if its ratio of batches is in this range, and changed by less than the drift in one batch.
# Wider values find a class sooner, but take more states that are only slow to fill for one.
_STALLED_LOW, _STALLED_HIGH, _STALLED_DRIFT = 0.85, 1.02, 0.004
# In a class, some stalled state jumps to stalled ones with this probability. Less finds more classes, and false ones.
_LEAST_RETENTION = 0.8
# A state with 2**this or more visits so far replaces its basin's regeneration state. Less restarts more often.
_BUSIER_EXPONENT = 2
# Aggregated rates under the first are too near underflow to keep. Flows over the second are safe from that loss.
_LEAST_RATE, _LEAST_FLOW = 1e-280, 1e-250


class _GaveUpError(Exception):
    """The budget is spent, the chain has too many nearly decomposable classes, or a check of the result failed."""


def iterate(
    graph: Graph, budget: float, known: tuple[Indices, Wide] | None = None, rewards: Rewards | None = None
) -> tuple[Wide, float] | None:
    """Weights proportional to the solution of π · Q = 0, and a bound on the relative error of a ratio of them.

        π(j) ∝ Σ w(r) · visits(r, j) / q(j), over the regeneration states r

    Here w is stationary for the aggregated chain, and visits(r, j) is the mean number of visits to j in an excursion
    from r. `known` has states, in order, whose weights are known already, and those weights; they then serve as the
    regeneration states. With `rewards`, the bound may hold only for their means, which settle before the rarest
    states do. None if `budget` visits to a transition do not give 8 digits.
    """
    try:
        # An overflow makes the bound infinite, so it needs no warning of its own.
        with np.errstate(all="ignore"):
            if known:
                departures = known[1] * Wide.of(graph.exit_rates[known[0]])
                visits, error = _Iteration(graph, budget, known[0]).extend(departures)
            else:
                visits, error = _Iteration(graph, budget, np.array([0])).solve(rewards)
    except _GaveUpError:
        return None
    # A measure is a ratio of two sums of weights, so its relative error is up to twice theirs.
    return (visits / Wide.of(graph.exit_rates), 2 * error) if 2 * error < _ACCEPTABLE else None


class _Iteration:
    def __init__(self, graph: Graph, budget: float, regeneration: Indices) -> None:
        self.graph = graph
        self.budget = budget
        self.sweeps = 0
        self.basin: Indices | None = None
        self.regeneration = regeneration
        self.excursions = Excursions(graph, self.regeneration)

    def solve(self, rewards: Rewards | None) -> tuple[Wide, float]:
        """The visits to every state and their error bound, restarting whenever the regeneration states change."""
        while (found := self._run_until_stalled(rewards)) is None:
            self.excursions = Excursions(self.graph, self.regeneration)
        if len(self.regeneration) > 1:
            return self.extend(*self._aggregated_weights())
        return self.excursions.unordered(self.excursions.visits(found)), found.error

    def extend(self, departures: Wide, error: float = 0) -> tuple[Wide, float]:
        """The visits to every state and their error bound, from the visits to the regeneration states."""
        found = self._run(departures, _TOLERANCE, every_state=True)
        visits = self.excursions.visits(found)
        # Arrivals must balance departures. They do not if the given weights missed a class outside their states.
        if np.abs((self.excursions.arrivals(visits) / departures).floats() - 1).max() > _ACCEPTABLE:
            raise _GaveUpError
        return self.excursions.unordered(visits), error + found.error

    def _spend(self) -> None:
        self.sweeps += SWEEPS_PER_BATCH
        self.budget -= self.excursions.batch_cost
        progress.report("Gauss-Seidel sweeps", self.sweeps)
        if self.budget < 0:
            raise _GaveUpError

    def _run(self, departures: Wide, tolerance: float, every_state: bool) -> PartialSum:
        previous_error = np.inf
        for partial in self.excursions.series(departures, every_state):
            self._spend()
            # Once rounding is all that is left, the bound only grows.
            if partial.error < tolerance or previous_error <= partial.error < _TOLERANCE:
                break
            previous_error = partial.error
        return partial

    def _run_until_stalled(self, rewards: Rewards | None) -> PartialSum | None:
        """The converged series, or None if it stalled and the regeneration states were changed."""
        earlier: Floats | None = None
        departures = Wide.of(np.ones(len(self.regeneration)))
        next_check = _FIRST_CHECK
        for batches, partial in enumerate(self.excursions.series(departures), start=1):
            self._spend()
            if partial.error < _TOLERANCE:
                break
            if rewards and (error := self._error_of_means(partial, rewards)) < _TOLERANCE:
                return partial._replace(error=error)
            if batches == next_check - 1:
                earlier = partial.ratio
            elif batches == next_check and earlier is not None:
                next_check *= 2
                if self._add_regeneration_states(partial, earlier):
                    return None
        return partial

    def _error_of_means(self, partial: PartialSum, rewards: Rewards) -> float:
        """A bound on the relative error of every reward's sum; infinite once it is known to be too large."""
        if len(self.regeneration) > 1 or self.sweeps < _SWEEPS_BEFORE_MEANS or np.isinf(partial.spread):
            return np.inf
        total, latest = partial.total, partial.latest
        if not isinstance(partial.scale, int):
            total, latest = (shifted(visits, partial.scale - partial.scale.max()) for visits in (total, latest))
        if not partial.spread * latest.sum() < _TOLERANCE * total.sum():
            return np.inf
        hours, unsure = np.empty((2, self.graph.size))
        hours[self.excursions.order], unsure[self.excursions.order] = total, partial.spread * latest
        hours /= self.graph.exit_rates
        unsure /= self.graph.exit_rates
        worst = float(unsure.sum() / hours.sum())
        for states, reward in rewards():
            if reward.any():
                least, error = hours[states] @ reward, unsure[states] @ reward
                if not (_LEAST_FLOW * max(reward.max(), 1) < least < np.inf and error < _TOLERANCE * least):
                    return np.inf
                worst = max(worst, float(error / least))
        return worst + partial.rounding

    def _add_regeneration_states(self, partial: PartialSum, earlier_ratio: Floats) -> bool:
        """Make each basin's most visited state a regeneration state if it has stalled. Returns whether any was."""
        is_steady = np.abs(partial.ratio - earlier_ratio) < _STALLED_DRIFT
        stalled = (partial.ratio > _STALLED_LOW) & (partial.ratio < _STALLED_HIGH) & is_steady
        # Scattered states also stall while the bulk of the visits passes them, but they do not lead to each other.
        if not stalled.any():
            return False
        retention = self.excursions.jumps.T @ stalled.astype(np.float64)
        if retention[stalled].max() < _LEAST_RETENTION:
            return False
        order = self.excursions.order
        basin = self._basins()
        latest = Wide.of(partial.latest, partial.scale)
        busiest_first = np.argsort(-(latest.exponent + latest.mantissa), kind="stable")
        peaks = busiest_first[np.sort(np.unique(basin[order[busiest_first]], return_index=True)[1])]
        # Ratios above the stalled range count too: those classes are still filling, and would each cost a restart.
        peaks = peaks[partial.ratio[peaks] > _STALLED_LOW] if stalled[peaks].any() else peaks[:0]
        is_busier = Wide.of(partial.total, partial.scale)[peaks].exponent > _BUSIER_EXPONENT
        peaks = peaks[is_busier | ~np.isin(basin[order[peaks]], basin[self.regeneration])]
        added = order[peaks[: _ADDED_PER_STATE * len(self.regeneration)]]
        kept = self.regeneration[~np.isin(basin[self.regeneration], basin[added])]
        self.regeneration = np.sort(np.append(kept, added))
        if len(self.regeneration) > _MOST_REGENERATION_STATES:
            raise _GaveUpError
        return len(added) > 0

    def _basins(self) -> Indices:
        """Each state's basin of attraction: a label shared by states whose likeliest jumps lead to the same cycle."""
        from scipy.sparse.csgraph import connected_components

        if self.basin is None:
            graph = self.graph
            fastest = np.zeros(graph.size)
            np.maximum.at(fastest, graph.source, graph.rate)
            likeliest = graph.rate == fastest[graph.source]
            successor = np.empty(graph.size, dtype=np.int64)
            successor[graph.source[likeliest]] = graph.target[likeliest]
            moves = Graph(graph.size, np.arange(graph.size), successor, fastest)
            self.basin = connected_components(moves.inflows, connection="weak")[1]
        return self.basin

    def _aggregated_weights(self) -> tuple[Wide, float]:
        """The visits to each of the m regeneration states, and their bound: 2m times the error of the rates."""
        count = len(self.regeneration)
        rates, error = np.empty((count, count)), 0.0
        for origin in range(count):
            found = self._run(Wide.of(point_mass(origin, count)), _TOLERANCE / count, every_state=False)
            rates[origin] = self.excursions.arrivals(self.excursions.visits(found)).floats()
            error += 2 * found.error
        source, target = np.nonzero(rates > _LEAST_RATE)
        aggregated = Graph.of(count, source, target, rates[source, target])
        weights = eliminate(aggregated) if aggregated.is_irreducible else None
        if weights is None:
            raise _GaveUpError
        # The rates dropped as too small must be negligible beside the flows that connect the aggregated chain.
        flows = weights.normalized().floats()[aggregated.source] * aggregated.rate
        heavy = flows > _LEAST_FLOW
        if not Graph(count, aggregated.source[heavy], aggregated.target[heavy], flows[heavy]).is_irreducible:
            raise _GaveUpError
        return weights, error
