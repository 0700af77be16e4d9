"""Fits a calibration's figures to the detection events of some jobs.

The faults behind each detector, and behind each pair of neighbours, are linear in the figures' masses: the form in
which they add up, which `mass_of` gives. The fit maximises the Gaussian likelihood of all those sums. Its prior lies
around the calibration, raised for each kind of figure by as much as that kind is found to run worse.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hwqec.base.bits import Floats
from hwqec.base.display import Displayed
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json
from hwqec.base.progress import Progress
from hwqec.base.workers import gc_paused
from hwqec.circuits.circuit import Circuit
from hwqec.device.figures import Figure, mass_of, value_of
from hwqec.device.fitted import Deviation, SavedFit, factors_for_the_rest, laid_over, require_same_chip, stuck_notices
from hwqec.device.model import Device
from hwqec.device.snapshot import device_to_json
from hwqec.fitting.equations import Equations, stuck_qubits
from hwqec.fitting.leakage import leakage_from
from hwqec.fitting.solving import Problem
from hwqec.scoring.shared_shots import require_distinct_shots
from hwqec.scoring.statistics import Z_95, Estimate
from hwqec.store.job import Entry, Job

_PRIOR_WIDTH = {"sx": 0.6, "decay": 0.6}
_USUAL_PRIOR_WIDTH = 1.0
_DEPHASING_OFFSET = 0.5
"""What is added to a qubit's dephasing before its logarithm is taken, in units of the qubit's decay.

A calibration with T2 = 2 T1 has no dephasing for a factor to work on.
"""
_MODEL_ERROR = 0.02
"""No number of shots makes a rate or a figure count as known better than this share, as the model is not exact."""
_HELD_WIDTH = 1e-3
_HARDLY_NARROWED = 0.9
"""A figure whose error is still this share of its prior's width has not been measured."""


@dataclass(frozen=True, repr=False)
class Fit(Displayed):
    device: Device
    deviations: list[Deviation]
    """Every fitted figure beside its calibrated value, those first that add or remove the most faults."""
    unevenness: float
    """The variance, from shot to shot, of a factor on all the noise."""
    unevenness_interval: tuple[float, float]
    shots: int
    simulated: bool
    stuck_qubits: tuple[int, ...] = ()
    """The qubits whose readout did not change. They are dead in `device`, and wherever the fit is used."""
    leakage: Estimate | None = None
    """The chance that a cz makes one of its qubits leak, or None if no circuit has the rounds to show that.

    It is only reported. What leaks do is already in the figures and the unevenness, which a simulation runs.
    """

    def __repr__(self) -> str:
        return f"<Fit of {self.device.name} to {self.shots:,} {'simulated ' * self.simulated}shots>"

    @property
    def warnings(self) -> list[Notice]:
        return stuck_notices(self.stuck_qubits)

    @property
    def unmeasured_factors(self) -> dict[str, float]:
        return factors_for_the_rest(self.deviations)

    @property
    def measured_share(self) -> float:
        """Return the share of the chip's working qubits and couplers that the fit has measured."""
        device = self.device
        living = len(device.qubits) - len(device.dead_qubits) + len(device.all_couplers) - len(device.dead_couplers)
        return min(len({deviation.qubits for deviation in self.deviations}) / living, 1)

    def to_json(self) -> Json:
        return {
            "shots": self.shots,
            "unevenness": self.unevenness,
            "unevenness_interval": self.unevenness_interval,
            "leakage": self.leakage and self.leakage.value,
            "leakage_interval": self.leakage and self.leakage.interval,
            "simulated": self.simulated,
            "measured_share": self.measured_share,
            "unmeasured_factors": self.unmeasured_factors,
            "stuck_qubits": list(self.stuck_qubits),
            "deviations": [vars(deviation) for deviation in self.deviations],
        }

    def saved(self) -> SavedFit:
        # A reader of version 1 would take a stuck qubit for one that was not measured.
        version = {"version": 2} if self.stuck_qubits else {}
        return SavedFit.of(device_to_json(self.device) | version | {"fit": self.to_json()}, "The fit")


@gc_paused()
def fit_jobs(jobs: Sequence[Job], progress: Progress) -> Fit:
    require_distinct_shots(jobs)
    circuits = [circuit for job in jobs for circuit in _circuits_of(job)]
    stuck = sorted(set().union(*itertools.starmap(stuck_qubits, circuits)))
    blocks = []
    for done, circuit in enumerate(circuits):
        progress("Counting detection events", done, len(circuits))
        blocks.append(Equations.of(*circuit, stuck))
    device = _newest_device(jobs)
    # Longer circuits and more shots show the unevenness better.
    estimates = [(block.moments.unevenness.value, *block.moments.unevenness.interval) for block in blocks]
    weights = [block.moments.shots * len(block.moments.rates) for block in blocks]
    unevenness, low, high = np.average(estimates, axis=0, weights=weights).tolist()
    deviations = deviations_in(blocks, unevenness, device, progress)
    deviations = [deviation for deviation in deviations if set(deviation.qubits).isdisjoint(stuck)]
    deviations.sort(key=lambda deviation: -abs(deviation.excess_faults))
    fitted = replace(laid_over(device, deviations, stuck), name=f"{device.name} (fitted)")
    shots = sum(block.moments.shots for block in blocks)
    leakage = leakage_from([block.leakage for block in blocks if block.leakage])
    return Fit(fitted, deviations, unevenness, (low, high), shots, jobs[0].simulated, tuple(stuck), leakage)


