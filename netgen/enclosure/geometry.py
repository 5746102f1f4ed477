"""The wire-grid cube, centred on the origin, with its aperture in the face y = -SIDE / 2."""

from itertools import pairwise, product

import numpy as np

from netgen.arrays import RealArray
from netgen.enclosure.wires import Wires

SIDE = 0.5
CELLS = 8
APERTURE = 0.25
WIRE_RADIUS = 1e-3
WAVE_ORIGIN_Y = -SIDE / 2 - 0.1  # before the box, so that H_oc is causal

_SLACK = 1e-9


def enclosure_wires(strips: int, ports_per_strip: int) -> Wires:
    """Mesh the box and its vertical strips. Ports count up each strip, from the lowest x."""
    strip_x = APERTURE * ((np.arange(strips) + 0.5) / strips - 0.5)
    heights = np.linspace(-APERTURE / 2, APERTURE / 2, 3 * ports_per_strip + 1)
    cuts = _distinct(np.append(heights[heights > 0], 0))
    segments = [piece for edge in _grid_edges() for piece in _cut_at_strips(edge, strip_x)]
    segments += [_vertical(x, *span) for x in strip_x[strip_x > -_SLACK] for span in pairwise(cuts)]
    gaps = [
        _vertical(x, *span)
        for x in strip_x
        for span in zip(heights[1::3], heights[2::3], strict=True)
    ]
    return Wires(np.array(segments), WIRE_RADIUS, np.array(gaps))


def _vertical(x: float, low: float, high: float) -> RealArray:
    return np.array([[x, -SIDE / 2, low], [x, -SIDE / 2, high]])


def _distinct(values: RealArray) -> RealArray:
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-np.inf) > _SLACK]


def _grid_edges() -> list[RealArray]:
    half = CELLS // 2
    edges = []
    for node in product(range(half + 1), range(-half, half + 1), range(half + 1)):
        for step in np.eye(3):
            edge = np.array([node, node + step]) * SIDE / CELLS
            x, y, z = middle = edge.mean(axis=0)
            on_surface = abs(np.abs(middle).max() - SIDE / 2) < _SLACK
            in_aperture = y < -SIDE / 2 + _SLACK and max(x, z) < APERTURE / 2 - _SLACK
            if on_surface and not in_aperture:
                edges.append(edge)
    return edges


def _cut_at_strips(edge: RealArray, strip_x: RealArray) -> list[RealArray]:
    """Give an edge of the aperture's frame a node wherever a strip meets it."""
    if not np.allclose(edge[:, 1:], [-SIDE / 2, APERTURE / 2]):
        return [edge]
    inside = strip_x[(strip_x > edge[0, 0]) & (strip_x < edge[1, 0])]
    nodes = [[x, *edge[0, 1:]] for x in _distinct(np.append(inside, edge[:, 0]))]
    return [np.array(pair) for pair in pairwise(nodes)]
