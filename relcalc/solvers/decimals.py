"""The two functions that `decimal` lacks for arguments near zero."""

from decimal import Decimal

_TINY = Decimal("1e-17")


def expm1(x: Decimal) -> Decimal:
    return x + x * x / 2 if abs(x) < _TINY else x.exp() - 1


def log1p(x: Decimal) -> Decimal:
    return x - x * x / 2 if abs(x) < _TINY else (1 + x).ln()
