"""Binomial tails that keep their digits, however small they are and however many the trials."""

import math
from decimal import Decimal

from relcalc.units import ONE, ZERO

_EXACT_UP_TO = 300
_HALF_LOG_TWO_PI = Decimal("0.91893853320467274178032973640561763986139747363778")


def binomial(n: int, k: int, p: Decimal, q: Decimal) -> tuple[Decimal, Decimal, Decimal]:
    """P(fewer than k), P(exactly k) and P(at least k) of n trials, for 1 ≤ k ≤ n and p + q = 1, p above 0."""
    if not q:
        return ZERO, ONE if k == n else ZERO, ONE
    exactly = _choose(n, k) * p**k * q ** (n - k)
    # Only the tail that falls away from k is summed. The other holds the mode, so it is not small.
    if k <= (n + 1) * p:
        fewer = exactly * k * q / ((n - k + 1) * p) * _falling_sum(n, n - k + 1, q / p)
        return fewer, exactly, ONE - fewer
    at_least = exactly * _falling_sum(n, k, p / q)
    return ONE - at_least, exactly, at_least


def _falling_sum(n: int, first: int, odds: Decimal) -> Decimal:
    """The terms from `first` to n, in multiples of the first."""
    term = total = ONE
    for count in range(first, n):
        term *= odds * (n - count) / (count + 1)
        total += term
        if total + term == total:
            break
    return total


def _choose(n: int, k: int) -> Decimal:
    if min(k, n - k) <= _EXACT_UP_TO:
        return Decimal(math.comb(n, k))
    return (_log_factorial(n) - _log_factorial(k) - _log_factorial(n - k)).exp()


def _log_factorial(n: int) -> Decimal:
    """Stirling's series, whose next term is under 1e-20 past _EXACT_UP_TO."""
    x = Decimal(n)
    return (x + Decimal("0.5")) * x.ln() - x + _HALF_LOG_TWO_PI + 1 / (12 * x) - 1 / (360 * x**3) + 1 / (1260 * x**5)
