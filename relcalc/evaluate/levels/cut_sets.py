"""The cut sets and single points of failure of being below 100%, from those of the steps to those of the blocks."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from relcalc.core.errors import LimitError
from relcalc.core.results import Result
from relcalc.core.structure import Structure
from relcalc.evaluate.diagram import DiagramEvaluator, cached_bdd
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.importance import has_spare, structure_of
from relcalc.evaluate.levels.graded import Graded
from relcalc.evaluate.levels.system import Shortfall, StepEvaluator
from relcalc.evaluate.levels.weighted import Services
from relcalc.evaluate.levels.wording import LevelNote
from relcalc.evaluate.wording import Remark
from relcalc.plan.nodes import Diagram
from relcalc.plan.ties import CopiesDown
from relcalc.solvers.boolean.cut_sets import single_points
from relcalc.solvers.levels.shortfall import Step

# Levels of blocks in one diagram of cut sets. More take seconds, for sets that nobody could read.
_MOST_STEPS = 200


def cut_sets_of(result: Result, system: Graded) -> Structure:
    """Its blocks' importance is not that of the mean level, and is to be replaced."""
    if not system.node.is_coherent:
        result.notes.append(Remark.NO_CUT_SETS())
        return Structure([], None)
    with suppress(LimitError):
        whole = system.lowest if isinstance(system, Services) else system
        if system.full_service:
            shortfall, steps = whole.shortfall, whole.steps if isinstance(whole, Graded) else {}
            if sum(step.given > 0 for step in steps.values()) <= _MOST_STEPS:
                return _by_block(result, whole, shortfall, steps)
    result.notes.append(LevelNote.NO_CUT_SETS())
    return Structure([], None)


def _structure(result: Result, shortfall: Evaluator) -> Structure:
    if isinstance(shortfall, DiagramEvaluator):
        return structure_of(shortfall, result, with_importance=False)
    from relcalc.evaluate.tied.system import TiedEvaluator
    from relcalc.evaluate.tied.weakness import tied_structure_of

    assert isinstance(shortfall, TiedEvaluator)
    return tied_structure_of(shortfall, result)


def _by_block(result: Result, whole: Evaluator, shortfall: Evaluator, steps: Mapping[str, Step]) -> Structure:
    """A block is a single point of failure if all its steps together are, and a cut set needs only its last step."""
    node = shortfall.node
    assert isinstance(whole.node, Diagram) and isinstance(node, Diagram)
    structure, parts, names = _structure(result, shortfall), dict(shortfall.parts), list(whole.node.blocks)
    stepped = {step.block for step in steps.values() if step.given}
    owner = {
        name: names[step.block]
        for name, step in steps.items()
        if parts[name].node is not whole.parts[step.block][1].node
    }
    shown = {name: block + steps[name].name if steps[name].block in stepped else block for name, block in owner.items()}

    def by_block(members: tuple[str, ...]) -> tuple[str, ...]:
        by_depth = sorted(members, key=lambda name: steps[name].depth if name in steps else 0)
        last = {owner.get(name, name): name for name in by_depth}
        return tuple(shown.get(name, name) for name in members if name in last.values())

    alone = {owner.get(name, name): name for name in structure.single_points or ()}
    without_spare = {
        block for block, name in alone.items() if name not in parts or not _has_spare(parts[name], node, name)
    }
    if stepped:
        down = np.array(
            [[name in steps and steps[name].block == block for block in stepped] for name in node.blocks], float
        )
        fails = cached_bdd(node.function, shortfall.request).curves(1 - down, down)[1]
        alone |= {names[block]: "" for block, chance in zip(stepped, fails, strict=True) if chance}
    result.redundant_blocks = frozenset(alone) - without_spare
    return structure._replace(
        single_points=sorted(alone, key=lambda name: names.index(name) if name in names else len(names)),
        cut_sets=structure.cut_sets and [each._replace(blocks=by_block(each.blocks)) for each in structure.cut_sets],
        cut_sets_by_order=None if stepped else structure.cut_sets_by_order,
    )


def _has_spare(part: Evaluator, system: Diagram, name: str) -> bool:
    """Whether it stays above its level when any one unit fails."""
    if isinstance(counter := system.blocks[name].node, CopiesDown):
        return counter.least > 1
    if not isinstance(part, StepEvaluator):
        return has_spare(part)
    with suppress(LimitError):
        if not isinstance(below := part.below, Shortfall):
            return has_spare(below)
        if len(below.steps) <= _MOST_STEPS:
            names = list(below.node.blocks)
            return all(_has_spare(below.parts[each][1], below.node, names[each]) for each in single_points(below.bdd))
    return part.depth > 1
