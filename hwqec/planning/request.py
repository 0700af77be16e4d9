"""An experiment on patches as it was asked for, checked as far as it can be without a chip; and then built."""

import zlib
from dataclasses import dataclass, replace
from typing import cast

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, json_text, user_path
from hwqec.base.progress import Progress
from hwqec.circuits.build import build_circuit
from hwqec.circuits.run_noise import RunNoise
from hwqec.device.model import Device
from hwqec.layout.defects import Defects, excluded_parts
from hwqec.layout.embedding import Embedding
from hwqec.layout.layout_file import layout_to_json, read_layout
from hwqec.layout.placement import Layout, require_usable, square_lattice
from hwqec.options.groups import DEFAULT_SHOTS, BuildOptions, Shape
from hwqec.options.reading import file_name
from hwqec.planning.bare import bare_circuits
from hwqec.planning.layout_search import best_layout
from hwqec.planning.scheme import Scheme, low_distance_notices
from hwqec.planning.search import Built
from hwqec.planning.support import require_support
from hwqec.planning.tuning import Placed, Tuner
from hwqec.store.job import Job
from hwqec.surgery.experiment import Experiment
from hwqec.surgery.phases import phases_to_json
from hwqec.surgery.program import Program
from hwqec.surgery.recipe import Setting


@dataclass(frozen=True)
class Request:
    experiment: Experiment
    settings: tuple[Setting, ...]
    options: BuildOptions
    exclude: tuple[str, ...] = ()
    layout: Layout | None = None
    tune: bool = False
    has_own_rounds: bool = False
    bare: bool = False
    shots: int = DEFAULT_SHOTS

    @classmethod
    def of(cls, source: str | Program, shape: Shape, options: BuildOptions) -> "Request":
        shape, options = _with_what_was_tuned(shape, options)
        layout, distance, form = layout_from(shape.layout), shape.distance, shape.form
        if isinstance(layout, Embedding):
            raise HwqecError(f"That layout is for the own circuit {layout.name}, and has no patches.")
        if layout:
            distance = layout.footprint.distance if distance is None else distance
            form = layout.footprint.form if form is None else form
        experiment = Experiment.of(
            source, distance=distance, form=form, rounds=shape.rounds, ancilla_readings=options.ancilla_readings
        )
        if layout:
            _require_match(layout, experiment)
        if layout and layout.routes and not options.bridges:
            raise HwqecError("The layout has bridges. Leave out --no-bridges, or place again with it.")
        settings = tuple(experiment.settings(shape.state, shape.basis))
        running, has_own_rounds = experiment.running(settings), shape.rounds is not None
        return cls(running, settings, options, exclusions_of(shape), layout, has_own_rounds=has_own_rounds)

    @property
    def name(self) -> str:
        return self.experiment.name

    @property
    def steps(self) -> list[Json]:
        return phases_to_json(self.experiment.compiled, self.experiment.phases)

    @property
    def labels(self) -> Json:
        """What tells it from the others of a sweep, the build options aside."""
        experiment = self.experiment
        rounds = experiment.rounds[0] if experiment.is_memory else ",".join(map(str, experiment.rounds))
        shape = {"distance": experiment.distance, "form": experiment.form, "rounds": rounds}
        return {"experiment": experiment.name, **shape, "total_rounds": experiment.total_rounds}

    def on(self, layout: Layout | Embedding) -> "Request":
        return replace(self, layout=cast(Layout, layout))

    def for_predictions(self) -> "Request":
        return replace(self, settings=tuple(self.experiment.one_setting_a_basis()))

    def build(self, device: Device, run_noise: RunNoise, progress: Progress) -> tuple["Request", Built]:
        """With the request as tuning has left it."""
        square_lattice(device)
        require_support(self.options, device)
        ranked_on, scheme = run_noise.ranking_device(device), Scheme(self.experiment, self.options, self.shots)
        defects = Defects.of(ranked_on, self.exclude)
        if self.layout:
            layout, candidates = self.layout.serving(self.experiment.footprint), 1
            require_usable(layout, device, defects)
        else:
            layout, candidates = best_layout(scheme, ranked_on, defects, progress)

        request, tuning = self, None
        if self.tune:
            tuner = Tuner(device, run_noise, defects, progress, self.has_own_rounds, self.layout is not None)
            tuned = tuner.best(default := Placed(scheme, layout))
            scheme, layout = tuned
            request = replace(self, experiment=scheme.experiment, options=scheme.options)
            before, after = self.to_json(), request.to_json()
            tuning = {"untuned": {key: value for key, value in before.items() if after[key] != value}}
            tuning |= {"default": tuner.predictions(before, default), "tuned": tuner.predictions(before, tuned)}

        circuits = []
        for setting in self.settings:
            circuits.append(
                build_circuit(scheme.experiment, setting, layout, device, scheme.options, run_noise.weights)
            )
            progress("Building circuits", len(circuits), len(self.settings))
        built = list(zip(self.settings, circuits, strict=True))
        notices = low_distance_notices(scheme.experiment, built, scheme.options, layout)
        if self.bare:
            circuits += bare_circuits(scheme, built, device, run_noise, defects)
        return request, Built(layout, circuits, candidates, notices, tuning)

    def to_json(self) -> Json:
        source = self.experiment.source
        return {
            "experiment": self.experiment.name,
            **({"program": source.text} if isinstance(source, Program) else {}),
            "distance": self.experiment.distance,
            "form": self.experiment.form,
            "rounds": list(self.experiment.rounds),
            "circuits": [setting.name for setting in self.settings],
            "layout": self.layout and f"{zlib.crc32(json_text(layout_to_json(self.layout)).encode()):08x}",
            "exclude": list(self.exclude),
            **self.options.values(),
            **({"tune": True} if self.tune else {}),
            **({"bare": True} if self.bare else {}),
        }


