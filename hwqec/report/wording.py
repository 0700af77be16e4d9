"""The sentences in which results and predictions are told."""

from typing import TYPE_CHECKING

from hwqec.base.files import Json
from hwqec.circuits.leakage import Leakage
from hwqec.options.groups import setting_text, unusual
from hwqec.report.numbers import charge_text, estimate_text, share_text, with_interval
from hwqec.scoring.comparison import LOST, UNDECIDED, WON
from hwqec.scoring.figures import Figure
from hwqec.scoring.results import Result
from hwqec.scoring.scores import Scores
from hwqec.scoring.selections import (
    ALL,
    DEFAULT_MAX_ODDS,
    SELECTIONS,
    UNDECODED,
    WITNESS,
    leading_selection,
    only_detects,
)
from hwqec.scoring.statistics import Estimate

if TYPE_CHECKING:
    from hwqec.fitting.fit import Fit
    from hwqec.planning.prediction import Predictions

NOT_FAULT_TOLERANT = (
    "An injection, or a reading of Y through the middle, rests on one qubit, so distance 1 is by design."
)
ONLY_DETECTS = "Distance 2 detects errors and cannot correct them, so its result is that of the {} shots."
CONFIDENT_SHOTS = (
    "In a confident shot, the decoder's odds of being wrong are at most {:g} times those of a quiet shot. "
    "--max-odds trades their share against their failures."
)
QUIET_AND_WITNESS = (
    "In a quiet shot no detector fired. Their figure describes them, but supports no claim, as each circuit keeps "
    "different shots. The witness does: it goes only by the detectors that all the circuits share."
)

_MOST_OBSERVABLES_LISTED = 6
_NO_CLAIM = "NO CLAIM, as the shots are unsound"
_AGAINST = {WON: "won against", LOST: "lost against", UNDECIDED: "cannot be told from"}


def verdicts(result: Result) -> list[str]:
    """Give a line for each figure of a result, and then one on how it compares with bare qubits."""
    lines = []
    for figure in in_order(result.scores):
        undecoded = result.scores.figure(figure.kind, UNDECODED) if figure.selection == ALL else None
        before = f", undecoded {estimate_text(undecoded.estimate)}" if undecoded else ""
        lines.append(figure_line(figure, before))
    leading = [leading_selection(result.request)]
    return lines + verdicts_against_bare(
        result, leading + [WITNESS] * bool(result.scores.formulas and leading != [ALL])
    )


def figure_line(figure: Figure, remark: str = "") -> str:
    line = figure_text(figure) + remark + verdict_of(figure)
    return line[0].upper() + line[1:]


def in_order(scores: Scores) -> list[Figure]:
    """List the figures, those first that the result leads with. Unless those are of all shots, such come last."""
    leading = leading_selection(scores.request)
    return sorted(scores.figures, key=lambda figure: (figure.selection != leading, figure.selection == ALL))


def shots_text(selection: str, share: float) -> str:
    return SELECTIONS[selection].label.format(share=share_text(share))


def figure_text(figure: Figure) -> str:
    return f"{figure.name}, {shots_text(figure.selection, figure.share)}: {estimate_text(figure.estimate)}"


def verdict_of(figure: Figure, after: str = ";") -> str:
    if not figure.may_claim and SELECTIONS[figure.selection].supports_claims:
        return f"{after} {_NO_CLAIM}"
    return f"{after} {figure.claim.if_shown if figure.shows_claim else figure.claim.if_not}" if figure.claim else ""


def verdicts_against_bare(result: Result, selections: list[str]) -> list[str]:
    if not (comparison := result.comparison):
        return []
    if result.withholds_claims:
        return [f"Against bare qubits: {_NO_CLAIM}"]
    lines = []
    for selection in (name for name in selections if name in comparison.selected):
        against, figure = comparison.selected[selection], result.scores.leading(selection)
        if not SELECTIONS[selection].supports_claims:
            compared = f"Judged by how often the {selection} shots are right,"
        else:
            compared = f"In the {figure.name if figure else comparison.figure}{' of all shots' * (selection == ALL)},"
        one, several = _AGAINST[against.one_reading.encoding], _AGAINST[against.two_readings.encoding]
        lines.append(f"{compared} encoding {one} one bare reading, and {several} bare readings that agree")
    if result.scores.lacks_its_claim:
        lines.append("Encoding can win nothing here, as the experiment's own claim is not shown")
    return lines


def remarks(result: Result) -> list[str]:
    return explanations(result) + caveats(result)


def explanations(result: Result) -> list[str]:
    """List what a newcomer needs in order to read the tables."""
    lines, tomography = [], result.tomography
    if only_detects(result.request):
        lines.append(ONLY_DETECTS.format(leading_selection(result.request)))
    if result.confident:
        lines.append(CONFIDENT_SHOTS.format(result.request.get("max_odds", DEFAULT_MAX_ODDS)))
    if result.scores.formulas:
        lines.append(QUIET_AND_WITNESS)
    if tomography and tomography.stabilizer_bound:
        lines.append(f"No mixture of stabilizer states reaches a fidelity above {tomography.stabilizer_bound:.3f}.")
    if result.experiment and any(circuit.failures is None for circuit in result.circuits):
        lines.append("A circuit with no certain outcome has no error rate.")
    shown = (figure.claim for figure in result.figures if figure.claim and figure.shows_claim)
    return lines + list({claim.presumes for claim in shown if claim.is_proof}) + _scored_lines(result)


