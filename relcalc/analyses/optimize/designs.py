"""The designs to choose from, and what a search among them finds."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from relcalc.analyses.simulations import may_hold
from relcalc.analyses.study import ParameterPath, Study
from relcalc.analyses.sweep import Variation
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import RelcalcError
from relcalc.core.frozen import frozen
from relcalc.core.json_data import SCHEMA_VERSION, json_data
from relcalc.core.measures import COST, UNAVAILABILITY, Measure
from relcalc.core.results import Result

Choice = Mapping[int, int]
"""From the number of a variation to that of its value."""


class Design(NamedTuple):
    values: Mapping[str, str]
    cost: float
    holds: bool
    """Whether it meets the requirements, and is within the budget."""
    result: Result
    """In full only for the best design."""

    @property
    def unavailability(self) -> float:
        return self.result.unavailability


class Refusal(NamedTuple):
    """Of a design, or of all those that have these values."""

    choice: Choice
    error: RelcalcError
    is_invalid: bool
    """Whether it is no model at all, rather than one that cannot be solved."""


class Found(NamedTuple):
    measure: Measure
    """What ranks the designs besides cost."""
    front: Sequence[Design]
    best: Design | Refusal | None
    """A refusal if a design that cannot be solved may be the best."""
    refusals: Sequence[Refusal]
    rivals: Sequence[Design] = ()


@frozen
class Space:
    study: Study
    variations: Sequence[Variation]
    max_cost: Decimal | None

    def size(self, numbers: Sequence[int] | frozenset[int] | None = None) -> int:
        """How many designs there are, or how many choices for these variations."""
        chosen = self.variations if numbers is None else [self.variations[number] for number in numbers]
        return math.prod(len(variation.values) for variation in chosen)

    def values(self, choice: Choice) -> dict[ParameterPath, str]:
        return {
            self.variations[number].varied: self.variations[number].values[choice[number]] for number in sorted(choice)
        }

    def label(self, choice: Choice) -> str:
        return ", ".join(f"{varied.text}={text}" for varied, text in self.values(choice).items())

    @property
    def ceiling(self) -> float:
        """No design that costs more holds."""
        bounds = [each.bound for each in self.study.model.require if each.subject is COST and each.asks_for_better]
        return float(min([*bounds, math.inf if self.max_cost is None else self.max_cost]))

    def design(self, choice: Choice, cost: float, result: Result) -> Design:
        is_affordable = self.max_cost is None or cost <= float(self.max_cost) * (1 + 1e-12)
        values = {varied.text: text for varied, text in self.values(choice).items()}
        return Design(values, cost, result.holds and is_affordable, result)


def rivals_of(best: Design | Refusal | None, designs: Iterable[Design], space: Space, by: Measure) -> Iterator[Design]:
    """The designs that the intervals of a simulation do not show to be worse than the best."""
    for design in designs:
        if design.cost > space.ceiling or not may_hold(design.result):
            continue
        if not isinstance(best, Design):
            yield design
        elif design.values == best.values:
            continue
        elif space.max_cost is None and not math.isclose(design.cost, best.cost, rel_tol=1e-12):
            yield from [design] if design.cost < best.cost else []
        elif design.result.is_simulated or best.result.is_simulated:
            (low, high), (best_low, best_high) = (each.result.merit(by).ends for each in (design, best))
            yield from [design] if (high > best_low if by.is_more_better else low < best_high) else []


@dataclass(frozen=True)
class Optimum:
    """What `optimize` finds. `best`, `front` and `designs` are those of the JSON."""

    best: Design | None
    front: Sequence[Design]
    designs: int
    measure: Measure = field(compare=False)
    """What ranks designs besides cost. A copy of it would not be equal."""
    max_cost: float | None
    written: Mapping[str, str | None]
    """The value of each varied path in the model as it was given."""
    written_cost: float | None
    rivals: Sequence[Design] = ()
    """Simulated designs that may be better than `best`, within their intervals."""
    warnings: Sequence[Diagnostic] = ()
    notes: Sequence[Diagnostic] = ()

    def entry(self, design: Design) -> dict[str, Any]:
        found = {measure.key: design.result.estimate(measure) for measure in (UNAVAILABILITY, self.measure)}
        entry = {"values": design.values, "cost": design.cost, **{key: float(each) for key, each in found.items()}}
        entry["confidence_intervals"] = {key: each.interval for key, each in found.items() if each.interval}
        return {**json_data(entry), "holds": design.holds}

    def to_dict(self) -> dict[str, Any]:
        """The data that `--json` prints."""
        best = self.best
        return {
            "schema_version": SCHEMA_VERSION,
            "best": best and {"values": best.values, "cost": best.cost, "result": best.result.to_dict()},
            "front": list(map(self.entry, self.front)),
            "designs": self.designs,
            "rivals": list(map(self.entry, self.rivals)),
            "warnings": [*self.warnings, *self.notes],
        }
