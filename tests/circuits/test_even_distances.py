"""Patches of even distance, which have no middle qubit."""

import numpy as np
import pytest

import hwqec
from hwqec.circuits.build import build_circuit
from hwqec.circuits.noise import Noiseless
from hwqec.compiler.experiment import Experiment
from hwqec.layout.placement import all_layouts
from hwqec.options.groups import BuildOptions
from hwqec.runners.sampling import engine_named
from hwqec.surgery.geometry import Size
from tests.helpers import random_bits, score

MERGING = ["zz", "xx", "bell", "ghz", "teleport", "cnot"]


def circuits_of(name, distance, form="compact", every_input=False, **options):
    options = BuildOptions(**options)
    experiment = Experiment.of(name, distance=distance, form=form, ancilla_readings=options.ancilla_readings)
    device = hwqec.load_device("grid:18x18")
    for parity in (0, 1) if distance == 2 else (len(name) % 2,):
        layout = next(all_layouts(experiment.footprint, device, [parity]))
        for setting in experiment.settings() if every_input else experiment.one_setting_a_basis():
            yield build_circuit(experiment, setting, layout, device, options)


@pytest.mark.parametrize("form", ["compact", "conventional"])
@pytest.mark.parametrize("distance", [2, "2x3", 4])
@pytest.mark.parametrize("name", ["memory", *MERGING])
def test_every_entry_has_its_full_distance_by_stims_search(name, distance, form):
    size = Size.of(distance)
    for circuit in circuits_of(name, distance, form):
        bases = {parity.basis for parity in circuit.timed.observables}
        expected = min(size.protecting(basis) if basis else min(size) for basis in bases)
        assert len(circuit.noisy.shortest_graphlike_error()) == circuit.distance == expected
        assert all(symptom.detectors for symptom in circuit.fault_model.symptoms)


@pytest.mark.parametrize(
    "options",
    [{"ancilla_readings": 2}, {"readout_repeats": 3, "herald": True}],
    ids=lambda options: next(iter(options)),
)
def test_no_single_fault_goes_unseen_with_repeated_readings(options):
    for circuit in circuits_of("cnot", 2, **options):
        errors = circuit.noisy.detector_error_model(approximate_disjoint_errors=True)
        assert all(error.targets_copy()[0].is_relative_detector_id() for error in errors if error.type == "error")


@pytest.mark.parametrize(("name", "distance"), [("cnot", 2), ("teleport", "2x3"), ("teleport", "3x2")])
def test_every_input_gives_the_right_output_in_aer_and_random_bits_give_chance(name, distance):
    for circuit in circuits_of(name, distance, every_input=True):
        bits = np.vstack(list(engine_named("aer")(circuit.timed, Noiseless(), 4, np.random.SeedSequence(1))))
        result = score(circuit, bits)
        assert (result.failures, result.quiet.shots) == (0, 4)
        inputs = [int(letter in "1-") for letter in circuit.state]
        if name == "cnot":
            inputs[circuit.basis == "Z"] ^= inputs[circuit.basis != "Z"]
        outputs = {bits[-len(inputs) :] for bits, count in result.outcomes.decoded.items() if count}
        assert outputs == {"".join(map(str, inputs))}
    chance = 1 - 0.5 ** len(inputs)
    assert score(circuit, random_bits(circuit, 2000)).error_rate == pytest.approx(chance, abs=0.04)
