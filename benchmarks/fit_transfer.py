"""Does noise fitted to one real job foretell another, twice as long, that ran in the same minute?"""

import tempfile
from pathlib import Path

import numpy as np
from common import miami_files, print_table

import hwqec
from hwqec.circuits.noise import parse_noise
from hwqec.decoding.matching import Matcher
from hwqec.decoding.statistics import Rate
from hwqec.report.wording import with_interval
from hwqec.runners.local import sample_with_stim
from hwqec.runners.uneven import sample_unevenly

SHOTS = 100_000

with tempfile.TemporaryDirectory() as folder:
    short, long = (
        hwqec.import_result(result, circuit=circuit, decoder="matching", out=Path(folder, result.stem))
        for result, circuit in map(miami_files, ("d3_r10_0423", "d3_r20_0423"))
    )
    hwqec.fit(short.job, Path(folder, "fitted.json"))
    job, (real,) = hwqec.Job.open(long.job), long.circuits
    (circuit,) = job.circuits()
    rows = [["measured", f"{real.shots:,}", f"{real.detection_fraction:.1%}", with_interval(real.rate)]]
    for label, spec in {
        "the calibration": "calibrated",
        "the fit to d3_r10_0423": f"fitted:{folder}/fitted.json",
    }.items():
        noise = parse_noise(spec, job.device())
        bits = np.vstack(
            list(sample_unevenly(sample_with_stim, circuit.timed, noise, SHOTS, np.random.SeedSequence(1)))
        )
        events, flips = circuit.noisy.compile_m2d_converter().convert(
            measurements=bits, separate_observables=True, bit_packed=True
        )
        failures = int((Matcher(circuit.fault_model).predict(events) != flips).sum())
        firing = np.bitwise_count(events).sum() / SHOTS / circuit.noisy.num_detectors
        rows.append([f"simulated from {label}", f"{SHOTS:,}", f"{firing:.1%}", with_interval(Rate(failures, SHOTS))])
    print_table(["d3_r20_0423", "Shots", "Detectors firing", "Failures with `matching`"], rows)
