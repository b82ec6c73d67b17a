"""The time to the first failure of independent parts in series: R(t) = Π Ri(t), and the mean is ∫ R(t) dt."""

import math
from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Floats
from relcalc.core.errors import LimitError
from relcalc.core.units import INFINITY
from relcalc.plan.chain import Chain, point_mass
from relcalc.plan.graph import Graph
from relcalc.plan.timeline import Event
from relcalc.solvers.simulation.sampling import SIMULATE, Sampling, Simulated
from relcalc.solvers.steady.stationary import mean_time_to
from relcalc.solvers.transient.evolution import split, survival
from relcalc.solvers.transient.quadrature import NO_BREAKS, area_under

# Up to these sizes the parts' joint chain gives the mean sooner than an integral does.
_JOINT_STATES, _JOINT_PARTS = 3000, 64
# An integral across instants ends where the reliability has fallen below this.
_SPENT = 1e-12


class ByChain(NamedTuple):
    """A part with repair, which is in series `copies` times."""

    chain: Chain
    """As `Chain.stopped` gives it."""
    sampling: Sampling
    copies: int = 1

    @property
    def is_markov(self) -> bool:
        """Whether it is solved as a Markov chain, at least between the instants of its schedules."""
        return not self.chain.clocks and self.sampling.method != SIMULATE

    @property
    def hazard(self) -> float | None:
        """Of one copy, if it is constant: the chain starts in its only up state."""
        chain = self.chain
        is_constant = chain.size == 2 and self.is_markov and not (chain.jumps or chain.initial[1])
        return math.fsum(chain.graph.rate.tolist()) if is_constant else None

    def survival(self, times: Floats) -> tuple[Floats, Floats]:
        chain = self.chain
        if not self.is_markov:
            from relcalc.evaluate.dispatch import transient

            return split(transient(chain, times, self.sampling, Simulated.RELIABILITY).means)
        if chain.jumps:
            from relcalc.solvers.schedule.survival import survival_with_jumps

            return survival_with_jumps(chain, times)
        if self.sampling.left_out is None:
            return survival(chain.graph, chain.initial, times, ~chain.up)
        # Beside a simulated block, it is the same for every replicate.
        graph = chain.graph
        arrays = (graph.source, graph.target, graph.rate, chain.initial, chain.up, times)
        key = ("survival", *(hash(each.tobytes()) for each in arrays))
        return self.sampling.ledger.kept(key, lambda: survival(graph, chain.initial, times, ~chain.up))

    def mean(self) -> tuple[Decimal, float | None]:
        """Of one copy, with the bound on its error."""
        chain = self.chain
        if not self.is_markov:
            from relcalc.evaluate.dispatch import mean_life

            return mean_life(chain, self.sampling), None
        if chain.jumps:
            from relcalc.solvers.schedule.survival import mean_life_with_jumps

            return mean_life_with_jumps(chain), None
        if hazard := self.hazard:
            return 1 / Decimal(hazard), None
        return mean_time_to(chain.graph, chain.initial, ~chain.up)


def with_hazard(hazard: float, sampling: Sampling) -> ByChain:
    """A part whose first failure comes at a constant rate."""
    states = np.arange(2)
    graph = Graph.of(2, states[:1], states[1:], np.array([hazard]))
    return ByChain(Chain(graph, point_mass(0, 2), states == 0, ["other"], 0 * states, str), sampling)


class ByCurve(NamedTuple):
    """A part whose reliability is a formula, as where nothing is repaired."""

    survival: Callable[[Floats], tuple[Floats, Floats]]
    may_last_for_ever: bool
    breaks: Floats = NO_BREAKS
    """Where it may jump."""
    copies: int = 1
    known_mean: Callable[[], Decimal] | None = None
    """Where that needs no integral."""


Part = ByChain | ByCurve


def series_survival(parts: Sequence[Part], times: Floats) -> tuple[Floats, Floats]:
    """R and 1 − R at each time, from the sum of the parts' cumulative hazards."""
    if len(parts) == 1 and parts[0].copies == 1:
        return parts[0].survival(times)
    hazard = np.zeros(len(times))
    for part in _merged(parts):
        lasts, fails = part.survival(times)
        with np.errstate(divide="ignore"):
            hazard -= part.copies * np.where(fails < 0.5, np.log1p(-fails), np.log(lasts))
    return np.exp(-hazard), np.abs(np.expm1(-hazard))


def series_mean(parts: Sequence[Part], events: Sequence[Event]) -> tuple[Decimal, float | None]:
    """The mean time to the first failure, and the bound on its error. `events` are those of the parts' schedules."""
    parts = _merged(parts)
    if len(parts) == 1 and isinstance(parts[0], ByChain) and parts[0].copies == 1:
        return parts[0].mean()
    if len(parts) == 1 and isinstance(parts[0], ByCurve) and parts[0].known_mean and parts[0].copies == 1:
        return parts[0].known_mean(), None
    chains = [part for part in parts if isinstance(part, ByChain)]
    if len(chains) == len(parts) and sum(part.copies for part in chains) <= _JOINT_PARTS:
        joint_states = math.prod(max(part.chain.size - 1, 1) ** part.copies for part in chains)
        # Single points of failure add no state to the one large part beside them.
        largest = max((part.chain.size for part in chains if part.is_markov), default=0)
        if joint_states <= (limits.SCHEDULED_STATES if events else max(_JOINT_STATES, largest)):
            chains.sort(key=lambda part: part.chain.size > _JOINT_STATES)
            joint = reduce(_joint, (part.chain for part in chains for _ in range(part.copies)))
            return ByChain(joint, chains[0].sampling).mean()
    if not all(part.is_markov for part in chains):
        raise LimitError("the parts' joint chain is too large to simulate. Ask for the reliability with --at.")
    if all(part.may_last_for_ever if isinstance(part, ByCurve) else part.mean()[0].is_infinite() for part in parts):
        return INFINITY, None

    def reliability(times: Floats) -> Floats:
        return series_survival(parts, times)[0]

    breaks = np.concatenate([NO_BREAKS, *(part.breaks for part in parts if isinstance(part, ByCurve))])
    if not events:
        return Decimal(area_under(reliability, breaks)), None
    from relcalc.solvers.schedule.averages import integrals_across

    end = np.array([float(min(event.recurrence.period for event in events))])
    while reliability(end)[0] > _SPENT:
        end *= 2
    return Decimal(float(integrals_across(reliability, events, end, breaks)[0])), None


def _joint(first: Chain, second: Chain) -> Chain:
    from relcalc.solvers.ctmc.product import in_series, product_chain

    return product_chain({0: ("", first), 1: ("", second)}, in_series(2)).stopped()


def _merged(parts: Sequence[Part]) -> list[Part]:
    """With equal chains as copies of one, and the constant hazards added up."""
    merged: dict[Hashable, Part] = {}
    hazards = []
    for number, part in enumerate(parts):
        if isinstance(part, ByChain) and (hazard := part.hazard) is not None:
            hazards.append(part.copies * hazard)
            sampling = part.sampling
            continue
        key: Hashable = number
        if isinstance(part, ByChain) and not (part.chain.jumps or part.chain.clocks):
            graph = part.chain.graph
            key = tuple(array.tobytes() for array in (graph.source, graph.target, graph.rate, part.chain.initial))
        merged[key] = part._replace(copies=part.copies + merged[key].copies) if key in merged else part
    return [*merged.values(), *([with_hazard(sum(hazards), sampling)] if hazards else [])]
