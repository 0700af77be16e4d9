"""Sets the ranges of the inputs that hwqec accepts. Anything outside them is refused before work starts."""

import secrets
from numbers import Integral

from hwqec.base.errors import HwqecError

MAX_DISTANCE = 15
MAX_ROUNDS = 1_000
MAX_MEASUREMENTS = 30_000
MAX_PROGRAM_QUBITS = 32
MAX_PATCHES = 128
MAX_MERGES = 200
MAX_ROTATIONS = 8
MAX_PROGRAM_INSTRUCTIONS = 10_000
MAX_PROGRAM_TEXT = 500_000
MAX_READOUT_REPEATS = 9
MAX_PACK = 1_000
MAX_PAUSE_SECONDS = 0.01
MAX_CIRCUITS = 2_000
MAX_DELAY_SECONDS = 3_600
MAX_SWEEP_POINTS = 2_000
MAX_HONEYCOMB_DISTANCE = 24
MAX_COLOUR_DISTANCE = 11
MAX_STUDY_QUBITS = 2_048
MAX_STUDY_CHECKS = 4_096
MAX_SHOTS = 1_000_000_000
MAX_GRID_SIDE = 64
MAX_QUBITS = MAX_GRID_SIDE**2
MAX_CIRCUIT_OPERATIONS = 3_000_000
MAX_OBSERVABLES = 16
MAX_SMALL_FILE_BYTES = 16 * 2**20
MAX_CIRCUIT_FILE_BYTES = 128 * 2**20
MAX_QASM_BYTES = 2 * 2**20
MAX_RESULT_FILE_BYTES = 256 * 2**20
MAX_ARRAY_BYTES = 4 * 2**30
MAX_UNPACKED_BYTES = 512 * 2**20


def require_within(what: str, value: int, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise HwqecError(f"{what} must be a whole number, not {value!r}.")
    if not low <= value <= high:
        raise HwqecError(f"{what} must be from {low:,} to {high:,}, not {value:,}.")


def switch(name: str, value: object) -> bool:
    """Return an on-or-off option as a bool. Refuse the likes of "off" and [False], which Python takes for true."""
    if value is not None and (hasattr(value, "__len__") or value not in (0, 1)):
        raise HwqecError(f"`{name}` takes True or False, not {value!r}.")
    return bool(value)


def given_or_drawn(seed: int | None) -> int:
    """Return the seed, or draw one if none is given, so that the work can be repeated."""
    seed = secrets.randbits(32) if seed is None else seed
    require_within("The seed", seed, 0, 2**64 - 1)
    return seed
