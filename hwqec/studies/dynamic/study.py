"""Samples and decodes the honeycomb code, and the unfolding of a colour code into a surface code."""

import re

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike
from hwqec.base.limits import (
    MAX_COLOUR_DISTANCE,
    MAX_DISTANCE,
    MAX_HONEYCOMB_DISTANCE,
    MAX_MEASUREMENTS,
    require_within,
    switch,
)
from hwqec.base.progress import Progress, silent
from hwqec.circuits.distance import Distance
from hwqec.circuits.faults import FaultModel
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import Collecting
from hwqec.report.plots import style
from hwqec.studies.codes.facts import describe_code, distance_json
from hwqec.studies.distance import lightest_logical, shortest_of
from hwqec.studies.dynamic.drawing import plot_honeycomb, plot_unfolding
from hwqec.studies.dynamic.honeycomb import PERIOD, Honeycomb
from hwqec.studies.dynamic.running import Run, Subject, blocks_of
from hwqec.studies.dynamic.unfolding import Unfolding
from hwqec.studies.sampling import Study
from hwqec.sweeps.grid import Values, listed
from hwqec.sweeps.points import Effort

_ANY_P = 0.001


@with_keywords
def honeycomb(
    distance: Values = 4,
    p: Values = _ANY_P,
    shots: int = 10_000,
    *,
    rounds: int | None = None,
    basis: str = "XZ",
    decoder: Values = "matching",
    export: PathLike | None = None,
    draw: PathLike | None = None,
    collecting: Collecting,
    out: PathLike | None = None,
    progress: Progress = silent,
) -> Study:
    """Sample a memory of the honeycomb code's two logical qubits on a torus.

    Args:
        distance: A multiple of 4, or a list of such.
        p: The physical error rate, or a list of such.
        shots: Stop a point at this many shots.
        rounds: Rounds of edge measurements, a multiple of 6; by default three times the distance.
        basis: The logical operators that count: X, Z, or XZ for both in each shot.
        decoder: matching, correlated or uniform; or a list of such.
        export: A folder to write each point's Stim circuit in.
        draw: A file to draw the smallest lattice in, step by step.
        out: A folder or a .csv file. The same call with the same `out` resumes.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> study = hwqec.studies.honeycomb(4, p=0.001, shots=20, rounds=6, workers=1)
    >>> study.codes[0]["k"]
    2
    """
    codes = [
        Honeycomb(d) for d in valid_sizes(distance, "The honeycomb's distance", range(4, MAX_HONEYCOMB_DISTANCE + 1, 4))
    ]
    if rounds is not None:
        most = 2 * MAX_MEASUREMENTS // len(codes[-1].sites)
        valid_sizes(rounds, "The number of edge rounds", range(PERIOD, most + 1, PERIOD))
    run = Run.of("honeycomb", p, len(codes), basis, decoder or "matching", ("matching", "correlated", "uniform"))
    effort = Effort(shots, **collecting.values())
    if draw:
        style.save(plot_honeycomb(codes[0])[0], draw)
    subjects = [_honeycomb_subject(code, rounds or 3 * code.distance, run.bases) for code in codes]
    return run.sample(subjects, {}, export, out, effort, progress)


