"""Saved layouts."""

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike, malformed_as_error, read_json, require_format
from hwqec.layout.placement import Layout, links_of
from hwqec.layout.routes import Route, routes_for
from hwqec.surgery.geometry import Check, Footprint, Site, is_data

FORMAT = "hwqec-layout"
VERSION = 1


def layout_to_json(layout: Layout) -> Json:
    footprint = layout.footprint
    roles = {check.site: check.basis for check in footprint.all_checks}
    return {
        "format": FORMAT,
        "version": VERSION,
        "device": layout.device_name,
        "footprint": footprint.kind,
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


def read_layout(path: PathLike) -> Layout:
    document = read_json(path)
    require_format(document, FORMAT, VERSION, path)
    with malformed_as_error(path, "a whole layout"):
        footprint = Footprint(
            document["footprint"], _whole(document["distance"]), document["form"], _whole(document["parity"])
        )
        qubits = {_site(entry["site"]): _whole(entry["qubit"]) for entry in document["sites"]}
        routes = dict(_bridge(entry, footprint) for entry in document.get("bridges", []))
        sites = {site for link in links_of(footprint, routes) for site in link}
        if set(qubits) != sites or len(set(qubits.values())) != len(document["sites"]):
            raise HwqecError(f"{path} does not give each site of the {footprint} footprint a qubit of its own.")
        return Layout(footprint, qubits, str(document["device"])).rerouted(routes, qubits)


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
