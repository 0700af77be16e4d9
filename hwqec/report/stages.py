"""A circuit's outcomes as they are shown: ideal, before and after decoding, among selected shots, and bare."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from hwqec.report.numbers import share_text
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.selections import ALL, CONFIDENT, QUIET

BARE, AGREEING = "bare", "bare, agreeing"


@dataclass(frozen=True)
class Stages:
    """A program that came from Qiskit has Qiskit's keys. Any other has a bit for each measurement, in their order."""

    names: tuple[str, ...]
    """What the parts of a key are: the outcomes, or Qiskit's registers."""
    counts: dict[str, dict[str, int]]
    """The counts of each stage, by its name."""
    labels: dict[str, str]
    """Each stage's name in a table, with the share of the shots that it is of."""
    ideal: dict[str, float] | None

    @classmethod
    def of(cls, circuit: CircuitResult, bare: CircuitResult | None = None) -> "Stages":
        outcomes = circuit.outcomes
        assert outcomes
        counts = {label.split()[0]: stage for label, stage in outcomes.stages.items()}
        labels = dict(zip(counts, outcomes.stages, strict=True))
        of_all = "" if circuit.accepted_share is None else " of all"
        for name in (CONFIDENT, QUIET):
            if (selected := circuit.selected.get(name)) and selected.shots and selected.outcomes:
                counts[name], labels[name] = selected.outcomes, f"{name} {share_text(selected.share)}{of_all}"
        if bare and bare.outcomes and bare.outcomes.names == outcomes.names:
            counts[BARE], labels[BARE] = bare.outcomes.raw, BARE
            if bare.quiet.shots and bare.quiet.outcomes:
                counts[AGREEING], labels[AGREEING] = bare.quiet.outcomes, f"{AGREEING} {share_text(bare.quiet.share)}"
        if not outcomes.is_from_qiskit:
            return cls(outcomes.names, counts, labels, outcomes.ideal)
        keyed: Any = outcomes.as_qiskit_keys
        registers = tuple(name for name, bits in reversed((outcomes.registers or {}).items()) if bits)
        return cls(
            registers,
            {name: keyed(stage) for name, stage in counts.items()},
            labels,
            outcomes.ideal and keyed(outcomes.ideal),
        )

    @property
    def of_all_shots(self) -> Mapping[str, int]:
        return self.counts.get("decoded") or self.counts["undecoded"]

    def leading(self, selection: str) -> "Stages":
        """Keep the stage that a result leads with, that of all shots, and those of bare qubits."""
        on_all = "decoded" if "decoded" in self.counts else "undecoded"
        names = [name for name in (selection, on_all, BARE, AGREEING) if name in self.counts]
        labels = self.labels | ({on_all: "all shots"} if selection != ALL and self.labels[on_all] == "decoded" else {})
        return replace(self, counts={name: self.counts[name] for name in names}, labels=labels)

    def commonest(self, most: int) -> list[str]:
        """List the keys that are likeliest without noise, and then those that came most often, in binary order."""
        ideal, seen = self.ideal or {}, self.of_all_shots
        keys = {key for stage in self.counts.values() for key, count in stage.items() if count} | {
            key for key in ideal if ideal[key]
        }
        return sorted(sorted(keys, key=lambda key: (-round(ideal.get(key, 0), 9), -seen.get(key, 0), key))[:most])
