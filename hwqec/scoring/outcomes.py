"""A circuit's logical outcomes, as measured and as decoded."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from hwqec.base.bits import Bools, Packed, parity, row_counts
from hwqec.base.errors import HwqecError
from hwqec.base.gf2 import Span, ones, vector
from hwqec.circuits.circuit import Circuit
from hwqec.compiler.logic import lightest_basis

_MOST_LISTED_WHOLE = 8
"""Up to this many outcomes every combination is listed, also one that never occurred."""


@dataclass(frozen=True)
class Outcomes:
    """This counts the shots that gave each combination of logical outcomes. A key has one bit for each of `names`."""

    names: tuple[str, ...]
    raw: dict[str, int]
    decoded: dict[str, int]
    not_decoded: tuple[str, ...] = ()
    """The outcomes that no observable protects. `decoded` has them as they were read."""
    ideal: dict[str, float] | None = None
    """The chance of each key without noise. None for more than 12 outcomes, or for a job that a release saved."""
    registers: dict[str, list[str | None]] | None = None
    """The outcome in each bit of each of Qiskit's registers. Any other program has one, without a name."""

    @classmethod
    def of(cls, circuit: Circuit, raw: dict[str, int], decoded: dict[str, int]) -> "Outcomes":
        names = tuple(circuit.outcomes)[len(circuit.signs) :]
        unprotected = names if circuit.is_bare else _not_decoded(circuit)
        ideal = circuit.ideal and dict.fromkeys(decoded, 0.0) | circuit.ideal
        return cls(
            names, raw, decoded, tuple(name for name in unprotected if name in names), ideal, registers_of(circuit)
        )

    @property
    def is_from_qiskit(self) -> bool:
        return bool(self.registers) and "" not in (self.registers or ())

    def as_qiskit_keys(self, counts: dict[str, int]) -> dict[str, int]:
        """Key counts as Qiskit does: by register and classical bit, each with the last one first."""
        if self.registers is None:
            raise HwqecError(
                "A release saved this job without its circuit's registers, so Qiskit's keys are not known. "
                "`outcomes.decoded` has the counts in the order of the measurements."
            )
        keyed = Counter[str]()
        for key, count in counts.items():
            bit_of: dict[str | None, str] = {None: "0", **dict(zip(self.names, key, strict=True))}
            keyed[
                " ".join("".join(map(bit_of.__getitem__, bits)) for bits in self.registers.values() if bits)[::-1]
            ] += count
        return dict(sorted((+keyed).items()))

    @property
    def stages(self) -> dict[str, dict[str, int]]:
        """Return the counts before and after decoding, under labels that say what they are."""
        if self.not_decoded == self.names:
            return {"undecoded": self.raw}
        exceptions = f" but for {' '.join(self.not_decoded)}" if self.not_decoded else ""
        return {"undecoded": self.raw, f"decoded{exceptions}": self.decoded}

    @property
    def merge_count(self) -> int:
        return sum(name.startswith("M_") for name in self.names)

    def reads_as_kets(self, state: str | None) -> bool:
        """Say whether the outcomes are a few merges and then the patches' readouts, as in a built-in experiment."""
        return state is not None and len(self.names) <= 6

    def commonest(self, most: int) -> list[str]:
        """List the keys of the most frequent decoded outcomes, in binary order."""
        occurred = [key for key, count in self.decoded.items() if count or self.raw.get(key)]
        return sorted(sorted(occurred, key=self.decoded.__getitem__, reverse=True)[:most])


def registers_of(circuit: Circuit) -> dict[str, list[str | None]] | None:
    if circuit.registers or "# instruction " in (circuit.program or ""):
        return circuit.registers
    return {"": [*list(circuit.outcomes)[len(circuit.signs) :]]}


