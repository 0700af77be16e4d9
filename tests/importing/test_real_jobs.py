from pathlib import Path

import pytest
from qiskit import qasm3, transpile
from qiskit_ibm_runtime.fake_provider import FakeMiami

import hwqec
from tests.helpers import agree
from tests.saved_forms import as_qpy

MIAMI_JOBS = [
    ("d3_r10_0402", 25_877, 0.1419),
    ("d3_r10_0423", 2_987, 0.1646),
    ("d3_r20_0423", 3_999, 0.2367),
    ("d3_r20_0415", 19_199, 0.2150),
    ("d5_r5_0401", 1_345, 0.1494),
]


@pytest.mark.parametrize(("name", "raw_failures", "plain_matching"), MIAMI_JOBS)
def test_real_miami_shots_decode_as_well_as_plain_matching(data, name, raw_failures, plain_matching):
    circuit = data / "miami" / f"{name.rpartition('_')[0]}.stim"
    result = hwqec.import_result(data / "miami" / f"{name}.json", circuit=circuit)
    assert not result.simulated
    assert result.circuits[0].raw_failures == raw_failures
    assert result.circuits[0].error_rate <= 1.03 * plain_matching
    assert ("dead-coupler" in [notice.kind for notice in result.warnings]) == name.startswith("d5")


@pytest.mark.parametrize("name", [job[0] for job in MIAMI_JOBS])
def test_miami_jobs_decode_from_qasm_as_from_stim(data, name):
    stem, result = data / "miami" / name.rpartition("_")[0], data / "miami" / f"{name}.json"
    inferred = hwqec.import_result(result, circuit=f"{stem}.qasm", observable=f"code_bit[0:{name[1]}]")
    annotated = hwqec.import_result(result, circuit=f"{stem}.stim")
    assert inferred.circuits[0].failures == pytest.approx(annotated.circuits[0].failures, rel=0.03)
    assert not {"random-bits", "decoding-hurts", "bit-order"} & {notice.kind for notice in inferred.warnings}


def test_a_miami_job_decodes_from_its_circuit_as_the_default_transpiler_leaves_it(data):
    transpiled = transpile(
        qasm3.load(data / "miami/d3_r10.qasm"), FakeMiami(), initial_layout=range(120), seed_transpiler=1
    )
    Path("c.qpy").write_bytes(as_qpy(transpiled))
    (circuit,) = hwqec.import_result(
        data / "miami/d3_r10_0423.json", circuit="c.qpy", observable="code_bit[0:3]"
    ).circuits
    assert circuit.raw_failures == 2987
    assert agree(circuit.error_rate, 10_000, 0.1646, 10**9, sigmas=1)


@pytest.mark.parametrize(
    ("name", "circuit", "kind"),
    [("d5_r10_0422_noise", "d5_r10", "random-bits"), ("d3_r10_0402_other_layout", "d3_r10", "decoding-hurts")],
)
def test_the_bad_miami_jobs_are_called_out(data, name, circuit, kind):
    folder = data / "miami"
    result = hwqec.import_result(
        folder / f"{name}.json", circuit=folder / f"{circuit}.qasm", observable=f"code_bit[0:{name[1]}]"
    )
    assert kind in [notice.kind for notice in result.warnings]


def test_published_detection_events_give_the_published_failures(data):
    folder = data / "stim-shots"
    files = {"circuit": folder / "circuit_noisy.stim", "observable_flips": folder / "obs_flips_actual.b8"}
    assert hwqec.import_result(folder / "detection_events.b8", **files, decoder="matching").circuits[0].failures == 7678
