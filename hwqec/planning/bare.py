"""Builds the circuits of `--bare`: the same work on unencoded qubits, at their best place on the chip."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hwqec.base.bits import Floats, Ints
from hwqec.circuits.bare import Timing, bare_circuit
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import Noiseless
from hwqec.circuits.run_noise import RunNoise
from hwqec.circuits.sensitivity import Sensitivity
from hwqec.compiler.bare import BareProgram, bare_program
from hwqec.compiler.experiment import Experiment
from hwqec.compiler.settings import Setting, bare_setting
from hwqec.device.lattice import Pair, ordered
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.planning.scheme import Scheme
from hwqec.surgery.recipe import Recipe


def bare_circuits(
    scheme: Scheme, encoded: Sequence[tuple[Setting, Circuit]], device: Device, run_noise: RunNoise, defects: Defects
) -> list[Circuit]:
    """Build a bare circuit for each encoded one. The bare circuits share their qubits, as the encoded ones do."""
    from hwqec.layout.subgraphs import embeddings, fits, live_graph

    ranked_on = run_noise.ranking_device(device)
    settings = [_bare_setting(scheme.experiment, setting) for setting, _ in encoded]
    programs = [bare_program(setting.program, _extra_rounds(scheme.experiment)) for setting in settings]
    if not fits(_couplers(programs), chip := live_graph(ranked_on, defects)):
        from hwqec.layout.swaps import routed

        programs = [replace(program, gates=routed(program.gates, chip)) for program in programs]

    timing = Timing(device, _round_seconds(encoded[0][1]), scheme.options.dd)
    qubits = sorted({qubit for program in programs for gate in program.gates for qubit in gate.qubits})
    rows = embeddings(qubits, _couplers(programs), ranked_on, defects)
    column_of = {qubit: column for column, qubit in enumerate(qubits)}
    typical = device.flawless(len(qubits), [ordered(column_of[a], column_of[b]) for a, b in _couplers(programs)])
    failures = np.zeros(len(rows))
    for setting, program in zip(settings, programs, strict=True):
        template = bare_circuit(setting, program, column_of, replace(timing, device=typical), Noiseless())
        failures += _failures(template, rows, ranked_on)
    places = dict(zip(qubits, rows[failures.argmin()].tolist(), strict=True))
    return [bare_circuit(*pair, places, timing, run_noise.weights) for pair in zip(settings, programs, strict=True)]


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


def _failures(template: Circuit, rows: Ints, device: Device) -> Floats:
    """Score each embedding to first order: the failures of its first readings, plus those that a second misses."""
    graph = Sensitivity.of_whole_faults(template.timed)[0]
    weights = np.ones(len(graph.edges))  # where no outcome is certain, the best readout
    if template.observables:
        weights = np.array([bool(fault.observables) * (1 if fault.detectors else 2) for fault in graph.edges])
    return np.asarray(weights @ graph.matrix @ graph.values_on(device, rows))
