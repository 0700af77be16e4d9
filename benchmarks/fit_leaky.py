"""Fit the leaky model to real Miami jobs, and hold it against all five, beside 1.4 times the calibrated noise.

python fit_leaky.py        the table, for the figures in hwqec/circuits/leakage.py
python fit_leaky.py fit    fit those figures anew, to the jobs in SEEN
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import GOOD_MIAMI_JOBS, miami_files, print_table
from scipy import optimize

import hwqec
from hwqec.circuits.leakage import Corrections, Leakage
from hwqec.circuits.noise import CalibratedNoise, leaky_noise
from hwqec.decoding.matching import Matcher
from hwqec.scoring.batches import fault_batches, job_batches

SEEN = ("d3_r20_0415", "d5_r5_0401")
"""On 23 April the chip was worse than its calibration of the 17th. d3_r10_0402 is left out, to judge the fit."""
SHOTS = 200_000
GUESS = np.array([0.007, 0.00036, 0.45, 1.05])
"""Leaks at the start and in a cz, and the factors on misreads and on the other errors, as first set by eye."""
PRIOR_WIDTH = 0.2
DAY_TO_DAY = np.array([0.1, 0.2, 0.25, 0.08, 0.05])
"""How far the logarithm of each statistic may lie off, as the jobs are weeks from the calibration."""
MIAMI = hwqec.load_device("fake_miami")


def statistics(circuit, batches):
    """The failures, the variance of a shot's events, the failures of the quietest quarter, the firing and its rise."""
    matcher, batches = Matcher(circuit.fault_model), list(batches)
    events = np.vstack([batch.evidence.events for batch in batches])
    failed = (matcher.predict(events) != np.vstack([batch.flips for batch in batches])).any(axis=1)
    fired = np.unpackbits(events, axis=1, count=circuit.noisy.num_detectors, bitorder="little")
    counts, (early, late) = fired.sum(axis=1), np.array_split(fired.mean(axis=0), 2)
    quietest = np.argsort(counts, kind="stable")[: len(counts) // 4]
    return np.array([failed.mean(), counts.var(), failed[quietest].mean(), fired.mean(), late.mean() / early.mean()])


def simulated(circuit, noise):
    return statistics(circuit, fault_batches(circuit.under(noise), SHOTS, np.random.SeedSequence(1)))


def fitted(jobs):
    def residuals(logs):
        at_start, in_cz, misreads, others = GUESS * np.exp(logs)
        noise = CalibratedNoise(Corrections(misreads, others).applied_to(MIAMI), leakage=Leakage(at_start, in_cz))
        misses = [np.log(simulated(jobs[name][0], noise) / jobs[name][1]) / DAY_TO_DAY for name in SEEN]
        return np.concatenate([*misses, logs / PRIOR_WIDTH])

    logs = np.zeros(len(GUESS))
    for _ in range(3):  # Gauss and Newton's steps, with differences wide enough to stand above the sampling noise
        slopes = optimize.approx_fprime(logs, residuals, 0.2)
        logs -= np.linalg.lstsq(slopes, residuals(logs))[0]
    return GUESS * np.exp(logs)


def rows(name, circuit, real):
    models = {
        "leaky": leaky_noise(MIAMI),
        "1.4 times": CalibratedNoise(MIAMI, 1.4),
        "calibrated": CalibratedNoise(MIAMI),
    }
    for label, values in {
        "real": real,
        **{label: simulated(circuit, noise) for label, noise in models.items()},
    }.items():
        job = f"{name}{' (seen by the fit)' * (name in SEEN)}" * (label == "real")
        yield [job, label, f"{values[0]:.1%}", f"{values[1]:.0f}", f"{values[2]:.1%}", f"{values[3]:.1%}"]


with tempfile.TemporaryDirectory() as folder:
    jobs = {}
    for name in GOOD_MIAMI_JOBS:
        shots, file = miami_files(name)
        job = hwqec.Job.open(hwqec.import_result(shots, circuit=file, decoder="matching", out=Path(folder, name)))
        (circuit,) = job.circuits()
        jobs[name] = circuit, statistics(circuit, job_batches(job, job.entries[0], circuit))

if sys.argv[1:]:
    print("at_start {:.2g}, in_cz {:.2g}, misreads {:.2f}, others {:.2f}".format(*fitted(jobs)))
else:
    header = ["Job", "", "Failures", "Variance of a shot's events", "Failures of the quietest quarter", "Firing"]
    print_table(header, (row for name, job in jobs.items() for row in rows(name, *job)))
