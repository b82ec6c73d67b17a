"""Pages whose figures are right, and whose words could still be read wrongly."""

import csv
import io
import math
import re
from decimal import Decimal
from itertools import combinations

import pytest
from support import close

import relcalc
from relcalc.analyses.study import Study
from relcalc.core.measures import Basis
from relcalc.report.views.results.result import ResultView

UNIT = "kofn -n 1 -k 1 --failure 999h --repair 1h"
SIMPLE = {"failure": "1/yr", "repair": "1h"}


@pytest.mark.parametrize(
    ("gate", "value"),
    [
        ("downtime<=50min/mo", "43.8 min a month"),
        ("downtime<=1d", "0.365 d a year"),
        ("downtime <= 1h per 30d", "0.72 h in 30 d"),
        ("outages<=1/mo", "0.73 a month"),
        ("outages<=2e6 FIT", "1,000,000 FIT"),
        ("mttf>=900h", "999 h"),
        ("mttr<=0.1d", "0.041667 d"),
        ("unavailability<=0.2%", "0.1%"),
        ("availability>=0.99", "0.999"),
        ("availability>=99%", "99.9%"),
    ],
)
def test_the_value_of_a_gate_is_in_the_unit_of_its_bound(cli, gate, value):
    row = cli(f"{UNIT} --require", gate).out.splitlines()[-1]
    assert row.split() == f"{gate} {value} holds".split()


def test_the_states_at_a_time(cli):
    line = "kofn -n 3 -k 1 --failure 1e-4/h --at 0h --at 5000h --states"
    found, alive = cli(f"{line} --json").json, math.exp(-0.5)
    binomial = [math.comb(3, failed) * alive ** (3 - failed) * (1 - alive) ** failed for failed in range(4)]
    for point, chances in zip(found["at"], ([1, 0, 0, 0], binomial), strict=True):
        assert point["states"] == [
            {**s, "probability": close(p)} for s, p in zip(found["states"], chances, strict=True)
        ]
    assert "Long run" in (page := cli(line).out) and "2.231302e-01" in page and "Probability" not in page
    rows = [row for row in csv.DictReader(io.StringIO(cli(f"{line} --format csv").out)) if row["state"]]
    assert [float(row["probability_at_5000h"]) for row in rows] == close(binomial)
    assert "states" not in cli(f"{UNIT} --at 1h --json").json["at"][0]


def test_the_states_of_a_system_add_up_to_its_unavailability():
    blocks = {"a": {**SIMPLE, "count": 3, "need": 2, "common_cause": "5%"}, "b": {"reliability": 0.9}, "c": SIMPLE}
    result = relcalc.System(blocks=blocks, up="a and (b or c)").solve(at=["1s", "1h"], states=True)
    for point in result.at:
        down = sum(state.probability for state in result.states_at[point.hours] if not state.up)
        assert down == close(point.unavailability)


def test_the_states_at_a_time_are_not_those_of_another_model(cli):
    found = cli("kofn -n 2 -k 1 --failure 'weibull(scale=1yr, shape=2)' --at 1yr --states --json").json
    assert found["at"][0]["states"] is None and any("only for the long run" in text for text in found["warnings"])


@pytest.mark.parametrize(
    "model",
    [
        'model = "standby"\navailability = "99.999%"\nmttr = "1h"\nswitchover = "10min"',
        'model = "system"\nparameters = { fix = "1h" }\nblocks.a = { availability = "99%", mttr = "fix" }',
    ],
)
def test_sensitivity_says_that_the_availability_is_held(cli, model):
    assert re.search("The availability is held fixed as (mttr|fix) varies", cli("sensitivity -", stdin=model).out)
    assert "held fixed" in cli("sensitivity - --json", stdin=model).json["warnings"][0]
    assert "held fixed" not in cli("sensitivity -", stdin=cli(f"{UNIT} --save -").out).out


@pytest.mark.parametrize(("figure", "outcome"), [("downtime", "0"), ("mttf", "infinite"), ("nines", "infinite")])
def test_sensitivity_sees_a_change_that_ends_all_downtime(cli, tmp_path, figure, outcome):
    model = """model = "system"
    up = "a or b"
    blocks.a = { every = "1w", lasts = "2h" }
    blocks.b = { every = "1w", lasts = "2h", offset = "1h" }"""
    page = " ".join(cli(f"sensitivity - --figure {figure} --plot {tmp_path / 'a.svg'}", stdin=model).out.split())
    assert re.search(rf"a: lasts\. (Halving it|That) takes the [\w ]+ from [\d. hd]+ to {outcome}", page)
    halved = {each["parameter"]: each["halved"] for each in cli("sensitivity - --json", stdin=model).json["parameters"]}
    assert halved["blocks.a.lasts"] == 0


