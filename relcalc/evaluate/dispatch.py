"""Each figure of a chain with clocks, by the strongest method that applies."""

from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.core.errors import LimitError
from relcalc.core.units import INFINITY, ZERO
from relcalc.plan.chain import Chain, point_mass
from relcalc.plan.clocks import Clocks
from relcalc.plan.timeline import Change
from relcalc.solvers.shaped.regenerative import REGENERATIVE, Occupancy, is_regenerative, regenerative_long_run
from relcalc.solvers.simulation.long_run import LongRunSimulation
from relcalc.solvers.simulation.over_time import SimulatedTransient, TimeSimulation
from relcalc.solvers.simulation.paths import Paths, Weighted
from relcalc.solvers.simulation.sampling import SIMULATE, Draws, Sampling, Simulated
from relcalc.solvers.simulation.windows import ChainSampler
from relcalc.solvers.steady.stationary import long_run
from relcalc.solvers.transient.evolution import indicators

_SMALLEST, _TINY = 1e-240, 1e-100


class Found(NamedTuple):
    occupancy: Occupancy
    method: str
    endings: int = 1


def clocks_of(chain: Chain) -> Clocks:
    """With a clock for each of its schedules. At one instant, windows end before others begin."""
    clocks = chain.all_clocks()
    is_left = clocks.rates.any(axis=0) | chain.up
    for jump in chain.jumps:
        is_left = is_left | (jump.target != np.arange(chain.size))
    for jump in sorted(chain.jumps, key=lambda jump: jump.change is Change.WINDOW_BEGINS):
        clocks = clocks.with_instants(
            float(jump.recurrence.period), float(jump.recurrence.offset), jump.target, is_left
        )
    return clocks


def _reached(clocks: Clocks, initial: Floats) -> tuple[Clocks, Mask]:
    reached = clocks.graph.reachable(initial > 0)
    return clocks.within(reached), reached


def _spread(found: Occupancy, clocks: Clocks, states: Mask) -> Occupancy:
    """From `clocks.within(states)` to the whole."""
    probability, frequency = np.zeros(clocks.size), np.zeros(len(clocks.rate))
    probability[states], frequency[states[clocks.source]] = found.probability, found.frequency
    return Occupancy(probability, frequency, found.error)


def _exactly(clocks: Clocks, initial: Floats, sampling: Sampling) -> Occupancy | None:
    if sampling.method != SIMULATE and is_regenerative(clocks):
        key = ("exact", clocks.fingerprint(), initial.tobytes())
        with suppress(LimitError):
            return sampling.ledger.kept(key, lambda: regenerative_long_run(clocks, initial))
    return None


def _check_range(clocks: Clocks, initial: Floats, probability: Floats, rare: Mask) -> None:
    """A zero may be the truth, as where one fixed time always beats another. Exponential times tell the two apart."""
    if probability[rare].sum() < _SMALLEST and 0 < long_run(clocks.graph, initial).probability[rare].total() < _TINY:
        raise LimitError(
            f"with shapes, a probability below {_SMALLEST:g} cannot be computed. Give the steps their means alone."
        )


def _endings(clocks: Clocks) -> Indices:
    """The number of each state's closed class, or −1."""
    graph, ending = clocks.graph, np.full(clocks.size, -1)
    ending[graph.in_closed_class()] = np.unique(graph.components[graph.in_closed_class()], return_inverse=True)[1]
    return ending


def occupancy(chain: Chain, sampling: Sampling) -> Found:
    """The long run, with the transitions numbered as in `chain.all_clocks()`."""
    whole = chain.all_clocks()
    clocks, reached = _reached(whole, chain.initial)
    initial, down, ending = chain.initial[reached], ~chain.up[reached], _endings(clocks)
    endings = int(ending.max()) + 1
    if found := _exactly(clocks, initial, sampling):
        _check_range(clocks, initial, found.probability, down)
        return Found(_spread(found, whole, reached), REGENERATIVE, endings)
    probability, frequency = np.zeros(clocks.size), np.zeros(len(clocks.rate))
    chances = _chances_of_endings(clocks, initial, ending, sampling)
    for number, chance in enumerate(chances):
        within = _spread(_within_class(clocks, initial, ending == number, down, sampling), clocks, ending == number)
        probability, frequency = probability + chance * within.probability, frequency + chance * within.frequency
    is_certain = endings == 1 and (ending == 0).sum() == 1
    found = _spread(Occupancy(probability, frequency), whole, reached)
    return Found(found, "closed form" if is_certain else SIMULATE, endings)


def _within_class(clocks: Clocks, initial: Floats, states: Mask, down: Mask, sampling: Sampling) -> Occupancy:
    if states.sum() == 1:
        return Occupancy(np.ones(1), clocks.rate[states[clocks.source]])
    return _simulation(clocks, initial, states, down).occupancy(sampling, Simulated.LONG_RUN)


