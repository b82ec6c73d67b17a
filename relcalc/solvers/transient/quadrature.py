"""Integrals over time of a probability that may change on any time scale.

Each panel integrates the polynomial through the curve's values at Chebyshev points. The rules are nested, so every
second point gives a second rule, and their difference estimates the error. The caller must name the curve's jumps.

Source: after Clenshaw and Curtis (1960), as described in HandWiki, "Clenshaw–Curtis quadrature".
"""

from collections.abc import Callable

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.core.errors import LimitError

Curve = Callable[[Floats], Floats]

# The order of the finer rule. A higher one needs fewer panels, but more points in each.
_ORDER = 32
# The difference allowed between the two rules on a panel, relative to the whole integral. Less halves more panels.
_TOLERANCE = 1e-10
# A difference this small for each hour is underflow in the curve, which no halving would remove.
_UNDERFLOW_NOISE = 1e-275
# Limits on the halvings, and on the open panels beyond the first ones. More admit rougher curves, but refuse later.
_ROUNDS, _MOST_EXTRA_PANELS = 200, 1000
# The first panels grow fourfold, from this many steps below the earliest time. More cost points; fewer cost rounds.
_PANELS_BELOW = 12
# A falling curve is cut off below this, just above where the solvers give zero.
_VANISHED = 1e-270
# The powers of 4 hours searched for that point, and how many at once. More take fewer calls, but overshoot further.
# A curve that has vanished before the first costs only more halvings.
_FIRST_POWER, _LAST_POWER, _POWERS_AT_ONCE = -4, 500, 8
# Beside a jump, a panel's end is sampled this far inside it, as a share of the time.
_INWARD = 1e-13

NO_BREAKS = np.zeros(0)


def _clenshaw_curtis(order: int) -> Floats:
    """Weights on [0, 1] for Chebyshev points. They include the ends, so a spike at time 0 cannot be missed."""
    harmonics = np.arange(0, order + 1, 2)
    moments = 2 / (1 - harmonics**2)
    moments[[0, -1]] /= 2
    weights: Floats = np.cos(np.outer(np.arange(order + 1), harmonics) * np.pi / order) @ moments / order
    weights[[0, -1]] /= 2
    return weights


def integrals(curve: Curve, times: Floats, breaks: Floats = NO_BREAKS) -> Floats:
    """The integral of a non-negative curve from 0 to each time, by adaptive Clenshaw-Curtis quadrature.

    The first panels grow geometrically, so that every time scale is sampled. A panel is halved until a rule and the
    one on every second of its points agree. Raises LimitError if they never do. The curve may jump at `breaks`.
    """
    if not times.any():
        return np.zeros(len(times))
    upper_limits = np.unique(times[times > 0])
    geometric_grid = upper_limits[-1] / 4.0 ** np.arange(
        np.log(upper_limits[-1] / upper_limits[0]) / np.log(4) + _PANELS_BELOW
    )
    edges = np.unique(np.concatenate([[0], geometric_grid, upper_limits, breaks[breaks < upper_limits[-1]]]))
    starts, ends = edges[:-1], edges[1:]
    points = np.sin(np.arange(_ORDER + 1) * np.pi / (2 * _ORDER)) ** 2
    settled = np.zeros(len(upper_limits))
    for _ in range(_ROUNDS):
        lengths, upper_limit = ends - starts, upper_limits.searchsorted(ends)
        nodes = starts[:, None] + lengths[:, None] * points
        if len(breaks):
            inward = np.minimum(_INWARD * ends, lengths / 1000)
            nodes[:, 0], nodes[:, -1] = starts + inward * (starts > 0), ends - inward
        values = curve(nodes.ravel()).reshape(len(starts), -1)
        fine, coarse = (
            values @ _clenshaw_curtis(_ORDER) * lengths,
            values[:, ::2] @ _clenshaw_curtis(_ORDER // 2) * lengths,
        )
        totals = np.cumsum(settled + np.bincount(upper_limit, fine, len(upper_limits)))
        is_open = np.abs(fine - coarse) > _TOLERANCE * totals[upper_limit] + _UNDERFLOW_NOISE * lengths
        if not is_open.any():
            return np.where(times > 0, totals[upper_limits.searchsorted(times)], 0)
        if is_open.sum() > len(edges) + _MOST_EXTRA_PANELS:
            break
        settled += np.bincount(upper_limit[~is_open], fine[~is_open], len(upper_limits))
        middles = (starts + ends)[is_open] / 2
        starts, ends = np.append(starts[is_open], middles), np.append(middles, ends[is_open])
    raise LimitError("an integral over time did not converge to 8 digits. Ask for an earlier time with --at.")


def area_under(falling: Curve, breaks: Floats = NO_BREAKS) -> float:
    """The integral to infinity of a curve that falls to zero, as in MTTF = ∫ R(t) dt.

    It ends at a power of 4 hours by which the curve has vanished. Raises LimitError if there is none.
    """
    for first in range(_FIRST_POWER, _LAST_POWER, _POWERS_AT_ONCE):
        times = 4.0 ** np.arange(first, first + _POWERS_AT_ONCE)
        if (is_over := falling(times) < _VANISHED).any():
            return float(integrals(falling, times[is_over][:1], breaks)[0])
    raise LimitError("the mean time to failure is past the range of a double. Ask for the reliability with --at.")
