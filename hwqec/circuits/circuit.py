"""Holds a circuit with all that is needed to run it, decode it and name its results."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.circuits.distance import Distance, fault_distance
from hwqec.circuits.faults import FaultModel
from hwqec.circuits.noise import NoiseModel
from hwqec.circuits.noiseless import NoiselessShots
from hwqec.circuits.schedule import Schedule
from hwqec.compiler.operations import Expected
from hwqec.device.model import GateUse


@dataclass(frozen=True)
class Circuit:
    name: str
    noisy: stim.Circuit
    """The circuit with its detectors, its observables and the noise that weights the decoder."""
    schedule: Schedule | None = None
    """The circuit in timed native gates. An imported circuit that brought its own noise has none."""
    state: str | None = None
    basis: str | None = None
    outcomes: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The records whose parity is each logical outcome, Pauli frame included."""
    observables: tuple[tuple[str, ...], ...] = ()
    """For each observable, the outcomes of which it is the parity."""
    calibrates: int | None = None
    """For a circuit that only calibrates IQ points, the state that it reads."""
    inverted: frozenset[str] = frozenset()
    """The outcomes that are the opposite of their records' parity."""
    program: str | None = None
    """The text of the logical program that the circuit was built from."""
    probes: frozenset[int] = frozenset()
    """The observables that measure an injected state. They are decoded, but neither value is a failure."""
    is_fault_tolerant: bool = True
    """Whether the circuit is meant to survive a fault. It is False where distance 1 is by design."""
    simulated_noise: NoiseModel | None = None
    """The noise that a simulation of the circuit is to run, if that is not just the noise in `noisy`."""
    is_bare: bool = False
    """Whether this is the unencoded reference, whose detectors compare two readings and which is not decoded."""
    signs: tuple[str, ...] = ()
    """The outcomes, ahead of the user's, that say which way each rotation went. A shot is accepted if all are 0."""
    expected: tuple[Expected, ...] = ()
    """Parities that are certain in the accepted shots, but not by Clifford gates alone. A wrong one is a failure."""
    is_clifford: bool = True
    """Whether Stim can simulate the circuit, which it cannot for bare qubits with real rotations.

    `noisy` then has other angles, and is true only of the detectors.
    """
    weights: NoiseModel | None = None
    """The model that the noise in `noisy` was written from. A circuit that is read from a job has none."""
    shared_detectors: frozenset[int] | None = None
    """The detectors that it has in common with the other circuits of a figure, once those are known."""
    is_second_place: bool = False
    """Whether it repeats a bare circuit on other qubits, which do better where all readings must agree."""
    max_odds: float | None = None
    """The K that makes a shot confident, if confident shots are to be worked out."""
    pack: int = 1
    """How many of its shots share one execution."""
    registers: dict[str, list[str | None]] | None = None
    """For a Qiskit circuit: the outcome that each bit of each register is left with, if any."""
    ideal: dict[str, float] | None = None
    """The chance of each combination of outcomes without noise."""

    def __repr__(self) -> str:
        noisy = self.noisy
        return f"<Circuit {self.name}: {noisy.num_measurements:,} measurements, {noisy.num_detectors:,} detectors>"

    def under(self, simulated_noise: NoiseModel | None) -> "Circuit":
        """Return a copy that is simulated with `simulated_noise`. It keeps the weights and all cached results."""
        return self._with(simulated_noise=simulated_noise)

    def selecting(self, shared_detectors: frozenset[int] | None, max_odds: float | None) -> "Circuit":
        """Return a copy that knows how its shots are to be selected. It keeps all cached results."""
        return self._with(shared_detectors=shared_detectors, max_odds=max_odds)

    def _with(self, **values: object) -> "Circuit":
        other = copy(self)
        vars(other).update(values)
        return other

    @property
    def setting_name(self) -> str:
        """Return the name that an encoded circuit and its bare twins have in common."""
        return self.name.partition("-")[2] if self.is_bare else self.name

    @property
    def timed(self) -> Schedule:
        """Return the schedule, or raise `HwqecError` if the circuit has none."""
        if self.schedule is None:
            raise HwqecError(f"{self.name} was imported with noise of its own, so it has no timed native gates.")
        return self.schedule

    @property
    def noise_to_simulate(self) -> NoiseModel:
        noise = self.simulated_noise or self.weights
        assert noise, f"{self.name} was read from a job, and needs `under` to be simulated"
        return noise

    @cached_property
    def fault_model(self) -> FaultModel:
        return FaultModel.of(self.noisy)

    @property
    def needs_decoding(self) -> bool:
        return bool(self.noisy.num_observables and self.fault_model.edges) and not self.is_bare

    @cached_property
    def noiseless(self) -> NoiselessShots:
        return NoiselessShots.of(self.noisy)

    @cached_property
    def detector_rounds(self) -> list[int]:
        """List each detector's last coordinate. In a program, the last readout's detectors have the greatest."""
        return [int(place[-1]) if place else 0 for place in self.noisy.get_detector_coordinates().values()]

    @property
    def rounds(self) -> int | None:
        """Count all the rounds that a program's circuit runs. Any other circuit gives None."""
        return max(self.detector_rounds, default=None) if self.outcomes else None

    @property
    def check_detectors(self) -> list[int]:
        """List the detectors other than those of heralds and repeated readouts, or all if there are no others.

        Heralds and repeated readouts seldom fire, and would make the same chip look quieter.
        """
        every = range(self.fault_model.detector_count)
        return [index for index in every if index not in self.fault_model.rereads] or list(every)

    @cached_property
    def distance_bounds(self) -> Distance | None:
        return self.fault_model.derived("distance", lambda: fault_distance(self.fault_model))

    @property
    def distance(self) -> int | None:
        """Return the fewest faults found to flip an observable unseen. `distance_bounds` says if there may be fewer."""
        return self.distance_bounds.value if self.distance_bounds else None

    def distance_json(self) -> Json:
        bounds = self.distance_bounds
        return {
            "distance": self.distance,
            "distance_exact": bounds.is_exact if bounds else None,
            "distance_lower_bound": bounds.lower_bound if bounds else None,
        }


def with_second_places(circuits: Sequence[Circuit]) -> list[tuple[Circuit, Circuit | None]]:
    """List the circuits but for second places, each with the second place that belongs to it, if any."""
    seconds = {circuit.setting_name: circuit for circuit in circuits if circuit.is_second_place}
    firsts = [circuit for circuit in circuits if not circuit.is_second_place]
    return [(circuit, seconds.get(circuit.setting_name) if circuit.is_bare else None) for circuit in firsts]


def gates_of(circuits: Iterable[Circuit]) -> set[GateUse]:
    return {gate for circuit in circuits for gate in circuit.timed.gates}
