"""The arguments and flags that commands share, and flags for the groups of `hwqec.options`."""

from collections.abc import Callable
from dataclasses import Field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import hwqec
from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_SHOTS
from hwqec.cli.output import reserve_stdout
from hwqec.options.flattening import Declaration, flatten
from hwqec.options.reading import count

if TYPE_CHECKING:
    from hwqec.planning.requesting import Runnable


def _shots(text: str) -> int:
    return count("A number of shots", text, 1, MAX_SHOTS)


Experiment = Annotated[
    str | None, Argument(metavar="[EXPERIMENT]", help="A built-in experiment, such as memory, bell or cnot.")
]
ProgramFile = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="In place of an experiment: a logical circuit in Stim, OpenQASM or QPY, or several."),
]
CircuitFile = Annotated[
    Path | None, Option(metavar="FILE", help="Or your own circuit on physical qubits, in the same formats.")
]
JobFolders = Annotated[list[Path], Argument(metavar="JOB...", help="One job folder or several.")]
JobFolder = Annotated[Path, Argument(metavar="JOB", help="A job folder.")]
OutJob = Annotated[Path | None, Option(metavar="JOB", help="The new job folder.  [default: a fresh name under jobs/]")]
AsJson = Annotated[
    bool, Option("--json", callback=reserve_stdout, help="Print one JSON object and nothing else on stdout.")
]

Preview = Annotated[bool, Option("--preview", help="Show the forecast, the shots needed and the QPU time, and stop.")]
DryRun = Annotated[bool, Option("--dry-run", help="Preview, and have IBM validate and price the job. It is free.")]
PREVIEW_PREDICTS = "A preview saves nothing, and decodes its own shots with the default decoder"
Yes = Annotated[bool, Option("--yes", help="Submit to IBM without asking.")]
Wait = Annotated[bool, Option("--wait/--no-wait", help="Wait for IBM to run the job.")]
Account = Annotated[str | None, Option(metavar="NAME", help="A saved Qiskit account, if not the default one.")]

MaxShots = Annotated[
    int, Option("--max-shots", "--shots", metavar="N", parser=_shots, help="Stop a point at this many shots.")
]
OutSweep = Annotated[Path | None, Option(metavar="PATH", help="A folder or a .csv file; the same request resumes.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it as .png, .svg or .pdf.")]


def subject_of(experiment: str | None, program: list[Path] | None, circuit: Path | None) -> "Runnable":
    given = [subject for subject in (experiment, program or None, circuit) if subject is not None]
    if len(given) != 1:
        from hwqec.surgery.gallery import GALLERY

        raise HwqecError(f"Name one thing to run: an experiment ({', '.join(GALLERY)}), a --program or a --circuit.")
    programs = [one for path in program or () for one in hwqec.Program.all_from_file(path)]
    return programs if programs[1:] else (programs or given)[0]


def name_of(subject: "Runnable") -> str:
    if isinstance(subject, list):
        return "programs"
    return subject.stem if isinstance(subject, Path) else str(getattr(subject, "name", subject))


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    return flatten(command, _as_flag)


def _as_flag(item: Field[Any], declaration: Declaration, takes_list: bool) -> tuple[Any, None]:
    """Turn an option into a flag. Every flag defaults to None, so that a group knows which options were given."""
    flag = f"--{item.name.replace('_', '-')}"
    explanation = declaration.help.partition("; in Python")[0].rstrip(".") + "."
    if item.default is True:
        flag, explanation = f"{flag}/--no-{flag[2:]}", f"{explanation}  [default: on]"
    parsed_as = list[str] if takes_list else declaration.typed_as
    metavar = "LIST" if takes_list else declaration.metavar
    return Annotated[parsed_as | None, Option(flag, metavar=metavar, help=explanation, show_default=False)], None
