"""What a report says, read from its HTML."""

import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
import tomli_w
from support import CONFIGS

MARKUP = '</title></style></pre></text><script>alert("x")</script>&amp;\'"'
TAG = re.compile(
    "html|head|meta|title|style|body|header|main|footer|nav|section|div|p|h[123]|a|ul|ol|li|dl|dt|dd|table|thead|"
    "tbody|tr|th|td|wbr|details|summary|pre|figure|figcaption|span|small|i|strong|"
    "svg|g|rect|text|circle|line|poly.*|path"
)


class Page(HTMLParser):
    """The report as a tree. Every tag must be closed in its turn."""

    def __init__(self, html):
        super().__init__()
        self.builder, self.open = ElementTree.TreeBuilder(), []
        self.feed(html)
        self.root = self.builder.close()

    def handle_starttag(self, tag, attrs):
        self.builder.start(tag, {key: value or "" for key, value in attrs})
        self.open.append(tag)
        if tag in ("meta", "wbr"):
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag
        self.builder.end(tag)

    def handle_data(self, data):
        if self.open:
            self.builder.data(data)

    @property
    def sections(self):
        return [section.get("id") for section in self.root.iter("section")]

    def part(self, name):
        return self.root.find(".//header" if name == "header" else f".//section[@id='{name}']")

    def text(self, name):
        return " ".join("".join(self.part(name).itertext()).split())

    def rows(self, name):
        return [["".join(cell.itertext()) for cell in row] for row in self.part(name).iter("tr")]

    def cards(self):
        """Of the first diagram: each box's classes and lines, by its first line."""
        boxes = [g for g in self.part("design").find(".//svg").iter("g") if "card" in g.get("class")]
        lines = [box.find("title").text.split("\n") for box in boxes]
        return {each[0]: (set(box.get("class").split()[1:]), each[1:]) for box, each in zip(boxes, lines, strict=True)}

    def drawn(self, style):
        return [each for each in self.part("design").find(".//svg").iter() if each.get("class") == style]


@pytest.fixture
def report(html_of):
    def write(line="-", status=0, **model):
        return Page(html_of(line, tomli_w.dumps(model), status))

    return write


@pytest.mark.parametrize("file", sorted([*CONFIGS.glob("*.toml"), *CONFIGS.glob("*.xml")]), ids=lambda file: file.stem)
def test_an_example_has_a_diagram_and_its_own_text_and_needs_nothing(report, file):
    page = report(f"configs/{file.name}")
    assert page.part("model").find(".//pre").text == file.read_text("utf-8").strip()
    assert (page.cards() or page.drawn("link")) and not page.root.findall(".//p[@class='refusal']")
    assert all(TAG.fullmatch(element.tag) for element in page.root.iter())
    assert [link.get("href") for link in page.root.iter("a")] == [f"#{name}" for name in page.sections]
    assert not re.search(r"url\(|@import", page.root.find(".//style").text)


@pytest.mark.parametrize("name", ["web-service", "raid6", "sensor-node"])
def test_the_verdict_is_the_answer_of_run(cli, report, name):
    answer = cli(f"run configs/{name}.toml").out.splitlines()[0]
    assert answer in report(f"configs/{name}.toml").text("header")


def test_a_simulated_design_has_its_intervals_and_no_figure_of_exponential_times_unannounced(cli, report):
    page = report("configs/dualnode-real.toml")
    answer = " ".join(cli("run configs/dualnode-real.toml").out.split("\n\n")[0].split())
    assert " to " in answer and answer in page.text("header")
    assert all(" to " in row[1] for row in page.rows("causes")[1:])
    assert "p = " not in page.text("design") and page.cards()["FF"][1] == ["both_failed", "20% of downtime"]
    assert {"4/yr", "fixed 3 min", "2 × lognormal 12 h"} <= {label.text for label in page.drawn("rate")}
    assert "takes each time as exponential" in page.text("change")
    assert page.rows("change") == report("configs/dualnode.toml").rows("change")


def test_shapes_that_are_solved_exactly_are_varied_as_written(cli, report):
    model = {"model": "kofn", "n": 2, "k": 1, "crews": 1, "failure": "1/d", "repair": "fixed(12h)"}
    page, table = report("- --at 1d", **model), " ".join(cli("sensitivity -", stdin=tomli_w.dumps(model)).out.split())
    assert "as exponential" not in page.text("change") and " ".join(page.rows("change")[1]) in table


