"""A sweep's points from written counts, and what intervals are held against."""

import numpy as np
from scipy import stats

from hwqec.sweeps.points import Point


def scipys_wilson(hits, shots):
    return tuple(stats.binomtest(hits, shots).proportion_ci(method="wilson"))


def share_covering(intervals, truth):
    return np.mean([low <= truth <= high for low, high in intervals])


def point(failures, shots, **labels):
    return Point(labels, "matching", shots, 1, {"failures": int(failures)})
