"""The figures of results in words, the same in every table.

A figure is described for several results at once, so that their cells share a unit.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import reduce
from itertools import cycle, repeat

from relcalc.core import readable
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.leading import leading
from relcalc.core.measures import (
    COST,
    DOWNTIME,
    OF_SOME_RESULTS,
    PEAK,
    TOP,
    UNAVAILABILITY,
    Basis,
    Estimate,
    Measure,
    Unit,
    measure_named,
)
from relcalc.core.readable import Threshold
from relcalc.core.records import APPROXIMATION, TimePoint
from relcalc.core.results import Result
from relcalc.core.text import listed
from relcalc.core.units import MINUTES_PER_YEAR, PRECISE, ZERO
from relcalc.models.schema.base import Model
from relcalc.report.charts import Mark, Title
from relcalc.report.page import LEAST_SHARE, Note, Part
from relcalc.report.views import bands, estimates

Points = Sequence[TimePoint]


def title_of(result: Result) -> Title:
    return Title(result.name, ", ".join(filter(None, [result.model, result.variant])))


def title(result: Result) -> str:
    return str(title_of(result))


def model_title(model: Model) -> Title:
    return Title(model.name, model.kind())


def _bounds(results: Iterable[Result], measure: Measure) -> dict[str, Threshold]:
    """Each gate that speaks of the measure, in its unit, or in its complement's if it has one."""
    found = {}
    for result in {(tuple(r.requirements), r.ends_down, bool(r.at)): r for r in results}.values():
        for gate in (each for each in result.requirements if not each.service):
            if gate.subject.key == measure.key and not measure.complement:
                found[gate.text] = gate.threshold
            elif result.scale_of(gate.subject) == result.scale_of(measure) and measure.unit is not Unit.NINES:
                found[gate.text] = gate.threshold_on_source.times(measure.scale)
    return found


def thresholds(results: Iterable[Result], measure: Measure) -> list[Threshold]:
    """For rounding to keep clear of."""
    return list(_bounds(results, measure).values())


def marks(results: Iterable[Result], measure: Measure) -> list[Mark]:
    """The gates that are a line on an axis of the measure."""
    return [Mark(text, float(bound.value), bound.equal_is_above) for text, bound in _bounds(results, measure).items()]


def _owners(results: Sequence[Result], points: Points) -> Iterable[tuple[Result, TimePoint | None]]:
    """Each result, or each point with its result. The points are all of one result, or each of its own."""
    return zip(cycle(results), points) if points else zip(results, repeat(None))


def column(measure: Measure, results: Sequence[Result], points: Points = ()) -> list[Estimate]:
    return [result.estimate(measure, point) for result, point in _owners(results, points)]


def cells(measure: Measure, results: Sequence[Result], points: Points = (), digits: int = 0) -> list[str]:
    found = column(measure, results, points)
    limits = [*thresholds(results, measure), *(measure.bands.edges if measure.bands else ())]
    return estimates.cells(measure, found, digits or measure.digits, limits)


def text(measure: Measure, result: Result) -> str:
    """For a sentence."""
    return cells(measure, [result])[0]


def is_known(measure: Measure, results: Sequence[Result], points: Points = ()) -> bool:
    """For any of them."""
    return any(result.estimate(measure, point).value is not None for result, point in _owners(results, points))


def described(shown: Iterable[Measure], results: Sequence[Result], with_hours: bool = False) -> dict[str, list[str]]:
    """The cells of each measure that any result has, and of the cost, by their labels."""
    table = {}
    for measure in (each for each in (*shown, COST) if is_known(each, results)):
        if with_hours and measure.unit is Unit.HOURS:
            table[measure.label] = estimates.with_hours(column(measure, results), thresholds(results, measure))
        else:
            table[measure.label] = cells(measure, results)
        if measure.bands:
            table[bands.label(measure.bands)] = [bands.cell(measure.bands, each) for each in column(measure, results)]
    return table


def summary(shown: Iterable[Measure], results: Sequence[Result]) -> list[list[str]]:
    """A row for each measure, and a column for each result."""
    return [[label, *row] for label, row in described(shown, results, with_hours=True).items()]


def telling(shown: Iterable[Measure], results: Sequence[Result]) -> list[Measure]:
    """Without a peak of 1, which any window that takes the system down has."""
    peaks = [result.cycle.peak for result in results if result.cycle]
    return [each for each in shown if not (each is PEAK and peaks and math.isclose(min(peaks), 1))]


def is_rough(result: Result, point: TimePoint | None = None) -> bool:
    """Whether its figures that have no interval of their own come from a simulation all the same."""
    return result.estimate(UNAVAILABILITY, point).basis is Basis.SIMULATED


