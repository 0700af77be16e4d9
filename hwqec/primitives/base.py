"""The options of a Sampler and an Estimator, and what they do alike with their pubs."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike
from hwqec.base.limits import MAX_CIRCUITS, MAX_SHOTS, require_within
from hwqec.base.progress import Progress, silent
from hwqec.base.qiskit_objects import is_qiskit_circuit
from hwqec.hardware.quote import Consent
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import BuildOptions, Chip, Decoding, Limits, Noise, Planning, Simulation
from hwqec.options.reading import count
from hwqec.primitives.calls import Caller, selecting


class Primitive:
    @with_keywords
    def __init__(
        self,
        chip: Chip,
        *,
        default_shots: int | None = None,
        shots: int | None = None,
        select: str | None = None,
        shape: Planning,
        gates: BuildOptions,
        limits: Limits,
        model: Noise,
        simulation: Simulation,
        decoder: Any = None,
        max_odds: float | None = None,
        out: PathLike | None = None,
        confirm: Consent = False,
        progress: Progress = silent,
    ) -> None:
        """Take a backend and the keywords of `run`.

        Args:
            default_shots: The shots to take of each circuit, where a pub and the call name none.
            shots: Another name for `default_shots`.
            select: The shots that count: all, quiet or confident. By default confident at distance 2, and else all.
            decoder: As for `run`.
            max_odds: As for `run`.
            out: The folder under which each call's job is saved; by default jobs/.
            confirm: True to spend QPU time, or a function that is shown each call's `Quote` and answers.
            progress: Called with a task's name, the units done and the units in all.
        """
        if None not in (default_shots, shots):
            raise HwqecError("`shots` is another name for `default_shots`. Give only one of them.")
        given = shots if default_shots is None else default_shots
        self._default_shots = None if given is None else count("The number of shots", given, 1, MAX_SHOTS)
        selection, decoding = selecting(select, shape, Decoding.of(decoder=decoder, max_odds=max_odds))
        self._caller = Caller(
            chip, shape, gates, limits, model, simulation, decoding, selection, out, confirm, progress
        )


def coerced(kind: Any, pubs: Iterable[Any], default: Any) -> list[Any]:
    """Read every form of pub as Qiskit does, and refuse too many before any is compiled."""
    if is_qiskit_circuit(pubs):
        raise HwqecError("`run` takes a list of pubs. Write [circuit] for one circuit.")
    read = [kind.coerce(pub, default) for pub in pubs]
    require_within("The number of circuits in one job", sum(pub.parameter_values.size for pub in read), 1, MAX_CIRCUITS)
    return read


def bindings_of(pub: Any) -> Any:
    """Give a row of values for each of a pub's parameter sets."""
    values = pub.parameter_values
    return np.reshape(values.as_array(pub.circuit.parameters), (values.size, pub.circuit.num_parameters))


def as_saved(metadata: Json) -> Json:
    """Give a circuit's metadata as JSON can hold it, with anything else as text."""
    return dict(json.loads(json.dumps(metadata, default=repr, skipkeys=True), parse_constant=str))
