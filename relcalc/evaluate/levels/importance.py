"""What each block does to the mean loss U of a system with levels.

U is linear in the chances of one block's levels. With rise(i, k) its rise when block i is at level k and not at its
highest, a block that never fails saves Σ P(i, k) · rise(i, k). Its Shapley value is the mean of that saving while every
block's chances of failing grow together from none to their own, as in `solvers.boolean.shapley`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from relcalc.core.measures import as_float
from relcalc.core.results import Result, minutes_per_year
from relcalc.core.structure import BlockImportance
from relcalc.core.units import MINUTES_PER_YEAR, ZERO
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.levels.graded import VALUES_AT_ONCE, Graded, Probe, decimal, spread_at
from relcalc.evaluate.levels.system import LevelSystem
from relcalc.plan.ties import Timer
from relcalc.solvers.boolean.nodes import Numbers
from relcalc.solvers.boolean.shapley import gauss_legendre, like

Rule = Sequence[tuple[Probe, Numbers]]

# Up to the first number of points the exact rule is taken at once. Otherwise rules double from the second.
_FEW_POINTS, _FIRST_POINTS = 9, 3
# How closely two rules in a row must agree, as a share of U.
_AGREEMENT = 1e-10
# What is left of U without a block is a difference. Below these shares of U it is rounding, and stands for nothing.
_LEAST_REST, _LEAST_DECIMAL_REST = 1e-12, 1e-40


def _blocks(system: Graded) -> list[tuple[int, str]]:
    """The user's, by number and name."""
    return [(number, name) for number, (name, node) in enumerate(system.node.parts) if not isinstance(node, Timer)]


def _inputs(system: LevelSystem, probe: Probe) -> tuple[dict[int, Numbers], Numbers]:
    chances = {block: spread.chances for block, spread in system.each(spread_at(probe)).items()}
    form = probe.like.chances
    return chances, system.shares_of_service(form.dtype)[1][:, None] + 0 * form


def shares_of(system: LevelSystem) -> dict[str, Decimal]:
    """Each block's Shapley value in U. What is lost with every block up is no block's."""
    exact = len(system.diagram.layers) // 2 + 1
    found = _shapley(system, points := exact if exact <= _FEW_POINTS else _FIRST_POINTS)
    while points < exact:
        before, found = found, _shapley(system, points := min(2 * points, exact))
        margin = Decimal(_AGREEMENT) * system.long_run.down
        if all(abs(now - was) <= margin for now, was in zip(found, before, strict=True)):
            break
    levels, whole = system.scale
    at_best = {"other": decimal(1 - Fraction(levels[0], whole))} if levels[0] < whole else {}
    return {name: found[number] for number, name in _blocks(system)} | at_best


