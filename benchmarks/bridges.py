"""Bridges on a chip with Miami's median figures.

python bridges.py each     every coupler of each footprint dead in turn
python bridges.py random   the share of random chips on which an experiment fits at full distance
python bridges.py cost     what one bridge costs, and what overlapping it with the standard layers saves
"""

import random
import sys
from collections.abc import Iterator
from unittest import mock

import numpy as np
from common import print_table

import hwqec
from hwqec.base.workers import gc_paused
from hwqec.circuits import check_round
from hwqec.circuits.build import build_circuit
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.ideal import IdealGate
from hwqec.compiler.experiment import Experiment
from hwqec.decoding.matching import Matcher
from hwqec.layout.bridging import Bridger
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout, all_layouts
from hwqec.planning.candidates import find_candidates
from hwqec.planning.prediction import flip_rate
from hwqec.report.numbers import with_interval
from hwqec.scoring.statistics import Rate

GRID, CHIP = hwqec.load_device("grid:16x16"), hwqec.load_device("grid:12x10")
MEMORY_3, MEMORY_5, CNOT = Experiment.of("memory"), Experiment.of("memory", distance=5, rounds=6), Experiment.of("cnot")


@gc_paused()
def circuits_of(experiment: Experiment, layout: Layout, device: hwqec.Device = GRID) -> list[Circuit]:
    return [build_circuit(experiment, setting, layout, device) for setting in experiment.one_setting_a_basis()]


def with_each_coupler_dead(experiment: Experiment) -> Iterator[Layout]:
    standard = inland(experiment)
    for dead in sorted(standard.couplers):
        bridger = Bridger(standard, GRID, Defects(couplers=frozenset([dead])))
        yield bridger.layout(bridger.needed())


def inland(experiment: Experiment) -> Layout:
    layouts = all_layouts(experiment.footprint, GRID)
    return next(layout for layout in layouts if all(min(divmod(qubit, 16)) > 0 for qubit in layout.qubits.values()))


def miscorrected(circuit: Circuit) -> int:
    model = circuit.noisy.detector_error_model(approximate_disjoint_errors=True)
    one_each = np.eye(model.num_errors, dtype=bool)
    events, flips, _ = model.compile_sampler().sample(
        len(one_each), recorded_errors_to_replay=one_each, bit_packed=True
    )
    return int((Matcher(circuit.fault_model, uniform=True).predict(events) != flips).any(axis=1).sum())


def each() -> None:
    def row(experiment: Experiment) -> list[object]:
        distances, wrong = [], 0
        for layout in with_each_coupler_dead(experiment):
            circuits = circuits_of(experiment, layout)
            distances.append(min(circuit.distance for circuit in circuits))
            wrong += sum(map(miscorrected, circuits))
        return [f"{experiment.name}, d={experiment.distance}", len(distances), min(distances), wrong]

    experiments = [MEMORY_3, MEMORY_5, *map(Experiment.of, ("zz", "xx", "bell")), CNOT]
    print_table(["Experiment", "Couplers", "Least distance", "Single faults miscorrected"], map(row, experiments))


def fits(experiment: Experiment, defects: Defects, bridges: bool) -> bool:
    try:
        candidates = find_candidates(experiment.footprint, CHIP, defects, bridges=bridges)
    except hwqec.HwqecError:
        return False
    simplest = sorted((c for c in candidates if c.keeps_distance), key=lambda candidate: len(candidate.routes))[:24]
    return any(
        all(c.distance == experiment.distance for c in circuits_of(experiment, s.layout, CHIP)) for s in simplest
    )


def random_chips() -> None:
    def row(dead: int) -> list[object]:
        chips = [
            Defects(couplers=frozenset(random.Random(seed).sample(CHIP.all_couplers, dead))) for seed in range(100)
        ]
        return [
            dead,
            *(sum(fits(e, chip, bridges) for chip in chips) for e in (CNOT, MEMORY_5) for bridges in (False, True)),
        ]

    header = ["Dead couplers", "CNOT, `--no-bridges`", "CNOT", "d=5, `--no-bridges`", "d=5"]
    print_table(header, map(row, (7, 13, 22)))


def cost() -> None:
    def summary(experiment: Experiment, layouts: list[Layout]) -> list[str]:
        circuits = [circuit for layout in layouts for circuit in circuits_of(experiment, layout)]
        shots = 480_000 // len(circuits)
        failures = sum(flip_rate(circuit, shots, seed).hits for seed, circuit in enumerate(circuits))
        length = np.mean([circuit.timed.seconds for circuit in circuits]) / experiment.total_rounds
        return [f"{length * 1e6:.2f} us", with_interval(Rate(failures, shots * len(circuits)))]

    def after_a_barrier(*arguments, gathering=check_round._gathering):
        return [IdealGate("TICK"), *gathering(*arguments)]

    bridged = list(with_each_coupler_dead(MEMORY_3))
    rows = [["No dead coupler", *summary(MEMORY_3, [inland(MEMORY_3)])], ["One", *summary(MEMORY_3, bridged)]]
    with mock.patch.object(check_round, "_gathering", after_a_barrier):
        rows.append(["One, without overlap", *summary(MEMORY_3, bridged)])
    print_table(["d=3 memory, 6 rounds", "A round", "Failures"], rows)


{"each": each, "random": random_chips, "cost": cost}[sys.argv[1]]()
