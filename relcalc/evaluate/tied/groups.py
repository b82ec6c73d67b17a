"""A dependent group by the strongest method that applies: its exact or bounded chain, or else a simulation."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.core.errors import LimitError
from relcalc.core.frozen import frozen
from relcalc.core.records import Method
from relcalc.evaluate import dispatch
from relcalc.evaluate.shaped import ShapedEvaluator
from relcalc.evaluate.tied import simulated
from relcalc.evaluate.tied.joint import Joint
from relcalc.evaluate.tied.mixture import distinct
from relcalc.evaluate.tied.simulated import Course, Table
from relcalc.plan.budget import StateBudget
from relcalc.plan.chain import Chain
from relcalc.plan.leaves import ChainLeaf
from relcalc.solvers.shaped.regenerative import REGENERATIVE, Occupancy
from relcalc.solvers.simulation.sampling import SIMULATE
from relcalc.solvers.tied.exploration import Exploration, Space, explore, occupancy_of
from relcalc.solvers.tied.machine import Rows
from relcalc.solvers.transient.evolution import evolve
from relcalc.solvers.transient.quadrature import NO_BREAKS

JOINT_CHAIN = "joint chain"
USELESS = 1e-2
"""Past this relative error, a simulation does about as well as a bound."""

# The largest chain for weighted paths, which find rare states. A larger one takes longer to prepare than to simulate.
_WEIGHTED_STATES = 5_000
# Over time, weighted paths are simulated once for each pattern, so only for up to this many.
_WEIGHTED_PATTERNS = 6
# States × patterns that are followed over time at once.
_MOST_REWARDS = 30_000_000


@frozen
class _Given(ChainLeaf):
    given: Chain

    def chain(self, budget: StateBudget) -> Chain:
        return self.given


class Group:
    def __init__(self, joint: Joint, matters: Callable[[Rows], Mask]) -> None:
        """`matters` tells the patterns that a simulation should seek out."""
        self.joint, self.variables, self.matters = joint, joint.variables, matters
        self.exploration: Exploration | None = None
        if joint.request.sampling.method != SIMULATE:
            with suppress(LimitError):
                self.exploration = joint.kept("exploration", self._solved)

    def _solved(self) -> Exploration:
        # An analysis solves nearly the same model many times.
        joint, cache = self.joint, self.joint.request.cache
        key = ("explored", *joint.variables, *joint.machine.offset.tolist())
        like = cache.take(key) if joint.request.brief else None
        exploration = Exploration(joint.machine, joint.most_states, joint.combinations, like=like)
        exploration.occupancy  # noqa: B018 (it raises LimitError if there is no exact method)
        cache.put(key, exploration, len(exploration.space.rows))
        return exploration

    @cached_property
    def _space(self) -> Space | None:
        """The whole chain, if it has no exact method but is small."""
        with suppress(LimitError):
            if not self.joint.events and self.joint.combinations <= _WEIGHTED_STATES:
                return self.joint.kept("small", lambda: explore(self.joint.machine, _WEIGHTED_STATES))
        return None

    def patterns_in(self, space: Space) -> tuple[Rows, Indices]:
        """Those that occur, and that of each state."""
        joint, key = self.joint, ("patterns", hash(space.rows.tobytes()))
        return joint.kept(key, lambda: distinct(joint.machine.values(space.rows)[:, joint.signals]))

    def _table_of(self, space: Space, found: Occupancy, method: str) -> Table:
        (patterns, pattern), clocks = self.patterns_in(space), space.clocks
        source, target = pattern[clocks.source], pattern[clocks.target]
        changes = source != target
        probability = np.bincount(pattern, found.probability, len(patterns)).astype(float)
        found_by = Method(method, clocks.size, found.error)
        return Table(patterns, probability, source[changes], target[changes], found.frequency[changes], found_by)

    def long_run(self) -> Table:
        if exploration := self.exploration:
            method = REGENERATIVE if exploration.space.clocks.counts.any() else JOINT_CHAIN
            return self._table_of(exploration.space, exploration.occupancy, method)
        if not (space := self._space):
            return simulated.long_run_of(self.joint)
        patterns, pattern = self.patterns_in(space)
        chain = space.chain(self.joint.machine, ~self.matters(patterns)[pattern])
        found = dispatch.occupancy(replace(chain, clocks=space.clocks), self.joint.request.sampling)
        return self._table_of(space, found.occupancy, found.method)

    def over_time(self, times: Sequence[float], lump: Callable[[Rows], Indices]) -> Course:
        """A simulation knows it only up to these times. `lump` numbers the patterns that need not be told apart."""
        if not (space := self.exploration.space if self.exploration else self._space):
            return simulated.course_of(self.joint, times)
        patterns, pattern = self.patterns_in(space)
        _, first, kind = np.unique(lump(patterns), return_index=True, return_inverse=True)
        kind, clocks = kind[pattern], space.clocks
        if self.exploration and not clocks.counts.any():
            if clocks.size * len(first) > _MOST_REWARDS:
                raise LimitError(f"{clocks.size:,} joint states are too many to follow block by block over time.")
            rewards = np.equal.outer(kind, np.arange(len(first))).astype(float)

            def exactly(hours: Floats) -> Floats:
                key = ("over time", hash(space.rows.tobytes()), kind.tobytes(), hours.tobytes())
                return self.joint.kept(key, lambda: evolve(clocks.graph, space.initial, hours, rewards)[0].T)

            return Course(patterns[first], exactly, NO_BREAKS)
        if len(first) > _WEIGHTED_PATTERNS:
            return simulated.course_of(self.joint, times)
        usual, request = kind[space.initial.argmax()], replace(self.joint.request, at=tuple(times))
        # The usual pattern is followed as the absence of all others, which are the rare ones.
        chains = (space.chain(self.joint.machine, (kind == each) == (each == usual)) for each in range(len(first)))
        curves = [ShapedEvaluator(_Given(chain), request) for chain in chains]

        def at(hours: Floats) -> Floats:
            return np.array([each.curves(hours)[int(number != usual)] for number, each in enumerate(curves)])

        return Course(patterns[first], at, np.concatenate([each.breaks() for each in curves]))

    def never_failing(self, space: Space, variable: int | None) -> Floats:
        """The long run of the space's patterns, if that block stays as it starts."""
        clocks, (patterns, pattern) = space.clocks, self.patterns_in(space)
        kept = space.owner != variable
        is_used = np.isin(np.arange(len(clocks.steps)), clocks.step[kept])
        columns = {key: getattr(clocks, key)[..., kept] for key in ("source", "target", "rate", "step", "restarts")}
        clocks = replace(clocks, counts=clocks.counts * is_used[:, None], **columns)
        reached = clocks.graph.reachable(space.initial > 0)
        found = occupancy_of(clocks.within(reached), space.initial[reached])
        return np.bincount(pattern[reached], found.probability, len(patterns)).astype(float)
