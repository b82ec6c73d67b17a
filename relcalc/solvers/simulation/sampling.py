"""Independent replicates: their random numbers, their tallies, and what they cost.

A source of tallies gives one row for each of the REPLICATES to `Sampling.mean`, and says which figures rest
on them. Any figure f(mean of the rows) then has the jackknife's standard error, whatever lies between the two:

    se² = (n − 1) / n · Σ (f₋ᵢ − their mean)²        where f₋ᵢ is f without replicate i

Source: the R package mice.mcerror, R/jackknife.R.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, TypeVar

import numpy as np

from relcalc.core import progress
from relcalc.core.arrays import Floats, Indices
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import LimitError
from relcalc.core.frozen import frozen

T = TypeVar("T")

EXACT, SIMULATE = "exact", "simulate"
METHODS = (EXACT, SIMULATE)

REPLICATES = 16
STUDENT_95 = 2.131449545559323
"""The 97.5% quantile of Student's t with REPLICATES − 1 degrees of freedom."""
BUDGET = 3e7
"""Events of weighted paths: five to ten seconds' worth. A count, so that a seed gives the same output anywhere."""
FIRST_PATHS, FEWEST_PATHS = 512, 64
"""In each replicate: at the first try, and at the least."""

# A try that cannot be made smaller may take this many budgets before it is refused.
_OVERDRAFT = 2
# Numbers in the tallies that are kept: trades memory against simulating again.
_MOST_KEPT = 20_000_000
# Replicates move together while their arrays hold up to so many numbers: trades calls into numpy against the cache.
_TOGETHER = 2**17
# Bytes: just under the largest block whose release teaches glibc's allocator to keep its memory.
_KEPT_MEMORY = 30_000_000
# The fractions of irrational numbers whose multiples spread evenly, and differently from each other.
_STRIDES = np.array([(5**0.5 - 1) / 2, 2**0.5 - 1, (13**0.5 - 3) / 2, 3**0.5 - 1, 7**0.5 - 2, 10**0.5 - 3, 6**0.5 - 2])


class NeedsSimulationError(LimitError):
    """A figure has no exact method, and only exact ones were allowed."""


class OverrunError(Exception):
    """The first try would take more than the whole budget, and is to be made again with the fewest paths."""


class Simulated(Enum):
    """The figures that rest on some tallies."""

    LONG_RUN = auto()
    FIRST_FAILURE = auto()
    AVAILABILITY = auto()
    """At given times, and up to them."""
    RELIABILITY = auto()


@dataclass
class Ledger:
    """What the simulations of one try have found and cost."""

    tallies: dict[Hashable, Floats] = field(default_factory=dict)
    marks: set[Simulated] = field(default_factory=set)
    unseen: set[Simulated] = field(default_factory=set)
    """Where no path was down, or none was up: a chance of 0 that rests on these is not known to be 0."""
    may_have_missed: bool = False
    """Whether plain paths of some blocks never took the system down, so that they may add to any downtime found."""
    solved: dict[Hashable, Any] = field(default_factory=dict)
    """Exact solutions, which are the same without any replicate."""
    warm_ups: dict[Hashable, Any] = field(default_factory=dict)
    """What the runs behind the windows' starting states have shown of their own start."""
    work: float = 0
    warnings: list[Diagnostic] = field(default_factory=list)

    def kept(self, key: Hashable, find: Callable[[], T]) -> T:
        """Found once for all the outputs of a system, and for all the replicates of a simulation. So is a refusal."""
        if key not in self.solved:
            try:
                self.solved[key] = find()
            except LimitError as error:
                self.solved[key] = error
        if isinstance(self.solved[key], LimitError):
            raise self.solved[key]
        found: T = self.solved[key]
        return found


@dataclass
class Archive:
    """The tallies of an analysis, so that a block that is the same at two points is simulated once for both."""

    kept: dict[Hashable, tuple[Floats, float, list[Diagnostic]]] = field(default_factory=dict)
    work: float = 0
    """Without that of the tallies that were found here."""

    def tallies(self, key: Hashable, simulate: Callable[[], Floats], ledger: Ledger) -> Floats:
        """The ledger is charged either way, so that the stopping rule decides alike."""
        if key in self.kept:
            rows, work, warnings = self.kept[key]
            ledger.work += work
            ledger.warnings += warnings
            return rows
        before, warned = ledger.work, len(ledger.warnings)
        rows = simulate()
        self.work += ledger.work - before
        if rows.size + sum(kept.size for kept, _, _ in self.kept.values()) > _MOST_KEPT:
            self.kept.clear()
        self.kept[key] = rows, ledger.work - before, ledger.warnings[warned:]
        return rows


