"""Each closed form against its chain, and the chains against exact arithmetic."""

from decimal import Decimal
from fractions import Fraction
from math import inf

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close, exact_stationary, exact_time_to, exact_transient, graph_of

import relcalc
from relcalc import TMR, Diffusion, DualNode, KofN, Segregated

rates = st.floats(-8, 4).map(lambda power: f"{10**power:.3e}/h")
shares = st.integers(1, 99).map(lambda percent: Decimal(percent) / 100)


def assert_matches_its_chain(model, causes_too=True):
    chain, result = model.chain(), model.solve(first_failure=True)
    probability = exact_stationary(chain.graph)
    edges = zip(chain.graph.source, chain.graph.target, chain.graph.rate.tolist(), strict=True)
    flow = sum(probability[i] * Fraction(rate) for i, j, rate in edges if chain.up[i] and not chain.up[j])
    down = sum(p for p, up in zip(probability, chain.up, strict=True) if not up)
    assert chain.size == (model.state_count() or chain.size)
    assert (result.unavailability, result.availability) == close((float(down), float(1 - down)))
    assert (result.mttf_hours, result.mttr_hours) == close((float((1 - down) / flow), float(down / flow)))
    assert result.mttff_hours == close(float(exact_time_to(chain.graph, ~chain.up)))
    if causes_too:
        parts = {
            cause: float(sum(probability[i] for i in np.flatnonzero(~chain.up & (chain.cause == number))) / down)
            for number, cause in enumerate(chain.causes)
        }
        assert {cause.cause: cause.share for cause in result.downtime} == close(parts)


@settings(max_examples=30)
@given(st.lists(rates, min_size=7, max_size=7), st.sampled_from(DualNode.variants))
def test_dual_node(values, variant):
    keys = ("failure", "failure_passive", "failure_backup", "repair", "activation", "failover", "failback")
    assert_matches_its_chain(DualNode(**dict(zip(keys, values, strict=True)), variant=variant))


@settings(max_examples=40)
@given(st.integers(1, 3), st.integers(0, 1), rates, rates, st.none() | rates, rates)
def test_independent_elements(k, spares, failure, repair, activation, passive):
    model = KofN(n=k + spares, k=k, failure=failure, repair=repair, activation=activation, failure_passive=passive)
    assert model.solve().method.name == "closed form"
    assert_matches_its_chain(model)


@settings(max_examples=30)
@given(st.integers(2, 12), rates, rates, shares, shares)
def test_exact_diffusion(n, failure, repair, one, other):
    first, last = sorted([one, other])
    assert_matches_its_chain(
        Diffusion(n=n, failure=failure, repair=repair, fail_at=first, shutdown_at=last, variant="exact")
    )


@settings(max_examples=30)
@given(rates, shares, st.lists(st.tuples(rates, shares, shares), max_size=3), rates)
def test_segregated(failure, bypass, earlier, last):
    levels = [{"name": f"l{i}", "time": t, "coverage": c, "bypass": (1 - c) * b} for i, (t, c, b) in enumerate(earlier)]
    model = Segregated(
        failure=failure, bypass=bypass, levels=[*levels, {"name": "last", "time": last}], variant="markov"
    )
    assert_matches_its_chain(model, causes_too=False)


def test_a_failures_whole_time_goes_to_its_type():
    levels = [
        {"name": "a", "time": "1h", "coverage": 0.5, "bypass": 0.25},
        {"name": "b", "time": "2h", "coverage": 0.5},
    ]
    model = Segregated(failure="1/h", levels=[*levels, {"name": "c", "time": "4h"}], variant="markov")
    # Type c comes by a, c (1/4, 5 h) and by a, b, c (1/8, 7 h).
    hours = {"a": 1 / 2 * 1, "b": 1 / 8 * 3, "c": 5 / 4 + 7 / 8}
    assert {cause.cause: cause.share for cause in model.solve().downtime} == close({k: v / 3 for k, v in hours.items()})


def test_the_papers_segregated_variants_are_warned_of_or_refused():
    levels = [{"name": "slow", "time": "10h", "coverage": 0.5}, {"name": "last", "time": "1h"}]
    assert "markov" in Segregated(failure="1/yr", bypass=0.5, levels=levels).solve().warnings[0]
    with pytest.raises(relcalc.InputError, match="--variant markov"):
        Segregated(failure="1/h", levels=levels).solve()


