"""The parameters by how much they matter, and what halving or doubling each would change."""

import math
import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from relcalc.analyses.sensitivity import CountEffect, Effect, Sensitivity
from relcalc.analyses.wording import SensitivityNote
from relcalc.core import readable
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.json_data import SCHEMA_VERSION, json_data
from relcalc.core.measures import TOP, Basis, Estimate, Unit
from relcalc.core.readable import Number
from relcalc.core.text import NamedPath, is_ascii_only, listed, plain_name
from relcalc.core.units import ONE, PRECISE
from relcalc.report.charts import Axis, Chart, Tornado
from relcalc.report.page import LEAST_SHARE, Heading, Note, Part, Record, Table, View, flattened, folded
from relcalc.report.views import estimates, headline, measures, verdicts

_MOST_ROWS = 20
_MOST_BARS = 12
_BAR_WIDTH = 8
# Half an interval that leaves three digits to a simulated figure.
_FINE_INTERVAL = 0.005
_NO_CHANGE = Decimal("1e-9")
# "Doubling failure" is good for a mean time and bad for a rate, so the words always say which was written.
_KINDS = {"rate": "rate", "time": "mean time"}
# The commonest keys of a block, as people say them.
_SPOKEN = {
    ("failure", "rate"): "failure rate",
    ("failure", "time"): "mean time to failure",
    ("repair", "rate"): "repair rate",
    ("repair", "time"): "mean repair time",
    ("availability", "complement"): "unavailability",
    ("switchover_success", "complement"): "chance of a failed switchover",
    ("capacity", "value"): "capacity",
}


