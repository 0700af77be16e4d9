"""Finds the examples in the manual's pages."""

import re

BLOCK = re.compile(r"(?:`(\S+)`:\s+)?```(python|sh|stim)\n(.*?)```", re.DOTALL)
ONLINE = re.compile(r"--backend ibm_|\"ibm_|--job-id|--scheduler|hwqec (status|fetch)")

LITTLE_EFFORT = {
    "hwqec.fitting.leakage._SIMULATED_CELLS": 1,
    "hwqec.planning.budget._DETECTOR_SAMPLES": 8e5,
    "hwqec.planning.layout_search._SHORTLIST": 1,
    "hwqec.planning.layout_search._CHANGES_TO_A_PLACEMENT": 0,
    "hwqec.planning.search._RACERS": 1,
    "hwqec.planning.prediction._SHOTS_RANGE": (100, 100),
    "hwqec.planning.tuning._ANCILLA_READINGS": (2,),
    "hwqec.planning.tuning._FINAL_REPEATS": (3,),
    "hwqec.planning.tuning._SCHEMES_SIMULATED": 1,
    "hwqec.planning.tuning._SHORTLIST": 1,
    "hwqec.planning.tuning._TRIES_A_START": 0,
    "hwqec.planning.tuning._FURTHER_TRIES": 0,
    "hwqec.report.analysis._SHOTS_KEPT_AT_HAND": 1000,
    "hwqec.studies.distance._SEARCH_STEPS": 20_000,
    "hwqec.studies.distance._INFORMATION_SETS": 20,
}
"""Searches and simulations that take every step, but few of each. An example must run, and its figures are not read."""


def with_few_shots(code):
    return re.sub(r"""(shots"?[=:] ?)[\d_]{5,}""", r"\g<1>1000", code)
