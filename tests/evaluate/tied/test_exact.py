"""Figures of dependent blocks against formulas, chains that are written out, and Shapley values by brute force."""

import math
import re
from itertools import permutations

import pytest
import tomli_w
from support import CONFIGS, close

import relcalc
from relcalc import KofN, System

YEAR = 525_600


def unit(failure, repair, **keys):
    return {"failure": f"{failure}/h", "repair": f"{repair}/h", **keys}


def failover(first="a", second="b", **keys):
    return {"failover": [first, second], "switchover": "4/h", "switchover_success": 0.9, **keys}


PAIR = {"up": "g", "groups": {"g": failover()}, "blocks": {"a": unit(0.01, 1), "b": unit(0.02, 0.5)}}
QA, QB = 0.01 / 1.01, 0.02 / 0.52


def toml(data):
    return tomli_w.dumps({"model": "system", **data})


def causes(result):
    return {each.cause: each.minutes_per_year / YEAR for each in result.downtime}


@pytest.mark.parametrize(("switchover", "pending"), [("4/h", 1 / 5), ("fixed(0.25h)", -math.expm1(-0.25))])
def test_a_failover_and_its_causes(switchover, pending):
    result = System(**{**PAIR, "groups": {"g": failover(switchover=switchover)}}).solve()
    switches = {"g.switchover": QA * 0.9 * pending * (1 - QB), "g.switchover_failed": QA * 0.1 * (1 - QB)}
    assert causes(result) == close({"a": QA * QB / 2, "b": QA * QB / 2, **switches}, 1e-9)
    assert {each.blocks: each.probability for each in result.structure.cut_sets} == close(
        {("a", "g.switchover"): QA * (0.9 * pending + 0.1), ("a", "b"): QA * QB}, 1e-9
    )
    assert any("while it switches" in note and "both sides down" in note for note in result.notes)


def test_a_fault_tree_says_the_same():
    tree = {"down": "g", "groups": PAIR["groups"], "blocks": PAIR["blocks"]}
    assert System(**tree).solve().unavailability == close(System(**PAIR).solve().unavailability)


def test_availabilities_alone_need_a_switch_that_takes_no_time():
    data = {**PAIR, "blocks": {"a": {"availability": 0.99}, "b": {"availability": 0.9}}}
    with pytest.raises(relcalc.InputError, match="Add an mttr to a"):
        System(**data).solve()
    data["groups"] = {"g": {"failover": ["a", "b"], "switchover_success": 0.8}}
    assert System(**data).solve(at="1h").at[0].unavailability == close(0.01 * (0.2 + 0.8 * 0.1))


@pytest.mark.parametrize("blocks", [1, 7])
@pytest.mark.parametrize(
    ("time", "outlasts"), [("2h", math.exp(-2)), ("uniform(1h, 3h)", (1 / math.e - math.exp(-3)) / 2)]
)
def test_a_ride_through_of_blocks_in_parallel(blocks, time, outlasts):
    """Their outage ends at the rate 1/h. With seven, there are too many states for the dense method."""
    names, q = [f"x{number}" for number in range(blocks)], 0.3 / (0.3 + 1 / blocks)
    group = {"up": " or ".join(names), "ride_through": time}
    result = System(up="g", groups={"g": group}, blocks=dict.fromkeys(names, unit(0.3, 1 / blocks))).solve()
    assert (result.unavailability, result.mttr_hours) == close((q**blocks * outlasts, 1), 1e-9)


@pytest.mark.parametrize("time", ["fixed(0.5h)", "lognormal(median=0.2h, sigma=0.5)"])
def test_the_sparse_method_agrees_with_the_dense_one(monkeypatch, time):
    blocks = {name: unit(0.02, rate) for name, rate in zip("abcd", (0.5, 1, 2, 4), strict=True)}
    data = {"up": "g", "groups": {"g": failover("a and b and (c or d)", "c", switchover=time)}, "blocks": blocks}
    dense = System(**data).solve()
    monkeypatch.setattr("relcalc.solvers.tied.exploration._DENSE", 0)
    monkeypatch.setattr("relcalc.solvers.tied.exploration.is_regenerative", None)
    assert System(**data).solve().figures() == close(dense.figures(), 1e-9)


@pytest.mark.parametrize("crews", [1, 2])
def test_alike_blocks_with_crews_are_kofn(crews):
    one = unit(0.05, 0.5)
    expected = KofN(n=4, k=3, crews=crews, **one).solve(at="9h")
    apart = System(crews=crews, up="atleast(3, a, b, c, d)", blocks=dict.fromkeys("abcd", one))
    for model in (apart, System(crews=crews, blocks={"a": {**one, "count": 4, "need": 3}})):
        found = model.solve(at="9h")
        assert (found.figures(), found.at[0][:6]) == (close(expected.figures(), 1e-9), close(expected.at[0][:6], 1e-8))


