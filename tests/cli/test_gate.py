"""`compare --base`, in real repositories."""

import os
import re
import subprocess
import sys
from fractions import Fraction
from math import perm
from pathlib import Path

import pytest
from support import ROOT, close

from relcalc.cli.options import Job

SHOP = """model = "system"
require = "availability>=99.9%"
[blocks]
lb = { failure = "1/yr", repair = "1h" }
db = { file = "../common/db.toml" }
"""
DB = 'model = "kofn"\nn = 2\nk = 1\nfailure = "2/yr"\nrepair = "4h"\n'
ONE = 'model = "system"\n{}\n[blocks]\na = {{ {} }}\n'


def git(*arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "protocol.file.allow=always"]
    return subprocess.run(["git", *identity, *arguments], check=True, capture_output=True, text=True).stdout


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, "utf-8")


def commit(files=None):
    write(files or {})
    git("add", "--all")
    git("commit", "--quiet", "--message", "a design")


def edit(name, old, new):
    assert old in Path(name).read_text()
    write({name: Path(name).read_text().replace(old, new)})


def words(text):
    return " ".join(text.split())


def shop_down(lb_hours=1, db_hours=4):
    lb, db = Fraction(lb_hours) / (8760 + lb_hours), Fraction(db_hours) / (4380 + db_hours)
    return 1 - (1 - lb) * (1 - db**2)


@pytest.fixture
def folder(cli, tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path))
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"


@pytest.fixture
def repository(folder):
    git("init", "--quiet", "--initial-branch=main")
    commit({"models/shop.toml": SHOP, "common/db.toml": DB})
    return folder


@pytest.fixture
def pair(cli, folder):
    def run(old, new, flags="", status=0):
        write({"old.toml": old, "new.toml": new})
        return cli(f"compare new.toml --base old.toml {flags}", status=status)

    return run


@pytest.fixture
def solved_once(monkeypatch):
    """For a slow design that is held against several limits."""
    results, answer = {}, Job.answer

    def remembered(job):
        if (key := repr((job.document.data, job.request.at, job.request.first_failure))) not in results:
            results[key] = answer(job)
        return results[key]

    monkeypatch.setattr(Job, "answer", remembered)


@pytest.mark.parametrize(("start", "file"), [(".", "models/shop.toml"), ("common", "../models/shop.toml"), ("..", "")])
def test_a_change_in_a_blocks_file_is_seen_from_any_folder(cli, repository, monkeypatch, start, file):
    edit("common/db.toml", "4h", "40h")
    before = git("status", "--porcelain")
    monkeypatch.chdir(start)
    # As in a hook of a linked work tree.
    monkeypatch.setenv("GIT_DIR", str(repository / ".git"))
    data = cli(
        "compare --base main --max-regression 10% --json", file or repository / "models/shop.toml", status=1
    ).json
    assert data["regression"] == close(float(shop_down(db_hours=40) / shop_down() - 1))
    assert data["changes"] == [{"path": "blocks.db.repair", "old": "4h", "new": "40h"}]
    assert [each["unavailability"] for each in data["results"]] == close([float(shop_down(1, h)) for h in (4, 40)])
    assert (data["holds"], data["new_single_points_of_failure"]) == (False, [])
    monkeypatch.chdir(repository)
    assert git("status", "--porcelain") == before


def test_a_moved_block_file_is_no_change(cli, repository):
    git("mv", "common", "models/parts")
    edit("models/shop.toml", "../common", "parts")
    data = cli("compare models/shop.toml --base HEAD --max-regression 0 --json").json
    assert (data["regression"], data["changes"]) == (0, [])


def test_links_are_followed_as_they_were(cli, repository):
    Path("current").symlink_to("common")
    edit("models/shop.toml", "../common", "../current")
    commit({"next/db.toml": DB.replace("4h", "8h")})
    Path("current").unlink()
    Path("current").symlink_to(repository / "next")
    assert cli("compare models/shop.toml --base main --json").json["changes"][0]["old"] == "4h"


