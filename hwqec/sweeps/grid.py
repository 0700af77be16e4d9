"""The experiments of a sweep, from its lists, each placed and built."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json
from hwqec.base.limits import MAX_SWEEP_POINTS, require_within
from hwqec.base.progress import Progress
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.run_noise import RunNoise
from hwqec.compiler.experiment import Experiment
from hwqec.compiler.program import Program
from hwqec.decoding.choice import Choice, choice_of
from hwqec.device.model import Device
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout
from hwqec.options.flattening import Options, Varied
from hwqec.options.groups import DEFAULT_SHOTS, BuildOptions, Planning, Selecting, Shape
from hwqec.planning.plan import make_plan
from hwqec.planning.program_list import ProgramList
from hwqec.planning.requesting import Runnable, SingleRequest, physical_circuit_of, request_of
from hwqec.scoring.experiments import ready_to_score

Values = str | float | Sequence[Any] | NDArray[Any] | None
"""One value, a list of them, or text such as `2,4,6`."""

_SWITCHES = ("dd", "herald", "bridges")


def listed(values: Values, separators: str = ",;") -> list[Any]:
    """List the distinct words of one value or of several, in order. No value at all gives `[None]`.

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
    """List the noise models given. A number by itself takes the kind of the model before it.

    >>> noise_specs("uniform:0.001,0.002,calibrated")
    ['uniform:0.001', 'uniform:0.002', 'calibrated']
    """
    specs: list[str] = []
    for word in listed("calibrated" if values is None else values):
        specs.append(f"{specs[-1].partition(':')[0]}:{word}" if specs and word[0] in "0123456789." else word)
    return list(dict.fromkeys(specs))


def decoder_choices(values: Any) -> list[Choice]:
    """Make choices of names, sinter decoders, a list of either, or a dict that names them."""
    if isinstance(values, Mapping):
        return [choice_of(decoder, str(name)) for name, decoder in values.items()]
    choices: dict[str, Choice] = {}
    given = values if isinstance(values, list | tuple) and values else [values]
    for item in given:
        for choice in map(choice_of, listed(item) if isinstance(item, str | list | tuple) else [item]):
            if choice.name in choices and not isinstance(item, str):
                raise HwqecError(f"Two decoders are called {choice.name}. Pass a dict, which gives each a name.")
            choices[choice.name] = choice
    return list(choices.values())


def requests_of(
    source: Runnable,
    shapes: Varied[Shape],
    gates: Varied[BuildOptions],
    vary: Values = None,
    points_each: int = 1,
    *,
    bare: bool = False,
    selecting: Selecting | None = None,
) -> list[SingleRequest]:
    """Make a request for each distinct combination of the values given, with the switches in `vary` both ways.

    `points_each` is how many points each of their circuits will make.
    """
    if isinstance(source, list | tuple):
        raise HwqecError("A sweep takes one program. To run several as one job, use `run`.")
    has_patches = isinstance(source, str | Program)
    source = source if has_patches else physical_circuit_of(source)
    # Where patches merge, commas join the three numbers of one setting.
    separators = {"rounds": ";"} if has_patches and Experiment.of(source).compiled.merges else {}
    shape_axes, gate_axes = _axes(Shape, shapes, separators), _axes(BuildOptions, gates, {}) | _switches(vary, gates)
    count = points_each * (2 if bare else 1) * math.prod(map(len, [*shape_axes.values(), *gate_axes.values()]))
    requests = {}
    for shape in _combinations(shape_axes):
        for options in _combinations(gate_axes):
            request = request_of(
                source, Planning.of(**shape, bare=bare or None), BuildOptions.of(**options), DEFAULT_SHOTS, selecting
            )
            assert not isinstance(request, ProgramList)
            require_within("The number of points in a sweep", count * (len(request.settings) or 1), 1, MAX_SWEEP_POINTS)
            requests[str(request.labels), request.options] = request
    return list(requests.values())


def _axes(group: type[Options], varied: Varied[Any], separators: dict[str, str]) -> dict[str, list[Any]]:
    axes = {}
    for item, declaration in group.declared():
        value = varied.given.get(item.name)
        if isinstance(item.default, bool) and isinstance(value, list | tuple):
            raise HwqecError(f"`{item.name}` takes True or False. To sweep it both ways, pass vary={item.name!r}.")
        axes[item.name] = listed(value, separators.get(item.name, ",;")) if declaration.sweeps else [value]
    return axes


