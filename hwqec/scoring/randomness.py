"""Tests whether the bits that must be random are so in the shots.

A shot of all zeros fires no detector and is usually right, so a chip that does nothing would pass every other test.
Real chips lean: on ibm_miami a bit that should be random reads 1 in 37% to 53% of the shots. So only a bias beyond
30% to 70% counts, or more identical shots than the bits' own biases explain.

A few dead shots are lost among all shots, but may be most of the quiet ones, so those are searched for identical shots
too. They are not tested for bias: a qubit in 1 fires more detectors than one in 0, so their bits lean much further.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

from hwqec.base.bits import Ints, Packed, as_words, column_sums, row_hashes, unpack
from hwqec.base.errors import Notice
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.stim_text import measured_qubits
from hwqec.scoring.counts import Additive
from hwqec.scoring.outcomes import outcome_ones_in
from hwqec.scoring.statistics import Rate, tail

NOT_RANDOM = "not-random"
_GREATEST_LEAN = 0.7
_STUCK_LEAN = 0.9
_ODDS_A_FURTHER_READING = 1.15
"""Among selected shots, the odds of a bit's likelier value may grow by this for each later reading of its qubit."""
_FALSE_ALARM = 0.01
"""The chance of a false alarm if all bits lean as far as they may. Where they lean as on real chips, it is far less."""
_CORRELATION_ALLOWED = 0.03
"""The margin added to each bit's share, since crosstalk makes real bits a little more alike than independent ones."""
_INDEPENDENT_BITS = 64
_RECORDS_FOLLOWED = 16
_MOST_NAMED = 6
_Key = TypeVar("_Key")


@dataclass(frozen=True)
class BitCounts(Additive):
    """This counts how often each measurement and each logical outcome was 1, and the shots that recur most."""

    shots: int
    ones: Ints
    outcome_ones: dict[str, int]
    recurring: dict[bytes, int]

    def __post_init__(self) -> None:
        # Only the commonest are followed, so that memory does not grow with the shots.
        object.__setattr__(self, "recurring", dict(Counter(self.recurring).most_common(4 * _RECORDS_FOLLOWED)))

    @classmethod
    def of(cls, circuit: Circuit, measurements: Packed, outcomes: Packed | None = None) -> "BitCounts":
        hashes = row_hashes(as_words(measurements))
        distinct, counts = np.unique(hashes, return_counts=True)
        repeated, recurring = np.flatnonzero(counts > 1), {}
        for index in repeated[np.argsort(-counts[repeated])[:_RECORDS_FOLLOWED]]:
            recurring[measurements[np.argmax(hashes == distinct[index])].tobytes()] = int(counts[index])
        outcome_ones = {} if outcomes is None else outcome_ones_in(circuit, outcomes)
        return cls(
            len(measurements), column_sums(measurements, circuit.noisy.num_measurements), outcome_ones, recurring
        )


class RandomnessTest:
    """The test holds the counts of one circuit's bits against what a chip that ran the circuit could give."""

    def __init__(self, circuit: Circuit, counts: BitCounts, selection: str | None = None) -> None:
        """Take the counts of all shots, or of those of the named `selection`."""
        self._circuit, self._counts, self._selection = circuit, counts, selection
        self._shots, self._ones = counts.shots, counts.ones

    def notices(self) -> list[Notice]:
        biases = [] if self._selection else self._biased_bits() + self._biased_outcomes()
        signs = biases or self._identical_shots()
        if not signs:
            return []
        if not self._selection and (stuck := self.stuck_qubits()):
            signs.append(f"a stuck readout on qubit {', '.join(map(str, sorted(stuck)))} would do that")
        return [not_random(f"{self._circuit.name}: {'; '.join(signs)}")]

    def stuck_qubits(self) -> set[int]:
        """Find the qubits whose random readings nearly always give one value. If many do, no readout is to blame."""
        random = self._circuit.noiseless.random_records
        qubits = self._qubits
        frozen = set(self._leaning({record: self._ones[record] for record in random}, _STUCK_LEAN))
        moving = {qubits[record] for record in random if record not in frozen}
        stuck = {qubits[record] for record in frozen} - moving
        return stuck if 2 * len(stuck) < len(moving) else set()

    def _biased_bits(self) -> list[str]:
        random = self._circuit.noiseless.random_records
        biased = self._leaning({record: self._ones[record] for record in random}, _GREATEST_LEAN)
        if not biased:
            return []
        qubits = self._qubits
        named = [f"bit {i} (qubit {qubits[i]}) in {self._ones[i] / self._shots:.0%}" for i in biased[:_MOST_NAMED]]
        return [
            f"{len(biased)} of the {len(random)} bits that are random without noise are biased. Of {self._shots:,} "
            f"shots, 1 was read by {', '.join(named)}{' and so on' * (len(biased) > _MOST_NAMED)}"
        ]

    def _biased_outcomes(self) -> list[str]:
        circuit, ones = self._circuit, self._counts.outcome_ones
        random = {name: count for name, count in ones.items() if circuit.noiseless.is_random(circuit.outcomes[name])}
        return [
            f"the outcome {name} is random without noise, and was 1 in {ones[name] / self._shots:.0%} of the shots"
            for name in self._leaning(random, _GREATEST_LEAN)[:_MOST_NAMED]
        ]

    def _leaning(self, ones: Mapping[_Key, int], limit: float) -> list[_Key]:
        """List the bits that take one value in over `limit` of the shots, beyond chance for so many tested at once."""
        leaning = []
        for key, count in ones.items():
            majority = max(count, self._shots - count)
            if tail(majority, self._shots, limit) < _FALSE_ALARM / len(ones):
                leaning.append(key)
        return leaning

    def _identical_shots(self) -> list[str]:
        """Describe a shot that recurs more often than the biases of its independent random bits together allow."""
        independent = self._circuit.noiseless.independent_records(_INDEPENDENT_BITS)
        most_likely = cache(self._most_likely)
        if independent:
            for record, count in Counter(self._counts.recurring).most_common(_RECORDS_FOLLOWED):
                bits = unpack(np.frombuffer(record, np.uint8)[None, :], len(self._ones))[0].tolist()
                chance = math.prod(most_likely(index, bits[index]) for index in independent)
                # Any of about 1 / chance records could have been the one to recur.
                if tail(count, self._shots, chance) < _FALSE_ALARM * chance:
                    kind = "all zeros" if not any(bits) else "all ones" if all(bits) else "the same in every bit"
                    shots = f"{self._selection} shots" if self._selection else "shots"
                    return [
                        f"{count:,} of {self._shots:,} {shots} are {kind}, though {len(independent)} or more bits are "
                        f"random without noise, so that about {max(chance * self._shots, 1):,.0f} at most should be"
                    ]
        return []

    def _most_likely(self, record: int, value: bool) -> float:
        ones = int(self._ones[record])
        share = Rate(ones if value else self._shots - ones, self._shots).interval[1]
        odds = _GREATEST_LEAN / (1 - _GREATEST_LEAN)
        if self._selection:
            odds *= _ODDS_A_FURTHER_READING ** min(self._qubits[record + 1 :].count(self._qubits[record]), 100)
        return min(share + _CORRELATION_ALLOWED, odds / (1 + odds))

    @cached_property
    def _qubits(self) -> list[int]:
        return measured_qubits(self._circuit.noisy)


def not_random(sign: str) -> Notice:
    return Notice(NOT_RANDOM, f"{sign}. The chip did not run the circuit as it is written, so no claim is made.")
