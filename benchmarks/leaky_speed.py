"""The leaky sampler's time and memory beside Stim's, for the measured bits of a 20-round memory at distance 3."""

import sys

from common import cost_of, print_table

SAMPLING = """
import sys, time
import numpy as np
import hwqec
from hwqec.circuits.noise import parse_noise
from hwqec.runners.sampling import sample_measurements

plan = hwqec.build("memory", rounds=20, basis="Z")
noise, start = parse_noise(sys.argv[1], plan.device), time.perf_counter()
for _ in sample_measurements(plan.circuits[0].timed, noise, int(sys.argv[2]), np.random.SeedSequence(1)):
    pass
print(time.perf_counter() - start)
"""


def row(noise, shots):
    cost = cost_of(sys.executable, "-c", SAMPLING, noise, shots)
    return [
        "Stim alone" if noise == "calibrated" else noise,
        f"{shots:,}",
        f"{float(cost.stdout):.2f} s",
        cost.cells()[1],
    ]


rows = (row(noise, shots) for shots in (10**6, 10**7) for noise in ("calibrated", "leaky"))
print_table(["Sampler", "Shots", "Time", "Peak memory"], rows)