def test_a_submodule_is_read_at_its_recorded_commit(cli, repository):
    git("clone", "--quiet", ".", "../library")
    git("submodule", "--quiet", "add", str(repository.parent / "library"), "vendor")
    edit("models/shop.toml", "../common", "../vendor/common")
    commit()
    edit("vendor/common/db.toml", "4h", "8h")
    assert cli("compare models/shop.toml --base main --json").json["changes"][0]["old"] == "4h"


def test_a_file_outside_the_repository_is_named(cli, repository):
    edit("models/shop.toml", "../common", "../..")
    commit({"../db.toml": DB})
    assert "as it is now: models/../../db.toml" in words(cli("compare models/shop.toml --base main").out)


@pytest.mark.parametrize("name", ["-x.toml", "--output=x", "a b:c*.toml", ":(top)ü.toml", "line\nbreak.toml"])
def test_any_name_of_a_file(cli, repository, name):
    commit({name: DB})
    write({name: DB.replace("4h", "5h")})
    assert len(cli("compare --base main --json --", name).json["changes"]) == 1


def test_any_name_of_a_commit(cli, repository):
    git("tag", "--annotate", "v1.0", "--message", "a release")
    git("branch", "models")
    commit({"common/db.toml": DB.replace("4h", "5h")})
    for name in ("v1.0", "models", "HEAD~1", "@^", "main@{1}", git("rev-parse", "--short", "v1.0^{}").strip()):
        assert cli("compare models/shop.toml --json --base", name).json["regression"] > 0
    assert cli("compare models/shop.toml --json --base", ":/a design").json["regression"] == 0


@pytest.mark.parametrize("name", ["mian", "", "--output=x", "main..HEAD", "main\nmain", "main:common", "0" * 40])
def test_an_unknown_revision(cli, repository, name):
    assert "no commit" in cli("compare models/shop.toml", f"--base={name}", status=2).err
    assert not git("status", "--porcelain")


def test_a_file_cannot_pose_as_the_revision(cli, repository):
    write({"main": DB})
    assert "./main or main~0" in cli("compare common/db.toml --base main", status=2).err
    for name in ("./main", "main~0"):
        assert cli("compare common/db.toml --json --base", name).json["regression"] == 0


def test_a_shallow_clone(cli, repository):
    commit({"README": ""})
    git("clone", "--quiet", "--depth=1", repository.as_uri(), "../shallow")
    assert "shallow clone" in cli("compare ../shallow/models/shop.toml --base HEAD~1", status=2).err
    cli("compare ../shallow/models/shop.toml --base HEAD")


@pytest.mark.parametrize(
    ("repair", "status", "comment"), [("5h", 1, "FAILS: a regression"), ("5 hogs", 2, "no verdict")]
)
def test_the_tutorials_workflow_posts_in_a_shallow_clone_of_the_merge(repository, repair, status, comment):
    commit({"chosen.toml": DB})
    git("switch", "--quiet", "--create", "change")
    commit({"chosen.toml": DB.replace("4h", repair)})
    commit({"README": ""})
    git("switch", "--quiet", "main")
    git("merge", "--quiet", "--no-ff", "--no-edit", "change")
    git("clone", "--quiet", "--depth=2", repository.as_uri(), "../job")
    workflow = (ROOT / "docs/tutorial.md").read_text("utf-8")
    judge, post = re.search(r"run: (relcalc .*)(?s:.*?)run: \|\n((?: {10}.*\n)+)", workflow).groups()
    programs = f'NUMBER=7; relcalc() {{ "{sys.executable}" -m relcalc "$@"; }}; gh() {{ echo "$@"; cat "$5"; }}; '
    judged, posted = (
        subprocess.run(["sh", "-ec", programs + step], cwd="../job", capture_output=True, text=True)
        for step in (judge, post)
    )
    assert (judged.returncode, posted.returncode) == (status, 0)
    assert posted.stdout.startswith("pr comment 7 --body-file") and comment in posted.stdout


