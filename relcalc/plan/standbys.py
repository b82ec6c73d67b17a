"""k units that serve, and standbys that take over through a switch that takes time and may stick."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from relcalc.core.arrays import Indices
from relcalc.core.batches import PerPoint, agreed, doubles
from relcalc.core.frozen import frozen
from relcalc.core.shapes import Shape
from relcalc.core.units import ONE
from relcalc.plan.budget import StateBudget
from relcalc.plan.chain import Chain, point_mass
from relcalc.plan.clocks import Moves, graph_and_clocks, step_of
from relcalc.plan.delay import Delay
from relcalc.plan.leaves import ChainLeaf
from relcalc.plan.nodes import Alike

_TOO_MANY, _PENDING, _STUCK = "too_many_failed", "switchover", "switchover_failed"
_CULPRIT = "the repair of the unit that caused the switch"


class Switch(NamedTuple):
    time: Delay | None = None
    success: PerPoint = ONE

    @property
    def modes(self) -> list[str]:
        """The ways of waiting for it, each of which is a cause of downtime."""
        return [mode for mode, applies in ((_PENDING, self.time), (_STUCK, agreed(self.success < 1))) if applies]


@frozen
class Standbys(ChainLeaf):
    """Simple units behind a switch."""

    kind = "standby"
    n: int
    k: int
    failure: Delay
    repair: Delay | None
    switch: Switch
    failure_standby: Delay | None = None

    @property
    def has_spare(self) -> bool:
        return self.k < self.n

    def shapes(self) -> Mapping[str, Shape]:
        time = self.switch.time
        return {**super().shapes(), **({_PENDING: time.shape} if time and time.shape else {})}

    def needs_only_means(self) -> bool:
        """Without a switch, repairs are a queue with a server for each, whose length depends on no shape."""
        return not self.switch.modes

    def state_count(self) -> int:
        return self.n + 1 + self.n * len(self.switch.modes)

    def chain(self, budget: StateBudget) -> Chain:
        """A state for each count of failed units, and again for each mode, in which at least one has failed."""
        budget.check(self.state_count(), "Use fewer units")
        n, k, modes, failure, repair = self.n, self.k, self.switch.modes, self.failure, self.repair
        failed = np.concatenate([np.arange(n + 1), *[np.arange(1, n + 1)] * len(modes)])
        mode = np.repeat(np.arange(len(modes) + 1), [n + 1, *[n] * len(modes)])
        state = np.arange(len(failed))
        serving, standing_by = np.minimum(n - failed, k), np.maximum(n - failed - k, 0)
        would_switch = (mode == 0) & (standing_by > 0)
        moves: list[Moves] = []

        def add(time: Delay, count: Indices, target: Indices, chance: PerPoint = ONE, name: str = "") -> None:
            rates, step = count[count > 0] * doubles(time.rate * chance), step_of(name, time, name == _CULPRIT)
            moves.append(Moves(state[count > 0], target[count > 0], rates, step))

        def one_more_failed(in_mode: str) -> Indices:
            return failed + 1 + (n * (modes.index(in_mode) + 1) if in_mode in modes else 0)

        add(failure, serving * ~would_switch, state + 1)
        add(failure, serving * would_switch, one_more_failed(_PENDING), self.switch.success)
        add(failure, serving * would_switch, one_more_failed(_STUCK), 1 - self.switch.success)
        add(self.failure_standby or failure, standing_by, state + 1)
        if repair:
            # The repair of the unit that caused the switch ends the wait. The others' repairs do not.
            add(repair, failed - (mode > 0), state - 1, name="repair")
            add(repair, (mode > 0).astype(np.int64), failed - 1, name=_CULPRIT)
        if self.switch.time:
            add(self.switch.time, (mode == 1).astype(np.int64), failed, name="switchover")

        def label(number: int) -> str:
            return (
                f"failed={failed[number]} {modes[mode[number] - 1]}=1" if mode[number] else f"failed={failed[number]}"
            )

        graph, clocks = graph_and_clocks(len(state), moves)
        up, cause = (failed <= n - k) & (mode == 0), np.where(failed > n - k, 0, mode)
        return Chain(graph, point_mass(0, len(state)), up, [_TOO_MANY, *modes], cause, label, clocks=clocks)


@frozen
class Switched(Alike):
    """Copies of a model or a system behind a switch."""

    switch: Switch
    failure_standby: Delay | None = None

    @property
    def is_approximate(self) -> bool:
        """With `failure_standby` a copy's life is not defined, and one unit with its mean times stands in for it."""
        return bool(self.failure_standby) or self.copy.is_approximate
