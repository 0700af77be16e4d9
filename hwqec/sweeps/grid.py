"""The experiments of a sweep, from its lists, each placed and built."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json
from hwqec.base.limits import MAX_SWEEP_POINTS, require_within
from hwqec.base.progress import Progress
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import NoiseModel
from hwqec.device.model import Device
from hwqec.layout.placement import Layout
from hwqec.planning.plan import make_plan
from hwqec.planning.request import Request

Values = str | float | Sequence[Any] | NDArray[Any] | None
"""One value, a list of them, or text such as `2,4,6`."""


def listed(values: Values, separators: str = ",;") -> list[Any]:
    """
    >>> listed(["2,4", 6, "4"]), listed("0,5,0;3,3,3", ";"), listed(None)
    (['2', '4', '6'], ['0,5,0', '3,3,3'], [None])
    """
    if values is None:
        return [None]
    values = values.tolist() if isinstance(values, np.ndarray) else values
    items = values if isinstance(values, Sequence) and not isinstance(values, str) else [values]
    words: list[str] = []
    for item in items:
        text = ",".join(map(str, item)) if isinstance(item, list | tuple) else re.sub(r"\s*,\s*", ",", str(item))
        words += filter(None, re.split(rf"[\s{separators}]+", text))
    if not words:
        raise HwqecError(f"The list {values!r} is empty. Give a value, or leave the option out for its default.")
    return list(dict.fromkeys(words))


def noise_specs(values: Values) -> list[str]:
    """
    >>> noise_specs("uniform:0.001,0.002,calibrated")
    ['uniform:0.001', 'uniform:0.002', 'calibrated']
    """
    specs: list[str] = []
    for word in listed("calibrated" if values is None else values):
        specs.append(f"{specs[-1].partition(':')[0]}:{word}" if specs and word[0] in "0123456789." else word)
    return list(dict.fromkeys(specs))


def requests_of(
    experiment: str, distance: Values, form: Values, rounds: Values, shape: dict[str, Any]
) -> list[Request]:
    axes = listed(distance), listed(form), listed(rounds, ",;" if experiment == "memory" else ";")
    require_within("The number of points in a sweep", len(axes[0]) * len(axes[1]) * len(axes[2]), 1, MAX_SWEEP_POINTS)
    if bad := [word for word in axes[0] if word is not None and not re.fullmatch(r"-?[0-9]{1,9}", word)]:
        raise HwqecError(f"--distance takes odd numbers, such as 3,5; not {bad[0]!r}.")
    requests = [
        Request.of(experiment, distance=d and int(d), form=f, rounds=r, **shape) for d, f, r in itertools.product(*axes)
    ]
    return list({request.experiment: request for request in requests}.values())


@dataclass
class Grid:
    """Points of one distance and form share a placement, so that their curve shows only what is swept."""

    requests: list[Request]
    device: Device
    progress: Progress

    def __post_init__(self) -> None:
        self.warnings: list[Notice] = []
        self.layouts: dict[tuple[int, str], Layout] = {}

    def circuits(self, noise: NoiseModel | None) -> Iterator[tuple[Json, Circuit]]:
        for done, request in enumerate(self.requests):
            layout = self._layout(request, noise)
            self.progress("Building circuits", done, len(self.requests))
            plan = make_plan(replace(request, layout=layout), self.device, noise)
            self.warnings += [notice for notice in plan.warnings if notice not in self.warnings]
            experiment = request.experiment
            rounds = experiment.rounds[0] if experiment.name == "memory" else ",".join(map(str, experiment.rounds))
            labels = {
                "experiment": experiment.name,
                "distance": experiment.distance,
                "form": experiment.form,
                "rounds": rounds,
            }
            for circuit in plan.circuits:
                if not circuit.observables:
                    raise HwqecError(f"{circuit.name} has no certain outcome, so it has no failure rate to sweep.")
                own = {"state": circuit.state, "basis": circuit.basis, "detectors": circuit.noisy.num_detectors}
                yield labels | own | {"total_rounds": experiment.total_rounds}, circuit

    def _layout(self, request: Request, noise: NoiseModel | None) -> Layout:
        key = request.experiment.distance, request.experiment.form
        if key not in self.layouts:
            peers = [other for other in self.requests if (other.experiment.distance, other.experiment.form) == key]
            middle = sorted(peers, key=lambda other: other.experiment.total_rounds)[(len(peers) - 1) // 2]
            self.layouts[key] = make_plan(replace(middle, settings=()), self.device, noise, self.progress).layout
        return self.layouts[key]
