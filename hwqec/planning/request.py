"""Holds an experiment on patches as it was asked for, checks it as far as it can without a chip, and builds it."""

import itertools
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from hwqec.base.errors import HwqecError, Notice, unused_options
from hwqec.base.files import Json, json_text, user_path
from hwqec.base.progress import Progress
from hwqec.circuits.build import build_circuit
from hwqec.circuits.run_noise import RunNoise
from hwqec.compiler.experiment import Experiment
from hwqec.compiler.phases import compilation_to_json, phases_to_json
from hwqec.compiler.program import Program
from hwqec.compiler.settings import Setting
from hwqec.compiler.style import Style
from hwqec.device.model import Device
from hwqec.layout.defects import Defects, excluded_parts
from hwqec.layout.embedding import Embedding
from hwqec.layout.layout_file import layout_to_json, read_layout
from hwqec.layout.placement import Layout, NoRoom, require_usable, square_lattice
from hwqec.options.groups import DEFAULT_SHOTS, BuildOptions, Selecting, Shape
from hwqec.options.reading import file_name
from hwqec.planning.layout_search import best_layout
from hwqec.planning.scheme import Scheme, low_distance_notices
from hwqec.planning.search import Built
from hwqec.planning.support import require_support
from hwqec.scoring.selections import CONFIDENT, DEFAULT_MAX_ODDS, leading_selection
from hwqec.store.job import Job
from hwqec.surgery.footprint import Footprint

_WAYS_TRIED = 12
_READ_EARLY = Notice(
    "read-early",
    "The program fits the chip only if each patch is read straight after its last gate, so that is done. Those patches "
    "are spared the errors of waiting for the program's own readings.",
)
_Y_THROUGH_THE_MIDDLE = Notice(
    "y-through-the-middle",
    "Y in place needs square patches without dead couplers, and spare ancillas that the chip or the layout lacks here. "
    "So Y is prepared and read through the middle qubit, as with --y-reading middle, which is not fault tolerant.",
)


