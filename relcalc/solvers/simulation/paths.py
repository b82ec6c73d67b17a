"""The simulator's kernel: many paths of one chain, each with its state and its clocks, moved one event at a time.

It is a generalized semi-Markov process: the clock with the least time left fires, the clocks that the new state still
holds run on, the others are dropped, and new ones are drawn. Exponential steps need no clock.

Source: P. J. Haas, "Discrete-event systems and generalized semi-Markov processes", notes for CS 590M, UMass (2020).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Floats, Indices, Mask, spans
from relcalc.core.errors import LimitError
from relcalc.plan.clocks import EXPONENTIAL, Clocks
from relcalc.plan.distributions import Random, distribution
from relcalc.solvers.shaped.racing import SAME_TIME
from relcalc.solvers.shaped.ties import Ties

SetClocks = Callable[[int, Indices], Floats]
"""From a step, and the path of each clock that starts, to those clocks' values."""


@dataclass(slots=True)
class Paths:
    state: Indices
    clocks: list[Floats]
    """For each step (slots, paths): the time left. A path's clocks fill its first slots, and the rest are infinite.

    A clock whose end is not drawn yet holds minus its age, so that both kinds run down alike.
    """

    def __len__(self) -> int:
        return len(self.state)

    def __getitem__(self, chosen: Indices) -> "Paths":
        return Paths(self.state[chosen], [clocks.take(chosen, axis=1) for clocks in self.clocks])

    @classmethod
    def joined(cls, parts: Sequence["Paths"]) -> "Paths":
        clocks = []
        for of_step in zip(*(part.clocks for part in parts), strict=True):
            slots = max(map(len, of_step))
            clocks.append(np.hstack([_widened(each, slots) for each in of_step]))
        return cls(np.concatenate([part.state for part in parts]), clocks)


class Weighted(NamedTuple):
    """Paths to begin from. The weights of each replicate add up to 1."""

    paths: Paths
    replicate: Indices
    weight: Floats


class Due(NamedTuple):
    """Each path's next clock."""

    hours: Floats
    step: Indices


