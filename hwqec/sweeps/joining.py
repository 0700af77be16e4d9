"""Several sweeps as one set of curves, so that they can share a plot."""

from collections.abc import Sequence
from dataclasses import replace

from hwqec.base.files import Json
from hwqec.sweeps.curves import Curves

SWEEP = "sweep"
"""The label that says which sweep a point is of."""


def joined(sweeps: Sequence[Curves]) -> Curves:
    """Put the points and fits of several sweeps together. No counts are added up, and nothing is fitted anew."""
    first, points = sweeps[0], []
    fits: dict[str, list[Json]] = {}
    for name, sweep in zip(_names(sweeps), sweeps, strict=True):
        points += [replace(point, labels={SWEEP: name} | point.labels) for point in sweep.points]
        for kind, rows in sweep.fits.items():
            fits.setdefault(kind, []).extend({SWEEP: name} | row for row in rows)
    backend = first.backend if len({sweep.backend for sweep in sweeps}) == 1 else None
    simulated = all(sweep.simulated for sweep in sweeps)
    return replace(first, points=points, fits=fits, simulated=simulated, backend=backend)


def _names(sweeps: Sequence[Curves]) -> list[str]:
    """Name the sweeps by their chips, or else by whatever first tells them apart."""
    choices = [
        [sweep.backend or "" for sweep in sweeps],
        [sweep.csv.parent.name for sweep in sweeps],
        [sweep.csv.stem for sweep in sweeps],
        [f"sweep {number}" for number in range(1, len(sweeps) + 1)],
    ]
    names = next(names for names in choices if all(names) and len(set(names)) == len(sweeps))
    is_mixed = len({sweep.simulated for sweep in sweeps}) > 1
    return [name + " (simulated)" * (is_mixed and sweep.simulated) for name, sweep in zip(names, sweeps, strict=True)]
