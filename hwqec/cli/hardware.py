"""The `status`, `fetch`, `cancel` and `jobs` commands, and the question that stands before any spending."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import hwqec
from hwqec.base.errors import HwqecError
from hwqec.cli import options
from hwqec.cli.options import with_flags
from hwqec.cli.output import progress_shown, show, show_json, show_result, warn
from hwqec.options.groups import Decoding

if TYPE_CHECKING:
    from hwqec import Ledger, Quote


def status(job: options.JobFolder, account: options.Account = None, as_json: options.AsJson = False) -> None:
    """Ask IBM how a submitted job stands."""
    show_ledger(hwqec.status(job, account=account), as_json)


@with_flags
def fetch(
    job: options.JobFolder,
    *,
    wait: Annotated[bool, Option("--wait", help="Wait for a job that has not finished.")] = False,
    partial: Annotated[
        bool, Option("--partial", help="Do without those results of a batch that cannot be had.")
    ] = False,
    decoding: Decoding,
    account: options.Account = None,
    as_json: options.AsJson = False,
) -> None:
    """Store a submitted job's result, and decode it."""
    with way_back(job), progress_shown() as progress:
        result = hwqec.fetch(job, wait=wait, partial=partial, decoding=decoding, account=account, progress=progress)
    show_result(result, as_json)


def cancel(job: options.JobFolder, account: options.Account = None, as_json: options.AsJson = False) -> None:
    """Cancel whatever of a submitted job has not finished."""
    show_ledger(hwqec.cancel(job, account=account), as_json)


def jobs(
    folder: Annotated[Path, Argument(metavar="[FOLDER]", help="Where to look.")] = Path("jobs"),
    as_json: options.AsJson = False,
) -> None:
    """List the local job folders, without asking IBM."""
    from hwqec.report.blocks import TextTable
    from hwqec.report.numbers import charge_text

    found = hwqec.list_jobs(folder)
    if as_json:
        show_json({"jobs": [vars(summary) for summary in found]})
        return
    header = ["job", "created (UTC)", "experiment", "backend", "status", "shots", "charged"]
    rows = []
    for listed in found:
        names = [
            listed.job,
            (listed.created or "-")[:16],
            listed.experiment or "-",
            listed.backend or "-",
            listed.status,
        ]
        rows.append(
            [*names, f"{listed.shots:,}", charge_text(listed.charged_resource_units, listed.charged_qpu_seconds)]
        )
    show(TextTable(f"Jobs in {folder}", header, rows) if found else f"No jobs in {folder}.")


def show_ledger(ledger: "Ledger", as_json: bool) -> None:
    from hwqec.report.hardware_text import ledger_page

    if as_json:
        show_json(ledger.to_json())
    else:
        show(*ledger_page(ledger))
    warn(ledger.warnings)


def show_quote(quote: "Quote", *, as_json: bool = False, stderr: bool = False) -> None:
    from hwqec.report.hardware_text import quote_page

    if as_json:
        show_json(quote.to_json())
    else:
        show(*quote_page(quote), stderr=stderr)
    warn(quote.warnings)


def ask(quote: "Quote", *, yes: bool) -> bool:
    show_quote(quote, stderr=True)
    if yes:
        return True
    if not (sys.stdin and sys.stdin.isatty()):
        raise HwqecError("Nothing was sent, as there is no terminal to ask on. Add --yes to submit.")
    print(f"Submit to {quote.device.name}? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise HwqecError("Nothing was sent.")
    return True


@contextmanager
def way_back(folder: Path) -> Iterator[None]:
    """Say on Ctrl-C how to come back to the job. Ctrl-C stops the waiting, never the job."""
    try:
        yield
    except KeyboardInterrupt:
        advice = f"What IBM has of the job runs on. Come back with `hwqec status {folder}` or `hwqec fetch {folder}`."
        print(f"\nStopped. {advice if folder.exists() else 'Nothing was sent.'}", file=sys.stderr)
        raise


def announce_waiting(folder: Path) -> None:
    print(f"Submitted as {folder}. You can stop waiting with Ctrl-C, and `hwqec fetch` it later.", file=sys.stderr)
