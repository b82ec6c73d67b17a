"""Partial outages, services and --without, as a user meets them."""

import json
import math
from fractions import Fraction

import mpmath
import pytest
from support import close

import relcalc

UNIT = '{ failure = "1/h", repair = "9/h" }'
SIMPLE = {"failure": "1/h", "repair": "9/h"}


def system(*lines, **blocks):
    """Each block is down a tenth of the time, and has the keys given."""
    rows = [f'{name} = {{ failure = "1/h", repair = "9/h"{keys and ", "}{keys} }}' for name, keys in blocks.items()]
    return "\n".join(['model = "system"', *lines, "[blocks]", *rows])


def with_windows(offset):
    weekly, daily = 'every = "1w", lasts = "2h"', f'every = "1d", lasts = "1h", offset = "{offset}"'
    return system() + f'\na = {{ {weekly}, impact = "5%" }}\nb = {{ {daily}, impact = "5%" }}'


def solved(cli, text, flags="", status=0):
    return json.loads(cli(f"run - --json {flags}", stdin=text, status=status).out)


def test_flags_give_an_impact_and_a_capacity(cli):
    text = cli("system --block 'pumps=3 x 50%:1/h:9/h@40%' --save -").out
    assert 'capacity = "50%"' in text and 'impact = "40%"' in text
    assert solved(cli, text)["unavailability"] == close(0.4 * (0.1**3 + 3 * 0.1**2 * 0.9 / 2))


@pytest.mark.parametrize(("capacity", "highest"), [("33.3%", 0.999), ("1/3", 1), ("1/n", 1)])
def test_a_sum_is_exact_as_typed(cli, capacity, highest):
    parameters = ["parameters = { n = 3 }"] * ("n" in capacity)
    found = solved(cli, system(*parameters, a=f'count = 3, capacity = "{capacity}"'))
    assert found["service_levels"][0] == {"level": close(highest), "probability": close(0.729)}
    assert any("sum" in warning for warning in found["warnings"]) == (highest < 1)


def test_what_is_only_up_or_down_has_no_levels(cli):
    text = system('up = "sum(a, b)"', a='impact = "100%"', b='count = 2, capacity = "100%"')
    found = solved(cli, text)
    assert found["service_levels"] is None and found["unavailability"] == close(1e-3)


def test_a_large_fleet_is_the_binomial_sum():
    count, each = 20_000, Fraction(1, 19_850)
    fleet = {"count": count, "capacity": "1/19850", "availability": "99.3%", "mttr": "1h"}
    with mpmath.workdps(30):
        q = mpmath.mpf(7) / 1000
        chances = {down: mpmath.binomial(count, down) * q**down * (1 - q) ** (count - down) for down in range(150, 600)}
        loss = sum(chance * float(1 - (count - down) * each) for down, chance in chances.items())
        flow = chances[150] * (count - 150) * q / (1 - q)
    result = relcalc.System(blocks={"fleet": fleet}).solve()
    assert (result.unavailability, result.outages_per_year) == close((float(loss), float(flow) * 8760), 1e-9)
    assert result.service_levels is None


def test_a_loss_past_the_range_of_a_double_keeps_its_nines():
    fleet = {"count": 20_000, "capacity": "50%", "availability": "90%", "mttr": "1h"}
    expected = 20_000 - math.log10(1 + 20_000 * 9 / 2)
    assert relcalc.System(blocks={"fleet": fleet}).solve().nines == close(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (system('down = "a"', a='impact = "10%"'), "fault tree"),
        (system('down = "sum(a, b)"', a="", b=""), "fault tree"),
        (system('up = "b and not a"', a='capacity = "50%"', b=""), "under not"),
        (system('up = "a xor b"', a='count = 2, capacity = "50%"', b=""), "under xor"),
        (system('up = "sum(g, b)"', 'groups = { g = "a" }', a='impact = "10%"', b=""), "impact"),
        (system(a='count = 2, capacity = "50%", switchover = "1min"'), "switch"),
        (system('up = "g"', 'groups.g.failover = ["a", "b"]', a='impact = "10%"', b=""), "failover"),
        (system('up = "g"', 'groups.g = { up = "sum(a, b)", ride_through = "1min" }', a="", b=""), "ride_through"),
        (system('up = "connected(all)"', a='link = ["x", "y"], impact = "10%"'), "link"),
        (system(a="capacity = 50"), "50%"),
        (system('services.x = { up = "a", weight = 0 }', a=""), "weight"),
        (system('services.x = { require = "nines>=3" }', a=""), "formula"),
        (system('services.x = "b"', a=""), "services.x"),
    ],
)
def test_what_has_no_meaning_is_refused(cli, text, words):
    assert words in cli("run -", stdin=text, status=2).err


