"""The chance that a window's downtime passes given amounts, where too few plain windows ever do.

Conditional Monte Carlo on a weighted ensemble (see splitting.py): a path that goes down while it still lacks d of an
amount adds weight · e^(−rate·d), its exact chance of staying down for that long, unless a clock is due sooner.
"""

from collections.abc import Sequence

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.core.errors import LimitError
from relcalc.core.measures import Estimate
from relcalc.solvers.simulation.sampling import REPLICATES, Draws, Sampling
from relcalc.solvers.simulation.splitting import Branches, Ensemble, Splitter
from relcalc.solvers.simulation.stopping import mean_of
from relcalc.solvers.simulation.windows import ChainSampler, past_rounding

# Events of one path. More reach longer windows, and give up later.
_MOST_EVENTS = 1000
# The run ends when the weight still on its way is this share of the smallest chance.
_NEGLIGIBLE = 1e-4
# Paths are kept apart by how much of the largest amount they have used, in so many stages.
_STAGES = 16


class RareWindows:
    """A weighted ensemble over the same windows as `sampler`."""

    def __init__(self, sampler: ChainSampler, amounts: Sequence[float]) -> None:
        self.sampler, self.asked = sampler, amounts
        self.amounts = np.array([past_rounding(amount, sampler.hours) for amount in amounts])
        self.splitter = Splitter(sampler.kernel.clocks, sampler.probability, sampler.down, may_age=False)

    def estimates(self, sampling: Sampling, windows: int) -> dict[float, Estimate]:
        """For each amount that some path passed, with as many starting states as so many plain windows have."""
        rows = np.vstack([self._chances(draws, windows // REPLICATES) for draws in self.splitter.replicates(sampling)])
        return {amount: mean_of(chances) for amount, chances in zip(self.asked, rows.T, strict=True) if chances.any()}

    def _chances(self, draws: Draws, windows: int) -> Floats:
        """A row for each replicate."""
        sampler, kernel, most = self.sampler, self.splitter.kernel, float(self.amounts.max())
        if sampler.starting_states:
            ensemble = Ensemble(self.splitter, draws, draws.sampling.paths, sampler.starting_states(draws, windows))
        else:
            ensemble = Ensemble.start(
                self.splitter, draws, draws.sampling.paths, sampler.probability, is_under_way=True
            )
        now, used = np.zeros((2, len(ensemble.paths)))
        found = np.zeros((draws.replicates, len(self.amounts)))
        for _ in range(_MOST_EVENTS):
            stays = ensemble.stays(np.maximum(sampler.hours - now, 0))
            is_down = sampler.down[stays.state]
            down = np.flatnonzero(is_down)
            lacking = self.amounts[:, None] - used[down]
            passes = (lacking >= 0) & (lacking < stays.hours[down])
            chances = passes * np.exp(-stays.rate[down] * np.maximum(lacking, 0)) * stays.weight[down]
            found += np.array([np.bincount(stays.replicate[down], each, len(found)) for each in chances]).T

            stay, transition, weight = ensemble.branches(stays)
            goes_on, replicate = (kernel.row[transition] != kernel.stay) & (used[stay] <= most), stays.replicate[stay]
            matters = np.bincount(replicate, weight * goes_on, len(found)) >= _NEGLIGIBLE * found.min(axis=1)
            if not len(going := np.flatnonzero(goes_on & matters[replicate])):
                return found
            stage = np.ceil((used + is_down * stays.mean_hours())[stay[going]] / (most or 1) * _STAGES).clip(0, _STAGES)
            branches = Branches(stay[going], transition[going], weight[going])
            chosen, hours = ensemble.advance(stays, branches, stage.astype(np.int64))
            parent = branches.stay[chosen]
            now, used = now[parent] + hours, used[parent] + hours * is_down[parent]
        raise LimitError("a window has too many events for weighted paths.")
