"""An experiment is what the user asks for: a program or a gallery entry, with its patches' size and its rounds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_MEASUREMENTS, MAX_ROUNDS, require_within
from hwqec.compiler.compiling import Compiled
from hwqec.compiler.phases import Phase, phases_of
from hwqec.compiler.program import Program
from hwqec.compiler.settings import Setting, setting_of
from hwqec.surgery.footprint import Footprint, cells_between
from hwqec.surgery.gallery import recipe_named
from hwqec.surgery.geometry import Size
from hwqec.surgery.recipe import Recipe

Rounds = int | str | Sequence[int]
"""One number of rounds where nothing merges; else BEFORE,DURING,AFTER a merge, as a string or a sequence."""


@dataclass(frozen=True)
class Experiment:
    source: Recipe | Program
    size: Size
    form: str
    rounds: tuple[int, ...]
    judged_by: tuple[Setting, ...] = ()
    """The circuits by which the experiment's placement is chosen, if they are not its usual ones."""
    y_in_place: bool = True

    @classmethod
    def of(
        cls,
        source: str | Program,
        *,
        distance: int | str | None = None,
        form: str | None = None,
        rounds: Rounds | None = None,
        ancilla_readings: int = 1,
        y_in_place: bool = True,
    ) -> "Experiment":
        """Check a request and fill in its defaults.

        >>> Experiment.of("bell", distance=5).rounds
        (0, 9, 0)
        """
        found = source if isinstance(source, Program) else recipe_named(source)
        size, form = Size.of(3 if distance is None else distance), "compact" if form is None else form
        y_in_place &= size.x == size.z
        if isinstance(found, Program) and found.compiled.style.y_in_place > y_in_place:
            found = next(found.variants(found.compiled.style._replace(y_in_place=False)))
        shaped = cls(found, size, form, (), y_in_place=y_in_place)
        counts = (
            shaped.default_rounds(quick_merges=ancilla_readings > 1) if rounds is None else shaped._parse_rounds(rounds)
        )
        experiment = replace(shaped, rounds=counts)
        if (measurements := experiment.measurement_count * ancilla_readings) > MAX_MEASUREMENTS:
            raise HwqecError(
                f"That circuit would make about {measurements:,} measurements, and the limit is "
                f"{MAX_MEASUREMENTS:,}. Use fewer rounds or a smaller distance."
            )
        _ = experiment.footprint
        return experiment

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def distance(self) -> int | str:
        return self.size.label

    @cached_property
    def compiled(self) -> Compiled:
        """Return the compiled program of the first circuit. The other circuits have the same patches and merges."""
        return (self.judged_by or self.settings())[0].program.compiled

    @cached_property
    def footprint(self) -> Footprint:
        y_cells = {cell for setting in self.judged_by or self.settings() for cell in setting.program.compiled.y_cells}
        return replace(self.compiled.footprint(self.name, self.size, self.form), y_cells=tuple(sorted(y_cells)))

    @cached_property
    def phases(self) -> list[Phase]:
        return phases_of(self.compiled, self.rounds, self.size)

    @property
    def total_rounds(self) -> int:
        """Count the rounds, without those that prepare or read Y in place."""
        return sum(phase.rounds for phase in self.phases if not phase.is_for_y)

    @property
    def is_memory(self) -> bool:
        """Return whether the experiment is one patch whose rounds are just those of `rounds`."""
        return len(self.compiled.patches) == 1 and self.rounds == (self.total_rounds,)

    @property
    def merge_distance(self) -> int:
        """Return the distance in time that the merges need, to be no weaker than the patches."""
        return max((self.size.protecting(merge.basis) for merge in self.compiled.merges), default=0)

    @cached_property
    def measurement_count(self) -> int:
        """Estimate the number of measurements in a circuit, without building one."""
        cell_rounds = 0
        for phase in self.phases:
            crossed = sum(len(cells_between(*merge.join)) for merge in phase.merges)
            cell_rounds += phase.rounds * (len(phase.living) + crossed)
        return cell_rounds * (self.size.x * self.size.z - 1)

    def default_rounds(self, *, quick_merges: bool) -> tuple[int, ...]:
        if self.compiled.merges:
            # A misread bit joins detectors two rounds apart, so distance d in time takes 2d - 1 rounds.
            return 0, self.merge_distance if quick_merges else 2 * self.merge_distance - 1, 0
        return (0,) if isinstance(self.source, Program) else (self.source.rounds or 2 * max(self.size),)

    def settings(self, state: str | None = None, basis: str | None = None) -> list[Setting]:
        """List a setting for each circuit to run. Without a state, they are those that characterise the experiment."""
        if isinstance(self.source, Recipe):
            return [setting_of(self.source, case, self.y_in_place) for case in self.source.cases_for(state, basis)]
        if state is not None or basis is not None:
            raise HwqecError("A program sets its own states and bases, so it takes no --state or --basis.")
        compiled = self.source.compiled
        bases = {basis for observable in compiled.observables for basis in observable.bases}
        return [Setting(self.name, self.source, basis=bases.pop() if len(bases) == 1 else None)]

    def running(self, settings: Sequence[Setting]) -> "Experiment":
        """Return the experiment, to be placed for `settings` if a circuit rests on one qubit or needs room for Y."""
        compiled = [setting.program.compiled for setting in (*settings, *self.settings())]
        if all(program.is_fault_tolerant and not program.y_cells for program in compiled):
            return self
        return replace(self, judged_by=tuple(settings))

    def one_setting_a_basis(self) -> list[Setting]:
        """List the first setting of each basis, which is enough to predict failures.

        States of one basis differ by Pauli operators, which the noise does not see.
        """
        firsts: dict[str | None, Setting] = {}
        for setting in self.judged_by or self.settings():
            firsts.setdefault(setting.basis, setting)
        return list(firsts.values())

    def _parse_rounds(self, rounds: Rounds) -> tuple[int, ...]:
        given = rounds.tolist() if hasattr(rounds, "tolist") else rounds  # numpy's
        parts = given.split(",") if isinstance(given, str) else given if isinstance(given, Sequence) else [given]
        is_program = isinstance(self.source, Program)
        if self.compiled.merges or (is_program and len(parts) == 3):
            shape = "BEFORE,DURING,AFTER, such as 0,5,0"
            least = {"Rounds before a merge": 0, "Rounds during a merge": 1, "Rounds after a merge": 0}
        else:
            shape, least = "one number, such as 6", {"The number of rounds": 0 if is_program else 1}
        if len(parts) != len(least) or not all(re.fullmatch(r"\s*-?\d{1,18}\s*", str(part)) for part in parts):
            raise HwqecError(f"--rounds for {self.name} takes {shape}; not {rounds!r}.")
        counts = tuple(int(part) for part in parts)
        for (label, fewest), count in zip(least.items(), counts, strict=True):
            require_within(label, count, fewest, MAX_ROUNDS)
        return counts
