"""The command that goes from a list of outages to what happened, a forecast and a model."""

from functools import partial
from typing import Annotated

import typer

from relcalc.cli import streams
from relcalc.cli.flags import analysis_option, option_in, output_option
from relcalc.cli.options import Seed
from relcalc.cli.output import Output
from relcalc.cli.run import Run
from relcalc.core.errors import InputError, Mistakes, at_place, find_name
from relcalc.core.frozen import frozen
from relcalc.core.requirements import Requirement, read_requirement
from relcalc.core.text import quoted
from relcalc.core.units import Quantity, read_duration, read_natural, read_probability
from relcalc.formats.files import write_output
from relcalc.formats.in_use import reserve_output
from relcalc.formats.tables.cells import HOUR, SECOND
from relcalc.logs.counting import Hours
from relcalc.logs.fit import OPEN_DOWN, OPEN_SKIP, Question, fit_log
from relcalc.logs.outages import MONTH
from relcalc.logs.reading.columns import Named
from relcalc.logs.reading.dates import ORDERS
from relcalc.logs.reading.durations import UNITS
from relcalc.logs.reading.files import read_log
from relcalc.logs.reading.filters import Condition, Impact
from relcalc.logs.reading.log import Reading
from relcalc.logs.reading.times import Clock
from relcalc.logs.reading.zones import read_zone
from relcalc.logs.saving import as_toml
from relcalc.logs.windows import Terms
from relcalc.report.views.logs.fit import FitView

_OBSERVED = ("availability", "unavailability", "nines", "mttf", "mttr", "downtime", "outages")
_LONGEST_WINDOW = 1200 * MONTH

_MARKS = {"comma": ",", "point": "."}
_OPEN = (OPEN_DOWN, OPEN_SKIP)
_log_option = partial(option_in, "Reading the log")
_contract_option = partial(option_in, "What the contract counts")

LogFiles = Annotated[
    list[str],
    typer.Argument(
        metavar="LOG...", help="CSV, TSV, JSON, JSON Lines or .xlsx, or - for standard input. Several are pages."
    ),
]


def _microseconds(duration: Quantity) -> float:
    return float((duration.value * int(HOUR)).to_integral_value())


def _read_window(text: str) -> Quantity:
    window = read_duration(text)
    if not SECOND <= _microseconds(window) <= _LONGEST_WINDOW:
        raise InputError(f"{quoted(text)} is no window from 1s to 100yr. Give one such as 1mo.")
    return window


def _read_unit(text: str) -> float:
    spelt_out = {"milliseconds": "ms", "seconds": "s", "sec": "s", "minutes": "min", "hours": "h", "days": "d"}
    return UNITS[find_name("unit", spelt_out.get(text.strip().lower(), text), UNITS)]


def _read_requirement(text: str) -> Requirement:
    requirement = read_requirement(text)
    if requirement.measure not in _OBSERVED:
        raise InputError(f"a log does not show {requirement.measure}. Use one of {', '.join(_OBSERVED)}.")
    return requirement


@frozen
class Layout:
    start: Annotated[
        str | None,
        _log_option("--start", "COLUMN", "When each outage began, or DATE+TIME. Default: found by its name."),
    ] = None
    end: Annotated[str | None, _log_option("--end", "COLUMN", "When it ended.")] = None
    duration: Annotated[str | None, _log_option("--duration", "COLUMN", "Or how long it lasted.")] = None
    event: Annotated[
        str | None, _log_option("--event", "COLUMN", "The rows are up and down events; --start is their time.")
    ] = None
    where: Annotated[
        list[str] | None,
        _log_option("--where", "FILTER", "Keep rows: 'impact=major,critical' or 'impact!=none'. Repeatable."),
    ] = None
    by: Annotated[str | None, _log_option("--by", "COLUMN", "Share the downtime among its values.")] = None
    sheet: Annotated[
        str | None, _log_option("--sheet", "NAME", "Which sheets of a workbook, or lists of a JSON file.")
    ] = None
    timezone: Annotated[
        str | None, _log_option("--timezone", "NAME", "Of months, and of times without an offset. Default: UTC.")
    ] = None
    dates: Annotated[
        str | None, _log_option("--dates", "ORDER", "dmy or mdy, for 03/04/2025.", autocompletion=lambda: ORDERS)
    ] = None
    time_unit: Annotated[
        str | None,
        _log_option("--time-unit", "UNIT", "s, min, h or d, for bare numbers.", autocompletion=lambda: list(UNITS)),
    ] = None
    decimal: Annotated[
        str | None, _log_option("--decimal", "MARK", "comma or point, for 1.440.", autocompletion=lambda: list(_MARKS))
    ] = None
    exclude: Annotated[
        list[str] | None,
        _contract_option("--exclude", "FILTER", "Take these rows' time off: 'type=maintenance'. Repeatable."),
    ] = None
    impact: Annotated[
        str | None, _contract_option("--impact", "SHARES", "Count outages in part: 'severity=minor:10%,major:50%'.")
    ] = None

    def reading(self, mistakes: Mistakes) -> Reading:
        clock = Clock(
            mistakes.read_flag("--timezone", read_zone, self.timezone),
            mistakes.read_flag("--dates", lambda name: find_name("order", name, ORDERS), self.dates),
            mistakes.read_flag("--time-unit", _read_unit, self.time_unit),
            mistakes.read_flag("--decimal", lambda name: _MARKS[find_name("mark", name, _MARKS)], self.decimal),
        )
        return Reading(
            clock,
            Named(self.start, self.end, self.duration, self.event),
            mistakes.read_each("--where", Condition.read, self.where),
            self.by,
            self.sheet,
            mistakes.read_each("--exclude", Condition.read, self.exclude),
            mistakes.read_flag("--impact", Impact.read, self.impact),
        )


