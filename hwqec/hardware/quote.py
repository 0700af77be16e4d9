"""What a run would cost, and what it is likely to give on the chip.

A calibration alone has always promised too much, so the forecast adds the noise that real shots have shown.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

from hwqec.base.bits import whole_packs
from hwqec.base.display import Displayed
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit, gates_of
from hwqec.circuits.leakage import source_on
from hwqec.circuits.noise import LEAKY, leakage_of
from hwqec.circuits.run_noise import Named, RunNoise
from hwqec.device.fitted import SavedFit
from hwqec.device.model import Device
from hwqec.hardware.postings import loads_of, postings
from hwqec.hardware.yields import Yield, packing_advice, yields_of
from hwqec.ibm.costs import Load, Share, seconds_of, split_work
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout
from hwqec.options.groups import Spending
from hwqec.options.reading import duration
from hwqec.planning.prediction import Prediction, Predictions, predict
from hwqec.scoring.figures import Figure
from hwqec.scoring.keeping import nothing_kept
from hwqec.scoring.scores import Quiet, Summary
from hwqec.scoring.selections import ALL, QUIET, only_detects
from hwqec.scoring.statistics import Estimate

_MIAMI_REP_DELAY = 4e-3
_NONE_KEPT = Notice(
    "few-shots", "Distance 2 rests on quiet shots, and some circuit had none in the simulation. Use fewer rounds."
)


@dataclass(frozen=True)
class Forecast(Predictions):
    """A forecast has the failures under the noise to expect on the chip, decoded with the calibration's weights.

    Attributes:
        noise: The model, as `--noise` spells it.
        scale: The factor on all of that model's rates.
        source: A sentence on where the model's figures come from.
    """

    scale: float = 1.0
    noise: str = LEAKY
    source: str = ""

    @classmethod
    def of(cls, circuits: Sequence[Circuit], device: Device, request: Json, noise: Named) -> "Forecast":
        rates = predict(request, [circuit.under(noise.model) for circuit in circuits])
        source = source_on(device) if leakage_of(noise.model) else "That noise was asked for with --noise."
        return cls(request, circuits, rates, False, getattr(noise.model, "scale", 1.0), noise.name, source)

    @property
    def predicted(self) -> Mapping[str, Prediction]:
        return self.rates

    def to_json(self) -> Json:
        return {"scale": self.scale, "noise": self.noise, "source": self.source, **super().to_json()}


@dataclass(frozen=True)
class DryRun:
    """A dry run is IBM's word that it accepts a quote's jobs, with what it would charge for all of them.

    Attributes:
        backend: The mock device that stood in for the chip.
        job_ids: IBM's ids of the jobs on it, which cost nothing.
        qpu_seconds: The charge in seconds, if IBM gives it.
        resource_units: The charge in resource units, if IBM gives it.
    """

    backend: str
    job_ids: list[str]
    qpu_seconds: float | None
    resource_units: float | None


@dataclass(frozen=True, repr=False)
class Quote(Displayed):
    """A quote says what a run would cost and is likely to give. `hwqec.preview` makes one.

    Attributes:
        device: The chip and its calibration.
        layout: Where it lies on the chip.
        circuits: The built circuits, one for each state and basis.
        shares: One for each IBM job that would be sent.
        rep_delay: The pause between shots, in seconds.
        predicted: Simulated failure rates, under the fit or else the calibration.
        warnings: What is doubtful about it, each as a `Notice`.
        request: The options that it was made with.
        fit: The fit behind the prediction, if any.
        forecast: Without a fit: the rates under the noise that real shots have shown.
        fits: For a sweep: the `errors_per_round` and the `suppression` to expect, as `Curves` has them.
        dry_run: With `dry_run`: what IBM itself would charge.
    """

    device: Device
    layout: Layout | Embedding | None
    circuits: tuple[Circuit, ...]
    shares: tuple[Share, ...]
    rep_delay: float
    predicted: dict[str, Prediction]
    warnings: list[Notice] = field(default_factory=list)
    request: Json = field(default_factory=dict)
    fit: SavedFit | None = None
    forecast: Forecast | None = None
    fits: dict[str, list[Json]] = field(default_factory=dict)
    dry_run: DryRun | None = None

    def __repr__(self) -> str:
        work = f"{self.executions:,} {'packs' if self.circuits[0].pack > 1 else 'shots'}"
        return f"<Quote for {self.device.name}: {work} in about {self.qpu_seconds:,.0f} QPU seconds>"

    @property
    def qpu_seconds(self) -> float:
        return sum(share.seconds for share in self.shares)

    @property
    def executions(self) -> int:
        return sum(share.shots * len(postings(self.circuits, share.circuits)) for share in self.shares)

    @property
    def shots(self) -> int:
        """Count the shots of each encoded circuit, in whole executions."""
        pack = self.circuits[0].pack
        sent = pack * sum(share.shots for share in self.shares if 0 in share.circuits)
        return whole_packs(self.request.get("shots") or sent, pack)

    @property
    def expected(self) -> Predictions:
        """Give the forecast, or else the predictions under the fit."""
        return self.forecast or self.predictions

    def yields(self, predictions: Predictions | None = None) -> list[Yield]:
        """Give what a second buys in quiet and in confident shots. By default that goes by what is `expected`."""
        seconds = self.qpu_seconds_for(self.shots) or self.qpu_seconds
        return yields_of(predictions or self.expected, self.shots, seconds)

    @property
    def advice(self) -> str | None:
        encoded = [
            not first.is_bare and first.calibrates is None
            for first, *_ in (one.circuits for one in postings(self.circuits))
        ]
        return packing_advice(self._loads, encoded, self.shots, self.rep_delay)

    @cached_property
    def outlooks(self) -> dict[str, list[Figure]]:
        """List the figures to expect on the chip: for each setting of a sweep, or else under ''."""
        return {setting: predictions.scores.outlook() for setting, predictions in self.expected.by_setting().items()}

    @property
    def shots_needed(self) -> dict[str, int | None]:
        """Give the shots a circuit that show the claim nine times in ten, on `all` shots and on `quiet` ones.

        It is None where no number would do, or there is no claim. A sweep needs enough for each setting that can.
        """
        needed: dict[str, int | None] = dict.fromkeys((ALL, QUIET))
        for figure in itertools.chain(*self.outlooks.values()):
            if figure.shots_needed:
                needed[figure.of] = max(figure.shots_needed, needed[figure.of] or 0)
        return needed

    def qpu_seconds_for(self, shots: int | None) -> float | None:
        """Estimate the QPU seconds for so many shots a circuit, in place of those asked for."""
        return shots and seconds_of(self._loads, shots, self.rep_delay)

    @cached_property
    def _loads(self) -> list[Load]:
        return loads_of(self.circuits)

    @property
    def bound(self) -> Estimate | None:
        return self.predictions.bound

    @property
    def quiet(self) -> Quiet:
        return self.predictions.quiet

    @property
    def confident(self) -> Summary | None:
        """Give the predicted summary of the confident shots, if those were worked out."""
        return self.predictions.scores.confident

    @property
    def predictions(self) -> Predictions:
        return Predictions(self.request, self.circuits, self.predicted)

    @property
    def measured_share(self) -> float | None:
        return self.fit.share_measured(gates_of(self.circuits)) if self.fit else None

    def to_json(self) -> Json:
        return {
            "backend": self.device.name,
            "submitted": False,
            "estimated_qpu_seconds": self.qpu_seconds,
            "dry_run": self.dry_run and asdict(self.dry_run),
            "executions": self.executions,
            "ibm_jobs": len(self.shares),
            "rep_delay": self.rep_delay,
            "qubits": sorted({qubit for circuit in self.circuits for qubit in circuit.timed.qubits}),
            "simulated": True,
            **self.predictions.to_json(),
            "yields": [entry.to_json() for entry in self.yields(self.predictions)],
            "forecast": self.forecast
            and self.forecast.to_json() | {"yields": [entry.to_json() for entry in self.yields()]},
            "advice": self.advice,
            **self.fits,
            "outlook": [
                self._outlook_json(setting, figure) for setting, figures in self.outlooks.items() for figure in figures
            ],
            "shots_needed": self.shots_needed,
            "qpu_seconds_needed": {of: self.qpu_seconds_for(shots) for of, shots in self.shots_needed.items()},
            "measured_share": self.measured_share,
            "request": self.request,
            "warnings": [asdict(notice) for notice in self.warnings],
        }

    def _outlook_json(self, setting: str, figure: Figure) -> Json:
        return {
            "setting": setting or None,
            "figure": figure.name,
            "of": figure.of,
            "share": figure.share,
            "value": figure.estimate.value,
            "interval": figure.estimate.interval,
            "interval_of_run": figure.typical_interval(self.shots),
            "must_clear": figure.threshold,
            "chance_to_clear": figure.chance_to_clear(self.shots) if figure.claim else None,
            "shots_needed": figure.shots_needed,
        }


def _claim_notices(quote: Quote) -> Iterator[Notice]:
    """Warn of each setting whose leading claim is unlikely to show."""
    for setting, predictions in quote.predictions.by_setting().items():
        leading = QUIET if only_detects(predictions.request) else ALL
        if claims := {figure.of: figure for figure in quote.outlooks[setting] if figure.claim}:
            for notice in _doubts_of_claim(quote, claims[leading]) if leading in claims else [_NONE_KEPT]:
                yield replace(notice, message=f"{setting}: {notice.message}") if setting else notice


def _doubts_of_claim(quote: Quote, figure: Figure) -> list[Notice]:
    assert figure.claim
    subject, threshold, *_ = figure.claim
    under = f"{quote.forecast.noise} noise" if quote.forecast else "the fit"
    if figure.shots_needed is None:
        advice = "Try --tune, or a better chip."
        if figure.selection == ALL:
            advice = "Try --distance 2, whose quiet shots bear more noise; or --tune."
        message = (
            f"Under {under} the {figure.name} is {figure.estimate.value:.2f} (simulated). It must clear "
            f"{threshold:.3g} to show {subject}, so this run is unlikely to. {advice}"
        )
        return [Notice("low-fidelity", message)]
    if quote.shots < figure.shots_needed:
        message = (
            f"Under {under} it takes about {figure.shots_needed:,} shots a circuit to show {subject} nine times in "
            f"ten, and this run has {quote.shots:,}."
        )
        return [Notice("few-shots", message)]
    return []


Consent = bool | Callable[[Quote], bool]
"""Whether to spend QPU time: an answer, or a function that is shown the quote and gives one."""


def spending_to_json(spending: Spending) -> Json:
    rep_delay = None if spending.rep_delay is None else duration(spending.rep_delay)
    return {"shots": spending.shots, "rep_delay": rep_delay}


def rep_delay_on(device: Device, spending: Spending) -> float:
    if spending.rep_delay is None:
        return _MIAMI_REP_DELAY if device.rep_delay is None else device.rep_delay
    seconds = duration(spending.rep_delay)
    low, high = device.rep_delay_range or (0, 1)
    if not low * (1 - 1e-9) <= seconds <= high * (1 + 1e-9):
        raise HwqecError(
            f"--rep-delay is {seconds:g} s, and {device.name} takes {low * 1e3:g}ms to {high * 1e3:g}ms. "
            "A number without a unit counts as seconds."
        )
    return seconds


def shares_of(circuits: Sequence[Circuit], device: Device, spending: Spending) -> list[Share]:
    posted, shares = postings(circuits), []
    for share in split_work(loads_of(circuits), spending.shots, rep_delay_on(device, spending)):
        shares.append(
            replace(share, circuits=tuple(index for number in share.circuits for index in posted[number].indices))
        )
    require_affordable(sum(share.seconds for share in shares), spending)
    return shares


def require_affordable(seconds: float, spending: Spending) -> None:
    if spending.max_qpu_seconds is not None and seconds > spending.max_qpu_seconds:
        raise HwqecError(
            f"This job would take about {seconds:,.1f} QPU seconds, more than --max-qpu-seconds "
            f"{spending.max_qpu_seconds:g}. Nothing was sent. Ask for fewer shots, or raise the limit."
        )


def make_quote(
    circuits: Sequence[Circuit],
    device: Device,
    layout: Layout | Embedding | None,
    spending: Spending,
    warnings: list[Notice],
    request: Json,
    run_noise: RunNoise,
) -> Quote:
    shares = tuple(shares_of(circuits, device, spending))
    if spending.rep_delay is None and device.rep_delay is None:
        message = (
            f"{device.name} gives no rep delay, so the estimate takes Miami's {_MIAMI_REP_DELAY * 1e3:g} ms. "
            "Name the chip's own with --rep-delay."
        )
        warnings = [*warnings, Notice("assumed-rep-delay", message)]
    rep_delay = rep_delay_on(device, spending)
    return with_predictions(Quote(device, layout, tuple(circuits), shares, rep_delay, {}, warnings, request), run_noise)


def with_predictions(quote: Quote, run_noise: RunNoise) -> Quote:
    forecast = run_noise.forecast and Forecast.of(quote.circuits, quote.device, quote.request, run_noise.forecast)
    predicted = predict(quote.request, quote.circuits)
    quote = replace(quote, predicted=predicted, fit=run_noise.fit, forecast=forecast, warnings=list(quote.warnings))
    quote.warnings.extend(_claim_notices(quote))
    for part in quote.expected.by_setting().values():
        confident = {circuit.name: prediction.confident for circuit, prediction in part.scored if prediction.confident}
        quote.warnings.extend(nothing_kept(part.request, confident, quote.shots))
    return quote
