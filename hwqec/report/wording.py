"""Figures and captions, spelled the same way wherever they are shown."""

import re
from typing import TYPE_CHECKING

from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.comparison import LOST, UNDECIDED, WON
from hwqec.decoding.results import CircuitResult, Result
from hwqec.decoding.selection import Quiet, Selected, leads_with_quiet
from hwqec.decoding.statistics import Estimate, Rate
from hwqec.decoding.tomography import StateEstimate
from hwqec.planning.outlook import outlooks_of
from hwqec.planning.prediction import Predictions

if TYPE_CHECKING:
    from hwqec.fitting.fit import Fit
from hwqec.options.groups import setting_text, unusual

NOT_FAULT_TOLERANT = (
    "An injection, or a reading of Y through the middle, rests on one qubit, so distance 1 is by design."
)
ONLY_DETECTS = "Distance 2 detects errors and cannot correct them, so its result is that of the quiet shots."
QUIET_AND_WITNESS = (
    "In a quiet shot no detector fired. Their bound describes them, but proves no entanglement, as Z and X runs keep "
    "different shots. The witness can: it discards nothing by the last readout."
)
_MOST_OBSERVABLES_LISTED = 6
_TITLES = {
    "memory": "Logical memory",
    "zz": "Logical ZZ measurement",
    "xx": "Logical XX measurement",
    "bell": "Logical Bell state",
    "ghz": "Logical GHZ state",
    "cnot": "Logical CNOT",
    "teleport": "Logical teleportation",
    "inject": "State injection",
}


def percent(value: float) -> str:
    """
    >>> percent(0.06412), percent(0.000123)
    ('6.41%', '0.012%')
    """
    return f"{value:.2%}" if value == 0 or value >= 0.001 else f"{100 * value:.2g}%"


def share_text(share: float) -> str:
    """
    >>> share_text(0.394), share_text(0.046), share_text(0.0002), share_text(0.998)
    ('39%', '4.6%', '0.02%', '99.8%')
    """
    return f"{100 * share:.2g}%" if share < 0.99 else f"{100 * share:.4g}%" if share > 0.999 else f"{share:.1%}"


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
    """The figures of merit, a line each. At distance 2 the quiet shots lead."""
    on_all, on_quiet = _verdicts_on_all(result), _verdicts_on_quiet(result)
    lines = on_quiet + on_all if leads_with_quiet(result.request) else on_all + on_quiet
    if result.kept and result.kept.bound:
        lines.append(f"Fidelity bound, the surest {share_text(result.kept.share)}: {estimate_text(result.kept.bound)}")
    return lines + _verdicts_against_bare(result)


def _verdicts_on_all(result: Result) -> list[str]:
    if (decoded := result.fidelity()) and (raw := result.fidelity(raw=True)):
        label = "Fidelity bound, all shots" if leads_with_quiet(result.request) else "Fidelity bound"
        line = f"{label}: {estimate_text(decoded)}, undecoded {estimate_text(raw)}"
        return [line + _claim(result, result.shows_entanglement, "shows entanglement", "does not show entanglement")]
    return _fidelity_lines(result, "all shots", result.tomography.all) if result.tomography else []


def _verdicts_on_quiet(result: Result) -> list[str]:
    if result.tomography:
        return _fidelity_lines(result, f"the quiet {share_text(result.quiet.share)}", result.tomography.quiet)
    lines = quiet_lines(result.quiet)
    if result.quiet.witness:
        holds = result.quiet.shows_entanglement
        lines[-1] += _claim(result, holds, "shows entanglement", "does not show entanglement")
    return lines


def quiet_lines(quiet: Quiet) -> list[str]:
    lines = []
    if quiet.bound:
        lines.append(f"Fidelity bound, the quiet {share_text(quiet.share)}: {estimate_text(quiet.bound)}")
    if quiet.witness and quiet.witness_share:
        lines.append(f"Witness bound, on {share_text(quiet.witness_share)}: {estimate_text(quiet.witness)}")
    return lines


def _fidelity_lines(result: Result, label: str, state: StateEstimate) -> list[str]:
    if not (fidelity := Estimate.of(state.fidelity, state.interval)):
        return []
    line = f"Fidelity, {label}: {estimate_text(fidelity)}"
    if result.tomography and (bound := result.tomography.stabilizer_bound):
        line += _claim(result, state.clears_stabilizer_bound, f"clears {bound:.3f}", f"does not clear {bound:.3f}")
    return [line]


def _verdicts_against_bare(result: Result) -> list[str]:
    if not (comparison := result.comparison):
        return []
    if result.withholds_claims:
        return ["Against bare qubits: NO CLAIM, as the shots are not random"]
    is_quiet = leads_with_quiet(result.request)
    against, shots = (comparison.quiet, "the quiet shots") if is_quiet else (comparison.all, "all shots")
    words = {WON: "won against", LOST: "lost against", UNDECIDED: "cannot be told from"}
    one, two = words[against.one_reading.encoding], words[against.two_readings.encoding]
    return [f"On {shots}, encoding {one} one bare reading, and {two} two"]


def _claim(result: Result, holds: bool | None, if_so: str, if_not: str) -> str:
    if result.withholds_claims:
        return "; NO CLAIM, as the shots are not random"
    return "" if holds is None else f"; {if_so if holds else if_not}"


