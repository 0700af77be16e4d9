"""Decodes and scores shots. This is the only place that says what a failure is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hwqec.base.bits import Bools, Floats, Packed, all_zero, parity
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.evidence import Decoder, Verdict
from hwqec.decoding.gaps import ModelGaps
from hwqec.scoring.batches import Batch, Position
from hwqec.scoring.outcomes import OutcomeReader

_FOR_ROUNDING = 1.0001


@dataclass(frozen=True)
class Judged:
    """This holds the logical result of each shot, either as it was read or as the decoder corrects it."""

    flips: Packed
    """The observables that differ from their faultless value, probes included."""
    outcomes: Packed | None
    """Each shot's logical outcomes. None where the circuit names none, or the shots are only detection events."""
    wrong: dict[str, Bools]
    """The shots in which each parity that must be certain is wrong."""

    @cached_property
    def failed(self) -> Bools | None:
        """Mark the shots in which any certain parity is wrong, or return None if the circuit has no such parity."""
        return np.logical_or.reduce(list(self.wrong.values())) if self.wrong else None


@dataclass(frozen=True)
class ScoredShots:
    """This holds some shots of one circuit, decoded and judged. Every array has a row for each shot."""

    circuit: Circuit
    events: Packed
    measurements: Packed | None
    undecoded: Judged
    decoded: Judged
    accepted: Bools
    """Whether every rotation went the way that was asked for."""
    gaps: Floats | None
    """The decoder's log-odds for its prediction, if they were asked for."""
    position: Position | None
    confident: Bools | None = None
    """Whether the decoder is confident, where the circuit has a `max_odds`."""

    def __len__(self) -> int:
        return len(self.events)


@dataclass(frozen=True)
class Scorer:
    """A scorer decodes and scores the shots of one circuit."""

    circuit: Circuit
    decoder: Decoder | None
    """The decoder, or None for a circuit that has nothing to decode."""
    wants_gaps: bool = False

    def score(self, batch: Batch) -> ScoredShots:
        verdict = Verdict(np.zeros_like(batch.flips))
        if self.decoder:
            verdict = self.decoder.decode(batch.evidence, gaps=self.wants_gaps)
        raw = corrected = None
        accepted = np.ones(len(batch.flips), np.bool_)
        if batch.measurements is not None and self.circuit.outcomes:
            raw, corrected = self.reader.read(batch.measurements, verdict.flips)
            accepted = self.reader.accepted(corrected)
        undecoded, decoded = self._judged(batch.flips, raw), self._judged(batch.flips ^ verdict.flips, corrected)
        events = batch.evidence.events
        confident = self._confident(events, verdict.flips, accepted)
        return ScoredShots(
            self.circuit,
            events,
            batch.measurements,
            undecoded,
            decoded,
            accepted,
            verdict.gaps,
            batch.position,
            confident,
        )

    @cached_property
    def reader(self) -> OutcomeReader:
        return OutcomeReader(self.circuit)

    def _confident(self, events: Packed, predictions: Packed, accepted: Bools) -> Bools | None:
        if self.circuit.max_odds is None:
            return None
        confident = accepted.copy()
        if self.circuit.needs_decoding and accepted.any():
            odds = self._gaps.odds_of_being_wrong(events[accepted], predictions[accepted])
            confident[accepted] = odds <= self.circuit.max_odds * self._gaps.odds_of_a_quiet_shot * _FOR_ROUNDING
        return confident | all_zero(events)

    @cached_property
    def _gaps(self) -> ModelGaps:
        model = self.circuit.fault_model
        return model.derived(ModelGaps, lambda: ModelGaps(model))

    def _judged(self, flips: Packed, outcomes: Packed | None) -> Judged:
        wrong = {name: parity(flips, [index]).view(np.bool_) for name, index in self._scored_observables.items()}
        return Judged(flips, outcomes, wrong if outcomes is None else wrong | self.reader.unexpected(outcomes))

    @cached_property
    def _scored_observables(self) -> dict[str, int]:
        circuit = self.circuit
        names = list(map(" ^ ".join, circuit.observables)) or [f"L{i}" for i in range(circuit.noisy.num_observables)]
        return {name: index for index, name in enumerate(names) if index not in circuit.probes}
