"""Where a network's nodes go.

Nodes are placed by stress majorization, which makes their distances on the page like those in links.
"""

from collections.abc import Sequence

import numpy as np

from relcalc.report.html.pictures.canvas import Points

# Rounds of each of the two iterations. More move the nodes by less than a pixel.
_ROUNDS = 120
# The page's area for each node, and the least distance between two, in pixels. Less crowds their names.
_AREA, _APART = 6_500, 34
_LONGEST_LINK = 170


def places_of(count: int, links: Sequence[tuple[int, int]], room: float) -> Points:
    """From the origin on, within this width unless there are very many."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    graph = coo_array((np.ones(len(links)), np.array(links, np.int32).T), (count, count))
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    # Classical scaling gives a start without twists. The noise parts nodes that have the same neighbours.
    centring = np.eye(count) - 1 / count
    sizes, axes = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    noise = np.random.default_rng(0).normal(0, 0.05, (count, 2))
    places: Points = (axes[:, -2:] * np.sqrt(abs(sizes[-2:])) + noise) @ [1j, 1]
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_ROUNDS):
        places = inverse @ (weights * hops * _directions(places)).sum(axis=1)

    # Its long side lies across the page if it has room there, and otherwise runs down it.
    places *= np.exp(-0.5j * np.angle((places**2).sum()))
    length, breadth = max(float(np.ptp(places.real)), 1), max(float(np.ptp(places.imag)), 1)
    if count * _AREA > room**2 * breadth / length:
        places, length, breadth = places * 1j, breadth, length
    width = max(min(room, length * _LONGEST_LINK), (count * _AREA / 3) ** 0.5)
    height = max(min(breadth * width / length, breadth * _LONGEST_LINK, 1.5 * width), count * _AREA / width)
    places.real *= width / length
    places.imag *= height / breadth
    for _ in range(_ROUNDS):
        too_close = np.maximum(_APART - abs(places[:, None] - places), 0)
        places += (too_close * _directions(places)).sum(axis=1) / 4
    return places - complex(places.real.min(), places.imag.min())


def _directions(places: Points) -> Points:
    away = places[:, None] - places
    directions: Points = away / np.maximum(abs(away), 1e-9)
    return directions
