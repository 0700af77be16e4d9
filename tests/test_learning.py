import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim

import hwqec
from hwqec.base.bits import unpack
from hwqec.circuits.faults import FaultModel
from hwqec.decoding.decoders import make_decoder
from hwqec.decoding.exact import Sweep
from hwqec.decoding.graph import Graph
from hwqec.device.model import Gate
from hwqec.importing.results.recognise import read_result
from hwqec.scoring.batches import job_batches
from tests.helpers import agree

GRID = hwqec.load_device("grid:5x5")


def first_batch(result):
    job = hwqec.Job.open(result.job)
    return job.circuits()[0], next(job_batches(job, job.entries[0], job.circuits()[0]))


def miami(data, name, shots):
    """The first shots of a real job, as a job of their own."""
    np.save("shots.npy", read_result(data / "miami" / f"{name}.json").samples[0].joined()[:shots])
    return hwqec.import_result("shots.npy", circuit=data / "miami" / f"{name.rpartition('_')[0]}.stim")


def test_the_sweep_and_the_gap_equal_a_sum_over_every_set_of_edges():
    code = stim.Circuit.generated(
        "repetition_code:memory",
        distance=3,
        rounds=2,
        before_round_data_depolarization=0.1,
        before_measure_flip_probability=0.1,
    )
    graph = Graph(FaultModel.of(code))
    rng = np.random.default_rng(1)
    weights, events = rng.uniform(0.3, 4, len(graph.edges)), rng.random((20, code.num_detectors)) < 0.3
    subsets = np.array(list(itertools.product((0, 1), repeat=len(graph.edges))))
    fired = subsets @ np.array([[d in edge.detectors for d in range(code.num_detectors)] for edge in graph.edges]) % 2
    flipped = subsets @ [edge.observables for edge in graph.edges] % 2
    flips, odds = Sweep(graph).decode(np.tile(np.exp(-weights)[:, None], 20), events)
    gaps = graph.gaps(weights, events, graph.match(weights, events))
    for shot in range(20):
        costs = [(subsets @ weights)[(fired == events[shot]).all(axis=1) & (flipped == side)] for side in (0, 1)]
        ratio = np.log(np.exp(-costs[1]).sum() / np.exp(-costs[0]).sum())
        assert (flips[shot, 0], odds[shot]) == (ratio > 0, pytest.approx(abs(ratio), abs=1e-4))
        assert gaps[shot] == pytest.approx(abs(costs[1].min() - costs[0].min()), abs=1e-4)


def test_best_learns_a_fault_that_the_calibration_does_not_show():
    truth = replace(
        GRID, qubits=tuple(replace(q, t2=15e-6 if i in (6, 12) else q.t2) for i, q in enumerate(GRID.qubits))
    )
    ran = hwqec.run("memory", truth, basis="X", shots=6000, seed=1, bridges=False)
    hwqec.export(ran.job, "files")
    stim.Circuit.from_file("files/memory-p-X.stim").without_noise().to_file("bare.stim")
    job = hwqec.import_result("files/memory-p-X.b8", circuit="bare.stim", backend=GRID).job
    plain, best = (hwqec.replay(job, decoder=name).circuits[0].failures for name in ("matching", "best"))
    assert best < 0.9 * plain
    assert best < 1.1 * ran.circuits[0].failures


@pytest.mark.parametrize("shots", [100, 1000])
def test_with_few_shots_best_is_no_worse_than_the_default(data, shots):
    for default in (miami(data, "d3_r10_0402", shots), hwqec.run("memory", GRID, basis="Z", shots=shots, seed=1)):
        assert hwqec.replay(default.job, decoder="best").circuits[0].error_rate <= default.circuits[0].interval[1]


def test_best_beats_plain_matching_on_real_shots(data):
    default = miami(data, "d3_r10_0423", 10_000)
    assert hwqec.replay(default.job, decoder="best").circuits[0].error_rate <= 0.93 * 0.1646


@pytest.mark.parametrize("decoder", ["auto", "matching", "correlated", "uniform", "best", "tesseract"])
def test_with_coin_flips_for_outcomes_every_decoder_scores_chance(decoder):
    ran = hwqec.run("memory", GRID, basis="Z", rounds=3, shots=1500, seed=1)
    circuit, batch = first_batch(ran)
    bits = unpack(batch.measurements, circuit.noisy.num_measurements)
    # X on all nine data qubits is a logical X: it flips the outcome and no detector.
    bits[:, -9:] ^= np.random.default_rng(1).random((1500, 1)) < 0.5
    np.save("flipped.npy", bits)
    circuit.noisy.to_file("c.stim")
    (coins,) = hwqec.import_result("flipped.npy", circuit="c.stim", decoder=decoder).circuits
    assert coins.detection_fraction == ran.circuits[0].detection_fraction
    assert agree(coins.error_rate, 1500, 0.5, 10**9)
    assert hwqec.replay(ran.job, decoder=decoder).circuits[0].error_rate < 0.06


