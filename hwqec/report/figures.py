"""Every plot that a job allows, in the order in which a report shows them."""

from collections.abc import Iterator

from matplotlib.axes import Axes

from hwqec.device.drawing import positions
from hwqec.report.analysis import Analysis
from hwqec.report.plots import chip, detectors, matching, outcomes, selection, states


def figures_of(analysis: Analysis) -> Iterator[tuple[str, Axes]]:
    """Each with a name fit for a file. States of one basis fire detectors alike, so the first speaks for them."""
    result = analysis.result
    if result.tomography:
        yield "tomography", states.plot_tomography(result)
    for basis in result.truth_tables:
        yield f"truth-table-{basis}", outcomes.plot_truth_table(result, basis)
    for circuit in result.circuits:
        if circuit.outcomes and len(circuit.outcomes.names) > 1 and not (result.truth_tables or result.tomography):
            yield f"outcomes-{circuit.name}", outcomes.plot_outcomes(result if len(result.circuits) == 1 else circuit)
    if result.merit:
        yield "shots-kept", selection.plot_kept(analysis)
    if analysis.device and positions(analysis.device):
        yield "chip", chip.plot_chip(analysis.job)
    firsts = {shown.tally.circuit.basis: shown for shown in reversed(analysis.circuits) if shown.tracks.qubits}
    for shown in reversed(firsts.values()):
        name = shown.tally.circuit.name
        yield f"detection-by-round-{name}", detectors.plot_detection_by_round(shown)
        if shown.device:
            yield f"detection-on-chip-{name}", detectors.plot_detection_on_chip(shown)
        yield f"correlations-{name}", detectors.plot_correlations(shown)
        if shown.tally.circuit.distance and shown.tally.circuit.distance > 1:
            yield f"matching-{name}", matching.plot_matching(shown)