def caveats(result: Result) -> list[str]:
    """List what nobody should miss who quotes the result."""
    shown = (figure.claim for figure in result.figures if figure.claim and figure.shows_claim)
    lines, tomography = list({claim.presumes for claim in shown if not claim.is_proof}), result.tomography
    if pack := result.pack:
        first, later = (
            f"{with_interval(part.rate)} of {shots_text(pack.selection, part.share)}"
            for part in (pack.first, pack.later)
        )
        lines.append(f"In packs of {pack.shots}, the first shot fails {first}, and the later ones {later}.")
    lines += software_lines(result.request) + placement_lines(result.request) + change_lines(result.request)
    if tomography and any(state.interval and state.interval[1] > 1 for state in (tomography.all, tomography.quiet)):
        lines.append("The fidelity is estimated without bias, so chance can take the estimate above 1.")
    if result.request.get("own_noise_dropped"):
        lines.append("The noise written in the circuit was left out: the chip's, or --noise, takes its place.")
    lines += _accepted_lines(result)
    if not all(circuit.fault_tolerant for circuit in result.circuits):
        lines.append(NOT_FAULT_TOLERANT)
    lines += measured_share_lines(result.provenance.get("measured_share"))
    return [*lines, result.advice] if result.advice else lines


def _accepted_lines(result: Result) -> list[str]:
    lines = []
    if shares := sorted(part.accepted_share for part in result.circuits if part.accepted_share is not None):
        share = " to ".join(dict.fromkeys(map(share_text, (shares[0], shares[-1]))))
        lines.append(f"Every rotation went the right way in {share} of the shots. Only those accepted shots count.")
    for circuit in result.bare.circuits if result.bare else ():
        if circuit.accepted_share is not None:  # as a release ran it
            lines.append(
                f"{circuit.name} counts only the {share_text(circuit.accepted_share)} of its shots in which no "
                "feedback was due ahead of a rotation, so its outcomes are conditioned on that."
            )
    return lines


def software_lines(request: Json) -> list[str]:
    """Say how many of a program's gates never reached the chip.

    >>> software_lines({"gates": 5, "software_gates": 3})
    ['3 of 5 gates were done in software, which at most chooses a state or a basis.']
    """
    count = request.get("software_gates")
    return (
        [f"{count:,} of {request['gates']:,} gates were done in software, which at most chooses a state or a basis."]
        if count
        else []
    )


def placement_lines(request: Json) -> list[str]:
    """Say which circuits of a list of programs lie on which qubits, and what --tune chose for them."""
    lines = []
    for placement in request.get("placements", ()):
        names = placement["circuits"]
        circuits = ", ".join(names) if len(names) <= 4 else f"{len(names):,} circuits, from {names[0]} to {names[-1]}"
        tuned = "".join(
            f", {name.replace('_', '-')} {setting_text(value)}" for name, value in placement.get("tuned", {}).items()
        )
        lines.append(f"On qubits {' '.join(map(str, placement['qubits']))}{tuned}: {circuits}.")
    if len(lines) > 1:
        lines.append("Programs with different checks lie on different qubits, so their noise differs too.")
    return lines


def change_lines(request: Json) -> list[str]:
    """Give a line that counts the changes made to a user's own circuit, if there were any.

    >>> change_lines({"changes": {"resets_made_virtual": 40, "pulses_merged": 2}})
    ['Changed in the circuit: resets made virtual, 40; pulses merged, 2.']
    """
    counts = [f"{kind.replace('_', ' ')}, {count:,}" for kind, count in request.get("changes", {}).items()]
    return [f"Changed in the circuit: {'; '.join(counts)}."] if counts else []


def _scored_lines(result: Result) -> list[str]:
    """Say which parities of the outcomes count, where that is not plain and the list is short."""
    scored = [part for part in result.circuits if part.observables and part.outcomes and len(part.outcomes.names) > 1]
    if sum(len(circuit.observables) for circuit in scored) > _MOST_OBSERVABLES_LISTED:
        return []
    return [f"{circuit.name} fails if this is wrong: {' or '.join(circuit.observables)}" for circuit in scored]


def fit_summary(fit: "Fit") -> list[str]:
    value, low, high = (f"{variance**0.5:.0%}" for variance in (fit.unevenness, *fit.unevenness_interval))
    raised = ", ".join(f"{kind} x{factor:.2f}" for kind, factor in fit.unmeasured_factors.items() if factor >= 1.005)
    return [
        f"From shot to shot, the noise varies by {value} [{low}, {high}] of its mean.",
        _leakage_line(fit.leakage),
        f"The jobs ran on {fit.measured_share:.0%} of the chip's qubits and couplers. The rest keep their calibration"
        + (f", raised as the measured parts were: {raised}." if raised else "."),
    ]


