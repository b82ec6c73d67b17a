"""A system with dependent groups: each is solved by itself, and takes its place in the decision diagram."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.core.errors import InputError, LimitError
from relcalc.core.records import LongRun, Method, PeriodicUnavailability
from relcalc.core.units import ONE, ZERO
from relcalc.evaluate.bounds import NO_BOUND
from relcalc.evaluate.chains import TwoStateEvaluator
from relcalc.evaluate.diagram import DiagramEvaluator
from relcalc.evaluate.evaluator import Evaluator, ShapeUse, ask_parts
from relcalc.evaluate.lifetime import ByCurve, Part
from relcalc.evaluate.request import Request
from relcalc.evaluate.tied.cuts import astray_at
from relcalc.evaluate.tied.groups import JOINT_CHAIN, USELESS, Group
from relcalc.evaluate.tied.joint import Choose, Joint, JointSampler
from relcalc.evaluate.tied.life import Life, life_by_chain, series_parts
from relcalc.evaluate.tied.mixture import lumped
from relcalc.evaluate.tied.simulated import Course, Table, life_of
from relcalc.evaluate.tied.snapshot import Snapshot
from relcalc.evaluate.tied.wording import TiedWarning
from relcalc.evaluate.timeless import need_times
from relcalc.plan.chain import Chain
from relcalc.plan.formula import Formula, Term
from relcalc.plan.gates import StructureFunction
from relcalc.plan.leaves import Chance
from relcalc.plan.nodes import TOP, Block, Diagram, Node
from relcalc.plan.ties import groups_of
from relcalc.plan.timeline import Event, Phases
from relcalc.solvers.simulation.sampling import BUDGET, EXACT, SIMULATE, Simulated
from relcalc.solvers.steady.stationary import add_errors
from relcalc.solvers.tied.exploration import EXACT_ENOUGH, too_many
from relcalc.solvers.tied.machine import Rows, failures

T = TypeVar("T")
# A first failure is given unasked only up to about this many states.
_FEW_STATES = 500
# A simulation must expect so many outages to be worth more than a bound.
_FEWEST_OUTAGES = 100


class Solved(NamedTuple):
    tables: list[Table]
    snapshot: Snapshot
    long_run: LongRun
    cut_error: float
    """The bound on the relative error of the long run that comes of cutting its own chains short."""


class _OverTime(NamedTuple):
    courses: list[Course]
    snapshot: Snapshot
    error: Floats | float = 0
    """As `Solved.cut_error`, at each of the request's times."""

    def curves(self, times: Floats, blocks: int) -> tuple[Floats, Floats]:
        """The groups' selectors come after the `blocks`."""
        (up, down), mixture = self.snapshot.rest.block_curves(times), self.snapshot.mixture
        up[blocks:], down[blocks:] = mixture.selectors([course.at(times) for course in self.courses])
        return mixture.bdd.curves(up, down)