def test_a_change_that_would_need_a_simulation_says_so(report):
    text = report(model="kofn", n=4, k=1, crews=1, failure="1/d", repair="fixed(12h)").text("change")
    assert "needs a simulation" in text and "--method" not in text


def test_the_flags_of_a_simulation_reach_the_figures_and_the_risk(report):
    page = report("configs/dualnode-real.toml --sla 99.99% --samples 2048 --seed 7")
    assert "2,048 weighted paths and seed 7" in page.text("assumptions") and "--seed 7" in page.text("model")
    assert "2,048 months, seed 7" in page.text("risk")


def test_the_assumptions_are_those_of_the_blocks_in_use(report):
    assumed = report("configs/three-tier.toml").text("assumptions")
    assert "maintenance window" in assumed and "standby" in assumed and "hidden" not in assumed


def test_the_sections_come_in_order_with_the_figures_of_the_commands(cli, report):
    terms = "--sla 99.99% --window 1w --credit 99.9%:10%"
    page = report(f"configs/dualnode.toml --at 0h..1yr:6 {terms} --set repair=6h")
    assert page.sections == ["design", "causes", "time", "change", "risk", "assumptions", "model"]
    for section, command in (("causes", "run"), ("change", "sensitivity"), ("risk", f"risk {terms}")):
        table = " ".join(cli(f"{command} configs/dualnode.toml --set repair=6h").out.split())
        rows = [" ".join(row) for row in page.rows(section)[1:] if row]
        assert len(rows) > 2 and [row for row in rows if row not in table] == []
    assert "--set repair=6h" in page.text("model")


def test_weak_parts_are_marked(report):
    # U = 1 - 0.99 * 0.999 * (1 - 0.01²) = 0.01109, of which db has 0.01 * (1 - 0.0011 / 2) and lb a tenth of that.
    blocks = {"db": "99%", "lb": "99.9%", "a": "99%", "b": "99%"}
    blocks = {name: {"availability": figure} for name, figure in blocks.items()}
    assert report(model="system", up="db and lb and (a or b)", blocks=blocks).cards() == {
        "db": ({"weakest", "single"}, ["99% up", "90.1% of downtime"]),
        "lb": ({"weak", "single"}, ["99.9% up", "8.97% of downtime"]),
        "a": (set(), ["99% up"]),
        "b": (set(), ["99% up"]),
    }


def test_series_and_redundancy_are_drawn_as_such(report):
    blocks = {name: {"availability": "99%"} for name in "abcde"}
    page = report(model="system", up="a and atleast(2, b, c, d) and e", blocks=blocks)
    at = {
        g[0].text[0]: (float(g[1].get("x")), float(g[1].get("y")))
        for g in page.part("design").find(".//svg").iter("g")
        if len(g) > 2
    }
    assert at["a"][0] < at["b"][0] == at["c"][0] == at["d"][0] < at["e"][0]
    assert at["b"][1] < at["c"][1] < at["d"][1]
    assert [badge[1].text for badge in page.drawn("badge")] == ["2 of 3"]


def test_a_fault_tree_has_its_gates_as_written(report):
    blocks = {name: {"probability": 0.1} for name in "abcdef"}
    page = report(model="system", down="atleast(2, a, b, c) or (d xor e) and not f", blocks=blocks)
    assert sorted(badge[1].text for badge in page.drawn("badge")) == ["2/3", "AND", "NOT", "OR", "XOR"]
    assert page.cards()["d"][1][0] == "p = 0.1"


def test_of_500_blocks_the_weak_one_is_shown_and_the_rest_folded(report):
    racks = {f"rack{r}": [f"host{r}_{h}" for h in range(25)] for r in range(20)}
    blocks = {host: {"availability": "99.9999%"} for hosts in racks.values() for host in hosts}
    blocks["host17_21"] = {"availability": "99%"}
    page = report(
        model="system", up=" and ".join(racks), groups={k: " and ".join(v) for k, v in racks.items()}, blocks=blocks
    )
    cards = page.cards()
    assert "weakest" in cards["host17_21"][0] and len(cards) <= 24
    assert sum(int(lines[0].split()[0]) if "folded" in styles else 1 for styles, lines in cards.values()) == 500
    assert "Inside rack0" in page.text("design")
    assert "What matters most is host17_21: unavailability" in page.text("change")
    assert "Of 500 parameters" in page.text("change")


