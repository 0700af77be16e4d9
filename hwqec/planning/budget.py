"""An error budget says where a result's failures come from, and what halving each kind of error would gain.

A source whose faults strike N times in a shot moves the failure rate P by p dP/dp = Cov(failed, N), among the selected
shots. So one simulation that records its faults gives every share. A jackknife over groups of shots gives intervals.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Floats
from hwqec.base.display import Displayed
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json
from hwqec.base.progress import Progress, silent
from hwqec.base.workers import in_parallel
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.error_sources import LEAKAGE, PAULI_KINDS, Halved, Source
from hwqec.circuits.noise import leakage_of
from hwqec.circuits.run_noise import RunNoise
from hwqec.circuits.to_stim import to_stim
from hwqec.decoding.evidence import Evidence
from hwqec.planning.prediction import Judge
from hwqec.runners.recorded import RecordingSampler
from hwqec.scoring.batches import Batch
from hwqec.scoring.experiments import ready_to_score
from hwqec.scoring.selections import CONFIDENT, QUIET, leading_selection
from hwqec.scoring.statistics import Z_95, Estimate, Rate

_GROUPS = 24
_DETECTOR_SAMPLES = 8e6
_MORE_SHOTS = {QUIET: 8, CONFIDENT: 1.5}
"""Selected shots seldom fail, so more are simulated. Quiet ones are cheap, as they need no decoding."""
_SHOTS_A_GROUP = (20, 40_000)
_FEWEST_FAILURES = 20


class TooFewFailures(HwqecError):
    """The simulation gave too few failures to share out."""


@dataclass(frozen=True)
class Share:
    """This is the share of the failures that one kind of error causes, on all qubits or on one qubit or coupler.

    Attributes:
        kind: readout, two-qubit, one-qubit, idle or leakage.
        qubits: The qubit or the coupler; or none, for the whole kind.
        share: Its p dP/dp, over the sum for all sources.
        interval: The share's 95% interval.
        halved: For a whole kind: the error rate with those errors halved.
    """

    kind: str
    qubits: tuple[int, ...]
    share: float
    interval: tuple[float, float]
    halved: Estimate | None = None

    def to_json(self) -> Json:
        where = {"qubits": list(self.qubits)} if self.qubits else {}
        halved = {"halved": self.halved.value, "halved_interval": self.halved.interval} if self.halved else {}
        return {"kind": self.kind, **where, "share": self.share, "interval": self.interval, **halved}


@dataclass(frozen=True, repr=False)
class Budget(Displayed):
    """A budget says which errors an experiment's simulated failures come from. `hwqec.budget` makes one.

    Attributes:
        request: The options that it was made with, the backend and the noise among them.
        selection: The shots that count: `all`, or those that the result leads with, such as `quiet`.
        error_rate: The mean over the circuits. Where outcomes are not all certain, any flipped one counts.
        interval: The error rate's 95% interval.
        shots: The shots simulated, of all circuits together.
        selected_share: The share of those that the selection keeps.
        kinds: A `Share` for each kind of error, the largest first.
        parts: A `Share` for each kind on each qubit or coupler, the largest first.
        warnings: What is doubtful about it, each as a `Notice`.
    """

    request: Json
    selection: str
    error_rate: float
    interval: tuple[float, float]
    shots: int
    selected_share: float
    kinds: list[Share]
    parts: list[Share]
    warnings: tuple[Notice, ...] = ()

    def __repr__(self) -> str:
        return (
            f"<Budget of {self.error_rate:.2%} simulated failures, {self.kinds[0].share:.0%} by {self.kinds[0].kind}>"
        )

    def to_json(self) -> Json:
        return {
            "simulated": True,
            "request": self.request,
            **{key: getattr(self, key) for key in ("selection", "error_rate", "interval", "shots", "selected_share")},
            "kinds": [share.to_json() for share in self.kinds],
            "parts": [share.to_json() for share in self.parts],
            "warnings": [asdict(notice) for notice in self.warnings],
        }


class _Sums(NamedTuple):
    """These sums over one circuit's selected shots have a row for each group of shots."""

    taken: int
    shots: Floats
    failures: Floats
    strikes: dict[Source, Floats]
    """Each source's strikes: in a column for the selected shots, and one for those of them that failed."""

    @property
    def rate(self) -> Rate:
        return Rate(self.failures.sum(), self.shots.sum())

    def slopes(self, sources: Sequence[Source]) -> Floats:
        """Give each source's p dP/dp in a column: first from all the groups, and then without each group in turn."""

        def jackknifed(sums: Floats) -> Floats:
            return np.asarray(sums.sum(axis=0) - np.insert(sums, 0, 0, axis=0))

        none = np.zeros((_GROUPS, 2))
        strikes = jackknifed(np.stack([self.strikes.get(source, none) for source in sources], axis=2))
        shots, failures = jackknifed(self.shots).clip(1)[:, None], jackknifed(self.failures)[:, None]
        return np.asarray((strikes[:, 1] - strikes[:, 0] * failures / shots) / shots)


