"""The first failure and the figures at given times, from an evaluator's curves and the parts of its life."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import LimitError
from relcalc.core.records import TimePoint
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.lifetime import ByChain, series_mean, series_survival
from relcalc.evaluate.wording import Remark
from relcalc.solvers.simulation.sampling import EXACT, SIMULATE
from relcalc.solvers.transient.evolution import SMALLEST
from relcalc.solvers.transient.quadrature import integrals


def mean_life(evaluator: Evaluator, may_simulate: bool) -> tuple[Decimal, float | None]:
    """The mean time to the first failure, and the bound on its error."""
    sampling = evaluator.request.sampling if may_simulate else replace(evaluator.request.sampling, method=EXACT)
    parts = [
        part._replace(sampling=sampling) if isinstance(part, ByChain) else part for part in evaluator.lifetime_parts()
    ]
    try:
        return series_mean(parts, evaluator.events())
    except LimitError:
        if len(parts) == 1 and isinstance(parts[0], ByChain) and parts[0].copies == 1:
            raise
        if not (may_simulate and (evaluator.shape_uses() or sampling.method == SIMULATE)):
            raise
    # A simulated reliability cannot be integrated to the end, but the whole can be simulated as one chain.
    return ByChain(evaluator.shortfall.chain().stopped(), sampling).mean()


def transient(evaluator: Evaluator, has_lifetime: bool, notes: list[Diagnostic]) -> list[TimePoint]:
    """The figures at the request's times. `notes` gets the reason for any that is missing."""
    times = np.array(evaluator.request.at)
    up, down = (np.where(side < SMALLEST, 0, side) for side in evaluator.curves(times))
    downtime = integral_until(evaluator, lambda hours: evaluator.curves(hours)[1], times)
    average = np.divide(downtime, times, out=down.copy(), where=times > 0).clip(max=1)
    lasting: Sequence[Sequence[float | None]] = [[None] * len(times)] * 2
    if has_lifetime:
        try:
            sides = (up, down) if evaluator.stays_failed() else series_survival(evaluator.lifetime_parts(), times)
            lasting = [side.tolist() for side in sides]
        except LimitError as error:
            notes.append(Remark.NO_RELIABILITY(reason=error))
    rows = zip(times.tolist(), up.tolist(), down.tolist(), *lasting, average.tolist(), strict=True)
    return [TimePoint._make([*row, {}, {}]) for row in rows]


def integral_until(evaluator: Evaluator, curve: Callable[[Floats], Floats], times: Floats) -> Floats:
    """Of a curve that may jump where the evaluator's own do."""
    if events := evaluator.events():
        from relcalc.solvers.schedule.averages import integrals_across

        return integrals_across(curve, events, times, evaluator.breaks())
    return integrals(curve, times, evaluator.breaks())
