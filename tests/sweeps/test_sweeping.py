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
from hwqec import Program
from tests.helpers import FIXTURES, agree

SWEEP = "sweep memory --backend grid:5x5 --basis Z --rounds 2,4 --seed 1 --json"


def counts(printed):
    return [(point["shots"], point["failures"]) for point in printed["points"]]


def rows_in(path):
    return Path(path).read_text().count("\n") if Path(path).exists() else 0


@pytest.mark.draws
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


def test_a_sweep_compares_readout_schemes_and_switches_on_one_placement(cli):
    command = "sweep memory --rounds 2,4 --basis Z --readout-repeats 1,3 --vary dd --herald --shots 2k --seed 1 --out s"
    printed = cli(command, "--backend grid:5x5 --workers 1 --json").json
    settings = {(point["rounds"], point["readout_repeats"], point["dd"]) for point in printed["points"]}
    assert len(settings) == len(printed["points"]) == 8
    assert len(printed["errors_per_round"]) == 4
    assert len(list(Path("s").glob("*layout*"))) == 1
    assert "herald on" in cli(command, "--backend grid:5x5").out.splitlines()[0]
    cli("sweep memory --vary reset").refused("dd, herald")


def test_a_program_is_swept_and_reported():
    program = Program("RX 0 1\nMZZ 0 1\nM 0 1")
    curves = hwqec.sweep(program, "grid:9x9", noise="uniform:0.002,0.02", max_shots=500, workers=1, seed=1)
    assert curves.points[0].rate.interval[1] < curves.points[1].rate.interval[0]
    page = hwqec.write_report(hwqec.run(program, "grid:9x9", shots=100).job).read_text()
    assert "program: logical outcomes" in page


def test_growing_one_side_helps_one_basis_and_costs_the_other():
    shape = {"distance": "3,3x5", "rounds": "3,6", "noise": "uniform:0.006"}
    curves = hwqec.sweep("memory", "grid:9x9", **shape, max_shots=8000, seed=1, workers=1)
    factors = {fit["basis"]: fit["interval"] for fit in curves.fits["suppression"]}
    assert factors["Z"][1] < 1 < factors["X"][0]
    assert [fit["distances"] for fit in curves.fits["suppression"]] == [[3, "3x5"]] * 2
