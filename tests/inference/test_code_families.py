"""Inference against written detectors, over families of codes, and through the command line."""

import random
from pathlib import Path

import pytest
import stim

import hwqec
from hwqec.base.gf2 import Span, vector
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.schedule import Parity
from hwqec.circuits.stim_text import annotations, reannotated
from hwqec.inference.detectors import infer_detectors
from tests import annotated_codes as codes
from tests.helpers import agree, built, random_bits, score

FAMILIES = {
    "ring": lambda draw, resets: codes.ring(draw(3, 6), draw(3, 10), 0.04, resets),
    "ring, check by check": lambda draw, resets: codes.ring_of_products(draw(3, 6), draw(3, 8), 0.07),
    "toric": lambda draw, resets: codes.toric(4, draw(2, 6), 0.01, resets),
    "honeycomb": lambda draw, resets: codes.honeycomb(4, 6 * draw(1, 2), 0.01),
    "stability": lambda draw, resets: codes.stability(4, draw(3, 8), 0.02, resets),
    "slow check": lambda draw, resets: codes.slow_check(draw(5, 6), draw(6, 12), 0.04, resets, draw(2, 5), draw(0, 1)),
    "walking": lambda draw, resets: codes.walking(draw(3, 5), draw(3, 8), 0.04, resets),
    "repetition cnot": lambda draw, resets: codes.transversal_cnot(draw(3, 5), draw(3, 6), 0.02, resets),
    "surface cnot": lambda draw, resets: codes.transversal_cnot(3, draw(3, 6), 0.005, resets, True, draw(1, 2)),
}


def span_of(parities):
    return Span(vector(parity.records) for parity in parities)


def kinds(notices):
    return [notice.kind for notice in notices]


def stripped(annotated):
    return reannotated(annotated, [], [])


def save_shots(circuit, shots):
    circuit.compile_sampler(seed=1).sample_write(shots, filepath="shots.b8", format="b8")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", FAMILIES)
def test_inferred_detectors_decode_as_well_as_written_ones(family, seed):
    annotated = FAMILIES[family](random.Random(f"{family} {seed}").randint, resets=seed % 2 == 0)
    detectors, observables = annotations(annotated)
    inference = infer_detectors(stripped(annotated), observables)
    assert inference.notices == []
    found = span_of(inference.detectors)
    assert all(found.terms(vector(detector.records)) is not None for detector in detectors)

    written, inferred = Circuit("c", annotated), Circuit("c", reannotated(annotated, inference.detectors, observables))
    shots = annotated.compile_sampler(seed=seed).sample(4000, bit_packed=True)
    expected = score(written, shots).failures
    assert expected > 50
    assert 0.9 * expected <= score(inferred, shots).failures <= 1.1 * expected
    assert inferred.distance == written.distance
    guessed = score(inferred, random_bits(inferred, 500)).error_rate
    assert agree(guessed, 500, 1 - 0.5 ** len(observables), 10**9)


def distances_and_warnings(annotated):
    """With the written detectors, and with inferred ones."""
    observables = annotations(annotated)[1]
    inference = infer_detectors(stripped(annotated), observables)
    inferred = Circuit("c", reannotated(annotated, inference.detectors, observables))
    return Circuit("c", annotated).distance, inferred.distance, kinds(inference.notices)


@pytest.mark.parametrize("resets", [True, False])
@pytest.mark.parametrize(("size", "rounds"), [(2, 3), (4, 2), (4, 4), (6, 3)])
def test_a_stability_experiment_has_its_distance_or_a_warning(size, rounds, resets):
    def tried(basis):
        return distances_and_warnings(codes.stability(size, rounds, 0.01, resets, basis))

    distance = rounds if resets else (rounds + 1) // 2
    assert tried("X") == (distance, distance, [])
    # Lines of data in Y are certain too, with the checks along them.
    assert tried("Y") == (distance, distance, ["unnamed-logical"])
    # In the basis of the checks that it multiplies, the observable is a product of detectors.
    assert tried("Z")[2] == ["observable-is-local"]


@pytest.mark.parametrize("resets", [True, False])
@pytest.mark.parametrize("rounds", [1, 2])
@pytest.mark.parametrize("size", [3, 5])
def test_a_memory_of_one_or_two_rounds_has_its_distance(size, rounds, resets):
    repetition = codes.scheduled([range(size - 1)] * rounds, resets)
    for annotated in repetition, codes.ring(size, rounds, 0.01, resets), codes.surface(size, rounds, 0.01, resets):
        assert distances_and_warnings(annotated) == (size, size, [])


@pytest.mark.parametrize("resets", [True, False])
@pytest.mark.parametrize("rounds", [1, 2])
def test_a_walking_code_too_short_to_show_its_checks_is_warned_of(rounds, resets):
    annotated = codes.walking(3, rounds, 0.01, resets)
    (notice,) = infer_detectors(stripped(annotated), annotations(annotated)[1]).notices
    assert "the distance and failures may not be the code's" in notice.message


