"""What a chain needs beyond its rates where some steps have a shape: a generalized semi-Markov process.

Each shaped step that is under way has a clock. It is set when the step starts, runs on while the state changes, and
fires one of the step's transitions when it is due. The chain's own graph has the same steps as exponential times.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.core.batches import is_array
from relcalc.core.errors import LimitError
from relcalc.core.frozen import frozen
from relcalc.core.shapes import Shape
from relcalc.plan.delay import Delay
from relcalc.plan.graph import Graph
from relcalc.plan.stack import graph_of

EXPONENTIAL = -1

# Shaped steps times transitions: it bounds the memory.
_MOST_CELLS = 50_000_000


class Step(NamedTuple):
    name: str
    shape: Shape
    mean: float
    joins_previous: bool = False
    """Whether a clock that it loses goes on as one of the step before it."""
    refuses_ties: bool = False
    """Whether it is a mistake in the model if another such step is due at the same time, and their order matters."""
    first: float | None = None
    """For a schedule: the time to its first instant."""


def step_of(name: str, time: Delay | None, joins_previous: bool = False, refuses_ties: bool = False) -> Step | None:
    """None for an exponential time, and in a batch, which goes by the means."""
    if not (time and time.shape) or is_array(time.rate):
        return None
    return Step(name, time.shape, float(time.hours), joins_previous, refuses_ties)


class Moves(NamedTuple):
    """Transitions of one step. With a shape too, a rate is: the steps under way × the chance of this end / the mean."""

    source: Indices
    target: Indices
    rate: Floats
    step: Step | None = None


@frozen
class Clocks:
    steps: Sequence[Step]
    counts: Indices
    """(steps, states): the clocks held. They are paused in a state that no transition of their step leaves."""
    source: Indices
    target: Indices
    rate: Floats
    step: Indices
    """Of each transition: its place in `steps`, or EXPONENTIAL. A transition may lead back to its own state."""
    restarts: Mask
    """(steps, transitions): whether the step starts anew. Otherwise as many of its clocks go on as the target holds."""

    @classmethod
    def of(cls, size: int, moves: Sequence[Moves]) -> "Clocks":
        steps = list(dict.fromkeys(move.step for move in moves if move.step))
        if len(steps) > limits.SHAPED_TRANSITIONS or len(steps) * sum(len(move.rate) for move in moves) > _MOST_CELLS:
            raise LimitError(
                f"{len(steps):,} steps with a shape are too many for a chain of this size, and the limit for any is "
                f"{limits.SHAPED_TRANSITIONS:,}. Give some of them their means alone."
            )
        number = {step: index for index, step in enumerate(steps)}
        source, target, rate = (np.concatenate([move[part] for move in moves]) for part in (0, 1, 2))
        step = np.repeat([number[m.step] if m.step else EXPONENTIAL for m in moves], [len(m.rate) for m in moves])
        source, target, rate, step = (part[rate > 0] for part in (source, target, rate, step))
        counts = np.zeros((len(steps), size), dtype=np.int32)
        for index, shaped in enumerate(steps):
            counts[index] = np.rint(np.bincount(source[step == index], rate[step == index], size) * shaped.mean)
        return cls(steps, counts, source, target, rate, step, np.zeros((len(steps), len(rate)), dtype=bool))

    @classmethod
    def without_shapes(cls, graph: Graph) -> "Clocks":
        return cls.of(graph.size, [Moves(graph.source, graph.target, graph.rate)])

    @property
    def size(self) -> int:
        return int(self.counts.shape[1])

    @cached_property
    def graph(self) -> Graph:
        return Graph.of(self.size, self.source, self.target, self.rate)

    @cached_property
    def rates(self) -> Floats:
        """(steps + 1, states): the sum of each step's rates, with that of the exponential ones last."""
        cell = self.step.astype(np.int64) % (len(self.steps) + 1) * self.size + self.source
        return np.bincount(cell, self.rate, (len(self.steps) + 1) * self.size).astype(float).reshape(-1, self.size)

    @cached_property
    def chances(self) -> Floats:
        """Of each transition, among those of its step and its state."""
        return self.rate / self.rates[self.step, self.source]

    @cached_property
    def paused(self) -> Mask:
        return np.asarray((self.counts > 0) & (self.rates[:-1] == 0))

    @cached_property
    def kept(self) -> Indices:
        """(steps, transitions): the clocks that go on."""
        left = self.counts[:, self.source] - (self.step == np.arange(len(self.steps))[:, None])
        return np.where(self.restarts, 0, np.minimum(left, self.counts[:, self.target]))

    def relabelled(self, label: Indices, size: int, leaving: Mask) -> "Clocks":
        """The clocks and transitions of the states in `leaving`, between the states' labels."""
        counts, kept = np.zeros((len(self.steps), size), dtype=np.int32), leaving[self.source]
        counts[:, label[leaving]] = self.counts[:, leaving]
        ends = label[self.source[kept]], label[self.target[kept]]
        return Clocks(self.steps, counts, *ends, self.rate[kept], self.step[kept], self.restarts[:, kept])

    def within(self, closed: Mask) -> "Clocks":
        """Only these states, which no transition leaves."""
        return self if closed.all() else self.relabelled(np.cumsum(closed) - 1, int(closed.sum()), closed)

    def restarting(self, ends: Mask, initial: Floats) -> "Clocks":
        """With each of these states, which hold no clock, leading back to the start at rate 1."""
        source, target = (part.ravel() for part in np.meshgrid(np.flatnonzero(ends), np.flatnonzero(initial)))
        return self._with_more(source, target, initial[target], EXPONENTIAL)

    def with_instants(self, period: float, first: float, target: Indices, running: Mask) -> "Clocks":
        """With a schedule, whose clock takes each of the `running` states to its target."""
        step = Step("schedule", Shape("fixed", (period,)), period, first=first)
        widened = replace(
            self,
            steps=[*self.steps, step],
            counts=np.vstack([self.counts, running]),
            restarts=np.vstack([self.restarts, np.zeros(len(self.rate), dtype=bool)]),
        )
        source = np.flatnonzero(running)
        return widened._with_more(source, target[source], np.full(len(source), 1 / period), len(self.steps))

    def _with_more(self, source: Indices, target: Indices, rate: Floats, step: int) -> "Clocks":
        return replace(
            self,
            source=np.append(self.source, source),
            target=np.append(self.target, target),
            rate=np.append(self.rate, rate),
            step=np.append(self.step, np.full(len(rate), step)),
            restarts=np.hstack([self.restarts, np.zeros((len(self.steps), len(rate)), dtype=bool)]),
        )

    def fingerprint(self) -> tuple[object, ...]:
        arrays = (self.counts, self.source, self.target, self.rate, self.step, self.restarts)
        return (*self.steps, *(array.tobytes() for array in arrays))


