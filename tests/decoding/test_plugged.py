from pathlib import Path

import numpy as np
import pytest
import sinter

import hwqec
from tests.decoding.plug_ins import ByFiles, NeverFlips
from tests.small_runs import SMALL_MEMORY


@pytest.mark.parametrize("decoder", [sinter.BUILT_IN_DECODERS["pymatching"], ByFiles()])
def test_sinters_pymatching_gives_the_failures_of_matching(memory_result, decoder):
    ours, theirs = (hwqec.replay(memory_result, decoder=d).circuits[0] for d in ("matching", decoder))
    assert abs(ours.failures - theirs.failures) <= 3 < ours.failures
    assert theirs.decoder == type(decoder).__name__


def test_a_decoder_in_the_working_folder_is_found_by_name(cli, memory_result):
    Path("lazy_decoders.py").write_text("from tests.decoding.plug_ins import NeverFlips as Lazy")
    (circuit,) = cli("replay --json --decoder lazy_decoders:Lazy", memory_result.job).json["circuits"]
    assert (circuit["failures"], circuit["decoder"]) == (circuit["raw_failures"], "lazy_decoders:Lazy")
    cli("replay --decoder lazy_decoders:Absent", memory_result.job).refused("Cannot load", "Absent")
    cli("replay --decoder lazy_decoders:Lazy --keep 0.5", memory_result.job).refused("no confidence")


def test_a_sweep_takes_a_decoder_that_cannot_be_pickled_to_its_workers():
    class Local(NeverFlips):
        pass

    ours, lazy = hwqec.sweep("memory", **SMALL_MEMORY, decoder=["matching", Local()], max_shots=1000, workers=2).points
    assert (lazy.decoder, lazy.rate) == ("Local", lazy.raw_rate)
    assert ours.rate.hits < lazy.rate.hits


def test_predictions_that_are_not_packed_are_refused(memory_result):
    class Unpacked(NeverFlips):
        def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
            return np.zeros(len(bit_packed_detection_event_data), bool)

    with pytest.raises(hwqec.HwqecError, match="bit-packed"):
        hwqec.replay(memory_result, decoder=Unpacked())


@pytest.mark.parametrize("readings", [{"readout_repeats": 3}, {"herald": True}, {"ancilla_readings": 2}])
def test_a_plugged_in_decoder_gains_as_much_from_repeated_readings_as_ours(readings):
    ours = hwqec.run("memory", "grid:5x5", basis="Z", shots=4000, seed=1, decoder="matching", **readings)
    theirs = hwqec.replay(ours, decoder="pymatching")
    assert theirs.circuits[0].failures == pytest.approx(ours.circuits[0].failures, abs=3)
