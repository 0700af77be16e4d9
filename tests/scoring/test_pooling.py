"""Jobs are added up only if their circuits are alike and their shots are not."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from qiskit_aer.primitives import SamplerV2

import hwqec
from hwqec.base.bits import pack
from hwqec.scoring.shared_shots import overlap, runs_of
from tests.example_circuits import NAMED_PROGRAMS
from tests.faulty_chips import decoded, plan_of
from tests.helpers import kinds, sampled, sampler_result
from tests.small_runs import SMALL_MEMORY


def test_small_jobs_that_show_their_bias_only_together_make_no_claim():
    rng, jobs = np.random.default_rng(1), []
    for seed in range(16):
        tables = [table & (rng.random(table.shape) < 0.4) for table in sampled(plan_of("inject"), 15, seed)]
        jobs.append(decoded("inject", tables))
    assert "not-random" not in kinds(notice for job in jobs for notice in job.warnings)
    assert "not-random" in kinds(hwqec.replay(jobs, decoder="matching").warnings)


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


def test_pooling_sweeps_predictions_and_tables_carry_the_quiet_shots():
    same = {"distance": 2, "backend": "grid:6x6"}
    jobs = [hwqec.run("bell", shots=4000, seed=seed, **same) for seed in (1, 2)]
    pooled = hwqec.replay(jobs)
    assert pooled[0].quiet.shots == sum(job[0].quiet.shots for job in jobs) == pooled.to_dataframe().quiet_shots[0]
    swept = hwqec.sweep("bell", max_shots=8000, seed=1, **same).to_json()["points"][0]["quiet"]
    assert swept["share"] == pytest.approx(pooled[0].quiet.share, abs=0.03)
    for predicted in (hwqec.place("bell", **same), hwqec.preview("bell", **same)):
        for key in ("share", "fidelity_bound", "witness_bound"):
            assert predicted.to_json()["quiet"][key] == pytest.approx(pooled.quiet[key], abs=0.03)


def test_a_noisy_state_does_not_clear_the_bound_and_pooling_counts_every_job():
    jobs = [hwqec.run("inject", "grid:5x5", noise="calibrated:3", shots=500, seed=seed) for seed in (1, 2)]
    pooled, parts = hwqec.replay(jobs).tomography, [job.tomography for job in jobs]
    assert (pooled.all.shots, pooled.all.clears_stabilizer_bound) == ((1000, 1000, 1000), False)
    assert pooled.all.fidelity == pytest.approx(np.mean([part.all.fidelity for part in parts]))
    assert list(pooled.quiet.shots) == np.sum([part.quiet.shots for part in parts], axis=0).tolist()


def test_pooling_adds_up_jobs_that_are_each_decoded_with_their_own_weights(cli, memory_result):
    noisier = hwqec.run("memory", **SMALL_MEMORY, noise="calibrated:2", shots=3000, seed=2)
    pooled = cli("replay --json", memory_result.job, noisier.job).json
    (circuit,), parts = pooled["circuits"], [memory_result.circuits[0], noisier.circuits[0]]
    assert (circuit["shots"], circuit["failures"]) == (8000, sum(part.failures for part in parts))
    assert circuit["outcomes"]["raw"]["1"] == sum(part.raw_failures for part in parts)
    assert [warning["kind"] for warning in pooled["warnings"]] == ["jobs-differ"]
    assert hwqec.replay(hwqec.replay([memory_result, noisier])).to_json()["circuits"][0]["shots"] == 8000


def test_the_two_bases_of_a_bell_state_may_come_from_two_jobs():
    halves = [hwqec.run("bell", "grid:8x8", rounds="0,2,0", basis=b, noise="none", shots=20) for b in "ZX"]
    assert hwqec.replay(*halves).fidelity_bound == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rounds": 4}, "rounds"),
        ({"dd": False}, "dd"),
        ({"basis": "X", "herald": True}, "herald"),
        ({"seed": 1}, "twice"),
    ],
)
def test_pooling_refuses_unequal_circuits_and_the_same_shots(memory_result, change, cause):
    with pytest.raises(hwqec.HwqecError, match=cause):
        hwqec.replay(memory_result, hwqec.run("memory", **SMALL_MEMORY | {"seed": 2, "shots": 100} | change))


def test_pooling_knows_the_same_shots_under_another_name(cli, memory_result):
    hwqec.export(memory_result, "files")
    shutil.copy("files/memory-0-Z.b8", "files/all.b8")
    width = len(Path("files/all.b8").read_bytes()) // 5000
    Path("files/first.b8").write_bytes(Path("files/all.b8").read_bytes()[: 2000 * width])
    jobs = [hwqec.import_result(f"files/{name}.b8", circuit="files/memory-0-Z.stim").job for name in ("all", "first")]
    cli("replay", *jobs).refused("same shots")
    cli("replay", memory_result.job, memory_result.job / "job.json").refused("same shots")


def test_a_plan_refuses_the_same_shots_twice():
    plan = hwqec.build("memory", "grid:5x5", basis="Z", rounds=1)
    taken = SamplerV2(options={"backend_options": {"method": "stabilizer"}}).run(plan.qiskit_circuits(), shots=100)
    with pytest.raises(hwqec.HwqecError, match="twice"):
        plan.decode([*taken.result(), *taken.result()])


def test_jobs_that_differ_are_quoted_by_their_accepted_shots():
    program, chip = hwqec.Program(NAMED_PROGRAMS["turned back"]), hwqec.load_device("grid:12x12")
    good = hwqec.run(program, chip, distance=2, shots=2000, seed=1, noise="calibrated:0.2")
    poor = hwqec.run(program, chip, layout=good, shots=2000, seed=2)
    for result in (good, poor):  # as on a chip, nothing but the shots tells them apart
        job = hwqec.Job.open(result)
        del job.request["noise"]
        job.save()
    (notice,) = [notice for notice in hwqec.replay([good, poor]).warnings if notice.kind == "jobs-differ"]
    assert f"from {good[0].error_rate:.2%} to {poor[0].error_rate:.2%}" in notice.message
