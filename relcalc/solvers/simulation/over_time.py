"""The figures of any chain with clocks at given times, from a weighted ensemble that begins at its start.

    E[r(X(t))] = E[Σ weight · r(state)]        over the paths at t

Each path halts at each time, where it is tallied, and is resampled only among those that make for the same halt.
The method and its source are in splitting.py.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.core.errors import LimitError
from relcalc.plan.clocks import Clocks
from relcalc.solvers.simulation.long_run import check_states
from relcalc.solvers.simulation.sampling import Draws, Sampling, Simulated, add_by_replicate
from relcalc.solvers.simulation.splitting import Branches, Ensemble, Splitter, Stays

# Events of one path. More reach later times, and refuse later.
_MOST_EVENTS = 5000
# After so many events, the furthest path's pace tells whether a first try will overrun. More tell it better, and later.
_PACING_EVENTS = 100
# The run ends when the weight still on its way is this share of the smallest figure.
_NEGLIGIBLE = 1e-5
# Each halt before a time is this many times nearer to it than the last. Fewer halts are quicker, and vary more.
_APPROACH = 8
# There are also halts a step's median and long time before it, where the steps with a shape are no more than these.
_LEAD_HAZARDS, _MOST_APPROACHED = np.array([0.7, 3.0]), 4
# An outage is brief beside a step that is this many times longer. That step's end is forced, and so its tail
# has no importance sampling.
_BRIEF = 50
# The downtime is tallied in this many even slices, and in slices that grow by this factor from this share of a time.
_EVEN_SLICES, _SLICE_GROWTH, _FIRST_SLICE = 256, 1.05, 0.02


class SimulatedTransient(NamedTuple):
    means: Floats
    """(times, rewards): each reward's mean at each time."""
    edges: Floats
    downtime: Floats
    """The mean hours down between each edge and the next."""


