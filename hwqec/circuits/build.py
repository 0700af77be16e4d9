"""Builds a circuit from an experiment and a layout, and has the circuit check itself."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from hwqec.circuits.assembly import assemble
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.flows import Round
from hwqec.circuits.lowering import Lowering, Records, parity_of
from hwqec.circuits.noise import NoiseModel, weights_under
from hwqec.circuits.proofs import require_complete, require_logic, require_true_flows
from hwqec.circuits.scans import circuit_at
from hwqec.circuits.schedule import Parity, Schedule
from hwqec.circuits.surgery_rounds import SurgeryRounds
from hwqec.circuits.to_stim import to_stim
from hwqec.compiler.compiling import Compiled
from hwqec.compiler.experiment import Experiment
from hwqec.compiler.ideal import ideal_chances
from hwqec.compiler.phases import phases_of
from hwqec.compiler.settings import Setting
from hwqec.device.model import Device
from hwqec.layout.placement import Layout
from hwqec.options.groups import BuildOptions


def build_circuit(
    experiment: Experiment,
    setting: Setting,
    layout: Layout,
    device: Device,
    options: BuildOptions | None = None,
    noise: NoiseModel | None = None,
    *,
    proves: bool = True,
) -> Circuit:
    """Build one circuit, weighted by `noise`, or by the calibration where that gives no weights."""
    compiled, options = setting.program.compiled, options or BuildOptions()
    rounds = rounds_of(experiment, setting, layout, options)
    if proves:
        require_true_flows(rounds)
        require_complete(rounds)
    schedule, outcomes = schedule_of(rounds, compiled, layout, device, options)
    inverted = {name for name, total in compiled.outcomes.items() if total.inverted}
    circuit = program_circuit(setting, schedule, weights_under(noise, device), outcomes, inverted)
    if proves:
        require_logic(circuit, compiled)
    return circuit_at(circuit, compiled, setting.program, setting.name) if setting.program.parsed.angles else circuit


def build_schedule(
    experiment: Experiment, setting: Setting, layout: Layout, device: Device, options: BuildOptions
) -> Schedule:
    """Build just a circuit's schedule, without its proofs, for a search that builds many."""
    rounds = rounds_of(experiment, setting, layout, options)
    return schedule_of(rounds, setting.program.compiled, layout, device, options)[0]


def rounds_of(experiment: Experiment, setting: Setting, layout: Layout, options: BuildOptions) -> list[Round]:
    compiled, footprint = setting.program.compiled, layout.footprint
    if not compiled.is_fault_tolerant:
        footprint = replace(footprint, through_middles=True)
    phases = phases_of(compiled, experiment.rounds, experiment.size)
    return list(SurgeryRounds(compiled, layout, footprint, options.has_quick_merges).of(phases))


def schedule_of(
    rounds: Sequence[Round], compiled: Compiled, layout: Layout, device: Device, options: BuildOptions
) -> tuple[Schedule, dict[str, Records]]:
    """Lower the rounds to a schedule. Return it, and the records behind each logical outcome."""
    lowering, heralds = Lowering(options, device), []
    for site, parities in zip(layout.qubits, lowering.read_starts(list(layout.qubits.values())), strict=True):
        heralds += [replace(parity, coordinates=(*site, -1)) for parity in parities]
    detectors, values = assemble(rounds, lowering)
    outcomes = {name: parity_of(values[term] for term in total.terms) for name, total in compiled.outcomes.items()}
    observables = [
        Parity.of(parity_of(map(outcomes.__getitem__, observable.outcomes)), observable.basis)
        for observable in compiled.observables
    ]
    starts = {f"start{index}": records for index, records in enumerate(lowering.needed_in_zero)}
    decoupled = layout.data_qubits if options.dd else ()
    detectors = heralds + detectors
    if compiled.y_cells:  # its rounds join the graphs of X and Z, so types cannot tell how a fault splits
        detectors, observables = ([replace(parity, basis=None) for parity in kind] for kind in (detectors, observables))
    schedule = lowering.schedule(detectors, observables, decoupled)
    return replace(schedule, joint_stand_in=compiled.joint_stand_in), starts | outcomes


def program_circuit(
    setting: Setting, schedule: Schedule, noise: NoiseModel, outcomes: Mapping[str, Records], inverted: set[str]
) -> Circuit:
    compiled = setting.program.compiled
    return Circuit(
        name=setting.name,
        noisy=to_stim(schedule, noise),
        schedule=schedule,
        state=setting.state,
        basis=setting.basis,
        outcomes={name: tuple(sorted(records)) for name, records in outcomes.items()},
        inverted=frozenset(inverted),
        observables=tuple(observable.outcomes for observable in compiled.observables),
        probes=frozenset(index for index, observable in enumerate(compiled.observables) if not observable.is_scored),
        is_fault_tolerant=compiled.is_fault_tolerant,
        program=setting.program.text,
        signs=(
            *(name for name in outcomes if name not in compiled.outcomes and name.startswith("start")),
            *compiled.signs,
        ),
        expected=compiled.expected,
        weights=noise,
        registers=setting.program.registers,
        ideal=ideal_chances(compiled, setting.program.parsed.angles),
        pack=schedule.shots_an_execution,
    )
