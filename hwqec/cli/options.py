"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Experiment = Annotated[str, Argument(metavar="EXPERIMENT", help="memory, zz, xx, bell or cnot.")]
JobFolder = Annotated[Path, Argument(metavar="JOB", help="A job folder.")]

Backend = Annotated[
    str | None,
    Option(metavar="NAME", help="fake_miami (default), any other fake_<name>, grid:RxC or ibm_<name>."),
]
Calibration = Annotated[
    Path | None, Option(metavar="FILE", help="In place of a backend: IBM's CSV, a properties JSON or a snapshot.")
]

Distance = Annotated[int | None, Option(metavar="D", help="The odd code distance.  [default: 3]")]
Form = Annotated[str | None, Option("--form", metavar="FORM", help="compact (default) or conventional.")]
Rounds = Annotated[
    str | None, Option(metavar="N", help="N for memory (default 2d), else BEFORE,DURING,AFTER (default 0,2d-1,0).")
]
Layout = Annotated[Path | None, Option(metavar="FILE", help="A layout saved by `hwqec place`.")]
Exclude = Annotated[list[str] | None, Option(metavar="PARTS", help="Qubits and couplers to avoid, such as 17,21-31.")]
Decoupling = Annotated[bool, Option("--dd/--no-dd", help="Decoupling pulses on waiting data qubits.")]

Decoder = Annotated[
    str,
    Option(
        metavar="NAME",
        help="auto, matching, correlated, uniform, best (learns from the job; slower), soft or tesseract.",
    ),
]
OutJob = Annotated[Path | None, Option(metavar="JOB", help="The new job folder.  [default: a fresh name under jobs/]")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else on stdout.")]

Bridges = Annotated[bool, Option("--bridges/--no-bridges", help="Measure checks around dead and poor parts.")]
State = Annotated[str | None, Option(metavar="S", help="One of 0 1 + - for each patch, such as +0.")]
Basis = Annotated[str | None, Option(metavar="B", help="Z or X for each patch, or one for all.")]
Seed = Annotated[int | None, Option(metavar="N", help="Makes a simulation repeatable.")]
Reset = Annotated[str, Option(metavar="KIND", help="virtual, or real on a chip that has reset.")]
Measure = Annotated[str, Option(metavar="NAME", help="The mid-circuit measurement, such as measure_2.")]
ReadoutRepeats = Annotated[int, Option(metavar="N", help="Read the data qubits N times at the end.")]
Herald = Annotated[bool, Option("--herald", help="Read every qubit once before the start.")]
Keep = Annotated[float | None, Option(metavar="FRACTION", help="Also give the rate among the most confident shots.")]
Weights = Annotated[
    str | None, Option("--noise", metavar="MODEL", help="fitted:FILE ranks by the figures of `hwqec fit`.")
]

Preview = Annotated[bool, Option("--preview", help="Show the placement, prediction and QPU time, and stop.")]
Yes = Annotated[bool, Option("--yes", help="Submit to IBM without asking.")]
Wait = Annotated[bool, Option("--wait/--no-wait", help="Wait for IBM to run the job.")]
RepDelay = Annotated[str | None, Option(metavar="TIME", help="The pause between shots: seconds, or such as 2ms.")]
MaxQpuSeconds = Annotated[float | None, Option(metavar="S", help="Refuse a dearer job, and have IBM stop it there.")]
Account = Annotated[str | None, Option(metavar="NAME", help="A saved Qiskit account, if not the default one.")]
Instance = Annotated[str | None, Option(metavar="CRN", help="An IBM instance, by CRN or name.")]

MaxShots = Annotated[int, Option("--max-shots", "--shots", metavar="N", help="Stop a point at this many shots.")]
MaxErrors = Annotated[int | None, Option(metavar="N", help="Stop a point sooner, once it has this many failures.")]
Workers = Annotated[int | None, Option(metavar="N", help="Processes.  [default: every core]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")]
OutSweep = Annotated[Path | None, Option(metavar="PATH", help="A folder or a .csv file; the same request resumes.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it as .png, .svg or .pdf.")]
