"""The `study` commands, for codes that are only simulated."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option, Typer

from hwqec.cli import options
from hwqec.cli.curves import check_plot, show_curves
from hwqec.cli.options import with_flags
from hwqec.cli.output import progress_shown, resumable, show, show_json, warn, with_details_flag
from hwqec.options.groups import Collecting, Drawing

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Codes beyond the surface code, simulated only.")

_NAMES = (
    "repetition:N, shor, surface:D, toric:LxM, bb:LxM, tile-b3w6:LxM, tile-b3w8:LxM, tile-b4w8:LxM, "
    "or a file of Pauli strings."
)

PolynomialA = Annotated[str | None, Option("--a", metavar="POLY", help="Of a bb code.  [default: x^3+y+y^2]")]
PolynomialB = Annotated[str | None, Option("--b", metavar="POLY", help="Of a bb code.  [default: y^3+x+x^2]")]
Probabilities = Annotated[list[str], Option("--p", metavar="LIST", help="Physical error rates, such as 0.01,0.02.")]
if TYPE_CHECKING:
    from hwqec.studies import Study

OptionalRates = Annotated[list[str] | None, Option("--p", metavar="LIST", help="Error rates.  [default: 0.001]")]
Bases = Annotated[str, Option(metavar="B", help="The logical operators that count: X, Z, or both in each shot.")]
Export = Annotated[Path | None, Option(metavar="DIR", help="Write each point's Stim circuit there.")]
Draw = Annotated[Path | None, Option(metavar="FILE", help="Draw the smallest lattice, step by step.")]


@app.command()
@with_details_flag
def code(
    name: Annotated[str, Argument(metavar="NAME", help=_NAMES)],
    a: PolynomialA = None,
    b: PolynomialB = None,
    error: Annotated[str | None, Option(metavar="PAULIS", help="Judge this error, such as IXZ or 'X1 Z2'.")] = None,
    plot: options.Plot = None,
    as_json: options.AsJson = False,
) -> None:
    """Give a code's n, k, check weights, logical operators and distance."""
    from hwqec import plots, studies
    from hwqec.studies.text import code_page

    check_plot(plot)
    facts = studies.describe_code(name, error=error, a=a, b=b)
    if plot:
        plots.save(studies.plot_checks(facts.code), plot)
    if as_json:
        show_json(facts.to_json())
    else:
        show(*code_page(facts))
    warn(facts.code.notices())


@app.command()
@with_details_flag
@with_flags
def capacity(
    context: Context,
    names: Annotated[list[str], Argument(metavar="NAME...", help=_NAMES)],
    p: Probabilities,
    shots: options.MaxShots = 10_000,
    noise: Annotated[str, Option(metavar="KIND", help="x, z, depolarizing, independent or biased:ETA.")] = "x",
    analog: Annotated[bool, Option("--analog", help="GKP shifts, whose readings the decoder gets.")] = False,
    decoder: Annotated[
        list[str] | None, Option(metavar="LIST", help="auto (matching where it applies), bp-lsd, bp-osd or matching.")
    ] = None,
    iterations: Annotated[int, Option(metavar="N", help="Of belief propagation, at most.")] = 1_000,
    order: Annotated[int | None, Option(metavar="N", help="Of bp-osd's search.  [default: 10]")] = None,
    a: PolynomialA = None,
    b: PolynomialB = None,
    *,
    collecting: Collecting,
    out: options.OutSweep = None,
    plot: options.Plot = None,
    drawing: Drawing,
    as_json: options.AsJson = False,
) -> None:
    """Sample codes' failure rates with perfect syndromes, and find where they cross."""
    from hwqec import studies

    check_plot(plot)
    with resumable(out, "capacity") as folder, progress_shown() as progress:
        study = studies.capacity(
            names,
            p,
            shots,
            noise=noise,
            analog=analog,
            decoder=decoder,
            iterations=iterations,
            order=order,
            a=a,
            b=b,
            collecting=collecting,
            out=folder,
            progress=progress,
        )
    show_curves(context, study, plot, drawing, as_json)


@app.command()
@with_details_flag
@with_flags
def honeycomb(
    context: Context,
    distance: Annotated[list[str] | None, Option(metavar="LIST", help="Multiples of 4.  [default: 4]")] = None,
    p: OptionalRates = None,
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


@app.command()
@with_details_flag
@with_flags
def unfold(
    context: Context,
    distance: Annotated[list[str] | None, Option(metavar="LIST", help="Odd, from 3.  [default: 3]")] = None,
    p: OptionalRates = None,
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


@app.command()
@with_details_flag
def update(
    measurements: Annotated[list[str], Argument(metavar="MEASUREMENT...", help="Pauli strings, in order.")],
    stabilizers: Annotated[list[str] | None, Option(metavar="LIST", help="Such as ZZI,IZZ.")] = None,
    logicals: Annotated[list[str] | None, Option(metavar="LIST", help="[default: X and Z of each qubit]")] = None,
    outcomes: Annotated[str | None, Option(metavar="SIGNS", help="Such as ++-.  [default: + where free]")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Follow stabilizers and logical operators through a sequence of measurements."""
    from hwqec import studies
    from hwqec.studies.text import update_page

    signs = None if outcomes is None else [{"+": 1, "-": -1}.get(sign, 0) for sign in outcomes if sign not in ", 1"]
    updated = studies.update(_split(stabilizers or []), logicals and _split(logicals), _split(measurements), signs)
    if as_json:
        show_json(updated.to_json())
    else:
        show(*update_page(updated))


def _split(lists: list[str]) -> list[str]:
    return [item for text in lists for item in text.split(",") if item.strip()]


def _show_study(context: Context, study: "Study", plot: Path | None, drawing: Drawing, as_json: bool) -> None:
    from hwqec.studies.text import dynamic_code_page

    if not as_json:
        for facts in study.codes:
            show(*dynamic_code_page(facts))
    show_curves(context, study, plot, drawing, as_json)
