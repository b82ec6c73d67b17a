"""What matters most: each parameter's elasticity, and the effect of halving it, doubling it or having one more."""

import math
from collections.abc import Container, Mapping, Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

import numpy as np

from relcalc.analyses.batch import Outcome, outcomes
from relcalc.analyses.study import Change, ParameterPath, Study, cause_of
from relcalc.analyses.wording import SensitivityNote
from relcalc.core.arrays import Floats
from relcalc.core.errors import InputError, LimitError, RelcalcError
from relcalc.core.leading import Lead, leading
from relcalc.core.measures import MTTF, PFD, TOP, UNAVAILABILITY, UNRELIABILITY, Basis
from relcalc.core.results import Result
from relcalc.core.text import listed
from relcalc.core.units import ONE, PRECISE
from relcalc.models.parameters import parameters_of
from relcalc.models.schema.parameters import COMPLEMENT, COUNT, Parameter
from relcalc.solvers.simulation.sampling import REPLICATES, STUDENT_95

# A central difference over this step in ln x is right to about 1e-8.
_STEP = Decimal("1e-4")
# A simulation cannot show a small change.
_SIMULATED_STEP = Decimal("1.25").ln()
# Of a simulated change, as of a simulated figure: replicates do not show a bias that all of them have.
_LEAST_ERROR = 1e-3
_RESOLUTION = 1e-9
_HALF, _TWICE = Decimal("0.5"), Decimal(2)
_SCHEDULE_KEYS = ("every", "lasts", "offset", "test_every", "overhaul_every")
_NO_FIGURE = {
    UNAVAILABILITY.key: "the system is never down in the long run, so no parameter matters. Give it a way to fail.",
    UNRELIABILITY.key: "there is no chance of a failure by that time to rank by. Give a later --at, or none.",
    TOP.key: "there is no chance of being down at that time to rank by. Give a later --at.",
    MTTF.key: "there is no finite mean time to failure above zero to rank by. Add --at, as in --at 1yr.",
}


class Effect(NamedTuple):
    parameter: str
    with_respect_to: str
    elasticity: float | None
    """None where the figure jumps at this value, or cannot be computed."""
    halved: Decimal | None
    doubled: Decimal | None
    """The figure then; None where that is no valid model."""
    reason: str | None = None
    """Why a change of it cannot be computed, where that is past a limit."""
    error: float | None = None
    halved_error: float | None = None
    doubled_error: float | None = None
    """Half the 95% interval of a simulated elasticity, and of each change in the figure."""

    @property
    def is_of_a_schedule(self) -> bool:
        return self.parameter.rpartition(".")[2] in _SCHEDULE_KEYS


class CountEffect(NamedTuple):
    parameter: str
    value: int
    one_more: Decimal | None
    reason: str | None
    error: float | None = None


class Sensitivity(NamedTuple):
    base: Result
    lead: Lead
    value: Decimal
    """Of the measure that is ranked."""
    parameters: Sequence[Effect]
    counts: Sequence[CountEffect]
    at_fixed_availability: Sequence[str]
    """The parameters that set the mttr of a unit whose availability is given."""
    needs: Container[str] = ()
    """The counts that say how many must be up. One more of those is no improvement that anyone could buy."""


def sensitivity(study: Study, parameters: Sequence[Parameter] | None = None) -> Sensitivity:
    """`parameters` are those to try. By default they are all but the incidental ones."""
    if parameters is None:
        parameters = [parameter for parameter in parameters_of(study.model) if not parameter.is_incidental]
    with localcontext(PRECISE):
        return _Analysis(study, parameters).run()


class _Trial(NamedTuple):
    """The model with one value changed."""

    figure: Decimal | None = None
    """None where that is no valid model, or has no such figure."""
    refusal: RelcalcError | None = None
    replicates: Floats | None = None
    """A simulated figure without each replicate in turn, as a share of the figure as written."""
    bound: float = 0
    """On the error of a figure that is bounded."""


