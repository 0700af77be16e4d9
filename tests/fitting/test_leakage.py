import re

import numpy as np
import pytest

import hwqec
from hwqec.circuits.leakage import Leakage
from hwqec.circuits.noise import CalibratedNoise
from hwqec.fitting.leakage import LeakageEvidence, leakage_from
from hwqec.report.pages import fit_page
from hwqec.runners.sampling import sample_events

MEMORY = {"rounds": 10, "basis": "Z"}


@pytest.fixture(scope="module")
def plan():
    return hwqec.build("memory", "grid:5x5", **MEMORY)


def leakage_found(plan, **noise):
    (circuit,) = plan.circuits
    shots = sample_events(circuit.under(CalibratedNoise(plan.device, **noise)), 30_000, np.random.SeedSequence(3))
    events = (events for events, _ in shots)
    return leakage_from([LeakageEvidence.of(circuit, events, range(circuit.noisy.num_detectors))])


@pytest.mark.parametrize("factor", [0.4, 2.5])
def test_a_known_leakage_is_found_within_its_interval(plan, factor):
    low, high = leakage_found(plan, leakage=Leakage().times(factor)).interval
    assert low < factor * Leakage.in_cz < high < 1.6 * low


@pytest.mark.parametrize("unevenness", [0, 0.5])
def test_no_leakage_is_found_in_shots_without_even_if_some_are_bad_throughout(plan, unevenness):
    found = leakage_found(plan, unevenness=unevenness)
    assert found.value == 0 < found.interval[1] < Leakage.in_cz / 5


def test_a_fit_reports_leakage_and_gives_decay_as_times():
    fit = hwqec.fit(hwqec.run("memory", "grid:5x5", **MEMORY, noise="leaky", shots=10_000, seed=1))
    low, high = fit.to_json()["leakage_interval"]
    assert low < Leakage.in_cz < high
    table, *lines = fit_page(fit)
    assert any("A qubit leaks in" in line.text for line in lines)
    _, qubit, calibrated, fitted, _ = next(row for row in table.rows if row[0] == "T2")
    assert calibrated == f"{1e6 * hwqec.load_device('grid:5x5').t2(int(qubit)):.0f} us"
    value, low, high = map(float, re.findall(r"[\d.]+", fitted))
    assert low < value < high
    assert value == pytest.approx(1e6 * fit.device.t2(int(qubit)), rel=0.01)


def test_a_short_circuit_says_that_it_cannot_show_leakage():
    fit = hwqec.fit(hwqec.run("memory", "grid:5x5", rounds=2, basis="Z", shots=500, seed=1))
    assert fit.to_json()["leakage"] is None
    assert any("too few rounds" in line.text for line in fit_page(fit)[1:])
