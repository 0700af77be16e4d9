"""What a second of QPU time buys at distance 2, simulated on fake_miami; and how often `pack-degrades` cries wolf."""

import tempfile

from common import print_table

import hwqec
from hwqec.report.numbers import share_text, with_interval
from hwqec.scoring.statistics import Rate

SHOTS = 100_000
TWICE = {"ancilla_readings": 2, "readout_repeats": 2, "repeat_ancillas": True}
PACKED = {"pack": 20}


def ghz(qubits):
    gates = "".join(f"CX {qubit} {qubit + 1}\n" for qubit in range(qubits - 1))
    return hwqec.Program(f"H 0\n{gates}M {' '.join(map(str, range(qubits)))}")


SUBJECTS = {"`bell`": "bell", "`cnot`": "cnot", "GHZ on four": ghz(4), "GHZ on five": ghz(5)}
WAYS = {
    "Quiet": {"select": "quiet"},
    "Confident": {},
    "Confident, read twice": TWICE,
    "Confident, `--pack 20`": PACKED,
    "The same, leaky": PACKED | {"noise": "leaky"},
}


def run(subject, **options):
    with tempfile.TemporaryDirectory() as folder:
        return hwqec.run(subject, distance=2, out=f"{folder}/job", **options)


def cell(subject, select="confident", noise="calibrated", **options):
    asked = {"select": select, "shots": SHOTS, "noise": noise, **options}
    kept = [circuit.selected[select] for circuit in run(subject, seed=1, **asked).circuits]
    shots, seconds = sum(counts.shots for counts in kept), hwqec.preview(subject, distance=2, **asked).qpu_seconds
    failures = with_interval(Rate.pooled([counts.rate for counts in kept], [1.0] * len(kept)))
    return (
        f"{share_text(shots / SHOTS / len(kept))}, {failures}, {shots / seconds:,.{0 if shots > 10 * seconds else 1}f}"
    )


def false_alarms(noise):
    layout = hwqec.build("bell", distance=2).layout
    runs = (run("bell", layout=layout, noise=noise, seed=seed, **PACKED) for seed in range(200))
    return [noise, sum(any(notice.kind == "pack-degrades" for notice in result.warnings) for result in runs)]


rows = ([name, *(cell(subject, **way) for way in WAYS.values())] for name, subject in SUBJECTS.items())
print_table(["Share, failures, kept a second", *WAYS], rows)
tuned = (
    [
        f"`--pack {pack} --pause {pause}`",
        *(cell("cnot", tune=True, pack=pack, pause=pause, noise=noise) for noise in ("calibrated", "leaky")),
    ]
    for pack, pause in ((20, "100us"), (100, "100us"), (100, "20us"))
)
print_table(["`cnot --tune`, confident", "Calibrated", "Leaky"], tuned)
print_table(
    ["`cnot` read twice, confident", "Calibrated", "Leaky"],
    [["`--pack 100`", *(cell("cnot", pack=100, noise=noise, **TWICE) for noise in ("calibrated", "leaky"))]],
)
print_table(["Noise", "`pack-degrades` in 200 runs of `bell --pack 20`"], map(false_alarms, ("calibrated", "leaky")))
