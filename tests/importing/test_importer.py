from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit_ibm_runtime.fake_provider import FakeMiami

import hwqec
from hwqec.decoding.misfit import expected_rates
from tests import saved_forms
from tests.helpers import runtime_json
from tests.saved_forms import SHOTS, as_qpy, content_of, registers, repetition_code

IMPORT = "import result.json --observable data[0] --json --circuit"


def kinds(printed):
    return [warning["kind"] for warning in printed["warnings"]]


@pytest.fixture(autouse=True)
def _strangers_files():
    Path("result.json").write_bytes(content_of("encoder.json"))
    Path("circuit.qasm").write_text(qasm3.dumps(repetition_code()))


@pytest.mark.parametrize(
    "save",
    [
        lambda circuit: qasm2.dumps(circuit).encode(),
        lambda circuit: qasm3.dumps(circuit).encode("utf-16"),
        as_qpy,
        lambda circuit: as_qpy(transpile(circuit, FakeMiami(), optimization_level=3, seed_transpiler=1)),
        lambda circuit: qasm3.dumps(
            transpile(circuit, FakeMiami(), scheduling_method="alap", seed_transpiler=1)
        ).encode(),
    ],
)
def test_a_strangers_circuit_decodes_in_every_format(cli, save):
    Path("circuit").write_bytes(save(repetition_code()))
    printed = cli(IMPORT, "circuit").json
    (circuit,) = printed["circuits"]
    assert printed["simulated"]
    assert circuit["raw_failures"] == SHOTS - registers()["data"][:, 0].sum()
    assert (circuit["distance"], circuit["failures"] < circuit["raw_failures"] / 4) == (5, True)
    assert cli("replay --json", printed["job"]).json == printed


def test_a_download_brings_its_own_circuit_as_files_folder_or_zip(cli):
    Path("download").mkdir()
    Path("download/job-1-info.json").write_text(saved_forms.info())
    Path("download/job-1-result.json").write_text(saved_forms.rest_api())
    Path("download.zip").write_bytes(content_of("download.zip"))
    failures = cli(IMPORT, "circuit.qasm").json["circuits"][0]["failures"]
    for path in ("download", "download.zip", "download/job-1-info.json", "download/job-1-result.json"):
        assert cli("import --observable data[0] --json", path).json["circuits"][0]["failures"] == failures


def test_without_an_observable_the_candidates_are_listed_and_work(cli):
    printed = cli("import result.json --circuit circuit.qasm --json").json
    assert (kinds(printed)[0], printed["circuits"][0]["failures"]) == ("no-observable", None)
    (candidate,) = printed["observable_candidates"]
    assert (
        cli("import result.json --circuit circuit.qasm --json --observable", candidate).json["circuits"][0]["distance"]
        == 5
    )


@pytest.mark.parametrize(
    ("spec", "cause"),
    [("dat[0]", "only: round0"), ("data[3:6]", "outside"), ("data[0],data[0]", "twice"), ("data[a]", "terms")],
)
def test_an_observable_that_names_no_bits_is_refused(cli, spec, cause):
    cli("import result.json --circuit circuit.qasm --observable", spec).refused(cause)


def test_an_observable_that_is_a_product_of_a_circuits_own_detectors_is_refused(cli):
    Path("c.stim").write_text("M 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]")
    Path("r.01").write_text("00\n")
    cli("import r.01 --circuit c.stim").refused("product of detectors")


def with_feed_forward(circuit):
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(2)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda circuit: circuit.t(2), "Instruction 1, `t` on qubits [2]"),
        (lambda circuit: circuit.rz(0.002, 2), "Instruction 1, `rz` on qubits [2]: with the angles [0.002]"),
        (lambda circuit: circuit.ccx(0, 1, 2), "`ccx`"),
        (with_feed_forward, "Instruction 1, `if_else`"),
        (lambda circuit: circuit.measure(0, 0), "twice"),
    ],
)
def test_a_gate_that_cannot_be_decoded_is_refused_by_name_and_position(cli, spoil, cause):
    circuit = repetition_code().copy_empty_like()
    spoil(circuit)
    Path("c.qpy").write_bytes(as_qpy(circuit.compose(repetition_code())))
    cli(IMPORT, "c.qpy").refused(cause)


def test_a_rotation_that_does_not_cancel_is_refused_in_a_transpiled_circuit_too(cli):
    circuit = QuantumCircuit(1, 1)
    circuit.sx(0), circuit.rz(0.3, 0), circuit.sx(0), circuit.measure(0, 0)
    Path("c.qpy").write_bytes(as_qpy(circuit))
    cli(IMPORT, "c.qpy").refused("Instruction 2, `rz`")


