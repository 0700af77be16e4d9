"""The experiments of a sweep, from its lists, each placed and built."""

import itertools
import math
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
from hwqec.options.flattening import Options, Varied
from hwqec.options.groups import BuildOptions, Shape
from hwqec.planning.plan import make_plan
from hwqec.planning.request import Request, Subject
from hwqec.surgery.experiment import Experiment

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


def requests_of(source: Subject, shapes: Varied[Shape], gates: Varied[BuildOptions]) -> list[Request]:
    """One for each distinct combination of the values given."""
    # Where patches merge, commas join the three numbers of one setting.
    takes_three = bool(Experiment.of(source).compiled.merges)
    axes = _combinations(Shape, shapes, {"rounds": ";"} if takes_three else {}), _combinations(BuildOptions, gates, {})
    require_within("The number of points in a sweep", len(axes[0]) * len(axes[1]), 1, MAX_SWEEP_POINTS)
    requests = [
        Request.of(source, Shape.of(**shape), BuildOptions.of(**options)) for shape, options in itertools.product(*axes)
    ]
    return list({(request.experiment, request.options): request for request in requests}.values())


def _combinations(group: type[Options], varied: Varied[Any], separators: dict[str, str]) -> list[dict[str, Any]]:
    sweepable = {item.name for item, declaration in group.declared() if declaration.sweeps}
    axes = {}
    for name in group().values():
        value = varied.given.get(name)
        axes[name] = listed(value, separators.get(name, ",;")) if name in sweepable else [value]
    require_within("The number of points in a sweep", math.prod(map(len, axes.values())), 1, MAX_SWEEP_POINTS)
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


@dataclass
class Grid:
    """Points of one distance and form share a placement, so that their curve shows only what is swept."""

    requests: list[Request]
    device: Device
    progress: Progress

    def __post_init__(self) -> None:
        self.warnings: list[Notice] = []
        self.layouts: dict[tuple[int | str, str], Layout] = {}

    def circuits(self, noise: NoiseModel | None) -> Iterator[tuple[Json, Circuit]]:
        for done, request in enumerate(self.requests):
            layout = self._layout(request, noise)
            self.progress("Building circuits", done, len(self.requests))
            plan = make_plan(replace(request, layout=layout), self.device, noise)
            self.warnings += [notice for notice in plan.warnings if notice not in self.warnings]
            experiment = request.experiment
            rounds = experiment.rounds[0] if experiment.is_memory else ",".join(map(str, experiment.rounds))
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
