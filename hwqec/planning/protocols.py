"""The ways to run one experiment that a chip allows, and that the user has left open."""

import itertools
from dataclasses import replace
from typing import Any

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_MEASUREMENTS
from hwqec.device.model import Device
from hwqec.planning.distances import full_distance
from hwqec.planning.request import Request
from hwqec.planning.support import measurements_of, require_support

_ANCILLA_READINGS = (1, 2, 3)
_USUAL_REPEATS = 3
_FINAL_REPEATS = (1, 2, 3, 4, 5)


def protocols(request: Request, device: Device) -> list[Request]:
    """Those of the greatest fault distance, since near threshold a weaker one would always look better."""
    choices: dict[str, Any] = {
        "measure": ["measure"] if request.options.soft else measurements_of(device),
        "reset": ["virtual", "real"],
        "ancilla_readings": _ANCILLA_READINGS,
        "readout_repeats": [_USUAL_REPEATS],
        "repeat_ancillas": [True],
    }
    open_choices = {name: values for name, values in choices.items() if name not in request.options.given}
    found = []
    for values in itertools.product(*open_choices.values()):
        options = replace(request.options, **dict(zip(open_choices, values, strict=True)))
        if "reset" in open_choices and options.reset == "real" and not options.adds_resets:
            continue  # the measurement resets already
        try:
            require_support(options, device)
        except HwqecError:
            continue
        found += _with_rounds(replace(request, options=options))
    greatest = max(map(_distance, found), default=0)
    return [protocol for protocol in found if _distance(protocol) == greatest] or [request]


def with_final_repeats(request: Request) -> list[Request]:
    """The fewest first."""
    if "readout_repeats" in request.options.given:
        return [request]
    counts = [count for count in _FINAL_REPEATS if count >= request.options.ancilla_readings] or [1]
    return [replace(request, options=replace(request.options, readout_repeats=count)) for count in counts]


def _with_rounds(request: Request) -> list[Request]:
    """A merge's fewest rounds at full distance, and one more, which evens out checks that take turns."""
    experiment, options = request.experiment, request.options
    variants = [experiment]
    if experiment.compiled.merges and not request.has_own_rounds:
        fewest = experiment.default_rounds(quick_merges=options.has_quick_merges)[1]
        variants = [replace(experiment, rounds=(0, during, 0)) for during in (fewest, fewest + 1)]
    affordable = [own for own in variants if own.measurement_count * options.ancilla_readings <= MAX_MEASUREMENTS]
    return [replace(request, experiment=own) for own in affordable]


def _distance(request: Request) -> int:
    experiment = request.experiment
    return sum(full_distance(experiment, setting, request.options) for setting in experiment.one_setting_a_basis())
