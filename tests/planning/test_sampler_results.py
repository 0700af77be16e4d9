from pathlib import Path

import pytest
from qiskit_aer.primitives import SamplerV2

import hwqec


@pytest.fixture(scope="module")
def bell_plan():
    return hwqec.build("bell", "grid:8x8", rounds="0,2,0")


def on_aer(circuits, shots=24):
    return SamplerV2(seed=1, options={"backend_options": {"method": "stabilizer"}}).run(circuits, shots=shots).result()


def test_shots_that_the_user_took_become_a_whole_job(bell_plan):
    assert [c.num_clbits for c in bell_plan.qiskit_circuits()] == [
        c.num_measurements for c in bell_plan.stim_circuits()
    ]
    result = bell_plan.decode(on_aer(bell_plan.qiskit_circuits()[::-1]), out="job")
    assert (result.fidelity_bound, result.simulated, result["bell-XX"].shots) == (1, True, 24)
    assert hwqec.replay("job").to_json() == result.to_json()
    assert sum(result["bell-ZZ"].outcomes.decoded[bits] for bits in ("000", "011", "101", "110")) == 24


def test_shots_of_another_plan_are_refused(bell_plan):
    other = hwqec.build("bell", "grid:8x8", rounds="0,2,0", dd=False)
    with pytest.raises(hwqec.HwqecError, match="another plan"):
        bell_plan.decode(on_aer(other.qiskit_circuits()[:1], 2))
    assert not Path("jobs").exists()
