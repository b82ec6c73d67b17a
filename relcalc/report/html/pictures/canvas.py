"""What a picture of a graph holds so far, so that what is added can keep clear of it.

A point is a complex number, which makes moving and turning it plain arithmetic.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from relcalc.report.html.pictures.svg import Drawing, SvgElement, element

Points = NDArray[np.complex128]

# A label pays 1 for each point of a line that it hides and each square pixel of overlap, and this for a box's middle.
_HIDDEN_BOX = 40.0
_MARGIN = 6 + 6j
# Where a label may stand around a node, from the best place on.
_SIDES = np.array([-1j, 1j, 1, -1, 0.9 - 0.7j, -0.9 - 0.7j, 0.9 + 0.7j, -0.9 + 0.7j, 0.5 - 1j, -0.5 - 1j, 0.5 + 1j])


def inside(points: Points, centres: Points, sizes: Points | complex, margin: float) -> NDArray[np.bool_]:
    """With a row for each point, and a column for each rectangle."""
    away = points[:, None] - centres
    return (abs(away.real) < sizes.real / 2 + margin) & (abs(away.imag) < sizes.imag / 2 + margin)


class Canvas:
    def __init__(self, centres: Points, sizes: Points) -> None:
        """Those of the boxes. Labels join them as they are placed."""
        self.centres, self.sizes, self.boxes = centres, sizes, len(centres)
        self.on_lines: Points = np.empty(0, complex)

    def add_line(self, points: Points) -> None:
        self.on_lines = np.append(self.on_lines, points)

    def place(self, size: complex, centres: Points) -> complex:
        """Gives a label that of its possible places which hides the least. Of equally good ones, the first."""
        lines, boxes = (inside(centres, each, size, 2) for each in (self.on_lines, self.centres[: self.boxes]))
        away, reach = centres[:, None] - self.centres, (size + self.sizes) / 2
        overlap = np.maximum(reach.real + 3 - abs(away.real), 0) * np.maximum(reach.imag - abs(away.imag), 0)
        centre = complex(centres[np.argmin(lines.sum(axis=1) + _HIDDEN_BOX * boxes.sum(axis=1) + overlap.sum(axis=1))])
        self.centres, self.sizes = np.append(self.centres, centre), np.append(self.sizes, size)
        return centre

    def beside(self, size: complex, node: complex) -> complex:
        return self.place(size, node + _SIDES.real * (size.real / 2 + 10) + 1j * _SIDES.imag * (size.imag / 2 + 8))

    def drawing(self, style: str, elements: Iterable[SvgElement]) -> Drawing:
        """Cut to what it holds."""
        corners = np.concatenate([self.centres - self.sizes / 2, self.centres + self.sizes / 2, self.on_lines])
        first = complex(corners.real.min(), corners.imag.min()) - _MARGIN
        size = complex(corners.real.max(), corners.imag.max()) + _MARGIN - first
        moved = element("g", style, "", *elements, transform=f"translate({-first.real:.1f} {-first.imag:.1f})")
        return Drawing(size.real, size.imag, [moved])
