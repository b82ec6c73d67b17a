"""The leaves of a plan: the interface of those that are a chain, and the simple blocks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.core.batches import PerPoint, agreed
from relcalc.core.frozen import frozen
from relcalc.core.records import LongRun
from relcalc.core.shapes import Shape
from relcalc.core.units import ZERO
from relcalc.plan.budget import StateBudget
from relcalc.plan.chain import Chain
from relcalc.plan.clocks import step_of
from relcalc.plan.delay import Delay
from relcalc.plan.graph import Graph
from relcalc.plan.nodes import Node, Timeless
from relcalc.plan.timeline import Recurrence, exact_hours


class Survival(NamedTuple):
    at: Callable[[Floats], tuple[Floats, Floats]]
    """The reliability at each time, and its complement."""
    breaks: Floats
    """Where it may jump."""


@frozen(kw_only=True)
class ChainLeaf(Node):
    """It gives its chain. The other methods are short cuts, for a leaf that knows an answer without that chain.

    Its chain and its closed forms take arrays. Decimal arithmetic is precise in all of them.
    """

    kind: ClassVar[str]
    state_legend: ClassVar[str] = ""
    borrowed: tuple[str, str] | None = None
    """A variant that has only a closed form, and the one whose chain serves it."""

    def chain(self, budget: StateBudget) -> Chain:
        raise NotImplementedError

    def state_count(self) -> int | None:
        return None

    def closed_form(self) -> LongRun | None:
        return None

    def closed_first_failure(self) -> PerPoint | None:
        return None

    def survival(self) -> Survival | None:
        """With shapes, where a formula gives the reliability."""
        return None

    def is_repaired(self) -> bool | None:
        """Whether it can come up again once it is down."""
        return None

    def shapes(self) -> Mapping[str, Shape]:
        """Of the steps that play a part."""
        return {key: step.shape for key, step in vars(self).items() if isinstance(step, Delay) and step.shape}

    def needs_only_means(self) -> bool:
        """Whether the long run is that of exponential times, with each clock as if it ran alone (insensitivity)."""
        return False

    def cause_details(self) -> Mapping[str, Mapping[str, float]]:
        return {}


@frozen
class Unit(ChainLeaf):
    """It fails, and is repaired or stays down: U = λ / (λ + μ)."""

    kind = "element"
    failure: Delay
    repair: Delay | None = None

    def closed_form(self) -> LongRun:
        failure, repair = self.failure.rate, self.repair.rate if self.repair else ZERO
        if not agreed(failure):
            return LongRun.never_down("down")
        return LongRun.from_weights(repair, failure * repair, {"down": failure})

    def survival(self) -> Survival | None:
        if not self.failure.shape:
            return None
        from relcalc.plan.distributions import distribution

        life = distribution(self.failure.shape)
        return Survival(life.survival, life.landmarks())

    def is_repaired(self) -> bool:
        return bool(self.repair) and agreed(self.failure.rate)

    def needs_only_means(self) -> bool:
        return True

    def state_count(self) -> int:
        return 2 if agreed(self.failure.rate) else 1

    def chain(self, budget: StateBudget) -> Chain:
        if self.state_count() == 1:
            return Chain.from_names({"up": None}, [])
        moves = [("up", "down", self.failure.rate, step_of("failure", self.failure))]
        moves += [("down", "up", self.repair.rate, step_of("repair", self.repair))] if self.repair else []
        return Chain.from_names({"up": None, "down": "down"}, moves)


@frozen
class Chance(ChainLeaf):
    """It works throughout, or has failed from the start."""

    kind = "element"
    up: PerPoint
    down: PerPoint

    def closed_form(self) -> LongRun:
        return LongRun(self.up, self.down, ZERO, {"down": self.down})

    def is_repaired(self) -> bool:
        return False

    def state_count(self) -> int:
        return 2

    def chain(self, budget: StateBudget) -> Chain:
        nowhere, initial = np.zeros(0, dtype=np.int64), np.array([self.up, self.down], dtype=float)
        graph, label = Graph(2, nowhere, nowhere, np.zeros(0)), ["up", "down"].__getitem__
        return Chain(graph, initial, np.array([True, False]), ["down"], np.zeros(2, int), label)


@frozen
class Schedule(Node):
    """Something happens every so many hours, from `offset` on."""

    every: Decimal
    offset: Decimal

    @property
    def recurrence(self) -> Recurrence:
        return Recurrence(exact_hours(self.every), exact_hours(self.offset) if self.offset else Fraction(0))


@frozen
class Window(Schedule):
    """A maintenance window: down from each start, which counts as down, for exactly `lasts`."""

    lasts: Decimal


@frozen
class Tested(Schedule):
    """Its failures stay hidden until the next proof test. Without a repair, the test mends them at once."""

    failure: Delay
    repair: Delay | None


def share_of_failures(block: Any, share: PerPoint) -> Any:
    """The simple block that has only this share of its failures, which is how a common cause splits one."""
    if isinstance(block, Timeless):
        return replace(block, timed=share_of_failures(block.timed, share))
    if isinstance(block, Chance):
        return replace(block, up=1 - share * block.down, down=share * block.down)
    assert isinstance(block, Unit | Tested)
    if not agreed(share):
        return Unit(Delay(ZERO), block.repair, warnings=block.warnings)
    return replace(block, failure=block.failure.share(share))


def leaves_of(node: Node) -> Sequence[Node]:
    """Those that it depends on."""
    return [each for _, each in node.walk() if not each.parts]
