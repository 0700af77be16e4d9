"""Builds the round that reads logical Y in place, or prepares it. Stim finds the records behind each of its flows."""

from collections.abc import Hashable, Mapping
from functools import lru_cache

import stim

from hwqec.circuits.check_round import product_of
from hwqec.circuits.flows import Flow, Label, Round
from hwqec.circuits.ideal import IdealGate, elementary_gates
from hwqec.circuits.lowering import Readout
from hwqec.layout.placement import Layout
from hwqec.surgery.geometry import Check, Site
from hwqec.surgery.y_in_place import YPatch

_Letters = Mapping[Site, str]


def y_round(layout: Layout, patch: YPatch, crossing: Site, name: Hashable, *, prepares: bool) -> Round:
    """Build the round that reads or prepares the logical value `name`: Y on the column and row nearest `crossing`."""
    unitary, measured, records = _solved(patch, crossing, prepares)
    qubit_of = [layout.qubits[site] for site in patch.sites]
    gates = [IdealGate(gate.name, tuple(qubit_of[wire] for wire in gate.qubits)) for gate in elementary_gates(unitary)]

    def flow_of(letters: _Letters, sites: list[Site], *, goes_in: bool, label: Label | None = None) -> Flow:
        product = sum(product_of(layout, letter, [site]) for site, letter in letters.items())
        qubits = tuple(layout.qubits[site] for site in sites)
        return Flow(product, 0, qubits, label) if goes_in else Flow(0, product, qubits, by_last_reading=qubits)

    flows = []
    for (letters, goes_in, check), sites in zip(_operators(patch, crossing, prepares), records, strict=True):
        flows.append(flow_of(letters, sites, goes_in=goes_in, label=Label(check.basis, check.site) if check else None))
    readouts = {}
    for site in measured:
        readout = Readout(layout.qubits[site], "rest" if site == patch.corner else "reset", site != patch.corner)
        readouts[readout] = Label("reread", site)
    fresh = [*patch.ancillas, *[patch.corner] * prepares]
    return Round(
        tuple(layout.qubits[site] for site in fresh), tuple(gates), readouts, tuple(flows[:-1]), {name: flows[-1]}
    )


def _operators(patch: YPatch, crossing: Site, prepares: bool) -> list[tuple[_Letters, bool, Check | None]]:
    """List the operators of the round's flows, each with whether it goes in, and its check. Logical Y is the last."""
    operators: list[tuple[_Letters, bool, Check | None]] = []
    for checks, goes_in in ((patch.patch.checks, not prepares), (patch.spent_checks, prepares)):
        operators += [(dict.fromkeys(check.data, check.basis), goes_in, check) for check in checks]
    row, column = patch.patch.logical("X", crossing), patch.patch.logical("Z", crossing)
    logical = dict.fromkeys(row, "X") | dict.fromkeys(column, "Z") | dict.fromkeys(row & column, "Y")
    return [*operators, (logical, not prepares, None)]


@lru_cache(maxsize=256)
def _solved(patch: YPatch, crossing: Site, prepares: bool) -> tuple[stim.Circuit, list[Site], list[list[Site]]]:
    """Return the round's gates, the sites that it reads, and for each operator the sites that give its value."""
    index_of = {site: index for index, site in enumerate(patch.sites)}
    with_corner = [*patch.ancillas, patch.corner]
    fresh, measured = (with_corner, list(patch.ancillas)) if prepares else (list(patch.ancillas), with_corner)
    start, end = (
        stim.Circuit(" ".join([gate, *(str(index_of[site]) for site in sites)]))
        for gate, sites in (("R", fresh), ("M", measured))
    )
    ends = []
    for letters, goes_in, _ in _operators(patch, crossing, prepares):
        product = stim.PauliString("*".join(f"{letter}{index_of[site]}" for site, letter in letters.items()))
        ends.append({"input" if goes_in else "output": product})
    flipped = patch.unitary + stim.Circuit(f"X {index_of[patch.corner]}")
    for unitary in (patch.unitary, flipped):  # the one gives Y, and the other -Y
        gates = unitary.inverse() if prepares else unitary
        records = (start + gates + end).solve_flow_measurements([stim.Flow(**flow_end) for flow_end in ends])
        if (start + gates + end).has_flow(stim.Flow(**ends[-1], measurements=records[-1])):
            break
    return gates, measured, [[measured[record] for record in found] for found in records]
