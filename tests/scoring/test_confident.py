import itertools

import numpy as np
import pytest
import stim

import hwqec
from hwqec.base.bits import pack
from hwqec.circuits.faults import FaultModel
from hwqec.decoding.gaps import ModelGaps
from tests.helpers import kinds, sampler_result

SWAP = hwqec.Program("X 0\nCX 0 1\nCX 1 0\nCX 0 1\nM 0 1")
BELL = {"experiment": "bell", "distance": 2, "shots": 4000, "seed": 1}
RING = [(0, 1, 0.01, 1), (1, 2, 0.05, 0), (2, 3, 0.02, 0), (3, 0, 0.1, 0), (0, None, 0.03, 0), (2, None, 0.04, 0)]
LINE = [(0, None, 0.01, 1), (0, 1, 0.05, 0), (1, 2, 0.02, 0), (2, 3, 0.1, 0), (3, None, 0.03, 0), (1, 3, 0.01, 0)]


def model_of(edges):
    """Give each edge a qubit whose flip fires its detectors, and flips the observable if its last entry says so."""
    lines = [f"X_ERROR({chance}) {qubit}\nM {qubit}" for qubit, (_, _, chance, _) in enumerate(edges)]
    for detector in range(4):
        lines.append("DETECTOR " + " ".join(f"rec[{i - 6}]" for i, edge in enumerate(edges) if detector in edge[:2]))
    lines.append("OBSERVABLE_INCLUDE(0) " + " ".join(f"rec[{i - 6}]" for i, edge in enumerate(edges) if edge[3]))
    return FaultModel.of(stim.Circuit("\n".join(lines)))


def log_odds_by_counting(edges, combine):
    weights = {}
    for struck in itertools.product([0, 1], repeat=len(edges)):
        chosen = list(itertools.compress(edges, struck))
        events = tuple(sum(detector in edge[:2] for edge in chosen) % 2 for detector in range(4))
        odds = np.prod([chance / (1 - chance) for _, _, chance, _ in chosen])
        weights.setdefault(events, ([], []))[sum(edge[3] for edge in chosen) % 2].append(odds)
    return np.array(list(weights), bool), np.log([combine(right) / combine(wrong) for right, wrong in weights.values()])


@pytest.mark.parametrize(("edges", "combine"), [(LINE, max), (RING, sum)])
def test_gaps_are_those_of_counting_every_set_of_faults(edges, combine):
    events, truth = log_odds_by_counting(edges, combine)
    gaps = ModelGaps(model_of(edges)).of(pack(events), np.zeros((len(events), 1), np.uint8))
    assert gaps[:, 0] == pytest.approx(truth, abs=1e-3)


def test_a_wide_graph_that_is_cut_open_gives_the_lightest_matching_of_each_kind(monkeypatch):
    monkeypatch.setattr("hwqec.decoding.exact._WIDEST", 1)
    events, truth = log_odds_by_counting(RING, max)
    gaps = ModelGaps(model_of(RING)).of(pack(events), np.zeros((len(events), 1), np.uint8))
    assert gaps[:, 0] == pytest.approx(truth, abs=1e-3)


def test_the_confident_shots_of_a_deep_circuit_fail_about_as_seldom_as_their_odds_say():
    program = hwqec.Program("H 0 1\nREPEAT 3 {\nCX 0 1\n}\nH 0 1\nM 0 1")
    readings = {"ancilla_readings": 2, "readout_repeats": 2}
    (circuit,) = hwqec.run(program, distance=2, literal=True, shots=10_000, seed=1, **readings).circuits
    assert circuit.confident.shots > 100
    assert circuit.confident.error_rate < 0.04


def test_confident_shots_lie_between_quiet_and_all_and_max_odds_trades_share_for_failures():
    usual = hwqec.run(**BELL)
    strict, lax = (hwqec.replay(usual, max_odds=odds) for odds in (1, 100))
    assert usual.quiet.share <= strict.confident.share < usual.confident.share < lax.confident.share < 1
    assert usual.confident.share > 1.3 * usual.quiet.share
    assert lax.confident.bound.interval[1] < usual.confident.bound.value
    assert all(figure.claim is None for figure in usual.figures if figure.selection == "confident")


