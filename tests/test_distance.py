"""The distance is that of whole faults, and a decoder that falls short of it says so."""

import itertools
from functools import reduce
from operator import xor
from pathlib import Path

import pytest
import stim
from hypothesis import given, settings, strategies as st

import hwqec
from hwqec.base.gf2 import ones
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.distance import fault_distance
from hwqec.circuits.faults import Fault, FaultModel, Symptom

# Stim splits the two-qubit fault into edges and a lone observable.
REPETITION = """
    X_ERROR(0.01) 0 1 2 3 4
    DEPOLARIZE2(0.01) 0 1
    M 0 1 2 3 4
    DETECTOR rec[-3] rec[-4]
    DETECTOR rec[-2] rec[-4]
    DETECTOR rec[-1] rec[-4]
    DETECTOR rec[-3] rec[-5]
    OBSERVABLE_INCLUDE(0) rec[-5]
"""


def hamming_code(p):
    checks = [[qubit - 7 for qubit in range(7) if qubit + 1 >> bit & 1] for bit in range(3)]
    lines = [f"X_ERROR({p}) 0 1 2 3 4 5 6", "M 0 1 2 3 4 5 6", "OBSERVABLE_INCLUDE(0) rec[-7] rec[-6] rec[-5]"]
    return "\n".join(lines + ["DETECTOR " + " ".join(f"rec[{r}]" for r in check) for check in checks])


def colour_code(distance):
    return stim.Circuit.generated(
        "color_code:memory_xyz", distance=distance, rounds=3, after_clifford_depolarization=0.003
    )


def imported(text, shots=5000, **options):
    circuit = stim.Circuit(str(text))
    circuit.to_file("circuit.stim")
    circuit.compile_sampler(seed=1).sample_write(shots, filepath="shots.b8", format="b8")
    return hwqec.import_result("shots.b8", circuit="circuit.stim", **options)


def kinds(result):
    return [notice.kind for notice in result.warnings]


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 63), st.integers(0, 3)).filter(any), min_size=1, max_size=11, unique=True))
def test_the_distance_of_any_faults_is_what_trying_every_set_finds(columns):
    sets = (chosen for size in range(1, 12) for chosen in itertools.combinations(columns, size))
    logical = (c for c in sets if not reduce(xor, (d for d, _ in c)) and reduce(xor, (o for _, o in c)))
    lightest = len(next(logical, ())) or None
    faults = [Fault(0.01, (Symptom(tuple(ones(detectors)), flips),)) for detectors, flips in columns]
    found = fault_distance(FaultModel.from_faults(faults, 6, 2))
    assert (found and (found.value, found.lower_bound)) == (lightest and (lightest, lightest))


def test_a_lone_observable_in_stims_split_is_no_undetectable_fault():
    assert "^ L0" in str(stim.Circuit(REPETITION).detector_error_model(decompose_errors=True))
    result = imported(REPETITION)
    assert (result.circuits[0].distance, result.circuits[0].distance_exact) == (4, True)
    assert "undetectable" not in kinds(result)


def test_a_fault_that_really_fires_nothing_is_still_reported():
    result = imported(REPETITION.replace("DEPOLARIZE2(0.01) 0 1", "E(0.01) X0 X1 X2 X3 X4"))
    assert (result.circuits[0].distance, "undetectable" in kinds(result)) == (1, True)


@pytest.mark.parametrize("size", [5, 7])
def test_a_colour_codes_distance_is_that_of_stims_search_and_not_of_its_edges(size):
    circuit = Circuit("colour", colour_code(size))
    searched = circuit.noisy.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=4,
        dont_explore_edges_with_degree_above=4,
        dont_explore_edges_increasing_symptom_degree=True,
    )
    assert circuit.fault_model.matching_distance < circuit.distance == len(searched)


def test_a_distance_that_is_only_bounded_says_so(cli, monkeypatch):
    monkeypatch.setattr("hwqec.circuits.distance._SEARCH_STEPS", 10)
    (circuit,) = imported(colour_code(7), shots=10, decoder="matching", out="job").to_json()["circuits"]
    assert circuit["distance_exact"] is False
    assert circuit["distance_lower_bound"] < 4 <= circuit["distance"]
    assert f"{circuit['distance_lower_bound']} to {circuit['distance']}" in cli("replay job --decoder matching").out


def test_matching_says_that_it_misses_a_single_fault_and_best_does_not_rest_on_it():
    matched = imported(hamming_code(0.02), decoder="matching", out="job")
    assert (kinds(matched), matched.circuits[0].distance) == (["uncorrected-faults"], 3)
    bits = stim.read_shot_data_file(path="shots.b8", format="b8", num_measurements=7)
    for decoder, warnings in (("auto", []), ("best", ["other-decoder"])):
        result = hwqec.replay("job", decoder=decoder)
        assert result.circuits[0].failures <= (bits.sum(axis=1) > 1).sum() < matched.circuits[0].failures / 2
        assert kinds(result) == warnings


def test_on_a_colour_code_the_default_is_as_good_as_any_of_our_decoders(monkeypatch):
    default = imported(colour_code(5), shots=1000, out="job")
    others = [hwqec.replay("job", decoder=name).circuits[0].failures for name in ("correlated", "tesseract")]
    assert default.circuits[0].failures == min(others) < max(others) / 2
    monkeypatch.setattr("hwqec.report.analysis._SHOTS_KEPT_AT_HAND", 200)
    hwqec.write_report("job", "report.html")
    assert "tesseract" in Path("report.html").read_text()
    monkeypatch.setattr("hwqec.decoding.unmatchable.find_spec", lambda name: None)
    assert "uncorrected-faults" in kinds(hwqec.replay("job"))


def test_a_slow_decoder_is_only_advised_where_it_would_take_long(monkeypatch):
    def never(*_):
        raise AssertionError("Tesseract ran")

    monkeypatch.setattr("hwqec.decoding.unmatchable.Tesseract.decode", never)
    result = imported(colour_code(5), shots=100_000)
    (advice,) = (notice.message for notice in result.warnings if notice.kind == "slower-decoder")
    assert result.circuits[0].decoder == "correlated"
    assert "--decoder tesseract" in advice
    assert "seconds" in advice
    assert hwqec.place(
        colour_code(3), hwqec.load_device("grid:3x4").flawless(10, itertools.combinations(range(10), 2))
    ).predicted
