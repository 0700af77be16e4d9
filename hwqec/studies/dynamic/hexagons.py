"""Lays out the triangular colour code, and the surface code on the rhombus that it unfolds into.

Sites (u, v) form a triangular lattice. Those with u - v = 1 (mod 3) are centres of faces, and the rest are qubits.
A code of distance d has sides of L = 3 (d - 1) / 2 steps. For d = 3, with the fresh qubits as `*`:

          B   b   *   *         C = (0, 0), A = (L, 0), B = (0, L); the faces are r, g and b.
        r   o   *   r           The colour code is the triangle CAB, and its fold is AB.
      o   o   g   *             Logical Z runs along CA, and logical X along CB.
    C   b   o   A
"""

import itertools
from collections.abc import Iterable

from hwqec.studies.dynamic.script import SitePaulis
from hwqec.surgery.geometry import Site

RED, BLUE, GREEN = range(3)

_STEPS = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))


def side(distance: int) -> int:
    return 3 * (distance - 1) // 2


def rhombus(distance: int) -> frozenset[Site]:
    return frozenset(site for site in _grid(side(distance)) if not _is_face(site))


def triangle(distance: int) -> frozenset[Site]:
    return frozenset(site for site in rhombus(distance) if sum(site) <= side(distance))


def logical(letter: str, distance: int) -> SitePaulis:
    """Return the logical X or Z operator, which is the same for the colour code and the surface code."""
    return SitePaulis(letter, frozenset((u, v) for u, v in rhombus(distance) if (u if letter == "X" else v) == 0))


def colour_faces(distance: int, letters: str = "XZ", colours: Iterable[int] = (RED, BLUE, GREEN)) -> list[SitePaulis]:
    centres = [(u, v) for colour in colours for u, v in _centres(side(distance), colour) if u + v <= side(distance)]
    return [check for letter in letters for check in _cut(letter, map(_hexagon, centres), triangle(distance))]


def surface_checks(distance: int) -> list[SitePaulis]:
    """List the surface code's checks: X on the green edges and faces, and Z on the red and blue faces.

    Each qubit is in at most two checks of a type.

    The far sides are cut so that opposite sides are alike. Past u = L, the stumps of blue faces are Z checks. Past
    v = L, the stumps of green faces are X checks, and displace the blue half-faces on that side.
    """
    last = side(distance)
    green = _centres(last + 3, GREEN, first=-3)
    edges = [[(u + du, v + dv), (u + 2 * du, v + 2 * dv)] for u, v in green for du, dv in _STEPS[:3]]
    across_half_faces = [[(u - 1, 0), (u + 1, 0)] for u in range(1, last, 3)]
    z_faces = [(u, v) for colour in (RED, BLUE) for u, v in _centres(last + 1, colour) if v < last]
    x_checks = _cut("X", [*edges, *across_half_faces, *map(_hexagon, _centres(last + 1, GREEN))], rhombus(distance))
    return x_checks + _cut("Z", map(_hexagon, z_faces), rhombus(distance))


def _grid(last: int, first: int = 0) -> list[Site]:
    return list(itertools.product(range(first, last + 1), range(first, last + 1)))


def _is_face(site: Site) -> bool:
    return (site[0] - site[1]) % 3 == 1


def _centres(last: int, colour: int, first: int = 0) -> list[Site]:
    return [site for site in _grid(last, first) if _is_face(site) and site[0] % 3 == colour]


def _hexagon(centre: Site) -> list[Site]:
    return [(centre[0] + du, centre[1] + dv) for du, dv in _STEPS]


def _cut(letter: str, shapes: Iterable[list[Site]], qubits: frozenset[Site]) -> list[SitePaulis]:
    """List the checks made of what is left of each shape on these qubits, where that is two qubits or more."""
    return [SitePaulis(letter, sites) for shape in shapes if len(sites := qubits.intersection(shape)) > 1]
