"""Rewrites a logical circuit until its only measurements of several patches are merges of two.

CX c t          a helper h in +;  a = MZZ c h;  b = MXX h t;  m = M h;  then Z^b on c and X^(a+m) on t
a product of Z  a spare s in 0;  CX from each patch to s;  M s            (of X: the same with all bases exchanged)
CX, round about a spare s in 0;  CX c s;  CX s t;  x = MX s;  then Z^x on c
"""

from collections.abc import Collection
from dataclasses import replace

from hwqec.base.limits import MAX_MERGES
from hwqec.compiler.operations import (
    Cnot,
    Line,
    LogicalCircuit,
    LogicalOperation,
    LogicalPatch,
    Pauli,
    Product,
    Read,
    Start,
)
from hwqec.compiler.source import LineError
from hwqec.surgery.geometry import Basis
from hwqec.surgery.states import EIGENSTATES

Pairing = tuple[str, frozenset[int] | tuple[int, int]]
"""A merge's basis and its patches, or `CX` with its control and target."""


def pairing_of(operation: LogicalOperation) -> Pairing | None:
    """Return the pairing of a CX or of a two-patch product, or None. Equal pairings need the same alignment."""
    if isinstance(operation, Cnot):
        return "CX", (operation.control, operation.target)
    if isinstance(operation, Product) and len(operation.patches) == 2:
        return operation.basis, frozenset(operation.patches)
    return None


def as_merges(circuit: LogicalCircuit, round_about: Collection[Pairing] = ()) -> LogicalCircuit:
    """Rewrite a circuit as merges. The pairings in `round_about` go through a spare patch, and need no alignment."""
    writer = _MergeWriter(circuit)
    for operation in circuit.operations:
        indirect = pairing_of(operation) in round_about
        if isinstance(operation, Cnot):
            write = writer.cnot_round_about if indirect else writer.cnot
            write(operation.control, operation.target, operation.line)
        elif isinstance(operation, Product) and (indirect or len(operation.patches) != 2):
            writer.gather(operation)
        else:
            writer.add(operation)
    return writer.circuit


def require_few_merges(circuit: LogicalCircuit) -> None:
    merges = [operation for operation in circuit.operations if isinstance(operation, Product)]
    if len(merges) > MAX_MERGES:
        raise LineError(
            merges[MAX_MERGES].line,
            f"the program needs {len(merges):,} merges, and here it passes the limit of {MAX_MERGES}.",
        )


class _MergeWriter:
    def __init__(self, source: LogicalCircuit) -> None:
        self.circuit = replace(source.copy(), operations=[])

    def add(self, *operations: LogicalOperation) -> None:
        self.circuit.operations += operations

    def cnot(self, control: int, target: int, line: Line) -> None:
        helper = self._borrow("helper", "X", "Z")
        zz, xx, last = self.circuit.new_result(), self.circuit.new_result(), self.circuit.new_result()
        self.add(Product("Z", (control, helper), zz, line), Product("X", (helper, target), xx, line))
        self.add(Read(helper, last, promptly=True))
        self.add(Pauli(control, "Z", xx), Pauli(target, "X", zz), Pauli(target, "X", last))

    def cnot_round_about(self, control: int, target: int, line: Line) -> None:
        spare, result = self._borrow("spare", "Z", "X"), self.circuit.new_result()
        self.cnot(control, spare, line)
        self.cnot(spare, target, line)
        self.add(Read(spare, result, promptly=True), Pauli(control, "Z", result))

    def gather(self, product: Product) -> None:
        spare = self._borrow("spare", product.basis, product.basis)
        for patch in product.patches:
            control, target = (patch, spare) if product.basis == "Z" else (spare, patch)
            self.cnot(control, target, product.line)
        self.add(Read(spare, product.result, promptly=True))

    def _borrow(self, name: str, prepared_in: Basis, read_in: Basis) -> int:
        logical_patches = self.circuit.patches
        logical_patches.append(LogicalPatch(name, state=EIGENSTATES[prepared_in][0], basis=read_in))
        self.add(Start(len(logical_patches) - 1, lazily=True))
        return len(logical_patches) - 1
