import csv
import io
import itertools
import tomllib
from contextlib import suppress
from fractions import Fraction
from unittest.mock import patch

import pytest
from support import CONFIGS, close

import relcalc
from relcalc.analyses.optimize import optimum
from relcalc.solvers.simulation.long_run import LongRunSimulation

POOL = 'model = "kofn"\nn = 4\nk = 4\ncrews = 1\nfailure = "12/yr"\nrepair = "24h"\ncost = "400 * n + 300 * crews"\n'
TIERS = """
[blocks]
a = { failure = "6/yr", repair = "8h", count = 1, need = 1, cost = 0.1 }
b = { failure = "1/yr", repair = "90h", count = 1, need = 1, cost = 0.2 }
c = { failure = "50/yr", repair = "20min", count = 1, need = 1, cost = 0.3 }
"""
COUNTS = {f"blocks.{name}.count": [1, 2, 3] for name in "abc"}
BY_PARAMETERS = """
cost = "{cost}"
[parameters]
n1 = 1
n2 = 1
n3 = 1
fix = "8h"
twice = "2 * n3"
[blocks]
a = {{ failure = "6/yr", repair = "fix", count = "n1", need = 1 }}
b = {{ failure = "9/yr", repair = "fix", count = "n2", need = 1 }}
c = {{ model = "kofn", failure = "5/yr", repair = "2h", n = "twice", k = 2 }}
"""
PARAMETERS = {"n1": [1, 2, 3], "n2": [1, 2, 3], "n3": [1, 2]}
WINDOWS = """
[blocks]
a = { every = "1w", lasts = "4h", offset = "0h", cost = 1 }
b = { every = "1w", lasts = "3h", offset = "0h", cost = 1 }
c = { unavailability = 0.01, count = 1, need = 1, cost = 2 }
"""
NESTED = """
[blocks.x]
unavailability = 0.02
count = 1
need = 1
cost = 7
[blocks.inner]
model = "system"
cost = "2 * m"
parameters = { m = 1 }
blocks.p = { unavailability = 0.01, count = "m", need = 1, cost = 3 }
blocks.q = { unavailability = 0.05, count = 1, need = 1, cost = 4 }
"""
LIVES = TIERS.replace(', repair = "8h"', "").replace(', repair = "90h"', "").replace(', repair = "20min"', "")
MISSION = """
down = "a or (b and c) or d"
mission_time = "1yr"
[blocks]
a = { probability = 0.01, count = 1, need = 1, cost = 1 }
b = { failure = "0.1/yr", count = 1, need = 1, cost = 2 }
c = { failure = "9/yr", repair = "5d", count = 1, need = 1, cost = 3.5 }
d = { failure = "0.001/yr", cost = 1 }
"""
CHANCES = """
[blocks]
a = { reliability = 0.99, count = 1, need = 1, cost = 1 }
b = { reliability = 0.9, count = 1, need = 1, common_cause = "1%", cost = 2 }
c = { reliability = 0.97, count = 1, need = 1, cost = 3.5 }
"""
KEYS = """
[blocks]
a = { failure = "6/yr", repair = "8h", count = 1, need = 1, switchover = "1min", common_cause = "1%", cost = 1 }
b = { failure = "0.1/yr", test_every = "1mo", count = 1, need = 1, cost = 2 }
c = { model = "kofn", n = 3, k = 2, availability = "99%", count = 1, need = 1, cost = "n" }
"""

