"""A system whose dependent groups are in known distributions, solved as one of independent blocks."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Protocol

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.core.frozen import frozen
from relcalc.evaluate.chains import TwoStateEvaluator
from relcalc.evaluate.diagram import DiagramEvaluator
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.request import Request
from relcalc.evaluate.tied.joint import Joint
from relcalc.evaluate.tied.mixture import Mixture
from relcalc.evaluate.tied.simulated import Table
from relcalc.plan.gates import StructureFunction
from relcalc.plan.leaves import Chance
from relcalc.plan.nodes import TOP, Block, Diagram, Node
from relcalc.solvers.tied.machine import Rows

Distribution = tuple[Rows, Floats]
"""A group's patterns, and their probabilities."""


@frozen(kw_only=True)
class _Selected(Diagram):
    """Selectors negate, but no block's failure mends the system for that."""

    has_flow: bool

    @cached_property
    def is_coherent(self) -> bool:
        return self.has_flow


class _System(Protocol):
    node: Node
    request: Request
    diagram: Diagram
    joints: list[Joint]
    independent: list[tuple[str, Evaluator]]


class Snapshot:
    """A function of a system's variables, with its groups in given distributions, as a diagram of independent ones."""

    def __init__(
        self,
        system: _System,
        function: StructureFunction,
        groups: Sequence[Distribution],
        at: float | None = None,
    ) -> None:
        """The independent blocks are in their long run, unless it is `at` so many hours."""
        request, self.groups, self.at, self._given = system.request, groups, at, dict[int, Floats]()
        patterns = [(joint.variables, rows) for joint, (rows, _) in zip(system.joints, groups, strict=True)]
        self.mixture = mixture = Mixture(function, patterns, request)
        selectors = np.array(mixture.selectors([chances[:, None] for _, chances in groups]))[..., 0].T.tolist()
        parts = [*system.independent]
        parts += [
            (f" {n}", TwoStateEvaluator(Chance(*map(Decimal, sides)), request)) for n, sides in enumerate(selectors)
        ]
        blocks, (_, gates, top) = {name: Block(part.node, name) for name, part in parts}, mixture.function
        node = _Selected(blocks, gates, {TOP: top}, system.diagram.formula, has_flow=system.node.is_coherent)
        self.rest = DiagramEvaluator(node, request, parts)

    @cached_property
    def cases(self) -> tuple[Floats, Floats, Floats]:
        """The variables' K and U as (variables, cases), and the cases' weights: the phases of the schedules."""
        if self.at is not None:
            return *self.rest.block_curves(np.array([self.at])), np.ones(1)
        if grid := self.rest.grid:
            up, down, _ = self.rest.periodic_blocks(grid.phases)
            return up, down, grid.weights
        up, down = np.array([run[:2] for run in self.rest.runs], dtype=float).T
        return up[:, None], down[:, None], np.ones(1)

    def down_given(self, group: int) -> Floats:
        """U, if the group is in each of its patterns."""
        if group not in self._given:
            up, down, weights = self.cases
            self._given[group] = (self.mixture.given(group, up, down)[1] @ weights)[self.mixture.seen[group].class_of]
        return self._given[group]

    def flow_of(self, tables: Sequence[Table], up: Floats, down: Floats) -> Floats:
        """How often the groups take the system down, in each case."""
        return np.asarray(sum(self.mixture.flow(group, *table[2:5], up, down) for group, table in enumerate(tables)))
