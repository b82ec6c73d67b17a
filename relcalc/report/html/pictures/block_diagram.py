"""A reliability block diagram: blocks in series follow one another, and redundant ones lie side by side.

It is laid out with x along the flow and y across it. For a phone, the two are swapped as it is drawn.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from relcalc.core.frozen import frozen
from relcalc.report.html.pictures import svg
from relcalc.report.html.pictures.folding import Node
from relcalc.report.html.pictures.svg import Drawing, SvgElement
from relcalc.report.html.pictures.weakness import level

MOST_LEVELS = 6

_MOST_CARD_WIDTH = 150
_GAP, _BRANCH, _TERMINAL = 18, 14, 14
_FRAME, _FRAME_TITLE = 8, 16

Point = tuple[float, float]


class _Mark(NamedTuple):
    """A wire through the points, or a card, a frame or a badge at the first."""

    kind: str
    points: Sequence[Point]
    node: Node | None = None
    text: str = ""


class _Piece(NamedTuple):
    """The flow comes in at (0, entry), and leaves at (length, exit)."""

    length: float
    breadth: float
    entry: float
    exit: float
    marks: Sequence[_Mark]

    def moved(self, x: float, y: float) -> list[_Mark]:
        return [mark._replace(points=[(a + x, b + y) for a, b in mark.points]) for mark in self.marks]


def _wire(*points: Point) -> _Mark:
    return _Mark("wire", points)


def block_diagram(tree: Node, room: float, downwards: bool = False) -> Drawing:
    width = svg.common_width((node.card for node in tree.boxes()), _MOST_CARD_WIDTH)
    return _Layout(width, downwards).drawing(tree, room)


@frozen
class _Layout:
    card_width: float
    downwards: bool

    def drawing(self, tree: Node, room: float) -> Drawing:
        piece = self._piece(tree, float("inf") if self.downwards else room - 2 * _TERMINAL, is_top=True)
        length = piece.length + 2 * _TERMINAL
        start, end = (4, piece.entry + 2), (length - 4, piece.exit + 2)
        marks = [
            _wire(start, (_TERMINAL, start[1])),
            _wire((length - _TERMINAL, end[1]), end),
            *piece.moved(_TERMINAL, 2),
            _Mark("terminal", [start]),
            _Mark("terminal", [end]),
        ]
        return Drawing(*self._turned((length, piece.breadth + 4)), [each for m in marks for each in self._drawn(m)])

    def _turned(self, point: Point) -> Point:
        return (point[1], point[0]) if self.downwards else point

    def _piece(self, node: Node, room: float, is_top: bool = False) -> _Piece:
        if not (node.inputs and node.gate):
            length, breadth = self._turned((self.card_width, node.card.height(self.card_width)))
            return _Piece(length, breadth, breadth / 2, breadth / 2, [_Mark("card", [(0, 0)], node)])
        is_framed = bool(node.name) and not is_top
        room -= 2 * _FRAME * is_framed
        need, count = node.gate.need, len(node.gate.operands)
        if need == count:
            piece = _series([self._piece(each, room - 2 * _BRANCH) for each in node.inputs], room)
        else:
            vote = (
                f"{need:,} of {count:,}"
                if need > 1
                else node.gate.kind * (node.gate.kind in ("sum", "mean", "failover"))
            )
            lead_out = _BRANCH + (self._turned((svg.badge_width(vote), 18))[0] if vote else 0)
            branches = [self._piece(each, room - 3 * _BRANCH - lead_out) for each in node.inputs]
            piece = _parallel(branches, vote, lead_out)
        return self._framed(piece, node) if is_framed else piece

    def _framed(self, piece: _Piece, node: Node) -> _Piece:
        x, y = self._turned((_FRAME, _FRAME + _FRAME_TITLE))
        length, breadth = x + piece.length + _FRAME, y + piece.breadth + _FRAME
        entry, exit = piece.entry + y, piece.exit + y
        # The title keeps clear of a wire that comes in from above.
        title = "".join(svg.wrapped(node.card.lines[0].text, (entry if self.downwards else length) - _FRAME - 2, 1))
        marks = [
            _Mark("frame", [(0, 0), (length, breadth)], node, title),
            _wire((0, entry), (x, entry)),
            _wire((length - _FRAME, exit), (length, exit)),
            *piece.moved(x, y),
        ]
        return _Piece(length, breadth, entry, exit, marks)

    def _drawn(self, mark: _Mark) -> Iterator[SvgElement]:
        points = list(map(self._turned, mark.points))
        x, y = points[0]
        if mark.node and mark.kind == "card":
            yield mark.node.card.drawn(x, y, self.card_width)
        elif mark.node:
            style = f"frame {level(mark.node.weight)}".strip() if mark.node.is_marked else "frame"
            yield svg.element("rect", style, x=x, y=y, width=points[1][0] - x, height=points[1][1] - y, rx=8)
            yield svg.element("text", "frame-title", mark.text, x=x + _FRAME, y=y + _FRAME_TITLE)
        elif mark.kind == "badge":
            yield svg.badge(mark.text, x, y)
        elif mark.kind == "terminal":
            yield svg.element("circle", "terminal", cx=x, cy=y, r=3.5)
        else:
            yield svg.wire(*points)


def _row(pieces: Sequence[_Piece]) -> _Piece:
    """Each piece is entered at the level where the one before is left."""
    tops, level = [], 0.0
    for piece in pieces:
        tops.append(level - piece.entry)
        level += piece.exit - piece.entry
    entry, x = -min(tops), 0.0
    marks: list[_Mark] = []
    for piece, top in zip(pieces, tops, strict=True):
        if x:
            marks.append(_wire((x - _GAP, entry + top + piece.entry), (x, entry + top + piece.entry)))
        marks += piece.moved(x, entry + top)
        x += piece.length + _GAP
    breadth = max(entry + top + piece.breadth for piece, top in zip(pieces, tops, strict=True))
    return _Piece(x - _GAP, breadth, entry, entry + level, marks)


def _series(pieces: Sequence[_Piece], room: float) -> _Piece:
    """A series that is too long goes on below, as a line of text does."""
    if (whole := _row(pieces)).length <= room:
        return whole
    lines: list[list[_Piece]] = [[]]
    for piece in pieces:
        if lines[-1] and sum(each.length + _GAP for each in lines[-1]) + piece.length > room - 2 * _BRANCH:
            lines.append([])
        lines[-1].append(piece)
    rows = list(map(_row, lines))
    length = max(row.length for row in rows) + 2 * _BRANCH
    marks: list[_Mark] = []
    top, lead_in = 0.0, [(0.0, rows[0].entry)]
    for row in rows:
        marks += [_wire(*lead_in, *[(x, top + row.entry) for x in (lead_in[-1][0], _BRANCH)]), *row.moved(_BRANCH, top)]
        end, exit, below = _BRANCH + row.length, top + row.exit, top + row.breadth + _BRANCH
        lead_in = [(end, exit), (end + _BRANCH - 4, exit), (end + _BRANCH - 4, below), (4, below)]
        top = below + _BRANCH
    marks.append(_wire(lead_in[0], (length, exit)))
    return _Piece(length, top - 2 * _BRANCH, rows[0].entry, exit, marks)


def _parallel(pieces: Sequence[_Piece], vote: str, lead_out: float) -> _Piece:
    join = max(piece.length for piece in pieces) + 2 * _BRANCH
    marks: list[_Mark] = []
    top, entries, exits = 0.0, [], []
    for piece in pieces:
        x = (join - piece.length) / 2
        entries.append(top + piece.entry)
        exits.append(top + piece.exit)
        marks += [_wire((0, entries[-1]), (x, entries[-1])), _wire((join - x, exits[-1]), (join, exits[-1]))]
        marks += piece.moved(x, top)
        top += piece.breadth + _BRANCH - 4
    entry, exit = (entries[0] + entries[-1]) / 2, (exits[0] + exits[-1]) / 2
    marks += [_wire((0, entries[0]), (0, entries[-1])), _wire((join, exits[0]), (join, exits[-1]))]
    if vote:
        marks += [
            _wire((join, exit), (join + lead_out, exit)),
            _Mark("badge", [(join + lead_out / 2, exit)], text=vote),
        ]
    return _Piece(join + (lead_out if vote else 0), top - _BRANCH + 4, entry, exit, marks)
