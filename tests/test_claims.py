"""No claim that the shots do not bear out: chips that do nothing, stuck readouts, and shots counted twice."""

import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import stim

import hwqec
from hwqec.base.bits import pack
from hwqec.circuits.circuit import Circuit
from hwqec.scoring.randomness import BitCounts, RandomnessTest
from hwqec.scoring.shared_shots import overlap, runs_of
from tests.helpers import ROOT, built, kinds, sampled, sampler_result, written_tomography

CLAIMING = ["bell", "ghz", "cnot", "inject"]


@cache
def plan_of(name):
    return hwqec.build(name, "grid:8x8", distance=3 if name in ("bell", "inject") else 2)


def decoded(name, bits):
    return plan_of(name).decode(sampler_result(bits), decoder="matching")


def claim_of(result):
    return result.tomography.all.clears_stabilizer_bound if result.tomography else result.shows_entanglement


def with_zeros_in_a_tenth(tables):
    return [table & (np.random.default_rng(1).random((len(table), 1)) > 0.1) for table in tables]


CHIPS = {
    "reads 0": lambda plan: [np.zeros_like(table) for table in sampled(plan, 30)],
    "reads 1": lambda plan: [np.ones_like(table) for table in sampled(plan, 30)],
    "lacks sx": lambda plan: sampled(plan, 200, without=["SQRT_X"]),
    "lacks cz": lambda plan: sampled(plan, 200, without=["CZ"]),
    "zeros in a tenth": lambda plan: with_zeros_in_a_tenth(sampled(plan, 1000)),
}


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


def test_small_jobs_that_show_their_bias_only_together_make_no_claim():
    rng, jobs = np.random.default_rng(1), []
    for seed in range(16):
        tables = [table & (rng.random(table.shape) < 0.4) for table in sampled(plan_of("inject"), 15, seed)]
        jobs.append(decoded("inject", tables))
    assert "not-random" not in kinds(notice for job in jobs for notice in job.warnings)
    assert "not-random" in kinds(hwqec.replay(jobs, decoder="matching").warnings)


@pytest.mark.parametrize(("ones", "alarms"), [((146, 146, 500), 0), ((130, 130, 500), 0), ((50, 50, 500), 1)])
def test_a_bloch_vector_may_be_longer_than_1_only_by_chance(ones, alarms):
    assert kinds(written_tomography("T", ones, 1000).notices()) == ["not-random"] * alarms


def test_a_state_that_is_too_good_to_be_one_is_not_magic():
    # In an exported circuit the nearer eigenstate stands in for the state, a different one in each basis.
    exported = plan_of("inject").stim_circuits()
    result = decoded("inject", [circuit.without_noise().compile_sampler(seed=1).sample(500) for circuit in exported])
    assert result.tomography.all.fidelity > 1
    assert (claim_of(result), "Bloch vector" in result.warnings[-1].message) == (False, True)


def with_stuck_readout(plan, qubit, shots=4000):
    tables = sampled(plan, shots, scale=1)
    for circuit, table in zip(plan.circuits, tables, strict=True):
        table[:, np.array(circuit.timed.measured_qubits) == qubit] = 0
    return plan.decode(sampler_result(tables), decoder="matching")


@pytest.mark.parametrize(("site", "basis"), [((2, 2), "Z"), ((4, 2), "Z"), ((3, 3), "X")], ids=["X", "Z", "data"])
def test_a_stuck_readout_is_dead_in_the_fit_and_avoided(cli, site, basis):
    plan = hwqec.build("memory", "grid:7x7", basis=basis)
    qubit = plan.layout.qubits[site]
    pilot = with_stuck_readout(plan, qubit)
    assert any(f"stuck readout on qubit {qubit}" in notice.message for notice in pilot.warnings)
    printed = cli("fit --out fit.json --json", pilot.job).json
    assert (printed["stuck_qubits"], printed["warnings"][0]["kind"]) == ([qubit], "stuck-qubit")
    assert json.loads(Path("fit.json").read_text())["version"] == 2
    for deviation in printed["deviations"]:
        assert qubit not in deviation["qubits"]
        assert deviation["interval"][1] > 0
        assert deviation["kind"] != "measure" or 0.3 < deviation["fitted"] / deviation["calibrated"] < 3
    placed = hwqec.build("memory", "grid:7x7", fit="fit.json")
    assert (qubit in placed.layout.qubits.values(), "stuck-qubit" in kinds(placed.warnings)) == (False, True)


