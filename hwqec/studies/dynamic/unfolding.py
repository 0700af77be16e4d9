"""Turns a colour code into a surface code, in stages of checks.

Measuring the green edges gives up the green Z faces. Done at once, that lets a single fault at corner A flip the
logical qubit unseen. So the fresh half is first grafted on: its checks run beside all the colour code's faces, until
they are known well enough to take over.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import stim

from hwqec.base.gf2 import Span, vector
from hwqec.studies.codes.code import Code
from hwqec.studies.dynamic import hexagons
from hwqec.studies.dynamic.script import Script, SitePaulis
from hwqec.surgery.geometry import Basis, Site

_BASES: tuple[Basis, Basis] = ("X", "Z")


@dataclass(frozen=True)
class Stage:
    name: str
    checks: list[SitePaulis]
    rounds: int
    fresh: Mapping[Site, Basis] = field(default_factory=dict)
    """The qubits that join at the start of the stage, each with its basis: X for |+>, or Z for |0>."""


@dataclass(frozen=True)
class Unfolding:
    """Describes the change of a colour code into a surface code, in stages.

    Attributes:
        distance: The colour code's distance.
        graft: Rounds in which the old and the new checks run together.
        grow: The distance to which the surface code is then enlarged, if any.
        at_once: Whether to go straight to the grown code.
        fresh: The basis in which the new qubits beside the fold start.
    """

    distance: int
    graft: int
    grow: int | None = None
    at_once: bool = False
    fresh: Basis = "X"

    @property
    def final_distance(self) -> int:
        return self.grow or self.distance

    @cached_property
    def sites(self) -> list[Site]:
        """List the colour code's qubits, then those beside the fold, then those that the growth adds."""
        old, unfolded = hexagons.triangle(self.distance), hexagons.rhombus(self.distance)
        return sorted(
            hexagons.rhombus(self.final_distance), key=lambda site: (site not in unfolded, site not in old, site[::-1])
        )

    @cached_property
    def stages(self) -> list[Stage]:
        d, unfolded = self.distance, hexagons.rhombus(self.distance)
        beside_fold = dict.fromkeys(unfolded - hexagons.triangle(d), self.fresh)
        # Each logical operator grows along its own side, over qubits that start in its own basis.
        growth: dict[Site, Basis] = {(u, v): "Z" if u > v else "X" for u, v in set(self.sites) - unfolded}
        unfolded_checks, given_up = hexagons.surface_checks(d), hexagons.colour_faces(d, "Z", [hexagons.GREEN])
        grafted = [check for check in unfolded_checks if all(_commute(check, face) for face in given_up)]
        grafted += given_up + hexagons.colour_faces(d, "X", [hexagons.RED, hexagons.BLUE])
        planned = [
            Stage(f"colour code, d = {d}", hexagons.colour_faces(d), d),
            Stage("grafted", grafted, self.graft, beside_fold),
            Stage(f"surface code, d = {d}", unfolded_checks, 0 if self.at_once else d),
            Stage(
                f"grown to d = {self.grow}", hexagons.surface_checks(self.final_distance), d if growth else 0, growth
            ),
        ]
        stages, waiting = [], dict[Site, Basis]()
        for stage in planned:  # a stage that is left out hands its fresh qubits on
            waiting |= stage.fresh
            if stage.rounds:
                stages.append(replace(stage, fresh=waiting))
                waiting = {}
        return stages

    def final_code(self, name: str) -> Code:
        qubit = {site: index for index, site in enumerate(self.sites)}
        x, z = (
            [[qubit[site] for site in check.sites] for check in self.stages[-1].checks if check.letter == basis]
            for basis in _BASES
        )
        return Code.from_css(name, len(qubit), x, z)

    def circuit(self, p: float, bases: str = "XZ") -> stim.Circuit:
        """Build the circuit: a faultless round encodes, the noisy stages follow, and another round reads out."""
        script, reference = Script(self.sites, p), 0 if len(bases) > 1 else None
        followed = [basis for basis in _BASES if basis in bases]
        known = script.measure_round(self.stages[0].checks, noisy=False)
        first = [script.measure_logical(hexagons.logical(basis, self.distance), reference) for basis in followed]
        for stage in self.stages:
            script.prepare(stage.fresh)
            for index in range(stage.rounds):
                known = _measure_round(script, stage.checks, known, {} if index else stage.fresh, noisy=True)
        _measure_round(script, self.stages[-1].checks, known, {}, noisy=False)
        for index, basis in enumerate(followed):
            last = script.measure_logical(hexagons.logical(basis, self.final_distance), reference)
            script.observe(index, [first[index], last], basis)
        return script.circuit()


def _commute(one: SitePaulis, other: SitePaulis) -> bool:
    return one.letter == other.letter or len(one.sites & other.sites) % 2 == 0


def _measure_round(
    script: Script, checks: list[SitePaulis], known: dict[SitePaulis, int], fresh: Mapping[Site, Basis], *, noisy: bool
) -> dict[SitePaulis, int]:
    results = script.measure_round(checks, noisy=noisy)
    for basis in _BASES:
        before, after = ([check for check in group if check.letter == basis] for group in (known, results))
        records = [known[check] for check in before] + [results[check] for check in after]
        # A fresh qubit's own basis is known without a record, so it drops out of every comparison.
        supports = [frozenset(site for site in check.sites if fresh.get(site) != basis) for check in before + after]
        for terms in _equal_products(supports, len(before)):
            script.detect([records[term] for term in terms], basis, min((before + after)[max(terms)].sites))
    return results


def _equal_products(supports: Sequence[frozenset[Site]], old_count: int) -> Iterator[list[int]]:
    """Yield a basis of the sets of checks that multiply to the identity. The first `old_count` checks are old.

    The local ones come first: a new check that old ones give, then an old check that new ones give.
    """
    column = {site: index for index, site in enumerate(frozenset().union(*supports))}
    rows = [vector(column[site] for site in support) for support in supports]
    old, new, every, found = Span(rows[:old_count]), Span(rows[old_count:]), Span(rows), Span()
    candidates = [(index, old, 0) for index in range(old_count, len(rows))]
    candidates += [(index, new, old_count) for index in range(old_count)]
    candidates += [(index, every, 0) for index in range(len(rows))]
    for index, span, offset in candidates:
        if (terms := span.terms(rows[index])) is not None:
            product = [index, *(term + offset for term in terms)]
            if found.add(vector(product)):
                yield product
