import pytest

import hwqec

BELL = {"experiment": "bell", "distance": 2, "shots": 2000}


def test_a_forecast_is_what_a_run_under_leaky_noise_gives():
    quote = hwqec.preview(**BELL)
    forecast, run = quote.forecast.to_json(), hwqec.run(**BELL | {"shots": 20_000}, noise="leaky", layout=quote.layout)
    assert (forecast["noise"], forecast["scale"]) == ("leaky", 1.0)
    assert forecast["fidelity_bound"] == pytest.approx(run.fidelity_bound, abs=0.02)
    assert quote.bound.value > run.fidelity_bound + 0.04
    assert "borrowed" not in forecast["source"]


def test_another_chips_forecast_says_whose_figures_it_borrows_and_a_noise_replaces_them(cli):
    command = "run memory --backend grid:5x5 --distance 2 --preview --json"
    usual, doubled = cli(command).json, cli(command, "--noise leaky:2").json
    assert "ibm_miami" in usual["forecast"]["source"]
    assert "borrowed" in usual["forecast"]["source"]
    assert (doubled["forecast"]["scale"], doubled["warnings"]) == (2, usual["warnings"])
    assert doubled["forecast"]["quiet"]["share"] < usual["forecast"]["quiet"]["share"]


def test_a_preview_tunes_under_leaky_noise_and_a_simulation_under_its_own(monkeypatch):
    monkeypatch.setattr("hwqec.planning.objectives._SHOTS_FOR_QUIET", 20_000)
    asked = {"experiment": "memory", "backend": "grid:4x4", "distance": 2, "tune": True}
    sent, leaky = hwqec.preview(**asked), hwqec.build(**asked, noise="leaky")
    assert [circuit.noisy for circuit in sent.circuits] == leaky.stim_circuits()
    assert sent.request["tuning"]["noise"] == "leaky"
    assert sent.request["tuning"]["default"] == leaky.tuning["default"] != hwqec.build(**asked).tuning["default"]


def test_a_short_rep_delay_worsens_the_forecast():
    asked = {"experiment": "memory", "distance": 2, "basis": "Z"}
    assert (
        hwqec.preview(**asked, rep_delay="1ms").forecast.quiet.share < 0.9 * hwqec.preview(**asked).forecast.quiet.share
    )
