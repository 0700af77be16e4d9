"""Does hwqec's dear pure steps once a session: the same question gets the answer that it got before.

A test still calls `hwqec.run("bell")` as a user would, and only the first such call searches the chip. Whatever a test
has patched in hwqec with `monkeypatch` is part of the question, so no answer crosses a patch in either direction.
A test that is marked `afresh` remembers nothing.
"""

import dataclasses
import inspect
import sys
from collections import OrderedDict
from collections.abc import Mapping
from functools import wraps

import numpy as np
import pytest
import stim

from hwqec import Program
from hwqec.circuits.build import build_circuit
from hwqec.circuits.distance import fault_distance
from hwqec.circuits.faults import FaultModel
from hwqec.circuits.schedule import Schedule
from hwqec.device.model import Device
from hwqec.planning.candidates import find_candidates
from hwqec.planning.layout_search import best_layout
from hwqec.planning.prediction import flip_rate, prediction_of
from hwqec.planning.scheme import Scheme

_patches = []
"""Each as the `MonkeyPatch` that made it, its target and its value."""
_is_on = True


class Same:
    """Stands in a key for one very object, and keeps it alive."""

    def __init__(self, value):
        self.value = value

    def __hash__(self):
        return id(self.value)

    def __eq__(self, other):
        return type(other) is type(self) and self.value is other.value


class Equal(Same):
    """Stands in a key for a large value, which is compared in full but hashed by a summary."""

    def __init__(self, value, *summary):
        self.value, self.summary = value, summary

    def __hash__(self):
        return hash(self.summary)

    def __eq__(self, other):
        return type(other) is type(self) and (self.value is other.value or self.value == other.value)


def key_of(value):
    """Keys are equal only for values that are alike in every field. Any other object equals only itself."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        return tuple(map(key_of, value))
    if isinstance(value, frozenset | set):
        return frozenset(map(key_of, value))
    if isinstance(value, Mapping):
        return key_of(list(value.items()))
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype, value.tobytes()
    if isinstance(value, stim.Circuit):
        return Equal(value.copy(), len(value), value.num_measurements, value.num_detectors)
    if isinstance(value, Device):
        return Equal(value, value.name, len(value.qubits))
    if isinstance(value, Program):  # its variants are equal to it, and compiled otherwise
        return value, key_of(value.compiled)
    if isinstance(value, Scheme):  # its shots count only through its objective
        return key_of((value.experiment, value.options, value.objective))
    if dataclasses.is_dataclass(value) and not isinstance(value, type | FaultModel | Schedule):
        return type(value), *(key_of(getattr(value, field.name)) for field in dataclasses.fields(value))
    return Same(value)


def remembered(function, most):
    """Keeps the latest answers. What the function told its `progress` is told again."""
    signature, answers = inspect.signature(function), OrderedDict()

    @wraps(function)
    def recall(*arguments, **keywords):
        if not _is_on:
            return function(*arguments, **keywords)
        given = signature.bind(*arguments, **keywords).arguments
        progress = given.pop("progress", None)
        key = key_of((given, [patch[1:] for patch in _patches]))
        if found := answers.pop(key, None):
            for report in found[1]:
                progress(*report)
        else:
            reports = []
            noting = {"progress": lambda *report: reports.append(report) or progress(*report)} if progress else {}
            found = function(**given, **noting), reports
        answers[key] = found
        if len(answers) > most:
            answers.popitem(last=False)
        return found[0]

    return recall


def remember_everywhere(function, most):
    """Also in the modules that have imported it by name."""
    recall = remembered(function, most)
    for name, module in list(sys.modules.items()):
        if name.startswith("hwqec.") and vars(module).get(function.__name__) is function:
            setattr(module, function.__name__, recall)


class NotingPatch(pytest.MonkeyPatch):
    def setattr(self, target, *arguments, **keywords):
        super().setattr(target, *arguments, **keywords)
        if not isinstance(target, str) or target.startswith("hwqec."):
            _patches.append((self, target, (arguments, keywords)))

    def setitem(self, dic, name, value):
        super().setitem(dic, name, value)
        if not isinstance(value, str):  # `setenv` comes this way
            _patches.append((self, object(), name))

    def undo(self):
        super().undo()
        _patches[:] = [patch for patch in _patches if patch[0] is not self]


@pytest.fixture
def monkeypatch():
    with NotingPatch.context() as patch:
        yield patch


@pytest.fixture(autouse=True)
def _unless_afresh(request):
    global _is_on
    _is_on = not request.node.get_closest_marker("afresh")
    yield
    _is_on = True


def pytest_configure():
    remember_everywhere(best_layout, 500)
    remember_everywhere(find_candidates, 12)
    remember_everywhere(build_circuit, 32)
    remember_everywhere(fault_distance, 48)
    remember_everywhere(flip_rate, 48)
    remember_everywhere(prediction_of, 48)
    FaultModel.of = staticmethod(remembered(FaultModel.of, 48))
