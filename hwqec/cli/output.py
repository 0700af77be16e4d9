"""Results go to stdout; progress and warnings go to stderr."""

import ctypes
import functools
import inspect
import json
import os
import shutil
import sys
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from hwqec.base.errors import Notice
from hwqec.base.progress import Progress

if TYPE_CHECKING:
    from hwqec.report.blocks import Block
    from hwqec.scoring.results import Result

_SECONDS_BETWEEN_LOG_LINES = 2
_WIDTH_WHEN_PIPED = 200
_STDOUT, _STDERR = 1, 2
_json_stream: ContextVar[TextIO] = ContextVar("json_stream")
_shows_details = ContextVar("shows_details", default=False)


def with_details_flag(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flag `--details`, which `show` then heeds."""
    flag = Annotated[bool, typer.Option("--details", help="Print every table, and not only the answer.")]
    signature = inspect.signature(command)

    @functools.wraps(command)
    def heeding(*, details: bool = False, **arguments: Any) -> None:
        token = _shows_details.set(details)
        try:
            command(**arguments)
        finally:
            _shows_details.reset(token)

    added = inspect.Parameter("details", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=flag)
    heeding.__signature__ = signature.replace(parameters=[*signature.parameters.values(), added])  # type: ignore[attr-defined]
    heeding.__annotations__ = command.__annotations__ | {"details": flag}
    return heeding


def show(*blocks: "Block | str", stderr: bool = False) -> None:
    from rich.console import Console

    from hwqec.report.blocks import Details
    from hwqec.report.screen import rendered

    has_width = (sys.stderr if stderr else sys.stdout).isatty() or "COLUMNS" in os.environ
    console = Console(
        stderr=stderr, markup=False, highlight=False, emoji=False, width=None if has_width else _WIDTH_WHEN_PIPED
    )
    hidden = [] if _shows_details.get() else [block for block in blocks if isinstance(block, Details)]
    shown = [block for block in blocks if not any(block is details for details in hidden)]
    for block in [*shown, *["Add --details for the rest."] * bool(hidden)]:
        for line in rendered(block, console.width):
            console.print(line, soft_wrap=True)


def show_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False), file=_json_stream.get(sys.stdout), flush=True)


def reserve_stdout(context: typer.Context, as_json: bool) -> bool:
    if as_json:
        # A command's own context is never closed if a later flag is refused.
        context.find_root().with_resource(_stdout_reserved())
    return as_json


@contextmanager
def _stdout_reserved() -> Iterator[None]:
    """Send all but the JSON to stderr. Native code prints past Python, so the descriptor itself is moved."""
    sys.stdout.flush()
    with os.fdopen(os.dup(_STDOUT), "w") as original:
        token = _json_stream.set(original if sys.stdout is sys.__stdout__ else sys.stdout)
        os.dup2(_STDERR, _STDOUT)
        try:
            with redirect_stdout(sys.stderr):
                yield
        finally:
            if os.name == "posix":
                ctypes.CDLL(None).fflush(None)  # C buffers its output until exit
            os.dup2(original.fileno(), _STDOUT)
            _json_stream.reset(token)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        line = f"Warning ({notice.kind}): {notice.message}"
        if sys.stderr.isatty():
            from hwqec.report.screen import wrapped

            line = wrapped(line, shutil.get_terminal_size().columns)
        print(line, file=sys.stderr)


def show_result(result: "Result", as_json: bool, already_told: Collection[Notice] = ()) -> None:
    if as_json:
        show_json(result.to_json())
    else:
        from hwqec.report.pages import result_page

        show(*result_page(result), "", *(f"Job: {job}" for job in result.jobs))
    warn(notice for notice in result.warnings if notice not in already_told)


@contextmanager
def resumable(out: Path | None, name: str) -> Iterator[Path]:
    """Yield the path where a sweep is to be kept, and say on Ctrl-C how to resume from it."""
    from hwqec.base.files import output_path

    out = output_path(out, "sweeps", name)
    try:
        yield out
    except KeyboardInterrupt:
        advice = f"Run the same command with --out {out} to resume." if out.exists() else "Nothing was sampled yet."
        print(f"\nStopped. {advice}", file=sys.stderr)
        raise


@contextmanager
def progress_shown() -> Iterator[Progress]:
    """Show progress as a bar on a terminal, or in a log as a line every few seconds."""
    shown = _Bar() if sys.stderr.isatty() else _Log()
    try:
        shown("Preparing", 0, 1)
        yield shown
    finally:
        shown.clear()


class _Log:
    """This shows progress as lines in a log. A thread writes them, so that a long step shows too."""

    def __init__(self) -> None:
        self._line = ""
        self._ended = threading.Event()
        threading.Thread(target=self._write, daemon=True).start()

    def __call__(self, task: str, done: int, total: int) -> None:
        self._line = "" if done >= total else task if total == 1 else f"{task}: {done:,} of {total:,}"

    def clear(self) -> None:
        self._ended.set()

    def _write(self) -> None:
        written = ""
        while not self._ended.wait(_SECONDS_BETWEEN_LOG_LINES):
            if (line := self._line) not in ("", written):
                print(written := line, file=sys.stderr)


class _Bar:
    """This shows progress as one bar at a time, which leaves the screen as soon as its task is done."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        columns = (
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
        )
        self._display = progress.Progress(
            *columns, progress.TimeElapsedColumn(), console=Console(stderr=True), transient=True
        )
        self._task = self._display.add_task("")

    def __call__(self, task: str, done: int, total: int) -> None:
        self._display.update(self._task, description=task, completed=done, total=total)
        if done >= total:
            self.clear()
        elif not self._display.live.is_started:
            self._display.reset(self._task, completed=done)
            self._display.start()

    def clear(self) -> None:
        if self._display.live.is_started:
            self._display.stop()