def shapley(players, value):
    orders = list(permutations(players))
    return {
        p: sum(value({*order[: order.index(p) + 1]}) - value({*order[: order.index(p)]}) for order in orders)
        / len(orders)
        for p in players
    }


def test_shares_cut_sets_and_savings_state_by_state():
    blocks = {"a": unit(0.1, 1), "b": unit(0.2, 2), "c": unit(0.1, 0.5), "d": unit(0.3, 1, crew="own")}
    groups = {"x": failover("a", "c"), "y": failover("d", "b")}
    data = {"crews": 1, "up": "(x or y) and (a or b or d)", "groups": groups, "blocks": blocks}
    result, expected, together = System(**data).solve(states=True), {}, {}

    def is_down(down):
        x, y = ("a" in down and bool({"x", "c"} & down)), ("d" in down and bool({"y", "b"} & down))
        return (x and y) or {"a", "b", "d"} <= down

    for label, is_up, chance in result.states:
        failed = set(re.findall(r"\w", re.search(r"queue=\((.*?)\)", label)[1])) | (
            {"d"} if "d=down" in label else set()
        )
        switches = dict(re.findall(r"(\w)\.switchover=(pending|stuck)", label))
        assert is_up != is_down(failed | switches.keys())
        parts = shapley(failed, is_down)
        for name, part in shapley(switches, lambda some, failed=failed: is_down(failed | some)).items():
            parts[f"{name}.switchover" + "_failed" * (switches[name] == "stuck")] = part
        for name, part in parts.items():
            expected[name] = expected.get(name, 0) + chance * part
        for cut_set in result.structure.cut_sets:
            holds = {name[0] for name in cut_set.blocks} <= failed | switches.keys()
            together[cut_set.blocks] = together.get(cut_set.blocks, 0) + chance * holds
    assert causes(result) == close(expected, 1e-8)
    assert {each.blocks: each.probability for each in result.structure.cut_sets} == close(together, 1e-8)

    saved = {each.block: each.saved_minutes_per_year / YEAR for each in result.structure.blocks}
    perfect = {name: {"blocks": {**blocks, name: {**blocks[name], "failure": 0}}} for name in blocks}
    perfect["x.switchover"] = {"groups": {**groups, "x": {"failover": ["a", "c"], "switchover_success": 0.9}}}
    perfect["y.switchover_failed"] = {"groups": {**groups, "y": failover("d", "b", switchover_success=1)}}
    for name, changes in perfect.items():
        assert saved[name] == close(result.unavailability - System(**data | changes).solve().unavailability, 1e-7), name


def test_twenty_failovers_do_not_multiply():
    blocks = {f"{side}{n}": PAIR["blocks"][side] for n in range(20) for side in "ab"}
    groups = {f"g{n}": failover(f"a{n}", f"b{n}") for n in range(20)}
    result, one = (
        System(up=" and ".join(groups), groups=groups, blocks=blocks).solve(cut_sets=0),
        System(**PAIR).solve(),
    )
    assert result.method.states == 20 * one.method.states
    assert (result.availability, result.mttf_hours) == close((one.availability**20, one.mttf_hours / 20), 1e-10)


def team(blocks):
    return {
        "crews": 1,
        "up": f"atleast({blocks - 1}, {', '.join(f'x{n}' for n in range(blocks))})",
        "blocks": {f"x{n}": unit(0.004, 1) for n in range(blocks)},
    }


@pytest.mark.parametrize(("most", "error"), [(None, 1e-5), (3000, 1e-1)])
def test_the_bound_holds_the_truth(most, error):
    result = System(**team(9)).solve(max_states=most, first_failure=True, method="exact")
    truth = KofN(n=9, k=8, crews=1, **unit(0.004, 1)).solve()
    assert result.method.name == "bounded" and 1e-8 < result.method.relative_error < error
    for key in ("unavailability", "outages_per_year", "mttf_hours", "mttr_hours"):
        low, high = result.confidence_intervals[key]
        assert low < getattr(truth, key) < high
    assert result.mttff_hours == close(truth.mttff_hours, 1e-8)
    assert any("right only to" in warning for warning in result.warnings) == bool(most)


def slow_and_quick():
    """The slow pair is all of the long run, and next to nothing of the first hour. Seven are never down at once."""
    quick = {f"q{n}": (0.001 * (1 + n / 10), 60) for n in range(9)}
    blocks = {name: unit(*rates) for name, rates in {"a": (1e-9, 1e-7), "b": (1e-9, 1e-7), **quick}.items()}
    return System(up=f"(a or b) and atleast(6, {', '.join(quick)})", crews=6, blocks=blocks), quick.values()