def graph_and_clocks(size: int, moves: Sequence[Moves]) -> tuple[Graph, Clocks | None]:
    """In a batch, the rates may be (points, transitions). The graph is then a stack, and has no clocks."""
    if any(move.step for move in moves) and all(move.rate.ndim == 1 for move in moves):
        clocks = Clocks.of(size, moves)
        return clocks.graph, clocks
    source, target, rate, _ = zip(*moves, strict=True)
    return graph_of(size, np.concatenate(source), np.concatenate(target), rate), None


def product_clocks(factors: Iterable[Clocks], size: int) -> Clocks:
    """Of independent chains, with the states numbered as in `product_chain`."""
    states, stride = np.arange(size), 1
    steps: list[Step] = []
    counts, transitions, restarts = [], [], []
    for factor in factors:
        digit = states // stride % factor.size
        others = states[digit == 0]
        source, target = (
            np.add.outer(end.astype(np.int64) * stride, others).ravel() for end in (factor.source, factor.target)
        )
        step = np.where(factor.step == EXPONENTIAL, EXPONENTIAL, factor.step + len(steps))
        transitions.append((source, target, np.repeat(factor.rate, len(others)), np.repeat(step, len(others))))
        restarts.append((len(steps), np.repeat(factor.restarts, len(others), axis=1)))
        counts.append(factor.counts[:, digit])
        # Blocks are independent, so it does not matter which of two goes first.
        steps += [each._replace(refuses_ties=False) for each in factor.steps]
        stride *= factor.size
    padded = [np.pad(part, ((first, len(steps) - first - len(part)), (0, 0))) for first, part in restarts]
    source, target, rate, step = map(np.concatenate, zip(*transitions, strict=True))
    return Clocks(steps, np.vstack(counts), source, target, rate, step, np.hstack(padded))
