"""Figures and captions, spelled the same way wherever they are shown."""

from typing import TYPE_CHECKING

from hwqec.base.files import Json
from hwqec.decoding.results import Result
from hwqec.decoding.statistics import Estimate, Rate

if TYPE_CHECKING:
    from hwqec.fitting.fit import Fit
from hwqec.options.groups import unusual

NOT_FAULT_TOLERANT = "Injection and reading in Y rest on one qubit, so distance 1 is by design."
_MOST_OBSERVABLES_LISTED = 6


def percent(value: float) -> str:
    """
    >>> percent(0.06412), percent(0.000123)
    ('6.41%', '0.012%')
    """
    return f"{value:.2%}" if value == 0 or value >= 0.001 else f"{100 * value:.2g}%"


def with_interval(rate: Rate | None) -> str:
    if rate is None:
        return "-"
    low, high = (percent(end).rstrip("%") for end in rate.interval)
    return f"{percent(rate.value)} [{low}, {high}]"


def distance_text(found: int | None, lower_bound: int | None) -> str:
    """
    >>> distance_text(5, 5), distance_text(7, 5), distance_text(None, None)
    ('5', '5 to 7', '-')
    """
    if found is None:
        return "-"
    return str(found) if lower_bound in (None, found) else f"{lower_bound} to {found}"


def estimate_text(estimate: Estimate) -> str:
    return f"{estimate.value:.3f} [{estimate.interval[0]:.3f}, {estimate.interval[1]:.3f}]"


def seconds_text(seconds: float | None) -> str:
    """
    >>> seconds_text(42.3), seconds_text(402.0), seconds_text(9000)
    ('42 s', '402 s (6.7 min)', '9,000 s (2.5 h)')
    """
    if seconds is None:
        return "-"
    longer = f" ({seconds / 3600:.1f} h)" if seconds >= 7200 else f" ({seconds / 60:.1f} min)" if seconds >= 120 else ""
    return f"{seconds:,.0f} s{longer}"


def charge_text(resource_units: float | None, seconds: float | None) -> str:
    """
    >>> charge_text(0.250005, 15), charge_text(None, 15), charge_text(None, None)
    ('0.25 RU, 15 s', '15 s', '-')
    """
    parts = [] if resource_units is None else [f"{round(resource_units, 3):,g} RU"]
    if seconds is not None:
        parts.append(seconds_text(seconds))
    return ", ".join(parts) or "-"


def verdicts(result: Result) -> list[str]:
    """The figures of merit, a line each."""
    if (decoded := result.fidelity()) and (raw := result.fidelity(raw=True)):
        line = f"Fidelity bound: {estimate_text(decoded)}, undecoded {estimate_text(raw)}"
        return [line + _claim(result, result.shows_entanglement, "shows entanglement", "does not show entanglement")]
    if not (tomography := result.tomography):
        return []
    lines = []
    labels = {"all shots": tomography.all, f"the quiet {tomography.quiet.share:.0%}": tomography.quiet}
    for label, estimate in labels.items():
        if estimate.fidelity is not None and estimate.interval:
            lines.append(f"Fidelity, {label}: {estimate_text(Estimate(estimate.fidelity, estimate.interval))}")
            if bound := tomography.stabilizer_bound:
                clears = estimate.clears_stabilizer_bound
                lines[-1] += _claim(result, clears, f"clears {bound:.3f}", f"does not clear {bound:.3f}")
    return lines


def _claim(result: Result, holds: bool | None, if_so: str, if_not: str) -> str:
    if result.withholds_claims:
        return "; NO CLAIM, as the shots are not random"
    return "" if holds is None else f"; {if_so if holds else if_not}"


def remarks(result: Result) -> list[str]:
    """What a reader needs in order to read the tables rightly."""
    lines, tomography = [], result.tomography
    if tomography and tomography.stabilizer_bound:
        lines.append(f"No mixture of stabilizer states reaches a fidelity above {tomography.stabilizer_bound:.3f}.")
    if tomography and any(own.interval and own.interval[1] > 1 for own in (tomography.all, tomography.quiet)):
        lines.append("The fidelity is estimated without bias, so chance can take the estimate above 1.")
    if result.request.get("own_noise_dropped"):
        lines.append("The noise written in the circuit was left out: the chip's, or --noise, takes its place.")
    lines += _scored_lines(result)
    if not all(circuit.fault_tolerant for circuit in result.circuits):
        lines.append(NOT_FAULT_TOLERANT)
    if result.experiment and any(circuit.failures is None for circuit in result.circuits):
        lines.append("A circuit with no certain outcome has no error rate.")
    if (share := result.provenance.get("measured_share")) is not None:
        lines += prediction_lines(None, share)
    return [*lines, result.advice] if result.advice else lines


def _scored_lines(result: Result) -> list[str]:
    """Which parities of the outcomes count, where that is not plain and the list is short."""
    scored = [c for c in result.circuits if c.observables and c.outcomes and len(c.outcomes.names) > 1]
    if sum(len(circuit.observables) for circuit in scored) > _MOST_OBSERVABLES_LISTED:
        return []
    return [f"{circuit.name} fails if this is wrong: {' or '.join(circuit.observables)}" for circuit in scored]


