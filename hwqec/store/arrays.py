"""One circuit's shots as plain arrays."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import stim

from hwqec.base.bits import Bools, Packed, unpack


@dataclass(frozen=True, repr=False)
class Arrays:
    """This holds one circuit's shots as arrays of bool, each with a row for each shot."""

    circuit: stim.Circuit
    """The Stim circuit, with its detectors, its observables and the noise that weights the decoder."""
    measurements: Bools | None
    """The measured bits. None for a job that was imported as detection events."""
    detection_events: Bools
    observable_flips: Bools

    def __repr__(self) -> str:
        shots, detectors = self.detection_events.shape
        return f"<Arrays of {shots:,} shots: {detectors:,} detectors, {self.observable_flips.shape[1]} observables>"

    @classmethod
    def from_measurements(cls, circuit: stim.Circuit, measurements: Bools) -> "Arrays":
        events, flips = circuit.compile_m2d_converter().convert(measurements=measurements, separate_observables=True)
        return cls(circuit, measurements, events, flips)


def first_shots(chunks: Iterable[Packed], bits: int, shots: int) -> Bools:
    """Unpack the first `shots` rows of the chunks. All chunks are read, so that a damaged file is noticed."""
    table, done = np.empty((shots, bits), np.bool_), 0
    for chunk in chunks:
        taken = chunk[: shots - done]
        table[done : done + len(taken)] = unpack(taken, bits)
        done += len(taken)
    return table