def test_without_a_repository_or_git(cli, folder, monkeypatch):
    write({"a.toml": DB, "b.toml": DB})
    assert "not in a git repository" in words(cli("compare a.toml --base main", status=2).err)
    monkeypatch.setenv("PATH", str(folder))
    assert "needs git" in cli("compare a.toml --base main", status=2).err
    cli("compare a.toml --base b.toml")


def test_a_new_file_is_judged_alone(cli, repository):
    write({"models/store.toml": SHOP})
    git("add", "models")
    data = cli("compare models/store.toml --base main --max-regression 0% --json").json
    assert (len(data["results"]), data["regression"], data["changes"]) == (1, None, None)
    assert "judged alone" in data["warnings"][0]
    assert "judged alone" in cli("compare models/store.toml --base main --format csv").err
    assert "judged alone" in words(cli("compare models/store.toml --base main --require nines>=9", status=1).out)


@pytest.mark.parametrize(
    ("old", "new", "is_committed"),
    [("models/shop.toml", "plans/store.toml", True), ("-/--output=x", "-/:(top)*\n.toml", False)],
)
def test_a_renamed_file_is_held_against_what_it_was(cli, repository, monkeypatch, old, new, is_committed):
    Path("models/shop.toml").unlink()
    commit({old: SHOP, "notes.txt": "a note"})
    git("branch", "base")
    git("config", "diff.renames", "false")
    Path(old).unlink()
    Path("notes.txt").unlink()
    write({new: SHOP.replace('require = "availability>=99.9%"\n', ""), "common/db.toml": DB.replace("4h", "40h")})
    commit() if is_committed else git("add", "--all")
    os.utime(new, (0, 0))
    index = Path(".git/index").read_bytes()
    monkeypatch.chdir("common")
    data = cli("compare --base base --max-regression 10% --json", f"../{new}", status=1).json
    assert data["regression"] == close(float(shop_down(db_hours=40) / shop_down() - 1))
    assert [each["path"] for each in data["changes"]] == ["require", "blocks.db.repair"]
    assert f"was {old} at base" in data["warnings"][0]
    assert (repository / ".git/index").read_bytes() == index


def test_a_rename_that_git_does_not_see_is_pointed_out(cli, repository):
    Path("models/shop.toml").rename("models/store.toml")
    page = words(cli("compare models/store.toml --base main --max-regression 0%").out)
    assert "judged alone" in page and "If it replaces models/shop.toml, git sees no rename" in page


def test_a_base_that_cannot_be_read(cli, repository):
    commit({"common/db.toml": DB.replace("4h", "4 hogs")})
    write({"common/db.toml": DB})
    assert "cannot be solved" in words(cli("compare models/shop.toml --base main").out)
    assert "in the base, at 'main'" in cli("compare models/shop.toml --base main --max-regression 9%", status=2).err


def test_a_block_that_was_never_committed_is_not_taken_from_the_disk(cli, repository):
    git("rm", "--quiet", "--cached", "common/db.toml")
    git("commit", "--quiet", "--message", "untrack")
    assert "no file" in cli("compare models/shop.toml --base main --max-regression 9%", status=2).err


def test_only_the_new_design_is_judged(pair):
    failing, mended = (ONE.format('require = "nines>=3"', f'availability = "{each}"') for each in ("99%", "99.9%"))
    assert pair(failing, mended, "--max-regression 0% --json").json["regression"] == close(-0.9)
    assert "FAILS: nines>=3" in pair(mended, failing, status=1).out
    assert "Holds" not in pair(mended, failing, "--max-regression 1000%", status=1).out
    pair(mended.replace("nines>=3", "reliability>=90%"), mended, "--max-regression 0%")


