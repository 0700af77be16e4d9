import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from distributed import LocalCluster

import hwqec
from hwqec.base.bits import distinct_rows
from hwqec.sweeps.fits import error_per_round, fit_sweep
from hwqec.sweeps.points import Point
from tests.helpers import FIXTURES, agree

SWEEP = "sweep memory --backend grid:5x5 --basis Z --rounds 2,4 --seed 1 --json"


def counts(printed):
    return [(point["shots"], point["failures"]) for point in printed["points"]]


def rows_in(path):
    return Path(path).read_text().count("\n") if Path(path).exists() else 0


def test_a_sweep_agrees_with_run_and_sinter_reads_and_plots_its_csv(cli):
    printed = cli(
        SWEEP, "--noise uniform:0.005,0.01 --decoder matching,uniform --max-shots 5000 --out s --plot s.pdf"
    ).json
    assert len(printed["points"]) == 8
    stats = sinter.read_stats_from_csv_files("s/stats.csv")
    assert sorted((stat.shots, stat.errors) for stat in stats) == sorted(counts(printed))
    (point,) = [p for p in printed["points"] if (p["rounds"], p["p"], p["decoder"]) == (4, 0.01, "matching")]
    ran = hwqec.run(
        "memory", "grid:5x5", basis="Z", rounds=4, noise="uniform:0.01", decoder="matching", seed=1
    ).circuits[0]
    assert agree(point["error_rate"], 5000, ran.error_rate, 10_000)
    assert agree(point["raw_failures"] / 5000, 5000, ran.raw_rate.value, 10_000)
    sinter_plot = [
        Path(sys.executable).with_name("sinter"),
        "plot",
        "--in",
        "s/stats.csv",
        "--x_func",
        "m.rounds",
        "--out",
        "p.png",
    ]
    subprocess.run(sinter_plot, check=True)
    assert all(Path(name).stat().st_size > 1000 for name in ("p.png", "s.pdf", "s/stats.png"))


def test_a_point_stops_at_its_errors_whatever_the_number_of_workers(cli):
    one, two = (counts(cli(SWEEP, f"--max-shots 1000000 --max-errors 50 --workers {n}").json) for n in (1, 2))
    assert one == two
    assert all(shots < 20_000 and failures >= 50 for shots, failures in one)


def test_a_killed_sweep_resumes_to_the_very_counts_of_an_unbroken_one(cli):
    arguments = f"{SWEEP} --max-shots 700001"
    process = subprocess.Popen(
        [sys.executable, "-m", "hwqec", *arguments.split(), "--out", "s.csv"], stdout=subprocess.DEVNULL
    )
    while rows_in("s.csv") < 6:
        assert process.poll() is None
        time.sleep(0.01)
    process.kill()
    process.wait()
    assert sum(stat.shots for stat in sinter.read_stats_from_csv_files("s.csv")) < 2 * 700_001
    with Path("s.csv").open("a") as file:
        file.write("   4000,   1")
    resumed = counts(cli(arguments, "--out s.csv").json)
    assert resumed == counts(cli(arguments).json)
    assert [shots for shots, _ in resumed] == [700_001] * 2


def test_only_the_same_request_resumes_and_it_may_ask_for_more_shots(cli):
    assert cli(SWEEP, "--max-shots 300 --out s").code == 0
    assert [shots for shots, _ in counts(cli(SWEEP, "--max-shots 900 --out s").json)] == [900, 900]
    cli(SWEEP, "--noise uniform:0.1 --out s").refused("already exists", "noise")
    cli(SWEEP, "--no-dd --readout-repeats 2 --out s").refused("dd, readout-repeats")
    Path("notes").mkdir()
    cli(SWEEP, "--out notes").refused("already exists")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--distance 3,1", "from 2"),
        ("--distance x", "3x5"),
        ("--max-shots 0", "shots"),
        ("--noise uniform:0.1,2", "0.5"),
    ],
)
def test_a_bad_list_is_refused_before_anything_is_written(cli, arguments, cause):
    cli(SWEEP, arguments).refused(cause)
    assert list(Path().iterdir()) == []


