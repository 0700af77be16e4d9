"""Experiments as data: a short list of phases, which unrolls into rounds of checks."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from hwqec.surgery.experiment import EIGENSTATES, Experiment, Setting
from hwqec.surgery.geometry import Basis, Check, Footprint, Site, opposite


@dataclass(frozen=True)
class Phase:
    """Prepare some data qubits, measure `checks` for some rounds, then read some data qubits."""

    checks: tuple[Check, ...] = ()
    rounds: int = 0
    prepare: Mapping[Site, str] = field(default_factory=dict)
    read: Mapping[Site, Basis] = field(default_factory=dict)
    merged: frozenset[Check] = frozenset()
    """Those of `checks` that belong to merged patches."""


@dataclass(frozen=True)
class Round:
    """One layer of measurements and the gates that lead up to it."""

    prepare: Mapping[Site, str]
    checks: tuple[Check, ...]
    read: Mapping[Site, Basis]


def patch_states(experiment: Experiment, setting: Setting) -> dict[str, str]:
    chosen = dict(zip(experiment.patches, setting.state, strict=True))
    return {name: chosen.get(name, "+") for name in experiment.footprint.patches}


def patch_bases(experiment: Experiment, setting: Setting) -> dict[str, Basis]:
    chosen = {name: setting.basis(index) for index, name in enumerate(experiment.patches)}
    return {name: chosen.get(name, "Z") for name in experiment.footprint.patches}


def phases_of(experiment: Experiment, footprint: Footprint, setting: Setting) -> list[Phase]:
    states, bases = patch_states(experiment, setting), patch_bases(experiment, setting)
    patch_of = {site: name for name, patch in footprint.patches.items() for site in patch.data}
    apart = footprint.checks()
    phases = [Phase(apart, experiment.rounds[0], prepare={site: states[name] for site, name in patch_of.items()})]
    for seam in footprint.seams:
        _, during, after = experiment.rounds
        across = opposite(seam.basis)
        prepare, read = dict.fromkeys(seam.data, EIGENSTATES[across][0]), dict.fromkeys(seam.data, across)
        phases += [
            Phase(footprint.checks(seam), during, prepare, read, frozenset(seam.merged.checks)),
            Phase(apart, after),
        ]
    return [*phases, Phase(read={site: bases[name] for site, name in patch_of.items()})]


def unroll(phases: list[Phase], ancilla_of: Callable[[Check], Site], *, resets: bool) -> list[Round]:
    """Data qubits are read along with the last round's ancillas, which saves them one readout's wait."""
    rounds: list[Round] = []
    unprepared: dict[Site, str] = {}
    for phase in phases:
        unprepared |= phase.prepare
        rivalries = _rivalries(phase, ancilla_of, resets=resets)
        for _ in range(phase.rounds):
            checks = tuple(rivals[len(rounds) % len(rivals)] for rivals in rivalries)
            rounds.append(Round(unprepared, checks, {}))
            unprepared = {}
        if phase.read:
            rounds[-1] = replace(rounds[-1], read={**rounds[-1].read, **phase.read})
    return rounds


def _rivalries(phase: Phase, ancilla_of: Callable[[Check], Site], *, resets: bool) -> list[list[Check]]:
    """The checks on each ancilla, which get it in alternate rounds. Compact patches share some, and lent checks may.

    A check that is measured every other round is a short cut in time. Without resets every check is one, and a merge
    has the rounds to make up for it. With resets it has not, so a merged patch keeps its ancillas until the split.
    """
    by_site = defaultdict(list)
    for check in phase.checks:
        by_site[ancilla_of(check)].append(check)
    favoured = phase.merged if resets else frozenset()
    return [[check for check in rivals if check in favoured] or rivals for rivals in by_site.values()]
