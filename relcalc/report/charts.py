"""Charts as data, for the terminal and for picture files to draw."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple


class Axis(NamedTuple):
    label: str
    """With the unit."""
    is_log: bool = False

    @classmethod
    def fitting(cls, label: str, values: Iterable[float]) -> "Axis":
        """Logarithmic where the values span enough to hide the small ones."""
        positive = [value for value in values if 0 < value < math.inf]
        return cls(label, bool(positive) and max(positive) > 30 * min(positive))

    def shows(self, value: float | None) -> bool:
        return value is not None and math.isfinite(value) and (value > 0 or not self.is_log)


class Mark(NamedTuple):
    """A line across a chart, such as a requirement."""

    label: str
    value: float


class Curves(NamedTuple):
    title: str
    x: Axis
    y: Axis
    series: Mapping[str, Sequence[tuple[float, float]]]
    x_marks: Sequence[Mark] = ()
    y_marks: Sequence[Mark] = ()

    def shown(self) -> dict[str, list[tuple[float, float]]]:
        return {
            name: sorted((x, y) for x, y in points if self.x.shows(x) and self.y.shows(y))
            for name, points in self.series.items()
        }


class Bars(NamedTuple):
    title: str
    axis: Axis
    bars: Sequence[tuple[str, float]]
    marks: Sequence[Mark] = ()


class Tornado(NamedTuple):
    """How far a figure moves from `base` when each parameter goes down, and when it goes up."""

    title: str
    axis: Axis
    base: float
    sides: tuple[str, str]
    bars: Sequence[tuple[str, float | None, float | None]]
    marks: Sequence[Mark] = ()


class Histogram(NamedTuple):
    title: str
    axis: Axis
    values: Sequence[float]
    percentiles: Sequence[Mark]
    marks: Sequence[Mark] = ()


Chart = Curves | Bars | Tornado | Histogram

_TIME_UNITS = (("years", 8760.0), ("days", 24.0), ("hours", 1.0), ("minutes", 1 / 60), ("seconds", 1 / 3600))


def time_unit(longest_hours: float) -> tuple[str, float]:
    """The name and size in hours of the unit that suits an axis up to this time."""
    return next((unit for unit in _TIME_UNITS if longest_hours >= 3 * unit[1]), _TIME_UNITS[-1])