def budget_of(
    request: Json, circuits: Sequence[Circuit], run_noise: RunNoise, progress: Progress = silent, effort: float = 1.0
) -> Budget:
    """Simulate the encoded circuits that have an observable. `effort` scales the number of shots."""
    judged = [
        circuit
        for circuit in ready_to_score(request, circuits)
        if circuit.noisy.num_observables and not circuit.is_bare
    ]
    if not judged:
        raise TooFewFailures("No outcome of this circuit is certain, so it has no failures to share out.")
    selection = leading_selection(request)
    samples = effort * _DETECTOR_SAMPLES * _MORE_SHOTS.get(selection, 1)
    shots = int(np.clip(samples / sum(one.noisy.num_detectors + 1 for one in judged) / _GROUPS, *_SHOTS_A_GROUP))

    def simulated(task: tuple[str | None, int]) -> _Sums:
        halved_kind, index = task
        return _simulate(judged[index], run_noise, halved_kind, selection, shots, np.random.default_rng(index))

    progress("Simulating with recorded faults", 0, 2)
    whole = in_parallel(simulated, [(None, index) for index in range(len(judged))])
    _require_failures(whole, selection)
    sources = sorted({source for sums in whole for source in sums.strikes})
    slopes = np.sum([sums.slopes(sources) for sums in whole], axis=0)
    kinds = [kind for kind in (*PAULI_KINDS, LEAKAGE) if any(source.kind == kind for source in sources)]
    progress("Simulating with recorded faults", 1, 2)
    halved = in_parallel(simulated, [(kind, index) for kind in kinds for index in range(len(judged))])
    progress("Simulating with recorded faults", 2, 2)

    of_kinds = []
    for number, kind in enumerate(kinds):
        share = _share(Source(kind, ()), slopes[:, [source.kind == kind for source in sources]].sum(axis=1), slopes)
        of_kinds.append(replace(share, halved=_mean_rate(halved[number * len(judged) : (number + 1) * len(judged)])))
    parts = [_share(source, column, slopes) for source, column in zip(sources, slopes.T, strict=True)]
    of_kinds, parts = (sorted(shares, key=lambda share: -share.share) for shares in (of_kinds, parts))
    rate, taken = _mean_rate(whole), sum(sums.taken for sums in whole)
    kept = sum(float(sums.shots.sum()) for sums in whole) / taken
    return Budget(request, selection, rate.value, rate.interval, taken, kept, of_kinds, parts)


def _simulate(
    circuit: Circuit, run_noise: RunNoise, halved_kind: str | None, selection: str, shots: int, rng: np.random.Generator
) -> _Sums:
    noise, leakage = run_noise.simulated, leakage_of(run_noise.simulated)
    if halved_kind in PAULI_KINDS:
        circuit = replace(circuit, noisy=to_stim(circuit.timed, Halved(run_noise.weights, halved_kind)))
    elif halved_kind and leakage:
        leakage = leakage.times(0.5)
    sampler = RecordingSampler.of(circuit, Halved(noise, halved_kind), leakage, getattr(noise, "unevenness", 0))
    judge = Judge(circuit, selection)
    counts, strikes = np.zeros((_GROUPS, 2)), np.zeros((_GROUPS, 2, len(sampler.sources)))
    sources, at_once = len(sampler.sources), max(_SHOTS_A_GROUP[1] // shots, 1)
    for first in range(0, _GROUPS, at_once):
        count = min(at_once, _GROUPS - first)
        groups, recorded = slice(first, first + count), sampler.sample(count * shots, rng)
        cells = recorded.struck // shots * sources + recorded.sources
        for column, mask in enumerate(judge(Batch(Evidence(recorded.events), recorded.flips))):
            counts[groups, column], among = mask.reshape(count, shots).sum(axis=1), mask[recorded.struck]
            seen = np.bincount(cells[among], recorded.leverage[among], count * sources).reshape(count, sources)
            factors = (recorded.shot_factors * mask).reshape(count, shots).sum(axis=1)
            strikes[groups, column] = seen - np.outer(factors, sampler.mean_strikes)
    by_source = dict(zip(sampler.sources, np.moveaxis(strikes, 2, 0), strict=True))
    return _Sums(shots * _GROUPS, counts[:, 0], counts[:, 1], by_source)


def _require_failures(whole: Sequence[_Sums], selection: str) -> None:
    taken, failures = sum(sums.taken for sums in whole), sum(int(sums.failures.sum()) for sums in whole)
    if not all(sums.shots.any() for sums in whole):
        raise TooFewFailures(f"Of {taken:,} simulated shots, some circuit had no {selection} one. Use fewer merges.")
    if failures < _FEWEST_FAILURES:
        raise TooFewFailures(f"Only {failures} of {taken:,} simulated shots failed, which is too few to share out.")


def _mean_rate(circuits: Sequence[_Sums]) -> Estimate:
    rates = [sums.rate for sums in circuits]
    mean = Rate.pooled(rates, [1 / rate.shots for rate in rates])
    return Estimate(mean.value, mean.interval)


def _share(source: Source, slope: Floats, slopes: Floats) -> Share:
    """Chance can take an estimate a little below 0. It is left there, so that the shares add up to 1."""
    share, *jackknifed = (slope / slopes.sum(axis=1)).tolist()
    margin = Z_95 * float(np.std(jackknifed)) * (_GROUPS - 1) ** 0.5
    return Share(*source, share, (share - margin, share + margin))
