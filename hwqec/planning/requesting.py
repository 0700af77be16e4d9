"""Turns what the user asked to run into a request: a checked description, not yet built for any chip.

An experiment's name or a `Program` gives a `Request`, and a circuit on physical qubits a `PhysicalRequest`. Options
that belong to the other kind are refused.
"""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.qiskit_objects import is_qiskit_circuit
from hwqec.compiler.program import Program
from hwqec.layout.embedding import Embedding
from hwqec.options.groups import BuildOptions, Planning, Selecting
from hwqec.planning.program_list import ProgramList
from hwqec.planning.request import Request, exclusions_of, layout_from

if TYPE_CHECKING:  # the code for circuits on physical qubits loads only once there is one
    from hwqec.physical_circuits.physical_circuit import PhysicalCircuit
    from hwqec.planning.physical_request import PhysicalRequest

Runnable = Any
"""A built-in experiment's name, a `Program` or a list of them, or an own circuit: Stim's, Qiskit's, or a `Path`."""

SingleRequest: TypeAlias = "Request | PhysicalRequest"
AnyRequest: TypeAlias = "SingleRequest | ProgramList"

_OF_PATCHES = ("distance", "form", "rounds", "state", "basis", "y_reading")


def request_of(
    experiment: Runnable, planning: Planning, options: BuildOptions, shots: int, selecting: Selecting | None = None
) -> AnyRequest:
    selecting = selecting or Selecting()
    if isinstance(experiment, list | tuple):
        return ProgramList.of(
            experiment, lambda one: cast(Request, request_of(one, planning, options, shots, selecting))
        )
    if isinstance(experiment, str | Program):
        of_circuits = [name for name in ("observable", "detector") if getattr(planning, name)]
        _refuse(of_circuits + ["qubits"] * (planning.qubits is not None), "an own --circuit")
        request = Request.of(experiment, planning, options)
        return replace(request, tune=planning.tune, bare=planning.bare, shots=shots, selecting=selecting)
    from hwqec.physical_circuits.parity_spec import NamedParities
    from hwqec.planning.physical_request import PhysicalRequest

    circuit = physical_circuit_of(experiment)
    of_patches = [name for name in _OF_PATCHES if name in planning.given]
    of_patches += [name for name in ("tune", "bare", "literal") if getattr(planning, name)]
    _refuse(of_patches, "a built-in experiment or a --program")
    layout, qubits = layout_from(planning.layout), planning.qubits
    if layout and (qubits is not None or not isinstance(layout, Embedding)):
        raise HwqecError("An own circuit takes either --qubits, or a --layout from `hwqec place --circuit`.")
    places = layout.qubits if isinstance(layout, Embedding) else qubits
    named = NamedParities(tuple(planning.observable), tuple(planning.detector))
    return PhysicalRequest(circuit, named, places, options, exclusions_of(planning), selecting)


def physical_circuit_of(experiment: Runnable) -> "PhysicalCircuit":
    from hwqec.physical_circuits.physical_circuit import PhysicalCircuit

    if isinstance(experiment, PhysicalCircuit):
        return experiment
    if isinstance(experiment, os.PathLike):
        return PhysicalCircuit.from_file(experiment)
    if isinstance(experiment, stim.Circuit) or is_qiskit_circuit(experiment):
        return PhysicalCircuit.of(experiment)
    raise HwqecError(
        "The experiment is a name such as 'bell', a Program or a list of them, or a circuit of your own (a "
        f"stim.Circuit, a QuantumCircuit or a Path); not a {type(experiment).__name__}."
    )


def _refuse(names: list[str], home: str) -> None:
    if names:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in names)
        raise HwqecError(f"{flags} only {'go' if names[1:] else 'goes'} with {home}.")
