"""Defines a stabilizer code by its checks, and finds the logical operators that follow from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import stim
from scipy import sparse

from hwqec.base.bits import Floats
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.gf2 import ones
from hwqec.studies.algebra import Matrix, independent_rows, kernel, matrix, product, supports, vectors
from hwqec.studies.paulis import Pauli, parse_paulis, pauli_at, positions, sparse_text

Verdict = Literal["harmless", "detected", "logical"]


@dataclass(frozen=True, eq=False)
class Sector:
    """Holds errors that can be decoded by themselves. A column is one of `letters` on one qubit, letter by letter."""

    letters: str
    checks: Matrix
    logicals: Matrix


@dataclass(frozen=True, eq=False)
class Code:
    """Holds a stabilizer code. `load_code` makes one.

    Attributes:
        name: What it is called in tables and plots.
        checks: A row a check: its X part, then its Z part. Rows may depend on each other.
        sites: Where to draw each qubit.
    """

    name: str
    checks: Matrix
    sites: Floats | None = None

    def __post_init__(self) -> None:
        if (clashes := product(self.checks, _swapped(self.checks).T)).nnz:
            pair = sorted(rows[0] for rows in clashes.nonzero())
            first, second = (sparse_text(self.stabilizers[row])[:60] for row in pair)
            raise HwqecError(f"{self.name}: the stabilizers {first} and {second} do not commute.")

    @classmethod
    def from_css(
        cls, name: str, n: int, x: Iterable[Iterable[int]], z: Iterable[Iterable[int]], sites: Floats | None = None
    ) -> "Code":
        """Build a CSS code on `n` qubits from the qubits of each X check and of each Z check."""
        return cls(name, matrix([*x, *([n + qubit for qubit in check] for check in z)], 2 * n), sites)

    @classmethod
    def from_stabilizers(cls, stabilizers: Sequence[Pauli], name: str = "own") -> "Code":
        paulis = parse_paulis(stabilizers)
        if not paulis:
            raise HwqecError(f"{name} has no stabilizers.")
        code = cls(name, matrix(map(positions, paulis), 2 * len(paulis[0])))
        try:
            stim.Tableau.from_stabilizers(paulis, allow_redundant=True, allow_underconstrained=True)
        except ValueError:
            raise HwqecError(f"{name}: a product of the stabilizers is -1, so no state has them all.") from None
        return code

    @property
    def n(self) -> int:
        return int(self.checks.shape[1]) // 2

    @property
    def k(self) -> int:
        return self.n - len(independent_rows(self.checks))

    @property
    def stabilizers(self) -> list[stim.PauliString]:
        return [pauli_at(row, self.n) for row in supports(self.checks)]

    @property
    def is_css(self) -> bool:
        return not (self.checks[:, : self.n].getnnz(axis=1) * self.checks[:, self.n :].getnnz(axis=1)).any()

    @cached_property
    def logicals(self) -> list[tuple[stim.PauliString, stim.PauliString]]:
        """List X and Z of each logical qubit. Each anticommutes with its partner and with nothing else."""
        stacked = sparse.vstack([self.checks, kernel(_swapped(self.checks))], "csr")
        free = vectors(stacked[[row for row in independent_rows(stacked) if row >= self.checks.shape[0]]])
        checks = vectors(self.checks)
        return [
            (pauli_at(ones(_reduced_weight(x, checks)), self.n), pauli_at(ones(_reduced_weight(z, checks)), self.n))
            for x, z in _paired(sorted(free, key=int.bit_length), self.n)
        ]

    @cached_property
    def sectors(self) -> list[Sector]:
        """Split the errors into sectors: X and Z apart for a CSS code, else all three Paulis together."""
        logicals = matrix((positions(pauli) for pair in self.logicals for pauli in pair), 2 * self.n)
        one, none = sparse.identity(self.n, np.uint8), sparse.csr_matrix((self.n, self.n), dtype=np.uint8)
        seen_by = {"X": [none, one], "Y": [one, one], "Z": [one, none]}

        def sector(letters: str) -> Sector:
            errors = sparse.hstack([sparse.vstack(seen_by[letter]) for letter in letters])
            flipped = (product(rows, errors) for rows in (self.checks, logicals))
            return Sector(letters, *(rows[rows.getnnz(axis=1) > 0] for rows in flipped))

        return [sector(letters) for letters in (("X", "Z") if self.is_css else ("XYZ",))]

    def notices(self) -> list[Notice]:
        idle = np.flatnonzero(self.checks.getnnz(axis=0).reshape(2, -1).sum(axis=0) == 0)
        message = f"{self.name}: no check acts on {len(idle)} of its qubits. Note that qubits count from 0."
        return [Notice("idle-qubits", message)] if len(idle) else []

    def syndrome(self, error: stim.PauliString) -> list[int]:
        return [int(not error.commutes(check)) for check in self.stabilizers]

    def flipped_logicals(self, error: stim.PauliString) -> stim.PauliString:
        """Return what an undetected error does to the logical qubits, as a Pauli string on them."""
        return stim.PauliString(
            ["IXZY"[(not error.commutes(z)) + 2 * (not error.commutes(x))] for x, z in self.logicals]
        )

    def verdict(self, error: stim.PauliString) -> Verdict:
        return (
            "detected"
            if any(self.syndrome(error))
            else "logical"
            if self.flipped_logicals(error).weight
            else "harmless"
        )


def _reduced_weight(logical: int, checks: list[int]) -> int:
    """Multiply a logical operator by checks for as long as that makes it lighter."""
    while (lighter := min((logical ^ check for check in checks), key=int.bit_count)).bit_count() < logical.bit_count():
        logical = lighter
    return logical


def _swapped(rows: Matrix) -> Matrix:
    """Exchange the X and Z parts of each row, so that a product with the result tells which rows anticommute."""
    half = rows.shape[1] // 2
    return sparse.hstack([rows[:, half:], rows[:, :half]], "csr")


def _paired(free: list[int], n: int) -> list[tuple[int, int]]:
    """Pair logical operators as X and Z by symplectic Gram-Schmidt. Those that come in as pure X or pure Z stay so."""

    def swapped(bits: int) -> int:
        return bits >> n | (bits & (1 << n) - 1) << n

    pairs = []
    while free:
        x = free.pop(0)
        against_x = swapped(x)
        z = free.pop(next(index for index, other in enumerate(free) if (other & against_x).bit_count() % 2))
        against_z = swapped(z)
        free = [v ^ x * ((v & against_z).bit_count() % 2) ^ z * ((v & against_x).bit_count() % 2) for v in free]
        pairs.append((x, z))
    return pairs
