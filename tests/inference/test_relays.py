"""Inference on circuits for chips of low degree, against their written detectors."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

import hwqec
from hwqec.base.gf2 import Span, vector
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.stim_text import annotations, reannotated
from hwqec.inference.detectors import infer_detectors
from tests import heavy_hex_codes as codes
from tests.helpers import kinds, score

FAMILIES = {
    "repetition": lambda **how: codes.relayed_repetition(3, 4, 0.02, **how),
    "repetition, long relays": lambda **how: codes.relayed_repetition(3, 4, 0.02, lengths=(2, 1), early=True, **how),
    "heavy hexagon": lambda **how: codes.heavy_hexagon(3, 3, 0.005, **how),
    "flagged surface": lambda **how: codes.flagged_surface(3, 3, 0.005, **how),
    "folded surface": lambda **how: codes.folded_surface(3, 3, 0.005, **how),
}


@pytest.mark.parametrize(("resets", "basis"), [(True, "Z"), (False, "X")])
@pytest.mark.parametrize("relays", codes.RELAYS)
@pytest.mark.parametrize("family", FAMILIES)
def test_checks_through_relays_give_the_written_distance_and_failures(family, relays, resets, basis):
    annotated = FAMILIES[family](resets=resets, relays=relays, basis=basis)
    detectors, observables = annotations(annotated)
    inference = infer_detectors(reannotated(annotated, [], []), observables)
    assert inference.notices == []
    found = Span(vector(detector.records) for detector in inference.detectors)
    assert all(found.terms(vector(detector.records)) is not None for detector in detectors)

    written, inferred = Circuit("c", annotated), Circuit("c", reannotated(annotated, inference.detectors, observables))
    assert inferred.distance == written.distance
    shots = annotated.compile_sampler(seed=1).sample(3000, bit_packed=True)
    expected = score(written, shots).failures
    assert expected > 20
    assert score(inferred, shots).failures < 1.15 * expected + 5


def repetition_code(rounds):
    circuit = QuantumCircuit(5, 2 * rounds + 3)
    for start in range(0, 2 * rounds, 2):
        circuit.cx([0, 1, 1, 2], [3, 3, 4, 4])
        circuit.measure([3, 4], [start, start + 1])
        circuit.reset([3, 4])
    circuit.measure([0, 1, 2], range(2 * rounds, 2 * rounds + 3))
    return circuit


def test_a_circuit_that_a_transpiler_routed_keeps_its_checks():
    line = {"coupling_map": CouplingMap.from_line(5), "initial_layout": range(5), "seed_transpiler": 1}
    routed = transpile(repetition_code(4), basis_gates=["cz", "sx", "rz", "x"], **line)
    assert routed.count_ops()["cz"] > 16
    plan = hwqec.build(routed, "grid:3x3", observable="c[8]")
    assert "unnamed-logical" not in kinds(plan.warnings)
    (circuit,) = plan.stim_circuits()
    assert circuit.num_detectors == 10
    assert plan.circuits[0].distance > 1


@pytest.fixture
def four_two_two():
    """The state 00 of the [[4,2,2]] code, whose one check in Z looks like a third logical qubit."""
    circuit = QuantumCircuit(4, 4)
    circuit.h(1)
    circuit.cx([1, 1, 2], [2, 0, 3])
    circuit.measure(range(4), range(4))
    return lambda **named: hwqec.run(
        circuit, "grid:3x3", observable=["c[0],c[1]", "c[1],c[2]"], shots=5000, seed=1, **named
    )


def test_the_warning_gives_the_detector_to_name_and_naming_it_selects_shots(four_two_two, cli):
    unnamed = four_two_two(out="unnamed")
    (warning,) = (notice.message for notice in unnamed.warnings if notice.kind == "unnamed-logical")
    assert "quiet" not in cli("replay unnamed --details").out
    named = four_two_two(detector=warning.split("--detector ")[-1].strip("'."))
    assert "unnamed-logical" not in kinds(named.warnings)
    (circuit,) = named.circuits
    assert circuit.quiet.share < 0.99
    assert circuit.quiet.interval[1] < unnamed.circuits[0].interval[0]


@pytest.mark.parametrize(("detector", "cause"), [("c[0]", "not deterministic"), ("c[0],c[2]", "told the answer")])
def test_a_named_detector_that_is_random_or_logical_is_refused(four_two_two, detector, cause):
    with pytest.raises(hwqec.HwqecError, match=cause):
        four_two_two(detector=detector)
