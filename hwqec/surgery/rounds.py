"""Unrolls phases into rounds: the checks that each measures, and the data qubits that it prepares and reads."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hwqec.surgery.compiling import Compiled
from hwqec.surgery.footprint import Footprint, Seam
from hwqec.surgery.geometry import Check, Patch, Site, opposite
from hwqec.surgery.operations import Life
from hwqec.surgery.phases import Phase
from hwqec.surgery.states import EIGENSTATES, Bloch, basis_of


class Boundary(NamedTuple):
    """The start or the end of a data qubit."""

    letter: str
    """The state that it is prepared in, or the basis that it is read in."""
    checks: tuple[Check, ...]
    """The checks on it that belong to its own patch or seam."""
    injected: Bloch | None = None
    """For the qubit that holds an injected state: that state, for which `letter` stands in."""


@dataclass(frozen=True)
class Round:
    """One layer of measurements and the gates that lead up to it."""

    phase: Phase
    is_first: bool
    is_last: bool
    prepare: Mapping[Site, Boundary]
    checks: tuple[Check, ...]
    read: Mapping[Site, Boundary]


def unroll(
    compiled: Compiled,
    phases: Sequence[Phase],
    footprint: Footprint,
    ancilla_of: Callable[[Check], Site],
    *,
    quick_merges: bool,
) -> Iterator[Round]:
    """Data qubits are read along with the last round's ancillas, which saves them one readout's wait."""
    count = 0
    for phase in phases:
        patches = {patch: footprint.patch_at[compiled.cells[patch]] for patch in phase.living}
        seams = [footprint.seam_at[merge.join] for merge in phase.merges]
        prepare: dict[Site, Boundary] = {}
        read: dict[Site, Boundary] = {}
        for patch in phase.starting:
            prepare |= _preparation(patches[patch], compiled.lives[patch])
        for patch in phase.ending:
            read |= _reading(patches[patch], compiled.lives[patch])
        for seam in seams:
            across = opposite(seam.basis)
            prepare |= _boundaries(seam.data, seam.merged, EIGENSTATES[across][0])
            read |= _boundaries(seam.data, seam.merged, across)

        merging = {patch for merge in phase.merges for patch in merge.patches}
        apart = [patch for number, patch in patches.items() if number not in merging]
        rivalries = _rivalries(seams, apart, ancilla_of, quick_merges)
        for index in range(phase.rounds):
            is_first, is_last = index == 0, index == phase.rounds - 1
            checks = tuple(rivals[count % len(rivals)] for rivals in rivalries)
            yield Round(phase, is_first, is_last, prepare if is_first else {}, checks, read if is_last else {})
            count += 1


def _preparation(patch: Patch, life: Life) -> dict[Site, Boundary]:
    if not life.injected:
        return _eigenstate(patch, life.state)
    around = {s: Boundary(EIGENSTATES[basis][0], patch.checks_on[s]) for s, basis in patch.bases_around_middle.items()}
    return around | {patch.middle: Boundary(life.state, (), life.injected)}


def _eigenstate(patch: Patch, state: str) -> dict[Site, Boundary]:
    """Every qubit starts in the patch's state, unless an even number of them would then flip its logical operator."""
    basis = basis_of(state)
    if len(patch.logical(basis, patch.middle)) % 2:
        return _boundaries(patch.data, patch, state)
    flipped_line = patch.logical(opposite(basis), patch.middle)
    return _boundaries(patch.data, patch, EIGENSTATES[basis][0]) | _boundaries(flipped_line, patch, state)


def _reading(patch: Patch, life: Life) -> dict[Site, Boundary]:
    if life.basis != "Y":
        return _boundaries(patch.data, patch, life.basis)
    around = {site: Boundary(basis, patch.checks_on[site]) for site, basis in patch.bases_around_middle.items()}
    return around | {patch.middle: Boundary("Y", ())}


def _boundaries(sites: Iterable[Site], patch: Patch, letter: str) -> dict[Site, Boundary]:
    return {site: Boundary(letter, patch.checks_on[site]) for site in sites}


def _rivalries(
    seams: Sequence[Seam], apart: Sequence[Patch], ancilla_of: Callable[[Check], Site], quick_merges: bool
) -> list[list[Check]]:
    """The checks on each ancilla, which get it in alternate rounds. Compact patches share some, and lent checks may.

    A check that is measured every other round is a short cut in time. So a seam's new check keeps the ancilla on its
    own site. In a quick merge, one of d rounds and not 2d - 1, every check of the merged patch keeps its ancilla.
    """
    merged = [check for seam in seams for check in seam.merged.checks]
    by_ancilla = defaultdict(list)
    for check in merged + [check for patch in apart for check in patch.checks]:
        by_ancilla[ancilla_of(check)].append(check)
    favoured = set(merged) if quick_merges else set()
    new = {check for seam in seams for check in seam.new_checks}
    rivalries = []
    for rivals in by_ancilla.values():
        sites_of_new = {check.site for check in rivals if check in new}
        rivals = [check for check in rivals if check in new or check.site not in sites_of_new]
        rivalries.append([check for check in rivals if check in favoured] or rivals)
    return rivalries
