"""What a preview says of the shots asked for, held against runs of that many shots."""

import numpy as np
import pytest

import hwqec

BELL = {"experiment": "bell", "backend": "grid:6x6", "distance": 2}


def outlook(quote, of):
    (own,) = [own for own in quote.to_json()["outlook"] if own["of"] == of]
    return own


def kinds(quote):
    return [notice.kind for notice in quote.warnings if notice.kind != "assumed-rep-delay"]


def test_runs_with_the_shots_needed_mostly_show_the_claim_and_those_with_a_quarter_do_not():
    quote = hwqec.preview(**BELL)
    assert not kinds(quote)

    def shown(shots, runs):
        how = {"layout": quote.layout, "noise": "leaky", "shots": shots}
        return sum(hwqec.run(**BELL, **how, seed=seed).quiet.shows_entanglement for seed in range(runs))

    needed = quote.shots_needed["quiet"]
    assert shown(needed, 20) >= 15
    assert shown(needed // 4, 10) <= 6
    assert quote.to_json()["qpu_seconds_needed"]["quiet"] == hwqec.preview(**BELL, shots=needed).qpu_seconds


def test_the_interval_is_that_of_the_shots_asked_for():
    few, many = (hwqec.preview(**BELL, shots=shots) for shots in (30, 3000))
    real = hwqec.run(**BELL, layout=many.layout, noise="leaky", shots=3000, seed=1)
    widths = [np.ptp(outlook(quote, "all")["interval_of_run"]) for quote in (few, many)]
    assert widths[1] == pytest.approx(np.ptp(real.fidelity_interval), rel=0.1)
    assert widths[0] == pytest.approx(10 * widths[1], rel=0.15)
    assert outlook(few, "quiet")["chance_to_clear"] < 0.6 < outlook(many, "quiet")["chance_to_clear"]
    assert (kinds(few), kinds(many)) == (["few-shots", "nothing-kept"], [])


def test_no_number_of_shots_does_where_the_forecast_falls_short_or_nothing_is_claimed():
    poor = hwqec.preview("bell", "grid:6x6", distance=2, rounds="0,30,0")
    assert poor.shots_needed["all"] is None
    memory = hwqec.preview("memory", "grid:4x4", distance=2, basis="Z", shots=100).to_json()
    assert memory["shots_needed"] == {"all": None, "quiet": None}
    assert memory["outlook"][0]["interval_of_run"][0] < memory["outlook"][0]["interval"][0]


@pytest.mark.parametrize("state", ["T", "2.2,4", "+"])
def test_an_injections_predicted_fidelity_is_that_of_a_run(state):
    asked = {"experiment": "inject", "backend": "grid:7x7", "state": state}
    quote = hwqec.preview(**asked)
    real = hwqec.run(**asked, layout=quote.layout, shots=30_000, seed=1).tomography
    every, witness = (figure.estimate.value for figure in quote.predictions.scores.outlook())
    assert every == pytest.approx(real.all.fidelity, abs=0.006)
    assert witness == pytest.approx(real.witness.fidelity, abs=0.012)
    assert outlook(quote, "all")["value"] < every - 0.02
    assert outlook(quote, "all")["must_clear"] == real.stabilizer_bound
    assert (quote.shots_needed["all"] is None) == (state == "+")


def test_a_sweep_is_previewed_offline_at_the_cost_of_its_runs(cli, tmp_path):
    asked = "bell --backend grid:6x6 --distance 2 --preview"
    sweep = cli(f"sweep {asked} --rounds 0,3,0;0,30,0 --max-shots 300 --seed 1 --json").json
    runs = [cli(f"run {asked} --rounds {rounds} --shots 300 --json").json for rounds in ("0,3,0", "0,30,0")]
    assert sweep["estimated_qpu_seconds"] == pytest.approx(
        sum(run["estimated_qpu_seconds"] for run in runs) - 3, rel=1e-3
    )
    on_all = {own["setting"]: own["shots_needed"] for own in sweep["outlook"] if own["of"] == "all"}
    assert on_all == {"rounds 0,3,0": sweep["shots_needed"]["all"], "rounds 0,30,0": None}
    warnings = {warning["kind"]: warning["message"] for warning in sweep["warnings"]}
    assert "--seed" in warnings["unused-option"]
    assert warnings["few-shots"].startswith("rounds 0,30,0: ")
    assert "shots needed" in cli(f"sweep {asked}").out
    assert not list(tmp_path.iterdir())


def test_with_a_rotation_a_preview_gives_its_shares_of_all_shots_as_a_run_does():
    program = hwqec.Program("RX 0\nR 1\nMXX 0 1\nCX 0 1\nI[rotate=0,0,pi/4] 1\nMX 0 1")
    quote = hwqec.preview(program, "grid:9x9", distance=2)
    (real,) = hwqec.run(program, "grid:9x9", layout=quote.layout, shots=8000, seed=1).circuits
    assert real.accepted_share == pytest.approx(0.5, abs=0.03)
    assert quote.quiet.share == pytest.approx(real.quiet.share, rel=0.2)


def test_a_preview_forecasts_with_the_noise_that_real_shots_have_shown(cli):
    printed = cli("run cnot --preview --state 00 --backend grid:12x10 --json").json
    assert printed["forecast"]["circuits"][0]["interval"][0] > printed["circuits"][0]["interval"][1]
    shown = cli("run ghz --preview --backend grid:12x10")
    assert "under leaky noise" in shown.out
    assert "ibm_miami" in shown.out
    assert "low-fidelity" in shown.err
    assert "low-fidelity" not in cli("run bell --preview --backend grid:8x8").err