def test_a_program_whose_errors_form_loops_has_confident_shots_and_a_surest_tenth():
    result = hwqec.run(SWAP, distance=2, shots=3000, keep=0.1, seed=1)
    (circuit,) = result.circuits
    assert max(circuit.kept.interval[1], circuit.confident.interval[1]) < circuit.error_rate / 3
    assert circuit.confident.shots > 10 * circuit.quiet.shots


def test_on_random_bits_the_confident_shots_fail_at_chance():
    plan, rng = hwqec.build("memory", "grid:4x4", distance=2, rounds=2, basis="Z"), np.random.default_rng(1)
    bits = rng.random((20_000, plan.circuits[0].noisy.num_measurements)) < 0.5
    confident = plan.decode(sampler_result([bits])).circuits[0].confident
    assert confident.shots > 500
    assert confident.interval[0] < 0.5 < confident.interval[1]


def test_distance_three_has_confident_shots_only_when_asked(memory_result):
    assert memory_result.to_json()["confident"] is memory_result.to_json()["circuits"][0]["confident"] is None
    asked = hwqec.replay(memory_result, max_odds=3).circuits[0]
    assert asked.quiet.shots < asked.confident.shots < asked.shots


def test_without_an_observable_every_shot_is_confident():
    result = hwqec.run(hwqec.Program("H 0\nM 0"), "grid:4x4", distance=2, shots=300, seed=1)
    assert result.circuits[0].confident.share == 1


@pytest.mark.parametrize(
    ("subject", "leading"),
    [("bell", "quiet"), ("bell --select confident", "confident"), ("--program p.stim", "confident")],
)
def test_the_text_leads_with_the_selection_and_a_replay_remembers_it(cli, tmp_path, subject, leading):
    (tmp_path / "p.stim").write_text("H 0\nCX 0 1\nM 0 1")
    for printed in (cli(f"run {subject} --distance 2 --backend grid:6x6 --shots 300 --out job"), cli("replay job")):
        assert f", the {leading} " in printed.out.splitlines()[3]
    assert ", the quiet " in cli("replay job --select quiet").out.splitlines()[3]


def test_previews_placements_and_sweeps_have_confident_shots_as_a_run_does():
    asked = {"experiment": "memory", "backend": "grid:4x4", "distance": 2, "basis": "Z", "max_odds": 10}
    ran = hwqec.run(**asked, shots=10_000, seed=1).confident.share
    swept = hwqec.sweep(**asked, max_shots=10_000, workers=1).points[0].to_json()["confident"]["share"]
    others = [hwqec.preview(**asked).confident.share, hwqec.place(**asked).confident.share, swept]
    assert others == pytest.approx([ran] * 3, abs=0.02)


@pytest.mark.parametrize(("flag", "cause"), [("--max-odds 0.5", "at least 1"), ("--select all", "quiet or confident")])
def test_bad_selections_are_refused(cli, flag, cause):
    cli("run bell --distance 2", flag).refused(cause)


def test_a_run_that_keeps_next_to_nothing_is_told_so_before_and_after():
    few, enough = ({"experiment": "bell", "distance": 2, "shots": shots} for shots in (20, 300))
    for call in (hwqec.preview, hwqec.run):
        (notice,) = (notice for notice in call(**few).warnings if notice.kind == "nothing-kept")
        assert "--pack" in notice.message
        assert "nothing-kept" not in kinds(call(**enough).warnings)


def test_a_program_that_is_too_deep_is_not_told_to_use_fewer_patches():
    deep = hwqec.Program("H 0\n" + "CX 0 1\nCX 1 2\nCX 2 0\n" * 3 + "M 0 1 2")
    with pytest.raises(hwqec.HwqecError, match="too deep") as refusal:
        hwqec.place(deep, "grid:7x7", distance=2)
    assert "smaller patches" not in str(refusal.value)
