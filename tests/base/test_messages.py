"""Slips in the input get one clear message, and the library itself prints nothing."""

import ctypes
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim
from distributed import LocalCluster
from qiskit import QuantumCircuit
from qiskit_ibm_runtime.fake_provider import FakeMiami

import hwqec
from hwqec.base import qiskit_objects
from hwqec.base.workers import dask_pool
from hwqec.decoding.evidence import Evidence
from hwqec.decoding.unmatchable import Tesseract
from tests.decoding.plug_ins import NeverFlips

SMALL = {"distance": 2, "rounds": 2, "basis": "Z"}


def in_loops(*lengths):
    circuit = QuantumCircuit(1)
    circuit.x(0)
    for length in lengths:
        body, circuit = circuit, QuantumCircuit(1)
        circuit.for_loop(range(length), None, body, [0], [])
    return circuit


@pytest.mark.parametrize(
    "circuit", [in_loops(10**9), in_loops(1000, 1000, 1000), in_loops(2 * 10**6).compose(in_loops(2 * 10**6))]
)
def test_loops_past_the_limit_are_refused_before_any_is_written_out(circuit):
    with pytest.raises(hwqec.HwqecError, match="limit of 3,000,000"):
        next(qiskit_objects.written_out(circuit, lambda operation: operation.name == "x", 3_000_000))


def test_a_loop_that_would_fill_the_memory_never_reaches_qiskit(cli, monkeypatch):
    monkeypatch.setattr("qiskit.qasm3.loads", None)
    Path("loop.qasm").write_text(f"OPENQASM 3; qubit q; for int i in [0:{10**20}] {{ reset q; }}")
    cli("run --circuit loop.qasm").refused("limit of 3,000,000")


def test_a_delay_of_seconds_runs_as_fully_decayed_and_one_of_hours_is_refused():
    def run(seconds):
        circuit = QuantumCircuit(1, 1)
        circuit.x(0)
        circuit.delay(seconds, 0, "s")
        circuit.measure(0, 0)
        return hwqec.run(circuit, "grid:3x3", shots=2000, observable="c[0]", seed=1).circuits[0]

    assert run(3).error_rate == pytest.approx(0.5, abs=0.05)
    with pytest.raises(hwqec.HwqecError, match="unit"):
        run(1e30)


def test_sweeps_and_studies_take_numpy_integers():
    numbers = {"seed": 1, "workers": 1, "max_shots": 300}
    as_numpy = {name: np.int64(value) for name, value in numbers.items()}
    first, second = (hwqec.sweep("memory", "grid:4x4", **SMALL, **given).points for given in (as_numpy, numbers))
    assert first == second
    assert hwqec.studies.capacity("shor", 0.1, shots=20, iterations=np.int64(5), workers=1).points[0].shots == 20


def test_a_class_in_place_of_its_object_is_named():
    with pytest.raises(hwqec.HwqecError, match=r"FakeMiami\(\)"):
        hwqec.run("memory", FakeMiami)
    for call in (hwqec.run, hwqec.Program):
        with pytest.raises(hwqec.HwqecError):
            call(QuantumCircuit)


@pytest.mark.parametrize("read", [hwqec.Program, hwqec.build])
@pytest.mark.parametrize(("gate", "qubits", "angle"), [("rx", [0], math.nan), ("rzz", [0, 1], math.inf)])
def test_an_angle_that_is_no_number_is_named(read, gate, qubits, angle):
    circuit = QuantumCircuit(2)
    getattr(circuit, gate)(angle, *qubits)
    circuit.measure_all()
    with pytest.raises(hwqec.HwqecError, match=f"`{gate}`.*{angle}.*no finite number"):
        read(circuit)


@pytest.mark.parametrize("herald", ["HERALDED_ERASE(0.02) 1", "HERALDED_PAULI_CHANNEL_1(0.1, 0, 0, 0) 1", "MPAD 0"])
def test_a_record_that_no_chip_gives_is_named_as_it_was_written(herald):
    circuit = stim.Circuit(f"X_ERROR(0.1) 0\nCX 0 1\n{herald}\nM 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]")
    circuit.to_file("own.stim")
    Path("shots.01").write_text("000\n011\n")
    for call in (
        lambda: hwqec.build(circuit),
        lambda: hwqec.import_result("shots.01", circuit="own.stim", qubits="0,1"),
    ):
        with pytest.raises(hwqec.HwqecError) as refusal:
            call()
        assert f"`{herald}`" in str(refusal.value)


def test_a_module_that_a_cluster_lacks_is_named():
    class Foreign:
        def __reduce__(self):
            return __import__, ("not_on_the_cluster",)

    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster,
        pytest.raises(hwqec.HwqecError, match=r"not_on_the_cluster.*installed"),
        dask_pool(cluster.scheduler_address) as (pool, _),
    ):
        pool.submit(str, Foreign()).result()


@pytest.mark.filterwarnings("error")
def test_any_name_is_drawn_as_it_is_and_with_no_warning():
    name = "\u82af cal $1_$"
    hwqec.plots.save(hwqec.plots.plot_chip(replace(hwqec.load_device("grid:2x2"), name=name)), "chip.svg")
    assert name in Path("chip.svg").read_text()
    curves = hwqec.sweep(
        "memory", "grid:4x4", **SMALL, decoder={name: NeverFlips(), "other": NeverFlips()}, max_shots=50, workers=1
    )
    for x_axis in ("decoder", "rounds"):
        hwqec.plots.save(hwqec.plots.plot_curves(curves, x_axis), "curves.svg")
        assert name in Path("curves.svg").read_text()


def test_a_preview_names_each_file_that_it_does_not_write(cli):
    asked = "memory --backend grid:4x4 --distance 2 --basis Z --shots 10 --preview --out saved"
    assert (
        "--out, --plot, --no-undecoded, --y-scale have no"
        in cli("sweep", asked, "--plot p.png --y-scale log --no-undecoded").err
    )
    assert "--out has no effect" in cli("run", asked).err


def test_tesseract_prints_nothing_of_faults_that_no_detector_sees(capfd):
    circuit = stim.Circuit(
        "X_ERROR(0.1) 0 1\nM 0 1 2\nDETECTOR rec[-3]\nDETECTOR rec[-1]\n"
        "OBSERVABLE_INCLUDE(0) rec[-3]\nOBSERVABLE_INCLUDE(8) rec[-2]"
    )
    verdict = Tesseract(circuit).decode(Evidence(np.array([[0], [1]], np.uint8)), gaps=False)
    ctypes.CDLL(None).fflush(None)
    assert verdict.flips.tolist() == [[0, 0], [1, 0]]
    assert capfd.readouterr() == ("", "")
