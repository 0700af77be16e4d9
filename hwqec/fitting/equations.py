"""What one circuit's shots say about the figures: for each parity of detectors, the mass of faults that flip it."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hwqec.base.bits import Floats, pack, unpack
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.sensitivity import Sensitivity
from hwqec.decoding.batches import batches
from hwqec.decoding.graph import incidence
from hwqec.device.figures import Figure
from hwqec.fitting.moments import Moments
from hwqec.store.job import Entry, Job


@dataclass(frozen=True)
class Equations:
    figures: tuple[Figure, ...]
    slopes: sparse.csr_array
    """Parities by figures."""
    exposure: Floats
    """For each figure, the faults in a shot for each unit of it."""
    moments: Moments

    @classmethod
    def of(cls, job: Job, entry: Entry, circuit: Circuit, stuck: Collection[int] = ()) -> "Equations":
        """The detectors that read a `stuck` qubit say nothing of the chip, and are left out."""
        schedule = circuit.timed
        sound = [
            index
            for index, detector in enumerate(schedule.detectors)
            if all(schedule.measured_qubits[record] not in stuck for record in detector.records)
        ]
        chunks = (batch.evidence.events for batch in batches(job, entry, circuit))
        if len(sound) < (count := len(schedule.detectors)):
            schedule = replace(schedule, detectors=tuple(schedule.detectors[index] for index in sound))
            chunks = (pack(unpack(events, count)[:, sound]) for events in chunks)
        faults, edges = Sensitivity.of_whole_faults(schedule)
        moments = Moments.of(chunks, edges, faults.detector_count)
        flipping = sparse.csr_array(moments.members @ incidence(list(faults.edges), faults.detector_count))
        flipping.data %= 2
        return cls(faults.figures, sparse.csr_array(flipping @ faults.matrix), faults.matrix.sum(axis=0), moments)

    def spread_over(self, column_of: dict[Figure, int]) -> sparse.csr_array:
        """The matrix that takes its own figures to their places among all."""
        count = len(self.figures)
        places = np.arange(count), [column_of[figure] for figure in self.figures]
        return sparse.csr_array((np.ones(count), places), shape=(count, len(column_of)))