class OutcomeReader:
    """A reader gives each shot's logical outcomes as a row of bits, with the first outcome in the highest bit."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._corrections = _corrections(circuit)

    def read(self, measurements: Packed, predictions: Packed) -> tuple[Packed, Packed]:
        """Return each shot's logical outcomes: first as measured, then as the decoder corrects them."""
        circuit = self._circuit
        raw = np.zeros((len(measurements), (len(circuit.outcomes) + 7) // 8), np.uint8)
        decoded = raw.copy()
        for index, (name, records) in enumerate(circuit.outcomes.items()):
            bit = parity(measurements, records) ^ np.uint8(name in circuit.inverted)
            raw[:, index // 8] |= bit << 7 - index % 8
            bit ^= parity(predictions, self._corrections[name])
            decoded[:, index // 8] |= bit << 7 - index % 8
        return raw, decoded

    def accepted(self, outcomes: Packed) -> Bools:
        """Find the shots in which no rotation's sign is 1."""
        accepted = np.ones(len(outcomes), np.bool_)
        for name in self._circuit.signs:
            accepted &= outcome_bits(self._circuit, outcomes, name) == 0
        return accepted

    def unexpected(self, outcomes: Packed) -> dict[str, Bools]:
        """Find, for each of the circuit's `expected` parities, the shots in which it is wrong."""
        wrong = {}
        for names, value in self._circuit.expected:
            wrong[" ^ ".join(names)] = (
                np.bitwise_xor.reduce([outcome_bits(self._circuit, outcomes, name) for name in names]) != value
            )
        return wrong


def outcome_bits(circuit: Circuit, outcomes: Packed, name: str) -> Packed:
    index = list(circuit.outcomes).index(name)
    return np.asarray(outcomes[:, index // 8] >> 7 - index % 8 & 1)


def outcome_ones_in(circuit: Circuit, outcomes: Packed) -> dict[str, int]:
    """Count the shots in which each outcome was 1."""
    return {name: int(np.count_nonzero(outcome_bits(circuit, outcomes, name))) for name in circuit.outcomes}


def outcome_counts(circuit: Circuit, outcomes: Packed) -> dict[str, int]:
    """Count the rows that `OutcomeReader` gives by their bits, leaving out the signs of rotations."""
    signs = len(circuit.signs)
    width = len(circuit.outcomes) - signs
    listed = {f"{value:0{width}b}": 0 for value in range(2**width)} if width <= _MOST_LISTED_WHOLE else {}
    for row, count in sorted(row_counts(outcomes).items()):
        bits = f"{int.from_bytes(row):0{8 * len(row)}b}"[signs : signs + width]
        listed[bits] = listed.get(bits, 0) + count
    return listed


def _corrections(circuit: Circuit) -> dict[str, list[int]]:
    """Map each outcome to the observables whose predicted flips correct it.

    A decoder says which parities are wrong, and not which outcome in them. One that is random by itself has no right
    value to go back to, so the latest outcomes that can mend the parities are the ones that change.
    """
    latest_first = list(reversed(list(circuit.outcomes)))
    span = Span(vector(i for i, names in enumerate(circuit.observables) if name in names) for name in latest_first)
    corrections: dict[str, list[int]] = {name: [] for name in latest_first}
    for observable in range(len(circuit.observables)):
        for position in span.terms(1 << observable) or ():
            corrections[latest_first[position]].append(observable)
    return corrections


def _not_decoded(circuit: Circuit) -> tuple[str, ...]:
    """Name the outcomes of the certain parities that no observable covers, as where a program names only some."""
    names = list(circuit.outcomes)
    if not circuit.observables:
        return tuple(names)
    covered = Span(vector(map(names.index, observable)) for observable in circuit.observables)
    certain = circuit.noiseless.certain_products(list(circuit.outcomes.values()))
    if len(certain) == len(circuit.observables):
        return ()
    left_out = {
        index for product in lightest_basis(certain) if covered.terms(product) is None for index in ones(product)
    }
    return tuple(names[index] for index in sorted(left_out))


def ket(bits: str, basis: str) -> str:
    """Spell readout bits as the states that they stand for.

    >>> ket("01", "X"), ket("11", "ZX")
    ('+-', '1-')
    """
    bases = basis * len(bits) if len(basis) == 1 else basis
    states = {"X": "+-", "Y": ("i", "-i"), "Z": "01"}
    return "".join(states[letter][int(bit)] for bit, letter in zip(bits, bases, strict=True))
