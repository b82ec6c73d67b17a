"""The downtime in many independent windows, by discrete-event Monte Carlo simulation.

A window begins in the long run. Where that depends on the means alone, as for a block that alternates between up and
down, the start is exact: each clock under way has U·T* left, with U uniform and T* length-biased (density t·f(t) /
mean). That is the inspection paradox: see D. Rauwolf and U. Kamps, Stats 7 (2024), 389-401.

Time is counted in ticks, whole fractions of a window. All windows of a batch lie on one axis, with a gap after each,
so that a gate combines its inputs' outages with one sort. Where a batch holds several replicates, they take turns: of
n replicates, each has every n-th window.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from relcalc.core import progress
from relcalc.core.arrays import Floats, Indices
from relcalc.plan.chain import Chain
from relcalc.plan.gates import StructureFunction
from relcalc.solvers.simulation.paths import Kernel, Paths, Weighted
from relcalc.solvers.simulation.sampling import REPLICATES, Draws, Sampling

# A window has 2**44 ticks. More resolve shorter outages, and leave fewer bits of an int64 to number the windows.
WINDOW_BITS = 44
# As a share of the window: downtime that only rounding puts above a budget, such as two fixed half hours above an hour.
ROUNDING = 1e-10
# Windows in a batch: their number, a gap after each, the ticks and a start-or-end bit must fit into an int64.
_MOST_WINDOWS = 2**16
# The mean number of outages held at once. More take fewer numpy calls, and more memory.
_OUTAGES_IN_A_BATCH = 6_000_000
# Finished paths stand idle until they are this share of all: trades their rounds against copying the others.
_IDLE_SHARE = 0.15
# Holding this many clocks doubles the cost of a path's event.
_CLOCKS_FOR_AN_EVENT = 20


class Outages(NamedTuple):
    """Intervals [start, end) of downtime, in ticks. They do not overlap."""

    starts: Indices
    ends: Indices


NO_OUTAGES = Outages(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))


StartingStates = Callable[[Draws, int], Weighted]
"""The paths to begin from, for so many windows of each replicate."""


class OutageSampler(Protocol):
    """`events` and `outages` are mean numbers in one window. They predict a simulation's time and memory."""

    events: float
    outages: float
    states: int
    """Of all its chains together."""
    is_random: bool

    def sample(self, phases: Indices, draws: Draws) -> Outages:
        """The outages in windows that begin in the long run, at these microseconds of the schedules' clock."""


def past_rounding(amount: float, hours: float) -> float:
    """The downtime beyond which a window of so many hours has passed this amount."""
    return amount + ROUNDING * hours if amount else 0


def window_starts(windows: int) -> Indices:
    """The first tick of each."""
    return np.arange(windows, dtype=np.int64) << (WINDOW_BITS + 1)


