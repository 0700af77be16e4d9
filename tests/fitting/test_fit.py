"""Fits, held against simulated chips whose truth is hidden from them, and against real jobs."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hwqec
from hwqec.device.figures import Figure, with_figures
from hwqec.device.fitted import SavedFit
from hwqec.device.model import Gate
from tests.helpers import FIXTURES, SMALL_GRID, agree

WIDE = hwqec.load_device("grid:5x10")


@pytest.fixture(autouse=True)
def _with_a_rough_figure_for_leakage(monkeypatch):
    """That figure has tests of its own."""
    monkeypatch.setattr("hwqec.fitting.leakage._SIMULATED_CELLS", 1)


def claim(result, device):
    job = hwqec.Job.open(result)
    job.add_chip(device)
    job.save()


def pilot(truth, claimed=SMALL_GRID, **options):
    """A job that ran on `truth`, and says that it ran on `claimed`."""
    layout = hwqec.build("memory", claimed, exclude=options.pop("exclude", None), bridges=False).layout
    ran = hwqec.run("memory", truth, layout=layout, decoder="matching", **{"shots": 10_000, "seed": 1} | options)
    claim(ran, claimed)
    return ran


def changed(device, values=(), factor=1):
    return with_figures(device, lambda figure: dict(values).get(figure, figure.on(device) * factor))


def found(fit, kind, *qubits):
    return next(deviation for deviation in fit.deviations if (deviation.kind, deviation.qubits) == (kind, qubits))


def with_unevenness(path, unevenness):
    document = json.loads(Path(path).read_text())
    document["fit"]["unevenness"] = unevenness
    Path(path).write_text(json.dumps(document))


@pytest.mark.parametrize("error", [0.1, 0.2])
def test_a_planted_readout_error_comes_back_unbiased(error):
    readout = found(hwqec.fit(pilot(changed(SMALL_GRID, {("measure", (17,)): error}), shots=30_000)), "measure", 17)
    assert readout.interval[0] < error < readout.interval[1]
    assert readout.fitted == pytest.approx(error, rel=0.04)


def test_dephasing_is_seen_where_the_calibration_has_none():
    claimed = changed(SMALL_GRID, {("dephasing", (12,)): 0})
    dephasing = found(hwqec.fit(pilot(changed(SMALL_GRID, {("dephasing", (12,)): 0.03}), claimed)), "dephasing", 12)
    assert dephasing.interval[0] < 0.03 < dephasing.interval[1] < 0.045


def test_the_intervals_cover_a_hidden_truth():
    rng, covered = np.random.default_rng(1), []
    for seed in range(3):
        drawn = {}

        def draw(figure, drawn=drawn):
            is_deaf = figure.kind == "measure" and rng.random() < 0.15
            return drawn.setdefault(
                figure, rng.uniform(0.05, 0.2) if is_deaf else figure.on(SMALL_GRID) * rng.lognormal(0, 0.5)
            )

        fit = hwqec.fit(pilot(with_figures(SMALL_GRID, draw), seed=seed))
        covered += [(d.kind, d.interval[0] <= drawn[d.kind, d.qubits] <= d.interval[1]) for d in fit.deviations]
    assert np.mean([hit for _, hit in covered]) > 0.9
    assert np.mean([hit for kind, hit in covered if kind == "measure"]) > 0.9


@pytest.mark.parametrize(("factor", "least", "most"), [(0.4, 1, 1.001), (2, 1.7, 2.3)])
def test_what_was_not_measured_is_never_better_and_follows_what_ran_worse(factor, least, most):
    fit = hwqec.fit(pilot(changed(WIDE, factor=factor), WIDE))
    for figure in (Figure("cz", (8, 9)), Figure("measure", (9,))):
        assert least - 1e-9 <= figure.on(fit.device) / figure.on(WIDE) <= most
    assert all(
        Figure(kind, (9,)).on(fit.device) >= Figure(kind, (9,)).on(WIDE) - 1e-9 for kind in ("decay", "dephasing")
    )


def test_several_jobs_cover_more_of_the_chip(cli):
    truth = changed(WIDE, {("cz", (7, 17)): 0.04, ("cz", (2, 12)): 0.04})
    jobs = [pilot(truth, WIDE, exclude=list(range(side, 50, 10)), seed=side).job for side in (5, 4)]
    one, both = (cli("fit --json --out", f"{len(own)}.json", *own).json for own in (jobs[:1], jobs))
    assert both["measured_share"] == pytest.approx(2 * one["measured_share"])
    assert {tuple(deviation["qubits"]) for deviation in both["deviations"][:2]} == {(7, 17), (2, 12)}
    elsewhere = cli(
        "place memory --backend grid:5x10 --fit 1.json --exclude 2,12,22,32,42,3,13,23,33,43,24 --json"
    ).json
    assert (elsewhere["measured_share"], elsewhere["warnings"][0]["kind"]) == (0, "partly-measured")
    cli("fit", jobs[0], jobs[0]).refused("same shots")


def test_place_run_sweep_and_a_soft_run_agree_under_uneven_noise():
    hwqec.fit(pilot(SMALL_GRID), "fit.json")
    with_unevenness("fit.json", 1.0)
    same = {"backend": SMALL_GRID, "basis": "Z", "fit": "fit.json"}
    placed = hwqec.place("memory", **same).predicted["memory-0-Z"]
    even = hwqec.place("memory", SMALL_GRID, basis="Z").predicted["memory-0-Z"]
    assert even.interval[1] < placed.interval[0]
    ran = hwqec.run("memory", **same, shots=40_000, seed=1)
    swept = hwqec.sweep("memory", **same, max_shots=20_000, seed=3, workers=1)
    for rate in (ran.circuits[0].rate, swept.points[0].rate):
        assert agree(rate.value, rate.shots, placed.value, placed.shots, sigmas=3)
    (soft,) = hwqec.run("memory", **same, shots=20_000, seed=2, soft=True, decoder="matching").circuits
    assert soft.detection_fraction == pytest.approx(ran.circuits[0].detection_fraction, rel=0.02)


def test_a_job_keeps_its_fit_and_todays_dead_parts_stay_dead():
    ran = pilot(changed(WIDE, factor=0.5), WIDE)
    hwqec.fit(ran, "fit.json")
    favourite = min(hwqec.Job.open(ran).layout().couplers)
    today = replace(WIDE, couplers={**WIDE.couplers, favourite: Gate(1, 138e-9)})
    job = hwqec.Job.open(hwqec.run("memory", today, fit="fit.json", shots=10))
    assert favourite not in job.layout().couplers
    assert job.fit().document == json.loads(Path("fit.json").read_text())
    assert job.request["fit"] == job.fit().checksum


def test_a_part_that_has_got_worse_since_the_fit_counts_as_worse():
    fit = hwqec.fit(pilot(SMALL_GRID)).saved()
    assert fit.over(changed(SMALL_GRID, {("cz", (7, 12)): 0.05})).error("cz", (7, 12)) > 0.045


def test_an_import_sets_the_fits_firing_beside_the_measured(cli):
    ran = pilot(changed(SMALL_GRID, factor=2), basis="Z")
    hwqec.fit(ran, "fit.json")
    hwqec.export(ran, "files")
    command = "import files/memory-0-Z.b8 --circuit files/memory-0-Z.qpy --backend grid:5x5 --fit fit.json"
    (circuit,) = cli(command, "--json").json["circuits"]
    assert circuit["predicted_detection_fraction"] == pytest.approx(circuit["detection_fraction"], rel=0.03)
    assert "SIMULATED from the fit" in cli(command).out


def test_a_fit_of_the_first_release_loads_and_no_longer_flatters_the_rest_of_the_chip():
    chip = hwqec.load_device("grid:5x6")
    fit = SavedFit.read(FIXTURES / "fit-v1.json")
    assert fit.device.error("cz", (4, 5)) < 0.7 * chip.error("cz", (4, 5))
    assert fit.over(chip).error("cz", (4, 5)) == pytest.approx(chip.error("cz", (4, 5)))


def test_a_fit_to_one_real_job_foretells_another_and_flatters_nothing(data):
    def imported(name, circuit, **options):
        folder = data / "miami"
        return hwqec.import_result(folder / f"{name}.json", circuit=folder / circuit, decoder="matching", **options)

    fit = hwqec.fit(imported("d3_r10_0423", "d3_r10.stim"))
    (longer,) = imported("d3_r20_0423", "d3_r20.stim", fit=fit).circuits
    assert longer.predicted_detection_fraction == pytest.approx(longer.detection_fraction, rel=0.1)
    fitted, calibrated = (hwqec.place("memory", fit=own).predicted["memory-0-Z"] for own in (fit, None))
    assert fitted.value > calibrated.value


def test_the_fit_finds_a_planted_coupler_and_readout_and_its_noise_repeats_them(cli):
    layout = hwqec.build("memory", SMALL_GRID).layout
    deaf = replace(SMALL_GRID.qubits[17], gates={**SMALL_GRID.qubits[17].gates, "measure": Gate(0.08, 2.4e-6)})
    truth = replace(
        SMALL_GRID,
        couplers={**SMALL_GRID.couplers, (7, 12): Gate(0.04, 138e-9)},
        qubits=(*SMALL_GRID.qubits[:17], deaf, *SMALL_GRID.qubits[18:]),
    )
    ran = hwqec.run("memory", truth, layout=layout, shots=20_000, seed=1)
    claim(ran, SMALL_GRID)
    found = cli("fit --out fit.json --json", ran.job).json
    top = {(d["kind"], *d["qubits"]): d["fitted"] for d in found["deviations"][:2]}
    assert top == {("cz", 7, 12): pytest.approx(0.04, rel=0.2), ("measure", 17): pytest.approx(0.08, rel=0.2)}
    assert found["unevenness"] < 0.05
    again = hwqec.run("memory", SMALL_GRID, layout=layout, noise="fitted:fit.json", shots=20_000, seed=2)
    assert again.circuits[0].detection_fraction == pytest.approx(ran.circuits[0].detection_fraction, rel=0.03)
    placed = [cli("place memory --backend grid:5x5 --json", noise).json for noise in ("", "--noise fitted:fit.json")]
    assert placed[0]["circuits"][0]["interval"][1] < placed[1]["circuits"][0]["interval"][0]
    cli("run memory --noise fitted:fit.json").refused("not for fake_miami")


def test_the_fit_recovers_the_unevenness_that_was_simulated():
    hwqec.fit(hwqec.run("memory", SMALL_GRID, shots=2000, seed=1).job, "fit.json")
    document = json.loads(Path("fit.json").read_text())
    Path("fit.json").write_text(json.dumps(document | {"fit": {"unevenness": 0.5}}))
    uneven = hwqec.run("memory", SMALL_GRID, rounds=10, noise="fitted:fit.json", shots=20_000, seed=1)
    low, high = hwqec.fit(uneven.job).unevenness_interval
    assert 0.35 < low < 0.5 < high < 0.65


def test_even_noise_is_not_taken_for_uneven_on_few_shots():
    layout = hwqec.build("memory", SMALL_GRID).layout
    for seed in range(8):
        fitted = hwqec.fit(
            hwqec.run("memory", SMALL_GRID, layout=layout, basis="Z", rounds=4, shots=4000, seed=seed).job
        )
        assert fitted.unevenness == 0 < fitted.unevenness_interval[1]


def test_noise_fitted_to_one_chip_is_refused_for_its_sister(cli):
    hwqec.fit(hwqec.run("memory", replace(SMALL_GRID, name="ibm_miami"), shots=100, seed=1).job, "fit.json")
    assert hwqec.run("memory", replace(SMALL_GRID, name="fake_miami"), noise="fitted:fit.json", shots=100).simulated
    with pytest.raises(hwqec.HwqecError, match="not for fake_berlin"):
        hwqec.run("memory", replace(SMALL_GRID, name="fake_berlin"), noise="fitted:fit.json", shots=100)


def test_a_figure_of_no_known_kind_is_refused_and_not_skipped(cli):
    hwqec.fit(hwqec.run("memory", SMALL_GRID, shots=100, seed=1).job, "fit.json")
    Path("edited.json").write_text(Path("fit.json").read_text().replace('"kind": "cz"', '"kind": "CZ"'))
    cli("place memory --backend grid:5x5 --fit edited.json").refused("'CZ' is no kind of figure")


def test_shots_without_noise_give_a_usable_fit():
    fit = hwqec.fit(hwqec.run("memory", SMALL_GRID, rounds=3, noise="none", shots=2000))
    assert hwqec.run("memory", SMALL_GRID, fit=fit, shots=1000, seed=1).circuits[0].detection_fraction < 0.04


@pytest.mark.parametrize("seed", range(3))
def test_a_quiet_chip_is_not_taken_for_uneven(seed):
    assert hwqec.fit(hwqec.run("memory", SMALL_GRID, noise="calibrated:0.1", shots=2000, seed=seed)).unevenness == 0


def test_random_bits_are_not_fitted(cli):
    cli("fit", hwqec.run("memory", SMALL_GRID, noise="uniform:0.3", shots=500, seed=1).job).refused("random bits")


def test_a_sweep_names_its_fit():
    fit = hwqec.fit(hwqec.run("memory", SMALL_GRID, shots=100, seed=1))
    assert "fit" in hwqec.sweep("memory", SMALL_GRID, fit=fit, noise="calibrated:2", max_shots=10, workers=1).options
