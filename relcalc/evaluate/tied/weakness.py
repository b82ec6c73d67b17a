"""Where a system with dependent groups is weak: its causes, its blocks' importance, its cut sets, and its crews."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import numpy as np

from relcalc.core.arrays import Floats, Mask
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import LimitError
from relcalc.core.results import Result
from relcalc.core.structure import BlockImportance, CutSet, Structure
from relcalc.core.text import listed
from relcalc.core.units import MINUTES_PER_YEAR, ZERO
from relcalc.evaluate.diagram import cached_bdd
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.importance import add_outline, has_spare, horizon_of, importance_of, with_cut_sets
from relcalc.evaluate.tied.groups import Group
from relcalc.evaluate.tied.notes import ROUGH, is_simulated, more_crews, splits
from relcalc.evaluate.tied.shares import shares_of
from relcalc.evaluate.tied.snapshot import Distribution, Snapshot
from relcalc.evaluate.tied.system import TiedEvaluator
from relcalc.evaluate.tied.wording import TiedNote
from relcalc.plan.ties import PENDING, STUCK, CopiesDown, RideThrough, Switchover, TiedDiagram, Timer
from relcalc.solvers.boolean.cut_sets import single_points
from relcalc.solvers.tied.machine import Rows, failures

# States × blocks up to which a group is solved again with each block perfect. A fixed time costs ten
# times as much, and another shape a hundred times.
_SOLVED_AGAIN = 600_000


class Row(NamedTuple):
    """A line of the tables: a block, a group's ride-through time, or one of a switch's two ways of being down."""

    name: str
    variable: int
    value: int = 1
    block: int | None = None
    """The user's block behind it."""


def rows_of(system: TiedEvaluator) -> Iterator[Row]:
    diagram, named = system.diagram, set(system.diagram.function.blocks_in_order())
    timers = {n: node for n, (_, node) in enumerate(diagram.parts) if isinstance(node, Timer) and n in diagram.used}
    ridden = {timer.subject: variable for variable, timer in timers.items() if timer.subject in diagram.blocks}
    for variable, (name, node) in enumerate(diagram.parts):
        if not isinstance(node, Timer | CopiesDown):
            yield Row(name, ridden.get(name, variable), block=variable)
        elif isinstance(node, Switchover) and variable in named:
            yield from [Row(name, variable, PENDING)] if node.time else []
            yield from [Row(f"{name}_failed", variable, STUCK)] if node.success < 1 else []
        elif isinstance(node, Timer) and variable in named and node.subject not in ridden:
            yield Row(node.subject, variable)


def add_tied_structure(result: Result, system: Evaluator) -> None:
    assert isinstance(system, TiedEvaluator)
    add_tied_weakness(result, system)
    has_downtime = result.long_run.down and result.long_run.up and not result.is_top_event
    if result.structure and has_downtime and isinstance(system.diagram, TiedDiagram):
        result.notes += [*splits(system, result), *more_crews(system, system.diagram, system.choose)]


def add_tied_weakness(result: Result, system: Evaluator) -> None:
    assert isinstance(system, TiedEvaluator)
    add_outline(result, system)
    if system.request.brief:
        return
    result.redundant_blocks = frozenset(row.name for row in rows_of(system) if _has_spare(system, row.variable))
    result.long_run = result.long_run._replace(causes={})
    sampling = system.request.sampling
    if result.has_shares:
        try:
            # Where only other figures are simulated, the causes are the same without any replicate.
            find = partial(causes_of, system)
            causes = find() if is_simulated(system) else sampling.ledger.kept(("causes", system.node), find)
            result.long_run = result.long_run._replace(causes=causes)
        except LimitError:
            result.has_shares = False
            result.notes.append(TiedNote.NO_SHARES())
    # The replicates of a simulation give intervals only to the causes.
    if sampling.left_out is None:
        result.structure = tied_structure_of(system, result)


def _has_spare(system: TiedEvaluator, variable: int) -> bool:
    """A ride-through time has one if what it watches has no single point of failure."""
    if not isinstance(timer := system.diagram.parts[variable][1], RideThrough):
        return has_spare(system.parts[variable][1])
    bdd = cached_bdd(timer.watched, system.request)
    return bdd.is_coherent and all(_has_spare(system, each) for each in single_points(bdd))


def causes_of(system: TiedEvaluator) -> dict[str, Decimal]:
    shares, whole = shares_of(system), system.long_run.down
    causes = {row.name: shares.get((row.variable, row.value), ZERO) for row in rows_of(system)}
    if not (shared := sum(causes.values())):
        return {**causes, "other": whole} if whole else causes
    return {name: part * whole / shared for name, part in causes.items()}


def tied_structure_of(system: TiedEvaluator, result: Result) -> Structure:
    horizon, function, long_run = horizon_of(system, result), system.diagram.function, system.solved.snapshot
    then = None
    if horizon is not None:
        courses = system.courses([horizon], lambda _, patterns: np.arange(len(patterns)))
        then = Snapshot(
            system, function, [(each.patterns, each.at(np.array([horizon]))[:, 0]) for each in courses], horizon
        )
    structure = Structure(list(_Importance(system, then, result.notes).rows()), horizon)
    ranked = then or long_run
    chances = [_together(system, ranked, [variable]) for variable in range(len(system.independent))]
    names = [
        node.subject if isinstance(node, Timer) and not isinstance(node, Switchover) else name
        for name, node in system.diagram.parts
    ]
    for variable, (_, node) in enumerate(system.diagram.parts):
        if isinstance(node, Switchover) and variable in system.tied:
            # It is in a cut set only beside a failure of what it watches.
            _, patterns, probability, variables = system.group_of(ranked, variable)
            chances[variable] /= float(probability[_watched(node, variables, patterns)].sum()) or 1

    def cut_set(members: list[int]) -> CutSet:
        by_then = _together(system, then, members) if then else None
        return CutSet(tuple(names[each] for each in members), _together(system, long_run, members), by_then)

    bdd = cached_bdd(function, system.request)
    return with_cut_sets(
        structure, result, system, bdd, names, list(map(Decimal, chances)), cut_set, TiedNote.CUT_SETS_AMONG
    )


