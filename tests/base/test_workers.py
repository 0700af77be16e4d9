import pytest

import hwqec


@pytest.mark.afresh
@pytest.mark.two_cores
def test_a_placement_does_not_depend_on_the_number_of_cores(monkeypatch):
    parallel = hwqec.place("memory", rounds=2).to_json()
    monkeypatch.setattr("hwqec.base.workers.core_count", lambda: 1)
    assert hwqec.place("memory", rounds=2).to_json() == parallel


@pytest.mark.afresh
@pytest.mark.two_cores
def test_a_replay_on_several_cores_equals_one_on_a_single_core(monkeypatch):
    monkeypatch.setattr("hwqec.base.bits._CHUNK_BYTES", 2**14)
    parallel = hwqec.run("memory", "grid:5x5", shots=9000, seed=1, keep=0.5)
    monkeypatch.setattr("hwqec.base.workers.core_count", lambda: 1)
    assert hwqec.replay(parallel.job, keep=0.5) == parallel
