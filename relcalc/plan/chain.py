"""The one form that every model can take: a continuous-time Markov chain whose states are up or down."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field
from typing import NamedTuple

import numpy as np

from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.core.batches import PerPoint, doubles
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.frozen import frozen
from relcalc.plan.clocks import Clocks, Moves, Step, graph_and_clocks
from relcalc.plan.graph import Graph
from relcalc.plan.timeline import Change, Recurrence

NO_MOVES = Moves(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


class Jump(NamedTuple):
    """A change of state at recurring instants, such as a proof test."""

    recurrence: Recurrence
    change: Change
    target: Indices
    """The state to which each state is taken."""


@frozen
class Chain:
    """A Markov reward model: the rates, the initial distribution, and what each state means.

    `label` gives a state's name, and `measures` has a reward for each state under each measure's name.
    """

    graph: Graph
    initial: Floats
    """The probability of starting in each state."""
    up: Mask
    causes: Sequence[str]
    cause: Indices
    """For each down state, its entry in `causes`."""
    label: Callable[[int], str]
    failed: Mask | None = None
    """The states that end reliability, where those are not just the down ones."""
    measures: Mapping[str, Floats] = field(default_factory=dict)
    firings: Mapping[str, tuple[Indices, Floats]] = field(default_factory=dict)
    """For each named transition, the states that it leaves and its rate in each."""
    warnings: Sequence[Diagnostic] = ()
    notes: Sequence[Diagnostic] = ()
    """On how its clocks were understood."""
    jumps: Sequence[Jump] = ()
    """With any, it is a Markov chain only between their instants."""
    clocks: Clocks | None = None
    """With these, it is no Markov chain, and `graph` is the one with exponential times of the same means."""

    @classmethod
    def from_names(
        cls, cause_by_state: Mapping[str, str | None], transitions: Iterable[tuple[str, str, PerPoint, Step | None]]
    ) -> "Chain":
        """A chain that starts in its first state. A state whose cause is None is up."""
        names = list(cause_by_state)
        number = {name: index for index, name in enumerate(names)}
        causes = list(dict.fromkeys(cause for cause in cause_by_state.values() if cause is not None))
        cause_number = {cause: index for index, cause in enumerate([None, *causes], start=-1)}
        cause = np.array([cause_number[cause] for cause in cause_by_state.values()])
        rows: dict[Step | None, list[Moves]] = {None: [NO_MOVES]}
        for source, target, rate, step in transitions:
            ends = np.array([[number[source]], [number[target]]])
            rows.setdefault(step, []).append(Moves(ends[0], ends[1], np.atleast_1d(doubles(rate)), step))
        moves = [move for of_step in rows.values() for move in of_step]
        graph, clocks = graph_and_clocks(len(names), moves)
        return cls(graph, point_mass(0, len(names)), cause < 0, causes, cause, names.__getitem__, clocks=clocks)

    @property
    def size(self) -> int:
        """The number of states."""
        return self.graph.size

    @property
    def failed_states(self) -> Mask:
        """The states that end reliability: `failed` if given, and otherwise the down states."""
        return ~self.up if self.failed is None else self.failed

    @property
    def recovers(self) -> bool:
        """Whether any transition leads from a reachable down state to an up one."""
        down = self.graph.reachable(self.initial > 0) & ~self.up
        return bool((down[self.graph.source] & self.up[self.graph.target]).any())

    def stopped(self, at: Mask | None = None) -> "Chain":
        """The up states, then one down state that is never left: all that reliability depends on.

        `at` gives other states than the down ones to stop at.
        """
        going = self.up if at is None else ~at
        graph, initial = self.graph.with_sink(going, self.initial)
        sink = graph.size - 1
        label = np.where(going, np.cumsum(going) - 1, sink)
        jumps = [jump._replace(target=np.append(label[jump.target[going]], sink)) for jump in self.jumps]
        clocks = self.clocks and self.clocks.relabelled(label, graph.size, going)
        if clocks and not (clocks.counts if jumps else clocks.counts[:, graph.reachable(initial > 0)]).any():
            clocks = None
        up, cause = np.arange(graph.size) < sink, np.zeros(graph.size, dtype=np.int64)
        return Chain(graph, initial, up, ["other"], cause, str, jumps=jumps, clocks=clocks)

    def all_clocks(self) -> Clocks:
        """Its own, or none for each state."""
        return self.clocks or Clocks.without_shapes(self.graph)


def point_mass(state: int, size: int) -> Floats:
    """The distribution over `size` states that gives probability 1 to `state`."""
    distribution = np.zeros(size)
    distribution[state] = 1
    return distribution
