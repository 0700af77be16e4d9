"""The one mechanism that turns measured checks into detectors.

Every detector lives on one plaquette. For each plaquette we keep what is known: disjoint sets of its data qubits
whose product has a known value, that value being the parity of some measurement records. Preparations, checks and
readouts all update this knowledge, and measuring what is known already gives a detector. The first rounds, both
ends of a merge, the shared ancilla and the final readout need no cases of their own.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from operator import xor

from hwqec.circuits.schedule import Parity
from hwqec.surgery.footprint import Footprint
from hwqec.surgery.geometry import Basis, Check, Site, colour

Records = frozenset[int]
Support = frozenset[Site]


def parity_of(values: Iterable[Records]) -> Records:
    return reduce(xor, values, frozenset())


@dataclass
class _Plaquette:
    basis: Basis
    site: Site
    known: dict[Support, Records] = field(default_factory=dict)

    def disturb(self, support: Support) -> None:
        """The other basis is measured on `support`. Of two products that it randomises, their product survives."""
        hit = {piece: self.known.pop(piece) for piece in list(self.known) if len(piece & support) % 2}
        if len(hit) == 2:
            self.known[frozenset().union(*hit)] = parity_of(hit.values())

    def forget(self, support: Support) -> None:
        self.known = {piece: value for piece, value in self.known.items() if not piece & support}

    def learn(self, support: Support, value: Records, kept: Records) -> Records | None:
        """Take in a measured product, to be known as `kept`. Returns a detector's records if its value was known."""
        touched = {piece: self.known.pop(piece) for piece in list(self.known) if piece & support}
        covered = frozenset().union(*touched)
        comparison = value ^ parity_of(touched.values())
        self.known[support] = kept
        if covered > support:
            self.known[covered - support] = comparison
        return comparison if covered == support else None


class DetectorFinder:
    """Feed it an experiment's events in order; it collects `detectors`.

    A seam's new checks are compared only with each other, within one merge. Comparing them with a preparation, a
    readout or another merge would make a logical outcome a product of detectors, and the decoder would then
    "correct" it on any input at all.
    """

    def __init__(self, footprint: Footprint) -> None:
        self.detectors: list[Parity] = []
        self._footprint = footprint
        self._plaquettes = {check.site: _Plaquette(check.basis, check.site) for check in footprint.all_checks}
        self._around: dict[Site, list[_Plaquette]] = defaultdict(list)
        for ancilla, data in footprint.links:
            self._around[data].append(self._plaquettes[ancilla])

    def prepare(self, site: Site, basis: str, value: Records, checks: Iterable[Check]) -> None:
        """`checks` are those of the qubit's own patch or seam."""
        for plaquette in self._around[site]:
            plaquette.forget(frozenset([site]))
        self.read(site, basis, value, checks, round_index=0)

    def split(self, new_checks: Iterable[Check]) -> None:
        for check in new_checks:
            self._plaquettes[check.site].forget(check.data)

    def measure(self, values: Mapping[Check, Records], kept: Mapping[Check, Records], round_index: int) -> None:
        """One round of commuting checks, each with the records whose parity is its value.

        Where an ancilla is read twice, its first reading is compared with the past and its last is `kept` for the
        future. The detector between the two is then a node in the middle of the edge that a misread would make,

            D(t) -- r -- D(t + 2)

        so every fault stays an edge, and matching weighs the readings exactly.
        """
        for check in values:
            self._disturb(check.basis, check.data)
        for check, value in values.items():
            self._learn(self._plaquettes[check.site], check.data, value, kept[check], round_index)

    def confirm_unchanged(self, site: Site, change: Records, round_index: int) -> None:
        """An ancilla that only passed a value on must read as it did before."""
        self.detectors.append(Parity(tuple(sorted(change)), colour(site, self._footprint.parity), (*site, round_index)))

    def read(self, site: Site, basis: str, value: Records, checks: Iterable[Check], round_index: int) -> None:
        self._disturb(basis, frozenset([site]))
        own = {check.site for check in checks if check.basis == basis}
        for plaquette in self._around[site]:
            if plaquette.site in own:
                self._learn(plaquette, frozenset([site]), value, value, round_index)

    def _disturb(self, basis: str, support: Support) -> None:
        nearby = {plaquette.site: plaquette for site in support for plaquette in self._around[site]}
        for plaquette in nearby.values():
            if plaquette.basis != basis:
                plaquette.disturb(support)

    def _learn(self, plaquette: _Plaquette, support: Support, value: Records, kept: Records, round_index: int) -> None:
        if records := plaquette.learn(support, value, kept):
            self.detectors.append(Parity(tuple(sorted(records)), plaquette.basis, (*plaquette.site, round_index)))
