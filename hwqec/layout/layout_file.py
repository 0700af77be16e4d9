"""Turns layouts and embeddings into JSON, and reads them back from their files."""

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike, malformed_as_error, read_json, require_format
from hwqec.base.limits import MAX_GRID_SIDE, MAX_MERGES
from hwqec.compiler.experiment import Experiment
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout, links_of
from hwqec.layout.routes import Route, routes_for
from hwqec.surgery.footprint import Footprint, Join
from hwqec.surgery.gallery import FOOTPRINTS_OF_VERSION_1
from hwqec.surgery.geometry import Cell, Check, Site, Size, is_data

FORMAT = "hwqec-layout"
VERSION = 3
"""The newest format version, for the fewest merges or Y in place. Other layouts are written in an older one."""
EMBEDDING_FORMAT = "hwqec-embedding"


def layout_to_json(layout: Layout | Embedding) -> Json:
    if isinstance(layout, Embedding):
        head = {"format": EMBEDDING_FORMAT, "version": 1, "device": layout.device_name, "circuit": layout.name}
        return head | {"qubits": list(map(list, layout.qubits.items())), "couplers": sorted(layout.couplers)}
    footprint = layout.footprint
    roles = {check.site: check.basis for check in footprint.all_checks}
    is_new = layout.fewest_merges or bool(footprint.y_cells)
    named = None if is_new else _as_in_version_1(footprint)
    return {
        "format": FORMAT,
        "version": VERSION if is_new else 1 if named else 2,
        "device": layout.device_name,
        **(named or _cells_to_json(footprint)),
        **({"fewest_merges": layout.fewest_merges, "y_in_place": footprint.y_cells} if is_new else {}),
        "distance": footprint.distance,
        "form": footprint.form,
        "parity": footprint.parity,
        "sites": [
            {"site": list(site), "qubit": qubit, "role": "data" if is_data(site) else roles.get(site, "spare")}
            for site, qubit in layout.qubits.items()
        ],
        "bridges": [
            {"site": check.site, "data": sorted(check.data), "root": route.root, "gathering": route.gathering}
            for check, route in layout.routes.items()
        ],
    }


def read_layout(path: PathLike) -> Layout | Embedding:
    """Read what `save_layout` wrote: a layout of patches, or the embedding of a user's own circuit.

    Args:
        path: The layout's JSON file.

    >>> import hwqec
    >>> plan = hwqec.build("memory", "grid:5x5", distance=2)
    >>> _ = hwqec.save_layout(plan.layout, "layout.json")
    >>> hwqec.read_layout("layout.json").qubits == plan.layout.qubits
    True
    """
    document = read_json(path)
    if isinstance(document, dict) and document.get("format") == EMBEDDING_FORMAT:
        require_format(document, EMBEDDING_FORMAT, 1, path)
        with malformed_as_error(path, "a whole embedding"):
            places, couplers = dict(map(_site, document["qubits"])), frozenset(map(_site, document["couplers"]))
            return Embedding(str(document["circuit"]), places, couplers, str(document["device"]))
    require_format(document, FORMAT, VERSION, path)
    with malformed_as_error(path, "a whole layout"):
        footprint = _footprint(document)
        qubits = {_site(entry["site"]): _whole(entry["qubit"]) for entry in document["sites"]}
        routes = dict(_bridge(entry, footprint) for entry in document.get("bridges", []))
        sites = {site for link in links_of(footprint, routes) for site in link}
        if set(qubits) != sites or len(set(qubits.values())) != len(document["sites"]):
            raise HwqecError(f"{path} does not give each site of the {footprint} footprint a qubit of its own.")
        fewest_merges = bool(document.get("fewest_merges"))
        return Layout(footprint, qubits, str(document["device"]), fewest_merges=fewest_merges).rerouted(routes, qubits)


def _as_in_version_1(footprint: Footprint) -> Json | None:
    """Return the JSON that names a footprint in version 1, which every release reads; or None if it has no name."""
    for kind in FOOTPRINTS_OF_VERSION_1:
        known = Experiment.of(kind).footprint
        is_square = isinstance(footprint.distance, int) and footprint.has_odd_sides
        if is_square and (known.cells, known.joins) == (footprint.cells, footprint.joins):
            return {"footprint": kind} | ({} if kind == footprint.kind else {"experiment": footprint.kind})
    return None


def _cells_to_json(footprint: Footprint) -> Json:
    return {
        "footprint": footprint.kind,
        "patches": [{"name": name, "cell": cell} for name, cell in footprint.cells],
        "merges": footprint.joins,
    }


def _footprint(document: Json) -> Footprint:
    kind, distance = str(document["footprint"]), document["distance"]
    if "patches" in document:
        cells = tuple((str(entry["name"]), _site(entry["cell"])) for entry in document["patches"])
        joins = tuple((_site(first), _site(second)) for first, second in document["merges"])
        _require_sound(cells, joins)
    elif kind in FOOTPRINTS_OF_VERSION_1:
        known = Experiment.of(kind).footprint
        cells, joins = known.cells, known.joins
    else:
        raise HwqecError(f"Unknown footprint {kind!r}. Choose {', '.join(FOOTPRINTS_OF_VERSION_1)}.")
    size = Size.of(distance if "x" in str(distance) else _whole(distance))
    name, y_cells = str(document.get("experiment", kind)), tuple(map(_site, document.get("y_in_place", ())))
    return Footprint(name, cells, joins, size, document["form"], _whole(document["parity"]), y_cells=y_cells)


def _require_sound(cells: tuple[tuple[str, Cell], ...], joins: tuple[Join, ...]) -> None:
    places = {cell for _, cell in cells}
    if not 0 < len(cells) == len(places) == len(dict(cells)) <= MAX_GRID_SIDE**2 // 4 or len(joins) > MAX_MERGES:
        raise ValueError("its patches must be few, each with a name and a cell of its own")
    if not all(0 <= coordinate < MAX_GRID_SIDE // 2 for cell in places for coordinate in cell):
        raise ValueError("a patch lies outside any chip")
    for first, second in joins:
        if not (first < second and {first, second} <= places and (first[0] == second[0] or first[1] == second[1])):
            raise ValueError(f"{first} and {second} are not two patches in a line")


def _bridge(entry: Json, footprint: Footprint) -> tuple[Check, Route]:
    site, data = _site(entry["site"]), frozenset(map(_site, entry["data"]))
    gathering = tuple((_site(child), _site(parent)) for child, parent in entry["gathering"])
    for check in (check for check in footprint.all_checks if (check.site, check.data) == (site, data)):
        for route in routes_for(check):
            if (route.root, route.gathering) == (_site(entry["root"]), gathering):
                return check, route
    raise ValueError(f"the bridge at {site} does not measure one of its checks")


def _site(pair: list[int]) -> Site:
    x, y = map(_whole, pair)
    return x, y


def _whole(value: str | float) -> int:
    if not float(value).is_integer():
        raise ValueError(f"{value!r} is not a whole number")
    return int(float(value))
