"""Many points of a study, solved together.

The model is checked once, with the first point's values, and compiled with an array in place of each varied number.
Points that go different ways there are split into groups. What takes no arrays (a clock, a schedule, a count, a large
chain) says so, and its points are solved one at a time.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice

import numpy as np

from relcalc.analyses.study import ParameterPath, Study
from relcalc.core import limits, progress
from relcalc.core.batches import Diverged, NotBatched, insist
from relcalc.core.errors import LimitError, RelcalcError
from relcalc.core.results import Result
from relcalc.core.text import KeyPath
from relcalc.core.units import Quantity, quantity_or_none
from relcalc.evaluate.batch import answers
from relcalc.formats.documents import paths
from relcalc.models.parameters import parameters_of
from relcalc.models.registry import build
from relcalc.models.schema.binding import Binding, Column
from relcalc.plan.stack import MOST_STATES

Columns = Mapping[ParameterPath, Sequence[str | None]]
"""Each path's value at each point. None leaves it as it is written."""
Outcome = Result | RelcalcError

# Fewer points are solved one at a time: a batch costs about four solutions before its first point.
_FEWEST_POINTS = 12
# Points times the model's parameters in one batch: it bounds the memory, and the time between reports of progress.
_MOST_VALUES = 200_000
# How often a point's group may be split. Each split repeats the work up to it.
_MOST_SPLITS = 12
# A batch's first and last points must be this close to their own solutions: far more than the rounding of either.
_AGREEMENT = 1e-10


def solve_all(study: Study, columns: Columns, activity: str) -> list[Outcome]:
    """The result of each point, or why it has none."""
    found = dict(outcomes(study, columns, activity))
    return [found[point] for point in range(len(found))]


def outcomes(study: Study, columns: Columns, activity: str) -> Iterator[tuple[int, Outcome]]:
    """As `solve_all`, with each point's number, in the order in which they are solved."""
    points = _Points(study, columns, activity)
    study.expect(points.total)
    return points.outcomes()


def can_be_batched(study: Study, columns: Columns, activity: str) -> bool:
    """Whether points like the first few go together, or need a solution each."""
    points = _Points(study, {varied: column[: 8 * _FEWEST_POINTS] for varied, column in columns.items()}, activity)
    try:
        return points.together(max(points.first_groups(), key=len)) is not None
    except Diverged:
        return True


def values_at(columns: Columns, point: int) -> dict[ParameterPath, str]:
    return {varied: text for varied, column in columns.items() if (text := column[point]) is not None}


def _groups(points: Iterable[int], labels: Iterable[Hashable]) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for point, label in zip(points, labels, strict=True):
        groups.setdefault(label, []).append(point)
    return list(groups.values())


