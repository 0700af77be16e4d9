"""Chips that cannot do what is claimed, but whose quiet shots look as if they could. None may earn the claim."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import stim

import hwqec
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.shared_detectors import shared_detectors
from hwqec.circuits.to_stim import to_stim
from tests.helpers import kinds, sampled, sampler_result

READINGS = {"once": {}, "repeated": {"ancilla_readings": 2, "readout_repeats": 3, "repeat_ancillas": True}}
in_every_way = pytest.mark.parametrize(
    ("form", "readings"), [(f, r) for f in ("compact", "conventional") for r in READINGS]
)


@cache
def plan_of(name, form="compact", readings="once", **options):
    return hwqec.build(name, "grid:9x9", distance=2, form=form, **READINGS[readings], **options)


def data_qubits(plan, *patches):
    return [qubit for name in patches for qubit in plan.layout.patches()[name]]


def decoded(plan, tables):
    return plan.decode(sampler_result(tables), decoder="matching")


def scrambled(plan, qubits, shots, *, repeats_agree):
    """Measure those qubits in Z or X, by a coin, just before they are read. In the other basis they read at random."""
    rng, tables = np.random.default_rng(1), sampled(plan, shots)
    for circuit, table in zip(plan.circuits, tables, strict=True):
        mismatched, measured = rng.random((shots, 1)) < 0.5, np.array(circuit.timed.measured_qubits)
        for qubit in qubits:
            columns = np.flatnonzero(measured == qubit)
            table[:, columns] ^= mismatched & (rng.random((shots, 1 if repeats_agree else len(columns))) < 0.5)
    return tables


@in_every_way
@pytest.mark.parametrize("name", ["bell", "ghz"])
def test_a_state_with_one_patch_measured_is_not_entangled(name, form, readings):
    plan = plan_of(name, form, readings)
    assert decoded(plan, sampled(plan, 1000)).quiet.shows_entanglement
    for repeats_agree in {True, readings == "once"}:
        result = decoded(plan, scrambled(plan, data_qubits(plan, "A"), 4000, repeats_agree=repeats_agree))
        assert result.quiet.fidelity_interval[0] > 0.6
        assert (result.shows_entanglement, result.quiet.shows_entanglement, result.withholds_claims) == (False,) * 3


@in_every_way
def test_a_gate_that_measures_its_control_or_its_outputs_is_not_entangling(form, readings):
    plan, rng = plan_of("cnot", form, readings), np.random.default_rng(2)
    assert decoded(plan, sampled(plan, 300)).quiet.shows_entanglement
    # Measuring a fresh patch in the other basis is the same as starting each of its qubits at random.
    at_random = stim.Circuit("X_ERROR(0.5) " + " ".join(map(str, data_qubits(plan, "control"))))
    at_the_start = []
    for seed, (circuit, honest) in enumerate(zip(plan.circuits, sampled(plan, 1000), strict=True)):
        spoilt = (at_random + to_stim(circuit.timed, CalibratedNoise(plan.device, 0.1))).compile_sampler(seed=seed)
        at_the_start.append(rng.permutation(np.vstack([honest, spoilt.sample(1000)])))
    at_the_end = scrambled(plan, data_qubits(plan, "control", "target"), 2000, repeats_agree=False)
    for tables in (at_the_start, at_the_end):
        result = decoded(plan, tables)
        assert result.quiet.fidelity_interval[0] > 0.6
        assert (result.shows_entanglement, result.quiet.shows_entanglement, result.withholds_claims) == (False,) * 3


@pytest.mark.parametrize("readings", READINGS)
@pytest.mark.parametrize(
    ("name", "form"), [("inject", "compact"), ("teleport", "compact"), ("teleport", "conventional")]
)
def test_stabilizer_states_that_spoil_the_other_readout_are_not_magic(name, form, readings):
    """The chip makes + or i by a coin. Read in the other one's basis, either often makes the last readout fire."""
    plan, rng, shots = plan_of(name, form, readings, state="T"), np.random.default_rng(3), 4000
    assert decoded(plan, sampled(plan, shots)).tomography.witness.clears_stabilizer_bound
    tables, output = [], data_qubits(plan, "A" if name == "inject" else "target")
    for index, circuit in enumerate(plan.circuits):
        halves = []
        for chance in (0.5, 0.5 if circuit.basis == "Z" else 0):
            schedule = replace(
                circuit.timed, injections=tuple(i._replace(chance=chance) for i in circuit.timed.injections)
            )
            noisy = to_stim(schedule, CalibratedNoise(plan.device, 0.1), true_states=True)
            halves.append(noisy.compile_sampler(seed=2 * index + len(halves)).sample(shots))
        final = [record for record, qubit in enumerate(circuit.timed.measured_qubits) if qubit in output]
        checked = {record for detector in circuit.timed.detectors for record in detector.records}
        halves[0][:, max(checked.intersection(final))] ^= rng.random(shots) < 0.5
        tables.append(rng.permutation(np.vstack(halves)))
    result = decoded(plan, tables)
    tomography = result.tomography
    assert (tomography.quiet.interval[0] > 0.9, result.withholds_claims) == (True, False)
    assert {
        estimate.clears_stabilizer_bound for estimate in (tomography.all, tomography.quiet, tomography.witness)
    } == {False}


