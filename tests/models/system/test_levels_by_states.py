"""Random systems with levels, services and blocks that are out, against every one of their states."""

import random
from functools import cache
from itertools import pairwise

import pytest
from by_states import Queues, States, as_data, level_of, units_of
from scipy.linalg import expm
from support import close
from threadpoolctl import threadpool_limits

import relcalc
from relcalc.analyses.risk import Question, risk

YEAR = 8760


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """The references' matrices are small, and a second thread would only spin."""
    with threadpool_limits(1, "blas"):
        yield


def formula(rng, names, plain, depth=2):
    """`plain` are the names without an impact, which alone may stand under a sum."""
    if not depth or rng.random() < 0.2:
        return rng.choice(names)
    kind = rng.choice(["and", "or", "atleast", *["sum"] * 2 * bool(plain)])
    operands = [formula(rng, plain if kind == "sum" else names, plain, depth - 1) for _ in range(rng.randint(2, 3))]
    return (kind, *[2] * (kind == "atleast"), *operands)


def names_in(term):
    return (
        {term} if isinstance(term, str) else set() if isinstance(term, int) else set().union(*map(names_in, term[1:]))
    )


def with_levels(rng, table):
    if rng.random() < 0.5:
        table["capacity"] = rng.choice(["20%", "33.3%", "50%", "50%", "70%", "100%", "150%"])
    if rng.random() < 0.3:
        table["impact"] = rng.choice(["10%", "25%", "50%"])
    return table


def block(rng, depth, windows):
    if depth and rng.random() < 0.3:
        table = system(rng, depth - 1, windows, most=2)
    elif windows and rng.random() < 0.4:
        table = {"every": "12h", "lasts": f"{rng.randint(1, 4)}h", "offset": f"{rng.randint(0, 6)}h"}
    else:
        table = {"failure": f"{rng.choice([0.01, 0.03, 0.1])}/h", "repair": f"{rng.choice([0.2, 0.5, 1])}/h"}
    if rng.random() < 0.5:
        table["count"] = rng.randint(2, 3)
        table["need"] = rng.randint(1, 2)
        if "failure" in table and rng.random() < 0.3:
            table["common_cause"] = "10%"
    return with_levels(rng, table)


def system(rng, depth=1, windows=False, most=4):
    blocks = {name: block(rng, depth, windows) for name in "abcd"[: rng.randint(2, most)]}
    names, plain, found = list(blocks), [name for name in blocks if "impact" not in blocks[name]], {}
    if rng.random() < 0.5:
        group = with_levels(rng, {"up": formula(rng, names, plain, 1)})
        plain += ["g"] * ("impact" not in group and names_in(group["up"]) <= set(plain))
        names, found = [*names, "g"], {"groups": {"g": group}}
    if rng.random() < 0.3:
        found["services"] = {name: {"up": formula(rng, names, plain), "weight": rng.randint(1, 5)} for name in "xy"}
    if "services" not in found or rng.random() < 0.3:
        found["up"] = formula(rng, names, plain)
    if depth and rng.random() < 0.3:
        name = rng.choice(names)
        found["without"] = [f"{name}:1" if "count" in blocks.get(name, {}) else name]
    return {"model": "system", "blocks": blocks, **found}


def small_system(seed, windows=False, most=8):
    rng = random.Random(seed)
    while True:
        found = system(rng, windows=windows)
        units = [rates for _, rates in units_of(found)]
        random_units = sum(isinstance(each, tuple) for each in units)
        if random_units <= most - 3 * windows and windows == (random_units < len(units)):
            return found


def near(value):
    """The states' own sums leave rounding where the answer is 0."""
    return pytest.approx(value, rel=1e-8, abs=1e-14)