class _Analysis:
    def __init__(self, study: Study, parameters: Sequence[Parameter]) -> None:
        self.study = study
        self.counts = [parameter for parameter in parameters if parameter.role == COUNT]
        self.others = [parameter for parameter in parameters if parameter.role != COUNT]
        study.expect(1 + 4 * len(self.others) + len(self.counts), are_compared=True)
        self.base = study.solve({})
        self.lead = leading([self.base])
        self.measure = self.lead.ranked
        value = self._figure(self.base)
        if not (value and value.is_finite()):
            reason = f"the {self.measure.noun} is zero or infinite, so no change is a share of it. Name another figure."
            reason = reason if self.lead.is_chosen else _NO_FIGURE.get(self.measure.key, reason)
            raise InputError(" ".join([reason, *self.base.notes]))
        self.value = value
        self.written = self._trial({}, self.base)
        self.is_simulated = self.written.replicates is not None
        # A bound's part in a central difference falls with the step, and the curvature's grows with its square.
        balanced = Decimal(math.cbrt(self.written.bound / abs(float(value)))) if self.written.bound else _STEP
        self.step = _SIMULATED_STEP if self.is_simulated else min(max(balanced, _STEP), _SIMULATED_STEP)
        self.resolution = max(_RESOLUTION, (self.base.method.relative_error or 0) / float(_STEP))

    def run(self) -> Sensitivity:
        factors = [_HALF, _TWICE, self.step.exp(), (-self.step).exp()]
        effects = list(map(self._effect, self.others, self._scaled(self.others, factors)))
        effects.sort(key=lambda effect: 1 if effect.elasticity is None else -abs(effect.elasticity))
        if self.measure.key == TOP.key and self.base.cycle:
            effects.sort(key=lambda effect: effect.is_of_a_schedule)
            self.base.notes.append(SensitivityNote.BY_PHASE())
        self.base.notes += [
            SensitivityNote.NOT_IN_FULL(parameter=each.parameter, reason=each.reason) for each in effects if each.reason
        ]
        changes = [(self.study.path_of(count), str(int(count.quantity.value) + 1)) for count in self.counts]
        known = self._by_blocks(changes)
        more = [self._one_more(*change, known.get(change), done) for done, change in enumerate(changes)]
        if held := self._at_fixed_availability():
            vary = "varies" if len(held) == 1 else "vary"
            self.base.notes.append(SensitivityNote.AVAILABILITY_HELD(parameters=listed(held, most=4), vary=vary))
        return Sensitivity(self.base, self.lead, self.value, effects, more, held, self._needs())

    def _needs(self) -> list[str]:
        """With the counts of copies that are all needed, as they are where nothing else is written."""
        written = list(parameters_of(self.study.model))
        spared = {each.path[:-1] for each in written if each.path[-1] in ("need", "capacity", "switchover")}
        whole = [each for each in written if each.path[-1] == "count" and each.path[:-1] not in spared]
        return self._feeding([*whole, *(each for each in written if each.path[-1] in ("need", "k"))])

    def _at_fixed_availability(self) -> list[str]:
        written = [each for each in parameters_of(self.study.model) if each.path[-2:-1] != ("parameters",)]
        units = {each.path[:-1] for each in written if each.path[-1] in ("availability", "unavailability")}
        return self._feeding([each for each in written if each.path[-1] == "mttr" and each.path[:-1] in units])

    def _feeding(self, values: Sequence[Parameter]) -> list[str]:
        """Those of them that are varied, and the parameters that they take from any system around them."""
        paths = {each.path for each in values} | {
            (*each.path[:depth], "parameters", name)
            for each in values
            for name in each.quantity.names
            for depth in range(0, len(each.path), 2)
        }
        return [self.study.path_of(each).text for each in (*self.others, *self.counts) if each.path in paths]

    def _figure(self, result: Result) -> Decimal | None:
        value = result.merit(self.measure).value
        return None if value is None else Decimal(value)

    def _trial(self, values: Mapping[ParameterPath, str], outcome: Outcome) -> _Trial:
        if not isinstance(outcome, Result):
            return _Trial(refusal=outcome)
        figure, (_, ends, basis, _) = self._figure(outcome), outcome.estimate(self.measure)
        if not (figure and basis is Basis.SIMULATED):
            return _Trial(figure, bound=(ends[1] - ends[0]) / 2 if figure and ends else 0)
        shares = [float((self._figure(result) or 0) / self.value) for result in self.study.replicates(values)]
        return _Trial(figure, replicates=np.array(shares))

    def _by_blocks(self, changes: Sequence[Change]) -> dict[Change, _Trial]:
        """The trials that need no solution of the whole system."""
        is_long_run = self.measure.key in (UNAVAILABILITY.key, PFD.key) and not self.measure.is_timed
        is_long_run &= self.base.scale_of(self.measure) == self.base.scale_of(UNAVAILABILITY)
        if not (is_long_run and self.base.cycle) or self.base.is_simulated:
            return {}
        from relcalc.analyses.block_changes import unavailability_after

        return {change: _Trial(down) for change, down in unavailability_after(self.study, changes).items()}

    def _scaled(self, parameters: Sequence[Parameter], factors: Sequence[Decimal]) -> list[list[_Trial]]:
        """For each parameter, a trial with each factor."""
        texts = {
            (number, place): text
            for number, parameter in enumerate(parameters)
            for place, factor in enumerate(factors)
            if (text := _times(parameter, factor))
        }
        varied = list(map(self.study.path_of, parameters))
        trials = [[_Trial()] * len(factors) for _ in parameters]
        known = self._by_blocks([(varied[number], text) for (number, _), text in texts.items()])
        for (number, place), text in list(texts.items()):
            if trial := known.get((varied[number], text)):
                trials[number][place] = trial
                del texts[number, place]
        columns: dict[ParameterPath, list[str | None]] = {path: [None] * len(texts) for path in varied}
        for point, ((number, _), text) in enumerate(texts.items()):
            columns[varied[number]][point] = text
        changes = list(texts.items())
        for point, outcome in outcomes(self.study, columns, "Change"):
            (number, place), text = changes[point]
            trials[number][place] = self._trial({varied[number]: text}, outcome)
        return trials

    def _effect(self, parameter: Parameter, trials: Sequence[_Trial]) -> Effect:
        halved, doubled, above, below = trials
        reason = next((str(trial.refusal) for trial in trials if isinstance(trial.refusal, LimitError)), None)
        elasticity, error = None, None
        if not any(isinstance(trial.refusal, LimitError) for trial in (above, below)):
            elasticity, error = self._elasticity(parameter, trials)
        name, errors = self.study.path_of(parameter).text, map(self._error_of_change, (halved, doubled))
        return Effect(
            name, parameter.with_respect_to, elasticity, halved.figure, doubled.figure, reason, error, *errors
        )

    def _shares(self, trial: _Trial) -> Floats:
        if trial.replicates is None:
            return np.full(REPLICATES, float((trial.figure or 0) / self.value))
        return trial.replicates

    def _error_of_change(self, trial: _Trial) -> float | None:
        if trial.figure is None or trial.figure.is_infinite():
            return None
        if trial.replicates is None and not self.is_simulated:
            return trial.bound + self.written.bound or None
        return abs(float(self.value)) * _jackknife(self._shares(trial) - self._shares(self.written))

    def _slope(self, trial: _Trial, step: Decimal) -> tuple[float, Floats] | None:
        """Of ln figure against ln x, from the written value to this one; and that without each replicate."""
        if not trial.figure or not 0 < trial.figure / self.value < math.inf:
            return None
        with np.errstate(all="ignore"):
            others = np.log(self._shares(trial) / self._shares(self.written)) / float(step)
        return float((trial.figure / self.value).ln() / step), others

    def _elasticity(self, parameter: Parameter, trials: Sequence[_Trial]) -> tuple[float | None, float | None]:
        """With half its 95% interval, if it is simulated, or with its error if it is bounded."""
        steps = [-_TWICE.ln(), _TWICE.ln(), self.step, -self.step]
        halved, doubled, first, second = map(self._slope, trials, steps)
        weights = (0.5, 0.5)
        if not (first and second):
            # At the edge of what is valid, two steps to one side give the same order of accuracy.
            first, step = (first, 2 * self.step) if first else (second, -2 * self.step)
            second, weights = self._slope(self._scaled([parameter], [step.exp()])[0][0], step), (2, -1)
        if not (first and second):
            return None, None
        elasticity = weights[0] * first[0] + weights[1] * second[0]
        if not self.is_simulated:
            if abs(first[0] - second[0]) > 0.1 * abs(elasticity) + 0.01:
                return None, None
            if bound := max(trial.bound for trial in (self.written, *trials[2:])):
                step_size = float(self.step)
                error = sum(map(abs, weights)) * bound / abs(float(self.value)) / step_size
                return elasticity, error + abs(first[0] - second[0]) * step_size
            return elasticity if abs(elasticity) > self.resolution else 0.0, None
        # So wide a step has an error that grows with its square. Richardson's rule removes most, and it is counted too.
        bend = abs(first[0] - second[0]) * float(self.step)
        if halved and doubled:
            bend = (elasticity - (halved[0] + doubled[0]) / 2) / float((steps[1] / self.step) ** 2 - 1)
            elasticity += bend
        error = _jackknife(weights[0] * first[1] + weights[1] * second[1]) + abs(bend)
        if not math.isfinite(error):
            return None, None
        if error < _RESOLUTION:
            return 0.0, None
        return round(elasticity, -math.floor(math.log10(min(error, 1)))) or 0.0, error

    def _one_more(self, varied: ParameterPath, text: str, known: _Trial | None, done: int) -> CountEffect:
        values, count = {varied: text}, int(text) - 1
        try:
            trial = known or self._trial(values, self.study.step(values, "Count", done, len(self.counts)))
        except RelcalcError as refusal:
            return CountEffect(varied.text, count, None, cause_of(refusal))
        return CountEffect(varied.text, count, trial.figure, None, self._error_of_change(trial))


def _jackknife(values: Floats) -> float:
    """Half the 95% interval of an estimate that has these values without each replicate in turn.

    Solutions have the same random numbers in each replicate, so the errors that they share leave their difference.
    """
    with np.errstate(invalid="ignore"):
        return math.hypot(STUDENT_95 * math.sqrt(REPLICATES - 1) * values.std(), _LEAST_ERROR * values.mean())


def _times(parameter: Parameter, factor: Decimal) -> str | None:
    quantity = parameter.quantity
    value = ONE - quantity.complement * factor if parameter.role == COMPLEMENT else quantity.value * factor
    return None if value < 0 or (parameter.is_probability and value > 1) else quantity.written(value, digits=25)
