"""What a caller wants to know of a model, beyond its long run."""

from dataclasses import field

from relcalc.core.frozen import frozen
from relcalc.plan.budget import Cache, StateBudget
from relcalc.solvers.simulation.sampling import Sampling


@frozen
class Request:
    at: tuple[float, ...] = ()
    """Hours after the start."""
    states: bool = False
    first_failure: bool = False
    max_states: int | None = None
    cut_sets: int = 10
    brief: bool = False
    """Leave out what was not asked for. The analyses solve a model thousands of times."""
    by_chain: bool = False
    """Whether a variant without a chain of its own is to be solved by the one that it borrows."""
    for_pfh: bool = False
    """Whether the long-run flow is to leave out the detected failures of channels."""
    sampling: Sampling = field(default_factory=Sampling)
    cache: Cache = field(default_factory=Cache)
    """Shared by every request that is derived from this one."""

    @property
    def budget(self) -> StateBudget:
        return StateBudget(self.max_states, self.cache)
