"""Lays a footprint on a chip, turned by 45 degrees so that diagonal neighbours share a coupler."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.base.limits import MAX_GRID_SIDE
from hwqec.device.lattice import Lattice, Pair, ordered
from hwqec.device.model import Device
from hwqec.layout.defects import Defects, spell_pairs
from hwqec.layout.routes import Route
from hwqec.surgery.footprint import Footprint
from hwqec.surgery.geometry import DIAGONALS, Check, Link, Site, in_reading_order, is_data, neighbours

_NEAREST_SHOWN = 3


@dataclass(frozen=True)
class Layout:
    """A layout says which physical qubit sits at each site of a footprint, and which checks are bridged.

    Attributes:
        footprint: The patches and their checks, on a lattice of sites.
        qubits: The physical qubit at each site.
        device_name: The chip that it was made for.
        routes: The bridged checks. `qubits` has the spare sites that they use, and lacks any ancilla that they leave
            idle.
        fewest_merges: Whether it is for a program as it is compiled by default. If not, a program runs on it as
            with `literal`.
    """

    footprint: Footprint
    qubits: Mapping[Site, int]
    device_name: str
    routes: Mapping[Check, Route] = field(default_factory=dict)
    fewest_merges: bool = False

    def __repr__(self) -> str:
        parts = f"{len(self.qubits)} qubits, {len(self.routes)} bridges"
        return f"<Layout of a {self.footprint} on {self.device_name}: {parts}>"

    @property
    def title(self) -> str:
        return str(self.footprint)

    @cached_property
    def couplers(self) -> frozenset[Pair]:
        return frozenset(self.coupler_of(link) for link in links_of(self.footprint, self.routes))

    @property
    def bridged_couplers(self) -> set[Pair]:
        return {self.coupler_of(link) for route in self.routes.values() for link in route.gathering}

    def coupler_of(self, link: Link) -> Pair:
        return ordered(self.qubits[link[0]], self.qubits[link[1]])

    def ancilla_of(self, check: Check) -> Site:
        return self.routes[check].root if check in self.routes else check.site

    def patches(self) -> dict[str, list[int]]:
        """List the data qubits of each patch, row by row."""
        patches = self.footprint.patches
        return {name: [self.qubits[site] for site in in_reading_order(patch.data)] for name, patch in patches.items()}

    def bridges(self) -> list[Json]:
        """Describe each bridged check in physical qubits."""
        return [
            {
                "basis": check.basis,
                "data": sorted(self.qubits[site] for site in check.data),
                "ancilla": self.qubits[route.root],
                "lent": route.root != check.site,
                "via": [self.qubits[site] for site in route.helpers],
                "gates": [[self.qubits[site] for site in link] for link in route.gates],
            }
            for check, route in self.routes.items()
        ]

    def rerouted(self, routes: Mapping[Check, Route], qubit_at: Mapping[Site, int]) -> "Layout":
        sites = in_reading_order({site for link in links_of(self.footprint, routes) for site in link})
        in_order = {check: routes[check] for check in self.footprint.all_checks if check in routes}
        return replace(self, qubits={site: qubit_at[site] for site in sites}, routes=in_order)

    def serving(self, footprint: Footprint) -> "Layout":
        """Return a layout with the same qubits and routes, for another footprint with the same checks."""
        return replace(self, footprint=replace(footprint, parity=self.footprint.parity)).rerouted(
            self.routes, self.qubits
        )

    @cached_property
    def data_qubits(self) -> frozenset[int]:
        return frozenset(qubit for site, qubit in self.qubits.items() if is_data(site))

    def blocked_by(self, defects: Defects) -> Defects:
        """Return the defects that this layout runs into."""
        return Defects(defects.qubits.intersection(self.qubits.values()), defects.couplers & self.couplers)


def links_of(footprint: Footprint, routes: Mapping[Check, Route]) -> list[Link]:
    standard = [(site, check.site) for check in footprint.all_checks if check not in routes for site in check.data]
    return [*standard, *(link for route in routes.values() for link in route.gathering), *footprint.y_links]


def surroundings(standard: Layout, device: Device) -> dict[Site, int]:
    """Return the qubit at each site of a layout without routes, and at each spare site next to its data qubits."""
    lattice = square_lattice(device)
    centre = next(check.site for check in standard.footprint.all_checks if len(check.data) == 4)
    row, column = lattice.position(standard.qubits[centre])
    qubits = dict(standard.qubits)
    for (dx, dy), corner in zip(DIAGONALS, neighbours(centre), strict=True):
        down, right = (end - start for start, end in zip((row, column), lattice.position(qubits[corner]), strict=True))
        for site in filter(is_data, standard.qubits):
            at_row, at_column = lattice.position(qubits[site])
            if (qubit := lattice.qubit_at(at_row + down, at_column + right)) is not None:
                qubits[site[0] + dx, site[1] + dy] = qubit
    return qubits


def square_lattice(device: Device) -> Lattice:
    """Return the device's square lattice, or raise `HwqecError` if it has none to lay patches on."""
    if device.lattice is None:
        raise HwqecError(
            f"{device.name} is not a square lattice (numbered row by row), so a rotated surface code does not fit "
            "its couplers. Use a Nighthawk chip, such as ibm_miami or fake_miami, "
            "or run a circuit made for this one with --circuit."
        )
    return device.lattice


