"""Reads what IBM says about a job, its charge, an instance and a chip from the JSON that it sends."""

from dataclasses import dataclass
from typing import Any

from hwqec.base.files import Json
from hwqec.ibm.guard import scrubbed

_RAN_TOO_LONG = 1305
_STATES = {"COMPLETED": "DONE", "FAILED": "ERROR", "CANCELLED - RAN TOO LONG": "ERROR"}
_LONGEST_QUOTED = 500


@dataclass(frozen=True)
class RemoteJob:
    id: str
    status: str
    """The job's state: QUEUED, RUNNING, DONE, ERROR or CANCELLED, or a word of IBM's that hwqec does not know."""
    reason: str | None
    """The reason why the job failed, with IBM's error code and suggested solution."""
    created: str
    calibration_id: str | None

    @classmethod
    def of(cls, job: Json, token: str) -> "RemoteJob":
        state = job.get("state") or {}
        word = str(state.get("status") or job.get("status")).upper()
        code = state.get("reason_code") or state.get("reasonCode")
        reason = _quoted(state.get("reason"), token)
        if code == _RAN_TOO_LONG:
            word, reason = "FAILED", f"it ran past its limit of QPU seconds. {reason}".strip(". ")
        if code:
            reason = f"{reason} (code {code})".strip()
        if solution := _quoted(state.get("reason_solution") or state.get("reasonSolution"), token):
            reason = f"{reason}. IBM suggests: {solution}".strip(". ")
        status = _STATES.get(word, word)
        return cls(str(job["id"]), status, reason or None, str(job.get("created")), job.get("calibration_id"))


@dataclass(frozen=True)
class Metrics:
    """Holds when a job ran and what it was charged.

    IBM bills in resource units. It is withdrawing the seconds, and gives no fixed rate between the two.
    """

    ran_at: str | None
    is_final: bool
    resource_units: float | None = None
    seconds: float | None = None

    @classmethod
    def of(cls, metrics: Json) -> "Metrics":
        ran_at = (metrics.get("timestamps") or {}).get("running")
        usage = metrics.get("usage") or {}
        if usage.get("status") == "pending":
            return cls(ran_at, is_final=False)
        units = usage.get("value") if usage.get("unit", "resource_units") == "resource_units" else None
        return cls(ran_at, True, _number(units), _number(usage.get("qpu_charge_time_seconds")))


@dataclass(frozen=True)
class Allowance:
    """An allowance is what an instance has left to spend. A unit in which it has no figure is None."""

    is_spent: bool
    """Whether IBM says that a limit is reached."""
    is_limit: bool
    """Whether the allowance is a limit. If not, it is only an allocation, which an instance may exceed."""
    resource_units: float | None
    seconds: float | None

    @classmethod
    def of(cls, usage: Json) -> "Allowance":
        is_limit = bool(usage.get("usage_limit_ru") or usage.get("usage_limit_seconds"))

        def left(unit: str) -> float | None:
            granted = usage.get(f"usage_{'limit' if is_limit else 'allocation'}_{unit}")
            return max(float(granted) - float(usage.get(f"usage_consumed_{unit}") or 0), 0) if granted else None

        return cls(bool(usage.get("usage_limit_reached")), is_limit, left("ru"), left("seconds"))


def chip_trouble(status: Json) -> str | None:
    """Return why a chip with this status runs no jobs, or None if it does run them.

    >>> chip_trouble({"state": True, "status": "maintenance", "message": "Back at 9."})
    'maintenance (Back at 9)'
    """
    word = str(status.get("status") or "active")
    if word == "active" and status.get("state"):
        return None
    message = _quoted(status.get("message"), None)
    return ("offline" if word == "active" else word) + (f" ({message})" if message else "")


def _quoted(text: Any, token: str | None) -> str:
    return scrubbed(str(text or ""), token)[:_LONGEST_QUOTED].rstrip(". ")


def _number(value: Any) -> float | None:
    return None if value is None else float(value)
