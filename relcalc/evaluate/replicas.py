"""Alike copies side by side. The number that are up is binomial, so the long run costs the same for any count."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from relcalc.core import limits, readable
from relcalc.core.errors import InputError, LimitError
from relcalc.evaluate import remarks
from relcalc.evaluate.composite import Composite, Logic
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.lifetime import ByChain, ByCurve, Part
from relcalc.evaluate.over_time import mean_life
from relcalc.evaluate.wording import Caution
from relcalc.plan.chain import Chain
from relcalc.plan.delay import Delay
from relcalc.plan.gates import Gate, StructureFunction
from relcalc.plan.leaves import Unit
from relcalc.plan.nodes import Node, Replicas
from relcalc.plan.standbys import Standbys, Switched
from relcalc.plan.timeline import Event
from relcalc.solvers.boolean.voting import KOutOfN
from relcalc.solvers.ctmc.counting import counting_chain, counting_size, failure_count_chain
from relcalc.solvers.ctmc.product import product_chain
from relcalc.solvers.simulation.sampling import EXACT

if TYPE_CHECKING:
    from relcalc.solvers.simulation.windows import OutageSampler

# Counts held for a chain of copies, one for each of its states and each of the unit's: it bounds the memory.
_MOST_COUNTS = 40_000_000


class ReplicasEvaluator(Composite):
    node: Replicas

    @property
    def copy(self) -> Evaluator:
        return self.parts[0][1]

    @property
    def logic(self) -> Logic:
        return KOutOfN(self.node.count, self.node.need)

    def events(self) -> Sequence[Event]:
        count = self.node.count
        return [
            event._replace(variation=event.variation * count, settling_hours=event.settling_hours / count)
            for event in self.copy.events()
        ]

    def lifetime_parts(self) -> list[Part]:
        count, need = self.node.count, self.node.need
        if need == count:
            return [part._replace(copies=part.copies * count) for part in self.copy.lifetime_parts()]
        if not self.recovers():
            return [ByCurve(self.curves, bool(self.long_run.up), self.breaks())]
        return [ByChain(self._counting_chain(count - need).stopped(), self.request.sampling)]

    def sampler(self, hours: float) -> "OutageSampler":
        from relcalc.solvers.simulation.windows import CopiesSampler

        return CopiesSampler(self.copy.sampler(hours), self.node.count, self.node.need)

    def state_count(self) -> int:
        return counting_size(self.copy.state_count(), 0, self.node.count, self.node.count)

    def chain(self) -> Chain:
        return self._counting_chain(self.node.count)

    def _counting_chain(self, most_down: int) -> Chain:
        one, count = self.copy.chain(), self.node.count
        if count == 1:
            return one
        if one.clocks:
            return self._chain_with_clocks(one)
        limit = self.request.max_states or (limits.STATES if one.size <= 2 else limits.PRODUCT_STATES)
        ups = int(one.up.sum())
        size = counting_size(ups, one.size - ups, count, most_down)
        if size > limit or size * max(one.size, len(one.graph.rate)) > _MOST_COUNTS:
            raise LimitError(
                f"the chain of {count:,} copies has {readable.number(Decimal(size))} states, which is too many. "
                "Use fewer copies, or a simpler block."
            )
        return counting_chain(one, count, self.node.need, most_down)

    def _chain_with_clocks(self, one: Chain) -> Chain:
        """Simple blocks can be counted. In others a clock belongs to one copy, so counting is not enough."""
        copy, count, need = self.node.copy, self.node.count, self.node.need
        if isinstance(copy, Unit):
            self.request.budget.check(count + 1, "Use fewer copies")
            return failure_count_chain(copy, count, need)
        if count * math.log(one.size) > math.log(self.request.max_states or limits.PRODUCT_STATES):
            raise LimitError(f"the chain of {count:,} copies with shapes is too large. Use fewer, or means alone.")
        voting = StructureFunction(count, (Gate(count - need + 1, tuple(range(count))),), count)
        return product_chain({number: (str(number + 1), one) for number in range(count)}, voting)


def as_standbys(node: Node, copy: Evaluator) -> Standbys:
    """Each copy as one unit with its mean times: an approximation, for copies whose own life is not defined."""
    assert isinstance(node, Switched)
    if copy.request.sampling.method == EXACT:
        raise LimitError("failure_standby on a model or a system has no exact method. Leave out --method exact.")
    up, down, flow, _ = copy.long_run
    if flow is None:
        raise InputError("a switch needs the block's mean up and down times, which are not known. Add an mttr.")
    if flow or not down:
        steps = {"failure": Delay(flow / up), **({"repair": Delay(flow / down)} if flow else {})}
    elif life := None if up else mean_life(copy, may_simulate=True)[0]:
        steps = {"failure": Delay(1 / life)}
    else:
        raise InputError("a switch needs a block that works at first, and then fails and is mended, or fails for good.")
    times = [f"{key} of {readable.duration(step.hours if step.rate else math.inf)}" for key, step in steps.items()]
    return Standbys(
        node.count,
        node.need,
        steps["failure"],
        steps.get("repair"),
        node.switch,
        node.failure_standby,
        warnings=[*remarks.warnings_of(copy), *node.warnings, Caution.COPY_AS_ONE_UNIT(times=" and to ".join(times))],
        notes=node.notes,
    )
