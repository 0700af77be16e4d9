"""Reads logical Y in place, after Gidney (arXiv:2302.07395). Preparing Y is the same backwards.

One round moves a corner of the patch along the diagonal, onto the opposite corner. That measures logical Y, and leaves
a *spent* patch, which has no logical qubit. Its rounds then check that measurement:

       X                    Z
     o   o   o          .   o   o
       Z   X   Z    ->    Z   X        The data above the diagonal get an H. The corner's qubit is read in Y.
     o   o   o          o   o   o
   Z   X   Z          Z   X   Z   X
     o   o   o          o   o   o
           X                  X

All is written for the patch of this picture, with its corner at (1, 1). Ours are the same transposed, or with X
and Z exchanged.
"""

import itertools
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import stim

from hwqec.surgery.geometry import ORDER_OF_GATES, Basis, Check, Link, Patch, Site, colour, neighbours, opposite

_CORNER = (1, 1)
_UP_LEFT, _UP_RIGHT, _DOWN_LEFT, _DOWN_RIGHT = (-1, -1), (1, -1), (-1, 1), (1, 1)
_FROM, _TO = "from the data", "to the data"
# For each layer, by an ancilla's type and its side of the diagonal: its partner, and which way the CX points.
_LAYERS = (
    {"X": (_DOWN_LEFT, _TO), "Z": (_DOWN_LEFT, _FROM)},
    {"X": (_DOWN_RIGHT, _TO), "Z": (_UP_LEFT, _FROM)},
    {
        "X below": (_UP_LEFT, _TO),
        "Z below": (_DOWN_RIGHT, _FROM),
        "X on": (_UP_LEFT, _FROM),
        "Z on": (_DOWN_RIGHT, "XCY"),
        "X above": (_UP_LEFT, _FROM),
        "Z above": (_DOWN_RIGHT, _TO),
    },
    {
        "X below": (_UP_RIGHT, _TO),
        "Z below": (_UP_RIGHT, _FROM),
        "X above": (_DOWN_LEFT, _FROM),
        "Z above": (_DOWN_LEFT, _TO),
    },
    {"X on": (_DOWN_LEFT, "YCX")},
)


@dataclass(frozen=True)
class YPatch:
    """Lays the picture in this module's docstring on a square patch, upright or upside down.

    A mirror image in x or in y would also have its checks. But the patch's own rounds would then cost it distance.
    """

    patch: Patch
    is_upside_down: bool

    @classmethod
    def beside(cls, patch: Patch, links: Collection[Link]) -> "YPatch":
        """Lay the picture on `patch` the way round that needs the fewest couplers beyond `links`."""
        return min(cls(patch, False), cls(patch, True), key=lambda option: len(option.links.difference(links)))

    @property
    def corner(self) -> Site:
        return self._site(_CORNER)

    @cached_property
    def spent_checks(self) -> tuple[Check, ...]:
        return tuple(map(self._check, _spent_checks(self._distance)))

    def spent_orders(self, *, backwards: bool) -> dict[Check, list[Site]]:
        """Return, for each check of the spent patch, the steps from its ancilla to its data in the order of the gates.

        That order is turned with the picture. In any other, a hook error costs distance.
        """
        origin, orders = self._site((0, 0)), {}
        for check in _spent_checks(self._distance):
            steps = [self._site(step) for step in ORDER_OF_GATES[opposite(check.basis)]]
            orders[self._check(check)] = [(x - origin[0], y - origin[1]) for x, y in steps][:: -1 if backwards else 1]
        return orders

    @cached_property
    def spent_bases(self) -> dict[Site, Basis]:
        """Return each spent data qubit's basis: Z in one half and X in the other, so boundary checks are certain."""
        data = {site for check in _spent_checks(self._distance) for site in check.data}
        return {self._site(site): self._basis("Z" if sum(site) <= 2 * self._distance else "X") for site in sorted(data)}

    @cached_property
    def ancillas(self) -> tuple[Site, ...]:
        return tuple(map(self._site, _ancillas(self._distance)))

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """List the site of each qubit of `unitary`."""
        return tuple(map(self._site, _sites(self._distance)))

    @cached_property
    def unitary(self) -> stim.Circuit:
        """Return the gates that stand between fresh ancillas and the reading, in Z, of the ancillas and the corner."""
        data = [index for index, site in enumerate(_sites(self._distance)) if site[0] % 2]
        exchange = stim.Circuit(f"H {' '.join(map(str, data))}" * (not self._is_transposed))
        corner = _sites(self._distance).index(_CORNER)
        return exchange + _transition(self._distance) + exchange + stim.Circuit(f"H_YZ {corner}")

    @cached_property
    def links(self) -> frozenset[Link]:
        """Return the (ancilla, data) pairs that need a coupler."""
        pairs = {(ancilla, partner) for ancilla, partner, _ in _gates(self._distance)}
        pairs.update((check.site, site) for check in _spent_checks(self._distance) for site in check.data)
        return frozenset((self._site(ancilla), self._site(partner)) for ancilla, partner in pairs)

    @property
    def _is_transposed(self) -> bool:
        """Return whether the picture is transposed to fit the patch. If not, X and Z are exchanged.

        One or the other is needed, as the picture has X checks at the top and hwqec's patches have them at the sides.
        """
        return colour((self.patch.columns[0] + 1, self.patch.rows[0] + 1), self.patch.parity) == "Z"

    @property
    def _distance(self) -> int:
        return len(self.patch.columns)

    def _site(self, site: Site) -> Site:
        x, y = site[::-1] if self._is_transposed else site
        if self.is_upside_down:
            x, y = 2 * self._distance - x, 2 * self._distance - y
        return self.patch.columns[0] - 1 + x, self.patch.rows[0] - 1 + y

    def _basis(self, basis: Basis) -> Basis:
        return basis if self._is_transposed else opposite(basis)

    def _check(self, check: Check) -> Check:
        return Check(self._basis(check.basis), self._site(check.site), frozenset(map(self._site, check.data)))


