"""Decodes and tallies all the shots of one circuit, on every core if they are many.

PyMatching holds Python's lock and cannot be pickled, so the workers are forked and inherit the decoder.
"""

import itertools
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace

from hwqec.base.bits import chunk_shots, whole_packs
from hwqec.base.errors import Notice
from hwqec.base.progress import Progress, silent
from hwqec.base.workers import streamed
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.choice import Choice
from hwqec.decoding.decoders import DEFAULT_DECODER, kind_of
from hwqec.decoding.single_faults import single_fault_notices
from hwqec.decoding.unmatchable import slow_decoder_notices
from hwqec.scoring.batches import Batch
from hwqec.scoring.counts import Counts, added
from hwqec.scoring.diagnosis import diagnose
from hwqec.scoring.drift import drift_notices, has_drifted
from hwqec.scoring.randomness import RandomnessTest
from hwqec.scoring.selections import ALL, KEPT, UNDECODED
from hwqec.scoring.shots import Scorer
from hwqec.scoring.tally import Tally


@dataclass(frozen=True)
class ScoredCircuit:
    """A scored circuit comes with the tally of its shots, and with how they were decoded."""

    circuit: Circuit
    tally: Tally
    choice: Choice
    decoder: str | None
    """The name of the decoder that was really used, if one was needed."""
    second_place: "ScoredCircuit | None" = None
    """For a bare circuit whose quiet shots were taken on other qubits: the circuit that took those."""

    def __add__(self, other: "ScoredCircuit") -> "ScoredCircuit":
        """Add the shots of an equal circuit."""
        names = dict.fromkeys(name for part in (self, other) for name in (part.decoder or "").split("+"))
        return replace(self, tally=self.tally + other.tally, decoder="+".join(names) or None)

    def selected(self) -> dict[str, Counts]:
        """Give the counts of each selection, and of the shots that `--keep` asks for, as they are to be reported."""
        selected = self.tally.selected
        if not has_drifted(self.tally):
            selected = {name: replace(counts, blocks=None) for name, counts in selected.items()}
        if self.choice.keep and self.tally.ranked:
            return selected | {KEPT: self.tally.surest(self.circuit, [self.choice.keep])[0]}
        return selected

    def notices(self) -> list[Notice]:
        tally = self.tally
        notices = self.randomness_notices() + drift_notices(self.circuit, tally)
        notices += self.second_place.notices() if self.second_place else []
        if self.circuit.is_bare:
            return notices
        gain = (tally.selected[UNDECODED].failures or 0) - (tally.selected[ALL].failures or 0)
        diagnosis = diagnose(self.circuit, tally.events / tally.shots, tally.shots, tally.broken, gain + tally.broken)
        return self._decoder_notices() + notices + diagnosis

    def randomness_notices(self) -> list[Notice]:
        """Give the first sign that bits are not random, looking among all shots and then among the selected ones."""
        for name, bits in self.tally.bits.items():
            if notices := RandomnessTest(self.circuit, bits, None if name == ALL else name).notices():
                return notices
        return []

    def _decoder_notices(self) -> list[Notice]:
        circuit, asked_for, kind = self.circuit, self.choice.name, kind_of(self.decoder)
        notices = []
        if self.decoder and asked_for not in (DEFAULT_DECODER, self.decoder):
            message = (
                f"{circuit.name}: `{asked_for}` rests on matching, which does not suit these faults, "
                f"so `{self.decoder}` decoded it."
            )
            notices.append(Notice("other-decoder", message))
        if not circuit.is_fault_tolerant:  # the result says so once, in place of the warnings below
            return notices
        if self.decoder and self.choice.is_plugged_in:  # what matching would lose says nothing of it
            return [notice for notice in circuit.fault_model.notices() if notice.kind != "hyperedges"]
        if not kind.takes_hyperedges:
            notices += single_fault_notices(circuit, self.decoder, correlated=kind.correlated)
        if asked_for == DEFAULT_DECODER and not kind.is_slow:
            notices += slow_decoder_notices(circuit, self.tally.shots)
        return circuit.fault_model.notices() + notices


def scorer_for(
    circuit: Circuit, choice: Choice, first: Batch, shots: int | None = None, progress: Progress = silent
) -> tuple[Scorer, str | None]:
    """Build a circuit's scorer, and name its decoder, which may learn from the events of the `first` batch."""
    if not circuit.needs_decoding:
        return Scorer(circuit, None), None
    name, decoder = choice.make(choice.name, circuit, first.evidence, progress, gaps=choice.wants_gaps, shots=shots)
    return Scorer(circuit, decoder, choice.wants_gaps), name


def score_circuit(
    circuit: Circuit,
    batches: Iterator[Batch],
    choice: Choice,
    shots: int | None = None,
    progress: Progress = silent,
    on_shots_done: Callable[[int], None] = lambda shots: None,
) -> ScoredCircuit:
    """Score every batch. Only if the number of `shots` is given may `auto` take a slow decoder, or work be shared."""
    first = next(batches)
    scorer, name = scorer_for(circuit, choice, first, shots, progress)
    kind = choice.kind if choice.is_plugged_in else kind_of(name)
    at_once = whole_packs(kind.shots_at_once or chunk_shots(circuit.noisy.num_measurements), circuit.pack)
    pieces = (piece for batch in itertools.chain([first], batches) for piece in batch.pieces(at_once))
    on_shots_done(0)

    def tally_of(batch: Batch) -> Tally:
        return Tally.of(scorer.score(batch), keeps_shots=choice.keeps_shots)

    is_shared = name and shots and shots > at_once and not kind.uses_threads
    tallies = streamed(tally_of, pieces) if is_shared else ((batch, tally_of(batch)) for batch in pieces)
    total = None
    with closing(tallies):
        for _, tally in tallies:
            total = added(total, tally)
            on_shots_done(total.shots)
    assert total
    return ScoredCircuit(circuit, total, choice, name)
