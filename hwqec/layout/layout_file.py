"""Saved layouts."""

from hwqec.errors import HwqecError
from hwqec.files import Json, PathLike, malformed_as_error, read_json, require_format
from hwqec.layout.geometry import Footprint, is_data
from hwqec.layout.placement import Layout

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
            {"site": list(site), "qubit": qubit, "role": "data" if is_data(site) else roles[site]}
            for site, qubit in layout.qubits.items()
        ],
    }


def read_layout(path: PathLike) -> Layout:
    document = read_json(path)
    require_format(document, FORMAT, VERSION, path)
    with malformed_as_error(path, "a whole layout"):
        footprint = Footprint(
            document["footprint"], _whole(document["distance"]), document["form"], _whole(document["parity"])
        )
        qubits = {(_whole(e["site"][0]), _whole(e["site"][1])): _whole(e["qubit"]) for e in document["sites"]}
        if set(qubits) != set(footprint.sites) or len(set(qubits.values())) != len(document["sites"]):
            raise HwqecError(f"{path} does not give each site of the {footprint} footprint a qubit of its own.")
        return Layout(footprint, {site: qubits[site] for site in footprint.sites}, str(document["device"]))


def _whole(value: str | float) -> int:
    if not float(value).is_integer():
        raise ValueError(f"{value!r} is not a whole number")
    return int(float(value))