def remarks(result: Result) -> list[str]:
    """What a reader needs in order to read the tables rightly."""
    lines, tomography = [], result.tomography
    if leads_with_quiet(result.request):
        lines.append(ONLY_DETECTS)
    if result.quiet.witness:
        lines.append(QUIET_AND_WITNESS)
    if tomography and tomography.stabilizer_bound:
        lines.append(f"No mixture of stabilizer states reaches a fidelity above {tomography.stabilizer_bound:.3f}.")
    if tomography and any(own.interval and own.interval[1] > 1 for own in (tomography.all, tomography.quiet)):
        lines.append("The fidelity is estimated without bias, so chance can take the estimate above 1.")
    if result.request.get("own_noise_dropped"):
        lines.append("The noise written in the circuit was left out: the chip's, or --noise, takes its place.")
    lines += change_lines(result.request) + _scored_lines(result)
    for circuit in (*result.circuits, *(result.bare.circuits if result.bare else ())):
        if circuit.accepted_share is not None:
            lines.append(
                f"{circuit.name}: every rotation went the right way in {share_text(circuit.accepted_share)} of the "
                f"shots. Its outcomes and failures are of those {circuit.accepted_shots:,} accepted shots."
            )
    if not all(circuit.fault_tolerant for circuit in result.circuits):
        lines.append(NOT_FAULT_TOLERANT)
    if result.experiment and any(circuit.failures is None for circuit in result.circuits):
        lines.append("A circuit with no certain outcome has no error rate.")
    if (share := result.provenance.get("measured_share")) is not None:
        lines += measured_share_lines(share)
    return [*lines, result.advice] if result.advice else lines


def change_lines(request: Json) -> list[str]:
    """
    >>> change_lines({"changes": {"resets_made_virtual": 40, "pulses_merged": 2}})
    ['Changed in the circuit: resets made virtual, 40; pulses merged, 2.']
    """
    counts = [f"{kind.replace('_', ' ')}, {count:,}" for kind, count in request.get("changes", {}).items()]
    return [f"Changed in the circuit: {'; '.join(counts)}."] if counts else []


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


def prediction_lines(predictions: Predictions, lead: str = "Predicted") -> list[str]:
    bound = predictions.bound
    on_all, on_quiet = [f"fidelity bound: {estimate_text(bound)}"] if bound else [], quiet_lines(predictions.quiet)
    lines = on_quiet + on_all if leads_with_quiet(predictions.request) else on_all + on_quiet
    for outlook in outlooks_of(predictions):
        if outlook.name == "fidelity":
            shots = "all shots" if outlook.of == "all" else f"the quiet {share_text(outlook.share)}"
            level = f"; a magic state must clear {outlook.level:.3f}" if outlook.level else ""
            lines.append(f"fidelity, {shots}: {estimate_text(outlook.predicted)}{level}")
    for count in {len(circuit.signs) for circuit in predictions.circuits if circuit.signs and not circuit.is_bare}:
        lines.append(f"share of accepted shots: 1 in {2**count}, as each rotation goes the right way half of the time")
    if (bare := predictions.bare) and bare.bound and bare.quiet.bound:
        agreeing = f"{estimate_text(bare.quiet.bound)} for the {share_text(bare.quiet.share)} in which two agree"
        lines.append(f"bare bound: {estimate_text(bare.bound)} for one reading, {agreeing}")
    return [f"{lead} {line[0].lower()}{line[1:]}" for line in lines]


def measured_share_lines(share: float | None) -> list[str]:
    return [] if share is None else [f"The fit measured {share:.0%} of these qubits and couplers."]


def tuning_lines(request: Json) -> list[str]:
    """What --tune chose, and what that is predicted to gain."""
    if not (tuning := request.get("tuning")):
        return []
    chosen = [f"{name.replace('_', '-')} {setting_text(request[name])}" for name in tuning["untuned"]]
    lines = [f"Tuned: {', '.join(chosen) or 'the default settings'}, and the placement to go with them."]
    default, tuned = tuning["default"], tuning["tuned"]
    if leads_with_quiet(request) and all(own.get("quiet", {}).get("fidelity_bound") for own in (default, tuned)):
        before, after = (
            f"{estimate_text(Estimate(own['fidelity_bound'], own['fidelity_interval']))} of {share_text(own['share'])}"
            for own in (default["quiet"], tuned["quiet"])
        )
        return [*lines, f"SIMULATED on fresh shots, the quiet bound goes from {before} to {after}."]
    if tuned["fidelity_bound"] is not None:
        before, after = (
            estimate_text(Estimate(own["fidelity_bound"], own["fidelity_interval"])) for own in (default, tuned)
        )
        return [*lines, f"SIMULATED on fresh shots, the bound goes from {before} to {after}."]
    for pair in zip(default["circuits"], tuned["circuits"], strict=True):
        before, after = (with_interval(Rate(own["failures"], own["shots"])) for own in pair)
        if leads_with_quiet(request) and "quiet" in pair[0]:
            quiet = [Selected(own["quiet"]["share"], own["quiet"]["shots"], own["quiet"]["failures"]) for own in pair]
            before, after = (f"{with_interval(own.rate)} of the quiet {share_text(own.share)}" for own in quiet)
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


def experiment_title(name: str) -> str:
    """For a figure: a built-in experiment in a physicist's words."""
    return _TITLES.get(name, name)


def circuit_title(circuit: Circuit | CircuitResult) -> str:
    """For a figure: what was prepared and read, in place of a name that is fit for a file."""
    experiment = circuit.name.partition("-")[0]
    if experiment not in _TITLES or not (circuit.state and circuit.basis):
        return circuit.name
    return f"{_TITLES[experiment]} from |{circuit.state}\u27e9, read in {circuit.basis}"


def outcome_symbol(name: str) -> str:
    r"""For a figure, in Matplotlib's mathematics.

    >>> outcome_symbol("M_ZZ"), outcome_symbol("c$0")
    ('$m_{ZZ}$', 'c\\$0')
    """
    return f"$m_{{{name[2:]}}}$" if re.fullmatch("M_[XYZ]+", name) else name.replace("$", r"\$")