@pytest.mark.parametrize(
    ("text", "is_warned"),
    [
        (system('up = "g and h"', *(f'groups.{name} = {{ up = "a", impact = "10%" }}' for name in "gh"), a=""), True),
        (system('up = "g"', 'groups.g = { up = "a", impact = "10%" }', a='impact = "50%"'), False),
        (with_windows("1h"), True),
        (with_windows("2h"), False),
        (system(a='count = 2, need = 1, common_cause = "5%", impact = "10%"'), True),
    ],
)
def test_impacts_that_fail_together_get_a_warning(cli, text, is_warned):
    assert ("capacity" in cli("run -", stdin=text).err) == is_warned


def test_new_names_take_none_from_a_file(cli, tmp_path):
    inner = system('parameters = { capacity = "1/h", service = 1 }', a="").replace(
        'failure = "1/h"', 'failure = "capacity"'
    )
    (tmp_path / "inner.toml").write_text(inner)
    (outer := tmp_path / "outer.toml").write_text(
        'model = "system"\nup = "sum"\nblocks.sum = { file = "inner.toml", capacity = "3/h" }'
    )
    assert json.loads(cli("run --json", outer).out)["unavailability"] == close(0.25)
    assert solved(cli, inner, "--set capacity=3/h --set service=2")["unavailability"] == close(0.25)


TWO = system(
    'require = "availability>=95%"',
    '[services]\na = { up = "a", weight = 3, require = "availability>=85%" }',
    'both = { up = "a and b", require = "availability>=85%" }',
    a="",
    b="",
)


def test_each_service_has_a_result_and_gates(cli):
    found = solved(cli, TWO, status=1)
    assert found["unavailability"] == close(0.75 * 0.1 + 0.25 * 0.19)
    rows = [(each["service"], each["weight"], each["checks"][0]["holds"]) for each in found["services"]]
    assert rows == [("a", 0.75, True), ("both", 0.25, False)]
    assert [check["require"] for check in found["checks"]][-1] == "both: availability>=85%"


def test_a_chosen_service_has_its_gates_in_place_of_the_systems(cli):
    found = solved(cli, TWO, "--service a --require 'nines>=0.5'")
    assert {check["require"] for check in found["checks"]} == {"availability>=85%", "nines>=0.5"}
    assert found["unavailability"] == close(0.1) and not found["warnings"] and found["services"] is None
    saved = cli("run - --service a --save -", stdin=TWO).out
    assert solved(cli, saved)["unavailability"] == close(0.1)


def test_solve_meets_the_gates_of_all_services(cli):
    text = TWO.replace('require = "availability>=95%"', "")
    found = json.loads(cli("solve - --for blocks.b.failure --json", stdin=text).out)
    assert found["number"] == close(9 * (0.9 / 0.85 - 1), 1e-6)


def test_optimize_does_not_multiply_mean_levels(cli):
    text = system(a='count = 2, capacity = "50%", cost = 1', b='count = 2, capacity = "50%", cost = 1')
    flags = "--vary blocks.a.count=1..2 --vary blocks.b.count=1..2 --require 'availability>=45%' --json"
    # With one copy each the level is 50% while both are up, so 40.5%. With three in all it is 44.55%.
    assert json.loads(cli(f"optimize - {flags}", stdin=text).out)["best"]["cost"] == 4
    flags = flags.replace("45%", "40%")
    assert json.loads(cli(f"optimize - {flags}", stdin=text).out)["best"]["cost"] == 2


def test_services_may_be_fault_trees(cli):
    text = system('services = { x = { down = "a or b" }, y = "a and b" }')
    text += "\na.probability = 0.1\nb.probability = 0.2"
    assert [each["unavailability"] for each in solved(cli, text)["services"]] == close([0.28, 0.02])


def test_a_simulated_service_has_its_own_interval():
    pair = {**SIMPLE, "count": 2, "need": 1, "switchover": "fixed(6min)", "repair": "lognormal(median=5min, p95=1h)"}
    model = relcalc.System(services={"x": "a", "y": "b"}, blocks={"a": pair, "b": SIMPLE})
    exact = relcalc.System(blocks={"b": SIMPLE}).solve().unavailability
    low, high = model.solve(method="simulate", samples=2000).services[1].confidence_intervals["unavailability"]
    assert low < exact < high


FAILOVER = system(
    'up = "site and deploys"',
    'groups.site = { failover = ["east", "west"], switchover = "10/h", impact = "60%" }',
    east="",
    west="",
    deploys='impact = "10%"',
)


def test_a_failover_may_have_an_impact(cli):
    pending = 0.9 * 1 / (9 + 10)
    site = pending + (0.1 - pending) * 0.1
    found = solved(cli, FAILOVER)
    assert found["unavailability"] == close(0.6 * site + 0.1 * 0.1 * (1 - site), 1e-9)
    assert sum(each["share"] for each in found["downtime"]) == close(1, 1e-9)


