"""Fits a calibration's figures to a job's detection events.

The faults behind each detector, and behind each pair of neighbours, are linear in the figures. The fit maximises the
Gaussian likelihood of all those sums, with a log-normal prior around the calibration for what they cannot tell apart.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, sparse

from hwqec.base.bits import Floats
from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.circuits.sensitivity import Figure, Sensitivity
from hwqec.decoding.batches import batches
from hwqec.decoding.graph import incidence
from hwqec.decoding.moments import Moments
from hwqec.device.model import Device, Gate, Qubit
from hwqec.store.job import Job

_PRIOR_SIGMA = {"sx": 0.5, "decay": 0.5}
_USUAL_PRIOR_SIGMA = 1.0
_MODEL_ERROR = 0.02
"""No number of shots makes a rate count as known better than this share, as the model is not exact."""


@dataclass(frozen=True)
class Deviation:
    kind: str
    qubits: tuple[int, ...]
    calibrated: float
    fitted: float
    interval: tuple[float, float]
    """95%, given the model and the prior."""
    excess_faults: float
    """What the difference adds to the edges that fire in a shot."""


@dataclass(frozen=True)
class Fit:
    device: Device
    deviations: list[Deviation]
    """Every fitted figure, those first that add or remove the most faults."""
    unevenness: float
    """The variance, from shot to shot, of a factor on all the noise."""
    unevenness_interval: tuple[float, float]
    shots: int
    simulated: bool

    def to_json(self) -> Json:
        return {
            "shots": self.shots,
            "unevenness": self.unevenness,
            "unevenness_interval": self.unevenness_interval,
            "simulated": self.simulated,
            "deviations": [vars(d) for d in self.deviations],
        }


def fit_job(job: Job) -> Fit:
    scored = [(e, c) for e, c in zip(job.entries, job.circuits(), strict=True) if e.shots and c.noisy.num_detectors]
    if not scored:
        raise HwqecError(f"{job.path} has no shots with detectors to fit.")
    graphs = [Sensitivity.of(circuit.timed) for _, circuit in scored]
    if any(notice.kind == "median-weights" for notice in job.warnings):
        raise HwqecError("This job's circuit does not lie on its device. Import it with the right device or --qubits.")
    device = job.device()
    figures = sorted({figure for graph in graphs for figure in graph.figures})
    moments = [
        Moments.of((batch.evidence.events for batch in batches(job, *pair)), graph.edges, graph.detector_count)
        for pair, graph in zip(scored, graphs, strict=True)
    ]
    unevenness, low, high = np.mean([(m.unevenness.value, *m.unevenness.interval) for m in moments], axis=0).tolist()
    blocks = [_equations(seen, unevenness, graph, figures) for seen, graph in zip(moments, graphs, strict=True)]
    slopes, seen, sigma, exposure = (np.concatenate(part) for part in zip(*blocks, strict=True))
    start = np.array([max(figure.on(device), 1e-5) for figure in figures])
    prior = np.array([_PRIOR_SIGMA.get(figure.kind, _USUAL_PRIOR_SIGMA) for figure in figures])

    def residuals(logs: Floats) -> Floats:
        return np.concatenate([(slopes @ (start * np.exp(logs)) - seen) / sigma, logs / prior])

    def jacobian(logs: Floats) -> Floats:
        return np.vstack([slopes * (start * np.exp(logs)) / sigma[:, None], np.diag(1 / prior)])

    solution = optimize.least_squares(residuals, np.zeros(len(figures)), jacobian, tr_solver="lsmr")
    spread = 1.96 * np.sqrt(np.diag(np.linalg.inv(solution.jac.T @ solution.jac)))
    values = (start * np.exp(solution.x)).clip(0, 0.49)
    deviations = [
        Deviation(
            *figure, float(old), float(new), (float(new / ratio), float(new * ratio)), float((new - old) * weight)
        )
        for figure, old, new, ratio, weight in zip(
            figures, start, values, np.exp(spread), exposure.mean(axis=0), strict=True
        )
    ]
    deviations.sort(key=lambda deviation: -abs(deviation.excess_faults))
    shots = sum(entry.shots for entry, _ in scored)
    return Fit(_refigured(device, deviations), deviations, unevenness, (low, high), shots, job.simulated)


def _equations(moments: Moments, unevenness: float, graph: Sensitivity, figures: list[Figure]) -> tuple[Floats, ...]:
    """For each parity its slopes, its faults and their error; and for each figure the edges that it fires."""
    seen, error = moments.fault_masses(unevenness)
    sigma = np.hypot(error, _MODEL_ERROR * seen)
    flipping = sparse.csr_array(moments.members @ incidence(list(graph.edges), graph.detector_count))
    flipping.data %= 2
    by_figure = np.zeros((len(graph.edges), len(figures)))
    by_figure[:, [figures.index(figure) for figure in graph.figures]] = graph.matrix.toarray()
    return flipping @ by_figure, seen, sigma, by_figure.sum(axis=0)[None, :]


def _refigured(device: Device, deviations: list[Deviation]) -> Device:
    """Parts that the job did not use get the typical factor of their kind, or a search would flee to them."""
    factors = defaultdict(list)
    for deviation in deviations:
        factors[deviation.kind].append(deviation.fitted / deviation.calibrated)
    typical = {kind: float(np.median(values)) for kind, values in factors.items()}
    fitted: Mapping[Figure, float] = {Figure(d.kind, d.qubits): d.fitted for d in deviations}

    def value(kind: str, *qubits: int) -> float:
        figure = Figure(kind, qubits)
        return fitted.get(figure, min(figure.on(device) * typical.get(kind, 1), 0.49))

    def refit(index: int, qubit: Qubit) -> Qubit:
        decay = value("decay", index)
        gates = {name: Gate(value("sx" if name == "x" else name, index), g.duration) for name, g in qubit.gates.items()}
        if Figure("init", (index,)) in fitted:
            gates["init"] = Gate(value("init", index))
        return replace(qubit, t1=1e-6 / decay, t2=1e-6 / (value("dephasing", index) + decay / 2), gates=gates)

    return replace(
        device,
        name=f"{device.name} (fitted)",
        qubits=tuple(qubit if qubit.dead else refit(index, qubit) for index, qubit in enumerate(device.qubits)),
        couplers={
            pair: gate
            if pair in device.dead_couplers and Figure("cz", pair) not in fitted
            else Gate(value("cz", *pair), gate.duration)
            for pair, gate in device.couplers.items()
        },
    )
