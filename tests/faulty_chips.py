"""Chips that do less than they should, as tables of shots for a plan."""

from functools import cache

import numpy as np

import hwqec
from tests.helpers import sampled, sampler_result


@cache
def plan_of(name):
    return hwqec.build(name, "grid:8x8", distance=3 if name in ("bell", "inject") else 2)


def decoded(name, bits):
    return plan_of(name).decode(sampler_result(bits), decoder="matching")


def with_zeros_in_a_tenth(tables):
    return [table & (np.random.default_rng(1).random((len(table), 1)) > 0.1) for table in tables]


CHIPS = {
    "reads 0": lambda plan: [np.zeros_like(table) for table in sampled(plan, 30)],
    "reads 1": lambda plan: [np.ones_like(table) for table in sampled(plan, 30)],
    "lacks sx": lambda plan: sampled(plan, 200, without=["SQRT_X"]),
    "lacks cz": lambda plan: sampled(plan, 200, without=["CZ"]),
    "zeros in a tenth": lambda plan: with_zeros_in_a_tenth(sampled(plan, 1000)),
}
