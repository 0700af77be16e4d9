"""Every plot that a job allows, in the order in which a report shows them, and what to look for in each."""

from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from hwqec.device.drawing import positions
from hwqec.layout.embedding import Embedding
from hwqec.report.analysis import Analysis
from hwqec.report.plots import budget, chip, curves, detectors, drift, matching, outcomes, pack, selection, twin
from hwqec.report.tables import can_select
from hwqec.scoring.drift import has_drifted
from hwqec.sweeps.curves import Curves

_CAPTIONS = {
    "bounds": "The lower bound on the fidelity for each setting. Above 0.5 on all shots, an entangling experiment "
    "shows entanglement.",
    "failures": "The logical failure rate for each setting.",
    "sweeps": "The failure rates of all sweeps together.",
    "tomography": "The Bloch vector. Bars that fall short of those asked for show noise; a bar where none was asked "
    "for shows a rotation. Quiet shots are those in which no detector fired.",
    "truth-table": "The decoded output for each input. A perfect gate has one cell of 100% in each row.",
    "outcomes": "The logical outcomes. Decoding should move shots out of the low bars, which a faultless run "
    "leaves empty.",
    "shots-kept": "What discarding shots gains. The line keeps those that the decoder is surest of, and a quiet shot "
    "fired no detector. Bars and bands are 95% intervals.",
    "pack": "Each place in a pack. Only the first shot follows a full rest. Failures that rise, or a share that falls, "
    "show a chip that needs a longer pause.",
    "chip": "Where the experiment ran. Darker qubits and couplers err more; look for dark ones among those in use.",
    "detection-by-round": "How often detectors fire in each round. The first two and the last differ by design. A "
    "steady rise in between points to leakage, and a single high line to a bad ancilla.",
    "detection-on-chip": "How often each ancilla's detectors fire. One that stands out from its neighbours has a bad "
    "readout or a bad coupler.",
    "budget": "Which errors the failures of a simulation come from. It is the model's account, and holds for the chip "
    "only as far as the twin matches it.",
    "events-in-a-shot": "How many detectors fire in a shot. Leakage gives a long tail, and leaves more shots nearly "
    "quiet than even noise would.",
    "firing-over-twin": "Red ancillas fire more than in the twin. There the chip was worse than its calibration.",
    "drift": "Each tenth of the shots, in their order. Points that stray from their line by more than their bars show "
    "a chip that changed as it ran.",
    "correlations": "Which detectors fire together. Short diagonals are ordinary faults. A filled block, or a tint all "
    "over, is leakage or shots that are bad throughout.",
    "matching": "One shot. The decoder joins the detectors that fired to each other, or to the boundary, by the "
    "likeliest faults. It flips an observable if an odd number of those faults do.",
}

_OF_THE_RESULT = ("chip", "bounds", "failures", "tomography", "truth-table", "outcomes", "shots-kept")
_MOST_PLOTS_OF_OUTCOMES = 12


def shared_figures(sweeps: Sequence[Curves]) -> Iterator[tuple[str, Axes]]:
    """Yield the plot that several sweeps share, if they swept the same setting."""
    if len(sweeps) > 1 and len(set(map(curves.swept_settings, sweeps))) == 1:
        yield "sweeps", curves.plot_curves(sweeps)


def shows_the_result(figure_name: str) -> bool:
    """Say whether a plot belongs to the answer. The others are for finding out why it came out so."""
    return figure_name.startswith(_OF_THE_RESULT)


def figures_of(subject: Analysis | Curves) -> Iterator[tuple[str, Axes]]:
    """Yield each plot of a job or a sweep, with a name fit for a file."""
    if isinstance(subject, Analysis):
        yield from _figures_of_job(subject)
        return
    if subject.fits.get("bounds"):
        yield "bounds", curves.plot_bounds(subject)
    yield "failures", curves.plot_curves(subject)


def _figures_of_job(analysis: Analysis) -> Iterator[tuple[str, Axes]]:
    """Yield a job's plots by name. States of one basis fire detectors alike, so the first speaks for them."""
    result = analysis.result
    if analysis.device and positions(analysis.device):
        yield "chip", chip.plot_chip(analysis.job, _place_of_an_import(analysis))
    if result.tomography:
        yield "tomography", outcomes.plot_tomography(result)
    for basis in result.truth_tables:
        yield f"truth-table-{basis}", outcomes.plot_truth_table(result, basis)
    for circuit in result.circuits[:_MOST_PLOTS_OF_OUTCOMES]:
        if circuit.outcomes and len(circuit.outcomes.names) > 1 and not (result.truth_tables or result.tomography):
            yield f"outcomes-{circuit.name}", outcomes.plot_outcomes(result, name=circuit.name)
    if result.scores.leading() and any(map(can_select, result.circuits)):
        yield "shots-kept", selection.plot_kept(analysis)
    if result.pack:
        yield "pack", pack.plot_pack(result)
    if analysis.budget:
        yield "budget", budget.plot_budget(analysis.budget)
    firsts = {shown.circuit.basis: shown for shown in reversed(analysis.circuits) if shown.detector_places.qubits}
    for shown in reversed(firsts.values()):
        name = shown.circuit.name
        yield f"detection-by-round-{name}", detectors.plot_detection_by_round(shown)
        if shown.device:
            yield f"detection-on-chip-{name}", detectors.plot_detection_on_chip(shown)
        if shown.twin:
            yield f"events-in-a-shot-{name}", twin.plot_events_in_a_shot(shown)
        if shown.twin and shown.device:
            yield f"firing-over-twin-{name}", twin.plot_firing_over_twin(shown)
        if not result.simulated or has_drifted(shown.tally):
            yield f"drift-{name}", drift.plot_drift(shown)
        yield f"correlations-{name}", detectors.plot_correlations(shown)
        if shown.circuit.distance and shown.circuit.distance > 1:
            yield f"matching-{name}", matching.plot_matching(shown)


def _place_of_an_import(analysis: Analysis) -> Embedding | None:
    """An imported job saves no layout, but its circuits name the chip's qubits if they were weighted by those."""
    first = analysis.circuits[0]
    if analysis.job.source != "imported" or not (first.device and (schedule := first.circuit.schedule)):
        return None
    qubits = {qubit: qubit for qubit in schedule.qubits}
    return Embedding.of(first.circuit.name, qubits, schedule.couplers, first.device.name)


def caption_of(figure_name: str) -> str:
    return next(caption for kind, caption in _CAPTIONS.items() if figure_name.startswith(kind))
