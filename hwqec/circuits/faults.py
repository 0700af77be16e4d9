"""Lists a noisy circuit's faults, each split into the edges that a matching decoder can take.

For matching, each fault is split into its Z-check part and its X-check part. A part with more than two detectors is
written as the likeliest product of existing edges. An own circuit's types of check are worked out where it has two, and
imported circuits are split as Stim splits them.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, TypeVar, cast

import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.gf2 import ones
from hwqec.base.workers import gc_paused
from hwqec.circuits.detector_places import repeated_readings
from hwqec.circuits.to_stim import BASIS_TAGS, REUSED_TAG, without_stand_ins

_Derived = TypeVar("_Derived")
_MOST_MEASUREMENTS_REMEMBERED = 400
_MOST_DETECTORS_SPLIT = 8
_PART_ORDER = ("Z", "X", "reread")


class Symptom(NamedTuple):
    """A symptom holds the detectors that fire, and the observables that flip as a bit mask."""

    detectors: tuple[int, ...]
    observables: int

    def __str__(self) -> str:
        targets = [f"D{index}" for index in self.detectors]
        if self.observables:
            targets += [f"L{index}" for index in ones(self.observables)]
        return " ".join(targets)


class Fault(NamedTuple):
    probability: float
    parts: tuple[Symptom, ...]
    tag: str = ""

    @property
    def symptom(self) -> Symptom:
        """Return the symptom of the whole fault, which is the sum of its parts."""
        if len(self.parts) == 1:
            return self.parts[0]
        detectors: set[int] = set()
        observables = 0
        for part in self.parts:
            detectors.symmetric_difference_update(part.detectors)
            observables ^= part.observables
        return Symptom(tuple(sorted(detectors)), observables)


@dataclass(frozen=True)
class FaultModel:
    faults: tuple[Fault, ...]
    detector_count: int
    observable_count: int
    rereads: frozenset[int] = frozenset()
    """The detectors of repeated and heralding readouts."""
    is_split_by_type: bool = True

    @classmethod
    def of(cls, noisy: stim.Circuit) -> "FaultModel":
        """Find a circuit's faults. The points of a scan share them, and all that is `derived` from them."""
        if noisy.num_measurements > _MOST_MEASUREMENTS_REMEMBERED:
            return cls._found_in(noisy)
        return _remembered(without_stand_ins(noisy))

    def derived(self, key: Hashable, make: Callable[[], _Derived]) -> _Derived:
        """Make something that follows from the faults alone, such as a decoder, only once."""
        known = vars(self).setdefault("_derived", {})
        return cast(_Derived, known[key] if key in known else known.setdefault(key, make()))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_derived"}

    @classmethod
    @gc_paused()
    def _found_in(cls, noisy: stim.Circuit) -> "FaultModel":
        """Split faults by check type where the circuit's tags give that, and else as Stim splits them."""
        lines = _error_lines(noisy, decompose=False)
        types = _types_of_targets(lines, noisy.num_detectors)
        if types is None:
            lines = _error_lines(noisy, decompose=True)
            faults, rereads = _parse(lines, _split_as_stim_did), repeated_readings(noisy)
        else:
            faults = _parse_by_type(lines, types)
            rereads = frozenset(int(target[1:]) for target, kind in types.items() if kind.endswith("reread"))
        model = cls.from_faults(faults, noisy.num_detectors, noisy.num_observables)
        return replace(model, rereads=rereads, is_split_by_type=types is not None)

    @classmethod
    def from_faults(cls, given: Iterable[Fault], detector_count: int, observable_count: int) -> "FaultModel":
        faults = list(given)
        edges = _edge_probabilities([fault for fault in faults if fault.tag != REUSED_TAG])
        masks_of = defaultdict(list)
        for edge in edges:
            masks_of[edge.detectors].append(edge.observables)
        for index, fault in enumerate(faults):
            for part in fault.parts:
                if part not in edges:
                    faults[index] = _as_known_edges(fault, edges, masks_of)
                    break
        return cls(tuple(faults), detector_count, observable_count)

    @cached_property
    def edges(self) -> dict[Symptom, float]:
        """Return the probability of each part of a fault that fires one or two detectors."""
        return _edge_probabilities(self.faults)

    @cached_property
    def unseen(self) -> dict[Symptom, float]:
        """Return the probability of each part of a fault that flips an observable and fires no detector."""
        unseen = (fault._replace(parts=(part,)) for fault in self.faults for part in fault.parts if not part.detectors)
        return part_probabilities(unseen)

    @cached_property
    def symptoms(self) -> dict[Symptom, float]:
        """Return the probability of each whole fault, by its symptom."""
        return part_probabilities(Fault(fault.probability, (fault.symptom,)) for fault in self.faults)

    @cached_property
    def matching_distance(self) -> int | None:
        """Count the fewest edges that flip an observable unseen. The circuit's own distance counts whole faults."""
        parts = {part for fault in self.faults for part in fault.parts}
        return shortest_cycle(part for part in parts if len(part.detectors) <= 2)

    @property
    def hyperedge_count(self) -> int:
        return sum(len(part.detectors) > 2 for fault in self.faults for part in fault.parts)

    def notices(self) -> list[Notice]:
        """List notices of the faults that are no edges, since PyMatching drops those without a word."""
        notices = []
        if count := self.hyperedge_count:
            message = f"{count} faults fire more than two detectors and do not split into edges; matching ignores them."
            notices.append(Notice("hyperedges", message))
        if not all(symptom.detectors for symptom in self.symptoms):
            notices.append(Notice("undetectable", "Some single faults flip an observable and fire no detector."))
        return notices

    def error_model(self, faults: Iterable[Fault] | None = None) -> stim.DetectorErrorModel:
        """Write this model's faults, or other `faults` on the same detectors, as a Stim detector error model."""
        spell = cache(str)
        lines = [
            f"error({fault.probability!r}) {' ^ '.join(map(spell, fault.parts))}"
            for fault in (self.faults if faults is None else faults)
        ]
        lines += [f"detector D{self.detector_count - 1}"] * (self.detector_count > 0)
        lines += [f"logical_observable L{self.observable_count - 1}"] * (self.observable_count > 0)
        return stim.DetectorErrorModel("\n".join(lines))


