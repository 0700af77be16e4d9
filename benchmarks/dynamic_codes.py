"""The honeycomb code's threshold, and the unfolding with and without its graft. Also draws their lattices."""

import tempfile
from pathlib import Path

from common import IMAGES, fit_text, print_table

from hwqec import plots, studies
from hwqec.report.numbers import with_interval

LOW_P, MANY_SHOTS = 0.0005, 1_000_000
UNFOLDINGS = {"(default)": {}, "--graft 0": {"graft": 0}, "--graft 0 --fresh 0": {"graft": 0, "fresh": "0"}}


def sample(study, *arguments, **options):
    with tempfile.TemporaryDirectory() as folder:
        return study(*arguments, seed=1, out=Path(folder, "study"), **options)


def rows(label, study):
    for point in study.points:
        yield [label, point.labels["code"], point.labels["fault_distance"], point.rate.hits, with_interval(point.rate)]


def at_low_p():
    yield from rows("", sample(studies.honeycomb, [4, 8], LOW_P, MANY_SHOTS, draw=IMAGES / "honeycomb.png"))
    for label, options in UNFOLDINGS.items():
        yield from rows(label, sample(studies.unfold, [3, 5], LOW_P, MANY_SHOTS, **options))


def thresholds():
    for decoder, ps in {"matching": "0.004,0.0045,0.005,0.0055,0.006", "correlated": "0.006,0.007,0.008,0.009"}.items():
        study = sample(studies.honeycomb, [8, 12, 16], ps, 10_000, decoder=decoder)
        yield from ([decoder, " to ".join(fit["codes"]), fit_text(fit)] for fit in study.fits["crossings"])


plots.save(studies.plot_unfolding(studies.Unfolding(3, graft=2, grow=5))[0], IMAGES / "unfolding.png")
print_table(["Options", "Code", "Fault distance", "Failures", "Rate"], at_low_p())
print_table(["Decoder", "Crossing", "p"], thresholds())
