import re
from pathlib import Path

import pytest
import stim
from qiskit import QuantumCircuit, qasm3, qpy

import hwqec
from hwqec import Program, plots
from hwqec.surgery.geometry import Size

GHZ = "R 0 1\nRX 2\nMXX 0 1\nMZZ 1 2\nCZ rec[-2] 0\nCX rec[-1] 2\nM 0 1 2\n"


def faultless(source, backend="grid:30x30", **options):
    program = source if isinstance(source, Program) else Program(source)
    circuit = hwqec.run(program, backend, noise="none", shots=300, seed=1, **options).circuits[0]
    return {bits for bits, count in circuit.outcomes.decoded.items() if count}


def steps_of(text, rounds=(0, 5, 0)):
    from hwqec.compiler.phases import phases_of, phases_to_json

    compiled = Program(text).compiled
    return phases_to_json(compiled, phases_of(compiled, rounds, Size(3, 3)))


def bell_in_qiskit():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.measure_all()
    return circuit


def test_a_program_file_is_run_stored_and_replayed(cli):
    Path("my ghz.stim").write_text(GHZ)
    printed = cli("run --backend grid:12x10 --shots 300 --json --out job --program", Path("my ghz.stim")).json
    (circuit,) = printed["circuits"]
    assert (circuit["name"], circuit["distance"], printed["fidelity_bound"]) == ("my_ghz", 3, None)
    assert circuit["outcomes"]["names"] == ["m0", "m1", "m2", "m3", "m4"]
    assert list(circuit["observables"]) == ["m2 ^ m3", "m2 ^ m4"]
    right = sum(count for bits, count in circuit["outcomes"]["decoded"].items() if bits[2:] in ("000", "111"))
    assert right == 300 - circuit["failures"]
    assert Path("job/programs/my_ghz.stim").read_text() == printed["request"]["program"] == GHZ
    assert cli("replay job --json").json == printed
    assert "m0 m1 m2 m3 m4" in cli("replay job").out


def test_a_program_that_bears_a_built_in_name_gets_none_of_its_figures():
    result = hwqec.run(Program("R 0\nM 0", "cnot"), "grid:5x5", shots=50)
    assert (result.fidelity_bound, result.truth_tables) == (None, {})


def test_a_qiskit_bell_circuit_runs_on_logical_qubits_on_miami():
    assert faultless(bell_in_qiskit(), "fake_miami", rounds="0,2,0") == {"00", "11"}


def test_qiskits_files_are_programs_too():
    Path("bell.qasm").write_text(qasm3.dumps(bell_in_qiskit()))
    with Path("bell.qpy").open("wb") as file:
        qpy.dump(bell_in_qiskit(), file)
    assert Program.from_file("bell.qasm") == Program.from_file("bell.qpy") == Program(bell_in_qiskit(), "bell")


@pytest.mark.parametrize("value", [0, 1])
def test_qiskits_conditional_paulis_join_the_frame(value):
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.id([0, 1])
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], value)):
        circuit.x(1)
    circuit.measure(1, 1)
    assert faultless(circuit) == ({"00", "11"} if value else {"01", "10"})


def test_more_than_eight_outcomes_are_all_kept():
    assert faultless("REPEAT 5 {\nR 0\nM 0\nR 0\nI 0\nX 0\nM 0\n}\nRX 0\nM 0") == {"01" * 5 + bit for bit in "01"}


def test_the_observables_are_those_that_the_program_names():
    program = Program(GHZ + "OBSERVABLE_INCLUDE(0) rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]")
    assert [observable.outcomes for observable in program.compiled.observables] == [("m3", "m4")]


def test_a_long_chain_keeps_its_observables_light():
    text = "RX " + " ".join(map(str, range(20))) + "".join(f"\nMZZ {q} {q + 1}" for q in range(19))
    compiled = Program(text + "\nM " + " ".join(map(str, range(20)))).compiled
    assert [len(observable.outcomes) for observable in compiled.observables] == [3] * 19


def test_a_program_without_a_certain_outcome_is_placed_and_run(cli):
    Path("coin.stim").write_text("RX 0\nM 0")
    assert "no failure rate" in cli("place --program coin.stim").out
    assert cli("run --program coin.stim --shots 50 --backend grid:5x5 --json").json["circuits"][0]["failures"] is None


def test_patches_live_from_their_preparation_to_their_reading():
    steps = steps_of("R 0 1\nMZZ 0 1\nM 0\nRX 2\nMXX 1 2\nI 1\nI 1\nM 1 2", (2, 5, 1))
    assert [(step["rounds"], step["prepare"], step["read"]) for step in steps] == [
        (2, ["q0", "q1"], []),
        (5, [], []),
        (1, [], ["q0"]),
        (5, ["q2"], []),
        (1, [], []),
        (2, [], ["q1", "q2"]),
    ]


@pytest.mark.parametrize(("between", "count"), [("", 1), ("TICK\n", 2)])
def test_merges_apart_from_each_other_run_together_unless_a_tick_parts_them(between, count):
    pins = "".join(f"QUBIT_COORDS({q % 2},{2 * (q // 2)}) {q}\n" for q in range(4))
    assert len(steps_of(f"{pins}MZZ 0 1\n{between}MZZ 2 3\nM 0 1 2 3")) == count


@pytest.mark.parametrize("text", ["I 0\nI 1\nI 0\nM 0 1", "REPEAT 2 {\nI 0 1\n}\nM 0 1", "I 0\nTICK\nI 0 1\nM 0 1"])
def test_text_and_stims_own_circuit_count_rounds_alike(text):
    for source in (text, stim.Circuit(text), stim.Circuit(text).flattened()):
        assert sum(step["rounds"] for step in steps_of(source, (0,))) == 2


