"""Declares every option that shapes, runs or decodes an experiment."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike
from hwqec.base.limits import MAX_PACK, MAX_PAUSE_SECONDS, MAX_READOUT_REPEATS, MAX_SHOTS, switch
from hwqec.options.flattening import Options, option
from hwqec.options.reading import backend_name, count, duration, file_name, number, text, texts, word

DEFAULT_SHOTS = 10_000
_DEFAULT_PAUSE = 100e-6
_OF_PACKS = ("pack", "pause")


@dataclass(frozen=True)
class Chip(Options):
    backend: Any = option(
        None, "fake_miami (default), any other fake_<name>, grid:RxC or ibm_<name>; in Python also a backend.", "NAME"
    )
    calibration: PathLike | None = option(
        None, "In place of a backend: IBM's CSV, a properties JSON or a snapshot.", "FILE", typed_as=Path
    )
    account: Any = option(None, "A saved Qiskit account, if not the default one; in Python also a service.", "NAME")
    instance: str | None = option(None, "An IBM instance, by CRN or name.", "CRN")

    def __post_init__(self) -> None:
        self._settle(
            backend=backend_name(self.backend),
            calibration=file_name("calibration", self.calibration),
            instance=text("instance", self.instance),
        )


@dataclass(frozen=True)
class Shape(Options):
    """Says which circuits are built, and where on the chip."""

    distance: int | str | None = option(
        None,
        "The code distance: 3 (default); 2, which only detects errors; or 3x5, for 3 against X errors and 5 against Z.",
        "D",
        sweeps=True,
    )
    form: str | None = option(
        None, "compact (default), or conventional, with a line of data qubits between patches.", "FORM", sweeps=True
    )
    rounds: int | str | Sequence[int] | None = option(
        None,
        "Rounds of checks: N for a memory (default 2d); else BEFORE the first merge,DURING each,AFTER each "
        "(default 0,2d-1,0, or 0,d,0 with repeated ancilla readings).",
        "N",
        sweeps=True,
    )
    state: str | None = option(
        None,
        "One of 0 1 + - for each patch, such as +0. A single patch also takes i, -i, T, or THETA,PHI in radians.",
        "S",
    )
    basis: str | None = option(None, "Z, X or Y for each patch, or one for all.", "B")
    literal: bool = option(False, "Do each two-qubit gate of a program through a helper patch, as it is written.")
    y_reading: str | None = option(
        None, "in-place (default), which is fault tolerant; or middle, through one qubit. It also prepares Y.", "WAY"
    )
    layout: Any = option(
        None,
        "A layout saved by `hwqec place`, in place of a search; in Python also a Placement.",
        "FILE",
        typed_as=Path,
    )
    exclude: Any = option(None, "Qubits and couplers to avoid, such as 17,21-31.", "PARTS", typed_as=list[str])
    observable: str | Sequence[str] = option(
        (),
        "For an own circuit: bits whose parity is a logical outcome, such as 'c[0:3],c[17]'.",
        "SPEC",
        typed_as=list[str],
    )
    detector: str | Sequence[str] = option(
        (),
        "For an own circuit: bits whose parity is a check, to join the detectors that are inferred.",
        "SPEC",
        typed_as=list[str],
    )
    qubits: Any = option(None, "For an own circuit: its place on the chip, as 13,14,23 or 0:13,1:14,5:23.", "LIST")

    def __post_init__(self) -> None:
        self._settle(form=word("form", self.form), state=text("state", self.state), basis=text("basis", self.basis))
        self._settle(literal=switch("literal", self.literal), y_reading=word("y_reading", self.y_reading))
        if self.y_reading not in (None, "in-place", "middle"):
            raise HwqecError(f"--y-reading takes in-place or middle, not {self.y_reading!r}.")
        self._settle(observable=texts("observable", self.observable), detector=texts("detector", self.detector))

    @property
    def reads_y_through_middle(self) -> bool:
        return self.y_reading == "middle" or (self.literal and self.y_reading is None)


@dataclass(frozen=True)
class Planning(Shape):
    """Adds to the options of `Shape` those that only a single run takes, and a sweep does not."""

    tune: bool = option(
        False, "Choose the rounds, readings, instructions and placement that are predicted to fail least."
    )
    bare: bool = option(False, "Also do the same work on unencoded qubits, in the same job, and compare.")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(tune=switch("tune", self.tune), bare=switch("bare", self.bare))


@dataclass(frozen=True)
class BuildOptions(Options):
    """Holds the choices of gates that leave the experiment itself as it is."""

    dd: bool = option(True, "Decoupling pulses on waiting data qubits.")
    bridges: bool = option(True, "Measure checks around dead and poor parts.")
    reset: str = option("virtual", "virtual (default), or real on a chip that has reset.", "KIND", sweeps=True)
    measure: str = option(
        "measure", "The instruction for all measurements but the last, such as measure_2.", "NAME", sweeps=True
    )
    readout_repeats: int = option(1, "Read the data qubits N times at the end.", "N", sweeps=True)
    ancilla_readings: int = option(
        1, "Read each ancilla N times a round. From 2, a merge needs only d rounds.", "N", sweeps=True
    )
    repeat_ancillas: bool = option(
        False, "Let the repeats at the end include the ancillas, as they do from 2 readings."
    )
    herald: bool = option(False, "Read every qubit once before the start.")
    soft: bool = option(False, "Keep IQ points in place of bits, and decode with their likelihoods.")
    pack: int = option(1, "Take K shots in each execution, which spares most of the chip's rest between shots.", "K")
    pause: str | float | None = option(None, "The wait between the shots of a pack.  [default: 100us]", "TIME")

    def __post_init__(self) -> None:
        for name in ("dd", "bridges", "repeat_ancillas", "herald", "soft"):
            self._settle(**{name: switch(name, getattr(self, name))})
        self._settle(
            reset=word("reset", self.reset),
            measure=word("measure", self.measure),
            readout_repeats=count("--readout-repeats", self.readout_repeats, 1, MAX_READOUT_REPEATS),
            ancilla_readings=count("--ancilla-readings", self.ancilla_readings, 1, MAX_READOUT_REPEATS),
        )
        self._settle_packing()
        if self.soft and self.measure != "measure":
            raise HwqecError("--soft calibrates only the standard measurement, so it takes no --measure.")
        if self.reset not in ("virtual", "real"):
            raise HwqecError(f"--reset takes virtual or real, not {self.reset!r}.")

    def _settle_packing(self) -> None:
        self._settle(pack=count("--pack", self.pack, 1, MAX_PACK))
        if self.pack == 1:
            if self.pause is not None:
                raise HwqecError("--pause is the wait between the shots of a pack, so it needs a --pack above 1.")
            return
        self._settle(pause=(pause := _DEFAULT_PAUSE if self.pause is None else duration(self.pause)))
        if pause > MAX_PAUSE_SECONDS:
            raise HwqecError(
                f"--pause is {pause:g} s, and may be up to {MAX_PAUSE_SECONDS * 1e3:g}ms. A number without a unit "
                "counts as seconds."
            )
        if self.herald:
            raise HwqecError("A packed shot starts from whatever its qubits read, so --pack takes no --herald.")

    def values(self) -> dict[str, Any]:
        """Unpacked circuits leave `pack` and `pause` out, so that their requests stay as releases saved them."""
        return {name: value for name, value in super().values().items() if self.pack > 1 or name not in _OF_PACKS}

    @property
    def last_readings(self) -> int:
        """Count the readings of each data qubit at the end."""
        return max(self.ancilla_readings, self.readout_repeats)

    @property
    def adds_resets(self) -> bool:
        return self.reset == "real" and "reset" not in self.measure

    @property
    def has_quick_merges(self) -> bool:
        """Tell whether one misread can undo only one round, so that d rounds give a merge the distance d."""
        return self.clears_ancillas or self.ancilla_readings > 1

    @property
    def measure_without_reset(self) -> str:
        """Name the instruction for all but the last of an ancilla's readings in a round: `measure`, less any reset."""
        return self.measure.replace("_reset", "")

    @property
    def clears_ancillas(self) -> bool:
        return self.reset == "real" or "reset" in self.measure