def test_gates_that_were_removed_or_changed_come_first(pair):
    old = ONE.format('name = "a"\nrequire = ["outages<=9/yr", "nines>=3", "mttr<=1d"]', 'mtbf = "1yr", repair = "1h"')
    new = ONE.format('name = "b"\nrequire = ["mttr<=1d", "nines>=2", "mttf>=1h"]', 'Repair = "2h", failure = "1yr"')
    assert [tuple(each.values()) for each in pair(old, new, "--json").json["changes"]] == [
        ("require", "outages<=9/yr", None),
        ("require", "nines>=3", "nines>=2"),
        ("name", "a", "b"),
        ("require", None, "mttf>=1h"),
        ("blocks.a.repair", "1h", "2h"),
    ]
    assert "removes or alters 2 gates" in pair(old, new).out


def test_changes_keep_their_digits_and_their_entries(pair):
    old, new = (ONE.format("", f"availability = 0.{digits}") for digits in ("99", "9" * 20))
    assert [*pair(old, new, "--json").json["changes"][0].values()][1:] == [0.99, "0." + "9" * 20]
    chain = 'model = "markov"\ndown = ["b"]\ninitial = "a"\ntransitions = [{}]'
    fail, mend = '{ from = "a", to = "b", rate = "1/yr" }', '{ from = "b", to = "a", rate = "1/h" }'
    old, new = chain.format(f"{fail}, {mend}"), chain.format(f"{mend}, {fail.replace('1/', '2/')}")
    assert pair(old, new, "--json").json["changes"] == [{"path": "transitions.2.rate", "old": "1/yr", "new": "2/yr"}]


def test_a_block_that_lost_its_spare_is_a_new_single_point(pair):
    old, new = (ONE.format("", f'availability = "99%", need = 1, count = {count}') for count in (2, 1))
    assert pair(old, new, "--json").json["new_single_points_of_failure"] == ["a"]
    assert pair(new, old, "--json").json["new_single_points_of_failure"] == []


@pytest.mark.parametrize(
    ("old", "new", "flags", "regression"),
    [
        ('availability = "99%"', 'availability = "98.9%"', "", 0.1),
        ('unavailability = "1e-20"', 'unavailability = "3e-20"', "--figure nines", 2),
        ('failure = "4yr"', 'failure = "1yr"', "", 3),
        ('failure = "1e-20/h"', 'failure = "2e-20/h"', "--at 1h", 1),
        ('failure = "3h", repair = "1h"', 'failure = "1h", repair = "1h"', "--figure outages", 1),
    ],
)
def test_the_regression_of_each_kind_of_figure(pair, old, new, flags, regression):
    old, new = ONE.format("", old), ONE.format("", new)
    assert pair(old, new, f"{flags} --json --max-regression {regression:.0%}").json["regression"] == close(regression)
    pair(old, new, f"{flags} --max-regression {regression * 0.999:.3%}", status=1)


def test_the_base_chooses_the_figure_and_the_time(pair):
    old = ONE.format('mission_time = "10h"', 'failure = "1e-20/h"')
    new = ONE.format('mission_time = "1h"\nfigure = "cost"\ncost = 1', 'failure = "2e-20/h"')
    data = pair(old, new, "--json").json
    assert data["regression"] == close(1)
    assert [result["at"][0]["hours"] for result in data["results"]] == [10, 1]


def test_any_worsening_from_zero_fails(pair):
    perfect, good = (ONE.format("", f'unavailability = "{each}"') for each in (0, 1e-30))
    assert pair(perfect, good, "--max-regression 1e9% --json", status=1).json["regression"] is None
    assert pair(good, perfect, "--max-regression 0 --json").json["regression"] == -1
    assert pair(perfect, perfect, "--max-regression 0 --json").json["regression"] == 0