def _type_at(site: Site) -> Basis:
    return colour(site, parity=1)


def _checks(distance: int, sides: str, data: Collection[Site]) -> Iterator[Check]:
    """Yield the checks on `data`. `sides` has the type of the checks at the top, right, bottom and left."""
    edge = 2 * distance
    for x, y in itertools.product(range(0, edge + 1, 2), repeat=2):
        on_sides = itertools.compress(sides, (y == 0, x == edge, y == edge, x == 0))
        support = frozenset(site for site in neighbours((x, y)) if site in data)
        if len(support) > 1 and all(side == _type_at((x, y)) for side in on_sides):
            yield Check(_type_at((x, y)), (x, y), support)


def _data(distance: int) -> set[Site]:
    return set(itertools.product(range(1, 2 * distance, 2), range(1, 2 * distance, 2)))


@cache
def _whole_checks(distance: int) -> tuple[Check, ...]:
    return tuple(_checks(distance, "XZXZ", _data(distance)))


@cache
def _spent_checks(distance: int) -> tuple[Check, ...]:
    return tuple(_checks(distance, "ZXXZ", _data(distance) - {_CORNER}))


@cache
def _ancillas(distance: int) -> list[Site]:
    return sorted({check.site for check in _whole_checks(distance) + _spent_checks(distance)})


@cache
def _sites(distance: int) -> list[Site]:
    return sorted(_data(distance).union(_ancillas(distance)))


def _gates(distance: int) -> Iterator[tuple[Site, Site, str]]:
    """Yield the two-qubit gates of the round that reads Y, in order, each as (ancilla, partner, gate)."""
    data = _data(distance)
    for (number, layer), (x, y) in itertools.product(enumerate(_LAYERS), _ancillas(distance)):
        kind, side = _type_at((x, y)), "below" if x < y else "on" if x <= y + 2 else "above"
        is_new = x == 2 * distance if kind == "X" else y == 0
        if (number < 2 and is_new) or (number == 4 and y == 0):
            continue
        (dx, dy), gate = layer.get(kind) or layer.get(f"{kind} {side}") or ((0, 0), "")
        if (x + dx, y + dy) in data:
            yield (x, y), (x + dx, y + dy), gate


@cache
def _transition(distance: int) -> stim.Circuit:
    index_of = {site: index for index, site in enumerate(_sites(distance))}

    def on(gate: str, sites: Collection[Site], test: Callable[[int, int], bool]) -> str:
        return " ".join([gate, *(str(index_of[site]) for site in sites if test(*site))])

    ancillas, edge = _ancillas(distance), 2 * distance
    lines = [on("H", ancillas, lambda x, y: y == 0 or (x != edge and _type_at((x, y)) == "X"))]
    for ancilla, partner, gate in _gates(distance):
        name = {_TO: "CX", _FROM: "XCZ"}.get(gate, gate)
        lines.append(f"{name} {index_of[ancilla]} {index_of[partner]}")
    lines.append(on("H", _sites(distance), lambda x, y: x > y))
    lines.append(on("SQRT_X", ancillas, lambda x, y: x == y))
    lines.append(on("H", ancillas, lambda x, y: x == edge or (y != 0 and _type_at((x, y)) == "X")))
    return stim.Circuit("\n".join(lines))
