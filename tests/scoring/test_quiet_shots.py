"""The quiet shots and the witness."""

import numpy as np
import pytest
import stim

import hwqec
from hwqec.circuits.stim_text import annotations, measured_qubits
from tests.helpers import sampled, sampler_result


def test_quiet_and_witness_counts_are_those_that_stim_gives_on_the_exported_files():
    result = hwqec.run("bell", "grid:6x6", distance=2, readout_repeats=2, shots=5000, seed=1, keep=0.5)
    hwqec.export(result, "files")
    for circuit in result.circuits:
        noisy = stim.Circuit.from_file(f"files/{circuit.name}.stim")
        bits = stim.read_shot_data_file(
            path=f"files/{circuit.name}.b8", format="b8", num_measurements=noisy.num_measurements
        )
        events, flips = noisy.compile_m2d_converter().convert(measurements=bits, separate_observables=True)
        quiet = ~events.any(axis=1)
        assert (circuit.quiet.shots, circuit.quiet.failures) == (quiet.sum(), flips[quiet].any(axis=1).sum())
        assert sum(circuit.quiet.outcomes.values()) == quiet.sum() == round(5000 * circuit.quiet.share)
        data, qubits = hwqec.Job.open(result).layout().data_qubits, measured_qubits(noisy)
        free = [data.isdisjoint(qubits[record] for record in own.records) for own in annotations(noisy)[0]]
        assert circuit.witness.shots == (~events[:, free].any(axis=1)).sum()
    assert result.quiet.fidelity_bound == pytest.approx(1 - sum(own.quiet.error_rate for own in result.circuits))
    assert result.kept.fidelity_bound == pytest.approx(1 - sum(own.kept.error_rate for own in result.circuits))
    assert result.fidelity_bound < result.quiet.witness_bound < result.quiet.fidelity_bound
    assert (result.quiet.shows_entanglement, result.kept.share) == (True, 0.5)


def test_real_shots_have_their_quiet_ones(data):
    result = hwqec.import_result(data / "miami" / "d3_r10_0402.json", circuit=data / "miami" / "d3_r10.stim")
    assert (result.circuits[0].quiet.shots, result.circuits[0].quiet.failures) == (2420, 0)


def test_a_separable_state_has_a_perfect_quiet_bound_and_the_witness_is_not_fooled():
    """Half the shots are 00 with an error that only X checks see, and half are ++ with one that only Z checks see."""
    plan, rng, tables = hwqec.build("bell", "grid:6x6", distance=2), np.random.default_rng(1), []
    for circuit, table in zip(plan.circuits, sampled(plan, 4000, scale=1e-6), strict=True):
        patch = plan.layout.footprint.patches["A"]
        record = {site: circuit.timed.measured_qubits.index(plan.layout.qubits[site]) for site in patch.data}
        is_the_other_state = rng.random(len(table)) < 0.5
        is_flipped = is_the_other_state & (rng.random(len(table)) < 0.5)
        table[:, record[patch.middle]] ^= is_the_other_state
        for site in patch.logical("X" if circuit.basis == "Z" else "Z", patch.middle):
            table[:, record[site]] ^= is_flipped
        tables.append(table)
    result = plan.decode(sampler_result(tables))
    assert (result.quiet.fidelity_bound, result.quiet.share) == (1, pytest.approx(0.5, abs=0.02))
    assert (result.quiet.witness_share, result.quiet.witness_bound) == (1, pytest.approx(0.5, abs=0.02))
    assert (result.quiet.shows_entanglement, result.withholds_claims) == (False, False)


def test_without_a_quiet_shot_the_figures_are_null(cli):
    call = "run cnot --distance 2 --backend grid:8x8 --noise uniform:0.3 --shots 20 --seed 1 --bare"
    printed = cli(call, "--json --out job").json
    assert (printed["quiet"]["share"], printed["quiet"]["fidelity_bound"]) == (0, None)
    assert (printed["quiet"]["shows_entanglement"], printed["circuits"][0]["quiet"]["error_rate"]) == (False, None)
    assert printed["comparison"]["quiet"]["one_reading"]["encoding"] == "cannot be told"
    assert cli("replay job").code == 0
