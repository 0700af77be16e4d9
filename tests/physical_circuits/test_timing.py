"""An own circuit keeps its timing."""

import random

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import InstructionDurations, PassManager
from qiskit.transpiler.passes import ALAPScheduleAnalysis, ASAPScheduleAnalysis, TimeUnitConversion
from qiskit_ibm_runtime.fake_provider import FakeFez

import hwqec
from tests.helpers import STRIP, kinds

TICKS = {name: STRIP.typical_ticks(name) for name in ("sx", "id", "cz", "measure")}
ROUND = TICKS["measure"] + 4 * (TICKS["cz"] + TICKS["sx"])
SPECTATORS = (3, 4, 5)


def repetition_in_qiskit(*, barriers, pause_us=0, pausing=range(5)):
    circuit = QuantumCircuit(5, 11)
    fence = circuit.barrier if barriers else lambda: None
    for start in range(0, 8, 2):
        circuit.cx([0, 2, 2, 4], [1, 3, 1, 3])
        fence()
        circuit.measure([1, 3], [start, start + 1])
        fence()
        if pause_us:
            circuit.delay(pause_us, pausing, unit="us")
    circuit.cx([0, 2, 2, 4], [1, 3, 1, 3])
    circuit.measure([0, 2, 4], [8, 9, 10])
    return circuit


def seconds_of(circuit):
    return hwqec.build(circuit, "fake_fez", observable="c[8]", qubits=range(5)).circuits[0].timed.seconds


@pytest.mark.parametrize("barriers", [True, False])
@pytest.mark.parametrize("method", ["alap", "asap"])
def test_a_schedulers_padding_is_not_waited_twice(barriers, method):
    plain = repetition_in_qiskit(barriers=barriers)
    padded = transpile(plain, FakeFez(), initial_layout=range(5), scheduling_method=method, optimization_level=0)
    assert seconds_of(padded) == pytest.approx(seconds_of(plain), rel=0.1)


@pytest.mark.parametrize(
    ("barriers", "pausing", "added_us"),
    [(True, range(5), 4), (False, range(5), 4), (True, [0, 2, 4], 4), (False, [0, 2, 4], 0)],
)
def test_a_delay_adds_the_time_that_it_would_in_qiskit(barriers, pausing, added_us):
    short, long = (seconds_of(repetition_in_qiskit(barriers=barriers, pause_us=us, pausing=pausing)) for us in (0, 1))
    assert 1e6 * (long - short) == pytest.approx(added_us, abs=0.3)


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
    durations = InstructionDurations(lengths, dt=STRIP.dt)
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
    posted = exposures(hwqec.build(circuit, STRIP, qubits=range(6)).qiskit_circuits()[0])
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
    posted = exposures(hwqec.build(circuit, STRIP, qubits=range(4)).qiskit_circuits()[0])
    assert posted == pytest.approx(exposures(circuit), abs=ROUND)


def beside_a_memory(tick):
    code = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=20)
    return stim.Circuit(f"RX 9\nTICK\n{code}\nTICK\nMX 9\nOBSERVABLE_INCLUDE(1) rec[-1]".replace("TICK", tick))


def test_a_bare_qubit_beside_a_memory_dephases_for_all_of_it():
    result = hwqec.run(beside_a_memory("TICK"), STRIP, shots=20_000, seed=1)
    seconds, misread = hwqec.Job.open(result).circuits()[0].timed.seconds, STRIP.error("measure", (0,))
    expected = (1 - np.exp(-seconds / STRIP.t2(0)) * (1 - 2 * misread)) / 2
    assert result.circuits[0].observables["L1"] / 20_000 == pytest.approx(expected, rel=0.08)
    assert "changed-circuit" not in kinds(result.warnings)


def test_a_reading_that_nothing_holds_back_is_told_so():
    plan = hwqec.build(beside_a_memory(""), STRIP)
    assert plan.asked["changes"]["readings_moved_ahead"] == 1
    assert "changed-circuit" in kinds(plan.warnings)
