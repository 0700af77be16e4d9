"""Simulated failure rates of the standard experiments, with the default placement and decoder."""

import json
import tempfile

import stim
from common import HWQEC, cost_of, print_table, public_data

from hwqec.report.numbers import estimate_text, with_interval
from hwqec.scoring.statistics import Estimate, Rate

SHOTS_A_BASIS = 100_000
CIRCUITS_A_BASIS = {"cnot": 4, "teleport": 2}
RUNS = [
    "memory",
    "memory --noise leaky",
    "memory --distance 5 --rounds 6",
    "memory --distance 3x5 --rounds 6",
    "bell",
    "bell --noise leaky",
    "bell --tune",
    "bell --tune --noise leaky",
    "teleport",
    "ghz",
    "ghz --tune",
    "cnot",
    "cnot --noise leaky",
    "cnot --tune",
    "cnot --tune --noise leaky",
    "cnot --tune --calibration PHOENIX",
]
STATES = ["inject --state T", "inject --state T --noise leaky", "teleport --state T"]
OWN_CIRCUITS = [("surface_code:rotated_memory_z", 3, 6, "fake_miami"), ("repetition_code:memory", 9, 9, "fake_fez")]


def run(arguments: str, folder: str, shots: int = SHOTS_A_BASIS) -> dict:
    if "PHOENIX" in arguments:
        arguments = arguments.replace("PHOENIX", str(public_data() / "calibration" / "props_phoenix_2026-10-05.json"))
    return json.loads(
        cost_of(*HWQEC, "run", *arguments.split(), "--shots", shots, "--seed", 1, "--json", cwd=folder).stdout
    )


def experiment_row(arguments: str, folder: str) -> list[str]:
    result = run(arguments, folder, SHOTS_A_BASIS // CIRCUITS_A_BASIS.get(arguments.split()[0], 1))
    by_basis = [[circuit for circuit in result["circuits"] if circuit["basis"] == basis] for basis in "ZX"]
    rates = [with_interval(Rate(sum(circuit["failures"] for circuit in own), SHOTS_A_BASIS)) for own in by_basis]
    distances = ", ".join(dict.fromkeys(str(own[0]["distance"]) for own in by_basis))
    bound = result["fidelity_bound"] and estimate_text(Estimate(result["fidelity_bound"], result["fidelity_interval"]))
    return [f"`{arguments}`", distances, *rates, bound or ""]


def tomography_row(arguments: str, folder: str) -> list[str]:
    every, quiet = (run(arguments, folder)["tomography"][key] for key in ("all", "quiet"))
    fidelities = (estimate_text(Estimate(own["fidelity"], own["interval"])) for own in (every, quiet))
    return [f"`{arguments}`", *fidelities, f"{quiet['share']:.0%}"]


def own_row(task: str, distance: int, rounds: int, backend: str, folder: str) -> list[object]:
    stim.Circuit.generated(task, distance=distance, rounds=rounds).to_file(f"{folder}/own.stim")
    arguments = f"--circuit own.stim --backend {backend}"
    (circuit,) = run(arguments, folder)["circuits"]
    rate = with_interval(Rate(circuit["failures"], circuit["shots"]))
    return [f"`{task}`, {rounds} rounds", backend, circuit["distance"], rate]


with tempfile.TemporaryDirectory() as scratch:
    header = ["`hwqec run`", "Fidelity, all shots", "Fidelity, quiet shots", "Their share"]
    print_table(header, (tomography_row(arguments, scratch) for arguments in STATES))
    header = ["Stim's generated circuit", "Backend", "Distance", "Failures"]
    print_table(header, (own_row(*own, scratch) for own in OWN_CIRCUITS))
    header = ["`hwqec run`", "Distance", "Failures in Z", "Failures in X", "Fidelity bound"]
    print_table(header, (experiment_row(arguments, scratch) for arguments in RUNS))
