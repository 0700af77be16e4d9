"""Lists every way to gather a check's value on an ancilla, using only the qubits around its plaquette.

    NW ---- north ---- NE       A route is a tree on these nine sites. Each qubit adds its value to its parent, up
     |  \\           /  |        to the root; then the gates below the root run again, backwards, to undo
    west      a       east      themselves. An ancilla on the way adds the value that it was last read in,
     |  /           \\  |        which is known.
    SW ---- south ---- SE

The standard route is the star on `a`. The five-gate bridge over a dead coupler a-NE is NE -> north -> NW -> a. A root
other than `a` lends the check to a neighbour.

A fault on a qubit of the tree spreads to just the data qubits that it has gathered so far. One, three or four of them
are no worse than one. Two are harmless only if they lie across the logical operator, as the standard hook does.

A bridged check runs ahead of the standard layers, so it commutes with its neighbours whatever their order. A spare
qubit on its way is read in every round that uses it, which gives it a detector of its own. A neighbour that has a check
of its own and is lent another measures the two in alternate rounds, which on a seam can cost distance in time.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Bools, Floats
from hwqec.surgery.geometry import Basis, Check, Link, Site, is_data, neighbours

_CENTRE = (0, 0)


@dataclass(frozen=True)
class Route:
    root: Site
    gathering: tuple[Link, ...]
    """(child, parent) pairs, in the order in which the child is added to the parent."""
    keeps_distance: bool = True

    @cached_property
    def gates(self) -> tuple[Link, ...]:
        return self.gathering + tuple(link for link in reversed(self.gathering) if link[1] != self.root)

    @cached_property
    def helpers(self) -> tuple[Site, ...]:
        """List the ancillas that the check's value passes through on its way to the root."""
        return tuple(child for child, _ in self.gathering if not is_data(child))

    @cached_property
    def depth(self) -> int:
        """Count the route's layers of two-qubit gates."""
        busy_until: dict[Site, int] = {}
        for link in self.gates:
            busy_until.update(dict.fromkeys(link, 1 + max(busy_until.get(site, 0) for site in link)))
        return max(busy_until.values())

    def shifted(self, by: Site) -> "Route":
        def shift(site: Site) -> Site:
            return site[0] + by[0], site[1] + by[1]

        return Route(shift(self.root), tuple((shift(a), shift(b)) for a, b in self.gathering), self.keeps_distance)


@cache
def routes_for(check: Check) -> tuple[Route, ...]:
    """List all of a check's routes but the standard one, with the fewest gates first."""
    return tuple(route.shifted(check.site) for route in _catalogue(check.basis, _corners(check)))


class RouteTable(NamedTuple):
    """Holds a check's routes as matrices with a row for each route, so that all can be priced at once."""

    routes: tuple[Route, ...]
    links: list[Link]
    ancillas: list[Site]
    gates: Floats
    """How often each route uses each of `links`."""
    roots: Floats
    helpers: Floats
    """`roots` and `helpers` have a column for each of `ancillas`, with a 1 where it plays that part in the route."""
    depths: Floats
    keeps_distance: Bools


@cache
def route_table(check: Check) -> RouteTable:
    table = _table_at_centre(check.basis, _corners(check))

    def shift(site: Site) -> Site:
        return site[0] + check.site[0], site[1] + check.site[1]

    links, ancillas = [(shift(a), shift(b)) for a, b in table.links], list(map(shift, table.ancillas))
    return table._replace(routes=routes_for(check), links=links, ancillas=ancillas)


@cache
def _table_at_centre(basis: Basis, corners: frozenset[Site]) -> RouteTable:
    routes = tuple(_catalogue(basis, corners))
    links = sorted({link for route in routes for link in route.gathering})
    ancillas = sorted({site for link in links for site in link if not is_data(site)})
    return RouteTable(
        routes,
        links,
        ancillas,
        gates=np.array([[route.gates.count(link) for link in links] for route in routes], float),
        roots=np.array([[site == route.root for site in ancillas] for route in routes], float),
        helpers=np.array([[site in route.helpers for site in ancillas] for route in routes], float),
        depths=np.array([route.depth for route in routes], float),
        keeps_distance=np.array([route.keeps_distance for route in routes]),
    )


def _corners(check: Check) -> frozenset[Site]:
    return frozenset((x - check.site[0], y - check.site[1]) for x, y in check.data)


@cache
def _catalogue(basis: Basis, corners: frozenset[Site]) -> list[Route]:
    routes = []
    for root, parents in _trees(corners):
        if any(parent != _CENTRE for parent in parents.values()):
            orders = (Route(root, order, _hooks_are_harmless(basis, order)) for order in _orders(root, parents))
            routes.append(min(orders, key=lambda route: (not route.keeps_distance, route.depth)))
    return sorted(routes, key=lambda route: (len(route.gates), route.depth))


def _trees(corners: frozenset[Site]) -> Iterator[tuple[Site, dict[Site, Site]]]:
    """Yield each tree that gathers the data qubits at `corners`, as its root and each site's parent.

    A helper has to be read every round, so the check's own ancilla serves as the root or not at all.
    """
    data = sorted(corners)
    for choice in itertools.product(*map(neighbours, data)):
        ancillas = sorted(set(choice))
        roots = [_CENTRE] if _CENTRE in ancillas else ancillas
        for root in roots:
            helpers = [ancilla for ancilla in ancillas if ancilla != root]
            for onward in itertools.product(*(sorted(corners.intersection(neighbours(helper))) for helper in helpers)):
                parents = dict(zip([*data, *helpers], [*choice, *onward], strict=True))
                if all(_reaches(site, root, parents) for site in data):
                    yield root, parents


def _reaches(site: Site, root: Site, parents: Mapping[Site, Site]) -> bool:
    for _ in parents:
        site = parents.get(site, site)
    return site == root


def _orders(node: Site, parents: Mapping[Site, Site]) -> Iterator[tuple[Link, ...]]:
    """Yield each order in which a node's children, and theirs, can be gathered."""
    for children in itertools.permutations(child for child, parent in parents.items() if parent == node):
        for below in itertools.product(*(_orders(child, parents) for child in children)):
            yield (*itertools.chain(*below), *((child, node) for child in children))


def _hooks_are_harmless(basis: Basis, gathering: tuple[Link, ...]) -> bool:
    held = {site: {site} if is_data(site) else set() for link in gathering for site in link}
    across = 1 if basis == "Z" else 0
    for child, parent in gathering:
        held[parent] |= held[child]
        if len(held[parent]) == 2 and len({site[across] for site in held[parent]}) == 2:
            return sum(map(is_data, held)) == 2
    return True