class SensitivityView(View):
    def __init__(self, sensitivity: Sensitivity) -> None:
        self.found, self.measure, base = sensitivity, sensitivity.lead.shown, sensitivity.base
        estimate = base.estimate(sensitivity.lead.ranked)
        self.interval, (low, high) = estimate.interval, estimate.ends
        self.is_simulated = estimate.basis is Basis.SIMULATED
        self.digits = estimates.ROUGH_DIGITS if high - low > 2 * _FINE_INTERVAL * abs(float(estimate)) else 3
        is_by_phase = sensitivity.lead.ranked.key == TOP.key and bool(base.cycle)
        self.by_phase = {each.parameter for each in sensitivity.parameters if is_by_phase and each.is_of_a_schedule}
        self.ranked = sorted(sensitivity.parameters, key=lambda e: (e.parameter in self.by_phase, -self._weight(e)))
        values = [value for effect in self.ranked for value in _known(effect.halved, effect.doubled)]
        # A cost or a model's own measure may move only in its later digits, whatever changes.
        largest = max((abs(self._change(value)) for value in values), default=0)
        self.least_change = min(abs(sensitivity.value), largest) * Decimal(LEAST_SHARE)
        self.shown = [each for each in self.ranked if each.reason or self._matters(each.halved, each.doubled)]

    def _gain(self, value: Decimal) -> Decimal:
        """Where no way is better, any change counts."""
        change, is_more_better = self._change(value), self.measure.is_more_better
        return abs(change) if is_more_better is None else change if is_more_better else -change

    def _weight(self, effect: Effect) -> float:
        """Where the figure jumps, the elasticity that would give as much as the better of halving and doubling."""
        if effect.elasticity is not None:
            return abs(effect.elasticity)
        best = max(_known(effect.halved, effect.doubled), key=self._gain, default=self.found.value)
        return abs(float(abs(best / self.found.value).ln())) / math.log(2)

    def _matters(self, *values: Decimal | None) -> bool:
        return not _known(*values) or any(abs(self._change(value)) > self.least_change for value in _known(*values))

    def data(self) -> dict[str, Any]:
        found = self.found
        data: dict[str, Any] = json_data(
            {
                "schema_version": SCHEMA_VERSION,
                "figure": found.lead.ranked.key,
                "value": found.value,
                "confidence_intervals": {"value": self.interval} if self.interval else {},
                "parameters": found.parameters,
                "counts": found.counts,
                "checks": found.base.checks,
                "warnings": found.base.notes if found.at_fixed_availability else [],
            }
        )
        return data

    def warnings(self) -> list[Diagnostic]:
        return self.found.base.warnings

    def records(self) -> list[Record]:
        data = self.data()
        now = {"figure": data["figure"], "now": data["value"]}
        now.update(flattened("confidence_intervals", {"now": self.interval} if self.interval else {}))
        return [{**entry, **now} for entry in data["parameters"] + data["counts"]]

    def _as_shown(self, value: Number | None) -> Estimate:
        return Estimate(value).times(self.measure.scale, self.found.lead.ranked.scale)

    def _figures(self, values: Sequence[Decimal | None], is_judged: bool = True) -> list[str]:
        """A change in the figure is not compared with the requirements, as the figure itself is."""
        measure, column = self.measure, list(map(self._as_shown, values))
        limits = measures.thresholds([self.found.base], measure) if is_judged else []
        if measure.unit is Unit.NINES and not is_judged:
            return estimates.numbers(column, self.digits)
        # A cost or a model's own measure may move only in its later digits.
        digits = measure.digits if is_judged and measure.unit is Unit.NUMBER and not self.interval else self.digits
        return estimates.cells(
            measure, column, digits, limits, readable.rough if self.is_simulated else readable.number
        )

    def _change(self, value: Decimal) -> Decimal:
        change = PRECISE.subtract(value, self.found.value)
        return change if change.copy_abs() > PRECISE.multiply(abs(self.found.value), _NO_CHANGE) else Decimal(0)

    def _changes(self, values: Sequence[Decimal | None]) -> list[Decimal | None]:
        return [None if value is None else self._change(value) for value in values]

    def _with_errors(
        self, cells: Sequence[str], changes: Sequence[Decimal | None], errors: Sequence[float | None]
    ) -> list[str]:
        """In place of each cell whose change is simulated."""
        scale, unit = Decimal(self._as_shown(ONE).value or 1), ""
        if per_hour := estimates.PER_HOUR.get(self.measure.unit):
            name, size = readable.column_unit(self._as_shown(change).times(1, per_hour).value for change in changes)
            scale, unit = PRECISE.divide(scale, PRECISE.multiply(size, per_hour)), f" {name}"
        return [
            estimates.plus_minus(PRECISE.multiply(change, scale), error * float(scale), "+") + unit
            if change and error
            else f"+{cell}"
            if change and change > 0
            else cell
            for cell, change, error in zip(cells, changes, errors, strict=True)
        ]

    def _jumps(self, effect: Effect) -> bool:
        return effect.elasticity is None and not (effect.reason or self.is_simulated)

    def _elasticity(self, effect: Effect) -> str:
        if effect.elasticity is None:
            return "jumps" if self._jumps(effect) else readable.UNKNOWN
        if effect.error:
            return estimates.plus_minus(Decimal(effect.elasticity), effect.error)
        return readable.number(effect.elasticity, self.digits)

    def _now(self) -> str:
        return measures.text(self.measure, self.found.base) if self.interval else self._figures([self.found.value])[0]

    def _outcome(self, value: Decimal) -> str:
        after = f"{'about ' if self.is_simulated else ''}{self._figures([value])[0]}"
        return f"takes the {self.measure.noun} from {self._now()} to {after}{self.measure.period}."

    def _better_move(self, effect: Effect) -> tuple[Decimal, bool] | None:
        """The figure after it, and whether it is the halving."""
        moves = [(value, value == effect.halved) for value in _known(effect.halved, effect.doubled)]
        return max(moves, key=lambda move: self._gain(move[0]), default=None)

    def _answer(self) -> str:
        top = self.ranked[0] if self.ranked else None
        if not (top and self._weight(top) and (move := self._better_move(top))):
            return f"{self.measure.title} is {self._now()}{self.measure.period}."
        name = plain_name(top.parameter, top.with_respect_to == "complement")
        subject = f"its {kind}" if (kind := _kind(top)) else "it"
        if top.parameter in self.found.at_fixed_availability:
            subject += ", with the availability held fixed,"
        return f"What matters most is {name}. {'Halving' if move[1] else 'Doubling'} {subject} {self._outcome(move[0])}"

    def best_change(self, unless_first: bool = False) -> Iterator[Note]:
        """Of all halvings, doublings and counts with one more. `unless_first` leaves out what the answer has said."""
        found, changes = self.found, []
        for effect in self.ranked:
            is_real = effect.parameter not in self.by_phase and effect.parameter not in found.at_fixed_availability
            if is_real and (move := self._better_move(effect)):
                changes.append((move[0], f"{'halve' if move[1] else 'double'} {_in_a_sentence(effect)}"))
        for count in found.counts:
            if count.parameter not in found.needs and count.one_more is not None:
                changes.append((count.one_more, f"raise {plain_name(count.parameter)} to {count.value + 1:,}"))
        if changes and self.measure.is_more_better is not None:
            # Gains that are shown alike keep their order.
            value, change = best = max(changes, key=lambda each: float(f"{self._gain(each[0]):.3g}"))
            if self._gain(value) > 0 and not (unless_first and self.ranked and best is changes[0]):
                yield Note(f"What would help most is to {change}. That {self._outcome(value)}")

    def _parameters(self, drawing: bool, effects: Sequence[Effect]) -> Iterator[Part]:
        largest = max(abs(effect.elasticity or 0) for effect in effects) or 1
        sizes = self._changes([value for effect in effects for value in (effect.halved, effect.doubled)])
        errors = [error for effect in effects for error in (effect.halved_error, effect.doubled_error)]
        changes = self._with_errors(self._figures(sizes, is_judged=False), sizes, errors)
        yield Table.of_columns(
            {
                "Parameter": list(map(_varied, effects)),
                "Elasticity": list(map(self._elasticity, effects)),
                **({"": [_bar(abs(effect.elasticity or 0) / largest) for effect in effects]} if drawing else {}),
                "Change if halved": changes[::2],
                "Change if doubled": changes[1::2],
            }
        )
        if any(map(self._jumps, effects)):
            yield Note("Where the figure jumps at the smallest change, there is no elasticity.", "aside")
        if held := list(map(plain_name, self.found.at_fixed_availability)):
            names, vary = listed(held, most=4), "vary" if len(held) > 1 else "varies"
            yield Note(SensitivityNote.AVAILABILITY_HELD(parameters=names, vary=vary))

    def _counts(self, counts: Sequence[CountEffect]) -> Iterator[Part]:
        values = [count.one_more for count in counts]
        changes = self._changes(values)
        # Described together, they share a unit.
        levels, cells = (self._figures([*values, *changes], is_judged) for is_judged in (True, False))
        yield Table.of_columns(
            {
                "Count": [plain_name(count.parameter) for count in counts],
                "Now": [f"{count.value:,}" for count in counts],
                f"{self.measure.label} with one more": levels[: len(counts)],
                "Change": self._with_errors(cells[len(counts) :], changes, [count.error for count in counts]),
            }
        )
        for count in counts:
            if count.one_more is None:
                outcome = f"cannot be solved: {count.reason}" if count.reason else f"has no {self.measure.noun}."
                yield Note(f"{plain_name(count.parameter)} = {count.value + 1:,} {outcome}")

    def page(self, drawing: bool) -> list[Part]:
        found = self.found
        page: list[Part] = [Note(self._answer(), "answer"), *verdicts.at_top({"": found.base})]
        page += [*self.best_change(unless_first=True), Heading(measures.title(found.base))]
        page += folded(partial(self._parameters, drawing), self.ranked, self.shown[:_MOST_ROWS])
        counts = sorted(found.counts, key=lambda count: -self._gain(_known(count.one_more, found.value)[0]))
        telling = [each for each in counts if each.parameter not in found.needs and self._matters(each.one_more)]
        page += folded(self._counts, counts, telling[:_MOST_ROWS])
        measure = self.measure
        better = {True: ", so plus is better", False: ", so minus is better", None: ""}[measure.is_more_better]
        legend = (
            f"A change is in the {measure.noun}{measure.period}{better}. "
            "At an elasticity of 2, a parameter 1% larger makes that figure 2% larger."
        )
        if self.interval:
            legend += (
                f" After ± is {'half the 95% interval' if self.is_simulated else 'the error that the bounds leave'}."
            )
        # The table has its own note on what is held fixed, in plain names.
        notes = [n for n in found.base.notes if n.kind is not SensitivityNote.AVAILABILITY_HELD]
        return [*page, *verdicts.table(found.base), *map(Note, dict.fromkeys(notes)), Note(legend, "aside")]

    def chart(self) -> Chart:
        found, measure, title = self.found, self.measure, measures.title_of(self.found.base)
        if not self.shown:
            return headline.chart(title, [("system", found.base)])

        def drawn(value: Decimal | None) -> float | None:
            return None if value is None or value.is_infinite() else float(self._as_shown(value))

        bars = [(_varied(e), drawn(e.halved), drawn(e.doubled)) for e in self.shown[:_MOST_BARS]]
        axis = Axis.fitting(measure.axis_label, (value for _, *ends in bars for value in ends if value))
        captions = []
        if len(bars) < len(found.parameters):
            captions.append(f"The {len(bars)} of {len(found.parameters):,} parameters that matter most.")
        if not all(axis.shows(end) for _, *ends in bars for end in ends):
            captions.append("A missing side is no valid model, or off the scale.")
        lines = measures.marks([found.base], measure)
        base, estimate = drawn(found.value) or 0, estimates.drawn(found.base.estimate(measure), lines)
        return Tornado(title, axis, base, ("halved", "doubled"), bars, lines, " ".join(captions), estimate, self.digits)