def check(result, states, are_independent=True):
    levels = states.levels()
    assert result.unavailability == near(states.unavailability())
    assert result.outages_per_year == near(states.flow() * YEAR)
    assert result.at[0].unavailability == near(states.chances(3) @ states.loss)
    if set(levels) <= {0, 1}:
        assert result.service_levels is None or {each.level for each in result.service_levels} <= {0, 1}
    else:
        assert [each.level for each in result.service_levels] == close(list(map(float, levels)), 1e-12)
        assert [each.probability for each in result.service_levels] == close(list(levels.values()), 1e-9)
    if states.flow():
        assert result.mttf_hours == close(levels[1] / states.flow(), 1e-8)
        assert result.mttr_hours == close((1 - levels[1]) / states.flow(), 1e-8)
        assert result.mttff_hours == close(states.first_failure(), 1e-6)
        assert result.at[0].reliability == close(states.reliability(3), 1e-8)
        alone = [name for name in states.blocks if states.level[frozenset(p for p in states.rates if p[0] == name)] < 1]
        assert result.structure.single_points == alone
    shares = {each.cause: each.minutes_per_year / (60 * YEAR) for each in result.downtime}
    saved = {each.block: each.saved_minutes_per_year / (60 * YEAR) for each in result.structure.blocks}
    assert shares.get("other", 0) == near(states.unavailability(()))
    for name, share in states.shapley().items():
        assert shares.get(name, 0) == near(share)
        if are_independent:
            others = set(states.blocks) - {name}
            assert saved.get(name, 0) == near(states.unavailability() - states.unavailability(others))


@pytest.mark.parametrize("seed", range(30))
def test_every_figure_is_that_of_the_states(seed):
    data = small_system(seed)
    result = relcalc.System(**as_data(data)).solve(at="3h", first_failure=True)
    check(result, States(data))
    assert [each.service for each in result.services] == list(data.get("services", ()))
    for service in result.services:
        check(service, States(data, service.service))


@pytest.mark.parametrize("seed", range(16))
def test_with_one_crew_every_figure_is_that_of_the_queue(seed):
    data = {**small_system(seed, most=5), "crews": 1}
    result = relcalc.System(**as_data(data)).solve(at="3h", first_failure=True)
    check(result, Queues(data), are_independent=False)
    for service in result.services:
        check(service, Queues(data, service.service), are_independent=False)


@pytest.mark.parametrize("seed", range(10))
def test_windows_are_the_states_hour_by_hour(seed):
    data = small_system(seed, windows=True)
    windows = {path: table for path, table in units_of(data) if isinstance(table, dict)}

    def down_at(hour):
        return {path for path, each in windows.items() if (hour - int(each["offset"][0])) % 12 < int(each["lasts"][0])}

    states_with = cache(lambda down: States(data, down=down))
    hours = [states_with(frozenset(down_at(hour))) for hour in range(13)]
    jumps = sum(before.chance @ ((before.loss == 0) & (after.loss > 0)) for before, after in pairwise(hours))
    result = relcalc.System(**as_data(data)).solve()
    assert result.unavailability == near(sum(each.unavailability() for each in hours[:12]) / 12)
    assert result.outages_per_year == near((jumps + sum(each.flow() for each in hours[:12])) / 12 * YEAR)
    assert sum(each.minutes_per_year for each in result.downtime) == near(result.downtime_minutes_per_year)


@pytest.mark.parametrize("seed", range(10))
def test_simulated_windows_have_the_mean_loss_and_the_chance_of_none(seed):
    data = {**small_system(seed, most=5), "crews": 1} if seed % 2 else small_system(seed)
    states = (Queues if seed % 2 else States)(data)
    found = risk(relcalc.System(**as_data(data)), Question(10, 1, "simulate", samples=20_000))
    amounts = [(step + 0.5) / 20 for step in range(200)]
    assert sum(map(found.exceeding, amounts)) / 200 == pytest.approx(states.unavailability(), abs=0.008)
    stays_full = 0.0
    if level_of(data, frozenset()) == 1:
        full = states.loss == 0
        stays_full = states.chance[full] @ expm(states.generator()[full][:, full] * 10).sum(axis=1)
    assert found.no_outage == pytest.approx(stays_full, abs=0.015)
