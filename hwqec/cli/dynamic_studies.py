"""The `study` commands for codes that change by measurement."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from hwqec.cli import options
from hwqec.cli.curves import check_plot, show_curves
from hwqec.cli.options import with_flags
from hwqec.cli.output import progress_shown, resumable, show, show_json
from hwqec.options.groups import Collecting, Drawing

if TYPE_CHECKING:
    from hwqec.studies import Study

Probabilities = Annotated[list[str] | None, Option("--p", metavar="LIST", help="Error rates.  [default: 0.001]")]
Bases = Annotated[str, Option(metavar="B", help="The logical operators that count: X, Z, or both in each shot.")]
Export = Annotated[Path | None, Option(metavar="DIR", help="Write each point's Stim circuit there.")]
Draw = Annotated[Path | None, Option(metavar="FILE", help="Draw the smallest lattice, step by step.")]


@with_flags
def honeycomb(
    context: Context,
    distance: Annotated[list[str] | None, Option(metavar="LIST", help="Multiples of 4.  [default: 4]")] = None,
    p: Probabilities = None,
    shots: options.MaxShots = 10_000,
    rounds: Annotated[int | None, Option(metavar="N", help="Edge rounds, a multiple of 6.  [default: 3D]")] = None,
    basis: Bases = "XZ",
    decoder: Annotated[
        list[str] | None, Option(metavar="LIST", help="matching (default), correlated, uniform.")
    ] = None,
    export: Export = None,
    draw: Draw = None,
    *,
    collecting: Collecting,
    out: options.OutSweep = None,
    plot: options.Plot = None,
    drawing: Drawing,
    as_json: options.AsJson = False,
) -> None:
    """Sample the honeycomb code's two logical qubits on a torus."""
    from hwqec import studies

    check_plot(plot)
    with resumable(out, "honeycomb") as folder, progress_shown() as progress:
        study = studies.honeycomb(
            distance or 4,
            p or 0.001,
            shots,
            rounds=rounds,
            basis=basis,
            decoder=decoder,
            export=export,
            draw=draw,
            collecting=collecting,
            out=folder,
            progress=progress,
        )
    _show_study(context, study, plot, drawing, as_json)


@with_flags
def unfold(
    context: Context,
    distance: Annotated[list[str] | None, Option(metavar="LIST", help="Odd, from 3.  [default: 3]")] = None,
    p: Probabilities = None,
    shots: options.MaxShots = 10_000,
    grow: Annotated[int | None, Option(metavar="D2", help="Then enlarge the surface code to this distance.")] = None,
    at_once: Annotated[bool, Option("--at-once", help="Go straight to the grown code.")] = False,
    graft: Annotated[
        int | None, Option(metavar="N", help="Rounds of the old and new checks together.  [default: D-1]")
    ] = None,
    fresh: Annotated[str, Option(metavar="STATE", help="Of the qubits beside the fold: + or 0.")] = "+",
    basis: Bases = "XZ",
    decoder: Annotated[list[str] | None, Option(metavar="LIST", help="bp-osd (default), bp-lsd, tesseract.")] = None,
    export: Export = None,
    draw: Draw = None,
    *,
    collecting: Collecting,
    out: options.OutSweep = None,
    plot: options.Plot = None,
    drawing: Drawing,
    as_json: options.AsJson = False,
) -> None:
    """Sample a colour code's logical qubit as it is unfolded into a surface code."""
    from hwqec import studies

    check_plot(plot)
    with resumable(out, "unfold") as folder, progress_shown() as progress:
        study = studies.unfold(
            distance or 3,
            p or 0.001,
            shots,
            grow=grow,
            at_once=at_once,
            graft=graft,
            fresh=fresh,
            basis=basis,
            decoder=decoder,
            export=export,
            draw=draw,
            collecting=collecting,
            out=folder,
            progress=progress,
        )
    _show_study(context, study, plot, drawing, as_json)


def update(
    measurements: Annotated[list[str], Argument(metavar="MEASUREMENT...", help="Pauli strings, in order.")],
    stabilizers: Annotated[list[str] | None, Option(metavar="LIST", help="Such as ZZI,IZZ.")] = None,
    logicals: Annotated[list[str] | None, Option(metavar="LIST", help="[default: X and Z of each qubit]")] = None,
    outcomes: Annotated[str | None, Option(metavar="SIGNS", help="Such as ++-.  [default: + where free]")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Follow stabilizers and logical operators through a sequence of measurements."""
    from hwqec import studies
    from hwqec.studies.text import render_update

    signs = None if outcomes is None else [{"+": 1, "-": -1}.get(sign, 0) for sign in outcomes if sign not in ", 1"]
    updated = studies.update(_split(stabilizers or []), logicals and _split(logicals), _split(measurements), signs)
    if as_json:
        show_json(updated.to_json())
    else:
        show(render_update(updated))


def _split(lists: list[str]) -> list[str]:
    return [item for text in lists for item in text.split(",") if item.strip()]


def _show_study(context: Context, study: "Study", plot: Path | None, drawing: Drawing, as_json: bool) -> None:
    from hwqec.studies.text import render_dynamic_code

    if not as_json:
        for facts in study.codes:
            show(render_dynamic_code(facts))
    show_curves(context, study, plot, drawing, as_json)
