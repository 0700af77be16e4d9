import itertools
from dataclasses import replace

import numpy as np
import pytest
import stim

import hwqec
from hwqec.circuits.faults import FaultModel
from hwqec.decoding.exact import Sweep
from hwqec.decoding.gaps import Gaps
from hwqec.decoding.graph import Graph
from hwqec.importing.results.recognise import read_result
from tests.helpers import SMALL_GRID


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
    gaps = Gaps(graph).of(weights, events, graph.match(weights, events))[:, 0]
    for shot in range(20):
        costs = [(subsets @ weights)[(fired == events[shot]).all(axis=1) & (flipped == side)] for side in (0, 1)]
        ratio = np.log(np.exp(-costs[1]).sum() / np.exp(-costs[0]).sum())
        assert (flips[shot, 0], odds[shot]) == (ratio > 0, pytest.approx(abs(ratio), abs=1e-4))
        assert gaps[shot] == pytest.approx(abs(costs[1].min() - costs[0].min()), abs=1e-4)


def test_best_learns_a_fault_that_the_calibration_does_not_show():
    truth = replace(
        SMALL_GRID,
        qubits=tuple(replace(q, t2=15e-6 if i in (6, 12) else q.t2) for i, q in enumerate(SMALL_GRID.qubits)),
    )
    ran = hwqec.run("memory", truth, basis="X", shots=6000, seed=1, bridges=False)
    hwqec.export(ran.job, "files")
    stim.Circuit.from_file("files/memory-p-X.stim").without_noise().to_file("bare.stim")
    job = hwqec.import_result("files/memory-p-X.b8", circuit="bare.stim", backend=SMALL_GRID).job
    plain, best = (hwqec.replay(job, decoder=name).circuits[0].failures for name in ("matching", "best"))
    assert best < 0.9 * plain
    assert best < 1.1 * ran.circuits[0].failures


@pytest.mark.parametrize("shots", [100, 1000])
def test_with_few_shots_best_is_no_worse_than_the_default(data, shots):
    for default in (miami(data, "d3_r10_0402", shots), hwqec.run("memory", SMALL_GRID, basis="Z", shots=shots, seed=1)):
        assert hwqec.replay(default.job, decoder="best").circuits[0].error_rate <= default.circuits[0].interval[1]


def test_best_beats_plain_matching_on_real_shots(data):
    default = miami(data, "d3_r10_0423", 10_000)
    assert hwqec.replay(default.job, decoder="best").circuits[0].error_rate <= 0.93 * 0.1646