def test_a_state_graph_has_each_rate_and_probability(report):
    moves = [{"from": "ok", "to": "broken", "rate": "1/h"}, {"from": "broken", "to": "ok", "rate": "3/h"}]
    page = report(model="markov", up=["ok"], transitions=moves)
    assert page.cards() == {
        "ok": ({"up", "start"}, ["p = 0.75"]),
        "broken": ({"down", "weakest"}, ["p = 0.25", "100% of downtime"]),
    }
    ends = {rate.text: path.get("d") for rate, path in zip(page.drawn("rate"), page.drawn("wire"), strict=True)}
    rightwards = {rate: float(d[1:].split(",")[0]) < float(d.split()[-1].split(",")[0]) for rate, d in ends.items()}
    assert rightwards == {"1/h": True, "3/h": False}


def test_a_folded_chain_loses_no_state_and_no_probability(report):
    cards = report(model="kofn", n=40, k=30, failure="1/h", repair="4/h").cards()
    assert sum(int(name.split()[0]) if "folded" in styles else 1 for name, (styles, _) in cards.items()) == 41
    assert sum(float(lines[0][4:]) for _, lines in cards.values()) == pytest.approx(1, rel=3e-3, abs=0)


def test_bars_are_as_long_as_their_figures(cli, report):
    minutes = sorted((c["minutes_per_year"] for c in cli("run configs/rcc.toml --json").json["downtime"]), reverse=True)
    widths = [float(bar.get("width")[:-1]) for bar in report("configs/rcc.toml").part("causes").iter("rect")]
    assert 90 < widths[0] <= 100
    assert widths[1:] == pytest.approx([widths[0] * each / sum(minutes) for each in minutes], rel=5e-3, abs=0)


def test_several_files_stand_side_by_side_and_a_failing_gate_is_exit_1(cli, tmp_path):
    file = tmp_path / "both.html"
    run = cli("report configs/pool.toml configs/tmr.toml --require 'nines>=5' --output", file, status=1)
    page = Page(file.read_text("utf-8"))
    assert "FAILS for tmr: nines>=5" in run.out and "FAILS for tmr: nines>=5" in page.text("header")
    assert page.rows("header")[0] == ["", "pool", "tmr"]
    assert [heading.text for heading in page.part("change").iter("h3")] == ["pool", "tmr"]


def test_a_section_that_cannot_be_solved_says_why(cli):
    text = tomli_w.dumps({"model": "system", "blocks": {"api": {"availability": "99.9%"}}})
    run = cli("report - --sla 99.9% --output -", stdin=text)
    page = Page(run.out)
    assert all("Add an mttr" in said for said in (page.text("risk"), page.text("warnings"), run.err))


def test_a_huge_chain_is_solved_but_not_drawn(report):
    page = report(model="kofn", n=1_000_000, k=990_000, failure="1/yr", repair="87h")
    assert "1,000,001 states is too large to draw" in page.text("design") and page.rows("change")


@pytest.mark.parametrize("kind", ["markov", "system"])
def test_names_stay_text(report, kind):
    moves = [{"from": "ok", "to": MARKUP, "rate": 1}, {"from": MARKUP, "to": "ok", "rate": 9}]
    blocks = {MARKUP: {"availability": "99%"}, "ok": {"availability": "99.9%"}}
    keys = {"up": ["ok"], "transitions": moves} if kind == "markov" else {"blocks": blocks, "labels": {"ok": MARKUP}}
    page = report(model=kind, name=f"{MARKUP}\x1b", **keys)
    assert all(TAG.fullmatch(element.tag) for element in page.root.iter())
    assert page.root.find(".//h1").text == f"{MARKUP}\\x1b"
    assert MARKUP in page.cards() and MARKUP in [row[0] for row in page.rows("causes") if row]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "Add --output design.html"),
        ("--output {0}/design.pdf", "End the name in .html"),
        ("--output {0}/model", "would replace the model"),
        ("--output {0}/no/design.html", "cannot write"),
        ("--output {0}/old.html --window 1w", "--sla"),
        ("--output {0}/old.html --set n=many", "--set n"),
    ],
)
def test_a_mistake_writes_nothing(cli, tmp_path, flags, cause):
    before = {"model": (CONFIGS / "pool.toml").read_text(), "old.html": "old"}
    for name, text in before.items():
        (tmp_path / name).write_text(text)
    assert cause in cli(f"report {tmp_path}/model {flags.format(tmp_path)}", status=2).err
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == before


