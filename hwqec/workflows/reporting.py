"""Jobs and sweeps as one page, and as a folder of figures."""

import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from hwqec.base.errors import HwqecError
from hwqec.base.files import (
    Json,
    PathLike,
    atomic_folder,
    output_path,
    refuse_existing,
    user_path,
    write_bytes,
    write_text,
)
from hwqec.base.progress import Progress, silent
from hwqec.report.analysis import analyse, decoding_for
from hwqec.report.document import Section, render_document
from hwqec.report.figures import figures_of, shared_figures
from hwqec.report.plots.style import FORMATS, offscreen, rendered
from hwqec.scoring.results import Result
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.saved import holds_a_sweep, saved_curves
from hwqec.workflows.replaying import Jobs, open_jobs, replay

Reported = Jobs | Curves


@offscreen()
def write_report(
    jobs: Reported | Iterable[Reported],
    out: PathLike | None = None,
    *,
    decoder: Any = None,
    keep: float | None = None,
    select: str | None = None,
    max_odds: float | None = None,
    noise: str | None = None,
    figures: PathLike | None = None,
    figure_format: str = "pdf",
    progress: Progress = silent,
) -> Path:
    """Write one self-contained HTML page for the jobs. With `figures`, also save every plot in that new folder.

    Args:
        jobs: A job's folder, a `Result`, a sweep's folder or its `Curves`; or a list of such.
        out: The HTML file to write.
        decoder: As for `run`; by default that of each `Result`, or else `auto`.
        keep: As for `run`; by default that of each `Result`.
        select: As for `run`; by default that of each `Result`.
        max_odds: As for `run`; by default that of each `Result`.
        noise: That of the simulated twin and of the error budget, as for `analyse`.
        figures: A new folder for the plots as files.
        figure_format: pdf, svg or png.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, basis="Z", shots=50, noise="none", out="job")
    >>> _ = hwqec.write_report(result, out="report.html")
    """
    path = output_path(out, "reports", "report", ".html")
    refuse_existing(path)
    if figures:
        refuse_existing(figures, "--figures")
    figure_format = str(figure_format).lower().lstrip(".")
    if figure_format not in FORMATS:
        raise HwqecError(f"Unknown format {figure_format!r}. Choose {', '.join(FORMATS)}.")
    if figure_format != "pdf" and not figures:
        raise HwqecError("--format is that of the plots which --figures DIR saves. The report itself is always HTML.")
    asked = {"decoder": decoder, "keep": keep, "select": select, "max_odds": max_odds}
    sections = list(_sections(jobs, asked, noise, progress))
    files: dict[str, bytes] = {}

    def drawn(plots: Iterable[tuple[str, Axes]], prefix: str) -> dict[str, bytes]:
        pngs = {}
        for name, ax in plots:
            pngs[name] = rendered(ax, "png")
            if figures:
                files[f"{prefix}{name}.{figure_format}"] = rendered(ax, figure_format)
        return pngs

    pictures = []
    for number, section in enumerate(sections):
        progress("Plotting", number, len(sections))
        prefix = f"{number + 1}-" if len(sections) > 1 else ""
        pictures.append({} if isinstance(section, Result) else drawn(figures_of(section), prefix))
    shared = drawn(shared_figures([section for section in sections if isinstance(section, Curves)]), "")
    progress("Plotting", len(sections), len(sections))
    page = render_document(sections, pictures, shared)
    if figures:
        with atomic_folder(figures) as folder:
            for name, content in files.items():
                write_bytes(folder / name, content)
    try:
        write_text(path, page)
    except BaseException:
        if figures:  # or the same command would be refused
            shutil.rmtree(user_path(figures), ignore_errors=True)
        raise
    return path


def _sections(given: Any, asked: Json, noise: str | None, progress: Progress) -> Iterator[Section]:
    if isinstance(given, Curves):
        yield given
    elif isinstance(given, list | tuple) and given:
        for item in given:
            yield from _sections(item, asked, noise, progress)
    elif isinstance(given, str | os.PathLike) and not isinstance(given, Result) and holds_a_sweep(user_path(given)):
        yield saved_curves(user_path(given))
    else:
        decoding, jobs = decoding_for(given, **asked), open_jobs(given)
        if isinstance(given, Result) and len(jobs) > 1:
            yield given if decoding == given.decoding else replay(jobs, decoding=decoding, progress=progress)
        yield from (analyse(job, **decoding.values(), noise=noise, progress=progress) for job in jobs)