def is_approximate(result: Result) -> bool:
    return result.method.name == APPROXIMATION


def basis_of(result: Result) -> str:
    """How its figures are known, in a word."""
    if is_approximate(result):
        return "approximate"
    return (result.interval_basis if result.confidence_intervals or result.is_simulated else Basis.EXACT).value


def share_digits(result: Result) -> int:
    return estimates.ROUGH_DIGITS if is_rough(result) else 3


def weighty(parts: Mapping[str, Decimal], most: int) -> tuple[list[str], list[str]]:
    """All causes from the largest down, and those of them that get a row."""
    ranked, least = sorted(parts, key=lambda name: -parts[name]), sum(parts.values()) * Decimal(str(LEAST_SHARE))
    return ranked, [name for name in ranked[:most] if parts[name] >= least]


def with_rest(parts: Mapping[str, Decimal], shown: Sequence[str]) -> dict[str, list[str]]:
    """The causes of each row, by its name. A last one has all that are not shown, so that the rows add up."""
    rows = {name: [name] for name in shown}
    rest = [name for name in parts if name not in rows]
    return rows | ({f"({readable.plural(len(rest), 'other')})": rest} if any(parts[name] for name in rest) else {})


def part_of(result: Result, causes: Iterable[str]) -> Decimal:
    return reduce(PRECISE.add, (result.long_run.causes.get(name, ZERO) for name in causes), ZERO)


def cause_downtime(result: Result, causes: Sequence[str]) -> Estimate:
    """Of these together. Bounds add up, and confidence intervals do not."""
    minutes = PRECISE.multiply(part_of(result, causes), MINUTES_PER_YEAR)
    if len(causes) == 1:
        return result.with_interval(f"downtime.{causes[0]}", minutes)
    if result.interval_basis is not Basis.BOUNDED:
        return Estimate(minutes)
    lows, highs = zip(*(cause_downtime(result, [name]).ends for name in causes), strict=True)
    return Estimate.within(minutes, (sum(lows), sum(highs)), Basis.BOUNDED)


def cause_downtimes(causes: Sequence[tuple[Result, Sequence[str]]]) -> list[str]:
    """A year, for each result's named causes."""
    found = [cause_downtime(*cause) for cause in causes]
    full = estimates.cells(DOWNTIME, found)
    rough = estimates.cells(DOWNTIME, found, estimates.ROUGH_DIGITS, describe=readable.rough)
    return [(rough if is_rough(result) else full)[place] for place, (result, _) in enumerate(causes)]


def named(group: str, name: str, results: Sequence[Result], points: Points = ()) -> list[str]:
    """One of the `measures` or `throughputs` of each result, or at each point of one."""
    owners = list(_owners(results, points))
    found = [r.with_interval(f"{group}.{name}", getattr(point or r, group).get(name), point) for r, point in owners]
    measure = measure_named(f"measures.{name}")
    limits = thresholds(results, measure) if group == "measures" and not points else ()
    digits = estimates.ROUGH_DIGITS if any(is_rough(*owner) for owner in owners) else measure.digits
    return estimates.numbers(found, digits, limits)


def state_probabilities(result: Result, point: TimePoint | None = None) -> dict[str, str]:
    digits = estimates.ROUGH_DIGITS if is_rough(result, point) else 7
    return {
        name: estimates.scientific(result.with_interval(f"states.{name}", probability, point), digits)
        for name, _, probability in (result.states_at.get(point.hours) if point else result.states) or ()
    }


def notes(results: Sequence[Result]) -> list[Part]:
    return [Note(text) for text in dict.fromkeys(note for result in results for note in result.notes)]


def first_failure_hint(results: Iterable[Result]) -> Iterator[Part]:
    skipped = (result for result in results if result.is_first_failure_skipped and result.long_run.flow)
    if any(leading([result]).question.answer is not TOP for result in skipped):
        yield Note("--first-failure adds the mean time to the first failure.", "aside", is_hint=True)


def labelled(texts: Mapping[str, Sequence[Diagnostic]]) -> list[Diagnostic]:
    """What each of several results has to say, once, and with their labels unless it goes for all."""
    said: dict[Diagnostic, list[str]] = {}
    for label, of_one in texts.items():
        for text in dict.fromkeys(of_one):
            said.setdefault(text, []).append(label)
    return [text if len(labels) == len(texts) else text.about(listed(labels)) for text, labels in said.items()]


def extras(results: Sequence[Result]) -> list[str]:
    """The JSON keys of the figures that only some models have, if any of these has them."""
    having = [result for result in results if result.cycle or result.safety or result.cost is not None]
    return [each.key for each in OF_SOME_RESULTS if any(getattr(result, each.key) is not None for result in having)]
