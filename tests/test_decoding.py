from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim
from scipy.stats import binomtest

import hwqec
from hwqec.circuits.faults import FaultModel
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.to_stim import to_stim
from hwqec.decoding.decoders import DECODERS, make_decoder
from hwqec.decoding.evidence import Evidence
from hwqec.runners.sampling import _classes_of_shots
from hwqec.scoring.statistics import Rate, weighted_sum
from tests.helpers import GRID, built, runtime_json

MIAMI_JOBS = [
    ("d3_r10_0402", 25_877, 0.1419),
    ("d3_r10_0423", 2_987, 0.1646),
    ("d3_r20_0423", 3_999, 0.2367),
    ("d3_r20_0415", 19_199, 0.2150),
    ("d5_r5_0401", 1_345, 0.1494),
]


@pytest.mark.parametrize(("hits", "shots"), [(0, 10), (1, 1), (640, 10_000), (3, 7)])
def test_intervals_equal_scipys(hits, shots):
    assert Rate(hits, shots).interval == pytest.approx(binomtest(hits, shots).proportion_ci(method="wilson"))


def test_the_interval_of_one_minus_a_rate_is_its_mirror_image():
    low, high = Rate(3, 100).interval
    assert weighted_sum([Rate(3, 100)], [-1], offset=1).interval == pytest.approx((1 - high, 1 - low))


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


def test_faults_that_matching_would_drop_are_reported():
    circuit = "X_ERROR(0.1) 0 1\nM 0 1\n" + "DETECTOR rec[-1]\n" * 3 + "OBSERVABLE_INCLUDE(0) rec[-2]"
    assert [notice.kind for notice in FaultModel.of(stim.Circuit(circuit)).notices()] == ["hyperedges", "undetectable"]


@pytest.mark.parametrize(("name", "raw_failures", "plain_matching"), MIAMI_JOBS)
def test_real_miami_shots_decode_as_well_as_plain_matching(data, name, raw_failures, plain_matching):
    circuit = data / "miami" / f"{name.rpartition('_')[0]}.stim"
    result = hwqec.import_result(data / "miami" / f"{name}.json", circuit=circuit)
    assert not result.simulated
    assert result.circuits[0].raw_failures == raw_failures
    assert result.circuits[0].error_rate <= 1.03 * plain_matching
    assert ("dead-coupler" in [notice.kind for notice in result.warnings]) == name.startswith("d5")


def test_our_own_shots_decode_the_same_after_a_trip_through_ibms_encoder():
    ran = hwqec.run("memory", basis="X", shots=2000, seed=1, bridges=False)
    hwqec.export(ran.job, "files")
    bits = stim.read_shot_data_file(path="files/memory-p-X.b8", format="b8", num_measurements=57)
    Path("result.json").write_text(runtime_json(late=bits[:, :11], early=bits[:, 11:]))
    imported = hwqec.import_result("result.json", circuit="files/memory-p-X.stim").circuits[0]
    assert (imported.failures, imported.raw_failures) == (ran.circuits[0].failures, ran.circuits[0].raw_failures)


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


@pytest.mark.parametrize("unevenness", [1e-40, 1e-9, 1e-3, 0.3, 4])
def test_classes_of_shots_have_the_mean_and_variance_asked_for(unevenness):
    factors, shares = map(np.array, _classes_of_shots(unevenness))
    assert (shares @ factors, shares @ (factors - 1) ** 2) == pytest.approx((1, unevenness), rel=1e-6)
