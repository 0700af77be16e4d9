"""Finds the ways to lay a circuit's couplers on a chip's live ones, by VF2 and within a fixed amount of work."""

import itertools
import math
from collections.abc import Collection, Sequence

import networkx as nx
import numpy as np
import rustworkx as rx

from hwqec.base.bits import Ints
from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_GRID_SIDE
from hwqec.device.lattice import Lattice, Pair
from hwqec.device.model import Device
from hwqec.layout.defects import Defects

_MOST_LISTED = 20_000
_MOST_STEPS = 5_000_000
_SHARES_KEPT = (1.0, 0.97, 0.94, 0.9, 0.85, 0.8, 0.75, 0.7, 0.6, 0.5)
_DRAWS_A_SHARE = 10
_LISTED_A_DRAW = 200


def embeddings(qubits: Sequence[int], couplers: Collection[Pair], device: Device, defects: Defects) -> Ints:
    """Return a row for each way to lay the circuit on the chip, with the place of each of `qubits`.

    If there are too many ways, the rows are a sample that favours good parts.
    """
    pattern, chip = nx.Graph(sorted(couplers)), live_graph(device, defects)
    if obstacle := _obstacle(pattern, len(qubits), chip):
        raise HwqecError(f"The circuit does not fit {device.name}: {obstacle}.{_lattice_for(pattern, len(qubits))}")
    found = _listed(pattern, chip, _MOST_LISTED, _MOST_STEPS)
    if not 0 < len(found) < _MOST_LISTED:
        rng = np.random.default_rng(0)
        for share, _ in itertools.product(_SHARES_KEPT, range(_DRAWS_A_SHARE)):
            found += _listed(pattern, _best_part(chip, device, share, rng), _LISTED_A_DRAW, _MOST_STEPS // 100)
    if not found:
        raise HwqecError(_why_none(pattern, len(qubits), device, defects))
    # A qubit that meets no other can go anywhere, so it takes the best readout that is left.
    by_readout = sorted(chip, key=lambda qubit: device.error("measure", (qubit,)))
    if len(pattern) < len(qubits):
        for places in found:
            taken = set(places.values())
            free = (qubit for qubit in by_readout if qubit not in taken)
            places.update(zip((qubit for qubit in qubits if qubit not in pattern), free, strict=False))
    return np.unique([[places[qubit] for qubit in qubits] for places in found], axis=0)


def fits(couplers: Collection[Pair], chip: nx.Graph) -> bool:
    return bool(_listed(nx.Graph(sorted(couplers)), chip, 1, _MOST_STEPS // 10))


def live_graph(device: Device, defects: Defects) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from(range(len(device.qubits)))
    graph.add_edges_from(pair for pair in device.all_couplers if pair not in defects.couplers)
    graph.remove_nodes_from(defects.qubits)
    return graph


def _listed(pattern: nx.Graph, chip: nx.Graph, most: int, steps: int) -> list[dict[int, int]]:
    if not pattern:
        return [{}]
    small, large = rx.networkx_converter(pattern), rx.networkx_converter(chip)
    mappings = rx.vf2_mapping(large, small, subgraph=True, induced=False, id_order=False, call_limit=steps)
    return [{small[node]: large[place] for place, node in found.items()} for found in itertools.islice(mappings, most)]


def _best_part(chip: nx.Graph, device: Device, share: float, rng: np.random.Generator) -> nx.Graph:
    """Return the best `share` of the chip's qubits and couplers, shuffled, since VF2 stays near where it starts."""
    qubits = sorted(chip, key=lambda qubit: device.error("measure", (qubit,)))[: round(share * len(chip))]
    couplers = sorted(chip.edges, key=lambda pair: device.error("cz", pair))[: round(share * len(chip.edges))]
    part = nx.Graph()
    part.add_nodes_from(rng.permutation(qubits).tolist())
    part.add_edges_from(pair for pair in rng.permutation(couplers).tolist() if pair[0] in part and pair[1] in part)
    return part


def _obstacle(pattern: nx.Graph, qubit_count: int, chip: nx.Graph) -> str | None:
    """Return a reason why the circuit cannot fit the chip, if one shows without a search."""
    if qubit_count > len(chip):
        return f"it uses {qubit_count} qubits, and the chip has {len(chip)} that can be used"
    most = max((degree for _, degree in chip.degree), default=0)
    for qubit, partners in pattern.degree:
        if partners > most:
            return (
                f"its qubit {qubit} has gates with {partners} partners, and no qubit of the chip has more than "
                f"{most}. hwqec adds no swaps, as they would spread faults. Use a circuit made for this lattice"
            )
    if nx.is_bipartite(chip) and not nx.is_bipartite(pattern):
        return "its gates close a loop of an odd number of qubits, and all the chip's are even"
    if (girth := nx.girth(pattern)) < (shortest := nx.girth(chip)):
        chips = f"the chip's shortest has {shortest}" if shortest < len(chip) else "the chip has no loop"
        return f"its gates close a loop of {girth} qubits, and {chips}"
    return None


def _lattice_for(pattern: nx.Graph, qubit_count: int) -> str:
    """Return a sentence that names a square lattice that holds the circuit, or "" if a short search finds none."""
    if not nx.is_bipartite(pattern) or any(degree > 4 for _, degree in pattern.degree):
        return ""
    side = math.isqrt(qubit_count - 1) + 1
    while side <= min(MAX_GRID_SIDE, 2 * qubit_count):
        if found := _listed(pattern, nx.Graph(list(Lattice(side, side).couplers())), 1, _MOST_STEPS // 5):
            places = np.array([divmod(qubit, side) for qubit in found[0].values()] or [(0, 0)])
            columns, rows = sorted(np.ptp(places, axis=0).clip(1) + 1)
            rows = max(rows, math.ceil(qubit_count / columns))
            return f" It takes a square lattice of {rows}x{columns}: simulate it with --backend grid:{rows}x{columns}."
        side += 1 + side // 3
    return ""


def _why_none(pattern: nx.Graph, qubit_count: int, device: Device, defects: Defects) -> str:
    if defects and _listed(pattern, live_graph(device, Defects()), 1, _MOST_STEPS):
        return (
            f"The circuit has the shape of {device.name}'s couplers, but every place that was tried meets a dead or "
            f"excluded part: {defects}. Try a smaller circuit, or another chip."
        )
    otherwise = " No one qubit or loop is to blame. If you know of a way, give it with --qubits."
    return (
        f"No way was found to lay the circuit's {len(pattern.edges)} pairs of qubits on the couplers of {device.name}."
        + (_lattice_for(pattern, qubit_count) or otherwise)
    )
