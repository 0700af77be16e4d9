"""Everything that decides which circuits are built, checked as far as that can be done without a device."""

import zlib
from dataclasses import dataclass, replace

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, json_text, user_path
from hwqec.layout.defects import excluded_parts
from hwqec.layout.embedding import Embedding
from hwqec.layout.layout_file import layout_to_json, read_layout
from hwqec.layout.placement import Layout
from hwqec.options.groups import DEFAULT_SHOTS, BuildOptions, Shape
from hwqec.options.reading import file_name
from hwqec.planning.objectives import BestQuietBound, FewestFailures, Objective
from hwqec.store.job import Job
from hwqec.surgery.experiment import Experiment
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
    """For each circuit. At distance 2, fewer shots favour a placement that keeps more of them."""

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
        return cls(
            experiment.running(settings),
            settings,
            options,
            exclusions_of(shape),
            layout,
            has_own_rounds=shape.rounds is not None,
        )

    @property
    def name(self) -> str:
        return self.experiment.name

    @property
    def objective(self) -> Objective:
        if self.experiment.size.only_detects:
            return BestQuietBound(self.shots * len(self.experiment.judged_by or self.experiment.settings()))
        return FewestFailures()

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
        dict.fromkeys(found + [key for key in ("program", "fit", "tune", "bare") if key in saved and key not in asked])
    )
