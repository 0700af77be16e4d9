import numpy as np
import pytest

import hwqec
from hwqec import Program
from tests.helpers import bloch, built, random_bits, score, written_tomography


@pytest.mark.parametrize("name", ["inject", "teleport"])
def test_random_bits_give_a_fidelity_of_a_half(name):
    circuits = [built(name, basis, state="T") for basis in "XYZ"]
    ones = [score(circuit, random_bits(circuit, 3000)).last_outcome for circuit in circuits]
    assert all(reading.quiet.shots < 30 for reading in ones)
    tomography = written_tomography("T", [reading.all.hits for reading in ones], 3000)
    assert tomography.all.fidelity == pytest.approx(0.5, abs=0.03)


def test_the_fidelitys_interval_covers_the_truth_95_times_in_100():
    rng, truth = np.random.default_rng(1), 0.8 * np.array(bloch(2.3, -0.6))
    covered = 0
    for ones in rng.binomial(400, (1 - truth) / 2, (1000, 3)).tolist():
        low, high = written_tomography("2.3,-0.6", ones, 400).all.interval
        covered += low < 0.9 < high
    assert 930 < covered < 970


def test_an_injection_has_surest_shots_and_its_import_says_that_the_state_is_a_stand_in(cli):
    printed = cli("run inject --backend grid:5x5 --shots 200 --keep 0.5 --out job --json").json
    assert (printed["warnings"], printed["kept"]["share"]) == ([], 0.5)
    cli("export job --out files")
    imported = cli("import files/inject-T-X.b8 --circuit files/inject-T-X.stim --json").json
    assert "stand-in-state" in [warning["kind"] for warning in imported["warnings"]]


def test_an_outcome_that_the_state_decides_is_no_failure():
    program = Program("I[state=pi/2,0.3] 0\nR 1\nI 0 1\nM 0 1")
    (circuit,) = hwqec.run(program, "grid:12x10", noise="none", shots=200, seed=1).circuits
    assert (circuit.failures, circuit.raw_failures, 70 < circuit.outcomes.decoded["10"] < 130) == (0, 0, True)