# Each: the system, what varies, the requirement, the time, and whether the fronts may be merged.
SYSTEMS = {
    "series": (TIERS, COUNTS, "nines>=3.5", (), True),
    "outages": (TIERS, COUNTS, "outages<=1.3/yr", (), True),
    "mttf": (TIERS, COUNTS, "mttf>=2yr", (), True),
    "mttr": (TIERS, COUNTS, "mttr<=15min", (), True),
    "less available": (TIERS, COUNTS, "mttr>=30h", (), True),
    "reliability": (TIERS, COUNTS, "reliability>=0.9", "1mo", True),
    "first failure": (TIERS, COUNTS, "mttff>=1yr", (), False),
    "no repair": (LIVES, COUNTS, "reliability>=0.95", "2d", True),
    "lifetime": (LIVES, COUNTS, "mttf>=10d", (), False),
    "parallel": ('up = "a and (b or c)"' + TIERS, COUNTS, "nines>=5", (), True),
    "shared block": ('up = "a and b or a and c or b and c"' + TIERS, COUNTS, "nines>=6", (), False),
    "unused block": ('up = "a and b"' + TIERS, COUNTS, "nines>=3.5", (), True),
    "fault tree": ('down = "a or (b and c)"' + TIERS, COUNTS, "nines>=5", (), True),
    "own sum": (BY_PARAMETERS.format(cost="3 * n1 + (5 * n2 + 9) - 1 / n3"), PARAMETERS, "nines>=3.9", (), True),
    "own product": (BY_PARAMETERS.format(cost="(n1 + n2) * n2 + n3"), PARAMETERS, "nines>=3.9", (), True),
    "all in one cost": (BY_PARAMETERS.format(cost="(n1 + n2) * n3"), PARAMETERS, "nines>=3.9", (), False),
    "shared time": (
        BY_PARAMETERS.format(cost="n1 + 2 * n2 + n3"),
        {**PARAMETERS, "fix": ["1h", "9h"]},
        "nines>=5",
        (),
        True,
    ),
    "one clock": (
        WINDOWS,
        {"blocks.a.offset": ["1d", "0h"], "blocks.b.offset": ["2d", "0h"], "blocks.c.count": [1, 2, 3]},
        "availability>=97%",
        (),
        True,
    ),
    "nested": (
        NESTED,
        {"blocks.x.count": [1, 2, 3], "blocks.inner.m": [1, 2, 3], "blocks.inner.blocks.q.count": [1, 2, 3]},
        "nines>=2.5",
        (),
        True,
    ),
    "mission time": (MISSION, COUNTS, "probability<=0.002", (), True),
    "mission time, never down for good": (
        MISSION.replace('failure = "0.001/yr"', "probability = 1e-3"),
        COUNTS,
        "probability<=0.002",
        (),
        True,
    ),
    "mission time, one part": (
        MISSION.replace("a or (b and c) or d", "a and b and c or d"),
        COUNTS,
        "probability<=0.001",
        (),
        False,
    ),
    "fixed chances": (CHANCES, COUNTS, "probability<=0.004", (), True),
    "a chance beside a life": (
        'up = "a and (b or c)"' + CHANCES.replace("reliability = 0.97", 'failure = "1/yr"'),
        COUNTS,
        "reliability>=0.998",
        "1mo",
        True,
    ),
    "switches and tests": (KEYS, COUNTS, "nines>=3.5", (), True),
    "shapes": (
        TIERS.replace('"8h"', '"fixed(8h)"'),
        {**COUNTS, "blocks.a.repair": ["fixed(1h)", "fixed(9h)"]},
        "nines>=3.5",
        (),
        True,
    ),
    "invalid": (TIERS, {**COUNTS, "blocks.a.need": [1, 2]}, "nines>=3.5", (), True),
    "wildcard": (
        TIERS,
        {"blocks.*.count": [2, 3], "blocks.a.need": [1, 2], "blocks.b.repair": ["1h", "9h"]},
        "nines>=4.6",
        (),
        True,
    ),
}


SOLVED = {}


def brute_force(file, text, vary, require, at):
    """The cost, the shortfall and the verdict of each valid design, from whole models.

    Cases that differ only in their requirement share one solution of each design, which judges all of theirs.
    """
    gates = tuple(case[2] for case in SYSTEMS.values() if (case[0], case[1], case[3]) == (text, vary, at))
    if (key := (text, str(vary), at)) not in SOLVED:
        results = []
        for values in itertools.product(*vary.values()):
            with suppress(relcalc.InputError):
                changes = {**dict(zip(vary, values, strict=True)), "require": list(gates)}
                results.append(relcalc.load(file, changes).solve(at=at))
        SOLVED[key] = results
    return sorted((each.cost, shortfall(each), each.checks[gates.index(require)].holds) for each in SOLVED[key])


def shortfall(result):
    if result.is_top_event:
        return result.top_probability
    if result.ends_down or (result.at and result.long_run.flow == 0):
        return result.at[-1].unreliability if result.at else 1 / result.mttf_hours
    return result.unavailability


