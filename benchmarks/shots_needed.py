"""How often a run with a preview's `shots_needed` shows its claim, simulated at the forecast's noise."""

import tempfile
from pathlib import Path

from common import print_table

import hwqec
from hwqec.decoding.choice import Choice
from hwqec.options.groups import Decoding
from hwqec.scoring.batches import job_batches
from hwqec.scoring.jobs import result_of
from hwqec.scoring.scored_circuit import ScoredCircuit, scorer_for
from hwqec.scoring.tally import Tally

RUNS = 100
SEEDS = range(1, 6)
CASES = [("bell", {}, "all"), ("inject", {"state": "T"}, "all"), ("cnot", {"distance": 2}, "quiet")]


def runs_in(job: hwqec.Job, shots: int) -> list[hwqec.Result]:
    """One large job, cut into runs of so many shots a circuit."""
    runs: list[list[ScoredCircuit]] = [[] for _ in range(RUNS)]
    for entry in job.entries:
        circuit = job.circuit(entry)
        batches = list(job_batches(job, entry, circuit))
        scorer, decoder = scorer_for(circuit, Choice(), batches[0])
        whole = [piece for batch in batches for piece in batch.pieces(shots) if len(piece.evidence.events) == shots]
        for run, piece in zip(runs, whole[:RUNS], strict=True):
            run.append(ScoredCircuit(circuit, Tally.of(scorer.score(piece)), Choice(), decoder))
    return [result_of(job, run, Decoding()) for run in runs]


def shows_claim(result: hwqec.Result, of: str) -> bool:
    if result.tomography:
        return result.tomography.all.clears_stabilizer_bound
    return (result.quiet if of == "quiet" else result).shows_entanglement


def row(experiment: str, options: dict, of: str, folder: str) -> list[object]:
    quote = hwqec.preview(experiment, "fake_miami", **options)
    shots, counts = quote.shots_needed[of], []
    how = {"layout": quote.layout, "noise": quote.forecast.noise, "shots": (RUNS + 10) * shots, **options}
    for seed in SEEDS:
        job = hwqec.Job.open(
            hwqec.run(experiment, "fake_miami", **how, seed=seed, out=Path(folder, f"{experiment}{seed}"))
        )
        counts.append(sum(shows_claim(result, of) for result in runs_in(job, shots)))
    shown = ", ".join(map(str, counts))
    flags = "".join(f" --{name} {value}" for name, value in options.items())
    return [f"`{experiment}{flags}`", of, shots, f"{quote.qpu_seconds_for(shots):.0f} s", shown]


with tempfile.TemporaryDirectory() as scratch:
    header = ["`hwqec run`", "On", "Shots needed", "QPU time", f"Runs of {RUNS} that show it, by seed"]
    print_table(header, (row(*case, scratch) for case in CASES))
