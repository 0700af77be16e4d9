"""Experiments as data: a short list of phases, which unrolls into rounds of checks."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from hwqec.circuits.experiment import EIGENSTATES, Experiment, Setting
from hwqec.layout.geometry import Basis, Check, Footprint, Site, opposite


@dataclass(frozen=True)
class Phase:
    """Prepare some data qubits, measure `checks` for some rounds, then read some data qubits."""

    checks: tuple[Check, ...] = ()
    rounds: int = 0
    prepare: Mapping[Site, str] = field(default_factory=dict)
    read: Mapping[Site, Basis] = field(default_factory=dict)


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
        phases += [Phase(footprint.checks(seam), during, prepare, read), Phase(apart, after)]
    return [*phases, Phase(read={site: bases[name] for site, name in patch_of.items()})]


def unroll(phases: list[Phase], ancilla_of: Callable[[Check], Site]) -> list[Round]:
    """Data qubits are read along with the last round's ancillas, which saves them one readout's wait."""
    rounds: list[Round] = []
    unprepared: dict[Site, str] = {}
    for phase in phases:
        unprepared |= phase.prepare
        for _ in range(phase.rounds):
            rounds.append(Round(unprepared, _take_turns(phase.checks, len(rounds), ancilla_of), {}))
            unprepared = {}
        if phase.read:
            rounds[-1] = replace(rounds[-1], read={**rounds[-1].read, **phase.read})
    return rounds


def _take_turns(checks: tuple[Check, ...], round_index: int, ancilla_of: Callable[[Check], Site]) -> tuple[Check, ...]:
    """Checks that share an ancilla, as compact patches do and lent checks may, get it in alternate rounds."""
    by_site = defaultdict(list)
    for check in checks:
        by_site[ancilla_of(check)].append(check)
    return tuple(rivals[round_index % len(rivals)] for rivals in by_site.values())
