import shutil
from pathlib import Path

import numpy as np
import pytest
import sinter
from scipy import stats

from hwqec import studies
from hwqec.studies.code_capacity.noise import PauliNoise
from tests.helpers import FIXTURES


def fits(point, expected):
    return abs(point.rate.value - expected) < 4 * np.sqrt(expected * (1 - expected) / point.shots)


@pytest.mark.parametrize("decoder", ["matching", "bp-lsd", "bp-osd"])
def test_the_repetition_code_follows_the_binomial_formula(decoder):
    study = studies.capacity("repetition:5", "0,0.1,0.3,0.7,1", 20_000, decoder=decoder, seed=1, workers=1)
    never, *between, always = study.points
    assert (never.rate.value, always.rate.value) == (0, 1)
    assert all(fits(point, stats.binom.sf(2, 5, point.labels["p"])) for point in between)
    (fit,) = study.fits["pseudo_thresholds"]
    assert 0.4 < fit["p"] < 0.6
    assert fit["interval"] == (0.3, 0.7)  # p = 1 has no log-odds, so nothing shows how the curve bends


def test_phase_flips_pass_through_a_repetition_code():
    (point,) = studies.capacity("repetition:3", 0.1, 20_000, noise="biased:inf", seed=1, workers=1).points
    assert fits(point, (1 - 0.8**3) / 2)


def test_the_five_qubit_code_corrects_one_error_of_any_kind():
    code = studies.Code.from_stabilizers(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    (point,) = studies.capacity(code, 0.02, 100_000, noise="depolarizing", seed=1, workers=1).points
    assert fits(point, stats.binom.sf(1, 5, 0.02))


def test_the_toric_codes_threshold_is_near_ten_percent(cli):
    printed = cli(
        "study capacity toric:8x8 toric:16x16 --p 0.09,0.1,0.11,0.12 --shots 6000 --seed 1 --json --out s"
    ).json
    assert printed["simulated"] is True
    assert 0.098 < printed["crossings"][0]["p"] < 0.111
    point = printed["points"][0]
    assert [point[key] for key in ("code", "p", "shots", "decoder")] == ["toric:8x8", 0.09, 6000, "matching"]
    assert point["interval"][0] < point["error_rate"] == point["failures"] / 6000 < point["interval"][1]
    assert sum(stat.shots for stat in sinter.read_stats_from_csv_files("s/stats.csv")) == 48_000


def test_analog_readings_rescue_the_gross_code():
    plain, analog = (studies.capacity("bb:12x6", 0.1, 500, analog=on, seed=1).points[0].rate for on in (False, True))
    assert 0.53 < plain.value < 0.7
    assert analog.interval[1] < 0.2


def test_analog_matching_of_a_repetition_code_equals_summing_shifts_drawn_directly():
    sigma, root = 0.699, np.sqrt(np.pi)
    shifts = abs(np.random.default_rng(1).normal(0, sigma, (400_000, 3)))
    readings = np.minimum(shifts, abs(root - shifts))
    votes = (np.pi - 2 * root * readings) * np.where(shifts > root / 2, -1, 1)
    (point,) = studies.capacity("repetition:3", 2 * stats.norm.sf(root / 2 / sigma), 10_000, analog=True, seed=1).points
    assert fits(point, np.mean(votes.sum(axis=1) < 0))
    assert not fits(point, stats.binom.sf(1, 3, point.labels["p"]))


@pytest.mark.parametrize("kind", ["depolarizing", "independent", "biased:4"])
def test_analog_priors_are_the_true_frequencies_and_the_errors_stay_what_was_asked(kind):
    noise = PauliNoise.of(kind, 0.15, analog=True)
    draw = noise.draw(np.random.default_rng(1), 300_000, 1)
    errors, priors = draw.errors("XYZ"), draw.priors_of("XYZ")
    assert errors.any(axis=1).mean() == pytest.approx(0.15, abs=0.003)
    assert errors.mean(axis=0) == pytest.approx([noise.x, noise.y, noise.z], abs=0.002)
    doubtful = priors > 0.1
    assert errors[doubtful].mean() == pytest.approx(priors[doubtful].mean(), abs=0.005)


def test_a_study_saved_in_format_1_resumes_and_refuses_another_request(cli):
    shutil.copytree(FIXTURES / "study-v1", "s")
    saved = sinter.read_stats_from_csv_files("s/stats.csv")[0]
    request = "study capacity repetition:3 --p 0.2 --out s --json"
    assert cli(request, "--shots 500").json["points"][0]["failures"] == saved.errors
    assert cli(request, "--shots 900").json["points"][0]["shots"] == 900
    cli(request, "--analog").refused("already exists", "analog")


def test_the_highest_order_is_safe_on_codes_with_fewer_free_columns():
    study = studies.capacity(["shor", "bb:6x6"], 0.1, 200, decoder="bp-lsd,bp-osd", iterations=5, order=60, seed=1)
    for code in ("shor", "bb:6x6"):
        lsd, osd = (point.rate for point in study.points if point.labels["code"] == code)
        assert lsd.interval[0] < osd.interval[1]
        assert osd.interval[0] < lsd.interval[1]


@pytest.mark.parametrize(
    ("codes", "advice"), [("toric:4x4 toric:6x6", "Widen --p"), ("toric:4x4 bb:6x6", "two sizes of one family")]
)
def test_a_study_without_a_crossing_says_why(cli, codes, advice):
    assert advice in " ".join(cli("study capacity", codes, "--p 0.001,0.002 --shots 100 --seed 1").err.split())


def test_a_changed_file_of_stabilizers_does_not_resume(cli):
    Path("code.txt").write_text("ZZI\nIZZ")
    assert "SIMULATED" in cli("study capacity code.txt --p 0.1 --shots 10 --out s").out
    Path("code.txt").write_text("XXI\nIXX")
    cli("study capacity code.txt --p 0.1 --shots 10 --out s").refused("already exists", "stabilizers")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--p 1.5", "from 0 to 1"),
        ("--p 0.1,-0.1", "from 0 to 1"),
        ("--p nan", "from 0 to 1"),
        ("--p 0.6 --analog", "at most half"),
        ("--p 0.1 --noise biased", "biased:ETA"),
        ("--p 0.1 --decoder matching", "more than two checks"),
        ("--p 0.1 --decoder best", "bp-osd"),
        ("--p 0.1 --decoder bp-osd --order 99", "--order must be from 0 to 60"),
        ("--p 0.1 --decoder bp-lsd --order 10", "order 0"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_written(cli, arguments, cause):
    cli("study capacity bb:6x6", arguments).refused(cause)
    assert list(Path().iterdir()) == []