def _leakage_line(leakage: Estimate | None) -> str:
    if leakage is None:
        return "These jobs have too few rounds or shots to show leakage. A memory of 6 rounds or more would."
    value, low, high = (f"{100 * chance:.2g}" for chance in (leakage.value, *leakage.interval))
    if not leakage.value:
        return f"The shots show no leakage for sure. A qubit leaks in at most {high}% of its cz gates."
    return f"A qubit leaks in {value}% [{low}, {high}] of its cz gates. The leaky model has {Leakage.in_cz:.3%}."


def prediction_lines(predictions: "Predictions", lead: str = "Predicted") -> list[str]:
    lines = []
    for figure in in_order(predictions.scores):
        lines.append(
            figure_text(figure) + (f"; {figure.claim.subject} needs {figure.threshold:.3g}" if figure.claim else "")
        )
    for count in {len(circuit.signs) for circuit in predictions.circuits if circuit.signs and not circuit.is_bare}:
        lines.append(f"share of accepted shots: 1 in {2**count}, as each rotation goes the right way half of the time")
    if (bare := predictions.bare) and bare.bound and bare.quiet.bound:
        agreeing = f"{estimate_text(bare.quiet.bound)} for the {share_text(bare.quiet.share)} in which readings agree"
        lines.append(f"bare bound: {estimate_text(bare.bound)} for one reading, {agreeing}")
    return [f"{lead} {line}" for line in lines]


def measured_share_lines(share: float | None) -> list[str]:
    return [] if share is None else [f"The fit measured {share:.0%} of these qubits and couplers."]


def tuning_lines(request: Json) -> list[str]:
    """Say what --tune chose, and what that is predicted to gain."""
    if not (tuning := request.get("tuning")):
        return []
    chosen = [f"{name.replace('_', '-')} {setting_text(request[name])}" for name in tuning["untuned"]]
    lines = [f"Tuned: {', '.join(chosen) or 'the default settings'}, and the placement to go with them."]
    default, tuned = tuning["default"], tuning["tuned"]
    how = "SIMULATED on fresh shots" + (f" under {tuning['noise']} noise" if "noise" in tuning else "")
    leading = leading_selection(request)
    if all((side.get(leading) or {}).get("fidelity_bound") for side in (default, tuned)):
        before, after = (
            f"{estimate_text(Estimate(run['fidelity_bound'], run['fidelity_interval']))} of {share_text(run['share'])}"
            for run in (default[leading], tuned[leading])
        )
        return [*lines, f"{how}, the {leading} bound goes from {before} to {after}."]
    if tuned["fidelity_bound"] is not None:
        before, after = (
            estimate_text(Estimate(side["fidelity_bound"], side["fidelity_interval"])) for side in (default, tuned)
        )
        return [*lines, f"{how}, the bound goes from {before} to {after}."]
    for pair in zip(default["circuits"], tuned["circuits"], strict=True):
        before, after = (_tuned_rate_text(circuit, leading) for circuit in pair)
        lines.append(f"{how}, {pair[0]['name']} goes from {before} to {after}.")
    return lines


def _tuned_rate_text(circuit: Json, selection: str) -> str:
    """Spell a saved prediction's failures, or its flips if no outcome is certain."""
    if circuit["failures"] is None:
        return f"{with_interval(Estimate(circuit['flip_rate'], circuit['flip_interval']))} flipped"
    counts = circuit.get(selection) or circuit
    rate = Estimate.of(counts["error_rate"], counts["interval"])
    return with_interval(rate) + (f" of {shots_text(selection, counts['share'])}" if counts is not circuit else "")


def origin(result: Result) -> str:
    """Say where the shots came from. Simulated ones always say so."""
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
    if "programs" in request:
        return f"{len(request['programs']):,} programs, distance {request.get('distance')}{options_text(request)}"
    if not result.experiment:
        return str(request.get("circuit") or "The result's own circuit") + options_text(request)
    form = f", {request.get('form')} form" if len(request.get("rounds", ())) > 1 else ""
    return (
        f"{result.experiment}, distance {request.get('distance')}{form}, {_rounds_text(result)}{options_text(request)}"
    )


def _rounds_text(result: Result) -> str:
    """Spell a result's rounds. A program has rounds of its own, beside those that --rounds asks for."""
    asked, ran = result.request.get("rounds", ()), result.circuits[0].rounds
    spelled = ",".join(map(str, asked))
    if "program" not in result.request:
        return f"rounds {spelled}"
    return f"rounds {spelled} ({ran} in all)" if len(asked) > 1 else f"rounds {ran}"


def options_text(request: Json) -> str:
    """Spell a request's unusual options, its fit and its exclusions, to follow a title.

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
    """Spell a request's rounds and its unusual options as flags of the command line.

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
