import math
from dataclasses import replace

import numpy as np
import pytest

import hwqec
from hwqec.base.bits import unpack
from hwqec.circuits.leakage import Leakage
from hwqec.circuits.noise import CalibratedNoise, Noiseless, leaky_noise, with_effects
from hwqec.circuits.schedule import Operation, Schedule
from hwqec.circuits.to_stim import _spell
from hwqec.runners.leaks import sample_leaks
from hwqec.runners.sampling import sample_events, sample_measurements
from tests.helpers import RESETTING_GRID, kinds

SHOTS = 60_000
SEED = np.random.SeedSequence(1)
STRONG = Leakage(at_start=0.02, in_cz=0.002, spread=0.1, lifetime=10e-6)
MICROSECOND = 1000


def summary(events, flips):
    """Give statistics of single shots: each detector, each observable, and two that show events come in bursts."""
    count = events.sum(axis=1)
    return np.column_stack([events, flips, count == 0, count > 3 * count.mean().round()])


def sigmas_apart(one, other):
    return np.abs(one.mean(axis=0) - other.mean(axis=0)) / np.sqrt(
        (one.var(axis=0) + other.var(axis=0)) / SHOTS + 1e-12
    )


def ours(circuit, noise):
    events, flips = map(np.vstack, zip(*sample_events(circuit.under(noise), SHOTS, SEED), strict=True))
    return summary(unpack(events, circuit.noisy.num_detectors), unpack(flips, circuit.noisy.num_observables))


def by_deltakit(circuit, noise):
    """Run the model in deltakit-stim, which scrambles a qubit only as it leaks. A spare qubit does that again."""
    deltakit_stim = pytest.importorskip("deltakit_stim")
    schedule, leakage, spare = circuit.timed, noise.leakage, circuit.timed.width
    lines = [f"LEAKAGE({leakage.at_start}) {qubit}" for qubit in schedule.qubits]
    for operation, effect in with_effects(schedule, noise):
        line = _spell(operation, effect, resets_conditionally=False)
        if operation.name == "cz":
            line = line.replace("CZ", f"CZ({leakage.spread},{leakage.spread},0,0)")
            line += "\nLEAKAGE({}) {} {}".format(leakage.in_cz, *operation.qubits)
        lines.append(line)
        for qubit in operation.qubits if operation.ticks else ():
            back = -math.expm1(-operation.ticks * schedule.dt / leakage.lifetime)
            lines += [f"CZ(1,1,0,0) {qubit} {spare} {qubit} {spare}", f"R {spare}", f"RELAX({back}) {qubit}"]
    bits = deltakit_stim.Circuit("\n".join(lines)).compile_sampler(seed=2).sample(SHOTS)
    return summary(*circuit.noisy.compile_m2d_converter().convert(measurements=bits, separate_observables=True))


def readings(operations, leakage):
    schedule = Schedule(tuple(operations), (), (), 2, 1e-9)
    return unpack(np.ascontiguousarray(sample_leaks(schedule, leakage, SHOTS, np.random.default_rng(1)).flips), 3)


@pytest.mark.parametrize(
    ("name", "backend", "options"),
    [
        ("memory", "fake_miami", {"rounds": 6, "basis": "X"}),
        ("cnot", "fake_miami", {"distance": 2, "state": "00"}),
        ("memory", RESETTING_GRID, {"rounds": 4, "basis": "Z", "reset": "real"}),
    ],
)
def test_the_sampler_agrees_with_deltakit_stim_and_would_not_with_other_figures(name, backend, options):
    plan = hwqec.build(name, backend, **options)
    circuit, noise = plan.circuits[0], CalibratedNoise(plan.device, leakage=STRONG)
    theirs = by_deltakit(circuit, noise)
    assert sigmas_apart(ours(circuit, noise), theirs).max() < 4
    assert sigmas_apart(ours(circuit, replace(noise, leakage=STRONG.times(1.5))), theirs).max() > 6


def test_without_leaks_the_sampler_agrees_with_stim():
    plan = hwqec.build("bell", "grid:6x6", distance=2, basis="Z")
    (circuit,) = plan.circuits
    theirs = summary(*circuit.noisy.compile_detector_sampler(seed=2).sample(SHOTS, separate_observables=True))
    assert sigmas_apart(ours(circuit, CalibratedNoise(plan.device, leakage=Leakage(0, 0))), theirs).max() < 4


