import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hwqec
from hwqec.circuits.build import build_circuit
from hwqec.circuits.noise import Noiseless
from hwqec.compiler.experiment import Experiment
from hwqec.device.model import Gate
from hwqec.layout.bridging import Bridger
from hwqec.layout.defects import Defects
from hwqec.layout.placement import all_layouts
from hwqec.layout.routes import routes_for
from hwqec.options.groups import BuildOptions
from hwqec.runners.sampling import engine_named
from tests.helpers import RESETTING_GRID as GRID, SHAPES, agree, miscorrected_single_faults, random_bits, score

JUNE = "calibration/ibm_miami_calibrations_2026-06-16T12_44_22Z.csv"


def inland(experiment, parity=0):
    """A placement with spare qubits all round it."""
    layouts = all_layouts(experiment.footprint, GRID, [parity])
    return next(layout for layout in layouts if all(min(divmod(qubit, 24)) > 0 for qubit in layout.qubits.values()))


def circuits_of(experiment, layout, **options):
    return [
        build_circuit(experiment, s, layout, GRID, BuildOptions(**options)) for s in experiment.one_setting_a_basis()
    ]


def around(standard, defects):
    bridger = Bridger(standard, GRID, defects)
    layout = bridger.layout(bridger.needed())
    assert layout.routes
    assert not layout.blocked_by(defects)
    return layout


@pytest.mark.parametrize(("name", "form"), SHAPES)
@pytest.mark.parametrize("parity", [0, 1])
def test_a_dead_coupler_costs_no_distance_and_every_single_fault_is_corrected(name, form, parity):
    experiment = Experiment.of(name, form=form)
    standard = inland(experiment, parity)
    for dead in random.Random(name + form).sample(sorted(standard.couplers), 2):
        for circuit in circuits_of(experiment, around(standard, Defects(couplers=frozenset([dead])))):
            assert dead not in circuit.schedule.couplers
            assert (circuit.distance, miscorrected_single_faults(circuit), circuit.fault_model.notices()) == (3, 0, [])
            assert agree(
                score(circuit, random_bits(circuit, 300)).error_rate, 300, 1 - 0.5 ** len(circuit.observables), 10**9
            )


def test_a_dead_coupler_or_ancilla_leaves_distance_5():
    experiment, rng = Experiment.of("memory", distance=5, rounds=6), random.Random(1)
    standard = inland(experiment)
    ancillas = sorted(set(standard.qubits.values()) - standard.data_qubits)
    defects = [Defects(couplers=frozenset([dead])) for dead in rng.sample(sorted(standard.couplers), 4)]
    for broken in defects + [Defects(qubits=frozenset([dead])) for dead in rng.sample(ancillas, 3)]:
        assert [circuit.distance for circuit in circuits_of(experiment, around(standard, broken))] == [5, 5]


@pytest.mark.parametrize("basis", "ZX")
def test_every_route_measures_its_check_and_the_hook_rule_foretells_the_distance(basis):
    experiment = Experiment.of("memory", rounds=4)
    bridger = Bridger(inland(experiment), GRID, Defects())
    check = next(c for c in bridger.standard.footprint.all_checks if len(c.data) == 4 and c.basis == basis)
    for index, route in enumerate(routes_for(check)):
        circuits = circuits_of(experiment, bridger.layout({check: route}), reset=("virtual", "real")[index % 2])
        assert min(circuit.distance for circuit in circuits) == (3 if route.keeps_distance else 2)
        assert not any(circuit.noisy.missing_detectors().num_detectors for circuit in circuits)


def test_a_noiseless_aer_run_across_several_bridges_fires_no_detector():
    experiment = Experiment.of("bell", rounds="2,3,1")
    standard = inland(experiment)
    layout = around(standard, Defects(couplers=frozenset(sorted(standard.couplers)[3::11])))
    assert any(route.helpers for route in layout.routes.values())
    for circuit in circuits_of(experiment, layout):
        chunks = engine_named("aer")(circuit.schedule, Noiseless(), 40, np.random.SeedSequence(1))
        result = score(circuit, np.vstack(list(chunks)))
        assert (result.detection_fraction, result.raw_failures) == (0, 0)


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
    placed = cli("place cnot --out cnot.json")
    assert "Bridge: " in placed.out
    assert hwqec.read_layout("cnot.json").routes
    printed = cli("run cnot --layout cnot.json --shots 1500 --seed 1 --json").json
    assert [circuit["distance"] for circuit in printed["circuits"]] == [3] * 8
    assert printed["fidelity_interval"][0] > 0.28
    cli("run cnot --layout cnot.json --no-bridges").refused("has bridges")


def test_distance_5_runs_on_miami():
    result = hwqec.run("memory", distance=5, rounds=6, shots=20_000, seed=1)
    assert all(circuit.distance == 5 and circuit.error_rate <= 0.055 for circuit in result.circuits)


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


def test_when_not_even_bridges_help_the_obstacle_is_named(cli):
    call = cli("place memory --backend grid:5x5 --exclude 12,0-1")
    call.refused("even with bridges")
    assert re.search(r"parts: qubit 12\b", call.err)
