import math

import numpy as np
import pytest

import hwqec
from hwqec.base.bits import unpack
from hwqec.runners.sampling import _classes_of_shots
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
    options = {"layout": hwqec.build("memory", rounds=3).layout, "rounds": 3, "basis": "X", "noise": noise, "seed": 1}
    aer, stim = hwqec.run("memory", engine="aer", shots=3000, **options), hwqec.run("memory", shots=200_000, **options)
    assert agree(aer.circuits[0].error_rate, 3000, stim.circuits[0].error_rate, 200_000)
    assert all(agree(a, 3000, b, 200_000) for a, b in zip(detector_rates(aer), detector_rates(stim), strict=True))


@pytest.mark.parametrize(("engine", "shots"), [("stim", 5000), ("aer", 300)])
@pytest.mark.afresh
def test_seeds_reproduce_and_neighbouring_seeds_share_no_shots(engine, shots):
    first, again, other = (
        hwqec.run("memory", "grid:5x5", basis="Z", engine=engine, noise="uniform:0.2", rounds=4, shots=shots, seed=seed)
        for seed in (1, 1, 2)
    )
    assert bits_of(first) == bits_of(again)
    rows = np.frombuffer(bits_of(first)[0] + bits_of(other)[0], np.uint8).reshape(2 * shots, -1)
    assert len(np.unique(rows, axis=0)) == 2 * shots


@pytest.mark.afresh
def test_a_run_without_a_seed_records_the_one_it_drew():
    first = hwqec.run("memory", "grid:5x5", shots=100)
    assert bits_of(hwqec.run("memory", "grid:5x5", shots=100, seed=first.request["seed"])) == bits_of(first)


@pytest.mark.parametrize("unevenness", [1e-40, 1e-9, 1e-3, 0.3, 4])
def test_classes_of_shots_have_the_mean_and_variance_asked_for(unevenness):
    factors, shares = map(np.array, _classes_of_shots(unevenness))
    assert (shares @ factors, shares @ (factors - 1) ** 2) == pytest.approx((1, unevenness), rel=1e-6)


def test_the_aer_engine_mixes_as_stim_does():
    result = hwqec.run(
        "inject", "grid:5x5", state="1.0,0", basis="Z", rounds=1, engine="aer", noise="none", shots=300, seed=1
    )
    assert result.circuits[0].outcomes.decoded["1"] / 300 == pytest.approx((1 - math.cos(1)) / 2, abs=0.08)
