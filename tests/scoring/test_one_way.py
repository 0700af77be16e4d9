"""Runs, previews and sweeps score shots in one way, so they agree, and what is added to it shows in all three."""

import html
import re

import numpy as np
import pytest

import hwqec
from hwqec.planning.prediction import prediction_of
from hwqec.scoring.counts import Counts
from hwqec.scoring.figures import Figure, Term
from hwqec.scoring.formulas import FORMULAS, Formula, Summand
from hwqec.scoring.selections import SELECTIONS, Selection
from hwqec.scoring.statistics import Rate
from tests.helpers import agree

BELL = "bell --backend grid:6x6 --distance 2"
COMMANDS = [f"run {BELL} --shots 500", f"run {BELL} --preview", f"sweep {BELL} --max-shots 500 --workers 1"]
PROGRAMS = {
    "bell": "H 0\nCX 0 1\nM 0 1",
    "ghz": "H 0\nCX 0 1 1 2\nM 0 1 2",
    "swap": "X 0\nCX 0 1 1 0 0 1\nM 0 1",
    "y": "RY 0\nI 0\nMY 0",
    "feedback": "H 0\nM 0\nCX rec[-1] 1\nI 1\nM 1",
    "a probe beside a certain outcome": "I[state=T] 0\nR 1\nI 0 1\nMX 0\nM 1",
    "a certain parity of probes": "I[state=1.1,0] 0\nCX 0 1\nM 0 1",
    "turned back": "I[state=1.1,0] 0\nH 1\nMZZ 0 1\nMX 0\nCX rec[-2] 1\nCZ rec[-1] 1\nI[rotate=0,-1.1,0] 1\nM 1",
    "two rotations": "H 0\nCX 0 1\nI[rotate=0,0,0.7] 0\nI[rotate=0,0,-0.7] 1\nMX 0 1",
    "a rotation beside a pair": "H 0\nCX 0 1\nI[rotate=0.9,0,0] 1\nMX 0\nH 2\nCX 2 1\nMX 1 2",
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_new_selection_shows_everywhere(cli, monkeypatch, command):
    def at_most_one(shots):
        return np.bitwise_count(shots.events).sum(axis=1) <= 1

    monkeypatch.setitem(SELECTIONS, "calm", Selection(at_most_one, "the calm {share}", "at most one detector fired"))
    document = cli(command, "--json").json
    first = (document.get("circuits") or document["points"])[0]
    assert first["quiet"]["share"] < first["calm"]["share"] < 1
    assert ("fidelity_bound", "calm") in {(row["figure"], row["selection"]) for row in document["figures"]}
    assert re.search(r"the calm \d+%|calm shots", cli(command).out)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_new_figure_shows_everywhere(cli, monkeypatch, command):
    def zz_correlation(subject):
        in_z = [circuit for circuit in subject.circuits if circuit.basis == "Z"]
        return Formula("correlation", [Summand(-2, in_z)], offset=1) if in_z else None

    monkeypatch.setitem(FORMULAS, "correlation", zz_correlation)
    document = cli(command, "--json").json
    value = next(row["value"] for row in document["figures"] if row["figure"] == "correlation")
    assert value == pytest.approx(1 - 2 * (document.get("circuits") or document["points"])[0]["error_rate"])
    assert "correlation" in cli(command).out.lower()


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_preview_gives_the_rates_that_the_run_reports(name):
    program, chip = hwqec.Program(PROGRAMS[name]), "grid:12x12"
    placed = hwqec.place(program, chip, distance=2)
    (predicted,) = placed.predicted.values()
    (ran,) = hwqec.run(program, chip, layout=placed, shots=20_000, seed=1).circuits
    for one, other in ((predicted.all, ran.all), (predicted.quiet, ran.quiet)):
        assert agree(one.error_rate, one.shots, other.error_rate, other.shots, sigmas=3.3)
        assert agree(one.share, one.taken, other.share, other.taken, sigmas=3.3)
    if placed.plan.circuits[0].probes:
        assert predicted.flip_rate > predicted.interval[1]
    else:
        assert predicted.flip_rate == predicted.error_rate


def test_an_outcome_that_is_not_certain_has_flips_and_no_error_rate():
    (circuit,) = hwqec.place("inject", "grid:5x5", basis="X").to_json()["circuits"]
    assert (circuit["error_rate"], circuit["failures"]) == (None, None)
    assert 0.01 < circuit["flip_rate"] < 0.1


def test_too_many_rotations_to_simulate_leave_the_flips_and_the_shares(monkeypatch):
    (circuit,) = hwqec.build(hwqec.Program(PROGRAMS["two rotations"]), "grid:12x12", distance=2).circuits
    exact = prediction_of(circuit, 20_000, seed=1)
    monkeypatch.setattr("hwqec.planning.prediction.MAX_ROTATIONS", 0)
    rough = prediction_of(circuit, 20_000, seed=1)
    assert (rough.error_rate, rough.flip_rate) == (None, exact.flip_rate)
    assert rough.quiet.share == pytest.approx(exact.quiet.share, rel=0.2)


@pytest.mark.parametrize(("hits", "simulated"), [(0, 2), (0, 20), (0, 40), (1, 40), (0, 500), (30, 500)])
@pytest.mark.parametrize("shots", [100, 10_000, 10**6])
def test_a_predicted_value_lies_in_its_runs_interval_unless_too_few_shots_were_simulated(hits, simulated, shots):
    figure = Figure("failures", "failures", "quiet", (Term(1, Rate(hits, simulated), 0.1),))
    interval = figure.typical_interval(shots)
    assert (interval is None) == (simulated < 30)
    assert interval is None or interval[0] <= figure.estimate.value <= interval[1]


def test_a_row_says_when_too_few_shots_were_simulated(cli):
    out = cli("run memory --backend grid:5x5 --basis Z --rounds 14 --preview").out
    assert "too few simulated to tell" in out


def test_counts_add():
    total = Counts(10, 4, 1, {"0": 3, "1": 1}) + Counts(30, 6, 2, {"0": 6, "1": 0})
    assert (total.share, total.error_rate, total.outcomes) == (0.25, 0.3, {"0": 9, "1": 1})
    assert (Counts(5, 5, None) + Counts(5, 5, None)).failures is None


def test_only_accepted_shots_count_before_and_after_decoding():
    program = hwqec.Program(PROGRAMS["turned back"])
    (circuit,) = hwqec.run(program, "grid:12x12", distance=2, shots=1000, seed=1).circuits
    assert 400 < circuit.accepted_shots < 600
    assert sum(circuit.outcomes.raw.values()) == sum(circuit.outcomes.decoded.values()) == circuit.accepted_shots
    assert circuit.raw_failures == circuit.outcomes.raw["001"] + sum(
        circuit.outcomes.raw[f"{m}1"] for m in ("01", "10", "11")
    )


def test_jobs_that_differ_are_quoted_by_their_accepted_shots():
    program, chip = hwqec.Program(PROGRAMS["turned back"]), hwqec.load_device("grid:12x12")
    good = hwqec.run(program, chip, distance=2, shots=2000, seed=1, noise="calibrated:0.2")
    poor = hwqec.run(program, chip, layout=good, shots=2000, seed=2)
    for result in (good, poor):  # as on a chip, nothing but the shots tells them apart
        job = hwqec.Job.open(result)
        del job.request["noise"]
        job.save()
    (notice,) = [notice for notice in hwqec.replay([good, poor]).warnings if notice.kind == "jobs-differ"]
    assert f"from {good[0].error_rate:.2%} to {poor[0].error_rate:.2%}" in notice.message


def text_of(report):
    return html.unescape(re.sub(r"<[^>]+>", " ", report.read_text(encoding="utf-8")))


def test_a_results_report_has_its_decoder_and_its_keep(monkeypatch):
    monkeypatch.setattr("hwqec.workflows.reporting.figures_of", lambda section: ())
    results = [
        hwqec.run("bell", "grid:6x6", distance=2, decoder="uniform", keep=0.3, shots=500, seed=s) for s in (1, 2)
    ]
    pooled = hwqec.replay(results, decoder="uniform")
    text = text_of(hwqec.write_report(results[0]))
    assert f"all shots: {results[0].fidelity_bound:.3f}" in text
    assert f"the surest 30%: {results[0].kept.fidelity_bound:.3f}" in text
    assert "uniform, weighted by the noise model" in text
    assert "learned from the detection events of these shots" in text_of(hwqec.write_report(results[0], decoder="best"))
    assert f"all shots: {pooled.fidelity_bound:.3f}" in text_of(hwqec.write_report(pooled))