def test_one_outage_without_end_is_no_gain_in_outages(pair):
    sound, short = (ONE.format("", f'failure = "1yr", repair = "1h", capacity = "{each}%"') for each in (100, 90))
    flags = "--figure outages --max-regression 10%"
    assert "a regression without bound" in words(pair(sound, short, flags, status=1).out)
    assert pair(short, sound, f"{flags} --json").json["regression"] == -1
    assert pair(short, short, f"{flags} --json").json["regression"] == 0


def test_an_unknown_figure_never_passes(pair):
    old, new = ONE.format('figure = "cost"\ncost = 1', 'availability = "99%"'), ONE.format("", 'availability = "99%"')
    assert "the new design has no cost" in words(pair(old, new, "--max-regression 5%", status=2).err)
    assert pair(old, new, "--json").json["regression"] is None


def test_a_simulated_regression_must_hold_over_both_intervals(pair, solved_once):
    old = 'model = "kofn"\nn = 2\nk = 1\nfailure = "10h"\nrepair = "fixed(10h)"\ncrews = 1'
    new, flags = old.replace("(10h", "(10.01h"), "--method simulate --samples 200 --max-regression"
    data = pair(old, new, f"{flags} 300% --json").json
    (low, _), (_, high) = (each["confidence_intervals"]["unavailability"] for each in data["results"])
    assert data["regression_interval"][1] == close(high / low - 1)
    between = (max(data["regression"], 0) + data["regression_interval"][1]) / 2
    assert "too close" in pair(old, new, f"{flags} {between:%}", status=1).out
    pair(old, f'name = "only named"\n{old}', f"{flags} 0%")


def team(top, hours):
    """Five blocks that queue for one crew, of which four are needed; and their unavailability."""
    blocks = "".join(f'{name} = {{ failure = "1000h", repair = "{hours}h" }}\n' for name in "abcde")
    weights = [perm(5, failed) * Fraction(hours, 1000) ** failed for failed in range(6)]
    text = f'model = "system"\ncrews = 1\n{top} = "atleast(4, a, b, c, d, e)"\n[blocks]\n{blocks}'
    return text, sum(weights[2:]) / sum(weights)


@pytest.mark.parametrize("top", ["up", "services.shop"])
def test_a_bounded_regression_must_hold_over_both_bounds(pair, solved_once, top):
    (old, before), (new, after), flags = team(top, 4), team(top, 5), "--max-states 90 --max-regression"
    exact, data = float(after / before - 1), pair(old, new, f"{flags} 70% --json").json
    assert [result["method"]["name"] for result in data["results"]] == ["bounded"] * 2
    for each in (data, *data["service_regressions"]):
        low, high = each["regression_interval"]
        assert low < exact < high and low < each["regression"] < high
    between = (max(exact, data["regression"]) + high) / 2
    assert "too close" in words(pair(old, new, f"{flags} {between:%}", status=1).out)


def test_markdown_keeps_text_as_text(pair):
    out = pair(DB, f'name = "<b>|[x](y) @team"\n{DB}', "--format markdown").out
    assert r"| name | (none) | \<b\>\|\[x\](y) @&#8203;team |" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("common/db.toml --base main --max-regression 10", "Write it like 10%"),
        ("common/db.toml common/db.toml --max-regression 10%", "needs a base"),
        ("common/db.toml models/shop.toml --base main", "once for each file"),
        ("- --base main", "needs a file as its base"),
    ],
)
def test_flags_that_make_no_gate(cli, repository, line, message):
    assert message in words(cli(f"compare {line}", stdin=DB, status=2).err)


def test_a_base_on_standard_input_cannot_vouch_for_its_files(cli, repository, monkeypatch):
    monkeypatch.chdir("models")
    assert "pass unseen" in words(cli("compare shop.toml --base - --max-regression 5%", stdin=SHOP, status=2).err)
    assert "Not all is compared" in cli("compare shop.toml --base -", stdin=SHOP).out


