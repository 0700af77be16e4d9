"""Time and memory of the main job as whole processes, beside the cost of only loading a fake backend."""

import sys
import tempfile

from common import HWQEC, cost_of, print_table

BASELINE = "from qiskit_ibm_runtime.fake_provider import FakeMiami; FakeMiami().target"
PLACE_AND_BUILD = """
from hwqec.device.load import load_device
from hwqec.planning.plan import make_plan
from hwqec.planning.request import Request
make_plan(Request.of("cnot"), load_device("{}"))
"""
TASKS = {
    "baseline: Qiskit loads FakeMiami": (sys.executable, "-c", BASELINE),
    "CNOT placed and its 8 circuits built, fake_berlin": (sys.executable, "-c", PLACE_AND_BUILD.format("fake_berlin")),
    "`hwqec place cnot`": (*HWQEC, "place", "cnot"),
    "`hwqec place memory --distance 5`": (*HWQEC, "place", "memory", "--distance", "5"),
    "`hwqec run bell`": (*HWQEC, "run", "bell"),
}

with tempfile.TemporaryDirectory() as scratch:
    print_table(["Task", "Time", "Peak memory"], ([t, *cost_of(*c, cwd=scratch).cells()] for t, c in TASKS.items()))
