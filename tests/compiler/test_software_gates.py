import pytest
from qiskit import QuantumCircuit

import hwqec
from tests.helpers import kinds


def composite():
    circuit = QuantumCircuit(2)
    circuit.h([0, 1])
    circuit.barrier()
    circuit.rzz(0.3, 0, 1)  # three lines of the program, and one gate of the user's
    circuit.measure_all()
    return circuit


@pytest.mark.parametrize(
    ("source", "gates", "in_software"),
    [
        ("REPEAT 100 {\nH 0\nH 0\n}\nM 0", 200, 200),
        ("I[rotate=0,0.3,0] 0\nX 1\nSWAP 0 1\nM 0 1", 3, 3),
        ("H 0\nCX 0 1 1 2\nM 0 1 2", 3, 1),
        ("H 0\nM 0\nCX rec[-1] 1\nM 1", 2, 2),
        ("H 0\nCX 0 1\nI 0 1\nI[rotate=0,0,0.7] 0\nMX 0 1", 3, 1),
        ("RX 0 1\nMZZ 0 1\nI 0 1\nM 0 1", 0, 0),
        (composite(), 3, 2),
    ],
)
def test_the_gates_that_never_reach_the_chip_are_counted(source, gates, in_software):
    result = hwqec.run(hwqec.Program(source), "grid:12x12", distance=2, shots=10, noise="none")
    assert (result.request["gates"], result.to_json()["software_gates"]) == (gates, in_software)
    assert ("all-in-software" in kinds(result.warnings)) == (0 < in_software == gates)


def test_the_text_and_the_methods_say_so(cli, monkeypatch):
    monkeypatch.setattr("hwqec.workflows.reporting.figures_of", lambda section: ())
    result = hwqec.run(hwqec.Program("H 0\nCX 0 1\nM 0 1"), "grid:6x6", distance=2, shots=10)
    assert "1 of 2 gates were done in software" in cli("replay", result.job).out
    assert hwqec.write_report(result).read_text(encoding="utf-8").count("1 of 2 gates were done in software") == 2
