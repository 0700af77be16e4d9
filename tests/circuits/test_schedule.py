import math
from collections import defaultdict
from dataclasses import replace

import pytest
from qiskit_ibm_runtime.fake_provider import FakeMiami
from qiskit_ibm_runtime.utils import validate_isa_circuits

import hwqec
from hwqec.circuits.build import build_circuit
from hwqec.circuits.noise import CalibratedNoise, UniformNoise
from hwqec.circuits.schedule import Operation, Schedule
from hwqec.circuits.to_qiskit import to_qiskit
from hwqec.circuits.to_stim import to_stim
from hwqec.compiler.experiment import Experiment
from hwqec.layout.defects import Defects
from hwqec.layout.placement import clean_layouts
from tests.helpers import GRID, built, first_layout


def on_miami(**changes):
    device, bell = replace(hwqec.load_device(), **changes), Experiment.of("bell", form="conventional", rounds="1,2,1")
    layout = clean_layouts(bell.footprint, device, Defects.of(device))[0]
    return build_circuit(bell, bell.settings()[1], layout, device)


def starts(schedule):
    clock = defaultdict(int)
    for operation in schedule.operations:
        yield operation, {clock[qubit] for qubit in operation.qubits}
        for qubit in operation.qubits:
            clock[qubit] += operation.ticks


def test_miami_accepts_the_circuit_and_qiskit_agrees_on_its_length():
    schedule, target = on_miami().schedule, FakeMiami().target
    submitted = to_qiskit(schedule, "bell")
    validate_isa_circuits([submitted], target)
    assert submitted.estimate_duration(target) == pytest.approx(schedule.seconds)


@pytest.mark.parametrize("alignment", [1, 16])
def test_the_delays_leave_no_slack_and_keep_the_alignment(alignment):
    for operation, times in starts(on_miami(alignment=alignment).schedule):
        assert len(times) == 1
        assert operation.name == "delay" or times.pop() % alignment == 0


def test_stim_and_qiskit_hold_the_same_gates_in_the_same_order():
    circuit = on_miami()
    submitted = to_qiskit(circuit.schedule, "bell")
    names = {"sx": "SQRT_X", "x": "X", "cz": "CZ", "measure": "M", 1: "S", 2: "Z", -1: "S_DAG"}
    from_qiskit = [
        (
            names[round(item.params[0] / (math.pi / 2)) if item.params else item.name],
            [submitted.find_bit(q).index for q in item.qubits],
        )
        for item in submitted.data
        if item.name not in ("delay", "barrier")
    ]
    from_stim = [
        (item.name, [target.value for target in group])
        for item in circuit.noisy
        if item.name in names.values()
        for group in item.target_groups()
    ]
    assert from_qiskit == from_stim
    bits = [submitted.find_bit(item.clbits[0]).index for item in submitted.data if item.clbits]
    assert bits == list(range(circuit.noisy.num_measurements))


def test_each_long_wait_of_a_data_qubit_gets_one_pair_of_pulses():
    def pulses(dd):
        return [op.qubits[0] for op in built("memory", "Z", dd=dd).schedule.operations if op.name == "x"]

    data = first_layout(Experiment.of("memory")).data_qubits
    # Six rounds make five waits: the last round's ancillas are read along with the data.
    assert sorted(pulses(dd=True)) == sorted([*pulses(dd=False), *list(data) * 2 * 5])


def small_schedule():
    spelled = [("delay", (0,), 500), ("sx", (0,), 16), ("cz", (0, 1), 69), ("delay", (0,), 1000), ("rz", (0,), 1)]
    spelled += [("measure", (0,), 1200), ("delay", (0,), 500)]
    return Schedule(tuple(Operation(*fields) for fields in spelled), (), (), width=2, dt=2e-9)


def test_the_calibrated_model_follows_its_formulas():
    p_x = (1 - math.exp(-2 / 330)) / 4
    formulas = [
        ("SQRT_X", []),
        ("DEPOLARIZE1", [1.5 * 2e-4]),
        ("CZ", []),
        ("DEPOLARIZE2", [1.25 * 3e-3]),
        ("PAULI_CHANNEL_1", [p_x, p_x, (1 - math.exp(-2 / 242)) / 2 - p_x]),
        ("S", []),
        ("M", [0.018]),
        ("X_ERROR", [(1 - math.exp(-2.4 / 330)) / 2]),
    ]
    rendered = [(item.name, item.gate_args_copy()) for item in to_stim(small_schedule(), CalibratedNoise(GRID))]
    assert rendered == [(name, pytest.approx(values, rel=1e-5)) for name, values in formulas]


def test_the_uniform_model_charges_gates_and_readout_only():
    rendered = str(to_stim(small_schedule(), UniformNoise(0.01))).splitlines()
    assert rendered == ["SQRT_X 0", "DEPOLARIZE1(0.01) 0", "CZ 0 1", "DEPOLARIZE2(0.01) 0 1", "S 0", "M(0.01) 0"]


def test_decoupling_is_free_under_uniform_noise_as_waiting_is():
    schedules = [built("memory", "X", dd=dd).schedule for dd in (True, False)]
    assert len(schedules[0].operations) > len(schedules[1].operations)
    pulsed, bare = (to_stim(schedule, UniformNoise(0.001)).detector_error_model() for schedule in schedules)
    assert pulsed.approx_equals(bare, atol=1e-9)