def exclusions_of(shape: Shape) -> tuple[str, ...]:
    return () if shape.exclude is None else tuple(sorted(excluded_parts(shape.exclude)))


def layout_from(given: object) -> Layout | Embedding | None:
    """From a layout; from a placement, a plan, a result or a job that has one; or from a file."""
    layout = getattr(given, "layout", given)
    if layout is None or isinstance(layout, Layout | Embedding):
        return layout
    path = user_path(file_name("layout", given))
    if not path.is_dir():
        return read_layout(path)
    if (layout := Job.open(path).layout()) is None:
        raise HwqecError(f"The job {path} was imported, and has no layout.")
    return layout


def _with_what_was_tuned(shape: Shape, options: BuildOptions) -> tuple[Shape, BuildOptions]:
    """A tuned placement brings the settings that it was chosen for, save those that the user gives anew."""
    plan = getattr(shape.layout, "plan", shape.layout)
    if not getattr(plan, "tuning", None):
        return shape, options
    chosen = {name: plan.asked[name] for name in plan.tuning["untuned"]}
    if "rounds" in chosen and shape.rounds is None:
        shape = replace(shape, rounds=chosen["rounds"])
    left_open = options.values().keys() - options.given
    return shape, replace(options, **{name: value for name, value in chosen.items() if name in left_open})


def _require_match(layout: Layout, experiment: Experiment) -> None:
    needed = replace(experiment.footprint, parity=layout.footprint.parity)
    if set(needed.all_checks) != set(layout.footprint.all_checks):
        subject = "--program ..." if isinstance(experiment.source, Program) else experiment.name
        raise HwqecError(
            f"The layout is for a {layout.footprint}, and this run needs a {experiment.footprint}. "
            f"Make one with `hwqec place {subject}`."
        )


def differences(saved: Json, asked: Json) -> list[str]:
    """The settings in which two requests differ. An option that did not exist yet was at its default."""
    defaults = BuildOptions().values()
    saved = saved | saved.get("tuning", {}).get("untuned", {})
    found = []
    for key, value in asked.items():
        if key == "experiments" and len(saved.get(key, ())) == len(value):
            for pair in zip(saved[key], value, strict=True):
                found += differences(*pair)
        elif saved.get(key, defaults.get(key)) != value:
            found.append(key.replace("_", "-"))
    return list(
        dict.fromkeys(
            found + [key for key in ("program", "circuit", "fit", "tune", "bare") if key in saved and key not in asked]
        )
    )
