"""The unencoded reference does what its program does."""

from collections import Counter

import pytest
import stim

import hwqec
from hwqec import Program
from tests.small_runs import WITH_BARE


@pytest.mark.parametrize(
    ("name", "gates"), [("memory", 0), ("zz", 2), ("bell", 1), ("ghz", 2), ("teleport", 1), ("cnot", 1), ("inject", 0)]
)
def test_each_entry_has_the_plainest_circuit_that_does_its_job(name, gates):
    result = hwqec.run(name, noise="none", shots=600, seed=1, **WITH_BARE)
    assert [own.name for own in result.bare.circuits] == [f"bare-{own.name}" for own in result.circuits]
    assert result.bare.merit.all.value == pytest.approx(1, abs=0.04 * (name == "inject"))
    assert result.bare.truth_tables == result.truth_tables
    for circuit in [circuit for circuit in hwqec.Job.open(result).circuits() if circuit.is_bare]:
        assert sum(operation.name == "cz" for operation in circuit.timed.operations) == gates
        assert set(Counter(circuit.timed.measured_qubits).values()) <= {2, 2 + circuit.is_second_place}  # a herald


PROGRAMS = {
    "feedback": "RX 0 1\nMZZ 0 1\nCX rec[-1] 1\nI 0\nCX 1 2\nY 2\nMR 1\nCX rec[-1] 0\nCX 0 1\nM 0 !1 2",
    "a triangle, which needs a swap": "X 0\nRX 1\nCX 0 2\nCX 1 2\nI 0 1 2\nCX 1 0\nMPP Z0*Z1*Z2\nM 0 1 2",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_is_its_own_bare_circuit_and_loses_no_gate(name):
    text = PROGRAMS[name]
    result = hwqec.run(Program(text), "grid:20x20", distance=2, rounds="0,1,0", bare=True, noise="none", shots=200)
    truth = {"".join("01"[int(bit)] for bit in shot) for shot in stim.Circuit(text).compile_sampler().sample(200)}
    assert {bits for bits, count in result.bare[0].outcomes.raw.items() if count} == truth
    gates = sum(operation.name == "cz" for operation in hwqec.Job.open(result).circuits()[1].timed.operations)
    assert gates == 4 if name == "feedback" else gates >= 6 + 3


def test_the_bare_figures_agree_with_aers():
    results = [
        hwqec.run("bell", noise="uniform:0.05", engine=e, shots=1500, seed=1, **WITH_BARE) for e in ("stim", "aer")
    ]
    by_stim, by_aer = (result.bare.merit for result in results)
    for one, other in ((by_stim.all, by_aer.all), (by_stim.quiet, by_aer.quiet)):
        assert abs(one.value - other.value) < 1.5 * (one.interval[1] - one.interval[0])
    assert by_aer.quiet_share == pytest.approx((0.95**2 + 0.05**2) ** 2, abs=0.03)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("RX 0 1 2\nI 0 1 2\nM 0\nCZ rec[-1] 2\nCX 1 2\nMX 1 2", id="Z from target to control"),
        pytest.param("RX 0\nR 1 2\nI 0 1 2\nM 0\nCX rec[-1] 1\nCX 1 2\nM 1 2", id="X from control to target"),
    ],
)
def test_a_cnot_carries_the_pauli_frame_to_its_other_qubit(text):
    result = hwqec.run(Program(text), "grid:20x20", distance=2, bare=True, noise="none", shots=100, seed=1)
    assert {bits for bits, count in result.bare[0].outcomes.raw.items() if count} == {"000", "111"}
