"""Anyone's Clifford circuit, placed on a chip and run."""

from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

import hwqec
from hwqec.circuits.noise import Noiseless
from hwqec.circuits.to_stim import to_stim
from tests.annotated_codes import stability
from tests.example_circuits import surface
from tests.helpers import RESETTING_GRID, agree, miscorrected_single_faults, random_bits, score


def bare(circuit, kinds=("DETECTOR", "OBSERVABLE_INCLUDE")):
    return stim.Circuit("\n".join(str(item) for item in circuit.flattened() if item.name not in kinds))


def three_coupler_code(size=5, rounds=6):
    """After McEwen, Bacon and Gidney: every qubit holds data. A round folds every other row of checks onto single
    qubits, reads and resets those, and unfolds them again. No detector is written."""
    lines = []
    for turn in range(rounds):
        down, across, reads = [], [], []
        for row in range(turn % 2 - 2, size, 2):
            is_inside = 0 <= row < size - 1
            down += [(row * size + column, (row + 1) * size + column) for column in range(size) if is_inside]
            for column in range(-1, size) if is_inside else range(size - 1) if row in (-1, size - 1) else ():
                basis = "XZ"[(row + column) % 2]
                line = row + (basis == "Z") if is_inside else max(row, 0)
                pair = [line * size + c for c in (column, column + 1) if 0 <= c < size]
                if (len(pair), basis) != (1, "X") and (is_inside or basis == "X"):
                    across += [tuple(pair)] * (len(pair) == 2)
                    reads.append(f"MRX {pair[0]}" if basis == "X" else f"MR {pair[-1]}")
        folding = [f"CX {a} {b}" for a, b in down + across]
        lines += folding + reads + folding[::-1]
    return stim.Circuit("\n".join([*lines, f"M {' '.join(map(str, range(size**2)))}"]))


def test_stims_surface_code_runs_on_miami_without_a_reset(cli):
    surface(6, after_clifford_depolarization=0.2).to_file("my code.stim")
    printed = cli("run --shots 20k --seed 1 --json --out job --circuit", Path("my code.stim")).json
    (circuit,) = printed["circuits"]
    assert (circuit["name"], circuit["distance"], printed["warnings"]) == ("my_code", 3, [])
    assert circuit["interval"][1] < 0.045
    (schedule,) = (circuit.schedule for circuit in hwqec.Job.open("job").circuits())
    assert {name for name, _ in schedule.gates} <= {"cz", "sx", "x", "measure"}
    assert schedule.couplers <= set(hwqec.load_device().all_couplers) - hwqec.load_device().dead_couplers
    assert any(operation.decouples for operation in schedule.operations)
    assert cli("replay job --json").json == printed
    assert cli("export job --out files").code == cli("report job").code == 0


@pytest.mark.parametrize("basis", "zx")
@pytest.mark.parametrize("options", [{}, {"reset": "real"}, {"herald": True, "readout_repeats": 2}])
def test_rewritten_detectors_are_complete_and_correct_every_single_fault(basis, options):
    (circuit,) = hwqec.build(
        surface(basis=basis), RESETTING_GRID.flawless(49, hwqec.load_device("grid:7x7").all_couplers), **options
    ).circuits
    assert (circuit.distance, miscorrected_single_faults(circuit)) == (3, 0)
    assert to_stim(circuit.schedule, Noiseless()).missing_detectors().num_detectors == 0
    assert ("reset" in dict(circuit.schedule.gates)) == ("reset" in options)
    assert agree(score(circuit, random_bits(circuit, 1000)).error_rate, 1000, 0.5, 10**9)


def test_a_noiseless_aer_run_fires_no_detector():
    (circuit,) = hwqec.run(surface(), "grid:5x5", engine="aer", noise="none", shots=40).circuits
    assert (circuit.detection_fraction, circuit.raw_failures) == (0, 0)


def test_detectors_are_inferred_and_an_observable_is_offered():
    written = hwqec.run(surface(), "grid:5x5", shots=4000, seed=1).circuits[0]
    inferred = hwqec.run(bare(surface()), "grid:5x5", observable="c[-9:-6]", shots=4000, seed=2).circuits[0]
    assert inferred.distance == 3
    assert agree(written.error_rate, 4000, inferred.error_rate, 4000)
    assert "--observable 'c[" in hwqec.build(bare(surface()), "grid:5x5").warnings[0].message


