"""Several variants or designs side by side."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from relcalc.core import readable
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.json_data import SCHEMA_VERSION
from relcalc.core.leading import leading
from relcalc.core.measures import (
    AVAILABILITY,
    DOWNTIME,
    DURABILITY,
    LIFETIME,
    MEAN_UNAVAILABILITY,
    MTTF,
    POINT_AVAILABILITY,
    RELIABILITY,
    TOP,
    UNAVAILABILITY,
    Basis,
    Estimate,
    Measure,
    Unit,
)
from relcalc.core.results import Result
from relcalc.core.text import listed
from relcalc.core.units import PRECISE, ZERO
from relcalc.formats.wording import FileNote
from relcalc.report.charts import Chart, Title
from relcalc.report.page import Fold, Heading, Note, Part, Record, Table, View
from relcalc.report.views import bands, estimates, headline, measures, over_time, verdicts
from relcalc.report.views.results.result import ResultView
from relcalc.report.wording import PageWarning

_MOST_ROWS = 15
_SAME_WITHIN = Decimal("1e-7")
_TWO_DIGITS_WITHIN = Decimal("0.9")
_AT_LABELS = {
    TOP: "Top event probability at {}",
    over_time.MEAN_OF_TOP: "  mean up to then",
    RELIABILITY: "Reliability at {}",
    DURABILITY: "  in nines",
    POINT_AVAILABILITY: "Availability at {}",
    MEAN_UNAVAILABILITY: "Mean unavailability to {}",
}


class ComparisonView(View):
    def __init__(
        self,
        title: Title | str,
        results: dict[str, Result],
        are_variants: bool,
        shaped: str | None = None,
        legend: str = "",
    ) -> None:
        """`shaped` is the label of the result that the last one repeats with exponential times.

        `legend` says how the variants differ.
        """
        self.shaped, self.legend = shaped, legend
        self.title = title
        self.results = results
        self.are_variants = are_variants
        self.lead = leading(list(results.values()))
        # One that came from `git show` then has the other's blocks, and the two may only seem the same.
        kinds = {note.kind for result in results.values() for note in result.notes}
        self.may_share_files = FileNote.BLOCKS_FROM_HERE in kinds and len(results) > 1 and not are_variants

    def data(self) -> dict[str, Any]:
        results = [{**r.to_dict(), **(self._key(label) if self.shaped else {})} for label, r in self.results.items()]
        return {"schema_version": SCHEMA_VERSION, "results": results}

    def warnings(self) -> list[Diagnostic]:
        if self.are_variants:
            return measures.labelled({label: result.warnings for label, result in self.results.items()})
        of_designs = [each.about(label) for label, result in self.results.items() for each in result.warnings]
        return [*[PageWarning.SHARED_FILES()] * self.may_share_files, *of_designs]

    def records(self) -> list[Record]:
        return [
            {**self._key(label), **record}
            for label, result in self.results.items()
            for record in ResultView(result).records()
        ]

    def _key(self, label: str) -> dict[str, str]:
        """What tells a result from the others, where its variant does not."""
        if self.shaped:
            return {"times": "exponential" if label == [*self.results][-1] else "shaped"}
        return {} if self.are_variants else {"design": label}

    def _rows(self, has_times: bool, shows_all: bool) -> list[list[str]]:
        results, question = list(self.results.values()), self.lead.question
        points = list(self._over_time()) if has_times else []
        shown = self.lead.among(question.summary)
        summary = measures.summary(shown if shows_all else measures.telling(shown, results), results)
        rows = [*summary, *self._causes(shows_all), *points] if question.counts_downtime else [*points, *summary]
        rows += self._by_name("", [{k: measures.named("measures", k, [r])[0] for k in r.measures} for r in results])
        rows += self._states(results)
        bases = list(map(measures.basis_of, results))
        if any(result.has_shapes for result in results) or set(bases) != {Basis.EXACT.value}:
            rows.append(["Method", *bases])
        gates = [dict(zip((check.require for check in r.checks), verdicts.cells(r), strict=True)) for r in results]
        return rows + self._by_name("", gates)

    def page(self, drawing: bool) -> list[Part]:
        results, question = list(self.results.values()), self.lead.question
        draws = drawing and len(results[0].at) > 4
        full, brief = (Table(["", *self.results], self._rows(not draws, shows_all)) for shows_all in (True, False))
        legends = dict.fromkeys(result.state_legend for result in results if result.states and result.state_legend)
        return [
            Note(self._answer(), "answer"),
            *verdicts.at_top(self.results),
            Heading(str(self.title)),
            full if full == brief else Fold(lambda: [full], [brief]),
            *([over_time.chart(self.title, self.results)] if draws else []),
            *map(Note, legends),
            *([Note(self.legend)] if self.legend else []),
            *(() if self.may_share_files else self._differences()),
            *bands.caveat(question.summary, results),
            *map(Note, measures.labelled({label: result.notes for label, result in self.results.items()})),
            *measures.first_failure_hint(results),
        ]

    def best(self) -> list[str]:
        """The labels of the best design and of those that it cannot be told from. Without a ranking, all."""
        measure = self.lead.shown
        found = {label: result.merit(measure) for label, result in self.results.items()}
        if measure.is_more_better is None or any(each.value is None for each in found.values()):
            return list(found)
        best = (max if measure.is_more_better else min)(found.values(), key=float)
        return [label for label, each in found.items() if math.isclose(each, best) or each.overlaps(best)]

    def _answer(self) -> str:
        measure = self.lead.shown
        texts = {label: measures.text(measure, result) for label, result in self.results.items()}
        found = {label: result.merit(measure) for label, result in self.results.items()}
        # Variants are not rivals, and a figure that is unknown or past a double ranks nothing.
        if (
            self.are_variants
            or measure.is_more_better is None
            or not all(0 < float(each) < math.inf for each in found.values())
        ):
            return f"{measure.title}{measure.period}: {', '.join(f'{k} {text}' for k, text in texts.items())}."
        best = (max if measure.is_more_better else min)(found.values(), key=float)
        winners = [label for label, each in found.items() if math.isclose(float(each), float(best))]
        if len(near := self.best()) > 1 and any(each.interval for each in found.values()):
            outcome = f"too close to tell apart for {listed(near)}"
        elif len(winners) == len(found) and self.may_share_files:
            outcome = "equal only if no block's file has changed"
        elif len(winners) == len(found):
            outcome = "the same for each"
        else:
            most = "longest" if measure.unit is Unit.HOURS else "highest"
            outcome = f"{most if measure.is_more_better else 'least'} for {listed(winners)}"
        return f"{measure.title} is {outcome}: {texts[winners[0]]}{measure.period}."

    def _by_name(self, prefix: str, columns: Sequence[Mapping[str, str]]) -> list[list[str]]:
        names = dict.fromkeys(name for column in columns for name in column)
        return [[prefix + name, *(column.get(name, readable.UNKNOWN) for column in columns)] for name in names]

    def _states(self, results: Sequence[Result]) -> Iterator[list[str]]:
        """In the long run, and at the last time."""
        long_run = "Long run, state " if results[0].at else "State "
        yield from self._by_name(long_run, list(map(measures.state_probabilities, results)))
        if any(result.states_at for result in results):
            time = readable.instant(results[0].last_time_point.hours)
            yield from self._by_name(
                f"At {time}, state ", [measures.state_probabilities(r, r.last_time_point) for r in results]
            )

    def _causes(self, shows_all: bool) -> list[list[str]]:
        results = list(self.results.values())
        parts = {name: ZERO for result in results for name in result.long_run.causes}
        if not self.are_variants or len(parts) < 2:
            return []
        weighty = {name for each in results for name in measures.weighty(each.long_run.causes, _MOST_ROWS)[1]}
        parts = {name: max(each.long_run.causes.get(name, ZERO) for each in results) for name in parts}
        rows = measures.with_rest(parts, [name for name in parts if shows_all or name in weighty])
        columns = [{name: row for name, row in rows.items() if r.long_run.causes.keys() & row} for r in results]
        owned = [(result, row) for result, column in zip(results, columns, strict=True) for row in column.values()]
        cells = iter(measures.cause_downtimes(owned))
        named = self._by_name("  ", [{name: next(cells) for name in column} for column in columns])
        return [["A year, by cause:", *[""] * len(results)], *named]

    def _over_time(self) -> Iterator[list[str]]:
        results = list(self.results.values())
        for points in zip(*(result.at for result in results), strict=True):
            for measure, cells in over_time.figures(points, results).items():
                if measure in _AT_LABELS:
                    yield [_AT_LABELS[measure].format(readable.instant(points[0].hours)), *cells]

    def _differences(self) -> Iterator[Part]:
        (base_label, base), *others = self.results.items()
        for label, result in others[:-1] if self.shaped else others:
            if changes := list(_changes([base, result])):
                yield Note(f"Against {base_label}, {label} has {listed(changes)}.")
        if self.shaped:
            label, result = others[-1]
            model = "the same model" if len(others) == 1 else self.shaped
            changes = list(_changes([self.results[self.shaped], result]))
            outcome = f" It has {listed(changes)}." if changes else ""
            yield Note(f"The column {label} is {model} with exponential times of the same means.{outcome}")

    def chart(self) -> Chart:
        results = self.results
        if over_time.can_draw(self.lead) and all(len(result.at) > 1 for result in results.values()):
            return over_time.chart(self.title, results)
        return headline.chart(self.title, list(results.items()))


def _changes(pair: Sequence[Result]) -> Iterator[str]:
    """How the second differs from the first."""
    answer = leading(pair).question.answer
    if answer is TOP or answer.bands:
        yield from _change("probability" if answer is TOP else answer.noun, answer, pair)
        return
    if all(each.long_run.up for each in pair):
        yield from _change(answer.noun, DOWNTIME if answer is AVAILABILITY else UNAVAILABILITY, pair)
    yield from _change("MTBF (T_F)" if pair[1].long_run.up else LIFETIME.noun, MTTF, pair)


def _change(noun: str, measure: Measure, pair: Sequence[Result]) -> Iterator[str]:
    """Nothing, if the two have no ratio."""
    old, new = measures.column(measure, pair)
    base, value = Decimal(old.value or 0), Decimal(new.value or 0)
    if not (value and base and value.is_finite() and base.is_finite()):
        return
    ratio, noun = PRECISE.divide(value, base), DOWNTIME.noun if measure is DOWNTIME else noun
    if (old.interval or new.interval) and old.overlaps(new):
        yield f"no clear difference in {noun}"
    elif abs(ratio - 1) < _SAME_WITHIN:
        yield f"the same {noun}"
    elif measure is DOWNTIME:
        yield f"{_size(ratio, old, new)} {'the' if ratio >= 2 else 'more' if ratio > 1 else 'less'} {noun}"
    else:
        ways = ("shorter", "longer") if measure.unit is Unit.HOURS else ("lower", "higher")
        yield f"{'an' if noun.startswith('MT') else 'a'} {noun} {_size(ratio, old, new)} {ways[ratio > 1]}"


def _size(ratio: Decimal, old: Estimate, new: Estimate) -> str:
    """Of a change, as a factor or as a percentage."""
    is_factor = not Decimal("0.5") < ratio < 2

    def size(ratio: Decimal) -> Decimal:
        return max(ratio, PRECISE.divide(1, ratio)) if is_factor else abs(ratio - 1)

    if not (old.interval or new.interval):
        return f"{readable.number(size(ratio))} times" if is_factor else readable.percent(size(ratio))
    # The nearest that the two intervals allow tells how many digits of the change are known.
    nearest = PRECISE.divide(Decimal(new.ends[ratio < 1]), Decimal(old.ends[ratio > 1]))
    digits = estimates.ROUGH_DIGITS if size(nearest) > size(ratio) * _TWO_DIGITS_WITHIN else 1
    text = f"{readable.rough(size(ratio), digits)} times" if is_factor else readable.percent(size(ratio), digits)
    return f"about {text}"