@pytest.mark.parametrize("lifetimes", [0, 1, 10])
def test_a_leaked_qubit_reads_as_one_random_bit_until_it_comes_back(lifetimes):
    read, wait = Operation("measure", (0,)), Operation("delay", (0,), lifetimes * 50 * MICROSECOND)
    first, second, third = readings([read, wait, read, read], Leakage(at_start=1)).T
    assert first.mean() == pytest.approx(0.5, abs=0.01)
    assert (first != second).mean() == pytest.approx(-math.expm1(-lifetimes) / 2, abs=0.01)
    assert (second == third).all()


@pytest.mark.parametrize(("before", "wrong"), [([], 0.5), ([Operation("reset", (qubit,)) for qubit in (0, 1)], 0)])
def test_a_real_reset_ends_a_leak(before, wrong):
    operations = [*before, Operation("cz", (0, 1)), *(Operation("measure", (qubit,)) for qubit in (0, 1, 1))]
    assert readings(operations, Leakage(at_start=1, in_cz=0)).mean() == pytest.approx(wrong, abs=0.01)


def test_leaky_noise_fires_more_round_by_round_and_keeps_the_calibrations_weights():
    asked = {"rounds": 12, "basis": "Z", "shots": 10_000, "seed": 1}
    leaky, calibrated = (hwqec.run("memory", "grid:5x5", noise=noise, **asked) for noise in ("leaky", "calibrated"))

    def rise(result):
        firing = hwqec.analyse(result).circuits[0].tally.events
        return firing[-28:-12].mean() / firing[12:28].mean()

    assert rise(leaky) > 1.05 > rise(calibrated) > 0.95
    assert hwqec.Job.open(leaky).circuits()[0].noisy == hwqec.Job.open(calibrated).circuits()[0].noisy


def test_a_scale_multiplies_every_rate_and_no_lifetime():
    once, twice = (leaky_noise(hwqec.load_device("grid:2x2"), scale) for scale in (1, 2))
    assert (twice.leakage.in_cz, twice.leakage.lifetime) == (2 * once.leakage.in_cz, once.leakage.lifetime)
    (single,), (double,) = (noise.effect(Operation("cz", (0, 1)), 1e-9).channels for noise in (once, twice))
    assert double.probabilities[0] == pytest.approx(2 * single.probabilities[0])


def test_aer_refuses_leaky_noise(cli):
    cli("run memory --backend grid:5x5 --distance 2 --noise leaky --engine aer").refused("Aer", "leak")


def test_a_sweep_takes_leaky_noise_and_its_scale():
    curves = hwqec.sweep("memory", "grid:5x5", rounds=3, basis="Z", noise="leaky:0.5,2", max_shots=3000, workers=1)
    weak, strong = curves.points
    assert (weak.labels["p"], strong.labels["p"]) == (0.5, 2)
    assert weak.rate.interval[1] < strong.rate.interval[0]


def test_a_comparison_under_leaky_noise_says_that_its_bare_side_is_untested():
    for noise in ("leaky", "calibrated"):
        result = hwqec.run("bell", "grid:6x6", distance=2, bare=True, shots=200, noise=noise, seed=1)
        assert ("untested-on-bare" in kinds(result.warnings)) == (noise == "leaky")


@pytest.mark.parametrize(("rep_delay", "costs"), [("1ms", True), ("4ms", False)])
def test_a_short_rep_delay_leaves_qubits_in_one(rep_delay, costs):
    asked = {"distance": 2, "rounds": 2, "basis": "Z", "shots": 4000, "seed": 1}
    usual, given = hwqec.run("memory", **asked), hwqec.run("memory", **asked, rep_delay=rep_delay)
    assert given.quiet.share < 0.9 * usual.quiet.share if costs else given.quiet.share == usual.quiet.share


def test_the_share_left_in_one_follows_from_t1():
    device = hwqec.load_device()
    schedule = Schedule((Operation("measure", (5,)),), (), (), 6, device.dt)
    perfect_readout = CalibratedNoise(device, scale=1e-6, rep_delay=device.t1(5))
    (bits,) = sample_measurements(schedule, perfect_readout, SHOTS, SEED)
    assert bits.mean() == pytest.approx(math.exp(-1) / 2, abs=0.01)
    assert not next(sample_measurements(schedule, Noiseless(), SHOTS, SEED)).any()


def test_a_chip_that_misreads_less_and_errs_more_than_calibrated_has_no_outliers():
    readings = {"ancilla_readings": 2, "readout_repeats": 3}
    result = hwqec.run("bell", "grid:6x6", distance=2, basis="Z", noise="leaky", shots=10_000, seed=1, **readings)
    assert "outlier" not in [notice.kind for notice in result.warnings]
