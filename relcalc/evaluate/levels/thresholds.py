"""A system with levels whose blocks depend on each other. With its levels l(1) > l(2) > ..., from 100% down to none,

    U = Σ (l(j) − l(j + 1)) · P(level < l(j))

Each term is a system that is only up or down, and all of them share the joint chains of the dependent groups.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Indices
from relcalc.core.errors import LimitError
from relcalc.core.results import Result
from relcalc.core.structure import BlockImportance
from relcalc.core.units import ONE, ZERO
from relcalc.evaluate.chains import TwoStateEvaluator
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.importance import add_structure
from relcalc.evaluate.levels.copies import failed_at
from relcalc.evaluate.levels.graded import FULL, Probe, decimal, scale_of
from relcalc.evaluate.levels.importance import own_unavailability, weighed
from relcalc.evaluate.levels.system import level_diagram, step_part
from relcalc.evaluate.levels.weighted import Weighted
from relcalc.evaluate.tied.system import TiedEvaluator
from relcalc.evaluate.tied.weakness import add_tied_weakness
from relcalc.evaluate.tied.wording import TiedNote
from relcalc.evaluate.timeless import need_times
from relcalc.evaluate.wording import Remark
from relcalc.plan.chain import Chain
from relcalc.plan.gates import Gate, GateBuilder, StructureFunction
from relcalc.plan.leaves import Chance
from relcalc.plan.levels import Scale
from relcalc.plan.nodes import TOP, Block, Diagram
from relcalc.plan.ties import CopiesDown, Pool, TiedDiagram
from relcalc.plan.timeline import Phases
from relcalc.solvers.boolean.nodes import Numbers
from relcalc.solvers.levels.diagram import Joint, LevelDiagram, Spread
from relcalc.solvers.levels.shortfall import Step, shortfall_of, step_to
from relcalc.solvers.levels.windows import Losses, LossSampler, losses_of, of_copies, through_gates
from relcalc.solvers.simulation.sampling import Draws

# The chance of a level is a difference of two solutions. Below this share of them it is rounding.
_ROUNDING = 1e-13
_ON_SHARES = (TiedNote.NO_SHARES, TiedNote.ROUGH_SAVINGS, Remark.ROUGH_SHARES)


class ByThreshold(Weighted):
    has_joint = False

    @cached_property
    def diagram(self) -> LevelDiagram:
        """It takes every variable as free, so it has all the levels that can occur, and perhaps more."""
        found = level_diagram(self, limits.LEVEL_EDGES)
        if (count := len(found.scale.levels)) > limits.TIED_LEVELS:
            raise LimitError(
                f"beside switches or crews, {count:,} service levels are past the limit of {limits.TIED_LEVELS}. "
                "Give the tied blocks as a system of their own, or round the capacities."
            )
        return found

    @property
    def scale(self) -> Scale:
        return self.diagram.scale

    @property
    def size(self) -> int:
        return len(self.scale.levels)

    @property
    def pools(self) -> list[Pool]:
        return self.node.queues if isinstance(self.node, TiedDiagram) else []

    @cached_property
    def counters(self) -> dict[tuple[int, int], tuple[int, CopiesDown]]:
        """For copies that wait for a crew: the variable of each block's fall to each depth, after the system's own."""
        queued = [number for pool in self.pools for number in pool.priorities if self.parts[number][1].node.has_levels]
        falls = [(block, *each) for block in queued for each in enumerate(failed_at(self.node.parts[block][1]))]
        return {
            (block, depth): (variable, CopiesDown(block, least))
            for variable, (block, depth, least) in enumerate((each for each in falls if each[1]), len(self.parts))
        }

    @cached_property
    def _variables(self) -> list[tuple[str, Block, Evaluator]]:
        found = [
            (name, block, part) for (name, block), (_, part) in zip(self.node.blocks.items(), self.parts, strict=True)
        ]
        for (block, depth), (_, counter) in self.counters.items():
            name = found[block][0] + step_to(block, depth, scale_of(found[block][2])).name
            found.append((name, Block(counter, name), TwoStateEvaluator(Chance(ONE, ZERO), self.request)))
        return found

    def _output(self, variables: Sequence[tuple[str, Block, Evaluator]], function: StructureFunction) -> Evaluator:
        blocks, outputs = {name: block for name, block, _ in variables}, {TOP: function.top}
        node = replace(
            self.node, blocks=blocks, gates=function.gates, outputs=outputs, services={}, warnings=(), notes=()
        )
        if isinstance(node, TiedDiagram):
            node = replace(node, pools=self.pools)
        return self.compose(node, self.request, [(name, part) for name, _, part in variables])

    def _any_of(self, numbers: Sequence[int]) -> Evaluator:
        count = len(self._variables)
        return self._output(self._variables, StructureFunction(count, (Gate(1, tuple(numbers)),), count))

    def _find_output(self, level: Fraction) -> tuple[Evaluator, dict[str, Step]]:
        """With the step that each of its variables stands for."""
        function, steps = shortfall_of(self.diagram.construction, level)
        variables, numbers = dict(enumerate(self._variables)), []
        for step in steps:
            name, block, whole = self._variables[step.block]
            if counter := self.counters.get((step.block, step.depth)):
                numbers.append(counter[0])
            elif step.given and whole.events():
                raise LimitError("beside switches or crews, a sum cannot hold a block with both levels and a schedule.")
            else:
                numbers.append(len(variables) if step.given else step.block)
                name, part = step_part(name, whole, step)
                variables[numbers[-1]] = name, block if part is whole else Block(part.node, name), part
        builder = GateBuilder(len(variables))
        output = self._output([*variables.values()], builder.function(builder.insert(function, numbers or [0])))
        return output, {variables[number][0]: step for number, step in zip(numbers, steps, strict=True)}

    @cached_property
    def output_below(self) -> Callable[[Fraction], tuple[Evaluator, dict[str, Step]]]:
        return cache(self._find_output)

    def below(self, level: Fraction) -> Evaluator:
        return self.output_below(level)[0]

    @property
    def steps(self) -> Mapping[str, Step]:
        return self.output_below(FULL)[1]

    @cached_property
    def _levels(self) -> list[Fraction]:
        return [Fraction(level, self.scale.whole) for level in self.scale.levels]

    @cached_property
    def terms(self) -> Sequence[tuple[Fraction, Evaluator]]:
        cuts = sorted({FULL, *self._levels, Fraction(0)}, reverse=True)
        return [(level - lower, self.below(level)) for level, lower in pairwise(cuts)]

    @property
    def lowest(self) -> Evaluator:
        return self.below(FULL)

    def _queued_loss(self, block: int) -> float:
        """Of copies that wait for a crew, as a share of what they carry at their best."""
        levels = scale_of(self.parts[block][1]).levels
        downs = (self._any_of([self.counters[block, depth][0]]).long_run.down for depth in range(1, len(levels)))
        falls = (decimal(Fraction(level - lower, levels[0])) for level, lower in pairwise(levels))
        return float(sum(fall * down for fall, down in zip(falls, downs, strict=True)))

    def weakness(self, result: Result) -> tuple[dict[str, Decimal], list[BlockImportance]]:
        outputs = [(weight, _weakness_of(term, result)) for weight, term in self.terms]
        result.has_shares &= all(each.has_shares for _, each in outputs)
        result.notes += dict.fromkeys(note for _, each in outputs for note in each.notes if note.kind in _ON_SHARES)
        unavailability = own_unavailability(self)
        causes, blocks = weighed(unavailability, outputs, self.long_run.down)
        graded = {name: unavailability[name] for name, node in self.node.parts if node.has_levels}
        graded |= {self.node.parts[block][0]: self._queued_loss(block) for block, depth in self.counters if depth == 1}
        return causes, [each._replace(unavailability=graded.get(each.block, each.unavailability)) for each in blocks]

    def find_spread(self, probe: Probe) -> Spread:
        one = probe.like.chances + 1
        if not self._levels[1:]:
            return Spread(one, None if probe.like.flows is None else one[:0])
        rows = np.array([probe.rows(self.below(level)) for level in self._levels[:-1]])
        reaching, below = np.concatenate([0 * one, rows[:, 0], one]), np.concatenate([one, rows[:, 1], 0 * one])
        sides = np.minimum(reaching[1:], below[:-1])
        chances: Numbers = sides - np.where(reaching[1:] < below[:-1], reaching[:-1], below[1:])
        is_rounding = chances.astype(float) < _ROUNDING * sides.astype(float)
        return Spread(np.where(is_rounding, 0 * one, chances), None if probe.like.flows is None else rows[:, 2])

    @cached_property
    def long_run_rule(self) -> Sequence[tuple[Probe, Numbers]]:
        """Each output has its own mean over any schedule."""
        return [(Probe.of_long_run(object), np.array([Decimal(1)]))]

    def joint(self, before: Phases, after: Phases) -> Joint:
        raise LimitError("under a sum, a block with levels cannot hold both a schedule and a switch or crews.")

    def chain_with_depths(self) -> tuple[Chain, Indices]:
        raise LimitError("under a sum, a block with levels and with a switch or crews has no chain.")

    def state_count(self) -> int:
        return max(term.state_count() for _, term in self.terms)

    def sampler(self, hours: float) -> LossSampler:
        """What is tied is sampled together, and each other block with levels by itself."""
        need_times(self.node)
        named, queued = self.node.function.blocks_in_order(), {block for block, _ in self.counters}
        apart = [number for number in named if self.parts[number][1].node.has_levels and number not in queued]
        counters = [variable for variable, _ in self.counters.values()]
        tied = self._any_of([*(number for number in named if number not in {*apart, *queued}), *counters])
        together = tied.sampler(hours) if isinstance(tied, TiedEvaluator) else None
        samplers = self.each(lambda block: block.sampler(hours), apart if together else named)

        def losses(phases: Indices, draws: Draws) -> Losses:
            outages = together.variables(phases, draws) if together else {}
            blocks = {number: Losses.whole(each) for number, each in outages.items() if number in named}
            blocks |= {number: losses_of(sampler, phases, draws) for number, sampler in samplers.items()}
            for block in queued.intersection(named):
                scale = scale_of(self.parts[block][1])
                falls = [outages[self.counters[block, depth][0]] for depth in range(1, len(scale.levels))]
                blocks[block] = of_copies(falls, range(len(scale.levels)), scale, len(phases))
            return through_gates(self.node.function, blocks, len(phases))

        return LossSampler(losses, [*samplers.values(), *([together] if together else [])])


def _weakness_of(output: Evaluator, whole: Result) -> Result:
    assert isinstance(output.node, Diagram)
    result = Result(whole.model, None, None, output.long_run, whole.method)
    (add_tied_weakness if output.has_groups else add_structure)(result, output)
    later = {output.parts[number][0] for number in output.node.later_falls}
    if structure := result.structure:
        result.structure = structure._replace(blocks=[each for each in structure.blocks if each.block not in later])
    return result
