"""The devices that go by a name and need no account: IBM's fake backends, and flawless grids."""

import math
import re
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from hwqec.device.lattice import Lattice
from hwqec.device.model import Device, Gate, Qubit
from hwqec.device.properties import device_from_properties
from hwqec.errors import HwqecError
from hwqec.files import read_json
from hwqec.limits import MAX_GRID_SIDE, require_within

FAKE_BACKENDS = ("fake_miami", "fake_berlin", "fake_nighthawk")

_MIAMI_MEDIAN_QUBIT = Qubit(
    t1=330e-6,
    t2=242e-6,
    gates={"sx": Gate(2.0e-4, 32e-9), "x": Gate(2.0e-4, 32e-9), "measure": Gate(1.8e-2, 2400e-9)},
)
_MIAMI_MEDIAN_COUPLER = Gate(3.0e-3, 138e-9)


def offline_device(name: str) -> Device:
    if name in FAKE_BACKENDS:
        return _fake_device(name)
    if match := re.fullmatch(r"grid:(\d{1,9})x(\d{1,9})", name):
        return _grid_device(int(match[1]), int(match[2]))
    raise HwqecError(
        f"Unknown backend {name!r}. Choose {', '.join(FAKE_BACKENDS)}, grid:RxC (such as grid:12x10) or ibm_<name>."
    )


def _grid_device(rows: int, columns: int) -> Device:
    for side in (rows, columns):
        require_within("A grid's side", side, 2, MAX_GRID_SIDE)
    couplers = dict.fromkeys(Lattice(rows, columns).couplers(), _MIAMI_MEDIAN_COUPLER)
    return Device(f"grid:{rows}x{columns}", (_MIAMI_MEDIAN_QUBIT,) * (rows * columns), couplers, dt=2e-9)


@cache
def _fake_device(name: str) -> Device:
    """Reads the files behind the fake backend, since importing it takes seconds. A test holds this to its target."""
    package = find_spec("qiskit_ibm_runtime")
    assert package
    chip = name.removeprefix("fake_")
    folder = Path(str(package.origin)).parent / "fake_provider" / "backends" / chip
    configuration = read_json(folder / f"conf_{chip}.json")
    timing = configuration["timing_constraints"]
    return replace(
        device_from_properties(read_json(folder / f"props_{chip}.json"), name),
        name=name,
        instructions=frozenset(configuration["supported_instructions"]),
        dt=configuration["dt"] * 1e-9,
        alignment=math.lcm(timing["pulse_alignment"], timing["acquire_alignment"], timing["granularity"]),
        rep_delay=configuration["default_rep_delay"] * 1e-6,
        rep_delay_range=tuple(end * 1e-6 for end in configuration["rep_delay_range"]),
    )
