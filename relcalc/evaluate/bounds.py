"""The intervals of a result whose chains were cut short, and the name of one that is an approximation."""

import math

from relcalc.core import readable
from relcalc.core.errors import LimitError
from relcalc.core.measures import Basis, Interval
from relcalc.core.records import APPROXIMATION, TimePoint
from relcalc.core.results import Result
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.wording import Caution

BOUNDED = "bounded"
NO_BOUND = 0.5
"""From this relative error on, an interval reaches down to 0 and is worth nothing."""
# Relative errors: up to the first a figure counts as exact, and past the second it gets a warning.
_UNNOTICED, _TOLERATED = 1e-8, 1e-5
# A time gets a warning of its own if its error is this many times that of the long run.
_WORSE = 10
_FIGURES = ("downtime_minutes_per_year", "outages_per_year", "mttf_hours", "mttr_hours")

Intervals = dict[str, Interval]


def add_bounds(result: Result, evaluator: Evaluator) -> None:
    if evaluator.node.is_approximate:
        result.method = result.method._replace(name=APPROXIMATION)
        return
    of_long_run, of_life = evaluator.cut_errors()
    of_long_run = max(of_long_run, result.method.relative_error or 0) if of_long_run else 0
    of_long_run, of_life = (error if error > _UNNOTICED else 0 for error in (of_long_run, of_life))
    if (error := max(of_long_run, of_life)) >= NO_BOUND:
        raise LimitError(
            "the tied blocks' chain was cut short, and over all the blocks and copies that leaves no digit. Raise "
            "--max-states, or use fewer copies."
        )
    if error:
        result.confidence_intervals = _of_long_run(result, of_long_run) | _figures(result, ("mttff_hours",), of_life)
        result.method = result.method._replace(name=BOUNDED, relative_error=error)
    at_times = _add_at_times(result, evaluator) if result.at else {}
    if (error or at_times) and not evaluator.request.sampling.ledger.marks:
        result.interval_basis = Basis.BOUNDED
    if error > _TOLERATED:
        result.warnings.append(Caution.WIDE_BOUND(error=readable.percent(error * 1.05, 2)))
    if (worst := max(at_times.values(), default=0)) > max(_TOLERATED, _WORSE * error):
        time = readable.instant(max(at_times, key=at_times.__getitem__))
        wording = Caution.WIDE_BOUND_AT if worst < 1 else Caution.NO_DIGIT_AT
        result.warnings.append(wording(time=time, error=readable.percent(worst * 1.05, 2)))


def _of_long_run(result: Result, error: float) -> Intervals:
    found = _chances(result, "availability", _of_truth(error)) | _figures(result, _FIGURES, error)
    if "unavailability" in found:
        found["nines"] = (-math.log10(found["unavailability"][1]), -math.log10(found["unavailability"][0]))
        margin = found["downtime_minutes_per_year"][1] - result.downtime_minutes_per_year
        found |= {
            f"downtime.{each.cause}": _around(each.minutes_per_year, margin) for each in result.downtime if each.share
        }
    return found


def _add_at_times(result: Result, evaluator: Evaluator) -> dict[float, float]:
    """Gives the largest relative error at each time that has an interval."""
    points, worst = [], dict[float, float]()
    for point, error, escapes in zip(result.at, *evaluator.cut_errors_at().tolist(), strict=True):
        of_life = escapes / point.unreliability if point.unreliability else 0
        found = _chances(point, "availability", error) | _chances(point, "reliability", of_life)
        mean = point.interval_unavailability
        # The error at an earlier time is no larger than this one, though the figure may be smaller.
        if (margin := error * max(point.unavailability, mean)) > _UNNOTICED * mean and found:
            found["interval_unavailability"] = max(mean - margin, 0), min(mean + margin, 1)
        points.append(point._replace(confidence_intervals=found))
        worst |= {point.hours: max(error, of_life)} if found else {}
    result.at = points
    return worst


def _around(value: float, margin: float) -> Interval:
    return max(value - margin, 0), value + margin


def _of_truth(error: float) -> float:
    """From a share of the true figure to one of the figure found."""
    return error / (1 - error)


def _figures(result: Result, keys: tuple[str, ...], error: float) -> Intervals:
    values = {key: getattr(result, key) for key in keys if error}
    return {
        key: _around(value, value * _of_truth(error)) for key, value in values.items() if value and value < math.inf
    }


def _chances(figures: Result | TimePoint, key: str, error: float) -> Intervals:
    """Of a chance and its complement, by the smaller of the two."""
    small, large = sorted((key, f"un{key}"), key=lambda each: getattr(figures, each) or 0)
    if error <= _UNNOTICED or not (value := getattr(figures, small)):
        return {}
    low, high = max(value * (1 - error), 0), min(value * (1 + error), 1)
    return {small: (low, high), large: (1 - high, 1 - low)}
