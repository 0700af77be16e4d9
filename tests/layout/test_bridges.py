import random
import re

import numpy as np
import pytest

import hwqec
from hwqec.circuits.build import build_circuit
from hwqec.circuits.noise import Noiseless
from hwqec.compiler.experiment import Experiment
from hwqec.layout.bridging import Bridger
from hwqec.layout.defects import Defects
from hwqec.layout.placement import all_layouts
from hwqec.layout.routes import routes_for
from hwqec.options.groups import BuildOptions
from hwqec.planning.scheme import Scheme
from hwqec.runners.sampling import engine_named
from tests.helpers import (
    RESETTING_GRID as GRID,
    SHAPES,
    agree,
    miscorrected_single_faults,
    random_bits,
    score,
)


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


def test_when_not_even_bridges_help_the_obstacle_is_named(cli):
    call = cli("place memory --backend grid:5x5 --exclude 12,0-1")
    call.refused("even with bridges")
    assert re.search(r"parts: qubit 12\b", call.err)


def test_the_cnot_is_bridged_at_distance_2_around_each_of_its_couplers():
    experiment, grid = Experiment.of("cnot", distance=2), hwqec.load_device("grid:12x12")
    layouts = list(all_layouts(experiment.footprint, grid))
    for parity in (0, 1):
        standard = min((own for own in layouts if own.footprint.parity == parity), key=distance_from_the_middle)
        for coupler in sorted(standard.couplers):
            bridger = Bridger(standard, grid, Defects(couplers=frozenset([coupler])))
            layout = bridger.layout(bridger.needed())
            assert coupler not in layout.couplers
            assert Scheme(experiment, BuildOptions()).rank(layout, grid).shortfall == 0, (parity, coupler)


def distance_from_the_middle(layout):
    return max(abs(coordinate - 5.5) for qubit in layout.qubits.values() for coordinate in divmod(qubit, 12))
