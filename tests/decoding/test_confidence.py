from dataclasses import replace

import pytest

import hwqec
from hwqec.device.model import Gate
from tests.helpers import SMALL_GRID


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
    assert "Failures among the kept shots" in cli("replay job --keep 0.9").out
    cli("replay job --keep 50").refused("fraction")
    cli("replay job --decoder soft").refused("IQ points")


@pytest.mark.parametrize("decoder", ["matching", "correlated"])
def test_the_confident_shots_are_chosen_with_the_repeated_readouts_in_view(decoder):
    deaf = replace(
        SMALL_GRID, qubits=tuple(replace(q, gates={**q.gates, "measure": Gate(0.1, 2.4e-6)}) for q in SMALL_GRID.qubits)
    )
    job = hwqec.run("memory", deaf, basis="Z", rounds=1, readout_repeats=3, shots=6000, seed=1).job
    matched, summed = (hwqec.replay(job, decoder=name, keep=0.8).circuits[0] for name in (decoder, "best"))
    assert matched.kept.rate.hits <= 1.3 * summed.kept.rate.hits + 3
    assert matched.failures <= 1.1 * summed.failures
