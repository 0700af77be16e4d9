"""Ties one circuit's shots to the chip's figures: for each parity of detectors, how often faults flip it.

Unsound shots are found first. A readout that never changes shows no errors, and would be fitted as perfect.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hwqec.base.bits import Floats, Packed, column_sums, pack, unpack
from hwqec.base.errors import HwqecError
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.sensitivity import Sensitivity
from hwqec.decoding.graph import incidence
from hwqec.device.figures import Figure
from hwqec.fitting.leakage import LeakageEvidence
from hwqec.fitting.moments import Moments
from hwqec.scoring.batches import job_batches
from hwqec.scoring.counts import added
from hwqec.scoring.diagnosis import looks_random, silent_qubits
from hwqec.scoring.randomness import BitCounts, RandomnessTest
from hwqec.store.job import Entry, Job


@dataclass(frozen=True)
class Equations:
    figures: tuple[Figure, ...]
    slopes: sparse.csr_array
    """The faults that flip each parity of detectors for each unit of each figure, as parities by figures."""
    exposure: Floats
    """For each figure, the number of faults in a shot for each unit of that figure."""
    moments: Moments
    leakage: LeakageEvidence | None

    @classmethod
    def of(cls, job: Job, entry: Entry, circuit: Circuit, stuck: Collection[int] = ()) -> "Equations":
        """Build one circuit's equations, without the detectors that read a `stuck` qubit and so say nothing."""
        schedule = circuit.timed
        sound = [
            index
            for index, detector in enumerate(schedule.detectors)
            if all(schedule.measured_qubits[record] not in stuck for record in detector.records)
        ]

        def events_of_job() -> Iterator[Packed]:
            return (batch.evidence.events for batch in job_batches(job, entry, circuit))

        chunks = events_of_job()
        if len(sound) < (count := len(schedule.detectors)):
            schedule = replace(schedule, detectors=tuple(schedule.detectors[index] for index in sound))
            chunks = (pack(unpack(events, count)[:, sound]) for events in chunks)
        faults, edges = Sensitivity.of_whole_faults(schedule)
        moments = Moments.of(chunks, edges, faults.detector_count)
        flipping = sparse.csr_array(moments.members @ incidence(list(faults.edges), faults.detector_count))
        flipping.data %= 2
        leakage = LeakageEvidence.of(circuit, events_of_job(), sound)
        slopes = sparse.csr_array(flipping @ faults.matrix)
        return cls(faults.figures, slopes, faults.matrix.sum(axis=0), moments, leakage)

    def spread_over(self, column_of: dict[Figure, int]) -> sparse.csr_array:
        """Return the matrix that takes this circuit's figures to their columns among the figures of all circuits."""
        count = len(self.figures)
        places = np.arange(count), [column_of[figure] for figure in self.figures]
        return sparse.csr_array((np.ones(count), places), shape=(count, len(column_of)))


def stuck_qubits(job: Job, entry: Entry, circuit: Circuit) -> set[int]:
    """Return the qubits that the job's diagnosis calls stuck. Refuse shots that are unsound as a whole."""
    bits, fired = None, np.zeros(circuit.noisy.num_detectors)
    for batch in job_batches(job, entry, circuit):
        fired += column_sums(batch.evidence.events, len(fired))
        if batch.measurements is not None:
            bits = added(bits, BitCounts.of(circuit, batch.measurements))
    rates = fired / entry.shots
    # Such rates fit any figures, so the calibration would come back as if it had been confirmed.
    if looks_random(firing := rates[circuit.check_detectors], entry.shots):
        raise HwqecError(
            f"In {entry.name} of {job.path}, detectors fire {firing.mean():.0%} of the time. That is too close to "
            "random bits to tell anything of the chip."
        )
    randomness = bits and RandomnessTest(circuit, bits)
    frozen = randomness.stuck_qubits() if randomness else set()
    if randomness and not frozen and (notices := randomness.notices()):
        raise HwqecError(f"{job.path} cannot be fitted, as it would make the chip look good. {notices[0].message}")
    return frozen | silent_qubits(circuit, rates, entry.shots)
