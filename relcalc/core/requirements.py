"""Gates such as `availability>=99.99%`: reading one, and judging a result by it."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple, Protocol

from relcalc.core import bounds
from relcalc.core.errors import InputError
from relcalc.core.frozen import frozen
from relcalc.core.measures import BY_NAME, Estimate, Measure, Unit, find_measure, measure_named
from relcalc.core.readable import EQUAL_WITHIN, Threshold
from relcalc.core.text import listed, match_name, quoted
from relcalc.core.units import ONE, PRECISE

_AS_GOOD_AS_ZERO = Decimal("1e-30")
# More nines than this are as good as no downtime, and their power of ten would leave the range of a decimal.
_MOST_NINES = Decimal("1e15")
_HALF = Decimal("0.5")


class Check(NamedTuple):
    require: str
    value: float
    holds: bool


class Solved(Protocol):
    def judged_by(self, requirement: "Requirement") -> Estimate:
        """The figure that the requirement speaks of. It is an InputError if that is not known."""


@frozen(eq=True)
class Requirement:
    text: str
    measure: str
    operator: str
    typed: bounds.Bound
    service: str = ""
    """If it judges one of the system's services, whose name then begins its text."""

    def of_service(self, name: str) -> "Requirement":
        return replace(self, text=f"{name}: {self.text}", service=name)

    @property
    def as_written(self) -> "Requirement":
        """As a gate of that service alone."""
        return replace(self, text=self.text.removeprefix(f"{self.service}: "), service="") if self.service else self

    @property
    def bound(self) -> Decimal:
        """In the unit of the measure's JSON key."""
        return self.typed.value

    @property
    def subject(self) -> Measure:
        return measure_named(self.measure)

    @property
    def asks_for_better(self) -> bool:
        """Whether a result that is better than one that meets it meets it too."""
        return (">" in self.operator) == self.subject.is_more_better

    @property
    def threshold(self) -> Threshold:
        return Threshold(self.bound, equal_is_above=self.operator in (">=", "<"))

    @property
    def threshold_on_source(self) -> Threshold:
        """On the figure that its measure restates, such as the unavailability for `nines>=4`."""
        bound = self.threshold
        if self.subject.unit is Unit.NINES:
            return Threshold(PRECISE.power(10, -min(bound.value, _MOST_NINES)), not bound.equal_is_above)
        return bound.complement() if self.subject.complement else bound.times(PRECISE.divide(ONE, self.subject.scale))

    def among(self, defined: Iterable[str]) -> "Requirement":
        """With its measure looked up, if that is one which its model defines."""
        return self if self.measure in BY_NAME else replace(self, measure=find_measure(self.measure, defined))

    def check(self, result: Solved) -> Check:
        """A figure that has an interval must meet the bound over all of it."""
        estimate = result.judged_by(self)
        return Check(self.text, float(estimate), all(map(self._is_in_order, self._pairs(estimate))))

    def is_too_close(self, result: Solved) -> bool:
        """Whether the bound lies within the figure's interval."""
        return len(set(map(self._is_in_order, self._pairs(result.judged_by(self))))) > 1

    def margin(self, result: Solved) -> float:
        """By how many orders of magnitude the requirement holds; negative where it fails."""
        pairs = self._pairs(result.judged_by(self))
        if self.subject.is_more_better is None:
            # A model's own measure may have either sign, so there a ratio says nothing.
            return min(math.asinh((large - small) / (abs(self.bound) or ONE)) for small, large in pairs)
        return min(_margin(*pair) for pair in pairs)

    def _pairs(self, estimate: Estimate) -> list[tuple[Decimal, Decimal]]:
        """For each end of its interval, the two numbers of which the first should be the smaller."""
        bound, is_floor = self.bound, ">" in self.operator
        # A probability may be too near 1 to be judged itself.
        if estimate.complement and bound >= _HALF:
            estimate, bound, is_floor = estimate.complement, PRECISE.subtract(1, bound), not is_floor
        ends = map(Decimal, estimate.interval or [estimate.value or 0])
        return [(bound, end) if is_floor else (end, bound) for end in ends]

    def _is_in_order(self, pair: tuple[Decimal, Decimal]) -> bool:
        small, large = pair
        if large.is_finite() and abs(large - small) <= EQUAL_WITHIN * abs(large):
            return "=" in self.operator
        return small < large


def _margin(small: Decimal, large: Decimal) -> float:
    if small == large:
        return 0.0
    if not small or large.is_infinite():
        return math.inf
    if not large:
        # No value meets a bound of zero, yet one comes closer than another, until it is as good as zero.
        return -1 - float(PRECISE.log10(max(PRECISE.divide(small, _AS_GOOD_AS_ZERO), ONE)))
    return float(PRECISE.log10(PRECISE.divide(large, small)))


def is_more_better(name: str, requirements: Iterable[Requirement]) -> bool | None:
    """Of a model's own measure, only its gates can tell. None if there are none, or they bound it on both sides."""
    known = measure_named(name).is_more_better
    ways = {">" in gate.operator for gate in requirements if gate.measure == name}
    return ways.pop() if known is None and len(ways) == 1 else known


def read_requirement(typed: object, may_be_defined: bool = False) -> Requirement:
    """With `may_be_defined`, another name than a built-in one is left as typed, for its model to look up."""
    if isinstance(typed, Requirement):
        return typed
    text = str(typed)
    match = re.fullmatch(r"([^<>=]+)([<>]=?)([^<>=]+)", text.replace("≥", ">=").replace("≤", "<="))
    if not match:
        raise InputError(
            f"cannot read {quoted(text)}. Write MEASURE OP VALUE with >=, >, <= or <, "
            "in quotes for the shell: 'availability>=99.99%'."
        )
    name, operator, bound = map(str.strip, match.groups())
    if may_be_defined and not match_name(name, BY_NAME):
        try:
            return Requirement(text, name, operator, bounds.number(bound))
        except InputError as error:
            raise InputError(f"{quoted(name)} is no built-in measure ({listed(BY_NAME, 'or')}), and {error}") from None
    service, _, rest = map(str.strip, name.rpartition(":"))
    if service and match_name(rest, BY_NAME):
        raise InputError(
            f"a gate names no service. Write {rest}{operator}{bound} in the service's require, "
            f"or give it with --service {service}."
        )
    measure = find_measure(name)
    return Requirement(text, measure, operator, BY_NAME[measure].read_bound(bound))
