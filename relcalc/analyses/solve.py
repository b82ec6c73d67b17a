"""The value of one parameter at which the requirements begin to hold."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from typing import NamedTuple

from relcalc.analyses.study import Study
from relcalc.analyses.trials import DECADES, DIGITS, Trial, Trials
from relcalc.analyses.wording import SolveNote
from relcalc.core import readable
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import InputError, LimitError, at_place
from relcalc.core.results import Result
from relcalc.core.units import INFINITY, PRECISE, TIME, read_quantity

_SIMULATED_TRIALS = 12
# Margins, in orders of magnitude, that differ by less are alike in every digit of a table.
_ALIKE = 1e-7
# Between two values that differ in their last digit, margins that differ by more have jumped.
_JUMP = 1e-4
_NEARLY_ONE = Decimal("1e-15")
# Bisections towards the edge of the valid values, and towards a peak of the margin: each costs a solution.
_FEW_HALVINGS, _EDGE_HALVINGS, _PEAK_HALVINGS = 3, 40, 25
_MOST_STEPS_BEYOND, _MOST_NARROWINGS = 6, 200
# In spans of the two values that it comes from.
_FURTHEST_SECANT = 100


class Solution(NamedTuple):
    parameter: str
    value: str
    number: float
    result: Result
    """At `value`: the boundary, or else the best that can be reached."""
    side: str | None
    """'at most' or 'at least'; None if no value holds, or every one does."""
    rounded: str | None
    """A shorter value that also holds."""
    notes: list[Diagnostic]
    interval: tuple[float, float] | None = None
    """In the terms of `number`: where the exact boundary lies, if the figures are simulated."""


def solve(study: Study, path: str, bracket: str | None) -> Solution:
    if not study.model.gates:
        raise InputError("there is nothing to meet. Add a requirement, as in --require 'availability>=99.99%'.")
    with localcontext(PRECISE), at_place(f"--for {path}"):
        return _Search(study, path, bracket).run()


class _Search(Trials):
    def run(self) -> Solution:
        self.study.expect(_SIMULATED_TRIALS, are_compared=True)
        start = self.try_value(min(max(self.starting_value(), self.low), self.high))
        if ends := self._scan(start) or self._look_between():
            holding, failing = self._narrow(*ends)
            side = "at most" if holding.value < failing.value else "at least"
            if failing.is_past_a_limit:
                self.notes.append(SolveNote.MAY_LIE_BEYOND(value=failing.text))
                return self._solution(holding, None)
            if holding.noise or failing.noise:
                return self._simulated_solution(holding, failing, side)
            if self.drifts and abs((holding.margin or 0) - (failing.margin or 0)) > _JUMP and self.is_period:
                # It holds because the schedules keep in step, and so bounds nothing.
                return self._solution(holding, None)
            return self._solution(holding, side)
        valid = sorted((trial for trial in self.by_text.values() if trial.margin is not None), key=lambda t: t.value)
        if not valid:
            raise self.refusal or LimitError(self.notes[0] if self.notes else "no value can be solved.")
        if start.holds:
            return self._solution(self._edge(valid), None)
        if self.is_bracketed:
            self.notes.append(SolveNote.ONLY_TRIED(first=valid[0].text, last=valid[-1].text))
        best = max(trial.margin or 0 for trial in valid)
        as_good = [t for t in self.by_text.values() if t.margin is not None and t.margin >= best - _ALIKE - t.noise]
        # Of those, the written value or an end of the range says most; or else the nearest to the written value.
        telling = [trial for trial in as_good if trial.value in (start.value, self.low, self.high)]
        if not telling and len(as_good) > 1:
            self.notes.append(SolveNote.LEVELS_OFF())
        return self._solution((telling or as_good)[0], None)

    def _scan(self, start: Trial) -> tuple[Trial, Trial] | None:
        """Go out both ways by turns, to the nearest two neighbours of which only one holds."""
        ways = {direction: self.outwards(start, direction) for direction in (-1, 1)}
        latest, idle = dict.fromkeys(ways, start), dict.fromkeys(ways, 0)
        while ways:
            for direction, way in list(ways.items()):
                previous, value = latest[direction], next(way, None)
                if value is None:
                    del ways[direction]
                    continue
                trial = latest[direction] = self.try_value(value)
                if trial.margin is None and previous.margin is not None:
                    del ways[direction]
                    trial = self._last_valid(previous, trial)
                if trial.holds != previous.holds:
                    return (trial, previous) if trial.holds else (previous, trial)
                if self.parameter.is_whole and trial.margin is not None and previous.margin is not None:
                    # A larger count may mean a far larger chain, so a way that leads nowhere is given up.
                    gain = (trial.margin - previous.margin) * (-1 if start.holds else 1)
                    idle[direction] = 0 if gain > 1e-9 + trial.noise else idle[direction] + 1
                    if direction > 0 and idle[direction] >= 3 and self.high.is_infinite():
                        ways.pop(direction, None)
        return None

    def _last_valid(self, valid: Trial, invalid: Trial) -> Trial:
        """Or the first on the way there whose verdict differs."""
        verdict = valid.holds
        # Beside a limit each trial is slow, and beside zero there is no edge to find.
        for _ in range(_FEW_HALVINGS if self.notes or not invalid.value else _EDGE_HALVINGS):
            middle = self.try_value(self.middle(valid.value, invalid.value))
            if middle in (valid, invalid) or valid.holds != verdict:
                break
            valid, invalid = (valid, middle) if middle.margin is None else (middle, invalid)
        return valid

    def _look_between(self) -> tuple[Trial, Trial] | None:
        """Requirements that pull both ways may hold only in a window narrower than the scan's steps."""
        start = next(iter(self.by_text.values()))
        if start.holds:
            return None
        for _ in range(_PEAK_HALVINGS):
            trials = sorted(self.by_text.values(), key=lambda trial: trial.value)
            margins = [-math.inf if trial.margin is None else trial.margin for trial in trials]
            peak = margins.index(max(margins))
            if not 0 < peak < len(trials) - 1 or -math.inf in margins[peak - 1 : peak + 2]:
                return None
            # Nor is a level stretch a peak, where the noise of a simulation lifts one point of it.
            if margins[peak] - max(margins[peak - 1], margins[peak + 1]) < trials[peak].noise:
                return None
            if margins[peak] - min(margins[peak - 1], margins[peak + 1]) < 1e-9:
                return None
            for neighbour in (peak - 1, peak + 1):
                if (middle := self.try_value(self.middle(trials[peak].value, trials[neighbour].value))).holds:
                    left, right = trials[peak - 1], trials[peak + 1]
                    return middle, left if start.value < middle.value else right
        return None

    def _narrow(self, holding: Trial, failing: Trial) -> tuple[Trial, Trial]:
        """Until no value of so many digits lies between the two: by secants, and by halving where those do not gain."""
        latest, spans = [holding, failing], [INFINITY] * 3
        negligible = self.starting_value() / 10 ** Decimal(DECADES[-1])
        for _ in range(_MOST_NARROWINGS):
            # Between zero and a value so small, the figure jumps: halving would find no end.
            if not (holding.value and failing.value) and holding.value + failing.value <= negligible:
                break
            spans.append(abs(holding.value - failing.value))
            is_gaining = 2 * spans[-1] <= spans[-4]
            guess = self._secant(*latest[-2:], holding, failing) if is_gaining else None
            middle = self.try_value(guess or self.middle(holding.value, failing.value))
            if middle.value in (holding.value, failing.value):
                break
            # So it does at 100% of a capacity, where no value just below comes any closer.
            if holding.value == 1 and abs(1 - middle.value) < _NEARLY_ONE and middle.margin == failing.margin:
                break
            holding, failing = (middle, failing) if middle.holds else (holding, middle)
            latest.append(middle)
        return holding, failing

    def _secant(self, one: Trial, other: Trial, *ends: Trial) -> Decimal | None:
        """Where a line through two margins, against the value's logarithm, is zero. It lies between the ends."""
        if self.parameter.is_whole or one.margin is None or other.margin is None or not (one.value and other.value):
            return None
        low, high = sorted(end.value for end in ends)
        share = one.margin / (one.margin - other.margin) if one.margin != other.margin else math.nan
        if not (math.isfinite(one.margin - other.margin) and abs(share) < _FURTHEST_SECANT):
            return None
        guess = one.value * (other.value / one.value) ** Decimal(share)
        if not low <= guess <= high:
            return None
        # A guess that rounds to an end tells nothing new, so it is moved inwards until it has other digits.
        nearest, inwards = (low, high - low) if guess - low < high - guess else (high, low - high)
        for value in (guess, *(nearest + inwards / 2**power for power in range(40, 0, -1))):
            if low < read_quantity(self.quantity.written(value, self.digits)).value < high:
                return value
        return None

    def _simulated_solution(self, holding: Trial, failing: Trial, side: str) -> Solution:
        """The exact boundary lies between a value that holds and one that fails, each over its whole interval."""
        direction = 1 if side == "at most" else -1
        beyond = self._surely_failing(failing, holding, direction)
        if not self.parameter.is_whole:
            shorter = self.quantity.written(holding.value, 2, ROUND_FLOOR if direction > 0 else ROUND_CEILING)
            # A third digit says nothing where the second is in doubt.
            doubt = abs(beyond.value - holding.value) if beyond else INFINITY
            if (
                abs(read_quantity(shorter).value - holding.value) <= doubt
                and self.try_value(holding.value, shorter).holds
            ):
                holding = self.by_text[shorter]
        solution = self._solution(holding, side)
        if beyond and self.parameter.is_whole and beyond == failing:
            return solution
        mean = " mean" if self.parameter.step else ""
        where = f"between that and a{mean or ' value'} of {beyond.text}" if beyond else "further, and may be far off"
        solution.notes.append(SolveNote.SIMULATED_BOUND(where=where))
        low, high = sorted((solution.number, float(beyond.value) if beyond else direction * math.inf))
        return solution._replace(interval=(low, high))

    def _surely_failing(self, failing: Trial, holding: Trial, direction: int) -> Trial | None:
        """The nearest one found, in steps that grow from the last of the search."""
        trial, step = failing, abs(failing.value - holding.value)
        for _ in range(_MOST_STEPS_BEYOND):
            if trial.margin is None or not trial.may_hold:
                break
            if not self.low <= (value := failing.value + direction * step) <= self.high:
                break
            trial, step = self.try_value(value), step * 3
        known = [each for each in self.by_text.values() if each.margin is not None and not each.may_hold]
        beyond = [each for each in known if direction * (each.value - holding.value) > 0]
        return min(beyond, key=lambda each: direction * each.value, default=None)

    def _edge(self, valid: list[Trial]) -> Trial:
        """Where every value holds, the end with the least to spare."""
        self.notes.append(SolveNote.ALWAYS_HOLDS(first=valid[0].text, last=valid[-1].text))
        return min(valid[0], valid[-1], key=lambda trial: trial.margin or 0)

    def _solution(self, trial: Trial, side: str | None) -> Solution:
        rounded = None
        if side and not self.parameter.is_whole and self.digits == DIGITS:
            unit = self.quantity
            if unit.dimension == TIME and trial.value:
                unit = read_quantity(f"1{readable.duration(trial.value).split()[-1]}")
            shorter = self.try_value(
                trial.value, unit.written(trial.value, 3, ROUND_FLOOR if side == "at most" else ROUND_CEILING)
            )
            rounded = self._rounded(shorter, side) if shorter.holds and shorter != trial else None
        number = int(trial.value) if self.parameter.is_whole else float(trial.value)
        text = self.in_full(trial.text)
        result = self.study.solve({self.varied: text}, in_full=True)
        notes = [*([] if side else self.notes), *self._schedule_notes(result)]
        return Solution(self.varied.text, text, number, result, side, rounded, notes)

    def _schedule_notes(self, result: Result) -> Iterator[Diagnostic]:
        if self.keeps_in_step and self.drifts and result.cycle:
            yield SolveNote.IN_STEP() if result.cycle.period_hours else SolveNote.DRIFTING()

    def _rounded(self, shorter: Trial, side: str) -> str | None:
        """A shape's own times are rounded too, if that also holds."""
        if not self.parameter.step:
            return shorter.text
        text = self.parameter.step.with_mean(shorter.text, 3, ROUND_FLOOR if side == "at most" else ROUND_CEILING)
        return text if self.study.solve({self.varied: text}).holds else None
