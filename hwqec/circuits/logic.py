"""The experiment one level up: its logical outcomes, and which parities of them are certain.

This is worked out on a small circuit of logical qubits, apart from the physical one, so that the two can be held
against each other.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import stim

from hwqec.circuits.detectors import Records, parity_of
from hwqec.circuits.phases import patch_bases, patch_states
from hwqec.surgery.experiment import Experiment, Setting
from hwqec.surgery.geometry import Basis, Check, Footprint, Seam, Site, opposite

_PREPARATIONS = {"0": ("R",), "1": ("R", "X"), "+": ("RX",), "-": ("RX", "Z")}

# The CNOT is complete only up to Z^b on the control and X^(a+c) on the target. These flip the readouts instead.
_CNOT_FRAME: dict[tuple[str, Basis], tuple[str, ...]] = {
    ("control", "X"): ("M_XX",),
    ("target", "Z"): ("M_ZZ", "helper"),
}


@dataclass(frozen=True)
class Outcome:
    """A logical bit that is reported: the parity of some logical measurements."""

    name: str
    basis: Basis
    measurements: tuple[str, ...]


@dataclass(frozen=True)
class Certainty:
    """Outcomes whose parity is `value` in every faultless shot. Each becomes an observable."""

    outcomes: tuple[Outcome, ...]
    value: bool


def merge_name(seam: Seam) -> str:
    return f"M_{seam.basis * 2}"


def outcomes_of(experiment: Experiment, setting: Setting) -> list[Outcome]:
    merges = [Outcome(merge_name(seam), seam.basis, (merge_name(seam),)) for seam in experiment.footprint.seams]
    bases = patch_bases(experiment, setting)
    return merges + [
        Outcome(name, bases[name], (name, *_CNOT_FRAME.get((name, bases[name]), ()))) for name in experiment.patches
    ]


def certainties_of(experiment: Experiment, setting: Setting) -> list[Certainty]:
    """The smallest sets of outcomes with a certain parity; no outcome is in two of them."""
    circuit, order = _logical_circuit(experiment, setting)
    outcomes = outcomes_of(experiment, setting)
    found: list[Certainty] = []
    for size in range(1, len(outcomes) + 1):
        for subset in itertools.combinations(outcomes, size):
            if any(set(subset) & set(certainty.outcomes) for certainty in found):
                continue
            records = parity_of(frozenset([order.index(name)]) for outcome in subset for name in outcome.measurements)
            for value, sign in ((False, "+"), (True, "-")):
                if circuit.has_flow(stim.Flow(output=stim.PauliString(sign), measurements=sorted(records))):
                    found.append(Certainty(subset, value))
    return found


def logical_records(
    footprint: Footprint,
    bases: Mapping[str, Basis],
    first_values: Mapping[Check, Records],
    reads: Mapping[Site, Records],
) -> dict[str, Records]:
    """The physical records behind each logical measurement."""
    records = {
        name: parity_of(reads[site] for site in patch.logical(bases[name], footprint.pivot))
        for name, patch in footprint.patches.items()
    }
    for seam in footprint.seams:
        records[merge_name(seam)] = parity_of(first_values[check] for check in seam.new_checks)
        # The split's frame: the logical operator that crossed the seam leaves a piece on the seam's own data qubit.
        across, heir = opposite(seam.basis), seam.patches[0]
        if bases[heir] == across:
            records[heir] ^= parity_of(reads[site] for site in seam.merged.logical(across, footprint.pivot) & seam.data)
    return records


def _logical_circuit(experiment: Experiment, setting: Setting) -> tuple[stim.Circuit, list[str]]:
    """The circuit on one qubit a patch, and the names of its measurements in order."""
    footprint = experiment.footprint
    qubit = {name: index for index, name in enumerate(footprint.patches)}
    circuit = stim.Circuit()
    for name, state in patch_states(experiment, setting).items():
        for gate in _PREPARATIONS[state]:
            circuit.append(gate, [qubit[name]])
    for seam in footprint.seams:
        circuit.append(f"M{seam.basis * 2}", [qubit[name] for name in seam.patches])
    for name, basis in patch_bases(experiment, setting).items():
        circuit.append(f"M{basis}", [qubit[name]])
    return circuit, [*map(merge_name, footprint.seams), *footprint.patches]
