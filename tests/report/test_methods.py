from collections import Counter

import pytest

import hwqec
from hwqec.report.methods import method_tables


def test_the_methods_are_those_of_the_circuits_that_qiskit_gets():
    asked = {"experiment": "memory", "backend": "fake_miami", "distance": 2, "basis": "X", "rounds": 3}
    result = hwqec.run(**asked, shots=200, seed=1)
    (circuit,), target = hwqec.build(**asked, layout=result.job).qiskit_circuits(), hwqec.load_device("fake_miami")
    methods, counts, qubits, couplers = method_tables(hwqec.analyse(result))
    gates, facts = Counter(circuit.count_ops()), dict(methods.rows)
    expected = [200, 3, 2, gates["measure"], gates["cz"], gates["sx"] + gates["x"], 0]
    assert counts.rows[0][1:-1] == list(map(str, expected))
    pairs = {tuple(sorted(circuit.find_bit(q).index for q in own.qubits)) for own in circuit.data if own.name == "cz"}
    assert {row[0]: float(row[1][:-1]) for row in couplers.rows} == {
        f"{a}-{b}": pytest.approx(100 * target.couplers[a, b].error, abs=0.006) for a, b in pairs
    }
    assert facts[f"qubits ({len(qubits.rows)})"] == ", ".join(row[0] for row in qubits.rows)
    assert "SIMULATED" in facts["shots from"]
    assert "stim" in facts["versions"]
    assert f"fired: {result.quiet.share:.0%}" in facts["selection"]
