"""Array types, and `Wide`: non-negative numbers that cannot underflow."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relcalc.core.units import PRECISE, ZERO

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Rewards = Callable[[], Iterable[tuple[Indices, Floats]]]
"""Gives the rewards whose means are all that a caller needs: each as distinct states, and non-negative values there."""

# Elements in a piece. More take fewer numpy calls, but their temporary arrays no longer fit the cache.
_PIECE = 32_768
# Below any real exponent, yet sums of a few of them still fit into an int64.
_EXPONENT_OF_ZERO = -(2**50)
# A shift this large takes any double to zero or infinity, so larger ones are cut to it and fit an int32.
_LARGEST_SHIFT = 4000
# Exponents this close share one scale in a matrix product. A wider spread is faster more often, but nearer underflow.
_SHARED_SCALE_SPREAD = 200


def shifted(values: Floats, powers: Indices) -> Floats:
    """values · 2**powers, which is exact unless it leaves the range of a double."""
    return np.ldexp(values, np.maximum(np.minimum(powers, _LARGEST_SHIFT), -_LARGEST_SHIFT).astype(np.int32))


def pieces(length: int) -> Iterator[slice]:
    """Slices short enough for the temporary arrays of a calculation to stay in the processor's cache."""
    return (slice(start, start + _PIECE) for start in range(0, max(length, 1), _PIECE))


def spans(starts: Indices, lengths: Indices) -> Indices:
    """The ranges start .. start + length, one after another."""
    ends = np.cumsum(lengths)
    positions: Indices = np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - (ends - lengths), lengths)
    return positions


class Wide:
    """An array of mantissa · 2**exponent, with a double's precision and an integer's range of exponents.

    Long chains have probabilities like 1e-5000, and ratios of them matter. The mantissa is in [0.5, 1) or zero. There
    is no subtraction, so each operation has a small relative error.
    """

    __slots__ = ("exponent", "mantissa")

    def __init__(self, mantissa: Floats, exponent: Indices) -> None:
        self.mantissa = mantissa
        self.exponent = exponent

    @classmethod
    def of(cls, values: Floats, powers: Indices | int = 0) -> "Wide":
        """values · 2**powers."""
        mantissa, exponent = np.frexp(values)
        return cls(mantissa, np.where(mantissa == 0, _EXPONENT_OF_ZERO, exponent.astype(np.int64) + powers))

    @classmethod
    def zeros(cls, size: int) -> "Wide":
        """An array of zeros."""
        return cls(np.zeros(size), np.full(size, _EXPONENT_OF_ZERO))

    @classmethod
    def joined(cls, parts: Sequence["Wide"]) -> "Wide":
        """The parts, one after another."""
        return cls(np.concatenate([p.mantissa for p in parts]), np.concatenate([p.exponent for p in parts]))

    def __len__(self) -> int:
        return len(self.mantissa)

    def __getitem__(self, index: Indices | Mask | slice) -> "Wide":
        return Wide(self.mantissa[index], self.exponent[index])

    def __setitem__(self, index: Indices | Mask | slice, values: "Wide") -> None:
        self.mantissa[index] = values.mantissa
        self.exponent[index] = values.exponent

    def __mul__(self, other: "Wide") -> "Wide":
        return Wide.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __truediv__(self, other: "Wide") -> "Wide":
        return Wide.of(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __matmul__(self, matrix: Floats) -> "Wide":
        top = int(self.exponent.max())
        if top - self.exponent.min() < _SHARED_SCALE_SPREAD:
            return Wide.of(shifted(self.mantissa, self.exponent - top) @ matrix, top)
        terms = Wide.of(matrix * self.mantissa[:, None], self.exponent[:, None])
        tops = terms.exponent.max(axis=0)
        return Wide.of(shifted(terms.mantissa, terms.exponent - tops).sum(axis=0), tops)

    def sum_by(self, groups: Indices, size: int) -> "Wide":
        """The sum in each of `size` groups, as `np.bincount` gives it. Each is scaled by its own largest term."""
        top = np.full(size, _EXPONENT_OF_ZERO)
        np.maximum.at(top, groups, self.exponent)
        sums = np.bincount(groups, shifted(self.mantissa, self.exponent - top[groups]), size)
        return Wide.of(sums.astype(np.float64, copy=False), top)

    def _scaled_sum(self) -> tuple[float, int]:
        top = int(self.exponent.max(initial=_EXPONENT_OF_ZERO))
        return float(shifted(self.mantissa, self.exponent - top).sum()), top

    def normalized(self) -> "Wide":
        """The values divided by their sum."""
        total, top = self._scaled_sum()
        return Wide.of(self.mantissa / total, self.exponent - top)

    def total(self) -> Decimal:
        """The sum, as a Decimal, which keeps it past a double's range."""
        return _decimal(*self._scaled_sum())

    def decimals(self) -> list[Decimal]:
        """The values as Decimals, which keep them past a double's range."""
        return list(map(_decimal, self.mantissa.tolist(), self.exponent.tolist()))

    def floats(self) -> Floats:
        """The values as doubles. Those below its range become zero."""
        return shifted(self.mantissa, self.exponent)


def _decimal(mantissa: float, exponent: int) -> Decimal:
    return PRECISE.multiply(Decimal(mantissa), PRECISE.power(2, exponent)) if mantissa else ZERO
