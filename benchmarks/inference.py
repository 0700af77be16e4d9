"""Time to find the detectors of a distance-5 memory, beside the time that Stim takes to build its error model."""

import time

from common import print_table

import hwqec
from hwqec.circuits.stim_text import reannotated
from hwqec.inference.detectors import infer_detectors


def row(rounds: int) -> list[object]:
    (circuit,) = hwqec.build("memory", "grid:9x9", distance=5, rounds=rounds, basis="Z").circuits
    bare = reannotated(circuit.noisy.without_noise(), [], [])
    start = time.perf_counter()
    found = infer_detectors(bare, circuit.timed.observables).detectors
    middle = time.perf_counter()
    circuit.noisy.detector_error_model(decompose_errors=True)
    end = time.perf_counter()
    same = {detector.records for detector in found} == {detector.records for detector in circuit.timed.detectors}
    return [rounds, len(found), "yes" if same else "no", f"{middle - start:.2f} s", f"{end - middle:.2f} s"]


print_table(["Rounds", "Detectors", "The same as built", "Inference", "Baseline"], map(row, (10, 20, 40, 80, 160)))
