"""A system's measures, from those of its blocks."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from relcalc.core import limits
from relcalc.core.arrays import Floats
from relcalc.core.errors import LimitError
from relcalc.evaluate.composite import Composite
from relcalc.evaluate.lifetime import ByChain, ByCurve, Part
from relcalc.evaluate.request import Request
from relcalc.evaluate.timeless import need_times
from relcalc.plan.chain import Chain
from relcalc.plan.gates import StructureFunction
from relcalc.plan.nodes import Diagram
from relcalc.solvers.boolean.bdd import BDD, bdd_of
from relcalc.solvers.ctmc.product import product_chain

if TYPE_CHECKING:
    from relcalc.solvers.simulation.windows import OutageSampler


def cached_bdd(function: StructureFunction, request: Request) -> BDD:
    return request.cache.get(function, lambda: bdd_of(function), lambda bdd: bdd.size)


def product_size(system: Composite, numbers: Sequence[int] | None = None) -> int:
    return math.prod(system.each(lambda block: block.state_count(), numbers).values())


def check_product(system: Composite, numbers: Sequence[int]) -> None:
    limit = system.request.max_states or limits.PRODUCT_STATES
    if product_size(system, numbers) > limit:
        raise LimitError(
            f"the blocks' product chain is past the limit of {limit:,} states. Raise it with --max-states."
        )


class DiagramEvaluator(Composite):
    node: Diagram

    @cached_property
    def bdd(self) -> BDD:
        return cached_bdd(self.node.function, self.request)

    @property
    def logic(self) -> BDD:
        return self.bdd

    def method_name(self) -> str:
        return "decision diagram"

    @cached_property
    def _series_parts(self) -> list[tuple[StructureFunction, list[int]]]:
        """Each with its blocks."""
        return [(function, sorted(function.blocks_in_order())) for function in self.node.function.series_parts()]

    def lifetime_parts(self) -> list[Part]:
        """Only a part with redundancy needs a product chain, and only of its own blocks."""
        if not self.recovers():
            return [ByCurve(self.curves, bool(self.long_run.up), self.breaks())]
        parts: list[Part] = []
        for function, numbers in self._series_parts:
            if function.top < function.blocks:
                parts += self.each(lambda block: block.lifetime_parts(), numbers)[function.top]
            elif any(self.each(lambda block: block.recovers(), numbers).values()):
                parts.append(ByChain(self._product(function, numbers).stopped(), self.request.sampling))
            else:
                parts.append(self._without_repair(cached_bdd(function, self.request)))
        return parts

    def lifetime_states(self) -> int:
        if self.events():
            return self.state_count()
        return sum(product_size(self, numbers) for _, numbers in self._series_parts)

    def _without_repair(self, bdd: BDD) -> ByCurve:
        def survival(times: Floats) -> tuple[Floats, Floats]:
            return bdd.curves(*self.block_curves(times))

        ends_up = bdd.evaluate([run.up for run in self.runs], [run.down for run in self.runs]).up
        return ByCurve(survival, bool(ends_up), self.breaks())

    def sampler(self, hours: float) -> "OutageSampler":
        need_times(self.node)
        from relcalc.solvers.simulation.windows import SystemSampler

        return SystemSampler(self.node.function, self.each(lambda block: block.sampler(hours)))

    def state_count(self) -> int:
        return product_size(self)

    def chain(self) -> Chain:
        need_times(self.node)
        return self._product(self.node.function, self.node.used or [0])

    def _product(self, function: StructureFunction, numbers: Sequence[int]) -> Chain:
        check_product(self, numbers)
        chains = self.each(lambda block: block.shortfall.chain(), numbers)
        return product_chain({number: (self.parts[number][0], chains[number]) for number in numbers}, function)
