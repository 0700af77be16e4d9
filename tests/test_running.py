from dataclasses import replace

import numpy as np
import pytest

import hwqec
from hwqec.base.bits import unpack
from hwqec.device.model import Gate
from hwqec.layout.placement import all_layouts
from hwqec.scoring.batches import job_batches
from tests.helpers import agree


def bits_of(result):
    return [path.read_bytes() for path in sorted((result.job / "bits").iterdir())]


def detector_rates(result):
    job = hwqec.Job.open(result.job)
    circuit = job.circuits()[0]
    events = np.vstack([batch.evidence.events for batch in job_batches(job, job.entries[0], circuit)])
    return unpack(events, circuit.noisy.num_detectors).mean(axis=0)


@pytest.mark.parametrize("noise", ["calibrated:2", "uniform:0.01"])
def test_aer_and_stim_agree_under_noise(noise):
    options = {"layout": hwqec.place("memory", rounds=3).layout, "rounds": 3, "basis": "X", "noise": noise, "seed": 1}
    aer, stim = hwqec.run("memory", engine="aer", shots=3000, **options), hwqec.run("memory", shots=200_000, **options)
    assert agree(aer.circuits[0].error_rate, 3000, stim.circuits[0].error_rate, 200_000)
    assert all(agree(a, 3000, b, 200_000) for a, b in zip(detector_rates(aer), detector_rates(stim), strict=True))


@pytest.mark.parametrize(("engine", "shots"), [("stim", 5000), ("aer", 300)])
def test_seeds_reproduce_and_neighbouring_seeds_share_no_shots(engine, shots):
    first, again, other = (
        hwqec.run("memory", "grid:5x5", basis="Z", engine=engine, noise="uniform:0.2", rounds=4, shots=shots, seed=seed)
        for seed in (1, 1, 2)
    )
    assert bits_of(first) == bits_of(again)
    rows = np.frombuffer(bits_of(first)[0] + bits_of(other)[0], np.uint8).reshape(2 * shots, -1)
    assert len(np.unique(rows, axis=0)) == 2 * shots


def test_a_run_without_a_seed_records_the_one_it_drew():
    first = hwqec.run("memory", "grid:5x5", shots=100)
    assert bits_of(hwqec.run("memory", "grid:5x5", shots=100, seed=first.request["seed"])) == bits_of(first)


def test_distance_5_beats_distance_3_at_low_noise():
    small, large = (
        hwqec.run("memory", "grid:9x9", distance=d, noise="uniform:0.001", shots=200_000, seed=1) for d in (3, 5)
    )
    assert all(five.interval[1] < three.interval[0] for three, five in zip(small.circuits, large.circuits, strict=True))


def test_memory_on_miami_meets_its_target():
    result = hwqec.run("memory", rounds=6, shots=50_000, seed=1)
    assert np.mean([circuit.error_rate for circuit in result.circuits]) <= 0.046


def test_bell_on_miami_meets_its_target():
    result = hwqec.run("bell", rounds="3,6,0", seed=1)
    zz, xx = result.circuits
    assert result.fidelity_bound == pytest.approx(1 - zz.error_rate - xx.error_rate)
    assert result.fidelity_bound >= 0.75
    agreeing = sum(count for bits, count in zz.outcomes.decoded.items() if bits.count("1") % 2 == 0)
    assert agreeing == zz.shots - zz.failures


def test_cnot_on_berlin_has_distance_3_and_its_tables_match_its_failures():
    result = hwqec.run("cnot", "fake_berlin", shots=1000, seed=1)
    right = {"00": "00", "01": "01", "10": "11", "11": "10", "++": "++", "+-": "--", "-+": "-+", "--": "+-"}
    assert [circuit.distance for circuit in result.circuits] == [3] * 8
    for circuit in result.circuits:
        assert result.truth_tables[circuit.basis][circuit.state][right[circuit.state]] == 1000 - circuit.failures
    assert result.fidelity_bound == pytest.approx(1 - sum(circuit.error_rate for circuit in result.circuits) / 4)


@pytest.mark.parametrize("options", [{"basis": "Z"}, {"state": "00"}])
def test_there_is_no_fidelity_bound_without_both_bases_of_an_entangled_state(options):
    assert hwqec.run("bell", "grid:9x9", rounds="0,1,0", shots=10, **options).fidelity_bound is None


def test_the_thesis_rounds_run_with_a_warning():
    result = hwqec.run("bell", "grid:9x9", rounds="3,3,3", shots=10)
    assert [notice.kind for notice in result.warnings] == ["low-distance"]
    assert result.circuits[0].distance == 2


def test_the_chosen_placement_is_the_best_that_simulating_them_all_finds():
    grid = hwqec.load_device("grid:5x5")
    errors = np.random.default_rng(3).lognormal(-4, 1.3, 25).clip(max=0.3)
    qubits = [
        replace(q, gates={**q.gates, "measure": Gate(e, 2.4e-6)}) for q, e in zip(grid.qubits, errors, strict=True)
    ]
    device = replace(grid, qubits=tuple(qubits))

    def failures(layout):
        result = hwqec.run("memory", device, layout=layout, shots=20_000, seed=1)
        return np.mean([circuit.error_rate for circuit in result.circuits])

    chosen = hwqec.place("memory", device).layout
    rates = [failures(layout) for layout in all_layouts(chosen.footprint, device)]
    assert failures(chosen) < 1.06 * min(rates) < max(rates)
