"""Tells the measurements of a code's checks from the readout of its data."""

from collections.abc import Mapping

Check = tuple[int, ...]
"""The qubits that one measurement reads: an ancilla, or those of a Pauli product."""


def checks_among(readings: Mapping[Check, int], brief: set[Check], partners: Mapping[int, set[int]]) -> set[Check]:
    """A check is read in several rounds, or serves for one alone. Data goes through several and is then read once.

    `readings` counts the rounds in which each is read, and the `brief` have all their gates in one.
    """
    repeated = {read for read, rounds in readings.items() if rounds > 1}
    data = _brief_data(_lone_qubits(brief - repeated), _lone_qubits(repeated), partners)
    return (repeated | brief) - {(qubit,) for qubit in data}


def _brief_data(doubtful: set[int], ancillas: set[int], partners: Mapping[int, set[int]]) -> set[int]:
    """Data whose checks are read only once is brief too, but its gates are with ancillas, and theirs with data."""
    known_data = set(partners) - doubtful - ancillas
    found: set[int] = set()
    while True:
        ancillas = ancillas | {qubit for qubit in doubtful - found if partners[qubit] & (known_data | found)}
        more = {qubit for qubit in doubtful - found - ancillas if partners[qubit] & ancillas}
        if not more:
            return found
        found |= more


def _lone_qubits(reads: set[Check]) -> set[int]:
    return {read[0] for read in reads if len(read) == 1}