def _watched(timer: Timer, variables: Sequence[int], patterns: Rows) -> Mask:
    return failures(timer.watched, dict(zip(variables, (patterns > 0).T, strict=True)), len(patterns))


def _together(system: TiedEvaluator, snapshot: Snapshot, members: Sequence[int]) -> float:
    """The chance that all these variables are down."""
    _, down, weights = snapshot.cases
    chance = float(down[[each for each in members if each not in system.tied]].prod(axis=0) @ weights)
    for joint, (patterns, probability) in zip(system.joints, snapshot.groups, strict=True):
        if columns := [joint.variables.index(each) for each in members if each in joint.variables]:
            chance *= float(probability[patterns[:, columns].all(axis=1)].sum())
    return chance


class _Importance:
    """A tied block's Birnbaum importance is U while it is down, less U while it is up."""

    def __init__(self, system: TiedEvaluator, then: Snapshot | None, notes: list[Diagnostic]) -> None:
        self.system, self.long_run, self.then, self.notes = system, system.solved.snapshot, then, notes
        self.whole, self.estimated = float(system.long_run.down), list[str]()
        self.again: dict[int, tuple[Floats, float]] = {}

    def rows(self) -> Iterator[BlockImportance]:
        independent = importance_of(self.long_run.rest, None)
        if self.then:
            at_horizon = importance_of(self.then.rest, self.then.at)
            independent = [
                BlockImportance(*now[:4], *then[4:]) for now, then in zip(independent, at_horizon, strict=False)
            ]
        for row in rows_of(self.system):
            yield self._of_tied(row) if row.variable in self.system.tied else independent[row.variable]
        if self.estimated:
            self.notes.append(TiedNote.ROUGH_SAVINGS(names=listed(self.estimated)))

    def _conditional(self, snapshot: Snapshot, row: Row) -> tuple[float, float, float, float]:
        """Its chance of being down; and U while it is down, while it is up, and at any time."""
        group, patterns, probability, variables = self.system.group_of(snapshot, row.variable)
        is_down, given = patterns[:, variables.index(row.variable)] == row.value, snapshot.down_given(group)
        whole, chances = (
            float(probability @ given / probability.sum()),
            [probability * side for side in (is_down, ~is_down)],
        )
        if_down, if_up = (float(side @ given / side.sum()) if side.any() else whole for side in chances)
        return float(chances[0].sum()), if_down, if_up, whole

    def _of_tied(self, row: Row) -> BlockImportance:
        down, if_down, if_up, whole = self._conditional(self.long_run, row)
        left = self._if_perfect(row) if whole else 1
        if left is None:
            left = if_up / whole
            self.estimated += [row.name] * self.system.recovers()
        found = BlockImportance(row.name, down, if_down - if_up, (1 - left) * self.whole * MINUTES_PER_YEAR)
        if self.then:
            down, if_down, if_up, whole = self._conditional(self.then, row)
            found, left = (
                found._replace(unavailability_at_horizon=down, birnbaum_at_horizon=if_down - if_up),
                if_up / (whole or 1),
            )
        if not whole:
            return found
        return found._replace(
            fussell_vesely=1 - left,
            risk_achievement_worth=if_down / whole,
            risk_reduction_worth=1 / left if left else math.inf,
        )

    def _if_perfect(self, row: Row) -> float | None:
        """The share of U that would be left. None if that would take long to find."""
        system = self.system
        number, patterns, probability, variables = system.group_of(self.long_run, row.variable)
        if row.block is not None:
            return self._if_never_failing(number, system.groups[number], row.block)
        timers = [node for each in variables if isinstance(node := system.diagram.parts[each][1], Timer)]
        timer, column = system.diagram.parts[row.variable][1], variables.index(row.variable)
        if any(row.variable in other.watched.blocks_in_order() for other in timers):
            return None
        is_down, patterns = patterns[:, column] == row.value, patterns.copy()
        patterns[is_down, column] = 0
        if isinstance(timer, Switchover) and row.value == STUCK and timer.time:
            # Those that stuck would now take their time.
            if not timer.success:
                return None
            probability = np.where(
                _watched(timer, variables, patterns), probability * ~is_down / float(timer.success), probability
            )
        return float(self._with(number, (patterns, probability)).rest.long_run.down) / self.whole

    def _with(self, number: int, distribution: Distribution) -> Snapshot:
        groups = [distribution if each == number else group for each, group in enumerate(self.long_run.groups)]
        return Snapshot(self.system, self.system.diagram.function, groups)

    def _if_never_failing(self, number: int, group: Group, block: int) -> float | None:
        if not (exploration := group.exploration) or len((space := exploration.cheap_space).initial.nonzero()[0]) > 1:
            return None
        kinds = {step.shape.kind for step in space.clocks.steps}
        if len(space.rows) * len(group.variables) * (100 if kinds - {"fixed"} else 10 if kinds else 1) > _SOLVED_AGAIN:
            return None
        if number not in self.again:
            probability = group.never_failing(space, None)
            given = self._with(number, (group.patterns_in(space)[0], probability)).down_given(number)
            self.again[number] = given, float(probability @ given)
        given, whole = self.again[number]
        if abs(whole / self.whole - 1) > ROUGH:
            return None
        with suppress(LimitError):
            return float(group.never_failing(space, block) @ given) / whole
        return None
