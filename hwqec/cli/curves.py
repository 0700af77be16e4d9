"""The `sweep` and `report` commands."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

import hwqec
from hwqec.base.errors import Notice, unused_options
from hwqec.cli import options
from hwqec.cli.hardware import ask, show_quote
from hwqec.cli.options import with_flags
from hwqec.cli.output import progress_shown, resumable, show, show_json, warn
from hwqec.options.flattening import Varied
from hwqec.options.groups import BuildOptions, Chip, Collecting, Decoding, Drawing, Limits, Noise, Selecting, Shape

if TYPE_CHECKING:
    from hwqec import Curves


@with_flags
def sweep(
    context: Context,
    experiment: options.Experiment = None,
    *,
    program: options.ProgramFile = None,
    circuit: options.CircuitFile = None,
    chip: Chip,
    shapes: Varied[Shape],
    gates: Varied[BuildOptions],
    vary: Annotated[
        list[str] | None, Option(metavar="LIST", help="Switches to run both ways: dd,herald,bridges.")
    ] = None,
    bare: Annotated[bool, Option("--bare", help="Also run each point on unencoded qubits, and compare.")] = False,
    models: Varied[Noise],
    decoder: Annotated[list[str] | None, Option(metavar="LIST", help="Such as matching,correlated.")] = None,
    selecting: Selecting,
    max_shots: options.MaxShots = 10_000,
    collecting: Collecting,
    out: options.OutSweep = None,
    plot: options.Plot = None,
    drawing: Drawing,
    preview: options.Preview = False,
    dry_run: options.DryRun = False,
    yes: options.Yes = False,
    wait: options.Wait = True,
    limits: Limits,
    as_json: options.AsJson = False,
) -> None:
    """Sample an experiment over lists of settings; fit and plot the curves.

    A LIST has commas, as in 2,4,6. Where patches merge, write --rounds '0,5,0;3,3,3'.
    """
    check_plot(plot)
    subject = options.subject_of(experiment, program, circuit)
    asked: dict[str, Any] = {"chip": chip, "shapes": shapes, "gates": gates, "vary": vary, "bare": bare}
    asked |= {"max_shots": max_shots, "selecting": selecting}
    if preview or dry_run:
        with progress_shown() as progress:
            quote = hwqec.preview_sweep(
                subject, **asked, models=models, limits=limits, dry_run=dry_run, progress=progress
            )
        unused = {
            "decoder": decoder,
            **collecting.values(),
            "out": out,
            "no_wait": None if wait else True,
            "plot": plot,
        }
        unused |= {name if getattr(drawing, name) else f"no_{name}": True for name in sorted(drawing.given)}
        quote.warnings.extend(unused_options(options.PREVIEW_PREDICTS, **unused) + _repeated_options(context))
        return show_quote(quote, as_json=as_json)
    with resumable(out, options.name_of(subject)) as folder, progress_shown() as progress:
        curves = hwqec.sweep(
            subject,
            **asked,
            models=models,
            decoder=decoder,
            collecting=collecting,
            out=folder,
            confirm=partial(ask, yes=yes),
            wait=wait,
            limits=limits,
            progress=progress,
        )
    return show_curves(context, curves, plot, drawing, as_json)


@with_flags
def report(
    jobs: Annotated[list[Path], Argument(metavar="FOLDER...", help="Those of jobs, or of sweeps.")],
    out: Annotated[Path | None, Option(metavar="FILE.html", help="[default: a fresh name under reports/]")] = None,
    *,
    decoding: Decoding,
    noise: Annotated[str | None, Option(metavar="MODEL", help="Of the simulated twin.  [default: leaky]")] = None,
    figures: Annotated[Path | None, Option(metavar="DIR", help="Also save every plot in this new folder.")] = None,
    figure_format: Annotated[str, Option("--format", metavar="KIND", help="Of those: pdf, svg or png.")] = "pdf",
    as_json: options.AsJson = False,
) -> None:
    """Write the results, plots and methods of jobs or sweeps as one HTML page."""
    with progress_shown() as progress:
        path = hwqec.write_report(
            jobs,
            out,
            **decoding.values(),
            noise=noise,
            figures=figures,
            figure_format=figure_format,
            progress=progress,
        )
    if as_json:
        show_json({"report": str(path), "jobs": list(map(str, jobs)), "figures": figures and str(figures)})
    else:
        show(f"Report: {path}")


def check_plot(plot: Path | None) -> None:
    """Refuse, before the work, a plot's name that cannot be written. One that exists may be drawn again."""
    if plot:
        from hwqec.base.files import require_writable
        from hwqec.report.plots.style import format_of

        format_of(plot)
        require_writable(plot)


def show_curves(context: Context, curves: "Curves", plot: Path | None, drawing: Drawing, as_json: bool) -> None:
    from hwqec.report.curve_text import curves_page
    from hwqec.report.plots.curves import save_curves

    curves = replace(curves, warnings=_repeated_options(context) + curves.warnings)
    for path in filter(None, (plot, curves.plot if drawing.given else None)):
        save_curves(curves, path, drawing)
    if as_json:
        show_json(curves.to_json())
    elif curves.points:
        show(*curves_page(curves), "", f"CSV: {curves.csv}", f"Plot: {plot or curves.plot}")
    warn(curves.warnings)


def _repeated_options(context: Context) -> list[Notice]:
    """Warn of repeated options that take no list, as the parser keeps only the last. One that takes a list adds up."""
    typed = [word.partition("=")[0] for word in sys.argv[1:]]
    notices = []
    for option in context.command.params:
        flags = [word for word in typed if word.startswith("--") and word in (*option.opts, *option.secondary_opts)]
        if len(flags) > 1 and not option.multiple:
            message = f"{flags[-1]} takes no list, so only the last of the {len(flags)} given counts."
            notices.append(Notice("unused-option", message))
    return notices
