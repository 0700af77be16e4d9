"""The gates that measure one round of checks.

An ancilla meets its data qubits in this order, which lets all checks run at once. A fault half-way spreads to the
last two, and they lie across the logical operator of the same type, so it costs no distance:

    2   1        3   1
      Z            X
    4   3        4   2
"""

from collections.abc import Sequence
from typing import NamedTuple

from hwqec.circuits.native import NativeWriter
from hwqec.layout.placement import Layout
from hwqec.layout.routes import Route
from hwqec.surgery.geometry import Basis, Check, Site

_ORDER: dict[Basis, tuple[Site, ...]] = {
    "Z": ((1, -1), (-1, -1), (1, 1), (-1, 1)),
    "X": ((1, -1), (1, 1), (-1, -1), (-1, 1)),
}


class Reading(NamedTuple):
    """An ancilla as it was read in the round before (`fresh` false), or as it will be read in this one."""

    site: Site
    fresh: bool


def write_checks(writer: NativeWriter, layout: Layout, checks: Sequence[Check]) -> dict[Check, list[Reading]]:
    """Add each check's value to its ancilla. Returns the readings whose parity is that value.

    A bridged check runs whole, ahead of the standard layers, so it commutes with the others whatever their order.
    """
    readings = {}
    written: set[Site] = set()
    for check in checks:
        ancilla = layout.ancilla_of(check)
        readings[check] = [Reading(ancilla, fresh=False), Reading(ancilla, fresh=True)]
        if route := layout.routes.get(check):
            _write_route(writer, layout, check.basis, route)
            readings[check] += [Reading(helper, fresh=helper in written) for helper in route.helpers]
            written.add(ancilla)
    _write_standard_layers(writer, layout, [check for check in checks if check not in layout.routes])
    return readings


def _write_route(writer: NativeWriter, layout: Layout, basis: Basis, route: Route) -> None:
    turned = [layout.qubits[site] for site in (route.root, *route.helpers) if basis == "X"]
    for ancilla in turned:
        writer.rotate("H", ancilla)
    for child, parent in route.gates:
        _collect(writer, basis, layout.qubits[child], layout.qubits[parent])
    for ancilla in turned:
        writer.rotate("H", ancilla)


def _write_standard_layers(writer: NativeWriter, layout: Layout, checks: Sequence[Check]) -> None:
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