def test_crews_and_coverage_against_a_chain_written_out():
    result = KofN(n=3, k=2, failure="1/h", repair="5/h", crews=1, coverage=0.9, recovery="7/h").solve()
    by_hand = {(0, 1): 2.7, (0, 4): 0.3, (4, 1): 7, (1, 2): 2, (2, 3): 1, (1, 0): 5, (2, 1): 5, (3, 2): 5}
    p = exact_stationary(graph_of(5, by_hand))
    minutes = {"too_many_failed": float(p[2] + p[3]) * 525600, "uncovered": float(p[4]) * 525600}
    assert {cause.cause: cause.minutes_per_year for cause in result.downtime} == close(minutes)


def test_every_kofn_option_together():
    keys = {"failure": "3/yr", "failure_passive": "1/yr", "repair": "1d", "activation": "5min", "recovery": "10min"}
    assert_matches_its_chain(KofN(n=3, k=2, crews=1, coverage=0.99, **keys))
    assert KofN(n=5, k=3, crews=1, coverage=0.99, **keys).solve().unavailability == close(3.54235201373121e-05)


@pytest.mark.parametrize(("n", "k"), [(1000, 500), (100_000, 99_500), (10**6, 996_000), (10**6, 996_800)])
def test_large_pools_against_mpmath(n, k):
    result = KofN(n=n, k=k, failure="100d", repair="8h").solve()
    with mpmath.workdps(40):
        q = mpmath.mpf(1) / 301
        counts = range(n - k + 1, min(n, n - k + 900))
        down = mpmath.fsum(mpmath.binomial(n, j) * q**j * (1 - q) ** (n - j) for j in counts)
        flow = mpmath.binomial(n, k) * q ** (n - k) * (1 - q) ** k * k / 2400
        assert (result.nines, result.mttr_hours) == close((float(-mpmath.log10(down)), float(down / flow)))


def test_past_the_range_of_a_double():
    data = KofN(n=1000, k=500, failure="100d", repair="8h").solve().to_dict()
    assert (data["unavailability"], data["mttf_hours"]) == (0, None)
    assert "range of a double" in data["warnings"][0]


@pytest.mark.parametrize(
    "model",
    [
        TMR(failure=0, repair="1h"),
        TMR(failure=0),
        DualNode(failure="0/h", repair="1h", activation="1s", failover="1s", failback="1s"),
        Diffusion(n=5, failure=0, repair="1h", fail_at="50%"),
        Segregated(failure=0, levels=[{"name": "repair", "time": "1h"}]),
    ],
)
def test_what_never_fails(model):
    result = model.solve(at="1yr", states=True)
    assert (result.availability, result.nines, result.mttff_hours, result.mttr_hours) == (1, inf, inf, None)
    assert result.at[0].reliability == result.states[0].probability == 1


def test_the_diffusion_is_smooth_where_the_rates_meet():
    def mean_times(failure):
        result = Diffusion(
            n=100, failure=failure, repair="1/h", fail_at="7%", shutdown_at="14%", variant="exact"
        ).solve()
        return result.mttf_hours, result.mttr_hours

    assert mean_times("1/h") == close((7, 8))
    assert mean_times("1.0000000000000000000000000000000001/h") == close((7, 8))


@pytest.mark.parametrize("hours", [1e-6, 1, 8760, 1e7])
def test_figures_at_a_time(hours):
    model = DualNode(failure="2/yr", repair="12h", activation="3min", failover="1s", failback="3min")
    chain, moment = model.chain(), model.solve(at=f"{hours}h").at[0]
    at, mean = exact_transient(chain.graph, hours)
    stopped, _ = exact_transient(chain.graph, hours, absorbing=np.flatnonzero(~chain.up))
    assert (moment.unavailability, moment.interval_unavailability) == close(
        (at[~chain.up].sum(), mean[~chain.up].sum())
    )
    assert (moment.unreliability, moment.reliability) == close(
        (stopped[~chain.up].sum(), stopped[chain.up].sum()), 1e-10
    )


def test_a_key_without_effect_is_pointed_out():
    assert TMR(failure="1/yr", crews=1).solve().warnings == ["crews has no effect without repair."]
