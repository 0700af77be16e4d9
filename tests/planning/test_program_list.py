import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, qpy
from qiskit.circuit import Gate
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

import hwqec
from hwqec import Program

NOISELESS = {"backend": "grid:10x10", "distance": 2, "noise": "none", "shots": 200, "seed": 1}
ZZ, XX = (Program(f"H 0\nCX 0 1\n{reading} 0 1", "bell") for reading in ("M", "MX"))
LONE = Program("X 0\nM 0", "lone")


def test_programs_with_the_same_checks_share_qubits_and_are_placed_once(monkeypatch):
    searches, search = [], hwqec.planning.request.best_layout
    monkeypatch.setattr("hwqec.planning.request.best_layout", lambda *given: searches.append(1) or search(*given))
    result = hwqec.run([ZZ, LONE, XX, ZZ], distance=2, shots=300, bare=True, seed=1)
    assert [placement["circuits"] for placement in result.placements] == [["bell-0", "bell-2", "bell-3"], ["lone-1"]]
    assert (len(searches), len(result.bare.circuits)) == (2, 4)
    for circuit in hwqec.Job.open(result).circuits()[:4]:
        (placement,) = (placement for placement in result.placements if circuit.name in placement["circuits"])
        assert list(circuit.timed.qubits) == placement["qubits"]
    assert hwqec.replay(result).to_json() == result.to_json()


def test_the_command_line_takes_several_files_and_a_qpy_of_several(cli, tmp_path):
    (tmp_path / "lone.stim").write_text(LONE.text)
    circuits = [QuantumCircuit(1), QuantumCircuit(1)]
    circuits[1].x(0)
    with (tmp_path / "two.qpy").open("wb") as file:
        qpy.dump([circuit.measure_all(inplace=False) for circuit in circuits], file)
    asked = "--program lone.stim --program two.qpy --backend grid:4x4 --distance 2"
    assert cli("run", asked, "--preview --shots 100 --json").json["executions"] == 300
    assert "On qubits" in cli("place", asked).out
    printed = cli("run", asked, "--noise none --shots 30 --json").json
    assert [circuit["outcomes"]["decoded"]["1"] for circuit in printed["circuits"]] == [30, 0, 30]


@pytest.mark.parametrize(
    ("given", "cause"), [([], "from 1"), ([QuantumCircuit(1)], r"Program\(circuit\)"), ([LONE] * 2001, "2,000")]
)
def test_bad_lists_are_refused(given, cause):
    with pytest.raises(hwqec.HwqecError, match=cause):
        hwqec.run(given, **NOISELESS)


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 0, 1]])
def test_counts_are_keyed_as_qiskit_keys_them_whatever_the_order_of_the_measurements(order):
    circuit = QuantumCircuit(3, 3)
    circuit.add_register(ClassicalRegister(2, "more"))
    circuit.x([0, 2])
    circuit.measure(order, [[3, 1, 0][qubit] for qubit in order])
    wanted = AerSimulator().run(circuit, shots=200).result().get_counts()
    assert (
        hwqec.replay(hwqec.run(Program(circuit), **NOISELESS)).circuits[0].get_counts("quiet")
        == wanted
        == {"01 001": 200}
    )


def test_the_ideal_chances_are_those_of_the_state_vector_and_arrays_give_the_counted_shots():
    circuit = QuantumCircuit(2)
    circuit.ry(0.9, 0), circuit.cx(0, 1), circuit.rx(2.0, 1), circuit.h(0)
    truth = Statevector(circuit).reverse_qargs().probabilities()
    result = hwqec.run(Program(circuit.measure_all(inplace=False)), "grid:8x8", distance=2, shots=2000, seed=1)
    (scored,), arrays = result.circuits, hwqec.Job.open(result).arrays()
    assert list(scored.outcomes.ideal.values()) == pytest.approx(truth)
    for name, mask in arrays.selected.items():
        assert np.bincount(arrays.outcomes[mask] @ [2, 1], minlength=4).tolist() == list(
            scored.selected[name].outcomes.values()
        )
    assert arrays.failed is None


def test_arrays_mark_the_failures_that_a_replay_counts(memory_result):
    job = hwqec.Job.open(memory_result)
    assert job.arrays().failed.sum() == memory_result.circuits[0].failures
    assert (job.arrays(shots=70).selected["quiet"] == job.arrays().selected["quiet"][:70]).all()


@pytest.mark.parametrize("name", ["swap", "id", "barrier", "delay", "measure_x", "cz"])
def test_a_users_own_gate_is_its_definition_whatever_its_name(name):
    gate = Gate(name, 2, [])
    gate.definition = QuantumCircuit(2)
    gate.definition.cx(0, 1), gate.definition.cx(1, 0)
    circuit = QuantumCircuit(2)
    circuit.x([0, 1]), circuit.append(gate, [0, 1]), circuit.measure_all()
    assert hwqec.run(Program(circuit), **NOISELESS).circuits[0].get_counts() == {"01": 200}
    own = hwqec.run(circuit, "grid:3x3", noise="none", shots=5)
    assert sorted(hwqec.Job.open(own).arrays().measurements[0]) == [False, True]


def test_a_gate_that_an_openqasm_2_file_defines_is_not_qiskits_of_that_name(tmp_path):
    text = 'OPENQASM 2.0; include "qelib1.inc"; gate swap a,b { cx a,b; cx b,a; } qreg q[2]; creg c[2];'
    (tmp_path / "p.qasm").write_text(f"{text} x q; swap q[0],q[1]; measure q -> c;")
    assert hwqec.run(Program.from_file("p.qasm"), **NOISELESS).circuits[0].get_counts() == {"01": 200}


@pytest.mark.parametrize(
    ("condition", "parity"),
    [(expr.bit_xor, 0), (expr.not_equal, 0), (expr.equal, 1), (lambda a, b: expr.logic_not(expr.bit_xor(a, b)), 1)],
)
def test_a_pauli_under_an_xor_of_bits_is_a_frame(condition, parity):
    circuit = QuantumCircuit(3, 3)
    circuit.h([0, 1]), circuit.measure([0, 1], [0, 1])
    with circuit.if_test(condition(*circuit.clbits[:2])):
        circuit.x(2)
    circuit.measure(2, 2)
    counts = hwqec.run(Program(circuit), **NOISELESS).circuits[0].get_counts()
    assert sorted(key.count("1") % 2 for key in counts) == [parity] * 4


def test_a_test_of_a_whole_register_is_refused_and_measure_2_is_a_measurement():
    from qiskit_ibm_runtime.circuit import MidCircuitMeasure

    circuit = QuantumCircuit(2, 2)
    circuit.x(0), circuit.append(MidCircuitMeasure(), [0], [1]), circuit.measure(1, 0)
    assert hwqec.run(Program(circuit), **NOISELESS).circuits[0].get_counts() == {"10": 200}
    with circuit.if_test((circuit.cregs[0], 2)):
        circuit.x(1)
    with pytest.raises(hwqec.HwqecError, match="XOR"):
        Program(circuit)
