import json
from dataclasses import replace
from pathlib import Path

import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.fake_provider import FakeBerlin, FakeBoston, FakeManilaV2, FakeMiami, FakeNighthawk

import hwqec
from hwqec.device.model import Gate
from hwqec.device.snapshot import device_to_json
from tests.helpers import calibration_rows, csv_text

MIAMI_DEAD = [[21, 31], [66, 67], [68, 78], [74, 84], [91, 101], [93, 103], [111, 112]]


def load_csv(text, encoding="utf-8"):
    Path("chip.csv").write_bytes(text.encode(encoding, errors="replace"))
    return hwqec.load_device(calibration="chip.csv")


def test_calibration_shows_miami_and_its_snapshot_reads_back_whole(cli):
    shown = cli("calibration --json").json
    assert (shown["qubits"], shown["couplers"], shown["dead_couplers"]) == (120, 218, MIAMI_DEAD)
    assert Path(shown["calibration"]).parent == Path("calibration")
    assert hwqec.load_device(calibration=shown["calibration"]) == hwqec.load_device("fake_miami")


def test_properties_json_and_target_give_the_same_figures():
    Path("props.json").write_text(json.dumps(FakeMiami().properties().to_dict(), default=str))
    from_file, from_target = hwqec.load_device(calibration="props.json"), hwqec.load_device(FakeMiami())
    assert from_file.dead_couplers == from_target.dead_couplers
    for qubit in range(120):
        assert from_file.t2(qubit) == pytest.approx(from_target.t2(qubit))
        for name in ("sx", "measure"):
            assert from_file.error(name, (qubit,)) == from_target.error(name, (qubit,))
            assert from_file.duration(name, (qubit,)) == pytest.approx(from_target.duration(name, (qubit,)))


def test_capabilities_come_from_the_target():
    assert "reset" in hwqec.load_device("fake_nighthawk").instructions
    assert "reset" not in hwqec.load_device("fake_miami").instructions


def test_any_backend_with_a_square_lattice_runs():
    gates = ["cz", "rz", "sx", "x"]
    backend = GenericBackendV2(30, basis_gates=gates, coupling_map=CouplingMap.from_grid(5, 6), seed=1)
    assert hwqec.run("memory", backend, shots=200, seed=1).circuits[0].error_rate < 0.2
    with pytest.raises(hwqec.HwqecError, match="not a square lattice"):
        hwqec.place("memory", GenericBackendV2(30, basis_gates=gates, coupling_map=CouplingMap.from_ring(30)))
    with pytest.raises(hwqec.HwqecError, match="no map of couplers"):
        hwqec.load_device(AerSimulator())


def test_csv_is_read_in_seconds_and_a_missing_figure_is_never_perfect():
    device = load_csv(csv_text(calibration_rows()))
    assert device.t1(7) == pytest.approx(307.25e-6)
    assert device.coupler(6, 7) == Gate(0.005, pytest.approx(128e-9))
    assert device.dead_couplers == {(0, 1)}
    assert device.error("cz", (0, 1)) == 0.5
    assert device.t2(3) == pytest.approx(200.5e-6)
    assert [notice.kind for notice in device.gaps([3])] == ["missing-calibration"]


def test_a_qubit_without_a_readout_figure_or_switched_off_is_dead():
    table = calibration_rows()
    table[1 + 4][3], table[1 + 9][-1] = "", "No"
    assert load_csv(csv_text(table)).dead_qubits == {4, 9}


def test_a_coupler_absent_from_the_calibration_is_dead():
    grid = hwqec.load_device("grid:4x4")
    device = replace(grid, couplers={pair: gate for pair, gate in grid.couplers.items() if pair != (5, 9)})
    assert device.dead_couplers == {(5, 9)}


def test_t2_is_capped_at_twice_t1():
    miami = hwqec.load_device()
    assert miami.qubits[6].t2 > miami.t2(6) == 2 * miami.t1(6)