def banner(page):
    return next(each for each in page.root.iter("div") if "verdict" in each.get("class", "")).get("class").split()[1]


def test_the_banner_has_the_risk_and_the_best_change_and_is_not_green_above_a_likely_breach(report):
    line = "configs/tiers.toml --require availability>=99%"
    page = report(f"{line} --sla 99.5%")
    assert banner(page) == "caution" and "The chance of breaking the SLA" in page.text("header")
    assert "raise db: count to 2. That takes the downtime from 27.2 h to 11.3 h" in page.text("header")
    assert banner(report(f"{line} --sla 90%")) == "holds"


def test_the_banner_has_the_colour_of_the_best_design(report):
    line = "configs/pool.toml configs/tmr.toml --require"
    assert banner(report(f"{line} availability>=99.99%", status=1)) == "holds"
    assert banner(report(f"{line} mttr>=5h", status=1)) == "fails"


def test_no_two_boxes_have_one_name(report):
    long = [f"a_name_that_is_far_too_long_for_two_lines_of_any_box_{n}" for n in range(2)]
    pairs = " and ".join(f"(x or y or z{n})" for n in range(12))
    blocks = {name: {"availability": "99%"} for name in (*long, "x", "y", *(f"z{n}" for n in range(12)))}
    svg = report(model="system", up=f"{' and '.join(long)} and {pairs}", blocks=blocks).part("design").find(".//svg")
    cards = [g for g in svg.iter("g") if "card" in g.get("class")]
    names = ["".join(text.text for text in card.iter("text") if text.get("class") == "name") for card in cards]
    assert len(set(names)) == len(names) > 14 and set(long) <= set(names)


def test_a_failover_is_drawn_with_its_switch(report):
    site = {"failover": ["a", "b"], "switchover": "15min", "switchover_success": "90%"}
    blocks = {name: {"failure": "4/yr", "repair": "4h"} for name in "ab"}
    cards = report(model="system", up="site", groups={"site": site}, blocks=blocks).cards()
    assert "weakest" in cards["site.switchover"][0] and "weakest" in cards["site.switchover_failed"][0]


def test_a_switch_without_a_share_is_drawn_too(report):
    assert report("configs/data-centre.toml").cards()["supply.switchover_failed"][1] == ["2% of switches"]
    site = {"failover": ["a", "b"], "switchover": "15min"}
    blocks = {name: {"failure": "4/yr", "repair": "4h"} for name in "ab"}
    inner = {"model": "system", "up": "site", "groups": {"site": site}, "blocks": blocks}
    inside = report(model="system", blocks={"region": inner}).part("design").find(".//details//svg")
    assert [title.text for title in inside.iter("title")] == ["a", "b", "site.switchover\ntakes 15 min"]


@pytest.mark.parametrize(
    ("name", "section", "text"),
    [
        ("plant", "header", "double the capacity of compressor_b."),
        ("plant", "design", "capacities of the branches add up. A single point of failure alone takes the service"),
        ("plant", "causes", "One more crew would save"),
        ("plant", "assumptions", "queue for 1 crew"),
        ("shop", "assumptions", "An outage with an impact"),
        ("data-centre", "header", "halve the mean repair time of grid."),
        ("data-centre", "causes", "with the switch stuck"),
        ("data-centre", "assumptions", "A ride-through time is fixed"),
        ("shutdown-loop", "causes", "Where the PFDavg comes from"),
        ("backbone", "design", "river-duct counts in each of nyc-chi and nyc-was."),
    ],
)
def test_what_a_reader_needs_is_said_where_it_is_looked_for(report, name, section, text):
    page = report(f"configs/{name}.toml")
    assert text in page.text(section)
    assert section == "header" or [each for each in page.sections if text in page.text(each)] == [section]


def test_every_flag_that_changes_a_figure_is_listed(report):
    flags = ["--set n=7", "--at 1d", "--figure mttf", "--max-states 50", "--first-failure"]
    assert report(f"configs/pool.toml {' '.join(flags)}").part("model").find(".//pre").text.split("\n") == flags


def test_a_group_that_rides_through_is_marked_by_its_own_share(html_of):
    page = html_of("configs/data-centre.toml")
    assert "a group, folded" not in page
    assert page.count('class="frame weakest"') == page.count('class="frame"') > 0