@dataclass(frozen=True)
class Fitted(Options):
    fit: Any = option(
        None,
        "Place, predict and weight the decoder by the figures of `hwqec fit`; in Python also what that returns.",
        "FILE",
        typed_as=Path,
    )


@dataclass(frozen=True)
class Noise(Fitted):
    noise: str | None = option(
        None,
        "What is simulated: calibrated[:SCALE] (default, unless there is a fit); leaky[:SCALE], which fails as Miami "
        "does; uniform:P; fitted:FILE; or none.",
        "MODEL",
        sweeps=True,
    )

    def __post_init__(self) -> None:
        self._settle(noise=text("noise", self.noise))

    @property
    def name(self) -> str:
        return self.noise or ("calibrated" if self.fit is None else "fitted")


@dataclass(frozen=True)
class Simulation(Options):
    engine: str | None = option(None, "The simulator: stim (default) or aer.", "NAME")
    seed: int | None = option(None, "Makes a simulation repeatable.", "N")

    def __post_init__(self) -> None:
        seed = None if self.seed is None else count("The seed", self.seed, 0, 2**64 - 1)
        self._settle(engine=word("engine", self.engine), seed=seed)


@dataclass(frozen=True)
class Limits(Options):
    """Says how fast the chip is run, and the most that a job may cost."""

    rep_delay: str | float | None = option(None, "The pause between shots: seconds, or such as 2ms.", "TIME")
    max_qpu_seconds: float | None = option(None, "Refuse a dearer job, and have IBM stop it there.", "S")

    def __post_init__(self) -> None:
        self._settle(max_qpu_seconds=number("--max-qpu-seconds", self.max_qpu_seconds))
        if self.max_qpu_seconds is not None and not 1 <= self.max_qpu_seconds < math.inf:
            raise HwqecError(f"--max-qpu-seconds must be at least 1, not {self.max_qpu_seconds}.")