def fit_summary(fit: "Fit") -> list[str]:
    value, low, high = (f"{variance**0.5:.0%}" for variance in (fit.unevenness, *fit.unevenness_interval))
    raised = ", ".join(f"{kind} x{factor:.2f}" for kind, factor in fit.unmeasured_factors.items() if factor >= 1.005)
    return [
        f"From shot to shot, the noise varies by {value} [{low}, {high}] of its mean.",
        f"The jobs ran on {fit.measured_share:.0%} of the chip's qubits and couplers. The rest keep their calibration"
        + (f", raised as the measured parts were: {raised}." if raised else "."),
    ]


def prediction_lines(bound: Estimate | None, measured_share: float | None) -> list[str]:
    lines = [f"Predicted fidelity bound: {estimate_text(bound)}"] if bound else []
    if measured_share is not None:
        lines.append(f"The fit measured {measured_share:.0%} of these qubits and couplers.")
    return lines


def tuning_lines(request: Json) -> list[str]:
    """What --tune chose, and what that is predicted to gain."""
    if not (tuning := request.get("tuning")):
        return []
    chosen = [f"{name.replace('_', '-')} {setting_text(request[name])}" for name in tuning["untuned"]]
    lines = [f"Tuned: {', '.join(chosen) or 'the default settings'}, and the placement to go with them."]
    default, tuned = tuning["default"], tuning["tuned"]
    if tuned["fidelity_bound"] is not None:
        before, after = (
            estimate_text(Estimate(own["fidelity_bound"], own["fidelity_interval"])) for own in (default, tuned)
        )
        return [*lines, f"SIMULATED on fresh shots, the bound goes from {before} to {after}."]
    for pair in zip(default["circuits"], tuned["circuits"], strict=True):
        before, after = (with_interval(Rate(own["failures"], own["shots"])) for own in pair)
        lines.append(f"SIMULATED on fresh shots, {pair[0]['name']} goes from {before} to {after}.")
    return lines


def origin(result: Result) -> str:
    """Where the shots came from. Simulated ones always say so."""
    request = result.request
    if len(result.jobs) > 1:
        noise = f" (noise {request['noise']})" if request.get("noise") else ""
        return f"{'SIMULATED shots' if result.simulated else 'Shots'} of {len(result.jobs)} jobs, pooled{noise}"
    if "engine" in request:
        how = ", ".join(f"{key} {request.get(key)}" for key in ("engine", "noise", "seed"))
        return f"SIMULATED for {request.get('backend')} ({how})"
    if "result" in request:
        return f"{'SIMULATED shots' if result.simulated else 'Shots'} imported from {request['result']}"
    charge = charge_text(result.provenance.get("charged_resource_units"), result.provenance.get("charged_qpu_seconds"))
    return f"Measured on {request.get('backend')} at {result.provenance.get('ran_at') or '?'} (charged: {charge})"


def headline(result: Result) -> str:
    request = result.request
    if "experiments" in request:
        return f"A sweep of {len(result.circuits)} circuits"
    if not result.experiment:
        return str(request.get("circuit") or "The result's own circuit") + options_text(request)
    form = f", {request.get('form')} form" if len(request.get("rounds", ())) > 1 else ""
    return (
        f"{result.experiment}, distance {request.get('distance')}{form}, {_rounds_text(result)}{options_text(request)}"
    )


def _rounds_text(result: Result) -> str:
    """A program has rounds of its own, beside those that --rounds asks for."""
    asked, ran = result.request.get("rounds", ()), result.circuits[0].rounds
    spelled = ",".join(map(str, asked))
    if "program" not in result.request:
        return f"rounds {spelled}"
    return f"rounds {spelled} ({ran} in all)" if len(asked) > 1 else f"rounds {ran}"


def options_text(request: Json) -> str:
    """
    >>> options_text({"dd": False, "herald": False, "readout_repeats": 3, "exclude": ["17"]})
    ', dd off, readout-repeats 3, exclude 17'
    """
    settings = (
        unusual(request)
        | ({"fit": request["fit"]} if "fit" in request else {})
        | ({"exclude": ",".join(request["exclude"])} if request.get("exclude") else {})
    )
    return "".join(f", {name.replace('_', '-')} {setting_text(value)}" for name, value in settings.items())


def setting_text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def flags_of(request: Json) -> str:
    """
    >>> flags_of({"rounds": [0, 3, 0], "dd": False, "ancilla_readings": 2})
    '--rounds 0,3,0 --no-dd --ancilla-readings 2'
    """
    flags = []
    for name, value in ({"rounds": request["rounds"]} | unusual(request)).items():
        flag = name.replace("_", "-")
        flags.append(
            f"--{'' if value else 'no-'}{flag}" if isinstance(value, bool) else f"--{flag} {setting_text(value)}"
        )
    return " ".join(flags)
