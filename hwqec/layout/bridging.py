"""Finds routes for the checks of a placement that cannot, or had better not, be measured the standard way."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from hwqec.base.bits import Floats
from hwqec.device.lattice import Pair, ordered
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout, surroundings
from hwqec.layout.routes import Route, route_table
from hwqec.surgery.geometry import Check, Link, Site, is_data, neighbours

# Rough costs, as added probabilities of a fault. They only shortlist routes; built circuits decide.
_LAYER_COST = 0.006
_HELPER_READOUT_WEIGHT = 0.5
_TURN_TAKING_COST = 0.01
_HOPELESS_LOSS = 0.05
_ALTERNATIVES = 3

# A part counts as poor at this multiple of the chip's median error. On sound parts the standard circuit always runs,
# even where measuring a check less often would score a little better.
_POOR_COUPLER, _POOR_READOUT = 5, 3

_Cost = TypeVar("_Cost", float, Floats)
"""The cost of one route, or the costs of all of a check's routes at once."""


def _readout_cost(root_misread: _Cost, helper_misreads: _Cost, takes_turns: _Cost) -> _Cost:
    return root_misread + _HELPER_READOUT_WEIGHT * helper_misreads + _TURN_TAKING_COST * takes_turns


def _total_cost(gates: _Cost, readout: _Cost, depth: _Cost) -> _Cost:
    return gates + readout + _LAYER_COST * depth


