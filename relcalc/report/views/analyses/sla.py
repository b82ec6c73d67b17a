"""SLAs side by side, each with the downtime that it allows."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from relcalc.core import readable
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.frozen import frozen
from relcalc.core.json_data import SCHEMA_VERSION
from relcalc.core.sla import PERIOD_HOURS, SLA, SoFar
from relcalc.core.units import MINUTES_PER_YEAR, PRECISE, Quantity
from relcalc.report.charts import Axis, Bars, Chart, Gauge, Mark
from relcalc.report.page import Note, Part, Record, Table, View, flattened
from relcalc.report.views.analyses import so_far

# Enough to show the downtime of every usual SLA unrounded.
_DIGITS = 5
_TITLE, _AXIS = "Downtime allowed", "Downtime (minutes a year)"


@frozen
class SLAView(View):
    slas: Sequence[SLA]
    window: Quantity | None = None
    under_way: SoFar | None = None

    def data(self) -> Mapping[str, Any]:
        return {"schema_version": SCHEMA_VERSION, "slas": [self._entry(sla) for sla in self.slas]}

    def records(self) -> Sequence[Record]:
        return [flattened("", self._entry(sla)) for sla in self.slas]

    def _entry(self, sla: SLA) -> dict[str, Any]:
        entry = {
            "sla": sla.typed,
            "availability": float(sla.availability),
            "unavailability": float(sla.unavailability),
            "nines": sla.nines if sla.unavailability else None,
            "downtime_minutes": {period: _minutes(sla, period) for period in PERIOD_HOURS},
        }
        if self.window is None:
            return entry
        budget = PRECISE.multiply(sla.unavailability, self.window.value)
        of_window = {"window_hours": float(self.window.value), "budget_minutes": float(PRECISE.multiply(budget, 60))}
        return {**entry, **of_window, **so_far.figures(self.under_way, budget)}

    def _window_rows(self) -> list[list[str]]:
        if self.window is None:
            return []
        budgets = [PRECISE.multiply(sla.unavailability, self.window.value) for sla in self.slas]
        heading = f"Budget in {readable.instant(self.window.as_typed())}"
        return [[heading, *readable.durations(budgets, _DIGITS)], *so_far.rows(self.under_way, budgets)]

    def _answer(self, sla: SLA) -> str:
        if self.window is None:
            return _answer(sla)
        budget, under_way = PRECISE.multiply(sla.unavailability, self.window.value), self.under_way
        allowed = f"{readable.duration(budget, _DIGITS)} of downtime in {readable.instant(self.window.as_typed())}"
        if not under_way:
            return f"{sla.typed} allows {allowed}."
        if (left := under_way.budget_left(budget)) < 0:
            return f"{sla.typed} is broken by {readable.duration(-left, _DIGITS)}: it allows {allowed}."
        rest = readable.duration(under_way.hours_left)
        return f"{sla.typed} leaves {readable.duration(left, _DIGITS)} of downtime for the last {rest}."

    def page(self, drawing: bool) -> Sequence[Part]:
        rows = [
            ["Availability", *map(_availability, self.slas)],
            ["Nines", *(readable.nines(sla.nines) for sla in self.slas)],
            *(
                [
                    f"Downtime a {period}",
                    *readable.durations([sla.downtime_hours(period) for sla in self.slas], _DIGITS),
                ]
                for period in PERIOD_HOURS
            ),
            *self._window_rows(),
        ]
        burning = " A burn rate above 1 spends the budget before the window ends." if self.under_way else ""
        calendar = Note(f"A year is 365 days, and a month a twelfth of it: 730 h.{burning}", "aside")
        if len(self.slas) == 1:
            return [Note(self._answer(self.slas[0]), "answer"), Table([], rows), calendar]
        return [Table(["SLA", *(sla.typed for sla in self.slas)], rows), calendar]

    def warnings(self) -> Iterable[Diagnostic]:
        return [sla.warning for sla in self.slas if sla.warning]

    def chart(self) -> Chart:
        bars = [(sla.typed, _minutes(sla, "year")) for sla in self.slas]
        if len(bars) > 1:
            return Bars(_TITLE, Axis.fitting(_AXIS, (minutes for _, minutes in bars)), bars)
        reached = max(int(self.slas[0].nines) if self.slas[0].unavailability else 4, 2)
        landmarks = [
            Mark(readable.plural(nines, "nine"), MINUTES_PER_YEAR * 10.0**-nines)
            for nines in range(reached - 1, reached + 3)
        ]
        return Gauge(_TITLE, Axis(_AXIS, is_log=True), *bars[0], landmarks)


def _minutes(sla: SLA, period: str) -> float:
    return float(PRECISE.multiply(sla.downtime_hours(period), 60))


def _availability(sla: SLA) -> str:
    return readable.near_one(sla.availability, sla.unavailability, _DIGITS)


def _answer(sla: SLA) -> str:
    if sla.is_downtime:
        return f"{sla.typed} is an availability of {_availability(sla)}."
    if not sla.unavailability:
        return f"{sla.typed} allows no downtime."
    month, year = (readable.duration(sla.downtime_hours(period), _DIGITS) for period in ("month", "year"))
    return f"{sla.typed} allows {month} of downtime a month, or {year} a year."
