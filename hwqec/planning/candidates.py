"""Every layout of patches that can be made to work on a chip, with the bridges that it needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from hwqec.device.model import Device
from hwqec.layout.bridging import Bridger
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout, all_layouts, clean_layouts, nothing_fits
from hwqec.layout.routes import Route
from hwqec.surgery.footprint import Footprint
from hwqec.surgery.geometry import Check

Change = tuple[Check, Route | None]
"""A check with another route by which to measure it. A route of None is the standard way."""


@dataclass(frozen=True)
class Candidate:
    bridger: Bridger
    routes: Mapping[Check, Route]

    @cached_property
    def layout(self) -> Layout:
        return self.bridger.layout(self.routes) if self.routes else self.bridger.standard

    @property
    def keeps_distance(self) -> bool:
        """Say whether every hook error lies across the logical operators."""
        return all(route.keeps_distance for route in self.routes.values())

    def changed(self, *changes: Change) -> "Candidate":
        routes = {**self.routes, **dict(changes)}
        return replace(self, routes={check: route for check, route in routes.items() if route})


def find_candidates(footprint: Footprint, device: Device, defects: Defects, *, bridges: bool) -> list[Candidate]:
    if device.is_uniform and not defects:
        # Nothing but the checkerboard tells one placement from another.
        layouts = (next(all_layouts(footprint, device, [parity]), None) for parity in (0, 1))
        if candidates := [Candidate(Bridger(layout, device, defects), {}) for layout in layouts if layout]:
            return candidates
    if not bridges:
        return [Candidate(Bridger(layout, device, defects), {}) for layout in clean_layouts(footprint, device, defects)]
    bridgers = [Bridger(layout, device, defects) for layout in all_layouts(footprint, device)]
    candidates = [Candidate(bridger, routes) for bridger in bridgers if (routes := bridger.needed()) is not None]
    if not candidates:
        raise nothing_fits(footprint, device, [bridger.obstacles() for bridger in bridgers], "even with bridges")
    eager = [
        Candidate(base.bridger, routes)
        for base in candidates
        if (routes := base.bridger.eager(base.routes)) != base.routes
    ]
    return candidates + eager