def _shapley(system: LevelSystem, points: int) -> list[Decimal]:
    found = [ZERO] * len(system.parts)
    for probe, weights in system.long_run_rule:
        chances, losses = _inputs(system, probe)
        rule = np.array([like(losses, list(map(Decimal, side.tolist()))) for side in gauss_legendre(points)])
        batch = max(VALUES_AT_ONCE // (system.size * len(weights)), 1)
        for scale, rest, weight in (rule[:, start : start + batch] for start in range(0, points, batch)):
            scaled = {block: _scaled(each, scale, rest) for block, each in chances.items()}
            for block, rise in system.diagram.rises(scaled, losses.repeat(len(scale), axis=1)).items():
                mean_rise = rise.reshape(len(rise), -1, len(scale)) @ weight
                found[block] += max(Decimal((chances[block] * mean_rise).sum(axis=0) @ weights), ZERO)
    return found


def _scaled(chances: Numbers, scale: Numbers, rest: Numbers) -> Numbers:
    scaled = chances[:, :, None] * scale
    scaled[0] += rest
    return scaled.reshape(len(chances), -1)


def importance_of(system: LevelSystem, horizon: float | None) -> list[BlockImportance]:
    unavailability = own_unavailability(system)
    blocks = [
        each._replace(unavailability=unavailability[each.block]) for each in _importance(system, system.long_run_rule)
    ]
    if horizon is None:
        return blocks
    then = _importance(system, [(Probe.at_times(np.array([horizon])), np.ones(1))])
    return [
        BlockImportance(*block[:4], *later[4:7], later.unavailability, later.birnbaum)
        for block, later in zip(blocks, then, strict=True)
    ]


def _importance(system: LevelSystem, rule: Rule) -> Iterator[BlockImportance]:
    """Birnbaum's importance is the rise from a block's highest level to its lowest."""
    whole, sums = ZERO, np.full((len(system.parts), 3), ZERO)
    for probe, weights in rule:
        chances, losses = _inputs(system, probe)
        whole += Decimal((system.spread(probe).chances * losses).sum(axis=0) @ weights)
        rises = system.diagram.rises(chances, losses)
        for number, of_levels in chances.items():
            rise = rises.get(number, 0 * losses[:1])
            rows = np.array([_shortfall(system.parts[number][1], probe), rise[-1], (of_levels * rise).sum(axis=0)])
            sums[number] += list(map(Decimal, (rows @ weights).tolist()))
    least = Decimal(_LEAST_DECIMAL_REST if rule[0][1].dtype == object else _LEAST_REST)
    for number, name in _blocks(system):
        down, birnbaum, saved = sums[number]
        yield _with_worths(name, as_float(down), birnbaum, saved, whole, least)


def _shortfall(block: Evaluator, probe: Probe) -> Numbers:
    """A block's own unavailability, as a share of what it carries at its best."""
    if not isinstance(block, Graded):
        return np.asarray(probe.rows(block)[1])
    chances = block.spread(probe).chances
    served = block.shares_of_service(chances.dtype)[0]
    return np.asarray((served[0] - served) @ chances / (served[0] or 1))


def _with_worths(
    name: str, down: float, birnbaum: Decimal, saved: Decimal, whole: Decimal, least_rest: Decimal
) -> BlockImportance:
    block = BlockImportance(name, down, as_float(birnbaum), minutes_per_year(saved))
    if not whole:
        return block
    rest = whole - saved
    return block._replace(
        fussell_vesely=min(as_float(saved / whole), 1),
        risk_achievement_worth=as_float((rest + birnbaum) / whole),
        risk_reduction_worth=as_float(whole / rest) if rest > least_rest * whole else math.inf,
    )


def weighed(
    unavailability: Mapping[str, float], results: Sequence[tuple[Fraction, Result]], whole: Decimal
) -> tuple[dict[str, Decimal], list[BlockImportance]]:
    """The causes and the blocks' importance in a weighted sum of outputs, which also know a tied block's own U."""
    causes, downs = dict[str, Decimal](), dict(unavailability)
    birnbaum, saved = defaultdict[str, Decimal](Decimal), defaultdict[str, Decimal](Decimal)
    for share, result in results:
        weight = decimal(share)
        causes |= {
            name: causes.get(name, ZERO) + weight * part for name, part in result.long_run.causes.items() if part
        }
        for block in result.structure.blocks if result.structure else ():
            if block.birnbaum or block.saved_minutes_per_year or result.long_run.causes.get(block.block):
                downs[block.block] = block.unavailability
            birnbaum[block.block] += weight * Decimal(block.birnbaum)
            saved[block.block] += weight * Decimal(block.saved_minutes_per_year) / MINUTES_PER_YEAR
    least = Decimal(_LEAST_REST)
    return dict.fromkeys(downs, ZERO) | causes, [
        _with_worths(name, down, birnbaum[name], saved[name], whole, least) for name, down in downs.items()
    ]


def own_unavailability(system: Graded) -> dict[str, float]:
    """Of each block, in the long run."""

    def of_block(block: Evaluator) -> float:
        if not isinstance(block, Graded):
            return as_float(block.long_run.down)
        return float(sum(_shortfall(block, probe) @ weights for probe, weights in block.long_run_rule))

    return {name: of_block(system.parts[number][1]) for number, name in _blocks(system)}
