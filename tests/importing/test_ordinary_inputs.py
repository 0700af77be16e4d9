"""Circuits and results as people really have them."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, qpy, transpile
from qiskit.primitives import DataBin, PrimitiveResult, SamplerPubResult
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import RuntimeEncoder

import hwqec
from tests.example_circuits import repetition_code, reset


def save(circuit, name="circuit.qpy"):
    with Path(name).open("wb") as file:
        qpy.dump(circuit, file)


def test_headings_match_registers_in_any_letter_case():
    save(repetition_code(reset))
    Path("shots.csv").write_text("Shot,Data,SYN\n0,00,00\n1,01,11\n2,01,11\n")
    assert hwqec.import_result("shots.csv", circuit="circuit.qpy", observable="data[0]").circuits[0].raw_failures == 2


def test_iq_points_are_plainly_refused(cli):
    save(repetition_code(reset))
    points = DataBin(syn=np.ones((5, 2), complex), data=np.ones((5, 2), complex))
    Path("iq.json").write_text(json.dumps(PrimitiveResult([SamplerPubResult(points)]), cls=RuntimeEncoder))
    cli("import iq.json --circuit circuit.qpy").refused("holds IQ points", "cannot read")


@pytest.mark.parametrize("transpiled", [False, True])
def test_an_exported_qpy_carries_its_detectors(transpiled):
    ours = hwqec.run("bell", "grid:9x9", basis="Z", rounds="0,5,0", shots=2000, seed=1, out="job").circuits[0]
    hwqec.export("job", "files")
    with Path("files/bell-ZZ.qpy").open("rb") as file:
        (circuit,) = qpy.load(file)
    save(transpile(circuit, optimization_level=0, basis_gates=["cz", "rz", "sx", "x"]) if transpiled else circuit)
    Path("shots.b8.gz").write_bytes(gzip.compress(Path("files/bell-ZZ.b8").read_bytes()))
    (theirs,) = hwqec.import_result("shots.b8.gz", circuit="circuit.qpy", backend="grid:9x9").circuits
    assert (theirs.raw_failures, theirs.distance) == (ours.raw_failures, 3)
    assert theirs.failures == pytest.approx(ours.failures, abs=3)


def test_shots_that_were_taken_with_feedback_are_imported(cli):
    circuit = QuantumCircuit(3, 5)
    circuit.h([0, 2])
    for index in range(3):
        circuit.cx([0, 2], 1)
        circuit.measure(1, index)
        circuit.reset(1)
        with circuit.if_test((circuit.clbits[index], 1)):
            circuit.x(2)
    circuit.measure([0, 2], [3, 4])
    memory = AerSimulator(seed_simulator=1).run(circuit, shots=200, memory=True).result().get_memory()
    Path("shots.01").write_text("".join(bits[::-1] + "\n" for bits in memory))
    with Path("c.qpy").open("wb") as file:
        qpy.dump(circuit, file)
    (result,) = cli("import shots.01 --circuit c.qpy --backend grid:2x3 --out job --json").json["circuits"]
    assert result["detection_fraction"] == 0
    assert hwqec.Job.open("job").circuits()[0].noisy.num_detectors == 3
    assert cli("export job --out files").code == 0
    assert qasm3.load(next(Path("files").glob("*.qasm"))).count_ops()["if_else"] == 3