@lru_cache(maxsize=16)
def _remembered(text: str) -> FaultModel:
    return FaultModel._found_in(stim.Circuit(text))


def shortest_cycle(edges: Iterable[Symptom]) -> int | None:
    """Count the fewest `edges` that flip an observable and fire no detector, or return None if no such set exists."""
    model = stim.DetectorErrorModel("\n".join(f"error(0.1) {edge}" for edge in set(edges)))
    try:
        return len(model.shortest_graphlike_error())
    except ValueError:
        return None


def components(edges: Iterable[Symptom], detector_count: int) -> list[int]:
    """Return a label for each detector, which it shares with just those to which `edges` connect it."""
    import networkx  # PyMatching loads it anyway, whereas SciPy's graph routines would slow every command's start

    graph = networkx.empty_graph(detector_count)
    graph.add_edges_from((edge.detectors[0], other) for edge in edges for other in edge.detectors[1:])
    label_of = {node: label for label, nodes in enumerate(networkx.connected_components(graph)) for node in nodes}
    return [label_of[detector] for detector in range(detector_count)]


def faults_by_type(noisy: stim.Circuit) -> list[Fault]:
    """List faults split only by check type, for decoders that take hyperedges. Without type tags they stay whole."""
    lines = _error_lines(noisy, decompose=False)
    types = _types_of_targets(lines, noisy.num_detectors)
    return _parse_by_type(lines, types) if types else _parse(lines, lambda text: (_symptom(text.split()),))


def _error_lines(noisy: stim.Circuit, *, decompose: bool) -> list[str]:
    """Return Stim's error model as lines of text, which are read several times faster than its instruction objects."""
    try:
        model = noisy.detector_error_model(
            decompose_errors=decompose,
            ignore_decomposition_failures=decompose,
            approximate_disjoint_errors=True,
            flatten_loops=True,
        )
    except (ValueError, IndexError) as error:
        raise undecodable(error) from None
    return str(model.flattened()).splitlines()


def undecodable(complaint: Exception) -> HwqecError:
    """Make an error for the user from what Stim raises when it traces a circuit's detectors and observables back."""
    text = str(complaint)
    named = dict.fromkeys(re.findall(r"^\s+([DL]\d+)\b", text, re.MULTILINE))
    if not named or not re.search("non-deterministic|anticommut", text):
        return HwqecError(f"The circuit cannot be decoded. {text.splitlines()[0]}")
    return HwqecError(
        f"The circuit cannot be decoded, as these are non-deterministic: {', '.join(list(named)[:8])}. A detector (D) "
        "or an observable (L), counted from 0, must be a parity that is certain without noise."
    )


def _parse(lines: list[str], split: Callable[[str], tuple[Symptom, ...]]) -> list[Fault]:
    parts_of = cache(split)
    faults = []
    for line in lines:
        if line.startswith("error"):
            head, _, targets = line.rpartition(")")
            name, _, probability = head.rpartition("(")
            faults.append(Fault(float(probability), parts_of(targets), name[len("error[") : -1]))
    return faults


def _symptom(targets: list[str]) -> Symptom:
    detectors = tuple([int(target[1:]) for target in targets if target[0] == "D"])
    return Symptom(detectors, sum([1 << int(target[1:]) for target in targets if target[0] == "L"]))


