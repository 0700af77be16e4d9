from pathlib import Path

import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Clifford
from qiskit_ibm_runtime.circuit.library import MidCircuitMeasure
from qiskit_ibm_runtime.circuit.library.xslow import XSlowGate

import hwqec
from hwqec.physical_circuits.circuit_files import ForeignCircuit
from tests.example_circuits import repetition_code, reset
from tests.helpers import STRIP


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


def test_a_named_measurement_stays_or_is_refused():
    circuit = QuantumCircuit(3, 5)
    for index in range(3):
        circuit.cx([0, 2], 1)
        circuit.append(MidCircuitMeasure(), [1], [index])
    circuit.measure([0, 2], [3, 4])
    counts = hwqec.build(circuit, "fake_kingston", qubits=range(3)).qiskit_circuits()[0].count_ops()
    assert (counts["measure_2"], counts["measure"]) == (3, 2)
    with pytest.raises(hwqec.HwqecError, match="no measurement named 'measure_2'"):
        hwqec.build(circuit, STRIP)


def ordinary_circuit():
    """Feedback, a loop and a Clifford object. Its last two bits are equal."""
    circuit, pair = QuantumCircuit(3, 4), QuantumCircuit(2)
    pair.h(0)
    pair.cx(0, 1)
    circuit.append(Clifford(pair), [0, 1])
    circuit.h(2)
    with circuit.for_loop(range(3)):
        circuit.cx(2, 1)
    circuit.measure(1, 0)
    with circuit.if_test((circuit.clbits[0], 0)):
        circuit.x(2)
    circuit.x(2)
    circuit.measure([0, 2, 0], [1, 2, 3])
    return circuit


def test_an_ordinary_circuit_runs_on_physical_and_on_logical_qubits():
    options = {"noise": "none", "shots": 50}
    own = hwqec.run(ordinary_circuit(), STRIP, observable="c[1],c[2]", **options).circuits[0]
    assert (own.raw_failures, own.detection_fraction or 0) == (0, 0)
    circuit = ordinary_circuit()
    circuit.data.pop()
    logical = hwqec.run(hwqec.Program(circuit), "grid:24x24", distance=2, **options).circuits[0]
    assert {bits[1:] for bits, count in logical.outcomes.decoded.items() if count} == {"00", "11"}


def test_stims_openqasm_3_is_told_the_way_round(cli):
    Path("c.qasm").write_text(stim.Circuit("CX 0 1\nMR 1\nM 0").to_qasm(open_qasm_version=3))
    cli("run --circuit c.qasm").refused("the .stim file", "open_qasm_version=2")
