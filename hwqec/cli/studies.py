"""The `study` commands."""

from typing import Annotated

from typer import Argument, Context, Option, Typer

from hwqec.cli import dynamic_studies, options
from hwqec.cli.curves import check_plot, show_curves
from hwqec.cli.options import with_flags
from hwqec.cli.output import progress_shown, resumable, show, show_json, warn
from hwqec.options.groups import Collecting, Drawing

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Codes beyond the surface code, simulated only.")

_NAMES = (
    "repetition:N, shor, surface:D, toric:LxM, bb:LxM, tile-b3w6:LxM, tile-b3w8:LxM, tile-b4w8:LxM, "
    "or a file of Pauli strings."
)

PolynomialA = Annotated[str | None, Option("--a", metavar="POLY", help="Of a bb code.  [default: x^3+y+y^2]")]
PolynomialB = Annotated[str | None, Option("--b", metavar="POLY", help="Of a bb code.  [default: y^3+x+x^2]")]
Probabilities = Annotated[list[str], Option("--p", metavar="LIST", help="Physical error rates, such as 0.01,0.02.")]


@app.command()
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
    from hwqec.studies.text import render_code

    check_plot(plot)
    facts = studies.describe_code(name, error=error, a=a, b=b)
    if plot:
        plots.save(studies.plot_checks(facts.code), plot)
    if as_json:
        show_json(facts.to_json())
    else:
        show(render_code(facts))
    warn(facts.code.notices())


@app.command()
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


app.command()(dynamic_studies.honeycomb)
app.command()(dynamic_studies.unfold)
app.command()(dynamic_studies.update)
