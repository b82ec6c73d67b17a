"""Weighted paths that reach rare events: a weighted ensemble, with forced transitions and importance sampling.

Forcing replaces a path at each event by one child for each thing that can happen next, weighted by its exact chance,
however small. Resampling then sorts the children into bins by their state, and thins them to a fixed number: each bin
keeps some, whose weights rise to make up for the others. Neither changes E[Σ weight · f(path)] for any f, so tallies
are unbiased. Several replicates move in the same arrays, one after another, and each is thinned by itself.

Source: D. Aristoff and D. Zuckerman, "Optimizing weighted ensemble sampling of steady states", Multiscale Model.
Simul. 18 (2020), 646-673.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.plan.clocks import Clocks
from relcalc.plan.distributions import LAST_HAZARD, distribution
from relcalc.solvers.shaped.racing import SAME_TIME
from relcalc.solvers.simulation.paths import Kernel, Paths, Weighted
from relcalc.solvers.simulation.sampling import Draws, Sampling

# A bin's share of the paths is this power of what it is expected to add to the result. Higher trusts that guess more.
_TRUST = 0.25
# A branch's key for sorting has 24 bits. Its replicate, the caller's stage, the level of its clocks' length and its
# state make its bin, and the lowest bits are the steps of order within that level.
_STAGE_BITS, _TAIL_BITS, _STATE_BITS, _FINE_BITS = 5, 3, 8, 4
_TAIL_SHIFT = _FINE_BITS + _STATE_BITS
_STAGE_SHIFT = _TAIL_SHIFT + _TAIL_BITS
_REPLICATE_SHIFT = _STAGE_SHIFT + _STAGE_BITS
# Rounds of looking ahead beyond twice the distance to the goal, and the most in all.
_EXTRA_LOOKAHEAD, _MOST_LOOKAHEAD = 10, 2000
# A weight below this is dropped: it is near the end of a double's range.
_LIGHTEST = 1e-290
# Work is counted in events of one path. It is so much for a replicate's round, and for a clock with its end or age.
_ROUND_WORK, _CLOCK_WORK, _AGE_WORK = 900, 0.03, 0.25
# The numbers that a path holds beside its clocks and its branches.
_PATH_NUMBERS = 8


class Guide(NamedTuple):
    """What the same chain with exponential times says about the way to the goal. It steers, and biases nothing."""

    importance: Floats
    """The time that a path from each state may expect to spend in the goal within its next events."""
    distance: Indices
    """The fewest events from each state to the goal."""
    depth: int
    """Those from the start."""

    @classmethod
    def of(cls, clocks: Clocks, initial: Floats, goal: Mask) -> "Guide":
        leaving = clocks.rates.sum(axis=0)
        stay = np.divide(1, leaving, out=np.zeros(clocks.size), where=leaving > 0)
        jump = clocks.rate * stay[clocks.source]
        reward = np.where(leaving > 0, stay, stay.max(initial=0) or 1) * goal
        importance, distance = reward, np.where(goal, 0, _MOST_LOOKAHEAD)
        for events in range(1, _MOST_LOOKAHEAD):
            importance = reward + np.bincount(clocks.source, jump * importance[clocks.target], clocks.size)
            nearer = (importance > 0) & (distance == _MOST_LOOKAHEAD)
            distance[nearer] = events
            depth = int(distance[initial.argmax()])
            if events >= 2 * depth + _EXTRA_LOOKAHEAD or (depth == _MOST_LOOKAHEAD and not nearer.any()):
                break
        least = importance[importance > 0].min(initial=1)
        return cls(np.maximum(importance, least) / importance.max(initial=least), distance, min(depth, events))


class Stays(NamedTuple):
    """The paths' stays in their states. One lasts until an exponential step ends, or else for `hours`."""

    path: Indices
    replicate: Indices
    weight: Floats
    state: Indices
    hours: Floats
    row: Indices
    """The kernel's row for what happens after `hours`."""
    slot: Indices
    rate: Floats
    hazard: Floats
    cut_chance: Floats
    """The chance that an exponential step ends it."""

    def mean_hours(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.fmin(self.cut_chance / self.rate, self.hours)

    def cut_short(self, chosen: Indices, uniform: Floats) -> Floats:
        """When an exponential step ends these stays, given that one does."""
        return -np.log1p(-uniform * self.cut_chance[chosen]) / self.rate[chosen]


class Branches(NamedTuple):
    """Each way in which a stay can end."""

    stay: Indices
    transition: Indices
    weight: Floats


class Splitter:
    """A chain, prepared for ensembles that are steered towards `goal`."""

    def __init__(
        self, clocks: Clocks, initial: Floats, goal: Mask, may_age: bool = True, forced_from: float = np.inf
    ) -> None:
        """A step with a mean over `forced_from` hours is forced, wherever it leads."""
        self.guide = guide = Guide.of(clocks, initial, goal)
        # A step that leads towards the goal is forced like an exponential one, so its clocks hold their age.
        nearer = np.sign(guide.distance[clocks.source] - guide.distance[clocks.target])
        times = [distribution(step.shape) for step in clocks.steps]
        aged = [
            n
            for n, time in enumerate(times)
            if not time.is_discrete and (nearer[clocks.step == n].sum() > 0 or time.mean > forced_from)
        ]
        linked = {either for n, step in enumerate(clocks.steps) if step.joins_previous for either in (n - 1, n)}
        self.kernel = Kernel(clocks, goal, frozenset(aged if may_age else ()) - linked)
        self.long_tailed = [
            step for step in self.kernel.held if step not in self.kernel.aged and times[step].has_long_tail
        ]
        if clocks.size <= 2**_STATE_BITS:
            bins = np.arange(clocks.size)
        else:
            levels = -np.log2(guide.importance)
            bins = (levels / max(levels.max() / (2 ** (_STATE_BITS - 1) - 1), 1)).astype(np.int64) * 2 + goal
        self.key = bins << _FINE_BITS

    def replicates(self, sampling: Sampling) -> Iterator[Draws]:
        clocks = self.kernel.clocks
        of_path = _PATH_NUMBERS + int(clocks.counts.sum(axis=0).max()) + len(clocks.rate) / clocks.size
        return sampling.replicates(sampling.paths * of_path + clocks.size)


class Ensemble:
    def __init__(self, splitter: Splitter, draws: Draws, size: int, among: Weighted) -> None:
        """With some of these paths. Thinning aims at `size` paths in each replicate."""
        self.splitter, self.draws, self.size = splitter, draws, size
        self.paths, self.replicate, self.weight = among
        chosen = self._thin(np.arange(len(self.paths)), self.paths.state, self.weight, 0)
        self.paths = self.paths[chosen]

    @classmethod
    def start(cls, splitter: Splitter, draws: Draws, size: int, chances: Floats, is_under_way: bool) -> "Ensemble":
        """With the states' `chances`, and clocks that are either new or under way."""
        kernel, states = splitter.kernel, np.flatnonzero(chances > _LIGHTEST)
        replicate, states = np.arange(draws.replicates).repeat(len(states)), np.tile(states, draws.replicates)
        without_clocks = Paths(states, [np.zeros((0, len(states))) for _ in kernel.times])
        ensemble = cls(splitter, draws, size, Weighted(without_clocks, replicate, chances[states]))
        set_clocks = kernel.under_way(draws.random) if is_under_way else ensemble._set
        ensemble.paths = kernel.start(ensemble.paths.state, set_clocks)
        return ensemble

    def stays(self, longest: Floats | None = None) -> Stays:
        """A stay of `longest` hours ends in the row `stay`. Where an aged clock may end it, a path has two stays."""
        kernel, paths = self.splitter.kernel, self.paths
        hours, row = kernel.next_due(paths, self.draws.random)
        if longest is not None:
            np.putmask(row, longest * (1 + SAME_TIME) < hours, kernel.stay)
            hours = np.minimum(hours, longest)
        path, weight, slot = np.arange(len(paths)), self.weight, np.zeros_like(row)
        if kernel.aged:
            hazard, at, (early, step, ending) = self._early_ends(hours)
            weight = np.append(weight * np.exp(-hazard) * (hazard < LAST_HAZARD), weight[at] * -np.expm1(-hazard[at]))
            live = np.flatnonzero(weight > 0)
            path, row, slot = (np.append(*both)[live] for both in ((path, at), (row, step), (slot, ending)))
            weight, hours = weight[live], np.append(hours, early)[live]
        slots = (len(held) * (_AGE_WORK if n in kernel.aged else _CLOCK_WORK) for n, held in enumerate(paths.clocks))
        rounds = self.draws.replicates * _ROUND_WORK * (1 + len(kernel.held) / 4)
        self.draws.spend(rounds + len(path) * (1 + sum(slots)))
        rate = kernel.rate[state := paths.state[path]]
        with np.errstate(invalid="ignore"):
            hazard = np.fmax(rate * hours, 0)
        return Stays(path, self.replicate[path], weight, state, hours, row, slot, rate, hazard, -np.expm1(-hazard))

    def _early_ends(self, hours: Floats) -> tuple[Floats, Indices, tuple[Floats, Indices, Indices]]:
        """The aged clocks' hazard within `hours`; and where there is any, the first end given that one comes."""
        kernel, paths, steps = self.splitter.kernel, self.paths, sorted(self.splitter.kernel.aged)
        step = np.repeat(steps, [len(paths.clocks[aged]) for aged in steps])
        rows = {aged: slice(*step.searchsorted([aged, aged + 1])) for aged in steps}
        age, past, rise = by_slot = np.empty((3, len(step), len(paths)))
        for aged, slots in rows.items():
            running, hazard = kernel.running[aged], kernel.times[aged].cumulative_hazard
            live = paths.clocks[aged] <= 0 if running is None else (paths.clocks[aged] <= 0) & running[paths.state]
            age[slots] = np.where(live, -paths.clocks[aged], 0)
            past[slots] = np.minimum(hazard(age[slots]), LAST_HAZARD)
            rise[slots] = (hazard(age[slots] + np.where(live, hours, 0)) - past[slots]).clip(0, LAST_HAZARD)
        total = rise.sum(axis=0)
        column = np.arange(len(at := np.flatnonzero(total > 0)))
        age, past, rise = by_slot if len(at) == len(paths) else by_slot.take(at, axis=2)

        # The first slot whose clock ends in time is drawn from the hazards laid end to end. Later slots are free.
        cumulative = np.cumsum(rise, axis=0)
        point = -np.log1p(self.draws.spread(self.replicate[at]) * np.expm1(-total[at]))
        first = (cumulative < np.minimum(point, cumulative[-1])).sum(axis=0)
        cell, is_later = first * len(at) + column, np.arange(len(step))[:, None] > first
        more, later = np.full_like(rise, np.inf), np.flatnonzero(is_later)
        more.put(later, self.draws.random.standard_exponential(len(later)))
        more.put(cell, np.maximum(point - cumulative.take(cell - len(at)) * (first > 0), 0))
        ends, left = more < rise, np.full_like(rise, np.inf)
        ends.put(cell, True)
        for aged, slots in rows.items():
            ending = np.flatnonzero(ends[slots]) + slots.start * len(at)
            left.put(ending, kernel.times[aged].time_at(past.take(ending) + more.take(ending)) - age.take(ending))
        winner, slot = left.argmin(axis=0), np.arange(len(step)) - step.searchsorted(step)
        return total, at, (left.min(axis=0).clip(0, hours[at]), step[winner], slot[winner])

    def branches(self, stays: Stays) -> Branches:
        kernel = self.splitter.kernel
        weight = np.concatenate([stays.weight * stays.cut_chance, stays.weight * np.exp(-stays.hazard)])
        group = np.concatenate([kernel.exponential * kernel.size + stays.state, stays.row * kernel.size + stays.state])
        degree = kernel.degree[group] * (weight > _LIGHTEST)
        way = np.arange(len(degree)).repeat(degree)
        transition = np.arange(len(way)) + (kernel.first[group] + degree - degree.cumsum())[way]
        stay = way - len(stays.path) * (way >= len(stays.path))
        return Branches(stay, transition, weight[way] * kernel.chance[transition])

    def advance(self, stays: Stays, branches: Branches, stage: Indices | int = 0) -> tuple[Indices, Floats]:
        """Go on with some of the branches, and return them with the hours that they took.

        Branches of different `stage` are kept in different bins.
        """
        kernel = self.splitter.kernel
        chosen = self._thin(stays.path[branches.stay], kernel.target[branches.transition], branches.weight, stage)
        stay, transition = branches.stay[chosen], branches.transition[chosen]
        hours, cut = stays.hours[stay], np.flatnonzero(kernel.row[transition] == kernel.exponential)
        hours[cut] = stays.cut_short(stay[cut], self.draws.spread(self.replicate[cut]))
        self.paths = self.paths[stays.path[stay]]
        kernel.wait(self.paths, hours)
        kernel.move(self.paths, transition, self._set, self.draws.random, stays.slot[stay])
        return chosen, hours

    def _tail_levels(self) -> Floats:
        """How many times each path's clocks are fourfold their mean, added up. A long repair is a step to the goal."""
        levels = np.zeros(len(self.paths))
        for step in self.splitter.long_tailed:
            clocks, mean = self.paths.clocks[step], self.splitter.kernel.times[step].mean
            long = np.flatnonzero((clocks > mean) & (clocks < np.inf))
            doublings = np.zeros(clocks.size)
            doublings[long] = np.log2(clocks.take(long) / mean)
            levels += doublings.reshape(clocks.shape).sum(axis=0)
        return levels / 2

    def _thin(self, path: Indices, state: Indices, weight: Floats, stage: Indices | int) -> Indices:
        """Systematic resampling, within each bin, of the paths' children: the survivors, some of them several times.

        The ensemble takes their weights and their replicates.
        """
        # Within a bin in the order of their clocks, so that it keeps its mix of lengths through many rounds.
        tail = np.minimum(self._tail_levels() * 2**_FINE_BITS, 2 ** (_TAIL_BITS + _FINE_BITS) - 1).astype(np.int64)
        splitter, level, fine = self.splitter, tail >> _FINE_BITS, tail & 2**_FINE_BITS - 1
        keys = (self.replicate << _REPLICATE_SHIFT | level << _TAIL_SHIFT | fine)[path]
        keys |= splitter.key[state] | (stage & 2**_STAGE_BITS - 1) << _STAGE_SHIFT
        # Keys of up to 16 bits get a radix sort.
        order = np.lexsort([keys.astype(np.uint8), (keys >> 8).astype(np.uint16)])
        keys = keys[order]
        bins, replicate = keys >> _FINE_BITS, keys >> _REPLICATE_SHIFT
        promise = weight * splitter.guide.importance[state] * (1 << level).astype(float)[path]
        promise = np.maximum(promise, _LIGHTEST)[order]
        edges = np.flatnonzero(np.concatenate([[True], bins[1:] != bins[:-1], [True]]))
        of_bin, replicate_of_bin = np.add.reduceat(promise, edges[:-1]), replicate[edges[:-1]]
        wanted = of_bin**_TRUST
        wanted *= self.size / np.bincount(replicate_of_bin, wanted)[replicate_of_bin]
        # With a whole number of survivors, a bin keeps its weight exactly.
        wanted = np.where(wanted < 1, wanted, np.rint(wanted))
        expected = promise * (wanted / of_bin).repeat(edges[1:] - edges[:-1])
        survivors = _systematic(expected, replicate, self.draws.shifts())
        chosen = order[survivors]
        self.weight, self.replicate = weight[chosen] / expected[survivors], replicate[survivors]
        return chosen

    def _set(self, step: int, at: Indices) -> Floats:
        """New clocks. A long tail has importance sampling: a hazard of E + E²/2, and the likelihood ratio as weight."""
        kernel = self.splitter.kernel
        if step in kernel.aged or kernel.clocks.steps[step].shape.kind == "fixed":
            return kernel.fresh(self.draws.random)(step, at)
        # Two clocks of one path must be independent.
        if (at[1:] == at[:-1]).any():
            return kernel.times[step].draw(self.draws.random, len(at))
        hazard = -np.log(self.draws.spread(self.replicate[at]))
        if step in self.splitter.long_tailed:
            self.weight[at] *= (1 + hazard) * np.exp(-(hazard**2) / 2)
            hazard = np.minimum(hazard + hazard**2 / 2, LAST_HAZARD)
        return kernel.times[step].time_at(hazard)


def _systematic(expected: Floats, replicate: Indices, shifts: Floats) -> Indices:
    """Each place about as often as is `expected`: at each whole step along their sum, from its replicate's shift."""
    sums, firsts = expected.cumsum(), np.append(0, np.flatnonzero(replicate[1:] != replicate[:-1]) + 1)
    shifts[replicate[firsts]] -= sums[firsts] - expected[firsts]
    steps = (sums + shifts[replicate]).astype(np.int64)
    copies = steps.copy()
    copies[1:] -= steps[:-1]
    copies[firsts] = steps[firsts]
    return np.arange(len(copies)).repeat(copies)
