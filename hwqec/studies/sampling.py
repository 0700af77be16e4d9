"""Holds what the sampled studies share: a list of p, a sweep's workers and files, and the crossings of the curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, PathLike, output_path
from hwqec.base.limits import MAX_SWEEP_POINTS, require_within
from hwqec.base.progress import Progress
from hwqec.report.plots.curves import save_curves
from hwqec.studies.crossings import crossings, neighbours, pseudo_thresholds
from hwqec.sweeps.collect import collect
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.grid import Values, listed
from hwqec.sweeps.points import Effort, Point, Task
from hwqec.sweeps.record import Record
from hwqec.sweeps.resuming import unmixed


@dataclass(frozen=True)
class Study(Curves):
    """Holds what a study gives back: all that `Curves` holds, and the codes.

    Attributes:
        codes: The facts of each code that was sampled.
    """

    codes: list[Json] = field(default_factory=list)

    def to_json(self) -> Json:
        return super().to_json() | {"codes": self.codes}


def probabilities(values: Values, series: int, most: float = 1) -> list[float]:
    """Read, check and sort the values of p, each of which is to be sampled on `series` curves."""
    words, found = listed(values), set()
    require_within("The number of points in a study", len(words) * series, 1, MAX_SWEEP_POINTS)
    for word in words:
        try:
            p = float(word or "")
        except ValueError:
            p = math.nan
        if not 0 <= p <= most:
            raise HwqecError(f"--p takes probabilities from 0 to {most:g}, such as 0.01,0.02; not {word or ''!r}.")
        found.add(abs(p))
    return sorted(found)


def sample_study(
    tasks: Sequence[Task],
    codes: list[Json],
    request: Json,
    out: PathLike | None,
    effort: Effort,
    progress: Progress,
    warnings: Sequence[Notice] = (),
) -> Study:
    """Sample the tasks, find where their curves cross, and save the plot.

    `request` holds whatever shapes the counts and is not among the tasks' labels.
    """
    experiment = tasks[0].labels["experiment"]
    record = Record.at(output_path(out, "sweeps", experiment))
    axes = {key: list(dict.fromkeys(task.labels.get(key) for task in tasks)) for key in tasks[0].labels}
    request = axes | {"decoders": sorted({task.decoder for task in tasks})} | request
    points, notices = collect(tasks, record, request, record.resumed_seed(request, effort.seed), effort, progress)
    notices += warnings
    fitted = unmixed(points)
    fits = {"crossings": crossings(fitted)}
    if experiment == "capacity":
        fits["pseudo_thresholds"] = pseudo_thresholds(fitted)
    if fitted and len(codes) > 1 and len(axes["p"]) > 1 and not fits["crossings"]:
        notices.append(_why_no_crossing(points))
    study = Study(points, record.csv, record.beside(".png"), True, fits, notices, codes)
    save_curves(study, study.plot)
    return study


def _why_no_crossing(points: Sequence[Point]) -> Notice:
    if not any(neighbours(points)):
        return Notice(
            "no-crossing",
            "A crossing is sought between two sizes of one family, with the same decoder. Name two such codes; if "
            "they get different decoders, choose one with --decoder.",
        )
    message = "These shots show no larger code both better at a low p and worse at a high one."
    return Notice("no-crossing", f"{message} Widen --p, or take more shots.")
