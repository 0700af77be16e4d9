"""`hwqec replay` beside a bare Stim and PyMatching script, as whole processes, on a 14-round memory."""

import json
import sys
import tempfile

from common import HWQEC, cost_of, print_table

BARE = """
import pymatching, stim
circuit = stim.Circuit.from_file("files/memory-0-Z.stim")
width = circuit.num_measurements
bits = stim.read_shot_data_file(path="files/memory-0-Z.b8", format="b8", num_measurements=width, bit_packed=True)
events, flips = circuit.compile_m2d_converter().convert(measurements=bits, separate_observables=True, bit_packed=True)
matching = pymatching.Matching.from_detector_error_model_file("files/memory-0-Z.dem")
print((matching.decode_batch(events, bit_packed_shots=True, bit_packed_predictions=True) != flips).sum())
"""
RUN = ("run", "memory", "--rounds", 14, "--basis", "Z", "--no-bridges", "--seed", 1, "--decoder", "matching", "--json")


def rows(scratch):
    def hwqec(label, *arguments):
        cost = cost_of(*HWQEC, *arguments, cwd=scratch)
        return [label, *cost.cells(), f"{json.loads(cost.stdout)['circuits'][0]['failures']:,}"]

    for millions in (2, 20):
        yield hwqec(f"`run`, {millions} million shots", *RUN, "--shots", millions * 10**6, "--out", millions)
        yield hwqec(f"`replay`, {millions} million shots", "replay", millions, "--decoder", "matching", "--json")
        if millions == 2:
            cost_of(*HWQEC, "export", millions, "--out", "files", cwd=scratch)
            bare = cost_of(sys.executable, "-c", BARE, cwd=scratch)
            yield ["baseline: the bare script, 2 million shots", *bare.cells(), f"{int(bare.stdout):,}"]
    yield ["`--help`", *min((cost_of(*HWQEC, "--help") for _ in range(5)), key=lambda cost: cost.seconds).cells(), ""]


with tempfile.TemporaryDirectory() as folder:
    print_table(["Task", "Time", "Peak memory of a process", "Failures"], rows(folder))
