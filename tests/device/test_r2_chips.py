"""Nighthawk r2: resets, further measurements, and the figures that IBM leaves out for them."""

import json
from pathlib import Path

import pytest
import stim
from qiskit import qpy

import hwqec
from hwqec.device import offline
from hwqec.planning.tuning import open_schemes
from tests.hardware import chip
from tests.helpers import calibration_rows, csv_text

SMALL = "run memory --state 0 --rounds 3 --shots 100 --json"


def saved(properties):
    Path("chip.json").write_text(json.dumps(properties))
    return hwqec.load_device(calibration="chip.json")


def without(properties, gate, qubits, figure):
    for entry in properties["gates"]:
        if (entry["gate"], sorted(entry["qubits"])) == (gate, qubits):
            entry["parameters"] = [given for given in entry["parameters"] if given["name"] != figure]
    return properties


def test_a_measurement_that_resets_has_the_error_of_the_plain_one_of_its_length():
    device = saved(chip.phoenix()[1])
    assert device.error("measure_reset_2", (5,)) == 0.004
    assert device.error("measure_reset", (5,)) == device.error("measure", (5,)) != 0.004
    assert device.gaps([5], [("measure_2", (5,))]) == []


@pytest.mark.parametrize(
    ("gate", "qubits", "figure", "words"),
    [
        ("measure_2", [5], "gate_error", "no error for measure_2 on qubit 5; the chip's worst"),
        ("measure_2", [5], "gate_length", "no length for measure_2 on qubit 5; the chip's worst"),
        ("measure_reset_2", [5], "gate_length", "no error for measure_reset_2 on qubit 5; the readout error"),
        ("measure_reset", [5], "none", "no error for reset on qubit 5; the readout error"),
        ("reset", [5], "gate_length", "no length for reset on qubit 5; a measurement and a pulse"),
        ("x", [5], "gate_error", "no error for x on qubit 5; that of sx"),
        ("cz", [5, 6], "gate_length", "no length for cz on coupler 5-6; the chip's worst"),
    ],
)
def test_each_figure_that_is_replaced_is_named_with_its_stand_in(gate, qubits, figure, words):
    device = saved(without(chip.phoenix()[1], gate, qubits, figure))
    (notice,) = device.gaps([], [(gate, tuple(qubits))])
    assert words in notice.message
    assert device.error(gate, tuple(qubits)) < 0.2


def test_a_csv_without_the_length_of_a_pulse_says_what_stands_in():
    Path("chip.csv").write_text(csv_text([row[:5] + row[6:] for row in calibration_rows()]))
    device = hwqec.load_device(calibration="chip.csv")
    assert device.duration("sx", (1,)) == 60e-9
    assert "no length for sx on qubit 1; 60 ns" in device.gaps([1])[0].message


def test_the_init_error_is_read_saved_and_starts_a_heralded_circuit():
    hwqec.save_calibration(saved(chip.phoenix()[1]), "snapshot.json")
    plan = hwqec.place("memory", calibration="snapshot.json", rounds=1, herald=True, bridges=False).plan
    assert str(plan.circuits[0].noisy).count("X_ERROR(0.002)") == 17


@pytest.mark.parametrize("measure", ["measure_2", "measure_reset", "measure_reset_2"])
def test_every_measurement_exports(cli, measure):
    saved(chip.phoenix()[1])
    assert cli(SMALL, "--calibration chip.json --no-bridges --out job --measure", measure).code == 0
    assert "QASM-LEFT-OUT.txt" in cli("export job --out files").out
    with Path("files/memory-0-Z.qpy").open("rb") as file:
        assert qpy.load(file)[0].count_ops()[measure] == 2 * 8


@pytest.mark.parametrize(
    ("option", "lacks"), [("--measure measure_2", "no length for measure_2"), ("--reset real", "nothing of reset")]
)
def test_what_a_csv_lacks_is_not_blamed_on_the_chip(cli, option, lacks):
    header, *rows = calibration_rows()
    table = [[*header, "Init error", "MEASURE_2 error"], *([*row, "1e-05", "0.006"] for row in rows)]
    Path("chip.csv").write_text(csv_text(table))
    assert hwqec.load_device(calibration="chip.csv").qubits[0].init_error == 1e-5
    assert cli("calibration --calibration chip.csv --out snapshot.json").code == 0
    for name in ("chip.csv", "snapshot.json"):
        cli(SMALL, option, "--calibration", name).refused("CSV", lacks, "properties JSON")


def test_a_preview_says_when_it_assumes_the_rep_delay():
    saved(chip.phoenix()[1])
    shape = {"calibration": "chip.json", "rounds": 1, "bridges": False}
    assert [notice.kind for notice in hwqec.preview("memory", **shape).warnings] == ["assumed-rep-delay"]
    assert hwqec.preview("memory", rep_delay="1us", **shape).warnings == []


def test_every_fake_that_the_client_ships_loads_and_so_will_a_new_one(cli, monkeypatch):
    shipped = offline._fake_folders()
    assert len(shipped) > 60
    assert all(hwqec.load_device(name).name == name for name in shipped)
    for kind, document in zip(("conf", "props"), chip.phoenix(), strict=True):
        Path(f"{kind}_phoenix.json").write_text(json.dumps(document))
    monkeypatch.setattr(offline, "_fake_folders", lambda: {"fake_newest": Path()})
    assert (
        cli(SMALL, "--backend fake_newest --no-bridges --measure measure_reset_2").json["circuits"][0]["distance"] == 3
    )


def test_a_reading_that_is_not_known_to_serve_in_the_middle_is_only_a_qubits_last():
    device = saved(chip.phoenix()[1])
    with pytest.raises(hwqec.HwqecError, match="in the middle"):
        hwqec.build("memory", device, measure="measure_terminal")
    schemes = open_schemes(hwqec.build("memory", device, distance=2).request._scheme, device, keeps_rounds=True)
    assert "measure_terminal" not in {scheme.options.measure for scheme in schemes}
    text = "CX 0 1\nM[{}] 1\nCX 0 1\nM[measure_terminal] 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    plan = hwqec.build(stim.Circuit(text.format("measure_2")), device, qubits=[0, 1])
    assert plan.qiskit_circuits()[0].count_ops()["measure_terminal"] == 2
    for first, options in (("measure_terminal", {}), ("measure", {"readout_repeats": 2}), ("measure", {"pack": 2})):
        with pytest.raises(hwqec.HwqecError, match="in the middle"):
            hwqec.build(stim.Circuit(text.format(first)), device, qubits=[0, 1], **options)


def test_a_run_that_uses_neither_resets_nor_the_fast_reading_is_advised_of_them():
    def advice(device, **options):
        warnings = hwqec.build("memory", device, distance=2, basis="Z", **options).warnings
        return [notice.message for notice in warnings if notice.kind == "unused-instructions"]

    phoenix = saved(chip.phoenix()[1])
    (message,) = advice(phoenix)
    assert all(words in message for words in ("--reset real", "--measure measure_2", "measure_reset_2", "--tune"))
    assert "measure_terminal" not in message
    assert "--measure" not in advice(phoenix, soft=True)[0]
    for options in ({"reset": "real"}, {"measure": "measure_2"}, {"reset": "virtual"}, {"rounds": 1, "herald": True}):
        assert not advice(phoenix, **options)
    assert not advice("fake_miami")
