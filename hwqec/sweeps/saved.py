"""A sweep read back from its folder, without building or sampling anything."""

from dataclasses import asdict, replace
from pathlib import Path

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, malformed_as_error, read_json, require_format, write_json
from hwqec.options.groups import BuildOptions, unusual
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.points import Point, point_id
from hwqec.sweeps.record import FORMAT, VERSION, WARNINGS, Record
from hwqec.sweeps.rows import Row
from hwqec.sweeps.summing_up import fitted_curves

_NOT_SAVED = Notice(
    "unfinished-sweep",
    "This sweep was stopped, so points or shots may be missing; or it was saved without its warnings. "
    "Run its command again to finish it and to see them.",
)
_LABEL_ORDER = (
    "experiment",
    "distance",
    "form",
    "rounds",
    "total_rounds",
    *BuildOptions().values(),
    "bare",
    "state",
    "basis",
)


def save_warnings(record: Record, warnings: list[Notice]) -> None:
    write_json(record.beside(WARNINGS), {"warnings": list(map(asdict, warnings))})


def holds_a_sweep(path: Path) -> bool:
    return (record := Record.of(path)).csv == path or record.csv.is_file() or record.job.is_dir()


def saved_curves(path: Path) -> Curves:
    record = Record.of(path)
    if not record.beside(".json").exists():
        raise HwqecError(f"{path} is no whole sweep: its counts need {record.beside('.json').name} beside them.")
    request = read_json(record.beside(".json"))
    require_format(request, FORMAT, VERSION, record.beside(".json"))
    if "experiments" not in request:
        raise HwqecError(f"{path} holds a study of codes. Its command draws its tables and its plot again.")
    if not (rows := record.rows()):
        raise HwqecError(f"{path} has no shots yet. Run the sweep's command again to take or to fetch them.")
    with malformed_as_error(record.csv, "a whole sweep"):
        experiments, warnings = request["experiments"], [_NOT_SAVED]
        if record.beside(WARNINGS).exists():
            warnings = [Notice(**saved) for saved in read_json(record.beside(WARNINGS))["warnings"]]
        first = {name: experiments[0][name] for name in BuildOptions().values() if name in experiments[0]}
        shared = {name: value for name, value in first.items() if all(other[name] == value for other in experiments)}
        points = _points(rows, {"backend", "simulated", *shared})
        options = unusual(shared) | ({"fit": request["fit"]} if "fit" in request else {})
        simulated = not record.job.exists() and all(row.metadata.get("simulated", True) for row in rows)
        return fitted_curves(points, record, experiments[0], warnings, options, simulated=simulated)


def _points(rows: list[Row], shared: set[str]) -> list[Point]:
    """Make a point for each circuit that was sampled. Circuits with the same labels stay apart."""
    points: dict[str, Point] = {}
    for row in rows:
        keys = dict.fromkeys([*_LABEL_ORDER, *row.metadata])
        labels = {key: row.metadata[key] for key in keys if key in row.metadata and key not in shared}
        points.setdefault(row.strong_id, Point(labels, row.decoder)).add(row.shots, row.counts)
    if len({point_id(point.labels, point.decoder) for point in points.values()}) < len(points):
        points = {
            key: replace(point, labels=point.labels | {"saved_circuit": key[:8]}) for key, point in points.items()
        }
    return sorted(points.values(), key=lambda point: _order(point.labels))


def _order(labels: Json) -> list[tuple[float, str]]:
    """Return a key that sorts points by their labels, as workers finish their batches in any order."""
    values = [labels.get(key) for key in ("distance", "form", *BuildOptions().values(), "p", "total_rounds", *labels)]
    return [(value, "") if isinstance(value, int | float) else (0, str(value)) for value in values]