class TimeSimulation:
    """`times` are sorted, and differ. `rewards` (states, r) are not negative, and the first two are up and down."""

    def __init__(self, clocks: Clocks, initial: Floats, rewards: Floats, times: Floats) -> None:
        check_states(clocks)
        if len(times) > limits.SIMULATED_TIMES:
            raise LimitError(
                f"{len(times):,} times are past the limit of {limits.SIMULATED_TIMES:,} for a simulation. Ask for "
                "fewer, as in --at 0h..1yr:20."
            )
        self.clocks, self.initial, self.rewards, self.times = clocks, initial, rewards, times
        self.down: Mask = rewards[:, 1] > 0
        self.leaving = clocks.rates.sum(axis=0)
        least = _FIRST_SLICE * times[times > 0].min(initial=np.inf)
        growing = np.exp(np.arange(np.log(least), np.log(times[-1]), np.log(_SLICE_GROWTH))) if times[-1] else times
        self.edges = np.unique(np.concatenate([np.linspace(0, times[-1], _EVEN_SLICES + 1), growing, times]))

    @cached_property
    def splitter(self) -> Splitter:
        """A brief outage counts at a time only if the long step before it ends just then, so that end is forced."""
        reached = self.initial > 0
        for _ in range(_MOST_EVENTS):
            if (reached & self.down).any() or reached.all():
                break
            reached[self.clocks.target[reached[self.clocks.source]]] = True
        first_outages = self.leaving[reached & self.down]
        slowest = first_outages.min() if len(first_outages) else 0
        return Splitter(self.clocks, self.initial, self.down, forced_from=_BRIEF / slowest if slowest else np.inf)

    @cached_property
    def halts(self) -> Floats:
        """The times, and others that close in on each: an outage must begin just before a time to count at it."""
        quickest = self.leaving[self.down].max(initial=0)
        halts = [self.times]
        gaps = np.diff(self.times, prepend=0)
        while (is_far := (gaps := gaps / _APPROACH) * quickest > 1).any():
            halts.append((self.times - gaps)[is_far])
        # Whether a repair is still under way at a time is decided about one repair before it.
        kernel, gaps = self.splitter.kernel, np.diff(self.times, prepend=0)
        for step in set(kernel.held) - kernel.aged:
            if kernel.clocks.steps[step].first is None and len(kernel.held) <= _MOST_APPROACHED:
                halts += [(self.times - lead)[lead < gaps / 2] for lead in kernel.times[step].time_at(_LEAD_HAZARDS)]
        return np.unique(np.concatenate(halts))

    def transient(self, sampling: Sampling, mark: Simulated) -> SimulatedTransient:
        key = (self.clocks.fingerprint(), *(array.tobytes() for array in (self.initial, self.rewards, self.times)))
        tally = sampling.mean(key, lambda: np.vstack([*map(self._tally, self.splitter.replicates(sampling))]), mark)
        means = tally[: len(tally) - len(self.edges) + 1].reshape(len(self.times), -1)
        if not means[self.times > 0, :2].all():
            sampling.ledger.unseen.add(mark)
        return SimulatedTransient(means / means[:, :2].sum(axis=1, keepdims=True), self.edges, tally[means.size :])

    def _tally(self, draws: Draws) -> Floats:
        """A row for each replicate."""
        kernel, halts, replicates = self.splitter.kernel, self.halts, draws.replicates
        ensemble = Ensemble.start(self.splitter, draws, draws.sampling.paths, self.initial, is_under_way=False)
        now, stage = np.zeros(len(ensemble.paths)), np.zeros(len(ensemble.paths), dtype=np.int64)
        # For each halt: the rewards of the paths that pass it, and of those that have come to rest before it.
        passing, resting = np.zeros((2, self.rewards.shape[1], replicates, len(halts)))
        downtime, asked = np.zeros((replicates, len(self.edges) - 1)), halts.searchsorted(self.times)
        for event in range(_MOST_EVENTS + len(halts)):
            if event == _PACING_EVENTS and draws.sampling.may_shrink and self.leaving.all() and now.any():
                draws.foresee(draws.work * (halts[-1] / now.max() - 1))
            stays = ensemble.stays(np.maximum(halts[stage] - now, 0))
            now, stage, rests = now[stays.path], stage[stays.path], self.leaving[stays.state] == 0
            self._add_downtime(downtime, stays, now, rests, draws)
            self._add(resting, stays, stage, np.flatnonzero(rests), stays.weight[rests])

            stay, transition, weight = ensemble.branches(stays._replace(weight=stays.weight * ~rests))
            halted = kernel.row[transition] == kernel.stay
            self._add(passing, stays, stage, stay[halted], weight[halted])
            means = (passing + np.cumsum(resting, axis=2))[:, :, asked]
            stage, replicate = stage[stay] + halted, stays.replicate[stay]
            earliest = np.full(replicates, len(halts))
            np.minimum.at(earliest, replicate, stage)
            smallest = means[:2].min(axis=(0, 2), initial=np.inf, where=asked >= earliest[:, None])
            goes_on = stage < len(halts)
            matters = np.bincount(replicate, weight * goes_on, replicates) >= _NEGLIGIBLE * smallest
            if not len(going := np.flatnonzero(goes_on & matters[replicate])):
                return np.hstack([means.transpose(1, 2, 0).reshape(replicates, -1), downtime])
            stage = stage[going]
            chosen, hours = ensemble.advance(stays, Branches(stay[going], transition[going], weight[going]), stage)
            stage = stage[chosen]
            now = np.where(halted[going[chosen]], halts[stage - 1], now[stay[going[chosen]]] + hours)
        raise LimitError(
            f"the way to {self.times[-1]:g} h has over {_MOST_EVENTS:,} events, which are too many to simulate. "
            "Ask for an earlier time, or make very fast steps immediate."
        )

    def _add(self, tally: Floats, stays: Stays, stage: Indices, at: Indices, weight: Floats) -> None:
        """The rewards of some stays, with these weights."""
        if len(at):
            replicate, stage, state = stays.replicate[at], stage[at], stays.state[at]
            for of_reward, reward in zip(tally, self.rewards.T, strict=True):
                add_by_replicate(of_reward, replicate, stage, weight * reward[state])

    def _add_downtime(self, downtime: Floats, stays: Stays, now: Floats, rests: Mask, draws: Draws) -> None:
        """Each stay in a down state is given a length, and shared among the slices that it covers."""
        at, edges, slices = np.flatnonzero(self.down[stays.state]), self.edges, downtime.shape[1]
        if not (len(at) and slices):
            return
        start, weight, replicate = now[at], stays.weight[at], stays.replicate[at]
        with np.errstate(divide="ignore"):
            hours = np.minimum(-np.log(draws.spread(replicate)) / stays.rate[at], stays.hours[at])
        hours = np.where(rests[at], edges[-1] - start, hours)
        first, last = (np.minimum(edges.searchsorted(end, side="right"), slices) - 1 for end in (start, start + hours))
        add_by_replicate(downtime, replicate, first, weight * np.where(last > first, edges[first + 1] - start, hours))
        longer = np.flatnonzero(last > first)
        replicate, first, last = replicate[longer], first[longer], last[longer]
        weight, end = weight[longer], (start + hours)[longer]
        add_by_replicate(downtime, replicate, last, weight * (end - edges[last]))
        begun, ended = np.zeros((2, *downtime.shape))
        add_by_replicate(begun, replicate, first + 1, weight)
        add_by_replicate(ended, replicate, last, weight)
        downtime += np.maximum(np.cumsum(begun - ended, axis=1), 0) * np.diff(edges)
