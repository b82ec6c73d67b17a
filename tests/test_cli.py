import csv
import io
import runpy
import tomllib

import pytest
from support import ROOT, close

import relcalc

POOL = "kofn -n 6 -k 4 --failure 4/yr --repair 8h"
POOL_UNAVAILABILITY = 9.564364712518037e-07


def test_the_dual_node_comparison(cli):
    out = cli("run configs/dualnode.toml --compare").out
    figures = ["99.9988802%", "99.9943315%", "535,820 h", "1,101 h", "6 h", "0.0624 h", "5.06 times", "487 times"]
    assert [figure for figure in figures if figure not in out] == []
    assert max(map(len, out.splitlines())) <= 80


def test_json_has_every_promised_key(cli):
    data = cli("run configs/rcc.toml --at 1h --states --require nines>=4 --json").json
    promised = """schema_version model variant name inputs availability unavailability nines mttf_hours mttr_hours
        mttff_hours outages_per_year downtime_minutes_per_year downtime at states measures throughputs blocks cut_sets
        cut_set_count method checks warnings"""
    assert set(promised.split()) <= set(data)
    assert list(data["downtime"][0]) == ["cause", "minutes_per_year", "share", "probability", "per_year", "mean_hours"]
    assert list(data["method"]) == ["name", "states", "relative_error"]
    assert list(data["states"][0]) == ["state", "up", "probability"]
    assert list(data["checks"][0]) == ["require", "value", "holds"]
    assert sum(cause["minutes_per_year"] for cause in data["downtime"]) == close(data["downtime_minutes_per_year"])
    assert data["inputs"]["levels"][0] == {"name": "switchover", "time": "2min", "coverage": 0.9}
    assert "markov" in data["warnings"][0]


def test_flags_override_a_config_and_set_overrides_both(cli):
    inputs = cli("kofn --config configs/pool.toml --repair 4h -n 7 --set n=8 --json").json["inputs"]
    assert (inputs["repair"], inputs["n"], inputs["k"]) == ("4h", 8, 4)


def test_a_default_follows_what_it_defaults_to(cli):
    saved = cli("dualnode --failure 2/yr --repair 12h --save -").out
    changed = cli("run - --set failure=4/yr --json", stdin=saved).json
    assert changed["mttf_hours"] == close((730 + 8) / (2 * 4 * 4) * 8760)


def test_levels_from_flags(cli):
    data = cli("segregated --failure 30/yr --level a:1min:0.8:0.05 --level b:10min:70% --level c:1h --json").json
    assert data["downtime_minutes_per_year"] == close(30 * (0.8 * 1 + 0.105 * 11 + 0.095 * 71))


def test_save_keeps_values_as_typed(cli, tmp_path):
    file = tmp_path / "pool.toml"
    assert "Availability" in cli(f"{POOL} --require nines>=5 --save", file).out
    expected = {"model": "kofn", "n": 6, "k": 4, "failure": "4/yr", "repair": "8h", "require": ["nines>=5"]}
    assert tomllib.loads(file.read_text()) == expected


def test_csv_and_markdown(cli):
    rows = list(csv.DictReader(io.StringIO(cli(f"{POOL} --at 1h --at 2h --format csv").out)))
    assert [row["at.hours"] for row in rows] == ["1.0", "2.0"]
    assert float(rows[0]["unavailability"]) == close(POOL_UNAVAILABILITY)
    assert "| Nines | 6.02 |" in cli(f"{POOL} --format markdown").out


def test_without_repair_reliability_leads(cli):
    lines = [line for line in cli("run configs/coverage.toml --at 5000h").out.splitlines() if line]
    assert "Reliability" in lines[1] and "88.991%" in lines[2]
    assert lines[3].startswith("Mean time to failure  17,108 h")


def test_compare_fails_if_any_design_does(cli):
    run = cli("compare configs/tmr.toml configs/pool.toml --require nines>=5 --json", status=1)
    assert [result["checks"][0]["holds"] for result in run.json["results"]] == [False, True]
    assert "208 times less downtime" in cli("compare configs/tmr.toml configs/pool.toml").out


