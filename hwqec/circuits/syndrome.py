"""The gates that measure one round of checks.

An ancilla meets its data qubits in this order, which lets all checks run at once. A fault half-way spreads to the
last two, and they lie across the logical operator of the same type, so it costs no distance:

    2   1        3   1
      Z            X
    4   3        4   2
"""

from collections.abc import Sequence

from hwqec.circuits.native import NativeWriter
from hwqec.layout.geometry import Basis, Check, Site
from hwqec.layout.placement import Layout

_ORDER: dict[Basis, tuple[Site, ...]] = {
    "Z": ((1, -1), (-1, -1), (1, 1), (-1, 1)),
    "X": ((1, -1), (1, 1), (-1, -1), (-1, 1)),
}


def write_checks(writer: NativeWriter, layout: Layout, checks: Sequence[Check]) -> None:
    """Add each check's value to its ancilla."""
    x_ancillas = [layout.qubits[check.site] for check in checks if check.basis == "X"]
    for ancilla in x_ancillas:
        writer.rotate("H", ancilla)
    for layer in range(4):
        for check in checks:
            dx, dy = _ORDER[check.basis][layer]
            site = (check.site[0] + dx, check.site[1] + dy)
            if site in check.data:
                _collect(writer, check.basis, layout.qubits[site], layout.qubits[check.site])
    for ancilla in x_ancillas:
        writer.rotate("H", ancilla)


def _collect(writer: NativeWriter, basis: Basis, source: int, sink: int) -> None:
    """Add the source's value in `basis` to the sink's."""
    writer.cx(*((source, sink) if basis == "Z" else (sink, source)))