@dataclass(frozen=True)
class Request:
    experiment: Experiment
    settings: tuple[Setting, ...]
    options: BuildOptions
    shape: Shape
    exclude: tuple[str, ...] = ()
    layout: Layout | None = None
    tune: bool = False
    bare: bool = False
    shots: int = DEFAULT_SHOTS
    selecting: Selecting = field(default_factory=Selecting)

    @classmethod
    def of(cls, source: str | Program, shape: Shape, options: BuildOptions) -> "Request":
        shape, options = _with_what_was_tuned(shape, options)
        layout = layout_from(shape.layout)
        if isinstance(layout, Embedding):
            raise HwqecError(f"That layout is for the own circuit {layout.name}, and has no patches.")
        if layout and layout.routes and not options.bridges:
            raise HwqecError("The layout has bridges. Leave out --no-bridges, or place again with it.")
        if layout:
            distance = layout.footprint.distance if shape.distance is None else shape.distance
            shape = replace(shape, distance=distance, form=shape.form or layout.footprint.form)
        experiment, settings = next(_ways(source, shape, options, layout))
        return cls(experiment, settings, options, shape, exclusions_of(shape), layout)

    @property
    def name(self) -> str:
        return self.experiment.name

    @property
    def steps(self) -> list[Json]:
        return phases_to_json(self.experiment.compiled, self.experiment.phases)

    @property
    def gates_done(self) -> list[Json]:
        source = self.experiment.source
        return compilation_to_json(source.compiled, source.parsed.lines) if isinstance(source, Program) else []

    @property
    def labels(self) -> Json:
        """Return the labels that tell this request from the others of a sweep, the build options aside."""
        experiment = self.experiment
        rounds = experiment.rounds[0] if experiment.is_memory else ",".join(map(str, experiment.rounds))
        shape = {"distance": experiment.distance, "form": experiment.form, "rounds": rounds}
        return {"experiment": experiment.name, **shape, "total_rounds": experiment.total_rounds}

    def on(self, layout: Layout | Embedding) -> "Request":
        assert isinstance(layout, Layout)
        experiment, settings = next(_ways(self._source, self.shape, self.options, layout))
        return replace(self, experiment=experiment, settings=settings, layout=layout)

    def judged_with(self, peers: Sequence["Request"]) -> "Request":
        """Have the placement serve the other programs too that need just the same checks and rounds."""
        mine = self.experiment
        alike = [
            peer.settings[0]
            for peer in peers
            if peer is not self
            and peer.experiment.rounds == mine.rounds
            and _suits(mine.footprint, peer.experiment.footprint)
        ]
        return replace(self, experiment=replace(mine, judged_by=(*self.settings, *alike))) if alike else self

    def following(self, leader: "Request", layout: Layout) -> "Request | None":
        """Put this program on another's layout, with its tuned settings, unless that would cost it merges."""
        rounds = leader.experiment.rounds if leader.tune and leader.experiment.compiled.merges else self.shape.rounds
        shape = replace(self.shape, rounds=rounds)
        if bool(leader.experiment.compiled.merges) != bool(self.experiment.compiled.merges):
            return None
        best = self.experiment.compiled
        for experiment, settings in itertools.islice(_ways(self._source, shape, leader.options, None), _WAYS_TRIED):
            compiled = experiment.compiled
            # If the chip had no room for the leader's best way, it has none for this one's either.
            is_as_good = len(compiled.merges) <= max(len(best.merges), len(leader.experiment.compiled.merges))
            is_as_sound = compiled.style in (best.style, leader.experiment.compiled.style)
            if is_as_good and is_as_sound and _suits(layout.footprint, experiment.footprint):
                return replace(
                    self, experiment=experiment, settings=settings, options=leader.options, layout=layout, tune=False
                )
        return None

    def for_predictions(self) -> "Request":
        return replace(self, settings=tuple(self.experiment.one_setting_a_basis()))

    def build(self, device: Device, run_noise: RunNoise, progress: Progress) -> tuple["Request", Built]:
        """Place and build the circuits, and return them after the request as tuning has left it."""
        square_lattice(device)
        require_support(self.options, device)
        defects = Defects.of(run_noise.ranking_device(device), self.exclude)
        if self.layout:
            layout, candidates = self.layout.serving(self.experiment.footprint), 1
            require_usable(layout, device, defects)
            return self._built_on(layout, candidates, device, run_noise, progress)
        refusals, tried = [], set()
        for request in self._alternatives():
            if (footprint := request.experiment.footprint) in tried:
                continue
            tried.add(footprint)
            try:
                layout, candidates = best_layout(request._scheme, run_noise.ranking_device(device), defects, progress)
            except NoRoom as refusal:
                refusals.append(refusal)
            else:
                return request._built_on(layout, candidates, device, run_noise, progress)
        raise self._refusal(refusals[0])

    def _refusal(self, refusal: NoRoom) -> NoRoom:
        """A program whose few qubits need many patches is told that it is too deep, not that it has too many."""
        source, patches, merges = self._source, len(self.experiment.footprint.patches), self.experiment.compiled.merges
        qubits = len(source.parsed.circuit.patches) if isinstance(source, Program) else patches
        if patches <= qubits + 1 or len(merges) <= 2 * qubits:
            return refusal
        return NoRoom(
            f"The program is too deep for this chip. Its {len(merges)} merges spread its "
            f"{qubits} logical qubits over more places than there are, so use fewer two-qubit gates and rotations. "
            f"{refusal.cause}",
            refusal.cause,
        )

    @property
    def _source(self) -> str | Program:
        source = self.experiment.source
        return source if isinstance(source, Program) else source.name

    @property
    def _scheme(self) -> Scheme:
        confident = leading_selection(self.to_json()) == CONFIDENT
        max_odds = (self.selecting.max_odds or DEFAULT_MAX_ODDS) if confident else None
        return Scheme(self.experiment, self.options, self.shots, max_odds)

    def _alternatives(self) -> Iterator["Request"]:
        """Yield this request, and then those to which a chip without room for it may resort."""
        yield self
        names = {setting.name for setting in self.settings}
        for experiment, settings in itertools.islice(_ways(self._source, self.shape, self.options, None), 1, None):
            yield replace(self, experiment=experiment, settings=tuple(one for one in settings if one.name in names))

    def _built_on(
        self, layout: Layout, candidates: int, device: Device, run_noise: RunNoise, progress: Progress
    ) -> tuple["Request", Built]:
        scheme = self._scheme
        defects = Defects.of(run_noise.ranking_device(device), self.exclude)
        request = self
        tuning: Json | None = None
        if self.tune:
            from hwqec.planning.tuning import Placed, Tuner

            keeps_rounds, keeps_layout = self.shape.rounds is not None, self.layout is not None
            tuner = Tuner(device, run_noise.as_expected, defects, progress, keeps_rounds, keeps_layout)
            tuned = tuner.best(default := Placed(scheme, layout))
            scheme, layout = tuned
            request = replace(self, experiment=scheme.experiment, options=scheme.options)
            before, after = self.to_json(), request.to_json()
            tuning = {"untuned": {key: value for key, value in before.items() if after[key] != value}}
            tuning |= {"default": tuner.predictions(before, default), "tuned": tuner.predictions(before, tuned)}
            tuning |= {"noise": run_noise.forecast.name} if run_noise.forecast else {}

        circuits = []
        for setting in self.settings:
            circuits.append(
                build_circuit(scheme.experiment, setting, layout, device, scheme.options, run_noise.weights)
            )
            progress("Building circuits", len(circuits), len(self.settings))
        built = list(zip(self.settings, circuits, strict=True))
        notices = low_distance_notices(scheme.experiment, built, scheme.options, layout)
        places = None
        if self.bare and built:
            from hwqec.planning.bare import bare_places

            places = bare_places(scheme, built, device, run_noise, defects)
            circuits += places.circuits(self.settings)
        layout = replace(layout, fewest_merges=not self.experiment.compiled.style.literal)
        return request, Built(layout, circuits, candidates, self._notices() + notices, tuning, places)

    def _notices(self) -> list[Notice]:
        """Warn of what was done in another way than the user would expect."""
        source, compiled = self.experiment.source, [setting.program.compiled for setting in self.settings]
        notices = list(source.parsed.notices) if isinstance(source, Program) else []
        if not self.experiment.size.only_detects:
            notices += unused_options(
                "This code corrects errors, and leads with all shots", select=self.selecting.select
            )
        if any(program.reads_early for program in compiled):
            notices.append(_READ_EARLY)
        if not self.shape.reads_y_through_middle and any(
            program.uses_y and not program.style.y_in_place for program in compiled
        ):
            notices.append(_Y_THROUGH_THE_MIDDLE)
        if (gates := self.compilation.get("gates")) and gates == self.compilation["software_gates"]:
            message = (
                f"{gates:,} of {gates:,} gates were done in software: they only chose a state or a basis, or flipped "
                "an outcome. The result is that of the patches' preparation, merges and readout, and not of the gates."
            )
            notices.append(Notice("all-in-software", message))
        return notices

    @property
    def compilation(self) -> Json:
        """Return what a job says of how its program was compiled."""
        source, merges = self.experiment.source, self.experiment.compiled.merges
        if not isinstance(source, Program):
            return {"merges": len(merges)}
        gates, on_chip = source.parsed.gate_count, {merge.line.gate for merge in merges} - {None}
        return {"merges": len(merges), "gates": gates, "software_gates": gates - len(on_chip)}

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
            **self.selecting.to_json(),
            **({"literal": True} if self.shape.literal else {}),
            **({"y_reading": self.shape.y_reading} if self.shape.y_reading else {}),
            **({"tune": True} if self.tune else {}),
            **({"bare": True} if self.bare else {}),
        }


