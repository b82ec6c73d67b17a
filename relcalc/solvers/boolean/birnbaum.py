"""Birnbaum's importance of every block, in one pass up and one pass down a decision diagram.

For independent blocks it is the slope ∂U/∂q of the top event's probability, and `birnbaum` has the sum that gives it.

Source: after Dutuit and Rauzy (2001), as implemented in SCRAM's src/importance_analysis.cc, which takes a pass for
each block.
"""

from decimal import Decimal

import numpy as np

from relcalc.core.arrays import Indices
from relcalc.solvers.boolean.nodes import DOWN, FIRST_BLOCK, UP, Nodes, Numbers

# A difference counts only if it is at least this share of its terms, which leaves 11 digits of a double and 20 of a
# Decimal. A larger share keeps more digits, and follows more pairs of nodes.
_LEAST_DIFFERENCE = 1e-5
_LEAST_DECIMAL_DIFFERENCE = Decimal("1e-30")
# Pairs of nodes that may be followed, times the cases. More put off the slower Decimals, and take memory.
_MOST_PAIRS = 20_000_000


class CancellationError(ArithmeticError):
    """The digits of an importance cannot be kept at this precision."""


def birnbaum(nodes: Nodes, value: Numbers, keeps_digits: bool = True) -> Numbers:
    """P(down | block failed) - P(down | block works), as (blocks, cases), from the nodes' chances.

    With reach(n) the probability that the path from its module's root passes node n, a variable has

        I = Σ reach(n) · (P(high(n)) - P(low(n))), over its nodes n

    within that module, and the chain rule multiplies this by the module's own importance. Without `keeps_digits`, an
    importance is right only next to the probability of the top event.
    """
    reach = np.zeros_like(value[:, UP])
    reach[nodes.roots] = 1
    children = np.column_stack([nodes.low, nodes.high])
    for here in reversed(nodes.layers):
        add_rows(reach, children[here].ravel(), reach[here, None] * value.take(nodes.condition[here], axis=0))
    inner = slice(nodes.first_inner, None)
    local = _sum_of_differences(nodes, value, reach[inner], keeps_digits)

    importance = np.zeros_like(reach)
    importance[nodes.root] = 1
    end = len(local)
    for root, variables in zip(reversed(nodes.roots), reversed(nodes.variables), strict=True):
        importance[variables] = importance[root] * local[end - len(variables) : end]
        end -= len(variables)
    return importance[FIRST_BLOCK : nodes.first_inner].copy()


def _sum_of_differences(nodes: Nodes, value: Numbers, weight: Numbers, keeps_digits: bool) -> Numbers:
    """Σ weight · (P(high) - P(low)) over the nodes of each level.

    Where a difference would cancel, and that matters to its sum, the pair of nodes is decomposed on its first variable:

        P(f) - P(g) = q · (P(f.high) - P(g.high)) + p · (P(f.low) - P(g.low))

    What the two have in common drops out exactly, as pairs of equal nodes.
    """
    least = _LEAST_DECIMAL_DIFFERENCE if value.dtype == object else _LEAST_DIFFERENCE
    level, first, second = (column[nodes.first_inner :] for column in (nodes.level, nodes.high, nodes.low))
    total = np.zeros((len(nodes.conditions), value.shape[2]), value.dtype)
    followed = 0
    while len(level):
        difference, terms = _difference(value, first, second)
        difference *= weight
        if not keeps_digits:
            add_rows(total, level, difference)
            break
        terms *= weight
        estimate, noise = total.copy(), np.zeros_like(total)
        add_rows(estimate, level, difference)
        add_rows(noise, level, terms)
        is_doubtful = noise * least > abs(estimate)
        if not is_doubtful.any():
            return estimate
        # Terms far below the sum may cancel: a thousand of them together do no more harm than one that is kept.
        harmless = np.maximum(abs(difference), abs(estimate)[level] / 1000)
        cancels = ((terms * least > harmless) & is_doubtful[level]).any(axis=1)
        add_rows(total, level[~cancels], difference[~cancels])
        level, first, second, weight = _decomposed(
            nodes, value, level[cancels], first[cancels], second[cancels], weight[cancels]
        )
        followed += weight.size
        if followed > _MOST_PAIRS:
            raise CancellationError
    return total


def _difference(value: Numbers, first: Indices, second: Indices) -> tuple[Numbers, Numbers]:
    """P(first is down) - P(second is down), taken on the side of the smaller terms, and the size of those terms."""
    one, other = value.take(first, axis=0), value.take(second, axis=0)
    as_up, as_down = one[:, UP] + other[:, UP], one[:, DOWN] + other[:, DOWN]
    difference = np.where(as_down <= as_up, one[:, DOWN] - other[:, DOWN], other[:, UP] - one[:, UP])
    return difference, np.minimum(as_up, as_down)


def _decomposed(
    nodes: Nodes, value: Numbers, level: Indices, first: Indices, second: Indices, weight: Numbers
) -> tuple[Indices, Indices, Indices, Numbers]:
    """The distinct pairs one variable further down, with their weights."""
    leading = np.maximum(first, second)
    layer, condition = nodes.layer[leading], value[nodes.condition[leading]]

    def children(of: Indices) -> Indices:
        decides = nodes.layer[of] == layer
        return np.concatenate([np.where(decides, nodes.high[of], of), np.where(decides, nodes.low[of], of)])

    level, first, second = np.tile(level, 2), children(first), children(second)
    weight = np.concatenate([weight * condition[:, DOWN], weight * condition[:, UP]])
    differs = np.flatnonzero(first != second)
    keys = (level[differs] * len(nodes) + first[differs]) * len(nodes) + second[differs]
    _, kept, place = np.unique(keys, return_index=True, return_inverse=True)
    merged = np.zeros((len(kept), weight.shape[1]), weight.dtype)
    add_rows(merged, place, weight[differs])
    return level[differs[kept]], first[differs[kept]], second[differs[kept]], merged


def add_rows(target: Numbers, rows: Indices, values: Numbers) -> None:
    """target[rows] += values, where a row may be named twice. numpy does this quickly only in one dimension."""
    if (width := target.shape[1]) > 1:
        rows = (rows[:, None] * width + np.arange(width)).ravel()
    np.add.at(target.reshape(-1), rows, values.ravel())