def all_layouts(footprint: Footprint, device: Device, parities: Iterable[int] = (0, 1)) -> Iterator[Layout]:
    """Yield a layout for every translation, symmetry and checkerboard parity that stays on the chip, defects or not."""
    lattice = square_lattice(device)
    for parity in parities:
        coloured = replace(footprint, parity=parity)
        for swap, row_sign, column_sign in itertools.product((1, -1), repeat=3):
            turned = [((x + y) // 2, (x - y) // 2)[::swap] for x, y in coloured.sites]
            rows = _from_zero([row_sign * row for row, _ in turned])
            columns = _from_zero([column_sign * column for _, column in turned])
            in_corner = [row * lattice.columns + column for row, column in zip(rows, columns, strict=True)]
            for top, left in itertools.product(range(lattice.rows - max(rows)), range(lattice.columns - max(columns))):
                qubits = [qubit + top * lattice.columns + left for qubit in in_corner]
                yield Layout(coloured, dict(zip(coloured.sites, qubits, strict=True)), device.name)


def clean_layouts(footprint: Footprint, device: Device, defects: Defects) -> list[Layout]:
    """List the layouts that touch no defect. If there is none, raise an error that says what is in the way."""
    layouts = list(all_layouts(footprint, device))
    clean = [layout for layout in layouts if not layout.blocked_by(defects)]
    if not clean:
        raise nothing_fits(footprint, device, [layout.blocked_by(defects) for layout in layouts], "without bridges")
    return clean


class NoRoom(HwqecError):
    """The chip has no place for a footprint."""

    def __init__(self, message: str, cause: str | None = None) -> None:
        super().__init__(message)
        self.cause = cause or message
        """The message without its advice."""


def nothing_fits(footprint: Footprint, device: Device, obstacles: list[Defects], means: str) -> NoRoom:
    if not obstacles:
        lattice = square_lattice(device)
        sides = min((_sides(replace(footprint, parity=parity)) for parity in (0, 1)), key=lambda pair: pair[::-1])
        larger = f", or simulate it with --backend grid:{sides[0]}x{sides[1]}" if sides[1] <= MAX_GRID_SIDE else ""
        smallest = "" if footprint.size.only_detects else " (--distance 2 is the smallest)"
        sites = f" for its {len(footprint.patches)} patches" if len(footprint.patches) > 1 else ""
        cause = (
            f"The {footprint} footprint needs {sides[0]}x{sides[1]} qubits{sites}, and {device.name} has "
            f"{lattice.rows}x{lattice.columns}."
        )
        return NoRoom(f"{cause} Use fewer or smaller patches{smallest}{larger}.", cause)
    nearest = sorted(set(obstacles), key=lambda blocked: (len(blocked), str(blocked)))[:_NEAREST_SHOWN]
    return NoRoom(
        f"The {footprint} footprint does not fit {device.name} {means}. The nearest placements are blocked by these "
        f"dead or excluded parts: {'; or '.join(map(str, nearest))}. Try another backend, calibration or form."
    )


def require_usable(layout: Layout, device: Device, defects: Defects) -> None:
    """Refuse a saved layout that does not suit the device as it is now."""
    mend = "Run `hwqec place` again for this device."
    if foreign := layout.couplers.difference(device.all_couplers):
        raise HwqecError(f"The layout needs couplers that {device.name} lacks: {spell_pairs(foreign)}. {mend}")
    if blocked := layout.blocked_by(defects):
        raise HwqecError(f"The layout uses {blocked}: dead on {device.name}, or excluded. {mend}")


def _sides(footprint: Footprint) -> list[int]:
    """Return the sides of the smallest lattice that holds the footprint, the shorter first."""
    return sorted(1 + max(_from_zero([(x + sign * y) // 2 for x, y in footprint.sites])) for sign in (1, -1))


def _from_zero(coordinates: list[int]) -> list[int]:
    lowest = min(coordinates)
    return [coordinate - lowest for coordinate in coordinates]
