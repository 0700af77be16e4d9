"""A circuit's logical outcomes, as measured and as decoded."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from hwqec.base.bits import Bools, Packed, parity
from hwqec.base.gf2 import Span, ones, vector
from hwqec.circuits.circuit import Circuit
from hwqec.compiler.logic import lightest_basis

_MOST_LISTED_WHOLE = 8
"""Up to this many outcomes every combination is listed, also one that never occurred."""


@dataclass(frozen=True)
class Outcomes:
    """How many shots gave each combination of logical outcomes. A key has one bit for each of `names`."""

    names: tuple[str, ...]
    raw: dict[str, int]
    decoded: dict[str, int]
    not_decoded: tuple[str, ...] = ()
    """The outcomes that no observable protects. `decoded` has them as they were read."""

    @property
    def stages(self) -> dict[str, dict[str, int]]:
        """The counts before and after decoding, under labels that say what they are."""
        if self.not_decoded == self.names:
            return {"undecoded": self.raw}
        exceptions = f" but for {' '.join(self.not_decoded)}" if self.not_decoded else ""
        return {"undecoded": self.raw, f"decoded{exceptions}": self.decoded}

    @property
    def merge_count(self) -> int:
        return sum(name.startswith("M_") for name in self.names)

    def reads_as_kets(self, state: str | None) -> bool:
        """Whether they are a few merges and then the patches' readouts, as in the gallery."""
        return state is not None and len(self.names) <= 6

    def commonest(self, most: int) -> list[str]:
        """The keys of the most frequent decoded outcomes, in binary order."""
        occurred = [key for key, count in self.decoded.items() if count or self.raw.get(key)]
        return sorted(sorted(occurred, key=self.decoded.__getitem__, reverse=True)[:most])


class OutcomeReader:
    """Gives each shot's outcomes as a row of bits, the first outcome in the highest."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._corrections = _corrections(circuit)

    def read(self, measurements: Packed, predictions: Packed) -> tuple[Packed, Packed]:
        """Each shot's logical outcomes: first as measured, then as the decoder corrects them."""
        circuit = self._circuit
        raw = np.zeros((len(measurements), (len(circuit.outcomes) + 7) // 8), np.uint8)
        decoded = raw.copy()
        for index, (name, records) in enumerate(circuit.outcomes.items()):
            bit = parity(measurements, records) ^ np.uint8(name in circuit.inverted)
            raw[:, index // 8] |= bit << 7 - index % 8
            bit ^= parity(predictions, self._corrections[name])
            decoded[:, index // 8] |= bit << 7 - index % 8
        return raw, decoded

    def by_bits(self, counts: Counter[bytes]) -> dict[str, int]:
        """Without the signs."""
        signs = len(self._circuit.signs)
        width = len(self._circuit.outcomes) - signs
        listed = {f"{value:0{width}b}": 0 for value in range(2**width)} if width <= _MOST_LISTED_WHOLE else {}
        for row, count in sorted(counts.items()):
            bits = f"{int.from_bytes(row):0{8 * len(row)}b}"[signs : signs + width]
            listed[bits] = listed.get(bits, 0) + count
        return listed

    def outcomes(self, raw: Counter[bytes], decoded: Counter[bytes]) -> Outcomes:
        names = tuple(self._circuit.outcomes)[len(self._circuit.signs) :]
        not_decoded = (
            names if self._circuit.is_bare else tuple(own for own in _not_decoded(self._circuit) if own in names)
        )
        return Outcomes(names, self.by_bits(raw), self.by_bits(decoded), not_decoded)

    def ones(self, outcomes: Packed) -> Counter[str]:
        """The shots in which each outcome was 1."""
        return Counter({name: int(self._bit(outcomes, name).sum()) for name in self._circuit.outcomes})

    def accepted(self, outcomes: Packed) -> Bools:
        return np.asarray(~np.any([self._bit(outcomes, name) for name in self._circuit.signs], axis=0))

    def unexpected(self, outcomes: Packed) -> dict[str, Bools]:
        """For each of the circuit's `expected` parities, the shots in which it is wrong."""
        wrong = {}
        for names, value in self._circuit.expected:
            wrong[" ^ ".join(names)] = np.bitwise_xor.reduce([self._bit(outcomes, name) for name in names]) != value
        return wrong

    def _bit(self, outcomes: Packed, name: str) -> Packed:
        index = list(self._circuit.outcomes).index(name)
        return np.asarray(outcomes[:, index // 8] >> 7 - index % 8 & 1)


def _corrections(circuit: Circuit) -> dict[str, list[int]]:
    """For each outcome, the observables whose predicted flips it takes.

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
    """The outcomes of the certain parities that no observable covers, as where a program names only some."""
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
