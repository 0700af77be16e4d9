from pathlib import Path

import pymatching
import stim
from qiskit import qasm3, qpy

import hwqec


def test_the_export_decodes_with_stim_and_pymatching_alone(memory_job):
    hwqec.export("job", "files")
    circuit = stim.Circuit.from_file("files/memory-0-Z.stim")
    bits = stim.read_shot_data_file(path="files/memory-0-Z.b8", format="b8", num_measurements=circuit.num_measurements)
    events, flips = circuit.compile_m2d_converter().convert(measurements=bits, separate_observables=True)
    predictions = pymatching.Matching.from_detector_error_model_file("files/memory-0-Z.dem").decode_batch(events)
    assert (flips.sum(), (predictions != flips).sum()) == (
        memory_job.circuits[0].raw_failures,
        memory_job.circuits[0].failures,
    )
    with Path("files/memory-0-Z.qpy").open("rb") as file:
        (submitted,) = qpy.load(file)
    assert submitted.num_clbits == circuit.num_measurements
    assert qasm3.load("files/memory-0-Z.qasm").count_ops() == submitted.count_ops()
