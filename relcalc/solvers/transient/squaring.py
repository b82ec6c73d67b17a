"""State probabilities over time for small chains, by squaring the transition matrix.

The matrix of a short step is a sum of non-negative terms, and so are its squares. Small entries keep their
digits, and the cost grows only with the logarithm of stiffness.

Sources: Wikipedia, "Uniformization (probability theory)", for the first step. SciPy's `linalg.expm` scales and squares
too, but from a Padé approximant, which subtracts.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relcalc.core import progress
from relcalc.core.arrays import Floats, Mask
from relcalc.plan.graph import SMALL, Graph

# Jumps counted within the first step, and the least number of such steps in the fastest state's mean stay.
# A shorter step needs fewer terms, but more squarings.
_TERMS, _STEPS_PER_STAY = 16, 8
# Smaller entries are set to zero. They are nearly subnormal, and arithmetic on subnormal numbers is slow.
_FLUSHED_BELOW = 1e-305
# A product of a few rows with the matrix costs as much as this many rows more, since it reads the whole matrix.
_ROWS_OVERHEAD = 10


def squared(matrix: NDArray[Any]) -> NDArray[Any]:
    """The square of a matrix whose rows sum to 1, renormalized: each squaring would double the error of the sums."""
    square = matrix @ matrix
    square /= square @ np.ones((square.shape[-1], 1))
    return square  # type: ignore[no-any-return]


def by_squaring(graph: Graph, initial: Floats, times: Floats, rewards: Floats) -> tuple[Floats, Floats]:
    """The rewards' (states, r) means at each time, and their integrals up to it: two arrays (times, r).

    This is scaling and squaring of P(h) = exp(Q·h). Uniformization gives P(h) for a short step h, and G(h), the
    rewards gathered during it. Then

        P(2h) = P(h)²
        G(2h) = G(h) + P(h) · G(h)

    The chain must have a transition, and some time must be above zero.
    """
    fastest = float(graph.exit_rates.max())
    return from_jumps(_jump_matrix(graph, fastest), fastest, initial, times, rewards)


def from_jumps(jumps: Any, fastest: float, initial: Floats, times: Floats, rewards: Floats) -> tuple[Floats, Floats]:
    """As `by_squaring`, from I + Q / fastest. A stack of such matrices gives a stack of results."""
    size = jumps.shape[-1]
    # The step is short enough that no path worth counting has more than _TERMS jumps within one.
    step = 2.0 ** math.floor(math.log2(min(1 / fastest, times[times > 0].min() / size) / _STEPS_PER_STAY))
    matrix, rows, gains, integrals = _first_step(jumps, fastest, initial, step, np.fmod(times, step), rewards)

    def take_step(taking: Mask) -> None:
        if taking.any():
            taken = rows[..., taking, :]
            integrals[..., taking, :] += taken @ gains
            rows[..., taking, :] = taken @ matrix

    doublings = math.frexp(times.max())[1] - math.frexp(step)[1] + 1
    # The last doublings of a large matrix cost less as repeated steps of the rows.
    by_rows = min((size // (len(times) + _ROWS_OVERHEAD)).bit_length(), doublings) if size > SMALL else 0
    for doubling in range(doublings - by_rows):
        progress.report("Squaring", doubling, doublings - by_rows)
        # Each time is a sum of doubled steps: its binary digits say which.
        take_step(np.fmod(times, 2 * step) >= step)
        gains = gains + matrix @ gains
        matrix = squared(matrix)
        matrix[matrix < _FLUSHED_BELOW] = 0
        step *= 2
    for steps in range(2**by_rows - 1):
        take_step(times // step > steps)
    return rows @ rewards, integrals


def _jump_matrix(graph: Graph, fastest: float) -> Any:
    """I + Q / fastest, which is sparse for a large chain."""
    staying = (fastest - graph.exit_rates) / fastest
    if graph.size <= SMALL:
        return graph.dense() / fastest + np.diag(staying)
    from scipy.sparse import diags_array

    return (graph.inflows / fastest + diags_array(staying)).T


def _first_step(
    jumps: Any, fastest: float, initial: Floats, step: float, rests: Floats, rewards: Floats
) -> list[Floats]:
    """P(step), and the state after each of the `rests`; then the rewards that are gathered on the way to those two."""
    size, counts = jumps.shape[-1], np.arange(1, _TERMS + 3)[:, None, None]
    hours = np.append(np.full(size, step), rests)[:, None]
    weights = np.cumprod([np.exp(-fastest * hours), *(fastest * hours / counts[:-1])], axis=0)
    # The mean share of the time that passes between jump `count` and the next.
    waits = np.cumsum((weights / counts)[::-1], axis=0)[::-1]
    # A product with a sparse matrix comes column by column, and sums across two layouts are slow.
    rows = np.empty((*jumps.shape[:-2], len(hours), size), order="C" if isinstance(jumps, np.ndarray) else "F")
    rows[..., :size, :], rows[..., size:, :] = np.eye(size), initial
    after, held = np.zeros_like(rows), np.zeros_like(rows)
    for count in range(_TERMS + 1):
        after += weights[count] * rows
        held += waits[count] * rows
        rows = rows @ jumps
    return [part.copy() for whole in (after, held @ rewards * hours) for part in np.split(whole, [size], axis=-2)]