def test_registers_that_do_not_match_are_named(cli):
    Path("result.json").write_text(
        runtime_json(**{name.replace("data", "final"): bits for name, bits in registers().items()})
    )
    cli(IMPORT, "circuit.qasm").refused("final[5]", "has the register data[5]")


def test_weights_come_from_the_device_where_the_circuit_lies_on_it(cli):
    assert "median-weights" not in kinds(cli(IMPORT, "circuit.qasm").json)
    assert "median-weights" in kinds(cli(IMPORT, "circuit.qasm --backend grid:3x3").json)
    assert "median-weights" not in kinds(cli(IMPORT, "circuit.qasm --backend grid:3x3 --qubits 0,1,2,5,4,3,6,7,8").json)
    assert "dead-coupler" in kinds(cli(IMPORT, "circuit.qasm --qubits 60,61,62,63,64,65,66,67,68").json)
    cli(IMPORT, "circuit.qasm --qubits 0,2,4,6,8,10,12,14,16").refused("no couplers")
    cli(IMPORT, "circuit.qasm --qubits 0,1,2").refused("no place")


@pytest.fixture
def exported():
    ran = hwqec.run("memory", "fake_miami", basis="Z", rounds=4, shots=3000, seed=1, decoder="matching")
    hwqec.export(ran.job, "files")
    circuit = stim.Circuit.from_file("files/memory-0-Z.stim")
    bits = stim.read_shot_data_file(path="files/memory-0-Z.b8", format="b8", num_measurements=circuit.num_measurements)
    return ran, circuit, bits


def test_our_own_submitted_circuit_keeps_its_timing_and_so_its_weights(cli, exported):
    ran, _, _ = exported
    records = hwqec.Job.open(ran.job).entries[0].outcomes["A"]
    spec = ",".join(f"c[{record}]" for record in records)
    printed = cli(
        "import files/memory-0-Z.b8 --circuit files/memory-0-Z.qasm --decoder matching --json --observable", spec
    ).json
    assert printed["warnings"] == []
    theirs, ours = (expected_rates(hwqec.Job.open(job).circuits()[0].fault_model) for job in (printed["job"], ran.job))
    assert sorted(theirs) == pytest.approx(sorted(ours), rel=0.005)


def test_simulated_shots_stay_labelled_through_export_and_import(cli, exported):
    Path("files/memory-0-Z.01").write_text(("0" * exported[1].num_measurements + "\n") * 5)
    command = "import --circuit files/memory-0-Z.stim --json"
    assert cli(command, "files/memory-0-Z.b8").json["simulated"]
    assert not cli(command, "files/memory-0-Z.01").json["simulated"]
    assert cli(command, "files/memory-0-Z.01 --simulated").json["simulated"]


def test_detection_events_import_and_export(cli, exported):
    ran, circuit, bits = exported
    events, flips = circuit.compile_m2d_converter().convert(measurements=bits, separate_observables=True)
    stim.write_shot_data_file(data=events, path="events.b8", format="b8", num_detectors=circuit.num_detectors)
    stim.write_shot_data_file(data=flips, path="flips.01", format="01", num_observables=1)
    command = "import events.b8 --circuit files/memory-0-Z.stim --decoder matching --observable-flips flips.01"
    assert cli(command, "--out events --json").json["circuits"][0]["failures"] == ran.circuits[0].failures
    cli("import events.b8 --circuit files/memory-0-Z.stim").refused("--observable-flips")
    hwqec.export("events", "again")
    assert Path("again/memory_0_Z.events.b8").read_bytes() == Path("events.b8").read_bytes()
    Path("flips.01").write_text("0\n1\n")
    cli(command).refused("3,000 shots", "holds 2")


def test_each_kind_of_trouble_is_diagnosed(cli, exported):
    ran, _, bits = exported
    rng, qubits = np.random.default_rng(1), np.array(hwqec.Job.open(ran.job).circuits()[0].schedule.measured_qubits)

    def imported(changed, options=""):
        np.save("changed.npy", changed)
        return cli("import changed.npy --circuit files/memory-0-Z.stim --json", options).json

    assert kinds(imported(bits)) == []
    assert kinds(imported(rng.random(bits.shape) < 0.5)) == ["random-bits"]
    assert "bit-order" in kinds(imported(bits[:, ::-1]))
    assert imported(bits[:, ::-1], "--bit-order reversed")["circuits"] == imported(bits)["circuits"]
    (outlier,) = imported(bits ^ (qubits == qubits[3]) & (rng.random(bits.shape) < 0.25))["warnings"]
    assert (outlier["kind"], f"qubit {qubits[3]}." in outlier["message"]) == ("outlier", True)


