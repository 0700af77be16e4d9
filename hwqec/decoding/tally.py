"""Adds up one circuit's decoded shots, batch by batch, and makes its `CircuitResult` and its warnings of the totals."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from hwqec.base.bits import Bools, Floats, Packed, column_sums, pack, row_counts
from hwqec.base.errors import Notice
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.batches import Batch
from hwqec.decoding.decoders import DEFAULT_DECODER, kind_of
from hwqec.decoding.diagnosis import diagnose
from hwqec.decoding.evidence import Verdict
from hwqec.decoding.outcomes import OutcomeReader
from hwqec.decoding.randomness import RandomnessCounter
from hwqec.decoding.results import CircuitResult
from hwqec.decoding.selection import Selected
from hwqec.decoding.shot_counter import Counts, ShotCounter
from hwqec.decoding.single_faults import single_fault_notices
from hwqec.decoding.unmatchable import slow_decoder_notices

_NO_CONFIDENCE = (
    "--keep has no effect on a circuit that injects a state or reads Y through the middle, as the decoder has no "
    "confidence to give there. The quiet shots serve in its place."
)


class Tally:
    def __init__(self, circuit: Circuit, keep: float | None = None, *, simulated: bool = True) -> None:
        self.circuit, self.simulated = circuit, simulated
        self.keep = keep if circuit.is_fault_tolerant else None
        self._cannot_keep = keep != self.keep
        self.decoder: str | None = None
        self.asked_for: str | None = None
        self.is_plugged_in = False
        self.counter = ShotCounter(circuit)
        self.randomness = RandomnessCounter(circuit)
        self.shots = self.raw_failures = self.broken = 0
        self.raw_ones: Counter[str] = Counter()
        self.unexpected: Counter[str] = Counter()
        self.raw_outcomes: Counter[bytes] = Counter()
        self.events = np.zeros(circuit.noisy.num_detectors, np.int64)
        self.observable_failures = np.zeros(circuit.noisy.num_observables, np.int64)
        self.gaps: list[tuple[Floats, Bools, Packed]] = []
        """With `keep`, for each batch: each shot's gap, whether it failed, and its outcomes."""
        is_scored = [index not in circuit.probes for index in range(circuit.noisy.num_observables)]
        self._scored = pack(np.array([is_scored], np.bool_))
        self._reader = OutcomeReader(circuit)

    @property
    def failures(self) -> int:
        return self.counter.all.failures

    def add(self, batch: Batch, verdict: Verdict) -> None:
        events, wrong = batch.evidence.events, batch.flips ^ verdict.flips
        failed, raw_failed = (np.asarray((flips & self._scored).any(axis=1)) for flips in (wrong, batch.flips))
        self.shots += len(wrong)
        self.events += column_sums(events, len(self.events))
        self.observable_failures += column_sums(wrong, len(self.observable_failures))
        outcomes = np.zeros((len(wrong), 1), np.uint8)
        accepted: slice | Bools = slice(None)
        if batch.measurements is not None and self.circuit.is_clifford:
            self.randomness.add(batch.measurements)
        if batch.measurements is not None and self.circuit.outcomes:
            raw, outcomes = self._reader.read(batch.measurements, verdict.flips)
            accepted = self._reader.accepted(outcomes) if self.circuit.signs else accepted
            self.raw_ones += self._reader.ones(raw)
            self.raw_outcomes += row_counts(raw[accepted])
            for name, shots in self._reader.unexpected(outcomes).items():
                self.unexpected[name] += int(shots[accepted].sum())
                failed |= shots
            for shots in self._reader.unexpected(raw).values():
                raw_failed |= shots

        failed, raw_failed, outcomes = failed[accepted], raw_failed[accepted], outcomes[accepted]
        self.raw_failures += int(np.count_nonzero(raw_failed))
        self.broken += int(np.count_nonzero(failed & ~raw_failed))
        self.counter.add(events[accepted], failed, outcomes)
        if verdict.gaps is not None:
            self.gaps.append((verdict.gaps[accepted], failed, outcomes))

    def absorb(self, other: "Tally") -> None:
        """Add the shots of an equal circuit."""
        of_all_shots = ("shots", "events", "observable_failures", "raw_ones")
        for name in (*of_all_shots, "raw_failures", "broken", "raw_outcomes", "unexpected", "gaps"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.counter.absorb(other.counter)
        self.randomness.absorb(other.randomness)
        if self.decoder and other.decoder and other.decoder not in self.decoder.split("+"):
            self.decoder += f"+{other.decoder}"

    def kept(self, *fractions: float) -> list[Selected]:
        """The most confident shots. Equal gaps go by the order of the shots, which knows nothing of their outcomes."""
        gaps, failed, outcomes = map(np.concatenate, zip(*self.gaps, strict=True))
        order = np.argsort(-gaps.round(6), kind="stable")
        kept = []
        for fraction in fractions:
            chosen = order[: max(math.ceil(round(fraction * self.shots, 6)), 1)]
            kept.append(self._selected(Counts.of(failed[chosen], outcomes[chosen])))
        return kept

    def randomness_notices(self) -> list[Notice]:
        return self.randomness.notices({name: self.raw_ones[name] for name in self.circuit.outcomes})

    def notices(self) -> list[Notice]:
        mended = self.raw_failures - (self.failures - self.broken)
        signs = self.randomness_notices()
        if self.circuit.is_bare:
            return signs
        signs += diagnose(self.circuit, self.events / self.shots, self.shots, self.broken, mended)
        if self.asked_for not in (None, DEFAULT_DECODER, self.decoder):
            message = (
                f"{self.circuit.name}: `{self.asked_for}` rests on matching, which does not suit these faults, "
                f"so `{self.decoder}` decoded it."
            )
            signs.insert(0, Notice("other-decoder", message))
        if self._cannot_keep:
            signs.append(Notice("unused-option", _NO_CONFIDENCE))
        if not self.circuit.is_fault_tolerant:  # the result says so once
            return signs
        if self.is_plugged_in:  # what matching would lose says nothing of it
            return [notice for notice in self.circuit.fault_model.notices() if notice.kind != "hyperedges"] + signs
        kind = kind_of(self.decoder)
        if self.asked_for == DEFAULT_DECODER and not kind.is_slow:
            signs += slow_decoder_notices(self.circuit, self.shots)
        if not kind.takes_hyperedges:
            signs = single_fault_notices(self.circuit, self.decoder, correlated=kind.correlated) + signs
        return self.circuit.fault_model.notices() + signs

    def result(self) -> CircuitResult:
        circuit = self.circuit
        scored, checks = self._is_scored, self.events[circuit.check_detectors]
        names = [" ^ ".join(names) for names in circuit.observables] or [
            f"L{i}" for i in range(len(self.observable_failures))
        ]
        wrong = {name: int(self.observable_failures[i]) for i, name in enumerate(names) if i not in circuit.probes}
        return CircuitResult(
            name=circuit.name,
            state=circuit.state,
            basis=circuit.basis,
            shots=self.shots,
            failures=self.failures if scored else None,
            raw_failures=self.raw_failures if scored else None,
            detection_fraction=int(checks.sum()) / (self.shots * len(checks)) if len(checks) else None,
            **circuit.distance_json(),
            decoder=self.decoder,
            simulated=self.simulated,
            fault_tolerant=circuit.is_fault_tolerant,
            rounds=circuit.rounds,
            is_bare=circuit.is_bare,
            quiet=self._selected(self.counter.quiet),
            witness=replace(self._selected(self.counter.witness), outcomes=None) if circuit.outcomes else None,
            kept=self.kept(self.keep)[0] if self.keep and self.gaps and scored else None,
            observables=wrong
            | {" ^ ".join(own.outcomes): self.unexpected[" ^ ".join(own.outcomes)] for own in circuit.expected},
            accepted_shots=self.counter.all.shots if circuit.signs else None,
            outcomes=self._reader.outcomes(self.raw_outcomes, self.counter.all.outcomes) if circuit.outcomes else None,
        )

    @property
    def _is_scored(self) -> bool:
        return bool(self.circuit.noisy.num_observables > len(self.circuit.probes) or self.circuit.expected)

    def _selected(self, counts: Counts) -> Selected:
        failures = counts.failures if self._is_scored else None
        outcomes = self._reader.by_bits(counts.outcomes) if self.circuit.outcomes else None
        return Selected(counts.shots / self.shots, counts.shots, failures, outcomes)