@frozen(eq=True)
class Sampling:
    method: str | None = None
    """EXACT refuses to simulate, and SIMULATE does so where it need not."""
    samples: int | None = None
    """Paths in all. None takes as many as the target needs and the budget allows."""
    seed: int = 0
    budget: float = BUDGET
    """With none, there is one try, of this growth."""
    growth: float = 1
    """The paths as a multiple of FIRST_PATHS."""
    may_shrink: bool = False
    """Whether the caller will answer an OverrunError."""
    left_out: int | None = None
    ledger: Ledger = field(default_factory=Ledger, compare=False)
    archive: Archive | None = field(default=None, compare=False)

    @property
    def paths(self) -> int:
        """In each replicate."""
        return max(-(-self.samples // REPLICATES), FEWEST_PATHS) if self.samples else int(FIRST_PATHS * self.growth)

    def anew(self, growth: float, may_shrink: bool = False) -> "Sampling":
        return replace(self, growth=growth, may_shrink=may_shrink, ledger=Ledger())

    def without(self, replicate: int) -> "Sampling":
        return replace(self, left_out=replicate)

    def replicates(self, numbers: float) -> Iterator["Draws"]:
        """All of them, as many together as is quickest if each holds so many numbers at a time."""
        together = 2 ** int(math.log2(min(max(_TOGETHER / numbers, 1), REPLICATES)))
        for first in range(0, REPLICATES, together):
            progress.report("Simulating", first, REPLICATES)
            yield Draws(self, first, together)

    def mean(self, key: Hashable, simulate: Callable[[], Floats], mark: Simulated) -> Floats:
        """Of the replicates' tallies, which are `simulate`'s rows. It is called once for each key."""
        if self.method == EXACT:
            raise NeedsSimulationError(
                "there is no exact method for this figure with these shapes. Leave out --method exact."
            )
        ledger, archive = self.ledger, self.archive
        if key not in ledger.tallies:
            ledger.tallies[key] = archive.tallies((key, self.paths), simulate, ledger) if archive else simulate()
        ledger.marks.add(mark)
        rows = ledger.tallies[key] if self.left_out is None else np.delete(ledger.tallies[key], self.left_out, axis=0)
        # Rows whose spread was widened may have negative entries.
        return np.asarray(np.maximum(rows.mean(axis=0), 0))


class Draws:
    """The random numbers of some replicates that move together, and the account of their work.

    The replicates are numbered from 0, and are independent since no number serves two of them. The numbers are common
    to all models, so that two nearly alike have nearly the same errors.
    """

    def __init__(self, sampling: Sampling, first: int = 0, replicates: int = 1) -> None:
        self.sampling, self.replicates, self.work = sampling, replicates, 0.0
        self.random = np.random.default_rng([sampling.seed, first])
        self._shifting = np.random.default_rng([sampling.seed, REPLICATES])
        self._first, self._calls = first, 0
        # Without this, each round's arrays go back to the operating system, and come anew page by page.
        np.empty(_KEPT_MEMORY, np.uint8)

    def shifts(self) -> Floats:
        """A number in [0, 1) for each replicate, from a stream that stays in step however many paths a model has."""
        return self._shifting.random(REPLICATES)[self._first : self._first + self.replicates]

    def spread(self, replicate: Indices) -> Floats:
        """Randomized quasi-Monte Carlo: a number in (0, 1) for each path, from a randomly shifted Kronecker sequence.

        One path's numbers are independent and uniform. Neighbours, which are alike, get very different ones, and
        that takes most of the variance out of their sum. Each replicate has a sequence of its own.
        """
        self._calls += 1
        stride = _STRIDES[self._calls % len(_STRIDES)]
        numbers = np.arange(len(replicate), dtype=float) * stride
        numbers += (self.shifts() - replicate.searchsorted(np.arange(self.replicates)) * stride)[replicate]
        numbers -= np.floor(numbers)
        return np.asarray(np.maximum(numbers, 2.0**-60, out=numbers))

    def spend(self, work: float) -> None:
        self.sampling.ledger.work += work
        self.work += work
        self.foresee(0)

    def foresee(self, more_work: float) -> None:
        """Only a first try can overrun, since the work of a later one is known from the one before."""
        sampling, of_all = self.sampling, (self.work + more_work) * REPLICATES / self.replicates
        if sampling.may_shrink and of_all > sampling.budget:
            raise OverrunError
        if not sampling.samples and sampling.growth <= 1 and of_all > _OVERDRAFT * BUDGET:
            raise LimitError(
                "this model has too many events or clocks to simulate in the time allowed. Give some steps their "
                f"means alone, or give --samples {FEWEST_PATHS * REPLICATES} to simulate it however long that takes."
            )


def add_by_replicate(tally: Floats, replicate: Indices, column: Indices, values: Floats) -> None:
    """To a contiguous tally with a row for each replicate."""
    np.add.at(tally.reshape(-1), replicate * tally.shape[1] + column, values)


def margin_of_error(estimates: Floats) -> float:
    """Half the width of the 95% interval of the mean of the replicates' estimates."""
    return STUDENT_95 * float(estimates.std(ddof=1)) / math.sqrt(len(estimates))
