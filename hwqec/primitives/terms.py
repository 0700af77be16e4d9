"""Observables as weighted terms, grouped into those that one circuit can read together.

A term is spelled as Qiskit spells it, with qubit 0 last. It may hold projectors, such as 0 or +, beside I, X, Y and Z.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hwqec.base.bits import Bools, Floats

_BASIS_OF = {"I": "I"} | {letter: letters[0] for letters in ("Z01", "X+-", "Yrl") for letter in letters}
_VALUES_OF = dict.fromkeys("XYZ", (1, -1)) | dict.fromkeys("0+r", (1, 0)) | dict.fromkeys("1-l", (0, 1))
"""What each letter is worth if its qubit reads 0, and if it reads 1."""
_REGISTER = "hwqec_terms"


def grouped(terms: Iterable[str]) -> dict[str, str]:
    """Map each term but the identity to the bases of its group. Terms that agree qubit by qubit share a group."""
    groups: list[tuple[str, list[str]]] = []
    for term in sorted(set(terms), key=lambda term: (term.count("I"), term)):
        bases = "".join(map(_BASIS_OF.__getitem__, term))
        if not bases.strip("I"):
            continue
        for index, (others, members) in enumerate(groups):
            if all("I" in pair or pair[0] == pair[1] for pair in zip(bases, others, strict=True)):
                joined = "".join(other if mine == "I" else mine for mine, other in zip(bases, others, strict=True))
                groups[index] = joined, [*members, term]
                break
        else:
            groups.append((bases, [term]))
    return {term: bases for bases, members in groups for term in members}


def read_in(circuit: Any, bases: str) -> Any:
    """Add the readings of a group to a copy of a circuit. They are its last outcomes, in the order of their qubits."""
    from qiskit import ClassicalRegister

    letters = {qubit: letter for qubit, letter in enumerate(reversed(bases)) if letter != "I"}
    read = circuit.copy()
    read.add_register(register := ClassicalRegister(len(letters), _REGISTER))
    for qubit, letter in letters.items():
        if letter == "Y":
            read.sdg(qubit)
        if letter != "Z":
            read.h(qubit)
    read.measure(list(letters), register)
    return read


def weighted_sums(terms: Mapping[str, float], bases: str, outcomes: Bools) -> Floats:
    """Give each shot's sum of some terms of the group that was read in `bases`."""
    qubits = [qubit for qubit, letter in enumerate(reversed(bases)) if letter != "I"]
    bits, sums = outcomes[:, -len(qubits) :].astype(np.intp), np.zeros(len(outcomes))
    for term, weight in terms.items():
        letters = [(column, term[-1 - qubit]) for column, qubit in enumerate(qubits) if term[-1 - qubit] != "I"]
        sums += weight * np.prod([np.take(_VALUES_OF[letter], bits[:, column]) for column, letter in letters], axis=0)
    return sums
