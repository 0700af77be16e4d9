"""By what factor must the calibration's noise be raised to give the failures of real Miami shots?"""

import statistics
import tempfile
from pathlib import Path

import numpy as np
from common import GOOD_MIAMI_JOBS, miami_files, print_table

import hwqec
from hwqec.circuits.noise import CalibratedNoise
from hwqec.decoding.matching import Matcher
from hwqec.runners.sampling import sample_events

SHOTS = 50_000
SCALES = (1, 1.25, 1.5, 1.75, 2)


def failures(circuit, scale):
    matcher, scaled = Matcher(circuit.fault_model), circuit.under(CalibratedNoise(hwqec.load_device(), scale))
    chunks = sample_events(scaled, SHOTS, np.random.SeedSequence(1))
    return sum((matcher.predict(events) != flips).sum() for events, flips in chunks) / SHOTS


rows, scales = [], []
with tempfile.TemporaryDirectory() as folder:
    for name in GOOD_MIAMI_JOBS:
        shots, file = miami_files(name)
        result = hwqec.import_result(shots, circuit=file, decoder="matching", out=Path(folder, name))
        (circuit,), real = hwqec.Job.open(result).circuits(), result.circuits[0].error_rate
        simulated = [failures(circuit, scale) for scale in SCALES]
        scales.append(np.interp(real, simulated, SCALES))
        rows.append([name, f"{real:.1%}", f"{simulated[0]:.1%}", f"{scales[-1]:.2f}"])
print_table(["Job", "Measured failures", "Simulated from the calibration", "Factor that gives the measured"], rows)
print(f"Median: {statistics.median(scales):.2f}")
