"""The time to the first failure of a system with dependent groups, from its independent parts in series."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.evaluate.lifetime import ByChain
from relcalc.evaluate.tied.cuts import escapes_until
from relcalc.evaluate.tied.groups import USELESS
from relcalc.evaluate.tied.joint import Joint
from relcalc.plan.gates import GateBuilder, StructureFunction
from relcalc.plan.nodes import Diagram
from relcalc.solvers.tied.exploration import Exploration, too_many


class Life(NamedTuple):
    """Of a joint chain, until its top is first down."""

    part: ByChain
    error: float
    """The most by which its cut changes its mean, as a share."""
    escapes: Floats
    """At each of the request's times, the most by which its cut changes its reliability."""


def series_parts(diagram: Diagram, joints: Sequence[Joint]) -> tuple[list[StructureFunction], list[StructureFunction]]:
    """Those without a group, and those with any. Parts that share a group are one."""
    plain, tied = [], dict[frozenset[int], int]()
    builder = GateBuilder(len(diagram.blocks))
    for function in diagram.function.series_parts():
        named = set(function.blocks_in_order())
        if groups := frozenset(n for n, joint in enumerate(joints) if not named.isdisjoint(joint.variables)):
            sharing = [others for others in tied if others & groups]
            tops = [builder.insert(function, range(builder.blocks)), *map(tied.pop, sharing)]
            tied[groups.union(*sharing)] = builder.at_least(1, tops)
        else:
            plain.append(function)
    return plain, list(map(builder.function, tied.values()))


def life_by_chain(joint: Joint, share: float) -> Life:
    """It gets this share of the error that is allowed. LimitError if it must be simulated."""

    def explored() -> tuple[Exploration, float]:
        exploration = Exploration(joint.machine, joint.most_states, joint.combinations, joint.is_down)
        while exploration.refine(error := _error_of(exploration), share):
            pass
        if error > USELESS:
            raise too_many(exploration.most)
        return exploration, error

    exploration, error = joint.kept("life by chain", explored)
    space, times = exploration.space, joint.request.at
    escapes = joint.kept(("escapes of a life", times), lambda: escapes_until(exploration, np.array(times)))
    return Life(ByChain(space.chain(joint.machine, ~space.stopped).stopped(), joint.request.sampling), error, escapes)


def _error_of(exploration: Exploration) -> float:
    """A life ends with an hour in a stopped state, so their probability is also how often that is."""
    if not exploration.space.cut_rate.any():
        return 0
    (hours, escapes), stopped = exploration.cut, exploration.space.stopped
    lives, alive = (exploration.occupancy.probability[states].sum() for states in (stopped, ~stopped))
    return float(escapes / lives + hours / alive) if lives else np.inf
