"""A leaf that is one Markov chain, with or without a closed form."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.records import LongRun, Method
from relcalc.core.results import Result
from relcalc.core.units import ZERO
from relcalc.evaluate import chain_measures
from relcalc.evaluate.evaluator import CLOSED_FORM, Evaluator
from relcalc.evaluate.lifetime import Part, with_hazard
from relcalc.plan.chain import Chain
from relcalc.plan.leaves import ChainLeaf, Unit
from relcalc.solvers.steady import stationary
from relcalc.solvers.transient.evolution import evolve, indicators, split

if TYPE_CHECKING:
    from relcalc.solvers.simulation.windows import OutageSampler


class ChainEvaluator(Evaluator):
    node: ChainLeaf
    is_markov = True
    """Whether its chain's rates decide every figure."""

    @cached_property
    def closed_form(self) -> LongRun | None:
        return None if self.node.borrowed and self.request.by_chain else self.node.closed_form()

    @cached_property
    def _chain(self) -> Chain:
        return self.node.chain(self.request.budget)

    @cached_property
    def distribution(self) -> stationary.Distribution:
        chain = self._chain
        rewards = None if self.request.states else lambda: chain_measures.rewards_of(chain)
        return stationary.long_run(chain.graph, chain.initial, rewards)

    @cached_property
    def long_run(self) -> LongRun:
        return self.closed_form or chain_measures.long_run_of(self._chain, self.distribution.probability)

    @property
    def method(self) -> Method:
        if self.closed_form:
            return CLOSED_FORM
        return Method(self.distribution.method, self._chain.size, self.distribution.error)

    def chain(self) -> Chain:
        return self._chain

    def state_count(self) -> int:
        return self.node.state_count() or self._chain.size

    def curves(self, times: Floats) -> tuple[Floats, Floats]:
        def evolved() -> Floats:
            chain = self._chain
            return evolve(chain.graph, chain.initial, times, indicators(chain.up))[0]

        # Beside a simulated block, it is the same for every replicate.
        sampling, key = self.request.sampling, ("curves", self.node, hash(times.tobytes()))
        return split(evolved() if sampling.left_out is None else sampling.ledger.kept(key, evolved))

    def recovers(self) -> bool:
        known = self.node.is_repaired()
        return self._chain.recovers if known is None else known

    def sampler(self, hours: float) -> "OutageSampler":
        from relcalc.solvers.simulation.windows import ChainSampler

        return ChainSampler(self._chain, self.distribution.probability.floats(), hours)

    def chain_warnings(self) -> list[Diagnostic]:
        return [] if self.closed_form else [*self._chain.warnings, *chain_measures.stuck_warnings(self._chain)]

    def measures_over_time(self) -> Sequence[Mapping[str, float]]:
        """The chain's named measures at the request's times, where its rates do not decide them."""
        return ()

    def add_details(self, result: Result) -> None:
        """What only a chain has."""
        if not self.request.brief:
            result.cause_details = self.node.cause_details()
        if not self.closed_form:
            probability = self.distribution.probability
            result.notes += chain_measures.ending_notes(self.distribution, self.long_run)
            chain_measures.add_measures(result, self._chain, probability)
            if not self.request.brief:
                result.throughputs = chain_measures.throughputs_of(self._chain, probability)


class TwoStateEvaluator(ChainEvaluator):
    """A simple block."""

    def curves(self, times: Floats) -> tuple[Floats, Floats]:
        """U(t) = U·(1 − e^(−(λ + μ)t)), or a constant for a fixed chance."""
        up, down = np.full(len(times), float(self.long_run.up)), np.full(len(times), float(self.long_run.down))
        if not isinstance(unit := self.node, Unit):
            return up, down
        with np.errstate(over="ignore"):
            elapsed = float(unit.failure.rate + (unit.repair.rate if unit.repair else 0)) * times
        return up + down * np.exp(-elapsed), down * -np.expm1(-elapsed)

    def lifetime_parts(self) -> list[Part]:
        if isinstance(unit := self.node, Unit):
            return [with_hazard(float(unit.failure.rate), self.request.sampling)]
        return super().lifetime_parts()


class TrippingEvaluator(TwoStateEvaluator):
    """The detected part of a channel, as PFH sees it: it is down as long as ever, but its failures are no flow."""

    @cached_property
    def long_run(self) -> LongRun:
        return super().long_run._replace(flow=ZERO)