@dataclass(frozen=True)
class Sampling(Options):
    shots: int = option(DEFAULT_SHOTS, "Shots for each circuit, such as 10000 (default), 1e5 or 50k.", "N")

    def __post_init__(self) -> None:
        self._settle(shots=count("The number of shots", self.shots, 1, MAX_SHOTS))


@dataclass(frozen=True)
class Spending(Sampling, Limits):
    def __post_init__(self) -> None:
        Sampling.__post_init__(self)
        Limits.__post_init__(self)


@dataclass(frozen=True)
class Selecting(Options):
    """Says which shots count where the code only detects errors."""

    select: str | None = option(
        None,
        "The shots that distance 2 leads with, and that placement serves: quiet (the default for a built-in "
        "experiment) or confident (the default for a program).",
        "SHOTS",
    )
    max_odds: float | None = option(
        None, "A confident shot's odds of being wrong are at most K times a quiet shot's.  [default: 3]", "K"
    )

    def __post_init__(self) -> None:
        self._settle(select=word("select", self.select), max_odds=number("--max-odds", self.max_odds))
        if self.select not in (None, "quiet", "confident"):
            raise HwqecError(f"--select takes quiet or confident, not {self.select!r}.")
        if self.max_odds is not None and not 1 <= self.max_odds < math.inf:
            raise HwqecError(f"--max-odds must be at least 1, so that quiet shots count; not {self.max_odds:g}.")

    def to_json(self) -> Json:
        """Give what was chosen as entries for a request. Defaults are left out."""
        return {name: value for name in ("select", "max_odds") if (value := getattr(self, name)) is not None}


@dataclass(frozen=True)
class Decoding(Selecting):
    decoder: Any = option(
        "auto",
        "auto (default), matching, correlated, uniform, best (learns from the job), soft, tesseract, or a sinter "
        "decoder as module:name; in Python also a sinter.Decoder.",
        "NAME",
    )
    keep: float | None = option(None, "Also give the rate among this share of the most confident shots.", "FRACTION")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(keep=number("--keep", self.keep))


@dataclass(frozen=True)
class Collecting(Options):
    """Says how the points of a sweep or a study are sampled."""

    max_errors: int | None = option(None, "Stop a point sooner, once it has this many failures.", "N")
    seed: int | None = option(None, "Makes a simulation repeatable.", "N", typed_as=int)
    workers: int | None = option(None, "Processes; by default one for every core.", "N", typed_as=int)
    scheduler: str | None = option(None, "Run on the Dask cluster with this scheduler.", "ADDRESS")


@dataclass(frozen=True)
class Drawing(Options):
    """Says how curves are plotted."""

    x_axis: str | None = option(None, "Plot against this setting, such as noise.  [default: what was swept]", "NAME")
    x_scale: str | None = option(None, "log or linear.  [default: what suits]", "SCALE")
    y_scale: str | None = option(None, "log or linear.  [default: what suits]", "SCALE")
    undecoded: bool = option(True, "Plot the undecoded rates too.")

    def __post_init__(self) -> None:
        self._settle(**{name: word(name, getattr(self, name)) for name in ("x_axis", "x_scale", "y_scale")})
        axes = ("distance", "form", "rounds", "noise", "decoder", *BuildOptions().values())
        if self.x_axis is not None and self.x_axis.replace("-", "_") not in (*axes, "total_rounds", "p"):
            raise HwqecError(
                f"Curves are plotted against a setting, such as rounds, noise or distance; not {self.x_axis!r}."
            )
        if wrong := {self.x_scale, self.y_scale} - {None, "log", "linear"}:
            raise HwqecError(f"A scale is log or linear, not {wrong.pop()!r}.")


def unusual(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the build options among `settings` that differ from their defaults."""
    defaults = Options.values(BuildOptions())
    return {name: settings[name] for name, default in defaults.items() if settings.get(name, default) != default}


def setting_text(value: object) -> str:
    if isinstance(value, float) and 0 < value <= MAX_PAUSE_SECONDS:
        return f"{value * 1e6:g}us"
    if isinstance(value, bool):
        return "on" if value else "off"
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)
