"""An own circuit keeps its instructions, and each change is listed."""

from pathlib import Path

import stim

import hwqec
from tests.helpers import RESETTING_GRID, STRIP, kinds


def test_repeated_resets_stay_on_a_chip_that_has_them_and_are_else_counted():
    circuit = stim.Circuit("M 0\nREPEAT 10 {\nX 0\nTICK\nR 0\n}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    real = hwqec.build(circuit, RESETTING_GRID, reset="real", qubits=[0])
    counts = real.qiskit_circuits()[0].count_ops()
    assert (counts["x"], counts["reset"], counts["measure"], real.asked["changes"]) == (10, 10, 2, {})
    virtual = hwqec.build(circuit, STRIP)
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


def test_a_bare_readout_runs():
    result = hwqec.run(stim.Circuit("R 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"), STRIP, seed=1).circuits[0]
    assert result.interval[0] < STRIP.error("measure", (0,)) < result.interval[1]
