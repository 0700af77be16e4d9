"""Bare qubits get their best places, their readings, staggered pulses and the true outcomes."""

import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit

import hwqec
from hwqec.device.model import Gate
from hwqec.hardware.postings import postings

GRID = hwqec.load_device("grid:6x6")


def chip_with(readouts, couplers, init=None):
    """A grid on which those qubits read better, and those couplers err less."""

    def qubit_at(index, qubit):
        gates = {"measure": Gate(readouts.get(index, 0.02), qubit.gate("measure").duration)}
        return replace(qubit, gates={**qubit.gates, **gates, **({"init": Gate(init, 0)} if init else {})})

    errors = {pair: Gate(couplers.get(pair, 0.004), gate.duration) for pair, gate in GRID.couplers.items()}
    return replace(GRID, qubits=tuple(itertools.starmap(qubit_at, enumerate(GRID.qubits))), couplers=errors)


@cache
def plan_with(best_gate):
    return hwqec.build("bell", chip_with({0: 0.008, 1: 0.008}, {best_gate: 0.0005}), distance=2, bare=True)


@pytest.mark.parametrize(
    ("best_gate", "posted"),
    [
        ((0, 1), [["bell-ZZ"], ["bare-bell-ZZ"]]),
        ((34, 35), [["bell-ZZ"], ["bare-bell-ZZ", "agreeing-bell-ZZ"]]),
        ((1, 2), [["bell-ZZ"], ["bare-bell-ZZ"], ["agreeing-bell-ZZ"]]),
    ],
)
def test_each_figure_has_its_own_place_and_shares_an_execution_where_it_can(best_gate, posted):
    plan = plan_with(best_gate)
    assert (plan.circuits[2].timed.qubits, plan.circuits[-1].timed.qubits) == ((0, 1), best_gate)
    names = [[circuit.name for circuit in posting.circuits] for posting in postings(plan.circuits)]
    assert names == posted + [[name.replace("ZZ", "XX") for name in group] for group in posted]


def test_a_run_a_preview_and_a_sweep_take_the_agreeing_readings_from_the_second_place():
    plan = plan_with((34, 35))
    asked = {"backend": plan.device, "layout": plan.layout, "bare": True}
    result, quote = (
        hwqec.run("bell", **asked, shots=20_000, seed=1),
        hwqec.preview("bell", **asked, shots=100, noise="calibrated"),
    )
    curves = hwqec.sweep("bell", **asked, max_shots=20_000, seed=1, workers=1)
    (swept,) = [row for row in curves.fits["bounds"] if row["bare"]]
    assert (len(result.bare.circuits), quote.executions, hwqec.Job.open(result).format_version) == (2, 400, 4)
    for bare in (result.to_json()["bare"], quote.to_json()["bare"], swept):
        # Two misreads of 0.8% and a CZ for one reading; two readouts of 2% for the share that agrees.
        assert bare["fidelity_bound"] == pytest.approx(1 - 4 * 0.008 - 0.005, abs=0.004)
        assert bare["quiet"]["share"] == pytest.approx(0.955**2, abs=0.012)
    assert curves.fits["comparisons"][0]["witness"]["two_readings"]["encoding"] == "lost"


@pytest.mark.parametrize(("options", "readings"), [({}, 2), ({"readout_repeats": 4}, 4), ({"ancilla_readings": 3}, 3)])
def test_bare_qubits_are_read_as_often_as_data_qubits_and_at_least_twice(options, readings):
    bare = hwqec.build("memory", GRID, distance=2, basis="Z", bare=True, **options).circuits[-1]
    assert bare.noisy.num_measurements == readings


@pytest.mark.parametrize(("init", "measurements"), [(0.05, 3), (0.0001, 2)])
def test_a_herald_is_added_where_it_helps(init, measurements):
    plan = hwqec.build("inject", chip_with({}, {}, init), distance=2, state="1", basis="Z", bare=True)
    assert plan.circuits[-1].noisy.num_measurements == measurements


def test_the_pulses_of_waiting_neighbours_undo_their_coupling_and_their_own_detuning():
    program = hwqec.Program("H 0\nCX 0 1\nI 0 1\nI 0 1\nMX 0 1")
    schedule = hwqec.build(program, GRID, distance=2, bare=True).circuits[1].timed
    signs = []
    for qubit in schedule.qubits:
        operations = [operation for operation in schedule.operations if qubit in operation.qubits]
        waits = itertools.accumulate(operation.decouples for operation in operations)
        signs.append(
            [
                (-1) ** pulses
                for pulses, op in zip(waits, operations, strict=True)
                if op.name == "delay" and op.ticks > 100
            ]
        )
    assert np.shape(signs) == (2, 8)
    assert (np.sum(signs, axis=1).tolist(), np.dot(*signs)) == ([0, 0], 0)


@pytest.mark.parametrize("pauli", "xyz")
def test_feedback_ahead_of_a_rotation_gives_the_true_outcomes(pauli):
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.ry(0.5, 1)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        getattr(circuit, pauli)(1)
    circuit.ry(0.8, 1)
    circuit.measure(1, 1)
    after = {"x": math.pi - 0.5, "y": math.pi + 0.5, "z": -0.5}[pauli] + 0.8
    ones = [math.sin(angle / 2) ** 2 / 2 for angle in (1.3, after)]
    result = hwqec.run(hwqec.Program(circuit), "grid:9x9", distance=2, noise="none", shots=4000, seed=1, bare=True)
    shares = [count / 4000 for count in result.bare[0].outcomes.raw.values()]
    assert shares == pytest.approx([0.5 - ones[0], ones[0], 0.5 - ones[1], ones[1]], abs=0.025)


def test_a_bare_gate_takes_a_frame_in_z_back_to_its_control():
    program = hwqec.Program("RX 0 1\nH 2\nM 2\nCZ rec[-1] 1\nCX 0 1\nMX 0")
    outcomes = hwqec.run(program, "grid:9x9", distance=2, noise="none", shots=100, bare=True).bare[0].outcomes.raw
    assert {bits for bits, count in outcomes.items() if count} == {"00", "11"}


def test_a_sweep_draws_a_memorys_break_even_curve(cli):
    out = cli(
        "sweep memory --backend grid:5x5 --bare --rounds 2,8 --basis Z --max-shots 4000 --seed 1 --workers 1 --out s"
    )
    assert "How encoding did against bare qubits" in out.out
    curves = hwqec.sweep("memory", "grid:5x5", bare=True, rounds=[2, 8], basis="Z", max_shots=4000, out="s", workers=1)
    plan = hwqec.build("memory", "grid:5x5", rounds=1, basis="Z", bare=True)
    (qubit,), round_seconds = plan.circuits[1].timed.qubits, plan.circuits[0].timed.seconds
    (bare,) = [fit for fit in curves.fits["errors_per_round"] if fit["bare"]]
    assert bare["interval"][0] < round_seconds / plan.device.t1(qubit) / 2 < bare["interval"][1] + 0.001
    legend = [text.get_text() for text in hwqec.plots.plot_curves(curves).get_legend().get_texts()]
    assert [label.partition(":")[0] for label in legend[:2]] == ["encoded", "bare"]
    assert hwqec.write_report("s").exists()


def test_bare_qubits_get_heralds_where_they_may_start_leaked():
    def readings(noise):
        plan = hwqec.build("bell", "grid:6x6", distance=2, bare=True, noise=noise)
        return max(len(circuit.timed.measured_qubits) for circuit in plan.circuits if circuit.is_bare)

    assert (readings("calibrated"), readings("leaky")) == (4, 6)