@pytest.mark.parametrize(
    ("experiment", "decoder"), [("memory", "auto"), ("memory", "best"), ("zz", "matching"), ("zz", "best")]
)
def test_the_confident_half_fails_less_and_all_shots_are_still_reported(cli, experiment, decoder):
    command = (
        f"run {experiment} --backend grid:9x9 --basis Z --shots 700 --seed 1 --keep 0.5 --decoder {decoder} --json"
    )
    (circuit,) = cli(command).json["circuits"]
    assert (circuit["shots"], circuit["kept"]["shots"], circuit["kept"]["share"]) == (700, 350, 0.5)
    assert circuit["kept"]["error_rate"] < circuit["error_rate"] / 3


def test_keeping_everything_changes_nothing_and_nonsense_is_refused(cli):
    (circuit,) = cli("run memory --backend grid:5x5 --basis Z --shots 500 --keep 1 --out job --json").json["circuits"]
    assert circuit["kept"]["failures"] == circuit["failures"]
    assert "share kept" in cli("replay job --keep 0.9").out
    cli("replay job --keep 50").refused("fraction")
    cli("replay job --decoder soft").refused("IQ points")


@pytest.mark.parametrize("decoder", ["auto", "matching", "best"])
def test_reading_the_data_three_times_pays(decoder):
    once, thrice = (
        hwqec.run("memory", GRID, basis="X", rounds=1, readout_repeats=n, shots=30_000, seed=1, decoder=decoder)
        for n in (1, 3)
    )
    assert (thrice.warnings, thrice.circuits[0].distance) == ((), 3)
    assert thrice.circuits[0].interval[1] < once.circuits[0].interval[0]
    assert first_batch(thrice)[0].noisy.missing_detectors().num_detectors == 0


def test_heralds_and_repeated_readouts_do_not_dilute_the_firing():
    plain, repeated = (
        hwqec.run("memory", GRID, basis="Z", rounds=2, readout_repeats=n, shots=20_000, seed=1, out=f"job{n}")
        for n in (1, 9)
    )
    assert repeated.circuits[0].detection_fraction == pytest.approx(plain.circuits[0].detection_fraction, rel=0.03)
    hwqec.export("job9", "files")
    untagged = Path("files/memory-0-Z.stim")
    untagged.write_text(str(stim.Circuit.from_file(untagged).without_tags()))
    (theirs,) = hwqec.import_result("files/memory-0-Z.b8", circuit=untagged).circuits
    assert theirs.detection_fraction == repeated.circuits[0].detection_fraction


@pytest.mark.parametrize("decoder", ["matching", "correlated"])
def test_the_confident_shots_are_chosen_with_the_repeated_readouts_in_view(decoder):
    deaf = replace(GRID, qubits=tuple(replace(q, gates={**q.gates, "measure": Gate(0.1, 2.4e-6)}) for q in GRID.qubits))
    job = hwqec.run("memory", deaf, basis="Z", rounds=1, readout_repeats=3, shots=6000, seed=1).job
    matched, summed = (hwqec.replay(job, decoder=name, keep=0.8).circuits[0] for name in (decoder, "best"))
    assert matched.kept.rate.hits <= 1.3 * summed.kept.rate.hits + 3
    assert matched.failures <= 1.1 * summed.failures


def test_the_bell_state_with_repeated_readout_meets_its_target():
    assert hwqec.run("bell", rounds="0,5,0", readout_repeats=3, seed=1).fidelity_bound >= 0.86


@pytest.mark.parametrize("decoder", ["matching", "best"])
def test_what_the_herald_read_is_used(decoder):
    deaf = replace(
        GRID, qubits=tuple(replace(q, gates={**q.gates, "measure": Gate(0.06, 2.4e-6)}) for q in GRID.qubits)
    )
    circuit, batch = first_batch(hwqec.run("memory", deaf, basis="Z", rounds=2, herald=True, shots=20_000, seed=1))
    decoding = make_decoder(decoder, circuit, batch.evidence)[1]
    blinded = replace(batch.evidence, events=batch.evidence.events.copy())
    blinded.events[:, :2] = 0  # sixteen of the seventeen heralds
    seeing, blind = ((decoding.decode(e, gaps=False).flips != batch.flips).sum() for e in (batch.evidence, blinded))
    assert seeing < 0.9 * blind


def test_herald_and_repeats_run_without_a_fault_on_aer():
    options = {"herald": True, "readout_repeats": 2, "engine": "aer", "noise": "none", "shots": 10, "rounds": "1,1,1"}
    result = hwqec.run("bell", "grid:9x9", form="conventional", **options)
    assert [(circuit.detection_fraction, circuit.raw_failures) for circuit in result.circuits] == [(0, 0)] * 2


def test_soft_decoding_beats_hard_decoding_of_the_same_shots():
    soft = hwqec.run("memory", GRID, basis="Z", soft=True, shots=20_000, seed=1)
    (hard,) = hwqec.replay(soft.job, decoder="correlated").circuits
    (bits_only,) = hwqec.run("memory", GRID, basis="Z", shots=20_000, seed=1).circuits
    assert soft.circuits[0].decoder == "soft"
    assert soft.circuits[0].interval[1] < hard.interval[0]
    assert hard.detection_fraction == pytest.approx(bits_only.detection_fraction, rel=0.02)
    assert {"memory-0-Z.c64", "memory-0-Z.b8"} <= {path.name for path in hwqec.export(soft.job, "files")}
