"""The two promises: a script written against a release keeps working, and a file that it read opens whole."""

import tomllib

import pytest
from support import ROOT, close

import relcalc
from relcalc.cli.main import program

# A folder for each release, named by its commit.
FOLDER = ROOT / "tests/end_to_end/releases"
RELEASES = {file.parent.name: tomllib.loads(file.read_text()) for file in sorted(FOLDER.glob("*/interface.toml"))}
RUNS = [run for release in RELEASES.values() for run in release["runs"]]
# Words that became keys or shapes after a release, and that a file could already use for its own things.
LATER_WORDS = """cost Count need common_cause switchover labels mission_time every fixed figure crews crew
repair_priority ride_through impact capacity services link parts mtbf mttf beta test_coverage"""


def paths_in(data, at=""):
    if isinstance(data, list):
        return {at}.union(*(paths_in(entry, at) for entry in data))
    entries = data.items() if isinstance(data, dict) else ()
    return {at}.union(*(paths_in(entry, f"{at}.{key}".lstrip(".")) for key, entry in entries))


@pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
def test_every_released_command_flag_and_name_is_there(release):
    for name, flags in release["flags"].items():
        command = program().get_command(None, name)
        assert set(flags.split()) <= {flag for parameter in command.params for flag in parameter.opts}
    assert set(release["names"].split()) <= {name for name in relcalc.__all__ if getattr(relcalc, name)}
    assert set(release["result"].split()) <= set(dir(relcalc.Result))


@pytest.mark.parametrize("released", RUNS, ids=lambda run: run["line"])
def test_a_released_run_keeps_its_status_and_keys(cli, released):
    run = cli(released["line"], status=released["status"])
    keys = paths_in(run.json) if run.out.startswith("{") else set(run.out.partition("\n")[0].strip().split(","))
    assert set(released["keys"].split()) - keys == set()


@pytest.mark.parametrize("word", LATER_WORDS.split())
def test_a_parameter_keeps_its_name(cli, tmp_path, word):
    part, top = tmp_path / "part.toml", tmp_path / "top.toml"
    part.write_text(f'model = "system"\nparameters.{word} = "2h"\nblocks.a = {{ failure = "1yr", repair = "{word}" }}')
    top.write_text(f'model = "system"\nblocks.x = {{ file = "part.toml", {word} = "3h" }}')
    assert cli(f"run --json --set {word}=4h", part).json["mttr_hours"] == close(4)
    assert cli("run - --json", stdin=cli("run --save -", top).out).json["mttr_hours"] == close(3)
    assert cli(f"run --json --set blocks.x.{word.lower()}=5h", top).json["mttr_hours"] == close(5)
    points = cli(f"sweep --json --vary blocks.x.{word}=6h,7h", top).json["points"]
    assert [point["mttr_hours"] for point in points] == close([6, 7])


@pytest.mark.parametrize("word", ["xor", "true", "False", "sum", "connected", "all"])
@pytest.mark.parametrize("table", ['blocks.{}.availability = "90%"', 'groups.{} = "y"\nblocks.y.availability = "90%"'])
def test_a_block_or_a_group_keeps_its_name(cli, word, table):
    text = f'model = "system"\nup = "{word} or z"\nblocks.z.availability = "80%"\n{table.format(word)}'
    assert cli("run - --json", stdin=text).json["unavailability"] == close(0.02)


def test_a_file_of_the_first_release_opens_whole():
    result = relcalc.load(FOLDER / "0f00081/model.toml").solve()
    expected = {
        "bare": 0.01,
        "timed": 0.01,
        "wearing": 12 / 1012,
        "vote": (8.4e-5 / (1 + 8.4e-5)) ** 3,
        "nested": 0.01,
        "dual": 5.668495109842256e-05,
        "pool": 3.54235201373121e-05,
        "walk": 0.09777259985079936,
        "levels": (0.25 * 1 + 0.75 * 61) / 525600,
        "chain": 1 / 101,
        "net": 1 / 51,
    }
    assert {block.block: block.unavailability for block in result.structure.blocks} == close(expected)
    assert result.holds


def test_a_file_of_the_second_release_opens_whole(cli):
    """The figures are those that this release gave."""
    file = FOLDER / "acadcbb/model.toml"
    result = relcalc.load(file).solve()
    expected = {
        "copies": 0.00021840568124939264,
        "warm": 4.834522215371254e-05,
        "window": 0.5 / 168,
        "tested": 0.0006876668231647806,
        "chance": 0.01,
        "sure": 0.001999,
        "spare": 0.00012863364318115088,
        "pool": 0.0006813830123142664,
        "shaped": 1.0,
        "chain": 1 / 4381,
        "net": 1 / 2191,
    }
    assert {block.block: block.unavailability for block in result.structure.blocks} == close(expected)
    assert (result.top_probability, result.cost, result.holds) == (close(0.0989215062394034), 530, True)
    assert tomllib.loads(cli("run --save -", file).out) == tomllib.loads(file.read_text())
