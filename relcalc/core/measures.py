"""The table of measures, and the estimate of one. Gates, views and analyses know a figure only by these."""

import math
import sys
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, replace
from decimal import Decimal
from enum import Enum
from typing import NamedTuple

from relcalc.core import bounds, readable
from relcalc.core.errors import InputError
from relcalc.core.frozen import frozen
from relcalc.core.readable import Number, Threshold
from relcalc.core.text import folded, match_name, unknown
from relcalc.core.units import MINUTES_PER_YEAR, PRECISE

Interval = tuple[float, float]
_SMALLEST_NORMAL = sys.float_info.min


def as_float(value: Number) -> float:
    """The nearest double, or zero where a double would keep only some of its digits."""
    number = float(value)
    return number if abs(number) >= _SMALLEST_NORMAL else 0.0


class Basis(Enum):
    EXACT = "exact"
    BOUNDED = "bounded"
    """The true value is proven to lie in the interval."""
    SIMULATED = "simulated"
    """The interval is a 95% confidence interval."""


class Estimate(NamedTuple):
    """A figure, and how well it is known."""

    value: Number | None
    """None where it cannot be known, or does not apply."""
    interval: Interval | None = None
    basis: Basis = Basis.EXACT
    complement: "Estimate | None" = None
    """Of a probability that may be too near 1 to keep its own digits."""

    @classmethod
    def within(cls, value: Number | None, interval: Interval | None, basis: Basis = Basis.SIMULATED) -> "Estimate":
        """Exact, if the interval is missing or has no width."""
        return cls(value, interval, basis) if interval and interval[0] < interval[1] else cls(value)

    def __float__(self) -> float:
        return math.nan if self.value is None else as_float(self.value)

    @property
    def ends(self) -> Interval:
        return self.interval or (float(self), float(self))

    def overlaps(self, other: "Estimate") -> bool:
        return self.ends[0] <= other.ends[1] and other.ends[0] <= self.ends[1]

    def times(self, factor: Number, divisor: Number = 1) -> "Estimate":
        if self.value is None or factor == divisor:
            return self
        value = PRECISE.divide(PRECISE.multiply(Decimal(self.value), Decimal(factor)), Decimal(divisor))
        ends, ratio = self.interval, float(factor) / float(divisor)
        return Estimate(value, ends and (ends[0] * ratio, ends[1] * ratio), self.basis)


class Unit(Enum):
    """Each with the word that an axis has for it."""

    CHANCE = "probability"
    NEAR_ONE = "percent"
    NINES = "nines"
    HOURS = "hours"
    MINUTES = "minutes"
    NUMBER = ""


class Bands(NamedTuple):
    """Those of IEC 61508-1. That of SIL n lies under the nth edge, and from the next one on."""

    name: str
    edges: tuple[Threshold, ...]


@frozen
class Measure:
    key: str
    """In JSON, whose unit is the measure's."""
    noun: str
    """For the middle of a sentence."""
    unit: Unit
    read_bound: Callable[[str], bounds.Bound] = bounds.probability
    _: KW_ONLY
    is_more_better: bool | None = False
    """None where only a gate can tell."""
    restates: "Measure | None" = None
    """The probability of which this one is the complement, the nines, or `scale` times as much."""
    scale: int = 1
    is_timed: bool = False
    """Whether it is at a time of `--at`, where there is one."""
    period: str = ""
    """To follow a value with."""
    digits: int = 3
    heading: str = ""
    """Its label, where that is not its noun."""
    bands: Bands | None = None

    @property
    def source(self) -> "Measure":
        return self.restates.source if self.restates else self

    @property
    def complement(self) -> "Measure | None":
        return self.restates if self.unit is Unit.NEAR_ONE else None

    @property
    def title(self) -> str:
        """To begin a sentence with."""
        return self.noun[0].upper() + self.noun[1:]

    @property
    def label(self) -> str:
        """For a table."""
        return self.heading or self.title + self.period

    @property
    def axis_label(self) -> str:
        unit = f"{self.unit.value}{self.period}".strip()
        return self.title if unit in self.noun else f"{self.title} ({unit})"

    def at(self, hours: float) -> "Measure":
        """Named with its time."""
        time, restated = f" at {readable.instant(hours)}", self.restates and self.restates.at(hours)
        return replace(self, noun=self.noun + time, heading=self.heading and self.heading + time, restates=restated)


class ModelMeasure(Measure):
    """One that a chain or a net defines. Its name keeps its case."""

    @property
    def title(self) -> str:
        return self.noun


def _near_one(key: str, of: Measure) -> Measure:
    return Measure(
        key, key, Unit.NEAR_ONE, bounds.near_one, is_more_better=True, restates=of, is_timed=of.is_timed, digits=5
    )


_LOW_DEMAND = Bands("low-demand", tuple(Threshold(Decimal(10) ** -power, True) for power in range(1, 6)))
_HIGH_DEMAND = Bands("high-demand", tuple(Threshold(Decimal(10) ** -power, True) for power in range(5, 10)))

