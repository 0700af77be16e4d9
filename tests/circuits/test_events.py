import numpy as np
import pytest
import stim

from hwqec.circuits.events import EventConverter
from tests.helpers import built, random_bits

INVERTED = stim.Circuit("X 0\nM 0 1 !2\nDETECTOR rec[-3]\nDETECTOR rec[-1] rec[-2]")


@pytest.mark.parametrize("circuit", [built("bell", "X"), built("memory", "Y", rounds=2), None], ids=str)
def test_events_that_are_looked_up_are_stims(circuit):
    noisy = circuit.noisy if circuit else INVERTED
    bits = random_bits(circuit, 10_000) if circuit else np.arange(1000, dtype=np.uint8)[:, None] % 8
    convert = EventConverter(noisy)
    wanted = noisy.compile_m2d_converter().convert(measurements=bits, separate_observables=True, bit_packed=True)
    assert [array.tolist() for array in convert(bits)] == [array.tolist() for array in wanted]
    assert "_patterns" in vars(convert)
