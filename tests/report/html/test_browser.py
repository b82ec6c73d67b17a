"""Reports as Chromium lays them out, on a phone and on a desktop."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
import tomli_w

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
WIDTHS = (360, 1280)

# A report has no script, so it is measured from a page that holds it in frames, which may run none.
MEASURE = """
function faults(frame) {
  const page = frame.contentDocument, found = [], box = element => element.getBoundingClientRect();
  const shown = selector => [...page.querySelectorAll(selector)].filter(element => box(element).width);
  const inside = (a, b) => a.left >= b.left - 1 && a.right <= b.right + 1;
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  page.querySelectorAll("details").forEach(details => details.open = true);
  if (page.documentElement.scrollWidth > frame.width) found.push("the page scrolls sideways");
  for (const figure of shown(".diagram")) {
    const drawings = [...figure.querySelectorAll("svg")].filter(svg => box(svg).width);
    if (drawings.length != 1) found.push(`a diagram is shown ${drawings.length} times`);
    for (const svg of drawings) {
      if (box(svg).width < 0.79 * svg.viewBox.baseVal.width) found.push("a diagram is too small to read");
      const cards = [...svg.querySelectorAll(".card rect")].map(box);
      if (cards.some((a, i) => cards.slice(0, i).some(b => meet(a, b)))) found.push("boxes overlap");
      if (!cards.every(card => inside(card, box(svg)))) found.push("a box is cut off");
    }
  }
  for (const text of shown(".card text"))
    if (!inside(box(text), box(text.parentNode.querySelector("rect")))) found.push(`${text.textContent} spills`);
  for (const text of shown(".plot text"))
    if (!inside(box(text), box(page.body))) found.push(`${text.textContent} is cut off`);
  return {found, cards: shown(".card").length, plots: shown(".plot").length};
}
onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(faults));
"""


def large_system(key):
    racks = {f"rack_{r}_of_the_WESTERN_hall": [f"機械{r}_{h}" for h in range(15)] for r in range(15)}
    return tomli_w.dumps(
        {
            "model": "system",
            key: f"atleast(13, {', '.join(racks)})",
            "groups": {
                rack: " or ".join(hosts) if key == "down" else " and ".join(hosts) for rack, hosts in racks.items()
            },
            "parameters": {"figure": 0.999},
            "labels": dict.fromkeys(racks, "A long label, with more words than any box has room for"),
            "blocks": {host: {"availability": "figure"} for hosts in racks.values() for host in hosts},
        }
    )


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_nothing_spills_overlaps_or_shrinks_past_reading(html_of, tmp_path):
    lines = {
        "configs/web-service.toml --require 'availability>=99.99%'": "",
        "configs/dualnode.toml configs/pool.toml --sla 99.99% --at 0h..1yr:5": "",
        "configs/dualnode-real.toml": "",
        "-": large_system("up"),
        "- --set name=Tree": large_system("down"),
    }
    reports = [html.escape(html_of(line, text)) for line, text in lines.items()]
    frames = [
        f'<iframe sandbox="allow-same-origin" width={w} srcdoc="{text}"></iframe>' for text in reports for w in WIDTHS
    ]
    page = tmp_path / "frames.html"
    page.write_text(f'<!DOCTYPE html><meta charset="utf-8">{"".join(frames)}<script>{MEASURE}</script>', "utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        CHROMIUM,
        *FLAGS.split(),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
        "--dump-dom",
        page.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    measured = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert [frame["found"] for frame in measured] == [[]] * len(frames)
    assert all(frame["cards"] >= 8 and frame["plots"] >= 2 for frame in measured)
