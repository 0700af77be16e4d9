"""Tests whether shots fire their detectors as often as the noise model says. No logical outcome is looked at."""

import numpy as np

from hwqec.base.bits import Floats, Packed, unpack
from hwqec.circuits.faults import FaultModel

_TOLERATED_MISFIT = 0.1
_SIGNIFICANT_SIGMAS = 4


def expected_rates(model: FaultModel) -> Floats:
    """Return how often each detector fires under the model."""
    contrast = [1.0] * model.detector_count
    for fault in model.faults:
        for part in fault.parts:
            for detector in part.detectors:
                contrast[detector] *= 1 - 2 * fault.probability
    return np.array([(1 - value) / 2 for value in contrast])


def model_fits(model: FaultModel, events: Packed) -> bool:
    """Return False if detector rates are off by over a tenth, in total or one by one, and by more than chance."""
    expected = expected_rates(model).clip(1e-9, 1)
    fired = unpack(events, model.detector_count)
    shots = len(fired)
    excess = fired.mean(axis=0) - expected

    # One fault fires two detectors or so, which about doubles the variance of a shot's count.
    total_sigma = np.sqrt(2 * expected.sum() / shots)
    total_is_off = abs(excess.sum()) > max(_TOLERATED_MISFIT * expected.sum(), _SIGNIFICANT_SIGMAS * total_sigma)

    variance = expected * (1 - expected) / shots
    scatter = (excess**2 - variance).sum()
    scatter_sigma = 2 * np.sqrt((variance**2 + variance / shots**2).sum())
    pattern_is_off = scatter > max(_TOLERATED_MISFIT**2 * (expected**2).sum(), _SIGNIFICANT_SIGMAS * scatter_sigma)
    return not (total_is_off or pattern_is_off)
