import hwqec
from hwqec.scoring.counts import Counts
from tests.example_circuits import NAMED_PROGRAMS


def test_counts_add():
    total = Counts(10, 4, 1, {"0": 3, "1": 1}) + Counts(30, 6, 2, {"0": 6, "1": 0})
    assert (total.share, total.error_rate, total.outcomes) == (0.25, 0.3, {"0": 9, "1": 1})
    assert (Counts(5, 5, None) + Counts(5, 5, None)).failures is None


def test_only_accepted_shots_count_before_and_after_decoding():
    program = hwqec.Program(NAMED_PROGRAMS["turned back"])
    (circuit,) = hwqec.run(program, "grid:12x12", distance=2, shots=1000, seed=1).circuits
    assert 400 < circuit.accepted_shots < 600
    assert sum(circuit.outcomes.raw.values()) == sum(circuit.outcomes.decoded.values()) == circuit.accepted_shots
    assert circuit.raw_failures == circuit.outcomes.raw["001"] + sum(
        circuit.outcomes.raw[f"{m}1"] for m in ("01", "10", "11")
    )
