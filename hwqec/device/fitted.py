"""Reads a saved fit and lays it over a calibration: measured parts take their fitted figures, and the rest follow."""

import re
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, PathLike, json_text, malformed_as_error, read_json
from hwqec.device.figures import Figure, mass_of, value_of, with_figures
from hwqec.device.model import Device, GateUse
from hwqec.device.snapshot import device_from_json

_MOST_UNEVEN = 10
_MOST_FACTOR = 30
_KINDS = re.compile(r"decay|dephasing|cz|sx|init|(measure|reset)[a-z0-9_]*")


@dataclass(frozen=True)
class Deviation:
    kind: str
    qubits: tuple[int, ...]
    calibrated: float
    fitted: float
    interval: tuple[float, float]
    """The 95% interval of the fitted figure, given the model and the prior."""
    excess_faults: float
    """The faults in a shot that the difference between `fitted` and `calibrated` adds."""
    exposure: float = 0.0
    """The faults in a shot for each unit of the figure."""


def factors_for_the_rest(deviations: Sequence[Deviation]) -> dict[str, float]:
    """Return, for each kind of figure, the factor by which one that was not measured is multiplied.

    No factor is below 1. Together they give the measured parts' own calibration as many faults as were fitted, and each
    kind bears that excess as far as it was seen to.
    """
    calibrated: dict[str, float] = defaultdict(float)
    fitted: dict[str, float] = defaultdict(float)
    for deviation in deviations:
        calibrated[deviation.kind] += deviation.exposure * mass_of(deviation.kind, deviation.calibrated)
        fitted[deviation.kind] += deviation.exposure * mass_of(deviation.kind, deviation.fitted)
    excess = {kind: fitted[kind] - then for kind, then in calibrated.items() if fitted[kind] > then > 0}
    net = max(sum(fitted.values()) - sum(calibrated.values()), 0)
    share = min(net / sum(excess.values()), 1) if excess else 0
    return {kind: min(1 + share * excess[kind] / calibrated[kind], _MOST_FACTOR) for kind in excess}


def laid_over(device: Device, deviations: Sequence[Deviation], stuck: Collection[int] = ()) -> Device:
    measured = {Figure(deviation.kind, deviation.qubits): deviation for deviation in deviations}
    factors = factors_for_the_rest(deviations)

    def value(figure: Figure) -> float:
        today = figure.on(device)
        if deviation := measured.get(figure):
            # A part that its calibration now shows to be worse has got worse since it was measured, too.
            worsening = max(mass_of(figure.kind, today) - mass_of(figure.kind, deviation.calibrated), 0)
            return value_of(figure.kind, mass_of(figure.kind, deviation.fitted) + worsening)
        # Where no job used a kind of measurement or reset, it goes as the plain measurement does.
        is_readout = figure.kind.startswith(("measure", "reset", "init"))
        factor = factors.get(figure.kind, factors.get("measure", 1) if is_readout else 1)
        return value_of(figure.kind, mass_of(figure.kind, today) * factor)

    qubits = tuple(replace(qubit, operational=False) if i in stuck else qubit for i, qubit in enumerate(device.qubits))
    return with_figures(replace(device, qubits=qubits), value)


def stuck_notices(stuck: Sequence[int]) -> list[Notice]:
    if not stuck:
        return []
    named = f"qubit{'s' * (len(stuck) > 1)} {', '.join(map(str, stuck))}"
    return [Notice("stuck-qubit", f"The fit found a stuck readout on {named}, which it takes as dead.")]


@dataclass(frozen=True, eq=False)
class SavedFit:
    """Holds what `hwqec fit` wrote: a calibration snapshot, with what was measured under the key `fit`."""

    document: Json
    source: str
    device: Device
    deviations: tuple[Deviation, ...]
    unevenness: float
    stuck_qubits: tuple[int, ...] = ()

    @classmethod
    def read(cls, path: PathLike) -> "SavedFit":
        return cls.of(read_json(path), str(path))

    @classmethod
    def of(cls, document: Json, source: str) -> "SavedFit":
        device = device_from_json(document, source)
        with malformed_as_error(source, "the output of `hwqec fit`"):
            fit = document["fit"]
            deviations = tuple(_deviation(entry, device) for entry in fit.get("deviations", ()))
            stuck = tuple(map(int, fit.get("stuck_qubits", ())))
            if not (unevenness := float(fit["unevenness"])) >= 0:
                raise ValueError(f"its unevenness is {unevenness}")
        return cls(document, source, device, deviations, min(unevenness, _MOST_UNEVEN), stuck)

    @cached_property
    def checksum(self) -> str:
        return f"{zlib.crc32(json_text(self.document).encode()):08x}"

    def over(self, device: Device) -> Device:
        """Return `device`, as it is calibrated now, with this fit's figures. Its dead parts stay dead."""
        require_same_chip(self.device, device, f"{self.source} is for {self.device.name}, and not for {device.name}.")
        if self.deviations:
            return laid_over(device, self.deviations, self.stuck_qubits)
        return with_figures(device, lambda figure: figure.on(self.device))

    def share_measured(self, gates: Iterable[GateUse]) -> float:
        """Return the share that the fit measured of the qubits and couplers that `gates` use."""
        used = {tuple(sorted(qubits)) for _, qubits in gates}
        return len(used & {deviation.qubits for deviation in self.deviations}) / len(used)


def require_same_chip(one: Device, other: Device, complaint: str) -> None:
    # Sister chips share a lattice. A calibration file's name may say nothing of its chip.
    chips = {found[1] for device in (one, other) if (found := re.match(r"(?:ibm|fake)_([a-z]+)", device.name))}
    if len(chips) > 1 or (len(one.qubits), one.all_couplers) != (len(other.qubits), other.all_couplers):
        raise HwqecError(complaint)


def _deviation(entry: Json, device: Device) -> Deviation:
    kind, qubits = str(entry["kind"]), tuple(int(qubit) for qubit in entry["qubits"])
    calibrated, fitted, excess = (float(entry[key]) for key in ("calibrated", "fitted", "excess_faults"))
    # The first files gave no exposure, but their excess is that times the difference.
    exposure = float(entry.get("exposure", excess / (fitted - calibrated) if fitted != calibrated else 0))
    low, high = map(float, entry["interval"])
    if not _KINDS.fullmatch(kind):
        raise ValueError(f"{kind[:40]!r} is no kind of figure")
    if not all(0 <= number < 1e9 for number in (calibrated, fitted, exposure)) or (kind == "decay" and not fitted):
        raise ValueError(f"its figure for {kind} on {list(qubits)} is impossible")
    if not all(0 <= qubit < len(device.qubits) for qubit in qubits):
        raise ValueError(f"it has no qubits {list(qubits)}")
    return Deviation(kind, qubits, calibrated, fitted, (low, high), excess, exposure)