def test_a_fit_finds_nothing_stuck_on_a_sound_chip_gives_no_empty_interval_and_refuses_a_lazy_one():
    fit = hwqec.fit(hwqec.run("memory", "grid:5x5", noise="none", shots=20_000, seed=1))
    assert (fit.stuck_qubits, fit.warnings, fit.saved().document["version"]) == ((), [], 1)
    assert all(d.interval[1] * d.exposure * fit.shots > 2.9 for d in fit.deviations if d.exposure * fit.shots > 6)
    with pytest.raises(hwqec.HwqecError, match="make the chip look good"):
        hwqec.fit(decoded("inject", CHIPS["zeros in a tenth"](plan_of("inject"))))


@pytest.mark.parametrize("share_of_ones", [0.5, 0.01])
def test_a_run_of_shared_shots_is_found_wherever_it_lies_and_chance_is_not_taken_for_one(share_of_ones):
    one, other, third = (pack(np.random.default_rng(seed).random((5000, 12)) < share_of_ones) for seed in (1, 2, 3))
    assert overlap(runs_of([one]), runs_of([np.vstack([other[:700], one[2000:2400], third])]))
    assert not overlap(runs_of([one]), runs_of([other]))
    as_counts = [shots[np.lexsort(shots.T)] for shots in (one, other)]
    assert not overlap(*(runs_of([shots]) for shots in as_counts))


def test_jobs_and_results_whose_shots_overlap_are_not_pooled():
    tables = sampled(plan_of("inject"), 300)
    early, late, last = ([table[cut] for table in tables] for cut in (slice(200), slice(100, 300), slice(200, 300)))
    jobs = [decoded("inject", own) for own in (early, late, last)]
    with pytest.raises(hwqec.HwqecError, match="counted twice"):
        hwqec.replay(jobs[:2])
    assert hwqec.replay(jobs[::2]).circuits[0].shots == 300
    twice = sampler_result(early + late)
    for item, circuit in zip(twice, plan_of("inject").qiskit_circuits() * 2, strict=True):
        item.metadata["circuit_metadata"] = circuit.metadata
    with pytest.raises(hwqec.HwqecError, match="count twice"):
        plan_of("inject").decode(twice)


def test_json_stays_json_whatever_a_decoder_prints():
    Path("noisy.py").write_text(
        "import ctypes, os, sinter\n"
        "print('on import')\n"
        "def decoder():\n"
        "    os.write(1, b'unbuffered')\n"
        "    ctypes.CDLL(None).printf(b'buffered by C')\n"
        "    return sinter.BUILT_IN_DECODERS['pymatching']\n"
    )
    command = "run memory --backend grid:5x5 --rounds 1 --shots 10 --decoder noisy:decoder --json"
    ran = subprocess.run([sys.executable, "-m", "hwqec", *command.split()], capture_output=True, text=True, check=True)
    assert json.loads(ran.stdout)["circuits"][0]["shots"] == 10
    assert all(words in ran.stderr for words in ("on import", "unbuffered", "buffered by C"))


@pytest.mark.parametrize("name", ["d3_r10_0423", "d5_r5_0401"])
def test_real_shots_pass(data, name):
    result = hwqec.import_result(data / "miami" / f"{name}.json", circuit=data / "miami" / f"{name[:-5]}.stim")
    assert "not-random" not in kinds(result.warnings)


def test_a_fit_with_a_stuck_qubit_opens_as_it_was_saved():
    plan = hwqec.build("memory", "grid:4x4", distance=2, fit=ROOT / "tests" / "fixtures" / "fit-v2.json")
    assert (plan.fit.stuck_qubits, 5 in plan.layout.qubits.values()) == ((5,), False)


def test_a_refused_flag_gives_stdout_back(cli):
    assert cli("jobs --json one two").code == 2
    assert cli("jobs --json").json == {"jobs": []}