@frozen
class Asking:
    hours: Annotated[
        list[str] | None, _contract_option("--hours", "HOURS", "Only these count: 'Mon-Fri 09:00-17:00'. Repeatable.")
    ] = None
    open: Annotated[
        str | None,
        _contract_option(
            "--open", "HOW", "down or skip, for rows with no end. Default: both.", autocompletion=lambda: _OPEN
        ),
    ] = None
    since: Annotated[
        str | None, analysis_option("--from", "TIME", "When watching began, or -90d. Default: the first start.")
    ] = None
    until: Annotated[str | None, analysis_option("--to", "TIME", "When it ended, or now. Default: the last end.")] = (
        None
    )
    sla: Annotated[str | None, analysis_option("--sla", "SHARE", "The availability promised in each window.")] = None
    budget: Annotated[str | None, analysis_option("--budget", "DURATION", "Or the downtime allowed in each.")] = None
    window: Annotated[
        str, analysis_option("--window", "DURATION", "Over which it is judged. Default: 1mo, by calendar.")
    ] = "1mo"
    max_risk: Annotated[
        str | None, analysis_option("--max-risk", "SHARE", "A gate on the chance of a breach in the next window.")
    ] = None
    require: Annotated[
        list[str] | None,
        analysis_option("--require", "EXPR", "A gate on what was observed, as in 'availability>=99.9%'. Repeatable."),
    ] = None
    seed: Seed = None
    save: Annotated[str | None, output_option("--save", "FILE", "Also write a model as TOML; - prints only that.")] = (
        None
    )
    report: Annotated[str | None, output_option("--report", "FILE", "Also write the page as one HTML file.")] = None

    def question(self, mistakes: Mistakes) -> Question:
        return Question(
            self._terms(mistakes),
            self.since,
            self.until,
            mistakes.read_each("--require", _read_requirement, self.require),
            mistakes.read_flag("--max-risk", read_probability, self.max_risk),
            mistakes.read_flag("--seed", read_natural, self.seed) or 0,
            mistakes.read_each("--hours", Hours.read, self.hours),
            mistakes.read_flag("--open", lambda name: find_name("reading", name, _OPEN), self.open),
        )

    def _terms(self, mistakes: Mistakes) -> Terms:
        if self.sla is not None and self.budget is not None:
            mistakes.add("--sla and --budget both set the downtime that is allowed. Give one of the two.")
        if self.max_risk is not None and self.sla is None and self.budget is None:
            mistakes.add("--max-risk needs the downtime that is allowed. Give --sla 99.9% or --budget 43min.")
        window = mistakes.read_flag("--window", _read_window, self.window)
        sla = mistakes.read_flag("--sla", read_probability, self.sla)
        budget = mistakes.read_flag("--budget", read_duration, self.budget)
        return Terms(
            _microseconds(window) if window else MONTH,
            window is not None and _microseconds(window) == MONTH and window.unit.startswith("mo"),
            sla.complement if sla else None,
            _microseconds(budget) if budget else None,
            budget.as_typed() if budget else 0,
        )


def fit(logs: LogFiles, layout: Layout, asking: Asking, output: Output, run: Run) -> int:
    """What a list of outages shows, and what next month may bring.

    It reads a pager's or a tracker's export, a status page's JSON, a monitor's events or a spreadsheet.
    --save makes a model of it for the other commands.

    relcalc examples outages | relcalc fit - --sla 99.9% --by service
    """
    mistakes = run.mistakes
    reading, question = layout.reading(mistakes)._replace(needs_hours=bool(asking.hours)), asking.question(mistakes)
    for flag, file in (("--save", asking.save), ("--report", asking.report)):
        with mistakes.collect():
            reserve_output(flag, file)
    if asking.save == asking.report == "-":
        mistakes.add("--save and --report both go to standard output. Give one of them a file.")
    mistakes.raise_any()
    log = read_log(logs, reading)
    try:
        found = fit_log(log, question)
    finally:
        # The rows left out may be why it is refused.
        run.warn(log.rows.warnings)
    view, outputs = FitView(found), []
    if asking.save is not None:
        with at_place("--save"):
            outputs.append(("--save", asking.save, as_toml(found)))
    if asking.report is not None:
        from relcalc.report.html.log import log_report

        outputs.append(("--report", asking.report, log_report(found)))
    for flag, file, content in outputs:
        if file != "-":
            write_output(flag, file, content)
    if printed := [content for _, file, content in outputs if file == "-"]:
        run.warn([*found.warnings, *found.notes])
        streams.write(printed[0])
    else:
        output.show(view, run)
    return 0 if view.holds else 1
