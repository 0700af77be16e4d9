"""Running counts of what went wrong in one circuit."""

import math

import numpy as np

from hwqec.base.bits import Bools, Floats, column_sums, pack
from hwqec.base.errors import Notice
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.batches import Batch
from hwqec.decoding.diagnosis import diagnose
from hwqec.decoding.evidence import Verdict
from hwqec.decoding.outcomes import OutcomeCounter
from hwqec.decoding.randomness import RandomnessCounter
from hwqec.decoding.results import CircuitResult, Kept
from hwqec.decoding.single_faults import single_fault_notices
from hwqec.decoding.statistics import Rate

_NO_CONFIDENCE = (
    "--keep has no effect on a circuit that injects a state or reads in Y, as the decoder has no confidence to give "
    "there. `tomography` has the figures for the quiet shots."
)


class Tally:
    def __init__(self, circuit: Circuit, keep: float | None = None, *, simulated: bool = True) -> None:
        self.keep, self.simulated = keep if circuit.is_fault_tolerant else None, simulated
        self._cannot_keep = keep != self.keep
        self.is_plugged_in = False
        self.gaps: list[Floats] = []
        self.failed: list[Bools] = []
        self.circuit = circuit
        self.decoder: str | None = None
        self.asked_for: str | None = None
        self.shots = self.failures = self.raw_failures = self.broken = 0
        self.events = np.zeros(circuit.noisy.num_detectors, np.int64)
        self.observable_failures = np.zeros(circuit.noisy.num_observables, np.int64)
        self._scored = pack(
            np.array([[i not in circuit.probes for i in range(circuit.noisy.num_observables)]], np.bool_)
        )
        self.outcomes = OutcomeCounter(circuit)
        self.randomness = RandomnessCounter(circuit)

    def add(self, batch: Batch, verdict: Verdict) -> None:
        predictions = verdict.flips
        wrong = batch.flips ^ predictions
        self.shots += len(wrong)
        failed, raw_failed = (wrong & self._scored).any(axis=1), (batch.flips & self._scored).any(axis=1)
        self.failures += int(np.count_nonzero(failed))
        self.raw_failures += int(np.count_nonzero(raw_failed))
        self.broken += int(np.count_nonzero(failed & ~raw_failed))
        self.events += column_sums(batch.evidence.events, len(self.events))
        self.observable_failures += column_sums(wrong, len(self.observable_failures))
        if verdict.gaps is not None:
            self.gaps.append(verdict.gaps)
            self.failed.append(np.asarray(failed))
        if batch.measurements is not None:
            self.randomness.add(batch.measurements)
            if self.circuit.outcomes:
                self.outcomes.add(batch.measurements, predictions, batch.evidence.events)

    def absorb(self, other: "Tally") -> None:
        """Add the shots of an equal circuit."""
        for name in ("shots", "failures", "raw_failures", "broken", "events", "observable_failures", "gaps", "failed"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.outcomes.absorb(other.outcomes)
        self.randomness.absorb(other.randomness)
        if self.decoder and other.decoder and other.decoder not in self.decoder.split("+"):
            self.decoder += f"+{other.decoder}"

    def kept(self, *fractions: float) -> list[Kept]:
        """The most confident shots. Equal gaps go by the order of the shots, which knows nothing of their outcomes."""
        order = np.argsort(-np.concatenate(self.gaps).round(6), kind="stable")
        failures = np.cumsum(np.concatenate(self.failed)[order])
        counts = [max(math.ceil(round(fraction * self.shots, 6)), 1) for fraction in fractions]
        return [Kept(count / self.shots, Rate(int(failures[count - 1]), count)) for count in counts]

    def randomness_notices(self) -> list[Notice]:
        return self.randomness.notices(self.outcomes.ones())

    def notices(self) -> list[Notice]:
        mended = self.raw_failures - (self.failures - self.broken)
        signs = self.randomness_notices()
        signs += diagnose(self.circuit, self.events / self.shots, self.shots, self.broken, mended)
        if self.asked_for not in (None, "auto", self.decoder):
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
        return self.circuit.fault_model.notices() + single_fault_notices(self.circuit, self.decoder) + signs

    def result(self) -> CircuitResult:
        circuit = self.circuit
        scored, checks = circuit.noisy.num_observables > len(circuit.probes), self.events[circuit.check_detectors]
        names = [" ^ ".join(names) for names in circuit.observables] or [
            f"L{i}" for i in range(len(self.observable_failures))
        ]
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
            last_outcome=self.outcomes.last_outcome(),
            kept=self.kept(self.keep)[0] if self.keep and self.gaps and scored else None,
            observables={
                name: int(self.observable_failures[i]) for i, name in enumerate(names) if i not in circuit.probes
            },
            outcomes=self.outcomes.result() if circuit.outcomes else None,
        )
