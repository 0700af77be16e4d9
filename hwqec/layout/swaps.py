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
"""The number of SABRE's trials. Qiskit's default, the number of cores, would give each machine another circuit."""


def routed(gates: Sequence[BareGate], chip: nx.Graph) -> list[BareGate]:
    """Return the gates on the chip's qubits, with the swaps that they need written as three CX each."""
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
    for step in on_chip.data:
        qubits = tuple(nodes[on_chip.find_bit(qubit).index] for qubit in step.qubits)
        if step.name == "swap":
            moved += [BareGate("CX", pair) for pair in (qubits, qubits[::-1], qubits)]
        elif step.name != "barrier" or step.label:
            moved.append(gates[int(step.label or step.name)]._replace(qubits=qubits))
    return moved