def _known(*values: Decimal | None) -> list[Decimal]:
    return [value for value in values if value is not None]


def _kind(effect: Effect) -> str | None:
    """The times of a schedule are no means, and cannot be taken for rates."""
    return None if effect.is_of_a_schedule else _KINDS.get(effect.with_respect_to)


def _in_a_sentence(effect: Effect) -> str:
    path, kind = effect.parameter, _kind(effect)
    if isinstance(path, NamedPath) and path.owner and (words := _SPOKEN.get((path.key, effect.with_respect_to))):
        return f"the {words} of {path.owner}"
    name = plain_name(path, effect.with_respect_to == "complement")
    return f"the {kind} of {name}" if kind else name


def _varied(effect: Effect) -> str:
    """The parameter, in the terms in which it is halved and doubled."""
    name, kind = plain_name(effect.parameter, effect.with_respect_to == "complement"), _kind(effect)
    return f"{name} ({kind})" if kind and not name.endswith(kind.split()[-1]) else name


def _bar(share: float) -> str:
    if is_ascii_only(sys.stdout):
        return ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH)
    whole, eighths = divmod(round(share * _BAR_WIDTH * 8), 8)
    return ("█" * whole + " ▏▎▍▌▋▊▉"[eighths].strip()).ljust(_BAR_WIDTH)
