import random
from collections import defaultdict, deque

import pytest
import stim

import hwqec
from hwqec.base.gf2 import Span, vector
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import Noiseless
from hwqec.circuits.schedule import Parity, Schedule
from hwqec.circuits.stim_text import annotations, reannotated
from hwqec.circuits.to_stim import to_stim
from hwqec.importing.preparing import weighted
from hwqec.inference.detectors import infer_detectors
from tests.helpers import FORMS, GRID, agree, built, random_bits, score

CODES = [
    "repetition_code:memory",
    *(f"surface_code:{kind}_memory_{b}" for kind in ("rotated", "unrotated") for b in "xz"),
]


def check_recovered(annotated):
    annotated = annotated.flattened().without_noise()
    detectors, observables = annotations(annotated)
    bare = reannotated(annotated, [], [])
    found = infer_detectors(bare, observables).detectors
    span = Span(vector(detector.records) for detector in found)
    assert all(span.terms(vector(detector.records)) is not None for detector in detectors)

    ours = reannotated(bare, found, observables)
    original, recovered = (weighted("c", circuit, GRID)[0] for circuit in (annotated, ours))
    assert ours.missing_detectors().num_detectors == 0
    assert recovered.distance == original.distance
    assert recovered.fault_model.notices() == []
    failures = score(Circuit("c", recovered.noisy), random_bits(recovered, 1000)).error_rate
    assert agree(failures, 1000, 1 - 0.5 ** len(observables), 10**9)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize(("distance", "rounds"), [(3, 2), (3, 7), (5, 4)])
def test_stims_own_circuits_get_their_detectors_back(code, distance, rounds):
    check_recovered(stim.Circuit.generated(code, distance=distance, rounds=rounds))


@pytest.mark.parametrize("basis", "ZX")
@pytest.mark.parametrize("reset", ["virtual", "real"])
@pytest.mark.parametrize(("distance", "rounds"), [(3, 2), (3, 6), (5, 2), (5, 5)])
def test_our_memories_get_their_detectors_back(basis, reset, distance, rounds):
    check_recovered(built("memory", basis, distance=distance, rounds=rounds, reset=reset).noisy)


@pytest.mark.parametrize("options", [{"herald": True}, {"readout_repeats": 3}, {"herald": True, "readout_repeats": 2}])
@pytest.mark.parametrize(("basis", "rounds", "reset"), [("Z", 2, "virtual"), ("Z", 4, "virtual"), ("X", 4, "real")])
def test_heralds_and_repeated_readings_do_not_make_checks_look_logical(options, basis, rounds, reset):
    annotated = built("memory", basis, rounds=rounds, reset=reset, **options).noisy
    check_recovered(annotated)
    detectors, (observable,) = annotations(annotated)
    (candidate,) = infer_detectors(reannotated(annotated, [], []), []).candidates
    span = Span(vector(detector.records) for detector in detectors)
    assert span.terms(vector(candidate.records) ^ vector(observable.records)) is not None


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("basis", "ZX")
@pytest.mark.parametrize(("name", "rounds"), [("bell", None), ("bell", "3,3,3"), ("zz", None)])
def test_our_merges_get_their_detectors_back(form, basis, name, rounds):
    check_recovered(built(name, basis, form=form, rounds=rounds).noisy)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("rounds", [2, 8])
def test_without_an_observable_the_candidate_is_a_logical_one_and_no_detector(code, rounds):
    annotated = stim.Circuit.generated(code, distance=3, rounds=rounds).flattened()
    detectors, (observable,) = annotations(annotated)
    inference = infer_detectors(reannotated(annotated, [], []), [])
    (candidate,) = inference.candidates
    span = Span(vector(detector.records) for detector in detectors)
    assert span.terms(vector(candidate.records) ^ vector(observable.records)) is not None
    assert {found.records for found in inference.detectors} == {detector.records for detector in detectors}


def test_a_random_or_repeated_observable_is_refused():
    circuit = built("memory", "Z")
    bare, (observable,) = reannotated(circuit.noisy, [], []), circuit.schedule.observables
    with pytest.raises(hwqec.HwqecError, match="not deterministic"):
        infer_detectors(bare, [Parity(observable.records[:1])])
    with pytest.raises(hwqec.HwqecError, match="product of earlier"):
        infer_detectors(bare, [observable, observable])


@pytest.mark.parametrize("seed", range(12))
def test_the_order_in_which_commuting_gates_are_written_does_not_matter(seed):
    original = built("memory", "ZX"[seed % 2], rounds=3 + seed % 3, reset=("virtual", "real")[seed // 6 % 2])
    rng, pending, shuffled = random.Random(seed), defaultdict(deque), []
    for index, operation in enumerate(original.schedule.operations):
        for qubit in operation.qubits if operation.name not in ("barrier", "delay") else ():
            pending[qubit].append((index, operation))
    while heads := [queue[0] for queue in pending.values() if queue]:
        shuffled.append(rng.choice([head for head in heads if all(pending[q][0] == head for q in head[1].qubits)]))
        for qubit in shuffled[-1][1].qubits:
            pending[qubit].popleft()
    measured = [index for index, operation in shuffled if operation.measures]
    moved = [measured.index(index) for index in sorted(measured)]
    detectors, observables = (
        tuple(Parity(tuple(moved[record] for record in parity.records)) for parity in parities)
        for parities in (original.schedule.detectors, original.schedule.observables)
    )
    schedule = Schedule(
        tuple(operation for _, operation in shuffled), detectors, observables, len(GRID.qubits), GRID.dt
    )
    check_recovered(to_stim(schedule, Noiseless()))
