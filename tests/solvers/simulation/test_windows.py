import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from support import CONFIGS, close

import relcalc
from relcalc import KofN
from relcalc.analyses.risk import Question, risk
from relcalc.evaluate.request import Request
from relcalc.solvers.simulation.paths import Paths, Weighted
from relcalc.solvers.simulation.sampling import Draws, Sampling
from relcalc.solvers.simulation.windows import ChainSampler, CopiesSampler, downtime_shares, replicated_shares


@pytest.mark.parametrize(
    ("name", "budget"), [("dualnode", 0.073), ("rcc", 0.1), ("tmr-voter", 1), ("cold-standby", 0.2)]
)
def test_the_simulation_agrees(name, budget):
    model = relcalc.load(CONFIGS / f"{name}.toml")
    exact, simulated = (risk(model, Question(730, budget, method, seed=3)) for method in ("exact", "simulate"))
    assert simulated.breach == close(exact.breach, 4 / np.sqrt(exact.breach * 100_000))
    assert simulated.no_outage == close(exact.no_outage, 0.01)
    assert simulated.mean_hours == close(exact.mean_hours)


@pytest.mark.parametrize(
    ("shape", "repair"),
    [
        ("lognormal(median=0.5h, sigma=3)", stats.lognorm(3, scale=0.5)),
        ("weibull(scale=10h, shape=0.4)", stats.weibull_min(0.4, scale=10)),
        ("gamma(scale=100h, shape=0.3)", stats.gamma(0.3, scale=100)),
        ("uniform(10h, 90h)", stats.uniform(10, 80)),
    ],
)
def test_an_alternating_block_starts_exactly_in_the_long_run(shape, repair):
    """It is down throughout a window of t hours with the chance ∫ P(repair > u) du from t on, over its mean cycle."""
    model, hours = relcalc.System(blocks={"a": {"failure": "weibull(mean=60h, shape=0.5)", "repair": shape}}), 40
    sampler, windows = model.evaluator(Request()).sampler(hours), 200_000
    shares = downtime_shares(sampler, np.zeros(windows, dtype=np.int64), Draws(Sampling()))
    cycle = 60 + repair.mean()
    assert shares.mean() == close(repair.mean() / cycle, rel=0.01)
    assert (shares == 1).mean() == close((repair.mean() - quad(repair.sf, 0, hours)[0]) / cycle, rel=0.02)


def test_replicates_that_move_together_each_begin_among_their_own_paths():
    """Even replicates begin up and odd ones down, and nothing happens in so short a window, nor to either copy."""

    def starting_states(draws, windows):
        replicate = np.arange(draws.replicates)
        return Weighted(Paths(np.where(replicate % 2, down, up), []), replicate, np.ones(draws.replicates))

    chain = KofN(n=1, k=1, failure="1e12h", repair="1e12h").evaluator(Request()).chain()
    up, down = chain.up.argmax(), chain.up.argmin()
    sampler = CopiesSampler(ChainSampler(chain, np.full(2, 0.5), 1, starting_states), 3, 2)
    found = replicated_shares(sampler, Sampling(), 1003, 0)
    assert [set(shares) for shares in found] == [{0}, {1}] * 8 and sum(map(len, found)) == 1003
