"""Networks as pictures: in the report, and as DOT and Mermaid."""

import re
from itertools import combinations
from xml.etree import ElementTree

import networkx
import pytest
import tomli_w

from relcalc.core import limits
from relcalc.report.html.pictures.svg import text_width

HOSTILE = ['<script>"x"</script>', "a --> b; end", "R&D \\ [1]"]


def model(links, up="connected(all)", **others):
    blocks = {f"l{n}": {"availability": 0.999, "link": list(map(str, ends))} for n, ends in enumerate(links)}
    return tomli_w.dumps({"model": "system", "up": up, "blocks": blocks | others})


def pictures(page):
    return [ElementTree.fromstring(svg) for svg in re.findall(r'<svg role="img".*?</svg>', page, re.DOTALL)]


def marked(picture, style):
    return {
        each.findtext("title").split("\n")[0]
        for each in picture.iterfind(".//*[title]")
        if style in each.get("class").split()
    }


def test_terminals_and_weak_links_are_marked(html_of):
    picture = pictures(html_of("configs/backbone.toml"))[0]
    assert (len(marked(picture, "node")), len(marked(picture, "link"))) == (12, 16)
    assert marked(picture, "needed") == {"sea", "lax", "chi", "nyc"}
    assert marked(picture, "weakest") == {"nyc-chi", "nyc-was"}


def test_what_is_out_is_marked(cli, html_of):
    line = "configs/backbone.toml --without den --without sea-sfo"
    picture = pictures(html_of(line))[0]
    assert (marked(picture, "out"), "den (out)" in picture.itertext()) == ({"sea-sfo"}, True)
    assert cli(f"export {line} --to dot").out.count("(out)") == 2


def test_names_of_150_nodes_do_not_overlap(html_of):
    graph = networkx.connected_watts_strogatz_graph(150, 2, 0, seed=1)
    graph.add_edges_from((node, node + 9) for node in range(0, 140, 5))
    text = model([[f"site-{node}" for node in ends] for ends in graph.edges], "connected(site-0, site-75)")
    picture = pictures(html_of(stdin=text))[0]
    labels = [
        (float(t.get("x")), float(t.get("y")), text_width(t.text)) for t in picture.iter("text") if "site" in t.text
    ]
    assert len(labels) == 150
    assert not [1 for (x, y, w), (a, b, v) in combinations(labels, 2) if abs(x - a) < (w + v) / 2 and abs(y - b) < 11]


def test_names_stay_text(cli, html_of):
    text = model(list(combinations(HOSTILE, 2)))
    assert marked(pictures(html_of(stdin=text))[0], "node") == set(HOSTILE)
    assert r'label="<script>\"x\"</script>"' in cli("export - --to dot", stdin=text).out
    assert '"a --#62; b#59; end"' in cli("export - --to mermaid", stdin=text).out


def test_the_rest_of_the_formula_is_drawn_too(cli, html_of):
    text = model(["ab", "ab", "bc"], "dns and connected(a, c)", dns={"availability": 0.99})
    assert [marked(each, "card") for each in pictures(html_of(stdin=text)) if marked(each, "card")]
    dot = cli("export - --to dot", stdin=text).out
    assert ("a and c connected" in dot, "dns" in dot, dot.count("dir=none")) == (True, True, 3)


@pytest.mark.parametrize(
    ("target", "link", "weak"), [("dot", " -- ", "penwidth=3];"), ("mermaid", " ---", "linkStyle")]
)
def test_exports_draw_the_network_itself(cli, target, link, weak):
    lines = cli(f"export configs/backbone.toml --to {target}").out.splitlines()
    assert sum(link in line for line in lines) == 16
    assert sum(weak in line and "#b3261e" in line for line in lines) == 7


def test_a_network_that_is_too_wide_is_still_exported(cli, monkeypatch):
    monkeypatch.setattr(limits, "NETWORK_STATES", 10)
    run = cli("export configs/backbone.toml --to dot")
    assert (run.out.count(" -- "), "no link is marked" in run.err) == (16, True)


def test_a_fault_tree_cannot_hold_a_network(cli):
    assert "cannot express connected" in cli("export configs/backbone.toml --to openpsa", status=2).err