def _simulation(clocks: Clocks, initial: Floats, states: Mask, down: Mask) -> LongRunSimulation:
    """Of one closed class."""
    within = clocks.within(states)
    start = initial[states] / initial[states].sum() if initial[states].any() else point_mass(0, within.size)
    return LongRunSimulation(within, start, down[states], from_start=_may_lock(within))


def _may_lock(clocks: Clocks) -> bool:
    """Fixed times that start together in a user's own net, or a schedule's instants, may stay in step for ever."""
    fixed = sum(step.refuses_ties and step.shape.kind in ("fixed", "empirical") for step in clocks.steps)
    return fixed > 1 or any(step.first is not None for step in clocks.steps)


def chain_sampler(chain: Chain, hours: float, needs_only_means: bool) -> ChainSampler:
    """Its windows begin exactly in the long run where that needs only the means, and else in a simulated one."""
    probability, clocks = long_run(chain.graph, chain.initial).probability.floats(), chain.clocks
    if not clocks or needs_only_means or not clocks.counts[:, probability > 0].any():
        return ChainSampler(chain, probability, hours)
    states = clocks.graph.in_closed_class() & clocks.graph.reachable(chain.initial > 0)
    if len(np.unique(clocks.graph.components[states])) > 1:
        raise LimitError("this model with shapes can end in several ways, so a window has no one long run. Use --at.")
    simulation = _simulation(clocks, chain.initial, states, ~chain.up)

    def starting_states(draws: Draws, windows: int) -> Weighted:
        paths, replicate, chances = simulation.starting_states(draws, windows)
        return Weighted(Paths(np.flatnonzero(states)[paths.state], paths.clocks), replicate, chances)

    return ChainSampler(chain, probability, hours, starting_states)


def _restarting(clocks: Clocks, initial: Floats, ends: Mask, sampling: Sampling, mark: Simulated) -> tuple[Floats, str]:
    """The long run if each of `ends` leads back to the start after an hour, which makes each life a cycle."""
    cycle = clocks.relabelled(np.arange(clocks.size), clocks.size, ~ends).restarting(ends, initial)
    cycle, reached = _reached(cycle, initial)
    probability, initial, ends = np.zeros(clocks.size), initial[reached], ends[reached]
    if not (found := (exact := _exactly(cycle, initial, sampling))):
        simulation = LongRunSimulation(cycle, initial, ends, from_start=True)
        # New clocks lack the old ones of a heavy tail, which a run is too short to make.
        simulation.from_start = _may_lock(cycle) or not simulation.has_heavy_tail
        found = simulation.occupancy(sampling, mark)
    _check_range(cycle, initial, found.probability, ends)
    probability[reached] = found.probability
    return probability, REGENERATIVE if exact else SIMULATE


def _chances_of_endings(clocks: Clocks, initial: Floats, ending: Indices, sampling: Sampling) -> Floats:
    if not ending.max():
        return np.ones(1)
    probability, _ = _restarting(clocks, initial, ending >= 0, sampling, Simulated.LONG_RUN)
    chances = np.bincount(ending[ending >= 0], probability[ending >= 0])
    if not chances.any():
        raise LimitError("no simulated path came to an end, so the long run is not known. Ask for a time with --at.")
    return np.asarray(chances / chances.sum())


def mean_life(stopped: Chain, sampling: Sampling) -> Decimal:
    """The mean time until a chain from `Chain.stopped` is down."""
    if not stopped.initial[stopped.up].any():
        return ZERO
    clocks, reached = _reached(clocks_of(stopped), stopped.initial)
    down = ~stopped.up[reached]
    if not down.any() or _endings(clocks).max() > 0:
        return INFINITY
    probability, method = _restarting(clocks, stopped.initial[reached], down, sampling, Simulated.FIRST_FAILURE)
    if not probability[down].any() and method == SIMULATE:
        raise LimitError("no simulated path ever failed.")
    return Decimal(probability[~down].sum()) / Decimal(probability[down].sum()) if probability[down].any() else INFINITY


def transient(
    chain: Chain, times: Floats, sampling: Sampling, mark: Simulated, more_rewards: Floats | None = None
) -> SimulatedTransient:
    """Up, down and the further rewards at each time, in the order given."""
    clocks, reached = _reached(clocks_of(chain), chain.initial)
    rewards = indicators(chain.up) if more_rewards is None else np.column_stack([indicators(chain.up), more_rewards])
    distinct, place = np.unique(times, return_inverse=True)
    found = TimeSimulation(clocks, chain.initial[reached], rewards[reached], distinct).transient(sampling, mark)
    return found._replace(means=found.means[place])
