"""The downtime in one window by simulation: plain windows, and weighted paths for the chances too small for those."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import SupportsFloat

import numpy as np

from relcalc.analyses.downtime import Downtime
from relcalc.core import limits
from relcalc.core.arrays import Floats
from relcalc.core.errors import LimitError
from relcalc.core.measures import Basis, Estimate, Interval
from relcalc.evaluate.dispatch import chain_sampler
from relcalc.evaluate.evaluator import Evaluator, ShapeUse
from relcalc.plan.timeline import common_period
from relcalc.solvers.simulation.rare_windows import RareWindows
from relcalc.solvers.simulation.sampling import BUDGET, Draws, Sampling, margin_of_error
from relcalc.solvers.simulation.scheduled import microseconds
from relcalc.solvers.simulation.stopping import TARGET, Try, widest
from relcalc.solvers.simulation.windows import downtime_shares, past_rounding, random_phases, replicated_shares

SAMPLES = 100_000

_Z_95 = 1.959964
# However few the windows, each event of the longest one costs a round of numpy calls, worth this many windows.
_LEAST_WINDOWS = 500
# The work of a plain path's event, as a share of a weighted one's.
_PLAIN_WORK = 0.5
# The largest chain for weighted paths. A larger one takes longer to prepare than to simulate.
_WEIGHTED_STATES = 20_000


class Sampled(Downtime):
    """Windows that began in simulated states are not independent: they come in replicates, and may have a bias."""

    def __init__(self, replicates: Sequence[Floats], hours: float, states: int) -> None:
        self.replicates, self.amounts = replicates, np.sort(np.concatenate(replicates))
        self.hours, self.states, self.bias = hours, states, 0.0
        self.no_outage = float((self.amounts == 0).mean())
        self.weighted: dict[float, Estimate] = {}
        """The chances of passing some amounts, from weighted paths."""

    def _beyond(self, amount: float) -> int:
        return len(self.amounts) - int(self.amounts.searchsorted(past_rounding(amount, self.hours), side="right"))

    def _margin(self, amount: float) -> float:
        """Of the chance of passing it, by the spread among the replicates."""
        chances = np.array([(each > past_rounding(amount, self.hours)).mean() for each in self.replicates])
        return margin_of_error(chances) if len(chances) > 1 else 0

    def exceeding(self, amount: float) -> float:
        return float(self.weighted.get(amount) or self._beyond(amount) / len(self.amounts))

    def bounds(self, amount: float) -> Interval:
        chance = self.exceeding(amount)
        if amount in self.weighted:
            low, high = self.weighted[amount].ends
        else:
            (low, high), margin = _clopper_pearson(self._beyond(amount), len(self.amounts)), self._margin(amount)
            low, high = min(low, chance - margin), max(high, chance + margin)
        room = min(chance, 1 - chance)
        return max(low + room * math.expm1(-self.bias), 0), min(high + room * math.expm1(self.bias), 1)

    def no_outage_bounds(self) -> Interval:
        low, high = self.bounds(0)
        return 1 - high, 1 - low

    def percentile(self, level: float) -> float:
        return _without_noise(np.quantile(self.amounts, level, method="inverted_cdf"))

    def percentile_bounds(self, level: float) -> Interval:
        """Two order statistics, by the normal approximation to the count of samples below the percentile."""
        count = len(self.amounts)
        margin = max(_Z_95 * math.sqrt(level * (1 - level) / count), self._margin(self.percentile(level)))
        spread = count * (margin + (1 - level) * math.expm1(self.bias)) + 1
        low, high = math.floor(count * level - spread), math.ceil(count * level + spread)
        return (
            _without_noise(self.amounts[low]) if low >= 0 else 0.0,
            _without_noise(self.amounts[high]) if high < count else self.hours,
        )

    def width(self, amounts: Sequence[float]) -> float:
        return widest(Estimate(self.exceeding(each), self.bounds(each), Basis.SIMULATED) for each in amounts)


class WindowSimulation:
    """Its `attempt` is for the stopping rule. The chances of passing `amounts` are to reach the target."""

    def __init__(self, evaluator: Evaluator, hours: float, amounts: Sequence[float]) -> None:
        self.evaluator, self.hours, self.sampler = evaluator, hours, evaluator.sampler(hours)
        self.amounts, events = [amount for amount in amounts if amount < hours], evaluator.events()
        self.period = microseconds(common_period(event.recurrence.period for event in events)) if events else 0
        self.needs_only_means = ShapeUse.WHOLE not in evaluator.shape_uses()
        # The budget never buys more windows than the limit.
        self.window_work = max(_PLAIN_WORK * self.sampler.events, BUDGET / limits.RISK_SAMPLES)
        self.first_windows = int(np.clip(BUDGET / self.window_work, _LEAST_WINDOWS, SAMPLES))
        self.plain: Sampled | None = None
        self.rare: RareWindows | None = None

    def attempt(self, sampling: Sampling) -> Try[Sampled]:
        """The first try decides whether more plain windows will do."""
        is_first, windows = not self.plain, sampling.samples or int(self.first_windows * sampling.growth)
        found = self.plain if self.plain and self.rare else self._plain(sampling, windows)
        if self.rare:
            found.weighted = self.rare.estimates(sampling, windows)
        elif is_first and not (sampling.samples or self.period):
            self._try_weighted(found, sampling, windows)
        self.plain = found
        found.bias = max((each.bias(sampling.ledger) for each in sampling.ledger.warm_ups.values()), default=0)
        return Try(found, found.width(self.amounts), len(found.amounts))

    def _plain(self, sampling: Sampling, windows: int) -> Sampled:
        if self.sampler.events * max(windows, _LEAST_WINDOWS) > limits.SIMULATED_EVENTS:
            raise LimitError(
                f"{windows:,} windows of {self.sampler.events:,.0f} events are past the limit of "
                f"{limits.SIMULATED_EVENTS:,} simulated events. Use fewer --samples, or a shorter --window."
            )
        sampling.ledger.work += windows * self.window_work
        if self.needs_only_means:
            draws = Draws(sampling)
            replicates = [downtime_shares(self.sampler, random_phases(self.period, windows, draws), draws)]
        else:
            replicates = replicated_shares(self.sampler, sampling, windows, self.period)
        return Sampled([shares * self.hours for shares in replicates], self.hours, self.sampler.states)

    def _try_weighted(self, found: Sampled, sampling: Sampling, windows: int) -> None:
        """If plain windows would take over half the budget. It is kept to if it finds every chance."""
        wide = [amount for amount in self.amounts if found.width([amount]) > TARGET]
        is_costly = sampling.ledger.work * (found.width(wide) / TARGET) ** 2 > BUDGET / 2
        if is_costly and self.evaluator.state_count() <= _WEIGHTED_STATES:
            with suppress(LimitError):
                rare = RareWindows(chain_sampler(self.evaluator.chain(), self.hours, self.needs_only_means), wide)
                found.weighted = rare.estimates(sampling, windows)
                self.rare = rare if found.width(wide) < math.inf else None


def _without_noise(hours: SupportsFloat) -> float:
    """A fixed outage is a difference of two times, whose rounding must not lift it over an equal budget."""
    return float(f"{float(hours) * 3600:.8g}") / 3600


def _clopper_pearson(hits: int, trials: int) -> Interval:
    """At 95%. It does not shrink to a point when there are no hits."""
    from scipy.special import betaincinv

    low = betaincinv(hits, trials - hits + 1, 0.025) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 0.975) if hits < trials else 1.0
    return float(low), float(high)
