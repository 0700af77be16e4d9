"""A program means one thing."""

import random
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

import hwqec
from hwqec import Program
from hwqec.compiler.experiment import Experiment


@pytest.mark.parametrize("line", ["I[state:T] 0", "S[T] 0", "M[X] 0", "TICK[wait]", "REPEAT[fast] 2 {\nI 0\n}"])
def test_an_unknown_tag_is_refused(line):
    with pytest.raises(hwqec.HwqecError, match=r"Line 2.*does not know this tag"):
        Program(f"RX 0\n{line}\nMX 0")


def shuffled(circuit, rng):
    """The same circuit to Qiskit, written in another order."""
    waiting, other = list(circuit.data), circuit.copy_empty_like()
    while waiting:
        busy, free = set(), []
        for index, item in enumerate(waiting):
            wires = {*item.qubits, *item.clbits}
            free += [index] * busy.isdisjoint(wires)
            busy |= wires
        other.append(waiting.pop(rng.choice(free)))
    return other


@pytest.mark.parametrize("seed", range(8))
def test_circuits_that_qiskit_holds_equal_run_the_same_rounds(seed):
    rng, circuit = random.Random(seed), QuantumCircuit(4, 5)
    for _ in range(10):
        rng.choice([lambda q: circuit.id(q[0]), lambda q: circuit.id(q), lambda q: circuit.cx(*q)][: 2 + seed % 2])(
            rng.sample(range(4), 2)
        )
    circuit.measure(seed % 4, 4)
    circuit.reset(seed % 4)
    circuit.measure(range(4), range(4))
    other = shuffled(circuit, rng)
    assert other == circuit
    one, two = (Experiment.of(Program(own)) for own in (circuit, other))
    assert [(p.rounds, len(p.living), len(p.merges)) for p in one.phases] == [
        (p.rounds, len(p.living), len(p.merges)) for p in two.phases
    ]


def test_ids_written_qubit_by_qubit_share_their_rounds():
    circuit = QuantumCircuit(2)
    circuit.id([0] * 6 + [1] * 6)
    circuit.measure_all()
    assert Experiment.of(Program(circuit)).total_rounds == 6


def test_outcomes_stay_in_the_order_in_which_the_measurements_were_written():
    circuit = QuantumCircuit(2, 3)
    circuit.x(0)
    circuit.measure([0, 1], [0, 1])
    circuit.reset(1)
    circuit.measure(1, 2)
    program = Program(circuit)
    assert "M[outcome=1] 1" in program.text
    (result,) = hwqec.run(Program(program.text), "grid:10x10", noise="none", shots=5).circuits
    assert (result.outcomes.names, result.outcomes.decoded["100"]) == (("m0", "m1", "m2"), 5)
    with pytest.raises(hwqec.HwqecError, match="its own place"):
        Program("M[outcome=1] 0\nM 1")


QASM = """OPENQASM 3.0;
include "stdgates.inc";
// a comment; with {{ marks
gate twice a {{ x a; x a; }}
qubit[3] q; bit[3] c;

h q;
twice q[0]; cx q[0], q[1];
  {}
cx q[1], q[2];
c = measure q;
"""


@pytest.mark.parametrize(("flag", "line"), [("program", "delay[5ns] q[1];"), ("circuit", "t q[1];")])
def test_an_error_cites_the_line_of_the_users_own_file(cli, flag, line):
    Path("mine.qasm").write_text(QASM.format(line))
    cli(f"run --{flag} mine.qasm").refused(f"Line 9, `{line}`")


def test_an_error_in_a_qiskit_object_cites_its_instruction():
    circuit = QuantumCircuit(2, 2)
    circuit.cx(0, 1)
    circuit.delay(8, 1)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    with pytest.raises(hwqec.HwqecError, match=r"^Instruction 2, `delay` on qubits \[1\]"):
        Program(circuit)
