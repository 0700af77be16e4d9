"""Circuits and results as people really have them."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qpy, transpile
from qiskit.circuit.classical import expr
from qiskit.primitives import DataBin, PrimitiveResult, SamplerPubResult
from qiskit_ibm_runtime import RuntimeEncoder
from qiskit_ibm_runtime.circuit.library.xslow import XSlowGate

import hwqec
from hwqec.physical_circuits.circuit_files import ForeignCircuit
from tests.helpers import calibration_rows, csv_text


def repetition_code(after_reading):
    syndromes, final = ClassicalRegister(2, "syn"), ClassicalRegister(2, "data")
    circuit = QuantumCircuit(QuantumRegister(3), syndromes, final)
    for bit in syndromes:
        circuit.cx([0, 2], 1)
        circuit.measure(1, bit)
        after_reading(circuit, bit)
    circuit.measure([0, 2], final)
    return circuit


def reset(circuit, bit):
    circuit.reset(1)


def flip_if(condition, qubit=1):
    def write(circuit, bit):
        with circuit.if_test(condition(bit)):
            circuit.x(qubit)

    return write


def stretch(circuit, bit):
    circuit.reset(1)
    circuit.delay(expr.div(circuit.add_stretch(f"wait{len(circuit.data)}"), 2), 0)


def slow_pulses(circuit, bit):
    circuit.reset(1)
    circuit.append(XSlowGate(), [0])


def plain_pulses(circuit, bit):
    circuit.reset(1)
    circuit.x(0)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (flip_if(lambda bit: (bit, 1)), reset),
        (flip_if(expr.lift), reset),
        (flip_if(lambda bit: expr.equal(bit, True)), reset),
        (stretch, reset),
        (slow_pulses, plain_pulses),
    ],
)
def test_other_spellings_give_the_same_circuit(written, meant):
    theirs, plain = (ForeignCircuit.from_qiskit(repetition_code(way)) for way in (written, meant))
    assert theirs == plain


def flip_after_a_gate(circuit, bit):
    circuit.h(1)
    flip_if(lambda bit: (bit, 1))(circuit, bit)


@pytest.mark.parametrize("written", [flip_if(lambda bit: (bit, 1), qubit=0), flip_after_a_gate])
def test_feed_forward_that_is_no_reset_stays_feedback(written):
    assert "CX rec[-1]" in str(ForeignCircuit.from_qiskit(repetition_code(written)).stim)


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


def test_gzipped_files_are_read_within_the_limit():
    content = csv_text(calibration_rows()).encode()
    Path("chip.csv").write_bytes(content)
    Path("chip.csv.gz").write_bytes(gzip.compress(content))
    assert hwqec.load_device(calibration="chip.csv.gz") == hwqec.load_device(calibration="chip.csv")
    for packed, cause in ((gzip.compress(content)[:-20], "cut short"), (gzip.compress(b" " * 2**25, 1), "the limit")):
        Path("chip.csv.gz").write_bytes(packed)
        with pytest.raises(hwqec.HwqecError, match=cause):
            hwqec.load_device(calibration="chip.csv.gz")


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