@pytest.mark.parametrize(
    ("rewrite", "encoding"),
    [
        (csv_text, "utf-8-sig"),
        (csv_text, "cp1252"),
        (lambda table: csv_text(table, "\t").replace("\n", "\r\n"), "utf-16"),
        (lambda table: csv_text(table, ";").replace(".", ","), "utf-8"),
        (lambda table: csv_text(table, ";").replace(".", ",").replace("2400", "2.400"), "utf-8"),
        (lambda table: "Miami, Monday\n\n" + csv_text(table).replace("\n", "\n,,,\n"), "utf-8"),
        (lambda table: csv_text(table).upper(), "utf-8"),
        (lambda table: csv_text(table).replace("(us)", "(µs) ").replace("0.015", "1.5%"), "utf-8"),
        (lambda table: csv_text([row[::-1] for row in [table[0], *table[:0:-1]]]), "utf-8"),
    ],
)
def test_a_trip_through_a_spreadsheet_changes_nothing(rewrite, encoding):
    assert load_csv(rewrite(calibration_rows()), encoding) == load_csv(csv_text(calibration_rows()))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:-40], "cut short"),
        (lambda text: "".join(text.splitlines(keepends=True)[:-3]), "cut short"),
        (lambda text: text.replace("305.25", "fast"), "line 7: 'fast' is not a number"),
        (lambda text: text.replace("0.015", "1.5"), "probability"),
        (lambda text: text.replace("CZ error", "Notes"), "no column for: two-qubit error"),
        (lambda text: text.replace("1:128;5:128", "03:08:00"), "time of day"),
        (lambda text: text + text.splitlines()[2], "listed twice"),
        (lambda text: "hello", "not a calibration"),
    ],
)
def test_a_damaged_csv_is_refused_with_its_cause(damage, cause):
    with pytest.raises(hwqec.HwqecError, match=cause):
        load_csv(damage(csv_text(calibration_rows())))


@pytest.mark.parametrize(
    ("name", "qubits", "couplers", "dead"),
    [
        ("ibm_miami_calibrations_2026-01.csv", 120, 218, 2),
        ("ibm_miami_calibrations_2026-06-16T12_44_22Z.csv", 120, 218, 13),
        ("props_miami.json", 120, 218, 7),
        ("ibm_fez_calibrations_2026-05-05T08_00_06Z.csv", 156, 176, None),
        ("ibm_brisbane_calibrations_2025-01-26T11_11_11Z.csv", 127, 144, None),
    ],
)
def test_ibms_own_files_load(data, name, qubits, couplers, dead):
    device = hwqec.load_device(calibration=data / "calibration" / name)
    assert (len(device.qubits), len(device.all_couplers)) == (qubits, couplers)
    assert (device.lattice is None) if dead is None else len(device.dead_couplers) == dead


@pytest.mark.filterwarnings("ignore:Properties of fake_nighthawk")
@pytest.mark.parametrize("backend", [FakeMiami, FakeBerlin, FakeNighthawk, FakeBoston, FakeManilaV2])
def test_a_fake_backends_name_gives_what_its_target_gives(backend):
    def rounded(device):
        return json.loads(json.dumps(device_to_json(device)), parse_float=lambda text: f"{float(text):.12g}")

    assert rounded(hwqec.load_device(backend().name)) == rounded(hwqec.load_device(backend()))


def test_an_aer_simulator_of_a_fake_chip_is_a_backend():
    device = hwqec.load_device(AerSimulator.from_backend(FakeMiami(), noise_model=NoiseModel()))
    assert device.dead_couplers == hwqec.load_device("FakeMiami").dead_couplers
    assert (device.name, device.t2(7)) == ("fake_miami", pytest.approx(hwqec.load_device().t2(7)))
    assert hwqec.run("memory", device, rounds=1, shots=10, bridges=False).circuits[0].distance == 3
