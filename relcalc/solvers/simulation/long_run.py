"""The long run of any chain with clocks, as the time that a weighted ensemble spends in each state.

The paths move by events and not by hours, so by Palm's inversion formula

    P(state s) = E⁰[length of a stay in s] / E⁰[length of a stay]

where E⁰ is the mean as a typical event finds the process. A typical instant finds far longer clocks than that, and a
long tail is never forgotten, so the start must be turned from the one view into the other.

Source: G. Nieuwenhuis, "Two-step procedures in Palm theory", J. Appl. Math. Stoch. Anal. 14 (2001), 75-92.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.core.errors import LimitError
from relcalc.plan.clocks import EXPONENTIAL, Clocks
from relcalc.solvers.shaped.regenerative import Occupancy
from relcalc.solvers.simulation.paths import Paths, Weighted
from relcalc.solvers.simulation.sampling import (
    BUDGET,
    FEWEST_PATHS,
    FIRST_PATHS,
    REPLICATES,
    Draws,
    Sampling,
    Simulated,
    add_by_replicate,
)
from relcalc.solvers.simulation.splitting import Branches, Ensemble, Splitter, Stays
from relcalc.solvers.simulation.warm_up import WarmUp, spans_at, taper
from relcalc.solvers.steady.stationary import long_run

# Events that each path takes: at the least, and at the most. More forget the start better, and cost as much more.
_FEWEST_EVENTS, _MOST_EVENTS = 48, 1500
# A tail is heavy if at this hazard it outlasts so many events. Its run is this many times longer, to measure its bias.
_HEAVY_HAZARD, _HEAVY_EVENTS, _HEAVY_RUNS = 12.0, 16, 3
# A path's events are counted for the time of so many, on average, and up to the second number. Fewer vary more.
_COUNTED_EVENTS, _MOST_COUNTED = 4, 16
# They are counted if a tail outlasts so many. A shorter one is forgotten within the warm-up.
_COUNTED_FROM = 2
# A run lasts for this many of the longest clock, taken at this hazard.
_CLOCKS_IN_A_RUN, _LONG_HAZARD = 3, 4.0
# Clocks are widely spread if that time is this many times the one at the short hazard, and many from this number.
_WIDE_SPREAD, _SHORT_HAZARD, _MANY_CLOCKS = 2, 0.1, 8
# The exponential chain counts as settled within this share of its long run. The search visits so many transitions.
_SETTLED, _SETTLING_WORK = 1e-3, 3e8
# A clock is known again by the time that it has left, to within this share.
_ROUNDING = 1e-6
# For starting states: the windows for each path of their ensemble, and its most paths. More paths narrow the interval.
_WINDOWS_PER_PATH, _MOST_STARTING_PATHS = 12, 4 * FIRST_PATHS
# A run of so many events keeps all its stays, if its paths hold no more than these clocks. Both bound time and memory.
_KEPT_EVENTS, _KEPT_CLOCKS = 24, 32


def check_states(clocks: Clocks) -> None:
    if clocks.size > limits.SIMULATED_STATES:
        raise LimitError(
            f"{clocks.size:,} states are past the simulator's limit of {limits.SIMULATED_STATES:,}. Use a smaller "
            "model, or give the steps their means alone."
        )


class LongRunSimulation:
    """Every state must be able to reach every other.

    The paths begin in the long run of the same chain with exponential times, which is near their own. With
    `from_start` they begin at `initial` with new clocks, which matters where fixed times keep in step.
    """

    def __init__(self, clocks: Clocks, initial: Floats, down: Mask, from_start: bool) -> None:
        check_states(clocks)
        self.clocks, self.initial, self.from_start = clocks, initial, from_start
        self.exponential = long_run(clocks.graph, initial).probability.floats()
        self.rare = down if self.exponential[down].sum() < 0.5 else ~down
        self.leaving = clocks.rates.sum(axis=0)
        self.events_per_hour = float(self.exponential @ self.leaving)

    @cached_property
    def splitter(self) -> Splitter:
        return Splitter(self.clocks, self.initial, self.rare)

    @cached_property
    def _events_to_settle(self) -> int | None:
        """Of the exponential chain from the start, until its rare side has its share. None if that is too many."""
        clocks, visits = self.clocks, self.initial
        jump, wanted = clocks.rate / self.leaving[clocks.source], self.exponential[self.rare].sum()
        settled_for = 0
        for events in range(min(_MOST_EVENTS, int(_SETTLING_WORK / len(jump)))):
            # A path waits for one round in four, so that a periodic chain settles too.
            visits = visits / 4 + np.bincount(clocks.target, visits[clocks.source] * jump, clocks.size) * 3 / 4
            hours = visits / self.leaving
            settled_for = (settled_for + 1) * (abs(hours[self.rare].sum() / hours.sum() - wanted) <= _SETTLED * wanted)
            if settled_for > 2:
                return events
        return None

    @cached_property
    def _tail_events(self) -> float:
        """How many the longest tail outlasts."""
        times = (self.splitter.kernel.times[step] for step in self.splitter.kernel.held)
        longest = max((time.time_at(np.array([_HEAVY_HAZARD]))[0] for time in times if time.has_long_tail), default=0)
        return float(longest * self.events_per_hour)

    @property
    def has_heavy_tail(self) -> bool:
        return self._tail_events > _HEAVY_EVENTS

    @cached_property
    def _memories(self) -> dict[int, tuple[float, float]]:
        """For each step: a long time of one clock, and how many times sooner its clocks forget the start together.

        Many widely spread clocks of one step, such as a fleet's lives, begin with the ages that they keep on average.
        """
        found = {}
        for step in self.splitter.kernel.held:
            time = self.splitter.kernel.times[step]
            short, long = time.time_at(np.array([_SHORT_HAZARD, _LONG_HAZARD])).tolist()
            is_spread = not (self.from_start or time.is_discrete or long < _WIDE_SPREAD * short)
            found[step] = long, max(is_spread * float(self.clocks.counts[step] @ self.exponential) / _MANY_CLOCKS, 1)
        return found

    @cached_property
    def events(self) -> float:
        """How many each path needs, to forget how it began."""
        longest = max((long / sooner for long, sooner in self._memories.values()), default=0)
        by_states = (self._events_to_settle or np.inf) if self._memories or self.from_start else 0
        fewest = (_FEWEST_EVENTS + 4 * self.splitter.guide.depth) * (_HEAVY_RUNS if self.has_heavy_tail else 1)
        return max(fewest, _CLOCKS_IN_A_RUN * longest * self.events_per_hour, by_states)

    @cached_property
    def _remembered(self) -> list[int]:
        """The steps whose clocks may outlast a run's warm-up, by the pace of other events while one runs."""
        found, times = [], self.splitter.kernel.times
        for step in self._memories:
            held = self.exponential * (self.clocks.counts[step] > 0)
            events = times[step].time_at(np.array([_HEAVY_HAZARD]))[0] * (
                held @ (self.leaving - self.clocks.rates[step])
            )
            is_long = times[step].has_long_tail and events > _HEAVY_EVENTS * held.sum()
            found += [step] * bool(is_long or self.events > _MOST_EVENTS)
        return found

    def occupancy(self, sampling: Sampling, mark: Simulated) -> Occupancy:
        clocks, size = self.clocks, self.clocks.size
        key = (clocks.fingerprint(), self.initial.tobytes(), self.rare.tobytes(), self.from_start)
        tally = sampling.mean(key, lambda: self._replicates(sampling), mark)
        if not tally[:size][self.rare].any():
            sampling.ledger.unseen.add(mark)
        hours = tally[:size].sum()
        frequency = tally[:size][clocks.source] * clocks.rate
        frequency[clocks.step != EXPONENTIAL] = tally[size:]
        return Occupancy(tally[:size] / hours, frequency / hours)

    def _replicates(self, sampling: Sampling) -> Floats:
        """Runs twice as long for as long as their second halves differ from their first."""
        events, ledger = int(min(self.events, _MOST_EVENTS)), sampling.ledger
        while True:
            before, warm_up = ledger.work, WarmUp(self.events <= _MOST_EVENTS)
            rows = np.vstack([self._tally(draws, events, warm_up) for draws in self.splitter.replicates(sampling)])
            is_affordable = sampling.samples or 2 * (ledger.work - before) < BUDGET
            if not warm_up.is_drifting or 2 * events > _MOST_EVENTS or not is_affordable:
                return warm_up.widened(rows, ledger)
            events *= 2

    @property
    def _starts_anew(self) -> bool:
        return self.from_start and bool(self._events_to_settle)

    def _ensemble(self, draws: Draws, paths: int) -> tuple[Ensemble, int]:
        """With the number of its first events that are to be counted."""
        if self._starts_anew:
            return Ensemble.start(self.splitter, draws, paths, self.initial, is_under_way=False), 0
        if self._tail_events > _COUNTED_FROM:
            return Ensemble.start(self.splitter, draws, paths, self.exponential, is_under_way=True), _MOST_COUNTED
        visits = self.exponential * self.leaving / self.events_per_hour
        return Ensemble.start(self.splitter, draws, paths, visits, is_under_way=True), 0

    def _run(
        self, draws: Draws, paths: int, events: int, warm_up: WarmUp
    ) -> Iterator[tuple[Paths, Stays, Floats, Branches, float]]:
        """Each tallied round, with each stay's weighted hours, and the round's own weight.

        A path that begins at a typical instant is weighted by its count of events in the next hours. That change of
        measure leaves each clock that is longer than those hours as a typical event finds it.
        """
        ensemble, counted = self._ensemble(draws, paths)
        now, counted_hours = np.zeros(len(ensemble.paths)), _COUNTED_EVENTS / self.events_per_hour
        first_end = {step: _longest(ensemble.paths.clocks[step]) for step in self._remembered}
        by_span, work_before = np.zeros((draws.replicates, 3, 3)), draws.work
        warm_up.runs += list(by_span)
        for event in range(events):
            stays, place = ensemble.stays(), (event + 0.5) / events
            if event == events // REPLICATES:
                draws.foresee((draws.work - work_before) * (events / (event + 1) - 1))
            branches = ensemble.branches(stays)
            if (spans := spans_at(place)).any():
                spent = stays.weight * stays.mean_hours()
                by_span += spans[:, None] * self._hours_spent(ensemble, stays, spent, now, first_end)[:, None]
                if weight := taper(place):
                    yield ensemble.paths, stays, spent, branches, weight
            chosen, hours = ensemble.advance(stays, branches)
            parent = stays.path[branches.stay[chosen]]
            now, first_end = now[parent] + hours, {step: ends[parent] for step, ends in first_end.items()}
            if event < counted:
                # A count that has not ended with the last of these events goes on at the same pace.
                count = event + 1 if event + 1 < counted else counted * counted_hours / np.maximum(now, 1e-300)
                ensemble.weight *= np.where(now < counted_hours, count, event) / max(event, 1)

    def _hours_spent(
        self, ensemble: Ensemble, stays: Stays, spent: Floats, now: Floats, first_end: dict[int, Floats]
    ) -> Floats:
        """By replicate: all, the rare side's, and those with a clock of the start. A step's last ends at `first_end`.

        An age tells such a clock by itself. Where the start has only new clocks, those that have more time left than
        the path has had stand for the old ones that are missing. One of a crowd of clocks counts for less.
        """
        rare, replicates = np.flatnonzero(self.rare[stays.state]), ensemble.draws.replicates
        path, remembers = stays.path[rare], np.zeros(len(rare))
        for step, ends in first_end.items():
            clocks, (_, sooner) = ensemble.paths.clocks[step].take(path, axis=1), self._memories[step]
            if self._starts_anew or sooner > 1 or step in self.splitter.kernel.aged:
                remembers += ((np.abs(clocks) > sooner * now[path]) & (clocks < np.inf)).sum(axis=0) / sooner
            else:
                left = ends[path] - now[path]
                remembers += (left > 0) & (_longest(clocks) > left * (1 - _ROUNDING))
        replicate, of_rare = stays.replicate[rare], spent[rare]
        parts = (stays.replicate, spent), (replicate, of_rare), (replicate, of_rare * np.minimum(remembers, 1))
        return np.array([np.bincount(*part, replicates) for part in parts], dtype=float).T

    def _tally(self, draws: Draws, events: int, warm_up: WarmUp) -> Floats:
        """For each replicate: the hours in each state, and the firings of each shaped transition."""
        kernel = self.splitter.kernel
        hours, firings = np.zeros((draws.replicates, kernel.size)), np.zeros((draws.replicates, len(kernel.order)))
        for _, stays, spent, branches, weight in self._run(draws, draws.sampling.paths, events, warm_up):
            add_by_replicate(hours, stays.replicate, stays.state, spent * weight)
            add_by_replicate(firings, stays.replicate[branches.stay], branches.transition, branches.weight * weight)
        shaped = np.argsort(kernel.order)[: len(self.clocks.rate)][self.clocks.step != EXPONENTIAL]
        return np.hstack([hours, firings[:, shaped]])

    def starting_states(self, draws: Draws, windows: int) -> Weighted:
        """For so many windows of each replicate: paths as typical instants find them, with every clock's end drawn."""
        kernel, events = self.splitter.kernel, int(min(self.events, _MOST_EVENTS))
        load = max(float(self.clocks.counts.sum(axis=0) @ self.exponential) / _KEPT_CLOCKS, 1)
        size = min(windows / _WINDOWS_PER_PATH, _MOST_STARTING_PATHS) / load / max(events / (4 * _FEWEST_EVENTS), 1)
        warm_up = draws.sampling.ledger.warm_ups.setdefault(self, WarmUp(self.events <= _MOST_EVENTS))
        every, found = int(events * load / _KEPT_EVENTS), []
        for paths, stays, spent, _, weight in self._run(draws, max(int(size), FEWEST_PATHS), events, warm_up):
            kept = _one_in(every, stays.replicate, draws)
            found.append(Weighted(paths[stays.path[kept]], stays.replicate[kept], spent[kept] * weight))
            is_racing, uniform = stays.rate[kept] > 0, draws.spread(stays.replicate[kept])
            hours = uniform * np.where(is_racing, 0, stays.hours[kept])
            hours[is_racing] = stays.cut_short(kept[is_racing], uniform[is_racing])
            kernel.wait(found[-1].paths, hours)
        parts, replicates, weights = zip(*found, strict=True)
        paths, replicate, chances = Paths.joined(parts), np.concatenate(replicates), np.concatenate(weights)
        for step in kernel.aged:
            clocks, time = paths.clocks[step], kernel.times[step]
            age = -clocks[clocks <= 0]
            hazard = time.cumulative_hazard(age) + draws.random.standard_exponential(len(age))
            clocks[clocks <= 0] = np.maximum(time.time_at(hazard) - age, 0)
        return Weighted(paths, replicate, chances / np.bincount(replicate, chances)[replicate])


def _one_in(every: int, replicate: Indices, draws: Draws) -> Indices:
    """Evenly spaced places, from a random one in each replicate."""
    places = np.arange(len(replicate)) + (draws.shifts() * every).astype(np.int64)[replicate]
    return np.flatnonzero(places // every * every == places)


def _longest(clocks: Floats) -> Floats:
    """The most time that any of a path's clocks of one step has left."""
    return np.asarray(np.where(clocks < np.inf, clocks, 0).max(axis=0, initial=0))
