"""Builds Hastings and Haah's honeycomb code on a torus, drawn as a brick wall of D columns and 3D/2 rows.

    o-X-o   o-X-o
    Y   Y   Y   Y        Rounds measure all X edges, then all Y edges, then all Z edges.
    o   o-Z-o   o-Z      A face's edges are of two letters, and their product is the third letter on its six qubits.
    X   X   X   X        So two consecutive rounds give the value of every face of the remaining letter.
    o-Y-o   o-Y-o

The top is joined to the bottom half a turn round. Joined straight, the same qubits would leave matching a distance of
only 3D/4, along a column of wrong results and qubit errors.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import stim

from hwqec.circuits.lowering import Records
from hwqec.studies.dynamic.script import Script, SitePaulis
from hwqec.surgery.geometry import Basis, Site

PERIOD = 6
LETTERS = "XYZ"


@dataclass(frozen=True)
class Face:
    corner: Site
    letter: str
    edges: tuple[SitePaulis, ...]


@dataclass(frozen=True)
class Logical:
    basis: Basis
    qubit: int
    path: frozenset[SitePaulis]
    """The loop of edges around the torus on which the operator lies."""

    def after(self, rounds: int) -> SitePaulis:
        """Return the logical operator as it stands after this many rounds.

        Each round multiplies it by the path's edges that were just measured, so that it commutes with the next round.

        That leaves two equal letters on each X edge of the path, or on each Z edge, or on each Y edge.
        """
        letter, edges = ("ZX", "YX", "YZ", "XZ", "XY", "ZY")[(rounds + 3 * (self.basis == "X")) % PERIOD]
        return SitePaulis(letter, frozenset(site for edge in self.path if edge.letter == edges for site in edge.sites))


@dataclass(frozen=True)
class Honeycomb:
    """Describes the honeycomb code on a torus, whose two logical qubits arise from measuring edges in turn.

    Attributes:
        distance: Its distance, a multiple of 4.
    """

    distance: int

    @property
    def size(self) -> tuple[int, int]:
        return self.distance, 3 * self.distance // 2

    @cached_property
    def sites(self) -> list[Site]:
        return list(itertools.product(range(self.size[0]), range(self.size[1])))

    def wrapped(self, site: Site) -> Site:
        (width, height), (x, y) = self.size, site
        return (x + y // height * width // 2) % width, y % height

    def edges(self, letter: str) -> list[SitePaulis]:
        every = [self._up(x, y) for x, y in self.sites] + [self._right(x, y) for x, y in self.sites if (x + y) % 2 == 0]
        return [edge for edge in every if edge.letter == letter]

    @cached_property
    def faces(self) -> list[Face]:
        def around(x: int, y: int) -> tuple[SitePaulis, ...]:
            return self._right(x, y), self._right(x, y + 2), *(self._up(x + i, y + j) for i in (0, 1) for j in (0, 1))

        return [Face((x, y), LETTERS[(y + 2) % 3], around(x, y)) for x, y in self.sites if (x + y) % 2 == 0]

    @cached_property
    def logicals(self) -> list[Logical]:
        width, height = self.size
        zigzag = [edge for x in range(width) for edge in (self._right(x, x % 2), self._up(x + 1, 0))]
        # Going up comes out half a turn round, so half of the zigzag closes that loop.
        row, column = frozenset(zigzag), frozenset(self._up(0, y) for y in range(height)) ^ frozenset(zigzag[width:])
        return [Logical("X", 0, column), Logical("Z", 0, row), Logical("X", 1, row), Logical("Z", 1, column)]

    def circuit(self, p: float, rounds: int, bases: str = "XZ") -> stim.Circuit:
        """Build a memory circuit: a faultless period encodes, the noisy `rounds` follow, and another reads out."""
        script, logicals = Script(self.sites, p), [logical for logical in self.logicals if logical.basis in bases]

        def read(logical: Logical) -> int:
            return script.measure_logical(logical.after(0), logical.qubit if len(bases) > 1 else None)

        measured = self._rounds(script, rounds)
        for _ in range(PERIOD):
            next(measured)
        records = {logical: [read(logical)] for logical in logicals}
        for results in measured:
            for logical in logicals:
                records[logical] += [results[edge] for edge in logical.path if edge in results]
        for index, logical in enumerate(logicals):
            script.observe(index, [*records[logical], read(logical)], logical.basis)
        return script.circuit()

    def _rounds(self, script: Script, noisy_rounds: int) -> Iterator[dict[SitePaulis, int]]:
        """Write each round and its detectors to the script, and then yield the record of each of its edges."""
        latest: dict[SitePaulis, int] = {}
        values: dict[Site, Records] = {}
        for index in range(noisy_rounds + 2 * PERIOD):
            results = script.measure_round(self.edges(LETTERS[index % 3]), noisy=0 <= index - PERIOD < noisy_rounds)
            latest |= results
            for face in (face for face in self.faces if index and face.letter == LETTERS[(index + 1) % 3]):
                value = frozenset(latest[edge] for edge in face.edges)
                if face.corner in values:
                    # Even and odd rounds make two graphs, one for the errors of each basis.
                    script.detect(value ^ values[face.corner], "X" if index % 2 == 0 else "Z", face.corner)
                values[face.corner] = value
            yield results

    def _up(self, x: int, y: int) -> SitePaulis:
        return self._edge(LETTERS[y % 3], (x, y), (x, y + 1))

    def _right(self, x: int, y: int) -> SitePaulis:
        return self._edge(LETTERS[(y + 1) % 3], (x, y), (x + 1, y))

    def _edge(self, letter: str, *ends: Site) -> SitePaulis:
        return SitePaulis(letter, frozenset(map(self.wrapped, ends)))