def test_an_old_file_on_standard_input_is_not_called_the_same(cli, repository, monkeypatch):
    edit("common/db.toml", "4h", "40h")
    monkeypatch.chdir("models")
    run = cli("compare - shop.toml", stdin=git("show", "main:./shop.toml"))
    assert "the same" not in words(run.out) and "../common/db.toml came from the current" in words(run.out)
    assert "--base REV" in words(run.err)


@pytest.mark.parametrize("file", ["plant.toml", "lists/parts.csv"])
def test_a_parts_list_is_read_as_it_was(cli, repository, file):
    parts = "name,MTBF (h),MTTR (h)\npump,999,1\n"
    commit({"plant.toml": 'model = "system"\nparts = "lists/parts.csv"', "lists/parts.csv": parts})
    edit("lists/parts.csv", "999", "499")
    data = cli(f"compare {file} --base main --json").json
    assert data["regression"] == close(1)
    assert data["changes"] == [{"path": "blocks.pump.mtbf", "old": "999h", "new": "499h"}]


SERVICES = """model = "system"
[blocks]
cart = { availability = "99%" }
index = { availability = "99.99%" }
[services]
checkout = { up = "cart", weight = 20, require = "nines>=2" }
search = "index"
"""


def test_a_service_cannot_hide_behind_the_mean(pair):
    new = SERVICES.replace("99.99%", "99.98%")
    data = pair(SERVICES, new, "--max-regression 10% --json", status=1).json
    assert data["regression"] == close(1 / 2001)
    assert [(each["service"], each["regression"]) for each in data["service_regressions"]] == [
        ("checkout", 0),
        ("search", close(1)),
    ]
    assert "FAILS for search: a regression" in pair(SERVICES, new, "--max-regression 10%", status=1).out
    pair(SERVICES, new, "--max-regression 10% --service checkout")
    pair(SERVICES, new, "--max-regression 10% --service search", status=1)


def test_a_service_that_is_new_or_gone(pair):
    new = SERVICES.replace("checkout", "pay").replace("nines>=2", "nines>=1")
    run = pair(SERVICES, new, "--max-regression 0")
    assert "not judged: checkout and pay" in words(run.out) and "removes or alters 1 gate" in run.out
    assert "judged alone" in words(pair(SERVICES, new, "--max-regression 0 --service pay").out)
    pair(SERVICES.replace("nines>=2", "reliability>=9%"), SERVICES, "--max-regression 0")


def test_choosing_another_service_is_no_gain(pair):
    worse, search = SERVICES.replace('"99%"', '"98%"'), 'service = "search"\n'
    data = pair(SERVICES, search + worse, "--max-regression 10% --json", status=1).json
    assert data["regression"] == close(0.4001 / 0.2001 - 1)
    assert [each["regression"] for each in data["service_regressions"]] == [close(1), 0]
    assert len(data["warnings"]) == 1 and "the gates that are judged" in data["warnings"][0]
    run = pair('service = "checkout"\n' + SERVICES, search + worse, "--max-regression 10%", status=1)
    assert "a regression of 100%" in words(run.out) and "by the service checkout" in words(run.out)
    renamed = (search + SERVICES).replace("search", "find")
    assert pair(search + SERVICES, renamed, "--max-regression 0 --json").json["warnings"] == []


def test_a_gate_typed_as_the_page_shows_it_says_how_to_name_its_service(pair):
    assert "--service search" in pair(SERVICES, SERVICES, "--require 'search: nines>=4'", status=2).err


def test_a_shorter_mission_does_not_improve_a_safety_function(pair):
    channel = 'failure = "1e-6/h", test_every = "1yr", test_coverage = "90%", overhaul_every = "10yr"'
    old, new = (ONE.format(f'mission_time = "{time}"', channel) for time in ("10yr", "1yr"))
    data = pair(old, new, "--json").json
    assert data["results"][1]["pfd"] < data["results"][0]["pfd"]
    assert (data["figure"], data["regression"]) == ("pfd", 0)