def down_at(hours, failure, repair):
    return -failure / (failure + repair) * math.expm1(-(failure + repair) * hours)


def slow_or_quick_down_at(hours, quick):
    counts = [1.0]
    for down in (down_at(hours, *rates) for rates in quick):
        counts = [stays * (1 - down) + falls * down for stays, falls in zip([*counts, 0], [0, *counts], strict=True)]
    return sum(counts[4:]) + sum(counts[:4]) * down_at(hours, 1e-9, 1e-7) ** 2


@pytest.mark.parametrize("most", [None, 2000])
def test_an_early_time_has_a_bound_of_its_own(most):
    system, quick = slow_and_quick()
    truth = slow_or_quick_down_at(0.1, quick)
    result = system.solve(at="0.1h", max_states=most, method="exact")
    (point,) = result.at
    if most:
        low, high = point.confidence_intervals["unavailability"]
        assert low <= truth <= high and abs(point.unavailability / truth - 1) > 100 * result.method.relative_error
        assert any("figures at 0.1 h are known only by their intervals" in warning for warning in result.warnings)
    else:
        assert point.unavailability == close(truth, 1e-8) and "unavailability" not in point.confidence_intervals


def test_the_bounds_at_a_time_hold_the_truth():
    times = ["0.1h", "2h", "100h", "1yr"]
    result = System(**team(9)).solve(at=times, max_states=3000, method="exact")
    truths, held = KofN(n=9, k=8, crews=1, **unit(0.004, 1)).solve(at=times).at, 0
    for point, truth in zip(result.at, truths, strict=True):
        for key in ("unavailability", "unreliability", "interval_unavailability"):
            if ends := point.confidence_intervals.get(key):
                held += 1
                assert ends[0] < getattr(truth, key) < ends[1]
            else:
                assert getattr(point, key) == close(getattr(truth, key), 1e-8)
    assert held >= 6


def copies_of(system, **keys):
    return System(blocks={"copies": {**system.inputs(), **keys}})


@pytest.mark.parametrize("keys", [{"need": 1}, {"capacity": "100%"}])
def test_the_errors_of_copies_multiply(keys):
    """Any one of three will do, so the chance that they are down is that of one, cubed."""
    system, quick = slow_and_quick()
    truth = slow_or_quick_down_at(0.1, quick) ** 3
    (point,) = copies_of(system, count=3, **keys).solve(at="0.1h", max_states=2000, method="exact").at
    low, high = point.confidence_intervals["unavailability"]
    assert low <= truth <= high and truth > 100 * point.unavailability


def test_so_many_copies_that_their_bound_leaves_no_digit_are_refused():
    with pytest.raises(relcalc.LimitError, match="leaves no digit"):
        copies_of(System(**team(9)), count=100_000, need=99_000).solve(max_states=3000, method="exact")


def test_a_gate_must_hold_over_the_whole_bound(cli):
    line = "run - --max-states 3000 --method exact --json"
    found = cli(line, stdin=toml(team(9))).json
    within = (found["unavailability"] + found["confidence_intervals"]["unavailability"][1]) / 2
    cli(line, "--require", f"unavailability<={within}", stdin=toml(team(9)), status=1)


def test_a_chain_that_is_too_large_and_too_rare_to_simulate_is_refused(cli):
    data = team(40) | {"up": f"atleast(33, {', '.join(f'x{n}' for n in range(40))})"}
    data["blocks"] = dict.fromkeys(data["blocks"], unit(0.001, 1))
    assert "--max-states" in cli("run - --max-states 5000", stdin=toml(data), status=3).err


def test_the_page_names_the_queue_and_what_more_crews_would_save(cli):
    data = {
        "crews": 1,
        "blocks": {"a": unit(0.1, 1), "b": unit(0.1, 1, repair_priority=1), "c": unit(0.1, 1, crew="own")},
    }
    page = " ".join(cli("run -", stdin=toml(data)).out.split())
    share = 1 - (1 - 1.1**-3) / (1 - 1 / 1.22 / 1.1)
    assert "b and a queue for 1 crew" in page and f"which is {100 * share:.2g}%" in page


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"crews": 1, "blocks": {"a": unit(1, 9, crew="x")}}, "Name the pools"),
        ({"crews": {"x": 1}, "blocks": {"a": {"availability": 0.9, "crew": "x"}}}, "only a simple block"),
        ({"crews": {"own": 1}, "blocks": {"a": unit(1, 9)}}, "Rename this one"),
        ({"crews": 0, "blocks": {"a": unit(1, 9)}}, "from 1 up"),
        ({"blocks": {"a": {"availability": 0.9, "ride_through": "1h"}}}, "Add an mttr"),
    ],
)
def test_mistakes(cli, data, message):
    assert message in " ".join(cli("run -", stdin=toml(data), status=2).err.split())