def _circuits_of(job: Job) -> list[tuple[Job, Entry, Circuit]]:
    pairs = []
    for entry, circuit in zip(job.entries, job.circuits(), strict=True):
        if entry.shots and circuit.noisy.num_detectors and not circuit.is_bare:
            pairs.append((entry, circuit))
    if not pairs:
        raise HwqecError(f"{job.path} has no shots with detectors to fit.")
    if any(notice.kind == "median-weights" for notice in job.warnings):
        raise HwqecError(f"The circuit of {job.path} does not lie on its device. Import it with that, or --qubits.")
    return [(job, entry, circuit) for entry, circuit in pairs]


def _newest_device(jobs: Sequence[Job]) -> Device:
    devices = [job.device() for job in jobs]
    for job, device in zip(jobs, devices, strict=True):
        complaint = (
            f"{jobs[0].path} ran on {devices[0].name}, and {job.path} on {device.name}. Fit each chip by itself."
        )
        require_same_chip(devices[0], device, complaint)
    return max(reversed(devices), key=lambda device: device.calibrated_at or "")


def deviations_in(blocks: list[Equations], unevenness: float, device: Device, progress: Progress) -> list[Deviation]:
    figures = sorted({figure for block in blocks for figure in block.figures})
    spreads = [block.spread_over({figure: column for column, figure in enumerate(figures)}) for block in blocks]
    exposure = np.mean([block.exposure @ spread for block, spread in zip(blocks, spreads, strict=True)], axis=0)
    slopes = sparse.csr_array(
        sparse.vstack([block.slopes @ spread for block, spread in zip(blocks, spreads, strict=True)])
    )
    masses = [block.moments.fault_masses(unevenness) for block in blocks]
    seen, error, scatter = (np.concatenate(parts) for parts in zip(*masses, strict=True))

    calibrated = np.array([mass_of(figure.kind, figure.on(device)) for figure in figures])
    offset = np.array([_offset(figure, device) for figure in figures])
    width = np.array([_PRIOR_WIDTH.get(figure.kind, _USUAL_PRIOR_WIDTH) for figure in figures])
    # No figure is known to be smaller than one that would have caused three faults in all the shots.
    resolution = 3 / np.maximum(exposure * sum(block.moments.shots for block in blocks), 3)
    problem = Problem(slopes, seen, np.hypot(error, _MODEL_ERROR * seen), offset)

    def described(logs: Floats, errors: Floats) -> list[Deviation]:
        ends = [(np.exp(logs + sigmas * errors) - offset).clip(0) for sigmas in (0, -Z_95)]
        ends.append(ends[0] + np.maximum(np.exp(logs) * np.expm1(Z_95 * errors), resolution))
        found = []
        for index, figure in enumerate(figures):
            fitted, low, high = (value_of(figure.kind, float(end[index])) for end in ends)
            excess = float((ends[0][index] - calibrated[index]) * exposure[index])
            found.append(Deviation(*figure, figure.on(device), fitted, (low, high), excess, float(exposure[index])))
        return found

    progress("Fitting", 0, 2)
    as_calibrated = np.log(calibrated + offset)
    logs = problem.solve(as_calibrated, width, as_calibrated)
    progress("Fitting", 1, 2)
    factors = factors_for_the_rest(described(logs, width))
    centre = np.log(calibrated * [factors.get(figure.kind, 1) for figure in figures] + offset)
    logs = problem.solve(centre, width, logs)
    errors = problem.standard_errors(logs, width, scatter)
    # What was not measured may not come out better than calibrated. It is held there, and the rest make room.
    unmeasured = errors > _HARDLY_NARROWED * width
    held = np.zeros(len(figures), np.bool_)
    while (newly := unmeasured & ~held & (logs < as_calibrated)).any():
        held |= newly
        start = np.where(held, as_calibrated, logs)
        logs = problem.solve(np.where(held, as_calibrated, centre), np.where(held, _HELD_WIDTH, width), start)
    progress("Fitting", 2, 2)
    return described(np.where(held, as_calibrated, logs), np.hypot(errors, _MODEL_ERROR))


def _offset(figure: Figure, device: Device) -> float:
    if figure.kind == "dephasing":
        return _DEPHASING_OFFSET * Figure("decay", figure.qubits).on(device)
    return 0 if figure.kind == "decay" else 1e-6  # a T1 must stay finite
