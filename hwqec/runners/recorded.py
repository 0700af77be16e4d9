"""Samples detection events while it records the faults that struck each shot.

Each fault strikes a Poisson number of times, and an even number cancels. That gives the same shots as Stim does.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Floats, Ints, Packed, Words, as_words, byte_count, pack
from hwqec.base.gf2 import ones
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.error_sources import LEAKAGE, Source, Tagged
from hwqec.circuits.faults import FaultModel
from hwqec.circuits.leakage import Leakage
from hwqec.circuits.noise import NoiseModel
from hwqec.circuits.to_stim import to_stim
from hwqec.runners.leaks import LeakSampler

_HIGHEST_CHANCE = 0.49


class RecordedShots(NamedTuple):
    events: Packed
    flips: Packed
    shot_factors: Floats
    """Each shot's factor on the Pauli noise, which is 1 unless that is uneven."""
    struck: Ints
    """For each strike of a fault: the shot that it struck."""
    sources: Ints
    """For each strike: the number of its source."""
    leverage: Floats
    """For each strike: by what share its fault strikes more often, for each share by which its chance grows."""


@dataclass(frozen=True)
class RecordingSampler:
    circuit: Circuit
    sources: list[Source]
    source_of_fault: Ints
    rates: Floats
    """The mean number of each fault's strikes in a shot."""
    leverage: Floats
    symptoms: Words
    """A column for each fault: its packed events, and then its packed flips."""
    unevenness: float
    leaks: LeakSampler | None

    @classmethod
    def of(cls, circuit: Circuit, noise: NoiseModel, leakage: Leakage | None, unevenness: float) -> "RecordingSampler":
        tagged = Tagged(noise)
        model = FaultModel.of(to_stim(circuit.timed, tagged))
        first_flip = 8 * byte_count(model.detector_count)
        bits = np.zeros((len(model.faults), first_flip + model.observable_count), np.bool_)
        for row, fault in zip(bits, model.faults, strict=True):
            detectors, observables = fault.symptom
            row[[*detectors, *(first_flip + index for index in ones(observables))]] = True
        chances = np.array([fault.probability for fault in model.faults]).clip(1e-15, _HIGHEST_CHANCE)
        rates = -np.log1p(-2 * chances) / 2
        sources = list(tagged.sources)
        if leakage:
            sources += [
                Source(LEAKAGE, part) for part in sorted({(q,) for q in circuit.timed.qubits} | circuit.timed.couplers)
            ]
        return cls(
            circuit,
            sources,
            source_of_fault=np.array([int(fault.tag) for fault in model.faults], np.int64),
            rates=rates,
            leverage=chances / (1 - 2 * chances) / rates,
            symptoms=np.ascontiguousarray(as_words(pack(bits)).T),
            unevenness=unevenness,
            leaks=LeakSampler(circuit, leakage) if leakage else None,
        )

    @property
    def mean_strikes(self) -> Floats:
        """Give each source's mean sum of `leverage` in a shot, as far as that grows with the shot's factor."""
        return np.asarray(np.bincount(self.source_of_fault, self.rates * self.leverage, len(self.sources)), float)

    def sample(self, shots: int, rng: np.random.Generator) -> RecordedShots:
        factors = rng.gamma(1 / self.unevenness, self.unevenness, shots) if self.unevenness else np.ones(shots)
        faults = np.repeat(np.arange(len(self.rates)), rng.poisson(self.rates * factors.sum()))
        struck = rng.choice(shots, len(faults), p=factors / factors.sum() if self.unevenness else None)
        words = np.zeros((len(self.symptoms), shots), np.uint64)
        for column, of_faults in zip(words, self.symptoms, strict=True):
            np.bitwise_xor.at(column, struck, of_faults[faults])
        noisy = self.circuit.noisy
        ends = np.cumsum([byte_count(noisy.num_detectors), byte_count(noisy.num_observables)])
        events, flips, _ = np.split(np.ascontiguousarray(words.T).view(np.uint8), ends, axis=1)
        strikes = [(struck, self.source_of_fault[faults], self.leverage[faults])]
        if self.leaks:
            leak_events, leak_flips, starts = self.leaks.sample(shots, rng)
            events, flips = events ^ leak_events, flips ^ leak_flips
            numbers = {source: number for number, source in enumerate(self.sources)}
            for qubits, began in starts:
                hits = _with_later_shots(began, self.circuit.pack, shots)
                strikes.append((hits, np.full(len(hits), numbers[Source(LEAKAGE, qubits)]), np.ones(len(hits))))
        columns = (np.concatenate(column) for column in zip(*strikes, strict=True))
        return RecordedShots(np.ascontiguousarray(events), np.ascontiguousarray(flips), factors, *columns)


def _with_later_shots(began: Ints, pack: int, shots: int) -> Ints:
    """A leak strikes the shot in which it begins, and the rest of that shot's pack."""
    later = began[:, None] + np.arange(pack)
    return np.asarray(later[(later // pack == began[:, None] // pack) & (later < shots)])
