"""An own circuit keeps its timing and its instructions, ordinary circuits are read, and each change is listed."""

import random
from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.quantum_info import Clifford
from qiskit.transpiler import InstructionDurations, PassManager
from qiskit.transpiler.passes import ALAPScheduleAnalysis, ASAPScheduleAnalysis, TimeUnitConversion
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.circuit.library import MidCircuitMeasure

import hwqec
from tests.helpers import RESETTING_GRID, kinds

CHIP = hwqec.load_device("grid:2x6")
TICKS = {name: CHIP.typical_ticks(name) for name in ("sx", "id", "cz", "measure")}
ROUND = TICKS["measure"] + 4 * (TICKS["cz"] + TICKS["sx"])
SPECTATORS = (3, 4, 5)


def waiting_circuit(rng):
    """A repetition code on 0, 1 and 2. Each spectator starts and is read between two barriers chosen by chance."""
    rounds = rng.randint(3, 8)
    circuit = QuantumCircuit(6, rounds + 5)
    spans = {qubit: sorted(rng.sample(range(rounds + 1), 2)) for qubit in SPECTATORS}
    for index in range(rounds + 1):
        for qubit, (first, last) in spans.items():
            if index in (first, last):
                circuit.sx(qubit)
            if index == last:
                circuit.measure(qubit, rounds + qubit - 1)
        circuit.barrier()
        if index == rounds:
            break
        for _ in range(rng.randint(0, 2)):
            qubit = rng.choice([0, 1, 2, *(q for q, (first, last) in spans.items() if first <= index < last)])
            if rng.random() < 0.5:
                circuit.delay(rng.randint(1, 6 * ROUND), qubit)
            for _ in range(rng.choice([0, 40, 200])):
                circuit.id(qubit)
        if rng.random() < 0.5:
            circuit.barrier()
        circuit.cz([0, 2], 1)
        circuit.measure(1, index)
        circuit.barrier()
    circuit.measure([0, 2], [rounds, rounds + 1])
    return circuit


def exposures(circuit, method=ASAPScheduleAnalysis):
    """For each qubit, the time from its first gate to its last reading, as Qiskit schedules it."""
    lengths = [(name, None, ticks) for name, ticks in (TICKS | {"x": TICKS["sx"], "rz": 0}).items()]
    durations = InstructionDurations(lengths, dt=CHIP.dt)
    manager = PassManager([TimeUnitConversion(durations), method(durations)])
    manager.run(circuit)
    first, last = {}, {}
    for node, start in sorted(manager.property_set["node_start_time"].items(), key=lambda entry: entry[1]):
        for qubit in (circuit.find_bit(own).index for own in node.qargs):
            if node.name in ("sx", "cz"):
                first.setdefault(qubit, start)
            elif node.name == "measure":
                last[qubit] = start
    return {qubit: last[qubit] - first[qubit] for qubit in first}


@pytest.mark.parametrize("seed", range(25))
def test_each_qubit_waits_as_long_as_in_qiskits_own_schedule(seed):
    circuit = waiting_circuit(random.Random(seed))
    posted = exposures(hwqec.build(circuit, CHIP, qubits=range(6)).qiskit_circuits()[0])
    early, late = exposures(circuit), exposures(circuit, ALAPScheduleAnalysis)
    for qubit, ticks in posted.items():
        assert min(early[qubit], late[qubit]) - ROUND <= ticks <= max(early[qubit], late[qubit]) + ROUND, qubit
    assert posted.keys() == early.keys()


def test_a_delay_beside_a_running_code_holds_nobody_else_up():
    circuit = QuantumCircuit(4, 13)
    circuit.sx(3)
    circuit.delay(6 * ROUND, 3)
    circuit.sx(3)
    circuit.measure(3, 12)
    for index in range(10):
        circuit.cz([0, 2], 1)
        circuit.measure(1, index)
        circuit.barrier(0, 1, 2)
    circuit.measure([0, 2], [10, 11])
    posted = exposures(hwqec.build(circuit, CHIP, qubits=range(4)).qiskit_circuits()[0])
    assert posted == pytest.approx(exposures(circuit), abs=ROUND)


def beside_a_memory(tick):
    code = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=20)
    return stim.Circuit(f"RX 9\nTICK\n{code}\nTICK\nMX 9\nOBSERVABLE_INCLUDE(1) rec[-1]".replace("TICK", tick))


def test_a_bare_qubit_beside_a_memory_dephases_for_all_of_it():
    result = hwqec.run(beside_a_memory("TICK"), CHIP, shots=20_000, seed=1)
    seconds, misread = hwqec.Job.open(result).circuits()[0].timed.seconds, CHIP.error("measure", (0,))
    expected = (1 - np.exp(-seconds / CHIP.t2(0)) * (1 - 2 * misread)) / 2
    assert result.circuits[0].observables["L1"] / 20_000 == pytest.approx(expected, rel=0.08)
    assert "changed-circuit" not in kinds(result.warnings)


