"""Durations, rates and probabilities as people write them.

Values are decimals, so a complement comes from the digits as typed and nothing underflows.
"""

import re
import unicodedata
from dataclasses import replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from functools import cache, reduce

from relcalc.core import limits
from relcalc.core.errors import InputError
from relcalc.core.frozen import frozen
from relcalc.core.text import listed, quoted, unknown

PRECISE = Context(prec=50, Emax=MAX_EMAX, Emin=MIN_EMIN)
ZERO, ONE, INFINITY = Decimal(0), Decimal(1), Decimal("Infinity")
HOURS_PER_YEAR = 8760
MINUTES_PER_YEAR = 60 * HOURS_PER_YEAR

# In hours or per hour. It has room for the smallest and largest numbers in ordinary units, and fits a double.
VALUE_EXPONENT = limits.NUMBER_EXPONENT + 4

# A dimension is the power of time.
RATE, PLAIN, TIME = -1, 0, 1

_HOURS = {
    name: PRECISE.divide(Decimal(seconds), 3600)
    for names, seconds in {
        "us μs microsecond microseconds": "0.000001",
        "ms msec millisecond milliseconds": "0.001",
        "s sec secs second seconds": "1",
        "min m mins minute minutes": "60",
        "h hr hrs hour hours": "3600",
        "d day days": "86400",
        "w wk wks week weeks": "604800",
        "mo month months": "2628000",
        "q qtr quarter quarters": "7884000",
        "yr y yrs year years": "31536000",
    }.items()
    for name in names.split()
}
TIME_UNITS = {_HOURS[name]: name for name in ("us", "ms", "s", "min", "h", "d", "w", "mo", "q", "yr")}
"""The name that a page has for each, by its hours."""
_NAMED_RATES = {"fit": Decimal("1e-9"), "fits": Decimal("1e-9"), "fpmh": Decimal("1e-6")}

_NUMBER = r"(?:[0-9]{1,3}(?:[ '’_][0-9]{3})+(?![0-9])(?:[.,][0-9]+)?|[0-9][0-9.,]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
_WORD = r"[^\W\d_]+"
_PLAIN = re.compile(rf"({_NUMBER}) ?(%?)")
_TERM = re.compile(rf"({_NUMBER}) ?({_WORD})\.? ?")
_TERMS = re.compile(f"(?:{_TERM.pattern})++")
_AFTER_A_UNIT = re.compile(r"(?<=[^\W\d_]|%)\.? ?, ?(?=[0-9.])")
# After a unit, where it is not the sign of an exponent.
_PLUS = re.compile(r"(?<=[^\W\d])(?<![0-9.][eE]) ?\+ ?")
_SIMPLE_TIME = re.compile(r"([0-9]{1,20}(?:\.[0-9]{1,20})?)([a-z]+)")
_HOURLY_RATE = re.compile(r"([0-9]{1,20}\.[0-9]{1,20}(?:e-[0-9]{1,2})?)/h")
_RATE = re.compile(rf"({_NUMBER}) ?(%?) ?(?:/|per ) ?({_NUMBER})? ?({_WORD})", re.IGNORECASE)


class TypedHours(float):
    """A time that pages give back in the unit in which it was typed."""

    unit_hours: Decimal


@frozen(eq=True, slots=True)
class Quantity:
    """A value in hours, per hour, or plain, with the way it was written."""

    value: Decimal
    dimension: int
    typed: object
    unit: str = ""
    unit_value: Decimal = ONE
    names: frozenset[str] = frozenset()
    """The parameters that it was computed from."""

    @property
    def rate(self) -> Decimal:
        """Per hour, whether it was written as a rate or as a mean time."""
        return PRECISE.divide(ONE, self.value) if self.dimension == TIME else self.value

    @property
    def hours(self) -> Decimal:
        if self.dimension == TIME:
            return self.value
        return PRECISE.divide(ONE, self.value) if self.value else INFINITY

    @property
    def complement(self) -> Decimal:
        return PRECISE.subtract(ONE, self.value)

    def as_typed(self, hours: Decimal | None = None) -> float:
        """This duration, or another one in its unit."""
        time = TypedHours(self.value if hours is None else hours)
        time.unit_hours = self.unit_value
        return time

    def written(self, value: Decimal, digits: int = 12, rounding: str | None = None) -> str:
        """Another value in this one's unit. Near 1, a plain value keeps `digits` of its complement."""
        if self.dimension == PLAIN and Decimal("0.9") <= value < 1:
            digits -= PRECISE.subtract(ONE, value).adjusted() + 1
        number = _context(digits, rounding).divide(value, self.unit_value).normalize(PRECISE)
        return f"{number:f}{self.unit}" if -7 < number.adjusted() < 16 else f"{number:e}{self.unit}"


