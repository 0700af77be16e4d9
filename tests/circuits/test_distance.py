"""The distance is that of whole faults."""

import itertools
from functools import reduce
from operator import xor

import pytest
import stim
from hypothesis import given, settings, strategies as st

from hwqec.base.gf2 import ones
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.distance import fault_distance
from hwqec.circuits.faults import Fault, FaultModel, Symptom
from tests.example_circuits import colour_code
from tests.helpers import imported, warned_of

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
    assert "undetectable" not in warned_of(result)


def test_a_fault_that_really_fires_nothing_is_still_reported():
    result = imported(REPETITION.replace("DEPOLARIZE2(0.01) 0 1", "E(0.01) X0 X1 X2 X3 X4"))
    assert (result.circuits[0].distance, "undetectable" in warned_of(result)) == (1, True)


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
    assert (
        f"{circuit['distance_lower_bound']} to {circuit['distance']}"
        in cli("replay job --decoder matching --details").out
    )


def test_faults_that_matching_would_drop_are_reported():
    circuit = "X_ERROR(0.1) 0 1\nM 0 1\n" + "DETECTOR rec[-1]\n" * 3 + "OBSERVABLE_INCLUDE(0) rec[-2]"
    assert [notice.kind for notice in FaultModel.of(stim.Circuit(circuit)).notices()] == ["hyperedges", "undetectable"]
