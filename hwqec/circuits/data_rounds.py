"""Builds the rounds that prepare data qubits and read them, one by one."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from hwqec.circuits.check_round import product_of
from hwqec.circuits.flows import Flow, Label, Round
from hwqec.circuits.ideal import IdealGate
from hwqec.circuits.lowering import Readout
from hwqec.compiler.operations import LogicalPatch
from hwqec.layout.placement import Layout
from hwqec.surgery.geometry import Basis, Check, Patch, Site, in_reading_order
from hwqec.surgery.states import EIGENSTATES, GATE_TO_Z, INJECT, PREPARING_GATES


class Region(NamedTuple):
    """Holds data qubits of a patch or a seam, each with the state that it starts in or the basis that it is read in."""

    checks: Sequence[Check]
    letters: Mapping[Site, str]

    @classmethod
    def all_in(cls, letter: str, sites: Iterable[Site], patch: Patch) -> "Region":
        return cls(patch.checks, dict.fromkeys(sites, letter))


def preparation(layout: Layout, regions: Sequence[Region], injected: Mapping[Site, LogicalPatch]) -> Round:
    """Build the round that prepares the regions' data qubits. The `injected` qubits have the letter `INJECT`."""
    states = {site: state for region in regions for site, state in region.letters.items()}
    gates = []
    for site in in_reading_order(states):
        names = [INJECT] if site in injected else PREPARING_GATES[states[site]]
        gates += [IdealGate(name, (layout.qubits[site],), injected.get(site)) for name in names]
    flows = [Flow(0, product_of(layout, check.basis, sites)) for check, sites in _fixed_checks(regions, EIGENSTATES)]
    return Round(tuple(layout.qubits[site] for site in states), tuple(gates), flows=tuple(flows))


def readout(layout: Layout, regions: Sequence[Region], values: Mapping[Hashable, Collection[Site]]) -> Round:
    """Build the round that reads the regions' data qubits. Each of `values` is the parity of some of those qubits.

    They are read along with the last round's ancillas, which saves the data one wait.
    """
    bases = {site: basis for region in regions for site, basis in region.letters.items()}

    def flow_of(sites: Collection[Site], label: Label | None = None) -> Flow:
        start = sum(product_of(layout, bases[site], [site]) for site in sites)
        return Flow(start, 0, tuple(layout.qubits[site] for site in sites), label)

    checks = sorted(_fixed_checks(regions, {"X": "X", "Z": "Z"}), key=lambda pair: (pair[1][-1][::-1], pair[0].site))
    in_order = in_reading_order(bases)
    return Round(
        gates=tuple(IdealGate(GATE_TO_Z[bases[site]], (layout.qubits[site],)) for site in in_order),
        readouts={Readout(layout.qubits[site], "rest"): Label("reread", site, delay=1) for site in in_order},
        flows=tuple(flow_of(sites, Label(check.basis, check.site, delay=1)) for check, sites in checks),
        logical_flows={name: flow_of(sites) for name, sites in values.items()},
        shares_layer=True,
    )


def _fixed_checks(
    regions: Sequence[Region], letters_of: Mapping[Basis, str]
) -> Iterator[tuple[Check, tuple[Site, ...]]]:
    """Yield each check whose qubits in a region are all in the check's own basis, with those qubits."""
    for checks, letters in regions:
        for check in checks:
            sites = in_reading_order(check.data.intersection(letters))
            if sites and all(letters[site] in letters_of[check.basis] for site in sites):
                yield check, sites
