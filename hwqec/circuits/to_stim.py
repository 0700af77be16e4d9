"""Writes a schedule as a Stim circuit, gate for gate, with noise."""

import re
from collections import deque
from functools import cache

import stim

from hwqec.base.gf2 import ones
from hwqec.circuits import stand_in
from hwqec.circuits.ideal import FEEDBACK
from hwqec.circuits.native import STIM_GATE_OF_TURNS, STIM_GATES
from hwqec.circuits.noise import Channel, Effect, NoiseModel, start_errors
from hwqec.circuits.schedule import Injection, Operation, Parity, ParityType, Schedule
from hwqec.surgery.states import angles_of

BASIS_TAGS: dict[ParityType, str] = {
    "Z": "Z-type",
    "X": "X-type",
    "reread": "reread",
    "Z-reread": "Z-reread",
    "X-reread": "X-reread",
}
STAND_IN_TAG = "stands in for state="
REUSED_TAG = "reused"
"""The tag of a reading that ends one patch and starts another. A misread there is a fault in each, not an edge."""


def to_stim(schedule: Schedule, noise: NoiseModel, *, true_states: bool = False) -> stim.Circuit:
    """Write a schedule as a Stim circuit with noise.

    An injected state becomes its stand-in; or, with `true_states`, the mixture whose shots are exactly those of the
    state.
    """
    return stim.Circuit(stim_text(schedule, noise, true_states=true_states))


def execution_in_stim(schedule: Schedule, noise: NoiseModel, *, true_states: bool) -> stim.Circuit:
    """Write all the shots of a pack in turn, each starting from what the one before has left."""
    if not schedule.pack:
        return to_stim(schedule, noise, true_states=true_states)
    spares = [f"R {schedule.width + injection.slot}" for injection in schedule.injections if injection.slot is not None]
    pause = [_spell(operation, noise.effect(operation, schedule.dt), False) for operation in schedule.pause[:-1]]
    shot = stim.Circuit("\n".join([_shot_text(schedule, noise, true_states, []), *spares, *pause]))
    return stim.Circuit("\n".join(_start_lines(schedule, noise))) + shot * schedule.pack.shots


def stim_text(schedule: Schedule, noise: NoiseModel, *, true_states: bool = False) -> str:
    """Spell one shot. If it is one of a pack, its qubits start at random."""
    at_random = [f"X_ERROR(0.5) {' '.join(map(str, schedule.qubits))}"]
    return _shot_text(schedule, noise, true_states, at_random if schedule.pack else _start_lines(schedule, noise))


def _start_lines(schedule: Schedule, noise: NoiseModel) -> list[str]:
    return [f"{_head(*channel)} {qubit}" for qubit, channel in start_errors(schedule.qubits, noise)]


def _shot_text(schedule: Schedule, noise: NoiseModel, true_states: bool, start: list[str]) -> str:
    @cache
    def spell(operation: Operation, is_exposed: bool, is_reused: bool) -> tuple[str, bool]:
        effect = noise.effect(operation, schedule.dt) if is_exposed else Effect()
        if is_reused and effect.misread and not effect.misread.tag:
            effect = effect._replace(misread=effect.misread._replace(tag=REUSED_TAG))
        return _spell(operation, effect, schedule.resets_conditionally), operation.measures

    waiting = deque(schedule.detectors)
    lines = _joint_stand_in(schedule, noise, true_states) if schedule.joint_stand_in else []
    lines += start
    measured = 0
    for index, (operation, is_exposed) in enumerate(zip(schedule.operations, schedule.exposed, strict=True)):
        line, measures = spell(operation, is_exposed, measured in schedule.reused)
        measured += measures
        if not line and operation.name in FEEDBACK:
            line = f"{FEEDBACK[operation.name]} rec[{operation.amount - measured}] {operation.qubits[0]}"
        while line == "TICK" and waiting and max(waiting[0].records, default=-1) < measured:
            lines.append(detector_line(waiting.popleft(), measured))
        lines.append(line)
        if index in schedule.injected_after:
            lines.append(_injection_line(schedule, schedule.injected_after[index], true_states))
    lines += [detector_line(detector, measured) for detector in waiting]
    lines += [observable_line(observable, index, measured) for index, observable in enumerate(schedule.observables)]
    return "\n".join(filter(None, lines))


def detector_line(detector: Parity, measured: int) -> str:
    return _annotation("DETECTOR", detector, detector.coordinates, measured)


def observable_line(observable: Parity, index: int, measured: int) -> str:
    return _annotation("OBSERVABLE_INCLUDE", observable, (index,), measured)


def _joint_stand_in(schedule: Schedule, noise: NoiseModel, true_states: bool) -> list[str]:
    lines, left = list[str](), 1.0
    odds = stand_in.sign_odds(schedule, noise) if true_states else []
    for signs, chance in enumerate(odds):
        if signs and chance > 0 and left > 0:
            flips = " ".join(f"X{schedule.width + slot}" for slot in ones(signs))
            lines.append(f"{'ELSE_' * bool(lines)}CORRELATED_ERROR({min(chance / left, 1)!r}) {flips}")
            left -= chance
    return lines + stand_in.spelled(stand_in.preparing_gates(schedule))


def without_stand_ins(noisy: stim.Circuit) -> str:
    """Spell a circuit without the states that its tags name, which is all that the points of a scan differ in."""
    return re.sub(rf"{STAND_IN_TAG}[^\]]*", STAND_IN_TAG, str(noisy))


def stand_in_line(injection: Injection) -> str:
    theta, phi = angles_of(injection.state)
    return f"I[{STAND_IN_TAG}{theta:.6g},{phi:.6g}] {injection.qubit}"


def _injection_line(schedule: Schedule, injection: Injection, true_states: bool) -> str:
    lines = [stand_in_line(injection)]
    if injection.slot is not None:
        lines += stand_in.spelled(stand_in.swapping_gates(schedule, injection, true_states=true_states))
    elif true_states:
        lines = [f"{injection.flip}_ERROR({injection.chance!r}) {injection.qubit}"]
    return "\n".join(lines)


def _annotation(name: str, parity: Parity, arguments: tuple[float, ...], measured: int) -> str:
    head = _head(name, arguments, BASIS_TAGS[parity.basis] if parity.basis else "")
    return " ".join([head, *(f"rec[{record - measured}]" for record in parity.records)])


def _spell(operation: Operation, effect: Effect, resets_conditionally: bool) -> str:
    if operation.name == "barrier":
        return "TICK"
    if operation.measures:
        misread = effect.misread or Channel("M", ())
        is_fed_back = operation.resets and resets_conditionally
        heads = [_head("MR" if operation.resets and not is_fed_back else "M", misread.probabilities, misread.tag)]
        heads += ["CX rec[-1]"] * is_fed_back
    elif operation.name == "rz":
        heads = [STIM_GATE_OF_TURNS[operation.amount]]
    elif operation.name == "delay" or operation.name in FEEDBACK:
        heads = []
    else:
        heads = ["R" if operation.resets else STIM_GATES[operation.name]]
    heads += [_head(*channel) for channel in effect.channels]
    targets = " ".join(map(str, operation.qubits))
    return "\n".join(f"{head} {targets}" for head in heads)


def _head(name: str, arguments: tuple[float, ...], tag: str) -> str:
    # Six digits are what Stim prints, so a circuit read back from a job folder is the one that ran.
    numbers = ", ".join([f"{argument:.6g}" for argument in arguments])
    return name + (f"[{tag}]" if tag else "") + (f"({numbers})" if arguments else "")
