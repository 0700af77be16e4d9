from dataclasses import replace

import numpy as np
import pytest

import hwqec
from hwqec.base.bits import unpack
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.to_stim import to_stim
from hwqec.decoding.decoders import DECODERS, make_decoder
from hwqec.decoding.evidence import Evidence
from tests.helpers import GRID, SMALL_GRID, agree, built, first_batch


def test_on_simulated_shots_the_default_is_as_good_as_correlated_and_weights_pay():
    job = hwqec.run("memory", basis="Z", shots=100_000, seed=1).job
    auto, correlated, matching, uniform = (
        hwqec.replay(job, decoder=name).circuits[0] for name in ("auto", "correlated", "matching", "uniform")
    )
    assert auto.failures == correlated.failures < matching.failures < uniform.failures < auto.raw_failures


@pytest.mark.parametrize("shots", [10, 300, 10_000])
def test_the_default_trusts_correlations_only_while_the_model_fits(shots):
    circuit = built("memory", "Z")
    dephased = replace(GRID, qubits=tuple(replace(qubit, t2=10e-6) for qubit in GRID.qubits))

    def choice(noisy, seed):
        events = noisy.compile_detector_sampler(seed=seed).sample(shots, bit_packed=True)
        return make_decoder("auto", circuit, Evidence(events))[0]

    assert {choice(circuit.noisy, seed) for seed in range(10)} == {"correlated"}
    assert choice(to_stim(circuit.schedule, CalibratedNoise(dephased)), 1) == "matching"


@pytest.mark.parametrize(
    ("declared", "refusal"), [({"gives_gaps": False}, "no confidence"), ({"needs_soft_input": True}, "IQ points")]
)
def test_a_new_decoder_is_one_entry_and_is_held_to_what_it_declares(monkeypatch, declared, refusal):
    job = hwqec.run("memory", "grid:5x5", rounds=2, basis="Z", shots=100, seed=1)
    monkeypatch.setitem(DECODERS, "new", DECODERS["matching"])
    assert hwqec.replay(job, decoder="new", keep=0.5)[0].decoder == "new"
    monkeypatch.setitem(DECODERS, "new", replace(DECODERS["matching"], **declared))
    with pytest.raises(hwqec.HwqecError, match=refusal):
        hwqec.replay(job, decoder="new", keep=0.5)


@pytest.mark.parametrize("decoder", ["auto", "matching", "correlated", "uniform", "best", "tesseract"])
def test_with_coin_flips_for_outcomes_every_decoder_scores_chance(decoder):
    ran = hwqec.run("memory", SMALL_GRID, basis="Z", rounds=3, shots=1500, seed=1)
    circuit, batch = first_batch(ran)
    bits = unpack(batch.measurements, circuit.noisy.num_measurements)
    # X on all nine data qubits is a logical X: it flips the outcome and no detector.
    bits[:, -9:] ^= np.random.default_rng(1).random((1500, 1)) < 0.5
    np.save("flipped.npy", bits)
    circuit.noisy.to_file("c.stim")
    (coins,) = hwqec.import_result("flipped.npy", circuit="c.stim", decoder=decoder).circuits
    assert coins.detection_fraction == ran.circuits[0].detection_fraction
    assert agree(coins.error_rate, 1500, 0.5, 10**9)
    assert hwqec.replay(ran.job, decoder=decoder).circuits[0].error_rate < 0.06