@dataclass(frozen=True)
class Bridger:
    """Finds and prices the routes that are open to one standard placement, which is a layout without bridges."""

    standard: Layout
    device: Device
    defects: Defects

    def needed(self) -> dict[Check, Route] | None:
        """Return a route for each check that meets a defect, or None if some defect cannot be bridged.

        That is so if a data qubit or a coupler needed for Y is lost, or if a check has no route.
        """
        if any(is_data(site) and qubit in self.defects.qubits for site, qubit in self.standard.qubits.items()):
            return None
        if self._dead_y_couplers():
            return None
        routes = {}
        for check in self._damaged():
            if (route := self.best(check)) is None:
                return None
            routes[check] = route
        return routes

    def eager(self, routes: Mapping[Check, Route]) -> dict[Check, Route]:
        """Return `routes`, plus one around each live but poor coupler or readout where that looks likely to pay."""
        extra = {}
        for check in self._poor:
            route = self.best(check)
            if route and route.keeps_distance and self.cost(check, route) < self.cost(check, None):
                extra[check] = route
        return {**extra, **routes}

    def changes(self, routes: Mapping[Check, Route], *, thorough: bool = False) -> list[tuple[Check, Route | None]]:
        """List the ways to change the route of one check, the most promising first. None is the standard way.

        Only checks on poor parts are changed, unless the search is `thorough`.
        """
        damaged = set(self._damaged())
        losses = {}
        for check in dict.fromkeys([*routes, *(self.standard.footprint.all_checks if thorough else self._poor)]):
            current = routes.get(check)
            others = [
                route
                for route in self._usable(check)
                if route.keeps_distance or (current and not current.keeps_distance)
            ]
            for route in [*others[:_ALTERNATIVES], *([] if check in damaged else [None])]:
                if route != current:
                    losses[check, route] = self.cost(check, route) - self.cost(check, current)
        return sorted((change for change, loss in losses.items() if loss < _HOPELESS_LOSS), key=losses.__getitem__)

    def best(self, check: Check) -> Route | None:
        usable = self._usable(check)
        equals = (route for route in usable if route.keeps_distance == usable[0].keeps_distance)
        return next((route for route in equals if not self._slows_a_seam(check, route)), usable[0] if usable else None)

    def cost(self, check: Check, route: Route | None) -> float:
        """Estimate the chance of a fault in one measurement of the check, by a route or in the standard way."""
        return _total_cost(self.gate_cost(check, route), self.readout_cost(check, route), route.depth if route else 0)

    def gate_cost(self, check: Check, route: Route | None) -> float:
        gates = route.gates if route else [(site, check.site) for site in check.data]
        return sum(map(self._link_errors.__getitem__, gates))

    def readout_cost(self, check: Check, route: Route | None) -> float:
        root, helpers = (route.root, route.helpers) if route else (check.site, ())
        helper_misreads = sum(self._misreads[site] for site in helpers)
        return _readout_cost(self._misreads[root], helper_misreads, self._takes_turns(check, root))

    def layout(self, routes: Mapping[Check, Route]) -> Layout:
        return self.standard.rerouted(routes, self._qubits)

    def obstacles(self) -> Defects:
        """Return the defects that no route gets round."""
        qubits = self.standard.qubits
        stuck = [check for check in self._damaged() if self.best(check) is None]
        lost = self.standard.data_qubits | {qubits[check.site] for check in stuck}
        links = {ordered(qubits[check.site], qubits[site]) for check in stuck for site in check.data}
        for pair in self._dead_y_couplers():
            lost, links = lost.union(pair), links | {pair}
        return Defects(self.defects.qubits & lost, self.defects.couplers & links)

    def _dead_y_couplers(self) -> list[Pair]:
        pairs = map(self.standard.coupler_of, self.standard.footprint.y_links)
        return [pair for pair in pairs if not self._is_live(*pair)]

    def _usable(self, check: Check) -> list[Route]:
        """List the check's routes that meet no defect: first those that keep the distance, and then by `cost`."""
        if check not in self._usable_routes:
            table = route_table(check)
            is_live = np.array([link in self._live_links for link in table.links])
            errors = [self._link_errors.get(link, 0) for link in table.links]
            misreads = np.array([self._misreads.get(site, 0) for site in table.ancillas])
            takes_turns = table.roots @ [self._takes_turns(check, site) for site in table.ancillas]
            readouts = _readout_cost(table.roots @ misreads, table.helpers @ misreads, takes_turns)
            costs = _total_cost(table.gates @ errors, readouts, table.depths)
            in_order = np.lexsort((costs.round(12), ~table.keeps_distance))
            usable = in_order[~table.gates[in_order][:, ~is_live].any(axis=1)]
            self._usable_routes[check] = [table.routes[index] for index in usable.tolist()]
        return self._usable_routes[check]

    @cached_property
    def _usable_routes(self) -> dict[Check, list[Route]]:
        return {}

    @cached_property
    def _link_errors(self) -> dict[Link, float]:
        return {(a, b): self.device.error("cz", (self._qubits[a], self._qubits[b])) for a, b in self._links}

    @cached_property
    def _misreads(self) -> dict[Site, float]:
        return {site: self.device.error("measure", (qubit,)) for site, qubit in self._qubits.items()}

    @cached_property
    def _poor(self) -> list[Check]:
        device, qubits = self.device, self.standard.qubits
        worst_gate = _POOR_COUPLER * (device.typical_coupler.error or 1)
        worst_readout = _POOR_READOUT * (device.typical_qubit.gate("measure").error or 1)
        return [
            check
            for check in self.standard.footprint.all_checks
            if device.error("measure", (qubits[check.site],)) > worst_readout
            or any(device.error("cz", (qubits[check.site], qubits[site])) > worst_gate for site in check.data)
        ]

    def _slows_a_seam(self, check: Check, route: Route) -> bool:
        """Return whether the route makes a seam's check take turns on an ancilla.

        The check is then measured half as often, which may cost the merge its distance in time.
        """
        seam_sites = self.standard.footprint.seam_sites
        return self._takes_turns(check, route.root) and bool({check.site, route.root} & seam_sites)

    def _takes_turns(self, check: Check, root: Site) -> bool:
        """Return whether a check that is read on `root` shares that ancilla with another check."""
        return root != check.site and root in self.standard.qubits

    def _damaged(self) -> Iterator[Check]:
        qubits = self.standard.qubits
        suspects = (
            set(qubits.values()) if self.defects.qubits else {qubit for pair in self.defects.couplers for qubit in pair}
        )
        for check in self.standard.footprint.all_checks:
            ancilla = qubits[check.site]
            if ancilla in suspects and not all(self._is_live(ancilla, qubits[site]) for site in check.data):
                yield check

    @cached_property
    def _qubits(self) -> Mapping[Site, int]:
        return surroundings(self.standard, self.device)

    @cached_property
    def _links(self) -> list[Link]:
        """List the links between each data qubit and all its neighbours, both ways round."""
        around = ((site, other) for site in self.standard.qubits if is_data(site) for other in neighbours(site))
        links = [(data, other) for data, other in around if other in self._qubits]
        return links + [(other, data) for data, other in links]

    @cached_property
    def _live_links(self) -> set[Link]:
        return {(a, b) for a, b in self._links if self._is_live(self._qubits[a], self._qubits[b])}

    def _is_live(self, a: int, b: int) -> bool:
        return ordered(a, b) not in self.defects.couplers and self.defects.qubits.isdisjoint((a, b))
