"""A log's picture: its windows against their budgets, and its lengths beside the fitted shapes."""

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.formats.tables.cells import DAY, HOUR
from relcalc.logs.fit import Fit
from relcalc.report.charts import Axis, Chart, Columns, Curves, Panels, Point, time_unit
from relcalc.report.views.logs.fit_windows import allowance, file_names, is_by_calendar, noun

_POINTS = 120
_MOST_COLUMNS = 500


def lengths(fit: Fit) -> Curves:
    """On log axes, where a shape that misses the rare long outages is seen to."""
    longest_first = np.sort(fit.observed.outages.lengths)[::-1]
    count = len(longest_first)
    if not count:
        return Curves("Lengths of the outages", Axis("Length"), Axis("Share"), {}, caption="There was no outage.")
    unit, hours = time_unit(float(np.median(longest_first)) / HOUR)

    def points(times: Floats, shares: Floats) -> list[Point]:
        visible = shares >= 0.5 / count
        return list(zip((times[visible] / HOUR / hours).tolist(), (100 * shares[visible]).tolist(), strict=True))

    ranks = np.arange(count) if count <= _POINTS else np.geomspace(1, count, _POINTS).astype(np.int64) - 1
    logged = np.unique(np.append(longest_first[ranks], longest_first[::-1][ranks]))
    series = {"logged": points(logged, (count - np.searchsorted(longest_first[::-1], logged)) / count)}
    grid = np.geomspace(longest_first[-1], longest_first[0], _POINTS)
    for shape in fit.shapes:
        series[shape.name] = points(grid, shape.at_least(grid))
    caption = f"Nearest: {fit.shapes[0].in_words}" if fit.shapes else ""
    x, y = Axis(f"Length ({unit})", is_log=True), Axis("Outages at least this long (%)", is_log=True)
    return Curves("Lengths of the outages", x, y, series, caption=caption, dotted=["logged"])


def windows(fit: Fit) -> Columns:
    shown = fit.windows[-_MOST_COLUMNS:]
    budgets = [window.budget for window in shown if window.budget is not None]
    unit, hours = time_unit(max([window.downtime for window in shown] + budgets) / HOUR or 1)
    names = [fit.log.clock.text(window.start) for window in shown]
    if is_by_calendar(fit):
        names = [f"{fit.log.clock.moment(window.start):%b %Y}" for window in shown]
    elif fit.terms.window >= DAY:
        names = [name.removesuffix(" 00:00") for name in names]
    return Columns(
        f"Downtime in each {noun(fit)}",
        Axis(f"Downtime ({unit})"),
        names,
        [window.downtime / HOUR / hours for window in shown],
        [budget / HOUR / hours for budget in budgets],
        "budget" if fit.terms.allowed_share is None else f"budget of {allowance(fit)}",
        f"The last {len(shown):,} of {len(fit.windows):,}." if len(shown) < len(fit.windows) else "",
    )


def picture(fit: Fit) -> Chart:
    charts: list[Columns | Curves] = [windows(fit)] if fit.windows else []
    if fit.observed.outages.number or not charts:
        charts.append(lengths(fit))
    return Panels(file_names(fit), charts)
