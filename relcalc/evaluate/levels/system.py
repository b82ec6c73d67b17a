"""A system with levels whose blocks are independent: one decision diagram gives the chance of every level."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Floats, Indices
from relcalc.core.errors import LimitError
from relcalc.core.records import LongRun, Method
from relcalc.core.units import ONE, ZERO
from relcalc.evaluate.chains import TwoStateEvaluator
from relcalc.evaluate.diagram import DiagramEvaluator, check_product, product_size
from relcalc.evaluate.evaluator import Evaluator, ShapeUse
from relcalc.evaluate.levels.graded import Graded, Probe, chain_with_depths, crossing, joint_of, scale_of, spread_at
from relcalc.evaluate.lifetime import Part
from relcalc.evaluate.timeless import need_times
from relcalc.plan.chain import Chain
from relcalc.plan.gates import StructureFunction
from relcalc.plan.leaves import Chance
from relcalc.plan.levels import Scale
from relcalc.plan.nodes import TOP, Block, Diagram, Fallen
from relcalc.plan.timeline import Event, Phases
from relcalc.solvers.boolean.nodes import Numbers
from relcalc.solvers.ctmc.product import in_series, product_chain
from relcalc.solvers.levels.construction import Construction
from relcalc.solvers.levels.diagram import Joint, LevelDiagram, Spread
from relcalc.solvers.levels.shortfall import Step, shortfall_of
from relcalc.solvers.levels.windows import Losses, LossSampler, losses_of, through_gates
from relcalc.solvers.simulation.sampling import Draws
from relcalc.solvers.simulation.windows import OutageSampler


def level_diagram(system: Graded, most_edges: int) -> LevelDiagram:
    assert isinstance(system.node, Diagram)
    function, scales = system.node.function, system.each(scale_of)

    def build() -> LevelDiagram:
        return LevelDiagram(Construction(function, scales, most_edges))

    return system.request.cache.get((function, *scales.values()), build, lambda found: found.size)


class LevelSystem(Graded):
    node: Diagram
    most_edges = limits.LEVEL_EDGES

    @cached_property
    def diagram(self) -> LevelDiagram:
        return level_diagram(self, self.most_edges)

    @property
    def scale(self) -> Scale:
        return self.diagram.scale

    @cached_property
    def size(self) -> int:
        return self.diagram.size + sum(
            block.size for block in {part for _, part in self.parts} if isinstance(block, Graded)
        )

    def find_spread(self, probe: Probe) -> Spread:
        return self.diagram.spread(self.each(spread_at(probe)), probe.like)

    def joint(self, before: Phases, after: Phases) -> Joint:
        return self.diagram.joint(self.each(lambda block: joint_of(block, before, after)), len(after))

    def below(self, level: Fraction) -> "Shortfall":
        return Shortfall(self, *shortfall_of(self.diagram.construction, level))

    @property
    def steps(self) -> Mapping[str, Step]:
        shortfall = self.shortfall
        assert isinstance(shortfall, Shortfall)
        return dict(zip(shortfall.node.blocks, shortfall.steps, strict=False))

    def sampler(self, hours: float) -> LossSampler:
        need_times(self.node)
        samplers = self.each(lambda block: block.sampler(hours))

        def losses(phases: Indices, draws: Draws) -> Losses:
            blocks = {number: losses_of(sampler, phases, draws) for number, sampler in samplers.items()}
            return through_gates(self.node.function, blocks, len(phases))

        return LossSampler(losses, list(samplers.values()))

    def state_count(self) -> int:
        return product_size(self)

    def chain_with_depths(self) -> tuple[Chain, Indices]:
        need_times(self.node)
        chain, of_blocks = self.product(self.node.used or [0])
        depths = self.diagram.depths(of_blocks, chain.size)
        return replace(chain, up=depths < self.full_depth), depths

    def product(self, numbers: Sequence[int]) -> tuple[Chain, dict[int, Indices]]:
        """These blocks' joint chain, and the depth of each in every state."""
        check_product(self, numbers)
        found, depths, stride = self.each(chain_with_depths, numbers), {}, 1
        chains = {number: (self.parts[number][0] or str(number + 1), chain) for number, (chain, _) in found.items()}
        product = product_chain(chains, in_series(len(self.parts)))
        for number, (chain, of_states) in found.items():
            depths[number], stride = of_states[np.arange(product.size) // stride % chain.size], stride * chain.size
        return product, depths


class Shortfall(DiagramEvaluator):
    """A system's being below a level, for its cut sets and its first failure. Its blocks are steps."""

    def __init__(self, system: LevelSystem, function: StructureFunction, steps: Sequence[Step]) -> None:
        self.system, self.steps = system, steps
        parts = [step_part(*system.parts[step.block], step) for step in steps]
        blocks = {name or str(place): Block(part.node, name) for place, (name, part) in enumerate(parts)}
        if not steps:
            # What is constant still needs a block.
            perfect = TwoStateEvaluator(Chance(ONE, ZERO), system.request)
            parts, blocks = [("", perfect)], {"": Block(perfect.node, "")}
        outputs = {TOP: function.top}
        node = Diagram(blocks, function.gates, outputs, system.node.formula, system.node.mission_hours)
        super().__init__(node, system.request, parts)

    def _product(self, function: StructureFunction, numbers: Sequence[int]) -> Chain:
        numbers = numbers if self.node.used else []
        if numbers and not any(self.steps[each].given for each in numbers):
            return super()._product(function, numbers)
        chain, depths = self.system.product(sorted({self.steps[each].block for each in numbers}) or [0])
        never = np.zeros(chain.size, bool)
        failed = [depths[block] >= depth if block in depths else never for block, depth, *_ in self.steps]
        down = function.fold(failed or [never], lambda need, inputs: np.sum(inputs, axis=0) >= need, np.logical_not)
        return replace(chain, up=~down)


def step_part(name: str, block: Evaluator, step: Step) -> tuple[str, Evaluator]:
    """A block's first step has its name."""
    if not isinstance(block, Graded):
        return name, block
    return name + step.name * bool(name and step.given), StepEvaluator(
        Fallen(block.node, step.depth, step.given), block
    )


class StepEvaluator(Evaluator):
    """Down while a block has fallen to the step's depth, given that it has fallen to that of the step before."""

    def __init__(self, node: Fallen, block: Graded) -> None:
        super().__init__(node, block.request)
        self.block, self.parts, self.depth, self.given = block, [("", block)], node.depth, node.given
        self.level = Fraction(block.scale.levels[node.depth - 1], block.scale.whole)
        self.simulates_schedules = block.simulates_schedules

    @cached_property
    def below(self) -> Evaluator:
        """A block's first step is a block like any other. A later one has chances, but no life of its own."""
        if self.given:
            raise LimitError("beside switches or crews, a sum cannot follow several levels of this block over time.")
        return self.block.below(self.level)

    def _rows(self, probe: Probe) -> Numbers:
        """The flow is the rate at which that conditional chance grows, so that w = Σ I·w holds over the steps."""
        chances, flows = self.block.spread(probe)
        up, down = chances[self.given : self.depth].sum(axis=0), chances[self.depth :].sum(axis=0)
        up = np.where(up + down == 0, 1, up)
        flow = 0 * up if flows is None else flows[self.depth - 1]
        if self.given and flows is not None:
            flow = flow - down / (up + down) * flows[self.given - 1]
        return np.asarray(np.array([up, down, flow]) / (up + down))

    @cached_property
    def long_run(self) -> LongRun:
        means = np.sum([self._rows(probe) @ weights for probe, weights in self.block.long_run_rule], axis=0)
        up, down, flow = map(Decimal, means.tolist())
        return LongRun(up, down, flow, {})

    @property
    def method(self) -> Method:
        return self.block.method

    def shape_uses(self) -> set[ShapeUse]:
        return self.block.shape_uses()

    def events(self) -> Sequence[Event]:
        return self.block.events()

    def periodic(self, phases: Phases) -> Floats:
        return self._rows(Probe.at_phases(phases)) if self.events() else super().periodic(phases)

    def transition(self, before: Phases, after: Phases) -> Floats:
        if not self.events():
            return super().transition(before, after)
        if not self.block.has_joint:
            return self.below.transition(before, after)
        return crossing(self.block.joint(before, after), self.depth, len(after))

    def curves(self, times: Floats) -> tuple[Floats, Floats]:
        up, down, _ = self._rows(Probe.at_times(times))
        return up, down

    def breaks(self) -> Floats:
        return self.block.breaks()

    def recovers(self) -> bool:
        return self.block.recovers()

    def lifetime_parts(self) -> list[Part]:
        return self.below.lifetime_parts()

    def state_count(self) -> int:
        return 1 if self.given else self.block.state_count()

    def chain(self) -> Chain:
        return self.below.chain()

    def sampler(self, hours: float) -> OutageSampler:
        return self.below.sampler(hours)
