"""Blocks on a schedule: a maintenance window, and a block whose failures stay hidden until a proof test."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.core.records import LongRun
from relcalc.evaluate.evaluator import Evaluator, ShapeUse
from relcalc.evaluate.request import Request
from relcalc.plan.chain import Chain, Jump
from relcalc.plan.clocks import step_of
from relcalc.plan.distributions import distribution
from relcalc.plan.leaves import Tested, Window
from relcalc.plan.timeline import Change, Event, Phases, exact_hours
from relcalc.solvers.schedule.averages import CommonPeriod
from relcalc.solvers.schedule.proof_test import ProofTest
from relcalc.solvers.schedule.shaped_repair import ShapedProofTest
from relcalc.solvers.simulation.scheduled import MaintenanceSampler, TestedSampler
from relcalc.solvers.simulation.windows import OutageSampler

# A time that the user chose is a rounded double. This close to an instant, it is that instant.
_SAME_TIME = 1e-14


class WindowEvaluator(Evaluator):
    def __init__(self, node: Window, request: Request) -> None:
        super().__init__(node, request)
        self.every, self.lasts, self.begins = node.every, node.lasts, node.recurrence
        self.ends = self.begins._replace(offset=self.begins.offset + exact_hours(node.lasts))

    @property
    def long_run(self) -> LongRun:
        return LongRun.from_weights(self.every - self.lasts, Decimal(1), {"down": self.lasts})

    def events(self) -> Sequence[Event]:
        return Event(self.begins, Change.WINDOW_BEGINS, 1), Event(self.ends, Change.WINDOW_ENDS, 1)

    def periodic(self, phases: Phases) -> Floats:
        down = phases.since(self.begins) < phases.since(self.ends)
        return np.array([~down, down, np.zeros(len(down))], dtype=float)

    def transition(self, before: Phases, after: Phases) -> Floats:
        return self.periodic(before)[:2, None] * self.periodic(after)[None, :2]

    def curves(self, times: Floats) -> tuple[Floats, Floats]:
        since_first = times * (1 + _SAME_TIME) - float(self.begins.offset)
        down = (since_first >= 0) & (since_first % float(self.every) < float(self.lasts))
        return (~down).astype(float), down.astype(float)

    def state_count(self) -> int:
        return 2

    def chain(self) -> Chain:
        jumps = [
            Jump(self.begins, Change.WINDOW_BEGINS, np.array([1, 1])),
            Jump(self.ends, Change.WINDOW_ENDS, np.array([0, 0])),
        ]
        return replace(Chain.from_names({"up": None, "down": "down"}, []), jumps=jumps)

    def sampler(self, hours: float) -> OutageSampler:
        return MaintenanceSampler(self.begins, self.ends, hours)


class TestedEvaluator(Evaluator):
    """At the very time of a test, its unavailability is the one that the test finds."""

    def __init__(self, node: Tested, request: Request) -> None:
        super().__init__(node, request)
        self.failure, self.repair, self.tests = node.failure, node.repair, node.recurrence
        repair, rate, period = node.repair, float(node.failure.rate), float(node.every)
        if repair and (shape := repair.shape):
            self.solution: ProofTest = request.sampling.ledger.kept(
                ("tested", rate, shape, period), lambda: ShapedProofTest(rate, distribution(shape), period)
            )
        else:
            self.solution = ProofTest(rate, float(repair.rate) if repair else None, period)

    @cached_property
    def long_run(self) -> LongRun:
        up, down, flow = map(Decimal, CommonPeriod(self.events()).mean(self.periodic)[0].tolist())
        return LongRun.from_weights(up, flow, {"down": down})

    def events(self) -> Sequence[Event]:
        peak = min(float(self.failure.rate) * float(self.tests.period), 1)
        settling = min(float(self.failure.hours), float(self.repair.hours) if self.repair else math.inf)
        if not isinstance(self.solution, ShapedProofTest):
            return [Event(self.tests, Change.TEST, 2 * peak, settling)]
        ends = [self.tests._replace(offset=self.tests.offset + Fraction(f"{end:.15g}")) for end in self.solution.ends()]
        if not self.solution.time.is_discrete:
            settling = min(settling, max(float(self.solution.time.time_at(np.array([1e-6]))[0]), settling * 1e-9))
        return [
            Event(self.tests, Change.TEST, 2 * peak, settling),
            *(Event(end, Change.REPAIR_ENDS, 0) for end in ends),
        ]

    def shape_uses(self) -> set[ShapeUse]:
        return {ShapeUse.WHOLE} if isinstance(self.solution, ShapedProofTest) else set()

    def periodic(self, phases: Phases) -> Floats:
        up, down = self.solution.in_the_long_run(phases.since(self.tests))
        return np.array([up, down, float(self.failure.rate) * up])

    def transition(self, before: Phases, after: Phases) -> Floats:
        joint = super().transition(before, after)
        if self.repair is None:
            is_mended = after.since(self.tests) == 0
            joint[1, 0], joint[1, 1] = joint[1, 1] * is_mended, joint[1, 1] * ~is_mended
        return joint

    def curves(self, times: Floats) -> tuple[Floats, Floats]:
        offset, period = float(self.tests.offset), float(self.tests.period)
        tests = np.maximum(np.ceil((times * (1 - _SAME_TIME) - offset) / period), 0)
        return self.solution.from_new(offset, tests, np.where(tests > 0, times - offset - (tests - 1) * period, times))

    def state_count(self) -> int:
        return 3 if self.repair else 2

    def chain(self) -> Chain:
        states, found = {"up": None, "hidden": "down"}, [0, 0]
        moves = [("up", "hidden", self.failure.rate, step_of("failure", self.failure))]
        if self.repair:
            states["in_repair"], found = "down", [0, 2, 2]
            moves.append(("in_repair", "up", self.repair.rate, step_of("repair", self.repair)))
        return replace(Chain.from_names(states, moves), jumps=[Jump(self.tests, Change.TEST, np.array(found))])

    def sampler(self, hours: float) -> OutageSampler:
        return TestedSampler(self.tests, self.solution, hours)
