"""Does a fit to one real job foretell the others? And does any fit make an experiment look better than it is?

python fit_transfer.py              the firing of each job, as each fit predicts it
python fit_transfer.py experiments  the built-in experiments under each fit
"""

import sys
import tempfile
from pathlib import Path

from common import GOOD_MIAMI_JOBS, miami_files, print_table

import hwqec
from hwqec.circuits.run_noise import RunNoise
from hwqec.planning.prediction import flip_rate
from hwqec.runners.sampling import predicted_firing
from hwqec.surgery.gallery import GALLERY

SHOTS = 20_000

with tempfile.TemporaryDirectory() as folder:
    results = {}
    for name in GOOD_MIAMI_JOBS:
        shots, circuit = miami_files(name)
        results[name] = hwqec.import_result(shots, circuit=circuit, decoder="matching", out=Path(folder, name))
    circuits = [hwqec.Job.open(result).circuits()[0] for result in results.values()]
    fits = {"the calibration": None} | {f"the fit to {name}": hwqec.fit(result) for name, result in results.items()}


def transfer(label, fit):
    noise = RunNoise.of(hwqec.load_device(), fit=fit).simulated
    under = [circuit.under(noise) for circuit in circuits]
    return [label, *(f"{predicted_firing(c):.1%}, {flip_rate(c, SHOTS, seed=1).value:.1%}" for c in under)]


def experiments(label, fit):
    placements = (hwqec.place(name, fit=fit) for name in GALLERY if name != "inject")
    return [label, *(f"{sum(rate.value for rate in placed.predicted.values()) / 2:.1%}" for placed in placements)]


if sys.argv[1:]:
    header = ["Mean failures under", *(name for name in GALLERY if name != "inject")]
    print_table(header, (experiments(*entry) for entry in fits.items()))
else:
    measured = [f"{r.circuits[0].detection_fraction:.1%}, {r.circuits[0].error_rate:.1%}" for r in results.values()]
    print_table(["Firing, failures", *results], [["**Measured**", *measured], *(transfer(*e) for e in fits.items())])
