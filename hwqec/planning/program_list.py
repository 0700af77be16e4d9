"""A list of programs is one job. Each shape is built once, and those with the same checks share their qubits."""

import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json
from hwqec.base.limits import MAX_CIRCUITS, require_within
from hwqec.base.progress import Progress
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.run_noise import RunNoise
from hwqec.circuits.scans import circuit_at
from hwqec.compiler.program import Program
from hwqec.compiler.settings import Setting
from hwqec.device.model import Device
from hwqec.layout.placement import Layout
from hwqec.options.groups import BuildOptions
from hwqec.planning.request import Request
from hwqec.planning.search import Built

_NAME = "programs"
_OF_ONE_PROGRAM = ("experiment", "program", "circuits")


@dataclass
class Placed:
    """This remembers what has been placed and built, so that a later job can run on the same qubits."""

    leaders: list[tuple[Request, Layout]] = field(default_factory=list)
    """Each layout, with the request that it was chosen and tuned for."""
    built: dict[str, tuple[Request, Built]] = field(default_factory=dict)
    """The circuits of each shape of program, for `device`."""
    device: Device | None = None


@dataclass(frozen=True)
class ProgramList:
    programs: tuple[Program, ...]
    by_shape: dict[str, Request]
    placed: Placed = field(default_factory=Placed, compare=False)
    compilation: Json = field(default_factory=dict)
    """Once it is built: which circuits lie on which qubits, and how each shape was compiled."""
    name: str = _NAME
    steps: list[Json] = field(default_factory=list)
    gates_done: list[Json] = field(default_factory=list)
    """A list has no `steps` or `gates_done` of its own. Those of one program come from placing it alone."""

    @classmethod
    def of(cls, programs: Sequence[object], request_for: Callable[[Program], Request]) -> "ProgramList":
        require_within("The number of circuits in one job", len(programs), 1, MAX_CIRCUITS)
        named = _told_apart(programs)
        firsts = {program.shape: program for program in reversed(named)}
        return cls(named, {shape: request_for(firsts[shape]) for shape in dict.fromkeys(one.shape for one in named)})

    @property
    def _first(self) -> Request:
        return next(iter(self.by_shape.values()))

    @property
    def options(self) -> BuildOptions:
        return self._first.options

    @property
    def exclude(self) -> tuple[str, ...]:
        return self._first.exclude

    @property
    def settings(self) -> list[Setting]:
        return [setting for request in self.by_shape.values() for setting in request.settings]

    def for_predictions(self) -> "ProgramList":
        return self

    def to_json(self) -> Json:
        """Give the options that all programs share, and a checksum of each. The job has their texts as files."""
        first, *others = (request.to_json() for request in self.by_shape.values())
        shared = {key: value for key, value in first.items() if all(other.get(key) == value for other in others)}
        return {
            "experiment": self.name,
            "programs": [f"{zlib.crc32(program.text.encode()):08x}" for program in self.programs],
            "circuits": [program.name for program in self.programs],
            **{key: value for key, value in shared.items() if key not in _OF_ONE_PROGRAM},
        }

    def build(self, device: Device, run_noise: RunNoise, progress: Progress) -> tuple["ProgramList", Built]:
        if self.placed.device != device:
            self.placed.built, self.placed.device = {}, device
        # A layout with room to read Y also serves the programs that need none.
        for shape, request in sorted(
            self.by_shape.items(), key=lambda item: -len(item[1].experiment.footprint.y_cells)
        ):
            if shape not in self.placed.built:
                self.placed.built[shape] = self._built(request, device, run_noise, progress)
        parts = {shape: self.placed.built[shape] for shape in self.by_shape}
        encoded, bare = list[Circuit](), list[Circuit]()
        for program in self.programs:
            request, built = parts[program.shape]
            (setting,) = request.settings
            encoded.append(circuit_at(built.circuits[0], setting.program.compiled, program, program.name))
            if built.bare_places:
                bare += built.bare_places.circuits([setting._replace(name=program.name, program=program)])
            progress("Building circuits", len(encoded), len(self.programs))
        builds = [built for _, built in parts.values()]
        layouts = {_qubits_of(built): built.layout for built in reversed(builds)}
        notices: list[Notice] = list(dict.fromkeys(notice for built in builds for notice in built.notices))
        others = tuple(layout for qubits, layout in reversed(layouts.items()) if qubits != _qubits_of(builds[0]))
        done = replace(self, compilation={"placements": self._placements(parts)})
        return done, Built(builds[0].layout, encoded + bare, builds[0].candidates, notices, other_layouts=others)

    def _built(
        self, request: Request, device: Device, run_noise: RunNoise, progress: Progress
    ) -> tuple[Request, Built]:
        for leader, layout in self.placed.leaders:
            if follower := request.following(leader, layout):
                return follower.build(device, run_noise, progress)
        tuned, built = request.judged_with(list(self.by_shape.values())).build(device, run_noise, progress)
        assert isinstance(built.layout, Layout)
        self.placed.leaders.append((tuned, built.layout))
        return tuned, built

    def _placements(self, parts: dict[str, tuple[Request, Built]]) -> list[Json]:
        """List each set of qubits with its circuits, and with the settings that tuning chose for it."""
        placements: dict[tuple[int, ...], Json] = {}
        for program in self.programs:
            request, built = parts[program.shape]
            if (qubits := _qubits_of(built)) not in placements:
                asked = request.to_json()
                tuned = {"tuned": {name: asked[name] for name in built.tuning["untuned"]}} if built.tuning else {}
                placements[qubits] = {
                    "qubits": list(qubits),
                    **tuned,
                    "circuits": [],
                    "merges": [],
                    "software_gates": [],
                }
            placements[qubits]["circuits"].append(program.name)
            for key in ("merges", "software_gates"):
                placements[qubits][key].append(request.compilation[key])
        return list(placements.values())


def _qubits_of(built: Built) -> tuple[int, ...]:
    return tuple(sorted(built.layout.qubits.values()))


def _told_apart(given: Sequence[object]) -> tuple[Program, ...]:
    """Number the programs that share a name, since each circuit's files bear it."""
    programs = [item for item in given if isinstance(item, Program)]
    if strangers := [item for item in given if not isinstance(item, Program)]:
        raise HwqecError(
            f"A list is one of programs, and this holds a {type(strangers[0]).__name__}. For a circuit on logical "
            "qubits, write hwqec.Program(circuit)."
        )
    counts = Counter(program.name.lower() for program in programs)
    if max(counts.values()) == 1:
        return tuple(programs)
    return tuple(program.at(program.parsed.angles, f"{program.name}-{index}") for index, program in enumerate(programs))
