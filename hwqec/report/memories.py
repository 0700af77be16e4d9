"""Finds the memories of different lengths among a report's jobs, and fits their error per round together."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from hwqec.options.groups import unusual
from hwqec.report.analysis import Analysis, CircuitAnalysis
from hwqec.report.blocks import Block, Line, TextTable
from hwqec.report.numbers import with_interval
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.selections import ALL
from hwqec.scoring.statistics import Rate
from hwqec.surgery.gallery import recipe_of
from hwqec.sweeps.fits import error_per_round

_TITLE = "Error per round, from the memories of different lengths, with 95% intervals"
_CAVEAT = (
    "The error per round takes the chip to have been the same in all of these jobs. If it changed between them, or "
    "they lie on different qubits, the interval covers that only as far as the points scatter about the fit."
)


def error_per_round_page(analyses: Sequence[Analysis]) -> list[Block]:
    series: dict[Hashable, list[tuple[int, Rate, str]]] = defaultdict(list)
    for analysis in analyses:
        for result, shown in zip(analysis.result.circuits, analysis.circuits, strict=True):
            if (rounds := _rounds_of_memory(analysis, shown)) and (rate := result.selected[ALL].rate):
                name = f"{analysis.job.path.name}: {result.name}{' (simulated)' * result.simulated}"
                series[_kind_of_memory(analysis, result, shown)].append((rounds, rate, name))
    rows = []
    for members in series.values():
        lengths, rates, names = zip(*sorted(members, key=lambda member: member[0]), strict=True)
        if len(set(lengths)) > 1:
            estimate = error_per_round(lengths, rates)
            figure = with_interval(estimate) if estimate else "none: the failures do not rise, or are near 50%"
            rows.append(["; ".join(names), ", ".join(map(str, lengths)), figure])
    return [TextTable(_TITLE, ["circuits", "rounds", "error per round"], rows, 2), Line(_CAVEAT)] if rows else []


def _rounds_of_memory(analysis: Analysis, shown: CircuitAnalysis) -> int | None:
    """A user's own circuit counts as a memory if every round but the first and the last has the same checks."""
    if "experiment" in analysis.job.request:
        recipe = recipe_of(analysis.job.request)
        is_memory = recipe and not recipe.injects and not analysis.job.request.get("merges", len(recipe.patches) - 1)
        return shown.circuit.rounds if is_memory else None
    checks = _checks_by_round(shown)
    return len(checks) - 1 if len(set(checks[1:-1])) == 1 and shown.circuit.distance else None


def _kind_of_memory(analysis: Analysis, result: CircuitResult, shown: CircuitAnalysis) -> Hashable:
    """Give a key that memories share if they differ only in length. The first round's checks show an unnamed basis."""
    request = analysis.job.request
    shape = (request["distance"], result.basis) if "experiment" in request else _checks_by_round(shown)[:2]
    return (
        *shape,
        result.simulated,
        result.decoder,
        request.get("backend"),
        request.get("noise"),
        str(unusual(request)),
    )


def _checks_by_round(shown: CircuitAnalysis) -> list[frozenset[int]]:
    places, ancillas = shown.detector_places, defaultdict(set)
    for check in shown.circuit.check_detectors:
        ancillas[places.rounds[check]].add(places.qubits[check])
    return [frozenset(ancillas[number]) for number in range(max(ancillas, default=-1) + 1)]
