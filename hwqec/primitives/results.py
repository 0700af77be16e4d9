"""Turns a job that a Sampler or an Estimator saved into Qiskit's result."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, PubResult, SamplerPubResult

from hwqec.base.bits import Bools, Floats, whole_packs
from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.decoding.choice import choose_decoder
from hwqec.options.groups import Decoding
from hwqec.primitives.terms import weighted_sums
from hwqec.scoring.jobs import result_of, score_job, with_selecting
from hwqec.scoring.scored_circuit import ScoredCircuit
from hwqec.scoring.selections import ALL, CONFIDENT, DEFAULT_MAX_ODDS, QUIET
from hwqec.scoring.shot_arrays import arrays_of
from hwqec.scoring.statistics import Z_95
from hwqec.store.job import Job


@dataclass(frozen=True)
class _Kept:
    """These are the shots of one circuit that count."""

    outcomes: Bools
    column_of: dict[str | None, int]
    registers: Mapping[str, list[str | None]]
    executions: Any
    """The number of the execution in which each shot was taken."""
    taken: int

    @classmethod
    def of(cls, scored: ScoredCircuit, selection: str, shots: int, job: Job) -> "_Kept":
        circuit = scored.circuit
        arrays = arrays_of(scored, whole_packs(shots, circuit.pack))
        kept = np.flatnonzero(arrays.selected[selection])
        assert arrays.outcomes is not None
        if not len(kept):
            raise HwqecError(
                f"None of the {len(arrays.outcomes):,} shots of {circuit.name} is among the {selection} ones, so it "
                f"has no result. Take more shots, or use a shallower circuit. The job is saved as {job.path}."
            )
        columns: dict[str | None, int] = {name: column for column, name in enumerate(arrays.outcome_names)}
        return cls(arrays.outcomes[kept], columns, circuit.registers or {}, kept // circuit.pack, len(arrays.outcomes))

    def register(self, name: str, shots: int) -> Bools:
        """Give a register's bits in the first shots. A bit that nothing was measured into is 0."""
        padded = np.pad(self.outcomes[:shots], ((0, 0), (0, 1)))
        return padded[:, [self.column_of.get(outcome, -1) for outcome in self.registers[name]]]

    def variance_of_mean(self, values: Floats, spread: float) -> float:
        """Shots that share an execution may go together, and then count for less.

        Shots that all agree leave room for a rare one that is `spread` away, as in Wilson's interval.
        """
        if len(values) < 2:
            return np.inf
        deviations = values - values.mean()
        by_execution = np.bincount(self.executions, deviations)
        squares = float(max(deviations @ deviations, by_execution @ by_execution))
        return max(squares, (Z_95 * spread) ** 2) / (len(values) * (len(values) - 1))


def selection_named(select: object) -> str:
    if (name := str(select).strip().lower()) not in (ALL, QUIET, CONFIDENT):
        raise HwqecError(f"`select` takes all, quiet or confident, not {select!r}. For a claim, take all.")
    return name


def primitive_result(job: Job, decoder: Any, select: str | None = None) -> PrimitiveResult:
    saved = job.request["primitive"]
    selection = saved["selection"] if select is None else selection_named(select)
    if selection == CONFIDENT:
        job = with_selecting(job, Decoding(max_odds=job.request.get("max_odds") or DEFAULT_MAX_ODDS))
    if decoder is None and saved["decoder"] is None:
        raise HwqecError(f"{job.path} was decoded by a decoder object, which a job cannot hold. Pass it as `decoder`.")
    decoding = Decoding.of(decoder=saved["decoder"] if decoder is None else decoder)
    scored = score_job(job, replace(choose_decoder(decoding), keeps_shots=True))
    warnings = [asdict(notice) for notice in result_of(job, scored, decoding).warnings]
    by_name = {part.circuit.name: part for part in scored}
    is_sampler = saved["kind"] == "sampler"
    data_of, results = _samples if is_sampler else _estimates, []
    for pub in saved["pubs"]:
        if missing := [name for name in pub["circuits"] if name not in by_name]:
            raise HwqecError(f"{job.path} holds no shots of {missing[0]}. `hwqec.replay` decodes what it has.")
        kept = {name: _Kept.of(by_name[name], selection, pub["shots"], job) for name in pub["circuits"]}
        metadata = _counts(kept) | {"simulated": job.simulated, "job": str(job.path), "selection": selection}
        metadata |= {"warnings": warnings} | {
            key: pub[key] for key in ("circuit_metadata", "target_precision") if key in pub
        }
        if job.request.get("bare"):
            bare = {name: _kept_of_bare(by_name[f"bare-{name}"], selection, pub["shots"], job) for name in kept}
            metadata |= {"bare": data_of(pub, bare), "bare_share": _counts(bare)["share"]}
        results.append((SamplerPubResult if is_sampler else PubResult)(data_of(pub, kept), metadata))
    return PrimitiveResult(results, metadata={"version": 2})


def _kept_of_bare(scored: ScoredCircuit, selection: str, shots: int, job: Job) -> _Kept:
    """Where encoded shots are selected, so are bare ones: by readings that agree, taken where those do best."""
    if selection == ALL:
        return _Kept.of(scored, ALL, shots, job)
    return _Kept.of(scored.second_place or scored, QUIET, shots, job)


def _counts(kept: Mapping[str, _Kept]) -> Json:
    shots, taken = [len(part.outcomes) for part in kept.values()], [part.taken for part in kept.values()]
    return {
        "shots": min(shots, default=0),
        "shots_taken": min(taken, default=0),
        "share": sum(shots) / (sum(taken) or 1),
    }


def _samples(pub: Json, kept: Mapping[str, _Kept]) -> DataBin:
    shots, fields = _counts(kept)["shots"], {}
    for name in pub["registers"]:
        bits = np.array([kept[circuit].register(name, shots) for circuit in pub["circuits"]])
        fields[name] = BitArray.from_bool_array(bits.reshape(*pub["shape"], *bits.shape[1:]), order="little")
    return DataBin(**fields, shape=tuple(pub["shape"]))


def _estimates(pub: Json, kept: Mapping[str, _Kept]) -> DataBin:
    means, variances = [], []
    for value in pub["values"]:
        sums = {
            name: weighted_sums(group["terms"], group["bases"], kept[name].outcomes)
            for name, group in value["groups"].items()
        }
        means.append(value["constant"] + sum(shots.mean() for shots in sums.values()))
        spreads = {name: 2 * sum(map(abs, group["terms"].values())) for name, group in value["groups"].items()}
        variances.append(sum(kept[name].variance_of_mean(shots, spreads[name]) for name, shots in sums.items()))
    shape = tuple(pub["shape"])
    evs, stds = (np.array(values, float).reshape(shape) for values in (means, np.sqrt(variances)))
    return DataBin(evs=evs, stds=stds, shape=shape)
