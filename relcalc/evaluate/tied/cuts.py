"""What a joint chain that was cut short can have missed by a given time.

The long run's relative error does not hold there: early on, a figure is far smaller than it will be, and what was left
out need not be. The cut chain and the true process agree until a cut move is taken, so a chance is wrong by no more
than the mean number of those moves so far. Later the ε of `exploration.py` is less. A process that starts at home is in
a state x with a chance of at most π(x) / π(home), since π(x) ≥ π(home) · P(x at t | home at 0).
"""

from contextlib import suppress

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.core.errors import LimitError
from relcalc.solvers.tied.exploration import Exploration
from relcalc.solvers.transient.evolution import evolve

# After so many of its longest mean stays a chain is near its long run, and following it would not lower the bound.
_SETTLED = 10


def escapes_until(exploration: Exploration, times: Floats) -> Floats:
    """At most how many cut moves are taken by each time, on average."""
    space, per_hour = exploration.space, exploration.cut[1]
    if not (per_hour and times.any()):
        return np.zeros(len(times))
    graph, most = space.clocks.graph, times * per_hour / exploration.occupancy.probability[0]
    is_early = times * graph.exit_rates[1:].min(initial=np.inf) < _SETTLED
    if is_early.any() and not space.clocks.counts.any():
        with suppress(LimitError):
            _, mean_rates = evolve(graph, space.initial, times[is_early], space.cut_rate[:, None])
            most[is_early] = times[is_early] * mean_rates[:, 0]
    return np.asarray(most)


def astray_at(exploration: Exploration, times: Floats, harmless: Floats) -> Floats:
    """At most how likely the true process is to be where the cut chain does not know. A `harmless` bound will do."""
    most = np.full(len(times), exploration.cut[0] / exploration.occupancy.probability[0])
    matters = most > harmless
    most[matters] = np.minimum(most[matters], escapes_until(exploration, times[matters]))
    return most