def test_a_reading_that_nothing_holds_back_is_told_so():
    plan = hwqec.build(beside_a_memory(""), CHIP)
    assert plan.asked["changes"]["readings_moved_ahead"] == 1
    assert "changed-circuit" in kinds(plan.warnings)


def test_repeated_resets_stay_on_a_chip_that_has_them_and_are_else_counted():
    circuit = stim.Circuit("M 0\nREPEAT 10 {\nX 0\nTICK\nR 0\n}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    real = hwqec.build(circuit, RESETTING_GRID, reset="real", qubits=[0])
    counts = real.qiskit_circuits()[0].count_ops()
    assert (counts["x"], counts["reset"], counts["measure"], real.asked["changes"]) == (10, 10, 2, {})
    virtual = hwqec.build(circuit, CHIP)
    assert virtual.asked["changes"] == {"gate_runs_dropped": 10, "repeated_resets_dropped": 9, "resets_made_virtual": 1}
    assert kinds(virtual.warnings).count("changed-circuit") == 2


def test_the_result_lists_each_kind_of_change(cli):
    text = "R 0 1\nX 0\nTICK\nX 0\nCX sweep[0] 0\nI 0\nCX 0 1\nMR 1\nCX rec[-1] 0\nCX 0 1\nR 0\nM 0 1"
    Path("c.stim").write_text(text + "\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert cli("run --circuit c.stim --backend grid:2x2 --shots 10 --no-dd --out job --json").json["changes"] == {
        "feedback_gates_folded": 1,
        "idle_gates_written_as_delays": 1,
        "pulses_merged": 1,
        "readings_added_for_resets": 1,
        "resets_made_virtual": 2,
        "resets_of_fresh_qubits_dropped": 2,
        "sweep_controls_taken_as_0": 1,
    }
    assert "resets made virtual, 2" in cli("replay job").out


def test_a_named_measurement_stays_or_is_refused():
    circuit = QuantumCircuit(3, 5)
    for index in range(3):
        circuit.cx([0, 2], 1)
        circuit.append(MidCircuitMeasure(), [1], [index])
    circuit.measure([0, 2], [3, 4])
    counts = hwqec.build(circuit, "fake_kingston", qubits=range(3)).qiskit_circuits()[0].count_ops()
    assert (counts["measure_2"], counts["measure"]) == (3, 2)
    with pytest.raises(hwqec.HwqecError, match="no measurement named 'measure_2'"):
        hwqec.build(circuit, CHIP)


def test_a_bare_readout_runs():
    result = hwqec.run(stim.Circuit("R 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"), CHIP, seed=1).circuits[0]
    assert result.interval[0] < CHIP.error("measure", (0,)) < result.interval[1]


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
    own = hwqec.run(ordinary_circuit(), CHIP, observable="c[1],c[2]", **options).circuits[0]
    assert (own.raw_failures, own.detection_fraction or 0) == (0, 0)
    circuit = ordinary_circuit()
    circuit.data.pop()
    logical = hwqec.run(hwqec.Program(circuit), "grid:24x24", distance=2, **options).circuits[0]
    assert {bits[1:] for bits, count in logical.outcomes.decoded.items() if count} == {"00", "11"}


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


@pytest.mark.parametrize(("test", "outcomes"), [("c[0] == 1", {"00", "11"}), ("c[0]==0", {"01", "10"})])
def test_openqasm_may_compare_a_bit_with_a_number(test, outcomes):
    head = 'OPENQASM 3.0; include "stdgates.inc"; qubit[2] q; bit[2] c;'
    Path("p.qasm").write_text(f"{head} h q[0]; c[0] = measure q[0]; if ({test}) x q[1]; c[1] = measure q[1];")
    result = hwqec.run(hwqec.Program.from_file("p.qasm"), "grid:9x9", distance=2, noise="none", shots=50)
    assert {bits for bits, count in result.circuits[0].outcomes.decoded.items() if count} == outcomes


def test_stims_openqasm_3_is_told_the_way_round(cli):
    Path("c.qasm").write_text(stim.Circuit("CX 0 1\nMR 1\nM 0").to_qasm(open_qasm_version=3))
    cli("run --circuit c.qasm").refused("the .stim file", "open_qasm_version=2")


def test_a_loop_past_the_limit_is_refused():
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(10**12)):
        circuit.x(0)
    with pytest.raises(hwqec.HwqecError, match="past the limit"):
        hwqec.Program(circuit)


@pytest.mark.parametrize(("rows", "columns"), [(13, 3), (14, 9)])
def test_a_circuit_that_is_too_large_is_told_its_lattice(rows, columns):
    pairs = " ".join(f"{a} {b}" for a, b in hwqec.load_device(f"grid:{rows}x{columns}").all_couplers)
    with pytest.raises(hwqec.HwqecError, match=f"--backend grid:{rows}x{columns}"):
        hwqec.build(stim.Circuit(f"CZ {pairs}\nM 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"))