@cache
def _context(digits: int, rounding: str | None) -> Context:
    return Context(prec=digits, rounding=rounding)


def _number(text: str, whole: str, comma_is_decimal: bool = False) -> Decimal:
    if len(text) < 50 and text.replace(".", "", 1).isdigit():
        return Decimal(text)
    digits, _, exponent = re.sub("[ '’_]", "", text).lower().partition("e")
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits) and not comma_is_decimal:
        readings = [whole.replace(text, text.replace(",", mark), 1) for mark in ("", ".")]
        raise InputError(f"the comma in {quoted(whole)} is ambiguous. Write {readings[0]} or {readings[1]}.")
    if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+\.[0-9]*|[1-9][0-9]{0,2}(,[0-9]{3}){2,}", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[1-9][0-9]{0,2}(\.[0-9]{3})+,[0-9]+|[1-9][0-9]{0,2}(\.[0-9]{3}){2,}", digits):
        digits = digits.replace(".", "")
    digits = digits.replace(",", ".")
    if digits.count(".") > 1:
        raise InputError(f"{quoted(text)} is not a number. Write it like 1200.5.")
    number = Decimal(f"{digits}e{exponent or 0}") if len(exponent) < 8 else INFINITY
    if number and not (number.is_finite() and abs(number.adjusted()) <= limits.NUMBER_EXPONENT):
        bound = limits.NUMBER_EXPONENT
        raise InputError(f"{quoted(whole)} is out of range. Use a number from 1e-{bound} to 1e{bound}.")
    return number or ZERO


def _unit_hours(unit: str, whole: str, after_hours: bool = False) -> Decimal:
    if unit == "M" and not after_hours:
        readings = [whole.replace("M", name) for name in ("min", "mo")]
        raise InputError(f"{quoted(whole)} could be minutes or months. Write {readings[0]} or {readings[1]}.")
    if unit.lower() not in _HOURS:
        names = ["ms", "s", "min", "h", "d", "w", "mo", "yr", "FIT", "FPMH"]
        from difflib import get_close_matches

        misspelt = get_close_matches(unit.lower(), _HOURS, n=1) if len(unit) > 2 else []
        raise InputError(unknown("unit", unit, [*names, *misspelt]))
    return _HOURS[unit.lower()]


def _from_percent(number: Decimal) -> Decimal:
    # Shifting the exponent by hand keeps every typed digit, however many there are.
    sign, digits, exponent = number.as_tuple()
    return Decimal((sign, digits, int(exponent) - 2))


def _read_plain(match: re.Match[str], typed: object) -> Quantity:
    if not match[2]:
        return Quantity(_number(match[1], match[0]), PLAIN, typed)
    percent = _number(match[1], match[0], comma_is_decimal=True)
    return Quantity(_from_percent(percent), PLAIN, typed, "%", Decimal("0.01"))


def _read_rate(match: re.Match[str], typed: object) -> Quantity:
    text, (count, percent, span, unit) = match[0], match.groups()
    unit_hours = _unit_hours(unit, text)
    hours = PRECISE.multiply(unit_hours, _number(span, text) if span else ONE)
    if not hours:
        raise InputError(f"{quoted(text)} divides by zero. Give a duration above zero.")
    share = Decimal("0.01") if percent else ONE
    value = PRECISE.divide(PRECISE.multiply(_number(count, text), share), hours)
    return Quantity(
        value,
        RATE,
        typed,
        f"{percent}{'/' if '/' in text else ' per '}{unit.lower()}",
        PRECISE.divide(share, unit_hours),
    )


