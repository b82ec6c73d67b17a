"""A network as a graph, with its terminals and its weak links marked."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import chain

import numpy as np

from relcalc.core import limits, readable
from relcalc.core.errors import LimitError
from relcalc.core.text import listed
from relcalc.plan.network_map import NetworkMap
from relcalc.report.html.pictures.canvas import Canvas, Points
from relcalc.report.html.pictures.network_layout import places_of
from relcalc.report.html.pictures.svg import (
    NARROW,
    SURELY_SHOWN,
    WIDE,
    Diagram,
    Drawing,
    Key,
    SvgElement,
    element,
    text_width,
    wrapped,
)
from relcalc.report.html.pictures.weakness import Shares, level

# Up to so many nodes are laid out anew for a phone. More would crowd it, so that picture scrolls.
_FEW_NODES = 30
# Blocks that several weak links share, such as a duct, have no place in the picture. So many are named under it.
_MOST_SHARED = 3
_LABEL_WIDTH, _LABEL_HEIGHT, _MARGIN = 170, 13, 45
_NODE_SIZE = 14 + 14j
# Between parallel links, at their middles.
_BEND = 22
# Points of a link that labels avoid, and which of them its own label may take.
_ALONG, _LABEL_AT = np.linspace(0, 1, 21), [10, 8, 12, 6, 14]


def network_diagram(network: NetworkMap, shares: Shares, title: str) -> Diagram:
    if len(network.nodes) > limits.DRAWN_NODES:
        raise LimitError(f"a network of over {limits.DRAWN_NODES:,} nodes is not drawn here. Use export --to dot.")
    weak = network.weak_parts(shares.by_name)
    wide = _drawing(network, weak, shares.digits, WIDE)
    narrow = _drawing(network, weak, shares.digits, NARROW) if len(network.nodes) <= _FEW_NODES else wide
    keys = [Key("node needed", "must be connected")]
    keys += [Key("node fails", "a node that can fail")] * any(network.nodes.values())
    styles = {_style(share) for share in weak.values()}
    keys += [Key(style, text) for style, text in (shares.keys()[0], ("weak", "the next weakest")) if style in styles]
    caption = (
        f"A percentage is a share of the {shares.of_what}."
        if shares.add_up
        else "Percentages are Fussell-Vesely importances."
    )
    blocks = {name: network.blocks_of(name) for name in weak}
    shared = [block for block, uses in Counter(chain(*blocks.values())).items() if uses > 1]
    for block in sorted(shared, key=lambda block: (-shares.by_name.get(block, 0), block))[:_MOST_SHARED]:
        caption += f" {block} counts in each of {listed((name for name in weak if block in blocks[name]), most=4)}."
    return Diagram(title, wide, narrow, keys, caption if weak else "")


def _style(share: float | None) -> str:
    return "" if share is None else level(share) or "weak"


def _drawing(network: NetworkMap, weak: Mapping[str, float], digits: int, room: float) -> Drawing:
    numbers = {node: number for number, node in enumerate(network.nodes)}
    pairs = {name: (min(numbers[a], numbers[b]), max(numbers[a], numbers[b])) for name, (a, b) in network.links.items()}
    places = places_of(len(numbers), list(pairs.values()), room - 2 * _MARGIN)
    curves = _curves(pairs, places)
    canvas = Canvas(places, np.full(len(places), _NODE_SIZE))
    canvas.add_line(np.concatenate(list(curves.values())))
    beginnings = Counter(name[:SURELY_SHOWN] for name in (*network.nodes, *map(network.shown_name, pairs)))

    def label(name: str, part: str, is_bold: bool) -> tuple[str, complex]:
        is_alike = name and beginnings[name[:SURELY_SHOWN]] > 1
        words = wrapped(name, math.inf if is_alike else _LABEL_WIDTH, 1, is_bold) + ["(out)"] * network.is_out(part)
        text = " ".join([*words, readable.percent(min(weak[part], 1), min(digits, 2))] if part in weak else words)
        return text, complex(text_width(text, is_bold), _LABEL_HEIGHT)

    def tip(name: str, part: str) -> SvgElement:
        blocks = listed(sorted(network.blocks_of(part))) if part in network.formula.groups else ""
        return element("title", "", "\n".join(filter(None, [name, network.formula.labels.get(part), blocks])))

    texts, lines, dots = [], [], []
    for name in sorted(curves, key=lambda name: weak.get(name, 0)):
        points = " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in curves[name])
        style = "out" if network.is_out(name) else _style(weak.get(name))
        lines.append(element("polyline", f"link {style}".strip(), "", tip(name, name), points=points))
        text, size = label(network.shown_name(name), name, name in weak)
        if text:
            texts.append((text, f"of-link {style}", canvas.place(size, curves[name][_LABEL_AT])))
    for (node, part), place in zip(network.nodes.items(), places.tolist(), strict=True):
        is_needed, style = node in network.terminals, _style(weak.get(part))
        half = 7 if is_needed and len(network.terminals) < len(places) else 4.5
        box = {"x": place.real - half, "y": place.imag - half, "width": 2 * half, "height": 2 * half}
        classes = f"node {'needed' * is_needed} {style}".strip()
        dots.append(element("rect", classes, "", tip(node, part), **box, rx=1 if part else half))
        text, size = label(node, part, is_bold := half == 7 or bool(style))
        texts.append((text, f"{'name' * is_bold} {style}", canvas.beside(size, place)))
    shown = [element("text", f"rate {style}".strip(), text, x=at.real, y=at.imag + 4) for text, style, at in texts]
    return canvas.drawing("network", [*lines, *dots, *shown])


def _curves(pairs: Mapping[str, tuple[int, int]], places: Points) -> dict[str, Points]:
    """Parallel links fan out, and one that would run through another node bends around it."""
    parallel, curves = defaultdict(list), {}
    for name, pair in pairs.items():
        parallel[pair].append(name)
    for (one, other), names in parallel.items():
        step = places[other] - places[one]
        seen_from_link = (np.delete(places, [one, other]) - places[one]) / step * abs(step)
        in_the_way = seen_from_link[
            (abs(seen_from_link.imag) < 7) & (abs(seen_from_link.real - abs(step) / 2) < abs(step) / 2)
        ]
        around = -np.copysign(16, in_the_way[0].imag) if len(in_the_way) else 0
        for number, name in enumerate(names):
            bend = around + (number - (len(names) - 1) / 2) * min(_BEND, 4 * _BEND / len(names))
            curves[name] = places[one] + step * (_ALONG + 4j * _ALONG * (1 - _ALONG) * bend / abs(step))
    return curves
