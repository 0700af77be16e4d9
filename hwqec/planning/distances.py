"""The fault distance that a circuit ought to have, and the warning for one that falls short."""

from collections.abc import Sequence

from hwqec.base.errors import Notice
from hwqec.circuits.circuit import Circuit
from hwqec.layout.placement import Layout
from hwqec.options.groups import BuildOptions
from hwqec.surgery.experiment import Experiment
from hwqec.surgery.recipe import Setting


def code_distance(experiment: Experiment, setting: Setting) -> int:
    """That of the patches, against the errors that can flip one of this circuit's observables."""
    bases = {basis for observable in setting.program.compiled.observables for basis in observable.bases}
    return min(map(experiment.size.protecting, bases), default=min(experiment.size))


def full_distance(experiment: Experiment, setting: Setting, options: BuildOptions) -> int:
    """What the circuit reaches on a flawless chip."""
    if not setting.program.compiled.is_fault_tolerant:
        return 1
    in_space = code_distance(experiment, setting)
    if not experiment.compiled.merges:
        return in_space
    during = experiment.rounds[1]
    return min(in_space, during if options.has_quick_merges else (during + 1) // 2)


def low_distance_notices(
    experiment: Experiment, built: Sequence[tuple[Setting, Circuit]], options: BuildOptions, layout: Layout
) -> list[Notice]:
    weak = [
        (c.distance, s)
        for s, c in built
        if c.is_fault_tolerant and c.distance and c.distance < code_distance(experiment, s)
    ]
    if not weak:
        return []
    found, weakest = min(weak, key=lambda entry: entry[0])
    wanted, reachable = code_distance(experiment, weakest), full_distance(experiment, weakest, options)
    message = f"The fault distance of {', '.join(setting.name for _, setting in weak)} is {found}, not {wanted}."
    if reachable < wanted:
        message += (
            f" The full distance takes {wanted if options.has_quick_merges else 2 * wanted - 1} rounds in a merge."
        )
    if found < reachable and layout.routes:
        message += " The bridges of this placement cost distance."
    elif found < reachable:
        message += " Checks that share an ancilla are measured too seldom; add rounds to the merge."
    return [Notice("low-distance", message)]