def _switches(vary: Values, gates: Varied[BuildOptions]) -> dict[str, list[Any]]:
    axes = {}
    for name in (word.lower().lstrip("-") for word in listed(vary) if word):
        if name not in _SWITCHES:
            raise HwqecError(
                f"--vary takes the switches {', '.join(_SWITCHES)}; not {name!r}. Other options take lists."
            )
        if name in gates.given:
            raise HwqecError(f"--vary {name} runs it both ways, so it cannot be set as well.")
        default = getattr(BuildOptions(), name)
        axes[name] = [default, not default]
    return axes


def _combinations(axes: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def shared_options(requests: Sequence[SingleRequest]) -> Json:
    first = requests[0].options.values()
    return {
        name: value for name, value in first.items() if all(getattr(one.options, name) == value for one in requests)
    }


@dataclass
class Grid:
    """A grid builds a sweep's circuits. Each distance and form has one placement, so curves show only what is swept."""

    requests: list[SingleRequest]
    device: Device
    progress: Progress

    def __post_init__(self) -> None:
        self.warnings: list[Notice] = []
        self.layouts: dict[str, Layout | Embedding] = {}
        self._shared = shared_options(self.requests)

    def placement_name(self, request: SingleRequest) -> str:
        labels, unbridged = request.labels, "bridges" not in self._shared and not request.options.bridges
        return f"d{labels['distance']}-{labels['form']}{'-no-bridges' * unbridged}" if "form" in labels else "circuit"

    def circuits(self, run_noise: RunNoise) -> Iterator[tuple[Json, Circuit]]:
        for done, request in enumerate(self.requests):
            layout = self._layout(request, run_noise)
            self.progress("Building circuits", done, len(self.requests))
            plan = make_plan(placed := request.on(layout), self.device, run_noise)
            self.warnings += [notice for notice in plan.warnings if notice not in self.warnings]
            varied = {name: value for name, value in request.options.values().items() if name not in self._shared}
            for circuit in ready_to_score(plan.asked, plan.circuits):
                if circuit.probes or not circuit.noisy.num_observables:
                    raise HwqecError(
                        f"{circuit.name} has an outcome that is not certain, or no observable, and a sweep counts "
                        "failures. Use `run`."
                    )
                labels = {"state": circuit.state, "basis": circuit.basis, "detectors": circuit.noisy.num_detectors}
                labels |= {"bare": circuit.is_bare} if plan.asked.get("bare") else {}
                yield placed.labels | varied | labels, circuit

    def _layout(self, request: SingleRequest, run_noise: RunNoise) -> Layout | Embedding:
        name = self.placement_name(request)
        if name not in self.layouts:
            peers = [other for other in self.requests if self.placement_name(other) == name]
            middle = sorted(peers, key=lambda other: other.labels.get("total_rounds", 0))[(len(peers) - 1) // 2]
            self.layouts[name] = make_plan(replace(middle, settings=()), self.device, run_noise, self.progress).layout
        return self.layouts[name]


def points_of(built: Iterable[tuple[Json, Circuit]]) -> Iterator[tuple[Json, Circuit, Circuit | None]]:
    """Give each point's labels and circuit, and for bare qubits any second place, which has the same labels."""
    points: dict[str, list[Any]] = {}
    for labels, circuit in built:
        points.setdefault(str(labels | {"detectors": None}), [labels]).append(circuit)
    return ((labels, first, others[0] if others else None) for labels, first, *others in points.values())


def seeming_lists(requests: Sequence[SingleRequest], shape: Mapping[str, Any]) -> list[Notice]:
    """Warn of options that look like lists, but whose commas join the parts of one setting."""
    messages = []
    spelled, *others = {str(request.labels.get("rounds", 0)) for request in requests}
    rounds = list(map(int, spelled.split(",")))
    # With a zero or a repeat, as in 0,5,0 or 3,3,3, nobody means a list.
    if not others and len(set(rounds)) == 3 and all(rounds):
        before, during, after = rounds
        settings = ";".join(f"0,{count},0" for count in rounds)
        messages.append(
            f"--rounds {before},{during},{after} is one setting: {before} rounds before a merge, {during} during it "
            f"and {after} after it. For three lengths of the merge, write --rounds '{settings}'."
        )
    for name in ("state", "basis"):
        if "," in (shape.get(name) or ""):
            messages.append(
                f"--{name} {shape[name]} is one setting, with a letter for each patch. Run a sweep for each {name}."
            )
    return [Notice("one-setting", message) for message in messages]
