"""Some variables of a system, followed together: by their joint chain, or by their simulated timelines."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Indices, Mask
from relcalc.core.errors import LimitError
from relcalc.evaluate.dispatch import clocks_of
from relcalc.evaluate.evaluator import Evaluator, inside
from relcalc.evaluate.request import Request
from relcalc.evaluate.scheduled import WindowEvaluator
from relcalc.evaluate.timeless import TimelessEvaluator
from relcalc.plan.chain import Chain
from relcalc.plan.circuit import Circuit, Copies, Free, Queue, Watch
from relcalc.plan.gates import StructureFunction
from relcalc.plan.nodes import Diagram, Node
from relcalc.plan.ties import Switchover, TiedDiagram
from relcalc.plan.timeline import Event
from relcalc.solvers.simulation.paths import Paths
from relcalc.solvers.simulation.sampling import Draws
from relcalc.solvers.simulation.windows import ChainSampler, Outages, OutageSampler
from relcalc.solvers.steady.stationary import long_run
from relcalc.solvers.tied.exploration import explore, too_many
from relcalc.solvers.tied.machine import Machine, Rows
from relcalc.solvers.tied.timelines import SAME_TICK, TICKS, Timelines, lead_in

T = TypeVar("T")
Choose = Callable[[Node, Request], Evaluator]


class Joint:
    def __init__(
        self,
        diagram: Diagram,
        variables: Sequence[int],
        request: Request,
        choose: Choose,
        top: StructureFunction | None = None,
    ) -> None:
        """`top` is a function of the variables that is to be followed too."""
        self.variables, self.request, self.circuit = variables, request, Circuit(diagram, variables)
        self.signals = [self.circuit.signals[variable] for variable in variables]
        self.top = self.circuit.add_logic(top, self.circuit.signals) if top else self.signals[-1]
        self.elements, self.most_states = self.circuit.elements, request.max_states or limits.TIED_STATES
        free = {number: element for number, element in enumerate(self.elements) if isinstance(element, Free)}
        self.free = {number: (element.name, choose(element.node, request)) for number, element in free.items()}
        pools = diagram.queues if isinstance(diagram, TiedDiagram) else []
        crews = tuple(pool.crews for pool in pools if not pool.priorities.keys().isdisjoint(variables))
        self.key: Hashable = (tuple((variable, diagram.parts[variable][1]) for variable in variables), crews, top)

    def each_free(self, ask: Callable[[Evaluator], T]) -> dict[int, T]:
        answers = {}
        for number, (name, block) in self.free.items():
            with inside(name):
                answers[number] = ask(block)
        return answers

    def kept(self, what: Hashable, find: Callable[[], T]) -> T:
        return self.request.sampling.ledger.kept((self.key, what), find)

    @cached_property
    def events(self) -> list[Event]:
        return [event for events in self.each_free(lambda block: block.events()).values() for event in events]

    @cached_property
    def has_shapes(self) -> bool:
        of_blocks = self.each_free(lambda block: block.shape_uses()).values()
        return any(time.shape for time in self.circuit.times()) or any(of_blocks)

    def recovers(self) -> bool:
        return any(self.each_free(lambda block: block.recovers()).values()) or any(
            isinstance(each, Queue)
            or (isinstance(each, Watch) and isinstance(each.timer, Switchover) and each.timer.time)
            or (isinstance(each, Copies) and each.switch and each.switch.time)
            for each in self.elements
        )

    # Its chain.

    @cached_property
    def combinations(self) -> int:
        return self.circuit.combinations(self.each_free(lambda block: block.state_count()))

    @property
    def machine(self) -> Machine:
        def build() -> Machine:
            if self.events:
                raise LimitError("tied blocks beside a schedule have no joint chain.")
            if max(self.each_free(lambda block: block.state_count()).values(), default=0) > self.most_states:
                raise too_many(self.most_states)
            return Machine(self.circuit, self.each_free(lambda block: block.chain()))

        return self.kept("machine", build)

    def is_down(self, rows: Rows) -> Mask:
        return np.asarray(self.machine.values(rows)[:, self.top] > 0)

    def whole_chain(self, most: int) -> Chain:
        if self.combinations > most:
            raise too_many(most)
        space = self.kept(("whole", most), lambda: explore(self.machine, most))
        return space.chain(self.machine, ~self.is_down(space.rows))

    # Its timelines.

    def timelines(self, hours: float, from_new: bool = False) -> Timelines:
        if from_new:
            return Timelines(self.circuit, self.each_free(lambda block: _sampler_from_new(block, hours)), hours, None)
        lead = lead_in(self.circuit, hours)
        return Timelines(self.circuit, self.each_free(lambda block: _timed(block).sampler(hours + lead)), hours, lead)

    @property
    def events_an_hour(self) -> float:
        """What simulating it costs. 1 if in the long run nothing happens."""
        return self.kept("pace", lambda: max(self.timelines(2e3).events - self.timelines(1e3).events, 0) / 1e3 or 1)


class JointSampler:
    """The outages of a joint's top, in windows of the long run."""

    def __init__(self, joint: Joint, hours: float) -> None:
        self.joint, self.timelines = joint, joint.timelines(hours)
        self.events, self.outages, samplers = self.timelines.events, self.timelines.outages, self.timelines.samplers
        queued = sum(customer.copies + 1 for customer in joint.circuit.customers())
        self.states = sum(sampler.states for sampler in samplers.values()) + queued
        self.is_random = joint.circuit.draws_times or any(sampler.is_random for sampler in samplers.values())

    def sample(self, phases: Indices, draws: Draws) -> Outages:
        return self.timelines.sample(phases, draws, [self.joint.top])[0].down

    def variables(self, phases: Indices, draws: Draws) -> dict[int, Outages]:
        """Those of each variable, on the same paths."""
        found = self.timelines.sample(phases, draws, self.joint.signals)
        return {variable: timeline.down for variable, timeline in zip(self.joint.variables, found, strict=True)}


def _timed(block: Evaluator) -> Evaluator:
    """No time is measured on a block that has only an availability, so any times will do for it."""
    return block.timed if isinstance(block, TimelessEvaluator) else block


def _sampler_from_new(block: Evaluator, hours: float) -> OutageSampler:
    if isinstance(block, TimelessEvaluator):
        return block.timed.sampler(hours)
    return _FromFirstWindow(block, hours) if isinstance(block, WindowEvaluator) else _FromNew(block.chain(), hours)


class _FromNew(ChainSampler):
    def __init__(self, chain: Chain, hours: float) -> None:
        clocks, self.initial = clocks_of(chain), chain.initial
        super().__init__(
            replace(chain, clocks=clocks), long_run(clocks.graph, chain.initial).probability.floats(), hours
        )

    def start(self, count: int, draws: Draws) -> Paths:
        states = draws.random.choice(len(self.initial), count, p=self.initial)
        return self.kernel.start(states, self.kernel.fresh(draws.random))


class _FromFirstWindow:
    """No maintenance window comes before its offset."""

    def __init__(self, window: WindowEvaluator, hours: float) -> None:
        self.always, self.first = window.sampler(hours), float(window.begins.offset) / hours * TICKS
        self.events, self.outages, self.states, self.is_random = self.always.events, self.always.outages, 2, False

    def sample(self, phases: Indices, draws: Draws) -> Outages:
        starts, ends = self.always.sample(phases, draws)
        has_begun = starts % (2 * TICKS) >= self.first - SAME_TICK
        return Outages(starts[has_begun], ends[has_begun])
