"""What the user asks for: an experiment, its shape, and the states and bases to run it in."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_MEASUREMENTS, MAX_ROUNDS, require_within
from hwqec.surgery.geometry import Basis, Footprint, opposite

EXPERIMENTS = ("memory", "zz", "xx", "bell", "cnot")
EIGENSTATES: dict[Basis, str] = {"Z": "01", "X": "+-"}

Rounds = int | str | Sequence[int]
"""N for a memory; BEFORE,DURING,AFTER for surgery, as a string or a sequence."""


def basis_of(state: str) -> Basis:
    return "Z" if state in EIGENSTATES["Z"] else "X"


@dataclass(frozen=True)
class Setting:
    """The state that each input patch starts in, and the basis that it is read in: one letter a patch."""

    state: str
    bases: str

    def basis(self, patch: int) -> Basis:
        return cast(Basis, self.bases[patch])

    @property
    def basis_label(self) -> str:
        return self.bases if len(set(self.bases)) > 1 else self.bases[0]


@dataclass(frozen=True)
class Experiment:
    name: str
    distance: int
    form: str
    rounds: tuple[int, ...]

    @classmethod
    def of(
        cls, name: str, *, distance: int | None = None, form: str | None = None, rounds: Rounds | None = None
    ) -> "Experiment":
        """Check a request and fill in its defaults.

        >>> Experiment.of("bell", distance=5).rounds
        (0, 9, 0)
        """
        if name not in EXPERIMENTS:
            raise HwqecError(f"Unknown experiment {name!r}. Choose {', '.join(EXPERIMENTS)}.")
        footprint = Footprint(
            _footprint_kind(name), 3 if distance is None else distance, "compact" if form is None else form
        )
        if rounds is None:
            # A misread bit joins detectors two rounds apart, so distance d in time takes 2d - 1 rounds.
            rounds = 2 * footprint.distance if name == "memory" else (0, 2 * footprint.distance - 1, 0)
        experiment = cls(name, footprint.distance, footprint.form, _parse_rounds(name, rounds))
        measurements = experiment.total_rounds * len(footprint.checks())
        if measurements > MAX_MEASUREMENTS:
            raise HwqecError(
                f"That circuit would make about {measurements:,} measurements, and the limit is {MAX_MEASUREMENTS:,}. "
                "Use fewer rounds or a smaller distance."
            )
        return experiment

    @property
    def footprint(self) -> Footprint:
        return Footprint(_footprint_kind(self.name), self.distance, self.form)

    @property
    def patches(self) -> tuple[str, ...]:
        """The patches whose state and basis the user chooses."""
        return tuple(name for name in self.footprint.patches if name != "helper")

    @property
    def total_rounds(self) -> int:
        return self.rounds[0] + len(self.footprint.seams) * sum(self.rounds[1:])

    def settings(self, state: str | None = None, basis: str | None = None) -> list[Setting]:
        """One setting for each circuit to run. Without a state: those that characterise the experiment."""
        bases = None if basis is None else self._letters("--basis", basis.upper(), "ZX", one_for_all=True)
        if state is None and self.name == "bell":
            state = "++"
        if state is not None:
            state = self._letters("--state", state, "01+-", one_for_all=False)
            return [Setting(state, choice) for choice in ([bases] if bases else self._telling_bases(state))]
        if bases and len(set(bases)) > 1:
            raise HwqecError(f"--basis {basis} reads the patches in different bases, so it needs a --state.")
        count = len(self.patches)
        return [
            Setting("".join(letters), column * count)
            for column, states in EIGENSTATES.items()
            if bases in (None, column * count)
            for letters in itertools.product(states if self.name == "cnot" else states[0], repeat=count)
        ]

    def one_setting_a_basis(self) -> list[Setting]:
        """Enough to predict failures: states of one basis differ by Paulis, which the noise does not see."""
        return [self.settings(basis=basis)[0] for basis in EIGENSTATES]

    def circuit_name(self, setting: Setting) -> str:
        if self.name == "bell" and setting.state == "++":
            return f"bell-{setting.bases}"
        return f"{self.name}-{setting.state.replace('+', 'p').replace('-', 'm')}-{setting.bases}"

    def _telling_bases(self, state: str) -> list[str]:
        if self.name == "bell":
            return ["ZZ", "XX"]
        if self.name in ("zz", "xx"):
            return [self.name.upper()]
        control = basis_of(state[0])
        if self.name == "cnot" and (control, basis_of(state[1])) == ("X", "Z"):
            # This input comes out as a Bell state, which neither basis shows alone.
            return [2 * opposite(control), 2 * control]
        return ["".join(map(basis_of, state))]

    def _letters(self, option: str, text: str, allowed: str, *, one_for_all: bool) -> str:
        letters = re.sub(r"[\s,]", "", text)
        count = len(self.patches)
        if one_for_all and len(letters) == 1:
            letters *= count
        if len(letters) != count or not set(letters) <= set(allowed):
            raise HwqecError(
                f"{option} for {self.name} takes one of {' '.join(allowed)} for each of its patches "
                f"({', '.join(self.patches)}), such as {allowed[:count]}; not {text!r}."
            )
        return letters


def _footprint_kind(name: str) -> str:
    return "zz" if name == "bell" else name


def _parse_rounds(name: str, rounds: Rounds) -> tuple[int, ...]:
    parts = rounds.split(",") if isinstance(rounds, str) else rounds if isinstance(rounds, Sequence) else [rounds]
    labels = (
        ["The number of rounds"] if name == "memory" else [f"Rounds {w} a merge" for w in ("before", "during", "after")]
    )
    if len(parts) != len(labels) or not all(re.fullmatch(r"\s*-?\d{1,18}\s*", str(part)) for part in parts):
        shape = "one number, such as 6" if name == "memory" else "BEFORE,DURING,AFTER, such as 0,5,0"
        raise HwqecError(f"--rounds for {name} takes {shape}; not {rounds!r}.")
    counts = tuple(int(part) for part in parts)
    for label, count, least in zip(labels, counts, (1,) if name == "memory" else (0, 1, 0), strict=True):
        require_within(label, count, least, MAX_ROUNDS)
    return counts