def test_a_qiskit_circuit_with_resets_is_run_under_its_name():
    qubits, checks, data = QuantumRegister(5), ClassicalRegister(4, "checks"), ClassicalRegister(3, "data")
    circuit = QuantumCircuit(qubits, checks, data, name="three bits")
    circuit.x([0, 2, 4])
    for start in (0, 2):
        circuit.cx([0, 2, 2, 4], [1, 3, 1, 3])
        circuit.measure([1, 3], checks[start : start + 2])
        circuit.reset([1, 3])
    circuit.measure([0, 2, 4], data)
    result = hwqec.run(circuit, "fake_fez", observable="data[0]", shots=2000, seed=1)["three_bits"]
    assert result.distance == 3
    assert result.failures < result.raw_failures


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(
            "RX 0\nCX 0 1\nR 1\nM 0 1\nDETECTOR rec[-1]\nR 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]", id="unread"
        ),
        pytest.param(
            "RX 0\nM 0\nCX rec[-1] 0\nCX 0 1\nM 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]", id="fed"
        ),
        pytest.param("MRY !0\nCY 1 0\nMY 0\nDETECTOR rec[-1]\nM 1 7\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]", id="Y"),
        pytest.param(
            "MPP X0*X1\nMPP Z0*Z1\nOBSERVABLE_INCLUDE(0) rec[-1]\nMXX 0 1\nDETECTOR rec[-1] rec[-3]", id="MPP"
        ),
        pytest.param(
            "https://algassert.com/crumble#circuit=Q(0,0)0;Q(1,0)1;R_0_1;TICK;SQRT_X_DAG_0;SQRT_X_0;CX_0_1;"
            "MARKZ(0)1;M_0_1;DT(1,0,0)rec[-1];OI(0)rec[-2]",
            id="Crumble",
        ),
    ],
)
def test_unusual_circuits_stay_certain(text):
    Path("odd.stim").write_text(text)
    (circuit,) = hwqec.run(Path("odd.stim"), "grid:3x3", noise="none", shots=100).circuits
    assert (circuit.detection_fraction, circuit.raw_failures) == (0, 0)


def test_a_three_coupler_surface_code_runs_with_the_observable_that_is_offered():
    code = three_coupler_code()
    unnamed = hwqec.build(code, "grid:5x5")
    partners = np.bincount(np.ravel(list(unnamed.layout.couplers)))
    assert partners.max() == 3
    (circuit,) = hwqec.run(code, "grid:5x5", observable=unnamed.warnings[0].message.split("'")[1], shots=1000).circuits
    assert circuit.distance >= 3
    assert circuit.failures < circuit.raw_failures / 2


def test_a_stability_experiment_runs_and_is_told_what_virtual_resets_cost_it():
    result = hwqec.run(stability(4, 6, 0.001), "grid:9x9", shots=500)
    assert [notice.kind for notice in result.warnings] == ["low-distance"]
    assert 0 < result.circuits[0].failures < result.circuits[0].raw_failures


def test_a_typing_error_is_told_its_line(cli):
    Path("mine.stim").write_text("R 0 1\nREPEAT 2 {\nCX 0, 1\n}\nM 0 1")
    cli("run --circuit mine.stim").refused("line 3")


@pytest.mark.parametrize("decoder", ["auto", "matching", "best"])
def test_a_circuit_of_no_code_runs_at_distance_one(cli, decoder):
    Path("pair.stim").write_text("H 0\nCX 0 1\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]")
    printed = cli("run --circuit pair.stim --backend grid:2x2 --seed 1 --out job --json --decoder", decoder).json
    (circuit,) = printed["circuits"]
    assert (circuit["distance"], circuit["failures"]) == (1, circuit["raw_failures"])
    assert circuit["error_rate"] == pytest.approx(2 * hwqec.load_device("grid:2x2").error("measure", (0,)), rel=0.25)
    assert cli("report job").code == 0


def test_the_result_says_that_the_circuits_own_noise_was_left_out(cli):
    for noise, told in (({}, False), ({"after_clifford_depolarization": 0.1}, True)):
        surface(**noise).to_file("mine.stim")
        assert ("was left out" in cli("run --circuit mine.stim --backend grid:5x5 --shots 10").out) == told


def test_an_own_circuit_regains_its_distance_in_time_by_reading_ancillas_twice():
    circuit = stability(4, 3, 0.01)
    once, twice = (hwqec.run(circuit, "grid:9x9", ancilla_readings=n, shots=3000, seed=1) for n in (1, 2))
    assert (once[0].distance, twice[0].distance) == (2, 3)
    assert twice[0].interval[1] < once[0].interval[0]
    assert not {"hyperedges", "uncorrected-faults"} & {notice.kind for notice in twice.warnings}
