"""The command line: parse, call the library, print. Commands import the library late, so that --help is quick."""

import atexit
import gc
import signal
import sys
from typing import Annotated

import typer

from hwqec.base.errors import HwqecError
from hwqec.cli import chips, curves, hardware, jobs, run, studies
from hwqec.cli.output import with_details_flag

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    *(run.run, chips.place, chips.budget, chips.calibration),
    *(jobs.replay, jobs.export, jobs.import_, jobs.fit, curves.sweep, curves.report),
    *(hardware.status, hardware.fetch, hardware.cancel, hardware.jobs),
):
    app.command(_command.__name__.rstrip("_"))(with_details_flag(_command))
app.add_typer(studies.app, name="study")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"hwqec {version('hwqec')}")
        raise typer.Exit


@app.callback()
def _hwqec(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Surface-code memory and lattice surgery on IBM chips, from calibration to decoded result."""


def main() -> None:
    # Being terminated cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Walking the imported libraries for cycles, during the work and again at exit, would take a sixth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="hwqec")
    except HwqecError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
