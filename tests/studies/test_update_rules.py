import itertools

import pytest
import stim
from hypothesis import given, strategies as st

from hwqec import studies

QUBITS = 5
PAULIS = st.builds(
    lambda letters, sign: stim.PauliString(letters) * sign,
    st.text("IIXYZ", min_size=QUBITS, max_size=QUBITS),
    st.sampled_from([1, -1]),
)
GATES = st.lists(st.tuples(st.sampled_from(["H", "S", "CX", "X"]), st.permutations(range(QUBITS))), max_size=30)


@given(GATES, st.integers(1, 2), st.lists(PAULIS, min_size=3, max_size=8), st.integers(0, 2**32))
@pytest.mark.parametrize("repeat", [1, 2])
def test_the_rules_agree_with_a_tableau_whose_logical_qubits_are_entangled_with_references(
    repeat, gates, k, measurements, seed
):
    encoder = stim.Tableau(QUBITS)
    for name, qubits in gates:
        encoder.append(stim.Tableau.from_named_gate(name), qubits[: 1 + (name == "CX")])
    stabilizers = [encoder.z_output(qubit) for qubit in range(k, QUBITS)]
    logicals = [output(qubit) for qubit in range(k) for output in (encoder.x_output, encoder.z_output)]
    references = [stim.PauliString(f"{letter}{qubit}") for qubit in range(k) for letter in "XZ"]
    simulator = stim.TableauSimulator(seed=seed)
    simulator.set_state_from_stabilizers(stabilizers + [a + b for a, b in zip(logicals, references, strict=True)])
    measurements, certain, outcomes, still_entangled = measurements * repeat, [], [], [k]
    for pauli in measurements:
        certain.append(simulator.peek_observable_expectation(pauli) != 0)
        outcomes.append(-1 if simulator.measure_observable(pauli) else 1)
        on_references = (stim.PauliString(QUBITS) + pauli for pauli in stim.PauliString.iter_all(k))
        still_entangled.append(k - sum(abs(simulator.peek_observable_expectation(p)) for p in on_references) // 2)

    updated = studies.update(stabilizers, logicals, measurements, outcomes)
    assert [step.kind == "certain" for step in updated.steps] == certain
    collapsed = [after < before for before, after in itertools.pairwise(still_entangled)]
    assert [step.kind == "logical" for step in updated.steps] == collapsed
    assert len(updated.stabilizers) == QUBITS - still_entangled[-1]
    assert all(simulator.peek_observable_expectation(stabilizer) == 1 for stabilizer in updated.stabilizers)
    lost = {index for step in updated.steps for index in step.lost}
    for index, (logical, reference) in enumerate(zip(updated.logicals, references, strict=True)):
        assert index in lost or simulator.peek_observable_expectation(logical + reference) == 1


def test_a_spare_qubit_can_be_measured_and_a_product_of_lost_operators_is_still_watched():
    assert studies.update([], ["XI", "ZI"], ["IZ"]).steps[0].kind == "new"
    steps = studies.update([], ["XI", "ZI", "IX", "IZ"], ["YY", "XX", "ZZ"]).steps
    assert [(step.kind, step.outcome) for step in steps] == [("logical", 1), ("logical", 1), ("certain", -1)]


def test_the_command_follows_a_teleportation_and_says_what_destroys(cli):
    printed = cli("study update ZZ XI --stabilizers IX --logicals XI,ZI --outcomes=-+ --json").json
    assert (printed["logicals"], printed["destroys_information"]) == (["XX", "-IZ"], False)
    assert "DESTROYED" in cli("study update ZII --stabilizers ZZI,IZZ").out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ZZ --stabilizers XI,ZI", "do not commute"),
        ("ZZ --stabilizers ZZ --logicals XI", "anticommutes"),
        ("ZZ --stabilizers ZZ --logicals ZZ", "product of stabilizers"),
        ("ZZ --stabilizers ZZ --outcomes=-", "certain to be +1"),
        ("ZZ --outcomes=++", "one outcome"),
        ("ZZZ --stabilizers ZZ", "3 letters"),
    ],
)
def test_what_no_state_has_is_refused(cli, arguments, cause):
    cli("study update", arguments).refused(cause)
