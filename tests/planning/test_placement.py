from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hwqec
from hwqec.device.model import Gate
from hwqec.layout.placement import all_layouts

JUNE = "calibration/ibm_miami_calibrations_2026-06-16T12_44_22Z.csv"


def test_a_poor_coupler_is_bridged_when_that_pays_and_not_otherwise():
    grid = hwqec.load_device("grid:5x5")

    def with_error(error):
        return replace(grid, couplers={**grid.couplers, (7, 12): Gate(error, 138e-9)})

    assert not hwqec.place("memory", with_error(0.004)).layout.routes
    bridged, clean = (hwqec.place("memory", with_error(0.4), bridges=bridges) for bridges in (True, False))
    assert (7, 12) in clean.layout.couplers - bridged.layout.couplers
    assert sum(rate.value for rate in bridged.predicted.values()) < sum(rate.value for rate in clean.predicted.values())


def test_the_cnot_runs_on_miami_from_a_saved_layout_that_keeps_its_bridges(cli):
    cli("place cnot --no-bridges").refused("without bridges", "66-67")
    placed = cli("place cnot --out cnot.json --details")
    assert "Bridge: " in placed.out
    assert hwqec.read_layout("cnot.json").routes
    printed = cli("run cnot --layout cnot.json --shots 1500 --seed 1 --json").json
    assert [circuit["distance"] for circuit in printed["circuits"]] == [3] * 8
    assert printed["fidelity_interval"][0] > 0.28
    cli("run cnot --layout cnot.json --no-bridges").refused("has bridges")


@pytest.mark.parametrize(("name", "distance"), [("cnot", 3), ("memory", 5)])
def test_both_fit_junes_calibration_at_full_distance(data, name, distance):
    plan = hwqec.place(name, calibration=data / JUNE, distance=distance).plan
    assert [circuit.distance for circuit in plan.circuits] == [distance] * 2


def test_a_lower_distance_is_announced_before_anything_runs():
    told = []

    def notify(notices):
        told.extend((notice.kind, list(Path().iterdir())) for notice in notices)

    result = hwqec.run("memory", "grid:5x5", exclude="1-2,8-13,13-14,14-19", shots=10, notify=notify)
    assert told == [("low-distance", [])]
    assert min(circuit.distance for circuit in result.circuits) == 2
    assert "bridges" in result.warnings[0].message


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