def exclusions_of(shape: Shape) -> tuple[str, ...]:
    return () if shape.exclude is None else tuple(sorted(excluded_parts(shape.exclude)))


def layout_from(given: object) -> Layout | Embedding | None:
    """Return the layout given, or that of a placement, a plan, a result or a job, or the one in a file."""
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
    """Take over the settings that a tuned placement was chosen for, save those that the user gives anew."""
    plan = getattr(shape.layout, "plan", shape.layout)
    if not getattr(plan, "tuning", None):
        return shape, options
    chosen = {name: plan.asked[name] for name in plan.tuning["untuned"]}
    if "rounds" in chosen and shape.rounds is None:
        shape = replace(shape, rounds=chosen["rounds"])
    left_open = options.values().keys() - options.given
    return shape, replace(options, **{name: value for name, value in chosen.items() if name in left_open})


def _ways(
    source: str | Program, shape: Shape, options: BuildOptions, layout: Layout | None
) -> Iterator[tuple[Experiment, tuple[Setting, ...]]]:
    """Yield each way to do an experiment, with its settings, the best first. With a layout, yield those it suits."""
    misfits = []
    for style in _styles(source, shape, layout):
        for variant in source.variants(style) if isinstance(source, Program) else [source]:
            experiment = Experiment.of(
                variant,
                distance=shape.distance,
                form=shape.form,
                rounds=shape.rounds,
                ancilla_readings=options.ancilla_readings,
                y_in_place=style.y_in_place,
            )
            settings = tuple(experiment.settings(shape.state, shape.basis))
            experiment = experiment.running(settings)
            if not layout or _suits(layout.footprint, experiment.footprint):
                yield experiment, settings
            misfits.append(experiment.footprint)
    if layout:
        subject = "--program ..." if isinstance(source, Program) else source
        raise HwqecError(
            f"The layout is for a {layout.footprint}, and this run needs a {misfits[0]}. "
            f"Make one with `hwqec place {subject}`."
        )


def _styles(source: str | Program, shape: Shape, layout: Layout | None) -> Iterator[Style]:
    """Yield the styles in which to compile, in the order in which to try them.

    A layout that was not made for the fewest merges is tried with the literal ones first, as a release ran it.
    """
    tries_literal = shape.literal or (layout is not None and not layout.fewest_merges and isinstance(source, Program))
    for literal in [True] * tries_literal + [False] * (not shape.literal):
        if not shape.reads_y_through_middle:
            yield Style(literal, y_in_place=True)
        yield Style(literal, y_in_place=False)


def _suits(offered: Footprint, needed: Footprint) -> bool:
    has_the_checks = set(replace(needed, parity=offered.parity).all_checks) == set(offered.all_checks)
    return has_the_checks and set(needed.y_cells) <= set(offered.y_cells)


def differences(saved: Json, asked: Json) -> list[str]:
    """Name the settings in which two requests differ. An option that the saved one lacks counts as at its default."""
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
            found
            + [
                key
                for key in (
                    "program",
                    "programs",
                    "circuit",
                    "fit",
                    "tune",
                    "bare",
                    "literal",
                    "y_reading",
                    "select",
                    "max_odds",
                    "pack",
                )
                if key in saved and key not in asked
            ]
        )
    )
