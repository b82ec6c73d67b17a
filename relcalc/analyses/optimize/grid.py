"""The search that works on any model: solve every design."""

import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from itertools import product

import numpy as np

from relcalc.analyses.batch import solve_all
from relcalc.analyses.optimize.designs import Choice, Design, Found, Refusal, Space, rivals_of
from relcalc.analyses.sweep import columns_of
from relcalc.core.errors import InputError, RelcalcError
from relcalc.core.leading import leading
from relcalc.core.measures import Measure, ModelMeasure
from relcalc.core.results import Result
from relcalc.core.units import PRECISE
from relcalc.solvers.allocation import pareto


def search_grid(space: Space) -> Found:
    designs, refusals, unsolved = [], [], []
    grid = list(product(*(variation.values for variation in space.variations)))
    outcomes = solve_all(space.study, columns_of(space.variations, grid), "Design")
    choices = product(*(range(len(variation.values)) for variation in space.variations))
    for numbers, outcome in zip(choices, outcomes, strict=True):
        choice = dict(enumerate(numbers))
        if isinstance(outcome, Result):
            designs.append(space.design(choice, outcome.cost or 0.0, outcome))
            continue
        cost = _cost(space, choice)
        refusals.append(Refusal(choice, outcome, is_invalid=cost is None))
        if cost is not None and cost <= space.ceiling:
            unsolved.append((cost, refusals[-1]))

    measure = leading([design.result for design in designs]).ranked
    ranked = [(design.cost, _log_shortfall(design.result, measure), design) for design in designs]
    # Nothing is known against a design that is not solved, so it counts as perfect.
    candidates: list[tuple[float, float, Design | Refusal]] = [(cost, -math.inf, each) for cost, each in unsolved]
    candidates += [entry for entry in ranked if entry[2].holds]
    order = _front(candidates)
    best = candidates[order[0 if space.max_cost is None else -1]][2] if order else None
    front = [designs[number] for number in _front(ranked)]
    return Found(measure, front, best, refusals, list(rivals_of(best, designs, space, measure)))


def _cost(space: Space, choice: Choice) -> float | None:
    """Of a design that has no result: None if it is no valid model, and zero if its cost is not known."""
    try:
        return float(space.study.build(space.values(choice)).total_cost() or 0)
    except RelcalcError as error:
        return None if isinstance(error, InputError) else 0.0


def _front(entries: Sequence[tuple[float, float, object]]) -> list[int]:
    return pareto(np.array([entry[0] for entry in entries]), np.array([entry[1] for entry in entries])).tolist()  # type: ignore[no-any-return]


def _log_shortfall(result: Result, measure: Measure) -> float:
    """Less is better. A logarithm keeps apart figures that are past the range of a double."""
    value = Decimal(result.merit(measure).value or 0)
    logarithm = float(PRECISE.ln(value.copy_abs()))
    if isinstance(measure, ModelMeasure):
        # It may be negative, but it is a double.
        logarithm = math.copysign(max(logarithm - math.log(sys.float_info.min), 0), value)
    return -logarithm if measure.is_more_better else logarithm
