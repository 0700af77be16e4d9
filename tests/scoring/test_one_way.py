"""Runs, previews and sweeps score shots in one way, so they agree, and what is added to it shows in all three."""

import re

import numpy as np
import pytest

import hwqec
from hwqec.scoring.formulas import FORMULAS, Formula, Summand
from hwqec.scoring.selections import SELECTIONS, Selection
from tests.example_circuits import NAMED_PROGRAMS
from tests.helpers import agree

BELL = "bell --backend grid:6x6 --distance 2"
COMMANDS = [f"run {BELL} --shots 500", f"run {BELL} --preview", f"sweep {BELL} --max-shots 500 --workers 1"]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_new_selection_shows_everywhere(cli, monkeypatch, command):
    def at_most_one(shots):
        return np.bitwise_count(shots.events).sum(axis=1) <= 1

    monkeypatch.setitem(SELECTIONS, "calm", Selection(at_most_one, "the calm {share}", "at most one detector fired"))
    document = cli(command, "--json").json
    first = (document.get("circuits") or document["points"])[0]
    assert first["quiet"]["share"] < first["calm"]["share"] < 1
    assert ("fidelity_bound", "calm") in {(row["figure"], row["selection"]) for row in document["figures"]}
    assert re.search(r"the calm \d+%|calm shots", cli(command, "--details").out)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_new_figure_shows_everywhere(cli, monkeypatch, command):
    def zz_correlation(subject):
        in_z = [circuit for circuit in subject.circuits if circuit.basis == "Z"]
        return Formula("correlation", [Summand(-2, in_z)], offset=1) if in_z else None

    monkeypatch.setitem(FORMULAS, "correlation", zz_correlation)
    document = cli(command, "--json").json
    value = next(row["value"] for row in document["figures"] if row["figure"] == "correlation")
    assert value == pytest.approx(1 - 2 * (document.get("circuits") or document["points"])[0]["error_rate"])
    assert "correlation" in cli(command, "--details").out.lower()


@pytest.mark.parametrize("name", NAMED_PROGRAMS)
def test_a_preview_gives_the_rates_that_the_run_reports(name):
    program, chip = hwqec.Program(NAMED_PROGRAMS[name]), "grid:12x12"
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
