"""Builds the codes that have names.

Toric, bivariate-bicycle and tile codes put two qubits on each cell (x, y) of a grid:

    |
    v        h is qubit x * height + y, and v comes width * height later
    |
    +--h--
"""

import itertools
from collections.abc import Iterable

import numpy as np

from hwqec.base.bits import Floats
from hwqec.studies.codes.code import Code

Offset = tuple[int, int]

# The X tiles of Steffan et al., arXiv:2504.09171, table 1: the offsets of their h and of their v qubits.
TILES: dict[str, tuple[list[Offset], list[Offset]]] = {
    "b3w6": ([(0, 0), (2, 1), (2, 2)], [(0, 2), (1, 2), (2, 0)]),
    "b3w8": ([(0, 0), (0, 1), (0, 2), (2, 0)], [(0, 0), (0, 2), (1, 1), (2, 2)]),
    "b4w8": ([(0, 0), (0, 3), (2, 2), (3, 0)], [(0, 1), (1, 0), (1, 1), (3, 3)]),
}


def repetition(name: str, n: int) -> Code:
    return Code.from_css(name, n, [], itertools.pairwise(range(n)), np.array(_cells(range(n), [0]), float))


def shor(name: str) -> Code:
    pairs = [(qubit, qubit + 1) for qubit in range(9) if qubit % 3 < 2]
    return Code.from_css(name, 9, [range(6), range(3, 9)], pairs, np.array(_cells(range(3), range(3)), float))


def surface(name: str, distance: int) -> Code:
    """Build a rotated surface code, like the patches on the chip. Qubit x * distance + y stands at (x, y)."""
    inside, overhanging = range(distance - 1), range(-1, distance)

    def plaquettes(corners: list[Offset], parity: int) -> list[list[int]]:
        squares = (_cells((x, x + 1), (y, y + 1)) for x, y in corners if (x + y) % 2 == parity)
        return [[x * distance + y for x, y in square if 0 <= x < distance and 0 <= y < distance] for square in squares]

    x, z = plaquettes(_cells(inside, overhanging), 0), plaquettes(_cells(overhanging, inside), 1)
    return Code.from_css(name, distance**2, x, z, np.array(_cells(range(distance), range(distance)), float))


def bivariate_bicycle(name: str, width: int, height: int, a: list[Offset], b: list[Offset]) -> Code:
    """Build the code with Hx = [A|B] and Hz = [B^T|A^T]. `a` and `b` list the exponents of x and y in each term."""

    def checks(h: list[Offset], v: list[Offset], sign: int) -> list[list[int]]:
        return [
            [
                (layer * width + (x + sign * dx) % width) * height + (y + sign * dy) % height
                for layer, offsets in enumerate((h, v))
                for dx, dy in offsets
            ]
            for x, y in _cells(range(width), range(height))
        ]

    return Code.from_css(name, 2 * width * height, checks(a, b, 1), checks(b, a, -1), _edge_sites(width, height))


def toric(name: str, width: int, height: int) -> Code:
    return bivariate_bicycle(name, width, height, [(0, 0), (0, 1)], [(0, 0), (1, 0)])


def tile_size(kind: str) -> int:
    return 1 + max(max(offset) for offsets in TILES[kind] for offset in offsets)


def tile(name: str, kind: str, width: int, height: int) -> Code:
    """Build a tile code, whose X tiles overhang the top and the bottom, and whose Z tiles overhang the sides.

    A Z tile is the X tile turned half round, with its h and v qubits exchanged.
    """
    reach, (h, v) = tile_size(kind) - 1, TILES[kind]
    turned = [[(reach - dx, reach - dy) for dx, dy in offsets] for offsets in (v, h)]

    def checks(layers: Iterable[list[Offset]], corners: list[Offset]) -> list[list[int]]:
        return [
            [
                (layer * width + x + dx) * height + y + dy
                for layer, offsets in enumerate(layers)
                for dx, dy in offsets
                if 0 <= x + dx < width and 0 <= y + dy < height
            ]
            for x, y in corners
        ]

    x = checks((h, v), _cells(range(width - reach), range(-reach, height)))
    z = checks(turned, _cells(range(-reach, width), range(height - reach)))
    return Code.from_css(name, 2 * width * height, x, z, _edge_sites(width, height))


def _cells(xs: Iterable[int], ys: Iterable[int]) -> list[Offset]:
    return list(itertools.product(xs, ys))


def _edge_sites(width: int, height: int) -> Floats:
    corners = np.array(_cells(range(width), range(height)), float)
    return np.vstack([corners + step for step in np.identity(2) / 2])