def test_a_plain_switchover_under_a_ride_through_gets_a_warning(cli):
    assert not cli("run", CONFIGS / "data-centre.toml").err
    assert '"fixed(30s)"' in cli("run --set groups.supply.switchover=30s", CONFIGS / "data-centre.toml").err


def test_exports(cli):
    assert "g.switchover, by which" in cli("export - --to openpsa", stdin=toml(PAIR), status=2).err
    assert "shared crews" in cli("export - --to openpsa", stdin=toml(team(3)), status=2).err
    drawing = cli("export - --to dot", stdin=toml(PAIR)).out
    assert all(words in drawing for words in ("failover", "switchover 4/h", "first", "second"))
    chain = cli("export - --to markov", stdin=toml(PAIR)).out
    assert cli("run - --json", stdin=chain).json["unavailability"] == close(System(**PAIR).solve().unavailability, 1e-9)


def test_an_instant_failover_in_a_fault_tree_is_exported_as_both_failing(cli, tmp_path):
    tree = {
        "down": "g",
        "groups": {"g": {"failover": ["a", "b"]}},
        "blocks": {name: {"probability": 0.1} for name in "ab"},
    }
    (tmp_path / "tree.xml").write_text(cli("export - --to openpsa", stdin=toml(tree)).out)
    assert cli("run --json", tmp_path / "tree.xml").json["unavailability"] == close(0.01)


def test_the_analyses_reach_the_new_keys(cli):
    points = cli("sweep - --vary groups.g.ride_through=0h,1h --json", stdin=toml(PAIR)).json["points"]
    assert (
        points[0]["unavailability"] == close(System(**PAIR).solve().unavailability)
        and points[1]["unavailability"] < points[0]["unavailability"]
    )
    text = toml({**team(3), "cost": "100 * crews"})
    gate = f"unavailability<={KofN(n=3, k=2, crews=2, **unit(0.004, 1)).solve().unavailability * 1.0001}"
    assert "design costs 200" in cli("optimize - --vary crews=1..3 --require", gate, stdin=text).out


def test_crews_may_be_a_parameter(cli):
    text = toml({**team(3), "crews": "teams", "parameters": {"teams": 1}})
    found = cli("run - --set teams=2 --json", stdin=text).json
    assert found["unavailability"] == close(KofN(n=3, k=2, crews=2, **unit(0.004, 1)).solve().unavailability, 1e-9)
    assert found["inputs"]["crews"] == "teams"


def test_an_outage_just_as_long_as_the_ride_through_does_no_harm():
    result = System(blocks={"a": {"failure": "10h", "repair": "fixed(1h)", "ride_through": "1h"}}).solve(
        first_failure=True
    )
    assert (result.unavailability, result.mttff_hours) == (0, math.inf)


def test_only_what_is_simulated_has_an_interval():
    result = System(blocks={"a": unit(0.01, 20, ride_through="6min")}).solve(at="1h", samples=1024)
    assert result.at[0].confidence_intervals and not result.confidence_intervals


def test_an_availability_beside_a_watched_window():
    window = {"every": "10h", "lasts": "2h"}
    inner = {"model": "system", "up": "g", "groups": {"g": {"failover": ["w", "b"], "switchover": "fixed(30min)"}}}
    inner["blocks"] = {"w": window, "b": {"availability": 0.9}}
    result = System(up="n or w", blocks={"n": inner, "w": window}).solve(at="1h")
    assert (result.unavailability, result.at[0].unavailability) == close((0.05 + 0.15 * 0.1, 0.1), 0.04)
    assert result.outages_per_year is None


def test_a_switch_that_is_never_needed_can_be_simulated(cli):
    block = {"failure": "30h", "repair": "fixed(1h)", "count": 2, "need": 2, "switchover": "5min", "ride_through": "1s"}
    run = cli("risk - --sla 50% --samples 500 --json", stdin=toml({"blocks": {"a": block}}))
    assert run.json["breach_probability"] == 0 and "a.switchover is exponential" in run.err


def test_many_services_on_a_simulated_queue_are_refused(cli, monkeypatch):
    blocks = "".join(f'blocks.{name} = {{ failure = "40/yr", repair = "8h" }}\n' for name in "abc")
    text = f'model = "system"\ncrews = 1\nservices = {{ x = "a and b", y = "b or c" }}\n{blocks}'
    monkeypatch.setattr("relcalc.core.limits.TIED_OUTPUT_BLOCKS", 5)
    assert "--service" in cli("run - --method simulate --samples 1024", stdin=text, status=3).err
    cli("run - --method simulate --samples 1024 --service x", stdin=text)
