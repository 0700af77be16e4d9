"""Figures 11 and 12 of the report on bivariate-bicycle and tile codes, redrawn, and the toric code's threshold."""

import tempfile
from dataclasses import replace
from pathlib import Path

from common import IMAGES, fit_text, print_table
from matplotlib.figure import Figure

from hwqec import plots, studies
from hwqec.report.numbers import with_interval
from hwqec.studies.crossings import pseudo_thresholds
from hwqec.sweeps.points import Point

SHOTS = 2_000
TWELVE_QUBITS = ["bb:6x6", "bb:12x6", "bb:18x12"]
PS = [0.06, 0.07, 0.08, 0.09, 0.10, 0.11, 0.12, 0.13, 0.14]


def sample(codes, ps, shots, **options):
    with tempfile.TemporaryDirectory() as folder:
        return studies.capacity(codes, ps, shots, seed=1, out=Path(folder, "study"), **options)


def figure_11():
    both = [sample(TWELVE_QUBITS, PS, SHOTS, analog=analog) for analog in (False, True)]
    for study, ax in zip(both, Figure((10, 4.6), layout="constrained").subplots(1, 2), strict=True):
        plots.plot_curves(study, ax=ax).set(yscale="linear", ylim=(0, 1))
    plots.save(ax, IMAGES / "bb-analog.png")
    print_table(
        ["Analog", "Crossing", "p"],
        ([fit["analog"], " to ".join(fit["codes"]), fit_text(fit)] for s in both for fit in s.fits["crossings"]),
    )
    points = [
        point
        for analog in (False, True)
        for point in sample("bb:12x6", 0.1, 10_000, analog=analog, decoder="bp-lsd,bp-osd").points
    ]
    points += [
        p for analog in (False, True) for p in sample("bb:12x6", 0.1, 10_000, analog=analog, iterations=30).points
    ]
    print_table(
        ["bb:12x6 at p = 0.1: analog", "Decoder (the last two: 30 iterations)", "Failures"],
        ([point.labels["analog"], point.decoder, with_interval(point.rate)] for point in points),
    )


def figure_12():
    study = sample(["bb:15x12", "tile-b3w6:15x12"], PS, SHOTS, analog=True)
    # Four separate toric codes are one code with their checks side by side.
    torus = [str(check)[1:] for check in studies.load_code("toric:9x5").stabilizers]
    four = [("_" * 90 * block + check).ljust(360, "_") for block in range(4) for check in torus]
    tori = sample(studies.Code.from_stabilizers(four, "4 x toric:9x5"), PS, SHOTS, analog=True, decoder="bp-lsd")
    points: list[Point] = study.points + tori.points
    plots.save(plots.plot_curves(replace(study, points=points)), IMAGES / "eight-logical-qubits.png")
    at_a_tenth = {point.labels["code"]: with_interval(point.rate) for point in points if point.labels["p"] == 0.1}
    print_table(
        ["Code", "Failures at p = 0.1", "Pseudo-threshold"],
        ([fit["code"], at_a_tenth[fit["code"]], fit_text(fit)] for fit in pseudo_thresholds(points)),
    )


def toric_threshold():
    study = sample(["toric:8x8", "toric:16x16", "toric:32x32"], [0.096, 0.1, 0.104, 0.108, 0.112], 50_000)
    print_table(["Crossing", "p"], ([" to ".join(fit["codes"]), fit_text(fit)] for fit in study.fits["crossings"]))


figure_11()
figure_12()
toric_threshold()
