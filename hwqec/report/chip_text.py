"""A chip, and a layout on it, drawn in characters."""

from rich.text import Text

from hwqec.base.files import Json
from hwqec.device.drawing import positions
from hwqec.device.lattice import ordered
from hwqec.device.model import Device
from hwqec.layout.defects import spell_pairs
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout
from hwqec.surgery.geometry import Site, is_data

_MARGIN = 1
_LARGEST_DRAWN_WHOLE = 14
_STYLES = {"o": "bold", "s": "bold magenta", "X": "red", "Z": "blue", "x": "magenta", "z": "magenta", "b": "green"}


def describe_device(device: Device) -> str:
    qubit, coupler = device.typical_qubit, device.typical_coupler
    shape = (
        f"{device.lattice.rows}x{device.lattice.columns} square lattice" if device.lattice else "not a square lattice"
    )
    gates = {"two-qubit gate": coupler, **qubit.gates}
    lines = [
        f"{len(device.qubits)} qubits, {len(device.all_couplers)} couplers, {shape}",
        f"Calibrated: {device.calibrated_at or 'date not given'}",
        f"Instructions: {', '.join(sorted(device.instructions))}",
        f"Dead couplers ({len(device.dead_couplers)}): {spell_pairs(device.dead_couplers, most=100) or 'none'}",
        f"Dead qubits ({len(device.dead_qubits)}): {', '.join(map(str, sorted(device.dead_qubits))) or 'none'}",
        f"Medians: T1 {_figure(qubit.t1, 1e6, '.0f')} us, T2 {_figure(qubit.t2, 1e6, '.0f')} us",
        *(
            f"  {name}: error {_figure(gate.error, 1, '.1e')}, {_figure(gate.duration, 1e9, '.0f')} ns"
            for name, gate in gates.items()
        ),
    ]
    return "\n".join(lines)


def parts_of(layout: Layout | Embedding) -> list[str]:
    """Say in lines what lies where."""
    if isinstance(layout, Embedding):
        return [f"The circuit's qubits on the chip: --qubits {layout.spelled}"]
    patches = [f"Patch {name}: {_some_of(qubits)}" for name, qubits in layout.patches().items()]
    return patches * (len(patches) > 1) + list(map(_describe_bridge, layout.bridges()))


def draw_chip(device: Device, layout: Layout | Embedding | None = None) -> Text:
    """Draw the qubits by number, with the couplers in use and the dead ones. Rows beyond a layout are left out."""
    at = positions(device)
    if not at:
        return Text()
    roles, legend = _roles(layout)
    used = layout.couplers if layout else frozenset(device.all_couplers)
    bridged = layout.bridged_couplers if isinstance(layout, Layout) else set()
    columns, rows = (range(1 + max(place[axis] for place in at.values())) for axis in (0, 1))
    if roles:
        (xs, ys), is_wide = zip(*map(at.__getitem__, roles), strict=True), len(columns) > _LARGEST_DRAWN_WHOLE
        columns, rows = _around(list(xs), columns) if is_wide else columns, rows[min(ys) : max(ys) + 1]
    qubit_at = {place: qubit for qubit, place in at.items()}
    width = len(str(len(device.qubits) - 1)) + 1
    dash = "---" if len(columns) * (width + 3) <= 83 else "-"

    def cell(qubit: int | None) -> tuple[str, str]:
        mark = "#" if qubit in device.dead_qubits else roles.get(qubit, "")  # type: ignore[arg-type]
        style = "bold yellow" if mark == "#" else _STYLES.get(mark, "dim" if layout else "")
        return ("" if qubit is None else f"{mark}{qubit}").center(width), style

    def link(a: int | None, b: int | None, stroke: str) -> tuple[str, str]:
        pair = None if a is None or b is None else ordered(a, b)
        if pair in device.dead_couplers:
            return "#".center(len(stroke)), "bold yellow"
        if pair in bridged:
            return stroke.replace("-", "=").replace("|", "H"), "bold green"
        return (stroke if pair in used else " " * len(stroke)), ""

    picture = Text(no_wrap=True)
    for row in rows:
        line, below = Text(), Text()
        for column in columns:
            qubit = qubit_at.get((column, row))
            line.append(*cell(qubit))
            if column != columns[-1]:
                line.append(*link(qubit, qubit_at.get((column + 1, row)), dash))
            below.append(*link(qubit, qubit_at.get((column, row + 1)), "|".center(width))).append(" " * len(dash))
        texts = (line,) if row == rows[-1] else (line, below)
        for text in texts:
            text.rstrip()
            picture.append(text).append("\n")
    return picture.append(f"\n{legend}# dead{'   = H bridge   b spare' if bridged else ''}", "dim")


def _roles(layout: Layout | Embedding | None) -> tuple[dict[int, str], str]:
    if isinstance(layout, Layout):
        roles = {qubit: _role(layout, site) for site, qubit in layout.qubits.items()}
        return roles, "o data   X Z ancillas   x z s used in merges only   "
    return (dict.fromkeys(layout.qubits.values(), "o"), "o in use   ") if layout else ({}, "")


def _some_of(qubits: list[int]) -> str:
    if len(qubits) <= 15:
        return " ".join(map(str, qubits))
    return f"{len(qubits)} data qubits, from {qubits[0]} to {qubits[-1]}"


def _describe_bridge(bridge: Json) -> str:
    check = " ".join(f"{bridge['basis']}{qubit}" for qubit in bridge["data"])
    via = f" via {', '.join(map(str, bridge['via']))}" if bridge["via"] else ""
    verb = "lent to" if bridge["lent"] else "read on"
    return f"Bridge: {check} is {verb} {bridge['ancilla']}{via}, in {len(bridge['gates'])} gates"


def _role(layout: Layout, site: Site) -> str:
    footprint = layout.footprint
    if is_data(site):
        return "o" if any(site in patch.data for patch in footprint.patches.values()) else "s"
    basis = next((check.basis for check in footprint.all_checks if check.site == site), "b")
    return basis.lower() if any(site == check.site for seam in footprint.seams for check in seam.new_checks) else basis


def _around(positions: list[int], span: range) -> range:
    return span[max(min(positions) - _MARGIN, 0) : max(positions) + _MARGIN + 1]


def _figure(value: float | None, scale: float, spec: str) -> str:
    return "?" if value is None else format(value * scale, spec)
