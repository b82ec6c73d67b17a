"""Files as people save and type them, and names that look like markup."""

import csv
import io
import os
import re
import tomllib
from xml.etree import ElementTree

import pytest
import tomli_w
from support import CONFIGS, ROOT, close

import relcalc
from relcalc.config import examples

KINDS = ["dualnode", "pool", "tmr", "diffusion", "rcc", "cold-standby", "two-crews", "web-service"]


def figures(run):
    return [run.json[key] for key in ("unavailability", "mttf_hours", "mttr_hours", "mttff_hours")]


def with_upper_keys(text):
    text = re.sub(r"(?m)^\[.*\]$|\b\w+(?= = )", lambda key: key[0].upper(), text)
    return re.sub(r'(?<=[\d/])(yr|h|min)"', lambda unit: unit[0].upper(), text)


SAVED_AS = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 LE, no BOM": lambda text: text.encode("utf-16-le"),
    "UTF-16 BE, no BOM": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: f"# Größe – café\n{text}".encode("cp1252"),
    "Windows-1251": lambda text: f"# Узлы ЃЌ\n{text}".encode("cp1251"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "upper case": lambda text: with_upper_keys(text).encode(),
    "no-break spaces": lambda text: text.replace(" = ", "\u00a0=\u00a0").encode(),
    "spaces in values": lambda text: re.sub(r'"([\d.]+)([a-z%/]+)"', r'" \1 \2 "', text).encode(),
    "decimal commas": lambda text: re.sub(r'= "?(\d+)\.(\d+(?:%|/h)?)"?', r'= "\1,\2"', text).encode(),
}


@pytest.mark.parametrize("name", KINDS)
def test_every_way_of_saving_gives_the_clean_result(cli, name):
    text = examples.text(name)
    clean = figures(cli("run - --json", stdin=text))
    assert {way: figures(cli("run - --json", stdin=save(text))) for way, save in SAVED_AS.items()} == dict.fromkeys(
        SAVED_AS, clean
    )


@pytest.mark.parametrize("word", ["узел", "节点", "सर्वर", "λ", "Größe", "lambda"])
@pytest.mark.parametrize(
    ("name", "old"), [("two-crews", "running"), ("cold-standby", "repair"), ("web-service", "dns")]
)
def test_names_in_any_script(cli, name, old, word):
    text = tomli_w.dumps(tomllib.loads(examples.text(name)))
    renamed = re.sub(rf"\b{old}\b", word, re.sub(rf"(?m)^{old}(?= =)|(?<=\.){old}(?=\])", f'"{old}"', text))
    assert word in renamed
    assert figures(cli("run - --json", stdin=renamed)) == figures(cli("run - --json", stdin=text))


def test_a_code_page_is_named_where_it_shows(cli):
    run = cli("run - --json", stdin=examples.text("pool").replace("Six servers", "Größe").encode("cp1252"))
    assert run.json["name"].startswith("Größe") and "cp1252" in run.err
    assert "save it as UTF-8" in cli("run -", stdin='model = "tmr"\nname = "表"\n'.encode("cp932"), status=2).err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("repair = “8h”", 'straight quotes, not curly ones. Write repair = "8h"'),
        ('repair = "8h”', "straight quotes"),
        ("repair = 12h", 'needs quotes. Write repair = "12h"'),
        ("repair = 2 per day  # or so", 'Write repair = "2 per day"'),
        ("coverage = 0,9", 'Write coverage = "0,9"'),
        ("uncertain = { repair = 12h }", '{ repair = "12h" }'),
        ('failure = "2/yr"', "duplicate key: 'failure' is given twice"),
        ('Failure = "2/yr"', "failure is given twice"),
        ('repair: "8h"', "Write repair = "),
        ('repair = "8h', "not closed"),
        ('name = "C:\\data"', "backslash"),
        ('größe = "8h"', "needs quotes"),
        ("repair = 1979-05-27", "cannot read"),
    ],
)
def test_slips_get_their_line_and_their_fix(cli, line, words):
    err = cli("run -", stdin=f'model = "tmr"\nfailure = "1/yr"\n{line}\n', status=2).err
    assert re.match(r"error: standard input, line [23]\b", err) and words in err


def test_several_slips_at_once(cli):
    err = cli("run -", stdin="model = tmr\nfailure = “1/yr”\nrepair = 8h\n", status=2).err
    assert re.findall(r"line (\d)", err) == ["1", "2", "3"]


@pytest.mark.parametrize("file", sorted(CONFIGS.glob("*.toml")), ids=lambda file: file.stem)
def test_saving_and_reloading_gives_the_same_model(cli, tmp_path, file):
    before = cli("run --json --save", tmp_path / "saved.toml", file).json
    assert cli("run --json", tmp_path / "saved.toml").json == before


def test_digits_and_parameters_survive_saving(cli):
    text = """model = "system"
parameters = { servers = 3 }
blocks.a = { availability = 0.99999999999999999999 }
blocks.b = { model = "kofn", n = "servers", k = 1, failure = 0 }
"""
    saved = cli("run - --save -", stdin=text).out
    assert cli("run - --json", stdin=saved).json["unavailability"] == 1e-20
    assert 'n = "servers"' in saved


def test_a_failed_write_leaves_the_old_file_whole(cli, tmp_path, monkeypatch):
    def disk_is_full(descriptor):
        raise OSError(28, "No space left on device")

    file = tmp_path / "model.toml"
    file.write_text("the old one")
    monkeypatch.setattr(os, "fsync", disk_is_full)
    assert "No space left" in cli("run configs/pool.toml --save", file, status=2).err
    assert file.read_text() == "the old one" and list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize("name", ["=1+1", "[/b]", "a|b", '"; x', "<b>$x$ `y` \\"])
def test_a_name_stays_text_in_every_format(cli, tmp_path, name):
    transitions = [{"from": "ok", "to": name, "rate": 1}, {"from": name, "to": "ok", "rate": 9}]
    text = tomli_w.dumps({"model": "markov", "name": name, "up": ["ok"], "transitions": transitions})

    def output(line):
        return cli(line, stdin=text).out

    assert output(f"run - --states --plot {tmp_path}/bars.svg").count(name) == 3
    assert name in ElementTree.parse(tmp_path / "bars.svg").getroot().itertext()
    assert cli("run - --json", stdin=text).json["downtime"][0]["cause"] == name
    rows = list(csv.DictReader(io.StringIO(output("run - --states --format csv"))))
    assert rows[1]["state"] == rows[1]["name"] == ("'=1+1" if name == "=1+1" else name)

    row = next(line for line in output("run - --format markdown").splitlines() if line.endswith("| 100% |"))
    cell = re.fullmatch(r"\| ((?:\\.|[^\\|<>\[\]`$])+) \|[^|]+\|[^|]+\|", row)[1]
    assert re.sub(r"\\(.)", r"\1", cell) == name
    label = re.search(r'n1 \[label="((?:\\.|[^"\\])*)", shape', output("export - --to dot"))[1]
    assert re.sub(r"\\(.)", r"\1", label) == name
    label = re.search(r'n1\("([^"<>|`\[\]]*)"\):::down', output("export - --to mermaid"))[1]
    assert re.sub(r"#(\d+);", lambda code: chr(int(code[1])), label) == name
    assert relcalc.Markov(**tomllib.loads(output("export - --to markov"))).name == name


def test_control_characters_cannot_steer_the_terminal(cli):
    assert "\\x1b[2J" in cli("tmr --failure 1/yr --name", "\x1b[2J").out


def test_a_released_file_opens_whole():
    result = relcalc.load(ROOT / "tests/released.toml").solve()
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
