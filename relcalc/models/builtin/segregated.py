"""Failures that meet one recovery level after another, until one succeeds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from typing import ClassVar, NamedTuple

from pydantic import Field

from relcalc.core import limits, readable
from relcalc.core.batches import PerPoint, agreed, ever, insist
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import InputError, LimitError, Mistakes
from relcalc.core.frozen import frozen
from relcalc.core.measures import as_float
from relcalc.core.records import LongRun
from relcalc.core.shapes import Shape
from relcalc.core.text import quoted
from relcalc.core.units import HOURS_PER_YEAR, ONE, PRECISE, ZERO
from relcalc.models.schema.base import Model
from relcalc.models.schema.binding import AS_WRITTEN, Binding
from relcalc.models.schema.fields import Failure, Name, Probability, Step, Text
from relcalc.models.schema.tables import Table
from relcalc.models.schema.wording import ModelWarning
from relcalc.plan.budget import StateBudget
from relcalc.plan.chain import Chain
from relcalc.plan.clocks import Step as ShapedStep
from relcalc.plan.clocks import step_of
from relcalc.plan.delay import Delay
from relcalc.plan.leaves import ChainLeaf

_TOLERATED = Decimal("0.1")


class Level(Table):
    """One way to recover."""

    name: Name = Field(description="what the level is called (restart).")
    time: Step = Field(description="τ, how long it takes (5min).")
    coverage: Probability | None = Field(None, description="The chance that it ends the failure. Not on the last.")
    bypass: Probability | None = Field(None, description="The chance that it sends the failure to the last level.")

    def outcomes(self, bind: Binding = AS_WRITTEN) -> tuple[PerPoint, PerPoint, PerPoint]:
        """The chances of ending the failure, of sending it to the last level, and of passing it on."""
        if self.coverage is None:
            return ONE, ZERO, ZERO
        coverage = bind.probability(self.coverage, "coverage")
        bypass = bind.probability(self.bypass, "bypass") if self.bypass else ZERO
        with localcontext(PRECISE):
            return coverage, bypass, 1 - coverage - bypass


class _Stage(NamedTuple):
    name: str
    time: Delay
    outcomes: tuple[PerPoint, PerPoint, PerPoint]


class _FailureType(NamedTuple):
    name: str
    probability: PerPoint
    hours: PerPoint


class Segregated(Model, init=False):
    """Failures that meet one recovery level after another.

    Each level ends the failure with some chance, sends it straight to the last level, or passes it on. The last
    level always succeeds, and the system is down until one has. The simplified and advanced variants are the
    paper's, and charge a failure for the levels that it skipped; markov charges only those that it visited.
    """

    variants: ClassVar[tuple[str, ...]] = ("simplified", "advanced", "markov")

    model: Text = Field("segregated", description="The kind of model.")
    failure: Failure = Field(description="λ, failures of every type together (8/yr).")
    bypass: Probability | None = Field(None, description="The share that goes straight to the last level (1%).")
    levels: tuple[Level, ...] = Field(description="the recovery levels in order, each with a name, time and coverage.")

    def check(self, mistakes: Mistakes) -> None:
        if not self.levels:
            mistakes.add("there is no recovery level. Add one with a name and a time.", "levels")
        if len(self.levels) > limits.LEVELS:
            raise LimitError(f"{len(self.levels):,} levels are past the limit of {limits.LEVELS:,}.")
        for index, level in enumerate(self.levels):
            is_last = index == len(self.levels) - 1
            if any(level.name == earlier.name for earlier in self.levels[:index]):
                mistakes.add(f"two levels are called {quoted(level.name)}. Rename one.", "levels", index, "name")
            if is_last and level.outcomes()[0] < 1:
                mistakes.add("the last level always succeeds. Remove its coverage.", "levels", index, "coverage")
            elif is_last and level.bypass and level.bypass.value:
                mistakes.add("the last level has nowhere to send a failure. Remove it.", "levels", index, "bypass")
            elif not is_last and level.coverage is None:
                mistakes.add("every level but the last needs a coverage. Add one, such as 90%.", "levels", index)
            elif level.outcomes()[2] < 0:
                mistakes.add("coverage and bypass add up to more than 100%. Lower one.", "levels", index, "bypass")
        super().check(mistakes)

    def compile(self, bind: Binding) -> "_Escalation":
        stages = []
        for index, level in enumerate(self.levels):
            of_level = bind.under("levels", index)
            if index == len(self.levels) - 1:
                outcomes = level.outcomes()
            else:
                insist((outcomes := level.outcomes(of_level))[2] >= 0)
            stages.append(_Stage(level.name, of_level.delay(level.time, "time"), outcomes))
        variant = str(self.chosen_variant)
        return _Escalation(
            bind.delay(self.failure, "failure").rate,
            bind.probability(self.bypass, "bypass") if self.bypass else ZERO,
            stages,
            borrowed=None if variant == "markov" else (variant, "markov"),
        )

    def warnings(self, bind: Binding = AS_WRITTEN) -> Iterator[Diagnostic]:
        levels = self.compile(bind)
        if not (levels.borrowed and agreed(levels.failure)):
            return
        try:
            ours, exact = levels.closed_form(), replace(levels, borrowed=None).closed_form()
        except InputError:
            # Solving refuses this variant. Its chain can still be exported or simulated.
            return
        outage = exact.down / exact.flow  # type: ignore[operator]
        pairs = [(ours.down, exact.down), (ours.up, exact.up), (ours.down / ours.flow, outage)]  # type: ignore[operator]
        if any(ever(abs(figure - truth) > _TOLERATED * truth) for figure, truth in pairs):
            yield ModelWarning.FAR_FROM_MARKOV(
                variant=self.chosen_variant,
                downtime=readable.duration(exact.down * HOURS_PER_YEAR),
                outage=readable.duration(outage),
            )


@frozen
class _Escalation(ChainLeaf):
    kind = "segregated"
    failure: PerPoint
    bypass: PerPoint
    levels: Sequence[_Stage]

    @property
    def _variant(self) -> str:
        return self.borrowed[0] if self.borrowed else "markov"

    def _types(self) -> list[_FailureType]:
        arriving, bypassing = 1 - self.bypass, self.bypass
        elapsed = spent_before_bypass = ZERO
        types = []
        for level in self.levels[:-1]:
            ends, bypasses, passes = level.outcomes
            elapsed = elapsed + level.time.hours
            types.append(_FailureType(level.name, arriving * ends, elapsed))
            bypassing = bypassing + arriving * bypasses
            spent_before_bypass = spent_before_bypass + arriving * bypasses * elapsed
            arriving = arriving * passes
        last, probability = self.levels[-1], arriving + bypassing
        if self._variant == "markov" and agreed(probability):
            elapsed = (arriving * elapsed + spent_before_bypass) / probability
        return [*types, _FailureType(last.name, probability, elapsed + last.time.hours)]

    def closed_form(self) -> LongRun:
        failure, types, variant = self.failure, self._types(), self._variant
        loads = {name: failure * probability * hours for name, probability, hours in types}
        if variant == "markov":
            return LongRun.from_weights(ONE, failure, loads)
        parts = {name: load / (1 + load) for name, load in loads.items()} if variant == "advanced" else loads
        down = sum(parts.values(), ZERO)
        if ever(down >= 1):
            raise InputError(
                f"the {variant} variant gives an unavailability of {readable.number(down)}, as it holds only where "
                "recovery is much shorter than the time between failures. Use --variant markov."
            )
        return LongRun(1 - down, down, down / sum(kind.probability * kind.hours for kind in types), parts)

    def shapes(self) -> Mapping[str, Shape]:
        return {f"levels.{level.name}": level.time.shape for level in self.levels if level.time.shape}

    def needs_only_means(self) -> bool:
        return True

    def cause_details(self) -> dict[str, dict[str, float]]:
        return {
            name: {
                "probability": as_float(probability),
                "per_year": as_float(probability * self.failure * HOURS_PER_YEAR),
                "mean_hours": as_float(hours),
            }
            for name, probability, hours in self._types()
        }

    def chain(self, budget: StateBudget) -> Chain:
        names = [level.name for level in self.levels]
        up = "up"
        while up in names:
            up += "_"
        first, last = 1 - self.bypass, self.bypass
        moves: list[tuple[str, str, PerPoint, ShapedStep | None]]
        moves = [(up, names[0], self.failure * first, None), (up, names[-1], self.failure * last, None)]
        for level, following in zip(self.levels, [*names[1:], up], strict=True):
            chances = zip((up, names[-1], following), level.outcomes, strict=True)
            step = step_of(level.name, level.time)
            moves += [(level.name, target, level.time.rate * chance, step) for target, chance in chances]
        return Chain.from_names({up: None, **{name: name for name in names}}, moves)