class Kernel:
    """A chain's transitions as tables. They are grouped by state, and by a row: their step, `stay` or `exponential`.

    `stay` has a transition from each state to itself, for time that passes with no event.
    """

    def __init__(self, clocks: Clocks, down: Mask, aged: frozenset[int] = frozenset()) -> None:
        """The clocks of the steps in `aged` hold their age."""
        self.clocks, self.aged, self.size = clocks, aged, clocks.size
        self.times = [distribution(step.shape) for step in clocks.steps]
        self.held = np.flatnonzero(clocks.counts.any(axis=1)).tolist()
        self.stay, self.exponential = len(clocks.steps), len(clocks.steps) + 1
        self.rate = clocks.rates[EXPONENTIAL]
        self.running = [~paused if paused.any() else None for paused in clocks.paused]
        self._ties = Ties(clocks, down)
        self._may_tie = [n for n in self.held if self.times[n].is_discrete and clocks.steps[n].refuses_ties]
        self._is_single = (clocks.counts.max(axis=1, initial=0) == 1).tolist()

        states = np.arange(self.size)
        row = np.append(np.where(clocks.step == EXPONENTIAL, self.exponential, clocks.step), [self.stay] * self.size)
        group = row.astype(np.int64) * self.size + np.append(clocks.source, states)
        self.order = np.argsort(group, kind="stable")
        """The number that each transition has in `clocks`."""
        self.row, self.target = row[self.order], np.append(clocks.target, states)[self.order]
        self.chance = np.append(clocks.chances, np.ones(self.size))[self.order]
        self.degree = np.bincount(group, minlength=(self.exponential + 1) * self.size)
        self.first = np.cumsum(self.degree) - self.degree
        self._cumulative = np.cumsum(self.chance)
        self._kept = np.hstack([clocks.kept, clocks.counts])[:, self.order]
        before, after = clocks.counts[:, group[self.order] % self.size], clocks.counts[:, self.target]
        self._stops, self._starts = self._kept < before, self._kept < after

    def start(self, state: Indices, set_clocks: SetClocks) -> Paths:
        paths = Paths(state, [np.full((0, len(state)), np.inf) for _ in self.times])
        for step in self.held:
            paths.clocks[step] = _widened(paths.clocks[step], 1)
            self._fill(
                paths, step, np.arange(len(state)), np.zeros_like(state), self.clocks.counts[step, state], set_clocks
            )
        return paths

    def fresh(self, random: Random) -> SetClocks:
        return lambda step, at: np.zeros(len(at)) if step in self.aged else self.times[step].draw(random, len(at))

    def under_way(self, random: Random) -> SetClocks:
        """Clocks as a random moment finds them, if each runs to its end whatever else happens."""

        def set_clocks(step: int, at: Indices) -> Floats:
            part = self.times[step].sample_length_biased(random, len(at)) * random.random(len(at))
            return -part if step in self.aged else part

        return set_clocks

    def next_due(self, paths: Paths, random: Random) -> Due:
        """Infinite, in the row `stay`, where no clock runs. Of two due together, the first step goes first.

        In a user's own net or chain no step is the first: their order must not matter, and is drawn.
        """
        hours, row = np.full(len(paths), np.inf), np.full(len(paths), self.stay)
        soonest = {}
        for step in self.held:
            if step not in self.aged:
                clocks, running = paths.clocks[step], self.running[step]
                least = clocks[0] if len(clocks) == 1 else clocks.min(axis=0, initial=np.inf)
                soonest[step] = least if running is None else np.where(running[paths.state], least, np.inf)
                np.minimum(hours, soonest[step], out=hours)
        finite = np.minimum(hours, np.finfo(float).max / 2)
        is_due = {
            step: least <= (finite + SAME_TIME * self.times[step].mean if self.times[step].is_discrete else finite)
            for step, least in soonest.items()
        }
        for step in reversed(is_due):
            np.putmask(row, is_due[step], step)
        if len(self._may_tie) > 1:
            steps, due = np.array(self._may_tie), np.array([is_due[step] for step in self._may_tie])
            tied = np.flatnonzero(due.sum(axis=0) > 1)
            for state, *together in np.unique(np.vstack([paths.state[tied], due[:, tied]]), axis=1).T.tolist():
                self._ties.check(state, steps, np.array(together, dtype=bool))
            row[tied] = steps[(due[:, tied] * (1 + random.random((len(steps), len(tied))))).argmax(axis=0)]
        return Due(np.maximum(hours, 0, out=hours), row)

    def choose(self, row: Indices, state: Indices, random: Random) -> Indices:
        """One transition of each group, by their chances."""
        group = row * self.size + state
        chosen, degree = self.first[group], self.degree[group]
        if len(open_ := np.flatnonzero(degree > 1)):
            first = chosen[open_]
            found = self._cumulative.searchsorted(
                self._cumulative[first] - self.chance[first] + random.random(len(first))
            )
            chosen[open_] = np.minimum(np.maximum(found, first), first + degree[open_] - 1)
        return np.asarray(chosen)

    def wait(self, paths: Paths, hours: Floats) -> None:
        for step in self.held:
            running = self.running[step]
            paths.clocks[step] -= hours if running is None else hours * running[paths.state]

    def move(
        self, paths: Paths, transition: Indices, set_clocks: SetClocks, random: Random, slot: Indices | None = None
    ) -> None:
        """Take each path's transition. `slot` says which clock fired, for the steps that hold their age."""
        after, passed_on = self.target[transition], None
        for step in reversed(self.held):
            joining, passed_on = passed_on, None
            if len(at := np.flatnonzero(self._stops[step][transition])):
                passed_on = self._stop(paths, step, at, transition[at], random, slot)
            if len(at := np.flatnonzero(self._starts[step][transition])):
                self._start(paths, step, at, transition[at], set_clocks)
            if joining:
                at, left = joining
                paths.clocks[step][self.clocks.counts[step][after[at]] - 1, at] = left
        paths.state = after

    def _stop(
        self, paths: Paths, step: int, at: Indices, transition: Indices, random: Random, slot: Indices | None
    ) -> tuple[Indices, Floats] | None:
        """Remove the clock that fired, then any others at random. Returns those that go on as another step's."""
        clocks, passed_on = paths.clocks[step], None
        if self.clocks.steps[step].joins_previous:
            going_on = at[self.row[transition] != step]
            going_on = going_on[self.clocks.counts[step - 1][self.target[transition[self.row[transition] != step]]] > 0]
            passed_on = going_on, clocks[0, going_on]
        if self._is_single[step]:
            clocks[0][at] = np.inf
            return passed_on
        kept = self._kept[step][transition]
        if len(emptied := at.compress(kept == 0)):
            for of_slot in clocks:
                of_slot[emptied] = np.inf
        some = np.flatnonzero(kept > 0)
        at, kept, fired = at[some], kept[some], self.row[transition[some]] == step
        count = self.clocks.counts[step][paths.state[at]].astype(np.int64)
        gone = clocks.take(at, axis=1).argmin(axis=0) if slot is None or step not in self.aged else slot[at]
        while len(at):
            dropped = np.flatnonzero(~fired)
            gone[dropped] = random.random(len(dropped)) * count[dropped]
            last = (count := count - 1) * len(paths) + at
            clocks.put(gone * len(paths) + at, clocks.take(last))
            clocks.put(last, np.inf)
            more = np.flatnonzero(count > kept)
            at, count, kept, gone, fired = at[more], count[more], kept[more], gone[more], np.zeros(len(more), bool)
        return passed_on

    def _start(self, paths: Paths, step: int, at: Indices, transition: Indices, set_clocks: SetClocks) -> None:
        if (first := self.clocks.steps[step].first) is not None:
            paths.clocks[step][0][at] = np.where(self.row[transition] == step, self.times[step].mean, first)
        elif self._is_single[step]:
            paths.clocks[step][0][at] = set_clocks(step, at)
        else:
            count = self.clocks.counts[step][self.target[transition]]
            self._fill(paths, step, at, self._kept[step][transition], count, set_clocks)

    def _fill(self, paths: Paths, step: int, at: Indices, kept: Indices, count: Indices, set_clocks: SetClocks) -> None:
        """Start clocks in the slots from `kept` up to `count`."""
        if (slots := int(count.max(initial=0))) > limits.SIMULATED_CLOCKS:
            raise LimitError(
                f"{slots:,} steps with a shape are under way at once, past the simulator's limit of "
                f"{limits.SIMULATED_CLOCKS:,}. Use fewer elements, or a mean for {self.clocks.steps[step].name}."
            )
        clocks = paths.clocks[step] = _widened(paths.clocks[step], slots)
        if (first := self.clocks.steps[step].first) is not None:
            clocks[0, at[count > 0]] = first
            return
        if not (count - kept == 1).all():
            kept, at = spans(kept, count - kept), np.repeat(at, count - kept)
        clocks.put(kept.astype(np.int64) * len(paths) + at, set_clocks(step, at))


def _widened(clocks: Floats, slots: int) -> Floats:
    if slots <= len(clocks):
        return clocks
    return np.vstack([clocks, np.full((slots - len(clocks), clocks.shape[1]), np.inf)])