class _Points:
    def __init__(self, study: Study, columns: Columns, activity: str) -> None:
        self.study, self.columns, self.activity = study, columns, activity
        self.total = len(next(iter(columns.values()), ()))
        self.done = 0
        self.is_counted = False
        self.alone: Callable[[int], Outcome] = cache(self._solve_alone)
        self.quantities: dict[ParameterPath, list[Quantity | None]] = {}

    def outcomes(self) -> Iterator[tuple[int, Outcome]]:
        pending = [(group, 0) for group in reversed(self.first_groups())]
        while pending:
            points, splits = pending.pop()
            try:
                together = self.together(points) if splits <= _MOST_SPLITS and len(points) >= _FEWEST_POINTS else None
            except Diverged as parting:
                pending += [(group, splits + 1) for group in reversed(_groups(points, parting.labels))]
                continue
            for entry in zip(points, together or map(self.alone, points), strict=True):
                self.done += 1
                yield entry

    def _solve_alone(self, point: int) -> Outcome:
        try:
            result = self.study.step(values_at(self.columns, point), self.activity, self.done, self.total)
        except RelcalcError as refusal:
            return refusal
        if result.is_simulated and self.total > limits.SIMULATED_POINTS and not self.is_counted:
            self.is_counted = True
            self._count_simulations(point)
        return result

    def _count_simulations(self, point: int) -> None:
        """Points that differ only outside the simulated blocks share one simulation."""
        deciding: list[Sequence[str | None]] = []
        for varied, column in self.columns.items():
            if other := next((text for text in column if text not in (None, column[point])), None):
                before = self.study.simulations.work
                try:
                    self.study.step({**values_at(self.columns, point), varied: other}, self.activity, 0, self.total)
                except RelcalcError:
                    before = -1
                deciding += [column] if self.study.simulations.work > before else []
            if (needed := len(set(zip(*deciding, strict=True)))) > limits.SIMULATED_POINTS:
                raise LimitError(
                    f"this model must be simulated anew for at least {needed:,} points, which is past the limit of "
                    f"{limits.SIMULATED_POINTS:,}. Ask for fewer."
                )
        self.study.expect(needed)

    def first_groups(self) -> list[list[int]]:
        """Points go together if they differ only in numbers that have the same units, and none is zero."""
        if self.total < _FEWEST_POINTS:
            return [list(range(self.total))]
        labels: list[list[Hashable]] = []
        for varied, column in self.columns.items():
            known = self._read(varied, set(column))
            self.quantities[varied] = list(map(known.__getitem__, column))
            kinds = {
                text: (read.dimension, read.unit, not read.value) if read else text for text, read in known.items()
            }
            if len(set(kinds.values())) > 1:
                labels.append(list(map(kinds.__getitem__, column)))
        groups = _groups(range(self.total), zip(*labels, strict=True)) if labels else [list(range(self.total))]
        most = max(_MOST_VALUES // (1 + sum(1 for _ in parameters_of(self.study.model))), 4 * _FEWEST_POINTS)
        return [group[start : start + most] for group in groups for start in range(0, len(group), most)]

    def _read(self, varied: ParameterPath, texts: Iterable[str | None]) -> dict[str | None, Quantity | None]:
        if varied.is_file:
            return dict.fromkeys(texts)
        data, key = self.study.document.data, varied.keys[0]
        return {text: quantity_or_none(paths.value_at(data, key) if text is None else text) for text in texts}

    def together(self, points: Sequence[int]) -> list[Result] | None:
        first = self.alone(points[0])
        if not isinstance(first, Result):
            # The later points may well be valid.
            raise Diverged([2 * place < len(points) for place in range(len(points))])
        if first.is_simulated or first.cycle or (first.method.states or 0) > MOST_STATES:
            return None
        try:
            with progress.within(self.activity, self.done, self.total):
                results = self._answers(points)
        except (NotBatched, RelcalcError):
            return None
        return results if _agree(first, results[0]) and _agree(self.alone(points[-1]), results[-1]) else None

    def _answers(self, points: Sequence[int]) -> list[Result]:
        data = self.study.data_with(values_at(self.columns, points[0]))
        model, columns = build(data), dict(self._columns(points))
        parameters = list(parameters_of(model))
        # A file may spell a key in its own way.
        spelt = {paths.as_written(data, parameter.path): parameter.path for parameter in parameters}
        bind = Binding({spelt.get(key, key): column for key, column in columns.items()}, bound=set(), varying=set())
        plan = model.bound_plan(bind)
        computed = (parameter.path for parameter in parameters if parameter.quantity.names & bind.varying)
        insist(bind.bound.issuperset([*bind.columns, *computed]))
        return answers(plan, model.plan, self.study.request, len(points))

    def _columns(self, points: Sequence[int]) -> Iterator[tuple[KeyPath, Column]]:
        for varied, texts in self.columns.items():
            quantities, text = self.quantities[varied], texts[points[0]]
            if (first := quantities[points[0]]) and any(texts[point] != text for point in islice(points, 1, None)):
                values = np.array([quantities[point].value for point in points])  # type: ignore[union-attr]
                yield from ((key, Column(values, first.dimension)) for key in varied.keys)


def _agree(alone: Outcome, batched: Result) -> bool:
    if not isinstance(alone, Result) or (alone.warnings, alone.notes) != (batched.warnings, batched.notes):
        return False
    ones, others = _numbers(alone), _numbers(batched)
    return len(ones) == len(others) and all(
        one == other or (one and other and abs(one - other) <= _AGREEMENT * abs(one))
        for one, other in zip(ones, others, strict=True)
    )


def _numbers(result: Result) -> list[float | None]:
    numbers = [*result.figures().values(), result.cost, *result.measures.values()]
    for point in result.at:
        numbers += [*point[:6], *point.measures.values()]
    return numbers
