"""Does a fit to one real job foretell the others? And does any fit make an experiment look better than it is?

python fit_transfer.py              the firing of each job, as each fit predicts it
python fit_transfer.py experiments  the built-in experiments under each fit
python fit_transfer.py leakage      whether a fit would foretell better with leakage in place of its unevenness
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import GOOD_MIAMI_JOBS, miami_files, print_table

import hwqec
from hwqec.base.progress import silent
from hwqec.circuits.leakage import Leakage
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.run_noise import RunNoise
from hwqec.circuits.sensitivity import Sensitivity
from hwqec.device.fitted import laid_over
from hwqec.fitting.equations import Equations
from hwqec.fitting.fit import deviations_in
from hwqec.fitting.moments import Moments
from hwqec.planning.prediction import flip_rate
from hwqec.runners.leaks import LeakSampler
from hwqec.runners.sampling import predicted_firing
from hwqec.surgery.gallery import GALLERY

SHOTS = 20_000

folder = tempfile.TemporaryDirectory()
results = {}
for name in GOOD_MIAMI_JOBS:
    shots, circuit = miami_files(name)
    results[name] = hwqec.import_result(shots, circuit=circuit, decoder="matching", out=Path(folder.name, name))
jobs = {name: hwqec.Job.open(result) for name, result in results.items()}
circuits = [job.circuits()[0] for job in jobs.values()]
fits = {"the calibration": None} | {f"the fit to {name}": hwqec.fit(result) for name, result in results.items()}


def transfer(label, fit):
    noise = RunNoise.of(hwqec.load_device(), fit=fit).simulated
    under = [circuit.under(noise) for circuit in circuits]
    return [label, *(f"{predicted_firing(c):.1%}, {flip_rate(c, SHOTS, seed=1).value:.1%}" for c in under)]


def experiments(label, fit):
    placements = (hwqec.place(name, fit=fit) for name in GALLERY if name != "inject")
    return [label, *(f"{sum(rate.value for rate in placed.predicted.values()) / 2:.1%}" for placed in placements)]


def with_leakage_for_unevenness(job, circuit, fit):
    """Take what the measured leakage fires out of the job's rates, and fit the figures to the rest."""
    factor, equations = fit.leakage.value / Leakage.in_cz, Equations.of(job, job.entries[0], circuit)
    events = LeakSampler(circuit, Leakage()).sample(200_000, np.random.default_rng(0))[0]
    of_leaks = Moments.of([events], Sensitivity.of_whole_faults(circuit.timed)[1], circuit.noisy.num_detectors).rates
    moments = equations.moments
    rates, jackknifed = (
        ((1 - (1 - 2 * seen) / (1 - 2 * of_leaks) ** factor) / 2).clip(1e-4)
        for seen in (moments.rates, moments.jackknifed)
    )
    rest = replace(equations, moments=replace(moments, rates=rates, jackknifed=jackknifed))
    device = laid_over(job.device(), deviations_in([rest], 0, job.device(), silent))
    return CalibratedNoise(device, leakage=Leakage().times(factor))


def misses(noise, fitted_to):
    """Give the logarithms of predicted over measured firing and failures, for each other job."""
    for (name, result), circuit in zip(results.items(), circuits, strict=True):
        if name != fitted_to:
            real, under = result.circuits[0], circuit.under(noise)
            yield np.log(
                [predicted_firing(under) / real.detection_fraction, flip_rate(under, SHOTS, 1).value / real.error_rate]
            )


def leakage_rows():
    uneven, leaking = [], []
    for name, circuit in zip(results, circuits, strict=True):
        fit = fits[f"the fit to {name}"]
        uneven += misses(RunNoise.of(hwqec.load_device(), fit=fit).simulated, name)
        leaking += misses(with_leakage_for_unevenness(jobs[name], circuit, fit), name)
    for label, logs in (("unevenness", uneven), ("leakage", leaking)):
        yield [label, *(f"{miss:.3f}" for miss in np.sqrt(np.mean(np.square(logs), axis=0)))]


if sys.argv[1:] == ["leakage"]:
    print_table(["Root mean square of the log error, with", "Firing", "Failures"], leakage_rows())
elif sys.argv[1:]:
    header = ["Mean failures under", *(name for name in GALLERY if name != "inject")]
    print_table(header, (experiments(*entry) for entry in fits.items()))
else:
    measured = [f"{r.circuits[0].detection_fraction:.1%}, {r.circuits[0].error_rate:.1%}" for r in results.values()]
    print_table(["Firing, failures", *results], [["**Measured**", *measured], *(transfer(*e) for e in fits.items())])