class TiedEvaluator(Evaluator):
    """Of a diagram with timers or queues, of copies behind a switch, or of what holds one that watches a schedule."""

    has_groups = True

    def __init__(self, node: Node, request: Request, parts: Sequence[tuple[str, Evaluator]], choose: Choose) -> None:
        super().__init__(node, request)
        self.parts, self.choose, self.wanted_error = parts, choose, EXACT_ENOUGH
        self.lives: list[Life] = []
        """Those that a first failure or a reliability has needed."""
        if isinstance(node, Diagram):
            self.diagram, groups = node, groups_of(node)
        elif node.timeless_blocks:
            raise InputError("a switch needs the block's mean up and down times, which are not known. Add an mttr.")
        else:
            alone = Formula(Term("name"), {}, {""}, False, {})
            self.diagram, groups = Diagram({"": Block(node, "")}, (), {TOP: 0}, alone), [[0]]
        self.joints = [Joint(self.diagram, variables, request, choose) for variables in groups]
        self.tied = {variable for variables in groups for variable in variables}
        self.simulates_schedules = any(joint.events for joint in self.joints)
        unseen = TwoStateEvaluator(Chance(ONE, ZERO), request)
        self.independent = [(name, unseen if n in self.tied else part) for n, (name, part) in enumerate(parts)]
        """Its parts, with one that never fails in the place of each that is tied."""

    @cached_property
    def groups(self) -> list[Group]:
        return [Group(joint, partial(self._matters, joint.variables)) for joint in self.joints]

    def _matters(self, variables: Sequence[int], patterns: Rows) -> Mask:
        """The patterns in which a group alone takes the system down, or else those in which the rest sees a failure."""
        function = self.diagram.function
        alone = failures(function, dict(zip(variables, (patterns > 0).T, strict=True)), len(patterns))
        _, (seen,) = lumped(function, [(variables, patterns)])
        return alone if alone.any() and not alone.all() else np.asarray(seen.classes[seen.class_of].any(axis=1))

    def group_of(self, snapshot: Snapshot, variable: int) -> tuple[int, Rows, Floats, Sequence[int]]:
        """The number of the variable's group, its patterns and their probabilities, and its variables."""
        number = next(number for number, joint in enumerate(self.joints) if variable in joint.variables)
        return number, *snapshot.groups[number], self.joints[number].variables

    def _ask_independent(self, ask: Callable[[Evaluator], T]) -> list[T]:
        return list(ask_parts(self, ask, [number for number in self.diagram.used if number not in self.tied]).values())

    # The long run.

    @cached_property
    def solved(self) -> Solved:
        """Each group is explored until what it leaves out is small beside the system's own figures."""
        while True:
            self._check_outputs()
            tables = [group.long_run() for group in self.groups]
            snapshot = Snapshot(self, self.diagram.function, [table[:2] for table in tables])
            up, down, flow, _ = snapshot.rest.long_run
            if down and self.node.timeless_blocks:
                flow = None
            elif flow is not None:
                ups, downs, weights = snapshot.cases
                flow += Decimal(float(snapshot.flow_of(tables, ups, downs) @ weights))
            long_run = LongRun(up, down, flow, {"other": down})
            errors = self._cut_errors(tables, snapshot, long_run)
            cut = [(group.exploration, error) for group, error in errors.items() if group.exploration]
            if sum(exploration.refine(error, 1 / len(cut), self.wanted_error) for exploration, error in cut):
                continue
            error, worst = sum(errors.values()), max(errors, key=errors.__getitem__, default=None)
            if worst and error > USELESS and self._would_be_seen(worst, long_run):
                worst.exploration = None
            elif worst and error >= NO_BOUND:
                raise too_many(worst.joint.most_states)
            else:
                self._note_the_unseen(tables, snapshot)
                return Solved(tables, snapshot, long_run, error)

    def _check_outputs(self) -> None:
        """Each service and level is weighed over every simulated pattern, and again for each replicate."""
        for joint in (group.joint for group in self.groups if not group.exploration):
            outputs: set[StructureFunction] = joint.kept("outputs", set)
            outputs.add(self.diagram.function)
            if len(outputs) * len(joint.variables) > limits.TIED_OUTPUT_BLOCKS:
                raise LimitError(
                    f"{len(joint.variables):,} tied blocks must be simulated for {len(outputs):,} or more services and "
                    f"levels. The two multiply past the limit of {limits.TIED_OUTPUT_BLOCKS:,}. Ask for one with "
                    "--service, or let fewer blocks share a crew."
                )

    def _would_be_seen(self, group: Group, long_run: LongRun) -> bool:
        """Whether a simulation of the group would meet enough outages, as far as the cut chain tells."""
        outages = BUDGET / group.joint.events_an_hour * float(long_run.down if long_run.flow is None else long_run.flow)
        return self.request.sampling.method != EXACT and outages > _FEWEST_OUTAGES

    def _cut_errors(self, tables: Sequence[Table], snapshot: Snapshot, long_run: LongRun) -> dict[Group, float]:
        """The most by which each cut chain can change K, U and the flow, as shares of them, all together."""
        cuts = {group: group.exploration.cut for group in self.groups if group.exploration and group.exploration.cut[0]}
        if not cuts:
            return {}
        # While a group is astray, the system fails no more often than all its blocks do together.
        failing = sum(float(run.flow or 0) for run in snapshot.rest.runs) + sum(
            group.joint.machine.most_failures(1, 0) if group.exploration else float(table.per_hour.sum())
            for group, table in zip(self.groups, tables, strict=True)
        )
        errors, figures = {}, [float(figure) for figure in long_run[:3] if figure is not None]
        for group, (hours, escapes) in cuts.items():
            missed = [hours, hours, group.joint.machine.most_failures(0, escapes) + hours * failing]
            errors[group] = sum(
                most / figure if figure else math.inf for most, figure in zip(missed, figures, strict=False)
            )
        return errors

    def _note_the_unseen(self, tables: Sequence[Table], snapshot: Snapshot) -> None:
        ledger, up = self.request.sampling.ledger, snapshot.rest.long_run.up
        for number, table in enumerate(tables):
            if (
                table.method.name == SIMULATE
                and snapshot.mixture.seen[number].signals
                and not np.ptp(snapshot.down_given(number))
            ):
                ledger.unseen.add(Simulated.LONG_RUN)
                # Weighted paths find an outage however rare it is, and what is not random has nothing to find.
                joint = self.joints[number]
                if up and not table.method.states and JointSampler(joint, 1).is_random:
                    ledger.may_have_missed = True
                    ledger.warnings.append(TiedWarning.UNSEEN(name=self.independent[joint.variables[-1]][0] or "it"))

    @property
    def long_run(self) -> LongRun:
        return self.solved.long_run

    @property
    def method(self) -> Method:
        tables, snapshot, _, cut_error = self.solved
        methods = [table.method for table in tables]
        errors = (each.relative_error for each in (*methods, snapshot.rest.method))
        name = next((each.name for each in methods if each.name != JOINT_CHAIN), JOINT_CHAIN)
        return Method(name, sum(each.states or 0 for each in methods) or None, add_errors(*errors, cut_error or None))

    def cut_errors(self) -> tuple[float, float]:
        long_run, life = self.solved.snapshot.rest.cut_errors()
        return long_run + self.solved.cut_error, life + sum(each.error for each in self.lives)

    def cut_errors_at(self) -> Floats:
        of_groups = np.zeros((2, len(self.request.at)))
        of_groups[0], of_groups[1] = self._over_time.error, sum(each.escapes for each in self.lives)
        return np.asarray(of_groups + self.solved.snapshot.rest.cut_errors_at())

    def shape_uses(self) -> set[ShapeUse]:
        uses = {ShapeUse.WHOLE for joint in self.joints if joint.has_shapes or joint.events}
        return uses.union(*self._ask_independent(lambda part: part.shape_uses()))

    @cached_property
    def _free_events(self) -> list[Event]:
        return [event for events in self._ask_independent(lambda part: part.events()) for event in events]

    def events(self) -> Sequence[Event]:
        return [event for joint in self.joints for event in joint.events] or self._free_events

    @property
    def drift_error(self) -> float | None:
        return self.solved.snapshot.rest.drift_error if self._free_events else None

    def periodic(self, phases: Phases) -> Floats:
        if not self._free_events:
            return super().periodic(phases)
        tables, snapshot, *_ = self.solved
        found = np.array(snapshot.rest.periodic(phases))
        if self.node.is_coherent:
            up, down, _ = snapshot.rest.periodic_blocks(phases)
            found[2] += snapshot.flow_of(tables, up, down)
        return found

    def transition(self, before: Phases, after: Phases) -> Floats:
        return (self.solved.snapshot.rest.transition if self._free_events else super().transition)(before, after)

    def periodic_unavailability(self) -> PeriodicUnavailability | None:
        """None too where the schedules are simulated."""
        return self.solved.snapshot.rest.periodic_unavailability()

    # Over time.

    def courses(self, times: Sequence[float], lump: Callable[[Group, Rows], Indices]) -> list[Course]:
        self.solved  # noqa: B018 (the long run decides how far the chains are explored)
        return [group.over_time(times, partial(lump, group)) for group in self.groups]

    @cached_property
    def _over_time(self) -> _OverTime:
        """An early time may need states that the long run does not."""
        function, times = self.diagram.function, np.array(self.request.at)
        while True:
            courses = self.courses(
                self.request.at, lambda group, rows: lumped(function, [(group.variables, rows)])[1][0].class_of
            )
            patterns = [(each.patterns, np.ones(len(each.patterns))) for each in courses]
            found = _OverTime(courses, Snapshot(self, function, patterns))
            cut = [group.exploration for group in self.groups if group.exploration and group.exploration.cut[0]]
            if not (cut and times.any()):
                return found
            smaller = np.minimum(*found.curves(times, len(self.independent)))
            harmless = smaller * max(self.solved.cut_error, EXACT_ENOUGH) / len(cut)
            errors = np.array([astray_at(each, times, harmless) for each in cut]) / np.where(smaller, smaller, np.inf)
            markov = (pair for pair in zip(cut, errors.max(axis=1), strict=True) if not pair[0].machine.steps)
            if not sum(exploration.refine(error, 1 / len(cut)) for exploration, error in markov):
                return found._replace(error=errors.sum(axis=0))

    def curves(self, times: Floats) -> tuple[Floats, Floats]:
        return self._over_time.curves(times, len(self.independent))

    def breaks(self) -> Floats:
        courses, snapshot, _ = self._over_time
        return np.unique(np.concatenate([snapshot.rest.breaks(), *(course.breaks for course in courses)]))

    def recovers(self) -> bool:
        return any(joint.recovers() for joint in self.joints) or any(
            self._ask_independent(lambda part: part.recovers())
        )

    def _joint_of(self, function: StructureFunction, variables: Sequence[int] = ()) -> Joint:
        named = {*function.blocks_in_order(), *variables}
        tied = (group for group in groups_of(self.diagram, named) if not named.isdisjoint(group))
        return Joint(self.diagram, sorted(named.union(*tied)), self.request, self.choose, function)

    @cached_property
    def whole(self) -> Joint:
        return self._joint_of(self.diagram.function)

    @cached_property
    def _series(self) -> tuple[list[DiagramEvaluator], list[Joint]]:
        diagram, (plain, tied) = self.diagram, series_parts(self.diagram, self.joints)
        nodes = (Diagram(diagram.blocks, function.gates, {TOP: function.top}, diagram.formula) for function in plain)
        evaluators = [DiagramEvaluator(node, self.request, self.independent) for node in nodes]
        return evaluators, list(map(self._joint_of, tied))

    @cached_property
    def _lives_by_chain(self) -> list[Part] | None:
        with suppress(LimitError):
            self.lives = [life_by_chain(joint, 1 / len(self._series[1])) for joint in self._series[1]]
            return [life.part for life in self.lives]
        return None

    def lifetime_parts(self) -> list[Part]:
        if not self.recovers() and all(group.exploration and not group.joint.has_shapes for group in self.groups):
            return [ByCurve(self.curves, bool(self.long_run.up), self.breaks())]
        if (lives := self._lives_by_chain) is None:
            return [life_of(self.whole)]
        return [*lives, *(part for each in self._series[0] for part in each.lifetime_parts())]

    def lifetime_states(self) -> int:
        plain, tied = self._series
        if (states := sum(joint.combinations for joint in tied)) > _FEW_STATES or self._lives_by_chain is None:
            return limits.TIED_STATES
        return states + sum(each.lifetime_states() for each in plain)

    # Its paths.

    def sampler(self, hours: float, variables: Sequence[int] = ()) -> JointSampler:
        """It follows these variables too."""
        need_times(self.node)
        return JointSampler(self._joint_of(self.diagram.function, variables), hours)

    def state_count(self) -> int:
        return self.whole.combinations

    def chain(self) -> Chain:
        need_times(self.node)
        return self.whole.whole_chain(self.request.max_states or limits.PRODUCT_STATES)
