"""Handles Pauli strings as people write them: `XZZXI`, `-X_Z`, or with qubits counted from 0, `X0 Z3` and `X0*Z3`."""

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import stim

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_STUDY_QUBITS

Pauli: TypeAlias = str | stim.PauliString

_SEPARATORS = re.compile(r"[\s,;*\u2297]+")
_DENSE = re.compile(r"[IXYZ_]+")
_FACTOR = re.compile(r"([IXYZ])_?([0-9]{1,9})(?![0-9])")


def parse_paulis(given: Sequence[Pauli], qubits: int | None = None) -> list[stim.PauliString]:
    """Read Pauli strings as operators that are all on one number of qubits.

    That is `qubits`, else the length of the strings with a letter for every qubit, else as many as are named.

    >>> [str(pauli) for pauli in parse_paulis(["xzi", "-Y1", "X0 Z2"])]
    ['+XZ_', '-_Y_', '+X_Z']
    """
    parsed = [_parse(pauli) for pauli in given]
    if qubits is None:
        dense = (len(pauli) for pauli, is_dense in parsed if is_dense)
        qubits = next(dense, max((len(pauli) for pauli, _ in parsed), default=0))
    for text, (pauli, is_dense) in zip(given, parsed, strict=True):
        if is_dense and len(pauli) != qubits:
            raise HwqecError(
                f"{_quoted(text)} has {len(pauli)} letters, and there are {qubits} qubits. "
                "Give a letter for each, or number them, as in 'X0 Z3'."
            )
        if len(pauli) > qubits:
            raise HwqecError(f"{_quoted(text)} names qubit {len(pauli) - 1}; the qubits are 0 to {qubits - 1}.")
    return [pauli * stim.PauliString(qubits) for pauli, _ in parsed]


def pauli_on(qubits: Iterable[int], letter: str, count: int) -> stim.PauliString:
    pauli = stim.PauliString(count)
    for qubit in qubits:
        pauli[int(qubit)] = letter
    return pauli


def positions(pauli: stim.PauliString) -> list[int]:
    """List the positions of the ones in a Pauli string's binary vector, in which the X part comes before the Z part."""
    return np.flatnonzero(np.concatenate(pauli.to_numpy())).tolist()


def pauli_at(ones: Iterable[int], qubits: int) -> stim.PauliString:
    """Build the Pauli string whose binary vector has these ones. This undoes `positions`, up to sign."""
    bits = np.bincount(np.fromiter(ones, np.int64), minlength=2 * qubits) % 2 == 1
    return stim.PauliString.from_numpy(xs=bits[:qubits], zs=bits[qubits:])


def dense_text(pauli: stim.PauliString) -> str:
    return str(pauli).lstrip("+").replace("_", "I")


def sparse_text(pauli: stim.PauliString) -> str:
    factors = " ".join(f"{'IXYZ'[pauli[qubit]]}{qubit}" for qubit in pauli.pauli_indices())
    return ("-" if pauli.sign == -1 else "") + (factors or "I")


def _parse(given: Pauli) -> tuple[stim.PauliString, bool]:
    """Return the operator, and whether it was spelled with a letter for every qubit."""
    text = _SEPARATORS.sub("", str(given).replace("\u2212", "-"))
    sign, body = -1 if text.startswith("-") else 1, (text[1:] if text.startswith(("+", "-")) else text).upper()
    if re.match(r"[+-]?i_*[IXYZ]", text):
        raise HwqecError(f"{_quoted(given)} has an imaginary sign, so it cannot be measured.")
    if _DENSE.fullmatch(body):
        _require_size(len(body), given)
        return sign * stim.PauliString(body), True
    if not body or _FACTOR.sub("", body) or re.search(r"[0-9][\s,;*]+[0-9]", str(given)):
        raise HwqecError(f"{_quoted(given)} is not a Pauli string. Write one like XZZXI, or like 'X0 Z3'.")
    factors = _FACTOR.findall(body)
    _require_size(max(int(qubit) for _, qubit in factors) + 1, given)
    if len({int(qubit) for _, qubit in factors}) < len(factors):
        raise HwqecError(f"{_quoted(given)} names a qubit twice. Give each qubit one letter.")
    return sign * stim.PauliString("*".join(f"{letter}{int(qubit)}" for letter, qubit in factors)), False


def _require_size(qubits: int, given: Pauli) -> None:
    if qubits > MAX_STUDY_QUBITS:
        raise HwqecError(f"{_quoted(given)} acts on {qubits:,} qubits; a study takes at most {MAX_STUDY_QUBITS:,}.")


def _quoted(given: Pauli) -> str:
    text = str(given).strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
