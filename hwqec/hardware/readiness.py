"""Checks whether IBM can run a job now: the chip's target, the chip's state, and the instance's allowance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qiskit_ibm_runtime.exceptions import IBMInputValueError
from qiskit_ibm_runtime.utils import validate_isa_circuits

from hwqec.base.errors import HwqecError, Notice
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.to_qiskit import to_qiskit
from hwqec.hardware.quote import Quote
from hwqec.ibm.connection import Connection
from hwqec.ibm.replies import Allowance

PASSING_NOTICES = (
    "allowance-spent",
    "allowance-low",
    "allowance-unknown",
    "chip-unavailable",
    "assumed-rep-delay",
    "low-fidelity",
    "nothing-kept",
    "untested-on-bare",
    "unused-instructions",
)
"""The kinds of notice that bear on whether to send a job, and say nothing of its result."""


def checked_against(backend: Any, quote: Quote) -> Quote:
    """Check that the live backend can run a quote, and return the quote with warnings of whatever would hold it up."""
    _require_runnable(quote.circuits, backend)
    connection = Connection.behind(backend)
    notices = _allowance_notices(connection.allowance(), quote.qpu_seconds)
    if trouble := connection.trouble_with(backend.name):
        message = f"IBM gives the status of {backend.name} as {trouble}, so the job would wait or be refused."
        notices.append(Notice("chip-unavailable", message))
    return replace(quote, warnings=[*quote.warnings, *notices])


def _allowance_notices(left: Allowance, needed: float) -> list[Notice]:
    if left.is_spent:
        message = "IBM says that your instance has reached its limit, so the job would wait or be refused."
        return [Notice("allowance-spent", message)]
    if left.resource_units == 0 or (left.seconds is not None and left.seconds < needed):
        amount = "no resource units" if left.resource_units == 0 else f"{left.seconds:,.0f} QPU seconds"
        message = f"Your instance has {amount} left, and the job takes about {needed:,.0f} QPU seconds. "
        if left.is_limit:
            message += "IBM may stop it part-way, and still charge for it."
        else:
            message += "That is an allocation and no limit, so the job would run beyond it, and be charged."
        return [Notice("allowance-low", message)]
    if left.seconds is None and left.resource_units is not None:
        message = (
            f"Your instance has {left.resource_units:,.4g} resource units left. IBM gives no fixed rate to QPU time, "
            f"so check that they cover about {needed:,.0f} QPU seconds."
        )
        return [Notice("allowance-unknown", message)]
    return []


def _require_runnable(circuits: Sequence[Circuit], backend: Any) -> None:
    """Refuse circuits that do not suit the chip's target, as IBM's Sampler would post them all the same."""
    for circuit in circuits:
        submitted = to_qiskit(circuit.timed, circuit.name)
        try:
            validate_isa_circuits([submitted], backend.target)
            backend.check_faulty(submitted)
        except (IBMInputValueError, ValueError) as error:
            cause = str(getattr(error, "message", error)).split(". ")[0]
            raise HwqecError(f"{backend.name} cannot run {circuit.name}: {cause}. Nothing was sent.") from None
