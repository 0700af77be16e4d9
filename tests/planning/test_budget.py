import pytest

import hwqec
from hwqec.circuits.run_noise import RunNoise
from hwqec.device.figures import with_figures
from hwqec.planning.budget import budget_of
from hwqec.planning.prediction import prediction_of
from tests.helpers import kinds

FIGURES_OF = {
    "readout": ("measure", "init"),
    "two-qubit": ("cz",),
    "one-qubit": ("sx",),
    "idle": ("decay", "dephasing"),
}
CHIP = hwqec.load_device("fake_miami")
SHAPES = {"all": {"distance": 3, "rounds": 2, "basis": "X"}, "quiet": {"distance": 2, "rounds": 3, "basis": "X"}}


def edited(device, factor_of):
    return with_figures(device, lambda figure: figure.on(device) * factor_of(figure))


@pytest.fixture(scope="module", params=SHAPES)
def planned(request):
    plan = hwqec.build("memory", CHIP, noise="calibrated:2", **SHAPES[request.param])
    return request.param, plan, budget_of(plan.asked, plan.circuits, RunNoise.of(CHIP, "calibrated:2"), effort=0.2)


def rate_on(device, plan, selection, shots=200_000):
    rebuilt = hwqec.build("memory", device, layout=plan.layout, noise="calibrated:2", **SHAPES[selection])
    return prediction_of(rebuilt.circuits[0], shots, seed=7).selected[selection].rate


def overlap(one, other):
    return one[0] < other[1] and other[0] < one[1]


def test_the_rate_is_that_of_stims_shots_and_the_shares_add_up(planned):
    selection, plan, budget = planned
    assert budget.selection == selection
    assert overlap(budget.interval, rate_on(CHIP, plan, selection).interval)
    assert sum(kind.share for kind in budget.kinds) == pytest.approx(1) == sum(part.share for part in budget.parts)


@pytest.mark.parametrize("kind", FIGURES_OF)
def test_a_kind_halved_agrees_with_a_calibration_edited_by_hand(planned, kind):
    selection, plan, budget = planned
    by_hand = edited(CHIP, lambda figure: 0.5 if figure.kind in FIGURES_OF[kind] else 1)
    (share,) = (share for share in budget.kinds if share.kind == kind)
    assert overlap(share.halved.interval, rate_on(by_hand, plan, selection).interval)


def test_the_shares_are_the_slopes_that_editing_the_calibration_shows():
    plan, step = hwqec.build("memory", CHIP, noise="calibrated:2", **SHAPES["quiet"]), 0.3
    budget, slopes = budget_of(plan.asked, plan.circuits, RunNoise.of(CHIP, "calibrated:2")), {}
    for kind, figures in FIGURES_OF.items():
        chips = (edited(CHIP, lambda figure: 1 + change * (figure.kind in figures)) for change in (step, -step))  # noqa: B023
        worse, better = (rate_on(chip, plan, "quiet", shots=1_000_000).value for chip in chips)
        slopes[kind] = worse - better
    for share in budget.kinds:
        assert share.share == pytest.approx(slopes[share.kind] / sum(slopes.values()), abs=0.06)


@pytest.mark.parametrize(("kind", "rank"), [("readout", 2), ("two-qubit", 0)])
def test_a_part_made_ten_times_worse_leads(planned, kind, rank):
    selection, plan, budget = planned
    victim = [part for part in budget.parts if part.kind == kind][rank]
    spoilt = edited(
        CHIP, lambda figure: 10 if (figure.kind in FIGURES_OF[kind] and figure.qubits == victim.qubits) else 1
    )
    rebuilt = hwqec.build("memory", spoilt, layout=plan.layout, **SHAPES[selection])
    first = budget_of(rebuilt.asked, rebuilt.circuits, RunNoise.of(spoilt), effort=0.1).parts[0]
    assert (first.kind, first.qubits) == (kind, victim.qubits)


def test_leakage_has_a_share_only_where_the_model_leaks(planned):
    _, plan, budget = planned
    leaky = budget_of(plan.asked, plan.circuits, RunNoise.of(CHIP, "leaky:2"), effort=0.1)
    (leakage,) = (share for share in leaky.kinds if share.kind == "leakage")
    assert leakage.interval[0] > 0
    assert leakage.halved.value < leaky.error_rate
    assert "leakage" not in [share.kind for share in budget.kinds]


def test_the_command_gives_the_keys_of_the_contract_and_a_plot(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("hwqec.planning.budget._DETECTOR_SAMPLES", 2e5)
    command = "budget bell --backend grid:6x6 --distance 2 --noise uniform:0.01"
    printed = cli(command, "--bare --plot budget.svg --json").json
    assert {"kind", "share", "interval", "halved"} <= printed["kinds"][0].keys()
    assert {"kind", "qubits", "share", "interval"} <= printed["parts"][0].keys()
    assert (printed["selection"], printed["simulated"]) == ("quiet", True)
    assert [warning["kind"] for warning in printed["warnings"]] == ["unused-option"]
    assert "halved" in (tmp_path / "budget.svg").read_text()
    assert "SIMULATED" in cli(command).out


def test_a_state_whose_outcome_is_not_certain_is_judged_by_its_flips(monkeypatch):
    monkeypatch.setattr("hwqec.planning.budget._DETECTOR_SAMPLES", 5e5)
    asked = {"state": "T", "basis": "X"}
    budget, placement = hwqec.budget("inject", "grid:7x7", **asked), hwqec.place("inject", "grid:7x7", **asked)
    (prediction,) = placement.predicted.values()
    assert overlap(budget.interval, prediction.flips.interval)
    assert not kinds(budget.warnings)


@pytest.mark.parametrize(("noise", "cause"), [("none", "Without noise"), ("uniform:1e-7", "too few")])
def test_a_budget_without_failures_is_refused(cli, noise, cause, monkeypatch):
    monkeypatch.setattr("hwqec.planning.budget._DETECTOR_SAMPLES", 2e5)
    cli(f"budget memory --backend grid:5x5 --noise {noise}").refused(cause)


def test_a_budget_says_that_it_chooses_its_own_shots(monkeypatch):
    monkeypatch.setattr("hwqec.planning.budget._DETECTOR_SAMPLES", 2e5)
    asked = {"rounds": 2, "basis": "Z"}
    (notice,) = hwqec.budget("memory", "grid:5x5", shots=50, **asked).warnings
    assert "as many shots as it needs" in notice.message
    assert not hwqec.budget("memory", "grid:5x5", **asked).warnings
