"""From an experiment and a layout to a circuit that has checked itself."""

from dataclasses import replace

from hwqec.base.gf2 import Span, vector
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.logical_values import LogicalValues
from hwqec.circuits.noise import NoiseModel, weights_under
from hwqec.circuits.recorder import Recorder
from hwqec.circuits.schedule import Parity, Schedule
from hwqec.circuits.timing import timed
from hwqec.circuits.to_stim import to_stim
from hwqec.device.model import Device
from hwqec.layout.placement import Layout
from hwqec.options.groups import BuildOptions
from hwqec.surgery.compiling import Compiled
from hwqec.surgery.experiment import Experiment
from hwqec.surgery.phases import phases_of
from hwqec.surgery.recipe import Setting
from hwqec.surgery.rounds import unroll


def build_circuit(
    experiment: Experiment,
    setting: Setting,
    layout: Layout,
    device: Device,
    options: BuildOptions | None = None,
    noise: NoiseModel | None = None,
) -> Circuit:
    """Build one circuit, weighted by `noise`, or by the calibration where that gives no weights."""
    compiled = setting.program.compiled
    schedule, outcomes = build_schedule(experiment, setting, layout, device, options or BuildOptions())
    circuit = Circuit(
        name=setting.name,
        noisy=to_stim(schedule, weights_under(noise, device)),
        schedule=schedule,
        state=setting.state,
        basis=setting.basis,
        outcomes=outcomes,
        inverted=frozenset(name for name, total in compiled.outcomes.items() if total.inverted),
        observables=tuple(observable.outcomes for observable in compiled.observables),
        probes=frozenset(index for index, own in enumerate(compiled.observables) if not own.is_scored),
        is_fault_tolerant=compiled.is_fault_tolerant,
        program=setting.program.text,
    )
    _verify(circuit, compiled)
    return circuit


def build_schedule(
    experiment: Experiment, setting: Setting, layout: Layout, device: Device, options: BuildOptions
) -> tuple[Schedule, dict[str, tuple[int, ...]]]:
    """The schedule, as yet unchecked, and the records behind each logical outcome."""
    compiled, footprint = setting.program.compiled, layout.footprint
    if not compiled.is_fault_tolerant:
        footprint = replace(footprint, through_middles=True)
    phases = phases_of(compiled, experiment.rounds)
    rounds = list(unroll(compiled, phases, footprint, layout.ancilla_of, quick_merges=options.has_quick_merges))
    recorder = Recorder(layout, options)
    logical = LogicalValues(compiled, footprint, recorder)
    if options.herald:
        recorder.herald()
    for index, round_ in enumerate(rounds):
        logical.note(round_, recorder.write(round_, index, last=index == len(rounds) - 1))

    decouple = layout.data_qubits if options.dd else frozenset()
    schedule = Schedule(
        operations=timed(recorder.writer.operations, device, start_late=True, decouple=decouple),
        detectors=tuple(recorder.finder.detectors),
        observables=tuple(Parity(logical.records_of(o.sum), o.basis) for o in compiled.observables),
        width=len(device.qubits),
        dt=device.dt,
        reused=frozenset(recorder.reused),
        injections=tuple(recorder.writer.injections),
    )
    return schedule, {name: logical.records_of(total) for name, total in compiled.outcomes.items()}


def _verify(circuit: Circuit, compiled: Compiled) -> None:
    """Hold the physical circuit against the logical one. Listing its faults also proves every parity certain."""
    detectors, observables = circuit.noisy.reference_detector_and_observable_signs()
    expected = [observable.value != observable.sum.inverted for observable in compiled.observables]
    span = Span(vector(detector.records) for detector in circuit.timed.detectors)
    given_away = sum(not span.add(vector(observable.records)) for observable in circuit.timed.observables)
    if detectors.any() or observables.tolist() != expected or given_away or not circuit.fault_model.faults:
        raise RuntimeError(
            f"{circuit.name} fails its own check, which is a bug in hwqec: {detectors.sum()} detectors fire without "
            f"noise, observables read {observables.tolist()} for {expected}, and {given_away} follow from detectors."
        )
