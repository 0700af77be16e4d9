import math
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

import hwqec
from hwqec import Program


def test_a_qiskit_rotation_before_the_first_round_is_injected():
    circuit = QuantumCircuit(2)
    circuit.ry(0.8, 0)
    circuit.t(0)
    circuit.cx(0, 1)
    circuit.measure_all()
    (result,) = hwqec.run(Program(circuit), "grid:12x10", rounds="0,2,0", noise="none", shots=4000, seed=1).circuits
    counts = result.outcomes.decoded
    assert (counts["01"], counts["10"], result.observables) == (0, 0, {"m0 ^ m1": 0})
    assert counts["11"] / 4000 == pytest.approx(math.sin(0.4) ** 2, abs=0.02)


@pytest.mark.parametrize(
    ("text", "outcomes"),
    [
        ("RY 0 1\nZ 1\nI 0\nMY 0 1", {"01"}),
        ("RX 0\nS 0\nI 0\nX 0\nS_DAG 0\nMX 0", {"1"}),
        ("R 0\nI 0\nM 0\nRY 0\nI 0\nMY 0", {"00"}),
        ("RY 0\nCX 0 1\nMY 0\nMX 1", {"00", "11"}),
        ("RX 0\nCX 0 1\nMY 0 1", {"01", "10"}),
    ],
)
def test_y_states_and_y_readings_follow_stim(text, outcomes):
    (circuit,) = hwqec.run(
        Program(text), "grid:12x10", literal=True, rounds="0,2,0", noise="none", shots=100, seed=1
    ).circuits
    assert {bits for bits, count in circuit.outcomes.decoded.items() if count} == outcomes
    assert (circuit.failures, circuit.distance) == (0, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("I 0\nI[state=T] 0\nM 0", ["Line 2", "before a patch's first round"]),
        ("I[state=up] 0\nM 0", ["Line 1", "THETA,PHI"]),
        ("I[state=90,45] 0\nM 0", ["Line 1", "looks like degrees"]),
        ("QUBIT_COORDS(0,0) 0\nM 0\nI[state=T] 0\nM 0", ["has not been used"]),
    ],
)
def test_what_cannot_be_injected_or_simulated_is_refused(cli, text, words):
    Path("bad.stim").write_text(text)
    cli("run --program bad.stim").refused(*words)


def test_two_magic_states_can_be_built_for_a_chip_with_their_true_angles():
    (circuit,) = hwqec.build(Program("I[state=T] 0 1\nMZZ 0 1\nM 0 1"), "grid:8x8").qiskit_circuits()
    angles = [item.params[0] for item in circuit.data if item.name == "rz"]
    assert sum(angle == pytest.approx(math.pi / 4 - math.pi) for angle in angles) == 2
