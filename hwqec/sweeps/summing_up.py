"""Turns a sweep's points into its `Curves`: the fits, each setting's figures, and the verdicts against bare qubits."""

from collections.abc import Iterator, Sequence

from hwqec.base.errors import Notice
from hwqec.base.files import Json, read_json
from hwqec.scoring.comparison import Comparison
from hwqec.scoring.counts import CircuitCounts
from hwqec.scoring.diagnosis import WITHHOLDING
from hwqec.scoring.scores import Scores
from hwqec.scoring.selections import WITNESS
from hwqec.surgery.gallery import recipe_of
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.fits import fit_sweep, grouped
from hwqec.sweeps.points import Point
from hwqec.sweeps.record import Record
from hwqec.sweeps.resuming import unmixed

_OF_ONE_CIRCUIT = ("state", "basis", "detectors", "saved_circuit")
_OLD_WITNESS = Notice(
    "old-witness",
    "An earlier release counted this gate's witness by detectors that its circuits do not share, which a chip that "
    "cannot entangle also passes. So no witness bound is given. Take more shots, or sweep again with another --out.",
)


def fitted_curves(
    points: list[Point], record: Record, request: Json, warnings: list[Notice], options: Json, *, simulated: bool
) -> Curves:
    """Sum the points up. `request` is that of any of the sweep's experiments."""
    per_round, suppression, unfitted = fit_sweep(unmixed(points))
    may_claim = all(notice.kind not in WITHHOLDING for notice in warnings)
    settings = list(_scores_by_setting(unmixed(points), request, may_claim=may_claim))
    fits = {"errors_per_round": per_round, "suppression": suppression, "bounds": [], "figures": []}
    for labels, scores in settings:
        fits["figures"] += [labels | figure.to_json() for figure in scores.figures]
        if scores.bound():
            summaries = {key: value for key, value in scores.to_json().items() if key != "figures"}
            fits["bounds"].append(labels | {"shows_entanglement": scores.shows_entanglement()} | summaries)
    if comparisons := list(_comparisons(settings)):
        fits["comparisons"] = comparisons
    doubts = [_OLD_WITNESS] * any(_has_unsound_witness(point, request) for point in points)
    warnings = list(dict.fromkeys(warnings + unfitted + doubts))
    backend = read_json(record.beside(".json")).get("backend")
    return Curves(
        points, record.csv, record.beside(".png"), simulated, fits, warnings, options=options, backend=backend
    )


def _scores_by_setting(points: Sequence[Point], request: Json, *, may_claim: bool) -> Iterator[tuple[Json, Scores]]:
    settings = [key for key in (points[0].labels if points else ()) if key not in _OF_ONE_CIRCUIT]
    for labels, members in grouped(points, settings):
        circuits = []
        for point in members:
            selected = point.selections
            if labels.get("bare") or _has_unsound_witness(point, request):
                selected.pop(WITNESS, None)
            state, basis = point.labels.get("state"), point.labels.get("basis")
            circuits.append(CircuitCounts(labels["experiment"], state, basis, selected))
        yield labels | {"shots": sum(point.shots for point in members)}, Scores(request, circuits, may_claim)


def _has_unsound_witness(point: Point, request: Json) -> bool:
    """A state's circuits share all detectors ahead of the last readout, but those of a gate do not."""
    recipe = recipe_of(request)
    return bool(point.has_old_witness and recipe and recipe.has_truth_table)


def _comparisons(settings: Sequence[tuple[Json, Scores]]) -> Iterator[Json]:
    def setting_of(labels: Json) -> Json:
        return {key: value for key, value in labels.items() if key not in ("bare", "shots")}

    bare = {str(setting_of(labels)): scores for labels, scores in settings if labels.get("bare")}
    for labels, scores in settings:
        rival = None if labels.get("bare") else bare.get(str(setting_of(labels)))
        if rival and (comparison := Comparison.of(scores, rival)):
            yield setting_of(labels) | comparison.to_json()
