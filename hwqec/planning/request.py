"""Everything that decides which circuits are built, checked as far as that can be done without a device."""

import zlib
from dataclasses import dataclass, replace
from typing import Any, TypedDict, Unpack

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike, json_text
from hwqec.circuits.options import BuildOptions
from hwqec.layout.defects import Exclusions, excluded_parts
from hwqec.layout.layout_file import layout_to_json, read_layout
from hwqec.layout.placement import Layout
from hwqec.surgery.experiment import Experiment, Rounds, Setting


class Shape(TypedDict, total=False):
    """The keywords that shape an experiment. Each is the command line's option of that name; None is its default."""

    distance: int | None
    form: str | None
    rounds: Rounds | None
    state: str | None
    basis: str | None
    layout: Layout | PathLike | None
    exclude: Exclusions | None
    dd: bool
    bridges: bool
    reset: str
    measure: str
    readout_repeats: int
    herald: bool
    soft: bool


@dataclass(frozen=True)
class Request:
    experiment: Experiment
    settings: tuple[Setting, ...]
    options: BuildOptions
    exclude: tuple[str, ...] = ()
    layout: Layout | None = None

    @classmethod
    def of(cls, name: str, **shape: Unpack[Shape]) -> "Request":
        if unknown := shape.keys() - Shape.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        given, distance, form = shape.get("layout"), shape.get("distance"), shape.get("form")
        layout = given if given is None or isinstance(given, Layout) else read_layout(given)
        if layout:
            distance = layout.footprint.distance if distance is None else distance
            form = layout.footprint.form if form is None else form
        experiment = Experiment.of(name, distance=distance, form=form, rounds=shape.get("rounds"))
        if layout and replace(experiment.footprint, parity=layout.footprint.parity).links != layout.footprint.links:
            raise HwqecError(
                f"The layout is for a {layout.footprint}, and this run needs a {experiment.footprint}. "
                f"Make one with `hwqec place {name}`."
            )
        chosen: dict[str, Any] = {key: value for key, value in shape.items() if value is not None}
        options = BuildOptions(**{key: value for key, value in chosen.items() if key in BuildOptions.__annotations__})
        if layout and layout.routes and not options.bridges:
            raise HwqecError("The layout has bridges. Leave out --no-bridges, or place again with it.")
        return cls(
            experiment,
            tuple(experiment.settings(shape.get("state"), shape.get("basis"))),
            options,
            tuple(sorted(excluded_parts(chosen.get("exclude", ())))),
            layout,
        )

    def to_json(self) -> Json:
        return {
            "experiment": self.experiment.name,
            "distance": self.experiment.distance,
            "form": self.experiment.form,
            "rounds": list(self.experiment.rounds),
            "circuits": [self.experiment.circuit_name(setting) for setting in self.settings],
            "layout": self.layout and f"{zlib.crc32(json_text(layout_to_json(self.layout)).encode()):08x}",
            "exclude": list(self.exclude),
            **vars(self.options),
        }
