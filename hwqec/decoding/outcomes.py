"""Counts a circuit's logical outcomes, as measured and as decoded."""

from collections import Counter

import numpy as np

from hwqec.base.bits import Packed, distinct_rows, parity
from hwqec.base.gf2 import Span, ones, vector
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.results import Outcomes
from hwqec.decoding.statistics import Rate
from hwqec.decoding.tomography import Ones
from hwqec.surgery.logic import lightest_basis

_MOST_LISTED_WHOLE = 8
"""Up to this many outcomes every combination is listed, also one that never occurred."""


class OutcomeCounter:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._corrections = _corrections(circuit)
        self._raw: Counter[bytes] = Counter()
        self._decoded: Counter[bytes] = Counter()
        self._last = np.zeros(4, np.int64)

    def add(self, measurements: Packed, predictions: Packed, events: Packed) -> None:
        circuit = self._circuit
        raw = np.zeros((len(measurements), (len(circuit.outcomes) + 7) // 8), np.uint8)
        decoded = raw.copy()
        for index, (name, records) in enumerate(circuit.outcomes.items()):
            bit = parity(measurements, records) ^ np.uint8(name in circuit.inverted)
            raw[:, index // 8] |= bit << 7 - index % 8
            bit ^= parity(predictions, self._corrections[name])
            decoded[:, index // 8] |= bit << 7 - index % 8
        quiet = bit[~events.any(axis=1)]
        self._last += np.array([np.count_nonzero(bit), len(bit), np.count_nonzero(quiet), len(quiet)])
        self._raw += _counted(raw)
        self._decoded += _counted(decoded)

    def absorb(self, other: "OutcomeCounter") -> None:
        self._raw += other._raw
        self._decoded += other._decoded
        self._last += other._last

    def last_outcome(self) -> Ones | None:
        ones, shots, quiet_ones, quiet_shots = self._last.tolist()
        return Ones(Rate(ones, shots), Rate(quiet_ones, quiet_shots)) if shots else None

    def result(self) -> Outcomes:
        names, raw, decoded = tuple(self._circuit.outcomes), self._by_bits(self._raw), self._by_bits(self._decoded)
        return Outcomes(names, raw, decoded, _not_decoded(self._circuit))

    def ones(self) -> dict[str, int]:
        """The shots in which each outcome was 1, as it was read."""
        counts = self._by_bits(self._raw) if self._raw else {}
        return {
            name: sum(count for bits, count in counts.items() if bits[index] == "1")
            for index, name in enumerate(self._circuit.outcomes)
        }

    def _by_bits(self, counts: Counter[bytes]) -> dict[str, int]:
        width = len(self._circuit.outcomes)
        listed = {f"{value:0{width}b}": 0 for value in range(2**width)} if width <= _MOST_LISTED_WHOLE else {}
        for row, count in sorted(counts.items()):
            listed[f"{int.from_bytes(row):0{8 * len(row)}b}"[:width]] = count
        return listed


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


def _counted(rows: Packed) -> Counter[bytes]:
    if rows.shape[1] == 1:  # far faster than sorting
        distinct, counts = np.arange(256, dtype=np.uint8)[:, None], np.bincount(rows[:, 0], minlength=256)
    else:
        distinct, inverse = distinct_rows(rows)
        counts = np.bincount(inverse)
    counter: Counter[bytes] = Counter()
    for row, count in zip(distinct, counts.tolist(), strict=True):
        counter[row.tobytes()] += count
    return counter