def test_a_sweep_saved_in_format_1_resumes(cli):
    shutil.copytree(FIXTURES / "sweep-v1", "s")
    (saved,) = sinter.read_stats_from_csv_files("s/stats.csv")
    printed = cli("sweep memory --backend grid:5x5 --basis Z --rounds 2 --max-shots 100 --out s --json").json
    assert counts(printed) == [(500, saved.errors)]


def test_a_dask_cluster_that_loses_a_worker_ends_with_the_shots_asked_for(cli):
    arguments = f"{SWEEP} --max-shots 500000"
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        options = ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"]
        start = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, *options]
        command = [
            sys.executable,
            "-m",
            "hwqec",
            *arguments.split(),
            "--out",
            "s",
            "--scheduler",
            cluster.scheduler_address,
        ]
        workers = [subprocess.Popen(start, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=60)
            sweep = subprocess.Popen(command, stdout=subprocess.PIPE)
            while rows_in("s/stats.csv") < 10:
                assert sweep.poll() is None
                time.sleep(0.01)
            workers[0].kill()
            printed = json.loads(sweep.communicate(timeout=120)[0])
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert counts(printed) == counts(cli(arguments).json)


def memory_points(per_round, distance, rng):
    rates = {rounds: (1 - 0.97 * (1 - 2 * per_round) ** rounds) / 2 for rounds in (2, 5, 10, 20)}
    labels = {"experiment": "memory", "distance": distance}
    return [
        Point(labels | {"rounds": n}, "auto", 5000, 1, {"failures": int(rng.binomial(5000, p))})
        for n, p in rates.items()
    ]


def test_the_fits_intervals_cover_the_truth_about_95_times_in_100():
    rng = np.random.default_rng(1)
    fits = [fit_sweep(memory_points(0.012, 3, rng) + memory_points(0.004, 5, rng)) for _ in range(200)]
    assert 184 <= sum(errors[0]["interval"][0] < 0.012 < errors[0]["interval"][1] for errors, _, _ in fits) < 200
    assert 184 <= sum(factors[0]["interval"][0] < 3 < factors[0]["interval"][1] for _, factors, _ in fits) < 200
    assert error_per_round([Point({"rounds": 3}, "auto", 100, 1, {"failures": 0})]) is None


@pytest.mark.two_cores
def test_a_placement_does_not_depend_on_the_number_of_cores(monkeypatch):
    parallel = hwqec.place("memory", rounds=2).to_json()
    monkeypatch.setattr("hwqec.base.workers.core_count", lambda: 1)
    assert hwqec.place("memory", rounds=2).to_json() == parallel


@pytest.mark.two_cores
def test_a_replay_on_several_cores_equals_one_on_a_single_core(monkeypatch):
    monkeypatch.setattr("hwqec.base.bits._CHUNK_BYTES", 2**14)
    parallel = hwqec.run("memory", "grid:5x5", shots=9000, seed=1, keep=0.5)
    monkeypatch.setattr("hwqec.base.workers.core_count", lambda: 1)
    assert hwqec.replay(parallel.job, keep=0.5) == parallel


@pytest.mark.parametrize("multiplier", [0, 0x9E3779B97F4A7C15])
def test_repeated_syndromes_are_merged_rightly_even_if_hashes_collide(monkeypatch, multiplier):
    monkeypatch.setattr("hwqec.base.bits._ODD_MULTIPLIER", np.uint64(multiplier))
    shots = (np.random.default_rng(1).random((500, 19)) < 0.05).astype(np.uint8)
    rows, inverse = distinct_rows(shots)
    assert np.array_equal(rows[inverse], shots)
    assert len(rows) == (len(np.unique(shots, axis=0)) if multiplier else 500)


def test_help_and_replay_load_no_qiskit():
    hwqec.run("memory", "grid:5x5", shots=10, out="job")
    for arguments, absent in (("--help", "numpy"), ("replay job", "qiskit")):
        trace = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "hwqec", *arguments.split()], capture_output=True, text=True
        )
        assert trace.returncode == 0
        assert absent not in [line.split()[-1] for line in trace.stderr.splitlines()]


