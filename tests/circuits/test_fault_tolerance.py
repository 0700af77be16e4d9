import pytest
from hypothesis import given, strategies as st

from hwqec.compiler.experiment import Experiment
from tests.helpers import FORMS, SHAPES, agree, built, miscorrected_single_faults, random_bits, score


@pytest.mark.parametrize(("name", "form"), SHAPES)
@pytest.mark.parametrize("basis", "ZX")
@pytest.mark.parametrize("parity", [0, 1])
def test_distance_3_is_kept_and_every_single_fault_corrected(name, form, basis, parity):
    circuit = built(name, basis, form=form, parity=parity)
    assert circuit.distance == len(circuit.noisy.shortest_graphlike_error()) == 3
    assert circuit.fault_model.notices() == []
    assert miscorrected_single_faults(circuit) == 0


@pytest.mark.parametrize(("name", "form"), SHAPES)
@pytest.mark.parametrize(("basis", "parity"), [("Z", 0), ("X", 1)])
def test_distance_5_is_kept(name, form, basis, parity):
    circuit = built(name, basis, form=form, distance=5, parity=parity)
    assert circuit.distance == len(circuit.noisy.shortest_graphlike_error()) == 5


@pytest.mark.parametrize(("during", "distance"), [(1, 1), (2, 1), (3, 2), (4, 2), (5, 3)])
def test_n_merge_rounds_protect_the_outcome_to_half_that_distance(during, distance):
    circuit = built("bell", "Z", rounds=(3, during, 3))
    assert circuit.distance == distance
    assert (miscorrected_single_faults(circuit) > 0) == (distance < 3)


@given(
    name=st.sampled_from(["zz", "xx", "cnot"]),
    form=st.sampled_from(FORMS),
    rounds=st.tuples(st.integers(1, 3), st.integers(1, 3), st.integers(1, 3)),
    state=st.text("01+-", min_size=2, max_size=2),
    basis=st.text("ZX", min_size=2, max_size=2),
    parity=st.integers(0, 1),
)
def test_stim_finds_no_detector_that_we_miss(name, form, rounds, state, basis, parity):
    circuit = built(name, basis, state=state, form=form, rounds=rounds, parity=parity)
    assert circuit.noisy.missing_detectors().num_detectors == 0


@pytest.mark.parametrize(
    ("name", "basis", "left_out"), [("zz", "Z", 2), ("bell", "Z", 1), ("bell", "X", 0), ("cnot", "Z", 0)]
)
def test_without_outer_rounds_only_the_seams_comparisons_are_left_out(name, basis, left_out):
    # Each of two seam checks could be compared with a preparation or a readout in Z. Where both ends allow it,
    # that is four comparisons, of which two equal observables; at one end, one of two does.
    assert built(name, basis).noisy.missing_detectors().num_detectors == left_out


@pytest.mark.parametrize(("name", "form"), SHAPES)
@pytest.mark.parametrize("basis", "ZX")
def test_random_bits_decode_to_chance(name, form, basis):
    circuit = built(name, basis, form=form)
    result = score(circuit, random_bits(circuit, 2000))
    assert agree(result.error_rate, 2000, 1 - 0.5 ** len(circuit.observables), 10**9)


def test_a_memory_detector_compares_readings_two_rounds_apart():
    circuit = built("memory", "Z")
    middle = [detector for detector in circuit.schedule.detectors if detector.coordinates[2] == 4]
    assert len(middle) == len(Experiment.of("memory").footprint.all_checks) == 8
    assert all(late - early == 2 * 8 for early, late in (detector.records for detector in middle))


@pytest.mark.parametrize("basis", "ZX")
@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("rounds", [(0, 3, 0), (1, 3, 1), (0, 5, 0)])
def test_with_resets_the_shared_ancillas_of_a_cnot_cost_no_distance(basis, parity, rounds):
    circuit = built("cnot", basis, distance=rounds[1], rounds=rounds, reset="real", parity=parity)
    assert circuit.distance == len(circuit.noisy.shortest_graphlike_error()) == rounds[1]


@pytest.mark.parametrize(("name", "form"), SHAPES)
def test_with_a_real_reset_d_merge_rounds_are_enough(name, form):
    circuit = built(name, "Z", form=form, rounds=3 if name == "memory" else (1, 3, 1), reset="real")
    assert circuit.distance == 3
    assert circuit.noisy.missing_detectors().num_detectors == miscorrected_single_faults(circuit) == 0
