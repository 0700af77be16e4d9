"""The picture of a merge and its split in docs/programs.md, drawn from the checks that hwqec measures."""

import math

from common import IMAGES
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from hwqec.compiler.experiment import Experiment
from hwqec.report.plots import style

COLOURS = {"X": style.ORANGE, "Z": style.SKY}

footprint = Experiment.of("zz", form="conventional").footprint
(seam,) = footprint.seams
apart = [check for patch in footprint.patches.values() for check in patch.checks]
panels = {
    "1. Apart": (apart, "Each patch measures\nits own checks."),
    "2. Merged": (seam.merged.checks, "The product of the outlined\nchecks is the outcome, ZZ."),
    "3. Split": (apart, "The seam's qubits are read in X.\nThat goes into the Pauli frame."),
}
figure = Figure((9, 2.5), layout="constrained")
for ax, (title, (checks, caption)) in zip(figure.subplots(1, 3), panels.items(), strict=True):
    for check in checks:
        corners = list(check.data) + [check.site] * (len(check.data) == 2)
        x, y = (sum(coordinates) / len(corners) for coordinates in zip(*corners, strict=True))
        corners.sort(key=lambda corner, x=x, y=y: math.atan2(corner[1] - y, corner[0] - x))
        is_new = check in seam.new_checks
        edge = {"edgecolor": "black", "linewidth": 2, "zorder": 2} if is_new else {"edgecolor": "white"}
        ax.add_patch(Polygon(corners, facecolor=COLOURS[check.basis], **edge))
        ax.text(x, y, check.basis, ha="center", va="center", fontsize=8)
    for site in seam.merged.data:
        resting = site in seam.data and checks is apart
        ax.plot(*site, "o", color="black", markerfacecolor="white" if resting else "black", markersize=5)
    ax.set(xlim=(-0.5, 14.5), ylim=(9, -0.5), aspect="equal", title=title)
    ax.text(7, 6.6, caption, ha="center", va="top", fontsize=9)
    ax.set_axis_off()
figure.savefig(IMAGES / "merge.png", dpi=110)
