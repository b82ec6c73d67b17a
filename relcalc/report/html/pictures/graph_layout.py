"""A small directed graph in layers, by each box's distance from the first. Arrows bend to miss boxes and labels."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from relcalc.report.html.pictures import svg
from relcalc.report.html.pictures.canvas import Canvas, Points, inside
from relcalc.report.html.pictures.svg import Card, Drawing, SvgElement

_MOST_CARD_WIDTH, _MOST_NARROW_WIDTH = 168, 140
_MOST_IN_LAYER = 4
# Between layers and within one: across the page, then down it.
_GAPS = {False: (78, 68), True: (64, 44)}
# How far the middle of an arrow may stand from the straight line, and where along it a label may.
_BENDS = (0, 20, -20, 32, -32, 52, -52, 76, -76, 104, -104, 136, -136)
_LABEL_PLACES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)
_SAMPLES = np.linspace(0, 1, 160)
# What an arrow pays for each of its samples in a box, under a label or on another arrow. A pixel of bend costs 1.
_IN_BOX, _UNDER_LABEL, _ON_ARROW = 400, 30, 4
_NEAR, _HEAD, _LABEL_HEIGHT = 8, 8, 14


class Arrow(NamedTuple):
    source: int
    target: int
    label: str


def layered(cards: Sequence[Card], arrows: Sequence[Arrow], room: float, downwards: bool) -> Drawing:
    width = svg.common_width(cards, _MOST_NARROW_WIDTH if room <= svg.NARROW else _MOST_CARD_WIDTH)
    sizes = [complex(width, card.height(width)) for card in cards]
    along, across = _GAPS[downwards]
    tallest = max(size.imag for size in sizes)
    if downwards:
        most = max(2, min(int((room + across) // (width + across)), _MOST_IN_LAYER))
        steps = (1j * (tallest + along), min(room / most, width + 3 * across) + 0j)
    else:
        along = max([along, *(int(svg.text_width(arrow.label)) + 2 * _HEAD for arrow in arrows)])
        most, steps = _MOST_IN_LAYER, (width + along + 0j, 1j * (tallest + across))
    places = _untangled(_layers(len(cards), arrows, most), arrows)
    if not downwards and not any(place.imag for place in places):
        places = _winding(places, int((room + along) // (width + along)))
    centres = [at.real * steps[0] + at.imag * steps[1] for at in places]
    canvas, wires, labels = Canvas(np.array(centres), np.array(sizes)), list[SvgElement](), []
    for arrow in sorted(arrows, key=lambda arrow: abs(places[arrow.source] - places[arrow.target])):
        curve = _route(canvas, arrow, has_twin=any((other.target, other.source) == arrow[:2] for other in arrows))
        if arrow.label:
            size = complex(svg.text_width(arrow.label), _LABEL_HEIGHT)
            at = canvas.place(size, curve[[int(place * len(curve)) for place in _LABEL_PLACES]])
            labels.append(svg.element("text", "rate", arrow.label, x=at.real, y=at.imag + 4))
        canvas.add_line(curve)
        wires += _arrow(curve)
    corners = (centre - size / 2 for centre, size in zip(centres, sizes, strict=True))
    boxes = [card.drawn(corner.real, corner.imag, width) for card, corner in zip(cards, corners, strict=True)]
    return canvas.drawing("states", [*wires, *boxes, *labels])


def _layers(count: int, arrows: Sequence[Arrow], most: int) -> list[list[int]]:
    """What does not fit in a layer waits for the next."""
    layers, waiting, seen = [], [0], {0}
    while waiting:
        layer, waiting = waiting[:most], waiting[most:]
        layers.append(layer)
        following = [arrow.target for arrow in arrows if arrow.source in layer and arrow.target not in seen]
        waiting += dict.fromkeys(following)
        waiting = waiting or [box for box in range(count) if box not in seen][:1]
        seen.update(waiting)
    return layers


def _untangled(layers: list[list[int]], arrows: Sequence[Arrow]) -> list[complex]:
    """Each box's layer and its place in it. Boxes of a layer swap for as long as that shortens the arrows."""
    places = {
        box: complex(number, place - (len(layer) - 1) / 2)
        for number, layer in enumerate(layers)
        for place, box in enumerate(layer)
    }

    def tangle(places: dict[int, complex]) -> float:
        return sum((places[arrow.source] - places[arrow.target]).imag ** 2 for arrow in arrows)

    pairs = [pair for layer in layers for pair in combinations(layer, 2)]
    while pairs:
        best = min(({**places, a: places[b], b: places[a]} for a, b in pairs), key=tangle)
        if tangle(best) >= tangle(places):
            break
        places = best
    return [places[box] for box in sorted(places)]


def _winding(places: Sequence[complex], most: int) -> list[complex]:
    """A single file of boxes turns back at the edge of the page."""
    turns = [divmod(int(place.real), most) for place in places]
    return [complex(most - 1 - column if row % 2 else column, row) for row, column in turns]


def _route(canvas: Canvas, arrow: Arrow, has_twin: bool) -> Points:
    """An arrow with a twin that comes back leaves the straight line to neither."""
    least = math.inf
    for bend in _BENDS[has_twin:]:
        if abs(bend) < least and (cost := abs(bend) + _cost(canvas, tried := _curve(canvas, arrow, bend))) < least:
            least, curve = cost, tried
    return curve


def _curve(canvas: Canvas, arrow: Arrow, bend: float) -> Points:
    """A parabola between the two centres, without what lies inside the two boxes."""
    ends = [arrow.source, arrow.target]
    start, line = canvas.centres[arrow.source], canvas.centres[arrow.target] - canvas.centres[arrow.source]
    points: Points = start + line * _SAMPLES - 4j * bend * line / abs(line) * _SAMPLES * (1 - _SAMPLES)
    # The head stops short of its box.
    return points[~inside(points, canvas.centres[ends], canvas.sizes[ends] + [0, 4 + 4j], 0).any(axis=1)]


def _cost(canvas: Canvas, curve: Points) -> float:
    centres, sizes, boxes = canvas.centres, canvas.sizes, canvas.boxes
    in_boxes = inside(curve[3:-3], centres[:boxes], sizes[:boxes], 2).sum()
    under_labels = inside(curve, centres[boxes:], sizes[boxes:], 1).sum()
    on_arrows = (abs(curve[:, None] - canvas.on_lines[::2]) < _NEAR).any(axis=1).sum()
    return float(_IN_BOX * in_boxes + _UNDER_LABEL * under_labels + _ON_ARROW * on_arrows)


def _arrow(curve: Points) -> Iterator[SvgElement]:
    def text(*points: complex) -> str:
        return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)

    start, end = curve[0], curve[-1]
    middle = (curve[len(curve) // 2] + curve[(len(curve) - 1) // 2]) / 2
    control = 2 * middle - (start + end) / 2
    back = (control - end) / abs(control - end) * _HEAD
    yield svg.element("path", "wire", d=f"M{text(start)} Q{text(control, end + back / 2)}")
    yield svg.element("polygon", "head", points=text(end, end + back * (1 + 0.4j), end + back * (1 - 0.4j)))