@with_keywords
def unfold(
    distance: Values = 3,
    p: Values = _ANY_P,
    shots: int = 10_000,
    *,
    grow: int | None = None,
    at_once: bool = False,
    graft: int | None = None,
    fresh: str = "+",
    basis: str = "XZ",
    decoder: Values = "bp-osd",
    export: PathLike | None = None,
    draw: PathLike | None = None,
    collecting: Collecting,
    out: PathLike | None = None,
    progress: Progress = silent,
) -> Study:
    """Sample a colour code's logical qubit as it is unfolded into a surface code.

    Args:
        distance: The colour code's distance, which is odd; or a list of such.
        p: The physical error rate, or a list of such.
        shots: Stop a point at this many shots.
        grow: Then enlarge the surface code to this distance.
        at_once: Go straight to the grown code.
        graft: Rounds of the old and new checks together; by default d - 1, which keeps distance d.
        fresh: The state of the new qubits beside the fold: + or 0.
        basis: The logical operators that count: X, Z, or XZ for both in each shot.
        decoder: bp-osd, bp-lsd or tesseract; or a list of such.
        export: A folder to write each point's Stim circuit in.
        draw: A file to draw the smallest lattice in, step by step.
        out: A folder or a .csv file. The same call with the same `out` resumes.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> study = hwqec.studies.unfold(3, p=0.001, shots=20, workers=1)
    >>> study.codes[0]["fault_distance"]
    3
    """
    distances = valid_sizes(distance, "The colour code's distance", range(3, MAX_COLOUR_DISTANCE + 1, 2))
    at_once = switch("at_once", at_once)
    if grow is not None:
        valid_sizes(grow, "The distance to grow to", range(distances[-1] + 2, MAX_DISTANCE + 1, 2))
    elif at_once:
        raise HwqecError("--at-once goes straight to a grown code, so it needs --grow.")
    if fresh not in ("+", "0"):
        raise HwqecError(f"The fresh qubits start in + or 0, not {fresh!r}.")
    require_within("--graft", graft or 0, 0, 2 * MAX_COLOUR_DISTANCE)
    run = Run.of("unfold", p, len(distances), basis, decoder or "bp-osd", ("bp-osd", "bp-lsd", "tesseract"))
    effort = Effort(shots, **collecting.values())
    changes = [
        Unfolding(d, d - 1 if graft is None else graft, grow, at_once, "X" if fresh == "+" else "Z") for d in distances
    ]
    if draw:
        style.save(plot_unfolding(changes[0])[0], draw)
    subjects = [_unfolding_subject(change, run.bases) for change in changes]
    options = {"grow": grow, "at_once": at_once, "graft": graft, "fresh": fresh}
    return run.sample(subjects, options, export, out, effort, progress)


def _honeycomb_subject(code: Honeycomb, rounds: int, bases: str) -> Subject:
    circuit = code.circuit(_ANY_P, rounds, bases)
    # Faults that fire at most two detectors bound it from above, and the edges of all faults from below.
    found = Distance(len(circuit.shortest_graphlike_error()), FaultModel.of(circuit).matching_distance or 0)
    facts = {"code": f"honeycomb:{code.distance}", "n": len(code.sites), "k": 2, "distance": code.distance}
    facts |= {"rounds": rounds} | distance_json("fault_distance", found)
    return Subject(facts, lambda p: code.circuit(p, rounds, bases))


def _unfolding_subject(change: Unfolding, bases: str) -> Subject:
    name = f"unfold:{change.distance}" + (f"-to-{change.grow}" if change.grow else "")
    found = [lightest_logical(block.checks, block.logicals) for block in blocks_of(change.circuit(_ANY_P, bases))]
    final = describe_code(change.final_code(name)).to_json()
    facts = {key: value for key, value in final.items() if not key.startswith(("distance", "error", "warnings"))} | {
        "distance": change.distance,
        "colour_qubits": len(change.sites) - sum(len(stage.fresh) for stage in change.stages),
        "rounds": sum(stage.rounds for stage in change.stages),
        "stages": [
            {"name": stage.name, "rounds": stage.rounds, "fresh_qubits": len(stage.fresh)} for stage in change.stages
        ],
        **distance_json("fault_distance", shortest_of(found)),
    }
    return Subject(facts, lambda p: change.circuit(p, bases))


def valid_sizes(given: Values, what: str, valid: range) -> list[int]:
    """Read one size or several, and return them sorted. Refuse any that is not in `valid`.

    >>> valid_sizes("8,6", "The size", range(4, 25, 4))
    Traceback (most recent call last):
    hwqec.base.errors.HwqecError: The size cannot be 6: it goes from 4 to 24 in steps of 4. The nearest are 4 and 8.
    """
    steps = f"it goes from {valid[0]} to {valid[-1]} in steps of {valid.step}"
    for word in listed(given):
        if not re.fullmatch(r"-?[0-9]{1,9}", word or ""):
            raise HwqecError(f"{what} cannot be {word or ''!r}: {steps}.")
        if int(word) not in valid:
            nearest = " and ".join(map(str, sorted(sorted(valid, key=lambda size: abs(size - int(word)))[:2])))
            raise HwqecError(f"{what} cannot be {word}: {steps}. The nearest {'are' if valid[1:] else 'is'} {nearest}.")
    return sorted({int(word) for word in listed(given)})
