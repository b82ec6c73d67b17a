"""The mathematics of `kofn`: a binomial where the elements are independent, and else a chain of their counts."""

from decimal import Decimal

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Floats, Mask, spans
from relcalc.core.batches import PerPoint, agreed, doubles, pointwise
from relcalc.core.frozen import frozen
from relcalc.core.records import LongRun
from relcalc.core.units import INFINITY, ONE, ZERO
from relcalc.plan.budget import StateBudget
from relcalc.plan.chain import Chain, point_mass
from relcalc.plan.clocks import Moves, Step, graph_and_clocks, step_of
from relcalc.plan.delay import Delay
from relcalc.plan.leaves import ChainLeaf, Survival
from relcalc.solvers.binomial import binomial
from relcalc.solvers.decimals import expm1, log1p


@frozen
class Pool(ChainLeaf):
    """n elements, of which k must be active. A step that would play no part is None."""

    kind = "kofn"
    n: int
    k: int
    failure: Delay
    repair: Delay | None
    crews: int
    activation: Delay | None = None
    failure_passive: Delay | None = None
    coverage: PerPoint | None = None
    recovery: Delay | None = None

    @property
    def has_spare(self) -> bool:
        return self.k < self.n

    @property
    def _coverage(self) -> tuple[PerPoint, PerPoint]:
        return (ONE, ZERO) if self.coverage is None else (self.coverage, 1 - self.coverage)

    def _causes(self) -> list[str]:
        applies = {"too_many_failed": True, "activation": self.activation, "uncovered": self.coverage is not None}
        return [cause for cause, is_possible in applies.items() if is_possible]

    def _are_independent(self) -> bool:
        return self.crews == self.n and not agreed(self._coverage[1])

    def needs_only_means(self) -> bool:
        """Each element takes one step at a time. But a start races a passive element's failure."""
        return self._are_independent() and "activation" not in self.shapes()

    def survival(self) -> Survival | None:
        if not self.failure.shape or (self.repair and self.k < self.n):
            return None
        from relcalc.plan.distributions import distribution
        from relcalc.solvers.boolean.voting import covered_voting

        life, uncovered = distribution(self.failure.shape), float(self._coverage[1])
        return Survival(
            lambda times: covered_voting(self.n, self.k, uncovered, *life.survival(times)), life.landmarks()
        )

    def closed_form(self) -> LongRun | None:
        failure, spares, (covered, uncovered) = self.failure.rate, self.n - self.k, self._coverage
        causes = dict.fromkeys(self._causes(), ZERO)
        if not agreed(failure):
            return LongRun.never_down(*causes)
        if self.repair is None:
            causes["too_many_failed"] = ONE
            if spares and agreed(uncovered):
                causes["too_many_failed"] = covered**spares
                causes["uncovered"] = -pointwise(expm1, spares * pointwise(log1p, -uncovered))
            return LongRun(ZERO, ONE, ZERO, causes)
        if not self._are_independent():
            return None

        active, passive, failed = self.repair.rate, ZERO, failure
        if self.activation:
            passive_failure = (self.failure_passive or self.failure).rate
            start = _start_rate(self.activation, passive_failure)
            active, passive, failed = active * start, active * failure, failure * (start + passive_failure)
        total = active + passive + failed
        down, exactly_k, up = self._binomial(active / total, (passive + failed) / total)
        causes["too_many_failed"] = down
        if self.activation:
            too_few, _, enough = self._binomial((active + passive) / total, failed / total)
            causes.update(too_many_failed=too_few, activation=pointwise(_difference, down, too_few, enough, up))
        return LongRun(up, down, self.k * failure * exactly_k, causes)

    def _binomial(self, up: PerPoint, down: PerPoint) -> PerPoint:
        return pointwise(binomial, self.n, self.k, up, down, outputs=3)

    def closed_first_failure(self) -> PerPoint | None:
        if not agreed(self.failure.rate):
            return INFINITY
        if self.repair or self.n - self.k > limits.STATES:
            return None
        failed = np.arange(self.n - self.k + 1)

        def lives(covered: Decimal) -> Decimal:
            return Decimal(float((float(covered) ** failed / (self.n - failed)).sum()))

        return pointwise(lives, self._coverage[0]) / self.failure.rate

    def is_repaired(self) -> bool:
        return bool(self.repair) and agreed(self.failure.rate)

    def state_count(self) -> int:
        exposed = self.n - self.k if agreed(self._coverage[1]) else 0
        if self.activation:
            return (self.n + 1) * (self.n + 2) // 2 + exposed * (exposed + 1) // 2
        return self.n + 1 + exposed

    def chain(self, budget: StateBudget) -> Chain:
        simpler = " or --variant simplified" if self.state_count() > self.n + 1 else ""
        budget.check(self.state_count(), f"Use fewer elements{simpler}")
        n, (covered, uncovered) = self.n, self._coverage
        # A row of states for each count of failed elements, with a state for each count of passive ones.
        row_lengths = np.arange(n + 1, 0, -1) if self.activation else np.ones(n + 1, dtype=np.int64)
        row_starts = np.cumsum(row_lengths) - row_lengths
        failed, passive = np.repeat(np.arange(n + 1), row_lengths), spans(np.zeros_like(row_starts), row_lengths)
        active = n - failed - passive
        moves: list[Moves] = []
        failing = step_of("failure", self.failure)

        def add(enabled: Mask, rate: Floats, more_failed: int, more_passive: int, step: Step | None = None) -> None:
            target = row_starts[failed[enabled] + more_failed] + passive[enabled] + more_passive
            moves.append(Moves(np.flatnonzero(enabled), target, rate[..., enabled], step))

        failures, has_spare = active * doubles(self.failure.rate), active > self.k
        add(active > 0, np.where(has_spare, failures * doubles(covered), failures), 1, 0, failing)
        if self.repair:
            repairs = np.minimum(failed, self.crews) * doubles(self.repair.rate)
            add(failed > 0, repairs, -1, 1 if self.activation else 0, step_of("repair", self.repair))
        if self.activation:
            add(passive > 0, passive * doubles(self.activation.rate), 0, -1, step_of("activation", self.activation))
            add(passive > 0, passive * doubles((self.failure_passive or self.failure).rate), 1, -1)

        # An uncovered failure leads to a frozen copy of the state that a covered one leads to.
        exposed = np.flatnonzero(has_spare & agreed(uncovered))
        resumed, frozen = row_starts[failed[exposed] + 1] + passive[exposed], len(failed) + np.arange(len(exposed))
        moves.append(Moves(exposed, frozen, failures[..., exposed] * doubles(uncovered), failing))
        if self.recovery:
            rates = np.ones(len(frozen)) * doubles(self.recovery.rate)
            moves.append(Moves(frozen, resumed, rates, step_of("recovery", self.recovery)))

        def label(state: int) -> str:
            shown = state if state < len(failed) else resumed[state - len(failed)]
            return f"active={active[shown]} failed={failed[shown]}{' uncovered=1' if state >= len(failed) else ''}"

        causes, size = self._causes(), len(failed) + len(frozen)
        cause = np.append(n - failed >= self.k, np.full(len(frozen), len(causes) - 1))
        up = np.append(active >= self.k, np.zeros(len(frozen), dtype=bool))
        graph, clocks = graph_and_clocks(size, moves)
        if clocks and self.repair:
            # The other steps' clocks are paused during a recovery, not lost.
            clocks.counts[:, frozen] += clocks.counts[:, resumed]
        return Chain(graph, point_mass(0, size), up, causes, cause, label, clocks=clocks)


def _start_rate(activation: Delay, passive_failure: PerPoint) -> PerPoint:
    """The rate of activations while an element is passive. A shape changes it, since a failure may come first."""
    if not (step := step_of("activation", activation)):
        return activation.rate
    from relcalc.solvers.shaped.racing import race

    (wins,), hours = race([step], float(passive_failure))
    return Decimal(wins) / Decimal(hours)


def _difference(down: Decimal, too_few: Decimal, enough: Decimal, up: Decimal) -> Decimal:
    """Of 50-digit decimals, taken on the side where both are small."""
    return max(ZERO, down - too_few if down < up else enough - up)
