"""No claim that the shots do not bear out."""

import numpy as np
import pytest
import stim

import hwqec
from hwqec.base.bits import pack
from hwqec.circuits.circuit import Circuit
from hwqec.scoring.randomness import BitCounts, RandomnessTest
from tests.faulty_chips import CHIPS, decoded, plan_of
from tests.helpers import built, kinds, sampled, written_tomography

CLAIMING = ["bell", "ghz", "cnot", "inject"]


def claim_of(result):
    return result.tomography.all.clears_stabilizer_bound if result.tomography else result.shows_entanglement


@pytest.mark.parametrize("name", CLAIMING)
def test_a_chip_that_works_makes_its_claim_and_one_that_does_not_makes_none(name):
    honest = decoded(name, sampled(plan_of(name), 1000))
    assert (claim_of(honest), "not-random" in kinds(honest.warnings)) == (True, False)
    for chip, make in CHIPS.items():
        result = decoded(name, make(plan_of(name)))
        assert (claim_of(result), "not-random" in kinds(result.warnings)) == (False, True), chip


def test_the_text_says_what_is_claimed_and_the_warning_names_the_bits(cli):
    plan = plan_of("bell")
    assert "; shows entanglement" in cli("replay", decoded("bell", sampled(plan, 200)).job).out
    lazy = cli("replay", decoded("bell", CHIPS["reads 0"](plan)).job)
    assert ("NO CLAIM" in lazy.out, "shows entanglement" in lazy.out) == (True, False)
    first_z_check = plan.circuits[0].noiseless.random_records[0]
    assert f"bit {first_z_check} (qubit {plan.circuits[0].timed.measured_qubits[first_z_check]}) in 0%" in lazy.err


def test_a_bound_whose_interval_reaches_a_half_shows_no_entanglement_and_other_experiments_claim_none():
    few = decoded("bell", sampled(plan_of("bell"), 4))
    assert (few.fidelity_bound, few.shows_entanglement, kinds(few.warnings).count("not-random")) == (1, False, 0)
    other = hwqec.run("teleport", "grid:8x8", rounds="0,1,0", noise="none", shots=50, seed=1)
    assert (other.fidelity_bound, other.to_json()["shows_entanglement"]) == (1, None)


def test_a_logical_outcome_that_leans_is_noticed_though_every_bit_is_fair():
    circuit, (zz, xx) = plan_of("bell").circuits[0], sampled(plan_of("bell"), 1000)
    merge_read_0 = zz[:, list(circuit.outcomes["M_ZZ"])].sum(axis=1) % 2 == 0
    result = decoded("bell", [zz[merge_read_0], xx])
    (message,) = [notice.message for notice in result.warnings if notice.kind == "not-random"]
    assert ("the outcome M_ZZ" in message, "biased" in message, result.shows_entanglement) == (True, False, False)


def test_an_imported_job_is_held_to_the_same():
    circuit = built("memory", "Z", rounds=2).noisy
    circuit.to_file("memory.stim")
    pack(np.zeros((50, circuit.num_measurements), bool)).tofile("zeros.b8")
    assert "not-random" in kinds(hwqec.import_result("zeros.b8", circuit="memory.stim").warnings)


@pytest.mark.parametrize("shots", [30, 300, 30_000])
def test_bits_that_lean_as_a_real_chips_do_pass(shots):
    circuit, rng = Circuit("c", stim.Circuit("H 0 1 2 3 4 5\nM 0 1 2 3 4 5")), np.random.default_rng(shots)
    alarms = {0.37: 0, 0.0: 0}
    for lean in [0.37, 0.0] * 20:
        counts = BitCounts.of(circuit, pack(rng.random((shots, 6)) < lean))
        alarms[lean] += len(RandomnessTest(circuit, counts).notices())
    assert alarms == {0.37: 0, 0.0: 20}


@pytest.mark.parametrize(("ones", "alarms"), [((146, 146, 500), 0), ((130, 130, 500), 0), ((50, 50, 500), 1)])
def test_a_bloch_vector_may_be_longer_than_1_only_by_chance(ones, alarms):
    assert kinds(written_tomography("T", ones, 1000).notices()) == ["not-random"] * alarms


def test_a_state_that_is_too_good_to_be_one_is_not_magic():
    # In an exported circuit the nearer eigenstate stands in for the state, a different one in each basis.
    exported = plan_of("inject").stim_circuits()
    result = decoded("inject", [circuit.without_noise().compile_sampler(seed=1).sample(500) for circuit in exported])
    assert result.tomography.all.fidelity > 1
    assert (claim_of(result), "Bloch vector" in result.warnings[-1].message) == (False, True)


@pytest.mark.parametrize("name", ["d3_r10_0423", "d5_r5_0401"])
def test_real_shots_pass(data, name):
    result = hwqec.import_result(data / "miami" / f"{name}.json", circuit=data / "miami" / f"{name[:-5]}.stim")
    assert "not-random" not in kinds(result.warnings)