def test_encoded_data_is_no_detector():
    encoded = stim.Circuit("CX 0 1 0 2\nCX 0 3 1 3 1 4 2 4\nM 3 4 0 1 2")
    inference = infer_detectors(encoded, [Parity((2,))])
    assert [detector.records for detector in inference.detectors] == [(0,), (1,), (0, 2, 3), (1, 3, 4)]
    assert inference.notices == []


def test_a_circuit_with_no_checks_has_no_detectors(cli):
    Path("bare.stim").write_text("X 0\nCX 0 1\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(1) rec[-1]")
    printed = cli("run --circuit bare.stim --backend grid:3x3 --shots 1000 --seed 1 --out job --json").json
    (result,) = printed["circuits"]
    assert result["distance"] == 1
    assert result["failures"] == result["raw_failures"] > 0
    assert hwqec.Job.open("job").circuits()[0].noisy.num_detectors == 0
    assert cli("replay job --json").json == printed
    assert cli("report job").code == 0


def test_a_circuit_with_no_checks_and_no_observable_lists_its_bits():
    (warning,) = hwqec.run(stim.Circuit("X 0\nCX 0 1\nM 0 1"), "grid:3x3", shots=100, out="job").warnings
    assert warning.message.count("--observable 'c[") == 2
    assert hwqec.write_report("job").exists()


def test_a_merge_outcome_that_is_not_named_is_no_detector():
    annotated = built("zz", "Z", rounds="3,3,3").noisy
    detectors, observables = annotations(annotated)
    inference = infer_detectors(stripped(annotated), observables[:1])
    assert [notice.message[:19] for notice in inference.notices] == ["2 certain parities "]
    written = span_of(detectors)
    assert all(written.terms(vector(detector.records)) is not None for detector in inference.detectors)


def test_an_observable_that_is_one_detector_costs_that_detector_and_says_so():
    annotated = codes.slow_check(7, 6, 0.01, period=1)
    detectors, _ = annotations(annotated)
    inference = infer_detectors(stripped(annotated), [detectors[20]])
    assert kinds(inference.notices) == ["observable-is-local", "unnamed-logical"]
    assert "1 detector was left out" in inference.notices[0].message
    assert span_of(inference.detectors).terms(vector(detectors[20].records)) is None


@pytest.mark.parametrize("measure", ["M", "MR"])
@pytest.mark.parametrize(("size", "rounds"), [(3, 3), (4, 5), (5, 12)])
def test_the_candidate_of_a_repetition_code_is_a_qubit_at_its_end(size, rounds, measure):
    ancillas = range(1, 2 * size - 1, 2)
    one_round = stim.Circuit()
    for side in (-1, 1):
        one_round.append("CX", [qubit for ancilla in ancillas for qubit in (ancilla + side, ancilla)])
    one_round.append(measure, ancillas)
    bare = one_round * rounds
    bare.append("M", range(0, 2 * size, 2))
    (candidate,) = infer_detectors(bare.flattened(), []).candidates
    assert candidate.records in [(bare.num_measurements - size,), (bare.num_measurements - 1,)]


@pytest.mark.parametrize("reset", ["virtual", "real"])
def test_the_candidate_of_a_surface_code_is_one_line_of_its_final_readout(reset):
    bare = stripped(built("memory", "Z", rounds=5, reset=reset).noisy)
    (candidate,) = infer_detectors(bare, []).candidates
    assert len(candidate.records) == 3
    assert min(candidate.records) >= bare.num_measurements - 17


def test_an_unused_observable_index_changes_no_figure(cli):
    detectors = "DETECTOR rec[-3] rec[-2]\nDETECTOR rec[-2] rec[-1]\n"

    def imported(index, source):
        circuit = stim.Circuit(f"X_ERROR(0.1) 0 1 2\nM 0 1 2\n{detectors}OBSERVABLE_INCLUDE({index}) rec[-1]")
        circuit.to_file("c.stim")
        save_shots(circuit, 2000)
        readings = stim.read_shot_data_file(path="shots.b8", format="b8", num_measurements=3)
        events, flips = circuit.compile_m2d_converter().convert(measurements=readings, separate_observables=True)
        stim.write_shot_data_file(data=events, path="events.01", format="01", num_detectors=2)
        stim.write_shot_data_file(data=flips, path="flips.01", format="01", num_observables=index + 1)
        (result,) = cli(f"import {source} --circuit c.stim --json").json["circuits"]
        assert result["failures"] == (readings.sum(axis=1) > 1).sum()
        return result["raw_failures"], result["distance"]

    assert imported(1, "shots.b8") == imported(2, "events.01 --observable-flips flips.01") == imported(0, "shots.b8")


def test_detectors_are_inferred_beside_an_unused_observable_index():
    annotated = codes.ring(5, 4, 0.03)
    bare = stripped(annotated) + stim.Circuit("OBSERVABLE_INCLUDE(1) rec[-5]")
    bare.to_file("bare.stim")
    annotated.to_file("annotated.stim")
    save_shots(annotated, 2000)
    ours, theirs = (hwqec.import_result("shots.b8", circuit=f"{name}.stim") for name in ("bare", "annotated"))
    assert (ours.circuits[0].failures, ours.warnings) == (theirs.circuits[0].failures, ())