def test_bare_lines_in_stims_order_are_recognised_whatever_the_file_is_called(cli, exported):
    ran, _, bits = exported
    np.savetxt("lines.txt", bits, fmt="%d", delimiter="")
    printed = cli("import lines.txt --circuit files/memory-0-Z.stim --decoder matching --json").json
    assert (kinds(printed), printed["circuits"][0]["failures"]) == (["bit-order"], ran.circuits[0].failures)


@pytest.mark.parametrize(
    "qasm",
    [
        "OPENQASM 2.0; qreg q[2000000000];",
        "OPENQASM 3.0; qubit q; gate g0 a { U(0,0,0) a; }"
        + "".join(f"gate g{i + 1} a {{ {f'g{i} a;' * 9} }}" for i in range(15))
        + "g15 q;",
    ],
)
def test_a_short_file_that_stands_for_a_huge_circuit_is_refused(cli, qasm):
    Path("c.qasm").write_text(qasm)
    cli(IMPORT, "c.qasm").refused("c.qasm", "limit" if "qreg" in qasm else "3,000,000")


def test_registers_saved_in_alphabetical_order_are_noticed(cli):
    ran = hwqec.run("memory", "grid:5x5", basis="Z", rounds=12, shots=1000, seed=1)
    hwqec.export(ran.job, "files")
    bits = stim.read_shot_data_file(path="files/memory-0-Z.b8", format="b8", num_measurements=105)
    named = {f"round_{index}": bits[:, 8 * index : 8 * index + 8] for index in range(12)} | {"data": bits[:, 96:]}
    Path("result.json").write_text(runtime_json(**dict(sorted(named.items()))))
    command = "import result.json --circuit files/memory-0-Z.stim --json"
    assert "--bit-order numbered-registers" in cli(command).err
    assert cli(command, "--bit-order numbered-registers").json["circuits"][0]["failures"] == ran.circuits[0].failures


def test_noise_that_cannot_explain_the_shots_decodes_with_a_warning(cli):
    code = {"code_task": "repetition_code:memory", "distance": 3, "rounds": 3, "before_round_data_depolarization": 0.01}
    stim.Circuit.generated(**code).to_file("partial.stim")
    np.save(
        "m.npy",
        stim.Circuit.generated(**code, before_measure_flip_probability=0.05).compile_sampler(seed=1).sample(500),
    )
    assert kinds(cli("import m.npy --circuit partial.stim --json").json) == ["incomplete-noise"]


def test_a_truncated_or_mismatched_import_is_refused(cli):
    result = runtime_json(c=np.zeros((5, 3), bool))
    Path("whole.json").write_text(result)
    Path("cut.json").write_text(result[:-20])
    Path("two.stim").write_text("M 0 1")
    Path("wrong.stim").write_text("H 0\nM 0 1 2\nDETECTOR rec[-3]")
    Path("endless.stim").write_text("REPEAT 1000000000000 {\nH 0\n}\nM 0 1 2")
    cli("import cut.json --circuit two.stim").refused("cut short")
    cli("import whole.json --circuit two.stim").refused("3 bits", "2 measurements")
    cli("import whole.json --circuit wrong.stim").refused("non-deterministic")
    cli("import whole.json --circuit endless.stim").refused("operations")
    cli("import whole.json").refused("c[3]", "--circuit")
    assert not Path("jobs").exists()


def test_our_own_shots_decode_the_same_after_a_trip_through_ibms_encoder():
    ran = hwqec.run("memory", basis="X", shots=2000, seed=1, bridges=False)
    hwqec.export(ran.job, "files")
    bits = stim.read_shot_data_file(path="files/memory-p-X.b8", format="b8", num_measurements=57)
    Path("result.json").write_text(runtime_json(late=bits[:, :11], early=bits[:, 11:]))
    imported = hwqec.import_result("result.json", circuit="files/memory-p-X.stim").circuits[0]
    assert (imported.failures, imported.raw_failures) == (ran.circuits[0].failures, ran.circuits[0].raw_failures)


def test_an_exported_qpy_without_annotations_points_to_the_stim_file_beside_it():
    ran = hwqec.run("memory", "grid:5x5", basis="Z", rounds=2, shots=500, seed=1, decoder="matching")
    hwqec.export(ran.job, "files")
    path = Path("files/memory-0-Z.qpy")
    with path.open("rb") as file:
        (circuit,) = qpy.load(file)
    circuit.metadata = {}
    with path.open("wb") as file:
        qpy.dump(circuit, file)

    warnings = hwqec.import_result("files/memory-0-Z.b8", circuit=path).warnings
    (message,) = [notice.message for notice in warnings if notice.kind == "no-observable"]
    (name,) = [word for word in message.split() if word.endswith(".stim")]
    advised = hwqec.import_result("files/memory-0-Z.b8", circuit=path.with_name(name), decoder="matching")
    assert advised.circuits[0].failures == ran.circuits[0].failures
