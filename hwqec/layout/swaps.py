"""Routes bare gates that fit the chip nowhere as they are, with Qiskit's SABRE. No gate is removed or merged."""

from collections.abc import Sequence

import networkx as nx
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, Gate
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreLayout

from hwqec.base.errors import HwqecError
from hwqec.compiler.bare import WAIT, BareGate

_TRIALS = 16
"""Qiskit's default is the number of cores, which would give each machine another circuit."""


def routed(gates: Sequence[BareGate], chip: nx.Graph) -> list[BareGate]:
    """The same gates and some swaps, on the chip's qubits."""
    nodes = sorted(max(nx.connected_components(chip), key=len))
    used = sorted({qubit for gate in gates for qubit in gate.qubits})
    if len(used) > len(nodes):
        raise HwqecError(f"The bare circuit takes {len(used)} qubits, and {len(nodes)} are connected on the chip.")
    circuit = QuantumCircuit(len(used))
    for index, gate in enumerate(gates):
        wires = [used.index(qubit) for qubit in gate.qubits]
        if gate.name == WAIT:
            circuit.barrier()
        circuit.append(
            Gate(str(index), len(wires), []) if gate.name != WAIT else Barrier(len(wires), str(index)), wires
        )
    couplers = [(nodes.index(a), nodes.index(b)) for a, b in chip.subgraph(nodes).to_directed().edges]
    sabre = SabreLayout(CouplingMap(couplers), seed=0, swap_trials=_TRIALS, layout_trials=_TRIALS)
    on_chip = PassManager([sabre]).run(circuit)

    moved = []
    for item in on_chip.data:
        qubits = tuple(nodes[on_chip.find_bit(qubit).index] for qubit in item.qubits)
        if item.name == "swap":
            moved += [BareGate("CX", pair) for pair in (qubits, qubits[::-1], qubits)]
        elif item.name != "barrier" or item.label:
            moved.append(gates[int(item.label or item.name)]._replace(qubits=qubits))
    return moved
