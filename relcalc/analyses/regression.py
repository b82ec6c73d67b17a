"""By how much a design's leading figure is worse than that of its base."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from typing import NamedTuple

from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import InputError
from relcalc.core.frozen import frozen
from relcalc.core.leading import leading
from relcalc.core.measures import Basis, Estimate, Measure, Unit
from relcalc.core.readable import EQUAL_WITHIN
from relcalc.core.requirements import is_more_better
from relcalc.core.results import Result
from relcalc.core.text import match_name, quoted
from relcalc.core.units import INFINITY, ONE, PLAIN, PRECISE, ZERO, read_quantity
from relcalc.formats.documents.changes import Change


class Regression(NamedTuple):
    base: Result
    new: Result
    measure: Measure
    """What is compared: the base's leading figure, or its complement."""
    share: Decimal | None = None
    """Negative for a gain, and infinite for a worsening from zero. None where it cannot be known."""
    ends: tuple[Decimal, Decimal] | None = None
    """The least and the most that the intervals of the two figures allow. None if it is exact."""
    why_unknown: str = ""

    def verdicts(self, most: Decimal) -> set[bool]:
        """Whether it is within `most`: both answers, if that lies between its ends."""
        if self.share is None:
            of_service = f" of {self.new.service}" if self.new.service else ""
            raise InputError(f"the regression{of_service} cannot be judged, as {self.why_unknown}")
        return {end <= most + EQUAL_WITHIN * (1 + most) for end in self.ends or [self.share]}

    @property
    def is_simulated(self) -> bool:
        return any(each.estimate(self.measure).basis is Basis.SIMULATED for each in (self.base, self.new))

    def new_single_points(self) -> list[str] | None:
        """A block with a spare of its own is none. None where those of either design are not known."""
        before, after = self.base.points_without_spare, self.new.points_without_spare
        known = set(before or ())
        return None if before is None or after is None else [name for name in after if name not in known]


@frozen
class Review:
    """Only the new design is judged. Without a base that can be solved there is no regression."""

    new: Result
    base_name: str
    most: Decimal | None
    """The largest regression that is allowed."""
    regressions: Sequence[Regression] = ()
    """That of the system, and then of each service that both designs have."""
    changes: Sequence[Change] = ()
    notes: Sequence[Diagnostic] = ()

    @property
    def holds(self) -> bool:
        verdicts = [each.verdicts(self.most) for each in self.regressions if self.most is not None]
        return self.new.holds and all(map(all, verdicts))


def read_max_regression(typed: str) -> Decimal:
    share = read_quantity(typed, "a share such as 10%")
    if share.dimension != PLAIN or (share.value >= 1 and not share.unit):
        raise InputError(f"{quoted(typed)} is not a share. Write it like 10% or 0.1.")
    return share.value


def regressions_of(base: Result, new: Result, is_same_model: bool) -> list[Regression]:
    before = {each.service or "": each for each in base.services}
    pairs = [(before[name], each) for each in new.services if (name := match_name(each.service or "", before))]
    return [_regression(*pair, is_same_model) for pair in [(base, new), *pairs]]


def _regression(base: Result, new: Result, is_same_model: bool) -> Regression:
    """The base chooses the figure, so that a change cannot choose one that suits it."""
    measure = leading([base]).figure
    if measure.restates and measure.unit in (Unit.NEAR_ONE, Unit.NINES):
        measure = measure.restates
    if measure.is_more_better is None:
        measure = replace(measure, is_more_better=is_more_better(measure.key, new.requirements))
    pair = [base.merit(measure), new.merit(measure)]
    if unknown := [label for label, each in zip(("base", "new design"), pair, strict=True) if each.value is None]:
        return Regression(base, new, measure, why_unknown=f"the {unknown[0]} has no {measure.noun}.")
    # One model that is solved twice has the same error twice, however wide its interval.
    if is_same_model and pair[0] == pair[1]:
        return Regression(base, new, measure, ZERO)
    if measure.is_more_better is None:
        reason = f"no gate tells whether more {measure.noun} is better. Add one with --require."
        return Regression(base, new, measure, why_unknown=reason)
    # The ratio of two reciprocals is that of the figures the other way round.
    start, end = pair[::-1] if measure.is_more_better else pair
    share = _growth(Decimal(start.value or 0), Decimal(end.value or 0))
    corners = [_growth(first, second) for first in _ends(start) for second in _ends(end)]
    return Regression(base, new, measure, share, (min(corners), max(corners)) if len(corners) > 1 else None)


def _ends(estimate: Estimate) -> Sequence[Decimal]:
    return [Decimal(end) for end in estimate.interval or [estimate.value or 0]]


def _growth(start: Decimal, end: Decimal) -> Decimal:
    if start == end:
        return ZERO
    if not start or start.is_infinite():
        return -ONE if start else INFINITY.copy_sign(end)
    with localcontext(PRECISE):
        share = (end - start) / abs(start)
    return share if abs(share) > EQUAL_WITHIN else ZERO