@pytest.mark.parametrize("readings", READINGS)
def test_a_bell_states_circuits_share_all_but_the_last_readout_and_its_repeats(readings):
    plan = plan_of("bell", "compact", readings)
    for circuit, shared in zip(plan.circuits, shared_detectors(plan.circuits), strict=True):
        measured, data = circuit.timed.measured_qubits, data_qubits(plan, "A", "B")
        reads_data = [
            any(measured[record] in data for record in detector.records) for detector in circuit.timed.detectors
        ]
        assert shared == set(np.flatnonzero(np.logical_not(reads_data)))


def test_the_witness_is_the_same_from_one_job_and_from_a_job_for_each_basis():
    plan = plan_of("cnot")
    tables = sampled(plan, 500, scale=1)
    halves = [
        plan_of("cnot", basis=basis).decode(sampler_result(part), decoder="matching")
        for basis, part in (("Z", tables[:4]), ("X", tables[4:]))
    ]
    assert hwqec.replay(halves, decoder="matching").quiet.witness == decoded(plan, tables).quiet.witness


def test_a_gates_result_says_what_its_claim_presumes(cli):
    plan = plan_of("cnot")
    result = decoded(plan, sampled(plan, 300))
    assert "A gate's claim is evidence, but no proof" in cli("replay", result.job).out
    assert {bool(figure["presumes"]) for figure in result.to_json()["figures"] if figure["threshold"]} == {True}


@pytest.mark.parametrize("scale", [8, 16, None])
def test_a_few_dead_shots_earn_nothing(scale):
    plan, rng = plan_of("bell"), np.random.default_rng(4)
    noisy = (
        [rng.random(table.shape) < 0.5 for table in sampled(plan, 10_000)]
        if scale is None
        else sampled(plan, 10_000, scale=scale)
    )
    assert "not-random" not in kinds(decoded(plan, noisy).warnings)
    result = decoded(plan, [table & (rng.random((len(table), 1)) >= 0.003) for table in noisy])
    assert "not-random" in kinds(result.warnings)
    assert not result.quiet.shows_entanglement


def test_random_bits_withhold_the_claim_of_the_few_shots_that_are_sound():
    plan, rng = plan_of("bell"), np.random.default_rng(5)
    tables = [table ^ (rng.random(table.shape) < 0.5) & (rng.random((5000, 1)) < 0.95) for table in sampled(plan, 5000)]
    result = decoded(plan, tables)
    assert result.quiet.witness_interval[0] > 0.5
    assert ("random-bits" in kinds(result.warnings), result.quiet.shows_entanglement) == (True, False)


def test_a_handful_of_honest_shots_is_accused_of_nothing():
    plan = plan_of("bell", "compact", "repeated")
    for seed, shots in enumerate([1, 2, 3, 5, 7, 7, 7, 12, 20] * 3):
        warnings = decoded(plan, sampled(plan, shots, seed, scale=2)).warnings
        assert {notice.kind for notice in warnings} <= {"nothing-kept"}, (seed, shots)