def test_a_nested_block_is_a_single_point_only_if_it_has_one():
    pair = relcalc.System(blocks={"a": SIMPLE, "b": SIMPLE}, up="a or b")
    steps = [{"from": a, "to": b, "rate": 1} for a, b in ("21", "10", "01", "12")]
    blocks = {
        "pair": pair,
        "pairs": relcalc.System(blocks={"x": pair, "y": {**SIMPLE, "count": 2, "need": 1}}),
        "copies": {**pair.inputs(), "count": 2, "need": 2},
        "chain": relcalc.Markov(up=["2", "1"], transitions=steps),
        "balanced": relcalc.System(blocks={"x": pair, "balancer": SIMPLE}),
        "short": relcalc.Markov(up=["2"], transitions=steps),
    }
    texts = [getattr(part, "text", "") for part in ResultView(relcalc.System(blocks=blocks).solve()).page(False)]
    assert "Single points of failure: balanced and short." in texts


def test_compare_says_which_design_holds(cli, tmp_path):
    for name, gate in {"gated": "--require nines>=2", "other": "--require mttr<2h", "free": ""}.items():
        cli(f"{UNIT} {gate} --name {name} --save", tmp_path / f"{name}.toml")
    page = cli("compare", *(tmp_path / f"{name}.toml" for name in ("gated", "other", "free"))).out
    assert page.splitlines()[1:4] == [
        "Holds for gated: nines>=2",
        "Holds for other: mttr<2h",
        "Not judged: free, with no requirement.",
    ]


@pytest.mark.parametrize("names", ["abcdefghijkl", "lkjihgfedcba", "gbkdalfcjehi"])
def test_equally_likely_cut_sets_are_chosen_and_ordered_by_name(names):
    model = relcalc.System(
        blocks={name: {"probability": 0.1} for name in names}, down=f"atleast(3, {', '.join(names)})"
    )
    found = [tuple(sorted(cut_set.blocks)) for cut_set in model.solve(cut_sets=15).structure.cut_sets]
    assert found == list(combinations(sorted(names), 3))[:15]


def bounded_page(gate):
    result = relcalc.KofN(n=1, k=1, failure="7000h", repair="1h", require=gate).solve()
    result.interval_basis = Basis.BOUNDED
    result.confidence_intervals = {"unavailability": (1.4283e-4, 1.4285e-4)}
    result.checks = [gate.check(result) for gate in result.requirements]
    return [part.text for part in ResultView(result).page(False)[:2]]


def test_a_bounded_figure_has_the_digits_that_hold_and_is_judged_over_its_bounds():
    answer, verdict = bounded_page("nines>3")
    assert answer == "Availability is 99.9857%, with 75.1 min of downtime a year." and verdict == "Holds: nines>3"
    answer, verdict = bounded_page("unavailability<1.4284e-4")
    assert " to " in answer and "too close" in verdict and "--samples" not in verdict


def test_an_approximation_is_not_called_exact(cli):
    site = 'model = "kofn", n = 2, k = 1, failure = "1/yr", repair = "1d", switchover = "1min"'
    model = f'model = "system"\nblocks.site = {{ {site}, count = 2, need = 1, failure_standby = 0 }}'
    page = cli("run -", stdin=model).out
    assert page.startswith("Availability is about") and "an approximation" in page
    (row,) = (line for line in cli("compare - configs/pool.toml", stdin=model).out.splitlines() if "Method" in line)
    assert row.split() == ["Method", "approximate", "exact"]


def test_sensitivity_keeps_within_the_bounds_of_its_figures(cli, monkeypatch):
    """Each solution is off by its whole bound, upwards and downwards in turn."""
    answer, errors = Study.answer, []

    def bounded(*arguments):
        result = answer(*arguments)
        errors.append((-1) ** len(errors) * 0.99e-6)
        down = result.unavailability * (1 + errors[-1])
        result.long_run = result.long_run._replace(down=Decimal(down))
        result.interval_basis = Basis.BOUNDED
        result.confidence_intervals = {"unavailability": (down * (1 - 1e-6), down * (1 + 1e-6))}
        return result

    model = cli(f"{UNIT} --save -").out
    monkeypatch.setattr(Study, "answer", bounded)
    for effect in cli("sensitivity - --json", stdin=model).json["parameters"]:
        assert abs(abs(effect["elasticity"]) - 0.999) <= effect["error"] < 1e-3
    assert len(errors) >= 9 and "95%" not in cli("sensitivity -", stdin=model).out
