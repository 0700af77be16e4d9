"""Places the circuits of `--bare`: the same work on unencoded qubits, each of its two figures at its own best place.

One reading does best where the readout is good. Readings that must agree hide the readout's errors, and do best where
the gates are good. If those are other qubits, or heralds help, each circuit is built again for this *second place*.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hwqec.base.bits import Floats, Ints
from hwqec.circuits.bare import BareGates, bare_circuit
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import Noiseless, NoiseModel, leakage_of, start_errors
from hwqec.circuits.run_noise import RunNoise
from hwqec.circuits.sensitivity import Sensitivity
from hwqec.compiler.bare import BareProgram, bare_program
from hwqec.compiler.experiment import Experiment
from hwqec.compiler.settings import Setting, bare_setting
from hwqec.device.figures import Figure
from hwqec.device.lattice import Pair, ordered
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.planning.bare_places import BarePlace, BarePlaces
from hwqec.planning.objectives import quiet_figures
from hwqec.planning.scheme import Scheme
from hwqec.surgery.recipe import Recipe


def bare_places(
    scheme: Scheme, encoded: Sequence[tuple[Setting, Circuit]], device: Device, run_noise: RunNoise, defects: Defects
) -> BarePlaces:
    from hwqec.layout.subgraphs import embeddings, fits, live_graph
    from hwqec.layout.swaps import routed

    ranked_on = run_noise.ranking_device(device)
    chip = live_graph(ranked_on, defects)

    def unrouted(setting: Setting) -> tuple[Setting, BareProgram]:
        twin = _bare_setting(scheme.experiment, setting)
        return twin, bare_program(twin.program, _extra_rounds(scheme.experiment))

    def with_swaps(setting: Setting) -> tuple[Setting, BareProgram]:
        twin, program = unrouted(setting)
        return twin, replace(program, gates=routed(program.gates, chip))

    # A scan's stand-in angles need every gate that any of its points does.
    generic = [setting._replace(program=setting.program.at_stand_ins()) for setting, _ in encoded]
    program_of = unrouted if fits(_couplers([unrouted(setting)[1] for setting in generic]), chip) else with_swaps
    settings, programs = zip(*map(program_of, generic), strict=True)
    options, qubits = (
        scheme.options,
        sorted({qubit for program in programs for gate in program.gates for qubit in gate.qubits}),
    )
    readings = max(2, options.last_readings)
    plain = BareGates(device, _round_seconds(encoded[0][1]), options.dd, readings)
    heralded = replace(plain, heralds=True)
    rows = embeddings(qubits, _couplers(programs), ranked_on, defects)
    typical = device.flawless(len(qubits), [ordered(qubits.index(a), qubits.index(b)) for a, b in _couplers(programs)])

    def failures(gates: BareGates) -> Floats:
        places, on_typical = {qubit: index for index, qubit in enumerate(qubits)}, replace(gates, device=typical)
        templates = (
            bare_circuit(*twin, places, on_typical, Noiseless()) for twin in zip(settings, programs, strict=True)
        )
        return np.asarray(np.sum([_failures(template, rows, ranked_on, readings) for template in templates], axis=0))

    def best_place(gates: BareGates, scores: Floats) -> BarePlace:
        return BarePlace(dict(zip(qubits, rows[scores.argmin()].tolist(), strict=True)), gates)

    (read_once, agreeing), (_, with_heralds) = failures(plain), failures(heralded)
    with_heralds -= len(settings) * _spared_by_heralds(run_noise.expected, rows[agreeing.argmin()].tolist())
    gates, least = (heralded, with_heralds) if with_heralds.min() < agreeing.min() else (plain, agreeing)
    second = best_place(gates, least) if least.min() < agreeing[read_once.argmin()] else None
    return BarePlaces(program_of, run_noise.weights, best_place(plain, read_once), second)


def _spared_by_heralds(noise: NoiseModel, qubits: Sequence[int]) -> float:
    """Estimate the failures from bad starts that heralds catch, beyond those of the calibration.

    A herald catches each qubit that was left in 1. It catches half of the leaked ones, which fail half of the time.
    """
    left_in_one = sum(channel.probabilities[0] for _, channel in start_errors(qubits, noise))
    return left_in_one + (leakage.at_start * len(qubits) / 4 if (leakage := leakage_of(noise)) else 0)


def _bare_setting(experiment: Experiment, setting: Setting) -> Setting:
    source = experiment.source
    return bare_setting(source, setting) if isinstance(source, Recipe) else setting


def _extra_rounds(experiment: Experiment) -> int:
    """Count the rounds that bare qubits wait: a memory's. Those of a merge or an injection are the code's own cost."""
    is_injection = isinstance(experiment.source, Recipe) and experiment.source.injects
    return 0 if experiment.compiled.merges or is_injection else experiment.rounds[0]


def _round_seconds(encoded: Circuit) -> float:
    """Return a circuit's time up to the last readout, shared out over its rounds."""
    operations = encoded.timed.operations
    last_gate = max(index for index, operation in enumerate(operations) if operation.name == "cz")
    readout = next(index for index in range(last_gate, len(operations)) if operations[index].measures)
    return replace(encoded.timed, operations=operations[:readout]).seconds / (encoded.rounds or 1)


def _couplers(programs: Sequence[BareProgram]) -> set[Pair]:
    return {ordered(*gate.qubits) for program in programs for gate in program.gates if gate.name == "CX"}


def _failures(template: Circuit, rows: Ints, device: Device, readings: int) -> tuple[Floats, Floats]:
    """Estimate each embedding's failures: by its first readings, and among the shots in which all readings agree."""
    if not template.observables:  # any fault may change an outcome that is not certain
        uses = Counter((op.name, op.qubits) for op in template.timed.operations if op.name in ("cz", "sx", "x"))
        gates = np.sum(
            [n * Figure(*use).on_each(device, rows) for use, n in uses.items()] or np.zeros((1, len(rows))), axis=0
        )
        misreads = np.array(
            [Figure("measure", (qubit,)).on_each(device, rows) for qubit in set(template.timed.measured_qubits)]
        )
        return gates + misreads.sum(axis=0), gates + (misreads**readings).sum(axis=0)
    faults = Sensitivity.of_whole_faults(template.timed)[0]
    probabilities = faults.probabilities(faults.values_on(device, rows).astype(float))
    flips = [bool(fault.observables) for fault in faults.edges]
    return probabilities[flips].sum(axis=0), quiet_figures(faults.edges, probabilities)[1]