def _read_terms(text: str, typed: object) -> Quantity | None:
    terms: list[tuple[str, str]] = []
    position = 0
    while position < len(text) and (match := _TERM.match(text, position)):
        terms.append((match[1], match[2]))
        position = match.end()
    if not terms or position < len(text):
        return None
    if len(terms) == 1 and (per_hour := _NAMED_RATES.get(terms[0][1].lower())):
        value = PRECISE.multiply(_number(terms[0][0], text), per_hour)
        return Quantity(value, RATE, typed, f" {terms[0][1].upper()}", per_hour)
    total, previous = ZERO, INFINITY
    for number, unit in terms:
        hours = _unit_hours(unit, text, after_hours=previous == 1)
        if hours >= previous:
            raise InputError(f"the units in {quoted(text)} must go from large to small, as in 1h30min.")
        total, previous = PRECISE.fma(_number(number, text), hours, total), hours
    return Quantity(total, TIME, typed, terms[0][1].lower(), _unit_hours(terms[0][1], text))


def _read_sum(text: str, typed: object) -> Quantity | None:
    """Of durations, as in 5min + 10min."""
    terms = [term for piece in _PLUS.split(text) if (term := _read_terms(piece, typed)) and term.dimension == TIME]
    if len(terms) <= len(_PLUS.findall(text)):
        return None
    return replace(terms[0], value=reduce(PRECISE.add, (term.value for term in terms)))


def _refuse_comma_between_units(text: str) -> None:
    """Read as a decimal comma, it would make 1h,30min into 1.005 h."""
    parts = _AFTER_A_UNIT.split(text)
    if len(parts) > 1 and _TERMS.fullmatch(joined := "".join(parts)):
        try:
            _read_terms(joined, joined)
        except InputError:
            fix = f"Write one value, such as {parts[0]}."
        else:
            fix = f"For their sum write {joined}, or else give {listed(parts, 'or', most=4)} alone."
        raise InputError(f"{quoted(text)} has a comma between units, and this takes no list. {fix}")


def split_list(text: str) -> list[str]:
    """The quantities of a list. A comma between two digits is a decimal comma, where that is not in doubt."""
    entries = [entry.strip() for entry in re.split(r";|(?<=[^0-9]),|,(?![0-9])", text.strip().rstrip(",;"))]
    if _AFTER_A_UNIT.search(text.replace(", ", ";")) and (unclear := [each for each in entries if "," in each]):
        readings = [unclear[0].replace(",", mark) for mark in (".", ", ")]
        raise InputError(f"the comma in {quoted(unclear[0])} is ambiguous. Write {readings[0]} or '{readings[1]}'.")
    return entries


def is_in_range(value: Decimal) -> bool:
    return not value or abs(value.adjusted()) <= VALUE_EXPONENT


def _in_range(quantity: Quantity) -> Quantity:
    if is_in_range(quantity.value):
        return quantity
    unit = "h" if quantity.dimension == TIME else "/h"
    raise InputError(
        f"{quoted(quantity.typed)} is {quantity.value:.3e}{unit}, which is out of range. "
        f"Keep within 1e-{VALUE_EXPONENT}{unit} to 1e{VALUE_EXPONENT}{unit}."
    )


def with_plain_minus(text: str) -> str:
    """Word processors turn a minus into a dash. Inside a word a dash stays, since a name may hold one."""
    return text if text.isascii() else re.sub(r"−|(?<!\w)[‐-—]|[‐-—](?!\w)|(?<=[0-9.][eE])[‐-—](?=[0-9])", "-", text)


def _clean(typed: object) -> str:
    text = " ".join(with_plain_minus(unicodedata.normalize("NFKC", str(typed))).split())
    return text.removeprefix("+")


def looks_like_quantity(text: str) -> bool:
    """Whether the text has a quantity's shape, valid or not, rather than an expression's."""
    text = _clean(text)
    if len(text) > 400:
        return False
    are_terms = all(map(_TERMS.fullmatch, _PLUS.split(_AFTER_A_UNIT.sub("", text))))
    return bool(are_terms or _PLAIN.fullmatch(text) or _RATE.fullmatch(text))


def is_unit(word: str) -> bool:
    return word.lower() in _HOURS or word.lower() in _NAMED_RATES