def _split_as_stim_did(targets: str) -> tuple[Symptom, ...]:
    """Parse a fault's targets into the parts that Stim split it into, or into one part if that split is false.

    Stim makes parts add up by leaving an observable over, as in `D0 D3 ^ D1 ^ L0`. That is no split at all.
    """
    parts = tuple(_symptom(part.split()) for part in targets.split("^"))
    return parts if all(part.detectors for part in parts) else (Fault(0, parts).symptom,)


def _types_of_targets(lines: list[str], detector_count: int) -> dict[str, str] | None:
    """Return the type of each detector and observable that is tagged with one, or None unless all detectors are."""
    types: dict[str, str] = {}
    for kind, tag in BASIS_TAGS.items():
        heads = (f"detector[{tag}]", f"logical_observable[{tag}]")
        types |= {line.split()[-1]: kind for line in lines if line.startswith(heads)}
    return types if types and sum(target[0] == "D" for target in types) == detector_count else None


def _parse_by_type(lines: list[str], types: dict[str, str]) -> list[Fault]:
    """Parse faults, and split each into a part for each type of detector.

    An observable of both types is flipped by that part of a fault which would flip it alone.
    """
    untyped: dict[tuple[Symptom, ...], int] = {}
    place_of = {target: _PART_ORDER.index(kind.removesuffix("-reread")) for target, kind in types.items()}
    symptom_of = cache(lambda targets: _symptom(targets.split()))  # far more faults than edges share these

    def split(targets: str) -> tuple[Symptom, ...]:
        by_type = ["", "", "", ""]
        for target in targets.split():
            by_type[place_of.get(target, -1)] += " " + target
        parts = tuple([symptom_of(group) for group in by_type if group])
        if by_type[-1]:
            untyped[parts] = parts[-1].observables
        return parts

    faults = _parse(lines, split)
    if not untyped:
        return faults
    alone = {}
    for fault in sorted(faults):
        parts, flips = (fault.parts[:-1], untyped[fault.parts]) if fault.parts in untyped else (fault.parts, 0)
        if len(checks := [part for part in parts if not _is_reread(part, types)]) == 1:
            alone[checks[0]] = flips
    return [_shared_out(fault, untyped.get(fault.parts, 0), alone) for fault in faults]


def _is_reread(part: Symptom, types: dict[str, str]) -> bool:
    return bool(part.detectors) and types[f"D{part.detectors[0]}"] == "reread"


def _shared_out(fault: Fault, flips: int, alone: dict[Symptom, int]) -> Fault:
    """Share `flips`, the untyped observables that a fault flips, among its parts as each would flip them `alone`.

    `flips` stands as the fault's last part, unless it is 0. What is not accounted for goes to a part never seen alone.
    """
    parts = fault.parts[:-1] if flips else fault.parts
    if not parts:
        return fault
    shares = [alone.get(part, 0) for part in parts]
    for share in shares:
        flips ^= share
    shares[next((index for index, part in enumerate(parts[:2]) if part not in alone), 0)] ^= flips
    shared = (Symptom(part.detectors, part.observables ^ share) for part, share in zip(parts, shares, strict=True))
    return fault._replace(parts=tuple(shared))


def part_probabilities(faults: Iterable[Fault]) -> dict[Symptom, float]:
    """Return, for each part, the probability that an odd number of the faults that hold it happen."""
    parts: dict[Symptom, float] = defaultdict(float)
    for fault in faults:
        for part in fault.parts:
            parts[part] += fault.probability * (1 - 2 * parts[part])
    return dict(parts)


def _edge_probabilities(faults: Iterable[Fault]) -> dict[Symptom, float]:
    return {
        part: probability for part, probability in part_probabilities(faults).items() if 0 < len(part.detectors) <= 2
    }


def _as_known_edges(
    fault: Fault, edges: Mapping[Symptom, float], masks_of: Mapping[tuple[int, ...], list[int]]
) -> Fault:
    """Write each part that is no edge as its likeliest product of edges that exist anyway, if it is one."""

    def products(detectors: tuple[int, ...], observables: int) -> Iterator[tuple[float, tuple[Symptom, ...]]]:
        if not detectors:
            if not observables:
                yield 1.0, ()
            return
        first, *rest = detectors
        for pair in ((first,), *((first, second) for second in rest)):
            for edge in (Symptom(pair, mask) for mask in masks_of.get(pair, ())):
                for likelihood, others in products(
                    tuple(detector for detector in rest if detector not in pair), observables ^ edge.observables
                ):
                    yield likelihood * edges[edge], (edge, *others)

    parts: list[Symptom] = []
    for part in fault.parts:
        splittable = part not in edges and 1 < len(part.detectors) <= _MOST_DETECTORS_SPLIT
        parts += max(products(*part) if splittable else (), default=(0.0, (part,)))[1]
    return fault._replace(parts=tuple(parts))
