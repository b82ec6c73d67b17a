"""Shares out the downtime of a system with dependent groups.

In each state, the blocks that are down share it by their Shapley values in that state, with every switch done. What
the switches add to that is theirs, by their Shapley values. A value is an integral over t from 0 to 1: with each player
that is down kept so only with the chance t, it is the mean of what that player then adds. See `boolean.shapley`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal

import numpy as np

from relcalc.core.arrays import Floats, Indices
from relcalc.core.errors import LimitError
from relcalc.evaluate.tied.mixture import Mixture, distinct
from relcalc.evaluate.tied.snapshot import Distribution
from relcalc.evaluate.tied.system import TiedEvaluator
from relcalc.plan.ties import PENDING, STUCK, CopiesDown, Switchover
from relcalc.solvers.boolean.nodes import DOWN
from relcalc.solvers.boolean.shapley import gauss_legendre
from relcalc.solvers.tied.machine import Rows, hashed

# Points of the rules of integration, which grow until the shares add up to the whole as closely as this.
_POINTS, _AGREEMENT = (8, 24, 72), 1e-9
# A pattern with less than this share of the downtime is left out.
_NEGLECTED = 1e-14
# The patterns of one group with all those of fewer failures. More take seconds.
_MOST_PATTERNS = 300_000

Shares = dict[tuple[int, int], float]
"""By a variable and its value."""


def shares_of(system: TiedEvaluator) -> dict[tuple[int, int], Decimal]:
    """By a variable and its value, which is 1 but for a stuck switch."""
    fixed = system.diagram.later_falls
    nodes, named = [node for _, node in system.diagram.parts], set(system.diagram.function.blocks_in_order())
    player_of = {n: node.block if isinstance(node, CopiesDown) else n for n, node in enumerate(nodes) if n in named}
    switches = {variable: variable for variable in named if isinstance(nodes[variable], Switchover)}
    blocks = {variable: player for variable, player in player_of.items() if variable not in {*switches, *fixed}}
    if not (whole := float(system.long_run.down)):
        return {}

    def among(variables: Collection[int]) -> Iterator[Distribution]:
        for joint, (patterns, probability, *_) in zip(system.joints, system.solved.tables, strict=True):
            counts = probability > _NEGLECTED * whole / len(probability)
            rows, row = distinct(patterns[counts] * np.isin(joint.variables, list(variables)))
            yield rows, np.bincount(row, probability[counts]).astype(float)

    games = [_Game(system, list(among(named - switches.keys())), blocks)]
    games += [_Game(system, list(among(named)), switches)] if switches else []
    for points in _POINTS:
        shares = {key: part for game in games for key, part in game.shares(points).items()}
        if fixed or 2 * points >= len(named) or abs(sum(shares.values()) - whole) < _AGREEMENT * whole:
            break
    return {key: Decimal(part) for key, part in shares.items()}


class _Family:
    """A group's patterns, with all that are left of them when any players are up."""

    def __init__(self, variables: Sequence[int], distribution: Distribution, player_of: Mapping[int, int]) -> None:
        players = np.array([player_of.get(variable, -1) for variable in variables])
        columns, (patterns, probability) = (
            {player: players == player for player in set(players.tolist()) - {-1}},
            distribution,
        )
        self.patterns = patterns
        for of_player in columns.values():
            self.patterns = distinct(np.vstack([self.patterns, self.patterns * ~of_player]))[0]
            if len(self.patterns) > _MOST_PATTERNS:
                raise LimitError("too many tied blocks can be down at once.")
        keys = hashed(self.patterns)

        def find(rows: Rows) -> Indices:
            return keys.searchsorted(hashed(rows))

        self.probability = np.bincount(find(patterns), probability, len(keys))
        self.players = {}
        """For each: the patterns in which it is down, its value there, and those patterns without it."""
        for player, of_player in columns.items():
            down = np.flatnonzero(values := self.patterns[:, of_player].max(axis=1))
            self.players[player] = down, values[down], find(self.patterns[down] * ~of_player)

    def thinned(self, kept: Floats, dropped: Floats) -> Floats:
        """(patterns, points), if each player that is down stays so with these chances."""
        probability = np.outer(self.probability, np.ones(len(kept)))
        for down, _, without in self.players.values():
            np.add.at(probability, without, probability[down] * dropped)
            probability[down] *= kept
        return probability


class _Game:
    def __init__(self, system: TiedEvaluator, groups: Sequence[Distribution], player_of: Mapping[int, int]) -> None:
        variables = [joint.variables for joint in system.joints]
        self.families = [_Family(*each, player_of) for each in zip(variables, groups, strict=True)]
        patterns = [(each, family.patterns) for each, family in zip(variables, self.families, strict=True)]
        self.mixture = Mixture(system.diagram.function, patterns, system.request)
        up, down, self.weights = system.solved.snapshot.cases
        self.up, self.down = up[: len(system.independent)], down[: len(system.independent)]
        self.independent = [variable for variable in player_of if variable not in system.tied]

    def shares(self, points: int) -> Shares:
        (kept, dropped, weights), shares = gauss_legendre(points), defaultdict[tuple[int, int], float](float)
        thinned = [family.thinned(kept, dropped) for family in self.families]
        selectors, players = self.mixture.selectors(thinned), self.independent
        # All points at once where there is one case, and one by one over the many phases of a schedule.
        for some in np.array_split(np.arange(points), 1 if len(self.weights) == 1 else points):
            up, down = (
                np.vstack([np.tile(side, len(some)), np.repeat(of_selectors[:, some], len(self.weights), axis=1)])
                for side, of_selectors in zip((self.up, self.down), selectors, strict=True)
            )
            if players:
                failed = down[players]
                up[players] += failed * np.repeat(dropped[some], len(self.weights))
                down[players] *= np.repeat(kept[some], len(self.weights))
                parts = (
                    self.mixture.bdd.birnbaum(up, down)[players]
                    * failed
                    @ np.outer(weights[some], self.weights).ravel()
                )
                for player, part in zip(players, parts.tolist(), strict=True):
                    shares[player, 1] += part
            for group, family in enumerate(self.families):
                if family.players:
                    given = (
                        self.mixture.given(group, up, down)[DOWN].reshape(-1, len(some), len(self.weights))
                        @ self.weights
                    )
                    given = given[self.mixture.seen[group].class_of]
                for player, (at, value, without) in family.players.items():
                    added = (thinned[group][at][:, some] * (given[at] - given[without]).clip(min=0)) @ (weights / kept)[
                        some
                    ]
                    for each in (PENDING, STUCK):
                        shares[player, each] += float(added[value == each].sum())
        return shares