@pytest.mark.parametrize(
    ("gate", "status"),
    {
        "availability>=99.9%": 0, "availability>99.9%": 1, "availability<=99.9%": 0, "unavailability<0.001": 1,
        "nines>=3": 0, "nines>3.0001": 1, "mttf>=999h": 0, "mttr<1h": 1, "mttff>=1000h": 1, "downtime<=8.76h": 0,
        "downtime<=43min/mo": 1, "downtime <= 44 min per month": 0, "outages<=8.76/yr": 0, "Outages<0.7/mo": 1,
        "reliability>=99.8%": 0, "reliability>=99.85%": 1, "reliability<=99.85%": 1,
    }.items(),
)  # fmt: skip
def test_gates(cli, gate, status):
    run = cli("kofn -n 1 -k 1 --failure 999h --repair 1h --at 1h --at 1.9h --require", gate, status=status)
    assert "Availability" in run.out and ("FAILS" in run.out) == bool(status)


def test_a_gate_past_sixteen_digits(cli):
    model = "kofn -n 4 -k 1 --failure 1e-5/h --repair 1h --crews 1 --require"
    assert cli(model, "availability>=99.99999999999999999%", status=None).status == 1
    assert cli(model, "availability>=99.9999999999999999%", status=None).status == 0


def test_infinite_figures_compare_as_infinite_and_unknown_ones_never_pass(cli):
    assert cli("tmr --failure 0 --repair 1h --require mttf>1e99h --require nines>99 --json").json["mttf_hours"] is None
    assert "FAILS" in cli("tmr --failure 1/yr --require mttr<1yr", status=1).out
    assert "--at" in cli(f"{POOL} --require reliability>0.5", status=2).err


def test_every_mistake_is_reported_at_once_with_its_flag(cli):
    run = cli("kofn -n 2 -k 3 --failure 3M --repair 12 --at soon --format xml --require ninez>3", status=2)
    places = sorted(line.split(": ")[1] for line in run.err.splitlines())
    assert places == ["--at", "--failure", "--format", "--repair", "--require", "-k"]
    assert run.out == ""


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("dualnode --failure 2/yr --repair 1h --failover 30s", "Add --activation and --failback"),
        ("dualnode --failure 2/yr --repair 1h --compare", "needs all three"),
        ("dualnode --repair 1h", "--failure: missing"),
        ("tmr --failure 2/yr --repair 1h --coverage 0.9", "Add --recovery"),
        ("tmr --failure 2/yr --variant advnced", "Did you mean 'advanced'"),
        ("tmr --config configs/rcc.toml", "is a segregated model"),
        ("diffusion -n 9 --failure 1/h --repair 1/h --fail-at 20% --shutdown-at 10%", "below --fail-at"),
        ("segregated --failure 1/yr --level a:1h --level b:2h", "--level a:1h: every level but the last"),
        ("segregated --failure 1/yr --level a", "NAME:TIME"),
        ("run configs/pool.toml --set repiar=1h", "Did you mean 'repair'"),
        ("run configs/pool.toml --set repair", "repair=4h"),
        ("run configs/rcc.toml --set levels.restrat.time=1h", "Did you mean 'restart'"),
        ("run configs/rcc.toml --set levels.*.colour=1", "no entry has"),
        ("run configs/rcc.toml --set levels.restart.time=5", "--set levels.restart.time: 5 has no unit"),
        ("run nowhere.toml", "cannot read nowhere.toml"),
        ("compare configs/pool.toml", "two files"),
        ("compare - -", "only once"),
        ("compare configs/pool.toml configs/rcc.toml --set n=7", "configs/rcc.toml: --set n"),
        ("tmr --mtbf 3mo", "Use --failure"),
        ("run configs/pool.toml --set mttr=1h", "Did you mean 'repair'"),
        ("run configs/cold-standby.toml --set repair=3", "(after --set repair)"),
    ],
)
def test_bad_flags(cli, line, words):
    assert words in cli(line, status=2).err


def test_mistakes_in_a_file_have_their_lines(cli):
    text = (ROOT / "configs/rcc.toml").read_text().replace('"5min"', '"5"').replace("bypass", "bypas")
    err = cli("run -", stdin=text, status=2).err
    assert "line 17: levels.restart.time: 5 has no unit" in err
    assert "line 8: bypas: unknown key 'bypas'. Did you mean 'bypass'?" in err


def test_version(cli):
    assert cli("--version").out == f"relcalc {relcalc.__version__}\n"


def test_completion_scripts_are_fresh():
    generator = runpy.run_path(str(ROOT / "completions/generate.py"))
    for shell, name in generator["FILES"].items():
        assert (ROOT / "completions" / name).read_text() == generator["script"](shell), "run completions/generate.py"
