import numpy as np
import pytest
import stim

import hwqec
from tests.example_circuits import generated, surface


def test_stims_repetition_code_keeps_its_distance_on_a_heavy_hex_chip(cli):
    generated("repetition_code:memory", 9, 4).to_file("line.stim")
    placed = cli("place --circuit line.stim --backend FakeFez --json --plot chip.png --out layout.json").json
    assert (placed["candidates"], placed["circuits"][0]["distance"]) == (10_492, 9)
    for fixed in ("--layout layout.json", f"--qubits {placed['embedding']}"):
        job = cli("run --circuit line.stim --backend fake_fez --shots 10 --json", fixed).json["job"]
        assert sorted(hwqec.Job.open(job).layout().qubits.values()) == placed["qubits"]


def test_the_embedding_that_is_chosen_beats_a_typical_one():
    from hwqec.layout.defects import Defects
    from hwqec.layout.subgraphs import embeddings
    from hwqec.options.groups import BuildOptions
    from hwqec.physical_circuits.rewriting import rewritten

    device, native = hwqec.load_device(), rewritten(surface().flattened(), BuildOptions(), hwqec.load_device())
    rows = embeddings(native.qubits, native.couplers, device, Defects.of(device))
    assert len(rows) == 176
    chosen = hwqec.place(surface()).predicted["circuit"]
    others = [hwqec.place(surface(), qubits=row).predicted["circuit"].value for row in rows[::44]]
    assert chosen.interval[1] < np.median(others)


@pytest.mark.parametrize(
    ("circuit", "options", "words"),
    [
        (surface(), "--backend fake_fez", ["4 partners", "more than 3"]),
        (stim.Circuit("CZ 0 1 1 2 2 0\nM 0 1\nDETECTOR rec[-1]"), "", ["odd number"]),
        (stim.Circuit("CZ 0 1 1 2 2 3 3 0\nM 0 1\nDETECTOR rec[-1]"), "--backend fake_fez", ["loop of 4", "12"]),
        (surface(), "--backend grid:4x4", ["17 qubits"]),
        (surface(), "--backend grid:5x5 --exclude 12", ["dead or excluded", "qubit 12"]),
        (surface(), "--backend fake_sherbrooke", ["lacks", "cz"]),
        (surface(), "--qubits " + ",".join(map(str, range(17))), ["no couplers"]),
        (surface(), "--rounds 3", ["--rounds only goes with"]),
        (stim.Circuit("H 0\nM 0\nDETECTOR rec[-1]\nM 1\nOBSERVABLE_INCLUDE(0) rec[-1]"), "", ["non-deterministic: D0"]),
        (
            stim.Circuit("R 0 1\nH 0\nCX 0 1\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-1]"),
            "",
            ["Observable 0 is not deterministic"],
        ),
    ],
)
def test_what_does_not_fit_is_told_why(cli, circuit, options, words):
    circuit.to_file("mine.stim")
    cli("run --circuit mine.stim", options).refused(*words)


@pytest.mark.parametrize(("rows", "columns"), [(13, 3), (14, 9)])
def test_a_circuit_that_is_too_large_is_told_its_lattice(rows, columns):
    pairs = " ".join(f"{a} {b}" for a, b in hwqec.load_device(f"grid:{rows}x{columns}").all_couplers)
    with pytest.raises(hwqec.HwqecError, match=f"--backend grid:{rows}x{columns}"):
        hwqec.build(stim.Circuit(f"CZ {pairs}\nM 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"))
