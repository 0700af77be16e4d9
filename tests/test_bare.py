"""The unencoded reference, and the verdict against it."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import stim

import hwqec
from hwqec import Program, plots
from hwqec.scoring.comparison import Comparison
from hwqec.scoring.counts import Counts
from tests.helpers import ROOT, sampled, sampler_result, written_result

SMALL = {"backend": "grid:8x8", "distance": 2, "bare": True}


def bare_of(plan):
    return [circuit for circuit in plan.circuits if circuit.is_bare]


@pytest.mark.parametrize(
    ("name", "gates"), [("memory", 0), ("zz", 2), ("bell", 1), ("ghz", 2), ("teleport", 1), ("cnot", 1), ("inject", 0)]
)
def test_each_entry_has_the_plainest_circuit_that_does_its_job(name, gates):
    result = hwqec.run(name, noise="none", shots=600, seed=1, **SMALL)
    assert [own.name for own in result.bare.circuits] == [f"bare-{own.name}" for own in result.circuits]
    assert result.bare.merit.all.value == pytest.approx(1, abs=0.04 * (name == "inject"))
    assert result.bare.truth_tables == result.truth_tables
    for circuit in [circuit for circuit in hwqec.Job.open(result).circuits() if circuit.is_bare]:
        assert sum(operation.name == "cz" for operation in circuit.timed.operations) == gates
        assert set(Counter(circuit.timed.measured_qubits).values()) == {2}


def test_a_bare_memory_waits_as_long_as_the_patch_with_its_pulses():
    encoded, _, bare, _ = hwqec.build("memory", rounds=5, **SMALL).circuits
    second_reading = hwqec.load_device("grid:8x8").duration("measure", (0,))
    assert bare.timed.seconds - second_reading == pytest.approx(encoded.timed.seconds, rel=0.01)
    assert sum(operation.decouples for operation in bare.timed.operations) == 10


PROGRAMS = {
    "feedback": "RX 0 1\nMZZ 0 1\nCX rec[-1] 1\nI 0\nCX 1 2\nY 2\nMR 1\nCX rec[-1] 0\nCX 0 1\nM 0 !1 2",
    "a triangle, which needs a swap": "X 0\nRX 1\nCX 0 2\nCX 1 2\nI 0 1 2\nCX 1 0\nMPP Z0*Z1*Z2\nM 0 1 2",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_is_its_own_bare_circuit_and_loses_no_gate(name):
    text = PROGRAMS[name]
    result = hwqec.run(Program(text), "grid:20x20", distance=2, rounds="0,1,0", bare=True, noise="none", shots=200)
    truth = {"".join("01"[int(bit)] for bit in shot) for shot in stim.Circuit(text).compile_sampler().sample(200)}
    assert {bits for bits, count in result.bare[0].outcomes.raw.items() if count} == truth
    gates = sum(operation.name == "cz" for operation in hwqec.Job.open(result).circuits()[1].timed.operations)
    assert gates == 4 if name == "feedback" else gates >= 6 + 3


def test_the_bare_figures_agree_with_aers():
    results = [hwqec.run("bell", noise="uniform:0.05", engine=e, shots=1500, seed=1, **SMALL) for e in ("stim", "aer")]
    by_stim, by_aer = (result.bare.merit for result in results)
    for one, other in ((by_stim.all, by_aer.all), (by_stim.quiet, by_aer.quiet)):
        assert abs(one.value - other.value) < 1.5 * (one.interval[1] - one.interval[0])
    assert by_aer.quiet_share == pytest.approx((0.95**2 + 0.05**2) ** 2, abs=0.03)


def test_bare_qubits_take_the_best_coupler_and_avoid_what_is_excluded():
    miami = hwqec.load_device("fake_miami")
    layout = hwqec.build("bell", miami, distance=2).layout

    def error(pair):
        return miami.error("cz", pair) + sum(miami.error("measure", (qubit,)) for qubit in pair)

    (best,) = bare_of(hwqec.build("bell", miami, layout=layout, bare=True))[0].timed.couplers
    assert error(best) < 1.1 * min(map(error, miami.all_couplers))
    assert best[0] not in bare_of(hwqec.build("bell", miami, distance=2, bare=True, exclude=best[0]))[0].timed.qubits


def test_a_side_has_won_only_if_the_interval_of_the_difference_excludes_0():
    def scores(failures, quiet_failures):
        counts = {"all": [Counts(1000, 1000, failures)], "quiet": [Counts(1000, 1000, quiet_failures)]}
        return written_result("memory", [("0", "Z")], **counts).scores

    comparison = Comparison.of(scores(500, 15), scores(40, 12))
    assert (comparison.all.one_reading.encoding, comparison.quiet.one_reading.encoding) == ("lost", "won")
    assert comparison.quiet.two_readings.encoding == "cannot be told"


def test_a_chip_that_does_nothing_wins_nothing(cli):
    plan = hwqec.build("bell", **SMALL)
    tables = sampled(plan, 2000, scale=1)
    lazy = plan.decode(sampler_result([np.zeros_like(table) for table in tables[:2]] + tables[2:]))
    assert (lazy.quiet.fidelity_bound, lazy.comparison.quiet.one_reading.encoding) == (1, "cannot be told")
    assert "Against bare qubits: NO CLAIM" in cli("replay", lazy.job).out


def test_a_job_with_bare_circuits_is_priced_pooled_fitted_and_plotted(cli):
    with_bare, without = (hwqec.preview("bell", **SMALL | {"bare": bare}) for bare in (True, False))
    assert (with_bare.executions, len(with_bare.to_json()["circuits"])) == (2 * without.executions, 2)
    assert with_bare.qpu_seconds > 1.8 * without.qpu_seconds
    jobs = [hwqec.run("bell", shots=3000, seed=seed, **SMALL) for seed in (1, 2)]
    assert (hwqec.replay(jobs).bare[0].shots, hwqec.fit(jobs[0]).shots) == (6000, 6000)
    assert "encoding won against one bare reading" in cli("replay", jobs[0].job).out
    ax = plots.plot_kept(jobs[0])
    levels = {line.get_label(): line.get_ydata()[0] for line in ax.lines}
    assert (ax.get_ylabel(), levels["bare, one reading"]) == ("fidelity bound", jobs[0].bare.fidelity_bound)


def test_iq_points_are_calibrated_for_the_bare_qubits_too():
    assert hwqec.run("bell", soft=True, decoder="matching", shots=500, seed=1, **SMALL).bare.fidelity_bound > 0.85


def test_only_a_job_with_bare_circuits_takes_version_3_and_that_opens_as_it_was_saved(cli):
    assert hwqec.Job.open(hwqec.run("memory", "grid:5x5", shots=1)).format_version == 2
    fixture = ROOT / "tests" / "fixtures" / "job-v3"
    result = hwqec.replay(fixture)
    assert (hwqec.Job.open(fixture).format_version, len(result.circuits)) == (3, 1)
    bits = np.fromfile(fixture / "bits" / "bare-memory-0-Z.b8", np.uint8)
    assert (result.bare[0].failures, result.bare[0].quiet.shots) == (sum(bits & 1), sum((bits == 0) | (bits == 3)))
    Path("mine.stim").write_text("H 0\nM 0")
    cli("run --circuit mine.stim --bare").refused("--bare only goes with")