UNAVAILABILITY = Measure("unavailability", "unavailability", Unit.CHANCE)
AVAILABILITY = _near_one("availability", UNAVAILABILITY)
NINES = Measure(
    "nines",
    "availability in nines",
    Unit.NINES,
    bounds.nines,
    is_more_better=True,
    restates=UNAVAILABILITY,
    heading="Nines",
)
DOWNTIME = Measure(
    "downtime_minutes_per_year",
    "downtime",
    Unit.MINUTES,
    bounds.downtime,
    restates=UNAVAILABILITY,
    scale=MINUTES_PER_YEAR,
    period=" a year",
)
MONTHLY_DOWNTIME = replace(DOWNTIME, key="downtime_minutes_per_month", scale=MINUTES_PER_YEAR // 12, period=" a month")
PEAK = Measure("peak_unavailability", "peak unavailability", Unit.CHANCE)
OUTAGES = Measure(
    "outages_per_year", "outage rate", Unit.NUMBER, bounds.outages, period=" a year", heading="Outages a year"
)
MTTF = Measure(
    "mttf_hours", "mean up time", Unit.HOURS, bounds.hours, is_more_better=True, heading="Mean up time (MTBF, T_F)"
)
MTTR = Measure("mttr_hours", "mean down time", Unit.HOURS, bounds.hours, heading="Mean down time (MTTR, T_R)")
MTTFF = replace(MTTF, key="mttff_hours", noun="mean time to first failure", heading="First failure, mean")
# To the cent.
COST = Measure("cost", "cost", Unit.NUMBER, bounds.cost, digits=12)

UNRELIABILITY = Measure("unreliability", "unreliability", Unit.CHANCE, is_timed=True)
RELIABILITY = _near_one("reliability", UNRELIABILITY)
DURABILITY = replace(NINES, key="reliability_nines", noun="reliability in nines", restates=UNRELIABILITY, is_timed=True)
MEAN_UNAVAILABILITY = replace(UNRELIABILITY, key="interval_unavailability", noun="mean unavailability so far")
# With as many digits as fault tree tools give, so that their figures can be compared.
TOP = replace(
    UNAVAILABILITY,
    key="top_probability",
    noun="top event probability",
    restates=UNAVAILABILITY,
    is_timed=True,
    digits=6,
)

PFD = Measure("pfd", "PFDavg", Unit.CHANCE, bands=_LOW_DEMAND)
RISK_REDUCTION = Measure("risk_reduction", "risk reduction", Unit.NUMBER, is_more_better=True)
PFH = Measure(
    "pfh", "PFH", Unit.NUMBER, bounds.per_hour, period=" an hour", heading="PFH, per hour", bands=_HIGH_DEMAND
)

# The same figures, by the names that they have where they answer another question.
LONG_RUN_PFD = replace(PFD, key=UNAVAILABILITY.key)
FAILURE = replace(UNAVAILABILITY, noun="probability of failure")
LIFETIME = replace(MTTF, noun="mean time to failure", heading="Mean time to failure (MTTF)")
POINT_UNAVAILABILITY = replace(TOP, noun="unavailability")
POINT_AVAILABILITY = _near_one("availability", POINT_UNAVAILABILITY)

OF_EVERY_RESULT = (AVAILABILITY, UNAVAILABILITY, NINES, MTTF, MTTR, MTTFF, OUTAGES, DOWNTIME)
OF_SAFETY = (PFD, RISK_REDUCTION, PFH)
OF_SOME_RESULTS = (PEAK, COST, *OF_SAFETY)
BY_NAME = {
    "availability": AVAILABILITY,
    "unavailability": UNAVAILABILITY,
    "nines": NINES,
    "mttf": MTTF,
    "mtbf": MTTF,
    "mttr": MTTR,
    "mttff": MTTFF,
    "downtime": DOWNTIME,
    "outages": OUTAGES,
    "reliability": RELIABILITY,
    "probability": TOP,
    "pfd": PFD,
    "pfh": PFH,
    "cost": COST,
}
"""What a gate or `figure` can name, besides a model's own."""
_OF_THE_MODEL = "measures."


def measure_named(name: str) -> Measure:
    """`name` is as `find_measure` gives it."""
    if name in BY_NAME:
        return BY_NAME[name]
    noun = name.removeprefix(_OF_THE_MODEL)
    return ModelMeasure(_OF_THE_MODEL + noun, noun, Unit.NUMBER, bounds.number, is_more_better=None, digits=6)


def find_measure(typed: str, defined: Iterable[str] = ()) -> str:
    """Among the built-in measures, and those that a model defines. A built-in name wins a clash."""
    if name := match_name(typed, BY_NAME):
        return "mttf" if name == "mtbf" else name
    names = list(defined)
    table, _, rest = typed.partition(".")
    if name := (folded(table) == "measures" and match_name(rest.strip(), names)) or match_name(typed, names):
        return _OF_THE_MODEL + name
    known = [_OF_THE_MODEL + name if match_name(name, BY_NAME) or rest else name for name in names]
    raise InputError(unknown("measure", typed, [*known, *BY_NAME]))
