"""A level that is a weighted sum of several outputs of one gate graph, over blocks that are solved once."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from relcalc.core.arrays import Floats, Indices
from relcalc.core.errors import LimitError
from relcalc.core.records import LongRun, Method, PeriodicUnavailability
from relcalc.core.results import Result
from relcalc.core.structure import BlockImportance
from relcalc.core.units import ZERO
from relcalc.evaluate.evaluator import Evaluator, ShapeUse
from relcalc.evaluate.levels.graded import Graded, Probe, decimal
from relcalc.evaluate.levels.importance import own_unavailability, weighed
from relcalc.evaluate.request import Request
from relcalc.plan.chain import Chain
from relcalc.plan.levels import Scale
from relcalc.plan.nodes import Diagram, Node
from relcalc.plan.ties import ties_a_schedule
from relcalc.plan.timeline import Phases
from relcalc.solvers.boolean.nodes import Numbers
from relcalc.solvers.levels.diagram import Joint, Spread

if TYPE_CHECKING:
    from relcalc.solvers.simulation.windows import OutageSampler

T = TypeVar("T")
Parts = Sequence[tuple[str, Evaluator]]
Compose = Callable[[Node, Request, Parts], Evaluator]
"""Gives a node the evaluator that suits it, over parts that have theirs."""


def output_of(system: Evaluator, names: Sequence[str], compose: Compose) -> Evaluator:
    """Of the lowest of these outputs, over the system's own blocks."""
    assert isinstance(system.node, Diagram)
    diagram, parts = system.node.rooted_at(names), dict(system.parts)
    return compose(diagram, system.request, [(name, parts[name]) for name in diagram.blocks])


class Weighted(Graded):
    """K, U and the shares are linear in the outputs, so they need no joint distribution of them."""

    node: Diagram

    def __init__(self, node: Node, request: Request, parts: Parts, compose: Compose) -> None:
        super().__init__(node, request, parts)
        self.compose = compose
        self.simulates_schedules = ties_a_schedule(node)

    @property
    @abstractmethod
    def terms(self) -> Sequence[tuple[Fraction, Evaluator]]:
        """The weights add up to 1."""

    @property
    @abstractmethod
    def lowest(self) -> Evaluator:
        """It is at 100% exactly while the system is."""

    @abstractmethod
    def weakness(self, result: Result) -> tuple[dict[str, Decimal], list[BlockImportance]]:
        """The causes of its downtime and its blocks' importance, from those of its outputs."""

    def _mean(self, ask: Callable[[Evaluator], Floats | tuple[Floats, Floats]]) -> Floats:
        return np.asarray(sum(float(weight) * np.array(ask(term)) for weight, term in self.terms))

    @cached_property
    def long_run(self) -> LongRun:
        runs = [(decimal(weight), term.long_run) for weight, term in self.terms]
        up = sum((weight * run.up for weight, run in runs), ZERO)
        down = sum((weight * run.down for weight, run in runs), ZERO)
        return LongRun(up, down, self.full_service and self.full_service.flow, self.causes(down))

    @cached_property
    def full_service(self) -> LongRun | None:
        with suppress(LimitError):
            return self.lowest.full_service or self.lowest.long_run
        return None

    @property
    def method(self) -> Method:
        """That of the least exact output."""
        return max(
            (term.method for _, term in self.terms), key=lambda method: (method.relative_error or 0, method.states or 0)
        )

    def _outputs_say(self, ask: Callable[[Evaluator], T]) -> list[T]:
        """They know what ties the blocks together, which the blocks do not."""
        return [ask(term) for _, term in self.terms]

    def cut_errors(self) -> tuple[float, float]:
        errors = self._outputs_say(lambda term: term.cut_errors()[0])
        of_flow, of_life = self.lowest.cut_errors() if self.full_service else (0, 0)
        return max(of_flow, *errors), of_life

    def cut_errors_at(self) -> Floats:
        of_level = np.max(self._outputs_say(lambda term: term.cut_errors_at()[0]), axis=0)
        return np.array([of_level, self.lowest.cut_errors_at()[1] if self.full_service else 0 * of_level])

    def shape_uses(self) -> set[ShapeUse]:
        return set().union(*self._outputs_say(lambda term: term.shape_uses()))

    @property
    def drift_error(self) -> float | None:
        return max(self._outputs_say(lambda term: term.drift_error or 0)) or None

    def breaks(self) -> Floats:
        return np.unique(np.concatenate(self._outputs_say(lambda term: term.breaks())))

    def recovers(self) -> bool:
        return any(self._outputs_say(lambda term: term.recovers()))

    def periodic_unavailability(self) -> PeriodicUnavailability | None:
        return None if self.simulates_schedules else super().periodic_unavailability()

    def periodic(self, phases: Phases) -> Floats:
        found = self._mean(lambda term: term.periodic(phases))
        found[2] = self.lowest.periodic(phases)[2] if self.full_service else 0
        return found

    def transition(self, before: Phases, after: Phases) -> Floats:
        return self.lowest.transition(before, after)

    def curves(self, times: Floats) -> tuple[Floats, Floats]:
        up, down = self._mean(lambda term: term.curves(times))
        return up, down

    @cached_property
    def shortfall(self) -> Evaluator:
        return self.lowest.shortfall


class Services(Weighted):
    """The mean of a system's services. Only the chance of each level needs them all in one diagram."""

    @cached_property
    def terms(self) -> Sequence[tuple[Fraction, Evaluator]]:
        return [(each.weight, output_of(self, [name], self.compose)) for name, each in self.node.services.items()]

    @cached_property
    def lowest(self) -> Evaluator:
        return output_of(self, [name for name, each in self.node.services.items() if each.weight], self.compose)

    def weakness(self, result: Result) -> tuple[dict[str, Decimal], list[BlockImportance]]:
        outputs = [(weight, each) for (weight, _), each in zip(self.terms, result.services, strict=True)]
        result.has_shares &= all(each.has_shares for each in result.services)
        return weighed(own_unavailability(self), outputs, self.long_run.down)

    @cached_property
    def jointly(self) -> Graded:
        found = self.compose(replace(self.node, is_mean_of_services=False), self.request, self.parts)
        assert isinstance(found, Graded)
        return found

    @property
    def has_partial_levels(self) -> bool:
        terms = [term for weight, term in self.terms if weight]
        return len(terms) > 1 or (isinstance(terms[0], Graded) and terms[0].has_partial_levels)

    @property
    def scale(self) -> Scale:
        return self.jointly.scale

    @property
    def size(self) -> int:
        return self.jointly.size

    @property
    def has_joint(self) -> bool:  # type: ignore[override]
        return self.jointly.has_joint

    @cached_property
    def long_run_rule(self) -> Sequence[tuple[Probe, Numbers]]:
        return self.jointly.long_run_rule

    def find_spread(self, probe: Probe) -> Spread:
        return self.jointly.spread(probe)

    def joint(self, before: Phases, after: Phases) -> Joint:
        return self.jointly.joint(before, after)

    def below(self, level: Fraction) -> Evaluator:
        return self.shortfall if level == 1 else self.jointly.below(level)

    def sampler(self, hours: float) -> "OutageSampler":
        return self.jointly.sampler(hours)

    def state_count(self) -> int:
        return self.jointly.state_count()

    def chain_with_depths(self) -> tuple[Chain, Indices]:
        return self.jointly.chain_with_depths()


def services_of(system: Evaluator, compose: Compose) -> list[Evaluator]:
    if isinstance(system, Services):
        return [term for _, term in system.terms]
    assert isinstance(system.node, Diagram)
    return [output_of(system, [name], compose) for name in system.node.services]