@pytest.mark.parametrize(("out", "site"), [("east", 0.1), ("west", 0.1), ("site", 1)])
def test_a_side_that_is_out_needs_no_switch(cli, out, site):
    found = solved(cli, FAILOVER, f"--without {out}")
    assert found["unavailability"] == close(0.6 * site + 0.1 * 0.1 * (1 - site), 1e-9)


NESTED = system('up = "db and app"', app="count = 3, need = 2") + (
    f'\ndb = {{ model = "system", up = "main or replica", blocks = {{ main = {UNIT}, replica = {UNIT} }} }}'
)


@pytest.mark.parametrize(
    ("flags", "availability"),
    [
        ("--without db.replica", 0.9 * 0.972),
        ("--without app:1", 0.99 * 0.81),
        ("--without APP:1 --without app:1", 0),
        ("--without app:all", 0),
        ("--without db.main --without db.replica --at 1h --first-failure", 0),
    ],
)
def test_what_is_out_is_down_throughout(cli, flags, availability):
    assert solved(cli, NESTED, flags)["availability"] == close(availability)
    assert solved(cli, cli(f"run - {flags} --save -", stdin=NESTED).out)["availability"] == close(availability)


def test_a_nested_system_that_is_left_down_is_out_itself(cli):
    text = system('up = "site"', 'groups.site = { failover = ["east", "west"], switchover_success = "50%" }', west="")
    text += f'\neast = {{ model = "system", blocks = {{ lb = {UNIT}, app = {UNIT} }} }}'
    found = solved(cli, text, "--without east.lb")
    assert (found["unavailability"], found["single_points_of_failure"]) == (close(0.1), ["west"])
    assert "Without east.lb" in cli("run - --without east.lb", stdin=text).out


def test_a_service_that_is_a_formula_alone_takes_keys(cli):
    found = solved(cli, system('services = { x = "a", y = "a and b" }', a="", b=""), "--set services.x.weight=3")
    assert found["unavailability"] == close(0.75 * 0.1 + 0.25 * 0.19)


def test_the_page_sets_the_whole_design_beside_what_remains(cli):
    page = cli("run - --without db.replica", stdin=NESTED).out
    assert "Whole design" in page and "96.228%" in page and "New single point of failure: db." in page
    assert cli("run - --without db", stdin=NESTED).out.startswith("Without db, the system is down throughout.")


def test_a_loss_that_needs_no_failure_is_no_weakest_link(cli):
    page = cli("run - --without a", stdin=system(a='impact = "50%"', b="")).out
    assert "never at 100%. That alone is 90.9% of the downtime" in " ".join(page.split())


@pytest.mark.parametrize(
    ("name", "words"), [("app", "app:all"), ("app:4", "app:3"), ("db.spare", "spare"), ("db:1", "db.BLOCK")]
)
def test_an_unclear_outage_is_refused(cli, name, words):
    assert words in cli(f"run - --without {name}", stdin=NESTED, status=2).err


HALVES = 'model = "system"\n[blocks.a]\nfailure = "4/yr"\nrepair = "8h"\ncapacity = "50%"\ncount = 1\ncost = 1\n'


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (HALVES, ""),
        (HALVES.replace("count = 1", "count = 2"), "--without a:1"),
        (HALVES.replace('capacity = "50%"', ""), "--without a"),
        (HALVES.replace('repair = "8h"\ncapacity', "impact"), ""),
    ],
    ids=["too small", "a copy out", "down throughout", "never mended"],
)
def test_one_outage_without_end_fails_a_gate_on_outages(cli, text, flags):
    found = cli(f"run - --require outages<=1000/yr --json {flags}", stdin=text, status=1).json
    assert found["outages_per_year"] == 0 and not found["checks"][0]["holds"]


def test_a_service_that_is_always_degraded_fails_its_own_gate_on_outages(cli):
    gate = 'require = "outages<=9/yr"'
    text = f'{HALVES}[services]\nhalf = {{ up = "a", {gate} }}\nfull = {{ up = "sum(a, a)", {gate} }}'
    found = cli("run - --json", stdin=text, status=1).json
    assert [check["holds"] for check in found["checks"]] == [False, True]
    assert "one outage without end" in found["services"][0]["warnings"][-1]


@pytest.mark.parametrize("aim", ["--require outages<=9/yr", "--figure outages --max-cost 2"])
def test_optimize_does_not_choose_one_outage_without_end(cli, aim):
    best = cli(f"optimize - --vary blocks.a.count=1..3 {aim} --json", stdin=HALVES).json["best"]
    assert best["values"] == {"blocks.a.count": "2"}


@pytest.mark.parametrize("gate", ["outages<=9/yr", "mttf>=1d"])
def test_solve_finds_that_only_the_whole_capacity_will_do(cli, gate):
    assert cli(f"solve - --for blocks.a.capacity --require {gate} --json", stdin=HALVES).json["value"] == "100%"
