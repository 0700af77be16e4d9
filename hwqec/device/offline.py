"""Provides the devices that go by a name and need no account: IBM's fake backends, and flawless grids."""

import math
import re
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from hwqec.base.errors import HwqecError
from hwqec.base.files import read_json
from hwqec.base.limits import MAX_GRID_SIDE, require_within
from hwqec.device.lattice import Lattice
from hwqec.device.model import Device, Gate, Qubit
from hwqec.device.properties import device_from_properties

_BESIDE_GATES = {"measure", "delay", "reset", "if_else", "while_loop", "for_loop", "switch_case"}
"""The instructions that IBM's client takes from a configuration's `supported_instructions` into a target."""

_MIAMI_MEDIAN_QUBIT = Qubit(
    t1=330e-6,
    t2=242e-6,
    gates={"sx": Gate(2.0e-4, 32e-9), "x": Gate(2.0e-4, 32e-9), "measure": Gate(1.8e-2, 2400e-9)},
)
_MIAMI_MEDIAN_COUPLER = Gate(3.0e-3, 138e-9)


def offline_device(name: str) -> Device:
    for known in _fake_folders():
        if known.replace("_", "") == name.replace("_", ""):
            return _fake_device(known)
    if match := re.fullmatch(r"grid:(\d{1,9})x(\d{1,9})", name):
        return _grid_device(int(match[1]), int(match[2]))
    raise HwqecError(
        f"Unknown backend {name!r}. Choose fake_miami or another fake that the installed qiskit-ibm-runtime ships, "
        "grid:RxC (such as grid:12x10) or ibm_<name>. For any other chip, pass its figures with --calibration."
    )


def _grid_device(rows: int, columns: int) -> Device:
    for side in (rows, columns):
        require_within("A grid's side", side, 2, MAX_GRID_SIDE)
    couplers = dict.fromkeys(Lattice(rows, columns).couplers(), _MIAMI_MEDIAN_COUPLER)
    return Device(f"grid:{rows}x{columns}", (_MIAMI_MEDIAN_QUBIT,) * (rows * columns), couplers, dt=2e-9)


@cache
def _fake_folders() -> dict[str, Path]:
    package = find_spec("qiskit_ibm_runtime")
    assert package
    backends = Path(str(package.origin)).parent / "fake_provider" / "backends"
    return {f"fake_{path.parent.name}": path.parent for path in backends.glob("*/conf_*.json")}


@cache
def _fake_device(name: str) -> Device:
    """Read a fake backend's files, since importing it takes seconds. A test holds the result to its Qiskit target."""
    folder = _fake_folders()[name]
    configuration, properties = (read_json(min(folder.glob(f"{kind}_*.json"))) for kind in ("conf", "props"))
    supported = configuration.get("supported_instructions", ["measure", "delay", "reset"])
    signatures = [signature["name"] for signature in configuration.get("instruction_signatures", [])]
    dt = configuration.get("dt", Device.dt)
    timing = configuration.get("timing_constraints", {})
    rep_delay, rep_delay_range = configuration.get("default_rep_delay"), configuration.get("rep_delay_range", ())
    return replace(
        device_from_properties(properties, name),
        name=name,
        instructions=frozenset([*configuration["basis_gates"], *_BESIDE_GATES.intersection(supported), *signatures]),
        dt=dt * 1e-9 if dt > 1e-3 else dt,  # nanoseconds, but for the oldest fakes
        alignment=math.lcm(*(timing.get(key, 1) for key in ("pulse_alignment", "acquire_alignment", "granularity"))),
        rep_delay=None if rep_delay is None else rep_delay * 1e-6,
        rep_delay_range=tuple(end * 1e-6 for end in rep_delay_range) or None,
    )