def read_quantity(typed: object, example: str = "a number, a duration (12h) or a rate (2/yr)") -> Quantity:
    """Any non-negative quantity. `example` tells the user what to write instead."""
    if isinstance(typed, Quantity):
        return typed
    # A sweep reads thousands of these.
    if isinstance(typed, str) and (match := _SIMPLE_TIME.fullmatch(typed)) and (hours := _HOURS.get(match[2])):
        return Quantity(PRECISE.fma(Decimal(match[1]), hours, ZERO), TIME, typed, match[2], hours)
    if isinstance(typed, str) and (match := _HOURLY_RATE.fullmatch(typed)):
        return Quantity(Decimal(match[1]), RATE, typed, "/h")
    text = _clean(typed)
    if len(text) <= 400:
        if "," in text:
            _refuse_comma_between_units(text)
        if ("/" in text or " " in text) and (match := _RATE.fullmatch(text)):
            return _in_range(_read_rate(match, typed))
        if not text[-1:].isalpha() and (match := _PLAIN.fullmatch(text)):
            return _read_plain(match, typed)
        if quantity := _read_terms(text, typed) or _read_sum(text, typed):
            return _in_range(quantity)
    if re.match(r"-[0-9.]", text):
        raise InputError(f"{quoted(text)} is negative. Write {example}.")
    if re.match(r"-?(nan|inf)", text, re.IGNORECASE):
        raise InputError(f"{quoted(text)} is not a finite number. Write {example}.")
    raise InputError(f"cannot read {quoted(text)}. Write {example}.")


def quantity_or_none(typed: object) -> Quantity | None:
    try:
        return read_quantity(typed)
    except InputError:
        return None


def read_step(typed: object, may_be_zero: bool = False) -> Quantity:
    """A step of a model: a rate or a mean time. Only a failure rate may be zero."""
    step = read_quantity(typed, "a mean time (12h) or a rate (2/yr)")
    if step.dimension == PLAIN and step.value:
        text = step.written(step.value)
        if step.unit:
            raise InputError(f"{text} needs a period. Write {text}/yr, or a mean time such as 12h.")
        raise InputError(f"{text} has no unit. Write {text}h for a mean time, or {text}/h for a rate.")
    if not step.value and step.dimension == TIME:
        fix = "Write 0/h for something that never fails." if may_be_zero else "Give a short one, such as 1s."
        raise InputError(f"a step cannot take no time. {fix}")
    if not step.value and not may_be_zero:
        raise InputError("only a failure rate may be zero. Give a mean time (12h) or a rate (2/d) above zero.")
    return step if step.dimension else Quantity(ZERO, RATE, step.typed, "/h")


def read_failure(typed: object) -> Quantity:
    return read_step(typed, may_be_zero=True)


def read_duration(typed: object) -> Quantity:
    duration = read_quantity(typed, "a duration such as 12h or 1yr")
    if duration.dimension == RATE:
        raise InputError(f"{quoted(duration.typed)} is a rate. Write a duration such as 12h or 1yr.")
    if duration.dimension == PLAIN and duration.value:
        text = f"{duration.value:f}"
        raise InputError(f"{quoted(duration.typed)} has no unit of time. Write {text}h, {text}min or {text}d.")
    return duration if duration.dimension else Quantity(ZERO, TIME, duration.typed, "h")


def read_probability(typed: object) -> Quantity:
    probability = read_quantity(typed, "a probability such as 0.999 or 99.9%")
    if probability.dimension != PLAIN:
        raise InputError(f"{quoted(probability.typed)} is not a probability. Write it like 0.999 or 99.9%.")
    if probability.value > 1:
        text = probability.written(probability.value, digits=40)
        if probability.unit or probability.value > 100:
            raise InputError(f"{text} is above 100%. Write a probability such as 0.999 or 99.9%.")
        raise InputError(f"{text} is above 1. Write {text}% or {_from_percent(probability.value):f}.")
    return probability


def read_count(typed: object, least: int = 1) -> int:
    example = f"a whole number from {least} up"
    count = read_quantity(typed, example)
    if count.unit or count.value != count.value.to_integral_value() or count.value < least:
        raise InputError(f"{quoted(count.typed)} is not {example}. Write one, such as {least + 2}.")
    return int(count.value)


def read_natural(typed: object) -> int:
    return read_count(typed, least=0)