class ChainSampler:
    """Samples paths of a chain over a window of `hours`. `probability` is its long run, or near it.

    A path begins in a state drawn from that, with each clock under way as if it ran alone. Where that is not how the
    long run finds the clocks, `starting_states` simulates it.
    """

    def __init__(
        self, chain: Chain, probability: Floats, hours: float, starting_states: StartingStates | None = None
    ) -> None:
        self.kernel, self.down, self.hours = Kernel(chain.all_clocks(), ~chain.up), ~chain.up, hours
        self.states, self.is_random, self.probability = chain.size, True, probability
        self.starting_states = starting_states
        jumps = probability * self.kernel.clocks.rates.sum(axis=0) * hours
        clocks = float(self.kernel.clocks.counts.sum(axis=0) @ probability)
        self.events = (1 + float(jumps.sum())) * (1 + clocks / _CLOCKS_FOR_AN_EVENT)
        self.outages = float((probability + jumps)[self.down].sum()) + clocks
        with np.errstate(divide="ignore"):
            self.mean_stay = 1 / self.kernel.rate

    def start(self, count: int, draws: Draws) -> Paths:
        if not self.starting_states:
            return self.kernel.start(_drawn(self.probability, count, draws), self.kernel.under_way(draws.random))
        paths, replicate, chances = self.starting_states(draws, each := count // draws.replicates)
        pools = (np.flatnonzero(replicate == number) for number in range(draws.replicates))
        return paths[np.column_stack([pool[_drawn(chances[pool], each, draws)] for pool in pools]).ravel()]

    def sample(self, phases: Indices, draws: Draws) -> Outages:
        """The stays in down states of one path for each window. Each round takes one event in every unfinished one."""
        kernel, random = self.kernel, draws.random
        paths, now = self.start(len(phases), draws), window_starts(len(phases))
        end, found, fresh = now + (1 << WINDOW_BITS), [NO_OUTAGES], self.kernel.fresh(random)
        while len(paths):
            due, row = kernel.next_due(paths, random)
            hours = random.standard_exponential(len(paths)) * self.mean_stay[paths.state]
            np.putmask(row, hours < due, kernel.exponential)
            hours = np.fmin(np.fmin(hours, due), self.hours)
            then = np.minimum(now + np.ceil(hours * (2.0**WINDOW_BITS / self.hours)).astype(np.int64), end)
            is_down = np.flatnonzero(self.down[paths.state] & (then > now))
            found.append(Outages(now[is_down], then[is_down]))
            now = then
            finished = np.flatnonzero(then == end)
            hours[finished], row[finished] = 0, kernel.stay
            if len(finished) > _IDLE_SHARE * len(paths):
                unfinished = np.flatnonzero(then < end)
                paths, hours, row = paths[unfinished], hours[unfinished], row[unfinished]
                now, end = now[unfinished], end[unfinished]
            kernel.wait(paths, hours)
            kernel.move(paths, kernel.choose(row, paths.state, random), fresh, random)
        return Outages(*map(np.concatenate, zip(*found, strict=True)))


def _drawn(chances: Floats, count: int, draws: Draws) -> Indices:
    cumulative = np.cumsum(chances)
    return np.asarray(cumulative.searchsorted(draws.random.random(count) * cumulative[-1], side="right"))


class SystemSampler:
    """Samples a system of independent blocks. `parts` has a sampler for each block that the top event depends on."""

    def __init__(self, structure: StructureFunction, parts: Mapping[int, OutageSampler]) -> None:
        self.structure, self.parts = structure, parts
        self.events: float = sum(part.events for part in parts.values())
        self.outages: float = sum(part.outages for part in parts.values())
        self.states: int = sum(part.states for part in parts.values())
        self.is_random = any(part.is_random for part in parts.values())

    def sample(self, phases: Indices, draws: Draws) -> Outages:
        """The system's outages in each window: the blocks' own, combined gate by gate."""
        blocks = [
            self.parts[block].sample(phases, draws) if block in self.parts else NO_OUTAGES
            for block in range(self.structure.blocks)
        ]
        return self.structure.fold(blocks, at_least, lambda outages: complement(outages, len(phases)))


class CopiesSampler:
    """Samples independent copies of one block, of which `need` must be up. They share the schedules' clock."""

    def __init__(self, unit: OutageSampler, copies: int, need: int) -> None:
        self.unit, self.copies, self.need = unit, copies, need
        self.events, self.outages = copies * unit.events, copies * unit.outages
        self.states, self.is_random = unit.states, unit.is_random

    def sample(self, phases: Indices, draws: Draws) -> Outages:
        return at_least(self.copies - self.need + 1, self.of_all(phases, draws))

    def of_all(self, phases: Indices, draws: Draws) -> list[Outages]:
        """The copies are walked as further windows, which are then laid over the first ones."""
        at_once, axis, found = _MOST_WINDOWS // len(phases), len(phases) << (WINDOW_BITS + 1), []
        for done in range(0, self.copies, at_once):
            starts, ends = self.unit.sample(np.tile(phases, min(at_once, self.copies - done)), draws)
            found.append(Outages(starts % axis, ends % axis))
        return found


def complement(outages: Outages, windows: int) -> Outages:
    first = window_starts(windows)
    starts, ends = (
        np.sort(np.append(first, outages.ends)),
        np.sort(np.append(first + (1 << WINDOW_BITS), outages.starts)),
    )
    return Outages(starts[starts < ends], ends[starts < ends])


def at_least(need: int, inputs: list[Outages]) -> Outages:
    """The intervals in which at least `need` inputs are down, by a sweep over the sorted starts and ends."""
    # The lowest bit marks a start, so that an end at the same tick comes first.
    events = np.sort(np.concatenate([part for starts, ends in inputs for part in (2 * starts + 1, 2 * ends)]))
    is_down = np.cumsum(np.where(events & 1, 1, -1)) >= need
    changes = events[np.diff(is_down, prepend=False)] >> 1
    return Outages(changes[::2], changes[1::2])


def batch_size(most: float, draws: Draws) -> int:
    """Windows, of which each replicate has the same number."""
    return max(int(most) // draws.replicates, 1) * draws.replicates


def downtime_shares(sampler: OutageSampler, phases: Indices, draws: Draws) -> Floats:
    """Each window's downtime, as a share of the window."""
    batch, shares = batch_size(min(_OUTAGES_IN_A_BATCH / (sampler.outages + 1), _MOST_WINDOWS), draws), []
    for done in range(0, len(phases), batch):
        progress.report("Simulating windows", done, len(phases))
        starts, ends = sampler.sample(in_batch := phases[done : done + batch], draws)
        shares.append(np.bincount(starts >> (WINDOW_BITS + 1), ends - starts, len(in_batch)) / 2**WINDOW_BITS)
    return np.concatenate(shares)


def random_phases(period: int, windows: int, draws: Draws) -> Indices:
    return draws.random.integers(period, size=windows) if period else np.zeros(windows, dtype=np.int64)


def replicated_shares(sampler: OutageSampler, sampling: Sampling, windows: int, period: int) -> list[Floats]:
    """`downtime_shares` for each replicate, of so many windows in all. They begin at random within `period`."""
    each, found = -(-windows // REPLICATES), list[Floats]()
    for draws in sampling.replicates(each * sampler.events):
        shares = downtime_shares(sampler, random_phases(period, each * draws.replicates, draws), draws)
        found += list(shares.reshape(each, -1).T)
    return [shares[: max((windows + number) // REPLICATES, 1)] for number, shares in enumerate(found)]