@pytest.mark.parametrize(("text", "vary", "require", "at", "merges"), SYSTEMS.values(), ids=SYSTEMS)
def test_against_every_design(tmp_path, text, vary, require, at, merges):
    file = tmp_path / "system.toml"
    file.write_text(f'model = "system"\n{text}')
    designs, front = brute_force(file, text, vary, require, at), []
    for design in designs:
        if not front or design[1] < front[-1][1] * (1 - 1e-11):
            front.append(design)
    holding = [design for design in designs if design[2]]
    assert 0 < len(holding) < len(designs)

    with patch.object(optimum, "search_grid", wraps=optimum.search_grid) as grid:
        found = relcalc.optimize(file, vary, require=require, at=at)
    assert grid.called != merges
    assert (found.best.cost, shortfall(found.best.result)) == close(holding[0][:2], 1e-10)
    assert [(each.cost, each.holds) for each in found.front] == [(cost, holds) for cost, _, holds in front]
    assert [shortfall(each.result) for each in found.front] == close([design[1] for design in front], 1e-10)

    budget = holding[len(holding) // 2][0]
    best = relcalc.optimize(file, vary, require=require, at=at, max_cost=budget).best
    assert shortfall(best.result) == close(min(loss for cost, loss, _ in holding if cost <= budget), 1e-10)
    assert best.cost <= budget


SIMULATED = """
model = "system"
[blocks]
web = { unavailability = 0.01, count = 1, need = 1, cost = 1 }
db = { model = "kofn", n = 2, k = 1, failure = "0.01/h", repair = "1h", cost = "10 * n" }
"""


@pytest.mark.parametrize("more", ["--require mttr<=1yr --set blocks.web.mttr=1h", "--vary name=grid"])
def test_a_simulated_design_must_hold_over_its_whole_interval(cli, more):
    """The winner by exact figures lies 0.01% inside the bound, where no simulation can show that it holds."""
    bound = (1 - (1 - 0.01**3) * (1 - 101**-2)) * 1.0001
    line = f"optimize - --vary blocks.web.count=1..4 --vary blocks.db.n=2,3 --require unavailability<={bound} {more}"
    assert cli(f"{line} --json", stdin=SIMULATED).json["best"]["cost"] == 23
    with patch.object(
        LongRunSimulation, "_replicates", autospec=True, side_effect=LongRunSimulation._replicates
    ) as made:
        found = cli(f"{line} --json --method simulate --samples 1024", stdin=SIMULATED).json
    assert found["best"]["cost"] > 23 and 23 in [rival["cost"] for rival in found["rivals"]]
    assert "not proven" in found["warnings"][-1]
    assert made.call_count == (3 if "mttr" in more else 2)
    for design in found["front"]:
        counts = [int(design["values"][path]) for path in ("blocks.web.count", "blocks.db.n")]
        low, high = design["confidence_intervals"]["unavailability"]
        assert low < 1 - (1 - 0.01 ** counts[0]) * (1 - 101.0 ** -counts[1]) < high


def twenty_tiers(**more):
    tiers = {f"t{i}": (Fraction(5 + 25 * i % 85, 1000), 3 + 7 * i % 23) for i in range(20)}
    blocks = {
        name: {"unavailability": float(down), "count": 1, "need": 1, "cost": cost, **more}
        for name, (down, cost) in tiers.items()
    }
    return tiers.values(), relcalc.System(blocks=blocks), {f"blocks.{name}.count": "1..8" for name in tiers}


def test_twenty_tiers_against_a_table_by_cost():
    tiers, system, vary = twenty_tiers()
    least = {0: 0.0}
    for down, price in tiers:
        before, least = least, {}
        for count in range(1, 9):
            own = float(down**count)
            for cost, rest in before.items():
                least[cost + count * price] = min(least.get(cost + count * price, 1), rest + own - rest * own)
    cost = min(cost for cost, down in least.items() if down <= 1e-5)
    found = relcalc.optimize(system, vary, require="nines>=5")
    assert (found.designs, found.best.cost, found.best.unavailability) == (8**20, cost, close(least[cost]))


def test_twenty_tiers_with_a_limit_on_outages():
    _, system, vary = twenty_tiers(mttr="2h")
    found = relcalc.optimize(system, vary, require=["nines>=3", "outages<=1/yr"])
    assert 0.9 < found.best.result.outages_per_year <= 1
    assert found.best.cost <= next(design.cost for design in found.front if design.holds)
    with pytest.raises(relcalc.LimitError, match=r"1.15e18 designs .* mttff>=1yr cannot be judged part by part"):
        relcalc.optimize(system, vary, require="mttff>=1yr")


def test_the_command_and_its_formats(cli, tmp_path):
    line = "optimize - --vary n=3..8 --vary crews=1..2"
    run = cli(f"{line} --require nines>=3 --json --save", tmp_path / "best.toml", stdin=POOL)
    assert (run.json["best"]["values"], run.json["designs"]) == ({"n": "6", "crews": "2"}, 12)
    assert "n=3, crews=1 and 1 more: left out" in run.err
    saved = relcalc.load(tmp_path / "best.toml").solve()
    assert (saved.cost, saved.unavailability) == (3000, run.json["best"]["result"]["unavailability"])
    assert tomllib.loads(cli(f"{line} --max-cost 2700 --save -", stdin=POOL).out)["n"] == 6
    rows = list(csv.DictReader(io.StringIO(cli(f"{line} --require nines>=3 --format csv", stdin=POOL).out)))
    assert [row["cost"] for row in rows if row["best"] == "true"] == ["3000.0"]
    cli(f"{line} --require nines>=3 --plot", tmp_path / "front.svg", stdin=POOL)
    assert "best: 3,000" in (tmp_path / "front.svg").read_text()


def test_when_no_design_holds(cli, tmp_path):
    run = cli("optimize - --vary n=4..6 --require nines>=30 --save", tmp_path / "best.toml", stdin=POOL, status=1)
    assert "No design meets nines>=30" in run.out and not (tmp_path / "best.toml").exists()
    assert "The cheapest costs 1,900" in cli("optimize - --vary n=4..6 --max-cost 5", stdin=POOL, status=1).out


def test_a_long_range_has_every_count(cli):
    found = cli("optimize - --vary n=4..130 --set crews=4 --require nines>=400 --json", stdin=POOL, status=1).json
    assert found["designs"] == 127


def test_a_design_that_cannot_be_solved_matters_only_if_it_may_be_the_best(cli):
    line = "optimize configs/two-crews.toml --set cost=processors --vary processors=2..9 --max-states 6"
    assert "cannot be the best" in cli(f"{line} --require nines>=5").err
    assert "processors=6: this design may be the best" in cli(f"{line} --require nines>=40", status=3).err


def test_swapped_files(cli, tmp_path):
    for name, cost in (("pool", 50), ("tmr", 5)):
        (tmp_path / f"{name}.toml").write_text(f"cost = {cost}\n" + (CONFIGS / f"{name}.toml").read_text())
    files = f"blocks.db.file={tmp_path / 'pool.toml'},{tmp_path / 'tmr.toml'}"
    line = "optimize configs/tiers.toml --vary blocks.db.count=1,2 --vary blocks.web.count=3,4 --json --vary"
    best = cli(line, files, "--max-cost", 850).json["best"]
    whole = relcalc.load(CONFIGS / "tiers.toml", {"blocks.db.file": tmp_path / "tmr.toml", "blocks.db.count": 2})
    assert (best["cost"], best["result"]["unavailability"]) == (805, close(whole.solve().unavailability))
    assert "counts as free" in cli(line, f"{files},configs/pool.toml", "--max-cost", 850).err
    assert "absent.toml" in cli(line, f"{files},absent.toml", "--max-cost", 850, status=2).err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("- --vary n=4..6", "nothing to meet"),
        ("configs/pool.toml --vary n=4..6 --require nines>=3", "has no cost"),
        ("- --vary n=4..6 --max-cost 3h", "a cost is a plain number"),
        ("- --vary n=1..3 --max-cost 9000", "with n=1: 4 cannot be active"),
        ("- --vary n=4..6 --require reliability>=0.9", "needs a time"),
    ],
)
def test_refusals(cli, line, words):
    assert words in " ".join(cli(f"optimize {line}", stdin=POOL, status=2).err.split())
