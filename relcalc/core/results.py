"""What a solved model gives.

A figure is None where it cannot be known or does not apply, and infinite where it never comes or is past the
range of a double. JSON shows both as null.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import InputError
from relcalc.core.json_data import SCHEMA_VERSION, json_data
from relcalc.core.measures import (
    COST,
    MTTF,
    MTTFF,
    OF_EVERY_RESULT,
    OF_SAFETY,
    OUTAGES,
    PFD,
    UNAVAILABILITY,
    Basis,
    Estimate,
    Measure,
    Unit,
    as_float,
    measure_named,
)
from relcalc.core.readable import Number
from relcalc.core.records import (
    Downtime,
    Intervals,
    LongRun,
    Method,
    PeriodicUnavailability,
    ServiceLevel,
    StateProbability,
    TimePoint,
    optional_float,
)
from relcalc.core.requirements import Check, Requirement
from relcalc.core.safety import Safety
from relcalc.core.structure import Structure, structure_data
from relcalc.core.text import quoted
from relcalc.core.units import INFINITY, MINUTES_PER_YEAR, ONE, PRECISE


@dataclass(slots=True)
class Result:
    """A solved model. The attributes have the names and units of the JSON keys."""

    model: str
    variant: str | None
    name: str | None
    long_run: LongRun
    method: Method
    first_failure: Decimal | None = None
    inputs: Mapping[str, Any] = field(default_factory=dict)
    cause_details: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    at: Sequence[TimePoint] = ()
    states: Sequence[StateProbability] | None = None
    states_at: Mapping[float, Sequence[StateProbability]] = field(default_factory=dict)
    """By the hours of each time, where they are known."""
    state_legend: str = ""
    """What the names of the states mean, where they do not say so themselves."""
    measures: Mapping[str, float] = field(default_factory=dict)
    throughputs: Mapping[str, float] = field(default_factory=dict)
    structure: Structure | None = None
    is_top_event: bool = False
    """Whether it is a fault tree of fixed chances, or one with a mission time: its answer is `top_probability`."""
    captions: Mapping[str, str] = field(default_factory=dict)
    """What a table calls a block, where that is more than its name: "app (3 of 5)"."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the model says that a block or a group is."""
    has_shares: bool = True
    """Whether the downtime can be shared among causes."""
    cycle: PeriodicUnavailability | None = None
    safety: Safety | None = None
    cost: float | None = None
    redundant_blocks: frozenset[str] = frozenset()
    """The blocks that survive the failure of one of their own units."""
    confidence_intervals: Intervals = field(default_factory=dict)
    interval_basis: Basis = Basis.SIMULATED
    """What those intervals are, and the ones at each time."""
    samples: int | None = None
    """How many paths were simulated."""
    seed: int = 0
    has_shapes: bool = False
    is_first_failure_skipped: bool = False
    """Whether it could be known, but takes too long to give unasked."""
    figure: str | None = None
    """The name of the measure that is to lead, if the model gives one."""
    has_levels: bool = False
    """Whether it can be partly up. `long_run` then has the mean level."""
    full_service: LongRun | None = None
    """The long run of being at 100% or below it, which outages and mean times then speak of."""
    levels: Sequence[ServiceLevel] = ()
    are_levels_listed: bool = True
    services: Sequence["Result"] = ()
    service: str | None = None
    """If it is one of another result's `services`. `weight` is then its share of them."""
    weight: float | None = None
    without: Sequence[str] = ()
    """What was taken out of the system."""
    whole_design: "Result | None" = None
    requirements: Sequence[Requirement] = ()
    checks: Sequence[Check] = ()
    """The verdict on each of the requirements."""
    warnings: list[Diagnostic] = field(default_factory=list)
    notes: list[Diagnostic] = field(default_factory=list)
    """Why a figure is missing, or where it comes from."""

    @property
    def availability(self) -> float:
        return as_float(self.long_run.up)

    @property
    def unavailability(self) -> float:
        return as_float(self.long_run.down)

    @property
    def peak_unavailability(self) -> float | None:
        return self.cycle.peak if self.cycle else None

    @property
    def pfd(self) -> float | None:
        return self.safety.pfd if self.safety else None

    @property
    def risk_reduction(self) -> float | None:
        return None if self.pfd is None else 1 / self.pfd if self.pfd else math.inf

    @property
    def pfh(self) -> float | None:
        return self.safety.pfh if self.safety else None

    def add_safety_intervals(self) -> None:
        """From those of the long run, where it has none of its own."""
        if self.safety and self.safety.mission_hours is None and (known := self.confidence_intervals):
            self.confidence_intervals = {**self.safety.intervals(known, self.outages_per_year), **known}

    @property
    def top_probability(self) -> float:
        """The unavailability at the last time asked for, or else in the long run."""
        return self.last_time_point.unavailability if self.at else self.unavailability

    @property
    def nines(self) -> float:
        unavailability = self.unavailability
        if unavailability > 0.5:
            return -math.log1p(-self.availability) / math.log(10) or 0.0
        return -math.log10(unavailability) if unavailability else -float(PRECISE.log10(self.long_run.down))

    @property
    def has_intervals(self) -> bool:
        return bool(self.confidence_intervals or (self.at and any(point.confidence_intervals for point in self.at)))

    @property
    def is_simulated(self) -> bool:
        return self.has_intervals and self.interval_basis is Basis.SIMULATED

    @property
    def ends_down(self) -> bool:
        """Whether the system ends down for good, as one without repair does."""
        return not self.long_run.up

    @property
    def outage_run(self) -> LongRun:
        return self.full_service or self.long_run

    @property
    def is_one_outage(self) -> bool:
        """Whether it is down from the start and for good, or in the long run always below 100%."""
        return not self.outage_run.up and (self.full_service is not None or self.first_failure == 0)

    @property
    def service_levels(self) -> Sequence[ServiceLevel] | None:
        return self.levels if self.levels and self.are_levels_listed else None

    @property
    def mean_up_hours(self) -> Decimal | None:
        return self.outage_run.mean_up_hours if self.outage_run.up else self.first_failure

    @property
    def mttf_hours(self) -> float | None:
        return optional_float(self.mean_up_hours)

    @property
    def mttr_hours(self) -> float | None:
        return optional_float(self.outage_run.mean_down_hours)

    @property
    def mttff_hours(self) -> float | None:
        return optional_float(self.first_failure)

    @property
    def outages_per_year(self) -> float | None:
        return optional_float(self.long_run.outages_per_year)

    @property
    def downtime_minutes_per_year(self) -> float:
        return minutes_per_year(self.long_run.down)

    @property
    def downtime(self) -> list[Downtime]:
        total = self.long_run.down or ONE
        return [
            Downtime(
                cause, minutes_per_year(part), as_float(PRECISE.divide(part, total)), self.cause_details.get(cause, {})
            )
            for cause, part in self.long_run.causes.items()
        ]

    @property
    def points_without_spare(self) -> list[str] | None:
        """The single points of failure that have no redundancy within them. None if that is not known."""
        names = self.structure.single_points if self.structure else None
        return None if names is None else [name for name in names if name not in self.redundant_blocks]

    @property
    def holds(self) -> bool:
        """Whether every requirement holds."""
        return all(check.holds for check in self.checks)

    def figures(self) -> dict[str, float | None]:
        return {measure.key: getattr(self, measure.key) for measure in OF_EVERY_RESULT}

    def asked_measures(self) -> list[Measure]:
        """Without the first failure, unless that was computed."""
        return [measure for measure in OF_EVERY_RESULT if measure is not MTTFF or self.first_failure is not None]

    @property
    def last_time_point(self) -> TimePoint:
        return max(self.at, key=lambda point: point.hours)

    def value(self, measure: Measure) -> float:
        """As a double, which is NaN where it is not known."""
        value = getattr(self, measure.key, None)
        return float(self.estimate(measure)) if value is None else value

    def estimate(self, measure: Measure, point: TimePoint | None = None) -> Estimate:
        """With all its digits. A measure that has a time is at the last one, unless `point` is given."""
        if point is None and measure.is_timed and self.at:
            point = self.last_time_point
        if not measure.restates:
            return self._estimate(measure.key, point)
        chance = self._estimate(measure.source.key, point)
        ends = chance.interval
        if measure.unit is Unit.NEAR_ONE:
            value, interval, basis, _ = self._estimate(measure.key, point)
            basis = basis if interval else chance.basis
            return Estimate(value, interval or (ends and (1 - ends[1], 1 - ends[0])), basis, chance)
        if measure.unit is Unit.NINES and chance.value is not None:
            nines = _nines(float(chance)) if point else self.nines
            return Estimate(nines, ends and (_nines(ends[1]), _nines(ends[0])), chance.basis)
        return chance.times(measure.scale)

    def merit(self, measure: Measure, point: TimePoint | None = None) -> Estimate:
        """As `estimate`, for a verdict or a ranking: one outage without end has a rate of 0, but is the worst."""
        if measure is OUTAGES and self.is_one_outage:
            return Estimate(INFINITY)
        return self.estimate(measure, point)

    def _estimate(self, key: str, point: TimePoint | None) -> Estimate:
        owner = point or self
        if owner is self and key in _IN_FULL:
            return self.with_interval(key, _IN_FULL[key](self))
        name = key.partition(".")[2]
        return self.with_interval(key, owner.measures.get(name) if name else getattr(owner, key, None), point)

    def with_interval(self, key: str, value: Number | None, point: TimePoint | None = None) -> Estimate:
        """The figure that has this path in JSON."""
        intervals = (point or self).confidence_intervals
        return Estimate.within(value, intervals.get(key), self.interval_basis) if intervals else Estimate(value)

    def scale_of(self, measure: Measure) -> tuple[str, bool]:
        """The same for two measures if a value of one tells the other's."""
        source = MTTF if measure.key == MTTFF.key and self.ends_down else measure.source
        if source.key == PFD.key and self.safety and self.safety.mission_hours is None:
            source = UNAVAILABILITY
        return source.key, measure.is_timed and bool(self.at)

    def point_for(self, requirement: Requirement) -> TimePoint | None:
        """The time at which a requirement on a chance of lasting is hardest to meet. None for any other."""
        if not (self.at and requirement.subject.source.is_timed):
            return None
        return (max if requirement.asks_for_better else min)(self.at, key=lambda point: point.hours)

    def subject_of(self, requirement: Requirement) -> "Result":
        """Itself, or the service that the requirement is of."""
        if not requirement.service:
            return self
        return next((each for each in self.services if each.service == requirement.service), self)

    def judged_by(self, requirement: Requirement) -> Estimate:
        if (service := self.subject_of(requirement)) is not self:
            return service.judged_by(requirement)
        estimate = self.merit(requirement.subject, self.point_for(requirement))
        if estimate.value is None:
            raise self.refusal(requirement.measure, quoted(requirement.text), "be judged")
        return estimate

    def refusal(self, name: str, asker: str, use: str) -> InputError:
        """Why the measure of this name is not known, to what needs it."""
        measure = measure_named(name)
        if measure.is_timed and not self.at:
            return InputError(f"{asker} needs a time. Add --at, as in --at 1yr.")
        if measure is COST:
            return InputError(f"{asker} cannot {use}, as no cost is written. Add one, as in cost = 400.")
        if measure.bands:
            reason = self.safety.why_unknown if self.safety else "It needs a block with test_every."
            return InputError(f"{asker} cannot {use}. {reason}")
        reason = " ".join(self.notes) if self.long_run.down else "The system never fails."
        return InputError(f"{name} cannot be known here, so {asker} cannot {use}. {reason}")

    def to_dict(self) -> dict[str, Any]:
        """The data that `--json` prints."""
        data: dict[str, Any] = json_data(
            {
                "schema_version": SCHEMA_VERSION,
                "model": self.model,
                "variant": self.variant,
                "name": self.name,
                **({"service": self.service, "weight": self.weight} if self.service else {}),
                "inputs": self.inputs,
                **self.figures(),
                "peak_unavailability": self.peak_unavailability,
                **{measure.key: getattr(self, measure.key) for measure in OF_SAFETY},
                "cost": self.cost,
                "confidence_intervals": self.confidence_intervals,
                "downtime": [
                    {"cause": d.cause, "minutes_per_year": d.minutes_per_year, "share": d.share, **d.details}
                    for d in self.downtime
                ]
                if self.has_shares
                else None,
                "at": [{**point._asdict(), "states": self.states_at.get(point.hours)} for point in self.at]
                if self.states
                else self.at,
                "states": self.states,
                "measures": self.measures,
                "throughputs": self.throughputs,
                **structure_data(self.structure),
                "service_levels": self.service_levels,
                "services": None,
                "method": self.method,
                **({"samples": self.samples, "seed": self.seed} if self.samples else {}),
                "checks": self.checks,
                "warnings": [*self.warnings, *self.notes],
            }
        )
        return data | {"services": [each.to_dict() for each in self.services]} if self.services else data


# The figures that a double may not hold.
_IN_FULL: dict[str, Callable[[Result], Decimal | None]] = {
    "availability": lambda result: result.long_run.up,
    "unavailability": lambda result: result.long_run.down,
    "outages_per_year": lambda result: result.long_run.outages_per_year,
    "mttf_hours": lambda result: result.mean_up_hours,
    "mttr_hours": lambda result: result.outage_run.mean_down_hours,
    "mttff_hours": lambda result: result.first_failure,
}


def _nines(chance: float) -> float:
    return max(-math.log10(chance), 0) if chance else math.inf


def minutes_per_year(unavailability: Decimal) -> float:
    return as_float(PRECISE.multiply(unavailability, MINUTES_PER_YEAR))