@pytest.mark.parametrize(("rounds", "fitted"), [((2, 100, 200), False), ((2, 8, 100, 200), True)])
def test_points_at_chance_neither_make_a_fit_nor_mislead_one(rounds, fitted):
    rng = np.random.default_rng(1)

    def point(n):
        failures = int(rng.binomial(500, (1 - 0.9 * (1 - 2 * 0.06) ** n) / 2))
        return Point({"experiment": "memory", "distance": 3, "rounds": n}, "auto", 500, 1, {"failures": failures})

    fits = [fit_sweep(list(map(point, rounds))) for _ in range(100)]
    if fitted:
        assert sum(errors[0]["interval"][0] < 0.06 < errors[0]["interval"][1] for errors, _, _ in fits) >= 90
    else:
        assert all(not errors and notice.kind == "no-fit" for errors, _, (notice,) in fits)


def test_sinter_pools_other_seeds_of_a_point_and_nothing_else():
    variants = [{"seed": 1}, {"seed": 2}, {"dd": False}, {"backend": "grid:5x6"}, {"exclude": [2, 10]}]
    same = {"backend": "grid:6x6", "basis": "Z", "rounds": np.arange(2, 3), "max_shots": 100, "workers": 1}
    stats = sinter.read_stats_from_csv_files(*(hwqec.sweep("memory", **same | variant).csv for variant in variants))
    assert sorted(stat.shots for stat in stats) == [100, 100, 100, 200]
    assert all(stat.json_metadata["simulated"] for stat in stats)
    assert {stat.json_metadata["backend"] for stat in stats} == {"grid:6x6", "grid:5x6"}


@pytest.mark.parametrize("lost", ["scheduler", "workers"])
def test_a_lost_cluster_gives_one_error_and_the_sweep_resumes(monkeypatch, lost):
    monkeypatch.setattr("hwqec.base.workers._CLUSTER_TIMEOUT_SECONDS", 1)
    monkeypatch.setattr("hwqec.base.workers._SECONDS_WITHOUT_WORKERS", 0.3)
    options = {"distance": 2, "rounds": 2, "basis": "Z", "max_shots": 300_000, "seed": 1}
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster:

        def progress(task, done, total):
            if task == "Sampling" and 0 < done < total and cluster.workers and cluster.status.name == "running":
                cluster.close() if lost == "scheduler" else cluster.scale(0)

        with pytest.raises(hwqec.HwqecError, match="was lost"):
            hwqec.sweep(
                "memory", "grid:5x5", scheduler=cluster.scheduler_address, out="s", progress=progress, **options
            )
    assert rows_in("s/stats.csv")
    resumed, whole = (hwqec.sweep("memory", "grid:5x5", out=out, workers=1, **options) for out in ("s", "whole"))
    assert counts(resumed.to_json()) == counts(whole.to_json())


def test_an_own_circuit_is_swept_on_one_placement(cli):
    stim.Circuit.generated("repetition_code:memory", distance=3, rounds=3).to_file("mine.stim")
    command = "sweep --circuit mine.stim --backend grid:2x3 --noise uniform:0.01,0.05 --vary dd --workers 1 --out s"
    points = cli(command, "--shots 2000 --json").json["points"]
    assert [(point["p"], point["dd"]) for point in points] == [(p, dd) for p in (0.01, 0.05) for dd in (True, False)]
    assert points[0]["interval"][1] < points[2]["interval"][0]
    assert [point["shots"] for point in cli(command, "--shots 3000 --json").json["points"]] == [3000] * 4
    cli(command, "--rounds 2,3").refused("--rounds only goes with")


def test_an_oversized_sweep_is_refused_before_anything_is_built(cli, monkeypatch):
    monkeypatch.setattr("hwqec.sweeps.grid.make_plan", None)
    cli("sweep memory --distance 3,5 --rounds", ",".join(map(str, range(1, 1001)))).refused("4,000", "2,000")
