"""Which shots a fit can learn from. A readout that never changes shows no errors, and would be fitted as perfect."""

import numpy as np

from hwqec import HwqecError
from hwqec.base.bits import column_sums
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.batches import batches
from hwqec.decoding.diagnosis import looks_random, silent_qubits
from hwqec.decoding.randomness import RandomnessCounter
from hwqec.store.job import Entry, Job


def stuck_qubits(job: Job, entry: Entry, circuit: Circuit) -> set[int]:
    """Those that the job's diagnosis calls stuck. Shots that are unsound as a whole are refused."""
    randomness, fired = RandomnessCounter(circuit), np.zeros(circuit.noisy.num_detectors)
    for batch in batches(job, entry, circuit):
        fired += column_sums(batch.evidence.events, len(fired))
        if batch.measurements is not None:
            randomness.add(batch.measurements)
    rates = fired / entry.shots
    # Such rates fit any figures, so the calibration would come back as if it had been confirmed.
    if looks_random(firing := rates[circuit.check_detectors], entry.shots):
        raise HwqecError(
            f"In {entry.name} of {job.path}, detectors fire {firing.mean():.0%} of the time. That is too close to "
            "random bits to tell anything of the chip."
        )
    frozen = randomness.stuck_qubits()
    if not frozen and (notices := randomness.notices({})):
        raise HwqecError(f"{job.path} cannot be fitted, as it would make the chip look good. {notices[0].message}")
    return frozen | silent_qubits(circuit, rates, entry.shots)
