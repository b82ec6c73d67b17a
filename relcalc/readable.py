"""Numbers and durations as short text for people. Every digit shown is a correctly rounded one."""

from collections.abc import Callable
from decimal import Context, Decimal, localcontext

from relcalc.units import HOURS_PER_YEAR, ONE, PRECISE

Number = Decimal | float

_UNITS: tuple[tuple[str, Decimal, Decimal], ...] = tuple(
    (name, PRECISE.divide(Decimal(seconds), 3600), PRECISE.divide(Decimal(least), 3600))
    for name, seconds, least in (
        ("yr", HOURS_PER_YEAR * 3600, HOURS_PER_YEAR * 3600),
        ("d", 86400, 3 * 86400),
        ("h", 3600, 7200),
        ("min", 60, 60),
        ("s", 1, 1),
        ("ms", "0.001", "0.00001"),
        ("s", 1, 0),
    )
)


def number(value: Number, digits: int = 3) -> str:
    """At least `digits` significant digits, with an exponent only where it is shorter to read."""
    exact = Decimal(value)
    if not exact or not exact.is_finite():
        return "-" if exact.is_nan() else "infinite" if exact else "0"
    magnitude = exact.adjusted()
    shown = max(digits, magnitude + 1) if magnitude < 7 else digits
    rounded = exact.normalize(Context(prec=shown, Emax=PRECISE.Emax, Emin=PRECISE.Emin))
    return f"{rounded:,f}" if -4 <= rounded.adjusted() < max(7, digits) else f"{rounded:e}".replace("e+", "e")


def rough(value: Number, digits: int = 3) -> str:
    """No more than `digits` significant digits, for an estimate."""
    return number(Context(prec=digits).plus(Decimal(value)), digits)


def percent(share: Number, digits: int = 3) -> str:
    return f"{number(PRECISE.multiply(Decimal(share), 100), digits)}%"


def near_one(probability: Number, complement: Number, digits: int = 5) -> str:
    """A percentage that shows `digits` of its complement, so that it never rounds to 100%."""
    rest = Decimal(complement)
    if rest > Decimal("0.5") or not rest:
        return percent(probability, digits)
    if rest.adjusted() < -11:
        return f"1 - {number(rest, digits)}"
    with localcontext(PRECISE):
        return f"{((ONE - Context(prec=digits).plus(rest)) * 100).normalize():f}%"


def duration(hours: Number, digits: int = 3, describe: Callable[[Number, int], str] = number) -> str:
    exact = Decimal(hours)
    if not exact or exact.is_infinite():
        return number(exact)
    name, size = next((name, size) for name, size, least in _UNITS if exact >= least * Decimal("0.999999999"))
    return f"{describe(PRECISE.divide(exact, size), digits)} {name}"


def instant(hours: float) -> str:
    """A time that the user chose, in a unit that makes it whole if there is one."""
    for name, size in (("yr", 8760), ("mo", 730), ("d", 24), ("h", 1), ("min", 1 / 60)):
        if 1 <= (count := round(hours / size)) < 100_000 and abs(count * size - hours) < 1e-12 * hours:
            return f"{count:,} {name}"
    return duration(hours, 5)


def hours_and_duration(hours: Number) -> str:
    """Hours, which papers and data sheets give, beside the unit that is easiest to picture."""
    text = duration(hours)
    if text.endswith(" h") or not text[-1].isalpha() or not Decimal("1e-4") <= hours < 10**7:
        return text
    return f"{number(hours)} h ({text})"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
