"""Every row of a table is a shot or is refused, and each bit goes where its heading says."""

from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

import hwqec
from hwqec.importing.results.recognise import read_result
from tests.helpers import csv_text, kinds

BITS = np.random.default_rng(1).integers(2, size=(20, 12))
CIRCUIT = stim.Circuit(f"X_ERROR(0.1) 0\nM {' '.join(map(str, range(12)))}\nDETECTOR rec[-12]")
NAMES = [f"m{index}" for index in range(12)]


def imported(names, columns, circuit=CIRCUIT, **options):
    Path("shots.csv").write_text(csv_text([names, *BITS[:, columns]]))
    result = hwqec.import_result("shots.csv", circuit=circuit, decoder="matching", **options)
    return hwqec.Job.open(result).arrays().measurements, "column-order" in kinds(result.warnings)


def read(text, width=12):
    Path("shots.csv").write_text(text)
    return read_result("shots.csv", width).samples[0].joined()


@pytest.mark.parametrize(
    ("spelling", "columns", "is_doubted"),
    [
        ("m{}", range(11, -1, -1), False),
        ("c[{}]", sorted(range(12), key=str), False),
        ("{}", range(11, -1, -1), False),
        ("q{}", range(11, -1, -1), True),
    ],
)
def test_columns_of_bits_follow_their_numbers(spelling, columns, is_doubted):
    measurements, doubted = imported([spelling.format(column) for column in columns], columns)
    assert (measurements == BITS).all()
    assert doubted == is_doubted


def test_columns_stand_as_they_are_if_asked_or_with_a_warning_if_their_numbers_have_gaps():
    for names, options in ((NAMES[::-1], {"bit_order": "as-saved"}), (["m40", *NAMES[1:]], {})):
        measurements, doubted = imported(names, range(12), **options)
        assert (measurements == BITS).all()
        assert doubted == (not options)


def test_columns_follow_the_registers_of_a_circuit_that_is_given_as_an_object():
    data, syn = ClassicalRegister(5, "data"), ClassicalRegister(7, "syn")
    circuit = QuantumCircuit(QuantumRegister(12), data, syn, name="mine")
    circuit.measure(range(12), range(12))
    names = [f"{register.name.upper()}_{index}" for register in (syn, data) for index in range(len(register))]
    measurements, doubted = imported(
        names, [*range(5, 12), *range(5)], circuit, observable="data[0]", backend="grid:3x4", out="job"
    )
    assert (measurements == BITS).all()
    assert (doubted, hwqec.Job.open("job").entries[0].name) == (False, "mine")
    with pytest.raises(hwqec.HwqecError, match="not a dict"):
        hwqec.import_result("shots.csv", circuit={})


@pytest.mark.parametrize("header", [[], [NAMES]])
@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 11), (7, 0)])
@pytest.mark.parametrize("cell", ["n/a", "", "#REF!", "error", "2"])
def test_a_faulty_cell_is_refused_by_its_line_in_any_row(header, row, column, cell):
    table = BITS.astype(str).tolist()
    table[row][column] = cell
    with pytest.raises(hwqec.HwqecError, match=f"line {len(header) + row + 1}: '{cell}' is not a bitstring"):
        read("\n".join(map(",".join, header + table)))


@pytest.mark.parametrize("above", ["bitstring\nfailed", "n/a", "01x1", '"my run'])
def test_a_faulty_first_bitstring_is_no_title(above):
    with pytest.raises(hwqec.HwqecError, match=r"line [12]"):
        read(f"{above}\n0101\n0011\n1111\n", 4)


@pytest.mark.parametrize(
    "table",
    [
        [["Monday", *[""] * 11], *BITS],
        [["shots", 1000], ["backend", "ibm_miami"], [], NAMES, *BITS],
        [[*NAMES, "note"], *([*row, "a; b" * row[0]] for row in BITS.tolist())],
        [NAMES, *(BITS == 1)],
        [["0"], *(["".join(map(str, row[::-1]))] for row in BITS)],
    ],
)
def test_titles_notes_and_other_spellings_change_no_shot(table):
    assert np.array_equal(read(csv_text(table)), BITS)


def test_counts_may_have_thousands_but_are_never_guessed():
    assert len(read('bits,count\n01,"1,000"\n11,"2,000"\n', 2)) == 3000
    assert len(read("bits;count\n01;1.000\n11;37\n", 2)) == 1037
    assert len(read("bits,count\n01,1.000\n11,2.000\n", 2)) == 3
    for text, cause in {
        "01;1.000\n11;2.000": "thousands or decimals",
        "01;\n11;": "line 2: '' is not a number",
    }.items():
        with pytest.raises(hwqec.HwqecError, match=cause):
            read(f"bits;count\n{text}\n", 2)
