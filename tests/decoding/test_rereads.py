from dataclasses import replace
from pathlib import Path

import pytest
import stim

import hwqec
from hwqec.decoding.decoders import make_decoder
from hwqec.device.model import Gate
from tests.helpers import SMALL_GRID, first_batch


@pytest.mark.parametrize("decoder", ["auto", "matching", "best"])
def test_reading_the_data_three_times_pays(decoder):
    once, thrice = (
        hwqec.run("memory", SMALL_GRID, basis="X", rounds=1, readout_repeats=n, shots=30_000, seed=1, decoder=decoder)
        for n in (1, 3)
    )
    assert (thrice.warnings, thrice.circuits[0].distance) == ((), 3)
    assert thrice.circuits[0].interval[1] < once.circuits[0].interval[0]
    assert first_batch(thrice)[0].noisy.missing_detectors().num_detectors == 0


def test_heralds_and_repeated_readouts_do_not_dilute_the_firing():
    plain, repeated = (
        hwqec.run("memory", SMALL_GRID, basis="Z", rounds=2, readout_repeats=n, shots=20_000, seed=1, out=f"job{n}")
        for n in (1, 9)
    )
    assert repeated.circuits[0].detection_fraction == pytest.approx(plain.circuits[0].detection_fraction, rel=0.03)
    hwqec.export("job9", "files")
    untagged = Path("files/memory-0-Z.stim")
    untagged.write_text(str(stim.Circuit.from_file(untagged).without_tags()))
    (theirs,) = hwqec.import_result("files/memory-0-Z.b8", circuit=untagged).circuits
    assert theirs.detection_fraction == repeated.circuits[0].detection_fraction


@pytest.mark.parametrize("decoder", ["matching", "best"])
def test_what_the_herald_read_is_used(decoder):
    deaf = replace(
        SMALL_GRID,
        qubits=tuple(replace(q, gates={**q.gates, "measure": Gate(0.06, 2.4e-6)}) for q in SMALL_GRID.qubits),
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
    soft = hwqec.run("memory", SMALL_GRID, basis="Z", soft=True, shots=20_000, seed=1)
    (hard,) = hwqec.replay(soft.job, decoder="correlated").circuits
    (bits_only,) = hwqec.run("memory", SMALL_GRID, basis="Z", shots=20_000, seed=1).circuits
    assert soft.circuits[0].decoder == "soft"
    assert soft.circuits[0].interval[1] < hard.interval[0]
    assert hard.detection_fraction == pytest.approx(bits_only.detection_fraction, rel=0.02)
    assert {"memory-0-Z.c64", "memory-0-Z.b8"} <= {path.name for path in hwqec.export(soft.job, "files")}
