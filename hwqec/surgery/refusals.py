"""What to write in place of an instruction that lattice surgery does not do."""

import stim

_ENDS = "as long as each H stands before its patch's first round or after its last"
_INSTEAD = {
    "CZ": f"write `H b`, `CX a b`, `H b`, {_ENDS}. `CZ rec[-1] a` is a Pauli frame, and is fine anywhere",
    "SWAP": "exchange the two qubits' numbers in the lines that follow, or write three CX",
    "MYY": "merges measure ZZ or XX. Write MZZ and MXX, whose outcomes add up to that of YY but for its sign",
    "DETECTOR": "leave it out, as hwqec finds the detectors. OBSERVABLE_INCLUDE names a parity to be scored",
    "SHIFT_COORDS": "give each patch's place in full with QUBIT_COORDS(column, row)",
    "MPAD": "leave it out, or write `!` before a target to invert an outcome",
}
_NOISE = (
    "a program is logical, and its noise comes from the chip. Leave it out, and choose a model with --noise. "
    "A circuit on physical qubits is not a program"
)


def advice(name: str) -> str:
    gate = stim.gate_data(name)
    if name in _INSTEAD:
        return f"{name} cannot be done here: {_INSTEAD[name]}."
    if gate.is_noisy_gate:
        return f"{_NOISE}."
    return f"{name} cannot be done by lattice surgery. Write it with CX, MZZ, MXX or an MPP of Zs alone or Xs alone."
