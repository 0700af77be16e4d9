import numpy as np
import pytest

import hwqec
from hwqec.scoring.counts import FAILURES, Counts
from hwqec.scoring.packs import Squares
from tests.helpers import kinds, sampler_result

PACK, EXECUTIONS = 10, 600
MEMORY = {"distance": 2, "rounds": 2, "basis": "Z", "pack": PACK}


@pytest.fixture(scope="module")
def plan():
    return hwqec.build("memory", "grid:4x4", **MEMORY)


def decoded(plan, chance_of_flipping, seed=1):
    """Decode honest shots, in which a logical flip that no detector sees is added with a chance for each shot."""
    (circuit,), rng = plan.circuits, np.random.default_rng(seed)
    bits = circuit.noisy.compile_sampler(seed=seed).sample(PACK * EXECUTIONS)
    is_flipped = (rng.random((EXECUTIONS, PACK)) < chance_of_flipping).ravel()
    readouts = [
        record for record, qubit in enumerate(circuit.timed.measured_qubits) if qubit in plan.layout.data_qubits
    ]
    convert = circuit.noisy.compile_m2d_converter().convert
    for pair in ([one, other] for one in readouts[-4:] for other in readouts[-4:] if one < other):
        flipped = bits.copy()
        flipped[np.ix_(is_flipped, pair)] ^= True
        (events, flips), (before, unflipped) = (
            convert(measurements=table, separate_observables=True) for table in (flipped, bits)
        )
        if (events == before).all() and ((flips != unflipped)[:, 0] == is_flipped).all():
            return plan.decode(sampler_result([flipped.reshape(EXECUTIONS, -1)]), decoder="matching")
    raise AssertionError("no two data qubits make a logical flip")


@pytest.mark.parametrize(
    ("chances", "degrades"),
    [([0] + [0.04] * 9, True), (np.linspace(0, 0.04, PACK), True), (0.02, False), (np.linspace(0.04, 0, PACK), False)],
)
def test_pack_degrades_comes_only_for_a_chip_that_gets_worse_along_a_pack(plan, chances, degrades):
    result = decoded(plan, np.array(chances))
    assert ("pack-degrades" in kinds(result.warnings)) == degrades
    assert sum(place["shots"] for place in result.to_json()["pack"]["by_place"]) == result.circuits[0].quiet.shots


def test_shots_that_fail_by_the_execution_get_a_wider_interval_and_no_drift(plan):
    together = np.random.default_rng(1).random((EXECUTIONS, 1)) < 0.1
    results = [decoded(plan, chance) for chance in (0.1, together)]
    narrow, wide = (np.ptp(result.circuits[0].quiet.interval) for result in results)
    assert 2 < wide / narrow < PACK**0.5 * 1.2
    assert "drift" not in kinds(results[1].warnings)


def test_the_interval_covers_where_a_binomial_one_would_not():
    rng, covered = np.random.default_rng(1), np.zeros(2)
    for _ in range(400):
        failed, kept = (rng.random((300, PACK)) < rng.beta(0.3, 2.7, (300, 1))).ravel(), rng.random(300 * PACK) < 0.7
        counts = (len(kept), int(kept.sum()), int((failed & kept).sum()))
        intervals = [
            Counts(*counts, squares=squares).interval for squares in ({FAILURES: Squares.of(failed, kept, PACK)}, None)
        ]
        covered += [low < 0.1 < high for low, high in intervals]
    assert covered[0] > 0.92 * 400 > 0.85 * 400 > covered[1]


def test_a_sweep_of_packs_saves_what_its_intervals_need_and_resumes():
    asked = {"experiment": "memory", "backend": "grid:4x4", **MEMORY, "pause": "1us", "noise": "leaky:3", "workers": 1}
    hwqec.sweep(**asked, max_shots=2000, seed=1, out="sweep")
    (point,) = hwqec.sweep(**asked, max_shots=6000, seed=1, out="sweep").points
    assert point.shots == 6000
    assert point.selected("all").dispersion > 1.1


def test_the_plot_has_a_point_for_each_place(plan, memory_result):
    ax = hwqec.plots.plot_pack(decoded(plan, 0.02))
    assert [len(container[0].get_xdata()) for container in ax.containers] == [PACK, PACK]
    with pytest.raises(hwqec.HwqecError, match="not packed"):
        hwqec.plots.plot_pack(memory_result)
