"""The shapes that fit the outages' lengths, by maximum likelihood, ranked by Akaike's criterion."""

import math
from collections.abc import Callable
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.formats.tables.cells import HOUR, MINUTE, SECOND
from relcalc.logs.outages import FEW
from relcalc.plan.distributions import Distribution, Gamma, Listed, Lognormal, Weibull

# Lengths whose logarithms scatter by less than this are one fixed time.
_LEAST_SIGMA = 1e-3
_NEWTON_STEPS, _CONVERGED = 100, 1e-10
_POINTS_COMPARED = 2_000


class Shape(NamedTuple):
    name: str
    text: str
    """As a step takes it."""
    distribution: Distribution
    aic: float
    """With lengths in hours. Only differences matter, and the lowest is best."""

    @property
    def mean(self) -> float:
        return self.distribution.mean

    @property
    def in_words(self) -> str:
        return f"an exponential time of {self.text}" if self.name == "exponential" else self.text

    def at_least(self, lengths: Floats) -> Floats:
        """The share of outages that last so long."""
        return self.distribution.survival(np.nextafter(lengths, 0))[0]

    def distance(self, ordered: Floats) -> float:
        """Kolmogorov and Smirnov's: the most by which the share of outages past some length is misjudged."""
        if self.name == "fixed":
            return 0.0
        count = len(ordered)
        lengths = ordered[np.linspace(0, count - 1, min(count, _POINTS_COMPARED)).round().astype(np.int64)]
        at_least, longer = (1 - np.searchsorted(ordered, lengths, side) / count for side in ("left", "right"))
        fitted = self.at_least(lengths)
        return float(np.maximum(at_least - fitted, fitted - longer).max())


def plain_number(value: float, digits: int = 3) -> str:
    return f"{Context(digits).create_decimal(Decimal(value)).normalize():f}"


def time_text(time: float, digits: int = 3) -> str:
    unit, size = ("h", HOUR) if time >= 2 * HOUR else ("min", MINUTE) if time >= MINUTE else ("s", SECOND)
    return f"{plain_number(time / size, digits)}{unit}"


def _aic(parameters: int, mean_log_likelihood: float, count: int) -> float:
    return 2 * parameters - 2 * count * mean_log_likelihood


def _exponential(hours: Floats, logs: Floats) -> Shape:
    mean = float(hours.mean())
    aic = _aic(1, -math.log(mean) - 1, len(hours))
    return Shape("exponential", time_text(mean * HOUR), Weibull(mean * HOUR, 1), aic)


def _lognormal(hours: Floats, logs: Floats) -> Shape:
    mu, sigma = float(logs.mean()), float(logs.std())
    median = math.exp(mu) * HOUR
    aic = _aic(2, -mu - math.log(sigma * math.sqrt(2 * math.pi)) - 0.5, len(hours))
    text = f"lognormal(median={time_text(median)}, sigma={plain_number(sigma)})"
    return Shape("lognormal", text, Lognormal(median, sigma), aic)


def _root(value_and_slope: Callable[[float], tuple[float, float]], guess: float) -> float:
    """Newton's method for a positive root of a rising, concave function."""
    for _ in range(_NEWTON_STEPS):
        value, slope = value_and_slope(guess)
        guess, before = max(guess - value / slope, guess / 4), guess
        if abs(guess - before) < _CONVERGED * guess:
            break
    return guess


def _weibull(hours: Floats, logs: Floats) -> Shape:
    # Measured from the longest, so that no power overflows.
    below = logs - logs.max()
    mean_below = float(below.mean())

    def score(shape: float) -> tuple[float, float]:
        weights = np.exp(shape * below)
        first, second = (float(np.average(values, weights=weights)) for values in (below, below**2))
        return first - mean_below - 1 / shape, second - first**2 + 1 / shape**2

    shape = _root(score, -1 / mean_below)
    log_scale = float(logs.max()) + math.log(np.exp(shape * below).mean()) / shape
    scale = math.exp(log_scale) * HOUR
    aic = _aic(2, math.log(shape) - shape * log_scale + (shape - 1) * float(logs.mean()) - 1, len(hours))
    text = f"weibull(scale={time_text(scale)}, shape={plain_number(shape)})"
    return Shape("weibull", text, Weibull(scale, shape), aic)


def _gamma(hours: Floats, logs: Floats) -> Shape:
    from scipy.special import digamma, polygamma

    mean, mean_log = float(hours.mean()), float(logs.mean())
    gap = math.log(mean) - mean_log
    shape = _root(lambda k: (float(digamma(k)) - math.log(k) + gap, float(polygamma(1, k)) - 1 / k), 0.5 / gap)
    aic = _aic(2, shape * math.log(shape / mean) - math.lgamma(shape) + (shape - 1) * mean_log - shape, len(hours))
    text = f"gamma(mean={time_text(mean * HOUR)}, shape={plain_number(shape)})"
    return Shape("gamma", text, Gamma(mean * HOUR / shape, shape), aic)


def fit_shapes(lengths: Floats) -> list[Shape]:
    """Best first."""
    if len(lengths) < FEW:
        return []
    hours, logs = lengths / HOUR, np.log(lengths / HOUR)
    if logs.std() < _LEAST_SIGMA:
        mean = float(lengths.mean())
        return [Shape("fixed", f"fixed({time_text(mean)})", Listed(mean), -math.inf)]
    return sorted((fit(hours, logs) for fit in (_lognormal, _weibull, _gamma, _exponential)), key=lambda s: s.aic)
