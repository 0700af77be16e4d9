"""Compares codes under code-capacity noise, in which only the data qubits err."""

import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwqec.base.bits import Bools
from hwqec.base.errors import HwqecError, unused_options
from hwqec.base.files import PathLike
from hwqec.base.limits import switch
from hwqec.base.progress import Progress, silent
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import Collecting
from hwqec.studies.algebra import is_graph, parities, supports
from hwqec.studies.code_capacity.noise import Draw, PauliNoise
from hwqec.studies.codes.code import Code, Sector
from hwqec.studies.codes.names import load_codes
from hwqec.studies.decoders import BELIEF_DECODERS, MATRIX_DECODERS, MatrixDecoder, decoder_name
from hwqec.studies.sampling import Study, probabilities, sample_study
from hwqec.sweeps.grid import Values, listed
from hwqec.sweeps.points import Effort, Task

_ITERATIONS = 1_000
_QUBITS_A_MATCHED_BATCH = 2_000_000
_QUBITS_A_SLOW_BATCH = 40_000


@dataclass(frozen=True)
class CapacitySampler:
    qubits: int
    sectors: tuple[Sector, ...]
    noise: PauliNoise
    decoder: MatrixDecoder

    def __call__(self, shots: int, seed: np.random.SeedSequence) -> dict[str, int]:
        return {"failures": int(self.failures(self.noise.draw(np.random.default_rng(seed), shots, self.qubits)).sum())}

    def failures(self, draw: Draw) -> Bools:
        """Mark the shots that fail: those whose error and correction together are not a stabilizer."""
        failed = np.zeros(len(draw.x), np.bool_)
        for sector in self.sectors:
            possible = self.noise.possible(sector.letters, self.qubits)
            checks, errors = sector.checks[:, possible], draw.errors(sector.letters)[:, possible]
            priors = draw.priors_of(sector.letters)[:, possible]
            left = errors ^ self.decoder.corrections(checks, priors, parities(checks, errors))
            failed |= parities(sector.logicals[:, possible], left).any(axis=1) | parities(checks, left).any(axis=1)
        return failed


def is_matchable(qubits: int, sectors: list[Sector], noise: PauliNoise) -> bool:
    """Tell whether every error that this noise can make flips at most two checks of its sector."""
    return all(is_graph(sector.checks[:, noise.possible(sector.letters, qubits)]) for sector in sectors)


@with_keywords
def capacity(
    codes: PathLike | Code | Sequence[PathLike | Code],
    p: Values,
    shots: int = 10_000,
    *,
    noise: str = "x",
    analog: bool = False,
    decoder: Values = "auto",
    iterations: int = _ITERATIONS,
    order: int | None = None,
    a: str | None = None,
    b: str | None = None,
    collecting: Collecting,
    out: PathLike | None = None,
    progress: Progress = silent,
) -> Study:
    """Sample codes' failure rates when errors strike only the data qubits and every syndrome is read perfectly.

    Args:
        codes: A code as `load_code` takes it, or a list of such.
        p: The physical error rate, or a list of such.
        shots: Stop a point at this many shots.
        noise: x, z, depolarizing, independent or biased:ETA.
        analog: Draw the errors as GKP shifts, whose readings the decoder gets.
        decoder: auto (matching where it applies), bp-lsd, bp-osd or matching; or a list of such.
        iterations: The most iterations of belief propagation.
        order: The order of bp-osd's search; by default 10.
        a: The first polynomial of a `bb` code, such as x^3+y+y^2.
        b: Its second polynomial.
        out: A folder or a .csv file. The same call with the same `out` resumes.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> study = hwqec.studies.capacity("repetition:3", p=0, shots=50, workers=1)
    >>> study.points[0].rate.hits
    0
    """
    effort, noise = Effort(shots, **collecting.values()), noise.strip().lower()
    analog = switch("analog", analog)
    loaded = load_codes([codes] if isinstance(codes, str | os.PathLike | Code) else list(codes), a, b)
    wanted = [decoder_name(name, ("auto", *MATRIX_DECODERS)) for name in listed(decoder or "auto")]
    if order is not None and "bp-osd" not in wanted:
        raise HwqecError("--order belongs to --decoder bp-osd. LSD always runs at order 0.")
    noises = {rate: PauliNoise.of(noise, rate, analog) for rate in probabilities(p, len(loaded) * len(wanted))}
    facts = [{"code": code.name, "n": code.n, "k": code.k} for code in loaded]
    checks = [zlib.crc32(str(supports(code.checks)).encode()) for code in loaded]
    tasks = [
        Task(
            {"experiment": "capacity", **code_facts, "noise": noise, "analog": analog, "p": rate},
            name,
            CapacitySampler(code.n, tuple(code.sectors), model, MatrixDecoder(name, iterations, order)),
            (_QUBITS_A_SLOW_BATCH if name in BELIEF_DECODERS or analog else _QUBITS_A_MATCHED_BATCH) // code.n,
            f"{checksum} {iterations} {order}",
            follows_from_request=True,
        )
        for code, code_facts, checksum in zip(loaded, facts, checks, strict=True)
        for name in _decoders_for(code, noise, wanted)
        for rate, model in noises.items()
    ]
    request = {"stabilizers": checks, "iterations": iterations, "order": order}
    warnings = [notice for code in loaded for notice in code.notices()]
    if iterations != _ITERATIONS and not any(task.decoder in BELIEF_DECODERS for task in tasks):
        warnings += unused_options("Matching runs no belief propagation", iterations=iterations)
    return sample_study(tasks, facts, request, out, effort, progress, warnings)


def _decoders_for(code: Code, noise: str, wanted: list[str]) -> list[str]:
    if not code.k:
        raise HwqecError(f"{code.name} has no logical qubit (k = 0), so it has no failure rate.")
    matchable = is_matchable(code.n, code.sectors, PauliNoise.of(noise, 0.1))
    if not matchable and set(wanted) - {"auto", *BELIEF_DECODERS}:
        raise HwqecError(
            f"Matching does not apply to {code.name} under {noise} noise: an error flips more than two checks. "
            "Use bp-lsd or bp-osd."
        )
    automatic = "matching" if matchable else "bp-lsd"
    return list(dict.fromkeys(automatic if name == "auto" else name for name in wanted))
