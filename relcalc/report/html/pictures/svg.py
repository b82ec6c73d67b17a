"""SVG as data, which the template escapes, and the boxes of text that all diagrams are made of."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, takewhile, tee
from typing import NamedTuple

from relcalc.core.text import printable

# The room for a diagram on a desktop or on paper, and on a phone. All lengths are CSS pixels.
WIDE, NARROW = 860, 350
# A diagram shrinks this far to fit, and then scrolls, so that its text stays legible.
LEAST_SCALE = 0.8

_FONT_SIZE, _LINE_HEIGHT, _PADDING = 12, 15, 8
_LEAST_WIDTH = 64
# Letters of a name that fit any card.
SURELY_SHOWN = 8
# Widths in ems, a little above those of Arial and of the fonts that stand in for it.
_EMS = {
    **dict.fromkeys(" .,:;!|'ijlI", 0.3),
    **dict.fromkeys("ftr()[]/-*", 0.38),
    **dict.fromkeys("mwMW%@…", 0.98),
}
_BOLD = 1.08


class SvgElement(NamedTuple):
    tag: str
    attributes: Mapping[str, object]
    text: str = ""
    children: Sequence["SvgElement"] = ()


def element(tag: str, style: str, text: str = "", *children: SvgElement, **attributes: float | str) -> SvgElement:
    """`style` is its classes."""
    rounded = {key: f"{value:.5g}" if isinstance(value, float) else value for key, value in attributes.items()}
    return SvgElement(tag, {"class": style or None, **rounded}, text, children)


class Drawing(NamedTuple):
    width: float
    height: float
    elements: Sequence[SvgElement]


class Key(NamedTuple):
    """An entry of a legend."""

    style: str
    text: str


class Diagram(NamedTuple):
    title: str
    wide: Drawing
    narrow: Drawing
    keys: Sequence[Key] = ()
    caption: str = ""


def first_that_fits(room: float, drawings: Iterable[Drawing]) -> Drawing:
    """Or else the narrowest. Those after it are not laid out."""
    drawings, again = tee(drawings)
    fitting = (drawing for drawing in drawings if drawing.width * LEAST_SCALE <= room)
    return next(fitting, None) or min(again, key=lambda drawing: drawing.width)


def _ems(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.1
    return _EMS.get(letter) or (0.76 if letter.isupper() else 0.57 if letter.isascii() else 0.68)


def text_width(text: str, is_bold: bool = False) -> float:
    """An estimate, since the reader's browser chooses the font."""
    return sum(map(_ems, text)) * _FONT_SIZE * (_BOLD if is_bold else 1)


def wrapped(text: str, room: float, most_lines: int, is_bold: bool = False) -> list[str]:
    """Broken between words where there are any, and cut short with an ellipsis."""
    rest = printable(" ".join(text.split()))
    lines: list[str] = []
    while rest:
        widths = accumulate(text_width(letter, is_bold) for letter in rest)
        end = max(sum(1 for _ in takewhile(lambda width: width <= room, widths)), 1)
        if end < len(rest) and len(lines) + 1 == most_lines:
            return [*lines, f"{rest[: max(end - 2, 1)].rstrip()}…"]
        if end < len(rest):
            end = rest.rfind(" ", 0, end + 1) + 1 or max(rest.rfind(mark, 0, end) for mark in "_-./") + 1 or end
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return lines


class Line(NamedTuple):
    text: str
    style: str = "detail"
    """name, detail or share."""
    most_lines: int = 1
    """0 for any number."""

    @property
    def is_bold(self) -> bool:
        return self.style != "detail"


class Card(NamedTuple):
    """A box with a few lines in it, before it has a place."""

    lines: Sequence[Line]
    style: str = ""
    tip: str = ""
    """Shown under the pointer. Default: the lines, uncut."""

    def rows(self, width: float) -> list[Line]:
        room = width - 2 * _PADDING
        return [
            line._replace(text=text)
            for line in self.lines
            for text in wrapped(line.text, room, line.most_lines, line.is_bold)
        ]

    def height(self, width: float) -> float:
        return len(self.rows(width)) * _LINE_HEIGHT + 2 * _PADDING - 2

    def drawn(self, x: float, y: float, width: float) -> SvgElement:
        """With its top left corner at x and y."""
        tip = element("title", "", self.tip or "\n".join(line.text for line in self.lines if line.text))
        outline = element("rect", "", x=x, y=y, width=width, height=self.height(width), rx=5)
        texts = [
            element("text", row.style, row.text, x=x + width / 2, y=y + _PADDING - 5 + number * _LINE_HEIGHT)
            for number, row in enumerate(self.rows(width), start=1)
        ]
        return element("g", f"card {self.style}".strip(), "", tip, outline, *texts)


def told_apart(cards: Sequence[Card]) -> Iterator[Card]:
    """No two show the same name: one that begins as another does is not cut, and one that is repeated is counted."""
    names = [card.lines[0].text for card in cards]
    for number, card in enumerate(cards):
        name, *rest = card.lines
        earlier = names[:number].count(name.text)
        again = " again" * ("shared" in card.style and earlier > 0)
        count = f" ({earlier + 1 - bool(again)})" * (earlier > bool(again))
        is_alike = sum(other[:SURELY_SHOWN] == name.text[:SURELY_SHOWN] for other in names) > 1
        yield card._replace(
            lines=[Line(name.text + again + count, name.style, 0 if is_alike else name.most_lines), *rest]
        )


def common_width(cards: Iterable[Card], most: float) -> int:
    widest = max(text_width(line.text[:80], line.is_bold) for card in cards for line in card.lines)
    return round(min(max(widest + 2 * _PADDING + 1, _LEAST_WIDTH), most))


def wire(*points: tuple[float, float]) -> SvgElement:
    return element("polyline", "wire", points=" ".join(f"{x:.5g},{y:.5g}" for x, y in points))


def badge(text: str, x: float, y: float) -> SvgElement:
    """A few letters on a wire, around x and y."""
    width = badge_width(text)
    outline = element("rect", "", x=x - width / 2, y=y - 9, width=width, height=18, rx=9)
    return element("g", "badge", "", outline, element("text", "", text, x=x, y=y + 4))


def badge_width(text: str) -> float:
    return text_width(text) + 10