def test_a_site_is_used_again_so_that_a_long_program_fits_miami():
    there_and_back = "RX 1\nMZZ 0 1\nMX 0\nRX 2\nMZZ 1 2\nMX 1\nRX 3\nMZZ 2 3\nMX 2\nM 3"
    assert len(set(Program(there_and_back).compiled.cells.values())) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("R 0\n\nT 0\nM 0", ["Line 3", "Clifford"]),
        ("R 0\nX_ERROR(0.1) 0\nM 0", ["Line 2", "--noise"]),
        ("M(0.1) 0", ["Line 1", "--noise"]),
        ("M 0\nDETECTOR rec[-1]", ["Line 2", "OBSERVABLE_INCLUDE"]),
        ("MPP X0*Z0", ["Line 1", "each qubit once"]),
        ("CX rec[-1] 0\nM 0", ["Line 1", "rec[-1]"]),
        ("RX 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]", ["Line 3", "random"]),
        ("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]\nOBSERVABLE_INCLUDE(1) rec[-1]", ["Line 3", "product of the others"]),
        ("QUBIT_COORDS(0.5, 0) 0\nM 0", ["Line 1", "whole patches"]),
        ("QUBIT_COORDS(0, 0) 0 1\nMZZ 0 1", ["both live at once"]),
        ("REPEAT 2 {\nI 0\nM 0", ["Line 1", "never closed"]),
        ("R 0", ["measures nothing"]),
        ("hello", ["Line 1", "no Stim instruction"]),
        (
            "".join(f"QUBIT_COORDS({q},0) {q}\n" for q in range(3)) + "R 0 1 2\nI 0\nCX 1 0\nI 0\nM 0 1 2",
            ["Line 6", "in the way"],
        ),
        ("M " + " ".join(map(str, range(33))), ["at most 32 qubits"]),
        ("REPEAT 103 {\nCX 0 1\n}\nM 0", ["limit of 200"]),
        ("REPEAT 200 {\nMR 0\n}", ["at most 128 patches"]),
        ("REPEAT 99999999 {\nREPEAT 99999999 {\nI 0\n}\n}", ["Line 2", "10,000 instructions"]),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_line_and_a_way_out(cli, text, words):
    Path("bad.stim").write_text(text)
    cli("run --program bad.stim").refused("bad.stim", *words)


def test_a_qiskit_gate_that_cannot_be_done_is_named():
    circuit = QuantumCircuit(2)
    circuit.delay(8, 1)
    circuit.measure_all()
    with pytest.raises(hwqec.HwqecError, match="Instruction 1, `delay`"):
        Program(circuit)


def test_a_program_too_large_for_the_chip_is_told_what_lattice_it_needs(cli):
    Path("chain.stim").write_text("H 0\nCX 0 1 1 2 2 3\nI 0\nM 0 1 2 3")
    refusal = cli("place --program chain.stim --rounds 0,1,0")
    refusal.refused("fake_miami has 12x10")
    assert cli("place --program chain.stim --rounds 0,2,0 --backend", re.search(r"grid:\w+", refusal.err)[0]).code == 0


def test_place_shows_the_steps_and_its_layout_serves_a_run(cli):
    Path("bell.stim").write_text("H 0\nCX 0 1\nM 0 1")
    shown = cli("place --program bell.stim --literal --backend grid:12x10 --out layout.json --details").out
    assert re.search(r"1-5 +q0, helper +MZZ q0, helper", shown)
    assert re.search(r"6-10 +q1 +MXX helper, q1 +q0, q1, helper", shown)
    layout = hwqec.read_layout("layout.json")
    names = {text.get_text() for text in plots.plot_chip(hwqec.load_device("grid:12x10"), layout).texts}
    assert {"q0", "q1", "helper"} <= names
    assert cli("run --program bell.stim --backend grid:12x10 --layout layout.json --shots 20").code == 0
    cli("run bell --layout layout.json").refused("hwqec place bell")


def test_a_forgotten_correction_shows_in_what_is_scored(cli):
    Path("p.stim").write_text("RX 0 1\nMZZ 0 1\nM 0 1")
    shown = cli("run --program p.stim --backend grid:9x9 --shots 10 --details").out
    assert "p fails if this is wrong: m0 ^ m1 ^ m2" in shown


@pytest.mark.parametrize("merge", ["RX 0 1\nMZZ 0 1\nCX rec[-1] 1", "R 0 1\nMXX 0 1\nCZ rec[-1] 0"])
@pytest.mark.parametrize("read", ["M", "MX"])
def test_one_merge_stands_in_for_a_cx_on_a_fresh_patch(merge, read):
    (circuit,) = hwqec.run(Program(f"{merge}\n{read} 0 1"), "grid:9x9", noise="none", shots=100, seed=1).circuits
    assert {bits[1:] for bits, count in circuit.outcomes.decoded.items() if count} == {"00", "11"}


@pytest.mark.parametrize(("test", "outcomes"), [("c[0] == 1", {"00", "11"}), ("c[0]==0", {"01", "10"})])
def test_openqasm_may_compare_a_bit_with_a_number(test, outcomes):
    head = 'OPENQASM 3.0; include "stdgates.inc"; qubit[2] q; bit[2] c;'
    Path("p.qasm").write_text(f"{head} h q[0]; c[0] = measure q[0]; if ({test}) x q[1]; c[1] = measure q[1];")
    result = hwqec.run(hwqec.Program.from_file("p.qasm"), "grid:9x9", distance=2, noise="none", shots=50)
    assert {bits for bits, count in result.circuits[0].outcomes.decoded.items() if count} == outcomes


def test_a_loop_past_the_limit_is_refused():
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(10**12)):
        circuit.x(0)
    with pytest.raises(hwqec.HwqecError, match="past the limit"):
        hwqec.Program(circuit)
