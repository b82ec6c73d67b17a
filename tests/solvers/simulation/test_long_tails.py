"""Repairs whose tail outlasts a whole simulated path. Few paths are used, since a bias of the start stays with more."""

import math

import numpy as np
import pytest
from support import close

from relcalc import GSPN, DualNode, KofN, LimitError, Standby, System
from relcalc.analyses.risk import Question, risk
from relcalc.solvers.simulation.long_run import LongRunSimulation
from relcalc.solvers.simulation.wording import SimulationWarning

RATE = 4 / 8760


def repair(sigma):
    return f"lognormal(median=0.5h, sigma={sigma})"


def unit_down(sigma):
    mean = 0.5 * math.exp(sigma**2 / 2)
    return mean / (mean + 1 / RATE)


def standby(sigma=3):
    """U = q² + λ(1 − q)²·E[min(S, R)], where the switch S is nearly always the shorter."""
    model, q = Standby(failure="4/yr", repair=repair(sigma), switchover="fixed(1s)"), unit_down(sigma)
    return model, q**2 + RATE * (1 - q) ** 2 / 3600


def net(sigma=3):
    """Two independent units."""
    transitions = {}
    for unit in "ab":
        transitions[f"{unit}_fails"] = {"rate": "4/yr", "inputs": {unit: 1}}
        transitions[f"{unit}_mended"] = {"time": repair(sigma), "guard": f"{unit} == 0", "outputs": {unit: 1}}
    return GSPN(places={"a": 1, "b": 1}, up="a + b > 0", transitions=transitions), unit_down(sigma) ** 2


# The next two figures are of Markov chains in which the repair is a mixture of exponential times, fitted to the
# lognormal's survival function to within 0.05% from four sigmas below its median to four above its length-biased one.
def two_crews():
    model = KofN(n=4, k=2, crews=2, failure="4/yr", repair=repair(3))
    return model, 9.111e-4


def dual_node():
    switching = dict.fromkeys(["activation", "failover", "failback"], "3min")
    return DualNode(failure="4/yr", failure_backup="12/yr", repair=repair(3), **switching), 1.3002e-3


def test_the_long_run_has_no_bias_and_its_intervals_cover():
    """Each tolerance is about 3.5 standard errors of its mean, from the spread of 24 seeds.

    Of twelve intervals that hold just 95% of the time, more than two miss in one try of fifty.
    """
    cases = [standby(2), standby(), two_crews(), dual_node(), net()]
    missed = 0
    for (model, truth), seeds, tolerance in zip(cases, [2, 2, 4, 2, 2], [0.017, 0.06, 0.13, 0.08, 0.06], strict=True):
        results = [model.solve(samples=4096, seed=seed) for seed in range(seeds)]
        assert np.mean([result.unavailability for result in results]) == close(truth, rel=tolerance)
        for low, high in (result.confidence_intervals["unavailability"] for result in results):
            assert high < 4 * low
            missed += not low < truth < high
    assert missed <= 2


def test_a_tail_that_no_path_forgets_widens_the_interval_and_says_so():
    model, truth = standby(4.5)
    result = model.solve(samples=2048)
    low, high = result.confidence_intervals["unavailability"]
    assert low < truth < high and [warning.kind for warning in result.warnings] == [SimulationWarning.WIDENED]


def test_a_wrong_start_shows_in_the_run_and_is_refused(monkeypatch):
    """Without the change of measure, the start has far too many old repairs."""
    monkeypatch.setattr(LongRunSimulation, "_tail_events", 0)
    monkeypatch.setattr("relcalc.solvers.simulation.long_run._MOST_EVENTS", 100)
    with pytest.raises(LimitError, match="cannot forget its start"):
        standby(2.8)[0].solve(samples=8192)


def test_a_window_begins_among_as_many_old_repairs_as_the_long_run_has():
    """Two independent blocks start exactly in the long run, and the same two as one net in a simulated one."""
    block = {"failure": "4/yr", "repair": repair(3)}
    question = Question(730, 1, samples=400_000)
    exact_start = risk(System(up="a or b", blocks={"a": block, "b": block}), question)
    model, _ = net(3)
    found = risk(model, question._replace(samples=100_000))
    assert found.bounds[0] < exact_start.breach < found.bounds[1] < 2 * found.bounds[0]
