"""Works with matrices over GF(2). The `ldpc` package does the elimination; it is an extra, so it loads on first use."""

from collections.abc import Iterable
from importlib import import_module
from types import ModuleType
from typing import TypeAlias

import numpy as np
from scipy import sparse

from hwqec.base.bits import Bools
from hwqec.base.extras import require_extra
from hwqec.base.gf2 import vector

Matrix: TypeAlias = sparse.csr_matrix


def ldpc(module: str = "ldpc") -> ModuleType:
    require_extra("studies", module, "This study")
    return import_module(module)


def matrix(rows: Iterable[Iterable[int]], width: int) -> Matrix:
    """Build a matrix from the positions of the ones in each row. A position that is named twice cancels."""
    listed = [list(row) for row in rows]
    at = np.array([(index, column) for index, row in enumerate(listed) for column in row], np.int64).reshape(-1, 2)
    return _modulo_two(sparse.csr_matrix((np.ones(len(at), np.uint8), tuple(at.T)), shape=(len(listed), width)))


def supports(rows: Matrix) -> list[list[int]]:
    return [sorted(row) for row in rows.tolil().rows]


def vectors(rows: Matrix) -> list[int]:
    return [vector(row) for row in supports(rows)]


def product(left: Matrix, right: Matrix) -> Matrix:
    return _modulo_two(sparse.csr_matrix(left @ right))


def parities(rows: Matrix, shots: Bools) -> Bools:
    """Return the parity of each shot's overlap with each row. Sums wrap at 256, which keeps their parity."""
    return np.asarray((rows @ shots.view(np.uint8).T).T & 1, np.bool_, order="C")


def is_graph(checks: Matrix) -> bool:
    """Tell whether no column has more than two ones."""
    return bool(checks.getnnz(axis=0).max(initial=0) <= 2)


def kernel(rows: Matrix) -> Matrix:
    if not rows.nnz:
        return sparse.identity(rows.shape[1], np.uint8, "csr")
    return sparse.csr_matrix(ldpc("ldpc.mod2").nullspace(rows), dtype=np.uint8)


def independent_rows(rows: Matrix) -> list[int]:
    """List the indices of the rows that are not a sum of earlier rows."""
    return sorted(map(int, ldpc("ldpc.mod2").pivot_rows(rows))) if rows.nnz else []


def _modulo_two(rows: Matrix) -> Matrix:
    rows.data %= 2
    rows.eliminate_zeros()
    return rows
