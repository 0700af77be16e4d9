import numpy as np
import pytest

from hwqec.base.bits import distinct_rows


@pytest.mark.parametrize("multiplier", [0, 0x9E3779B97F4A7C15])
def test_repeated_syndromes_are_merged_rightly_even_if_hashes_collide(monkeypatch, multiplier):
    monkeypatch.setattr("hwqec.base.bits._ODD_MULTIPLIER", np.uint64(multiplier))
    shots = (np.random.default_rng(1).random((500, 19)) < 0.05).astype(np.uint8)
    rows, inverse = distinct_rows(shots)
    assert np.array_equal(rows[inverse], shots)
    assert len(rows) == (len(np.unique(shots, axis=0)) if multiplier else 500)
